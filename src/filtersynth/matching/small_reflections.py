"""The theory of small reflections: each junction echoes once, and echoes of echoes are left out."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._support.types import Complexes, Floats
from .._support.validate import frequency_axis, instance
from ..errors import SpecError
from ..network import Circuit, Line
from ..network.chain import column
from .shapes import Shape


def approximate_impedances(z_source: float, z_load: float, shape: Shape) -> Floats:
    """The lines (ohms) whose steps in ln Z follow `shape`. In logarithms the last step ends on the load."""
    return np.asarray(z_source * (z_load / z_source) ** np.cumsum(shape.steps())[:-1])


def approximate_improvement(z_source: float, z_load: float, max_reflection: float) -> float:
    """The sum of all junctions' reflections over the limit; 1 if that sum already meets it."""
    return max(abs(math.log(z_load / z_source)) / (2 * max_reflection), 1.0)


def small_reflection_estimate(circuit: Circuit, frequencies: ArrayLike) -> Complexes:
    """S11 of a cascade of ideal lines at `frequencies` (Hz), as the sum of each junction's delayed echo.

    The error grows as the cube of the steps, and for large ones the sum can exceed 1.
    `circuit.response(frequencies).s11` is the exact value.

    >>> line = Circuit([Line(55, 90, 1e9)], z_source=50, z_load=60)
    >>> abs(small_reflection_estimate(line, [0, 1e9])).round(4)
    array([0.0911, 0.0041])
    """
    instance("circuit", circuit, Circuit, "matching.binomial(50, 100, 3, center=1e9)")
    axis = frequency_axis(frequencies)
    total, round_trip = np.zeros(axis.size, dtype=np.complex128), 1.0 + 0j
    before = circuit.z_source
    for position, line in enumerate(circuit.elements, start=1):
        if not isinstance(line, Line):
            raise SpecError(
                f"The estimate holds for ideal lines only, but element {position} of circuit is a "
                f"{type(line).__name__}. Use circuit.response(frequencies).s11, which is exact."
            )
        after = column(line.z0)
        total = total + round_trip * (after - before) / (after + before)
        phase = 2 * math.pi * axis * column(line.delay)
        round_trip, before = round_trip * np.exp(-phase * (2j + 1 / column(line.q))), after
    return total + round_trip * (circuit.z_load - before) / (circuit.z_load + before)
