"""From a mask to a finished design."""

from .comparison import Candidate, Comparison, compare
from .design import Design
from .matrix_synthesis import MatrixDesign, synthesize_matrix
from .optimization import optimize
from .snapping import standard_values
from .synthesis import synthesize
from .tolerance.monte_carlo import monte_carlo
from .tolerance.result import YieldEstimate

__all__ = [
    "Candidate",
    "Comparison",
    "Design",
    "MatrixDesign",
    "YieldEstimate",
    "compare",
    "monte_carlo",
    "optimize",
    "standard_values",
    "synthesize",
    "synthesize_matrix",
]
