"""The changes of basis that bring a matrix into a pattern of couplings.

A pattern is a cascade of sections, and each makes some of the zeros. Once those are chosen, the section's
resonators span a known space: the Krylov space of the wave that its zeros stop. So the ways to share out the
zeros are listed, section by section, and only the basis within a section is searched for. That search starts
from the rotations that unfold `near` and other matrices of the same pattern.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from .._support.types import Complexes, Floats
from . import rational
from .forms import places_apart
from .rotation import folding, krylov, matching, settled, signs_towards, slopes, turned
from .sections import Section, capacity_of, sections_of

#: A leftover below this is rounding.
ROUNDING = 1e-10
# How many partial solutions go on to the next section, and how many choices of zeros each tries there.
_WIDTH, _MOST_CHOICES = 24, 70
# A leftover within this factor of the least is about as small.
_AS_SMALL = 3.0
# Solutions whose entries all agree within this are one.
_SAME = 2e-3


class _Partial(NamedTuple):
    """A basis that is settled up to some section, the zeros still to be made, and its squared errors."""

    basis: Floats
    zeros: tuple[complex, ...]
    leftover: float = 0.0
    distance: float = 0.0


def nearest_in_pattern(matrix: Floats, near: Floats, allowed: np.ndarray) -> list[Floats]:
    """`matrix` in the bases that make its entries outside `allowed` least, the nearest to `near` first.

    All three are symmetric and (N+2, N+2). `allowed` is boolean, includes the diagonal where that is free,
    and joins source to load. The list has the distinct solutions, at most 24, whose leftover is within three
    times the least; the leftover stays in place, so each has exactly the S of `matrix`. Where the pattern
    leaves a continuum of solutions, they are its points nearest to `near`.

    The resonators' signs follow `near`. The load's cannot, as S21 would change: if the two differ in the sign
    of S21, the load's couplings come out opposite to those of `near`, and that does not count as distance.
    """
    basis = folding(matrix)
    apart = places_apart(len(matrix))
    within, found = apart <= capacity_of(allowed) + 1, turned(matrix, basis)[None]
    # Zeros are shared out for a model that has no more than the pattern holds. The folded form, cut short,
    # is a rough one, and the best solution that it leads to is a close one.
    for kept in within, allowed:
        best = found[leftovers(found, kept).argmin()]
        model = best * kept
        starts = turned(best, _bases(model, rational.transmission(model).roots, near, allowed))
        found = _finished(starts if kept is within else np.concatenate([found, starts]), near, allowed)
        if leftovers(found, allowed).min() < ROUNDING:
            break
    return list(found)


def solutions(
    matrix: Floats,
    zeros: Complexes,
    near: Floats,
    allowed: np.ndarray,
    *,
    in_turn: bool = False,
    effort: int = 1,
) -> Floats:
    """`nearest_in_pattern` as a stack, for a matrix whose `zeros` are known.

    `in_turn` gives the sections the zeros in the order listed. `effort` multiplies the number of starts.
    """
    return _finished(turned(matrix, _bases(matrix, zeros, near, allowed, in_turn, effort)), near, allowed)


def leftovers(matrices: Floats, allowed: np.ndarray) -> Floats:
    """For each matrix, the root of the summed squares of its couplings outside the pattern."""
    return np.asarray(np.sqrt((matrices**2 * np.triu(~allowed)).sum(axis=(-1, -2))))


def _bases(
    matrix: Floats,
    zeros: Complexes,
    near: Floats,
    allowed: np.ndarray,
    in_turn: bool = False,
    effort: int = 1,
) -> Floats:
    """The bases that come of the most promising ways to share out the zeros."""
    sections, capacity = sections_of(allowed), capacity_of(allowed)
    listed = zeros.tolist() if in_turn else sorted(zeros.tolist(), key=abs)
    partials = [_Partial(np.eye(len(matrix)), tuple([*listed, *[np.inf] * capacity][:capacity]))]
    line = [0]
    for section in sections:
        own = np.ix_(section.nodes, section.nodes)
        first, last = len(line) - 1, len(line) + len(section.nodes) - 2
        splits = [
            split for each in partials for split in _splits(matrix, each, first, section, near[own], in_turn)
        ]
        partials = _fitted(matrix, splits, slice(first, last + 1), near[own], allowed[own], effort)
        line += section.nodes[1:]
    return np.array([each.basis for each in partials])[..., np.argsort(line)]


def _splits(
    matrix: Floats, partial: _Partial, first: int, section: Section, near: Floats, in_turn: bool
) -> Iterator[_Partial]:
    """For each choice of zeros, a basis in which the section that makes them follows node `first`."""
    count, rest = len(section.nodes) - 2, slice(first + 1, -1)
    if first + count + 2 == len(matrix):
        yield partial
        return
    now = turned(matrix, partial.basis)
    tunings, modes = np.linalg.eigh(now[rest, rest])
    zeros = partial.zeros
    choices = [zeros[: section.capacity]] if in_turn else _choices(zeros, section.capacity, near)
    waves = np.array([now[first, rest] @ modes / _product(choice, tunings) for choice in choices])
    columns = krylov(np.diag(tunings), waves[..., None] / abs(waves).max(axis=1)[:, None, None], count + 1)
    for choice, inner in zip(choices, modes @ np.linalg.qr(columns, mode="complete")[0], strict=True):
        basis, left = partial.basis.copy(), list(zeros)
        basis[:, rest] = basis[:, rest] @ inner
        for zero in choice:
            left.remove(zero)
        yield partial._replace(basis=basis, zeros=tuple(left))


def _choices(zeros: Sequence[complex], count: int, near: Floats) -> list[tuple[complex, ...]]:
    """The sets of `count` zeros, starting with those that the section `near` comes closest to making."""

    def misfit(zero: complex) -> float:
        shift = np.diag(np.arange(len(near) - 1) > 0) * (zero if abs(zero) < 1e6 else 1e6)
        return float(np.linalg.svd(np.roll(near[1:, :-1], 1, axis=0) + shift, compute_uv=False)[-1])

    ranked = sorted(zeros, key=misfit) if count > 1 else zeros
    return list(dict.fromkeys(islice(combinations(ranked, count), _MOST_CHOICES)))


def _product(zeros: Sequence[complex], tunings: Floats) -> Floats:
    """prod(zero + tuning) over the finite zeros. Half of a complex pair stands for a real zero beside it."""
    finite = [zero for zero in zeros if np.isfinite(zero)]
    paired = [any(abs(zero.conjugate() - other) <= 1e-9 * abs(zero) for other in finite) for zero in finite]
    roots = [zero if whole else zero.real + zero.imag for zero, whole in zip(finite, paired, strict=True)]
    product = np.add.outer(tunings, roots).prod(axis=1).real
    return np.where(product == 0, 1e-16, product)


def _fitted(
    matrix: Floats, splits: list[_Partial], own: slice, near: Floats, allowed: np.ndarray, effort: int
) -> list[_Partial]:
    """The best of `splits`, with the nodes `own` turned into their section's pattern in each way found."""
    whole = turned(matrix, np.array([each.basis for each in splits]))
    blocks = whole[:, own, own]
    turns = np.concatenate(_starts(blocks, near, allowed, effort))
    parents = np.arange(len(turns)) % len(splits)
    turns = turns @ settled(turned(blocks[parents], turns), 1.0 * ~allowed)
    blocks, distances = _aligned(turned(blocks[parents], turns), near)
    # Zeros that the section cannot make show as couplings that reach past its last node.
    past = (whole[:, own.start : own.stop - 1, own.stop :] ** 2).sum(axis=(1, 2))
    left = leftovers(blocks, allowed) ** 2 + (past + [each.leftover for each in splits])[parents]
    distances += np.array([each.distance for each in splits])[parents]
    # Of equal rank are those whose leftover is about as small as the least, and then each tenfold more.
    ranks = np.ceil(np.log10(np.maximum(left / max(_AS_SMALL**2 * left.min(), 1e-14), 1)) / 2)
    kept: list[int] = []
    result = []
    for k in np.lexsort((distances, ranks)).tolist():
        siblings = [other for other in kept if parents[other] == parents[k]]
        if len(kept) < _WIDTH and _is_new(blocks[k], blocks[siblings]):
            basis = splits[parents[k]].basis.copy()
            basis[:, own] = basis[:, own] @ turns[k]
            kept.append(k)
            result.append(_Partial(basis, splits[parents[k]].zeros, left[k], distances[k]))
    return result


