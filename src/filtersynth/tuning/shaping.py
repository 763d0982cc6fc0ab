"""Driving a structure to a goal from afar, and then inside the limits."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from .._support.types import Floats
from ..errors import FilterError
from ..realize import Target, Tunable
from ..realize.topology import enforce
from ..transforms import Band, Bandpass
from .goals import Goal
from .space import Values

MakeGoal = Callable[[Band, bool], Goal]
Restart = Callable[[Target], Tunable]
# A finer model is slow to solve, and after so many failures short of its limits it seldom reaches them.
_SETBACKS = 2


def shape(space: Values, target: Target, make_goal: MakeGoal, restart: Restart | None) -> Floats | None:
    """The point at which the pass band has the goal's shape, or None.

    `restart` gives the same structure for a narrower band, where the closed form is closer.
    """
    everything = np.ones_like(space.reserve)
    for moving in (~space.reserve, everything)[: 1 + space.reserve.any()]:
        if solved := _widen(space, target, make_goal, restart, moving):
            return _confine(space, *solved, _SETBACKS if restart is None else math.inf)
    return None


def _widen(
    space: Values, target: Target, make_goal: MakeGoal, restart: Restart | None, moving: np.ndarray
) -> tuple[Floats, Goal] | None:
    """Solve ever more of the band, carrying the correction outward. The first stride is the whole way."""
    reached, stride, correction = 0.0, 1.0, np.zeros_like(space.start)
    while stride > 0.01:
        share = min(reached + stride, 1.0)
        try:
            stage, band = space, target.band
            if share < 1:
                if restart is None or not isinstance(band, Bandpass):
                    return None
                inset = (band.edges[1] - band.edges[0]) * (1 - share) / 2
                band = Bandpass(band.edges[0] + inset, band.edges[1] - inset)
                stage = Values(restart(dataclasses.replace(target, band=band)))
            goal = make_goal(band, stage.tunable.symmetric)
            guess = stage.clip(stage.start + correction * (share / reached if reached else 0))
            found = goal.approach(stage, guess, moving)
        except FilterError:
            found = None
        if found is None:
            stride = min((share - reached) / 2, 0.25)
        elif share == 1:
            return found, goal
        else:
            reached, correction = share, found - stage.start
    return None


def _confine(space: Values, point: Floats, goal: Goal, setbacks: float) -> Floats:
    """Draw the limits in from where the values are now, using every value that may move."""
    excess = stride = float(np.max(space.excess(space.build(point)), initial=0.0))
    everything = np.ones_like(space.reserve)
    while excess > 0 and setbacks and stride > max(goal.finest_stride * excess, min(excess / 2, 2e-3)):
        slack = max(excess - stride, 0.0)
        found = goal.settle(space, point, everything, slack)
        if found is None:
            stride, setbacks = (excess - slack) / 3, setbacks - (slack > 0)
            goal.exchange(space.build(point))
        else:
            point, excess = found, slack
    enforce(space.tunable.limits, space.build(point))
    return point
