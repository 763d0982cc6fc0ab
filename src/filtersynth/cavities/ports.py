"""A field solution reduced to its ports, which both field solvers return."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike

from .._support.types import Complexes, Floats
from ..media.conductors import EPSILON_0, FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT

_STEP = 1e-3


def wavenumber(frequency: float) -> float:
    """The wavenumber (rad/m) in air."""
    return 2 * math.pi * frequency / SPEED_OF_LIGHT


def with_slope(function: Callable[[float], ArrayLike], frequency: float) -> np.ndarray:
    """A function's value at `frequency`, stacked on its slope parameter f/2 dy/df."""
    below, here, above = (np.asarray(function(frequency * (1 + each))) for each in (-_STEP, 0, _STEP))
    return np.stack([here, (above - below) / (4 * _STEP)])


def loaded(y: Complexes, ohms: ArrayLike) -> Complexes:
    """The admittance matrix `y` of the gaps alone, with the feeds that follow them ending in `ohms`."""
    gaps = len(y) - np.size(ohms)
    feeds = y[gaps:, gaps:] + np.diag(1 / np.array(ohms, dtype=float))
    return np.asarray(y[:gaps, :gaps] - y[:gaps, gaps:] @ np.linalg.inv(feeds) @ y[gaps:, :gaps])


@dataclass(frozen=True, eq=False)
class PortModel:
    """Lossless metal and air as a sum of resonances: Z = j k eta sum(v v' / (k_n**2 - k**2)).

    The ports are the gaps of the resonators, and then the feeds.
    """

    #: Each k_n**2 (1/m**2), and a row with each v.
    eigenvalues: Floats
    voltages: Floats

    @classmethod
    def reduced(
        cls,
        solve: Callable[[Floats], Floats],
        mass: Callable[[Floats], Floats],
        sources: Floats,
        frequency: float,
        moments: int,
    ) -> Self:
        """Project the system (K - k**2 M) e = sources on its Krylov space at `frequency` (Hz).

        `solve` inverts K - k**2 M there, and `mass` multiplies by M. Each of the `moments` takes one solution
        for each port, and makes two more terms of the Taylor series of Z exact.
        """
        # Each block is kept with its products by K - k**2 M and by M, so that neither is computed twice.
        kept, load = np.empty((3, len(sources), 0)), sources
        for _ in range(moments):
            block = np.stack([fields := solve(load), load, mass(fields)])
            # One pass leaves rounding errors, as the fields at a resonance are nearly parallel.
            for _ in range(2):
                block = block - kept @ (kept[0].T @ block[2])
                block = block @ np.linalg.inv(scipy.linalg.cholesky(block[0].T @ block[2]))
            kept, load = np.concatenate([kept, block], axis=2), block[2]
        basis, loads, _ = kept
        offsets, modes = scipy.linalg.eigh(basis.T @ loads)
        return cls(offsets + wavenumber(frequency) ** 2, modes.T @ basis.T @ sources)

    def admittance(self, frequencies: Floats | float) -> Complexes:
        """The admittance matrix (S) of all the ports, after the axes of `frequencies` (Hz)."""
        k = np.expand_dims(wavenumber(1.0) * frequencies, (-1, -2))
        reactance = k * FREE_SPACE_IMPEDANCE * self.voltages.T / (self.eigenvalues - k**2) @ self.voltages
        return np.asarray(np.linalg.inv(1j * reactance))

    def resonances(self, farads: Sequence[float] = ()) -> Floats:
        """The resonant frequencies (Hz), ascending, with these capacitances across the first ports.

        The other ports are open. A static field appears as a frequency near zero.
        """
        gaps = self.voltages[:, : len(farads)]
        mass = np.eye(len(gaps)) + gaps * np.divide(farads, EPSILON_0) @ gaps.T
        squares = scipy.linalg.eigvals(np.diag(self.eigenvalues), mass).real
        return np.asarray(np.sort(np.sqrt(squares.clip(0))) / wavenumber(1.0))
