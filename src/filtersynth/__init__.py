"""RF and microwave filter synthesis: from a mask to a checked filter and the numbers to build it."""

from . import couplers, coupling, matching, media, network, plot, prototype, realize, transforms
from .alignment.steps import Alignment, AlignmentStep
from .design import (
    AirCore,
    CavityDesign,
    Comparison,
    Design,
    Diplexer,
    MatrixDesign,
    Multiplexer,
    Tolerance,
    Toroid,
    YieldEstimate,
    check_diplexer,
    compare,
    monte_carlo,
    optimize,
    standard_values,
    synthesize,
    synthesize_diplexer,
    synthesize_matrix,
    synthesize_multiplexer,
)
from .diagnosis.diagnosis import Diagnosis, diagnose
from .errors import FilterError, FilterWarning, SpecError, UnrealizableError
from .fields.simulation import MultiportSimulation, Simulation, simulate
from .io import Layout, read_measurement, read_touchstone, write_spice, write_touchstone
from .network import Circuit, Response
from .results.stress import Stress, stress
from .spec import Report, Spec
from .storage.document import load, save

__version__ = "0.1.0"

__all__ = [
    "AirCore",
    "Alignment",
    "AlignmentStep",
    "CavityDesign",
    "Circuit",
    "Comparison",
    "Design",
    "Diagnosis",
    "Diplexer",
    "FilterError",
    "FilterWarning",
    "Layout",
    "MatrixDesign",
    "Multiplexer",
    "MultiportSimulation",
    "Report",
    "Response",
    "Simulation",
    "Spec",
    "SpecError",
    "Stress",
    "Tolerance",
    "Toroid",
    "UnrealizableError",
    "YieldEstimate",
    "check_diplexer",
    "compare",
    "couplers",
    "coupling",
    "diagnose",
    "load",
    "matching",
    "media",
    "monte_carlo",
    "network",
    "optimize",
    "plot",
    "prototype",
    "read_measurement",
    "read_touchstone",
    "realize",
    "save",
    "simulate",
    "standard_values",
    "stress",
    "synthesize",
    "synthesize_diplexer",
    "synthesize_matrix",
    "synthesize_multiplexer",
    "transforms",
    "write_spice",
    "write_touchstone",
]
