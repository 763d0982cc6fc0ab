"""Which screw of a coaxial cavity filter to turn, which way and how far, for each error that is found."""

from collections.abc import Sequence

from .._support.text import millimetres
from ..cavities.body import Feed, Window
from ..cavities.filter import CavityFilter
from ..cavities.listing import change_in_words, feeds_of
from ..cavities.screws import Adjuster
from .changes import Change, changes_to_print

_MEASURE_AGAIN = (
    "Then measure again: coupling screws and feeds pull the resonators beside them, and the turns are "
    "reckoned for screws near their nominal depths."
)


def screw_remedies(cavities: CavityFilter, changes: Sequence[Change]) -> dict[str, str]:
    """The instructions in the order of the parts. A stray coupling has none, as nothing sets it."""
    ratios = {
        each.cause.name: float(each.cause.built(each.x)) / each.cause.designed
        for each in changes_to_print(changes)
        if each.is_clear and each.cause.designed
    }
    body, found = cavities.construction.body, {}
    screws = {each.name: each for each in cavities.adjusters}
    windows, feeds = {each.name: each for each in body.windows}, feeds_of(body)
    for row in cavities.parts():
        name = row["name"]
        cause = f"{'resonator' if row['kind'] == 'resonator' else 'coupling'} {name}"
        # No screw changes a coupling's sign.
        if (ratio := ratios.get(cause, 0)) <= 0:
            continue
        if name in screws:
            found[cause] = _turn(screws[name], ratio) + _beyond_travel(screws[name], ratio, windows.get(name))
        elif name in feeds:
            found[cause] = _move_feed(name, feeds[name], row["external_q"], ratio)
    return found | {"afterwards": _MEASURE_AGAIN} if found else {}


def _turn(adjuster: Adjuster, ratio: float) -> str:
    """The turn that corrects a value which is `ratio` times the design's.

    A measurement does not show where the screw is. If some depth explains the error, the screw is taken to be
    there. Otherwise the metal is off, and the screw is taken to be at its nominal depth.
    """
    start, end = (ratio, 1.0) if adjuster.reaches(ratio) else (1.0, 1 / ratio)
    move = adjuster.depth_for(end) - adjuster.depth_for(start)
    way = "in (clockwise)" if move > 0 else "out (anticlockwise)"
    turns = abs(move) / adjuster.screw.pitch
    return f"Turn screw {adjuster.name} {way} by {turns:.3f} turns, which is {millimetres(abs(move))}."


def _beyond_travel(adjuster: Adjuster, ratio: float, window: Window | None) -> str:
    """What to machine, if the screw cannot correct `ratio` from its nominal depth."""
    if adjuster.reaches(1 / ratio):
        return ""
    low = ratio < 1
    if window is None:
        rework = f"shorten rod {adjuster.name}" if low else f"lengthen rod {adjuster.name} with a ring"
    elif window.probe:
        rework = "fit a longer probe" if low else "shorten the probe"
    else:
        rework = "widen the window" if low else "narrow the window with a shim"
    rest = change_in_words(adjuster, abs(1 - ratio * adjuster.reach[low])).removeprefix("+")
    return (
        f" The error is beyond its travel from the nominal depth. If it gets to a depth of "
        f"{millimetres(adjuster.depth_for(1 / ratio))}, stop there, and {rework} for the last {rest}."
    )


def _move_feed(name: str, feed: Feed, external_q: float, ratio: float) -> str:
    """The remedy for a feed whose entry in the matrix is `ratio` times the design's.

    The pin makes a loop with the floor, and a larger loop takes more of the rod's flux.
    """
    verb, way = ("Raise", "upwards") if ratio < 1 else ("Lower", "downwards")
    action = f"Bow the pin of feed {name} {way}"
    if feed.post is None:
        action = f"{verb} the tap of feed {name} on its rod, or bow its pin {way}"
    return f"{action}, to take the external Q from {external_q / ratio**2:.4g} to {external_q:.4g}."
