"""Orthogonal changes of the resonators' basis, for a stack of matrices at once.

A basis is a matrix Q whose columns are the new nodes, so that M becomes Q.T @ M @ Q. The first and the last
node are ports, and stay what they are.
"""

import numpy as np

from .._support.types import Floats

_MOST_STEPS = 150
# A step that removes less than this share of the squared error is idle, and so many in a row end a descent.
_LEAST_GAIN, _MOST_IDLE = 2e-3, 6
# The squared error of rounding, for each entry of size 1.
_EXACT = 1e-31


def turned(matrices: Floats, bases: Floats) -> Floats:
    """The matrices in those bases."""
    return np.asarray(bases.swapaxes(-1, -2) @ matrices @ bases)


def _with_ports(inner: Floats) -> Floats:
    """Bases of the resonators alone, as bases of all the nodes."""
    size = inner.shape[-1] + 2
    bases = np.tile(np.eye(size, dtype=inner.dtype), (*inner.shape[:-2], 1, 1))
    bases[..., 1:-1, 1:-1] = inner
    return bases


def krylov(inner: Floats, seeds: Floats, count: int) -> Floats:
    """`count` orthonormal columns: the `seeds`, then what `inner` couples to each column in turn."""
    stride, size = seeds.shape[-1], seeds.shape[-2]
    columns = np.zeros((*seeds.shape[:-1], count), dtype=inner.dtype)
    for k in range(count):
        new = seeds[..., k, None] if k < stride else inner @ columns[..., k - stride, None]
        for _ in range(3):
            new = new - columns @ (columns.swapaxes(-1, -2) @ new)
            # Where nothing further is coupled, any direction will do.
            new = new + 1e-100 * np.cos(np.arange(1, size + 1) * (k + 1.0))[:, None]
            new /= np.sqrt((new * new).sum(axis=-2, keepdims=True))
        columns[..., k] = new[..., 0]
    return columns


def folding(matrices: Floats) -> Floats:
    """The bases of the folded form. Nothing is conjugated, so a lossy, complex matrix folds too."""
    order = matrices.shape[-1] - 2
    columns = krylov(matrices[..., 1:-1, 1:-1], matrices[..., 1:-1, [0, -1]], order)
    return _with_ports(np.concatenate([columns[..., ::2], columns[..., 1::2][..., ::-1]], axis=-1))


def matching(matrices: Floats, near: Floats) -> Floats:
    """The bases in which each matrix has the modes of `near`, in their order and with their signs."""
    modes, aims = np.linalg.eigh(matrices[:, 1:-1, 1:-1])[1], np.linalg.eigh(near[1:-1, 1:-1])[1]
    agreement = ((matrices[:, [0, -1], 1:-1] @ modes) * (near[[0, -1], 1:-1] @ aims)).sum(axis=1)
    return _with_ports(modes * np.where(agreement < 0, -1, 1)[:, None] @ aims.T)


def signs_towards(matrices: Floats, near: Floats) -> Floats:
    """For each matrix, the signs of its nodes that make it most like `near`. The last node's is free too."""
    agreement, each = matrices * near, np.arange(len(matrices))
    signs = np.zeros(matrices.shape[:2])
    signs[:, 0] = 1
    for _ in range(len(near) - 1):
        votes = (agreement @ signs[..., None])[..., 0]
        surest = np.where(signs == 0, abs(votes), -1).argmax(axis=1)
        signs[each, surest] = np.where(votes[each, surest] < 0, -1, 1)
    return signs


def slopes(matrices: Floats, rows: np.ndarray, columns: np.ndarray) -> Floats:
    """How the entries [rows, columns] change with a small rotation of each pair of resonators."""
    first, second = np.add(np.triu_indices(matrices.shape[-1] - 2, 1), 1)
    result = np.zeros((len(matrices), rows.size, first.size))
    for moved, fixed in (rows, columns), (columns, rows):
        for own, other, sign in (second, first, 1), (first, second, -1):
            entry, pair = np.nonzero(moved[:, None] == own)
            result[:, entry, pair] += sign * matrices[:, fixed[entry], other[pair]]
    return result


def settled(matrices: Floats, weights: Floats, target: Floats | float = 0.0) -> Floats:
    """The bases, found downhill by Levenberg and Marquardt, in which weights * (M - target) is least."""
    count, order = len(matrices), matrices.shape[-1] - 2
    bases = np.tile(np.eye(order + 2), (count, 1, 1))
    rows, columns = np.nonzero(np.triu(weights))
    if order < 2 or not rows.size:
        return bases
    first, second = np.add(np.triu_indices(order, 1), 1)
    scales, unit = weights[rows, columns], np.eye(order + 2)

    def errors_of(stack: Floats) -> Floats:
        return np.asarray((stack - target)[:, rows, columns] * scales)

    now, errors = matrices.copy(), errors_of(matrices)
    costs, floor = (errors**2).sum(axis=1), _EXACT * (matrices**2).sum(axis=(1, 2))
    caution, idle = np.full(count, 0.1), np.zeros(count)
    for _ in range(_MOST_STEPS):
        live = np.flatnonzero((costs > floor) & (idle < _MOST_IDLE))
        if not live.size:
            break
        jacobian = slopes(now[live], rows, columns) * scales[:, None]
        across = jacobian.swapaxes(1, 2)
        damping = caution[live] * costs[live] + 1e16 * floor[live]
        normal = across @ jacobian + damping[:, None, None] * np.eye(first.size)
        skew = np.zeros((live.size, order + 2, order + 2))
        skew[:, first, second] = np.linalg.solve(normal, across @ errors[live, :, None])[..., 0] / -2
        skew -= skew.swapaxes(1, 2)
        # Cayley's transform is orthogonal however long the step.
        tried = bases[live] @ np.linalg.solve(unit - skew, unit + skew)
        stack = turned(matrices[live], tried)
        missed = errors_of(stack)
        after = (missed**2).sum(axis=1)
        better = after < costs[live]
        idle[live] = np.where(after < costs[live] * (1 - _LEAST_GAIN), 0, idle[live] + 1)
        caution[live] *= np.where(better, 0.4, 6)
        won = live[better]
        bases[won], now[won], errors[won], costs[won] = (x[better] for x in (tried, stack, missed, after))
    return bases
