"""The plan and the section on the shop drawing of a cavity filter.

The plan has the body's own coordinates, as the STEP file has, and the section stands below it. Ordinates are
measured from the block's lower left corner, and heights from the floor of the pockets.
"""

from collections.abc import Iterable

import numpy as np

from ..layout.sheet import (
    LETTER_WIDTH,
    Circle,
    Corner,
    Dimension,
    DimensionStyle,
    Label,
    Outline,
    Sheet,
    Stroke,
)
from .body import Body
from .hardware import FEED_NAMES, fastening, moulds
from .slices import SAME_POINT, plan, section
from .solids import Cylinder, Region

# In letter heights: the spacing of crowded ordinates, and the length of their leaders outside a view.
_SPACING, _LEADER = 1.8, 6


def views(body: Body) -> Sheet:
    """The plan of the housing, and under it a section through the feeds with the lid on."""
    # The number of a resonator fits between its rod and its wall.
    style = DimensionStyle(body.cavity.width / 14, 3)
    above = _plan(body, style)
    return above + _section(body, style, above.bounds[0].imag - 3 * style.letter)


def _plan(body: Body, style: DimensionStyle) -> Sheet:
    cavity, letter, (low, high), held = body.cavity, style.letter, body.bounds, fastening(body)
    centres = [each.centre for each in body.resonators]
    middles = [body.place_of(each)[0] for each in body.windows]
    holes, pins, posts = ([body.feed_solids(k)[part] for k in range(len(body.feeds))] for part in range(3))
    standing = [Circle(complex(*post.start[:2]), post.diameter / 2) for post in posts if post]
    pockets, openings = [cavity.pocket(each) for each in centres], [*map(body.opening, body.windows)]

    deep = [each for each in (*pockets, *openings) if each.bottom < SAME_POINT]
    # The sill of a short window is what its opening takes out of the wall.
    sills = (
        plan([Region(each, True), *(Region(other, False) for other in deep)], each.bottom + SAME_POINT)
        for each in openings
        if each not in deep
    )
    # A feed's hole is drawn as far as the face of the wall.
    bars = [
        *(_from_above(hole, body.shell) for hole in holes if hole),
        *(_from_above(bar) for bar in (*pins, *map(body.probe, body.windows)) if bar),
    ]
    features = [*centres, *middles, *(each.centre for each in standing)]
    upper_left, lower_right = complex(low.real, high.imag), complex(high.real, low.imag)
    side = centres[0] - cavity.width / 2 + cavity.corner_radius
    dimensions = (
        *_ordinates(style, low, [*features, upper_left, high], high.imag, 1j),
        *_ordinates(style, low, [*features, lower_right, high], high.real, 1),
        style.linear(side - 0.5j * cavity.width, side + 0.5j * cavity.width, (side - low).real / letter + 3),
    )
    number_at = 1.6 * letter + 1j * (cavity.rod_diameter / 2 + 0.5 * letter)
    return Sheet(
        plan([Region(each, True) for each in deep], SAME_POINT),
        tuple(outline for sill in sills for outline in sill),
        tuple(
            (place - 0.9 * letter * way, place + 0.9 * letter * way) for place in features for way in (1, 1j)
        ),
        dimensions,
        (
            *(Label(str(number), centre + number_at) for number, centre in enumerate(centres, 1)),
            Label("Plan of the housing", low - 2.5j * letter, centred=False),
        ),
        style,
        posts=(*(Circle(centre, cavity.rod_diameter / 2) for centre in centres), *standing),
        metal=(tuple(map(Corner, (low, lower_right, high, upper_left))),),
        holes=(
            *(Circle(centre, cavity.bore_diameter / 2) for centre in centres),
            *(Circle(place, held.tap_drill / 2) for place in held.places),
        ),
        lines=tuple(bars),
    )


