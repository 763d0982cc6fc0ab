"""Least squares, for shapes that a structure can only approach."""

from collections.abc import Callable

import numpy as np

from ..._types import Floats
from ...errors import FilterError
from ...network import Circuit
from .space import Space

# Towards the start, so that values the shape does not need stay where they were.
_PULL = 1e-3
_LIMIT_WEIGHT = 300.0


def fit(
    space: Space,
    point: Floats,
    moving: np.ndarray,
    slack: float,
    measured: Callable[[Circuit], Floats],
    wanted: Callable[[Floats], Floats],
    reach: Floats,
) -> Floats:
    """The point near `point` at which `measured(circuit)` is closest to `wanted(parameters)`.

    The wanted curve's own parameters are fitted too, each within plus or minus its `reach`. Limits are kept
    to within `slack`, as far as a penalty can.
    """
    from scipy.optimize import least_squares

    count = int(moving.sum())
    origin = np.append(point[moving], np.zeros(reach.size))
    low, high = np.append(space.low[moving], -reach) - origin, np.append(space.high[moving], reach) - origin

    def place(x: Floats) -> Floats:
        moved = point.copy()
        moved[moving] += x[:count]
        return moved

    def outside(circuit: Circuit) -> Floats:
        return _LIMIT_WEIGHT * np.maximum(space.excess(circuit) - slack + 1e-3, 0)

    def residuals(x: Floats) -> Floats:
        circuit = space.circuit(place(x))
        return np.concatenate([measured(circuit) - wanted(x[count:]), outside(circuit), _PULL * x])

    def guarded(x: Floats) -> Floats:
        try:
            return residuals(x)
        except FilterError:
            return np.full(first.size, np.inf)

    def jacobian(x: Floats) -> Floats:
        (_, shape), (_, limits) = space.differentiate(place(x), moving, measured, outside)
        here = wanted(x[count:])
        own = [(here - wanted(x[count:] + 1e-7 * unit)) / 1e-7 for unit in np.eye(reach.size)]
        padded = np.pad(limits, ((0, 0), (0, reach.size)))
        return np.vstack([np.column_stack([shape, *own]), padded, _PULL * np.eye(x.size)])

    first = residuals(np.zeros(origin.size))
    if not np.isfinite(first).all():
        return point
    bounds = np.minimum(low, -1e-9), np.maximum(high, 1e-9)
    # Each step of a large fit is slow, and one that has not settled early seldom does.
    patience = 300 if count <= 18 else 60
    result = least_squares(guarded, 0 * origin, jacobian, bounds, ftol=1e-3, xtol=1e-7, max_nfev=patience)
    return space.clip(place(result.x))
