"""An engineering drawing: outlines with true arcs, dimensions and text, in metres.

A point is the complex number x + jy. A dimension carries its own strokes, so it looks the same in every file
format.
"""

import cmath
import math
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from itertools import accumulate
from typing import Literal, NamedTuple, Self

import numpy as np

from .._support.tables import Table
from .._support.types import Complexes

#: The width allowed for a letter, over the height of a capital. Common fonts need less.
LETTER_WIDTH = 0.9
_CAPTION_COLUMNS = 90

Stroke = tuple[complex, ...]


class Corner(NamedTuple):
    """A vertex of a closed outline. `turn` is the angle (rad, anticlockwise) of the arc to the next one."""

    point: complex
    turn: float = 0.0


Outline = tuple[Corner, ...]


class Circle(NamedTuple):
    """A circle, such as the top view of a round post."""

    centre: complex
    radius: float


def edges(outline: Outline) -> Iterator[tuple[complex, complex, float]]:
    """The start, the end and the turn of each edge."""
    for (start, turn), (end, _) in zip(outline, (*outline[1:], outline[0]), strict=True):
        yield start, end, turn


def arc_points(start: complex, end: complex, turn: float, count: int) -> Complexes:
    """`count` points, evenly spaced on the arc from `start` to `end`."""
    return np.asarray(
        start + (end - start) * np.expm1(1j * np.linspace(0, turn, count)) / np.expm1(1j * turn)
    )


def as_polygon(outline: Outline) -> Complexes:
    """The outline as a polygon, with each arc replaced by short straight segments."""
    return np.concatenate([arc_points(*edge, 17)[:-1] if edge[2] else edge[:1] for edge in edges(outline)])


class Label(NamedTuple):
    """Text whose base line starts at `point`, or is `centred` there. It runs along x, or y if `upright`."""

    text: str
    point: complex
    upright: bool = False
    centred: bool = True

    def box(self, letter: float) -> tuple[complex, complex]:
        """Opposite corners of the text's bounding box, for capitals `letter` high."""
        width, way = LETTER_WIDTH * letter * len(self.text), 1j if self.upright else 1
        start = self.point - way * width / 2 * self.centred
        return start, start + way * complex(width, letter)


class Dimension(NamedTuple):
    """A dimension from `start` to `end`: their distance, their difference in x or y, or a radius.

    An ordinate whose label is upright measures x.
    """

    kind: Literal["linear", "ordinate", "radius"]
    start: complex
    end: complex
    #: The end of the dimension line, or of the leader.
    elbow: complex
    label: Label
    strokes: tuple[Stroke, ...]
    #: Filled triangles.
    arrows: tuple[Stroke, ...] = ()


@dataclass(frozen=True)
class DimensionStyle:
    """Draws dimensions in millimetres with `decimals` places, in capitals `letter` (m) high."""

    letter: float
    decimals: int

    def number(self, length: float) -> str:
        """A length as the drawing gives it."""
        return f"{length * 1e3:.{self.decimals}f}"

    def linear(
        self, start: complex, end: complex, offset: float, *, reference: bool = False, under: bool = False
    ) -> Dimension:
        """A dimension along x or y, `offset` letter heights to the left as seen from `start`.

        A `reference` dimension is in brackets, and `under` puts the text below the line.
        """
        letter, length = self.letter, abs(end - start)
        way = (end - start) / length
        shift, out = 1j * way * letter * offset, 1j * way * letter * math.copysign(0.4, offset)
        # Arrows that have no room point inwards from outside.
        inward = way if length > 2.5 * letter else -way
        tail = (way - inward) * 0.8 * letter
        text = f"({self.number(length)})" if reference else self.number(length)
        place = (start + end) / 2 + shift + 1j * way * letter * (-1.9 if under else 0.5)
        extensions = ((point + out, point + shift + out) for point in (start, end))
        return Dimension(
            "linear",
            start,
            end,
            end + shift,
            Label(text, place, upright=abs(way.imag) > 0.5),
            (*extensions, (start + shift - tail, end + shift + tail)),
            (self._arrow(start + shift, inward), self._arrow(end + shift, -inward)),
        )

    def ordinate(
        self, datum: complex, point: complex, top: complex, way: complex = 1j, jog: float = 2
    ) -> Dimension:
        """The ordinate dimension of `point` from `datum`, on a leader that jogs to end at `top`.

        The leader runs up (`way` = 1j) to give x, or to the right (1) to give y. It bends `jog` letter
        heights from its end.
        """
        step = self.letter * way
        bend = point + way * ((top - point) / way).real - jog * step
        leader = (point + 0.4 * step, bend, top - 0.6 * step, top)
        value = self.number(((point - datum) * way).imag)
        label = Label(value, top + step * (0.4 - 0.5j), way == 1j, False)
        return Dimension("ordinate", datum, point, top, label, (leader,))

    def radius(self, start: complex, end: complex, turn: float) -> Dimension:
        """The radius dimension of an arc, from its concave side, with the text to the left."""
        centre, middle = (
            start - (end - start) / (cmath.exp(1j * turn) - 1),
            complex(arc_points(start, end, turn, 3)[1]),
        )
        way = (centre - middle) / abs(centre - middle)
        elbow, text = middle + 3 * self.letter * way, f"R{self.number(abs(centre - middle))}"
        label = Label(text, elbow - self.letter * (1 + LETTER_WIDTH * len(text) / 2 + 0.5j))
        leader = (middle, elbow, elbow - 0.7 * self.letter)
        return Dimension("radius", centre, middle, elbow, label, (leader,), (self._arrow(middle, way),))

    def _arrow(self, tip: complex, back: complex) -> Stroke:
        return (tip, *(tip + back * self.letter * complex(0.9, side) for side in (-0.16, 0.16)))


