"""The shop drawing of two iris filters on an H-plane tee.

The two filters are in line, so they are drawn as one run of irises, whose middle cavity holds the tee. The
common arm points down.
"""

import cmath
import math
from dataclasses import replace

from ..._support.text import millimetres
from ...layout.sheet import Circle, Corner, Label, Sheet
from .iris_run import IrisRun
from .parts import Cavity
from .tee_junction import TeeJunction
from .top_view import drawing_sheet, face_positions, feed_of, instructions, require_drawable


def in_line(tee: TeeJunction) -> IrisRun:
    """The irises of both filters, from port 2 to port 3."""
    require_drawable(tee)
    (first, left), (second, right) = tee.arms
    left, middle = left.reversed(), Cavity(first.length + tee.guide.a + second.length)
    return replace(
        left, irises=left.irises + right.irises, cavities=(*left.cavities, middle, *right.cavities)
    )


def tee_sheet(tee: TeeJunction, feed_length: float | None) -> Sheet:
    """The top view and an end view, with every dimension."""
    run, a, wall = in_line(tee), tee.guide.a, 0.5j * tee.guide.a
    feed, lengths = feed_of(run, feed_length), [float(section.length) for section, _ in tee.arms]
    sheet = drawing_sheet(run, feed, min(lengths))
    style, letter = sheet.style, sheet.style.letter
    x, count = face_positions(run, feed).tolist(), 2 * len(tee.arms[0][1].irises)
    before, after = x[count] - wall, x[count + 1] - wall
    # However short the other feeds are, TE20 needs a broad wall in which to decay.
    left, right, down = before + lengths[0], after - lengths[1], -1j * max(feed, feed_of(run, None))
    middle = (left + right) / 2
    post = Circle(middle + 1j * (a - tee.post.offset), tee.post.diameter / 2)

    # The outline starts along the lower wall, from left to right.
    (outline,) = sheet.outlines
    at = next(k for k, corner in enumerate(outline) if corner.point.real > middle.real)
    arm = map(Corner, (left, left + down, right + down, right))
    # The post's radius is marked on its upper right.
    start, end = (post.centre + cmath.rect(post.radius, angle) for angle in (0, math.pi / 2))
    dimensions = (
        *(each for each in sheet.dimensions if (each.start, each.end) != (before, after)),
        *(
            style.ordinate(0j, point, point.real + wall + 3.5j * letter)
            for point in (left, post.centre, right)
        ),
        *(style.linear(*ends, -3, reference=True) for ends in ((before, left), (right, after))),
        style.linear(left + down, right + down, -3),
        style.linear(left + down, left, -3),
        style.linear(post.centre, middle + 2 * wall, -4),
        style.radius(start, end, math.pi / 2),
    )
    ports = {
        "Port 1, common": middle + down - 5.5j * letter,
        "Port 2": feed / 2 - wall / 2,
        "Port 3": x[-1] - feed / 2 - wall / 2,
    }
    top, end_view = sheet.notes
    return replace(
        sheet,
        outlines=((*outline[:at], *arm, *outline[at:]),),
        posts=(post,),
        centre_lines=(*sheet.centre_lines, (middle + down - 1j * letter, post.centre)),
        dimensions=dimensions,
        notes=(
            top._replace(point=complex(feed, top.point.imag)),
            end_view,
            *map(Label, ports, ports.values()),
        ),
    )


def tee_instructions(tee: TeeJunction, sheet: Sheet) -> list[str]:
    """Notes for the machine shop, besides the dimensions."""
    run, (diameter, offset) = in_line(tee), tee.post
    post = (
        f"The post, {millimetres(diameter)} in diameter, must touch both the floor and the lid. Press in a "
        f"pin, or leave it standing with a cutter under {millimetres(offset - diameter / 2)} across."
    )
    return instructions(run, sheet.style, post, "Keep the two edges where the common arm opens sharp.")
