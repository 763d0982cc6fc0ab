"""Which inductors and capacitors can be had for a frequency."""

import math

from ..network import Capacitor, Circuit, Inductor
from ..network.circuit import components
from ..network.listing import cell

# Below these a part is lost in its own pads and leads. They are also about the least winding capacitance of a
# coil and the least inductance of a capacitor, with which a large part resonates.
_LEAST_FARADS, _LEAST_HENRIES = 0.1e-12, 0.4e-9


def unobtainable(circuit: Circuit, frequency: float) -> list[str]:
    """Each part, with its value, that is too small to make or resonates by itself below `frequency` (Hz)."""
    found = []
    for name, part in components(circuit).items():
        if isinstance(part, Inductor | Capacitor):
            coil = isinstance(part, Inductor)
            least, parasitic = (_LEAST_HENRIES, _LEAST_FARADS) if coil else (_LEAST_FARADS, _LEAST_HENRIES)
            if not least <= part.value <= 1 / ((2 * math.pi * frequency) ** 2 * parasitic):
                value = cell("inductor" if coil else "capacitor", "value", float(f"{part.value:.3g}"))
                found.append(f"{name} ({value})")
    return found
