"""The band-pass of half-wave lines joined by series gaps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._types import Floats, Value
from ..errors import UnrealizableError
from ..network import Capacitor, Circuit, Line, Series
from ..transforms import Band, Bandpass
from .inverters import interleave, inverter_values
from .line_topology import LineTopology
from .topology import Free, Target, Tunable

_OBSTACLE = (
    "The end coupling would have to be stronger than a series gap can make it. "
    "Narrow the band, lower the return loss, raise the order, or use CoupledLines."
)


@dataclass(frozen=True)
class EndCoupled(LineTopology):
    """Lines a little under half a wave long, end to end, with a series capacitor at each gap.

    It suits narrow bands. The lines are z0, or the nearest impedance within `z_min` to `z_max` (ohms).
    """

    bands = (Bandpass,)

    def inverter_coupled(self, band: Band) -> bool:
        """True: the last gap matches the load."""
        return True

    def _textbook(self, target: Target) -> Circuit:
        return _build(target, *self._values(target))

    def _ideal(self, target: Target) -> Tunable:
        gaps, degrees, lines = self._values(target)
        return Tunable(
            lambda **values: _build(target, **values),
            {
                "gaps": Free(gaps, high=1e3 / min(target.z0, target.z_load)),
                "degrees": Free(degrees, high=270),
                "lines": Free(lines, reserve=True),
            },
            symmetric=target.symmetric,
            obstacle=_OBSTACLE,
        )

    def _values(self, target: Target) -> tuple[list[float], list[float], list[float]]:
        """Each gap's susceptance, and each line's length and impedance."""
        order = target.prototype.order
        uniform, tapered = np.full(order, target.z0), np.geomspace(target.z0, target.z_load, order)
        for profile in (uniform, tapered):
            lines = np.clip(profile, self.z_min, self.z_max)
            if found := _gaps(target, lines):
                return *found, lines.tolist()
        raise UnrealizableError(_OBSTACLE)


def _gaps(target: Target, lines: Floats) -> tuple[list[float], list[float]] | None:
    slopes = math.pi / (2 * lines)
    j = inverter_values(target.prototype, target.band, slopes, form="j", z0=target.z0, z_load=target.z_load)
    left, right = np.append(target.z0, lines), np.append(lines, target.z_load)
    # The series reactance that passes the same power as the inverter.
    squared = (1 / j + j * left * right) ** 2 - (left + right) ** 2
    if squared.min() <= 0 or (j**2 * left * right).max() >= 1:
        return None
    reactance = np.sqrt(squared)

    def phase(near: Floats, far: Floats) -> Floats:
        reflection = (far - near - 1j * reactance) / (far + near - 1j * reactance)
        return np.asarray(np.angle(reflection, deg=True))

    degrees = 180 + (phase(right, left)[:-1] + phase(left, right)[1:]) / 2
    return (1 / reactance).tolist(), degrees.tolist()


def _build(
    target: Target, gaps: Sequence[Value], degrees: Sequence[Value], lines: Sequence[Value]
) -> Circuit:
    frequency = target.band.reference
    capacitors = [Series(Capacitor(b / (2 * math.pi * frequency))) for b in gaps]
    resonators = [Line(z, angle, frequency) for z, angle in zip(lines, degrees, strict=True)]
    return Circuit(interleave(capacitors, resonators), target.z0, target.z_load)