def _starts(blocks: Floats, near: Floats, allowed: np.ndarray, effort: int) -> list[Floats]:
    """Stacks of bases that put `blocks` roughly into their pattern: like `near`, and like other examples."""
    if len(near) < 4:
        return [np.tile(np.eye(len(near)), (len(blocks), 1, 1))]
    folds, flip = folding(blocks), np.append(np.ones(len(near) - 1), -1)
    starts = [folds @ fold.T for fold in folding(_examples(allowed, effort))]
    for aim in near * allowed, near * allowed * np.outer(flip, flip):
        if len(near) == 4:  # The search is for a single angle, and needs no lead.
            starts.append(folds @ folding(aim).T)
            continue
        for turns in folds @ folding(aim).T, matching(blocks, aim):
            # Solutions can lie close together, so the one by `near` is approached on a slackening lead.
            for pull in 1.0, 0.03:
                turns = turns @ settled(turned(blocks, turns), np.where(allowed, pull, 1.0), aim)
            starts.append(turns)
    return starts


def _examples(allowed: np.ndarray, effort: int) -> Floats:
    """Matrices in a pattern, from one with equal couplings to ever less orderly ones."""
    size = len(allowed)
    count = effort * (2 if size == 4 else min(2 ** (size - 2), 48 if size < 14 else 16))
    rng = np.random.default_rng(0)
    spread = np.linspace(0.02, 1, count)[:, None, None] * rng.normal(0, 0.6, (count, size, size))
    upper = np.triu(rng.choice([-0.6, 0.6], spread.shape), 1) + np.triu(spread)
    return np.asarray((upper + np.triu(upper, 1).swapaxes(1, 2)) * allowed)


