"""Where the ripple lies, in a filter whose edges are given as points of some greater loss.

No mask can say, since that depends on the order. So it is read from the response: from each such edge
inwards, the skirt is left out until it has come down to the ripple, or turns up again.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np

from .._support.types import Floats
from .margins import margin_at
from .report import Requirement

#: The limits that hold only inside the skirts.
INNER = ("return loss", "ripple", "insertion loss", "flatness")
# A skirt has turned once it reflects this much more than its least so far, which noise does not.
_TURN = 1.1
# Shares of the limit. Peaks below the first are no ripple to speak of, and a skirt starts above the second.
_FAINT, _FOOT = 0.03, 0.5


def edges_of(requirements: Sequence[Requirement]) -> set[float]:
    """The edges that lose more than the ripple may, and so lie on a skirt."""
    ripple_db = next((each.limit for each in requirements if each.name == "ripple"), 0.0)
    return {each.low for each in requirements if each.name == "edge loss" and each.limit > ripple_db}


def inside(match: Requirement, edges: set[float], values: Floats) -> np.ndarray:
    """Which of `values`, those that `match` limits across its range (the first axis), are in the ripple."""
    sizes = np.asarray(10 ** (-margin_at(match, values) / 20))
    ways = [way for way, end in ((1, match.low), (-1, match.high)) if end in edges]

    def beyond(level: Floats | float) -> np.ndarray:
        kept = np.ones(sizes.shape, dtype=bool)
        for way in ways:
            inwards = sizes[::way]
            turned = inwards > _TURN * np.minimum.accumulate(inwards)
            kept &= np.logical_or.accumulate(turned | (inwards <= level))[::way]
        return kept

    peak = np.where(beyond(0.0), sizes, 0).max(axis=0)
    return np.asarray(beyond(np.where(peak > _FAINT, peak.clip(_FOOT, 1), 1)) | (sizes == sizes.min(axis=0)))


def widened(found: Requirement, asked: Requirement, edges: set[float]) -> Requirement:
    """A checked requirement over the range that was `asked`, at each end that is one of the `edges`."""
    low, high = (
        (asked.low if asked.low in edges else found.low),
        (asked.high if asked.high in edges else found.high),
    )
    return dataclasses.replace(found, low=low, high=high)


def narrowed(
    requirements: Sequence[Requirement], match: Requirement, frequencies: Floats, values: Floats
) -> list[Requirement]:
    """`requirements`, with the pass band of `match` cut to its ripple, by its `values` at `frequencies`."""
    edges = edges_of(requirements)
    kept = frequencies[inside(match, edges, values)]
    low = float(kept.min()) if match.low in edges else match.low
    high = float(kept.max()) if match.high in edges else match.high
    return [
        dataclasses.replace(each, low=low, high=high)
        if each.name in INNER and (each.low, each.high) == (match.low, match.high)
        else each
        for each in requirements
    ]
