"""`approximation="auto"`: of several problems for the same masks, the one that needs the fewest parts."""

from collections.abc import Mapping
from typing import TypeVar

from .._support.warn import muted
from ..errors import UnrealizableError
from .orders import closest, design_at, scan
from .problem import Orders, Problem
from .yields import designed, tested, yield_scan

P = TypeVar("P", bound=Problem)


@muted()
def fewest_parts(problems: Mapping[str, P], orders: Orders | None) -> P:
    """Of `problems` by their approximations, the first that passes with the fewest parts, or the closest.

    Without `orders`, raises `UnrealizableError` if none of several passes.
    """

    def rank(problem: Problem) -> tuple[bool, bool, float]:
        attempt = design_at(problem, orders) if orders else closest(scan(problem))
        if (meets_mask := attempt.passed) and problem.allocation.min_yield is not None:
            attempt = problem.allocated(attempt)
            attempt = tested(problem, attempt) if orders else closest(yield_scan(problem, attempt))
        size = len(problem.result(attempt).parts()) if attempt.passed else attempt.distance
        return not meets_mask, not attempt.passed, size

    if len(problems) == 1:
        return next(iter(problems.values()))
    ranks = {name: rank(problem) for name, problem in problems.items()}
    best = min(ranks, key=ranks.__getitem__)
    if orders is None and ranks[best][1]:
        try:
            designed(problems[best], None)
        except UnrealizableError as error:
            opening = f"Of the approximations {', '.join(problems)}, the closest is {best}."
            raise UnrealizableError(f"{opening} {error}", error.best) from None
    return problems[best]
