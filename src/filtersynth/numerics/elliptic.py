"""The complete elliptic integral, as conformal maps of strips need it."""

import math

import numpy as np

from .._support.types import Numeric


def _mean(k: Numeric) -> Numeric:
    """The arithmetic-geometric mean of 1 and k."""
    a, b = 1.0, np.maximum(k, 1e-300)
    for _ in range(12):
        a, b = (a + b) / 2, np.sqrt(a * b)
    return a


def elliptic_k(complement: Numeric) -> Numeric:
    """K(k), given sqrt(1 - k**2)."""
    return math.pi / (2 * _mean(complement))


def k_ratio(k: Numeric, complement: Numeric | None = None) -> Numeric:
    """K(k) / K(k'). Give k' as `complement` where forming it from k would lose its digits."""
    return _mean(k) / _mean(np.sqrt((1 - k) * (1 + k)) if complement is None else complement)
