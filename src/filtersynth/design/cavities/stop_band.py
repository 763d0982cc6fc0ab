"""The rejection that a coupling matrix must have, for the cavities that realise it to meet the mask."""

import math
from dataclasses import replace

import numpy as np

from ..._support.text import engineering
from ...cavities.construction import row_of, spurious_of
from ...cavities.proportions import Proportions
from ...errors import UnrealizableError
from ...spec import Spec
from ...spec.derived import extend_point_rejections
from ...spec.mask import Rejection

_POINTS_IN_A_RANGE = 5
# The spurious band is found with half of each wall open, and the widest windows lower it by up to a tenth.
_SPURIOUS_CLEARANCE = 1.1


def require_below_spurious(proportions: Proportions) -> None:
    """Refuse a mask that asks for rejection near or above the first spurious band."""
    if _SPURIOUS_CLEARANCE * proportions.top >= (spurious := spurious_of(proportions)):
        top = "infinity" if math.isinf(proportions.top) else engineering(proportions.top, "Hz", 3)
        raise UnrealizableError(
            f"The mask asks for rejection up to {top}, but coaxial cavities pass again near "
            f"{engineering(spurious, 'Hz', 3)}. End the rejection below "
            f"{engineering(spurious / _SPURIOUS_CLEARANCE, 'Hz', 3)}, and add a low-pass filter for the rest."
        )


def with_allowance(spec: Spec, order: int, proportions: Proportions, *, extend_points: bool) -> Spec:
    """`spec` with more rejection, by what these cavities lose against a matrix's constant couplings.

    With `extend_points`, a rejection at one frequency cannot be met by a narrow notch.
    """
    require_below_spurious(proportions)
    row = row_of(proportions)

    def allowance_db(frequency: float) -> float:
        # The two feeds together rise or fall at most in proportion to the frequency.
        return order * max(row.lost_rejection_db(frequency), 0) + abs(20 * math.log10(frequency / row.centre))

    def nearest_to_band(low: float, high: float) -> float:
        return min(max(row.centre, low), high)

    # A range gets the allowance at its end nearest to the band, and points along it get their own.
    nearest = tuple(
        Rejection(low, high, loss_db + allowance_db(nearest_to_band(low, high)))
        for low, high, loss_db in spec.reject
    )
    further = (
        Rejection(f, f, loss_db + allowance_db(f))
        for low, high, loss_db in spec.reject
        for f in np.linspace(low, high, _POINTS_IN_A_RANGE).tolist()
        if f not in (0, nearest_to_band(low, high))
    )
    raised = replace(spec, reject=nearest)
    return replace(
        spec, reject=(*(extend_point_rejections(raised) if extend_points else raised).reject, *further)
    )