def _section(body: Body, style: DimensionStyle, ceiling: float) -> Sheet:
    """The section, placed so that all of it is below `ceiling`."""
    cavity, letter, (low, high), first = body.cavity, style.letter, body.bounds, body.resonators[0]
    cut = [outline for mould in moulds(body).values() for outline in section(mould, first.y)]
    top, heights = max(point.imag for outline in cut for point, _ in outline), _heights(body)
    floor = 1j * (ceiling - max(top, _spread(list(heights), letter)[-1] + letter))
    levels = _ordinates(style, floor, [high.real + floor + 1j * z for z in heights], high.real, 1)
    column = LETTER_WIDTH * letter * (max(len(each.label.text) for each in levels) + 1)

    def across(size: float, offset: float) -> Dimension:
        middle = first.x + floor
        return style.linear(middle - size / 2, middle + size / 2, -body.shell / letter - offset)

    title = f"Section at y = {style.number(first.y - low.imag)}, with the lid on"
    return Sheet(
        (),
        (),
        tuple(
            (each.x + floor - 1j * letter, each.x + floor + 1j * top)
            for each in body.resonators
            if abs(each.y - first.y) < SAME_POINT
        ),
        (*levels, across(cavity.rod_diameter, 3), across(cavity.width, 6)),
        (
            *(
                Label(", ".join(names), each.label.point + column, centred=False)
                for each, names in zip(levels, heights.values(), strict=True)
            ),
            Label(title, low.real + floor - 1j * (body.shell + 9 * letter), centred=False),
        ),
        style,
        metal=tuple(_moved(outline, floor) for outline in cut),
    )


def _heights(body: Body) -> dict[float, list[str]]:
    """The heights above the floor in rising order, each with the names of what is there."""
    cavity = body.cavity
    named = {
        "underside": -body.shell,
        "floor": 0.0,
        "bottom of bore": cavity.rod_length - cavity.bore_depth,
        "top of rod": cavity.rod_length,
        "top of housing": cavity.height,
        "top of lid": cavity.height + body.shell,
    }
    for index, (name, feed) in enumerate(zip(FEED_NAMES, body.feeds, strict=False)):
        named[f"{name} pin"] = feed.height
        if post := body.feed_solids(index)[2]:
            named[f"top of {name} post"] = post.end[2]
    for window in body.windows:
        if (sill := cavity.height - window.depth) > SAME_POINT:
            named[f"sill {window.name}"] = sill
        if window.probe:
            named[f"probe {window.name}"] = window.probe.height
    heights: dict[float, list[str]] = {}
    for name in sorted(named, key=named.__getitem__):
        heights.setdefault(round(named[name], 6), []).append(name)
    return heights


def _ordinates(
    style: DimensionStyle, datum: complex, points: Iterable[complex], edge: float, way: complex
) -> list[Dimension]:
    """Ordinates whose leaders run up (`way` = 1j) or right (1) past `edge`. Points in line share one."""
    axis = 1j / way
    outwards = sorted(points, key=lambda point: (point / way).real)
    outermost = {round((point / axis).real, 6): point for point in outwards}
    places = sorted(outermost)
    return [
        style.ordinate(datum, outermost[place], spread * axis + (edge + _LEADER * style.letter) * way, way, 4)
        for place, spread in zip(places, _spread(places, style.letter), strict=True)
    ]


def _spread(places: list[float], letter: float) -> list[float]:
    """The nearest places to these rising ones that are far enough apart for text."""
    from scipy.optimize import isotonic_regression

    steps = _SPACING * letter * np.arange(len(places))
    return [float(each) for each in isotonic_regression(places - steps).x + steps]


def _from_above(bar: Cylinder, length: float | None = None) -> Stroke:
    """The rectangle of a level cylinder, or of its first `length`."""
    start, end = (complex(x, y) for x, y, _ in (bar.start, bar.end))
    way = (end - start) / abs(end - start)
    end, side = start + length * way if length else end, 0.5j * bar.diameter * way
    return start - side, end - side, end + side, start + side, start - side


def _moved(outline: Outline, shift: complex) -> Outline:
    return tuple(Corner(point + shift, turn) for point, turn in outline)
