"""`CavityFilter`: a coupling matrix together with the metal that realises it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._support.types import Row
from .._support.validate import store
from ..alignment.steps import Alignment
from ..coupling import CoupledFilter
from ..errors import SpecError
from .aligning import cavity_alignment
from .body import Body
from .listing import dimensions_of, feeds_of
from .screws import Adjuster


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
    #: Whether that solution misses the mask, even with its screws set.
    solution_misses: bool = False


@dataclass(frozen=True, init=False, repr=False)
class CavityFilter(CoupledFilter):
    """A coaxial cavity filter. Its response is that of its coupling matrix, which the screws are set to."""

    construction: Construction

    def __init__(self, *matrix: Any, construction: Construction, **options: Any) -> None:
        super().__init__(*matrix, **options)
        store(self, construction=construction)
        _require_fit(construction, self)

    def __repr__(self) -> str:
        return f"<CavityFilter: order {self.order}, {self.band}>"

    @classmethod
    def of(cls, tuned: CoupledFilter, construction: Construction) -> "CavityFilter":
        """The filter whose `construction` realises the matrix `tuned`."""
        ports = {"z0": tuned.z0, "z_load": tuned.z_load}
        return cls(tuned.couplings, tuned.band, q=tuned.q, **ports, construction=construction)

    @property
    def plain(self) -> CoupledFilter:
        """The matrix alone, without the metal."""
        return CoupledFilter(self.couplings, self.band, q=self.q, z0=self.z0, z_load=self.z_load)

    @property
    def adjusters(self) -> list[Adjuster]:
        """The screws with the values that they set, from source to load."""
        body = self.construction.body
        screws = {str(number): each.screw for number, each in enumerate(body.resonators, 1)}
        screws |= {each.name: each.screw for each in body.windows}
        return [
            Adjuster(row["name"], screws[row["name"]], row.get("frequency") or row["k"])
            for row in super().parts()
            if row["name"] in screws
        ]

    def parts(self) -> list[Row]:
        """The rows of the matrix, each with the dimensions (m) of what realises it."""
        dimensions = dimensions_of(self.construction.body)
        return [row | dimensions[row["name"]] for row in super().parts()]

    def alignment(self, adjustable: Sequence[str] | None = None) -> Alignment:
        """The procedure that sets every screw, or else the `adjustable` screws and feeds."""
        return cavity_alignment(self, self.adjusters, list(feeds_of(self.construction.body)), adjustable)


def _require_fit(construction: Construction, tuned: CavityFilter) -> None:
    """Refuse a construction that cannot belong to the matrix, as in a file that was edited."""
    body = construction.body
    if not len(body.resonators) == len(construction.peak_fields) == tuned.order:
        raise SpecError(f"A matrix of order {tuned.order} needs that many resonators and peak fields.")
    for window in body.windows:
        if not window.between[0] < window.between[1] <= tuned.order:
            raise SpecError(f"Window {window.name} must join two of the resonators, the lower number first.")
    if set(dimensions_of(body)) != {row["name"] for row in tuned.plain.parts()}:
        raise SpecError("Each coupling of the matrix needs a window or a feed, and each window a coupling.")
    for screw in [each.screw for each in body.resonators] + [each.screw for each in body.windows]:
        if len(screw.depths) != len(screw.ratios) or (np.diff(screw.depths) <= 0).any():
            raise SpecError("A screw's depths must rise, and it needs a ratio for each.")
