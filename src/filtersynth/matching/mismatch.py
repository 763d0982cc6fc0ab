"""The quantities that every transformer formula starts from.

A lossless network that reflects G has the characteristic k = G / sqrt(1 - G**2), and loses 1 + k**2.
"""

import math

from .._support.validate import number, positive, whole
from ..errors import SpecError

MAX_SECTIONS = 40
# Inside these, rounding moves the ripple by less than one part in 10,000.
_MAX_RATIO = 1e4
_LEAST_REFLECTION = 1e-8


def terminations(z_source: float, z_load: float) -> tuple[float, float]:
    """Both resistances, checked."""
    for name, value in ("z_source", z_source), ("z_load", z_load):
        if isinstance(value, complex):
            raise SpecError(
                f"{name} must be a real resistance, got {value}. A quarter-wave transformer cannot cancel "
                "reactance: tune it out first, or add line until the impedance is real."
            )
    z_source, z_load = positive("z_source", z_source), positive("z_load", z_load)
    if not 1 / _MAX_RATIO <= z_load / z_source <= _MAX_RATIO:
        raise SpecError(
            f"z_source = {z_source:g} and z_load = {z_load:g} differ by more than a factor of "
            f"{_MAX_RATIO:g}, which is beyond any line. Are both in ohms?"
        )
    return z_source, z_load


def section_count(sections: int) -> int:
    """The number of sections, checked."""
    return whole("sections", sections, 1, MAX_SECTIONS)


def reflection_limit(max_reflection: float) -> float:
    """A limit on |S11|, checked."""
    limit = number("max_reflection", max_reflection)
    if not _LEAST_REFLECTION <= limit < 1:
        raise SpecError(
            f"max_reflection must be a magnitude from {_LEAST_REFLECTION:g} to below 1, got {limit:g}. "
            "For 20 dB of return loss it is 0.1; for a VSWR of 1.5 it is 0.2."
        )
    return limit


def band_edges(low: float, high: float) -> tuple[float, float]:
    """The edges of a band in hertz, checked."""
    low, high = number("low", low), positive("high", high)
    if not 0 <= low < high:
        raise SpecError(f"low must be zero or more and below high, got low = {low:g} and high = {high:g}.")
    return low, high


def junction_characteristic(z_source: float, z_load: float) -> float:
    """k of the bare junction; negative for a step down."""
    return (z_load - z_source) / (2 * math.sqrt(z_source) * math.sqrt(z_load))


def improvement(z_source: float, z_load: float, max_reflection: float) -> float:
    """The factor by which k must fall from the bare junction's; 1 if that already meets the limit."""
    bare, limit = junction_characteristic(*terminations(z_source, z_load)), reflection_limit(max_reflection)
    return max(abs(bare) / (limit / math.sqrt((1 - limit) * (1 + limit))), 1.0)
