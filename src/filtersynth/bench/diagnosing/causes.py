"""The ways in which a filter can differ from its design, each as one number that is zero by design."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from ..._support.text import engineering
from ..._support.types import Floats, Numeric
from ...media import Medium
from ...network import Circuit


@dataclass(frozen=True)
class Cause:
    """A quantity that is `designed` plus x times `scale`. `show` gives it with its unit."""

    name: str
    designed: float
    show: Callable[[float], str]
    _: KW_ONLY
    #: The size of x that ordinary making leaves, and the size of a blunder.
    spread: float
    blunder: float
    scale: float = 1.0
    #: The unit of an error in it, or "%" for a share of the design's value.
    unit: str = "%"
    #: Below this x, there is no such filter.
    lowest: float = -math.inf
    #: Whether it is fitted and listed even if the data show no error in it.
    certain: bool = False
    #: Whether it moves the response, so that a search must scan it, and whether a batch can vary it.
    scanned: bool = True
    batched: bool = True

    def built(self, x: Numeric) -> Numeric:
        """The quantity."""
        return self.designed + x * self.scale

    def slope(self, x: float) -> float:
        """The size of its derivative."""
        return abs(self.scale)

    def error(self, x: float, deviation: float) -> str:
        """How far it is off, and how sure that is."""
        per = 100 / self.designed if self.unit == "%" else 1.0
        off = (self.built(x) - self.designed) * per
        return _with_doubt(off, abs(deviation * self.slope(x) * per), self.unit)


class Factor(Cause):
    """A quantity that is `designed` times exp(x)."""

    def built(self, x: Numeric) -> Numeric:
        return self.designed * np.exp(x)

    def slope(self, x: float) -> float:
        return float(abs(self.built(x)))


class Quality(Cause):
    """A Q, whose inverse is that of `designed` plus x times `scale`."""

    def built(self, x: Numeric) -> Numeric:
        with np.errstate(divide="ignore"):
            return 1 / np.maximum(1 / self.designed + x * self.scale, 0.0)

    def slope(self, x: float) -> float:
        return float(self.built(x) ** 2 * self.scale)

    def error(self, x: float, deviation: float) -> str:
        words, doubt = "lossier" if x > 0 else "less lossy", deviation * self.slope(x)
        return f"{words}, +/- {self.show(float(f'{doubt:.2g}'))}" if math.isfinite(doubt) else words


def show_q(q: float) -> str:
    """A Q, to three digits."""
    return f"{float(f'{q:.3g}'):g}" if math.isfinite(q) else "lossless"


def _with_doubt(value: float, deviation: float, unit: str) -> str:
    """To the second digit of the deviation, but no more than four of the value."""
    largest = max(abs(value), deviation, 1e-30)
    number, _, name = (
        engineering(largest, unit).partition(" ") if unit not in ("%", "") else (largest, "", unit)
    )
    value, deviation = (each * float(number) / largest for each in (value, deviation))
    digits = min(max(1 - math.floor(math.log10(max(deviation, float(number) / 100))), 0), 9)
    return f"{value:+.{digits}f} +/- {max(deviation, 10.0**-digits):.{digits}f} {name}".rstrip()


class Suspects(NamedTuple):
    """`build` makes the circuit from an x for each cause, or a batch from a row of them for each."""

    causes: Sequence[Cause]
    build: Callable[[Floats], Circuit]
    #: Causes that are often off together, by their indices.
    families: Sequence[Sequence[int]] = ()
    #: The medium as it proved to be.
    medium: Callable[[Floats], Medium | None] = lambda x: None
    remarks: Sequence[str] = ()
