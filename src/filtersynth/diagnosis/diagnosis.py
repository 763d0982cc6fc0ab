"""`diagnose` and its result: the choice of model and fit for each kind of design, and the warnings."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import plot
from .._support.tables import Table, Tabular, table_of
from .._support.types import Row
from .._support.validate import instance
from .._support.values import ByValue, hide_private
from .._support.warn import muted, warn
from ..couplers.parallel import ParallelJunction
from ..coupling import CoupledFilter
from ..coupling.folded_fit import is_identifiable, traces_near
from ..errors import SpecError
from ..media import Medium
from ..media.planar.base import Planar
from ..network import Circuit, Model, MultiportResponse, Response
from ..network.circuit import with_terminations
from ..network.fitting import Fit
from ..network.listing import is_batch
from ..network.power_waves import without_terminations
from ..network.response import Scattering
from ..network.traces import Traces
from ..plot.axes import Axes, DesignLike, add_legend
from ..plot.curves import plot_multiplexer
from ..results.multiplexer import Multiplexer
from ..results.network_and_masks import network_and_masks
from ..spec import Spec
from .causes import Cause, Network, PartValue, QFactor
from .changes import Change, changes_of, changes_to_print, table
from .fault_fit import REQUIRED_IMPROVEMENT, fit_from_many_starts, model_of, refine_fit
from .matrix_fit import MatrixFit, matrix_faults
from .measured_data import crop, multiport_of, traces_for, two_port_of
from .remedies import remedies
from .structures import fault_model_of

# If the magnitude of S21 stays below this throughout the sweep, the signal path is broken.
_BROKEN_PATH = 0.02
# A relative error above this is a wrong part, and not tolerance.
_WRONG_PART = 0.1
# The rms error in S above which a board's fit is poor. Its connectors alone leave about 0.02.
_POOR_BOARD = 0.05
# A plot spans the mask and the points whose relative model error is below this (normalised frequency 6).
_PLOT_LIMIT = 10.0


@hide_private
@dataclass(frozen=True, repr=False, kw_only=True)
class Diagnosis(ByValue, Model, Tabular):
    """How a built filter differs from its design, as returned by `diagnose`.

    Print it for a table of the main errors, with notes on their ambiguities and on the quality of the fit.

    Attributes
    ----------
    circuit : Circuit or CoupledFilter or Multiplexer
        The filter as built, between the design's terminations, without the cables, connectors or leakage.
        It can be checked against the mask, or given to `optimize`.
    medium : Medium or None
        For a board, the laminate as built, with its etch. For an iris filter, the guide with its fitted
        conductivity. Otherwise None. Give it to `synthesize` to design the next version.
    changes : tuple of dict
        One dict for each error found, largest effect first, including those too small to be printed.
        Values are in SI units. The keys are:

        - ``"name"``: the quantity, such as ``"C2"``, ``"Q of L1"``, ``"resonator 3"`` or ``"er"``.
        - ``"designed"``, ``"built"``: its value in the design, and as fitted. A resonator's value is its
          frequency, and a coupling's is its entry in the normalised matrix.
        - ``"uncertainty"``: the standard deviation of the built value.
        - ``"effect"``: the rms change that this error makes to S in the band, to first order.
        - ``"instead"``: a tuple with the names of other causes that would explain the data as well.
        - ``"remedy"``: what to do, such as "Remove one turn from L2." It is empty if the error is small or
          uncertain, if nothing on the bench corrects it, or if the fit gave a warning. For a
          `CavityDesign` it says which screw to turn, which way and how far.
    delays : tuple of float
        The one-way cable delay (s) that was removed at each port. If only S21 was measured, the first
        is the sum of both cables. A delay that the data cannot show, as without phase, is left at zero.
    error : float
        The rms difference in S between the measurement and the fit across the band, noise included.
    """

    circuit: Circuit | CoupledFilter | Multiplexer
    medium: Medium | None
    changes: tuple[Row, ...]
    delays: tuple[float, ...]
    error: float
    _table: Table | None = field(default=None, compare=False)
    _curves: dict[str, Any] | None = field(default=None, compare=False)
    _spec: Spec | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        rows = table_of(self).rows
        largest = f"led by {rows[0][0]}" if rows else "as designed"
        return f"<Diagnosis: {largest}, error {self.error:.2g}>"

    def response(self, frequencies: ArrayLike) -> Any:
        """Compute the S-parameters of the filter as built, without its cables.

        Parameters
        ----------
        frequencies : float or array_like
            Frequencies (Hz).

        Returns
        -------
        Response or MultiportResponse
            The response of `circuit`. For a multiplexer it has all ports, the common one first.
        """
        return self.circuit.response(frequencies)

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Plot the transmission and the reflection as measured, as fitted and as designed.

        The fitted curves include the cables. This needs the ``plot`` extra.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Raises
        ------
        SpecError
            If this object was not made by `diagnose`, and so holds no measurement.
        """
        if self._curves is None:
            raise SpecError("This Diagnosis holds no measurement to plot. Get one from diagnose.")
        if isinstance(self.circuit, Multiplexer):
            measured, fit, design = self._curves.values()
            return plot_multiplexer(
                measured, self.circuit.specs, self.circuit.check(), design=design, fit=fit, ax=ax
            )
        ax = plot.response(self._curves, self._spec, ax=ax)
        # Draw the data wide and pale, because a good fit would otherwise hide them.
        for line in ax.get_lines():
            if str(line.get_label()).startswith("measured"):
                line.set(linewidth=3 * line.get_linewidth(), alpha=0.4)
        add_legend(ax)
        return ax


