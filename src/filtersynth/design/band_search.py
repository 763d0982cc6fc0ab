"""Meeting a mask at one order, by the choice of edges, ripple and open impedances."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..errors import UnrealizableError
from ..network.scope import scope_of
from ..spec.checking import highest
from ..transforms import Bandstop
from ..tuning.tuner import OrderTooHighError
from .attempt import Attempt, Job
from .drawing import STOP, Drawing
from .sketch import Aim, Sketch

#: Every margin as large as the least can be: the drawing most likely to pass.
SAFEST = Aim(lambda outcome: outcome.margins)
# What finishing can gain over the best drawing, and a sketch can be wrong by.
_DOUBT_DB = 1.5
# A draft that misses by more than this is redrawn, not finished.
_CORRECTION_DB = 6.0
# What another choice of impedances can gain.
_VARIANT_DB = 30.0
_MOST_DRAWINGS = 5


@dataclass
class Findings:
    """What was learnt at one order."""

    attempts: list[Attempt] = field(default_factory=list)
    #: Why the first drawing that could not be built could not.
    refusal: UnrealizableError | None = None
    #: The sketch that promised most, and the worst margin that it promised.
    sketch: Sketch | None = None
    promise_db: float = -math.inf

    @property
    def passing(self) -> Attempt | None:
        """The attempt that ended the search."""
        return self.attempts[-1] if self.attempts and self.attempts[-1].passed else None

    @property
    def margin_db(self) -> float:
        """The best worst margin that was reached."""
        return max((attempt.margin_db for attempt in self.attempts), default=-math.inf)


def search_order(job: Job, order: int) -> Findings:
    """Try the mask's own band first, and others only if that misses. Raises only `OrderTooHighError`."""
    findings = Findings()
    for topology in job.commission.variants(highest(job.spec)):
        _Search(job, findings).run(Drawing(order, topology))
        if findings.passing or not job.spec.reject or -math.inf < findings.promise_db < -_VARIANT_DB:
            break
    return findings


def is_exact(job: Job, sketch: Sketch, attempt: Attempt) -> bool:
    """Whether no other band can do better: no loss, no lines and no delay limit, and no centre to move."""
    lines = scope_of(attempt.design.circuit).distributed
    moves = isinstance(job.spec.band, Bandstop) or job.spec.max_delay_variation is not None
    return not (sketch.damping or lines or moves or abs(sketch.reflection) > 1e-6)


def between(one: Drawing, other: Drawing, share: float) -> Drawing:
    """The drawing that lies this share of the way from `one` to `other`."""
    start = np.where(np.isnan(one.point), other.point, one.point)
    return other._replace(point=tuple((start + share * (np.array(other.point) - start)).tolist()))


class _Search:
    def __init__(self, job: Job, findings: Findings) -> None:
        self.job, self.findings = job, findings

    def run(self, plain: Drawing) -> None:
        """Follow the sketch from the first drawing that can be built, until one passes or none will."""
        latest = next(filter(None, map(self._draft, self._openings(plain))), None)
        for step in range(_MOST_DRAWINGS):
            if latest is None or latest.passed:
                return
            sketch = Sketch.matched(self.job, latest)
            exact = is_exact(self.job, sketch, latest)
            drawing, promise = (plain, latest.margin_db) if exact else sketch.best(latest.drawing, SAFEST)
            if step or promise > self.findings.promise_db:
                self.findings.sketch, self.findings.promise_db = sketch, promise
            if exact or promise < -_DOUBT_DB:
                return
            # Once the sketch has little more to offer, what is left is for finishing.
            arrived = promise < latest.margin_db + 0.2 or _distance(drawing, latest.drawing) < 0.02
            arrived |= step == _MOST_DRAWINGS - 1
            if (arrived or self._needs_only_correction(latest, step)) and self._finish(latest):
                return
            latest = None if arrived else self._towards(latest.drawing, drawing)

    def _needs_only_correction(self, draft: Attempt, step: int) -> bool:
        """Whether the mask's own band is near enough to keep, or nothing but the match is amiss."""
        if {failure.name for failure in draft.report.failures} <= {"return loss", "ripple"}:
            return True
        return (
            step == 0
            and draft.margin_db > -_CORRECTION_DB
            and draft.least_margin("insertion loss") > -0.1 * draft.loss_db
        )

    def _openings(self, plain: Drawing) -> Iterator[Drawing]:
        """The mask's own band, then others that the prototype allows, in case the structure cannot be made."""
        yield plain
        if not self.job.spec.reject:
            return  # Nothing says how much wider is still the filter that was asked for.
        sketch = Sketch.ideal(self.job)
        safest, promise = sketch.best(plain, SAFEST)
        if promise > 0:
            widest = _widest(sketch, plain)
            yield from (between(plain, widest, 0.9), safest, between(plain, widest, 0.45))

    def _towards(self, built: Drawing, wanted: Drawing) -> Attempt | None:
        """The draft of `wanted`, or of the nearest on the way there that can be built."""
        return next(
            filter(None, (self._draft(between(built, wanted, share)) for share in (1, 0.6, 0.25))), None
        )

    def _draft(self, drawing: Drawing) -> Attempt | None:
        try:
            attempt = self.job.draft(drawing)
            if attempt.draft and attempt.draft.breach:
                attempt = self.job.finish(attempt)
        except OrderTooHighError:
            raise
        except UnrealizableError as error:
            self.findings.refusal = self.findings.refusal or error
            return None
        self.findings.attempts.append(attempt)
        return attempt

    def _finish(self, draft: Attempt) -> bool:
        try:
            self.findings.attempts.append(self.job.finish(draft))
        except UnrealizableError:
            return False
        return self.findings.attempts[-1].passed


def _widest(sketch: Sketch, plain: Drawing) -> Drawing:
    """The widest band that still has the rejection, at the mask's ripple."""
    most = sketch.job.latitude.most
    shares = np.linspace(0, 1, 41)
    points = np.array([0 * shares, most[0] * shares, most[1] * shares, 0 * shares])
    passing = sketch.outcome(plain.order, points).rejection.min(axis=1) >= 0
    return plain._replace(
        point=(*points[:STOP, max(int(np.argmin([*passing, False])) - 1, 0)].tolist(), math.nan)
    )


def _distance(one: Drawing, other: Drawing) -> float:
    return float(np.abs(np.subtract(one.point[:STOP], other.point[:STOP])).max())
