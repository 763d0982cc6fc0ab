"""The rectangular guide."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..._support.text import millimetres, span
from ..._support.types import Value
from ..._support.validate import positive, store
from ...errors import SpecError, UnrealizableError
from ...network import Circuit
from ...network.base import Element, fields_of
from ...network.circuit import components
from . import standards
from .guide import Guide, dimension
from .modes import Mode
from .parts import Cavity, GuideSection, Iris

# What is left of a dimension that a machining error would take away, as a share of the broad wall.
_SLIVER = 1e-3


@dataclass(frozen=True)
class RectangularGuide(Guide):
    """A pipe with inner walls `a` by `b` (m), `a` being the broad one.

    It is filled with `er` and `tan_delta`, and its walls have `conductivity` (S/m).

    >>> guide = RectangularGuide.standard("wr-90")
    >>> print(*guide.modes(2), sep=", ")
    TE10 at 6.55714 GHz, TE20 at 13.1143 GHz
    >>> round(guide.guide_wavelength(10e9), 5)
    0.03971
    """

    a: float
    b: float
    er: float = 1.0
    conductivity: float = math.inf
    tan_delta: float = 0.0

    _fundamental = "TE10"
    _tolerances = ("machining",)

    def __post_init__(self) -> None:
        store(self, a=dimension("a", self.a), b=dimension("b", self.b))
        if self.b > self.a:
            raise SpecError(
                f"a is the broad wall, but a = {millimetres(self.a)} is less than "
                f"b = {millimetres(self.b)}. Are they swapped?"
            )
        self._check_materials(self.b)

    def __str__(self) -> str:
        return f"{self.name or 'rectangular'} guide, {self._walls()}, {self._materials()}"

    @classmethod
    def standard(
        cls, name: str, *, er: float = 1.0, conductivity: float = math.inf, tan_delta: float = 0.0
    ) -> Self:
        """The EIA size called `name`, from "WR2300" to "WR3". Case, spaces and dashes do not matter."""
        size = standards.named(name)
        return cls(size.a, size.b, er, conductivity, tan_delta)

    @classmethod
    def for_band(
        cls,
        low: float,
        high: float,
        *,
        er: float = 1.0,
        conductivity: float = math.inf,
        tan_delta: float = 0.0,
    ) -> Self:
        """The standard guide whose recommended band best holds `low` to `high` (Hz), with this filling.

        >>> RectangularGuide.for_band(9.8e9, 10.2e9).name
        'WR-90'
        """
        low, high, index = positive("low", low), positive("high", high), math.sqrt(positive("er", er))
        if low > high:
            raise SpecError(f"low must not be above high, got {span(low, high)}. Are they swapped?")
        if high < 1e6:
            raise SpecError(
                f"The band is {span(low, high)}. Were GHz or MHz meant? Frequencies are in hertz."
            )
        size = standards.suited(low * index, high * index)
        if size is None:
            raise UnrealizableError(
                f"No standard guide carries {span(low, high)} in one mode. Empty guides reach from "
                "320 MHz to 325 GHz, and each spans about 1.5 to 1. Split the band, or give the walls: "
                "RectangularGuide(a, b)."
            )
        return cls(size.a, size.b, er, conductivity, tan_delta)

    @property
    def name(self) -> str | None:
        """The standard size with these walls, such as "WR-90", or None."""
        for size in standards.SIZES.values():
            if math.isclose(size.a, self.a, rel_tol=1e-4) and math.isclose(size.b, self.b, rel_tol=1e-3):
                return size.name
        return None

    def section(self, length: float) -> Circuit:
        """A straight `length` (m) of this guide, to cascade with circuits that are built in it."""
        return guide_circuit(self, GuideSection(self, dimension("length", length, 1e4 * self.a, zero=True)))

    def _lossless(self) -> Self:
        return replace(self, conductivity=math.inf, tan_delta=0.0)

    def _walls(self) -> str:
        return f"{self.a * 1e3:.3f} x {millimetres(self.b)}"

    def _wider_than(self, width: float) -> str:
        """Words for the smallest standard guide with a broad wall above `width` (m)."""
        wider = [size.name for size in standards.SIZES.values() if size.a > width]
        return f"a wider guide such as {wider[-1]}" if wider else "a wider guide"

    def _cutoff_wavenumber(self, family: str, m: int, n: int) -> float:
        if not _exists(family, m, n):
            raise SpecError(
                f"mode {family}{m}{n} does not exist in a rectangular guide: "
                "TE needs one index above zero, and TM both."
            )
        return math.pi * math.hypot(m / self.a, n / self.b)

    def _wall_factors(self, family: str, m: int, n: int) -> tuple[float, float]:
        a, b = self.a, self.b
        across = (m / a) ** 2 / ((m / a) ** 2 + (n / b) ** 2)
        if family == "TM":
            return 2 * (across / a + (1 - across) / b), 0.0
        # A field that is uniform between two walls is, at those walls, no stronger than its mean.
        broad, narrow = (2 if n else 1) / b, (2 if m else 1) / a
        transverse = across * broad + (1 - across) * narrow
        return transverse, broad + narrow - transverse

    def _modes_up_to(self, frequency: float) -> Iterator[Mode]:
        half_waves = self._wavenumber(frequency) / math.pi
        ranges = (range(int(half_waves * wall) + 2) for wall in (self.a, self.b))
        for family, (m, n) in itertools.product(("TE", "TM"), itertools.product(*ranges)):
            if _exists(family, m, n) and (mode := self._mode(family, m, n)).frequency <= frequency:
                yield mode

    def _vary(self, circuit: Circuit, error: Callable[[str, str], Value]) -> Circuit:
        """Each aperture, iris thickness and cavity length gets its own machining error, in metres."""
        sliver = _SLIVER * self.a
        # No cavity comes out shorter than its cutter is wide.
        shortest = max([sliver, *(2 * getattr(each, "corner_radius", 0.0) for each in circuit.elements)])
        bounds = {"aperture": (sliver, self.a), "thickness": (0.0, np.inf), "length": (shortest, np.inf)}
        changes = {}
        for name, part in components(circuit).items():
            for field in fields_of(part) if isinstance(part, Iris | Cavity) else ():
                key = f"{name}.{field}"
                changes[key] = np.clip(getattr(part, field) + error("machining", key), *bounds[field])
        return circuit.with_values(changes)


def _exists(family: str, m: int, n: int) -> bool:
    return (m + n if family == "TE" else m * n) > 0


def guide_circuit(guide: RectangularGuide, element: Element, z0: float = 50.0) -> Circuit:
    """`element` between ports of `guide`. The wave's name keeps unlike ports from being joined."""
    filling = "" if guide.er == 1 else f", er {guide.er:g}"
    label = "" if z0 == 50 else f", labelled {z0:g} ohm"
    wave = f"the guide's own TE10 wave ({guide._walls()}{filling}{label})"
    return Circuit([element], z0, reference_wave=wave)


def suggestion(guide: RectangularGuide, low: float, high: float) -> str:
    """A sentence that names a guide for this band (Hz)."""
    index = math.sqrt(guide.er)
    size = standards.suited(low * index, high * index)
    if size is None:
        broad = guide.a * guide.cutoff() * 1.5 / math.sqrt(low * high)
        return f"No standard guide suits {span(low, high)}; try a broad wall of {millimetres(broad)}."
    if size.name == guide.name:
        return f"{size.name} is already the standard guide for this band."
    return f"Use {size.name}, the standard guide for this band{'' if guide.er == 1 else ' and filling'}."
