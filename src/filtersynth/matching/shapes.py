"""How a transformer's characteristic varies with x, the cosine of one section's electrical length."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from .._support.types import Complexes, Floats


@dataclass(frozen=True)
class Shape(ABC):
    """A polynomial of degree `sections` in x that is 1 at x = 1, where the lines have no length."""

    sections: int

    @abstractmethod
    def zeros(self) -> Floats:
        """Its roots."""

    @abstractmethod
    def poles(self, k: float) -> Complexes:
        """One of each pair of opposite roots of 1 + (k * shape)**2."""

    def steps(self) -> Floats:
        """The coefficients of shape * exp(-j N theta) in powers of exp(-2j theta). They add up to 1."""
        theta = self.sample_angles()
        zeros = self.zeros()[:, None]
        values = np.prod((np.cos(theta) - zeros) / (1 - zeros), axis=0)
        return np.fft.ifft(values * np.exp(-1j * self.sections * theta)).real

    def sample_angles(self) -> Floats:
        """Lengths at which exp(-2j theta) runs through the roots of unity that `ifft` expects."""
        return np.linspace(0, math.pi, self.sections + 1, endpoint=False)

    def _chebyshev_angles(self) -> Floats:
        return (np.arange(self.sections) + 0.5) * (math.pi / self.sections)


@dataclass(frozen=True)
class Flat(Shape):
    """x**N."""

    def zeros(self) -> Floats:
        return np.zeros(self.sections)

    def poles(self, k: float) -> Complexes:
        return np.asarray(k ** (-1 / self.sections) * np.exp(1j * self._chebyshev_angles()))


@dataclass(frozen=True)
class EqualRipple(Shape):
    """T_N(x / edge) / improvement, which ripples at 1 / improvement for x up to `edge`."""

    improvement: float

    @property
    def edge(self) -> float:
        """x at the edge of the band."""
        return 1 / math.cosh(math.acosh(self.improvement) / self.sections)

    def zeros(self) -> Floats:
        return self.edge * np.cos(self._chebyshev_angles())

    def poles(self, k: float) -> Complexes:
        spread = math.asinh(self.improvement / k) / self.sections
        return np.asarray(self.edge * np.cos(self._chebyshev_angles() + 1j * spread))
