"""A finished diplexer, and the check of a measured one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from .._support.tables import Table
from .._support.text import hertz
from .._support.types import Row
from .._support.validate import instance
from ..couplers.diplexer import Parallel
from ..errors import SpecError
from ..io.files import PathLike
from ..network import Circuit, Multiport, MultiportResponse, Response
from ..network.circuit import terminated
from ..network.listing import parts_cells
from ..network.scope import Scope, scope_of
from ..plot.curves import channels
from ..realize import Topology
from ..realize.availability import named, unobtainable
from ..realize.foreign import name_of
from ..spec import Report, Spec
from ..spec.channel import Channel
from ..spec.checking import check
from ..spec.diplexer import CROSSOVER_DB, channels_of, crossovers, pair
from ..storage.vocabulary import DIPLEXER
from ..tolerance.stated import Tolerances
from .base import Result, bind
from .verdicts import joint_report

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, kw_only=True)
class Diplexer(Result[MultiportResponse], Multiport):
    """Two filters from port 1, in parallel, to ports 2 and 3. `print` it for the parts and the verdict.

    Attributes
    ----------
    specs, circuits, orders
        The mask, the filter and the order of each channel. A filter meets its mask only beside the other.
    topology, approximation
        As given to `synthesize_diplexer`.
    tolerance, min_yield
        What it was designed for, if it was designed for yield.
    """

    specs: tuple[Spec, Spec]
    circuits: tuple[Circuit, Circuit]
    orders: tuple[int, int]
    topology: Topology
    approximation: str
    tolerance: Tolerances | None = field(default=None, compare=False)
    min_yield: float | None = field(default=None, compare=False)

    def parts(self) -> list[Row]:
        """One plain dict a part, from the common port out, in SI units. `port` is where its channel leads."""
        count = len(self.circuits[0].parts())
        return [{**row, "port": 2 + (k >= count)} for k, row in enumerate(super().parts())]

    def plot(self, measured: MultiportResponse | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """S21, S31 and S11 against the masks: the design's, or those `measured`. Needs the `plot` extra.

        A measurement is laid over the design's curves. `plot.schematic` draws the circuit.
        """
        if measured is None:
            return channels(self.response(), self.specs, self.check(), ax=ax)
        shown = _as_terminated(measured, self.specs)[0]
        return channels(shown, self.specs, self.check(measured), design=self.response(), ax=ax)

    def to_spice(self, path: PathLike, *, name: str = "diplexer", comment: str = "") -> Path:
        """Write the circuit as `.subckt <name> common first second` over ground node 0."""
        return super().to_spice(path, name=name, comment=comment)

    @cached_property
    def _network(self) -> Parallel:
        return Parallel.of(self.circuits)

    @property
    def _masks(self) -> tuple[Spec, Spec]:
        return self.specs

    @property
    def _orders(self) -> tuple[int, int]:
        return self.orders

    def _channels(self) -> list[Channel]:
        return channels_of(self.specs)

    def _with_spec(self, spec: Any) -> Self:
        specs = pair(spec)
        first, second = (terminated(c, s.z0, s.z_load) for c, s in zip(self.circuits, specs, strict=True))
        return replace(self, specs=specs, circuits=(first, second))

    def _with_network(self, network: Parallel) -> Self:
        return replace(self, circuits=network.circuits)

    def _check_measured(self, measured: MultiportResponse) -> Report:
        return check_diplexer(*self.specs, measured)

    def _notes(self) -> Iterator[str]:
        yield from _crossover_notes(self.specs)
        yield from filter(None, [lacking_parts(self)])

    def _parts_table(self) -> Table:
        return Table(*parts_cells(self.parts()), [self._network.ports()])

    def _title(self) -> str:
        first, second = (
            f"{spec.band}, order {order}" for spec, order in zip(self.specs, self.orders, strict=True)
        )
        family = self.approximation.replace("_", " ").title()
        return f"{family} diplexer, {name_of(self.topology)}: {first}; {second}"


bind(DIPLEXER, Diplexer)


@scope_of.register
def _scope(joined: Diplexer) -> Scope:
    return scope_of(joined._network)


def lacking_parts(diplexer: Diplexer) -> str:
    """A sentence on the parts that cannot be bought or built for their channel; empty if all can."""
    ports = {row["name"]: row["port"] for row in diplexer.parts()}
    lacking = [
        part
        for port, spec in enumerate(diplexer.specs, start=2)
        for part in unobtainable(diplexer._network, spec.band.reference)
        if ports[part.split()[0]] == port
    ]
    return f"No part can be had for {named(lacking)}." if lacking else ""


def check_diplexer(first: Spec, second: Spec, measured: MultiportResponse) -> Report:
    """A three-port's samples held against two masks: `first` from port 1 to 2, and `second` from 1 to 3."""
    specs = pair((first, second))
    measured, notes = _as_terminated(measured, specs)
    report = joint_report([check(channel.mask, channel.path(measured)) for channel in channels_of(specs)])
    return replace(report, notes=(*report.notes, *_crossover_notes(specs), *notes))


def _as_terminated(measured: MultiportResponse, specs: Sequence[Spec]) -> tuple[MultiportResponse, list[str]]:
    """A three-port's bare samples between the masks' terminations, and a note if those are not its own."""
    instance("measured", measured, (MultiportResponse, Response), "read_touchstone('diplexer.s3p')")
    if isinstance(measured, Response) or len(measured.z0) != 3:
        channel = "measured" if isinstance(measured, Response) else "measured.two_port(source=1, load=2)"
        raise SpecError(
            f"measured must be a three-port with the common port first, got {measured!r}. "
            f"Check each channel alone, with the other ports matched: spec.check({channel})."
        )
    ohms = specs[0].z0, specs[0].z_load, specs[1].z_load
    asked, given = (", ".join(f"{each:g}" for each in ports) for ports in (ohms, measured.z0))
    note = f"Judged between the masks' {asked} ohm; the response was given between {given} ohm."
    return replace(measured, model=None).renormalized(ohms), [note] * (asked != given)


def _crossover_notes(specs: tuple[Spec, Spec]) -> list[str]:
    return [
        f"The channels cross at {hertz(frequency)}, where the rows of {CROSSOVER_DB:g} dBc hold "
        "each to its share. Return loss is that of the common port alone."
        for frequency in crossovers(specs)
    ]
