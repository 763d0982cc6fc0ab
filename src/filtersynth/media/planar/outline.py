"""The metal of a board, from the same dimensions as its model. The filter starts at the origin, along x."""

import math
from itertools import groupby
from typing import NamedTuple, TypeAlias

from ..conductors import SPEED_OF_LIGHT
from .board import Board
from .coplanar import Coplanar
from .pieces import Gap, GroundedStub, Pair, Strip, Stub

Point: TypeAlias = tuple[float, float]
Polygon: TypeAlias = tuple[Point, ...]


class Outline(NamedTuple):
    """One polygon for each island of metal, the centres of the vias, and the outer ends of the feed lines."""

    polygons: list[Polygon]
    grounds: list[Polygon]
    vias: list[Point]
    ends: tuple[Point, Point]


class _Island:
    """Joined metal that is traced from left to right, as a lower and an upper edge."""

    def __init__(self) -> None:
        self.edges: dict[int, list[Point]] = {-1: [], 1: []}

    def run(self, start: float, end: float, y: float, width: float) -> None:
        for side, edge in self.edges.items():
            edge += [(start, y + side * width / 2), (end, y + side * width / 2)]

    def polygon(self) -> Polygon:
        """Anticlockwise, with no corner that is not one."""
        corners = [corner for corner, _ in groupby(_snapped(p) for p in self.edges[-1] + self.edges[1][::-1])]
        around = zip([corners[-1], *corners], corners, [*corners[1:], corners[0]], strict=False)
        return tuple(b for a, b, c in around if not (a[0] == b[0] == c[0] or a[1] == b[1] == c[1]))


def _snapped(point: Point) -> Point:
    """To the picometre, so that edges meant to be in line are."""
    return round(point[0], 12) + 0.0, round(point[1], 12) + 0.0


def outline(board: Board, feed_length: float) -> Outline:
    """Stubs stand on alternate sides, and each pair steps up by its gap."""
    widths = {k: float(width) for k, width in board._widths.items()}
    islands, x, y, side = [_Island()], 0.0, 0.0, 1
    vias: list[Point] = []
    islands[0].run(-feed_length, 0.0, y, widths[0])
    previous = None
    for k, piece in enumerate([*board.pieces, Strip(board.feeds[1], feed_length)], start=1):
        if isinstance(piece, Gap):
            islands.append(_Island())
            x += float(piece.gap)
        elif isinstance(piece, Stub):
            lines = widths[k - 1], widths[k + 1]
            vias += _stub(islands[-1], piece, (x, y), lines, side, board.medium.via_diameter)
            x, side = x + widths[k], -side
        else:
            assert isinstance(piece, Strip | Pair)
            y += _offset(previous, piece, widths.get(k - 1, widths[k]), widths[k])
            end = x + float(piece.length)
            islands[-1].run(x, end, y, widths[k])
            if isinstance(piece, Pair):
                y += widths[k] + float(piece.gap)
                islands.append(_Island())
                islands[-1].run(x, end, y, widths[k])
            x = end
        previous = piece
    grounds = []
    if isinstance(board.medium, Coplanar):
        grounds = _grounds(board.medium, -feed_length, x)
        vias = _fence(board.medium, -feed_length, x, board.frequency) if board.medium.grounded else []
    ends = _snapped((-feed_length, 0.0)), _snapped((x, y))
    return Outline([island.polygon() for island in islands], grounds, list(map(_snapped, vias)), ends)


def _offset(before: object, after: object, width_before: float, width_after: float) -> float:
    """How far the centre line moves at a step, so that the wider strip keeps clear of a pair's open end.

    A pair's other strip lies below its output and above its input.
    """
    growth = (width_after - width_before) / 2
    if isinstance(before, Pair) and (growth > 0 or not isinstance(after, Pair)):
        return growth
    return -growth if isinstance(after, Pair) else 0.0


def _stub(
    island: _Island, stub: Stub, at: Point, lines: tuple[float, float], side: int, diameter: float
) -> list[Point]:
    """Trace a stub, and the two lines as far as its centre line. Returns the centres of its vias."""
    (left, y), width = at, float(stub.width)
    middle, right, tip = left + width / 2, left + width, y + side * (max(lines) / 2 + float(stub.length))
    island.edges[-side] += [(middle, y - side * line / 2) for line in lines]
    if not isinstance(stub, GroundedStub):
        island.edges[side] += [(left, tip), (right, tip)]
        return []
    # Each via gets a ring half its diameter wide, on a pad if the stub is too narrow for that.
    flare = max(stub.vias * diameter - width / 2, 0)
    neck, end = tip - side * min(diameter, float(stub.length)), tip + side * diameter
    island.edges[side] += [(left, neck), (left - flare, neck), (left - flare, end)]
    island.edges[side] += [(right + flare, end), (right + flare, neck), (right, neck)]
    pitch = (width + 2 * flare) / stub.vias
    return [(left - flare + (n + 0.5) * pitch, tip) for n in range(stub.vias)]


def _grounds(medium: Coplanar, start: float, end: float) -> list[Polygon]:
    """Two straight grounds, each as wide as the opening between them."""
    opening, islands = medium.opening or 0.0, [_Island(), _Island()]
    for side, island in zip((-1, 1), islands, strict=True):
        island.run(start, end, side * opening, opening)
    return [island.polygon() for island in islands]


def _fence(medium: Coplanar, start: float, end: float, frequency: float) -> list[Point]:
    """Vias that tie both grounds to the plane below, at most a twentieth of a wave apart if there is room."""
    pitch = max(SPEED_OF_LIGHT / (20 * frequency * math.sqrt(medium.er)), 5 * medium.via_diameter)
    count, y = math.ceil((end - start) / pitch), (medium.opening or 0.0) / 2 + 1.5 * medium.via_diameter
    return [(start + (n + 0.5) * (end - start) / count, side * y) for side in (-1, 1) for n in range(count)]
