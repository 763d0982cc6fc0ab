"""Figures. Each takes `ax=` and returns the axes that it drew on. They need the `plot` extra."""

from .curves import group_delay, passband, response
from .schematics import schematic
from .smith_chart import smith
from .waveguide_view import waveguide

__all__ = ["group_delay", "passband", "response", "schematic", "smith", "waveguide"]
