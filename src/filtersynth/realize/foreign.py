"""The placeholder for a user's own topology in a design that was loaded from a file."""

from dataclasses import dataclass

from ..errors import SpecError
from .refusing import RefusingTopology
from .topology import Topology


@dataclass(frozen=True)
class ForeignTopology(RefusingTopology):
    """Replaces the user's class called `name`. A file holds no code, so this cannot design filters."""

    name: str
    bands = ()

    def _refusal(self) -> SpecError:
        return SpecError(
            f"This topology was loaded from a file, which holds only its name. Give {self.name}(...) itself."
        )


def topology_name(topology: Topology) -> str:
    """The class name of a topology, or for a `ForeignTopology` that of the class which it replaces."""
    return topology.name if isinstance(topology, ForeignTopology) else type(topology).__name__
