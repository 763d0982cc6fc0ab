"""Triplets and quadruplets along a main line: which zeros each makes, and where each stands."""

from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from .._support.types import Complexes, Floats
from ..errors import SpecError, UnrealizableError
from .arrangement import cleaned, listed, off_axis
from .nearest import ROUNDING, leftovers, solutions
from .patterns import Pattern, node_of

Groups = list[list[complex]]
# A zero is named by a value within this share of it.
_CLOSE = 0.02


def least_order(count: int, each: int, *, ports: bool) -> int:
    """For `count` zeros in sections of `each`, which share corners. With `ports`, those are corners too."""
    return max(1, count + -(-count // each) + (-1 if ports else 1))


def cascaded(folded: Floats, zeros: Complexes, each: int, shares: Any, at: Any) -> Floats:
    """The cascade whose sections make `each` zeros, or those in `shares`, and start `at` those nodes."""
    order = len(folded) - 2
    if each == 1 and off_axis(zeros).any():
        raise UnrealizableError(
            f"The response has complex zeros, at w = {listed(zeros[off_axis(zeros)])}, and a triplet makes "
            "only a real one. Use quadruplets(), which keeps each conjugate pair in one section."
        )
    groups = _grouped(zeros, each) if shares is None else _named(zeros, each, shares)
    spans = [len(group) + 1 for group in groups]
    if sum(spans) > order + 1:
        wider = each == 1 and least_order(zeros.size, 2, ports=True) <= order
        raise UnrealizableError(
            f"{len(groups)} sections for {zeros.size} zeros need order {sum(spans) - 1} or more, even with "
            f"the ports as corners, but it is {order}. Use {'quadruplets()' if wider else 'folded()'}."
        )
    starts = _spread(order, spans) if at is None else _checked_starts(at, order, spans)
    pairs = [
        (first + k, first + span) for first, span in zip(starts, spans, strict=True) for k in range(span - 1)
    ]
    allowed = Pattern(tuple((i, -1 if j > order else j) for i, j in pairs)).allowed(order)
    in_turn = np.array([zero for group in groups for zero in group], dtype=np.complex128)
    best = solutions(folded, in_turn, folded, allowed, in_turn=True)[0]
    if leftovers(best, allowed) > ROUNDING:
        raise UnrealizableError(
            f"These sections leave couplings of {leftovers(best, allowed):.2g} outside them. Use folded()."
        )
    return cleaned(best, allowed)


def _grouped(zeros: Complexes, each: int) -> Groups:
    """Rising; or in pairs: conjugates, then the notches that best mirror each other, and any odd one last."""
    left = np.sort(zeros[~off_axis(zeros)]).tolist()
    if each == 1:
        return [[zero] for zero in left]
    groups = [[zero, zero.conjugate()] for zero in np.sort(zeros[off_axis(zeros)]).tolist() if zero.imag > 0]
    while len(left) > 1:
        pair = min(combinations(left, 2), key=lambda two: abs(sum(two)) / (sum(map(abs, two)) + 1e-300))
        groups.append(list(pair))
        for zero in pair:
            left.remove(zero)
    groups.sort(key=lambda group: round(abs(group[0] * group[1]), 9))
    return [*groups, left] if left else groups


def _named(zeros: Complexes, each: int, shares: Any) -> Groups:
    """The matrix's own zeros, grouped as the approximate values in `shares` are."""
    example = "[2.1, -1.4]" if each == 1 else "[(-1.4, 1.4), 2.1]"
    try:
        wanted = [np.array(share, dtype=np.complex128).reshape(-1) for share in shares]
    except (TypeError, ValueError):
        wanted = [np.empty(0, dtype=np.complex128)]
    if not all(1 <= share.size <= each for share in wanted):
        raise SpecError(f"zeros must list each section's zeros, such as {example}, got {shares!r:.80}.")
    refusal = SpecError(
        f"zeros must name each of the matrix's zeros once, to {_CLOSE:.0%}, got {shares!r:.80}. They are at "
        f"w = {listed(zeros) or 'infinity'}; band.omega(f) converts from hertz."
    )
    left, groups = zeros.tolist(), []
    for share in wanted:
        group = []
        for value in share.tolist():
            misses = abs(np.array(left) - value)
            if not left or not misses.min() <= _CLOSE * abs(left[misses.argmin()]):
                raise refusal
            group.append(left.pop(misses.argmin()))
        if off_axis(np.array(group)).any() and abs(group[0].conjugate() - group[-1]) > 1e-6 * abs(group[0]):
            raise SpecError(f"zeros parts {group[0]:.6g} from its conjugate. Give both to one quadruplet.")
        groups.append(group)
    if left:
        raise refusal
    return groups


def _spread(order: int, spans: Sequence[int]) -> list[int]:
    """Each section's first node. They share corners, and then take in the ports, only for want of room."""
    count, slack = len(spans), order - 1 - sum(spans)
    places = np.arange(count)
    if slack < 0:
        shifts = np.full(count, slack + 1)
    elif slack < count - 1:
        shifts = (slack * places + (count - 1) // 2) // (count - 1)
    else:
        shifts = places + ((slack - count + 1) * (places + 1) + count // 2) // (count + 1)
    return [int(first) for first in 1 + np.cumsum(spans) - spans + shifts]


def _checked_starts(at: Any, order: int, spans: Sequence[int]) -> list[int]:
    starts = [node_of("at", node) for node in at] if np.iterable(at) else [node_of("at", at)]
    steps = [after - before for before, after in pairwise([*starts, order + 1])]
    if len(starts) != len(spans) or min(starts, default=0) < 0 or (np.array(steps) < spans).any():
        raise SpecError(
            f"at must give the first node of each of the {len(spans)} sections, rising, such as "
            f"{[first or 'S' for first in _spread(order, spans)]}, got {at!r:.80}. Two may share a corner "
            "and no more, and the last must end by the load."
        )
    return starts