@dataclass(frozen=True)
class Sheet:
    """A drawing: the `outlines` to be cut, with its other views, dimensions and notes."""

    #: The space to be cut is on the left of each, so that an island runs clockwise.
    outlines: tuple[Outline, ...]
    #: Other views, which are not to be cut.
    views: tuple[Outline, ...]
    centre_lines: tuple[Stroke, ...]
    dimensions: tuple[Dimension, ...]
    notes: tuple[Label, ...]
    style: DimensionStyle
    #: Metal that stands inside the outlines.
    posts: tuple[Circle, ...] = ()
    #: Views of solid metal, which all else is drawn over.
    metal: tuple[Outline, ...] = ()
    #: Holes that are drilled from above.
    holes: tuple[Circle, ...] = ()
    #: Thin lines, for small parts and the rules of tables.
    lines: tuple[Stroke, ...] = ()

    def __add__(self, other: Self) -> Self:
        """Everything on both sheets, which have the same style."""
        names = (each.name for each in fields(self) if each.name != "style")
        return replace(self, **{name: getattr(self, name) + getattr(other, name) for name in names})

    @property
    def bounds(self) -> tuple[complex, complex]:
        """The lower left and the upper right corner of everything."""
        labels = [*self.notes, *(each.label for each in self.dimensions)]
        strokes = [
            *self.centre_lines,
            *self.lines,
            *(stroke for each in self.dimensions for stroke in each.strokes),
        ]
        outlines = map(as_polygon, (*self.outlines, *self.views, *self.metal))
        points = np.concatenate([*outlines, *strokes, *(each.box(self.style.letter) for each in labels)])
        return complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max())

    def tabulated(self, table: Table) -> Self:
        """The sheet with a table added at the bottom. Each cell is a label, to line up in any font."""
        letter, rows = self.style.letter, [table.header, *table.rows]
        widths = (LETTER_WIDTH * letter * (max(map(len, column)) + 1) for column in zip(*rows, strict=True))
        *starts, end = accumulate(widths, initial=self.bounds[0] - 3.6j * letter)
        cells = (
            Label(cell, start - 1.8j * letter * k, centred=False)
            for k, row in enumerate(rows)
            for cell, start in zip(row, starts, strict=True)
        )
        rule = (starts[0] - 0.45j * letter, end - 0.45j * letter)
        return replace(self, notes=(*self.notes, *cells), lines=(*self.lines, rule))

    def captioned(self, lines: Iterable[str]) -> Self:
        """The sheet with these lines of text added at the bottom."""
        rows = (row for line in lines for row in textwrap.wrap(line, _CAPTION_COLUMNS))
        corner, step = self.bounds[0], 1.8j * self.style.letter
        added = (Label(row, corner - step * k, centred=False) for k, row in enumerate(rows, start=2))
        return replace(self, notes=(*self.notes, *added))
