"""`synthesize`: from a mask to a filter of one topology."""

from dataclasses import replace
from functools import partial, singledispatch
from typing import Any, cast, overload

from ..._support.progress import progress_bar
from ..._support.validate import choice, flag, instance, whole_number
from ..._support.warn import warn, warn_combined
from ...errors import SpecError, UnrealizableError
from ...fields.problem import require_solvable
from ...media import Medium
from ...realize import CoaxialCavities, Ladder, Topology
from ...realize.lumped import non_ideal_settings
from ...results.base import with_deferred_notes
from ...results.cavities import CavityDesign
from ...results.design import Design
from ...search.auto_approximation import fewest_parts
from ...search.failure import describe_misses, describe_remedies, explain_miss
from ...search.problem import SPARES, Allocation, Attempt
from ...search.yields import find_design
from ...spec import Spec
from ...spec.checking import highest_mask_frequency
from ...spec.dissipation import heavy_loss_warning, shallow_notch_warning
from ...spec.mask import as_matched_spec
from ...tolerance.tolerances import (
    USUAL_COUPLING_TOLERANCE,
    USUAL_PART_TOLERANCE,
    Tolerances,
    usual_tolerance,
)
from ...tolerance.units import warn_of_unit_mistakes
from ...transforms import Bandpass
from .advice import advice, parts_warning
from .approximations import APPROXIMATIONS, approximations_to_try
from .full_wave import FullWaveProblem
from .problem import ChainProblem, ClosedFormProblem
from .request import ChainRequest

_LADDER = Ladder()


@overload
def synthesize(spec: Spec, topology: CoaxialCavities, **options: Any) -> CavityDesign: ...  # type: ignore[overload-overlap]


@overload
def synthesize(
    spec: Spec,
    topology: Topology = ...,
    *,
    approximation: str = ...,
    order: int | None = ...,
    medium: Medium | None = ...,
    tune: bool = ...,
    spare: str = ...,
    tolerance: Tolerances | None = ...,
    min_yield: float | None = ...,
    full_wave: bool = ...,
    progress: bool | None = ...,
) -> Design: ...


