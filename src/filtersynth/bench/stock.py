"""The values in which parts can be had: the E series of IEC 60063, or a list of one's own."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.text import engineering
from .._support.types import Floats
from .._support.validate import positive
from ..errors import SpecError

# E24 departs from the geometric rule that E96 follows, so it has to be listed.
_E24 = (10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91)
_E96 = tuple(round(100 * 10 ** (step / 96)) for step in range(96))
SERIES = {"E6": _E24[::4], "E12": _E24[::2], "E24": _E24, "E48": _E96[::2], "E96": _E96}
# On each side, a search takes two values, and any more that lie within this factor.
_NEAR = 1.5
_OUT_OF_REACH = 10.0


@dataclass(frozen=True)
class Stock:
    """What the argument called `argument` offers: one decade of a series, or else every value in `unit`."""

    argument: str
    unit: str
    values: tuple[float, ...]
    repeats: bool

    def neighbours(self, name: str, wanted: float) -> Floats:
        """In rising order, the values that the part called `name` may take in place of `wanted`."""
        values = np.array(self.values)
        if self.repeats:
            power = math.floor(math.log10(wanted / values[0]))
            # Through text, so that 4.7 pF is the same float as 4.7e-12.
            values = np.array([float(f"{v}e{p}") for p in range(power - 1, power + 2) for v in self.values])
        distance = abs(np.log(values / wanted))
        if distance.min() > math.log(_OUT_OF_REACH):
            raise SpecError(
                f"{name} needs about {engineering(wanted, self.unit, 3)}, and the nearest in {self.argument} "
                f"is {engineering(values[distance.argmin()], self.unit, 3)}. Add a closer value; "
                "the list is in farads or henries, such as 4.7e-12 or 33e-9."
            )
        steps = abs(np.arange(values.size) + 0.5 - values.searchsorted(wanted))
        near = np.where(steps < 2, _OUT_OF_REACH, _NEAR)
        return np.asarray(values[distance <= np.log(near)])


def stock(argument: str, given: Any, unit: str) -> Stock | None:
    """A user's choice for one kind of part; None for "free"."""
    if isinstance(given, str):
        if given == "free":
            return None
        if given.upper() in SERIES:
            return Stock(argument, unit, SERIES[given.upper()], repeats=True)
    elif isinstance(given, Iterable) and (values := {positive(f"each of {argument}", v) for v in given}):
        return Stock(argument, unit, tuple(sorted(values)), repeats=False)
    raise SpecError(
        f"{argument} must be one of {', '.join(map(repr, SERIES))}, 'free', or a list of the values in "
        f"stock, got {given!r:.80}."
    )
