"""The triplets and quadruplets that a chain of resonators has room for."""

from collections.abc import Iterator
from itertools import product

#: The cross couplings of a filter, each as the two resonators that it joins.
Sections = tuple[tuple[int, int], ...]
_MOST_SECTIONS = 3


def zeros_of(sections: Sections) -> int:
    """The number of transmission zeros: one for each resonator that is bypassed."""
    return sum(last - first - 1 for first, last in sections)


def sections_for(order: int) -> list[Sections]:
    """Each mix of triplets and quadruplets that fits, with the fewest cross couplings and zeros first."""
    mixes = product(range(_MOST_SECTIONS + 1), repeat=2)
    spans = ([2] * triplets + [3] * quadruplets for triplets, quadruplets in mixes)
    placed = (
        tuple(_placed(order, each)) for each in spans if len(each) <= _MOST_SECTIONS and sum(each) < order
    )
    return sorted(placed, key=lambda each: (len(each), zeros_of(each)))


def _placed(order: int, spans: list[int]) -> Iterator[tuple[int, int]]:
    """Sections in the middle of the chain. They share a resonator only if there are too few."""
    spare = order - 1 - sum(spans)
    apart = min(spare, max(len(spans) - 1, 0))
    first = 1 + (spare - apart) // 2
    for number, span in enumerate(spans):
        yield first, first + span
        first += span + (number < apart)
