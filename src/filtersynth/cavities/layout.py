"""Where the resonators stand, for a chain with triplets and quadruplets."""

import math
from collections.abc import Sequence


def positions(order: int, cross_couplings: Sequence[tuple[int, int]], pitch: float) -> list[complex]:
    """The place of each resonator. Coupled ones are `pitch` apart.

    The chain runs along x. The two ends of a cross coupling are neighbours in that row, and the resonators
    that it bypasses are folded out beside them: one at the tip of a triangle, or two at the corners of a
    rectangle. Sections that share a resonator are folded out to opposite sides.
    """
    ends, places, side = dict(cross_couplings), [0j], 1
    while (number := len(places)) < order:
        here, bypassed = places[-1], ends.get(number, number + 1) - number - 1
        side = -side if number in ends.values() else 1
        if bypassed == 1:
            places.append(here + pitch * complex(1, side * math.sqrt(3)) / 2)
        elif bypassed == 2:
            places += [here + pitch * complex(0, side), here + pitch * complex(1, side)]
        places.append(here + pitch)
    return places
