"""Changes of the resonators' basis, which alter the couplings and leave S alone.

The folded and the arrow form are both made by peeling. Of the two ends of what is left, one is coupled to a
single new neighbour and to the other end, and that neighbour takes its place. The arrow form always peels the
source's end; the folded form takes the two in turn.
"""

from collections.abc import Iterator

import numpy as np

from .._support.types import Floats, Numeric
from .rational import Factors

# The rotations leave errors far below this, so a larger change to an entry would be no correction.
_ROUNDING = 1e-9
# Larger cross couplings have enough digits from the rotations.
_WEAK = 1e-2


def transversal(matrix: Floats) -> Floats:
    """Every resonator coupled to the two ports alone, in rising frequency."""
    tunings, modes = np.linalg.eigh(-matrix[1:-1, 1:-1])
    modes *= np.where(matrix[0, 1:-1] @ modes < 0, -1, 1)
    result = matrix.copy()
    result[1:-1, 1:-1] = np.diag(-tunings)
    for port in (0, -1):
        result[port, 1:-1] = result[1:-1, port] = matrix[port, 1:-1] @ modes
    return result


def peeled(matrix: Floats, through: Factors, *, folded: bool) -> Floats:
    """The folded or the arrow form of `matrix`, whose transmission is `through`."""
    result = matrix.copy()
    for end, neighbour, far in _steps(len(matrix) - 2, folded):
        _gather(result, end, np.arange(neighbour, far, neighbour - end))
    result = np.triu(result) + np.triu(result, 1).T
    _restore_weak_couplings(result, through, folded)
    _clear_if_symmetric(result, through)
    # The load keeps its sign, as S21 would change with it.
    signs = line_signs(result)
    signs[-1] = 1
    return np.asarray(result * np.outer(signs, signs))


def line_signs(matrix: Numeric) -> Floats:
    """The sign for each node that makes the main line positive."""
    return np.cumprod(np.append(1.0, np.where(np.diag(matrix, 1).real < 0, -1, 1)))


def places_apart(size: int) -> np.ndarray:
    """For each entry of a matrix of so many nodes, how far its two nodes are apart along the main line."""
    return np.asarray(abs(np.subtract.outer(np.arange(size), np.arange(size))))


def _steps(order: int, folded: bool) -> Iterator[tuple[int, int, int]]:
    """The end that is peeled, its neighbour, and the other end."""
    low, high = 0, order + 1
    for step in range(order):
        if folded and step % 2:
            yield high, high - 1, low
            high -= 1
        else:
            yield low, low + 1, high
            low += 1


def _gather(matrix: Floats, end: int, nodes: np.ndarray) -> None:
    """Mix `nodes` by one Householder reflection so that `end` is coupled to the first of them alone."""
    normal = matrix[end, nodes]
    if not normal[1:].any():
        return
    normal /= abs(normal).max()
    normal[0] += np.copysign(np.linalg.norm(normal), normal[0])
    mirror = np.eye(nodes.size) - 2 * np.outer(normal, normal) / (normal @ normal)
    matrix[nodes] = mirror @ matrix[nodes]
    matrix[:, nodes] = matrix[:, nodes] @ mirror
    matrix[end, nodes[1:]] = matrix[nodes[1:], end] = 0


def _restore_weak_couplings(matrix: Floats, through: Factors, folded: bool) -> None:
    """Set the outer cross couplings from the zeros, as rounding would swamp them or stand in for a zero.

    The transmission is a sum over cross couplings: each, times the main line outside it, times the
    determinant of the resonators inside it. Those fall in degree, so long division finds them in turn.
    """
    order = len(matrix) - 2
    rest = np.zeros(order + 1)
    rest[order - through.roots.size :] = (through.lead * np.poly(through.roots)).real
    for end, neighbour, far in _steps(order, folded):
        coupling, line = rest[0], matrix[end, neighbour]
        if abs(coupling) > _WEAK or abs(coupling - matrix[end, far]) > _ROUNDING or abs(line) < _ROUNDING:
            return
        matrix[end, far] = matrix[far, end] = coupling
        if coupling:
            inside = slice(min(end, far) + 1, max(end, far))
            rest -= coupling * np.poly(-np.linalg.eigvalsh(matrix[inside, inside]))
        rest = rest[1:] / -line


def _clear_if_symmetric(matrix: Floats, through: Factors) -> None:
    """A response that is even in w couples only nodes an odd number of places apart."""
    nodes = np.arange(len(matrix))
    even = (nodes[:, None] + nodes) % 2 == 0
    zeros = through.roots
    mirrored = all(abs(zeros + zero).min() <= _ROUNDING * abs(zero) for zero in zeros)
    if mirrored and abs(matrix[even]).max() < _ROUNDING / 100:
        matrix[even] = 0
