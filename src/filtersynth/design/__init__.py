"""From a mask to a finished design."""

from ..bench.snapping import standard_values
from ..bench.tolerance.monte_carlo import monte_carlo
from ..bench.tolerance.result import YieldEstimate
from ..bench.winding import AirCore, Toroid
from ..tuning.optimization import optimize
from .comparison import Candidate, Comparison, compare
from .design import Design
from .diplexer import Diplexer
from .diplexer_check import check_diplexer
from .diplexer_synthesis import synthesize_diplexer
from .matrix_synthesis import MatrixDesign, synthesize_matrix
from .synthesis import synthesize

__all__ = [
    "AirCore",
    "Candidate",
    "Comparison",
    "Design",
    "Diplexer",
    "MatrixDesign",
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
]
