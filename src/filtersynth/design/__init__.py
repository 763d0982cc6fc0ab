"""From a mask to a finished design."""

from .comparison import Candidate, Comparison, compare
from .design import Design
from .optimization import optimize
from .synthesis import synthesize

__all__ = ["Candidate", "Comparison", "Design", "compare", "optimize", "synthesize"]
