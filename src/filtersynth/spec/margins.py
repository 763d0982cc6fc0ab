"""The one definition of a margin, for the exact check, the optimiser and Monte Carlo alike.

Every kind is on one scale: decibels of the amplitude, or of the delay, that is limited.
"""

import math

import numpy as np

from .._support.types import Numeric
from ..prototype.ripple import NEPERS_PER_DB
from .report import Report, Requirement, is_floor

#: The names of the requirements on the match.
MATCH = {"return loss", "ripple"}
#: And of those that dissipation counts against.
LOSS = {"insertion loss", "flatness"}


def margin_at(requirement: Requirement, worst: Numeric, *, proportional: bool = False) -> Numeric:
    """The margin that each of the values `worst` would have.

    Tolerances move an insertion loss by a share of itself, so a tenth of a decibel is much of a small one.
    With `proportional`, its margin is therefore the ratio of the limit to the loss, as that of a delay is.
    """
    limit = requirement.limit
    if requirement.name == "ripple":
        return return_loss_of(worst) - return_loss_of(limit)
    if requirement.name == "delay variation" or (proportional and requirement.name in LOSS):
        return 20 * np.log10(limit / np.maximum(worst, 1e-9 * limit))
    return worst - limit if is_floor(requirement) else limit - worst


def margin_db(requirement: Requirement, *, proportional: bool = False) -> float:
    """A checked requirement's margin."""
    if requirement.worst is None:
        return -math.inf
    return float(
        margin_at(requirement, requirement.worst, proportional=proportional) if requirement.margin else 0
    )


def worst_margin_db(report: Report) -> float:
    """The least of a report's margins."""
    return min(map(margin_db, report.requirements))


def return_loss_of(ripple_db: Numeric) -> Numeric:
    """The return loss that this much loss from mismatch stands for."""
    return -10 * np.log10(-np.expm1(-np.clip(ripple_db, 1e-20, 200) * NEPERS_PER_DB))


def proportional_margin_db(requirement: Requirement) -> float:
    """Its margin, with that of insertion loss as a ratio."""
    return margin_db(requirement, proportional=True)
