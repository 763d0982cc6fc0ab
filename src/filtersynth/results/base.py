"""What every result of synthesis can do, written once for a network and its channels."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._support.tables import Table, paragraphs, table_of
from .._support.types import Row
from .._support.validate import store
from .._support.warn import muted, warn
from ..errors import FilterError
from ..io import write_spice, write_touchstone
from ..io.files import PathLike
from ..media import Medium
from ..network import Model, MultiportResponse, Response
from ..network.scope import scope_of
from ..spec import Report, Spec
from ..spec.channel import Channel
from ..spec.checking import check
from ..spec.dissipation import with_filtering
from ..spec.sweep import default_sweep, within_reach
from ..storage import shapes
from ..storage.document import save
from ..storage.kinds import Kind
from ..tolerance.copies import Copies
from ..tolerance.result import YieldEstimate
from ..tolerance.running import run_trials, variation_of
from ..tolerance.stated import Tolerances, in_words, usual_tolerance
from .summary import SEED, TRIALS, percent, pointer, verdict, with_interval, yield_note
from .verdicts import joint_report

if TYPE_CHECKING:
    from matplotlib.axes import Axes

S = TypeVar("S", Response, MultiportResponse)
R = TypeVar("R", bound="Result[Any]")


class Result(ABC, Generic[S]):
    """A network with the mask of each of its channels. A subclass is a frozen dataclass."""

    tolerance: Tolerances | None
    min_yield: float | None
    # Set by `advised`. A copy with another network does not inherit it.
    _adviser: Callable[[], Iterable[str]] = tuple

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._title()}>"

    def __str__(self) -> str:
        return "\n".join(
            [*self._summary(), *self._heading(), "", self._parts_table().text(), "", str(self.check())]
        )

    def _repr_html_(self) -> str:
        return (
            paragraphs([*self._summary(), *self._heading()])
            + self._parts_table().html()
            + table_of(self.check()).html()
        )

    def response(self, frequencies: ArrayLike | None = None) -> S:
        """S-parameters at `frequencies` (Hz); by default over every mask, densest in the pass bands."""
        if frequencies is None:
            sweeps = map(default_sweep, self._masks, self._orders)
            reached = zip(sweeps, self._masks, strict=True)
            sweep = np.unique(np.hstack([within_reach(f, self._network, mask) for f, mask in reached]))
            # Points a rounding error apart would be one frequency to a reader that scales them.
            frequencies = sweep[np.append(True, np.diff(sweep) > 1e-10 * sweep[1:])]
        response: S = self._network.response(frequencies)
        band = self._masks[0].band
        if 0 < (top := response.frequencies.max()) < 1e-5 * band.edges[0]:
            warn(
                f"frequencies are in hertz, and end at {top:g}, far below this {band}. Was MHz or GHz meant?"
            )
        return response

    def check(self, measured: S | None = None) -> Report:
        """The design held against its masks, or else a measurement of it.

        Parameters
        ----------
        measured
            S-parameters with the design's ports, as `read_touchstone` gives them. They are judged on their
            samples, between the masks' terminations.

        Returns
        -------
        Report
            Every requirement with its worst point, channel by channel.

        Raises
        ------
        SpecError
            `measured` has another number of ports.
        """
        return self._report if measured is None else self._check_measured(measured)

    def parts(self) -> list[Row]:
        """One plain dict a part, source to load, in SI units."""
        return list(self._network.parts())

    @abstractmethod
    def plot(self, measured: S | None = None, /, *, ax: "Axes | None" = None) -> "Axes":
        """The response against the masks, with a measurement laid over it."""

    def to_touchstone(
        self, path: PathLike, frequencies: ArrayLike | None = None, *, comment: str = ""
    ) -> Path:
        """Write the response at `frequencies` (Hz) as a Touchstone file."""
        return write_touchstone(self.response(frequencies), path, comment=f"{self._title()}\n{comment}")

    def to_spice(self, path: PathLike, *, name: str = "filter", comment: str = "") -> Path:
        """Write the circuit as `.subckt <name> in out` over ground node 0."""
        return write_spice(self._network, path, name=name, comment=f"{self._title()}\n{comment}")

    def save(self, path: PathLike) -> Path:
        """Write the design as JSON, from which `filtersynth.load` gives it back unchanged."""
        return save(self, path)

    @property
    @abstractmethod
    def _network(self) -> Any:
        """What has the response and the parts."""

    @property
    @abstractmethod
    def _masks(self) -> tuple[Spec, ...]:
        """One for each channel."""

    @property
    @abstractmethod
    def _orders(self) -> tuple[int, ...]:
        """One for each channel."""

    @abstractmethod
    def _channels(self) -> list[Channel]:
        """Each mask between its ports."""

    @abstractmethod
    def _with_spec(self, spec: Any) -> Self:
        """The same parts, between the terminations of what a user gave as `spec`."""

    @abstractmethod
    def _with_network(self, network: Any) -> Self:
        """The same kind of result, with other values that were chosen against its masks."""

    @abstractmethod
    def _check_measured(self, measured: S) -> Report: ...

    @abstractmethod
    def _title(self) -> str: ...

    @property
    def _medium(self) -> Medium | None:
        return None

    def _usual_tolerance(self) -> Tolerances:
        return usual_tolerance(self._medium)

    def _size(self) -> str:
        return f"{sum(row.get('count', 1) for row in self.parts())} parts"

    def _heading(self) -> list[str]:
        return [self._title()]

    def _summary(self) -> list[str]:
        """What a user needs in order to decide: the verdict, the order, the size, the loss and the yield."""
        report = self._verdicts
        estimate: YieldEstimate | None = self._known_yield()
        orders = "order" + "s" * (len(self._orders) > 1) + " " + " and ".join(map(str, self._orders))
        facts = [orders, self._size()]
        if report.passband_loss_db:
            facts.append(f"loss {report.passband_loss_db[1]:z.2f} dB" + " (no dissipation)" * self._lossless)
        if estimate:
            facts.append(f"yield {percent(estimate.yield_fraction)} at {in_words(tolerance_of(self))}")
        opening = f"{verdict(report, estimate, self.min_yield)}: {', '.join(facts)}."
        return [opening, *pointer(estimate, self.min_yield)]

    @property
    def _lossless(self) -> bool:
        with muted():
            edges = np.clip(self._masks[0].band.edges, *scope_of(self._network).known)
            return bool((abs(self._network.response(edges).s[..., 0]) ** 2).sum(axis=-1).min() > 1 - 1e-7)

    @cached_property
    def _yield(self) -> YieldEstimate:
        varied = variation_of(self._network, self._medium, tolerance_of(self))
        with muted():
            return run_trials(
                varied, self._channels(), self._orders, self._masks[0], trials=TRIALS, seed=SEED, rough=True
            )

    def _known_yield(self) -> YieldEstimate | None:
        """None if the design fails, or has nothing that its tolerances apply to."""
        with suppress(FilterError):
            return self._yield if self._verdicts.passed else None
        return None

    def _notes(self) -> Iterable[str]:
        """What the report says beyond the verdicts, and is quick to find."""
        return ()

    def _try_notes(self) -> Iterable[str]:
        """The notes that take other designs or a field solution to find."""
        return self._adviser()

    @cached_property
    def _tried_notes(self) -> tuple[str, ...]:
        """Those notes, found once. A file keeps them."""
        return tuple(self._try_notes())

    @cached_property
    def _verdicts(self) -> Report:
        def full(channel: Channel, path: Model) -> Report:
            return with_filtering(channel.mask, path, check(channel.mask, path, radiation=False))

        with muted():
            return joint_report([full(each, each.path(self._network)) for each in self._channels()])

    @cached_property
    def _report(self) -> Report:
        notes = [*self._verdicts.notes, *self._notes(), *self._tried_notes]
        if self.tolerance is not None and self._known_yield():
            notes.append(yield_note(self._yield, self.tolerance))
        return replace(self._verdicts, notes=tuple(notes))

    def _parts_table(self) -> Table:
        """The network's table, less the remarks that the report repeats."""
        header, rows, remarks = table_of(self._network)
        return Table(header, rows, [remark for remark in remarks if remark not in self.check().notes])


