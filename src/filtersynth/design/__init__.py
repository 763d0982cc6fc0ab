"""From a mask to a finished design."""

from ..optimization.optimize import optimize
from ..results.cavities import CavityDesign
from ..results.design import Design
from ..results.diplexer import Diplexer, check_diplexer
from ..results.matrix import MatrixDesign
from ..results.monte_carlo import monte_carlo
from ..results.multiplexer import Multiplexer
from ..stock.standard_values import standard_values
from ..tolerance.result import YieldEstimate
from ..tolerance.tolerances import Tolerance
from ..winding.coils import AirCore, Toroid
from .chain.synthesis import synthesize
from .comparison import Candidate, Comparison, compare
from .matrix.synthesis import synthesize_matrix
from .multiplexer.synthesis import synthesize_diplexer, synthesize_multiplexer

__all__ = [
    "AirCore",
    "Candidate",
    "CavityDesign",
    "Comparison",
    "Design",
    "Diplexer",
    "MatrixDesign",
    "Multiplexer",
    "Tolerance",
    "Toroid",
    "YieldEstimate",
    "check_diplexer",
    "compare",
    "monte_carlo",
    "optimize",
    "standard_values",
    "synthesize",
    "synthesize_diplexer",
    "synthesize_matrix",
    "synthesize_multiplexer",
]
