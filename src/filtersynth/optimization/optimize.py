"""`optimize`: minimax tuning of a design's values against its mask."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from .._support.progress import progress_bar
from .._support.validate import flag, instance
from .._support.warn import muted, warn, warn_combined
from ..cavities.filter import CavityFilter
from ..coupling import CoupledFilter
from ..errors import SpecError
from ..layout.artwork import Artwork
from ..network import Circuit
from ..network.scope import scope_of
from ..parametric.limits import enforce, violation_message
from ..parametric.tunable import Tunable
from ..results.base import Result, min_yield_warning, with_deferred_notes
from ..results.design import Design
from ..results.network_and_masks import NetworkAndMasks, network_and_masks
from ..spec import Report, Spec
from ..spec.checking import highest_mask_frequency, with_edge_loss_floor
from ..spec.margins import margin_db, proportional_margin_db, worst_margin_db
from ..spec.report import describe_miss
from ..tuning.full_wave import PREDICTION_ERROR_DB, Solutions
from ..tuning.loop import tune
from ..tuning.objective import SAFETY_MARGIN_DB, Objective
from .bounds import Bounds
from .full_wave import require_boards, tune_on_solver
from .models import LAYOUT_REFUSAL, model_from_bounds, own_model, tunable_model_of

D = TypeVar("D", bound=Result[Any] | Circuit | CoupledFilter)
_CAVITY_REFUSAL = (
    "The dimensions of a cavity filter belong to its matrix, so optimize cannot change the matrix alone. "
    "For another mask, call synthesize again. To tune a built filter, use diagnose. To try other couplings, "
    "use optimize(design.circuit.plain, design.spec)."
)


# A `Tunable` gives a `Circuit`, which `Any` stands for.
def optimize(
    circuit: D | Tunable,
    spec: Spec | tuple[Spec, Spec] | None = None,
    free: Mapping[str | tuple[str, ...], Bounds] | Collection[str] | None = None,
    *,
    full_wave: bool = False,
    progress: bool | None = None,
) -> D | Any:
    """Tune the values of a design or a circuit to maximise its worst margin against the mask.

    The search is local and repeatable, and takes lossy and asymmetric circuits. The worst margin never falls,
    unless the start is outside the bounds or the limits of its topology or board.

    Parameters
    ----------
    circuit : Design, MatrixDesign, Multiplexer, CoupledFilter, Circuit or realize.Tunable
        The starting point. A `CoupledFilter` needs `spec`, and a `Circuit` needs both `spec` and a dict for
        `free`. A `realize.Tunable` holds your own function that builds a circuit, with its variables. It
        needs `spec`, and takes no `free`.
    spec : Spec or pair of Spec, optional
        The mask, which the result then carries; for a multiplexer, one for each channel. By default the
        design's own.
    free : dict or list of str, optional
        The values that may change. A dict maps names, as for `Circuit.with_values`, to ``(low, high)`` bounds
        in SI units, such as ``{"C1": (1e-12, 20e-12), "TL1.degrees": (2, 30)}``. A tuple of names as a key
        makes them share one value. `high` may be infinite. A list of names from ``parts()`` uses the default
        bounds in Notes. By default all values change, and a symmetric filter stays symmetric.

        For a coupling matrix, "1-2" and "3" name normalised entries, whose bounds may be negative. "1-2.k",
        "S-1.external_q" and "3.frequency" name the values that ``parts()`` lists.
    full_wave : bool, default False
        Whether to tune a two-port on `Microstrip` or `Stripline` on the field solver. The result's response
        and verdict are then the solver's, and so is the margin that never falls. It takes a handful of
        solutions, however many values change.
    progress : bool, optional
        Whether to show a progress bar for `full_wave`, as for `monte_carlo`.

    Returns
    -------
    Design, MatrixDesign, Multiplexer, CoupledFilter or Circuit
        The best result found, of the same kind as `circuit`, between the mask's terminations. A
        `realize.Tunable` gives a `Circuit`.

    Raises
    ------
    SpecError
        If `spec` or `free` is missing where it is needed, a name is unknown or repeated, no value can change,
        or bounds are invalid or seem to be in pF, nH, mm or MHz. With `full_wave`, also if there is no board
        that the solver takes, or the board or the mask is outside the limits of `simulate`.

    Warns
    -----
    FilterWarning
        If the result still misses the mask, falls below the `min_yield` that it was designed for, or uses a
        model outside its range.

    Notes
    -----
    The method is minimax optimisation by sequential quadratic programming [1]_ in a trust region. It works at
    fixed frequencies, to which an exact check after each step adds the worst points.

    Only the mask counts. A maximally flat response becomes equal-ripple, a skirt without a `reject` entry
    moves outwards, and without `max_loss_db` the loss may rise. Except for a bare `Circuit`, two further
    rules apply. If the mask has no `reject`, or has `edge_loss_db`, tuning stops once the mask is met. And
    the margin on loss counts as a ratio to its limit, so that a small loss does not cap the other margins.

    The default bounds are:

    - Inductors, capacitors, resistors, ideal inverters and transformers: a factor of 3. Parts from a
      catalogue do not change.
    - Ideal lines: a factor of 1.5 in impedance and length, within the topology's `z_min` and `z_max`.
      Impedances that the topology fixes, such as `z_low` and `z_high`, change only if `free` names them.
    - Boards: as in the last stage of synthesis or, for parts that `free` lists, a factor of 1.5 in width and
      gap and 1.25 in length. A design keeps `min_gap` and `min_width`, whatever `free` says.
    - Waveguides: a factor of 1.25 in apertures and cavity lengths, within the guide's width and the room that
      the corner radius needs.
    - Coupling matrices: a factor of 3 in each non-zero coupling, which keeps its sign, and half the bandwidth
      in each resonator's frequency.

    With ``full_wave=True``, the values are first tuned on the board model. Each field solution then corrects
    that model for the next step, until a step would gain less than 0.15 dB. Lumped parts and ideal lines
    beside a board keep their circuit models, and can be tuned with it. Each board of a cascade is solved
    alone, so nothing couples from one to another.

    Without `full_wave`, a board that came from the field solver is tuned on its corrected board model, so its
    new response is an estimate. After a large change this can overstate the return loss by several dB.

    References
    ----------
    .. [1] J. Nocedal and S. J. Wright, "Numerical Optimization", 2nd ed., Springer, 2006.

    Examples
    --------
    >>> import filtersynth as fs
    >>> from filtersynth.network import Capacitor, Inductor, Series, Shunt
    >>> spec = fs.Spec.lowpass(100e6, return_loss_db=15, reject=[(300e6, 20)])
    >>> rough = fs.Circuit([Shunt(Capacitor(20e-12)), Series(Inductor(150e-9)), Shunt(Capacitor(20e-12))])
    >>> tuned = fs.optimize(rough, spec, {("C1", "C2"): (10e-12, 60e-12), "L1": (30e-9, 200e-9)})
    >>> spec.check(rough).passed, spec.check(tuned).passed
    (False, True)
    """
    full_wave = flag("full_wave", full_wave)
    if isinstance(spec, Mapping):
        raise SpecError("The second argument is the mask. To keep the design's own, write free={...}.")
    subject, model = _subject_and_model(circuit, spec, free, full_wave=full_wave)
    bare = isinstance(circuit, Circuit | Tunable)
    outside = _outside_bounds(model) if bare or isinstance(free, Mapping) else ""
    with muted(), progress_bar(None, "field solutions", progress if full_wave else False) as tick:
        solutions = Solutions(subject.masks, tick) if full_wave else None
        start = solutions.of(subject.network) if solutions else subject.network
        # A start that violates the limits or the user's bounds must not be returned, however good its margin.
        feasible = not (outside or violation_message(model.limits, start))
        tuner = _tune_circuit if bare else _tune_design
        network = tuner(model, subject._replace(network=start), solutions, feasible=feasible)
    report = subject.check(network)
    warn_combined(scope_of(network).cautions(max(map(highest_mask_frequency, subject.masks))))
    if report.failures:
        remedy = f"{outside}Widen the bounds, free more values, or start closer."
        if free is None and not bare:
            remedy = "All its values were free, within their default bounds."
        worst = min(report.failures, key=margin_db)
        warn(f"The best circuit found still misses its mask: {describe_miss(worst)}. {remedy}")
    if network is subject.network and spec is None:
        return circuit
    result = subject.with_network(network)
    if network is subject.network:
        return result
    if isinstance(result, Result) and network is not start:
        result = _with_note(result, subject.check(start), report)
    if not report.failures and (fault := min_yield_warning(result)):
        warn(f"{fault} The largest margin is not the best yield; the design as it was may serve better.")
    return result


def _subject_and_model(
    circuit: Any, spec: Any, free: Any, *, full_wave: bool
) -> tuple[NetworkAndMasks, Tunable]:
    """Check the arguments. Returns the start with its masks, and the model of the values that may change."""
    if isinstance(circuit, Tunable):
        if free is not None:
            raise SpecError("A Tunable has its own variables and bounds. Leave out free.")
        subject, model = own_model(circuit, spec)
    elif isinstance(circuit, Artwork):
        raise SpecError(LAYOUT_REFUSAL)
    elif callable(circuit):
        raise SpecError(
            "A function that builds a circuit needs starting values and bounds. Give it as "
            "realize.Tunable(build, {'lengths': realize.Free([10e-3, 12e-3], low=5e-3, high=20e-3)})."
        )
    else:
        instance("circuit", circuit, (Result, Circuit, CoupledFilter), "a design, or design.circuit")
        subject = network_and_masks(circuit, spec)
    if isinstance(subject.network, CavityFilter):
        raise SpecError(_CAVITY_REFUSAL)
    if full_wave:
        require_boards(subject.network)
    with muted():
        if isinstance(circuit, Circuit):
            model = model_from_bounds(subject.network, free)
        elif not isinstance(circuit, Tunable):
            model = tunable_model_of(circuit, subject, free)
    return subject, model


def _order(subject: NetworkAndMasks) -> int:
    return max(*subject.orders, 3)


def _tune_circuit(
    model: Tunable, subject: NetworkAndMasks, solutions: Solutions | None, *, feasible: bool
) -> Any:
    """The circuit with the largest worst margin in dB. With `solutions`, it is tuned on the field solver."""
    objective = Objective(subject.channels, _order(subject))
    if solutions is None:
        return enforce(model.limits, tune(model, objective).built)
    found = tune_on_solver(solutions, model, objective).built
    # That search sets out from the board model's optimum, so it may end below a start that was well tuned.
    before, after = (worst_margin_db(subject.check(each)) for each in (subject.network, found))
    return subject.network if feasible and before >= after else enforce(model.limits, found)


def _tune_design(
    model: Tunable, subject: NetworkAndMasks, solutions: Solutions | None, *, feasible: bool
) -> Any:
    """The tuned network, or the start if tuning lowers the worst margin, either in dB or as a ratio.

    In dB, the small margin on a small insertion loss caps all the others. So the first attempt counts that
    margin as a ratio to its limit, and the second in dB. With `solutions`, it is tuned on the field solver.
    """

    def margins(network: Any) -> tuple[float, float]:
        report = subject.check(network)
        return worst_margin_db(report), min(map(proportional_margin_db, report.requirements))

    # Without rejection, maximising the match would remove the filter. An edge loss fixes the band edges.
    band_limited = all(mask.reject and mask.edge_loss_db is None for mask in subject.masks)
    search = partial(tune_on_solver, solutions) if solutions else tune
    room_db = PREDICTION_ERROR_DB if solutions else 2 * SAFETY_MARGIN_DB
    channels = [each.with_mask(with_edge_loss_floor(each.mask, room_db)) for each in subject.channels]
    start = subject.network
    if not band_limited and feasible and subject.check(start).passed:
        return start
    for proportional in True, False:
        objective = Objective(channels, _order(subject), proportional=proportional)
        found = search(model, objective if band_limited else replace(objective, target_db=0.0)).built
        if not feasible or all(new >= old for new, old in zip(margins(found), margins(start), strict=True)):
            return enforce(model.limits, found)
    return start


def _with_note(result: Result[Any], before: Report, after: Report) -> Result[Any]:
    """`result`, with a note that its response may differ from the approximation named in its title."""
    note = (
        f"Optimised against the mask, which took the worst margin from {worst_margin_db(before):z.2f} dB to "
        f"{worst_margin_db(after):z.2f} dB. The response may differ from the prototype's."
    )
    return with_deferred_notes(
        replace(result, tuned=True) if isinstance(result, Design) else result, partial(tuple, [note])
    )


def _outside_bounds(model: Tunable) -> str:
    """A sentence for each value that starts outside the bounds that the user gave."""
    return "".join(
        f"{name} started at {start:.3g}, outside its bounds ({each.low:g}, {each.high:g}). "
        for name, each in model.free.items()
        for start in each.start
        if not each.low <= start <= each.high
    )