@table_of.register
def _table(diagnosis: Diagnosis) -> Table:
    if diagnosis._table is not None:
        return diagnosis._table
    rows = [[str(row["name"]), f"{row['designed']:.5g}", f"{row['built']:.5g}"] for row in diagnosis.changes]
    return Table(["what", "designed", "built"], rows, [])


class _FitResult(NamedTuple):
    fit: Fit
    causes: list[Cause]
    circuit: Network | CoupledFilter
    medium: Medium | None
    remarks: list[str]

    @property
    def is_poor(self) -> bool:
        return self.fit.error_exceeds(_POOR_BOARD) if isinstance(self.medium, Planar) else self.fit.is_poor


def diagnose(
    design: DesignLike | Multiplexer | Circuit | CoupledFilter,
    measured: Response | MultiportResponse,
    *,
    within: tuple[float, float] | None = None,
) -> Diagnosis:
    """Fit a design's model to a measurement of the built filter, and report what differs.

    The delay, phase and loss of the cables, the reflections of the connectors and any leakage between the
    ports are fitted too, and are left out of the result's circuit.

    Parameters
    ----------
    design : Design or MatrixDesign or CavityDesign or Multiplexer or Circuit or CoupledFilter
        The design, or its circuit. What is fitted depends on its kind:

        - Lumped parts and ideal lines: each value, as far as an open or a short circuit, and each
          line's impedance and length. Also the Q of each kind of part and of each inductor, capacitance
          across the inductors, inductance in the grounds, and skin effect. A multiplexer's parts are named
          as in its `parts`.
        - A coupling matrix: each resonator's frequency and Q, and each coupling, in the design's own
          pattern. Stray couplings are added if they improve the fit greatly.
        - A board: the permittivity, etch and loss tangent, and each chip capacitor. The laminate's
          thickness is added if it improves the fit greatly.
        - An iris filter: each aperture and cavity length, the irises' thickness and the conductivity.
    measured : Response or MultiportResponse
        The measurement, as from `read_touchstone`. Calibrate at the filter's connectors, and sweep the
        pass band and both skirts, preferably with 200 points or more. Only what was measured is used:
        S11 or S21 alone is enough, with or without phase, and a one-port is taken as S11. For a
        multiplexer, give all ports over every pass band, with the common port first and the channels in the
        design's order. Its first column (S11, S21 and S31) is enough, with zeros elsewhere.
    within : (float, float), optional
        The lowest and the highest frequency (Hz) to use. By default all data near the pass band are
        used. In both cases a point has less weight the further it is from the pass band.

    Returns
    -------
    Diagnosis
        The errors found, largest effect first, and the filter as built.

    Raises
    ------
    SpecError
        If `design` is a batch, has no value to fit, or cascades a board or an iris filter with anything
        else; if the data do not reach the pass band or have too few points near it; if `within` holds
        no data; or if the outputs of a multiplexer seem to be swapped.

    Warns
    -----
    FilterWarning
        If the fit is poor: it leaves more than 0.02 rms in S beyond the noise (0.05 for a board), or
        more than 0.05 with the noise. Also if almost nothing gets through, a resonator seems to lie
        beyond the sweep, the filter seems to be reversed, several parts seem over 10 % off in a fit that
        does not reach the noise, or several errors are found without the phase of a reflection.

    Notes
    -----
    The fit is weighted least squares on the S-parameters by the Levenberg-Marquardt method [1]_. It starts
    from the design and from scans of each cause, or for a coupling matrix from the extraction of
    `coupling.extract`, which uses vector fitting [2]_. Stepwise regression then drops each optional cause
    that is not significant at four standard deviations. Of fits that are equally good, the one with the
    fewest errors is taken. The weights and thresholds are this library's own.

    The uncertainties allow for the noise, for what the model leaves unexplained, and for normal errors in
    the causes that are not listed: 2 % in a part, 20 um in a guide and 3 % in a laminate's thickness. They
    also allow for a hidden model error of 0.001 in S, for each part's self-resonance, and for 0.5 % in
    a board's permittivity. A connector is assumed to reflect about 0.02 (0.01 on a cavity filter, 0.005 at
    a flange). That looks like an error in the part beside it, so the end parts are the least certain.

    Only a reflection with its phase shows at which end of the filter an error lies. Without one, the mirror
    image of the part is named under ``"instead"``, and small errors in several parts can go unnoticed. All
    entries of a coupling matrix, and stray couplings, are fitted only from S11 and S21 with their phase.

    Fitted values are effective values. A part's value includes its pads, and a board's medium includes the
    error of the board model, so design the next version of a board in the same way as the first.

    With phase, leakage is fitted as a quadratic in frequency behind a delay of its own. Without phase, it
    widens the error that is allowed in S21, and the uncertainties with it. If S21 never falls below -30 dB,
    leakage is accepted only if it leaves nothing but noise, or cuts the error to a third. Where triplets can
    exchange their zeros, the arrangement that is likeliest for the design is taken.

    References
    ----------
    .. [1] D. W. Marquardt, "An Algorithm for Least-Squares Estimation of Nonlinear Parameters", Journal of
       the Society for Industrial and Applied Mathematics, vol. 11, no. 2, 1963.
    .. [2] B. Gustavsen and A. Semlyen, "Rational Approximation of Frequency Domain Responses by Vector
       Fitting", IEEE Transactions on Power Delivery, vol. 14, no. 3, 1999.

    Examples
    --------
    A low-pass is built with the wrong capacitor for C2, and measured through two cables:

    >>> import filtersynth as fs
    >>> import numpy as np
    >>> design = fs.synthesize(fs.Spec.lowpass(100e6, return_loss_db=20), order=5)
    >>> built = design.circuit.with_values({"C2": 47e-12})
    >>> measured = built.response(np.linspace(1e6, 300e6, 201)).shifted(1e-9, 2e-9)
    >>> found = fs.diagnose(design, measured)
    >>> found.changes[0]["name"], round(found.changes[0]["built"] * 1e12, 2)
    ('C2', 47.0)
    """
    circuit, specs = _network_and_specs(design)
    measured = without_terminations(measured)
    data = (
        multiport_of(measured, circuit)
        if isinstance(circuit, ParallelJunction)
        else two_port_of(measured, circuit)
    )
    data = crop(data, within)
    with muted():
        found = _fit_design(circuit, specs, data)
        changes = changes_of(found.fit, found.causes)
        cautions = _fit_warnings(found, circuit, specs, data) + _ambiguity_warning(found, changes)
        curves = _plot_curves(found, circuit, specs, data)
        error, remarks = found.fit.error, [*found.remarks, *found.fit.remarks(), *cautions]
        # A builder should not cut wire on the word of a doubtful fit.
        advice = {} if cautions else remedies(circuit, changes)
    for caution in cautions:
        warn(caution)
    built: Any = found.circuit
    return Diagnosis(
        circuit=network_and_masks(design, None).with_network(built)
        if isinstance(design, Multiplexer)
        else built,
        medium=found.medium,
        changes=tuple(each.row() | {"remedy": advice.get(each.cause.name, "")} for each in changes),
        delays=found.fit.traces.delays(found.fit.cables),
        error=error,
        _table=table(changes, [*remarks, *advice.values()]),
        _curves=curves,
        _spec=next((spec for spec in specs if data.z0 == (spec.z0, spec.z_load)), None),
    )


