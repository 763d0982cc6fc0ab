"""The ripple band that gives a coupling matrix the mask's `edge_loss_db` at the mask's edges."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._support.types import Floats
from ..coupling import CoupledFilter
from ..coupling.placement import Stop, place
from ..coupling.refinement import Limits, Shape

_MOST_STEPS = 60
# The share of the edge's loss that is held back, and the shift in w at which the edges are in place.
_SHORT, _SETTLED = 2e-4, 1e-7
_NEARLY = 1e-3
# A ripple band this narrow, in w, is lost in its resonators' own width.
_NARROWEST = 1e-2


def placed_shape(
    order: int, count: int, limits: Limits, q: float, loss_db: float, suited: Callable[[Shape], Shape]
) -> tuple[Shape, float]:
    """The response that loses `loss_db` at w = -1 and 1, and its least lossless margin of rejection.

    The zeros move the skirts, and the skirts set the band for which the zeros are placed, so the two are
    found in turn. Where no band will do, the result is the last that was tried. Zeros in symmetric
    pairs are `suited` to their pattern once the band is nearly right, and then move with it.
    """
    shape, margin = Shape(order, limits.epsilon, np.empty(0)), -math.inf
    ends, fixed = np.array([-1.0, 1.0]), False
    for _ in range(_MOST_STEPS):
        moved = replace(shape, low=float(ends[0]), high=float(ends[1]))
        stops = [Stop(float(moved.own(s.low)), float(moved.own(s.high)), s.loss_db) for s in limits.stops]
        if any(stop.low <= 1 and stop.high >= -1 for stop in stops) or np.ptp(ends) < _NARROWEST:
            break
        if not fixed:
            zeros, margin = place(order, count, limits.epsilon, stops, limits.pairs)
        shape = replace(moved, zeros=zeros)
        found = _crossings(shape, CoupledFilter(shape.couplings(), limits.band, q=q), loss_db * (1 - _SHORT))
        miss = abs(found - [-1, 1]).max()
        if limits.pairs and not fixed and miss < _NEARLY:
            zeros, fixed = suited(shape).zeros, True
        elif not miss > _SETTLED:
            break
        ends = (ends - found.mean()) * 2 / np.ptp(found)
    return shape, margin


def _crossings(shape: Shape, made: CoupledFilter, loss_db: float) -> Floats:
    """The w at which each skirt loses `loss_db` more than the best; NaN if it does not before its notch."""
    middle, half = (shape.high + shape.low) / 2, (shape.high - shape.low) / 2

    def loss(own: Floats) -> Floats:
        return made.response(made.band.frequency(middle + half * own)).insertion_loss_db

    level = loss(np.cos(np.linspace(0, np.pi, 2001))).min() + loss_db
    found = []
    for side in -1, 1:
        notch = min((side * zero for zero in shape.zeros if side * zero > 0), default=1e3 / half)
        outwards = np.append(np.linspace(-1, 1, 101), np.geomspace(1, notch, 200)[1:])
        for _ in range(5):
            last = np.flatnonzero(loss(side * outwards) < level).max(initial=-1)
            if last in (-1, outwards.size - 1):
                return np.full(2, np.nan)
            outwards = np.linspace(outwards[last], outwards[last + 1], 65)
        found.append(middle + half * side * outwards[32])
    return np.array(found)
