"""Margin allocation for any kind of filter, by moving the values of its finished network."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from .._support.warn import muted, warn
from ..optimization.models import model_of
from ..parametric.limits import breach
from ..parametric.parameters import Parameters
from ..parametric.tunable import Tunable
from ..results.base import copies_of
from ..results.subject import subject_of
from ..spec import Requirement
from ..spec.channel import network_of
from ..spec.checking import Restated
from ..spec.margins import MATCH
from ..tolerance.centring import centred
from ..tolerance.units import question_units
from ..tuning.loop import tune
from ..tuning.objective import Objective
from .problem import Attempt, Problem, judged

# A gain that is not worth another step, where the aim is only to have more.
_RESOLUTION_DB = 0.1


def may_move(problem: Problem) -> bool:
    """Whether the band may be moved to gain margin.

    Without rejection, nothing says how much wider is still the filter that was asked for, and an edge loss
    says where the edge is. But a yield that is asked for comes first.
    """
    names = [{r.name for r in each.mask.requirements} for each in problem.channels]
    held_in = all("rejection" in each and "edge loss" not in each for each in names)
    return held_in or problem.allocation.min_yield is not None


def question_allocation(problem: Problem) -> None:
    """Warn of a tolerance that looks like a slip, or of a `spare` that `allocated` cannot act on."""
    if problem.allocation.tolerance is not None:
        question_units(problem.allocation.tolerance, None)
    if problem.allocation.spare and not may_move(problem):
        warn(
            f'spare="{problem.allocation.spare}" has no effect on a mask that has no reject, or that has '
            "edge_loss_db, as its band then stays where it is. min_yield may move it."
        )


@muted()
def allocated(problem: Problem, passing: Attempt) -> Attempt:
    """The design of the same orders that has the most of what the problem's `spare` names."""
    if not (passing.passed and may_move(problem)):
        return passing
    if (spare := problem.allocation.spare) != "yield":
        return _with_margin(problem, passing, spare)
    # Centring takes short steps, and equal margins are most of the way.
    return most_yield(problem, passing, _with_margin(problem, passing, "balanced"))


def _with_margin(problem: Problem, passing: Attempt, spare: str | None) -> Attempt:
    channels = list(problem.channels)
    names = {"stopband": {"rejection"}, "passband": MATCH}.get(spare or "")
    held = [r for each in channels for r in each.mask.requirements if names and r.name not in names]
    if spare == "loss":
        held = [r for each in channels for r in each.mask.requirements]
        for k, each in enumerate(channels):
            losses = (
                Requirement("insertion loss", *band, 2 * passing.loss_db) for band in each.mask.passbands
            )
            channels[k] = each.with_mask(Restated(each.mask, (*each.mask.requirements, *losses)))
    result = problem.result(passing)
    objective = Objective(
        channels, max(passing.orders), resolution_db=_RESOLUTION_DB, held=held, proportional=True
    )
    found = tune(model_of(result, subject_of(result, None), None), objective).built
    return attempt if (attempt := problem.judged(passing.orders, found)).passed else passing


@muted()
def most_yield(problem: Problem, *passing: Attempt, model: Tunable | None = None) -> Attempt:
    """The best of some designs of one order, centred in the values of `model`, or else in all that it has."""
    copies = copies_of(problem.result(passing[-1]))
    best = max(passing, key=lambda each: copies.soft_yield(network_of(each.built)))
    result = problem.result(best)
    subject = subject_of(result, None)
    space = Parameters(model or model_of(result, subject, None))
    network = space.build(centred(space, copies))
    found = judged(subject.channels, best.orders, _holding(best.built, network))
    better = copies.soft_yield(network) > copies.soft_yield(subject.network)
    return found if better and found.passed and not breach(space.tunable.limits, network) else best


def within(
    problem: Problem, stricter: Problem, attempt: Attempt, allocate: Callable[[Problem, Attempt], Attempt]
) -> Attempt:
    """`attempt` with its margin allocated. If it also meets the masks of `stricter`, it still will."""
    if stricter is problem or not (start := stricter.judged(attempt.orders, attempt.built)).passed:
        return allocate(problem, attempt)
    return problem.judged(attempt.orders, allocate(stricter, start).built)


def _holding(built: Any, network: Any) -> Any:
    """What a model built, with another network."""
    return network if network_of(built) is built else replace(built, circuit=network)
