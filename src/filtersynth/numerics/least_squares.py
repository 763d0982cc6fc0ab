"""Least squares, for equations that can only be approached."""

from collections.abc import Callable, Sequence

import numpy as np

from .._support.types import Floats, Numeric
from ..errors import FilterError
from .space import Space, T

_LIMIT_WEIGHT = 300.0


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
    patience: int = 300,
) -> Floats:
    """The point near `point` at which `measured(built)` is closest to `wanted(parameters)`.

    The wanted curve's own parameters are fitted too, each within plus or minus its `reach`. Limits are kept
    to within `slack`, as far as a penalty can. `pull` holds values that are not needed where they were, and
    `patience` is the most evaluations.
    """
    from scipy.optimize import least_squares

    count = int(moving.sum())
    origin = np.append(point[moving], np.zeros(len(reach)))
    low, high = (
        np.append(space.low[moving], np.negative(reach)) - origin,
        np.append(space.high[moving], reach) - origin,
    )

    def place(x: Floats) -> Floats:
        moved = point.copy()
        moved[moving] += x[:count]
        return moved

    def outside(built: T) -> Floats:
        return _LIMIT_WEIGHT * np.maximum(space.excess(built) - slack + 1e-3, 0)

    def residuals(x: Floats) -> Floats:
        built = space.build(place(x))
        return np.concatenate([measured(built) - wanted(x[count:]), outside(built), pull * x])

    def guarded(x: Floats) -> Floats:
        try:
            return residuals(x)
        except FilterError:
            return np.full(first.size, np.inf)

    def jacobian(x: Floats) -> Floats:
        (_, shape), (_, limits) = space.differentiate(place(x), moving, measured, outside)
        here = wanted(x[count:])
        own = [(here - wanted(x[count:] + 1e-7 * unit)) / 1e-7 for unit in np.eye(len(reach))]
        padded = np.pad(limits, ((0, 0), (0, len(reach))))
        return np.vstack([np.column_stack([shape, *own]), padded, pull * np.eye(x.size)])

    first = residuals(np.zeros(origin.size))
    if not np.isfinite(first).all():
        return point
    bounds = np.minimum(low, -1e-9), np.maximum(high, 1e-9)
    # Each step of a large fit is slow, and one that has not settled early seldom does.
    patience = patience if count <= 18 else min(patience, 60)
    result = least_squares(guarded, 0 * origin, jacobian, bounds, ftol=1e-3, xtol=1e-7, max_nfev=patience)
    return space.clip(place(result.x))
