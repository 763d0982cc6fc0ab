"""What the bench needs of a design."""

from typing import Protocol, runtime_checkable

from ..media import Medium
from ..network import Circuit
from ..realize import Topology
from ..spec import Spec


@runtime_checkable
class Made(Protocol):
    """A `Design`: a frozen dataclass that holds a circuit, and what it was made for and in."""

    @property
    def spec(self) -> Spec: ...
    @property
    def circuit(self) -> Circuit: ...
    @property
    def topology(self) -> Topology: ...
    @property
    def approximation(self) -> str: ...
    @property
    def medium(self) -> Medium | None: ...
    @property
    def order(self) -> int: ...