def _network_and_specs(design: Any) -> tuple[Network | CoupledFilter, Sequence[Spec]]:
    """The design's network, and the mask of each channel. A bare circuit has no masks."""
    if isinstance(design, Multiplexer):
        if not isinstance(design.network, ParallelJunction):
            raise SpecError(
                "Only a lumped multiplexer can be diagnosed, since the fit has no model of faults in any "
                "other junction. Use design.plot(measured) and design.check(measured)."
            )
        return design.network, design.specs
    circuit, specs = (design.circuit, [design.spec]) if isinstance(design, DesignLike) else (design, [])
    instance("design", circuit, (Circuit, CoupledFilter), "synthesize(spec), ahead of the measurement")
    if is_batch(circuit.parts()):
        raise SpecError("design is a batch, where one circuit is needed. Build it with plain numbers.")
    return circuit, specs


def _with_terminations(network: Network, ohms: Sequence[float]) -> Network:
    """The same network with these resistances (ohms) at its ports."""
    if isinstance(network, Circuit):
        return with_terminations(network, *ohms)
    return network.with_references(ohms)


def _fit_design(circuit: Network | CoupledFilter, specs: Sequence[Spec], measured: Scattering) -> _FitResult:
    """Fit the design's fault model to the measurement."""
    if isinstance(circuit, CoupledFilter):
        traces, faults = (
            traces_near(measured.two_port(source=1, load=2), circuit.band, circuit.order),
            matrix_faults(circuit),
        )
        if is_identifiable(traces):
            return _fit_whole_matrix(circuit, replace(traces, mismatch=faults.mismatch).with_leakage())
    else:
        # The cables are matched to the analyser, so the fit uses the analyser's reference impedances.
        tested = _with_terminations(circuit, measured.z0)
        traces = traces_for(tested, specs, measured)
        faults = fault_model_of(tested, traces.center)
    traces = replace(traces, mismatch=faults.mismatch, cutoff=faults.cutoff).with_leakage()
    first = fit_from_many_starts(faults, traces)
    fit = refine_fit(first, traces, model_of(faults, traces.frequencies), faults.causes)
    if not (all(each.is_bounded for each in traces.leakage.values()) or fit.is_exact):
        # Without a deep stop band, model error looks like leakage, so leakage must improve the fit greatly.
        no_leakage = replace(traces, leakage={})
        plain = refine_fit(first, no_leakage, fit.model, faults.causes)
        if plain.traces.error < REQUIRED_IMPROVEMENT * fit.traces.error:
            fit, traces = plain, no_leakage
    if faults.alternative and not fit.is_exact:
        other = faults._replace(build=faults.alternative)
        second = refine_fit(first, traces, model_of(other, traces.frequencies), other.causes)
        if traces.misfit(second.predicted) < traces.misfit(fit.predicted):
            fit, faults = second, other
    x = faults.clipped(fit.values)
    built = faults.build(x)
    if not isinstance(circuit, CoupledFilter):
        built = _with_terminations(built, circuit.response(traces.frequencies[0]).z0)
    return _FitResult(fit, faults.causes_at(x), built, faults.medium(x), list(faults.remarks))


