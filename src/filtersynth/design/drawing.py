"""What a filter is drawn for, which need not be its mask: an order, two edges and a ripple."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from .. import prototype
from .._support.types import Floats
from ..network.response import DB_PER_NEPER
from ..realize import Topology
from ..spec import Spec
from ..transforms import Band, Bandstop, Highpass, Lowpass

#: More return loss than this is of no use to anyone, and the tuner runs out of digits.
MOST_RETURN_LOSS_DB = 80.0
#: Where a point holds each coordinate.
RIPPLE, LOWER, UPPER, STOP = range(4)
# How much more ripple than the mask's a filter may be drawn with, in nepers, where the mask will not see it.
_MOST_EXTRA_RIPPLE = 1.0


class Drawing(NamedTuple):
    """A `point` of a `Latitude`, at an order and in a topology whose open impedances may have been set."""

    order: int
    topology: Topology
    point: tuple[float, ...] = (0.0, 0.0, 0.0, math.nan)


@dataclass(frozen=True)
class Latitude:
    """The coordinates in which a filter departs from its mask, and how far each may go.

    They are the logarithms of the ripple factor over the mask's; of the growth of the pass band at its lower
    and its upper edge, so that all are zero for the mask itself; and of the distance from the edge to an
    equal-ripple stop band, which is NaN where the approximation has none or is to choose it.
    """

    band: Band
    epsilon: float
    #: For each edge, the logarithm of the frequency ratio that counts as one unit, and the most coordinate.
    units: tuple[float, float]
    most: tuple[float, float]
    ripple_moves: bool = True

    @classmethod
    def of(cls, spec: Spec) -> "Latitude":
        """Each edge may move nearly to the rejection beside it."""
        band, epsilon = spec.band, spec.epsilon
        if spec.max_loss_db is not None and spec.max_loss_db < prototype.ripple_db(epsilon):
            epsilon = prototype.epsilon(ripple_db=spec.max_loss_db)
        low, high = band.edges[0], band.edges[-1]
        width = math.log(high / low) or 0.5
        ends = np.log([end for entry in spec.reject for end in entry[:2] if 0 < end < math.inf])
        gaps = [
            float(min((gap for gap in direction * (ends - math.log(edge)) if gap > 0), default=math.nan))
            for edge, direction in zip((low, high), _outward(band), strict=True)
        ]
        if not spec.reject and spec.max_loss_db is None:
            open_gap = 0.0  # Nothing says how much wider is still the filter that was asked for.
        elif isinstance(band, Bandstop):
            open_gap = 0.4 * width
        else:
            # Beside no rejection, a filter stays about as wide as was asked, unless its loss forbids that.
            open_gap = 0.7 if spec.max_loss_db else min(max([width, *filter(math.isfinite, gaps)]), 0.7)
        rooms = [0.98 * min(gap, 2.0) if math.isfinite(gap) else open_gap for gap in gaps]
        units = [min(width / 2, room or width) for room in rooms]
        most = [math.log1p(r / u) * abs(way) for r, u, way in zip(rooms, units, _outward(band), strict=True)]
        return cls(band, epsilon, (units[0], units[1]), (most[0], most[1]))

    def closed(self) -> "Latitude":
        """The same coordinates, with no room in any."""
        return replace(self, most=(0.0, 0.0), ripple_moves=False)

    def edges(self, points: Floats) -> tuple[Floats, Floats]:
        """The lower and the upper edge in hertz; both are the cut-off if there is only one."""
        lower, upper = (
            way * unit * np.expm1(points[k])
            for k, way, unit in zip((LOWER, UPPER), _outward(self.band), self.units, strict=True)
        )
        if len(self.band.edges) == 1:
            lower = upper = lower + upper
        return self.band.edges[0] * np.exp(lower), self.band.edges[-1] * np.exp(upper)

    def band_at(self, point: tuple[float, ...]) -> Band:
        """The band to draw for."""
        return type(self.band)(*map(float, self.edges(np.array(point))[: len(self.band.edges)]))

    def epsilon_at(self, point: tuple[float, ...]) -> float:
        """The ripple factor to draw for."""
        return self.epsilon * math.exp(point[RIPPLE])

    def ripple_for(self, extra_db: float) -> float:
        """The first coordinate, for so much more return loss than the mask's."""
        wanted = prototype.return_loss_db(self.epsilon) + extra_db
        return math.log(prototype.epsilon(return_loss_db=wanted) / self.epsilon)

    def bounds(self, *, more_ripple: bool) -> tuple[Floats, Floats]:
        """The least and the most of each coordinate."""
        least = min(-MOST_RETURN_LOSS_DB / DB_PER_NEPER - math.log(self.epsilon), 0.0)
        ripples = np.array([least, _MOST_EXTRA_RIPPLE * more_ripple]) * self.ripple_moves
        return np.array([ripples[0], 0, 0, -12.0]), np.array([ripples[1], *self.most, 8.0])

    def survey(self, low: Floats, high: Floats, count: int) -> Floats:
        """Points, as columns, over the first three coordinates, with `count` places for each of two edges."""
        count *= 1 if low[LOWER] < high[LOWER] and low[UPPER] < high[UPPER] else 4
        axes = [np.array([0.4, 0, -0.5, -1.2, -2.5])]
        axes += [np.linspace(0, 0.97, count) ** 1.5 * high[k] for k in (LOWER, UPPER)]
        return np.array([*product(*(np.unique(axis.clip(low[k], high[k])) for k, axis in enumerate(axes)))]).T


def _outward(band: Band) -> tuple[int, int]:
    """Which way the lower and the upper edge go to widen the pass band; 0 if there is no such edge."""
    if isinstance(band, Lowpass | Highpass):
        return (0, 1) if isinstance(band, Lowpass) else (-1, 0)
    return (1, -1) if isinstance(band, Bandstop) else (-1, 1)


def between(one: Drawing, other: Drawing, share: float) -> Drawing:
    """The drawing that lies this share of the way from `one` to `other`."""
    start = np.where(np.isnan(one.point), other.point, one.point)
    return other._replace(point=tuple((start + share * (np.array(other.point) - start)).tolist()))


def onward(tried: Sequence[Drawing], wanted: Drawing) -> Drawing:
    """`wanted`; or if that leads back to an earlier drawing than the last, half-way, which ends a see-saw."""
    *earlier, latest = tried
    returns = any(distance(each, wanted) < 0.4 * distance(latest, wanted) for each in earlier)
    return between(latest, wanted, 0.5) if returns else wanted


def distance(one: Drawing, other: Drawing) -> float:
    """The most that the ripple or an edge differs, in their coordinates."""
    return float(np.abs(np.subtract(one.point[:STOP], other.point[:STOP])).max())
