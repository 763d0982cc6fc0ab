"""The poles that several noisy functions share, by Gustavsen's relaxed vector fitting (2006)."""

import numpy as np

from .._support.types import Complexes, Floats
from .inference import solved, triangle


def fractions(x: Floats, poles: Complexes, degree: int) -> Complexes:
    """Columns of 1 / (x - pole), and then of the Chebyshev polynomials up to `degree` over the range of x."""
    centred = (2 * x - x[0] - x[-1]) / (x[-1] - x[0])
    return np.hstack([1 / (x[:, None] - poles), np.polynomial.chebyshev.chebvander(centred, degree)])


def relocated(
    x: Floats, values: Complexes, weights: Floats, poles: Complexes, degree: int, rounds: int
) -> Complexes:
    """Better poles, above the axis, for rows of `values` that are each fractions plus a polynomial."""
    count = poles.size
    for _ in range(rounds):
        basis = fractions(x, poles, degree)
        shared, own = basis[:, : count + 1], basis.shape[1]
        blocks = [
            triangle(np.hstack([basis, row[:, None] * shared]) * weight[:, None])[own:, own:]
            for row, weight in zip(values, weights, strict=True)
        ]
        rows = np.vstack(blocks)
        # Holding the mean of the multiplier at 1 excludes the one that is zero everywhere.
        size = np.linalg.norm(rows) / np.linalg.norm(shared.mean(axis=0)) + 1e-30
        multiplier = solved(np.vstack([rows, size * shared.mean(axis=0)]), size * np.eye(len(rows) + 1)[-1])
        zeros = np.linalg.eigvals(np.diag(poles) - multiplier[:-1] / (multiplier[-1] or 1e-12))
        poles = np.asarray(zeros.real + 1j * np.maximum(abs(zeros.imag), 1e-9))
    return poles


def residues(x: Floats, values: Complexes, weights: Floats, poles: Complexes, degree: int) -> Complexes:
    """For each row of `values`, the multiples of `fractions` that come nearest to it."""
    basis = fractions(x, poles, degree)
    return np.array([solved(basis * w[:, None], row * w) for row, w in zip(values, weights, strict=True)])


def of_rank_one(poles: Complexes, matrices: Complexes) -> tuple[Complexes, Complexes]:
    """As many poles, each with a residue of rank one, from square `matrices` of residues of any rank.

    A fit takes two poles that nearly coincide for one. Balanced truncation parts them again.
    """
    count, size = matrices.shape[:2]
    states, into, out = np.repeat(poles, size), np.tile(np.eye(size), (count, 1)), np.hstack(list(matrices))
    overlaps = 1j / (states[:, None] - states.conj())

    def root(gramian: Complexes) -> Complexes:
        strengths, axes = np.linalg.eigh(gramian)
        return np.asarray(axes * np.sqrt(np.maximum(strengths, 0)))

    reached, seen = root(into @ into.T * overlaps), root(out.conj().T @ out * overlaps.conj())
    left, strengths, right = np.linalg.svd(seen.conj().T @ reached)
    scale = (strengths[:count] + 1e-30) ** -0.5
    project, expand = (seen @ left[:, :count] * scale).conj().T, reached @ right[:count].conj().T * scale
    kept, modes = np.linalg.eig(project * states @ expand)
    columns, rows = out @ expand @ modes, np.linalg.pinv(modes) @ project @ into
    return np.asarray(kept, dtype=np.complex128), np.einsum("ik,kj->kij", columns, rows)
