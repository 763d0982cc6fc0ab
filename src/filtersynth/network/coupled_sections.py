"""The ten two-ports made from a pair of coupled lines, after Jones and Bolljahn."""

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._support.types import Complexes, Floats, Numeric, Value
from .._support.validate import choice, frequency_axis
from ..errors import FilterError
from .base import Element
from .branches import TemLength
from .chain import Chain, column

_CLASSES = {
    "through_mixed": "low-pass",
    "diagonal_short": "band-pass",
    "diagonal_open": "band-pass",
    "adjacent_mixed": "band-pass",
    "through_open": "all-pass",
    "through_short": "all-pass",
    "adjacent_joined": "all-pass",
    "diagonal_mixed": "all-stop",
    "adjacent_short": "all-stop",
    "adjacent_open": "all-stop",
}


@dataclass(frozen=True)
class CoupledSection(TemLength, Element):
    """Two coupled TEM lines used as a two-port, exact at every frequency.

    `z_even` and `z_odd` are in ohms, the section is `degrees` long at `frequency` (Hz), and `q` is its
    unloaded Q. With the ends numbered as in `CoupledFourPort`, the input is end 1, and `form` names the
    output and what is done with the two ends left over::

        1 ---------- 4
        2 ---------- 3

    =================  ======  =================  =========
    form               output  other ends         class
    =================  ======  =================  =========
    "through_mixed"    4       2 shorted, 3 open  low-pass
    "diagonal_short"   3       shorted            band-pass
    "diagonal_open"    3       open               band-pass
    "adjacent_mixed"   2       3 shorted, 4 open  band-pass
    "through_open"     4       open               all-pass
    "through_short"    4       shorted            all-pass
    "adjacent_joined"  2       joined             all-pass
    "diagonal_mixed"   3       2 shorted, 4 open  all-stop
    "adjacent_short"   2       shorted            all-stop
    "adjacent_open"    2       open               all-stop
    =================  ======  =================  =========

    Examples
    --------
    >>> section = CoupledSection(80, 20, 90, 1e9, form="adjacent_joined")
    >>> section.response_class, section.image_impedances(0.7e9)[0].real.round(9)
    ('all-pass', array([40.]))
    """

    z_even: Value
    z_odd: Value
    degrees: Value
    frequency: float
    _: KW_ONLY
    form: str
    q: Value = math.inf
    symbol = "CS"
    reciprocal = True

    def __post_init__(self) -> None:
        self._check_pair()
        choice("form", self.form, _CLASSES)

    @property
    def response_class(self) -> str:
        """Where the image impedances are real: "low-pass", "band-pass", "all-pass" or "all-stop"."""
        return _CLASSES[self.form]

    def image_impedances(self, frequencies: ArrayLike) -> tuple[Complexes, Complexes]:
        """The image impedances (ohms) at the input and the output, at a number, list or array of hertz.

        With either port loaded by its own, the other port shows its own. Without loss they are real in
        a pass band and imaginary in a stop band, and very large or infinite at a pole.
        """
        # A rounding error above 0 Hz, where the entries' ratios have their limits but are not 0 / 0.
        chain = Chain(np.maximum(frequency_axis(frequencies), self.frequency * 1e-30))
        a, b, c, d, _ = self._scaled_matrix(chain)
        with np.errstate(all="ignore"):
            return _mean(a / (1j * c), 1j * b / d), _mean(d / (1j * c), 1j * b / a)

    def abcd(self, frequencies: Floats) -> ArrayLike:
        """The chain matrix at an array of F hertz, shaped (F, 2, 2)."""
        if self.form == "diagonal_mixed":
            raise FilterError("This form transmits nothing, so it has no chain matrix. Work with S.")
        return super().abcd(frequencies)

    def reversed(self) -> Element:
        """The section with its ports swapped."""
        return super().reversed() if self.form.endswith("mixed") else self

    def _advance(self, chain: Chain) -> None:
        *matrix, scale = self._scaled_matrix(chain)
        chain.multiply(*matrix)
        chain.transmit(scale, scale)

    def _scaled_matrix(self, chain: Chain) -> tuple[Numeric, Numeric, Numeric, Numeric, Numeric]:
        """(A, B/j, C/j, D, 1), all times a factor that clears the poles."""
        cos, sin, decay = self._rotation(chain)
        even, odd = column(self.z_even), column(self.z_odd)
        mean, mutual, product = (even + odd) / 2, (even - odd) / 2, even * odd
        k, harmonic = mutual / mean, product / mean
        both, cos2, sin2 = sin * cos, cos * cos, sin * sin
        # Changes sign at the cut-offs.
        opening = (k * decay) ** 2 - cos2
        match self.form:
            case "through_mixed":
                return cos2, mean * both, both / harmonic, -opening * mean / harmonic, cos * decay
            case "diagonal_short":
                return both / k, sin2 * product / mutual, opening / (k * harmonic), both / k, -sin * decay
            case "diagonal_open":
                return both / k, opening * mean / k, sin2 / mutual, both / k, sin * decay
            case "adjacent_mixed":
                return opening / k, -both * product / mutual, -both / mutual, sin2 / k, sin2
            case "through_open":
                return cos, sin * mean, sin / mean, cos, decay
            case "through_short":
                return cos, sin * harmonic, sin / harmonic, cos, decay
            case "adjacent_joined":
                diagonal, scale = (even * cos2 - odd * sin2) / mean, (even * cos2 + odd * sin2) / mean
                return diagonal, 2 * harmonic * both, 2 * both / mean, diagonal, scale
            case "diagonal_mixed":
                return cos2, mean * both, both / harmonic, -sin2 * mean / harmonic, 0.0
            case "adjacent_short":
                return both / k, sin2 * product / mutual, -cos2 / mutual, both / k, both
            case _:
                return both / k, -cos2 * product / mutual, sin2 / mutual, both / k, both


def _mean(opened: Numeric, shorted: Numeric) -> Complexes:
    """The geometric mean of two passive impedances. Rooted one by one, they give a stop band its sign."""
    mean = np.sqrt(opened) * np.sqrt(shorted)
    return np.where(np.isfinite(mean), mean, np.inf)
