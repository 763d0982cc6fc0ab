"""The dimensions of a cavity filter as rows of its parts list, and as printed tables."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from .._support.tables import Table
from .._support.text import engineering, significant
from .._support.types import Row
from .body import POST_DIAMETER, POST_OVERHANG, Body, Feed, Resonator, Screw, Window
from .screws import Adjuster


def size_of(body: Body) -> tuple[float, float, float]:
    """The length, the width and the height (m) of the block with its lid, without screws or connectors."""
    low, high = body.bounds
    return (high - low).real, (high - low).imag, body.cavity.height + 2 * body.shell


def feeds_of(body: Body) -> dict[str, Feed]:
    """The feeds, by the names of their couplings."""
    return dict(zip(("S-1", f"{len(body.resonators)}-L"), body.feeds, strict=True))


def dimensions_of(body: Body) -> dict[str, Row]:
    """The dimensions (m) of each resonator, window and feed, by the name of its entry in the matrix."""
    shared = asdict(body.cavity) | {"edge_radius": body.cavity.edge_radius, "shell": body.shell}
    return {
        **{
            str(number): {**_place(body, each), **shared, **_of_screw(each.screw)}
            for number, each in enumerate(body.resonators, 1)
        },
        **{each.name: _of_window(each) | _of_screw(each.screw) for each in body.windows},
        **{name: _of_feed(feed) for name, feed in feeds_of(body).items()},
    }


def _place(body: Body, resonator: Resonator) -> Row:
    """The place of a rod from the lower left corner of the block, which is the drawing's datum."""
    place = resonator.centre - body.bounds[0]
    return {"x": place.real, "y": place.imag}


def _of_screw(screw: Screw) -> Row:
    ends = {"least_depth": screw.depths[0], "most_depth": screw.depths[-1]}
    return _prefixed("screw", diameter=screw.diameter, pitch=screw.pitch, depth=screw.depth, **ends)


def _of_window(window: Window) -> Row:
    probe = asdict(window.probe) if window.probe else {}
    return {"width": window.width, "depth": window.depth, **_prefixed("probe", **probe)}


def _of_feed(feed: Feed) -> Row:
    row = {"height": feed.height, "pin_diameter": feed.pin, "hole_diameter": feed.hole}
    if feed.post is None:
        return row
    top = feed.height + POST_OVERHANG * feed.pin
    return row | _prefixed("post", distance=feed.post, diameter=POST_DIAMETER * feed.pin, height=top)


def _prefixed(part: str, **sizes: float) -> Row:
    return {f"{part}_{key}": size for key, size in sizes.items()}


def dimensions_table(body: Body) -> Table:
    """Every dimension but those of the screws, in millimetres."""
    cavity, (length, width, height) = body.cavity, size_of(body)
    rows = {
        "block": {"length": length, "width": width, "height": height, "shell": body.shell},
        "each cavity": _chosen(cavity, "width", "height", "corner_radius", "wall"),
        "each rod": _chosen(cavity, "rod_diameter", "rod_length", "bore_diameter", "bore_depth"),
        **{f"rod {number}": _place(body, each) for number, each in enumerate(body.resonators, 1)},
        **{f"window {each.name}": _of_window(each) for each in body.windows},
        **{f"feed {name}": _of_feed(feed) for name, feed in feeds_of(body).items()},
    }
    cells = [
        [name, ", ".join(f"{key.removeprefix('rod_').replace('_', ' ')} {_mm(row[key])}" for key in row)]
        for name, row in rows.items()
    ]
    remarks = [
        "x and y are from a corner of the block, heights from the floor, and the depth of a window from the "
        "lid. The shell is the floor, the lid and the outer walls.",
        f"Round each rod's rim and each screw's tip to a radius of {_mm(cavity.edge_radius)} mm. The "
        "screws' depths are for sharp edges. Rounding raises a resonator by up to 1.5 %, so its screw ends "
        "a little deeper.",
        *["A post's distance is from the end wall."] * any(feed.post for feed in body.feeds),
    ]
    return Table(["part", "dimensions (mm)"], cells, remarks)


def _chosen(part: Any, *keys: str) -> Row:
    return {key: getattr(part, key) for key in keys}


def _mm(length: float) -> str:
    return f"{1e3 * length:z.3f}"


def screws_table(adjusters: Sequence[Adjuster]) -> Table:
    """Each screw's thread and depths, with what it does at the ends of its travel and in one turn."""

    def cells(each: Adjuster) -> list[str]:
        screw = each.screw
        outer, inner = (change_in_words(each, screw.ratios[end] - 1) for end in (0, -1))
        travel = f"{_mm(screw.depths[0])} to {_mm(screw.depths[-1])}"
        turn = change_in_words(each, each.per_turn)
        return [each.name, screw.thread, _mm(screw.depth), travel, f"{outer} to {inner}", turn]

    header = ["screw", "thread", "depth (mm)", "travel (mm)", "range", "per turn in"]
    remark = "A depth is that of the tip below the lid, and a percentage is of the coupling's size."
    return Table(header, list(map(cells, adjusters)), [remark])


def change_in_words(adjuster: Adjuster, change: float) -> str:
    """A relative `change` of a screw's value, in hertz for a frequency and in per cent for a coupling."""
    size = abs(change)
    words = (
        engineering(size * adjuster.value, "Hz", 3) if adjuster.tunes else f"{significant(100 * size, 3)} %"
    )
    return ("-" if change < 0 else "+") + words
