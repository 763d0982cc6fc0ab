"""A resonator's frequency and Q, read from its transmission peak."""

import math
from dataclasses import dataclass

import numpy as np

from .._support.text import hertz
from .._support.types import Floats
from .._support.validate import instance
from ..errors import FilterError
from .response import Response, require_single, rising

_LEAST_SAMPLES = 5
# The r.m.s. share by which the power may stray from a single resonance's curve.
_MISFIT = 0.03


@dataclass(frozen=True)
class Resonance:
    """One resonator between two ports.

    Attributes
    ----------
    frequency
        The peak, in hertz.
    loaded_q
        That frequency over the 3 dB width.
    transmission
        |S21| at the peak.
    """

    frequency: float
    loaded_q: float
    transmission: float

    @property
    def unloaded_q(self) -> float:
        """The resonator's own Q, if both ports couple equally. Weak coupling measures it best."""
        return self.loaded_q / (1 - self.transmission) if self.transmission < 1 else math.inf

    @property
    def external_q(self) -> float:
        """The external Q of each port, if both couple equally: 1 / loaded = 1 / unloaded + 2 / external."""
        return 2 * self.loaded_q / self.transmission


def resonance(response: Response) -> Resonance:
    """Fit one resonance to the highest peak of |S21|, measured or simulated, over its 3 dB width."""
    require_single(instance("response", response, Response, "circuit.response(frequencies)"), "resonance")
    response = rising(response)
    frequencies, power = response.frequencies, response._passed
    top = int(power.argmax())
    inside = _half_power_span(frequencies, power, top)
    # In x = f**2, one resonator has x / power = (x + q**2 (x - x0)**2 / x0) / peak: a parabola.
    x, power = (frequencies[inside] / frequencies[top]) ** 2, power[inside]
    c0, c1, c2 = np.polynomial.polynomial.polyfit(x - 1, x / power, 2, w=power / x).tolist()
    misfit = np.std(np.polynomial.polynomial.polyval(x - 1, [c0, c1, c2]) * power / x)
    if c2 <= 0 or c2 + c0 - c1 <= 0 or misfit > _MISFIT:
        raise FilterError(
            f"The peak at {hertz(frequencies[top])} does not have the shape of one resonance. "
            "Detune the other resonators, or average the noise down."
        )
    x0 = math.sqrt(1 + (c0 - c1) / c2)
    peak = x0 / (c0 + c1 * (x0 - 1) + c2 * (x0 - 1) ** 2)
    return Resonance(float(frequencies[top]) * math.sqrt(x0), math.sqrt(c2 * x0 * peak), math.sqrt(peak))


def _half_power_span(frequencies: Floats, power: Floats, top: int) -> slice:
    weak = np.flatnonzero(power <= power[top] / 2)
    below, above = weak[weak < top], weak[weak > top]
    if not (below.size and above.size):
        raise FilterError(
            f"|S21| does not fall 3 dB on both sides of its peak at {hertz(frequencies[top])}. Sweep wider."
        )
    if (count := above[0] - below[-1] - 1) < _LEAST_SAMPLES:
        raise FilterError(
            f"The peak at {hertz(frequencies[top])} has {count} of the {_LEAST_SAMPLES} samples needed "
            "within its 3 dB width. Sweep more finely round it."
        )
    return slice(below[-1] + 1, above[0])
