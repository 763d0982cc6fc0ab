"""A printed transformer, a printed hybrid and a diplexer, each with its parts and a Touchstone file."""

from pathlib import Path

import numpy as np

import filtersynth as fs
from filtersynth import couplers, matching, media, realize

output = Path("output")
output.mkdir(exist_ok=True)
board = media.Microstrip.laminate("RO4003C", height=0.813e-3)
sweep = np.linspace(0.5e9, 4e9, 351)

# 50 to 100 ohm from 1 to 3.5 GHz, with 26 dB of return loss.
low, high, limit = 1e9, 3.5e9, 0.05
sections = matching.chebyshev_sections(50, 100, low, high, max_reflection=limit)
transformer = matching.chebyshev(
    50, 100, sections, center=(low + high) / 2, max_reflection=limit, medium=board
)
print(transformer)
print(f"Worst return loss: {transformer.response(np.linspace(low, high, 501)).return_loss_db.min():.1f} dB\n")
fs.write_touchstone(transformer.response(sweep), output / "transformer.s2p")
fs.Layout.of(transformer).to_svg(output / "transformer.svg")

hybrid = couplers.branch_line(2.4e9, medium=board)
print(hybrid, end="\n\n")
fs.write_touchstone(hybrid.response(sweep), output / "hybrid.s4p")

# With a series arm first, each filter looks like an open circuit in the other's band.
masks = (
    fs.Spec.lowpass(0.96e9, return_loss_db=20, reject=[(2.4e9, 2.5e9, 40)]),
    fs.Spec.highpass(2.4e9, return_loss_db=20, reject=[(0.86e9, 0.96e9, 40)]),
)
filters = [fs.synthesize(mask, realize.Ladder(first="series")).circuit for mask in masks]
diplexer = couplers.diplexer(*filters)
for frequency, port, other in (0.915e9, 2, 3), (2.45e9, 3, 2):
    at = diplexer.response(frequency)
    print(
        f"Diplexer at {frequency / 1e9:g} GHz: loss {at.loss_db(port, 1)[0]:.2f} dB, return loss "
        f"{at.loss_db(1, 1)[0]:.1f} dB, rejection {at.loss_db(other, 1)[0]:.1f} dB"
    )
fs.write_touchstone(diplexer.response(sweep), output / "diplexer.s3p")
