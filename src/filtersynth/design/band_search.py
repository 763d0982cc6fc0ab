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
from .choosing import SAFEST, Aim, Choice, choose
from .drawing import Drawing, between, distance, onward
from .sketch import Sketch

# What a sketch can be wrong by, for each unit that a drawing is from where it was matched.
# Then the share of the gain that it promises. Both without a medium, and in one.
_DOUBTS = (2.0, 0.05), (2.5, 0.25)
# Misses that finishing is always given, that it is given in the first band tried, and as a last resort.
_NEAR_DB, _CORRECTION_DB, _LAST_CORRECTION_DB = 1.5, 6.0, 8.0
#: Tuning does not bring values back from this far beyond their limits.
HOPELESS_STRAIN = 1.0
# A real skirt may be this much steeper than the prototype's.
_SKIRT_DOUBTS_DB = (0.0, 10.0, 25.0)
_NO_BETTER_DB, _ELSEWHERE = 0.15, 0.25
_MOST_DRAWINGS, _MOST_REFUSALS = 5, 3


@dataclass
class Findings:
    """What was learnt at one order."""

    attempts: list[Attempt] = field(default_factory=list)
    #: Why the first drawing that could not be built could not.
    refusal: UnrealizableError | None = None
    #: The least strain of any drawing that was weighed for an opening.
    strain: float = math.inf
    #: The sketch that promised most, and the worst margin that it promised.
    sketch: Sketch | None = None
    promise_db: float = -math.inf
    #: The best promise made from a first draft.
    opening_db: float = -math.inf

    @property
    def passing(self) -> Attempt | None:
        """The attempt that ended the search."""
        return self.attempts[-1] if self.attempts and self.attempts[-1].passed else None

    @property
    def tells(self) -> bool:
        """Whether something was built that says anything of other orders."""
        return not all(map(_is_wreck, self.attempts))

    @property
    def margin_db(self) -> float:
        """The best worst margin that was reached."""
        return max((attempt.margin_db for attempt in self.attempts), default=-math.inf)


def search_order(
    job: Job, order: int, probe: Attempt | UnrealizableError | None = None, *, insist: bool = True
) -> Findings:
    """Try the mask's own band first, and others only if that misses. Raises only `OrderTooHighError`.

    `probe` is the draft for that band or its refusal, if that was tried. Without `insist`, nothing is tuned
    where every drawing is far beyond the limits.
    """
    findings = Findings()
    _Search(job, findings, probe, insist=insist).run(Drawing(order, job.topology))
    short_db = -max(findings.promise_db, findings.margin_db)
    for topology in job.commission.variants(highest(job.spec), min(short_db, 1e3)) if job.spec.reject else ():
        if not findings.passing:
            _Search(job, findings).run(Drawing(order, topology))
    return findings


def search_from(job: Job, findings: Findings, drawing: Drawing) -> None:
    """Add to `findings` what a search from `drawing` finds, unless one has already been near it."""
    if all(distance(attempt.drawing, drawing) > _ELSEWHERE for attempt in findings.attempts):
        findings.opening_db = -math.inf
        _Search(job, findings).run(drawing)


def is_exact(job: Job, sketch: Sketch, attempt: Attempt) -> bool:
    """Whether no other band can do better: no loss, no lines and no delay limit, and no centre to move."""
    lines = scope_of(attempt.design.circuit).distributed
    moves = isinstance(job.spec.band, Bandstop) or job.spec.max_delay_variation is not None
    return not (sketch.damping or lines or moves or abs(sketch.reflection) > 1e-6)


def finishing_gain_db(job: Job, sketch: Sketch) -> float:
    """By how much the best drawing may miss, and still be worth finishing.

    Loss is what makes the equal-ripple shape less than the best, and parts have more freedom than dimensions.
    """
    freer = not sketch.shaped or (job.family.has_zeros and sketch.damping > 0)
    return min(0.5 + (0.3 if job.medium else 2.0) * sketch.heat_db + 2.5 * freer, 5.0)


