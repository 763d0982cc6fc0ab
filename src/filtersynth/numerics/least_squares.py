"""Nonlinear least squares by the Levenberg-Marquardt method, with second-order corrections."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from .._support.types import Floats
from ..errors import FilterError
from .space import LONGEST_STEP, Space, T

#: The residuals at a point, and a function for their Jacobian. Raises `FilterError` where nothing exists.
Residuals: TypeAlias = Callable[[Floats], tuple[Floats, Callable[[], Floats]]]

# A quadratic penalty leaves a small violation, so it starts this far inside a limit, in nepers.
_LIMIT_WEIGHT, _INSIDE = 30.0, 3e-3
_MOST_STEPS = 20


def levenberg_marquardt(
    residuals: Residuals,
    x: Floats,
    steps: int,
    negligible: Callable[[float, int], float],
    bounds: tuple[Floats, Floats] | None = None,
) -> tuple[Floats, float]:
    """The point near `x` with the least sum of squares, and that sum.

    It stops when the gain that is predicted, or that of the last three steps, is `negligible` for that sum
    and that number of residuals. Coordinates with `bounds` are logarithms: they are damped alike, and a step
    that fails is corrected before it is shortened. Others may have any units, and each is damped by its own
    curvature.
    """
    low, high = bounds or (-np.inf, np.inf)
    values, jacobian = residuals(x)
    costs, damping = [np.inf] * 3 + [float(values @ values)], 0.2 if bounds else 1e-5
    for _ in range(steps):
        cost, least = costs[-1], negligible(costs[-1], values.size)
        if not (costs[-4] - cost > least and np.isfinite(slopes := jacobian()).all()):
            break
        # A coordinate that presses against its bound stays there.
        slopes = slopes * np.where(values @ slopes > 0, x > low, x < high)
        normal = slopes.T @ slopes
        size = np.sqrt(np.full(x.size, cost) if bounds else np.diag(normal)) + 1e-100
        curvatures, axes = np.linalg.eigh(normal / np.outer(size, size))
        curvatures, axes = np.maximum(curvatures, 1e-15), axes / size[:, None]
        if (values @ slopes @ axes) ** 2 @ (1 / (curvatures + 1e-12)) < least:
            break
        aim, last = values, np.inf
        while damping < 1e4:
            step = -axes @ (aim @ slopes @ axes / (curvatures + damping))
            step /= max(abs(step).max() / LONGEST_STEP, 1) if bounds else 1
            try:
                found, its_jacobian = residuals(trial := np.clip(x + step, low, high))
            except FilterError:
                found = np.inf * np.ones_like(values)
            if (reached := float(found @ found)) < cost:
                x, values, jacobian, damping = trial, found, its_jacobian, max(damping / 8, 1e-13)
                costs.append(reached)
                break
            if bounds and reached < last / 2:
                # A second-order correction: the step is taken again, allowing for what it missed by.
                aim, last = found - slopes @ (trial - x), reached
            else:
                aim, last, damping = values, np.inf, damping * 5
        else:
            break
    return x, costs[-1]


def fit(
    space: Space[T],
    point: Floats,
    errors: Callable[[T], Floats],
    *,
    moving: np.ndarray | bool = True,
    slack: float = 0.0,
    regularization: float = 1e-3,
    least_gain: float = 0.05,
) -> Floats:
    """The point near `point` at which `errors(built)` are least, in the coordinates that are `moving`.

    Limits are kept to within `slack`, as far as a penalty can. `regularization` is the weight on the distance
    from `point`, which holds values that are not needed where they were. The fit ends when less than the
    share `least_gain` of the squared error is left to gain.
    """
    free = moving & (space.low < space.high)
    axes = np.eye(point.size)[free]

    def penalized(built: T) -> Floats:
        values, excess = errors(built), space.excess(built) if slack < np.inf else np.empty(0)
        violations = _LIMIT_WEIGHT * np.maximum(excess - slack + _INSIDE, 0)
        return np.concatenate(
            [values, np.broadcast_to(violations, (*values.shape[:-1], excess.shape[-1]))], -1
        )

    def residuals(x: Floats) -> tuple[Floats, Callable[[], Floats]]:
        moved = space.clip(point + x @ axes)

        def jacobian() -> Floats:
            ((_, slopes),) = space.differentiate(moved, free, penalized)
            return np.vstack([slopes, regularization * np.eye(x.size)])

        return np.append(penalized(space.build(moved)), regularization * x), jacobian

    def negligible(cost: float, count: int) -> float:
        return least_gain * (cost + regularization**2 / 2)  # so that an exact fit ends too

    bounds = (space.low - point)[free], (space.high - point)[free]
    x, _ = levenberg_marquardt(residuals, np.zeros(len(axes)), _MOST_STEPS, negligible, bounds)
    return space.clip(point + x @ axes)
