"""Normalised low-pass prototypes: orders, g-values and ideal losses."""

from .base import Prototype
from .classic import butterworth, butterworth_order, chebyshev, chebyshev_order
from .ripple import epsilon, return_loss_db, ripple_db, vswr

__all__ = [
    "Prototype",
    "butterworth",
    "butterworth_order",
    "chebyshev",
    "chebyshev_order",
    "epsilon",
    "return_loss_db",
    "ripple_db",
    "vswr",
]