class _Search:
    def __init__(
        self,
        job: Job,
        findings: Findings,
        probe: Attempt | UnrealizableError | None = None,
        *,
        insist: bool = False,
    ) -> None:
        self.job, self.findings, self.probe, self.insist = job, findings, probe, insist
        self._refusals = 0
        self._finished: list[Drawing] = []
        # The least strain at which a drawing was refused for it.
        self._too_strained = HOPELESS_STRAIN
        self._unfinished: list[Attempt] = []
        self._hoped = False

    def run(self, plain: Drawing) -> None:
        """Follow the sketch. If it promised a pass and then lost the way, finishing may still get there."""
        self._follow(plain)
        top = max((draft.margin_db for draft in self._unfinished), default=0.0)
        near = (
            each for each in self._unfinished if each.margin_db > top - _NEAR_DB and self._finishable(each)
        )
        best = max(near, key=lambda draft: draft.margin_db, default=None)
        if self._hoped and best and best.margin_db > -_LAST_CORRECTION_DB and not self.findings.passing:
            self._finish(best)

    def _follow(self, plain: Drawing) -> None:
        """From the first drawing that can be built, until one passes or none will."""
        findings, tried, latest, doubted = self.findings, [], self._opening(plain), False
        for step in range(_MOST_DRAWINGS):
            if latest is None or latest.passed:
                return
            sketch = Sketch.matched(self.job, latest)
            sketch = (doubted and sketch.hopeful()) or sketch
            exact = is_exact(self.job, sketch, latest)
            wanted, promise = (plain, latest.margin_db) if exact else self._choose(sketch, latest)
            if not step:
                if promise < findings.opening_db + min(_NO_BETTER_DB, -findings.promise_db):
                    return  # Other impedances did as well.
                findings.opening_db = promise
            if (step or promise > findings.promise_db) and not _is_wreck(latest):
                findings.sketch, findings.promise_db = sketch, promise
            if exact:
                return
            self._hoped |= latest.margin_db > -_NEAR_DB
            gain = finishing_gain_db(self.job, sketch)
            if promise < -gain - self._doubt_db(latest, wanted, promise):
                # How a spurious band changes with the drawing is a guess, so the other one gets its turn.
                if step or not self.job.medium or (hopeful := sketch.hopeful()) is None:
                    return
                (wanted, promise), doubted = self._choose(hopeful, latest), True
                if promise < 0:
                    return
            self._hoped |= promise > 0 or not sketch.shaped
            # Once the sketch has little more to offer, what is left is for finishing.
            arrived = (
                promise < latest.margin_db + 0.2
                or distance(wanted, latest.drawing) < 0.02
                or step == _MOST_DRAWINGS - 1
            )
            ready = arrived or not sketch.shaped or _needs_only_correction(latest, step)
            if promise > -gain and ready and self._finish(latest):
                return
            tried.append(latest.drawing)
            latest = None if arrived else self._towards(latest, onward(tried, wanted))

    def _choose(self, sketch: Sketch, latest: Attempt) -> Choice:
        built = min(max(self._strain(latest.drawing), 0), self._too_strained)
        return choose(sketch, latest.drawing, SAFEST, built, self._too_strained - built)

    def _doubt_db(self, latest: Attempt, wanted: Drawing, promise_db: float) -> float:
        """By how much a promise may fall short of what will be found."""
        for_distance, for_gain = _DOUBTS[self.job.medium is not None]
        gain_db = min(promise_db - latest.margin_db, 20)
        return for_distance * distance(wanted, latest.drawing) + for_gain * gain_db

    def _opening(self, plain: Drawing) -> Attempt | None:
        """The first draft that has a pass band to speak of, or else the best that can be built."""
        drafts = []
        for draft in filter(None, map(self._draft, self._openings(plain))):
            if _has_pass_band(draft):
                return draft
            drafts.append(draft)
        return max(drafts, key=lambda draft: draft.margin_db, default=None)

    def _openings(self, plain: Drawing) -> Iterator[Drawing]:
        """The mask's own band; then, if that cannot be made, an easier one that has the rejection."""
        if not self.job.spec.reject:
            yield plain  # No skirt says how much wider is still the filter that was asked for.
            return
        self.findings.strain = self._strain(plain)
        if self.findings.strain < HOPELESS_STRAIN:
            yield plain
        can_ease = self.findings.strain > -math.inf and self.job.latitude.most != (0, 0)
        for slack_db in _SKIRT_DOUBTS_DB if can_ease else ():
            easiest = Aim(lambda e: np.minimum(e.ease, 2.0), lambda e: e.outcome.rejection + slack_db)  # noqa: B023
            drawing, _ = choose(Sketch.ideal(self.job), plain, easiest, 0.0)
            strain = self._strain(drawing)
            if strain < min(self.findings.strain - 0.05, self._too_strained):
                yield drawing
            self.findings.strain = min(self.findings.strain, strain)
        if self.insist and not (self._refusals or self.findings.attempts):
            yield plain

    def _towards(self, built: Attempt, wanted: Drawing) -> Attempt | None:
        """The draft of `wanted`, or of the nearest on the way there that can be built."""
        # A flat fit would keep the last one's skirts, and a fresh one may find steeper.
        near = None if self.job.family.monotonic else built
        ways = (between(built.drawing, wanted, share) for share in (1, 0.55, 0.2))
        drafts = filter(
            None, (self._draft(each, near) for each in ways if self._strain(each) < self._too_strained)
        )
        return next((draft for draft in drafts if not _is_wreck(draft)), None)

    def _strain(self, drawing: Drawing) -> float:
        return float(self.job.strain(drawing).max(initial=-math.inf))

    def _draft(self, drawing: Drawing, near: Attempt | None = None) -> Attempt | None:
        if self._refusals == _MOST_REFUSALS:
            return None
        try:
            probed = self.probe if drawing == Drawing(drawing.order, drawing.topology) else None
            if isinstance(probed, UnrealizableError):
                raise probed
            attempt = probed or self.job.draft(drawing, near)
            # On a board a band-stop has no other way to its shape, and the sketch needs one to start from.
            unshaped = self.job.medium and isinstance(self.job.spec.band, Bandstop)
            if attempt.draft and (attempt.draft.breach or (unshaped and not self.findings.attempts)):
                attempt = self.job.finish(attempt)
        except OrderTooHighError:
            raise
        except UnrealizableError as error:
            self.findings.refusal = self.findings.refusal or error
            self._back_off(drawing)
            return None
        if self.job.medium and attempt.draft and not _has_pass_band(attempt):
            self._back_off(drawing)
        self.findings.attempts.append(attempt)
        self._unfinished += [attempt] if attempt.draft else []
        return attempt

    def _back_off(self, failed: Drawing) -> None:
        self._refusals += 1
        if (strain := self._strain(failed)) > 0:
            self._too_strained = min(self._too_strained, 0.9 * strain)

    def _finishable(self, draft: Attempt) -> bool:
        """A flat response is not given up for rejection."""
        return not self.job.family.monotonic or draft.least_margin("rejection") > -_NO_BETTER_DB

    def _finish(self, draft: Attempt) -> bool:
        if not self._finishable(draft):
            return False
        self._unfinished = [each for each in self._unfinished if each.margin_db > draft.margin_db]
        # Parts have so much freedom that drafts near each other end up the same.
        if any(distance(each, draft.drawing) < (0.02 if self.job.medium else 0.2) for each in self._finished):
            return False
        self._finished.append(draft.drawing)
        try:
            self.findings.attempts.append(self.job.finish(draft))
        except UnrealizableError:
            return False
        return self.findings.attempts[-1].passed


def _has_pass_band(draft: Attempt) -> bool:
    return draft.least_margin("return loss", "ripple") > -_LAST_CORRECTION_DB


def _is_wreck(attempt: Attempt) -> bool:
    """Whether shaping failed and left no pass band. Finishing may mend that, but a sketch is misled by it."""
    return bool(attempt.draft and attempt.draft.misshapen and not _has_pass_band(attempt))


def _needs_only_correction(draft: Attempt, step: int) -> bool:
    """Whether nothing but the match is amiss, or the first band tried is near enough to keep."""
    if {failure.name for failure in draft.report.failures} <= {"return loss", "ripple"}:
        return True
    near = draft.margin_db > -_CORRECTION_DB and draft.least_margin("insertion loss") > -0.1 * draft.loss_db
    return step == 0 and near
