"""Diagnosis of a coupled-resonator filter: its coupling matrix is fitted in the design's own pattern."""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from .._support.text import engineering
from .._support.types import Floats, Numeric
from ..coupling import CoupledFilter
from ..coupling.entries import MatrixParameters
from ..coupling.folded_fit import couplings_of, fit_folded_matrix, initial_fit, q_of
from ..coupling.forms import node_distances
from ..coupling.matrix import node_names
from ..coupling.reconfiguration import nearest_in_pattern
from ..coupling.sections import max_finite_zeros
from ..network.fitting import FIXED_AT_ZERO, Fit
from ..network.traces import TWO_PORT, Traces
from .causes import Cause, FaultModel, QFactor, format_q

# The typical reflection coefficient of a cavity filter's connector.
_CONNECTOR_REFLECTION = 0.01
# The typical error in a matrix entry after tuning. For a resonator this is 1 % of the bandwidth.
_TUNING_ERROR = 0.02
# Stray couplings are looked for across at most this many resonators, with this prior standard deviation.
_STRAY_SKIPS, _STRAY_SIZE = 2, 0.05
# Another matrix with the same response is mentioned unless its log-likelihood is lower by this much.
_LIKELIHOOD_MARGIN = 2.0
# A coupling error above this calls for a second start, which is found by scanning these detunings.
_GROSS_ERROR, _DETUNINGS = 0.2, np.sinh(np.linspace(0, 3, 13))


class MatrixFit(NamedTuple):
    """A fit of the design's matrix entries. `entries` also holds possible stray couplings, fixed at zero."""

    design: CoupledFilter
    entries: MatrixParameters
    fit: Fit
    remarks: list[str]

    @classmethod
    def fitted(cls, design: CoupledFilter, traces: Traces) -> "MatrixFit":
        """Extract a folded matrix from the data, rotate it into the design's pattern, and fit from there.

        If that result is suspect, also start from the design with detuned resonators, and keep the better.
        """
        base, band, order = design.matrix, design.band, design.order
        inner = np.pad(np.ones((order, order), dtype=bool), 1)
        apart = node_distances(order + 2)
        built = _design_pattern(design)
        entries = _entries(design, built | (inner & (apart <= _STRAY_SKIPS + 1)) | (apart == order + 1))
        folded, first, _ = fit_folded_matrix(traces, band, order, min(max_finite_zeros(built), order))
        few, stray = first.traces, ~built[entries.rows, entries.columns]

        def fit_from(cables: Floats, matrix: Floats) -> Fit:
            added = folded.damping(first.values)[0] - float(np.mean(entries.base_damping))
            fit = initial_fit(few, band, entries, cables, matrix * built, added)
            own = slice(TWO_PORT.count, TWO_PORT.count + stray.size)
            fit.free[own], fit.prior[own] = ~stray, np.where(stray, FIXED_AT_ZERO, fit.prior[own])
            return fit.improved(40).improved(20)

        # A change of sign in S21 is absorbed as 180 degrees in the cable at the load.
        found = nearest_in_pattern(folded.matrix(first.values), base, built)
        solutions = [(_flip_load_sign(m), math.pi) if m[-1] @ base[-1] < 0 else (m, 0.0) for m in found]
        (nearest, turn), *others = sorted(solutions, key=lambda each: _improbability(each[0] - base, built))
        fit, remarks = fit_from(first.cables + turn * np.eye(TWO_PORT.count)[1], nearest), []
        if not fit.is_exact or abs((nearest - base)[built & (apart > 0)]).max() > _GROSS_ERROR:
            start = _scan_detunings(fit, entries, traces)
            plain = fit_from(few.estimate_cables(fit.model(start)[0], traces), entries.matrix(start))
            ratio = few.misfit(plain.predicted) / few.misfit(fit.predicted)
            costs = [_improbability(entries.to_array(each.values), built) for each in (plain, fit)]
            if ratio < 0.9 or (ratio < 2 and costs[0] < costs[1] - _LIKELIHOOD_MARGIN):
                fit, others = plain, []
        if (
            others
            and _improbability(others[0][0] - base, built)
            < _improbability(nearest - base, built) + _LIKELIHOOD_MARGIN
        ):
            moved = np.flatnonzero(abs(others[0][0] - nearest).max(axis=1) > 0.02)
            names = ", ".join(node_names(order)[k] for k in moved)
            remarks.append(
                f"The data cannot tell which section makes which zero: other values at {names} give the same "
                "response, and are nearly as close to the design. Tune the zeros nearer to their targets."
            )
        return cls(design, entries, fit, remarks)

    def with_stray_couplings(self, direct: bool = False) -> Fit:
        """The fit with the stray couplings allowed, or with `direct` only the one from source to load."""
        is_stray = self.fit.prior == FIXED_AT_ZERO
        if direct:
            spans = self.entries.columns - self.entries.rows
            is_stray[TWO_PORT.count : TWO_PORT.count + spans.size] &= spans > self.design.order
        return dataclasses.replace(self.fit, prior=np.where(is_stray, _STRAY_SIZE, self.fit.prior))

    def fault_model(self) -> FaultModel:
        """The fault model in which every entry of the design is always fitted."""
        return _fault_model(self.design, self.entries, certain=True)