def _fit_whole_matrix(design: CoupledFilter, traces: Traces) -> _FitResult:
    """Fit every entry of a coupling matrix, from S11 and S21 with their phase."""
    matrix_fit = MatrixFit.fitted(design, traces)
    faults = matrix_fit.fault_model()
    model, causes = model_of(faults, traces.frequencies), faults.causes
    fit = refine_fit(matrix_fit.fit, traces, model, causes)
    if not fit.is_exact:
        # Stray couplings absorb model error and widen every uncertainty, so they must help the fit greatly.
        wider = refine_fit(matrix_fit.with_stray_couplings(), traces, model, causes)
        fit = wider if wider.traces.error < fit.traces.error / REQUIRED_IMPROVEMENT else fit
    if fit.leakage:
        # The matrix has an entry for leakage that goes straight from the source to the load.
        direct = refine_fit(
            matrix_fit.with_stray_couplings(direct=True), replace(traces, leakage={}), model, causes
        )
        fit = direct if direct.is_exact else fit
    return _FitResult(fit, faults.causes_at(fit.values), faults.build(fit.values), None, matrix_fit.remarks)


def _fit_warnings(
    found: _FitResult, circuit: Network | CoupledFilter, specs: Sequence[Spec], measured: Scattering
) -> list[str]:
    """The warning, if any, that this fit should not be trusted."""
    traces = found.fit.traces
    seen = found.fit.model(found.fit.values)[0]
    seen[traces.rows] = traces.values
    # A sweep that spans a multiplexer may have few points in one of its channels.
    if (
        np.quantile(abs(seen[1 : traces.cables.ports]), 0.98 if len(specs) < 2 else 1, axis=1).min()
        < _BROKEN_PATH
    ):
        return [
            "Almost nothing gets through, so the data only show roughly where the path is broken. An open "
            "series part looks much like a short to ground beside it. Check the joints there, and the cables."
        ]
    if isinstance(found.circuit, CoupledFilter) and isinstance(circuit, CoupledFilter):
        weak = abs(np.diag(found.circuit.matrix, 1)) < abs(np.diag(circuit.matrix, 1)) / 3
        tunings = np.asarray(found.circuit.resonator_frequencies)
        if weak.any() or tunings.min() < traces.frequencies[0] or tunings.max() > traces.frequencies[-1]:
            return [
                "A resonator seems to be tuned beyond the sweep, or a main coupling to have under a third of "
                "its value. The two look alike, so the values near it may be wrong. Sweep wider."
            ]
    if isinstance(circuit, Circuit) and (found.is_poor or _cables_in_quadrature(found.fit)):
        reversed_circuit = circuit.reversed()
        if (
            reversed_circuit != circuit
            and not (other := _fit_design(reversed_circuit, specs, measured)).is_poor
            and not _cables_in_quadrature(other.fit)
        ):
            return [
                "The data suggest that the filter was turned round, which would make these values wrong. "
                "Swap its ports."
            ]
    poor = (
        f"The fit is poor, with an error of {found.fit.error:.2g} in S, so its values are rough. The data "
        "show an effect that the model lacks, such as a connector, a joint, an enclosure or a calibration "
        "error. Look at plot(), and use within= to leave out data that are plainly not the filter's."
    )
    if found.is_poor:
        return [poor]
    if found.fit.error > _POOR_BOARD:
        return [
            f"The fit is poor, with an error of {found.fit.error:.2g} in S, most of it noise, so its "
            "values are rough. Average the sweep, or narrow the analyser's IF bandwidth."
        ]
    return _many_wrong_parts_warning(found)


