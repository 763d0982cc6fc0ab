"""RF and microwave filter synthesis: from a mask to a checked filter and the numbers to build it."""

from . import couplers, matching, media, network, plot, prototype, realize, transforms
from .design import Comparison, Design, compare, optimize, synthesize
from .errors import FilterError, FilterWarning, SpecError, UnrealizableError
from .io import write_spice, write_touchstone
from .network import Circuit, Response
from .spec import Report, Spec

__all__ = [
    "Circuit",
    "Comparison",
    "Design",
    "FilterError",
    "FilterWarning",
    "Report",
    "Response",
    "Spec",
    "SpecError",
    "UnrealizableError",
    "compare",
    "couplers",
    "matching",
    "media",
    "network",
    "optimize",
    "plot",
    "prototype",
    "realize",
    "synthesize",
    "transforms",
    "write_spice",
    "write_touchstone",
]
