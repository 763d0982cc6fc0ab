"""Inverter-coupled prototypes and the slope parameters of their resonators."""

from collections.abc import Callable, Sequence
from itertools import chain, zip_longest

import numpy as np
from numpy.typing import ArrayLike

from .._support.text import hertz
from .._support.types import Complexes, Floats
from .._support.validate import choice, instance, positive, positive_values
from ..errors import SpecError
from ..network import Branch, Circuit, Element, JInverter, KInverter, Series, Shunt
from ..prototype import Prototype
from ..transforms import Band, Bandpass, Bandstop

INVERTER_FORMS = ("k", "j")


def interleave(outer: Sequence[Element], inner: Sequence[Element]) -> list[Element]:
    """outer[0], inner[0], outer[1], and so on."""
    return [element for element in chain.from_iterable(zip_longest(outer, inner)) if element is not None]


def _arms(prototype: Prototype, band: Band, slopes: ArrayLike) -> Floats:
    """Each arm's reactance or susceptance at the band edge."""
    instance("prototype", prototype, Prototype, "prototype.chebyshev(5, return_loss_db=20)")
    instance("band", band, Band, "transforms.Bandpass(0.9e9, 1.1e9)")
    if prototype.zeros:
        raise SpecError(
            "An inverter-coupled chain cannot make finite transmission zeros; use transforms.ladder."
        )
    values = np.asarray(positive_values("slopes", slopes))
    if values.shape not in ((), (prototype.order,)):
        raise SpecError(
            f"slopes must be one number or {prototype.order}, one a resonator, got {values.size}."
        )
    if isinstance(band, Bandpass | Bandstop):
        values = values * band.fraction ** (1 if isinstance(band, Bandpass) else -1)
    return np.broadcast_to(values, prototype.order)


def inverter_values(
    prototype: Prototype,
    band: Band,
    slopes: ArrayLike,
    *,
    form: str,
    z0: float = 50.0,
    z_load: float | None = None,
) -> Floats:
    """The N + 1 inverters that join freely chosen resonators between `z0` and `z_load` ohms.

    With `form="k"` the arms are in series, `slopes` are their reactance slopes in ohms, and the result is
    K in ohms. With `form="j"` they are in shunt, and slopes and J are in siemens. `slopes` is one number or
    one for each arm. For LC arms, in any band, it is the reactance or susceptance that each L or C has at
    the band's centre or cut-off.
    """
    ends = np.array([positive("z0", z0), positive("z_load", z0 if z_load is None else z_load)])
    if choice("form", form, INVERTER_FORMS) == "j":
        ends = 1 / ends
    levels = np.concatenate([ends[:1], _arms(prototype, band, slopes), ends[1:]]) / prototype.g
    return np.asarray(np.sqrt(levels[:-1] * levels[1:]))


def inverter_coupled(
    prototype: Prototype,
    band: Band,
    slopes: ArrayLike,
    *,
    form: str,
    z0: float = 50.0,
    z_load: float | None = None,
) -> Circuit:
    """LC arms of one kind between ideal inverters, with the prototype's exact response in any band.

    The arguments are those of `inverter_values`.
    """
    values = inverter_values(prototype, band, slopes, form=form, z0=z0, z_load=z_load).tolist()
    arms = [
        Series(band.inductor(x)) if form == "k" else Shunt(band.capacitor(x))
        for x in _arms(prototype, band, slopes).tolist()
    ]
    inverters = [KInverter(value) if form == "k" else JInverter(value) for value in values]
    return Circuit(interleave(inverters, arms), z0, z_load)


def reactance_slope(resonator: Branch, frequency: float) -> float:
    """(w / 2) dX/dw in ohms at a series resonance (Hz): of an LC, an open quarter or a shorted half wave.

    >>> from filtersynth.network import OpenStub
    >>> round(reactance_slope(OpenStub(40, 90, 1e9), 1e9), 4)  # pi Z / 4
    31.4159
    """
    return _slope(resonator, frequency, lambda impedance: impedance, "series", "susceptance_slope")


def susceptance_slope(resonator: Branch, frequency: float) -> float:
    """(w / 2) dB/dw in siemens at a parallel resonance (Hz): an LC, a shorted quarter or open half wave."""
    return _slope(resonator, frequency, np.reciprocal, "parallel", "reactance_slope")


def _slope(
    resonator: Branch, frequency: float, convert: Callable[[Complexes], Complexes], kind: str, other: str
) -> float:
    instance("resonator", resonator, Branch, "ShortStub(50, 90, 1e9)")
    step = 1e-6
    around = positive("frequency", frequency) * np.array([1 - step, 1 + step])
    with np.errstate(all="ignore"):
        below, above = convert(resonator.impedance(around)).imag
    slope = float((above - below) / (4 * step))
    if not abs(above + below) / 2 < 0.5 * slope < np.inf:
        raise SpecError(
            f"{resonator!r} has no {kind} resonance near {hertz(frequency)}. "
            f"Check the frequency, or use {other}."
        )
    return slope
