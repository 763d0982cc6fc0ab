"""Design centring: moving a network's values so that the most copies of it pass.

Every point gets the same random errors, and the step from fail to pass is smoothed. The yield is then a
smooth function of the values, and the share that fails is a sum of squares.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._support.types import Floats
from ..numerics.least_squares import fit
from ..numerics.space import Space
from ..parametric.parameters import Parameters
from ..tuning.objective import CLEAR_DB
from .copies import COPIES, Copies

# The regularisation: moving a value by a factor of e must gain 1 % of yield, which is the square of this.
_PULL = 0.1
# Centring ends when less than this share of the failures is left to gain.
_LEAST_GAIN = 0.01
# The design itself must pass. A miss by 1 dB weighs as much as all the copies failing.
_PER_DB_MISSED = 1.0
# With this yield, too few of the copies fail to give a gradient.
_GOOD_YIELD = 0.99


def centred(space: Parameters, copies: Copies) -> Floats:
    """The point near the start of `space` that has the best yield.

    A copy that fails widely has no slope in the yield. So the first round makes the mean risk least, as
    logistic regression does, and the second the share that fails.
    """

    def errors(cost: Callable[[Floats], Floats], points: Floats) -> Floats:
        costs = cost(copies.risks(space.build, points.reshape(space.start.size, -1)))
        missed_db = np.maximum(5 * CLEAR_DB - copies.margins_of(space.build(points)).T, 0)
        rows = np.hstack([np.sqrt(costs / COPIES), _PER_DB_MISSED * np.atleast_2d(missed_db)])
        return rows if points.ndim > 1 else np.asarray(rows[0])

    point = space.start
    for cost in np.asarray, lambda risks: -np.expm1(-risks):
        copies.follow(space.build(point))
        if copies.share_passing < _GOOD_YIELD:
            point = fit(
                _Points(space), point, partial(errors, cost), regularization=_PULL, least_gain=_LEAST_GAIN
            )
    return point


class _Points(Space[Floats]):
    """The points of `space` themselves, as each is built many times over."""

    def __init__(self, space: Parameters) -> None:
        super().__init__(np.asarray, space.low, space.high)
        self._space = space

    def excess(self, built: Any) -> Floats:
        return self._space.excess(self._space.build(built))
