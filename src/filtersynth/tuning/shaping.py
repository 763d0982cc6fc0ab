"""Driving Newton's method to a goal from afar, and then inside the limits."""

import dataclasses
from collections.abc import Callable, Iterator

import numpy as np

from .._support.types import Floats
from ..errors import FilterError
from ..realize import Target, Tunable
from ..realize.topology import enforce
from ..transforms import Band, Bandpass
from .goals import Goal
from .space import Values

MakeGoal = Callable[[Band, bool], Goal]
Solved = tuple[Floats, Goal]
# Above this order, a fit at every step of a widening takes many seconds and seldom succeeds.
_MOST_PERSISTENT_ORDER = 12


def shape(
    space: Values, target: Target, make_goal: MakeGoal, restart: Callable[[Target], Tunable] | None
) -> Floats | None:
    """The point at which the pass band has the goal's shape, or None.

    `restart` gives the same structure for a narrower band, where the closed form is closer.
    """
    everything = np.ones_like(space.reserve)
    choices = (~space.reserve, everything)[: 1 + space.reserve.any()]

    def direct(make: MakeGoal, moving: np.ndarray) -> Solved | None:
        return _from(space, target.band, make, space.start, moving)

    def gradual(make: MakeGoal, moving: np.ndarray, stride: float = 0.25) -> Solved | None:
        if restart is None or not isinstance(target.band, Bandpass):
            return None
        return _widen(space, target, make, restart, moving, stride)

    def make_rough(band: Band, symmetric: bool) -> Goal:
        goal = make_goal(band, symmetric)
        return goal.rough() or goal

    def routes() -> Iterator[Solved | None]:
        two_steps = make_goal(target.band, True).rough() is not None
        for moving in choices:
            found = direct(make_rough, moving) or gradual(make_rough, moving)
            yield _from(space, target.band, make_goal, found[0], moving) if found and two_steps else found
        if two_steps:
            # Where even the rough goal has no solution, the fit may still come near enough.
            if target.prototype.order <= _MOST_PERSISTENT_ORDER:
                yield from (gradual(make_goal, everything, stride) for stride in (0.25, 0.1, 0.17))
            yield from (direct(make_goal, moving) for moving in choices)

    solved = next(filter(None, routes()), None)
    return None if solved is None else _confine(space, *solved)


def _from(space: Values, band: Band, make_goal: MakeGoal, point: Floats, moving: np.ndarray) -> Solved | None:
    # Too few values cannot both level the peaks and keep the zeros deep; then the peaks come first.
    for valley_weight in (1.0,) if space.tunable.symmetric else (1.0, 1e-4):
        goal = make_goal(band, space.tunable.symmetric)
        goal.valley_weight = valley_weight
        goal.orient(space.build(point))
        if (found := goal.settle(space, point, moving, np.inf)) is not None:
            return found, goal
    return None


def _widen(
    space: Values,
    target: Target,
    make_goal: MakeGoal,
    restart: Callable[[Target], Tunable],
    moving: np.ndarray,
    stride: float,
) -> Solved | None:
    """Solve a narrow band first, and carry the correction outward in steps."""
    low, high = target.band.edges
    reached, correction = 0.0, np.zeros_like(space.start)
    while stride > 0.01:
        share = min(reached + stride, 1.0)
        inset = (high - low) * (1 - share) / 2
        band = Bandpass(low + inset, high - inset)
        try:
            narrow = space if share == 1 else Values(restart(dataclasses.replace(target, band=band)))
            guess = narrow.clip(narrow.start + correction * (share / reached if reached else 0))
            rough = make_goal(band, narrow.tunable.symmetric).rough()
            if rough is not None and (near := _from(narrow, band, lambda *_: rough, guess, moving)):  # noqa: B023
                guess = near[0]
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


def _confine(space: Values, point: Floats, goal: Goal) -> Floats:
    """Draw the limits in from where the values are now, using every value that may move."""
    excess = stride = float(np.max(space.excess(space.build(point)), initial=0.0))
    everything = np.ones_like(space.reserve)
    while excess > 0 and stride > min(excess / 2, 2e-3):
        slack = max(excess - stride, 0.0)
        found = goal.settle(space, point, everything, slack)
        if found is None:
            stride = (excess - slack) / 3
            goal.exchange(space.build(point))
        else:
            point, excess = found, slack
    enforce(space.tunable.limits, space.build(point))
    return point
