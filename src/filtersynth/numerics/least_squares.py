"""Least squares, for equations that can only be approached."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._support.types import Floats, Numeric
from ..errors import FilterError
from .space import Space, T

_LIMIT_WEIGHT = 300.0
_BOUND_WEIGHT = 1e4
_LONGEST_STEP = 0.7
# A batch costs little more than one evaluation, so each step tries all these multiples of the last damping.
_TRIALS = np.array([0.01, 0.2, 4, 80])
# The share of the squared error that a step must remove to count, and how many in a row may not.
_LEAST_GAIN = 0.05
_MOST_IDLE = 3
_CORRECTIONS = 5


def fit(
    space: Space[T],
    point: Floats,
    measured: Callable[[T], Floats],
    *,
    moving: np.ndarray,
    slack: float = 0.0,
    wanted: Callable[[Floats], Numeric] = lambda parameters: 0.0,
    reach: Sequence[float] = (),
    pull: float = 1e-3,
    patience: int = 20,
) -> Floats:
    """The point near `point` at which `measured(built)` is closest to `wanted(parameters)`.

    The wanted curve's own parameters, a set in each row, are fitted too, each within plus or minus its
    `reach`. Limits are kept to within `slack`, as far as a penalty can. `pull` holds values that are not
    needed where they were, and `patience` is the most steps of the Levenberg-Marquardt method.
    """
    count, own = int(moving.sum()), len(reach)
    low = np.append((space.low - point)[moving], np.negative(reach))
    high = np.append((space.high - point)[moving], reach)

    def place(x: Floats) -> Floats:
        moved = np.tile(point, (*x.shape[:-1], 1))
        moved[..., moving] += x[..., :count]
        return space.clip(moved)

    def outside(built: T) -> Floats:
        return _LIMIT_WEIGHT * (space.excess(built) - slack + 1e-3) if slack < np.inf else np.empty(0)

    def evaluate(batch: Floats) -> tuple[Floats, Floats]:
        built = space.build(place(batch).T)
        return np.hstack([measured(built) - wanted(batch[:, count:]), pull * batch]), outside(built)

    def linearize(x: Floats) -> tuple[Floats, Floats, _Slopes]:
        (values, slopes), (excess, rows) = space.differentiate(place(x), moving, measured, outside)
        curves = np.broadcast_to(wanted(x[count:] + 1e-7 * np.eye(own + 1, own, -1)), (own + 1, values.size))
        jacobian = np.vstack([np.hstack([slopes, (curves[0] - curves[1:]).T / 1e-7]), pull * np.eye(x.size)])
        rows = np.hstack([rows, np.zeros((excess.size, own))])
        return np.append(values - curves[0], pull * x), excess, _Slopes(jacobian, rows, low - x, high - x)

    # Errors below that of a short move do not count, so that an exact fit ends too.
    floor = 0.5 * pull**2
    x, caution, idle = np.zeros(low.size), 1.0, 0
    for _ in range(patience):
        errors, excess, slopes = linearize(x)
        if idle == _MOST_IDLE or not np.isfinite(slopes.errors).all():
            break
        before, cautions = _cost(errors, excess) + floor, caution * _TRIALS
        steps = slopes.steps(errors, excess, cautions * before)
        promised = _cost(errors + steps @ slopes.errors.T, excess + steps @ slopes.excess.T).min() + floor
        if promised > before * (1 - _LEAST_GAIN) and caution <= 1:
            break
        origin, least, caution, last = x, before, cautions[-1], np.full(_TRIALS.size, np.inf)
        for _ in range(_CORRECTIONS):
            try:
                errors, excess = evaluate(origin + steps)
            except FilterError:
                break  # Nothing exists there; shorter steps may do.
            costs = _cost(errors, excess) + floor
            if costs[best := costs.argmin()] < least:
                x, least, caution = origin + steps[best], costs[best], max(cautions[best], 0.1)
            if least < 1.2 * promised or not np.any(costs < last / 2):
                break
            # What a step misses by shows how the valley bends, and it is taken again allowing for that.
            errors, excess, last = errors - steps @ slopes.errors.T, excess - steps @ slopes.excess.T, costs
            steps = slopes.steps(errors, excess, cautions * before)
        idle = idle + 1 if least > before * (1 - _LEAST_GAIN) else 0
    return place(x)


def _cost(errors: Floats, excess: Floats) -> Floats:
    squares = np.sum(errors**2, axis=-1) + np.sum(np.maximum(excess, 0) ** 2, axis=-1)
    return np.where(np.isnan(squares), np.inf, squares)


class _Slopes(NamedTuple):
    """The Jacobians of the errors and of the limits at a point, and the bounds on a step from there."""

    errors: Floats
    excess: Floats
    low: Floats
    high: Floats

    def steps(self, errors: Floats, excess: Floats, dampings: Floats) -> Floats:
        """For each damping, the step that leaves the least cost if the slopes hold."""
        identity = np.eye(self.low.size)
        normal = self.errors.T @ self.errors * (1 + 1e-14 * identity) + dampings[:, None, None] * identity
        descent = -np.nan_to_num(errors) @ self.errors
        walls = np.vstack([self.excess, _BOUND_WEIGHT * identity, -_BOUND_WEIGHT * identity])
        bounds = _BOUND_WEIGHT * np.minimum(np.append(self.high, -self.low), 1e3)
        room = np.hstack(
            [np.broadcast_to(part, (dampings.size, part.shape[-1])) for part in (-excess, bounds)]
        )
        touched = room <= 0
        for _ in range(6):
            held = walls.T * touched[:, None, :]
            steps = np.linalg.solve(normal + held @ walls, descent[..., None] + held @ room[..., None])[
                ..., 0
            ]
            touched, last = steps @ walls.T > room, touched
            if np.array_equal(touched, last):
                break
        longest = np.maximum(abs(steps).max(axis=-1, keepdims=True), _LONGEST_STEP)
        return np.asarray(np.clip(steps * _LONGEST_STEP / longest, self.low, self.high))
