"""What the layout writers read."""

import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

from .._validate import instance
from ..media.planar.outline import Polygon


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
    """Shapes in metres; `Layout` describes the fields."""

    polygons: tuple[Polygon, ...]
    ports: tuple[Port, ...]
    vias: tuple[Via, ...] = ()
    grounds: tuple[Polygon, ...] = ()
    description: str = ""

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """The least x and y of the metal, and the greatest."""
        x, y = zip(
            *(corner for polygon in (*self.polygons, *self.grounds) for corner in polygon), strict=True
        )
        return min(x), min(y), max(x), max(y)

    @property
    def _lettering(self) -> float:
        """The height of text, in proportion to the drawing."""
        left, bottom, right, top = self.bounds
        return max(right - left, top - bottom) / 55

    def _caption(self, comment: str) -> list[str]:
        """The description and the comment, line by line, with what no file can hold written as an escape."""
        instance("comment", comment, str, "'rev B'")
        lines = f"{self.description}\n{comment}".expandtabs().splitlines()
        return ["".join(map(_printable, line)) for line in lines if line.strip()]


def _printable(character: str) -> str:
    unfit = unicodedata.category(character) in ("Cc", "Cs") or character in "\ufffe\uffff"
    return ascii(character)[1:-1] if unfit else character


def mm(length: float) -> str:
    """Metres as millimetres, to the nanometre and with no exponent."""
    return f"{round(length * 1e3, 6) + 0.0:.6f}".rstrip("0").rstrip(".")
