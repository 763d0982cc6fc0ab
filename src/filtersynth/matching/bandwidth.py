"""The trade among sections, bandwidth and reflection, for the exact transformers on ideal lines.

Bandwidths are fractions of the centre frequency, (high - low) / center, with the centre at the arithmetic
middle. The response repeats every 2 * center, so a fraction of 2 means all frequencies.
"""

import math
from collections.abc import Callable

from .._support.text import span
from ..errors import UnrealizableError
from .mismatch import MAX_SECTIONS, band_edges, improvement, section_count
from .shapes import EqualRipple


def binomial_bandwidth(z_source: float, z_load: float, sections: int, *, max_reflection: float) -> float:
    """The fraction of its centre frequency over which `binomial` keeps |S11| within `max_reflection`.

    One section is the quarter-wave transformer. The result is 2 if the bare junction meets the limit.

    >>> round(binomial_bandwidth(50, 100, 1, max_reflection=0.1), 4)
    0.367
    """
    needed = improvement(z_source, z_load, max_reflection)
    return _fraction(needed ** (-1 / section_count(sections)))


def chebyshev_bandwidth(z_source: float, z_load: float, sections: int, *, max_reflection: float) -> float:
    """The fraction of its centre frequency over which `chebyshev` keeps |S11| within `max_reflection`.

    The result is 2 if the bare junction meets the limit.

    >>> round(chebyshev_bandwidth(50, 100, 3, max_reflection=0.05), 3)
    1.0
    """
    needed = improvement(z_source, z_load, max_reflection)
    return _fraction(EqualRipple(section_count(sections), needed).edge)


def binomial_sections(
    z_source: float, z_load: float, low: float, high: float, *, max_reflection: float
) -> int:
    """The fewest sections, at least 1, with which `binomial` meets the limit from `low` to `high` (Hz).

    Centre the transformer on (low + high) / 2.
    """
    return _sections(math.log, improvement(z_source, z_load, max_reflection), low, high, max_reflection)


def chebyshev_sections(
    z_source: float, z_load: float, low: float, high: float, *, max_reflection: float
) -> int:
    """The fewest sections, at least 1, with which `chebyshev` meets the limit from `low` to `high` (Hz).

    Centre the transformer on (low + high) / 2.

    >>> chebyshev_sections(50, 100, 1e9, 4e9, max_reflection=0.05)
    4
    """
    return _sections(math.acosh, improvement(z_source, z_load, max_reflection), low, high, max_reflection)


def _fraction(edge: float) -> float:
    """The bandwidth whose edges lie where the cosine of a section's length is `edge`."""
    return 4 * math.asin(edge) / math.pi


def _sections(growth: Callable[[float], float], factor: float, low: float, high: float, limit: float) -> int:
    """`growth` of a polynomial's value is its degree times `growth` of its argument."""
    needed = growth(factor)
    low, high = band_edges(low, high)
    if needed == 0:
        return 1
    each = growth(1 / math.sin(math.pi / 2 * ((high - low) / (high + low))))
    # A band that is met exactly must not cost a section for a rounding error.
    count = needed / each - 1e-9 if each > 0 else math.inf
    if count > MAX_SECTIONS:
        takes = "no number of sections does" if count == math.inf else f"it takes {math.ceil(count)} sections"
        raise UnrealizableError(
            f"To keep the reflection within {limit:g} from {span(low, high)}, {takes}, and at most "
            f"{MAX_SECTIONS} are designed. Lines do nothing near 0 Hz: raise low, or allow more reflection."
        )
    return max(math.ceil(count), 1)
