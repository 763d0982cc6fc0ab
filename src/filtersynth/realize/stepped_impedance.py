"""The low-pass of alternately wide and narrow lines."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .._types import Value
from .._validate import choice, positive, store
from ..errors import SpecError, UnrealizableError
from ..network import Circuit, Line
from ..prototype.base import FORMS
from ..transforms import Lowpass
from .line_topology import LineTopology
from .topology import Free, Target, Tunable


@dataclass(frozen=True)
class SteppedImpedance(LineTopology):
    """Short lines of `z_low` ohms for the capacitors and `z_high` ohms for the inductors.

    `first` is "shunt" to start with a low-impedance line, "series" for a high one. Tuning moves the lengths.
    """

    z_low: float = 20.0
    z_high: float = 120.0
    first: str = "shunt"
    bands = (Lowpass,)

    def __post_init__(self) -> None:
        super().__post_init__()
        choice("first", self.first, FORMS)
        store(self, z_low=positive("z_low", self.z_low), z_high=positive("z_high", self.z_high))
        if self.z_low >= self.z_high:
            raise SpecError(f"z_low must be below z_high, got {self.z_low:g} and {self.z_high:g} ohm.")

    def _textbook(self, target: Target) -> Circuit:
        impedances, radians = self._sections(target)
        z0, load = target.z0, target.prototype.g[-1]
        z_load = z0 * load if impedances[-1] == self.z_low else z0 / load
        return _lines(impedances, list(map(math.degrees, radians)), target.band.reference, z0, z_load)

    def _ideal(self, target: Target) -> Tunable:
        impedances, radians = self._sections(target)
        g = target.prototype.g
        return Tunable(
            lambda degrees: _lines(impedances, degrees, target.band.reference, target.z0, target.z_load),
            {"degrees": Free([min(math.degrees(angle), 60) for angle in radians], high=90)},
            symmetric=len(impedances) % 2 == 1 and math.isclose(g[1], g[-2]),
            obstacle=(
                f"The step from z_low = {self.z_low:g} to z_high = {self.z_high:g} ohm is too small for this "
                "response. Widen it, ask for a higher return loss, or use an odd order."
            ),
        )

    def _sections(self, target: Target) -> tuple[list[float], list[float]]:
        """Each line's impedance, and its length in radians in the short-line approximation."""
        z0 = target.z0
        if not self.z_low < z0 < self.z_high:
            raise UnrealizableError(
                f"z0 = {z0:g} ohm must lie between z_low = {self.z_low:g} and z_high = {self.z_high:g} ohm. "
                "Choose line impedances on either side of it."
            )
        arms = target.prototype.g[1:-1]
        low = [(k + FORMS.index(self.first)) % 2 == 0 for k in range(len(arms))]
        radians = [g * (self.z_low / z0 if c else z0 / self.z_high) for g, c in zip(arms, low, strict=True)]
        return [self.z_low if capacitive else self.z_high for capacitive in low], radians


def _lines(
    impedances: Sequence[float], degrees: Sequence[Value], frequency: float, z0: float, z_load: float
) -> Circuit:
    return Circuit(
        [Line(z, angle, frequency) for z, angle in zip(impedances, degrees, strict=True)], z0, z_load
    )