def tolerance_of(result: Result[Any]) -> Tolerances:
    """The tolerance that it was designed for, or else the usual one."""
    return result._usual_tolerance() if result.tolerance is None else result.tolerance


def yield_of(result: Result[Any]) -> YieldEstimate:
    """The yield that its report gives."""
    return result._yield


def below_min_yield(result: Any) -> str:
    """A sentence, if a result that has been given other values no longer has its `min_yield`."""
    least = result.min_yield if isinstance(result, Result) else None
    if least is None or result._yield.yield_fraction >= least:
        return ""
    return f"With these values the yield is {with_interval(result._yield)}, below min_yield = {least:g}."


def copies_of(result: Result[Any]) -> Copies:
    """Other copies than those that its yield is judged on, for an optimiser."""
    varied = variation_of(result._network, result._medium, tolerance_of(result))
    return Copies(varied, result._channels(), max(*result._orders, 3))


def advised(result: R, adviser: Callable[[], Iterable[str]]) -> R:
    """A copy whose report ends with the notes that `adviser` gives when the report is first asked for."""
    copy = replace(result)  # type: ignore[type-var]
    store(copy, _adviser=adviser, **{name: vars(result)[name] for name in vars(result).keys() & {"_yield"}})
    return copy


def bind(kind: Kind, cls: type[Result[Any]], *, keep_empty_notes: bool = False) -> None:
    """Store `cls` as `kind`, with its tried notes. A file that has none opens in older versions too."""

    def reopened(notes: Sequence[str] | None, tolerance: Any, **fields: Any) -> Result[Any]:
        stated: dict[str, Any] = {"tolerance": shapes.tolerance(tolerance)}
        result = cls(**fields, **stated)
        if notes is not None:
            store(result, _tried_notes=notes)
        return result

    kind.bind(cls, reopened, notes=lambda result: result._tried_notes or (() if keep_empty_notes else None))
