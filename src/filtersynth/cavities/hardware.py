"""The separate parts of a cavity filter, and the screws that fasten its lid. Threads are not modelled."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .body import Body, Screw
from .solids import Cylinder, Pocket, Region, above

# For each coarse metric thread, its tap drill and its medium clearance hole, in millimetres.
_DRILLS = {2: (1.6, 2.4), 2.5: (2.05, 2.9), 3: (2.5, 3.4), 4: (3.3, 4.5), 5: (4.2, 5.5), 6: (5.0, 6.6)}
# In diameters of a lid screw: the thread that holds in aluminium, the hole that lets a tap cut that much,
# and the spacing that keeps two washers apart.
_THREAD_DEPTH, _HOLE_DEPTH, _LEAST_SPACING = 2, 3, 3
#: The name of the feed at each end.
FEED_NAMES = ("source", "load")


class Fastening(NamedTuple):
    """The screws that hold the lid down. The depths are measured from the top of the housing."""

    diameter: float
    tap_drill: float
    clearance: float
    thread_depth: float
    hole_depth: float
    places: tuple[complex, ...]


def fastening(body: Body) -> Fastening:
    """Screws in the middle of the outer wall, and close to every pocket, since current crosses that joint."""
    size = max((each for each in _DRILLS if each <= 1e3 * body.shell / 2), default=min(_DRILLS))
    diameter, tap_drill, clearance = (each / 1e3 for each in (size, *_DRILLS[size]))
    heights = body.cavity.height - np.linspace(0, _HOLE_DEPTH * diameter, 13)
    hollows, places = body.hollows(), list[complex]()
    for place in _lid_screw_candidates(body):
        x, y = np.full_like(heights, place.real), np.full_like(heights, place.imag)
        # The screw's axis keeps as far from every hollow as from the outer face, but for rounding.
        in_solid_metal = not any(each.contains(x, y, heights, 0.499 * body.shell).any() for each in hollows)
        if in_solid_metal and all(abs(place - each) >= _LEAST_SPACING * diameter for each in places):
            places.append(place)
    depths = _THREAD_DEPTH * diameter, _HOLE_DEPTH * diameter
    return Fastening(diameter, tap_drill, clearance, *depths, tuple(places))


def _lid_screw_candidates(body: Body) -> Iterator[complex]:
    """The corners of the block, and then the corners, the sides and the ends of each pocket."""
    cavity, (low, high), inset = body.cavity, body.bounds, body.shell / 2
    for y in low.imag + inset, high.imag - inset:
        yield from (complex(x, y) for x in (low.real + inset, high.real - inset))
    wall, side = cavity.pitch / 2, cavity.width / 2 + inset
    for x, y in (wall, side), (0, side), (side, 0):
        for each in body.resonators:
            yield from (each.centre + complex(i * x, k * y) for i in (-1, 1) for k in (-1, 1))


def screw_length(body: Body, screw: Screw) -> float:
    """The least length in whole millimetres that always leaves a diameter above the lid, for a lock nut."""
    least = max((screw.depth, *screw.depths)) + body.shell + screw.diameter
    return math.ceil(round(1e3 * least, 6)) / 1e3


def moulds(body: Body) -> dict[str, list[Region]]:
    """Each part by its name, as a mould: the air of these regions has the shape of the part's metal."""
    cavity, held = body.cavity, fastening(body)
    (low, high), top = body.bounds, cavity.height
    screws = {f"tuning screw {k}": (each.centre, each.screw) for k, each in enumerate(body.resonators, 1)}
    screws |= {f"coupling screw {each.name}": (body.place_of(each)[0], each.screw) for each in body.windows}
    feeds = [body.feed_solids(index) for index in range(len(body.feeds))]
    rods, bores = zip(*(cavity.rod(each.centre) for each in body.resonators), strict=True)

    def plate(bottom: float, top: float) -> list[Region]:
        return _metal([Pocket((low + high) / 2, (high - low).real, (high - low).imag, bottom, top)])

    def upright(place: complex, bottom: float, length: float, diameter: float) -> Cylinder:
        return Cylinder(above(place, bottom), above(place, bottom + length), diameter)

    housing = [
        *plate(-body.shell, top),
        *_cut(upright(place, top, -held.hole_depth, held.tap_drill) for place in held.places),
        *_cut(body.hollows()),
        *_metal([*rods, *(post for _, _, post in feeds if post)]),
        # Each pin sits in a socket, in its rod or its post.
        *_cut([*bores, *(pin for _, pin, _ in feeds)]),
    ]
    lid = [
        *plate(top, top + body.shell),
        *_cut(upright(place, top, body.shell, held.clearance) for place in held.places),
        *_cut(upright(place, top, body.shell, screw.diameter) for place, screw in screws.values()),
    ]
    bars = {
        name: upright(place, top - screw.depth, screw_length(body, screw), screw.diameter)
        for name, (place, screw) in screws.items()
    }
    bars |= {f"{name} pin": pin for name, (_, pin, _) in zip(FEED_NAMES, feeds, strict=False)}
    bars |= {f"probe {each.name}": bar for each in body.windows if (bar := body.probe(each))}
    return {"housing": housing, "lid": lid} | {name: _metal([bar]) for name, bar in bars.items()}


def _metal(solids: Iterable[Cylinder | Pocket]) -> list[Region]:
    return [Region(each, air=True) for each in solids]


def _cut(solids: Iterable[Cylinder | Pocket]) -> list[Region]:
    return [Region(each, air=False) for each in solids]
