"""The roots of the generalised Chebyshev function.

|S21|**2 = 1 / (1 + K**2), with K = epsilon * cos(sum of arccos((w - 1 / z) / (1 - w / z))) over the N zeros
z, infinite ones included. K is a ratio of polynomials, and neither is ever expanded.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._support.types import Complexes, Floats
from ..numerics.roots import solve_rising
from .rational import Factors, Rational


@dataclass(frozen=True, eq=False)
class Characteristic:
    """K = scale * prod(w - matches) / prod(w - zeros), and the N `crossings` at which K = j."""

    scale: float
    matches: Floats
    zeros: Complexes
    crossings: Complexes

    @property
    def canonical(self) -> bool:
        """Whether every zero is finite, so that some power passes at infinity."""
        return self.zeros.size == self.matches.size

    def rational(self) -> Rational:
        """S, but for constant phases."""
        size = math.hypot(self.scale, self.canonical)
        reflection = Factors(self.scale / size, self.matches.astype(np.complex128))
        poles = self.crossings.real + 1j * abs(self.crossings.imag)
        return Rational(poles, reflection, Factors(1j / size, self.zeros), reflection)


def characteristic(order: int, epsilon: float, zeros: Complexes) -> Characteristic:
    """The function of this order that ripples between -epsilon and epsilon from w = -1 to 1."""
    matches = _matches(order, zeros)
    # Scaled at the edge whose distances to the roots have the most digits.
    edge = 1 if 1 - matches.max() > 1 + matches.min() else -1
    scale = epsilon * float(np.prod(abs(edge - zeros)) / np.prod(abs(edge - matches)))
    return Characteristic(scale, matches, zeros, _crossings(scale, matches, zeros))


def _matches(order: int, zeros: Complexes) -> Floats:
    """The reflection zeros. With w = cos(angle), the sum of arccosines is the phase of an all-pass."""
    images = 1 / (zeros + np.sqrt(zeros - 1) * np.sqrt(zeros + 1))

    def phase(angle: Floats) -> tuple[Floats, Floats]:
        turned = images * np.exp(-1j * angle)[:, None]
        slope = order + 2 * (turned / (1 - turned)).real.sum(axis=1)
        return order * angle + 2 * np.angle(1 - turned).sum(axis=1), slope

    samples = np.pi / 2 * (1 - np.cos(np.linspace(0, np.pi, 4 * order + 9)))
    return np.cos(solve_rising(phase, np.pi * (np.arange(order) + 0.5), samples))


def _crossings(scale: float, matches: Floats, zeros: Complexes) -> Complexes:
    """Eigenvalues from the partial fractions of 1 / K, finished by Aberth's iteration on the products."""
    apart = matches[:, None] - matches + np.eye(matches.size)
    residues = (matches[:, None] - zeros).prod(axis=1).real / apart.prod(axis=1)
    lead = scale - 1j * (zeros.size == matches.size)
    roots = np.linalg.eigvals(np.diag(matches) + 1j * residues[:, None] / lead).astype(np.complex128)
    others = ~np.eye(matches.size, dtype=bool)
    for _ in range(60):
        to_matches, to_zeros = roots[:, None] - matches, roots[:, None] - zeros
        above, below = scale * to_matches.prod(axis=1), 1j * to_zeros.prod(axis=1)
        slope = above * (1 / to_matches).sum(axis=1) - below * (1 / to_zeros).sum(axis=1)
        repulsion = (1 / (roots[:, None] - roots)[others]).reshape(roots.size, -1).sum(axis=1)
        step = (above - below) / (slope - (above - below) * repulsion)
        roots -= step
        if (abs(step) <= 1e-9 * abs(roots.imag) + 1e-15 * abs(roots)).all():
            break
    return roots
