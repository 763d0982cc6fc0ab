"""Two filters from their masks: a harmonic low-pass for a 2 m transmitter, and a 2.4 GHz band-pass."""

from pathlib import Path

import filtersynth as fs
from filtersynth import realize

output = Path("output")
output.mkdir(exist_ok=True)

# 146 MHz: pass the band, and stop its second and third harmonics.
harmonics = fs.Spec.lowpass(150e6, return_loss_db=20, reject=[(288e6, 296e6, 45), (432e6, 444e6, 60)])
lowpass = fs.synthesize(harmonics, realize.Ladder(first="shunt"), spare="yield")

wifi = fs.Spec.bandpass(2.3e9, 2.5e9, return_loss_db=20, reject=[(2.0e9, 35), (2.8e9, 4.0e9, 30)])
bandpass = fs.synthesize(wifi, realize.CoupledLines(), spare="yield")

for name, design in (("lowpass_146mhz", lowpass), ("bandpass_2g4", bandpass)):
    print(design)
    print(
        "Wrote", design.to_touchstone(output / f"{name}.s2p"), "and", design.to_spice(output / f"{name}.cir")
    )
    print()
