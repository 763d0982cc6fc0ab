"""Moving a response's zeros, as little as will do, until a pattern with too few couplings holds it.

A quadruplet without a diagonal needs a symmetric pair of zeros, but beside a triplet not exactly so.
"""

from dataclasses import replace

import numpy as np

from .._support.types import Floats
from ..errors import UnrealizableError
from .nearest import ROUNDING, leftovers, solutions
from .placement import from_line, to_line
from .refinement import Shape
from .rotation import folding, settled, turned
from .sections import sections_of

# In u, the coordinate of `placement`: the step of a derivative, and the longest move at a time.
_NUDGE, _LONGEST = 1e-6, 0.05
_MOST_STEPS = 20


def held(shape: Shape, allowed: np.ndarray) -> Shape:
    """The equal-ripple response near `shape` that `allowed` holds, by Newton's method on the leftover."""
    start, places = shape.couplings(), to_line(shape.zeros)
    found = solutions(start.matrix, start._through.roots, start.matrix, allowed)
    last, outside = found[leftovers(found, allowed).argmin()], np.triu(~allowed)
    missing = sum(max(0, section.needs - section.has) for section in sections_of(allowed))
    for _ in range(_MOST_STEPS):
        trials = places + _NUDGE * np.eye(places.size + 1, places.size, -1)
        stack: Floats = np.array([replace(shape, zeros=from_line(u)).couplings().matrix for u in trials])
        stack = turned(stack, folding(stack) @ folding(last).T)
        stack = turned(stack, settled(stack, 1.0 * ~allowed))
        last, left = stack[0], stack[:, outside]
        if np.linalg.norm(left[0]) < ROUNDING / 1e3:
            return replace(shape, zeros=from_line(places))
        # Each missing coupling is one condition. Further singular values are only curvature.
        effects, sizes, moves = np.linalg.svd((left[1:] - left[0]).T / _NUDGE, full_matrices=False)
        step = -(left[0] @ effects[:, :missing] / np.maximum(sizes[:missing], 1e-12)) @ moves[:missing]
        places = places + step / max(1, abs(step).max() / _LONGEST)
    raise UnrealizableError("No zeros near the best ones suit this pattern.")
