"""A finished filter."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from .. import plot
from .._html import paragraphs
from .._types import Floats, Row
from ..io import write_spice, write_touchstone
from ..io.files import PathLike
from ..media import Medium
from ..network import Circuit, Response
from ..plot.axes import Subjects
from ..prototype import Prototype
from ..realize import Topology
from ..spec import Report, Spec
from ..spec.sweep import default_sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, kw_only=True)
class Design:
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

    def __repr__(self) -> str:
        return f"<Design: {self._title()}>"

    def __str__(self) -> str:
        return "\n".join([*self._heading(), "", str(self.circuit), "", str(self.check())])

    def _repr_html_(self) -> str:
        return paragraphs(self._heading()) + self.circuit._repr_html_() + self.check()._repr_html_()

    @property
    def order(self) -> int:
        """The number of resonators, or of arms in the prototype."""
        return self.prototype.order

    def response(self, frequencies: ArrayLike | None = None) -> Response:
        """S-parameters at `frequencies` (Hz); by default over the whole mask, densest in the pass band."""
        return self.circuit.response(self._sweep() if frequencies is None else frequencies)

    def check(self) -> Report:
        """The circuit held against the mask."""
        return self._report

    def parts(self) -> list[Row]:
        """One plain dict a part, source to load, in SI units."""
        return self.circuit.parts()

    def plot(self, overlay: Subjects | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """S21 and S11 against the mask. `filtersynth.plot` has the other views. Needs the `plot` extra.

        `overlay` is a response to lay over it, such as a measured one, or a dict of several by label.
        """
        if overlay is None:
            return plot.response(self, ax=ax)
        others = overlay if isinstance(overlay, Mapping) else {"overlay": overlay}
        return plot.response({"design": self, **others}, self.spec, ax=ax)

    def to_touchstone(
        self, path: PathLike, frequencies: ArrayLike | None = None, *, comment: str = ""
    ) -> Path:
        """Write the response at `frequencies` (Hz) as a Touchstone file."""
        return write_touchstone(self.response(frequencies), path, comment=f"{self._title()}\n{comment}")

    def to_spice(self, path: PathLike, *, name: str = "filter", comment: str = "") -> Path:
        """Write the circuit as `.subckt <name> in out` over ground node 0."""
        return write_spice(self.circuit, path, name=name, comment=f"{self._title()}\n{comment}")

    @cached_property
    def _report(self) -> Report:
        return self.spec.check(self.circuit)

    def _sweep(self) -> Floats:
        return default_sweep(self.spec, self.order)

    def _heading(self) -> list[str]:
        return [self._title()] + ([] if self.medium is None else [f"In {self.medium}"])

    def _title(self) -> str:
        family, form = self.approximation.replace("_", " ").title(), type(self.topology).__name__
        return f"{family} {self.spec.band}, order {self.order}, {form}{'' if self.tuned else ', not tuned'}"
