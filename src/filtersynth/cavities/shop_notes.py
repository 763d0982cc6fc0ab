"""The tables and the notes on the shop drawing of a cavity filter."""

import cmath
import math
from collections.abc import Iterator
from itertools import groupby

from .._support.tables import Table
from ..layout.sheet import DimensionStyle
from .body import Body, Screw
from .filter import Construction
from .hardware import FEED_NAMES, fastening, screw_length
from .metals import plating_thickness

_SCREW_COLUMNS = ("x", "y", "Screw", "Min length", "Tip below lid")


def tables(body: Body, style: DimensionStyle) -> list[Table]:
    """A row for each resonator, window, probe and feed. A table with no rows is left out."""
    number, datum = style.number, body.bounds[0]

    def screw_cells(place: complex, screw: Screw) -> list[str]:
        x, y = number((place - datum).real), number((place - datum).imag)
        return [x, y, screw.thread, f"{1e3 * screw_length(body, screw):g}", number(screw.depth)]

    resonators = [
        [str(k), *screw_cells(each.centre, each.screw)] for k, each in enumerate(body.resonators, 1)
    ]
    windows, probes, feeds = [], [], []
    for each in body.windows:
        middle, direction = body.place_of(each)
        angle = f"{round(math.degrees(cmath.phase(direction)), 2) % 180:g}"
        windows.append(
            [each.name, *screw_cells(middle, each.screw), number(each.width), number(each.depth), angle]
        )
        if probe := each.probe:
            probes.append([each.name, *map(number, (probe.diameter, probe.length, probe.height))])
    for index, (name, feed) in enumerate(zip(FEED_NAMES, body.feeds, strict=False)):
        _, pin, post = body.feed_solids(index)
        sizes = map(number, (feed.height, feed.hole, feed.pin, math.dist(pin.start, pin.end)))
        ending = "rod"
        if post and feed.post is not None:
            ending = f"post {number(post.diameter)} dia, axis {number(feed.post)} from wall"
        feeds.append([name.capitalize(), *sizes, ending])
    found = (
        Table(("Resonator", *_SCREW_COLUMNS), resonators),
        Table(("Window", *_SCREW_COLUMNS, "Width", "Depth", "Angle"), windows),
        Table(("Probe", "Diameter", "Length", "Height"), probes),
        Table(("Feed", "Height", "Hole dia", "Pin dia", "Pin length", "Ends in"), feeds),
    )
    return [table for table in found if table.rows]


def notes(construction: Construction, frequency: float, style: DimensionStyle) -> Iterator[str]:
    """What the machinist needs besides the views and the tables, for a filter centred on `frequency` (Hz)."""
    body, number, plating = construction.body, style.number, construction.plating
    cavity, metal = body.cavity, construction.metal.capitalize()
    if plating:
        thickness = f"{1e6 * plating_thickness(plating, frequency):g} um"
        yield f"{metal}. Plate every part, and the screws too, with at least {thickness} of {plating}."
    else:
        yield f"{metal}, not plated."
    yield (
        "Dimensions in mm, after any plating. x and y are from the lower left corner of the plan, and "
        "heights from the floor of the pockets."
    )
    yield (
        f"Pockets: {number(cavity.width)} across both ways and {number(cavity.height)} deep, "
        f"with corners of R{number(cavity.corner_radius)}, each centred on its rod. Walls between pockets "
        f"are {number(cavity.wall)} thick. The floor, the lid and the outer walls are "
        f"{number(body.shell)} thick."
    )
    yield (
        f"Rods: {number(cavity.rod_diameter)} dia by {number(cavity.rod_length)} high, bored "
        f"{number(cavity.bore_diameter)} dia by {number(cavity.bore_depth)} deep with a flat bottom. "
        f"Round both edges of each rim, and the tip of each screw, to R{number(cavity.edge_radius)}."
    )
    yield "A rod or post that leaves no room for the cutter may be made separately and soldered in."
    yield (
        "Windows: each is a straight slot, centred on the line between two rods. Its depth is from the top "
        "of the housing, and its angle is that of the line, in degrees from x."
    )
    yield "Tap the lid at each x and y in the tables. Set the tip of each screw as listed, with a lock nut."
    yield (
        "Feeds: the source is on the left. A pin's length is from the outer face. Solder it into its "
        "socket in the rod or post. The hole holds only air, so the connector's insulator must end at the "
        "outer face. The connectors' mounting holes are not shown."
    )
    if any(window.probe for window in body.windows):
        yield (
            "Probes: centre each in its window, on the line between the rods, touching no metal. Hold it in "
            "a block of foam whose permittivity is under 1.1. A PTFE bush would change the coupling."
        )
    yield from _lid_notes(body, style)


def _lid_notes(body: Body, style: DimensionStyle) -> Iterator[str]:
    held, number = fastening(body), style.number
    yield (
        f"Current crosses the joint with the lid, so both faces must be flat and clean. Fasten it with "
        f"{len(held.places)} screws M{1e3 * held.diameter:g}. Drill the lid {1e3 * held.clearance:g} "
        f"dia. Drill the housing {1e3 * held.tap_drill:g} dia by {1e3 * held.hole_depth:g} deep, and tap it "
        f"{1e3 * held.thread_depth:g} deep, at:"
    )
    places = (place - body.bounds[0] for place in held.places)
    rows = sorted((round(place.imag, 6), place.real) for place in places)
    for y, row in groupby(rows, key=lambda place: place[0]):
        yield f"y = {number(y)}: x = {', '.join(number(x) for _, x in row)}"
