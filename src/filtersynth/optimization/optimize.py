"""`optimize`: the largest worst margin that a design's values can give."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar, cast

from .._support.validate import instance
from .._support.warn import muted, warn, warn_once
from ..coupling import CoupledFilter
from ..errors import SpecError
from ..network import Circuit
from ..network.scope import scope_of
from ..parametric.limits import breach, enforce
from ..parametric.tunable import Tunable
from ..results.base import Result, advised, below_min_yield
from ..results.design import Design
from ..results.subject import Subject, subject_of
from ..spec import Report, Spec
from ..spec.checking import highest, pinned
from ..spec.margins import margin_db, proportional_margin_db, worst_margin_db
from ..spec.report import missed
from ..tuning.loop import tune
from ..tuning.objective import CLEAR_DB, Objective
from .bounds import Bounds
from .models import model_of, named

D = TypeVar("D", bound=Result[Any] | Circuit | CoupledFilter)


def optimize(
    circuit: D,
    spec: Spec | tuple[Spec, Spec] | None = None,
    free: Mapping[str | tuple[str, ...], Bounds] | Collection[str] | None = None,
) -> D:
    """Move the values of a design or a circuit to make its worst margin as large as it can be.

    The search is local and repeatable. A design comes back no worse than it was, and within the limits of its
    topology and its board. If its mask has no rejection to hold the band in, or has `edge_loss_db`, it is
    only moved until it meets the mask.

    Parameters
    ----------
    circuit
        The start: any result of synthesis, a `CoupledFilter` with `spec`, or a `Circuit` with `spec` and a
        dict for `free`.
    spec
        The mask, which a design then carries; for a diplexer, a pair. By default the design's own.
    free
        Each value that may move, named as for `Circuit.with_values`, with its lower and upper bound in SI
        units. A tuple of names shares one value. A design also takes a list of names from its `parts()`.
        By default all its values move, and a symmetric filter stays symmetric.

    Returns
    -------
    Design, MatrixDesign, Diplexer, CoupledFilter or Circuit
        The best that was found, of the kind that was given, between the mask's terminations.

    Warns
    -----
    FilterWarning
        It still misses the mask, or it no longer has the `min_yield` that it was designed for.

    Examples
    --------
    >>> from filtersynth.network import Capacitor, Inductor, Series, Shunt
    >>> spec = Spec.lowpass(100e6, return_loss_db=15, reject=[(300e6, 20)])
    >>> rough = Circuit([Shunt(Capacitor(20e-12)), Series(Inductor(150e-9)), Shunt(Capacitor(20e-12))])
    >>> tuned = optimize(rough, spec, {("C1", "C2"): (10e-12, 60e-12), "L1": (30e-9, 200e-9)})
    >>> spec.check(rough).passed, spec.check(tuned).passed
    (False, True)
    """
    instance("circuit", circuit, (Result, Circuit, CoupledFilter), "a design, or design.circuit")
    if isinstance(spec, Mapping):
        raise SpecError("The second argument is the mask. To keep the design's own, write free={...}.")
    subject = subject_of(circuit, spec)
    with muted():
        if isinstance(circuit, Circuit):
            model = named(subject.network, cast(Any, free))
            network = tune(model, Objective(subject.channels, _order(subject))).built
        else:
            network = _improved(model := model_of(circuit, subject, free), subject, free)
    report = subject.judged(network)
    warn_once(scope_of(network).cautions(max(map(highest, subject.masks))))
    if report.failures:
        remedy = f"{_outside_bounds(model, free)}Widen the bounds, free more values, or start closer."
        warn(
            f"The best circuit found still misses its mask: {missed(min(report.failures, key=margin_db))}. "
            + ("All its values were free, within their default bounds." if free is None else remedy)
        )
    if network is subject.network:
        return circuit if spec is None else cast(D, subject.rebuilt(network))
    result = subject.rebuilt(network)
    if isinstance(result, Result):
        result = _described(result, subject.judged(subject.network), report)
    if not report.failures and (fault := below_min_yield(result)):
        warn(f"{fault} The largest margin is not the best yield; the design as it was may serve better.")
    return cast(D, result)


def _order(subject: Subject) -> int:
    return max(*subject.orders, 3)


def _improved(model: Tunable, subject: Subject, free: Any) -> Any:
    """The tuned network, unless that is worse than the start in decibels or in proportion.

    In decibels, the small margin of a small insertion loss holds all the others down to its own. So it counts
    in proportion to its limit first.
    """

    def margins(network: Any) -> tuple[float, float]:
        report = subject.judged(network)
        return worst_margin_db(report), min(map(proportional_margin_db, report.requirements))

    # Without rejection, the best match is that of no filter at all. An edge loss fixes where the edge is.
    held_in = all(mask.reject and mask.edge_loss_db is None for mask in subject.masks)
    channels = [each.with_mask(pinned(each.mask, 2 * CLEAR_DB)) for each in subject.channels]
    start = subject.network
    # A start that is outside the limits or the user's bounds is no answer, however good its margin.
    unfit = breach(model.limits, start) or _outside_bounds(model, free)
    if not held_in and not unfit and subject.judged(start).passed:
        return start
    for proportional in True, False:
        objective = Objective(channels, _order(subject), proportional=proportional)
        found = tune(model, objective if held_in else replace(objective, enough_db=0.0)).built
        if unfit or all(new >= old for new, old in zip(margins(found), margins(start), strict=True)):
            return enforce(model.limits, found)
    return start


def _described(result: Result[Any], before: Report, after: Report) -> Result[Any]:
    """`result`, saying that its response need not be the one that its title names."""
    note = (
        f"Optimised against the mask, which took the worst margin from {worst_margin_db(before):z.2f} dB to "
        f"{worst_margin_db(after):z.2f} dB. The response may differ from the prototype's."
    )
    return advised(
        replace(result, tuned=True) if isinstance(result, Design) else result, partial(tuple, [note])
    )


def _outside_bounds(model: Tunable, free: Any) -> str:
    """A sentence for each value that starts outside the bounds that the user gave."""
    return "".join(
        f"{name} started at {each.start[0]:.3g}, outside its bounds ({each.low:g}, {each.high:g}). "
        for name, each in model.free.items()
        if isinstance(free, Mapping) and not each.low <= each.start[0] <= each.high
    )
