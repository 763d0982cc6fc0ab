"""Machined rod resonators, coupled through windows and probes, and tapped at the ends."""

from dataclasses import dataclass

from ..transforms import Bandpass
from .topology import Target, Topology


@dataclass(frozen=True, kw_only=True)
class CoaxialCavities(Topology):
    """A band-pass of coaxial cavities."""

    size: float | None = None
    metal: str = "aluminium"
    plating: str | None = "silver"
    q_fraction: float = 0.75
    zeros: int | None = None
    bands = (Bandpass,)

    def tunable(self, target: Target):
        raise NotImplementedError
