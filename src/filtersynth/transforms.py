"""Bands, their frequency mappings, and LC ladders scaled from a prototype."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from ._support.text import hertz, span
from ._support.types import Floats
from ._support.validate import instance, omegas, positive, positive_values, reals, store
from ._support.warn import warn
from .errors import SpecError
from .network import Branch, Capacitor, Circuit, Inductor, InParallel, InSeries
from .network.branches import TAU
from .prototype import Prototype
from .prototype.base import scaled_ladder

__all__ = ["Band", "Bandpass", "Bandstop", "Highpass", "Lowpass", "ladder"]


class Band(ABC):
    """Where a filter passes, as a mapping onto the prototype's pass band, -1 <= omega <= 1."""

    #: "low-pass", "high-pass", "band-pass" or "band-stop".
    kind: ClassVar[str]

    def __str__(self) -> str:
        return f"{self.kind} {span(self.edges[0], self.edges[-1])}"

    @property
    @abstractmethod
    def edges(self) -> tuple[float, ...]:
        """The one or two pass-band edges in hertz."""

    @property
    def reference(self) -> float:
        """The cut-off, or the geometric centre (Hz). A design states electrical lengths there."""
        return math.sqrt(self.edges[0] * self.edges[-1])

    def omega(self, frequency: ArrayLike) -> Floats:
        """The prototype's frequency for `frequency` (Hz), in the same shape; infinite at a pole."""
        hz = reals("frequency", frequency)
        if not np.all(hz >= 0):
            raise SpecError(f"frequency must be hertz, zero or more, got {hz.min()}.")
        with np.errstate(divide="ignore"):
            return self._omega(hz)

    def frequency(self, omega: ArrayLike) -> Floats:
        """The inverse of `omega`, in hertz. With two edges, the sign of omega picks the side."""
        with np.errstate(divide="ignore"):
            return self._frequency(omegas(omega))

    @abstractmethod
    def inductor(self, value: float) -> Branch:
        """What a prototype inductor becomes. `value` is its reactance in ohms at omega = 1."""

    @abstractmethod
    def capacitor(self, value: float) -> Branch:
        """What a prototype capacitor becomes. `value` is its susceptance in siemens at omega = 1."""

    @abstractmethod
    def _omega(self, frequency: Floats) -> Floats: ...

    @abstractmethod
    def _frequency(self, omega: Floats) -> Floats: ...


@dataclass(frozen=True)
class _OneEdge(Band):
    cutoff: float

    def __post_init__(self) -> None:
        store(self, cutoff=positive("cutoff", self.cutoff))

    @property
    def edges(self) -> tuple[float, ...]:
        """The cut-off in hertz."""
        return (self.cutoff,)


class Lowpass(_OneEdge):
    """Passes up to `cutoff` (Hz): omega = f / cutoff."""

    kind = "low-pass"

    def inductor(self, value: float) -> Branch:
        """An inductor."""
        return Inductor(_level(value) / (TAU * self.cutoff))

    def capacitor(self, value: float) -> Branch:
        """A capacitor."""
        return Capacitor(_level(value) / (TAU * self.cutoff))

    def _omega(self, frequency: Floats) -> Floats:
        return frequency / self.cutoff

    def _frequency(self, omega: Floats) -> Floats:
        return abs(omega) * self.cutoff


class Highpass(_OneEdge):
    """Passes from `cutoff` (Hz) up: omega = -cutoff / f."""

    kind = "high-pass"

    def inductor(self, value: float) -> Branch:
        """A capacitor."""
        return Capacitor(1 / (TAU * self.cutoff * _level(value)))

    def capacitor(self, value: float) -> Branch:
        """An inductor."""
        return Inductor(1 / (TAU * self.cutoff * _level(value)))

    def _omega(self, frequency: Floats) -> Floats:
        return -self.cutoff / frequency

    def _frequency(self, omega: Floats) -> Floats:
        return self.cutoff / abs(omega)


