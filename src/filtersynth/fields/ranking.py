"""Which profiles a cell needs. Each has a rank: the higher it is, the less it is expected to matter.

A product of two profiles has the sum of their ranks, and is an unknown if that is within the detail asked for.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .cells import SNAP, Box, Cell, Mesh
from .profiles import FLAT, Profile

# Each edge profile is this much narrower than the last.
_NARROWING = 5.0
# The ranks of a thick edge's wall, of an edge profile that only a corner calls for, and of a via's own profiles.
_WALL, _CORNER, _VIA = 1.0, 0.7, 0.45
# What rank grows by with each narrowing, and with each height of distance.
_PER_NARROWING, _PER_HEIGHT = 1.2, 0.6


class Wall(NamedTuple):
    """A sheet of current from the ground up to the metal, over a `box` that has no width along `axis`.

    It belongs to a via, or to the port of this number.
    """

    box: Box
    axis: int
    port: int | None = None


def parts_on(cell: Cell, walls: Sequence[Wall]) -> Iterator[tuple[Wall, Profile, Profile]]:
    """The walls that stand under a cell, each with its profile across and along itself."""
    for wall in walls:
        at, (first, last) = wall.box[wall.axis][0], wall.box[1 - wall.axis]
        (low, high), (start, end) = cell.box[wall.axis], cell.box[1 - wall.axis]
        first, last = max(first, start), min(last, end)
        # On the line between two cells, it goes to the second.
        if low - SNAP <= at < high + (-SNAP if cell.beyond[wall.axis][1] else SNAP) and last - first > SNAP:
            whole = last - first > end - start - 2 * SNAP
            along = FLAT if whole else Profile("band", round((first + last) / 2, 9), round(last - first, 9))
            yield wall, Profile("wall", round(min(max(at, low), high), 9), 0.0), along


def ranked(
    cell: Cell, axis: int, mesh: Mesh, walls: Sequence[Wall], slowest: float, thickness: float, most: float
) -> dict[Profile, float]:
    """The profiles along one axis of a cell, up to the rank `most`, with their ranks."""
    (low, high), beyond = cell.box[axis], cell.beyond[axis]
    length, corners = high - low, mesh.corners
    # A sliver of a wider strip holds little of its charge.
    slight = 0.6 * max(math.log(min(length + sum(beyond), 1.0) / length) - 0.7, 0.0)
    radians = slowest * length / 2
    found = [
        (Profile("wave", 0.0, n), slight + max(n - radians - 0.6, 0.0) / (1 + 0.15 * radians**0.5))
        for n in range(1, math.ceil(1.5 * radians + 2 * most) + 3)
    ]
    along, start, end = corners[:, axis], *cell.box[1 - axis]
    aside = np.maximum(np.maximum(start - corners[:, 1 - axis], corners[:, 1 - axis] - end), 0)
    for at, metal in zip((low, high), beyond, strict=True):
        distances = np.hypot(along - at, aside)
        # A narrow strip or gap has a field on its own scale. A tiny jog has too little to matter.
        fine = bool(np.any((distances < 0.3) & (mesh.spacings > 0.05) & (mesh.spacings < 0.6)))
        ends = _at_end(at, length, metal, float(distances.min()), thickness, fine=fine and length > 1)
        found += [(profile, slight + rank) for profile, rank in ends]
    facing = (np.minimum(along - low, high - along) > 0.3 * aside + SNAP) & (aside < length / 3)
    for at, gap in zip(along[facing].tolist(), aside[facing].tolist(), strict=True):
        scale, rank = round(math.hypot(gap, 0.1), 9), slight + 0.4 + _PER_HEIGHT * gap
        found += [(Profile("step", at, scale), rank), (Profile("bump", at, scale), rank + 0.8)]
        found += [(Profile("step", at, scale * 3), rank + 1.6), (Profile("bump", at, scale / 3), rank + 2.4)]
    for wall, across, band in parts_on(cell, walls):
        found += _under(wall, across if wall.axis == axis else band, length)

    ranks = {FLAT: 0.0}
    for profile, rank in sorted(found, key=lambda entry: entry[1]):
        # Polynomials serve for what is smooth over the whole length.
        if rank <= most and not (profile.kind in ("step", "bump") and profile.scale > length / 2):
            ranks.setdefault(profile, rank)
    return ranks


def _at_end(
    at: float, length: float, metal: float, corner: float, thickness: float, *, fine: bool
) -> Iterator[tuple[Profile, float]]:
    """For an end that has so much `metal` beyond it, and a corner of the outline so far away."""
    scale = min(length, 1.0)
    remote = min(math.log1p(25 * metal / scale) * 0.6 + metal / scale, _CORNER + _PER_HEIGHT * corner)
    for n in range(-3, 5):
        if (width := scale / _NARROWING**n) <= length and (n <= 0 or width > thickness / 2):
            hidden = math.log1p(min(metal, corner) / width)
            yield (
                Profile("edge", at, width),
                remote + hidden + (_PER_NARROWING * (n - fine / 2) if n > 0 else -n),
            )
    if thickness and not metal:
        yield Profile("edge", at, 1e-9), _WALL


def _under(wall: Wall, profile: Profile, length: float) -> Iterator[tuple[Profile, float]]:
    """For a wall under the cell: its own profile, and those of the current that spreads from a via."""
    yield profile, 0.0 if wall.port is not None else _VIA
    first, last = wall.box[1 - wall.axis]
    side = round(last - first, 9)
    if wall.port is None and profile.kind == "wall":
        yield Profile("step", profile.at, side / 2), 1.3
        yield Profile("bump", profile.at, side / 2), 2.1
        yield Profile("bump", profile.at, side / 8), 3.0
    elif wall.port is None and profile.kind == "band" and length > 3 * side:
        yield Profile("bump", profile.at, 1.5 * side), 0.7
