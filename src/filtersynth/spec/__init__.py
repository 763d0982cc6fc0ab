"""The mask, and a response held against it."""

from .mask import Rejection, Spec
from .report import Report, Requirement

__all__ = ["Rejection", "Report", "Requirement", "Spec"]
