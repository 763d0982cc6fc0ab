"""The air of a cavity filter as simple solids, which the field solvers and the STEP export all read.

Lengths are in metres. The floor is at z = 0, and a point of the plan is the complex number x + jy.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._support.types import Floats

Point: TypeAlias = tuple[float, float, float]


def above(place: complex, height: float) -> Point:
    """The point at `height` over a `place` in the plan."""
    return place.real, place.imag, height


@dataclass(frozen=True)
class Cylinder:
    """A round bar or hole, whose axis runs from `start` to `end`."""

    start: Point
    end: Point
    diameter: float

    def contains(self, x: Floats, y: Floats, z: Floats, margin: float) -> np.ndarray:
        """Whether each point is in the solid, once that is enlarged by `margin` on all sides."""
        axis = np.subtract(self.end, self.start)
        length = float(np.linalg.norm(axis))
        offsets = [each - start for each, start in zip((x, y, z), self.start, strict=True)]
        along = sum(each * part / length for each, part in zip(offsets, axis, strict=True))
        across = sum(each**2 for each in offsets) - along**2
        return np.asarray(
            (abs(along - length / 2) < length / 2 + margin) & (across < (self.diameter / 2 + margin) ** 2)
        )


@dataclass(frozen=True)
class Pocket:
    """An upright prism, whose plan is a rectangle with rounded corners. Its `length` is along `direction`."""

    centre: complex
    length: float
    width: float
    bottom: float
    top: float
    corner_radius: float = 0.0
    direction: complex = 1

    def contains(self, x: Floats, y: Floats, z: Floats, margin: float) -> np.ndarray:
        """Whether each point is in the solid, once that is enlarged by `margin` on all sides."""
        place = (x + 1j * y - self.centre) / self.direction
        within = (z > self.bottom - margin) & (z < self.top + margin)
        return np.asarray(within & (self.distance(place) < margin))

    def distance(self, place: np.ndarray) -> Floats:
        """How far outside the plan each `place` is, given from the centre and with x along the length."""
        radius = self.corner_radius
        x, y = abs(place.real) - self.length / 2 + radius, abs(place.imag) - self.width / 2 + radius
        return np.asarray(np.hypot(x.clip(0), y.clip(0)) + np.maximum(x, y).clip(None, 0) - radius)


class Region(NamedTuple):
    """A solid of air or of metal. In a list of regions, each replaces what those before it put there."""

    solid: Cylinder | Pocket
    air: bool


class Gap(NamedTuple):
    """The ring of air between a rod's rim and the lid. A port across it reads the resonator's admittance."""

    centre: complex
    inner_diameter: float
    outer_diameter: float
    #: The heights of the rim and the lid.
    bottom: float
    top: float

    def share(self, radius: Any) -> Any:
        """The port's relative current density at a distance from the rod's axis. It is zero off the rim."""
        rise = (2 * radius - self.inner_diameter) * (self.outer_diameter - 2 * radius)
        return (rise + (rise * rise) ** 0.5) / (self.outer_diameter - self.inner_diameter) ** 2


class CoaxialPort(NamedTuple):
    """The open end of a coaxial line, whose axis is parallel to coordinate number `axis`."""

    centre: Point
    axis: int
    inner_diameter: float
    outer_diameter: float


@dataclass(frozen=True)
class Interior:
    """What a field solver needs: the regions, cut out of solid metal, and the ports."""

    regions: tuple[Region, ...]
    gaps: tuple[Gap, ...]
    feeds: tuple[CoaxialPort, ...] = ()

    @property
    def is_in_line(self) -> bool:
        """Whether all the rods are on the plane y = 0, which is then a plane of symmetry."""
        return not any(gap.centre.imag for gap in self.gaps)

    def is_air(self, x: Floats, y: Floats, z: Floats, margin: float) -> np.ndarray:
        """Whether each point is in the air. One within `margin` of the metal is not."""
        air = np.zeros(np.broadcast(x, y, z).shape, dtype=bool)
        for region in self.regions:
            air[region.solid.contains(x, y, z, -margin if region.air else margin)] = region.air
        return air
