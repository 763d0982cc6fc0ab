"""`synthesize`: from a mask to a filter of one topology."""

from dataclasses import replace
from functools import partial
from typing import cast

from ..._support.progress import progress_bar
from ..._support.validate import choice, flag, instance, whole
from ..._support.warn import warn, warn_once
from ...errors import SpecError, UnrealizableError
from ...fields.problem import solvable
from ...media import Medium
from ...realize import Ladder, Topology
from ...realize.lumped import real_parts
from ...results.base import advised
from ...results.design import Design
from ...search.choosing import fewest_parts
from ...search.failure import misses, remedies, shortfall
from ...search.problem import SPARES, Allocation, Attempt
from ...search.yields import designed
from ...spec import Spec
from ...spec.checking import highest
from ...spec.dissipation import heavy_loss
from ...spec.mask import matched
from ...tolerance.stated import USUAL_PARTS, Tolerances, usual_tolerance
from ...tolerance.units import question_units
from ...transforms import Bandpass
from .advice import advice, parts_fault
from .approximations import APPROXIMATIONS, suited
from .full_wave import SolvedProblem
from .problem import ChainProblem, ClosedFormProblem
from .request import ChainRequest

_LADDER = Ladder()


def synthesize(
    spec: Spec,
    topology: Topology = _LADDER,
    *,
    approximation: str = "chebyshev",
    order: int | None = None,
    medium: Medium | None = None,
    tune: bool = True,
    spare: str = "stopband",
    tolerance: Tolerances | None = None,
    min_yield: float | None = None,
    full_wave: bool = False,
    progress: bool | None = None,
) -> Design:
    """A filter of this topology that meets `spec`.

    The order, the design band, its ripple and any impedances that the topology leaves open are searched
    together. The mask's own band is kept wherever it serves.

    Parameters
    ----------
    spec
        The mask.
    topology
        A structure from `realize`, such as `CoupledLines()`.
    approximation
        "chebyshev", "butterworth", "legendre" (the steepest without ripple), "bessel" (flat delay),
        "gaussian" (no overshoot), or, for a `Ladder`, "elliptic" or "inverse_chebyshev" (transmission zeros).
        "auto" takes the one that meets the mask with the fewest parts.
    order
        By default the least at which the realised circuit passes.
    medium
        The board or waveguide to give dimensions in; without one, lines are ideal.
    tune
        False returns the closed form, at the order that the ideal prototype needs. Without inverters, an even
        Chebyshev order has the prototype for equal terminations, and so not the values of textbook tables.
    spare
        What a whole-number order leaves over goes to rejection ("stopband"), to return loss ("passband"),
        to equal margins in both ("balanced"), to the least loss in the pass band ("loss"), or to the best
        chance of passing when made ("yield").
    tolerance
        For `spare="yield"` or `min_yield`, as `monte_carlo` takes it. By default 0.02 for parts and ideal
        lines, and `{"machining": 20e-6}` for a guide. For a board it is `{"etch": 25e-6, "height": 0.05,
        "er": 0.015}`, with 0.02 for any capacitors on it; on a named laminate, the height and er have
        the maker's tolerances.
    min_yield
        The least share of copies that must pass, such as 0.9. The order is then the least that has it, in
        1,000 seeded trials. It implies `spare="yield"`.
    full_wave
        On `Microstrip` or `Stripline`, tune on the field solver, whose response the design then gives. It
        takes seconds, or minutes at high orders. With `tune=False` the solver only judges the closed form.
    progress
        Whether to show a bar for `full_wave`, as for `monte_carlo`.

    Returns
    -------
    Design
        The circuit with its mask. `print` it for the parts and the verdict.

    Raises
    ------
    UnrealizableError
        No order meets the mask or has `min_yield`, or the structure does not exist at the order given.

    Warns
    -----
    FilterWarning
        The design misses the mask or `min_yield`, or owes its rejection to dissipation, which can happen only
        with `order` given or `tune=False`; or it has a part that cannot be bought or built; or a model is
        outside its range; or it dissipates over 10 dB in a pass band that has no `max_loss_db`; or `spare`
        or `tolerance` can have no effect, as with `tune=False`.

    Examples
    --------
    >>> design = synthesize(Spec.lowpass(150e6, return_loss_db=20, reject=[(288e6, 45)]))
    >>> design.order, design.check().passed
    (7, True)
    """
    tune, full_wave = flag("tune", tune), flag("full_wave", full_wave)
    order = check_options(spec, approximation, order, spare, tolerance, min_yield, medium, tune=tune)
    if isinstance(topology, Medium):
        raise SpecError(
            "The second argument is the topology, such as realize.CoupledLines(). Give the medium as medium=."
        )
    instance("topology", topology, Topology, "realize.CoupledLines()")
    if isinstance(spec.band, Bandpass) and not isinstance(topology, Ladder):
        spec = matched(spec)
    request = ChainRequest(spec, topology, "chebyshev" if approximation == "auto" else approximation, medium)
    # A closed form is only reported at its tolerance, so that needs no `spare`.
    aim = "yield" if tolerance is not None and not tune else spare
    allocation = Allocation.of(aim, tolerance, min_yield, usual_tolerance(medium, topology.mounts))
    if full_wave:
        solvable(medium)
    problem = chosen(ChainProblem if tune else ClosedFormProblem, request, approximation, allocation, order)
    question_spare(problem, spare, tolerance)
    if not tune:
        problem = problem.with_allocation(replace(allocation, min_yield=None))
        order = order or _textbook_order(problem)
    if full_wave:
        return _on_the_solver(problem, order, progress)
    attempt, design = designed(problem, None if order is None else (order,))
    problem.request.structure.warn_of(attempt.built.circuit, highest(spec))
    if not attempt.passed:
        warn(f"The design misses its mask: {(shortfall if tune else misses)(problem, attempt)}")
        return cast(Design, design)
    on_parts = parts_fault(problem, attempt) if tune else ""
    warn_once(filter(None, [heavy_loss(spec, attempt.reports[0]), on_parts]))
    return with_advice(problem, attempt, design, on_parts)


