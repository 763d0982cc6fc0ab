"""What the transmission-line topologies share."""

import dataclasses
import math
from abc import abstractmethod
from dataclasses import dataclass

from .._validate import non_negative, positive, store
from ..errors import SpecError
from ..network import Circuit
from ..transforms import Band
from .topology import Limit, Target, Topology, Tunable, enforce

_IMPEDANCES = ("z0", "z_even", "z_odd")


@dataclass(frozen=True, kw_only=True)
class LineTopology(Topology):
    """A filter of lines whose impedances, even and odd modes included, stay within `z_min` to `z_max`."""

    z_min: float = dataclasses.field(default=0.0, repr=False)
    z_max: float = dataclasses.field(default=math.inf, repr=False)

    def __post_init__(self) -> None:
        store(
            self, z_min=non_negative("z_min", self.z_min), z_max=positive("z_max", self.z_max, infinite=True)
        )
        if self.z_min >= self.z_max:
            raise SpecError(f"z_min must be below z_max, got {self.z_min:g} and {self.z_max:g} ohm.")

    def tunable(self, target: Target) -> Tunable:
        """The ideal lines, within the impedance limits."""
        return dataclasses.replace(self._ideal(target), limits=self._limits())

    def closed_form(self, target: Target) -> Circuit:
        """The textbook lines, if they are within the impedance limits."""
        return enforce(self._limits(), self._textbook(target))

    @abstractmethod
    def _textbook(self, target: Target) -> Circuit:
        """The closed form in ideal lines."""

    @abstractmethod
    def _ideal(self, target: Target) -> Tunable:
        """The start for tuning, in ideal lines."""

    def _limits(self) -> list[Limit]:
        advice = "Relax that limit, change the bandwidth or the return loss, or compare other topologies."
        limits = [
            Limit("z_min", _IMPEDANCES, self.z_min, advice=advice),
            Limit("z_max", _IMPEDANCES, self.z_max, upper=True, advice=advice),
        ]
        return [limit for limit in limits if 0 < limit.bound < math.inf]


def width(band: Band) -> float:
    """The bandwidth over the geometric centre."""
    return (band.edges[-1] - band.edges[0]) / band.reference


def quarter_wave(band: Band) -> float:
    """Degrees, at the band's reference, of a line that is a quarter wave midway between the edges.

    Equal lines give a response that is even about that frequency, not about the geometric centre.
    """
    return 180 * band.reference / (band.edges[0] + band.edges[-1])
