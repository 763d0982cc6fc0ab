"""The types of values that all packages share."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
# One value, or an array of them for a batch of circuits.
Value: TypeAlias = float | Floats
# A scalar or an array, real or complex: the engine stays real until a loss makes it complex.
Numeric: TypeAlias = Any
Row: TypeAlias = dict[str, Any]


def plain(values: Numeric) -> Value:
    """A float for a single number, else an array."""
    return np.asarray(values) if np.ndim(values) else float(values)