def synthesize(  # type: ignore[misc]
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
) -> Design | CavityDesign:
    """Design a filter that meets a mask, in lumped parts, in ideal lines, on a board or in a waveguide.

    State what the filter must do as a `Spec`, choose a topology, and name the board or guide if there is one.
    The result is the lowest-order filter that the search finds to meet the mask, with its losses and
    parasitics included. All quantities are in SI units, such as hertz, metres and ohms. Losses are positive
    decibels.

    By default a design just touches its limits, so almost any manufacturing error makes it fail. For a filter
    that will be built, give `min_yield`, and give the Q of the parts or the real board.

    Parameters
    ----------
    spec : Spec
        The mask. Make it with ``Spec.lowpass(cutoff, ...)``, ``Spec.highpass(cutoff, ...)``,
        ``Spec.bandpass(low, high, ...)`` or ``Spec.bandstop(low, high, ...)``. Give the band that must pass,
        with no guard band. The usual keywords are:

        - `return_loss_db`, `vswr` or `ripple_db`: the match in the pass band. Give one of them.
        - `reject`: the stop band, as a list of ``(frequency, dB)`` or ``(f_low, f_high, dB)``. This sets the
          order.
        - `max_loss_db`: the highest insertion loss in the pass band. The match does not limit dissipation.
        - `z0` and `z_load`: the terminations, by default 50 ohms. Each may also be a complex number, a
          function of frequency, a branch or a one-port measurement. The filter absorbs the reactance.

        `Spec` also takes limits on flatness and group delay, and edges that are 3 dB points.
    topology : realize.Topology, default realize.Ladder()
        The structure, as an instance of a class in `filtersynth.realize`, such as ``realize.CoupledLines()``
        or ``realize.Ladder(inductor_q=80)``. In this table, "board" is `Microstrip` or `Stripline`, and
        "ideal" means ideal lines. Only a board, `Coplanar` or a guide is given as `medium`. The percentages
        are the fractional bandwidths that suit. `compare` tries the topologies side by side.

        ==================  ====================  ======================  ==================================
        Topology            Bands                 Media                   Suits
        ==================  ====================  ======================  ==================================
        Ladder              all four              lumped                  LC filters; transmission zeros
        CoupledResonators   band-pass             lumped                  1 to 20 %; "tapped" under 5 %
        CoupledResonators   band-stop             lumped                  notches of 0.2 to 5 %
        Helical             band-pass             coils in shields        0.2 to 5 %; 30 to 500 MHz
        CrystalLadder       band-pass             a measured crystal      under 0.2 %; SSB and CW filters
        SteppedImpedance    low-pass              ideal, board, Coplanar  small boards; shallow stop band
        KurodaStubs         low-pass, band-stop   ideal, board            a steep skirt
        StubLowpass         low-pass              ideal, board            zeros; traps; a wide stop band
        HighpassStubs       high-pass             ideal, board            passing to 5 times the cut-off
        QuarterWaveStubs    band-pass, band-stop  ideal, board            10 to 70 %
        CoupledNotch        band-stop             ideal, board            stop bands of 1 to 10 %, with vias
        HalfWaveStubs       band-pass             ideal, board            10 to 40 %, without vias
        QuarterWaveCoupled  band-pass             ideal, board            10 to 40 %
        EndCoupled          band-pass             ideal, board            1 to 20 %; less on a board
        CoupledLines        band-pass             ideal, board            1 to 40 %
        Hairpin             band-pass             board                   2 to 25 %; small, without vias
        Interdigital        band-pass             board                   2 to 25 %; smaller, with vias
        Combline            band-pass             board                   2 to 25 %; smallest, capacitors
        OpenLoop            band-pass             Microstrip              2 to 8 %; transmission zeros
        CoaxialCavities     band-pass             machined rods           0.5 to 10 %; 400 MHz to 6 GHz
        WaveguideIris       band-pass             RectangularGuide        0.5 to 10 %; the lowest loss
        ==================  ====================  ======================  ==================================

    approximation : str, default "chebyshev"
        The shape of the response. A response without ripple has the mask's return loss at the band edge.

        - "chebyshev": equal ripple, which needs the lowest order of any all-pole response.
        - "butterworth": a maximally flat pass band.
        - "legendre": the steepest skirt without ripple.
        - "bessel": maximally flat group delay. It is matched only at mid-band, so ask for a `ripple_db` of 1
          to 3.
        - "gaussian": a step response with almost no overshoot. The same advice applies.
        - "elliptic" and "inverse_chebyshev": transmission zeros, with an equal-ripple and a maximally flat
          pass band respectively. They need a `Ladder` or a `StubLowpass`, and `reject` even if `order` is
          given. `StubLowpass` places zeros from the mask with "chebyshev" too.
        - "auto": whichever meets the mask with the fewest parts. It tries "chebyshev", and for a `Ladder` the
          two with zeros. The others are tried only if the mask limits the delay variation, or gives
          `edge_loss_db` alone.

        `HighpassStubs` takes only "chebyshev" and "butterworth".
    order : int, optional
        The number of resonators, or of arms in the low-pass prototype. By default the lowest at which the
        realised circuit passes. Chebyshev and Butterworth ladders go up to 100, and responses with
        transmission zeros to 15. The other responses, and the topologies that need tuning, go up to 20 at
        most.
    medium : media.Medium, optional
        The board or waveguide, from `filtersynth.media`. The design then has physical dimensions, and its
        response includes loss, dispersion and junctions. By default lines are ideal.

        - A laminate by name: ``media.Microstrip.laminate("RO4003C", height=0.508e-3)``. That method lists the
          names, among them "FR-4", "RO4350B", "RT/duroid 5880" and the stack "JLCPCB 7628".
        - Any other board: ``media.Microstrip(er=9.8, height=0.635e-3)``, which is lossless unless `tan_delta`
          and `conductivity` are given.
        - Stripline, by the spacing of its ground planes:
          ``media.Stripline.laminate("RO4003C", spacing=1.6e-3)``.
        - A waveguide: ``media.RectangularGuide.standard("WR90", conductivity=5.8e7)``, with
          ``realize.WaveguideIris(thickness=2e-3)``.

        A board's `min_width` and `min_gap`, by default 0.1 mm, are the finest strip and gap that the design
        may have.
    tune : bool, default True
        False returns the textbook closed form for the mask's own band, at the order that the ideal prototype
        needs. It often misses the mask. Without inverters, an even Chebyshev order uses the prototype for
        equal terminations, whose values differ from those in textbook tables.
    spare : {"stopband", "passband", "balanced", "loss", "yield"}, default "stopband"
        Where the margin goes that a whole-number order leaves over. It never changes the order.

        - "stopband": to rejection. The return loss is just met, unless a limit on loss or delay needs more.
          `CoaxialCavities` first gives the return loss up to 4 dB, as room for tuning.
        - "passband": to return loss, up to 80 dB. The tightest rejection is just met.
        - "balanced": to equal margins (dB) of return loss and rejection.
        - "loss": to the least loss in the pass band, mostly by a wider band.
        - "yield": to the best chance of passing when built, which may still be poor.
    tolerance : float, Tolerance or dict, optional
        The manufacturing tolerances for ``spare="yield"`` or `min_yield`, as `monte_carlo` takes them, such
        as ``{"capacitor": 0.02, "inductor": 0.05}``. The default is 0.02 (2 %) for parts and ideal lines, and
        ``{"machining": 20e-6}`` for a waveguide. For a board it is
        ``{"etch": 25e-6, "height": 0.05, "er": 0.015}``, with ``"drill": 50e-6`` if the filter has vias and
        0.02 for any capacitors. A named laminate has its maker's tolerances for "height" and "er".
    min_yield : float, optional
        The lowest acceptable fraction of built filters that meet the mask, such as 0.9. The order is then the
        lowest that reaches it in 1,000 seeded Monte Carlo trials, so the true yield can be about 2 points
        lower. It implies ``spare="yield"``, and may move edges that are otherwise fixed outwards.
    full_wave : bool, default False
        Whether to tune a `Microstrip` or `Stripline` design on the field solver, which adds radiation and
        stray coupling. The design's response and verdict are then the solver's. Use it before ordering a
        board. It takes seconds, or minutes at high orders. Unless `order` is given, it may add two orders, or
        more for `min_yield`. With ``tune=False`` the solver only checks the closed form. `realize.OpenLoop`
        is always tuned on the solver. For `realize.CoaxialCavities` it corrects the dimensions on a 3-D
        solution, which takes minutes and needs the ``cavities`` extra.
    progress : bool, optional
        Whether to show a progress bar for `full_wave`, as for `monte_carlo`.

    Returns
    -------
    Design or CavityDesign
        The filter with its mask. `CoaxialCavities` gives a `CavityDesign`.
        These are the usual next steps:

        - ``print(design)`` shows the verdict, the yield, the parts or dimensions, and each margin.
        - ``design.parts()`` and ``design.response(frequencies)`` give the values and the S-parameters.
        - ``design.plot()`` draws the response against the mask.
        - ``standard_values(design, capacitors="E24", inductors="E12")`` chooses parts to buy.
        - ``design.layout()`` gives a board's artwork, and ``design.drawing()`` a machined filter's drawing.
        - ``design.to_touchstone(path)``, ``design.to_spice(path)`` and ``design.save(path)`` write files.
        - ``design.check(read_touchstone(path))`` checks a measurement of the built filter.

    Raises
    ------
    SpecError
        An argument is invalid, the topology does not take this band or medium, or nothing sets the order.
    UnrealizableError
        No order meets the mask or reaches `min_yield`, or the structure cannot be built at the `order` given.
        The message gives the misses, their causes, and any remedies that were tried and work. The error's
        `best` holds the closest design, if one could be built.

    Warns
    -----
    FilterWarning
        In any of these cases:

        - With `order` given or ``tune=False``, the design misses the mask or `min_yield`, or owes its
          rejection to dissipation.
        - A part cannot be bought or built, or a model is used outside its range.
        - A pass band that has no `max_loss_db` dissipates over 10 dB. A band-stop then misses its mask.
        - `spare` or `tolerance` can have no effect, as with ``tune=False``.

    See Also
    --------
    compare : Designs one mask in several topologies.
    synthesize_matrix : Designs a coupling matrix, for cross-coupled resonators.
    synthesize_diplexer : Designs two filters that share a port.
    synthesize_multiplexer : Designs two or more, and takes CoupledCavities for a cavity duplexer.
    monte_carlo : Estimates the yield of a design.
    optimize : Maximises the worst margin of a design or a circuit.

    Notes
    -----
    The orders are tried from the lowest upwards. At each order these steps run until the design passes:

    1. The closed-form circuit is tuned to its prototype's response, on the mask's own band and ripple.
    2. The design band and the ripple are moved by space mapping [1]_, with the lossy prototype as the
       surrogate. Each edge may move nearly to the rejection beside it. `Design.band` is the band that was
       used.
    3. If the miss is within 6 dB, or 9 dB on a board, the values or dimensions are tuned against the mask by
       minimax optimisation.
    4. The steps are repeated from another band, and with other values of any impedances that the topology
       leaves open.

    Above order 12, and above the order that the ideal prototype needs, the search stops once two orders in a
    row remove less than a fifth of the shortfall. The search is local, so a design may exist that it does not
    find. The same request always gives the same design.

    Dissipation does not count as filtering. It may supply a quarter of a rejection, and at most 6 dB. If the
    pass band loses more than that, the same circuit without loss must have the rest. A band-stop
    that dissipates over 10 dB in a pass band fails, unless the mask sets its own limit on loss.

    With ``full_wave=True``, the search and `spare` run on the board model, and the solver then corrects the
    dimensions. The points of `edge_loss_db` then stay in place even for `min_yield`. The design is solved
    from 0 Hz to a little beyond its mask. Above that, the report looks for spurious bands with the board
    model, and `Design.response` solves further when it is asked to.

    Without `full_wave`, the report of a microstrip design takes a coarse field solution if radiation or stray
    coupling may matter. It has a note if radiation adds over 0.3 dB and over a quarter of the loss shown, or
    if a rejection would be missed. Coplanar boards get no such estimate.

    References
    ----------
    .. [1] J. W. Bandler et al., "Space mapping: the state of the art", IEEE Transactions on Microwave Theory
       and Techniques, vol. 52, 2004.

    Examples
    --------
    An LC low-pass with 20 dB of return loss up to 150 MHz, and 45 dB of rejection at 288 MHz:

    >>> import filtersynth as fs
    >>> from filtersynth import media, realize
    >>> spec = fs.Spec.lowpass(150e6, return_loss_db=20, reject=[(288e6, 45)])
    >>> design = fs.synthesize(spec)
    >>> design.order, design.check().passed
    (7, True)
    >>> [part["name"] for part in design.parts()]
    ['C1', 'L1', 'C2', 'L2', 'C3', 'L3', 'C4']
    >>> design.response(150e6).return_loss_db.round(1)
    array([20.])
    >>> path = design.to_touchstone("lowpass.s2p")

    Transmission zeros lower the order:

    >>> fs.synthesize(spec, approximation="elliptic").order
    5

    Real inductors, and room for 1 % parts:

    >>> coils = realize.Ladder(inductor_q=100)
    >>> design = fs.synthesize(spec, coils, min_yield=0.9, tolerance=0.01)
    >>> fs.monte_carlo(design, trials=1000, seed=0).yield_fraction >= 0.9
    True

    A parallel-coupled band-pass on a Rogers board, and its artwork:

    >>> wifi = fs.Spec.bandpass(2.4e9, 2.5e9, return_loss_db=15, reject=[(2.0e9, 20), (3.0e9, 20)])
    >>> board = media.Microstrip.laminate("RO4003C", height=0.508e-3)
    >>> design = fs.synthesize(wifi, realize.CoupledLines(), medium=board)
    >>> design.order
    2
    >>> path = design.layout().to_svg("wifi.svg")
    """
    tune, full_wave = flag("tune", tune), flag("full_wave", full_wave)
    order = check_options(spec, approximation, order, spare, tolerance, min_yield, medium, tune=tune)
    if isinstance(topology, Medium):
        raise SpecError(
            "The second argument is the topology, such as realize.CoupledLines(). Give the medium as medium=."
        )
    instance("topology", topology, Topology, "realize.CoupledLines()")
    if isinstance(spec.band, Bandpass) and not isinstance(topology, Ladder):
        spec = as_matched_spec(spec)
    if isinstance(topology, CoaxialCavities):
        # The field solvers need parts of scipy that are slow to import.
        from ..cavities.synthesis import require_cavity_options, synthesize_cavities

        require_cavity_options(approximation, medium, tune=tune)
        aims = Allocation.of(spare, tolerance, min_yield, USUAL_COUPLING_TOLERANCE)
        return synthesize_cavities(spec, topology, order, aims, full_wave=full_wave, progress=progress)
    request = ChainRequest(spec, topology, "chebyshev" if approximation == "auto" else approximation, medium)
    # A closed form is not centred, and `tolerance` only sets its reported yield, so it needs no `spare`.
    aim = "yield" if tolerance is not None and not tune else spare
    tolerance = tolerance_for(topology, tolerance)
    allocation = Allocation.of(aim, tolerance, min_yield, usual_tolerance(medium, topology.mounts))
    if full_wave:
        require_solvable(medium)
    problem = choose_problem(
        ChainProblem if tune else ClosedFormProblem, request, approximation, allocation, order
    )
    warn_if_spare_is_ignored(problem, spare, tolerance)
    if not tune:
        problem = problem.with_allocation(replace(allocation, min_yield=None))
        order = order or _textbook_order(problem)
    if full_wave or problem.needs_solver:
        return _synthesize_full_wave(problem, order, progress)
    attempt, design = find_design(problem, None if order is None else (order,))
    problem.request.structure.issue_warnings(attempt.built.circuit, highest_mask_frequency(spec))
    if not attempt.passed:
        warn(f"The design misses its mask: {(explain_miss if tune else describe_misses)(problem, attempt)}")
        return cast(Design, design)
    parts_note = parts_warning(problem, attempt) if tune else ""
    _warn_of_loss(spec, attempt, parts_note)
    return with_advice(problem, attempt, design, parts_note)


