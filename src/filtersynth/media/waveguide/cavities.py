"""Closed lengths of guide: their resonances and unloaded Q."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ..._support.text import millimetres
from ..._support.validate import store
from ...errors import SpecError
from ..conductors import skin_depth
from .circular import CircularGuide
from .guide import Guide, dimension
from .modes import Mode, lowest, parse
from .rectangular import RectangularGuide

# In cut-off wavelengths of the guide. A longer cavity was given in millimetres.
_LONGEST = 50


class ClosedGuide(ABC):
    """A guide between two metal plates. The last index of a mode counts half waves along `length`."""

    length: float

    def __post_init__(self) -> None:
        # The guide checks every field but the length.
        longest = _LONGEST * 2 * math.pi / self._guide._wavenumber(self._guide.cutoff())
        store(self, **vars(self._guide), length=dimension("length", self.length, longest))

    def __str__(self) -> str:
        return f"{millimetres(self.length)} cavity of {self._guide}"

    @property
    @abstractmethod
    def _guide(self) -> Guide: ...

    def modes(self, count: int = 10) -> list[Mode]:
        """The first `count` resonances in rising order."""
        return lowest(count, self._modes_up_to, self._guide.cutoff())

    def resonance(self, mode: str | Mode | None = None) -> float:
        """The frequency (Hz) of a mode such as "TE101"; by default, of the lowest."""
        return self._mode(*self._parse(mode)).frequency

    def q(self, mode: str | Mode | None = None) -> float:
        """The unloaded Q of a mode, from smooth walls and the filling; by default, of the lowest."""
        guide, (family, m, n, p) = self._guide, self._parse(mode)
        frequency = self._mode(family, m, n, p).frequency
        transverse = (guide._mode(family, m, n).frequency / frequency) ** 2
        flat, steep = guide._wall_factors(family, m, n)
        plates = 2 * (1 - transverse) if family == "TE" else 2 if p else 1
        walls = flat + steep * transverse + plates / self.length
        loss = float(skin_depth(frequency, guide.conductivity)) * walls + guide.tan_delta
        return 1 / loss if loss else math.inf

    def _parse(self, mode: str | Mode | None) -> tuple[str, int, int, int]:
        family, (m, n, p) = parse(self.modes(1)[0] if mode is None else mode, 3)
        if family == "TE" and p == 0:
            raise SpecError(f"mode TE{m}{n}0 does not exist: a TE mode needs a half wave along the length.")
        return family, m, n, p

    def _mode(self, family: str, m: int, n: int, p: int) -> Mode:
        wavenumber = math.hypot(self._guide._cutoff_wavenumber(family, m, n), p * math.pi / self.length)
        return Mode(family, (m, n, p), self._guide._frequency(wavenumber))

    def _modes_up_to(self, frequency: float) -> Iterator[Mode]:
        for across in self._guide._modes_up_to(frequency):
            m, n = across.indices
            for p in itertools.count(1 if across.family == "TE" else 0):
                if (mode := self._mode(across.family, m, n, p)).frequency > frequency:
                    break
                yield mode


@dataclass(frozen=True)
class RectangularCavity(ClosedGuide):
    """A box `a` by `b` by `length` (m). The other arguments are those of `RectangularGuide`.

    >>> cavity = RectangularCavity(22.86e-3, 10.16e-3, 19.85e-3, conductivity=5.8e7)
    >>> round(cavity.resonance("TE101") / 1e9, 3), round(cavity.q("TE101"), -1)
    (10.001, 7820.0)
    """

    a: float
    b: float
    length: float
    er: float = 1.0
    conductivity: float = math.inf
    tan_delta: float = 0.0

    @cached_property
    def _guide(self) -> Guide:
        return RectangularGuide(self.a, self.b, self.er, self.conductivity, self.tan_delta)


@dataclass(frozen=True)
class CylindricalCavity(ClosedGuide):
    """A drum of `radius` and `length` (m). The other arguments are those of `CircularGuide`.

    >>> [mode.name for mode in CylindricalCavity(20e-3, 40e-3).modes(3)]
    ['TM010', 'TE111', 'TM011']
    """

    radius: float
    length: float
    er: float = 1.0
    conductivity: float = math.inf
    tan_delta: float = 0.0

    @cached_property
    def _guide(self) -> Guide:
        return CircularGuide(self.radius, self.er, self.conductivity, self.tan_delta)
