"""The metals that a cavity filter is made of and plated with."""

import math

from .._support.validate import choice
from ..errors import SpecError
from ..media.conductors import skin_depth

#: In S/m at 20 C. The alloys are 6061-T6 aluminium, C360 brass and 304 stainless steel. Invar is magnetic, so
#: it has no entry.
CONDUCTIVITY = {
    "silver": 6.2e7,
    "copper": 5.8e7,
    "gold": 4.1e7,
    "aluminium": 2.5e7,
    "brass": 1.5e7,
    "steel": 1.4e6,
}
METALS, PLATINGS = ("aluminium", "brass", "copper", "steel", "invar"), ("silver", "copper", "gold")
# A plating of this many skin depths loses within 1 % of what the solid metal would.
_SKIN_DEPTHS = 3


def require_metals(metal: str, plating: str | None) -> None:
    """Refuse a metal or a plating that is not known."""
    choice("metal", metal, METALS)
    if plating is not None:
        choice("plating, unless it is None,", plating, PLATINGS)
    elif metal not in CONDUCTIVITY:
        raise SpecError(f'Bare {metal} is magnetic, and far too lossy for a cavity. Use plating="silver".')


def plating_thickness(plating: str, frequency: float) -> float:
    """The least thickness (m) of a plating for `frequency` (Hz), in whole micrometres."""
    return math.ceil(1e6 * _SKIN_DEPTHS * float(skin_depth(frequency, CONDUCTIVITY[plating]))) / 1e6