def _warn_of_loss(spec: Spec, passing: Attempt, *more: str) -> None:
    """Warn once of a loss that the mask allows and that nobody wants, together with any `more` warnings."""
    shallow = shallow_notch_warning(spec, passing.built.circuit)
    warn_combined(filter(None, [heavy_loss_warning(spec, passing.reports[0]), shallow, *more]))


@singledispatch
def tolerance_for(topology: Topology, tolerance: Tolerances | None) -> Tolerances | None:
    """The user's `tolerance`, as a design of this topology keeps and reports it."""
    return tolerance


def choose_problem(
    kind: type[ChainProblem],
    request: ChainRequest,
    approximation: str,
    allocation: Allocation,
    order: int | None,
) -> ChainProblem:
    """The problem for `request` with this approximation, or for "auto" with the one of fewest parts."""
    names = approximations_to_try(
        approximation, [request.spec], order, zeros=isinstance(request.topology, Ladder)
    )
    problems = {name: kind.of(replace(request, approximation=name), allocation) for name in names}
    return fewest_parts(problems, None if order is None else (order,))


def _textbook_order(problem: ChainProblem) -> int:
    """The order that the ideal prototype needs. Raises `UnrealizableError` if none meets the mask."""
    request, family = problem.request, problem.request.family
    if request.ideal_order is None:
        opening = f"No {request.approximation} prototype up to order {family.max_order} meets this mask."
        advice = describe_remedies(problem, Attempt(problem.first_orders))
        raise UnrealizableError(f"{opening} {family.obstacle(request.prototype_spec())} {advice}".rstrip())
    return request.ideal_order


