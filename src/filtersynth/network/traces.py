"""A measured two-port as data to fit: its traces, how far each point is trusted, and its cables."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from .._support.types import Complexes, Floats
from ..numerics.inference import Errors
from ..numerics.slopes import best_slope, mean_slope
from .response import Response

#: S11, S21 and S22 as rows, and a function for their derivatives, along a last axis, in the values marked.
Modelled: TypeAlias = Callable[[Floats], tuple[Complexes, Callable[[np.ndarray], Complexes]]]

#: The numbers that describe the cables, two of each for the two ports: phase, delay, loss, the slope of the
#: loss, and dispersion. Then the phase, delay and loss that a through standard left in S21 alone.
#: The last six are the connectors' `REFLECTIONS`. The first four are always fitted.
CABLE_TERMS, CERTAIN_TERMS, REFLECTIONS = 19, 4, slice(13, 19)
_FACTORS = slice(REFLECTIONS.start)
#: How often S11, S21 and S22 pass each port.
PASSES = np.array([[2, 0], [1, 1], [0, 2]])
# No model is taken to be better than this, so that exact data still give finite weights.
_LEAST_ERROR, _DEEPEST = 1e-6, 1e-7
_IN_BAND = 1.25


@dataclass(frozen=True, eq=False)
class Traces:
    """S11, S21 and, if it was measured, S22 as the rows of `values`.

    A point is off by its row's `noise`, and by the error of the model: `error` in the pass band, and `doubt`
    times as much elsewhere. For S21 that is a share of its level, so a stop band counts in decibels.
    """

    frequencies: Floats
    values: Complexes
    doubt: Floats
    #: The frequencies at which the cables' terms are zero and one.
    center: float
    unit: float
    noise: Floats
    error: float = 0.01
    #: The variance that least squares must allow for, as neighbouring errors are alike.
    inflation: float = 1.0
    #: Noise that is made believe, to hide the detail of deep stop bands from a search.
    floor: float = 0.0
    #: What a connector ordinarily reflects at the centre frequency.
    mismatch: float = 0.0
    #: The cut-off of the leads, if they are waveguide.
    cutoff: float = 0.0

    @classmethod
    def of(cls, response: Response, kept: np.ndarray, doubt: Floats, center: float, unit: float) -> "Traces":
        """From the points that are `kept` of a response in rising frequency."""
        rows = [response.s11, response.s21]
        if not response.one_path:
            rows = [response.s11, (response.s21 + response.s12) / 2, response.s22]
        values = np.array(rows)[:, kept]
        return cls(response.frequencies[kept], values, doubt, center, unit, _noise(values, values, 4))

    def thinned(self, most: int) -> "Traces":
        """At most so many points, kept densest where the doubt is least."""
        if self.frequencies.size <= most:
            return self
        share = np.cumsum(self.doubt**-0.5)
        kept = np.unique(share.searchsorted(np.linspace(share[0], share[-1], most)))
        return dataclasses.replace(
            self, frequencies=self.frequencies[kept], values=self.values[:, kept], doubt=self.doubt[kept]
        )

    def floored(self, level: float) -> "Traces":
        """With this `floor`."""
        return dataclasses.replace(self, floor=level)

    @cached_property
    def offsets(self) -> Floats:
        """The frequencies from the centre, in units."""
        return (self.frequencies - self.center) / self.unit

    @cached_property
    def in_band(self) -> np.ndarray:
        """The points that are trusted most."""
        return np.asarray(self.doubt <= _IN_BAND * self.doubt.min())

    @cached_property
    def weights(self) -> Floats:
        """One over the standard deviation of each real and imaginary part."""
        variance = self.noise[:, None] ** 2 + self.floor**2 + (self.error * self._level) ** 2
        return np.asarray((self.inflation * variance / 2) ** -0.5)

    @cached_property
    def _level(self) -> Floats:
        from scipy.ndimage import maximum_filter1d

        level = np.ones(self.values.shape)
        # A notch is no better known than the lobes beside it.
        level[1] = maximum_filter1d(abs(self.values[1]), 1 + self.frequencies.size // 50) + _DEEPEST
        level[1] *= 1 + np.log(level[1].max() / level[1])
        return np.asarray(level * self.doubt)

    @cached_property
    def _terms(self) -> Complexes:
        """The derivatives of the logarithm of `through_cables`."""
        x, f, c, k = self.offsets, self.frequencies, self.center, self.cutoff
        # What a guide's phase has beyond its tangent, over x squared.
        roots = np.sqrt(abs((f * f - k * k) * (c * c - k * k)))
        bend = 2 * (c * c - k * k) / (roots + c * f - k * k) if k else 1.0
        shapes = [1j + 0 * x, 1j * x, np.sqrt(f / c), x, 1j * x * x * bend]
        terms = -np.einsum("sf,kp->kfsp", shapes, PASSES[: len(self.values)])
        thru = -np.einsum("sf,k->kfs", shapes[:3], PASSES.prod(axis=1)[: len(self.values)])
        return np.concatenate([terms.reshape(*self.values.shape, -1), thru], axis=2)

    def through_cables(self, cables: Floats) -> Complexes:
        """The factor by which these cables multiply each trace."""
        exponent = self._terms @ cables[_FACTORS]
        return np.asarray(np.exp(np.minimum(exponent.real, 50) + 1j * exponent.imag))

    def _reflected(self, s: Complexes, factor: Complexes) -> Complexes:
        """What each of the connectors' terms adds to S, to first order. They are lossless, and grow with
        frequency. Each port has one of any phase at the filter, and a reactance at the cable's far end.
        """
        (s11, s21, s22), one = s, np.ones_like(s[0])
        turn = np.exp(-1j * np.angle(factor[[0, -1]]))
        if len(factor) == 2:  # The last row is S21, which passes each cable once.
            turn[1] = turn[1] ** 2 / turn[0]
        sizes = np.array([[one, one], [1j * one, 1j * one], 1j * turn])[:, :, None]
        outer = np.array([[one, 0 * one, 0 * one], [0 * one, 0 * one, one]])
        inner = np.array([[s11**2, s11 * s21, s21**2], [s21**2, s21 * s22, s22**2]])
        added = (sizes * outer - sizes.conj() * inner) * (self.mismatch * self.frequencies / self.center)
        return np.asarray(np.moveaxis(added.reshape(-1, *s.shape), 0, -1)[: len(factor)])

    def located(self, s: Complexes, whole: "Traces") -> Floats:
        """The cables that turn these traces of a model most nearly into the data.

        They are a few points of `whole`, whose closer spacing tells a long delay from its aliases.
        """
        x, rows = self.offsets, [0, len(self.values) - 1]
        products, slopes = self.values * s[: len(self.values)].conj() / self.doubt, []
        for k in rows:
            around = mean_slope(whole.offsets, whole.values[k]) - mean_slope(x, s[k])
            slopes.append(best_slope(x, products[k, :, None], around, 5 + 20 / float(np.ptp(x))))
        delays = np.linalg.solve(PASSES[rows], slopes)
        sums = (products * np.exp(1j * np.outer(PASSES[: len(products)] @ delays, x))).sum(axis=1)
        phases = np.linalg.solve(PASSES[rows], -np.angle(sums[rows]))
        # The reflections leave the sign of S21 open.
        phases[1] += math.pi * ((sums[1] * np.exp(1j * phases.sum())).real < 0)
        return np.concatenate([phases, delays, np.zeros(CABLE_TERMS - CERTAIN_TERMS)])

    def delays(self, cables: Floats) -> tuple[float, float]:
        """The seconds of each cable, one way."""
        first, second = (cables[2:4] / (2 * math.pi * self.unit)).tolist()
        return first, second

    def seen(self, model: Modelled, x: Floats) -> Complexes:
        """What would be measured. `x` holds the cables' terms and then the model's values."""
        return self._seen(model(x[CABLE_TERMS:])[0], self.through_cables(x), x[REFLECTIONS])

    def _seen(self, s: Complexes, factor: Complexes, reflections: Floats) -> Complexes:
        added = self._reflected(s, factor) @ reflections if reflections.any() else 0.0
        return np.asarray(factor * (s[: len(factor)] + added))

    def errors(self, model: Modelled) -> Errors:
        """The misfit of `seen`, for `numerics.inference`."""
        rows = len(self.values)

        def at(x: Floats) -> tuple[Floats, Callable[[np.ndarray], Floats]]:
            s, derivatives = model(x[CABLE_TERMS:])
            cables = self.through_cables(x)
            factor, seen = cables * self.weights, self._seen(s, cables, x[REFLECTIONS]) * self.weights

            def jacobian(free: np.ndarray) -> Floats:
                own = [derivatives(free[CABLE_TERMS:])[:rows]]
                if free[REFLECTIONS].any():
                    own.insert(0, self._reflected(s, cables)[..., free[REFLECTIONS]])
                # All are taken without the reflections, so that causes which are alike stay exactly so.
                slopes = np.concatenate([s[:rows, :, None] * self._terms[..., free[_FACTORS]], *own], axis=2)
                return _real((factor[..., None] * slopes).reshape(seen.size, -1))

            return _real((seen - self.weights * self.values).ravel()), jacobian

        return at

    def reweighed(self, seen: Complexes) -> "Traces":
        """With the noise and the model's error that this fit shows."""
        from scipy.optimize import brentq

        left = self.values - seen
        noise = np.minimum(_noise(left, self.values, 2), self.noise)  # Either can only be too high.

        def excess(log_error: float) -> float:
            variance = noise[:, None] ** 2 + (math.exp(log_error) * self._level) ** 2
            # The estimate of the noise is itself a little off.
            return float(np.mean(abs(left) ** 2 / variance)) - 1.2

        low, high = math.log(_LEAST_ERROR), 30.0
        log_error = (
            low if excess(low) <= 0 else brentq(excess, low, high, xtol=0.02) if excess(high) < 0 else high
        )
        plain = dataclasses.replace(self, noise=noise, error=math.exp(log_error), inflation=1.0, floor=0.0)
        return dataclasses.replace(plain, inflation=_correlation(left * plain.weights))

    def misfit(self, seen: Complexes) -> float:
        """The root mean square of the error in S, by the trust in each point."""
        return math.sqrt(np.average(np.mean(abs(self.values - seen) ** 2, axis=0), weights=self.doubt**-2))


def _real(values: Complexes) -> Floats:
    return np.concatenate([values.real, values.imag])


def _noise(rough: Complexes, values: Complexes, order: int) -> Floats:
    """The white noise in each row, from differences of this order; in S21, where that is weakest."""
    steps = abs(np.diff(rough, order)) / math.sqrt(math.comb(2 * order, order) * math.log(2))
    level = np.convolve(abs(values[1]), np.ones(order + 1), "valid")
    noise = np.median(steps, axis=1)
    # Picking the weakest points favours those with little noise, so the cut is well above them.
    noise[1] = np.median(steps[1, level <= 3 * np.quantile(level, 0.15)])
    return np.asarray(noise)


def _correlation(errors: Complexes) -> float:
    """How many neighbouring errors count as one: the area under their autocorrelation's first lobe."""
    count = errors.shape[1]
    lagged = np.fft.ifft((abs(np.fft.fft(errors, 2 * count)) ** 2).sum(axis=0))[:count]
    alike = abs(lagged[1:]) / (lagged[0].real + 1e-300)
    faint = np.append(alike < max(0.1, 3 / math.sqrt(errors.size)), True)
    return 1 + 2 * float(alike[: faint.argmax()].sum())
