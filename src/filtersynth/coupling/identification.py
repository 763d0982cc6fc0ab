"""A first folded matrix and its cables, from measured traces alone.

A delay multiplies S by a function without poles. So the poles are found first, with a polynomial to take up
the delay. With the poles known, the delay is the one that leaves no need of that polynomial. The residues
then give the matrix.
"""

import numpy as np

from .._support.types import Complexes, Floats
from ..network.traces import CABLE_TERMS, PASSES, Traces
from ..numerics.vector_fitting import fractions, relocated, residues

_ROUNDS = 4


def identified(
    traces: Traces, omega: Floats, order: int, degrees: tuple[int, ...], spare: int
) -> tuple[Floats, Floats, float]:
    """The cables' terms, a folded matrix with every cross coupling, and the damping.

    The polynomial has each of `degrees` in turn, and `spare` more poles are fitted than are kept.
    """
    x, weights = traces.offsets, traces.weights
    delays = _rough_delays(x, traces.values, omega)
    poles = _spread(omega, traces, order + spare)
    for degree in degrees:
        values = traces.values * np.exp(1j * np.outer(PASSES[: len(weights)] @ delays, x))
        poles = relocated(omega, values, weights, poles, degree, _ROUNDS)
        if degree == degrees[-2]:
            poles = _strongest(omega, values, weights, poles, degree, order)
        delays = delays + _delays_left(x, omega, values, weights, poles)
    values = traces.values * np.exp(1j * np.outer(PASSES[: len(weights)] @ delays, x))
    terms = residues(omega, values, weights, poles, 0)
    phases, matrix = _realized(poles, terms)
    cables = np.concatenate([phases, delays, np.zeros(CABLE_TERMS - 4)])
    return cables, matrix.real, max(float(np.median(-np.diag(matrix)[1:-1].imag)), 0.0)


def _rough_delays(x: Floats, values: Complexes, omega: Floats) -> Floats:
    """From the turning of each reflection far from the band, where the filter adds little to it."""
    outer = abs(omega) >= np.quantile(abs(omega), 0.7)

    def delay(row: Complexes) -> float:
        slope = 0.0
        for lag in 1, max(x.size // 60, 1):
            apart = x[lag:] - x[:-lag]
            turns = row[lag:] * row[:-lag].conj() * np.exp(1j * slope * apart)
            slope -= _weighted_median(np.angle(turns) / apart, abs(turns) * (outer[lag:] & outer[:-lag]))
        return slope / 2

    # Without S22, the two cables are first taken to be alike.
    return np.broadcast_to([delay(row) for row in values[::2]], 2)


def _weighted_median(values: Floats, weights: Floats) -> float:
    rank = values.argsort()
    total = np.cumsum(weights[rank])
    return float(values[rank[total.searchsorted(total[-1] / 2)]])


def _spread(omega: Floats, traces: Traces, count: int) -> Complexes:
    """Poles to start from, spaced by where power enters the filter."""
    entering = np.maximum(1 - abs(traces.values[::2]) ** 2, 0).sum(axis=0) ** 0.5 * np.gradient(omega)
    total = np.cumsum(entering / traces.doubt + 1e-12)
    places = np.interp((np.arange(count) + 0.5) / count, total / total[-1], omega)
    return np.asarray(places + 0.1j + 1e-6 * np.arange(count))


def _strongest(
    omega: Floats, values: Complexes, weights: Floats, poles: Complexes, degree: int, count: int
) -> Complexes:
    """The poles that are left when those that the fit misses least are dropped in turn."""
    while poles.size > count:
        basis, loss = fractions(omega, poles, degree), np.zeros(poles.size)
        for terms, weight in zip(residues(omega, values, weights, poles, degree), weights, strict=True):
            variance = (abs(np.linalg.pinv(basis * weight[:, None], rcond=1e-14)) ** 2).sum(axis=1)
            loss += (abs(terms) ** 2 / variance)[: poles.size]
        poles = relocated(omega, values, weights, np.delete(poles, loss.argmin()), degree, 1)
    return poles


def _delays_left(x: Floats, omega: Floats, values: Complexes, weights: Floats, poles: Complexes) -> Floats:
    """The further delay of each port with which fractions of these poles fit best."""
    slopes, basis = [], fractions(omega, poles, 0)
    for k in 0, len(values) - 1:
        axes = np.linalg.qr(basis * weights[k, :, None])[0].conj()
        slope, reach = 0.0, 4.0 if k != 1 else 40.0
        for count in (41 if k != 1 else 401), 21, 21:
            trials = slope + np.linspace(-reach, reach, count)
            turned = np.exp(1j * np.outer(trials, x)) * values[k] * weights[k]
            slope, reach = trials[(abs(turned @ axes) ** 2).sum(axis=1).argmax()], trials[1] - trials[0]
        slopes.append(slope)
    return np.linalg.solve(PASSES[[0, len(values) - 1]], slopes)


def _realized(poles: Complexes, terms: Complexes) -> tuple[Floats, Complexes]:
    """The ports' phases, and the folded matrix with these residues, as nearly real as they allow."""
    phases = -np.angle(-terms[[0, -1], -1]) / 2
    if len(terms) == 3:
        return phases, _folded(poles, terms, phases)
    trials = [np.array([phases[0], phase]) for phase in np.linspace(0, np.pi, 60, endpoint=False)]
    matrices = [_folded(poles, terms, trial) for trial in trials]
    best = int(np.argmin([abs(np.triu(matrix.imag, 1)).sum() for matrix in matrices]))
    return trials[best], matrices[best]


def _folded(poles: Complexes, terms: Complexes, phases: Floats) -> Complexes:
    turned = terms * np.exp(1j * PASSES[: len(terms)] @ phases)[:, None] / 2j
    turned[1] *= -1
    first, across, last = turned[0, :-1], turned[1, :-1], turned[-1, :-1] * (len(terms) == 3)
    # Each residue of inv(A) is a column times itself, taken from the port that sees it better.
    root = np.sqrt(np.where(abs(first) >= abs(last), first, last)) + 1e-30
    modes = np.where(abs(first) >= abs(last), [root, across / root], [across / root, root]).T
    direct = float(np.clip(2 * turned[1, -1].real, -0.999, 0.999))
    direct = direct / (1 + np.sqrt(1 - direct**2))
    ports = np.array([[-1j, direct], [direct, -1j]])
    inner, feeds = modes @ ports @ modes.T - np.diag(poles), modes @ ports
    # Lanczos's method from the two ends in turn, without conjugates, as the matrix is complex symmetric.
    basis = np.zeros((poles.size,) * 2, dtype=np.complex128)
    ends = list(feeds.T)
    for step in range(poles.size):
        vector = ends[step % 2]
        for _ in range(2):
            vector = vector - basis @ (vector @ basis)
        place = -(step + 1) // 2 if step % 2 else step // 2
        basis[:, place] = vector / (np.sqrt(vector @ vector) + 1e-100)
        ends[step % 2] = inner @ basis[:, place]
    matrix = np.zeros((poles.size + 2,) * 2, dtype=np.complex128)
    matrix[1:-1, 1:-1], matrix[0, -1], matrix[-1, 0] = basis.T @ inner @ basis, direct, direct
    matrix[1:-1, [0, -1]] = basis.T @ feeds
    matrix[[0, -1], 1:-1] = feeds.T @ basis
    return matrix
