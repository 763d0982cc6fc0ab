"""A finished filter."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._support.text import engineering
from .._support.warn import muted
from ..io import Layout, write_spice
from ..io.files import PathLike
from ..media import Medium
from ..network import Circuit
from ..network.response import dissipated
from ..prototype import Prototype
from ..realize import Topology
from ..spec import Spec
from ..spec.sweep import within_reach
from ..transforms import Bandpass
from .approximations import APPROXIMATIONS
from .finished import Finished

# Tuning alone moves the 3 dB width by less than this factor.
_WIDENED = 1.15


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
        return (*APPROXIMATIONS[self.approximation].notes(self.spec, self.circuit), *self._widening())

    def _widening(self) -> tuple[str, ...]:
        """A note if loss has made tuning widen a band-pass well beyond its prototype."""
        band = self.spec.band
        if (
            not self.tuned
            or not isinstance(band, Bandpass)
            or dissipated(self.circuit.response(band.center)) < 1e-6
        ):
            return ()
        edge = self.prototype.omega_3db
        omega = np.linspace(-4, 4, 401) * edge
        sweep = within_reach(band.frequency(omega), self.circuit, self.spec)
        with muted():
            loss = self.circuit.response(sweep).insertion_loss_db
        middle = int(abs(sweep - band.center).argmin())
        (outside,) = np.nonzero(loss > loss[middle] + 3)
        low, high = (
            outside[outside < middle].max(initial=0),
            outside[outside > middle].min(initial=sweep.size - 1),
        )
        width, ideal = float(sweep[high] - sweep[low]), edge * (band.high - band.low)
        if width < _WIDENED * ideal:
            return ()
        found, expected = (engineering(each, "Hz", 3) for each in (width, ideal))
        return (
            f"To meet the mask with this much loss, the band is {found} wide at 3 dB, where the prototype's "
            f"is {expected}. Only reject entries hold the skirts in.",
        )

    def _heading(self) -> list[str]:
        return [self._title()] + ([] if self.medium is None else [f"In {self.medium}"])

    def _title(self) -> str:
        family, form = self.approximation.replace("_", " ").title(), type(self.topology).__name__
        return f"{family} {self.spec.band}, order {self.order}, {form}{'' if self.tuned else ', not tuned'}"