def _many_wrong_parts_warning(found: _FitResult) -> list[str]:
    """Warn if an inexact fit blames several parts. That is rare in a real build, and may be model error."""
    pairs = zip(found.causes, found.fit.values, strict=True)
    wrong = [cause.name for cause, x in pairs if isinstance(cause, PartValue) and abs(x) > _WRONG_PART]
    if len(wrong) < 2 or found.fit.is_exact:
        return []
    return [
        f"{', '.join(wrong)} all seem over 10 % off, but the fit does not reach the noise, and parasitics "
        "can look like such errors. Perhaps only one is wrong: measure those parts before you change them."
    ]


def _ambiguity_warning(found: _FitResult, changes: Sequence[Change]) -> list[str]:
    """Warn if several errors were found without a reflection's phase, since other errors give the same data.

    A board's permittivity, etch and loss act on the whole filter, so they are not ambiguous in this way.
    """
    traces = found.fit.traces
    own = [
        each.cause for each in changes if not (each.cause.always_fitted or isinstance(each.cause, QFactor))
    ]
    # A parasitic (which is not scanned) acts on many parts at once, so it counts as several errors.
    several = len(own) > 1 or not all(cause.scanned for cause in own)
    if traces.distinguishes_ends or not several or not changes_to_print(changes):
        return []
    return [
        f"{traces.summary} Other sets of errors can give the same data, so these may be the wrong ones. "
        "Measure S11 with its phase too."
    ]


def _cables_in_quadrature(fit: Fit) -> bool:
    """Whether both cables have a phase near 90 degrees at 0 Hz, in data that reach low enough to show it.

    No real cable has. A reversed filter of even order can fit well with such cables.
    """
    traces = fit.traces
    phase_at_dc = fit.cables[:2] - fit.cables[2:4] * traces.center / traces.unit
    return bool(
        traces.observable_terms[:2].all()
        and traces.frequencies[0] < 0.7 * traces.center
        and (abs(np.cos(phase_at_dc)) < 0.3).all()
    )


def _plot_curves(
    found: _FitResult, circuit: Network | CoupledFilter, specs: Sequence[Spec], measured: Scattering
) -> dict[str, Scattering]:
    """The measured, fitted and designed responses at the analyser's impedances. The fit includes cables."""
    traces, stops = found.fit.traces, [entry for spec in specs for entry in spec.reject]
    ends = [(entry.low, min(entry.high, traces.frequencies[-1])) for entry in stops]
    starts = np.interp(np.reshape(ends, (-1, 2)), traces.frequencies, traces.uncertainty).min(axis=1)
    shown = traces.uncertainty <= max(_PLOT_LIMIT, np.median(traces.uncertainty), *(1.2 * starts))
    f = traces.frequencies[shown]
    seen = found.fit.model(found.fit.values)[0][:, shown]
    seen[traces.rows] = found.fit.predicted[:, shown]
    if not isinstance(circuit, CoupledFilter):
        circuit = _with_terminations(circuit, measured.z0)
    drawn = {"fit": np.moveaxis(seen[traces.cables.trace], -1, 0), "design": circuit.response(f).s}
    return {"measured": crop(measured, (f[0], f[-1]))} | {
        label: Response(f, s, *measured.z0) if len(measured.z0) == 2 else MultiportResponse(f, s, measured.z0)
        for label, s in drawn.items()
    }
