"""Microstrip at low frequency. Widths u, gaps g and thicknesses t are in substrate heights.

The symbols are those of the papers: Hammerstad and Jensen (1980) for one strip, and Kirschning and Jansen
(1984) for two.
"""

import math

import numpy as np

from ..._types import Numeric
from ..conductors import FREE_SPACE_IMPEDANCE as ETA
from .modes import Mode


def _air_impedance(u: Numeric) -> Numeric:
    shape = 6 + (2 * math.pi - 6) * np.exp(-((30.666 / u) ** 0.7528))
    return ETA / (2 * math.pi) * np.log(shape / u + np.sqrt(1 + 4 / u**2))


def _permittivity(u: Numeric, er: Numeric) -> Numeric:
    a = 1 + np.log((u**4 + (u / 52) ** 2) / (u**4 + 0.432)) / 49 + np.log1p((u / 18.1) ** 3) / 18.7
    b = 0.564 * ((er - 0.9) / (er + 3)) ** 0.053
    return (er + 1) / 2 + (er - 1) / 2 * (1 + 10 / u) ** (-a * b)


def single(u: Numeric, t: Numeric, er: Numeric) -> tuple[Mode, Numeric]:
    """The wave on one strip, and the width of the thin strip that stands in for it."""
    in_air = t / math.pi * np.log1p(4 * math.e * np.tanh(np.sqrt(6.517 * u)) ** 2 / t) if np.any(t) else 0.0
    widened = u + in_air * (1 + 1 / np.cosh(np.sqrt(er - 1))) / 2
    z_air, eeff = _air_impedance(widened), _permittivity(widened, er)
    return Mode(z_air / np.sqrt(eeff), eeff * (_air_impedance(u + in_air) / z_air) ** 2), widened


def pair(u: Numeric, g: Numeric, t: Numeric, er: Numeric) -> tuple[Mode, Mode]:
    """The even and the odd wave on two strips."""
    eeff, alone = _permittivity(u, er), ETA / _air_impedance(u)
    eeff_even = _permittivity(u * (20 + g**2) / (10 + g**2) + g * np.exp(-g), er)
    a = 0.7287 * (eeff - (er + 1) / 2) * (1 - np.exp(-0.179 * u))
    b = 0.747 * er / (0.15 + er)
    c = b - (b - 0.207) * np.exp(-0.414 * u)
    d = 0.593 + 0.694 * np.exp(-0.562 * u)
    eeff_odd = eeff + ((er + 1) / 2 + a - eeff) * np.exp(-c * g**d)

    q2 = 1 + 0.7519 * g + 0.189 * g**2.31
    q3 = 0.1975 + (16.6 + (8.4 / g) ** 6) ** -0.387 - np.log(g**-10.0 + 3.4**-10) / 241
    q4 = 2 * 0.8695 * u**0.194 / q2 / (np.exp(-g) * u**q3 + (2 - np.exp(-g)) * u**-q3)
    q5 = 1.794 + 1.14 * np.log1p(0.638 / (g + 0.517 * g**2.43))
    q6 = 0.2305 - np.log(g**-10.0 + 5.8**-10) / 281.3 + np.log1p(0.598 * g**1.154) / 5.1
    q7 = (10 + 190 * g**2) / (1 + 82.3 * g**3)
    q9 = np.log(q7) * (np.exp(-6.5 - 0.95 * np.log(g) - (g / 0.15) ** 5) + 1 / 16.5)
    q10 = q4 - q5 / q2 * u ** (q6 * u**-q9)

    # Capacitances over epsilon 0, in air and on the substrate.
    air = [alone - q4, alone - q10]
    filled = [air[0] * eeff_even, air[1] * eeff_odd]
    if np.any(t):
        thick = single(u, t, er)[0]
        thick_air = ETA / (thick.z0 * np.sqrt(thick.eeff))
        air = _thickened(air, thick_air - alone, u, g, t)
        filled = _thickened(filled, thick_air * thick.eeff - alone * eeff, u, g, t)
    even, odd = (Mode(ETA / np.sqrt(c * c_air), c / c_air) for c, c_air in zip(filled, air, strict=True))
    return even, odd


def _thickened(thin: list[Numeric], gain: Numeric, u: Numeric, g: Numeric, t: Numeric) -> list[Numeric]:
    """Even- and odd-mode capacitances, given what its thickness adds to a strip that is alone.

    A neighbour shields the inner edge, as in Jansen's rule. In the odd mode the facing walls are also a
    capacitor, filled with air.
    """
    shared = gain * (1 - 0.5 * np.exp(-0.69 * g))
    return [thin[0] + shared, thin[1] + shared + 2 * t / g / (1 + 0.5 * g)]
