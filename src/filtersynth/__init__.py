"""RF and microwave filter synthesis: from a mask to a checked filter and the numbers to build it."""

from . import network, prototype, transforms
from .errors import FilterError, FilterWarning, SpecError, UnrealizableError
from .network import Circuit, Response

__all__ = [
    "Circuit",
    "FilterError",
    "FilterWarning",
    "Response",
    "SpecError",
    "UnrealizableError",
    "network",
    "prototype",
    "transforms",
]
