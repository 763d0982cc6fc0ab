"""A coupled filter's S as a function of chosen entries of its matrix and of its losses, with derivatives."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._support.types import Complexes, Floats, Numeric
from ..network.traces import Modelled


@dataclass(frozen=True, eq=False)
class Entries:
    """The values are what is added to `base` at `rows` and `columns`, then a damping for all resonators,
    then what each has beyond that. Damping is 1 / (Q times the fractional bandwidth).
    """

    base: Floats
    rows: np.ndarray
    columns: np.ndarray
    base_damping: Numeric = 0.0

    @classmethod
    def marked(cls, base: Floats, pattern: np.ndarray) -> "Entries":
        """Those of a symmetric pattern."""
        return cls(base, *np.nonzero(np.triu(pattern)))

    @property
    def order(self) -> int:
        """The number of resonators."""
        return len(self.base) - 2

    def values(self, matrix: Floats, damping: float) -> Floats:
        """Those of this filter."""
        return np.concatenate(
            [(matrix - self.base)[self.rows, self.columns], [damping], np.zeros(self.order)]
        )

    def matrix(self, values: Floats) -> Floats:
        """The (N+2, N+2) matrix."""
        return self.base + self.placed(values)

    def placed(self, values: Floats) -> Floats:
        """A symmetric array with a number for each entry, and zero elsewhere."""
        matrix = np.zeros(self.base.shape)
        matrix[self.rows, self.columns] = matrix[self.columns, self.rows] = values[: self.rows.size]
        return matrix

    def damping(self, values: Floats) -> Floats:
        """That of each resonator."""
        return np.asarray(self.base_damping + values[self.rows.size] + values[-self.order :])

    def model(self, omega: Floats) -> Modelled:
        """S at these normalised frequencies."""
        nodes = np.eye(self.order + 2)
        swept = omega[:, None, None] * np.diag(np.pad(np.ones(self.order), 1))
        ports = np.broadcast_to(nodes[:, [0, -1]], (omega.size, len(nodes), 2))

        def at(values: Floats) -> tuple[Complexes, Callable[[np.ndarray], Complexes]]:
            loaded = self.matrix(values) - 1j * np.diag(np.pad(self.damping(values), 1, constant_values=1))
            u, v = np.linalg.solve(swept + loaded, ports).transpose(2, 0, 1)
            left, right = np.array([u, -u, v]), np.array([u, v, v])

            def derivatives(free: np.ndarray) -> Complexes:
                i, j = self.rows, self.columns
                pairs: Numeric = left[..., i] * right[..., j] + left[..., j] * right[..., i]
                own = -2 * (left * right)[..., 1:-1]
                parts = [pairs * np.where(i == j, -1j, -2j), own.sum(axis=2, keepdims=True), own]
                return np.concatenate(parts, axis=2)[..., np.flatnonzero(free)]

            return np.array([1 + 2j * u[:, 0], -2j * u[:, -1], 1 + 2j * v[:, -1]]), derivatives

        return at


def folded_pattern(order: int, zeros: int) -> np.ndarray:
    """The entries of a folded matrix with at most so many finite zeros."""
    i, j = np.indices((order + 2,) * 2)
    across = np.isin(i + j, (order + 1, order + 2)) & (abs(i - j) <= zeros + 1)
    pattern = across | (abs(i - j) <= 1)
    pattern[0, 0] = pattern[-1, -1] = False
    return np.asarray(pattern)