def matrix_faults(design: CoupledFilter) -> FaultModel:
    """The fault model of a matrix's entries and losses, for data that cannot determine them all."""
    return _fault_model(design, _entries(design, _design_pattern(design)), certain=False)


def _design_pattern(design: CoupledFilter) -> np.ndarray:
    """A Boolean matrix that marks the design's couplings and each resonator's diagonal entry."""
    return np.asarray((design.matrix != 0) | np.diag(np.pad(np.ones(design.order, dtype=bool), 1)))


def _entries(design: CoupledFilter, pattern: np.ndarray) -> MatrixParameters:
    damping = 1 / (design.band.fraction * np.asarray(design.q))
    return dataclasses.replace(MatrixParameters.from_pattern(design.matrix, pattern), base_damping=damping)


def _fault_model(design: CoupledFilter, entries: MatrixParameters, certain: bool) -> FaultModel:
    band, names, causes = design.band, node_names(design.order), list[Cause]()
    usual = 0.0 if certain else _TUNING_ERROR
    for i, j in zip(entries.rows.tolist(), entries.columns.tolist(), strict=True):
        m = float(design.matrix[i, j])
        sizes: dict[str, Any] = {"spread": usual, "always_fitted": certain}
        if i == j and 0 < i <= design.order:
            frequency = float(band.frequency(-m))
            causes.append(
                _ResonatorFrequency(
                    f"resonator {i}",
                    frequency,
                    _format_frequency,
                    design,
                    m,
                    unit="Hz",
                    gross_error=2.0,
                    **sizes,
                )
            )
        else:
            name = f"{'coupling' if m else 'stray coupling'} {names[i]}-{names[j]}"
            sizes["always_fitted"] &= bool(m)
            causes.append(Cause(name, m, "{:z.4f}".format, unit="%" if m else "", gross_error=0.5, **sizes))
    each = np.broadcast_to(entries.base_damping, design.order)

    def losses(common: float) -> list[Cause]:
        """The Q of all resonators together, then of each one after `common` is added to its damping."""
        labels = ["the resonators", *(f"resonator {name}" for name in names[1:-1])]
        return [
            QFactor(
                f"Q of {label}",
                1 / (band.fraction * damping) if damping > 0 else math.inf,
                format_q,
                scale=band.fraction,
                spread=usual / 4,
                gross_error=0.2,
                scanned=False,
            )
            for label, damping in zip(labels, [each.mean(), *(each + common)], strict=True)
        ]

    def build(x: Floats) -> CoupledFilter:
        couplings, q = couplings_of(entries.matrix(x)), q_of(entries.damping(x), band)
        return CoupledFilter(couplings, band, q=q, z0=design.z0, z_load=design.z_load)

    return FaultModel(
        [*causes, *losses(0.0)],
        build,
        [np.flatnonzero(entries.rows == entries.columns).tolist()],
        mismatch=_CONNECTOR_REFLECTION,
        reported=lambda x: [*causes, *losses(x[entries.rows.size])],
        model=lambda frequencies: entries.model(band.omega(frequencies)),
    )


@dataclasses.dataclass(frozen=True)
class _ResonatorFrequency(Cause):
    """A resonator's frequency (Hz). x is added to its diagonal `entry` in the matrix."""

    design: CoupledFilter
    entry: float

    def built(self, x: Numeric) -> Numeric:
        return self.design.band.frequency(-self.entry - x)

    def slope(self, x: float) -> float:
        return float(self.built(x - 1e-6) - self.built(x)) / 1e-6


def _scan_detunings(fit: Fit, entries: MatrixParameters, whole: Traces) -> Floats:
    """A starting point: the design, with the two resonator detunings that best explain the data."""
    traces, values = fit.traces, 0 * fit.values
    ups = np.eye(values.size)[np.flatnonzero(entries.rows == entries.columns)]

    def magnitude_misfit(values: Floats) -> float:
        # The square root gives weight to a small S21.
        left = abs(fit.model(values)[0][traces.rows]) ** 0.5 - abs(traces.values) ** 0.5
        return float((left**2 / traces.uncertainty).sum())

    def complex_misfit(values: Floats) -> float:
        cables = traces.estimate_cables(fit.model(values)[0], whole)
        return traces.misfit(traces.predicted(fit.model, np.append(cables, values)))

    # Magnitudes barely show which end is detuned or in which direction, so the complex misfit chooses.
    for _ in range(2):
        best = (
            min((values + step * move for step in _DETUNINGS), key=magnitude_misfit) for move in [*ups, *-ups]
        )
        values = min(best, key=complex_misfit)
    return values


def _format_frequency(frequency: float) -> str:
    return engineering(frequency, "Hz", 6)


def _improbability(errors: Floats, built: np.ndarray) -> float:
    """The negative log-likelihood of these errors, if tunings and couplings each have their own scale."""
    kinds = abs(np.diag(errors)[1:-1]), abs(errors[np.triu(built, 1)])
    return sum(each.size * math.log(each.mean() + 1e-4) for each in kinds)


def _flip_load_sign(matrix: Floats) -> Floats:
    signs = np.append(np.ones(len(matrix) - 1), -1)
    return np.asarray(matrix * np.outer(signs, signs))
