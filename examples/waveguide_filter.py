"""An X-band iris filter in copper WR-90: dimensions for the machine shop, and what rounding them costs."""

from pathlib import Path

import filtersynth as fs
from filtersynth import media, realize

spec = fs.Spec.bandpass(9.8e9, 10.2e9, return_loss_db=20, reject=[(9.5e9, 40), (10.5e9, 13e9, 40)])
guide = media.RectangularGuide.for_band(*spec.band.edges, conductivity=5.8e7)

# What the order leaves over becomes room for machining errors.
design = fs.synthesize(spec, realize.WaveguideIris(thickness=2e-3), medium=guide, spare="yield")
print(design)

# The drawing gives every dimension to 5 um. Analyse what it says.
step = 5e-6
irises, cavities = design.parts()[::2], design.parts()[1::2]
drawn = realize.iris_circuit(
    guide,
    apertures=[step * round(iris["aperture"] / step) for iris in irises],
    cavities=[step * round(cavity["length"] / step) for cavity in cavities],
    thickness=2e-3,
)
print("\nAs drawn:", spec.check(drawn), sep="\n")

output = Path("output")
output.mkdir(exist_ok=True)
print("\nWrote", design.to_touchstone(output / "waveguide_filter.s2p"))
