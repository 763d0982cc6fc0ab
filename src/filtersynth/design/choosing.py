"""The drawing that a sketch expects to do best: a survey of the whole latitude, then a local search."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._support.types import Floats
from ..network.response import DB_PER_NEPER
from ..numerics.minimax import lower_peak
from ..numerics.space import Space
from .drawing import RIPPLE, STOP, Drawing, distance
from .drawn import Drawn
from .sketch import Outcome, Sketch

# What a neper of strain counts as beside the margins of a mask.
_DB_PER_STRAIN = 20.0
_STRAIN_STEP = 0.1
_DARED_DB = 1.5
# 26 dB more return loss than is asked. Junctions reflect more than that, so tuning would labour for nothing.
_LEAST_RIPPLE_IN_A_MEDIUM = -3.0


class Expected(NamedTuple):
    """A batch of drawings as columns, what the sketch makes of them, and how far each is within its means."""

    points: Floats
    outcome: Outcome
    #: Decibels, as for a margin.
    ease: Floats

    @property
    def margins(self) -> Floats:
        """Those of the mask, and the ease."""
        return np.hstack([self.outcome.margins, self.ease])


class Aim(NamedTuple):
    """The least of `raised` is to be as high as it can, while every one of `kept` stays above zero (dB)."""

    raised: Callable[[Expected], Floats]
    kept: Callable[[Expected], Floats] = lambda expected: expected.ease[:, :0]


#: Every margin as large as the least can be: the drawing most likely to pass.
SAFEST = Aim(lambda expected: expected.margins)


class Choice(NamedTuple):
    """A drawing, and the worst margin that is expected of it."""

    drawing: Drawing
    promise_db: float


def choose(
    sketch: Sketch, near: Drawing, aim: Aim, most_strain: float = math.inf, reach: float = 0.0
) -> Choice:
    """The best drawing of the order and topology of `near`.

    Its ease counts from `most_strain`, which it may go beyond by `reach` if it must.
    """
    # Dissipation hides reflection, and a monotonic response has its most outside the mask.
    low, high = sketch.job.latitude.bounds(more_ripple=sketch.damping > 0 or sketch.job.family.monotonic)
    if sketch.job.medium is not None:
        low[RIPPLE] = max(low[RIPPLE], min(near.point[RIPPLE], _LEAST_RIPPLE_IN_A_MEDIUM))
    if not sketch.job.family.has_zeros:
        low[STOP] = high[STOP] = 0.0
    starts = _starts(sketch, near, low, high)
    for _ in range(3):
        space = _Drawings(
            sketch, near.order, _Strain.around(sketch, near, most_strain, reach), aim, low, high
        )
        start = space.best_of(starts)
        found = space.improved(start)
        expected = space.expected(found[:, None])
        point = (*found[:STOP].tolist(), float(found[STOP]) if sketch.job.family.has_zeros else math.nan)
        before, near = near, near._replace(point=point)
        # Strain was taken as linear, which it is only nearby.
        if distance(before, near) < 2 * _STRAIN_STEP or not expected.ease.size:
            break
        starts = np.column_stack([found, (found + np.nan_to_num(before.point)) / 2])
        if (
            max(sketch.job.strain(near).max(initial=-1), space.strain.at(found[:, None]).max())
            < most_strain - 0.3
        ):
            break
    return Choice(near, float(expected.margins.min()))


def _starts(sketch: Sketch, near: Drawing, low: Floats, high: Floats) -> Floats:
    """Points all over the latitude, with any equal-ripple stop band starting about where the mask's does."""
    job = sketch.job
    points = np.column_stack(
        [job.latitude.survey(low, high, 5 if job.family.has_zeros else 7), near.point[:STOP]]
    )
    points = np.vstack([points, np.zeros(points.shape[1])])
    if not job.family.has_zeros:
        return points
    ends = np.array([[end for r in sketch.stops for end in (r.low, r.high)]])
    # On a coarse scale, so that drawings share their roots.
    gaps = np.floor(3 * np.log(abs(Drawn(job, 1, points).omega(ends)).min(axis=1) - 1)) / 3
    starts = np.vstack([np.tile(points[:STOP], 2), np.append(gaps, gaps + 2 / 3).clip(low[STOP], high[STOP])])
    return starts if math.isnan(near.point[STOP]) else np.column_stack([starts, near.point])


@dataclass(frozen=True)
class _Strain:
    """`Job.strain` as a linear function of the point, and the most that it should be."""

    origin: Floats
    value: Floats
    slopes: Floats
    most: float
    reach: float

    @classmethod
    def around(cls, sketch: Sketch, near: Drawing, most: float, reach: float) -> "_Strain":
        origin, job = np.array(near.point[:STOP]), sketch.job
        value = job.strain(near) if most < math.inf else np.empty(0)
        slopes = np.zeros((STOP, value.size))
        for k, room in enumerate([1, *job.latitude.most] if value.size else []):
            step = min(_STRAIN_STEP, room / 2) * (-1 if k == 0 or origin[k] > room / 2 else 1)
            moved = job.strain(near._replace(point=(*(origin + step * np.eye(STOP)[k]).tolist(), math.nan)))
            if step and moved.size == value.size:
                slopes[k] = (moved - value) / step
        return cls(origin, value, slopes, most, reach)

    def at(self, points: Floats) -> Floats:
        return np.asarray(self.value + (points[:STOP].T - self.origin) @ self.slopes)


class _Drawings(Space[Expected]):
    """The coordinates that are free between `low` and `high`, by what is expected of them."""

    step = 1e-6

    def __init__(
        self, sketch: Sketch, order: int, strain: _Strain, aim: Aim, low: Floats, high: Floats
    ) -> None:
        self.sketch, self.order, self.strain, self.aim = sketch, order, strain, aim
        self._free, self._fixed = low < high, low
        super().__init__(self._at, low[self._free], high[self._free])

    def expected(self, points: Floats) -> Expected:
        spare = _DB_PER_STRAIN * (self.strain.most - self.strain.at(points))
        # Within its reach, strain stays a small margin: as little is dared as it takes to pass.
        dared = _DARED_DB / (1 + np.maximum(-spare, 0) / _DB_PER_STRAIN / _STRAIN_STEP / 3)
        ease = np.minimum(spare + _DB_PER_STRAIN * self.strain.reach, dared + np.maximum(spare, 0))
        return Expected(points, self.sketch.outcome(self.order, points), ease)

    def excess(self, built: Expected) -> Floats:
        return _nepers_below(self.aim.kept(built))

    def best_of(self, points: Floats) -> Floats:
        """The best column."""
        expected = self.expected(points)
        short = np.maximum(-1e-3 - self.aim.kept(expected), 0).max(axis=1, initial=0)
        return np.asarray(points[:, np.argmax(self.aim.raised(expected).min(axis=1) - 1e3 * short)])

    def improved(self, start: Floats) -> Floats:
        """The best point near `start`."""
        if not self._free.any():
            return start
        found, origin = start.copy(), self.clip(start[self._free])
        found[self._free] = lower_peak(
            self,
            lambda built: _nepers_below(self.aim.raised(built)),
            origin,
            pull=1e-4,
            tolerance=5e-4,
            steps=20,
        )
        return found

    def _at(self, free: Floats) -> Expected:
        points = np.tile(self._fixed[:, None], free.size // len(free))
        points[self._free] = free.reshape(len(free), -1)
        return self.expected(points)


def _nepers_below(margins: Floats) -> Floats:
    return np.asarray(-(margins[0] if len(margins) == 1 else margins) / DB_PER_NEPER)