def _synthesize_full_wave(coarse: ChainProblem, order: int | None, progress: bool | None) -> Design:
    with progress_bar(None, "field solutions", progress) as tick:
        problem = FullWaveProblem(coarse, None if order is None else (order,), tick)
        attempt, design = find_design(problem, problem.orders)
        if attempt.passed:
            _warn_of_loss(coarse.request.spec, attempt)
        else:
            warn(f"The design misses its mask: {describe_misses(problem, attempt)}")
    modelled = problem.starts[attempt.orders][0]
    if design.tuned and attempt.passed and modelled.passed:
        design = with_deferred_notes(design, partial(_model_advice, coarse, _without_model(modelled)))
    return cast(Design, design)


def _model_advice(problem: ChainProblem, modelled: Attempt) -> list[str]:
    """The advice as tried on the board model. On the field solver it would take far too long."""
    return [f"By the board model: {note}" for note in advice(problem, modelled)]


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
    """Check the arguments that do not depend on the topology. Returns the order as an `int`, or None."""
    instance("spec", spec, Spec, "Spec.lowpass(1e9, return_loss_db=20, reject=[(2e9, 40)])")
    Allocation.of(
        choice("spare", spare, SPARES), tolerance if tune else None, min_yield, USUAL_PART_TOLERANCE
    )
    if order is not None:
        family = APPROXIMATIONS.get(approximation) if isinstance(approximation, str) else None
        order = whole_number("order", order, 1, (family or APPROXIMATIONS["chebyshev"]).max_order)
    approximations_to_try(approximation, [spec], order, zeros=False)
    if tolerance is not None:
        warn_of_unit_mistakes(tolerance, medium)
    return order


def warn_if_spare_is_ignored(problem: ChainProblem, spare: str, tolerance: Tolerances | None) -> None:
    """Warn if the user's `spare` or `tolerance` cannot change the design."""
    request, min_yield = problem.request, problem.allocation.min_yield
    # Tuning can still trade rejection in real parts or in lines, but an ideal ladder is the prototype itself.
    exact = isinstance(request.topology, Ladder) and not non_ideal_settings(request.topology)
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
    problem: ChainProblem, attempt: Attempt, design: Design, parts_note: str | None = None
) -> Design:
    """`design` with its advice. Trying advice is slow, so it is deferred until the report is read."""
    if not (attempt.passed and design.tuned):
        return design
    return with_deferred_notes(design, partial(advice, problem, _without_model(attempt), parts_note))


def _without_model(attempt: Attempt) -> Attempt:
    """`attempt` without its model, whose functions cannot be pickled."""
    return replace(attempt, built=replace(attempt.built, model=None))
