"""`CavityFilter`: a coupling matrix together with the metal that realises it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from .._support.validate import store
from ..coupling import CoupledFilter
from .body import Body


class Errors(NamedTuple):
    """The largest relative error of a resonator's frequency, a coupling and an external Q."""

    frequency: float
    coupling: float
    external_q: float


@dataclass(frozen=True)
class Construction:
    """The dimensions and the metals of a filter, and what the field solutions say of it."""

    body: Body
    metal: str
    plating: str | None
    #: The unloaded Q that smooth metal with perfect joints would have.
    smooth_q: float
    #: The lowest unwanted resonance (Hz).
    spurious: float
    #: For each resonator, the strongest electric field (V/m, peak) when it stores 1 J.
    peak_fields: tuple[float, ...]
    #: How far the dimensions may be from the matrix, before the screws are turned.
    errors: Errors
    #: Whether the dimensions were corrected on a solution of the whole filter.
    full_wave: bool = False


@dataclass(frozen=True, init=False, repr=False)
class CavityFilter(CoupledFilter):
    """A coaxial cavity filter. Its response is that of its coupling matrix, which the screws are set to."""

    construction: Construction

    def __init__(self, *matrix: Any, construction: Construction, **options: Any) -> None:
        super().__init__(*matrix, **options)
        store(self, construction=construction)

    @classmethod
    def of(cls, tuned: CoupledFilter, construction: Construction) -> "CavityFilter":
        """The filter whose `construction` realises the matrix `tuned`."""
        ports = {"z0": tuned.z0, "z_load": tuned.z_load}
        return cls(tuned.couplings, tuned.band, q=tuned.q, **ports, construction=construction)
