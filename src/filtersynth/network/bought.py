"""Inductors and capacitors that are known by a vendor's data."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .._support.text import hertz
from .._support.types import Numeric, Row, Value
from .._support.validate import positive_values, store
from .base import Branch
from .chain import Chain, column
from .equivalent import equivalent
from .scope import Scope, joint_scope, scope_of
from .tabulated import TabulatedBranch, smooth_curve

# In nepers of frequency from the nearest edge: where a fit's weight has halved.
_NEAR = 0.1
_SAMPLES = 200
# This share of the first frequency stands for 0 Hz.
_DIRECT = 1e-15


@dataclass(frozen=True)
class Sampled(Branch):
    """A `coil` or else a capacitor, from its `table`, at any frequency up to the last.

    Makers' samples may be 50 MHz apart from 100 MHz on, where S turns too fast to be followed. So the curve
    goes through 1 / L or 1 / C, which barely moves. Below the first sample a coil keeps its L and R, and a
    capacitor its C and Q.
    """

    table: TabulatedBranch
    coil: bool

    def parts(self) -> list[Row]:
        """As the table's."""
        return self.table.parts()

    @cached_property
    def span(self) -> tuple[float, float]:
        """The first and the last sample above 0 Hz."""
        return float(self._curve.x[0]), float(self._curve.x[-1])

    @cached_property
    def _curve(self) -> Any:
        frequencies = self.table.two_port.data.frequencies
        ohms = self.table.impedance(frequencies := frequencies[frequencies > 0])
        with np.errstate(all="ignore"):
            values = frequencies * (1 / ohms if self.coil else ohms)
        return smooth_curve(frequencies[np.isfinite(values)], values[np.isfinite(values)])

    def _reactance(self, chain: Chain) -> Numeric:
        first, last = self.span
        if chain.frequencies.max(initial=0) > last:
            self.table.impedance(chain.frequencies[chain.frequencies > last])  # which refuses, and says why
        within, share = chain.frequencies.clip(first, last), (chain.frequencies / first).clip(_DIRECT, 1)
        if not self.coil:
            return np.asarray(-1j * self._curve(within) / (within * share))
        ohms = within / self._curve(within)
        return np.asarray(ohms.imag * share - 1j * ohms.real)


@dataclass(frozen=True)
class Item:
    """An entry of a catalogue: what to order, the henries or farads that it acts as, and its data.

    It was chosen for masks with these `edges`, whose highest frequency is `top` (Hz).
    """

    name: str
    value: float
    data: Sampled
    edges: tuple[float, ...]
    top: float


class Fit(NamedTuple):
    """Plain parts that stand for an `item`, and their worst relative error in impedance over each range."""

    item: Item
    branch: Branch
    #: From an octave below the edges to an octave above, or to the top of the masks.
    needed: tuple[float, float]
    at_edges: float
    where_needed: float
    anywhere: float


@dataclass(frozen=True)
class Bought(Branch):
    """The one of `items` that is nearest to `value`, scaled to it. So at an item's value it is that item."""

    value: Value
    items: tuple[Item, ...]
    kind: ClassVar[str]

    def __post_init__(self) -> None:
        store(self, value=positive_values(f"{self.kind} value", self.value))

    def nearest(self) -> np.ndarray:
        """The index of that item, shaped like `value`."""
        return np.asarray(abs(np.log(np.divide.outer(self.value, self._values))).argmin(axis=-1))

    def parts(self) -> list[Row]:
        """One row, with the item's name as `part`."""
        return [{"kind": self.kind, "value": self.value, "part": self.items[self.nearest().flat[0]].name}]

    def fit(self) -> Fit:
        """The part in R, L and C, for a netlist. It is closest at the edges, where a filter is touchiest."""
        item = self.items[int(self.nearest())]
        first, last = item.data.span
        low, high = max(first, min(item.edges) / 2), min(last, max(item.top, 2 * max(item.edges)))
        sweep = np.union1d(np.geomspace(first, last, _SAMPLES), [*item.edges, low, high])
        away = abs(np.log(np.divide.outer(sweep, item.edges))).min(axis=1)
        weights = np.where(sweep <= high, 1, 0.1) / (_NEAR + away) * (1 + 9 * (away == 0))
        ohms = self.impedance(sweep)
        branch = equivalent(sweep, ohms, weights, coil=self.symbol == "L")
        errors = abs(branch.impedance(sweep) / ohms - 1)
        around = errors[(sweep >= low) & (sweep <= high)].max()
        return Fit(item, branch, (low, high), errors[away == 0].max(), around, errors.max())

    @property
    def _values(self) -> np.ndarray:
        return np.array([item.value for item in self.items])

    def _reactance(self, chain: Chain) -> Numeric:
        index = self.nearest()
        used = np.unique(index)
        tables = np.array([self.items[k].data._reactance(chain) for k in used])
        scale = column(self.value / self._values[index])
        return np.asarray(tables[used.searchsorted(index)] * (scale if self.symbol == "L" else 1 / scale))


class BoughtInductor(Bought):
    """An inductor from a catalogue."""

    kind, symbol = "inductor", "L"


class BoughtCapacitor(Bought):
    """A capacitor from a catalogue."""

    kind, symbol = "capacitor", "C"


@scope_of.register
def _scope(part: Bought) -> Scope:
    firsts, lasts = zip(*(item.data.span for item in part.items), strict=True)
    first, last = max(firsts), min(lasts)
    note = f"Below their data, which start at {hertz(first)}, the {part.kind}s are taken to keep their value."
    tables = joint_scope(item.data.table for item in part.items)
    return Scope(known=(0.0, last), notes=lambda: [note, *tables.notes()])
