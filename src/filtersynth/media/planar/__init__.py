"""Printed lines: microstrip, stripline and coplanar waveguide."""

from .coplanar import Coplanar
from .microstrip import Microstrip
from .modes import CoupledProperties, LineProperties, coupled_modes
from .rlgc import RLGCLine
from .stripline import Stripline

__all__ = [
    "Coplanar",
    "CoupledProperties",
    "LineProperties",
    "Microstrip",
    "RLGCLine",
    "Stripline",
    "coupled_modes",
]
