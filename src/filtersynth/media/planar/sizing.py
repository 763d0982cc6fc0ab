"""Single lines cut to an impedance and an angle, within what a board allows."""

import math
from typing import Any

from ..._text import engineering, hertz, millimetres
from ..._validate import instance
from ...errors import SpecError, UnrealizableError
from ...network import Line
from .base import Planar
from .coplanar import Coplanar
from .pieces import Strip

_LOWEST = 1e6


def planar(medium: Any, frequency: float) -> Planar:
    """`medium`, if circuits can be printed on it at `frequency`."""
    board: Planar = instance("medium", medium, Planar, "media.Microstrip(er=3.55, height=0.8e-3)")
    accept(board, frequency)
    return board


def accept(medium: Planar, frequency: float) -> None:
    """Refuse a board and a frequency that no circuit can be made with."""
    if frequency < _LOWEST:
        raise SpecError(
            f"At {engineering(frequency, 'Hz')} a quarter wave on this board is longer than 20 m. "
            f"Frequencies are in hertz: was {frequency:.4g} meant as GHz or MHz?"
        )
    if isinstance(medium, Coplanar) and medium.opening is None:
        raise SpecError(
            "A circuit in Coplanar needs opening, the distance between straight grounds, in place of gap: "
            "grounds that follow each change of width have no model here."
        )


def width_range(medium: Planar) -> tuple[float, float]:
    """The narrowest and the widest strip that can be made and modelled."""
    low, high = medium._width_span
    if isinstance(medium, Coplanar):
        high = min(high, (medium.opening or math.inf) - 2 * medium.min_gap)
    return max(low, medium.min_width), high


def strip_for(medium: Planar, line: Line, name: str, way_out: str) -> Strip:
    """The strip that is `line` at the line's frequency, or an error about `name` that offers `way_out`."""
    frequency, (low, high) = line.frequency, width_range(medium)
    width = float(medium._width(line.z0, frequency))
    mode = medium._mode(width, frequency)
    exists = math.isclose(mode.z0, line.z0, rel_tol=1e-6)
    if width < low or (not exists and mode.z0 < line.z0):
        most = float(medium._mode(low, frequency).z0)
        why = f"the narrowest strip, {millimetres(low)} (min_width), has {most:.4g} ohm"
        advice = "widen the opening" if isinstance(medium, Coplanar) else "use a thicker substrate"
    elif width > high or not exists:
        why = f"the widest strip, {millimetres(high)}, has {float(medium._mode(high, frequency).z0):.4g} ohm"
        advice = "widen the opening" if isinstance(medium, Coplanar) else "use a thinner substrate"
    elif medium._transverse_resonance(width) <= frequency:
        why = f"that strip is {millimetres(width)} wide and carries a second mode at {hertz(frequency)}"
        advice = "use a thinner substrate"
    else:
        return Strip(width, math.radians(line.degrees) / float(mode.beta(frequency)))
    raise UnrealizableError(f"{name} needs {line.z0:.4g} ohm, but {why}. {way_out}, or {advice}.")
