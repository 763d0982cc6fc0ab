"""The parallel-coupled-line band-pass."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .._types import Value
from ..network import Circuit, CoupledLine
from ..transforms import Band, Bandpass
from .inverters import inverter_values
from .line_topology import LineTopology, quarter_wave
from .topology import Free, Target, Tunable


@dataclass(frozen=True)
class CoupledLines(LineTopology):
    """N + 1 quarter-wave coupled sections, which overlap to form N half-wave resonators.

    Even- and odd-mode impedances stay within `z_min` to `z_max` (ohms).
    """

    bands = (Bandpass,)

    def inverter_coupled(self, band: Band) -> bool:
        """True: the last section matches any load."""
        return True

    def _textbook(self, target: Target) -> Circuit:
        return _build(target, 90.0, *_sections(target))

    def _ideal(self, target: Target) -> Tunable:
        couplings, levels = _sections(target)
        return Tunable(
            lambda **values: _build(target, quarter_wave(target.band), **values),
            {"couplings": Free(couplings), "levels": Free(levels, reserve=True)},
            symmetric=target.symmetric,
            obstacle="The end coupling would have to be stronger than a coupled section can make it. "
            "Narrow the band, lower the return loss, or raise the order.",
        )


def mode_impedances(jz: Value, level: Value) -> tuple[Value, Value]:
    """Even- and odd-mode impedances of the section that is the inverter J = jz / level between such lines."""
    return level * (1 + jz + jz**2), level * (1 - jz + jz**2)


def _sections(target: Target) -> tuple[list[float], list[float]]:
    z0 = target.z0
    j = inverter_values(target.prototype, target.band, math.pi / (2 * z0), form="j", z0=z0, z_load=z0)
    # The last section's outer quarter wave of z0 turns the load into z0**2 / z_load.
    j[-1] *= math.sqrt(target.z_load / z0)
    return (j * z0).tolist(), [z0] * j.size


def _build(target: Target, degrees: float, couplings: Sequence[Value], levels: Sequence[Value]) -> Circuit:
    pairs = map(mode_impedances, couplings, levels)
    return Circuit(
        [CoupledLine(*pair, degrees, target.band.reference) for pair in pairs], target.z0, target.z_load
    )
