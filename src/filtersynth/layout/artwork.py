"""The shapes of one layer of metal."""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

Point: TypeAlias = tuple[float, float]
Polygon: TypeAlias = tuple[Point, ...]


class Port(NamedTuple):
    """The middle of a feed line's outer end, and its width, in metres."""

    x: float
    y: float
    width: float


class Via(NamedTuple):
    """A plated hole to ground, in metres."""

    x: float
    y: float
    diameter: float


@dataclass(frozen=True, repr=False)
class Artwork:
    """Shapes in metres; `Layout` describes the fields, and adds the files that can be written."""

    polygons: tuple[Polygon, ...]
    ports: tuple[Port, ...]
    vias: tuple[Via, ...] = ()
    grounds: tuple[Polygon, ...] = ()
    description: str = ""

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """The least x and y of the metal, and the greatest."""
        corners = [corner for polygon in (*self.polygons, *self.grounds) for corner in polygon]
        x, y = zip(*corners, strict=True)
        return min(x), min(y), max(x), max(y)
