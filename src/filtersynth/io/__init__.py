"""Files: Touchstone and SPICE."""

from .spice import write_spice
from .touchstone import write_touchstone

__all__ = ["write_spice", "write_touchstone"]
