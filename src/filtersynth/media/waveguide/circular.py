"""The circular guide."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from ..._support.text import millimetres
from ..._support.validate import store
from ...errors import SpecError
from .guide import Guide, dimension
from .modes import Mode


@dataclass(frozen=True)
class CircularGuide(Guide):
    """A round pipe of inner `radius` (m), filled with `er` and `tan_delta`, in walls of `conductivity` (S/m).

    In TEmn and TMmn, m counts periods around the axis. The two polarisations of a mode are listed once.

    >>> [mode.name for mode in CircularGuide(10e-3).modes(5)]
    ['TE11', 'TM01', 'TE21', 'TE01', 'TM11']
    """

    radius: float
    er: float = 1.0
    conductivity: float = math.inf
    tan_delta: float = 0.0

    _fundamental = "TE11"

    def __post_init__(self) -> None:
        store(self, radius=dimension("radius", self.radius))
        self._check_materials(self.radius)

    def __str__(self) -> str:
        return f"circular guide of radius {millimetres(self.radius)}, {self._materials()}"

    def _cutoff_wavenumber(self, family: str, m: int, n: int) -> float:
        if n == 0:
            raise SpecError(
                f"mode {family}{m}0 does not exist in a round guide: the second index starts at 1."
            )
        return _root(family, m, n) / self.radius

    def _wall_factors(self, family: str, m: int, n: int) -> tuple[float, float]:
        if family == "TM":
            return 1 / self.radius, 0.0
        return m**2 / (_root(family, m, n) ** 2 - m**2) / self.radius, 1 / self.radius

    def _modes_up_to(self, frequency: float) -> Iterator[Mode]:
        # No root of order m is below m.
        orders = range(int(self._wavenumber(frequency) * self.radius) + 1)
        for family, m in itertools.product(("TE", "TM"), orders):
            for n in itertools.count(1):
                if (mode := self._mode(family, m, n)).frequency > frequency:
                    break
                yield mode


@cache
def _root(family: str, m: int, n: int) -> float:
    """The n-th zero of the Bessel function Jm for TM, or of its slope for TE."""
    from scipy.special import jn_zeros, jnp_zeros

    return float((jnp_zeros if family == "TE" else jn_zeros)(m, n)[-1])