def _aligned(matrices: Floats, near: Floats) -> tuple[Floats, Floats]:
    """The matrices with their resonators' signs as in `near`, and their squared distances from it."""
    signs = signs_towards(matrices, near)
    distances = (np.triu(matrices * signs[:, None] * signs[..., None] - near) ** 2).sum(axis=(1, 2))
    signs[:, -1] = 1
    return matrices * signs[:, None] * signs[..., None], distances


def _is_new(matrix: Floats, others: Floats) -> bool:
    return bool((abs(abs(others) - abs(matrix)).max(axis=(1, 2)) > _SAME).all())


def _finished(starts: Floats, near: Floats, allowed: np.ndarray) -> Floats:
    """The distinct solutions that lie downhill of `starts`, if about as good as the best; nearest first."""
    outside = 1.0 * ~allowed
    before = leftovers(starts, allowed)
    found = starts[before < ROUNDING] if before.min() < ROUNDING / 1e3 else starts
    found = turned(found, settled(found, outside))
    left = leftovers(found, allowed)
    enough = max(_AS_SMALL * left.min(), ROUNDING)
    found = _aligned(found[left <= enough], near)[0]
    found = np.array([_slid(each, near, allowed, enough) for each in found])
    found, distances = _aligned(found, near)
    kept: list[int] = []
    for k in np.argsort(distances.round(9), kind="stable").tolist():
        if _is_new(found[k], found[kept]):
            kept.append(k)
    found = found[kept[:_WIDTH]]
    return np.asarray((found + found.swapaxes(1, 2)) / 2)


def _slid(matrix: Floats, near: Floats, allowed: np.ndarray, enough: float) -> Floats:
    """`matrix` moved towards `near` by whatever rotations keep it in the pattern."""
    order, stack = len(matrix) - 2, matrix[None]
    jacobian = slopes(stack, *np.nonzero(np.triu(~allowed)))[0]
    if order < 2 or (np.linalg.eigvalsh(jacobian.T @ jacobian)[0] > 1e-13):
        return matrix
    signs = signs_towards(stack, near)[0]
    for pull in 3e-2, 1e-3, 0.0:
        stack = turned(
            stack, settled(stack, np.where(allowed, pull, 1.0), near * np.outer(signs, signs) * allowed)
        )
    return stack[0] if leftovers(stack[0], allowed) <= enough else matrix
