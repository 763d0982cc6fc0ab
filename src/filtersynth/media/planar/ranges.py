"""Where a model holds, and saying so when it is left."""

import numpy as np

from ..._support.types import Numeric


def outside(model: str, quantity: str, value: Numeric, low: float, high: float) -> list[str]:
    """A sentence if some `value` is outside the model's range, else nothing."""
    least, most = float(np.min(value)), float(np.max(value))
    if least >= low * (1 - 1e-6) and most <= high * (1 + 1e-6):
        return []
    worst = least if least < low * (1 - 1e-6) else most
    return [
        f"The {model} model holds for {quantity} from {low:.3g} to {high:.3g}, and here it is {worst:.3g}."
    ]
