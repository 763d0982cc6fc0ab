"""Lowering the highest of many smooth functions, by sequential quadratic programming."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._support.types import Floats
from .space import Space, T


def lower_peak(
    space: Space[T],
    levels: Callable[[T], Floats],
    point: Floats,
    *,
    basis: Floats | None = None,
    reach: float = math.inf,
    enough: float = -1e3,
    pull: float = 1e-6,
    tolerance: float = 1e-6,
    steps: int = 40,
) -> Floats:
    """The point within `reach` of `point`, and within the limits, at which the highest of `levels` is least.

    The search stops at the level `enough`. It runs along the columns of `basis`, which should be about
    equally sensitive, and `pull` keeps what does not matter near its start. The result is not checked.
    """
    from scipy.optimize import minimize

    moving = np.ones(point.size, dtype=bool)
    axes = np.eye(point.size) if basis is None else basis
    low, high = np.maximum(space.low, point - reach), np.minimum(space.high, point + reach)

    # The last variable is a ceiling over all the levels.
    def place(x: Floats) -> Floats:
        return np.asarray(np.clip(point + axes @ x[:-1], low, high))

    def room(x: Floats) -> Floats:
        built, free = space.build(place(x)), point + axes @ x[:-1]
        inside = -1e-6 - space.excess(built)
        return np.concatenate([x[-1] - levels(built), inside, high - free, free - low, x[-1:] - enough])

    def room_slopes(x: Floats) -> Floats:
        (_, rising), (_, limits) = space.differentiate(place(x), moving, levels, space.excess)
        slopes = np.vstack([-rising @ axes, -limits @ axes, -axes, axes])
        return np.vstack([np.column_stack([slopes, np.arange(len(slopes)) < len(rising)]), last])

    last = np.eye(point.size + 1)[-1]
    pulls = pull * (1 - last)
    settings: dict[str, Any] = {
        "fun": lambda x: x[-1] + pulls @ x**2 / 2,
        "jac": lambda x: last + pulls * x,
        "method": "SLSQP",
        "constraints": {"type": "ineq", "fun": room, "jac": room_slopes},
        "options": {"maxiter": steps, "ftol": tolerance},
    }
    ceiling = max(levels(space.build(point)).max(), enough)
    found = minimize(x0=ceiling * last, **settings).x
    return place(found) if np.isfinite(found).all() else point


def levelling_basis(space: Space[T], ratios: Callable[[T], np.ndarray], point: Floats) -> Floats:
    """Directions in which a unit step moves `ratios`, which may be complex, by about 1 at most."""
    ((values, slopes),) = space.differentiate(point, np.ones(point.size, dtype=bool), ratios)
    slopes = slopes / np.maximum(abs(values), 1)[:, None]
    curvatures, axes = np.linalg.eigh((slopes.conj().T @ slopes).real / values.size)
    return np.asarray(axes / np.sqrt(np.maximum(curvatures, 0) + 1))