@dataclass(frozen=True)
class _TwoEdges(Band):
    low: float
    high: float

    def __post_init__(self) -> None:
        store(self, low=positive("low", self.low), high=positive("high", self.high))
        if self.low >= self.high:
            raise SpecError(
                f"low must be below high, got low = {hertz(self.low)} and high = {hertz(self.high)}. "
                "Give the two band edges in rising order."
            )

    @classmethod
    def centered(cls, f0: float, fraction: float) -> Self:
        """The band whose geometric centre is `f0` (Hz) and whose width is `fraction` * f0."""
        f0, half = positive("f0", f0), positive("fraction", fraction) / 2
        if fraction >= 5:
            warn(f"fraction = {fraction:g} makes the band far wider than its centre. Was it a percentage?")
        stretch = math.hypot(1, half) + half
        return cls(f0 / stretch, f0 * stretch)

    @property
    def edges(self) -> tuple[float, ...]:
        """`low` and `high` in hertz."""
        return (self.low, self.high)

    @property
    def center(self) -> float:
        """The geometric centre in hertz."""
        return self.reference

    @property
    def fraction(self) -> float:
        """The width over the centre."""
        return (self.high - self.low) / self.center

    def _omega(self, frequency: Floats) -> Floats:
        return (frequency / self.center - self.center / frequency) / self.fraction

    def _frequency(self, omega: Floats) -> Floats:
        return np.exp(np.arcsinh(omega * self.fraction / 2)) * self.center

    def _resonator(self, reactance: float) -> tuple[Inductor, Capacitor]:
        """The L and C that each have this reactance at the centre."""
        return Inductor(reactance / (TAU * self.center)), Capacitor(1 / (TAU * self.center * reactance))


class Bandpass(_TwoEdges):
    """Passes from `low` to `high` (Hz): omega = (f / f0 - f0 / f) / fraction."""

    kind = "band-pass"

    def inductor(self, value: float) -> Branch:
        """A series resonator."""
        return InSeries(*self._resonator(_level(value) / self.fraction))

    def capacitor(self, value: float) -> Branch:
        """A parallel resonator."""
        return InParallel(*self._resonator(self.fraction / _level(value)))


class Bandstop(_TwoEdges):
    """Passes below `low` and above `high` (Hz): omega = -fraction / (f / f0 - f0 / f)."""

    kind = "band-stop"

    def inductor(self, value: float) -> Branch:
        """A parallel resonator."""
        return InParallel(*self._resonator(_level(value) * self.fraction))

    def capacitor(self, value: float) -> Branch:
        """A series resonator."""
        return InSeries(*self._resonator(1 / (_level(value) * self.fraction)))

    def _omega(self, frequency: Floats) -> Floats:
        return -1 / super()._omega(frequency)

    def _frequency(self, omega: Floats) -> Floats:
        return super()._frequency(-1 / omega)


def _level(value: float) -> Any:
    return positive_values("value", value)


def can_match(band: Band, ratio: float) -> bool:
    """Whether a ladder for `band` is to match terminations in this ratio. Past 1e4, one is open or short."""
    return isinstance(band, Bandpass) and 1e-4 <= ratio <= 1e4


def ladder(prototype: Prototype, band: Band, z0: float = 50.0, first: str = "shunt") -> Circuit:
    """The LC ladder for `band` from a source of `z0` ohms, starting with a "shunt" or a "series" arm.

    The circuit's `z_load` is the prototype's load, which for a classic even-order Chebyshev is not `z0`.

    >>> from filtersynth.prototype import chebyshev
    >>> round(ladder(chebyshev(4, ripple_db=0.5), Lowpass(1e9)).z_load, 2)
    25.2
    """
    instance("prototype", prototype, Prototype, "prototype.chebyshev(5, return_loss_db=20)")
    instance("band", band, Band, "transforms.Lowpass(1e9)")
    return scaled_ladder(prototype, band.inductor, band.capacitor, positive("z0", z0), first)
