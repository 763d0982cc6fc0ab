"""Slices through a list of regions, as closed outlines with true arcs."""

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from ..layout.sheet import Corner, Outline
from .solids import Cylinder, Interior, Pocket, Region

#: Points this close (m) are one. That is far above the rounding of a tangent, and far below any machining.
SAME_POINT = 1e-8


class _Edge(NamedTuple):
    """A straight edge, or an arc about `centre` of less than half a turn."""

    start: complex
    end: complex
    centre: complex | None = None

    @property
    def turn(self) -> float:
        if self.centre is None:
            return 0.0
        return cmath.phase((self.end - self.centre) / (self.start - self.centre))

    def at(self, share: float) -> complex:
        """The point that is this share of the way along."""
        if self.centre is None:
            return self.start + share * (self.end - self.start)
        return self.centre + (self.start - self.centre) * cmath.exp(1j * share * self.turn)

    def share(self, point: complex) -> float:
        """How far along the edge's line or circle `point` is."""
        if self.centre is None:
            return ((point - self.start) / (self.end - self.start)).real
        return cmath.phase((point - self.centre) / (self.start - self.centre)) / self.turn

    def holds(self, point: complex) -> bool:
        return abs(self.at(min(max(self.share(point), 0), 1)) - point) < SAME_POINT


def plan(regions: Sequence[Region], height: float) -> tuple[Outline, ...]:
    """The outlines of the air at `height`, with the air on their left. The regions are all pockets.

    No two of their arcs may cross.
    """
    pockets = [
        solid for solid, _ in regions if isinstance(solid, Pocket) and solid.bottom < height < solid.top
    ]
    pieces = list(_pieces([edge for each in pockets for edge in _edges_of(each)]))
    # An edge of the air has air on one side only.
    middles, ways = np.array([(each.at(0.5), each.end - each.start) for each in pieces]).reshape(-1, 2).T
    sides = middles + np.array([[0.1j], [-0.1j]]) * SAME_POINT * ways / abs(ways)
    left, right = Interior(tuple(regions), ()).is_air(sides.real, sides.imag, np.array(height), 0.0)
    kept = (
        piece if air else _Edge(piece.end, piece.start, piece.centre)
        for piece, air, other in zip(pieces, left, right, strict=True)
        if air != other
    )
    return tuple(_loops(kept))


def section(regions: Iterable[Region], y: float) -> tuple[Outline, ...]:
    """The outlines of the air in the upright plane at `y`, as points x + jz.

    A cylinder counts only if its axis lies in that plane.
    """
    rectangles = []
    for solid, air in regions:
        if points := _corners_in_section(solid, y):
            size = complex(np.ptp(np.real(points)), np.ptp(np.imag(points)))
            centre = complex(min(np.real(points)), min(np.imag(points))) + size / 2
            rectangles.append(Region(Pocket(centre, size.real, size.imag, -1.0, 1.0), air))
    return plan(rectangles, 0.0)


def _corners_in_section(solid: Cylinder | Pocket, y: float) -> list[complex]:
    if isinstance(solid, Pocket):
        line = _Edge(1j * y, 1 + 1j * y)
        met = [point for edge in _edges_of(solid) for point in _crossings(line, edge) if edge.holds(point)]
        return [complex(point.real, z) for point in met for z in (solid.bottom, solid.top)]
    if any(abs(point[1] - y) > SAME_POINT for point in (solid.start, solid.end)):
        return []
    start, end = (complex(x, z) for x, _, z in (solid.start, solid.end))
    across = 0.5j * solid.diameter * (end - start) / abs(end - start)
    return [start - across, end + across, start + across, end - across]


def _edges_of(pocket: Pocket) -> list[_Edge]:
    """The sides and the corner arcs of a pocket, anticlockwise."""
    radius, arcs = pocket.corner_radius, []
    x, y = pocket.length / 2 - radius, pocket.width / 2 - radius
    for quarter, corner in enumerate((complex(x, y), complex(-x, y), complex(-x, -y), complex(x, -y))):
        centre, out = pocket.centre + corner * pocket.direction, radius * 1j**quarter * pocket.direction
        arcs.append(_Edge(centre + out, centre + 1j * out, centre))
    sides = (_Edge(first.end, second.start) for first, second in pairwise([*arcs, arcs[0]]))
    return [each for each in (*arcs, *sides) if abs(each.end - each.start) > SAME_POINT]


def _crossings(line: _Edge, other: _Edge) -> list[complex]:
    """Where the line of a straight edge crosses the line or the circle of another edge."""
    if other.centre is None:
        # How far each end of the other edge is to the left of the line.
        start, end = (((point - line.start) / (line.end - line.start)).imag for point in other[:2])
        return [other.at(start / (start - end))] if start * end <= 0 and start != end else []
    nearest, way = line.at(line.share(other.centre)), (line.end - line.start) / abs(line.end - line.start)
    square = abs(other.start - other.centre) ** 2 - abs(nearest - other.centre) ** 2
    return [nearest + side * math.sqrt(square) * way for side in (-1, 1)] if square >= 0 else []


def _pieces(edges: list[_Edge]) -> Iterator[_Edge]:
    """The edges, cut wherever they meet. Ends that coincide are exactly equal."""
    points: list[complex] = []

    def snapped(point: complex) -> complex:
        if (known := next((each for each in points if abs(each - point) < SAME_POINT), None)) is None:
            points.append(known := point)
        return known

    cuts = {edge: {snapped(edge.start), snapped(edge.end)} for edge in edges}
    for first, second in combinations(sorted(cuts, key=lambda edge: edge.centre is not None), 2):
        if first.centre is None:
            for point in first.start, first.end, second.start, second.end, *_crossings(first, second):
                if first.holds(point) and second.holds(point):
                    cuts[first].add(snapped(point))
                    cuts[second].add(snapped(point))
    for edge, along in cuts.items():
        yield from (_Edge(*ends, edge.centre) for ends in pairwise(sorted(along, key=edge.share)))


def _loops(pieces: Iterable[_Edge]) -> Iterator[Outline]:
    """The pieces joined end to start. Those that coincide, or run on in a straight line, become one."""
    unused = list({piece[:2]: piece for piece in pieces}.values())
    while unused:
        loop = [unused.pop(0)]
        while loop[-1].end != loop[0].start:
            loop.append(next(each for each in unused if each.start == loop[-1].end))
            unused.remove(loop[-1])
        yield tuple(
            Corner(edge.start, edge.turn)
            for before, edge in pairwise([loop[-1], *loop])
            if before.turn or edge.turn or not _Edge(before.start, edge.end).holds(edge.start)
        )
