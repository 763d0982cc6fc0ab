"""A finished filter."""

from dataclasses import dataclass
from pathlib import Path

from ..io import Layout, write_spice
from ..io.files import PathLike
from ..media import Medium
from ..network import Circuit
from ..prototype import Prototype
from ..realize import Topology
from ..spec import Spec
from .approximations import APPROXIMATIONS
from .finished import Finished


@dataclass(frozen=True, repr=False, kw_only=True)
class Design(Finished):
    """A circuit with the mask it was made for. `print` it for the parts and the verdict.

    Attributes
    ----------
    spec, topology, approximation, medium
        As given to `synthesize`.
    prototype
        The low-pass prototype that the circuit started from.
    circuit
        The filter itself.
    tuned
        False for a textbook closed form.
    """

    spec: Spec
    topology: Topology
    approximation: str
    medium: Medium | None
    prototype: Prototype
    circuit: Circuit
    tuned: bool

    @property
    def order(self) -> int:
        """The number of resonators, or of arms in the prototype."""
        return self.prototype.order

    def layout(self, *, feed_length: float | None = None) -> Layout:
        """The polygons, vias and ports of a design on a board, with feed lines `feed_length` metres long."""
        return Layout.of(self.circuit, feed_length=feed_length)

    def to_spice(self, path: PathLike, *, name: str = "filter", comment: str = "") -> Path:
        """Write the circuit as `.subckt <name> in out` over ground node 0."""
        return write_spice(self.circuit, path, name=name, comment=f"{self._title()}\n{comment}")

    def _notes(self) -> tuple[str, ...]:
        return APPROXIMATIONS[self.approximation].notes(self.spec, self.circuit)

    def _heading(self) -> list[str]:
        return [self._title()] + ([] if self.medium is None else [f"In {self.medium}"])

    def _title(self) -> str:
        family, form = self.approximation.replace("_", " ").title(), type(self.topology).__name__
        return f"{family} {self.spec.band}, order {self.order}, {form}{'' if self.tuned else ', not tuned'}"
