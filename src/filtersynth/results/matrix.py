"""A finished coupling matrix."""

from dataclasses import dataclass, field

from .._support.types import Complexes, Floats
from ..coupling import CoupledFilter, CouplingMatrix
from ..spec import Spec
from ..storage.vocabulary import MATRIX_FILTER
from ..tolerance.stated import USUAL_COUPLINGS, Tolerances
from .base import bind
from .two_port import TwoPort


@dataclass(frozen=True, repr=False, kw_only=True)
class MatrixDesign(TwoPort):
    """Coupled resonators with the mask they were made for. `print` it for the table and the verdict.

    Attributes
    ----------
    spec
        As given to `synthesize_matrix`.
    circuit
        The matrix in the mask's band, with the resonators' Q.
    tolerance, min_yield
        What it was designed for, if it was designed for yield.
    """

    spec: Spec
    circuit: CoupledFilter
    tolerance: Tolerances | None = field(default=None, compare=False)
    min_yield: float | None = field(default=None, compare=False)

    @property
    def order(self) -> int:
        """The number of resonators."""
        return self.circuit.order

    @property
    def couplings(self) -> CouplingMatrix:
        """The matrix, folded unless another form was asked for, and normalised to the mask's band."""
        return self.circuit.couplings

    @property
    def zeros(self) -> Floats | Complexes:
        """The transmission zeros in normalised frequency; `circuit.zero_frequencies` has them in hertz."""
        return self.couplings.zeros

    def _usual_tolerance(self) -> Tolerances:
        return USUAL_COUPLINGS

    def _size(self) -> str:
        return f"{sum(row['kind'].endswith('coupling') for row in self.parts())} couplings"

    def _title(self) -> str:
        return (
            f"Generalised Chebyshev {self.spec.band}, order {self.order}, {count_of_zeros(self.zeros.size)}"
        )


bind(MATRIX_FILTER, MatrixDesign)


def count_of_zeros(zeros: int) -> str:
    """In words."""
    return f"{zeros} finite zero{'' if zeros == 1 else 's'}"
