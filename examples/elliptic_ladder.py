"""A harmonic filter for a 2 m transmitter, where transmission zeros save inductors."""

from pathlib import Path

import filtersynth as fs

# The skirt need only be 25 dB down at 200 MHz; the harmonics of 144 to 148 MHz must be 60 dB down.
spec = fs.Spec.lowpass(150e6, return_loss_db=20, reject=[(200e6, 25), (288e6, 1e9, 60)])

for approximation in "chebyshev", "inverse_chebyshev", "elliptic":
    design = fs.synthesize(spec, approximation=approximation, spare="yield")
    inductors = sum(part["kind"] == "inductor" for part in design.parts())
    print(f"{approximation}: order {design.order}, {inductors} inductors")

print(design)
notches = sorted(zero for zero in design.prototype.zeros if zero < float("inf"))
print("Tune the traps to", ", ".join(f"{f / 1e6:.1f} MHz" for f in spec.band.frequency(notches)))

output = Path("output")
output.mkdir(exist_ok=True)
design.to_spice(output / "elliptic_ladder.cir")
design.to_touchstone(output / "elliptic_ladder.s2p")
