"""The LC ladder."""

from dataclasses import dataclass

from .._validate import choice
from ..prototype.base import FORMS
from ..transforms import Bandpass, Bandstop, Highpass, Lowpass, ladder
from .topology import Target, Topology, Tunable


@dataclass(frozen=True)
class Ladder(Topology):
    """Inductors and capacitors in alternate arms, starting with a "shunt" or a "series" one. Exact."""

    first: str = "shunt"
    bands = (Lowpass, Highpass, Bandpass, Bandstop)
    makes_zeros = True

    def __post_init__(self) -> None:
        choice("first", self.first, FORMS)

    def tunable(self, target: Target) -> Tunable:
        """The ladder itself: it has the prototype's response."""
        return Tunable(lambda: ladder(target.prototype, target.band, target.z0, self.first))
