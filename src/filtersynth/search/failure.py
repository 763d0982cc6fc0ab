"""The failure report: what was tried, what is missed, why, and the remedies that were tried and work."""

from collections.abc import Iterable, Sequence

from .._support.warn import muted
from ..errors import FilterError, UnrealizableError
from ..network.scope import scope_of
from ..realize.changes import sentence
from ..spec.channel import network_of
from ..spec.margins import proportional_margin_db
from ..spec.report import missed
from .orders import closest, design_at, scan
from .problem import Attempt, Orders, Problem

# A change that fails takes as long as an order of the scan. Once one works, others are worth two more tries.
_MOST_FAILED_CHANGES, _MOST_REMEDIES = 6, 3


@muted()
def solve(problem: Problem, orders: Orders | None) -> Attempt:
    """The design at the given orders, which may miss; or else at the least that pass.

    Raises `UnrealizableError` if nothing can be built at the given orders, or if the scan finds no design.
    """
    if orders is None:
        tried = scan(problem)
        if not (best := closest(tried)).passed:
            raise refusal(problem, tried)
        return best
    if (attempt := design_at(problem, orders)).built is None:
        raise UnrealizableError(_sentences(str(attempt.error), remedies(problem, attempt, orders)))
    return attempt if attempt.passed else problem.presented(attempt)


@muted()
def refusal(problem: Problem, tried: Sequence[Attempt]) -> UnrealizableError:
    """Why none of the attempts of a scan meets the masks."""
    masks, verb = "this mask" if len(problem.channels) == 1 else "these masks", "were" if tried[1:] else "was"
    opening = f"No {problem.name} meets {masks} ({listed(tried)} {verb} tried)."
    best = _attempt_to_report(problem, tried)
    unbuilt = [each for each in tried if not each.built and (each.orders > best.orders or not best.built)]
    # Report the error at the order that the skirts need, rather than at the lowest.
    needed = min(unbuilt, key=lambda each: abs(sum(each.orders) - problem.estimated_order), default=best)
    limit = f"At {listed([needed])}: {needed.error}"
    if not best.built:
        return UnrealizableError(_sentences(opening, limit, remedies(problem, needed)))
    advice = remedies(problem, needed if sum(best.orders) < problem.estimated_order else best)
    if unbuilt:
        advice = _sentences(f"{listed(unbuilt).capitalize()} could not be built.", limit, advice)
    elif problem.exhaustive_order and max(best.orders) >= problem.highest_order - 1:
        advice = _sentences(f"Orders above {problem.highest_order} are not made.", advice)
    best = problem.presented(best)
    found = f"At {listed([best])}, {misses(problem, best)}"
    message = _sentences(opening, found, advice, "The error's `best` holds that design.")
    return UnrealizableError(message, problem.result(best))


@muted()
def shortfall(problem: Problem, attempt: Attempt) -> str:
    """Why the design at the given orders misses, and an order or a change with which it does not."""
    lacking = max(problem.estimated_order - sum(attempt.orders), 1) if len(attempt.orders) == 1 else 1
    for added in lacking, lacking + 1:
        higher = tuple(order + added for order in attempt.orders)
        if max(higher) <= problem.highest_order and (found := _tried(problem, higher)).passed:
            meets = "meets the mask" if len(higher) == 1 else "meet the masks"
            return f"{misses(problem, attempt)} {listed([found]).capitalize()} {meets}."
    return _sentences(misses(problem, attempt), remedies(problem, attempt, attempt.orders))


@muted()
def misses(problem: Problem, attempt: Attempt) -> str:
    """Every miss, the worst first, and their causes, as sentences that start in lower case."""
    return _sentences("; ".join(map(missed, attempt.failures)) + ".", *problem.causes(attempt))


@muted()
def remedies(problem: Problem, attempt: Attempt, given: Orders | None = None) -> str:
    """A sentence on the changes that were tried and meet the masks, or else on one that can be built."""
    meeting: list[str] = []
    building: list[str] = []
    left = _MOST_FAILED_CHANGES
    for rising in problem.changes(attempt):
        # Skip a change that contains one which is already known to work.
        for change in (each for each in rising if not any(words in each.words for words in meeting)):
            if (found := _tried(change.problem, change.orders or given)).passed:
                meeting.append(change.words)
                break
            if attempt.built is None and found.built is not None:
                building.append(change.words)
            if (left := min(left - 1, 1) if meeting else left - 1) == 0:
                break
        if left == 0 or len(meeting) == _MOST_REMEDIES:
            break
    return sentence(meeting, "the mask is then met") or sentence(
        building[:1], "it can then be built, though it misses the mask"
    )


def _attempt_to_report(problem: Problem, tried: Sequence[Attempt]) -> Attempt:
    """The closest attempt; of several that are alike, the one whose order the skirts need.

    In a filter of lines, a rejection whose worst point lies inside its range is a spurious response. A higher
    order only hides that behind more loss, so it counts as missed by all that the mask asks.
    """

    def rank(each: Attempt) -> tuple[bool, int, int]:
        lines = scope_of(network_of(each.built)).distributed
        inner = [
            r
            for r in each.failures
            if lines and r.name == "rejection" and r.low < (r.frequency or 0) < r.high
        ]
        others_db = -sum(proportional_margin_db(r) for r in each.failures if r not in inner)
        missed_db = others_db + sum(max(r.limit for r in each.reports[0].requirements) for _ in inner)
        return not each.built, round(missed_db), abs(sum(each.orders) - problem.estimated_order)

    return min(tried, key=rank)


def _tried(problem: Problem, orders: Orders | None) -> Attempt:
    try:
        return design_at(problem, orders) if orders else closest(scan(problem))
    except FilterError as error:
        return Attempt((), error=error)


def listed(attempts: Iterable[Attempt]) -> str:
    """Their orders, with a run of three or more as a range."""
    orders = sorted(each.orders for each in attempts)
    *others, last = (str(each if each[1:] else each[0]) for each in orders)
    if len(orders[0]) == 1 and len(orders) == orders[-1][0] - orders[0][0] + 1 > 2:
        return f"orders {others[0]} to {last}"
    return f"orders {', '.join(others)} and {last}" if others else f"order{'s' * bool(orders[0][1:])} {last}"


def _sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))
