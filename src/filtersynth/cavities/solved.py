"""The full-wave solution of a whole filter, which can be trimmed at its ports without solving it again."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .._support.types import Complexes, Floats, Value
from .._support.validate import frequency_axis
from ..coupling import CoupledFilter
from ..network import Model, Response
from ..network.response import unchecked_response
from ..parametric.tunable import Free, Tunable
from .ports import PortModel, loaded, with_slope
from .sizing import Admittances, Pair

# The admittances are infinite at 0 Hz, so the response stops at this fraction of the centre frequency.
_LOWEST = 1e-3


@dataclass(frozen=True, eq=False)
class SolvedFilter(Model):
    """A weighted sum of field `solutions` of the filter that was sized for `wanted`, with its `links`.

    Port tuning adds a capacitance at each gap, as a screw would, and scales each link's admittance.
    """

    solutions: Sequence[tuple[float, PortModel]]
    wanted: CoupledFilter
    links: Sequence[Pair]
    #: For each gap, the susceptance (S) of that capacitance at the centre frequency.
    added: Value = 0.0
    factors: Value = 1.0
    #: The unloaded Q. The solutions are lossless, so `response` adds a conductance at each gap.
    q: float | tuple[float, ...] = math.inf

    def trimmed_to(self, aims: Admittances) -> Self:
        """The solution with the further trims that give it these susceptances and strengths."""
        scaled = replace(self, factors=self.factors * aims.strengths / self.admittances.strengths)
        return replace(scaled, added=self.added + aims.susceptances - scaled.admittances.susceptances)

    def tunable(self) -> Tunable:
        """A model of further trims: each resonator's in half bandwidths, and each link's as a factor."""
        unit = self.wanted.band.fraction * self.admittances.slopes

        def build(tunings: Sequence[Value], factors: Sequence[Value]) -> SolvedFilter:
            added = self.added + unit * np.array(tunings).T
            return replace(self, added=added, factors=self.factors * np.array(factors).T)

        tunings = Free([0.0] * self.wanted.order, low=-1.0, high=1.0, signed=True)
        return Tunable(
            build, {"tunings": tunings, "factors": Free([1.0] * len(self.links), low=0.5, high=2.0)}
        )

    @property
    def admittances(self) -> Admittances:
        """What the sizing compares: the admittances at the gaps, with the feeds terminated."""
        value, slope = with_slope(
            lambda f: loaded(self._admittance(np.array([f]))[0], self._ohms), self.wanted.band.center
        )
        mutual = [value[i - 1, j - 1].imag for i, j in self.links[:-2]]
        own = np.diag(value)
        return Admittances(own.imag, np.diag(slope).imag, np.append(mutual, own[[0, -1]].real))

    def response(self, frequencies: ArrayLike) -> Response:
        axis, order = frequency_axis(frequencies), self.wanted.order
        y = self._admittance(axis.clip(_LOWEST * self.wanted.band.center))
        y += np.diag(np.append(self._slopes / np.asarray(self.q), 1 / self._ohms))
        s = 2 * np.linalg.inv(y)[..., order:, order:] / np.sqrt(np.outer(self._ohms, self._ohms)) - np.eye(2)
        return unchecked_response(
            Response, self, axis, s.astype(complex), (self.wanted.z0, self.wanted.z_load)
        )

    @property
    def _slopes(self) -> Floats:
        """The susceptance slopes without the trims, which hardly change them and may be a batch."""
        return replace(self, added=0.0, factors=1.0).admittances.slopes

    @property
    def _ohms(self) -> Floats:
        return np.array([self.wanted.z0, self.wanted.z_load])

    def _admittance(self, frequencies: Floats) -> Complexes:
        """The admittance matrices of the gaps and the feeds, after the axes of any batch."""
        order, gaps = self.wanted.order, np.arange(self.wanted.order)
        # The matrix has the source first and the load last, and the solution has both after the gaps.
        first, second = np.array([order, *gaps, order + 1])[np.transpose(self.links)]
        # A feed's conductance goes as the square of its mutual admittance.
        mutual = np.asarray(self.factors) ** np.where(np.maximum(first, second) < order, 1, 0.5)
        scale = np.ones((*mutual.shape[:-1], 1, order + 2, order + 2))
        scale[..., 0, first, second] = scale[..., 0, second, first] = mutual
        y = scale * sum(weight * each.admittance(frequencies) for weight, each in self.solutions)
        added = (self.added + np.zeros(order))[..., None, :]
        y[..., gaps, gaps] += 1j * added * frequencies[:, None] / self.wanted.band.center
        return np.asarray(y)
