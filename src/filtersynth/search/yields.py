"""The least order that has a given yield, found by going on with the scan."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from statistics import NormalDist
from typing import Any, cast

from .._support.warn import muted, warn
from ..errors import UnrealizableError
from ..results.base import copies_of, yield_of
from ..results.summary import TRIALS, percent, with_interval
from ..tolerance.stated import in_words, scaled
from .failure import listed, solve
from .orders import closest, design_at, scan
from .problem import Attempt, Orders, Problem

# From one grade of tolerance to the next, parts are about twice as exact.
_TIGHTER = (0.5, 0.25, 0.1)
# Three standard deviations of a yield that is found from the copies.
_CLEARLY = 0.1


@dataclass(frozen=True)
class _Tested(Attempt):
    """An attempt that meets its masks, as the `result` that a user would get. It passes by its yield."""

    result: Any = None

    @cached_property
    def fraction(self) -> float:
        """The yield. The copies that it was centred on overstate it, so a low one needs no full run."""
        # Unlike the trials, those copies do not each get a ripple band of their own.
        alike = all(r.name != "edge loss" for report in self.reports for r in report.requirements)
        if alike and (share := copies_of(self.result).share_passing) < self.result.min_yield - _CLEARLY:
            return share
        return yield_of(self.result).yield_fraction

    @property
    def passed(self) -> bool:
        return bool(self.fraction >= self.result.min_yield)

    @property
    def distance(self) -> float:
        """In standard deviations of a normal distribution, so that it still falls near 0 and 100 %."""
        fractions = self.result.min_yield, self.fraction
        wanted, found = (NormalDist().inv_cdf((each * TRIALS + 0.5) / (TRIALS + 1)) for each in fractions)
        return max(wanted - found, 0.0)

    @property
    def missing(self) -> list[bool]:
        """The channel with the most failures."""
        failures = yield_of(self.result).failures
        channels = self.result.specs if len(self.orders) > 1 else [self.result.spec]
        counts = [max(failures.get(r, 0) for r in mask.requirements) for mask in channels]
        return [k == counts.index(max(counts)) for k in range(len(counts))]


def designed(problem: Problem, orders: Orders | None) -> tuple[Attempt, Any]:
    """The design at the given orders, or else at the least that have any `min_yield`; and its result.

    Its margin is allocated. Raises as `solve` does, and if the scan finds no design with that yield. At given
    orders, too low a yield is only a warning.
    """
    attempt = problem.allocated(solve(problem, orders))
    if problem.allocation.min_yield is None or not attempt.passed:
        return attempt, problem.result(attempt)
    tried = yield_scan(problem, attempt)
    first, best = cast(_Tested, tried[0]), cast(_Tested, closest(tried))
    if orders is None and not best.passed:
        raise UnrealizableError(_refusal(problem, tried, best), best.result)
    if orders is not None and not first.passed:
        higher = f"With {listed([best])} it is {percent(yield_of(best.result).yield_fraction)}."
        warn(
            f"The design meets its mask, but its yield is {with_interval(yield_of(first.result))}, below "
            f"min_yield = {first.result.min_yield:g}. {higher if best.passed else _remedy(problem, first)}"
        )
    chosen = best if orders is None else first
    return untested(chosen), chosen.result


@muted()
def yield_scan(problem: Problem, first: Attempt) -> list[Attempt]:
    """The attempts at each order that was tried, from one whose margin is allocated."""
    return scan(problem, tested(problem, first), partial(_tested_at, problem))


def _tested_at(problem: Problem, orders: Orders) -> Attempt:
    return tested(problem, problem.allocated(design_at(problem, orders)))


def tested(problem: Problem, attempt: Attempt) -> Attempt:
    """`attempt`, judged by its yield. One that misses its masks counts as one that was not built."""
    if not attempt.passed:
        return Attempt(attempt.orders)
    return _Tested(attempt.orders, attempt.built, attempt.reports, result=problem.result(attempt))


def untested(attempt: Attempt) -> Attempt:
    """The same, judged by its masks alone."""
    return Attempt(attempt.orders, attempt.built, attempt.reports)


def _refusal(problem: Problem, tried: Sequence[Attempt], best: _Tested) -> str:
    result = best.result
    return (
        f"No {problem.name} was found with a yield of {100 * result.min_yield:g} % at "
        f"{in_words(result.tolerance)} ({listed(tried)} {'were' if tried[1:] else 'was'} tried). With "
        f"{listed([best])} it is {with_interval(yield_of(result))}. {_remedy(problem, best)} "
        "The error's `best` holds that design."
    )


@muted()
def _remedy(problem: Problem, attempt: _Tested) -> str:
    """What its copies miss most often, and the tolerances with which its orders have the yield."""
    failures = yield_of(attempt.result).failures
    cause = f"Its copies most often miss {max(failures, key=failures.__getitem__)}."
    for factor in _TIGHTER:
        tighter = replace(problem.allocation, tolerance=scaled(attempt.result.tolerance, factor))
        found = _tested_at(problem.with_allocation(tighter), attempt.orders)
        if isinstance(found, _Tested) and found.passed:
            reached = percent(yield_of(found.result).yield_fraction)
            change = f"With tolerance={tighter.tolerance!r} and {listed([found])}"
            return f"{cause} {change}, the yield is {reached}."
    return f"{cause} A tenth of these tolerances is still too much, so ease that, or align each copy."
