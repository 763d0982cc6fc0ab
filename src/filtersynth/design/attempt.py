"""Designing at one order."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass

from .. import prototype
from ..errors import UnrealizableError
from ..media import Medium
from ..network.circuit import terminated
from ..realize import Topology
from ..realize.topology import Commission
from ..spec import Report, Spec
from ..spec.checking import judge
from ..spec.margins import margin_db, worst_margin_db
from ..tuning.goals import EqualRipple
from ..tuning.tuner import tune
from .approximations import APPROXIMATIONS, Brief
from .design import Design

SPARES = ("stopband", "passband", "balanced")
# More return loss than this is of no use to anyone, and the tuner runs out of digits.
_MOST_RETURN_LOSS_DB = 80.0
_CLOSE_DB = 0.004
# Each trial is slower there, and no board or guide is made that closely.
_CLOSE_IN_A_MEDIUM_DB = 0.04


@dataclass(frozen=True)
class Attempt:
    """A design with its verdicts, which are all that the search for an order needs of its report."""

    design: Design
    report: Report
    #: How much more return loss it was designed for than the mask needs.
    extra_db: float = 0.0

    @property
    def margin_db(self) -> float:
        """The worst margin."""
        return worst_margin_db(self.report)

    def least_margin(self, *names: str) -> float:
        """The worst margin among the requirements of these names."""
        return min(margin_db(r) for r in self.report.requirements if r.name in names)


@dataclass(frozen=True)
class Job:
    """The arguments of `synthesize`, but for the order."""

    spec: Spec
    topology: Topology
    approximation: str
    medium: Medium | None
    tuned: bool

    def commission(self) -> Commission:
        """What the topology is asked for. Raises if it cannot do that at any order."""
        spec, zeros = self.spec, APPROXIMATIONS[self.approximation].has_zeros
        return Commission(self.topology, spec.band, spec.z0, spec.z_load, self.medium, zeros)

    def brief(self, extra_db: float = 0.0) -> Brief:
        """What the prototype must do, with `extra_db` more return loss than the mask needs."""
        spec, epsilon = self.spec, self.spec.epsilon
        if spec.max_loss_db is not None and spec.max_loss_db < prototype.ripple_db(epsilon):
            epsilon = prototype.epsilon(ripple_db=spec.max_loss_db)
        if extra_db:
            epsilon = prototype.epsilon(return_loss_db=prototype.return_loss_db(epsilon) + extra_db)
        return Brief(spec, epsilon, not self.topology.inverter_coupled(spec.band))

    def attempt(self, order: int) -> Attempt:
        """Design at this order. Raises `UnrealizableError` if there is no such circuit."""
        plain = self._design(order, 0.0)
        rippled = self.tuned and APPROXIMATIONS[self.approximation].goal is EqualRipple
        if not rippled or {failure.name for failure in plain.report.failures} != {"delay variation"}:
            return plain
        # Less ripple moves the delay's peaks out of the band, for as long as there is rejection to spare.
        low, high, best = 0.0, self._most_extra_db(), plain
        while high - low > 0.02:
            extra = min((low + high) / 2, 2 * low + 3)
            try:
                trial = self._design(order, extra)
            except UnrealizableError:
                high = extra
                continue
            if {failure.name for failure in trial.report.failures} == {"delay variation"}:
                low = extra
            else:
                high = extra
            if trial.report.passed or (low == extra and trial.margin_db > best.margin_db and not best.report):
                best = trial
        return best

    def _most_extra_db(self) -> float:
        return _MOST_RETURN_LOSS_DB - prototype.return_loss_db(self.brief().epsilon)

    def _design(self, order: int, extra_db: float) -> Attempt:
        spec, family, brief = self.spec, APPROXIMATIONS[self.approximation], self.brief(extra_db)
        start = family.prototype(order, brief)
        target = self.commission().target(start)
        if self.tuned:
            aim = prototype.return_loss_db(brief.epsilon)
            mask = dataclasses.replace(spec, return_loss_db=aim, ripple_db=None) if extra_db else spec
            circuit, report = tune(self.topology, target, mask, family.goal, brief.epsilon)
            report = judge(spec, circuit) if extra_db else report
        else:
            circuit = terminated(self.topology.closed_form(target), spec.z0, spec.z_load)
            report = judge(spec, circuit)
        return Attempt(Design(**vars(self), prototype=start, circuit=circuit), report, extra_db)

    def spend(self, plain: Attempt, spare: str) -> Attempt:
        """Turn the rejection that a passing design has left over into return loss, all of it or half."""
        if spare == "stopband" or not plain.report.passed or not self.spec.reject:
            return plain

        def surplus(attempt: Attempt) -> float:
            kept = attempt.least_margin("return loss", "ripple") if spare == "balanced" else 0.0
            return attempt.least_margin("rejection") - kept

        return self._use_up(plain, surplus, 2.0 if spare == "balanced" else 1.0, self._most_extra_db())

    def _use_up(
        self, best: Attempt, surplus: Callable[[Attempt], float], rate: float, most: float
    ) -> Attempt:
        """Raise the return loss until `surplus`, which falls about `rate` dB for each dB, is just gone."""
        low, high, left = best.extra_db, math.inf, surplus(best)
        last = (low, left)
        close = _CLOSE_DB if self.medium is None else _CLOSE_IN_A_MEDIUM_DB
        for _ in range(24):
            if left < close or min(high, most) - low < close:
                break
            extra = min(last[0] + (last[1] - close / 2) / rate, most)
            if not low < extra < high:
                extra = (low + min(high, most)) / 2
            try:
                trial = self._design(best.design.order, extra)
            except UnrealizableError:
                high = extra
                if high - low < 25 * close:
                    break
                continue
            now = surplus(trial)
            if math.isfinite(now - last[1]):
                rate, last = max((last[1] - now) / (extra - last[0] or 1), 0.05), (extra, now)
            if trial.report.passed and now >= 0:
                best, low, left = trial, extra, now
            else:
                high = extra
        return best
