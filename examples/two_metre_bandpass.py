"""A 146 MHz band-pass: from a mask to E24 capacitors and wound coils with finite Q, and on to a yield."""

from pathlib import Path

import filtersynth as fs
from filtersynth import realize

# Pass the 2 m band; stop FM broadcasting and the second harmonic.
reject = [(88e6, 108e6, 40), (288e6, 296e6, 35)]
mask = fs.Spec.bandpass(144e6, 148e6, return_loss_db=15, max_loss_db=2, reject=reject)

# A tuned design only touches its mask, so design to one that is stricter all round.
deeper = [(low, high, loss_db + 2) for low, high, loss_db in reject]
strict = fs.Spec.bandpass(138e6, 154e6, return_loss_db=22, reject=deeper)
topology = realize.CoupledResonators(inductor_q=150, capacitor_q=800, self_resonance=1.5e9)
exact = fs.synthesize(strict, topology)

design = fs.standard_values(exact, capacitors="E24", inductors="free")
print(design, end="\n\n")

tolerance = {"capacitor": 0.02, "inductor": 0.01}
result = fs.monte_carlo(design, tolerance, trials=10_000, seed=1, spec=mask)
print(result)

output = Path("output")
output.mkdir(exist_ok=True)
design.to_spice(output / "two_metre_bandpass.cir")
design.to_touchstone(output / "two_metre_bandpass.s2p")
