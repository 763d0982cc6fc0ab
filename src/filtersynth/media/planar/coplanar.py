"""A strip between two grounds on the same face."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Self

import numpy as np

from ..._support.text import millimetres
from ..._support.types import Numeric
from ..._support.validate import positive, store
from ...errors import SpecError
from ...layout.artwork import Via
from ...layout.rectangles import Rectangle, snapped
from ...numerics.elliptic import elliptic_k, k_ratio
from ..conductors import FREE_SPACE_IMPEDANCE as ETA
from ..conductors import SPEED_OF_LIGHT as LIGHT
from .base import Planar, metres, outside
from .modes import Mode


@dataclass(frozen=True)
class Coplanar(Planar):
    """Coplanar waveguide: Ghione and Naldi's single lines, Gupta's thickness and Frankel's dispersion.

    Give either `gap`, the slot on each side of the strip, or `opening`, the distance between the two
    grounds, in metres. A filter needs `opening`: its grounds run straight while the strip changes width.
    `grounded` puts metal under the substrate too. The other keywords are `Microstrip`'s.

    >>> round(Coplanar(er=4.4, height=1.6e-3, gap=0.2e-3).line(2e-3, 1e9).z0, 1)
    48.9
    """

    height: float
    _: KW_ONLY
    gap: float | None = None
    opening: float | None = None
    grounded: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.gap is None) == (self.opening is None):
            raise SpecError(
                "Give exactly one of gap (the slot beside the strip) and opening (from ground to ground)."
            )
        name = self._given
        store(self, **{name: metres(name, positive(name, getattr(self, name)), 0.05)})
        self._surviving("gap", getattr(self, name))
        if self.grounded not in (True, False):
            raise SpecError(f"grounded must be True or False, got {self.grounded!r}.")

    def __str__(self) -> str:
        backing = "grounded" if self.grounded else "no ground plane"
        return f"{super().__str__()}, {self._given} {millimetres(getattr(self, self._given))}, {backing}"

    @property
    def _given(self) -> str:
        return "opening" if self.gap is None else "gap"

    @property
    def _width_span(self) -> tuple[float, float]:
        low = max(1e-3 * (self.opening or self.height), self.thickness / 2) + self._gained("width")
        if self.opening is None:
            return low, 100 * self.height
        # The slots must be open both as drawn and as etched.
        return low, 0.999 * (self.opening - abs(self.etch)) - 2 * self.thickness

    def _slot(self, width: Numeric) -> Numeric:
        """In the etched metal."""
        return self._etched("gap", self._slots(self._drawn("width", width))[0])

    def _slots(self, width: Numeric) -> tuple[Numeric, ...]:
        return (self.gap if self.opening is None else (self.opening - width) / 2,)

    def _surround(self, start: float, end: float, frequency: float) -> tuple[list[Rectangle], list[Via]]:
        """Straight grounds as wide as the opening, tied down every twentieth of a wave if there is room."""
        edge, diameter = (self.opening or 0.0) / 2, self.via_diameter
        pitch = max(LIGHT / (20 * frequency * math.sqrt(self.er)), 5 * diameter)
        count = math.ceil((end - start) / pitch) if self.grounded else 0
        along = [snapped(start + (n + 0.5) * (end - start) / count) for n in range(count)]
        return (
            [Rectangle((start, end), (side * edge, side * 3 * edge)) for side in (-1, 1)],
            [Via(x, snapped(side * (edge + 1.5 * diameter)), diameter) for side in (-1, 1) for x in along],
        )

    def _admit(self, width: Numeric) -> None:
        (slot,) = self._slots(width)
        if np.any(slot <= 0):
            raise SpecError(
                f"A strip {millimetres(float(np.max(width)))} wide would touch the grounds. "
                f"Keep it below opening = {millimetres(float(np.min(self.opening or 0)))}."
            )
        self._surviving("gap", slot)

    def _mode(self, width: Numeric, frequency: Numeric) -> Mode:
        slot, er, t = self._slot(width), self._er, self.thickness
        k = width / (width + 2 * slot)
        top = thick = k_ratio(k)
        if t:
            wider = 1.25 * t / math.pi * (1 + np.log(np.maximum(4 * math.pi * width / t, 1)))
            # The correction is of first order, and must not close the slot.
            thick = k_ratio(np.minimum(k + (1 - k**2) * wider / (2 * slot), 1 - 0.02 * (1 - k)))
        inner = np.minimum(math.pi * width / (4 * self.height), 150)
        across = np.minimum(math.pi * slot / (2 * self.height), 150)
        outer = inner + across
        if self.grounded:
            modulus = np.tanh(inner) / np.tanh(outer)
            complement = np.sqrt(np.sinh(across) * (1 + modulus) / (np.cosh(inner) * np.sinh(outer)))
            below = k_ratio(modulus, complement)
            eeff, z_air = 1 + (er - 1) * below / (top + below), ETA / (2 * (thick + below))
        else:
            eeff, z_air = 1 + (er - 1) / 2 * k_ratio(np.sinh(inner) / np.sinh(outer)) / top, ETA / (4 * thick)
        eeff = eeff - (eeff - 1) * 0.7 * t / (top * slot + 0.7 * t)

        p = np.log(width / self.height)
        g = np.exp((0.54 - 0.64 * p + 0.015 * p**2) * np.log(width / slot) + 0.43 - 0.86 * p + 0.54 * p**2)
        rise = (frequency / self._surface_wave) ** 1.8
        index = np.sqrt(eeff) + (np.sqrt(er) - np.sqrt(eeff)) * rise / (rise + g)
        metal = self._metal_loss(width, slot, frequency) * index
        return Mode(z_air / index, index**2, metal, self._dielectric_loss(index**2, frequency))

    @property
    def _surface_wave(self) -> Numeric:
        """The cut-off of the substrate's first TE wave."""
        return LIGHT / (4 * self.height * np.sqrt(self._er - 1))

    def _metal_loss(self, width: Numeric, slot: Numeric, frequency: Numeric) -> Numeric:
        """Ghione's attenuation (1993), over the square root of eeff."""
        if self.conductivity == math.inf:
            return 0.0
        inner, outer = width / 2, width / 2 + slot
        k = inner / outer
        sharpness = 8 * math.pi * (1 - k) / (self._loss_thickness * (1 + k))
        edges = sum((math.pi + np.log(np.maximum(sharpness * x, 1))) / x for x in (inner, outer))
        integrals = elliptic_k(k) * elliptic_k(np.sqrt(1 - k**2))
        return self._surface_resistance(frequency) * edges / (4 * ETA * integrals * (1 - k**2))

    @property
    def _plate_height(self) -> Numeric:
        """The distance to whichever ground is nearer in effect: the plane below, or those beside."""
        if self.opening is None:
            return self.height
        return 1 / np.hypot(1 / self.height, 6 / self._etched("gap", self.opening))

    def _open_end(self, width: Numeric, mode: Mode) -> Numeric:
        """For the steps of a grounded line; fitted to openEMS, as is the plate height."""
        return 0.42 * self._plate_height

    def _transverse_resonance(self, width: Numeric) -> Numeric:
        er = self.er if self.grounded else (self.er + 1) / 2
        return LIGHT / (2 * (width + 2 * self._slot(width)) * np.sqrt(er))

    def _batch(self, etch: Numeric, height: Numeric, er: Numeric) -> Self:
        varied = super()._batch(etch, height, er)
        store(varied, **{self._given: getattr(self, self._given) - etch})
        return varied

    def _top_frequency(self, coupled: bool) -> float:
        return float(np.min(self._surface_wave))

    def _line_cautions(self, width: Numeric, frequency: Numeric) -> list[str]:
        slot, reach = self._slot(width), frequency / self._surface_wave
        return [
            *outside("coplanar", "thickness / gap", self.thickness / slot, 0, 0.4),
            *outside("coplanar", "thickness / width", self.thickness / width, 0, 0.4),
            *outside("coplanar", "gap / height", slot / self.height, 0, 2 if self.grounded else 5),
            *outside("coplanar", "frequency over the surface-wave cut-off", reach, 0, 1),
        ]
