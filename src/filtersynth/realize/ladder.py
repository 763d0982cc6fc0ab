"""The LC ladder."""

from dataclasses import dataclass

from .._support.validate import choice
from ..prototype.base import FORMS
from ..transforms import Bandpass, Bandstop, Highpass, Lowpass, ladder
from .lumped import LumpedTopology
from .topology import Target, Tunable


@dataclass(frozen=True)
class Ladder(LumpedTopology):
    """Inductors and capacitors in alternate arms, starting with a "shunt" or a "series" one.

    With ideal parts it is exact. `inductor_q` and `capacitor_q` hold at the band's cut-off or centre, and
    `self_resonance` (Hz) is that of every inductor; the ladder is tuned and checked with them.
    """

    first: str = "shunt"
    bands = (Lowpass, Highpass, Bandpass, Bandstop)
    makes_zeros = True

    def __post_init__(self) -> None:
        super().__post_init__()
        choice("first", self.first, FORMS)

    def _ideal(self, target: Target) -> Tunable:
        """The ladder itself: it has the prototype's response."""
        return Tunable(lambda: ladder(target.prototype, target.band, target.z0, self.first))
