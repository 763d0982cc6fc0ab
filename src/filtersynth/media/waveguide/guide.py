"""What guides of every cross-section share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._support.text import hertz
from ..._support.types import Complexes, Numeric, Value, plain
from ..._support.validate import non_negative, number, positive, positive_values, store
from ...errors import SpecError
from ...network.response import DB_PER_NEPER
from ..base import Medium
from ..conductors import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT, skin_depth
from .modes import Mode, lowest, parse

# Metres: over three times the broad wall of WR-2300.
_LARGEST = 2.0
# The loss formulas need a skin that is thin beside the guide.
_THICKEST_SKIN = 0.01


def dimension(name: str, value: Any, largest: float = _LARGEST, *, zero: bool = False) -> float:
    """One length in metres, unless it looks like millimetres."""
    result = non_negative(name, value) if zero else positive(name, value)
    if result > largest:
        raise SpecError(
            f"{name} = {result:g} is in metres, which is too large here. "
            f"Were millimetres meant? Then write {result:g}e-3."
        )
    return result


class Guide(Medium, ABC):
    """A metal pipe with a uniform filling.

    Every method takes a mode by name, such as "TE10"; the default is the fundamental. A frequency may be
    one number or an array of hertz.
    """

    er: float
    conductivity: float
    tan_delta: float

    @abstractmethod
    def _cutoff_wavenumber(self, family: str, m: int, n: int) -> float:
        """Radians a metre. Raises `SpecError` if there is no such mode."""

    @abstractmethod
    def _wall_factors(self, family: str, m: int, n: int) -> tuple[float, float]:
        """A and B (1/m) in the wall attenuation Rs (A + B x) / (eta sqrt(1 - x)), x = (fc / f)**2."""

    @abstractmethod
    def _modes_up_to(self, frequency: float) -> Iterator[Mode]:
        """Every mode whose cut-off is at most `frequency`, in any order."""

    @property
    @abstractmethod
    def _fundamental(self) -> str: ...

    def modes(self, count: int = 10) -> list[Mode]:
        """The first `count` modes in order of cut-off."""
        return lowest(count, self._modes_up_to, self.cutoff())

    def cutoff(self, mode: str | Mode | None = None) -> float:
        """The frequency (Hz) below which the mode does not travel."""
        return self._frequency(self._cutoff_wavenumber(*self._parse(mode)))

    def propagation_constant(
        self, frequency: ArrayLike, mode: str | Mode | None = None
    ) -> complex | Complexes:
        """alpha + j beta, in nepers and radians a metre, with all losses; below cut-off, the decay."""
        gamma: Complexes = self._gamma(positive_values("frequency", frequency), mode)
        return gamma if gamma.ndim else complex(gamma)

    def guide_wavelength(self, frequency: ArrayLike, mode: str | Mode | None = None) -> Value:
        """2 pi / beta in metres, above cut-off."""
        return plain(2 * math.pi / self._gamma(self._travelling(frequency, mode), mode).imag)

    def wave_impedance(self, frequency: ArrayLike, mode: str | Mode | None = None) -> Value:
        """Transverse E over transverse H in ohms, above cut-off and without loss."""
        factor = np.sqrt(1 - (self.cutoff(mode) / self._travelling(frequency, mode)) ** 2)
        filling = FREE_SPACE_IMPEDANCE / math.sqrt(self.er)
        return plain(filling / factor if self._parse(mode)[0] == "TE" else filling * factor)

    def wall_loss_db(self, frequency: ArrayLike, mode: str | Mode | None = None) -> Value:
        """Decibels lost in a metre of smooth walls, above cut-off."""
        gamma = self._gamma(self._travelling(frequency, mode), mode, filling=False)
        return plain(DB_PER_NEPER * gamma.real)

    def dielectric_loss_db(self, frequency: ArrayLike, mode: str | Mode | None = None) -> Value:
        """Decibels lost in a metre of the filling, above cut-off."""
        gamma = self._gamma(self._travelling(frequency, mode), mode, walls=False)
        return plain(DB_PER_NEPER * gamma.real)

    def _gamma(
        self, frequency: Value, mode: str | Mode | None, *, walls: bool = True, filling: bool = True
    ) -> Numeric:
        # Loss is added to gamma squared, which keeps it finite through cut-off.
        indices = self._parse(mode)
        k, kc = self._wavenumber(frequency), self._cutoff_wavenumber(*indices)
        flat, steep = self._wall_factors(*indices)
        loss = walls * self._skin(frequency) * (flat * k**2 + steep * kc**2) + filling * self.tan_delta * k**2
        return np.sqrt((kc - k) * (kc + k) + 1j * np.abs(loss))

    def _skin(self, frequency: Value) -> Value:
        """The skin depth, held back far below cut-off so that it stays finite at 0 Hz."""
        return skin_depth((frequency**4 + (self.cutoff() / 1000) ** 4) ** 0.25, self.conductivity)

    def _travelling(self, frequency: ArrayLike, mode: str | Mode | None) -> Value:
        hz, cutoff = positive_values("frequency", frequency), self.cutoff(mode)
        if (least := float(np.min(hz))) <= cutoff:
            hint = "Were GHz meant? Frequencies are in hertz."
            if least > cutoff / 1e4:
                hint = "Use a higher frequency or a larger guide; propagation_constant gives the decay."
            raise SpecError(
                f"frequency = {hertz(least)} is not above the cut-off of "
                f"{self._mode(*self._parse(mode))}, so no wave travels. {hint}"
            )
        return hz

    def _parse(self, mode: str | Mode | None) -> tuple[str, int, int]:
        family, (m, n) = parse(self._fundamental if mode is None else mode, 2)
        return family, m, n

    def _mode(self, family: str, m: int, n: int) -> Mode:
        return Mode(family, (m, n), self._frequency(self._cutoff_wavenumber(family, m, n)))

    def _wavenumber(self, frequency: Value) -> Numeric:
        return frequency * (2 * math.pi * math.sqrt(self.er) / SPEED_OF_LIGHT)

    def _frequency(self, wavenumber: float) -> float:
        return float(wavenumber / self._wavenumber(1.0))

    def _check_materials(self, narrowest: float) -> None:
        er, tan_delta = number("er", self.er), non_negative("tan_delta", self.tan_delta)
        if er < 1:
            raise SpecError(f"er is the relative permittivity, 1 or more, got {er:g}.")
        if tan_delta >= 1:
            raise SpecError(f"tan_delta must be below 1, got {tan_delta:g}. For PTFE it is about 2e-4.")
        conductivity = positive("conductivity", self.conductivity, infinite=True)
        store(self, er=er, tan_delta=tan_delta, conductivity=conductivity)
        if skin_depth(self.cutoff(), conductivity) > _THICKEST_SKIN * narrowest:
            raise SpecError(
                f"conductivity = {conductivity:g} S/m makes the skin too deep for walls this close. "
                "Were MS/m, or a resistivity, meant? Copper is 5.8e7."
            )

    def _materials(self) -> str:
        """The filling and the walls, in words."""
        filling = "empty" if self.er == 1 else f"er {self.er:g}"
        filling += f", tan_delta {self.tan_delta:g}" if self.tan_delta else ""
        walls = "perfect walls" if math.isinf(self.conductivity) else f"walls of {self.conductivity:g} S/m"
        return f"{filling}, {walls}"
