"""A board's kernels in space: a sum of Gaussians near by, and a smooth table for what that leaves.

A Gaussian is a function of x times a function of y, so its integrals over rectangles are never singular and
the matrices are filled by matrix products.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._support.types import Complexes, Floats
from .stack import Kernels, Stack

_SHARPEST, _SPACING = 2e4, 0.5
# The table holds wavenumbers up to this multiple of the slowest wave's. The rest is of order k**4.
_BAND_LIMIT = 10.0
_TABLE_POINTS_PER_RADIAN = 64


class Near(NamedTuple):
    """Weights of exp(-(rate * distance)**2): for each kernel at rest, and its term in k squared."""

    rates: Floats
    static: Kernels
    dynamic: Kernels
    #: For `Stack.squares`.
    squares: Floats


class Far(NamedTuple):
    """What `Near` leaves of each kernel: a row for each of the wavenumbers `nodes`, at distances `step` apart."""

    nodes: Floats
    step: float
    tables: Kernels


def _spectra(rates: Floats, across: np.ndarray) -> np.ndarray:
    return np.asarray(math.pi / rates**2 * np.exp(-((across[:, None] / (2 * rates)) ** 2)))


@lru_cache(maxsize=8)
def near(stack: Stack, top: float, size: float) -> Near:
    """The Gaussians for metal `size` across, at wavenumbers up to `top`."""
    rates = _SHARPEST * np.exp(-np.arange(0, math.log(_SHARPEST * size), _SPACING))
    across = np.geomspace(rates[-1] / 2, 3 * _SHARPEST, 5 * rates.size)
    gaussians = _spectra(rates, across)

    def fitted(values: np.ndarray, scale: Floats) -> np.ndarray:
        rows = gaussians / scale[:, None]
        norms = np.linalg.norm(rows, axis=0)
        return np.asarray(np.linalg.lstsq(rows / norms, values / scale, rcond=1e-9)[0] / norms)

    static, probe = stack.spectra(across, 0.0), -1e-4 * across**2
    # The series in k diverges for long waves, which the table has.
    short = np.expm1(-((across / (top * stack.index)) ** 2)) ** 2
    slopes = [(a - b).real / probe * short for a, b in zip(stack.spectra(across, probe), static, strict=True)]
    scales = [abs(each) for each in static._replace(cross=static.via)]
    return Near(
        rates,
        Kernels(*map(fitted, static, scales)),
        Kernels(*map(fitted, slopes, [scale / (top**2 + across**2) for scale in scales])),
        fitted(stack.squares(across), stack.squares(across)),
    )


@lru_cache(maxsize=8)
def far(stack: Stack, low: float, high: float, size: float) -> Far:
    """The tables for wavenumbers from `low` to `high`, at Chebyshev's nodes."""
    from scipy.interpolate import CubicSpline
    from scipy.special import j0, jv

    count = node_count(stack, low, high, size)
    nodes = (low + high) / 2 - (high - low) / 2 * np.cos((np.arange(count) + 0.5) * math.pi / count)
    slowest = high * stack.index
    across, weights = _path(1.3 * slowest, _BAND_LIMIT * slowest, size)
    weights = weights * across / (2 * math.pi) * np.exp(-((1.4 * across / (_BAND_LIMIT * slowest)) ** 8))
    distances = np.linspace(0, size, math.ceil(size * slowest * 6) + 8)
    lifted = across.imag > 0
    waves = np.vstack(
        [jv(0, np.outer(across[lifted], distances)), j0(np.outer(across[~lifted].real, distances))]
    )
    dense = np.linspace(0, size, math.ceil(size * slowest * _TABLE_POINTS_PER_RADIAN) + 64)

    fit, squared = near(stack, high, size), nodes[:, None] ** 2
    gaussians, tables = _spectra(fit.rates, across), []
    for n, exact in enumerate(stack.spectra(across, squared)):
        # Only a charge's near field is given its loss.
        static = fit.static[n].real if n else fit.static[n]
        left = exact - gaussians @ static - squared * (gaussians @ fit.dynamic[n])
        table = CubicSpline(distances, (left * weights) @ waves, axis=1)(dense)
        tables.append(
            (table.real if stack.closed and not stack.medium.tan_delta else table).astype(np.complex64)
        )
    return Far(nodes, float(dense[1]), Kernels(*tables))


def node_count(stack: Stack, low: float, high: float, size: float) -> int:
    """How many nodes carry the tables from `low` to `high`."""
    # Between two grounds no wave travels away from the metal.
    phase = (high - low) * (3 * stack.index if stack.closed else size * _surface_index(stack, high))
    return math.ceil(phase / 2 + 2 * math.cbrt(phase)) + 2


def _surface_index(stack: Stack, k: float) -> float:
    """About the speed of light over that of the first surface wave."""
    return min(math.hypot(1, 1.5 * math.tan(min(k * stack.index, 1.5)) / stack.index), stack.index)


def _path(clear: float, end: float, size: float) -> tuple[Complexes, Complexes]:
    """Points and weights from 0 to `end`, lifted over the poles, which all lie below `clear`."""
    lift = min(2 / size, clear / 5)
    ramp = 2 * lift * np.geomspace(1 / 81, 1, 5) * (1 + 0.5j)
    level = np.linspace(2 * lift, clear, math.ceil(clear / lift / 2) + 1)[1:] + 1j * lift
    tail = np.linspace(clear + 2 * lift, end, math.ceil(end * size / 8) + 8)
    corners = np.concatenate([[0], ramp, level, tail])
    points, weights = np.polynomial.legendre.leggauss(8)
    halves = np.diff(corners)[:, None] / 2
    return (corners[:-1, None] + halves * (1 + points)).ravel(), np.ravel(halves * weights + 0j)
