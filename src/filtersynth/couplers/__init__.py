"""Power dividers, hybrids, directional couplers, circulators and diplexers."""

from ..network.elements import Isolator
from .circulator import Circulator
from .coupler import Coupler
from .designs import branch_line, coupled_line, rat_race, wilkinson
from .diplexer import diplexer

__all__ = [
    "Circulator",
    "Coupler",
    "Isolator",
    "branch_line",
    "coupled_line",
    "diplexer",
    "rat_race",
    "wilkinson",
]
