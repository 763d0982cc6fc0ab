"""The base of the topologies that are not chains made from a ladder prototype."""

from abc import abstractmethod

from ..errors import SpecError
from ..parametric.tunable import Tunable
from .topology import Target, Topology


class RefusingTopology(Topology):
    """A topology that refuses to be designed as a chain, and says what to do instead."""

    def tunable(self, target: Target) -> Tunable:
        raise self._refusal()

    def _check_request(self, *request: object) -> None:
        raise self._refusal()

    @abstractmethod
    def _refusal(self) -> SpecError: ...
