"""Hollow metal guides, their cavities, and irises solved by mode matching."""

from .cavities import CylindricalCavity, RectangularCavity
from .circular import CircularGuide
from .modes import Mode
from .rectangular import RectangularGuide

__all__ = ["CircularGuide", "CylindricalCavity", "Mode", "RectangularCavity", "RectangularGuide"]
