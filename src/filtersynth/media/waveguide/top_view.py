"""The outline of an iris filter seen from above, and its dimensioned shop drawing.

x runs along the guide from the end of the first feed, and y from the centre line.
"""

import math
from itertools import pairwise

import numpy as np

from ..._support.text import millimetres
from ..._support.types import Floats
from ..._support.validate import instance
from ...errors import SpecError
from ...layout.sheet import LETTER_WIDTH, Corner, DimensionStyle, Label, Outline, Sheet, edges
from ...network import Circuit
from ...network.circuit import NamedParts
from ...network.junction import Junction
from ...network.listing import is_batch
from .fillets import fillet_size
from .guide import checked_length
from .iris_run import IrisRun


def sole_run(circuit: Circuit) -> IrisRun:
    """The irises of a user's circuit, which must be one iris filter and nothing else."""
    instance("circuit", circuit, (Circuit, Junction), "the circuit of an iris filter")
    elements = circuit.elements if isinstance(circuit, Circuit) else ()
    if len(elements) != 1 or not isinstance(run := elements[0], IrisRun):
        raise SpecError(
            "This is not one iris filter, from WaveguideIris or iris_circuit, and nothing else. "
            "A board has a layout(), a waveguide diplexer has a drawing(), and plot.schematic draws "
            "any circuit."
        )
    require_drawable(circuit)
    return run


def require_drawable(network: NamedParts) -> None:
    """Refuse a batch, which cannot be drawn."""
    if is_batch(network.parts()):
        raise SpecError(
            "This is a batch of filters, and only one can be drawn. Give with_values single numbers."
        )


def face_positions(run: IrisRun, feed: float) -> Floats:
    """The x of the first end, of both faces of each iris, and of the other end."""
    lengths = [*(cavity.length for cavity in run.cavities), feed]
    steps = (
        step for iris, length in zip(run.irises, lengths, strict=True) for step in (iris.thickness, length)
    )
    return np.cumsum([0.0, feed, *steps])


def milled_outline(run: IrisRun, feed: float) -> Outline:
    """The outline of the space to mill out, anticlockwise, with plain guide of length `feed` at each end."""
    wall, radius, x = run.guide.a / 2, run.corner_radius, face_positions(run, feed).tolist()
    lower = [Corner(complex(0, -wall))]
    for iris, front, back in zip(run.irises, x[1:-1:2], x[2::2], strict=True):
        tip = min(float(iris.aperture) / 2, wall)
        height, length = map(float, fillet_size(radius, wall - tip))
        turn = math.acos(1 - height / radius) if radius else 0.0
        lower += [
            Corner(complex(front - length, -wall), turn),
            Corner(complex(front, height - wall)),
            Corner(complex(front, -tip)),
            Corner(complex(back, -tip)),
            Corner(complex(back, height - wall), turn),
            Corner(complex(back + length, -wall)),
        ]
    lower.append(Corner(complex(x[-1], -wall)))
    upper = [Corner(end.point.conjugate(), start.turn) for start, end in pairwise(lower)][::-1]
    whole = (*lower, *upper, Corner(complex(0, wall)))
    return tuple(Corner(start, turn) for start, end, turn in edges(whole) if abs(end - start) > 1e-9 * wall)


