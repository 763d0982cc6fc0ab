"""Boards and waveguides: from geometry to circuit elements."""

from .base import Medium
from .conductors import skin_depth, surface_resistance
from .planar import (
    Coplanar,
    CoupledProperties,
    LineProperties,
    Microstrip,
    RLGCLine,
    Stripline,
    coupled_modes,
)
from .waveguide import CircularGuide, CylindricalCavity, Mode, RectangularCavity, RectangularGuide

__all__ = [
    "CircularGuide",
    "Coplanar",
    "CoupledProperties",
    "CylindricalCavity",
    "LineProperties",
    "Medium",
    "Microstrip",
    "Mode",
    "RLGCLine",
    "RectangularCavity",
    "RectangularGuide",
    "Stripline",
    "coupled_modes",
    "skin_depth",
    "surface_resistance",
]
