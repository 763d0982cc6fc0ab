"""Conversions among the ways to state a pass band's mismatch.

Epsilon is the hub: a lossless filter loses 10 log10(1 + epsilon**2) dB at its ripple peaks.
"""

import math

from .._support.validate import number, positive
from ..errors import SpecError

NEPERS_PER_DB = math.log(10) / 10  # of power
# Beyond these, epsilon or its square leaves the range in which doubles hold a design's digits.
_EPSILON_RANGE = (1e-12, 1e12)


def epsilon(
    *, ripple_db: float | None = None, return_loss_db: float | None = None, vswr: float | None = None
) -> float:
    """The ripple factor, from exactly one of the three other ways to state it.

    >>> round(ripple_db(epsilon(return_loss_db=20)), 4)
    0.0436
    """
    given = {"ripple_db": ripple_db, "return_loss_db": return_loss_db, "vswr": vswr}
    stated = {name: value for name, value in given.items() if value is not None}
    if len(stated) != 1:
        got = " and ".join(f"{name}={value!r}" for name, value in stated.items()) or "neither"
        names = "ripple_db and return_loss_db" if vswr is None else "ripple_db, return_loss_db and vswr"
        raise SpecError(f"Give exactly one of {names}, got {got}.")
    ((name, value),) = stated.items()
    if name != "vswr":
        return from_loss(name, value) ** (1 if name == "ripple_db" else -1)
    ratio = number("vswr", value)
    if ratio <= 1:
        raise SpecError(f"vswr must be above 1, got {ratio:g}.")
    return (ratio - 1) / (2 * math.sqrt(ratio))


def from_loss(name: str, loss_db: float) -> float:
    """sqrt(10**(loss_db / 10) - 1) for the argument called `name`."""
    loss_db = positive(name, loss_db)
    result = math.sqrt(math.expm1(min(loss_db * NEPERS_PER_DB, 700)))
    if not _EPSILON_RANGE[0] <= result <= _EPSILON_RANGE[1]:
        raise SpecError(f"{name} = {loss_db:g} is beyond what can be computed. Is it in decibels?")
    return result


def ripple_db(epsilon: float) -> float:
    """The insertion loss (dB) at the ripple peaks."""
    return math.log1p(positive("epsilon", epsilon) ** 2) / NEPERS_PER_DB


def return_loss_db(epsilon: float) -> float:
    """The return loss (dB) at the ripple peaks."""
    return ripple_db(1 / positive("epsilon", epsilon))


def vswr(epsilon: float) -> float:
    """The standing-wave ratio at the ripple peaks."""
    return (positive("epsilon", epsilon) + math.hypot(1, epsilon)) ** 2


def log_characteristic(loss_db: float) -> float:
    """ln sqrt(10**(loss_db / 10) - 1), for a loss of any depth."""
    nepers = loss_db * NEPERS_PER_DB
    return (nepers + math.log(-math.expm1(-nepers))) / 2