def drawing_sheet(run: IrisRun, feed_length: float | None, room: float = math.inf) -> Sheet:
    """The top view and an end view, with every dimension. Ordinates govern; lengths are for reference.

    The lettering is small enough for a further dimension of length `room` (m).
    """
    a, b, feed = run.guide.a, run.guide.b, feed_of(run, feed_length)
    if min(float(iris.thickness) for iris in run.irises) == 0:
        raise SpecError(
            "An iris of no thickness cannot be cut. Design it with the thickness that it will have."
        )
    x, outline, wall = face_positions(run, feed).tolist(), milled_outline(run, feed), 0.5j * a
    style = _style(run, feed, room)
    letter, spans = style.letter, list(pairwise(x))

    # The two ordinates of a thin iris step apart.
    tops = [x[0]]
    for front, back in spans[1::2]:
        spread = max(back - front, 1.8 * letter) / 2
        tops += [(front + back) / 2 + side * spread for side in (-1, 1)]
    tips = [0.5j * float(iris.aperture) for iris in run.irises]
    end = x[-1] + 7 * letter
    dimensions = [
        *(
            style.ordinate(0j, at + wall, top + wall + 3.5j * letter)
            for at, top in zip(x, [*tops, x[-1]], strict=True)
        ),
        *(style.linear(back - tip, back + tip, -2.4) for back, tip in zip(x[2::2], tips, strict=True)),
        *(style.linear(left - wall, right - wall, -3, reference=True) for left, right in spans[::2]),
        *(
            style.linear(left - wall, right - wall, -5, reference=True, under=True)
            for left, right in spans[1::2]
        ),
        style.linear(-wall, wall, 3),
        style.linear(end - wall, end + b - wall, -3),
        # The upper fillet of the first face.
        *[style.radius(*edge) for edge in edges(outline) if edge[2] and edge[1].real < x[1]][-1:],
    ]
    # The centre line breaks for the number of each aperture.
    breaks = [
        -1.5 * letter,
        *(back + k * letter for back in x[2::2] for k in (0.5, 2.8)),
        x[-1] + 1.5 * letter,
    ]
    end_view = tuple(Corner(end + corner) for corner in (-wall, b - wall, b + wall, wall))
    names = (
        Label("Top view", x[-1] / 2 - wall - 10j * letter),
        Label("End view", end + b / 2 - wall - 10j * letter),
    )
    return Sheet(
        (outline,),
        (end_view,),
        tuple(zip(breaks[::2], breaks[1::2], strict=True)),
        tuple(dimensions),
        names,
        style,
    )


def instructions(run: IrisRun, style: DimensionStyle, *more: str) -> list[str]:
    """Notes for the machine shop, besides the dimensions, with any `more` that the part needs."""
    low_fins = any(run.guide.a - iris.aperture < 2 * run.corner_radius for iris in run.irises)
    return [
        str(run.guide)[0].upper() + str(run.guide)[1:] + ".",
        "Dimensions in mm, after any plating. Work to the ordinates; brackets mark reference sizes.",
        f"Depth {style.number(run.guide.b)} throughout, with upright walls and sharp corners at the floor.",
        "Apertures are centred. Keep their edges sharp.",
        run.corners()
        if run.corner_radius
        else "All corners are sharp: a cutter's radius would detune the filter.",
        *["Where a fin is lower than the radius, its arcs end on the edges of its tip."] * low_fins,
        *more,
        "The ends are open: run the cutter out past them. Flanges and lid are not shown.",
    ]


def feed_of(run: IrisRun, given: float | None) -> float:
    """The checked length (m) of plain guide at each end; by default about one broad wall."""
    a = run.guide.a
    if given is None:
        return float(f"{a:.2g}")
    feed, least = checked_length("feed_length", given, 50 * a), max(run.corner_radius, a / 10)
    if feed < least:
        raise SpecError(
            f"feed_length = {millimetres(feed)} is too short: it must hold the outer fillets, and be a "
            f"tenth of the broad wall. Give {millimetres(math.ceil(least * 1e6) / 1e6)} or more."
        )
    return feed


def _style(run: IrisRun, feed: float, room: float) -> DimensionStyle:
    """Micrometre precision in all but the largest and smallest guides, and text that fits every length."""
    a = run.guide.a
    decimals = 2 if a > 0.1 else 3 if a > 2e-3 else 4
    columns = LETTER_WIDTH * (len(f"({a * 1e3:.{decimals}f})") + 1) + 1
    rooms = [room, feed - run.corner_radius / 3, *(float(cavity.length) for cavity in run.cavities)]
    return DimensionStyle(min(a / 20, min(rooms) / (columns + 1)), decimals)
