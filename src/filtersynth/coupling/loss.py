"""What the resonators' Q costs in the pass band, and the Q that a loss limit demands."""

from collections.abc import Sequence

import numpy as np

from .._support.text import hertz
from .._support.types import Floats
from .._support.validate import positive
from ..errors import SpecError, UnrealizableError
from ..network.response import DB_PER_NEPER
from ..numerics.roots import threshold
from ..prototype import Prototype
from ..transforms import Bandpass
from .bandpass import CoupledFilter
from .matrix import CouplingMatrix
from .rational import Rational


def insertion_loss_db(
    couplings: CouplingMatrix | Prototype,
    band: Bandpass,
    q: float | Sequence[float],
    *,
    frequency: float | None = None,
) -> float:
    """The most insertion loss in the pass band, mismatch included, with resonators of unloaded `q`.

    `couplings` is a matrix or an all-pole prototype. With `frequency` (Hz), such as `band.center`, it is
    the loss there. The figure comes from the response itself, so it holds for heavy loss too.

    >>> from filtersynth.prototype import chebyshev
    >>> poles, band = chebyshev(5, return_loss_db=20), Bandpass.centered(2e9, 0.02)
    >>> round(insertion_loss_db(poles, band, 3000, frequency=2e9), 2)
    0.47
    """
    roots, damping = CoupledFilter(couplings, band, q=q)._lossy
    return _worst_db(roots, damping, _points(roots, band, frequency))


def required_q(
    couplings: CouplingMatrix | Prototype,
    band: Bandpass,
    max_loss_db: float,
    *,
    frequency: float | None = None,
) -> float:
    """The least unloaded Q that keeps the insertion loss within `max_loss_db` over the whole pass band.

    `couplings` is a matrix or an all-pole prototype. With `frequency` (Hz), the limit holds there alone.
    """
    roots, _ = CoupledFilter(couplings, band)._lossy
    limit, omega = positive("max_loss_db", max_loss_db), _points(roots, band, frequency)
    lossless = _worst_db(roots, 0.0, omega)
    if lossless >= limit * (1 - 1e-9):
        raise UnrealizableError(
            f"max_loss_db = {limit:g} cannot be met at any Q: mismatch alone loses {lossless:.4g} dB. "
            "Allow more loss, or design for less ripple."
        )

    def meets(q: float) -> bool:
        return _worst_db(roots, 1 / (band.fraction * q), omega) <= limit

    # Below a Q of 1 there is no resonance; and with a direct path, the loss need not rise for ever.
    low, high = 1e15 / band.fraction, 1e40
    while meets(low):
        if low <= 1:
            raise SpecError(f"max_loss_db = {limit:g} is met even at a Q of 1. Is it the pass band's limit?")
        low, high = max(min(low / 4, 1e6 / band.fraction), 1), low
    return threshold(meets, low, high, 1e-10)


def _points(roots: Rational, band: Bandpass, frequency: float | None) -> Floats:
    """The one w asked for, or enough across the pass band to show every feature."""
    if frequency is None:
        features = np.append(roots.poles, roots.s21.roots)
        beside = features.real[:, None] + np.outer(features.imag, np.linspace(-2, 2, 9))
        return np.unique(np.append(np.clip(beside, -1, 1), np.cos(np.linspace(0, np.pi, 201))))
    omega = band.omega([positive("frequency", frequency)])
    if abs(omega[0]) > 1 + 1e-9:
        raise SpecError(
            f"frequency must lie in the {band}, got {hertz(frequency)}. "
            "For the stop band, use CoupledFilter(...).response(frequency)."
        )
    return omega


def _worst_db(roots: Rational, damping: float, omega: Floats) -> float:
    loss = -roots.log_s21(omega, damping).real
    worst = loss.max()
    # Ripple peaks are nearly equal, so every one of them is closed in on.
    (peaks,) = np.nonzero((loss[1:-1] >= loss[:-2]) & (loss[1:-1] >= loss[2:]))
    low, high = omega[peaks], omega[peaks + 2]
    for _ in range(3 if peaks.size else 0):
        grid = np.linspace(low, high, 21)
        loss = -roots.log_s21(grid.ravel(), damping).real.reshape(grid.shape)
        top, step = grid[loss.argmax(axis=0), np.arange(peaks.size)], (high - low) / 20
        worst, low, high = max(worst, loss.max()), np.maximum(top - step, -1), np.minimum(top + step, 1)
    return float(DB_PER_NEPER * worst)
