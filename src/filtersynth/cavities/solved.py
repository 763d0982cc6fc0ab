"""The full-wave solution of a whole filter, which can be trimmed at its ports without solving it again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .._support.types import Complexes, Floats
from .._support.validate import frequency_axis
from ..coupling import CoupledFilter
from ..network import Model, Response
from ..network.response import unchecked_response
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
    #: For each gap, the admittance (S) that is added at the centre frequency. Its real part is the loss.
    added: Complexes | float = 0.0
    factors: Floats | float = 1.0

    def trimmed_to(self, aims: Admittances) -> Self:
        """The solution with the trims that give it these susceptances and strengths."""
        trimmed = replace(self, added=0.0, factors=aims.strengths / self._untrimmed.admittances.strengths)
        return replace(trimmed, added=1j * (aims.susceptances - trimmed.admittances.susceptances))

    def with_loss(self) -> Self:
        """The solution with the unloaded Q of `wanted`."""
        return replace(self, added=self.added + self.admittances.slopes / np.asarray(self.wanted.q))

    @property
    def admittances(self) -> Admittances:
        """What the sizing compares: the admittances at the gaps, with the feeds terminated."""
        value, slope = with_slope(lambda f: loaded(self._admittance(f), self._ohms), self.wanted.band.center)
        mutual = [value[i - 1, j - 1].imag for i, j in self.links[:-2]]
        own = np.diag(value)
        return Admittances(own.imag, np.diag(slope).imag, np.append(mutual, own[[0, -1]].real))

    def response(self, frequencies: ArrayLike) -> Response:
        axis, order = frequency_axis(frequencies), self.wanted.order
        y = self._admittance(axis.clip(_LOWEST * self.wanted.band.center))
        y[:, order:, order:] += np.diag(1 / self._ohms)
        s = 2 * np.linalg.inv(y)[:, order:, order:] / np.sqrt(np.outer(self._ohms, self._ohms)) - np.eye(2)
        return unchecked_response(Response, self, axis, s, (self.wanted.z0, self.wanted.z_load))

    @property
    def _untrimmed(self) -> Self:
        return replace(self, added=0.0, factors=1.0)

    @property
    def _ohms(self) -> Floats:
        return np.array([self.wanted.z0, self.wanted.z_load])

    def _admittance(self, frequencies: Floats | float) -> Complexes:
        order = self.wanted.order
        y = np.sum([weight * each.admittance(frequencies) for weight, each in self.solutions], axis=0)
        # The matrix has the source first and the load last, and the solution has both after the gaps.
        port = [order, *range(order), order + 1]
        for (i, j), factor in zip(self.links, np.broadcast_to(self.factors, len(self.links)), strict=True):
            # A feed's conductance goes as the square of its mutual admittance.
            y[..., [port[i], port[j]], [port[j], port[i]]] *= factor ** (0.5 if i == 0 or j > order else 1)
        ratio, gaps = np.expand_dims(frequencies, -1) / self.wanted.band.center, np.arange(order)
        y[..., gaps, gaps] += np.real(self.added) + 1j * ratio * np.imag(self.added)
        return np.asarray(y)
