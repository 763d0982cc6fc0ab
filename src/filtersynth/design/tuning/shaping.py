"""Driving Newton's method to a goal from afar, and then inside the limits."""

import dataclasses
from collections.abc import Callable

import numpy as np

from ..._types import Floats
from ...errors import FilterError
from ...realize import Target, Tunable
from ...realize.topology import enforce
from ...transforms import Band, Bandpass
from .goals import Goal
from .space import Space

MakeGoal = Callable[[Band, bool], Goal]


def shape(
    space: Space, target: Target, make_goal: MakeGoal, restart: Callable[[Target], Tunable] | None
) -> Floats | None:
    """The point at which the pass band has the goal's shape, or None.

    `restart` gives the same structure for a narrower band, where the closed form is closer.
    """
    everything = np.ones_like(space.reserve)
    for moving in (~space.reserve, everything)[: 1 + space.reserve.any()]:
        found = _from(space, target.band, make_goal, space.start, moving)
        if found is None and restart is not None and isinstance(target.band, Bandpass):
            found = _widen(space, target, make_goal, restart, moving)
        if found is not None:
            return _confine(space, *found)
    return None


def _from(
    space: Space, band: Band, make_goal: MakeGoal, point: Floats, moving: np.ndarray
) -> tuple[Floats, Goal] | None:
    # Too few values cannot both level the peaks and keep the zeros deep; then the peaks come first.
    for valley_weight in (1.0,) if space.tunable.symmetric else (1.0, 1e-4):
        goal = make_goal(band, space.tunable.symmetric)
        goal.valley_weight = valley_weight
        goal.orient(space.circuit(point))
        if (found := goal.settle(space, point, moving, np.inf)) is not None:
            return found, goal
    return None


def _widen(
    space: Space,
    target: Target,
    make_goal: MakeGoal,
    restart: Callable[[Target], Tunable],
    moving: np.ndarray,
) -> tuple[Floats, Goal] | None:
    """Solve a narrow band first, and carry the correction outward in steps."""
    low, high = target.band.edges
    reached, stride, correction = 0.0, 0.25, np.zeros_like(space.start)
    while stride > 0.01:
        share = min(reached + stride, 1.0)
        inset = (high - low) * (1 - share) / 2
        band = Bandpass(low + inset, high - inset)
        try:
            narrow = space if share == 1 else Space(restart(dataclasses.replace(target, band=band)))
            guess = narrow.clip(narrow.start + correction * (share / reached if reached else 0))
            found = _from(narrow, band, make_goal, guess, moving)
        except FilterError:
            found = None
        if found is None:
            stride = (share - reached) / 2
        elif share == 1:
            return found
        else:
            reached, correction = share, found[0] - narrow.start
    return None


def _confine(space: Space, point: Floats, goal: Goal) -> Floats:
    """Draw the limits in from where the values are now, using every value that may move."""
    excess = stride = float(np.max(space.excess(space.circuit(point)), initial=0.0))
    everything = np.ones_like(space.reserve)
    while excess > 0 and stride > min(excess / 2, 2e-3):
        slack = max(excess - stride, 0.0)
        found = goal.settle(space, point, everything, slack)
        if found is None:
            stride = (excess - slack) / 3
            goal.exchange(space.circuit(point))
        else:
            point, excess = found, slack
    enforce(space.tunable.limits, space.circuit(point))
    return point
