"""`CavityDesign`, the result of `synthesize` for coaxial cavities."""

from dataclasses import dataclass

from ..cavities.filter import CavityFilter
from ..realize.coaxial_cavities import CoaxialCavities
from .matrix import MatrixDesign


@dataclass(frozen=True, repr=False, kw_only=True)
class CavityDesign(MatrixDesign):
    """A coaxial cavity filter with the mask that it was designed for, as `synthesize` returns it.

    Attributes
    ----------
    topology : realize.CoaxialCavities
        The topology, as it was given to `synthesize`.
    """

    topology: CoaxialCavities
    circuit: CavityFilter

    @property
    def medium(self) -> None:
        """None, as the cavities need no board or guide."""
        return None

    @property
    def approximation(self) -> str:
        """The name of the approximation, which is "chebyshev" with or without zeros."""
        return "chebyshev"

    def _title(self) -> str:
        return f"{super()._title()}, CoaxialCavities"
