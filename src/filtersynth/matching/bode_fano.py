"""The Bode-Fano limit: what no lossless matching network can beat, however many parts it has.

For all four loads of a resistance and one reactance it reads ln(1 / |S11|) <= pi / (Q * fraction), with
the load's Q and the fractional bandwidth both taken at the geometric centre of the band.
"""

import math

from .._support.validate import choice, positive
from .._support.warn import warn
from ..errors import SpecError
from .mismatch import band_edges, reflection_limit


def bode_fano_reflection(
    low: float,
    high: float,
    *,
    resistance: float,
    capacitance: float | None = None,
    inductance: float | None = None,
    connection: str,
) -> float:
    """The least |S11| that a lossless network can hold from `low` to `high` (Hz).

    The load is `resistance` (ohms) with one of `capacitance` (farads) and `inductance` (henries), and
    `connection` is "parallel" or "series".

    >>> load = dict(resistance=75, capacitance=0.6e-12, connection="parallel")
    >>> round(bode_fano_reflection(3.1e9, 10.6e9, **load), 3)
    0.227
    """
    low, high = band_edges(low, high)
    time, blocks_high = _load(resistance, capacitance, inductance, connection)
    if blocks_high:
        return math.exp(-1 / (2 * time * (high - low)))
    return math.exp(-2 * math.pi**2 * time * low * high / (high - low))


def bode_fano_bandwidth(
    center: float,
    *,
    max_reflection: float,
    resistance: float,
    capacitance: float | None = None,
    inductance: float | None = None,
    connection: str,
) -> float:
    """The widest band over which a lossless network can keep |S11| within `max_reflection`.

    It is (high - low) / center, where `center` (Hz) is the geometric centre. The load is given as for
    `bode_fano_reflection`.
    """
    time, blocks_high = _load(resistance, capacitance, inductance, connection)
    q = (2 * math.pi * positive("center", center) * time) ** (1 if blocks_high else -1)
    return math.pi / (q * -math.log(reflection_limit(max_reflection)))


def _reactive(name: str, value: float) -> float:
    if (checked := positive(name, value)) >= 0.01:
        warn(f"{name} is in farads or henries, and {checked:g} is very large. Was pF or nH meant?")
    return checked


def _load(
    resistance: float, capacitance: float | None, inductance: float | None, connection: str
) -> tuple[float, bool]:
    """The load's time constant, and whether its reactance shuts out high frequencies rather than low."""
    resistance = positive("resistance", resistance)
    parallel = choice("connection", connection, ("parallel", "series")) == "parallel"
    if capacitance is not None and inductance is None:
        return resistance * _reactive("capacitance", capacitance), parallel
    if inductance is not None and capacitance is None:
        return _reactive("inductance", inductance) / resistance, not parallel
    raise SpecError(
        f"Give exactly one of capacitance and inductance, got {'neither' if capacitance is None else 'both'}."
    )
