"""The metal as a board editor needs it: lands that each have one net, and room kept clear round them."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._support.warn import warn
from ..errors import SpecError
from .artwork import Artwork, Point, Polygon, Port, Via
from .polygons import TOUCH, Box, area, box_of, cut, depth_in, distance, inscribed, joined, shore

# Metres: the usual gap between two nets, and a little more than that between a net and another's hole.
_USUAL_GAP, _CLEAR = 0.2e-3, 0.27e-3
_ANCHOR = 1e-3


class Land(NamedTuple):
    """Metal of one net, with a disc inside it where a track ends.

    `number` counts the ports from 1, and then ground; it is 0 for metal that floats. A pour may join a land
    that is `poured`.
    """

    number: int
    polygons: Sequence[Polygon]
    centre: Point
    diameter: float
    poured: bool = False


class Lands(NamedTuple):
    """The lands, the numbers that metal joins, and the least gap between islands, up to the usual one."""

    lands: list[Land]
    tied: list[int]
    gap: float


def lands_of(artwork: Artwork) -> Lands:
    """Each island as a land: the ground's if it has a via, else its first port's.

    Any other port on it gets the end of its feed line, so that a track there meets no metal of another net.
    """
    metal, ground = [*artwork.polygons, *artwork.grounds], len(artwork.ports) + 1
    if flat := [number for number, each in enumerate(metal, start=1) if abs(area(each)) < TOUCH**2]:
        raise SpecError(f"Polygon {flat[0]} has no area, so it cannot be a pad. List its corners in order.")
    ports = dict(enumerate(artwork.ports, start=1))
    homes = {number: _home(number, port, artwork.polygons) for number, port in ports.items()}
    # The circles in which the tracks end.
    tracks = {n: Via(*_anchor(metal[homes[n]], port)[0], port.width) for n, port in ports.items()}
    islands, gap = joined(metal, _USUAL_GAP)
    lands, tied = [], set()
    for island in islands:
        drilled = [v for v in artwork.vias if any(depth_in(metal[k], v[:2]) > -v.diameter for k in island)]
        poured = max(island) >= len(artwork.polygons)
        numbers = [number for number in ports if homes[number] in island]
        owner = ground if drilled or poured else min(numbers, default=0)
        home = homes.get(owner, island[0])
        for number in sorted(set(numbers) - {owner}):
            k = homes[number]
            neighbours = [metal[other] for other in island if other != k]
            spared = [*drilled, *(tracks[n] for n in numbers if n != number)]
            end, metal[k] = _feed_end(number, ports[number], metal[k], spared, neighbours)
            lands.append(end)
            tied |= {number, owner}
        anchor = _anchor(metal[home], ports.get(owner) or _mid_side(metal[home]))
        lands.append(Land(owner, [metal[k] for k in island], *anchor, poured))
    return Lands(sorted(lands, key=lambda land: land.number or ground + 1), sorted(tied), gap)


def surroundings(artwork: Artwork, margin: float) -> Box:
    """`margin` metres round the signal's metal, or as far as a coplanar ground."""
    signal = np.reshape(box_of(artwork.polygons), (2, 2))
    box = signal + np.array([[-margin], [margin]])
    for low, high in (np.reshape(box_of([polygon]), (2, 2)) for polygon in artwork.grounds):
        box[0] = np.where(high < signal[0], np.maximum(box[0], high), box[0])
        box[1] = np.where(low > signal[1], np.minimum(box[1], low), box[1])
    left, bottom, right, top = box.ravel().tolist()
    return left, bottom, right, top


def up_to_ports(artwork: Artwork, margin: float) -> Box:
    """`margin` metres round all the metal, but none on a side that a port faces, or beyond a ground."""
    faced, signal = {side for side, _ in _entrances(artwork)}, box_of(artwork.polygons)
    left, bottom, right, top = (
        edge if side in faced or edge != signal[side] else edge + (margin if side > 1 else -margin)
        for side, edge in enumerate(artwork.bounds)
    )
    return left, bottom, right, top


def between_ports(artwork: Artwork, box: Box) -> Box | None:
    """What is left of `box` when each side that a port faces is drawn in, to let a track reach it."""
    sides = list(box)
    for side, reached in _entrances(artwork):
        sides[side] = (max if side < 2 else min)(sides[side], reached)
    left, bottom, right, top = sides
    return (left, bottom, right, top) if left < right and bottom < top else None


def _entrances(artwork: Artwork) -> Iterator[tuple[int, float]]:
    """For each port, the side of a box that it faces, and the x or y that its track reaches."""
    for number, port in enumerate(artwork.ports, start=1):
        _, place, inward = shore(artwork.polygons[_home(number, port, artwork.polygons)], port[:2])
        axis = int(np.abs(inward).argmax())
        yield axis + 2 * int(inward[axis] < 0), float(place[axis] + np.sign(inward[axis]) * _landing(port))


def _landing(port: Port) -> float:
    """How far in from a port the round end of its track comes, with room to spare."""
    return 1.5 * port.width + _CLEAR


def _home(number: int, port: Port, polygons: Sequence[Polygon]) -> int:
    """Which polygon has the port."""
    depths = [depth_in(polygon, port[:2]) for polygon in polygons]
    if max(depths) < -port.width / 2:
        raise SpecError(
            f"Port {number} is {-max(depths) * 1e3:.3g} mm from the nearest metal, so its pad would join "
            "nothing. Put it at the middle of a feed line's outer end."
        )
    return int(np.argmax(depths))


def _anchor(polygon: Polygon, port: Port) -> tuple[Point, float]:
    """A disc just inside the port, or on it if it is far from any edge."""
    if depth_in(polygon, port[:2]) > port.width / 2:
        return port[:2], port.width
    return inscribed(polygon, port[:2], port.width)


def _mid_side(polygon: Polygon) -> Port:
    """A place for the anchor of a land that has no port."""
    ends = np.array([polygon, np.roll(polygon, 1, axis=0)])
    x, y = ends.mean(axis=0)[np.hypot(*(ends[0] - ends[1]).T).argmax()].tolist()
    return Port(x, y, _ANCHOR)


def _feed_end(
    number: int, port: Port, polygon: Polygon, spared: Sequence[Via], neighbours: Sequence[Polygon]
) -> tuple[Land, Polygon]:
    """The end of a port's feed, cut off clear of `spared` and `neighbours`, and the rest of the polygon.

    The two overlap, because edges that only meet may part when they are turned and rounded.
    """
    depth = _landing(port) if depth_in(polygon, port[:2]) <= port.width / 2 else 0
    # A track ends in a half circle round the anchor, and that too must be clear of the rest.
    while (room := 2 * (depth - _CLEAR) - port.width) > port.width / 20:
        outer, inner = cut(polygon, port[:2], depth), cut(polygon, port[:2], 1.05 * depth)
        if outer and inner:
            gaps = [-depth_in(inner[0], (x, y)) - size / 2 - _CLEAR for x, y, size in spared]
            if min([*gaps, *(distance(inner[0], other) for other in neighbours)], default=1) > TOUCH:
                anchor = inscribed(inner[0], port[:2], min(port.width, room))
                return Land(number, [inner[0]], *anchor), outer[1]
        depth *= 0.95
    warn(
        f"Port {number} has too little feed line for a track to end on, so KiCad may report a short there. "
        f"Give it a straight feed of {math.ceil(1.1e4 * (_landing(port) + _CLEAR)) / 10} mm or more."
    )
    return Land(number, [], *_anchor(polygon, port)), polygon
