"""Designing at one order, and finding the least order with that same procedure."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from operator import add

from .._support.warn import muted
from ..errors import FilterError, UnrealizableError
from ..parametric.limits import enforce
from ..parametric.tunable import Tunable
from ..spec.channel import network_of
from ..tuning.loop import tune
from .problem import Attempt, Orders, Problem

# Even and odd orders can differ in kind, so one of each must fail to gain before the scan stops.
_MOST_IDLE_ORDERS = 2
# Two orders must close this share of the miss. At that rate it would take ten more.
_LEAST_SHARE = 0.2


@muted()
def design_at(problem: Problem, orders: Orders) -> Attempt:
    """Tune each of the problem's models in turn. Returns the first result that passes, or the closest."""
    tried: list[Attempt] = []
    try:
        for model in problem.models(orders, tried):
            tried.append(attempt := tuned(problem, orders, model))
            if attempt.passed:
                return attempt
    except FilterError as error:
        # A user's topology may take a low order for a bad argument.
        if not isinstance(error, UnrealizableError) and sum(orders) >= problem.estimated_order:
            raise
        tried.append(Attempt(orders, error=error))
    return closest(tried)


def tuned(problem: Problem, orders: Orders, model: Tunable) -> Attempt:
    """Tune a model, and then each finer one that it names, unless it misses by more than they could mend."""
    built = None
    try:
        while True:
            trial = tune(model, problem.objective(orders, model, built))
            built, margin_db = trial.built, max(trial.margin_db, trial.predicted_db)
            enforce(model.limits, network_of(built))
            if model.then is None or margin_db < -problem.finer_gain_db:
                return problem.judged(orders, built)
            model = model.then(built)
    except UnrealizableError as error:
        return Attempt(orders, error=error)


def scan(
    problem: Problem, first: Attempt | None = None, design: Callable[[Orders], Attempt] | None = None
) -> list[Attempt]:
    """The attempt at each order that was tried. `closest` of them is the result.

    The order of every channel that misses is raised until all pass. A channel adds to the rejection of the
    others, so where there are several, each is then lowered for as long as all still pass.

    A search for more than a pass goes on from its `first` attempt, with its own way to `design`.
    """
    design, always_to = design or partial(design_at, problem), 0 if first else problem.exhaustive_order
    tried = [attempt := first or design(problem.first_orders)]
    while not (
        attempt.passed or max(attempt.orders) >= problem.highest_order or _stalled(problem, tried, always_to)
    ):
        tried.append(attempt := design(tuple(map(add, attempt.orders, attempt.missing))))
    lower = _below(attempt.orders) if attempt.passed and len(attempt.orders) > 1 else []
    while lower:
        if (orders := lower.pop(0)) not in [each.orders for each in tried]:
            tried.append(design(orders))
            lower = _below(orders) if tried[-1].passed else lower
    return tried


def _stalled(problem: Problem, tried: Sequence[Attempt], always_to: int) -> bool:
    """The one rule for stopping: two orders in a row gained little, beyond those that are always tried."""
    last = tried[-1]
    if max(last.orders) < always_to or (last.built and sum(last.orders) < problem.estimated_order):
        return False
    earlier, latest = tried[:-_MOST_IDLE_ORDERS], tried[-_MOST_IDLE_ORDERS:]
    return bool(earlier) and not closest(latest).distance < (1 - _LEAST_SHARE) * closest(earlier).distance


def closest(attempts: Iterable[Attempt]) -> Attempt:
    """The one that passes at the least order, or else the one that misses by the least."""
    return min(attempts, key=lambda each: (not each.passed, round(each.distance, 1), sum(each.orders)))


def _below(orders: Orders) -> list[Orders]:
    """All lowered by one, and then each alone."""
    each_alone = [(*orders[:k], orders[k] - 1, *orders[k + 1 :]) for k in range(len(orders))]
    return [lower for lower in (tuple(order - 1 for order in orders), *each_alone) if min(lower) > 0]