def chosen(
    kind: type[ChainProblem],
    request: ChainRequest,
    approximation: str,
    allocation: Allocation,
    order: int | None,
) -> ChainProblem:
    """The problem for `request` with this approximation, or for "auto" with the best."""
    names = suited(approximation, [request.spec], order, zeros=isinstance(request.topology, Ladder))
    problems = {name: kind(replace(request, approximation=name), allocation) for name in names}
    return fewest_parts(problems, None if order is None else (order,))


def _textbook_order(problem: ChainProblem) -> int:
    request, family = problem.request, problem.request.family
    if request.ideal_order is None:
        opening = f"No {request.approximation} prototype up to order {family.max_order} meets this mask."
        advice = remedies(problem, Attempt(problem.first_orders))
        raise UnrealizableError(f"{opening} {family.obstacle(request.wanted())} {advice}".rstrip())
    return request.ideal_order


def _on_the_solver(coarse: ChainProblem, order: int | None, progress: bool | None) -> Design:
    with progress_bar(None, "field solutions", progress) as tick:
        problem = SolvedProblem(coarse, order, tick)
        attempt, design = designed(problem, None if order is None else (order,))
        if attempt.passed:
            warn_once(filter(None, [heavy_loss(coarse.request.spec, attempt.reports[0])]))
        else:
            warn(f"The design misses its mask: {misses(problem, attempt)}")
    quick = problem.starts[attempt.orders][0]
    if design.tuned and attempt.passed and quick.passed:
        design = advised(design, partial(_model_advice, coarse, _kept(quick)))
    return cast(Design, design)


def _model_advice(problem: ChainProblem, quick: Attempt) -> list[str]:
    """Trying advice on the field solver would take many times as long as the design."""
    return [f"By the board model: {note}" for note in advice(problem, quick)]


def check_options(
    spec: Spec,
    approximation: str,
    order: int | None,
    spare: str,
    tolerance: Tolerances | None,
    min_yield: float | None,
    medium: Medium | None,
    *,
    tune: bool = True,
) -> int | None:
    """Refuse or question arguments that are wrong for every topology. Returns the order as an `int`."""
    instance("spec", spec, Spec, "Spec.lowpass(1e9, return_loss_db=20, reject=[(2e9, 40)])")
    Allocation.of(choice("spare", spare, SPARES), tolerance if tune else None, min_yield, USUAL_PARTS)
    if order is not None:
        family = APPROXIMATIONS.get(approximation) if isinstance(approximation, str) else None
        order = whole("order", order, 1, (family or APPROXIMATIONS["chebyshev"]).max_order)
    suited(approximation, [spec], order, zeros=False)
    if tolerance is not None:
        question_units(tolerance, medium)
    return order


def question_spare(problem: ChainProblem, spare: str, tolerance: Tolerances | None) -> None:
    """Warn if the user's `spare` or `tolerance` cannot change the design."""
    request, min_yield = problem.request, problem.allocation.min_yield
    # Tuning can still trade rejection in real parts or in lines, but an ideal ladder is the prototype itself.
    exact = isinstance(request.topology, Ladder) and not real_parts(request.topology)
    if isinstance(problem, ClosedFormProblem):
        reason = "with tune=False, which returns the closed form. Leave out tune=False."
    elif min_yield is not None:
        return
    elif request.family.fixed_by_edges(request.spec) and (exact or not request.spec.reject):
        reason = "on the design, as the order and the loss at the mask's edges fix this response."
    elif spare in ("passband", "balanced") and not request.spec.reject:
        reason = (
            "on a mask without reject, as there is no rejection to trade for return loss. "
            "Give reject, or ask for more return loss."
        )
    else:
        return
    given = [f'spare="{spare}"'] * (spare != "stopband") + ["tolerance"] * (tolerance is not None)
    if given := given + ["min_yield"] * (min_yield is not None):
        warn(f"{' and '.join(given)} {'has' if len(given) == 1 else 'have'} no effect {reason}")


def with_advice(
    problem: ChainProblem, attempt: Attempt, design: Design, on_parts: str | None = None
) -> Design:
    """`design` for the user. Advice has to be tried, so that waits until the report is read."""
    if not (attempt.passed and design.tuned):
        return design
    return advised(design, partial(advice, problem, _kept(attempt), on_parts))


def _kept(attempt: Attempt) -> Attempt:
    """Without the functions of its model, which cannot be pickled."""
    return replace(attempt, built=replace(attempt.built, model=None))
