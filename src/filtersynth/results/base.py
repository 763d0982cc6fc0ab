"""`Result`: printing, checking, exporting and saving, for any network with a mask on each channel."""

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
from .._support.text import span
from .._support.types import Row
from .._support.validate import store
from .._support.warn import muted, warn
from ..alignment.steps import Alignment
from ..errors import FilterError, SpecError
from ..io import write_spice, write_touchstone
from ..io.files import PathLike
from ..media import Medium
from ..network import Model, MultiportResponse, Response
from ..network.power_waves import Terminations
from ..network.scope import scope_of
from ..spec import Report, Spec
from ..spec.channel import Channel
from ..spec.checking import check
from ..spec.dissipation import with_dissipation_check
from ..spec.housing import resonances_within
from ..spec.power import with_power_check
from ..spec.sweep import clip_to_model_range, default_sweep
from ..storage import shapes
from ..storage.document import save
from ..storage.kinds import Kind
from ..tolerance.aligned import AlignedVariation
from ..tolerance.fixed_trials import FixedTrials
from ..tolerance.result import YieldEstimate
from ..tolerance.running import run_trials, variation_of
from ..tolerance.tolerances import USUAL_HANDMADE, Tolerances, describe_tolerance, usual_tolerance
from ..tolerance.variation import Variation
from .joint_report import joint_report
from .ordering import with_ratings, with_tolerances, write_bom, write_schematic
from .summary import (
    SEED,
    TRIALS,
    aligned_yield_lines,
    is_poor,
    min_yield_hint,
    percent,
    verdict,
    yield_note,
    yield_with_interval,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

S = TypeVar("S", Response, MultiportResponse)
R = TypeVar("R", bound="Result[Any]")


class Result(ABC, Generic[S]):
    """A network with the mask of each of its channels. A subclass is a frozen dataclass."""

    tolerance: Tolerances | None
    min_yield: float | None
    # Set by `with_deferred_notes`. Not a field, so a copy with other values does not keep the advice.
    _adviser: Callable[[], Iterable[str]] = tuple

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._title()}>"

    def __str__(self) -> str:
        opening = "\n".join([*self._summary(), *self._heading()])
        return "\n\n".join([opening, *(table.text() for table in self._tables()), str(self.check())])

    def _repr_html_(self) -> str:
        return (
            paragraphs([*self._summary(), *self._heading()])
            + "".join(table.html() for table in self._tables())
            + table_of(self.check()).html()
        )

    def response(self, frequencies: ArrayLike | None = None) -> S:
        """Compute the S-parameters.

        Parameters
        ----------
        frequencies : float or array_like, optional
            Frequencies (Hz). By default a sweep that covers every mask and its skirts, includes every edge,
            and is densest in the pass bands.

        Returns
        -------
        Response or MultiportResponse
            The S-parameters, referred to the terminations of the mask. A filter gives a `Response`, whose `s`
            is shaped (F, 2, 2). A diplexer gives a `MultiportResponse`, shaped (F, 3, 3). If a
            termination is not a resistance, they are those of power waves, on which the mask is checked.
        """
        response: S = self._terminations.around(self._response_alone(frequencies))
        first, last = self._terminations.data_range
        if ((response.frequencies < first) | (response.frequencies > last)).any():
            warn(f"The terminations are known from {span(first, last)}, and keep their end values beyond.")
        return response

    def _response_alone(self, frequencies: ArrayLike | None) -> S:
        """The response of the filter alone, between its real references."""
        if frequencies is None:
            sweeps = map(default_sweep, self._masks, self._orders)
            reached = zip(sweeps, self._masks, strict=True)
            sweep = np.unique(np.hstack([clip_to_model_range(f, self._network, mask) for f, mask in reached]))
            # Drop points that are a rounding error apart: a program that rescales them would see duplicates.
            frequencies = sweep[np.append(True, np.diff(sweep) > 1e-10 * sweep[1:])]
        response: S = self._network.response(frequencies)
        band = self._masks[0].band
        if 0 < (top := response.frequencies.max()) < 1e-5 * band.edges[0]:
            warn(
                f"frequencies are in hertz, and end at {top:g}, far below this {band}. Was MHz or GHz meant?"
            )
        return response

    def check(self, measured: S | None = None) -> Report:
        """Check the design, or a measurement of it, against its mask.

        Without `measured`, the model is searched for the true worst point of each requirement. A rejection
        that comes from dissipation and not from filtering gets a failing row of its own. Any advice in the
        notes is tried before it is given, so the first call can take as long as the synthesis did.

        Parameters
        ----------
        measured : Response or MultiportResponse, optional
            S-parameters with the design's ports, as `read_touchstone` gives them. A diplexer's common port
            comes first. Only the samples are checked, after renormalising to the mask's terminations, and no
            advice is given. For a waveguide filter nothing is renormalised, as the resistance in a file is
            only a label.

        Returns
        -------
        Report
            Every requirement with its worst point and its margin, channel by channel. `passed` is the
            verdict.

        Raises
        ------
        SpecError
            `measured` is not a response, or has another number of ports.
        """
        return self._report if measured is None else self._check_measured(measured)

    def parts(self) -> list[Row]:
        """List the parts, from source to load.

        Returns
        -------
        list of dict
            One dict for each part, with its `name`, its `kind` and its values in SI units. Electrical lengths
            are in degrees. The list can be passed to ``pandas.DataFrame``.
        """
        return list(self._network.parts())

    @abstractmethod
    def plot(self, measured: S | None = None, /, *, ax: "Axes | None" = None) -> "Axes":
        """Plot the response against the masks, with any measurement laid over it."""

    def to_touchstone(
        self, path: PathLike, frequencies: ArrayLike | None = None, *, comment: str = ""
    ) -> Path:
        """Write the S-parameters as a Touchstone file.

        The file is version 1, or version 2 if the terminations differ. It holds the filter alone, at real
        references, even if a termination is not a resistance.

        Parameters
        ----------
        path : str or os.PathLike
            The file to write, such as "filter.s2p", or "diplexer.s3p" for a diplexer.
        frequencies : array_like, optional
            Frequencies (Hz). By default the sweep of `response`.
        comment : str, optional
            Text for the head of the file, below the design's title.

        Returns
        -------
        pathlib.Path
            The file that was written.
        """
        return write_touchstone(
            self._response_alone(frequencies), path, comment=self._export_heading(comment)
        )

    def to_spice(self, path: PathLike, *, name: str = "filter", comment: str = "") -> Path:
        """Write the circuit as a SPICE subcircuit, ``.subckt <name> in out``, over ground node 0.

        The terminations are not included. A balanced ladder has the nodes ``in_p in_n out_p out_n``. A
        coupling matrix is written as an equivalent circuit for AC analysis. See `write_spice` for the
        details.

        Parameters
        ----------
        path : str or os.PathLike
            The file to write.
        name : str, default "filter"
            The name of the subcircuit.
        comment : str, optional
            Text for the head of the file, below the design's title.

        Returns
        -------
        pathlib.Path
            The file that was written.

        Raises
        ------
        FilterError
            The design is on a board or in a waveguide, for which SPICE has no model. Use `to_touchstone`.
        """
        return write_spice(self._network, path, name=name, comment=self._export_heading(comment))

    def to_bom(self, path: PathLike, *, package: str | None = None) -> Path:
        """Write the parts list as a CSV file, with one row for each set of equal parts.

        The columns are Reference, Value, Quantity, Description, Tolerance, Rating, Part number, Footprint,
        Winding and Notes. What is not known is left empty. The tolerances are those of the printed yield.
        If the mask has a power, Rating has the voltage and current that the part must bear, with no reserve.

        Parameters
        ----------
        path : str or os.PathLike
            The file to write.
        package : {"0201", "0402", "0603", "0805", "1206", "1210"}, optional
            The size code, in inches, of the parts that have no size of their own.

        Returns
        -------
        pathlib.Path
            The file that was written.

        Raises
        ------
        SpecError
            The design has no parts to buy or wind. The message names the export that suits it.

        Examples
        --------
        >>> import filtersynth as fs
        >>> design = fs.synthesize(fs.Spec.lowpass(30e6, return_loss_db=20), order=3)
        >>> design.to_bom("parts.csv").read_text().splitlines()[1]
        '"C1, C2","90.554 pF",2,"Capacitor","2 %","","","","",""'
        """
        return write_bom(self._parts_to_order(), self._network, self._medium, path, package)

    def to_kicad_schematic(
        self, path: PathLike, *, package: str = "0805", symbols: PathLike | None = "auto"
    ) -> Path:
        """Write a lumped design as a KiCad schematic, with the references of `to_bom`.

        Parameters
        ----------
        path : str or os.PathLike
            The file to write, such as "filter.kicad_sch".
        package : {"0201", "0402", "0603", "0805", "1206", "1210"}, default "0805"
            The size code, in inches, of the footprints of parts that have no size of their own.
        symbols : str, os.PathLike or None, default "auto"
            The folder of KiCad's symbol libraries, to take the symbols from. The file then needs that
            version of KiCad or a later one. "auto" looks where KiCad is usually installed. With None, or if
            it is not there, the drawings are this library's, and KiCad's rules check warns that they differ
            from its own until you update them.

        Returns
        -------
        pathlib.Path
            The file that was written.

        Raises
        ------
        SpecError
            The design is not lumped. The message names the export that suits it.

        Examples
        --------
        >>> import filtersynth as fs
        >>> design = fs.synthesize(fs.Spec.lowpass(30e6, return_loss_db=20), order=3)
        >>> design.to_kicad_schematic("filter.kicad_sch", package="0603").name
        'filter.kicad_sch'
        """
        rows = self._parts_to_order()
        return write_schematic(rows, self._network, self._medium, self._title(), path, package, symbols)

    def save(self, path: PathLike) -> Path:
        """Save the design as JSON, which `filtersynth.load` reads back unchanged.

        The report's notes are saved too, so this takes as long as the first `check`.

        Parameters
        ----------
        path : str or os.PathLike
            The file to write. If saving fails, an existing file is left as it was.

        Returns
        -------
        pathlib.Path
            The file that was written.
        """
        return save(self, path)

    @property
    @abstractmethod
    def _network(self) -> Any:
        """The circuit, coupled filter or multi-port that has the response and the parts."""

    @property
    @abstractmethod
    def _masks(self) -> tuple[Spec, ...]:
        """The mask of each channel."""

    @property
    @abstractmethod
    def _orders(self) -> tuple[int, ...]:
        """The order of each channel."""

    @property
    @abstractmethod
    def _terminations(self) -> Terminations:
        """The termination of each port."""

    @abstractmethod
    def _channels(self) -> list[Channel]:
        """Each mask, with the two ports between which it applies."""

    @abstractmethod
    def _with_spec(self, spec: Any) -> Self:
        """The same parts with the mask or masks that a user gave as `spec`, and with their terminations."""

    @abstractmethod
    def _with_network(self, network: Any) -> Self:
        """The same result with another network, whose values were chosen against the masks."""

    @abstractmethod
    def _check_measured(self, measured: S) -> Report: ...

    @abstractmethod
    def _title(self) -> str: ...

    @property
    def _medium(self) -> Medium | None:
        return None

    def _alignment(self, adjustable: Any) -> Alignment:
        raise SpecError(
            f"A {type(self).__name__} cannot be aligned one resonator at a time, because its channels load "
            "each other. Correct the built one with diagnose."
        )

    def _usual_tolerance(self) -> Tolerances:
        return usual_tolerance(self._medium)

    def _parts_to_order(self) -> list[Row]:
        """The rows of `parts`, with tolerances, and with the ratings that the masks' power calls for."""
        rows = with_tolerances(self.parts(), self._network, self._medium, tolerance_of(self))
        return with_ratings(rows, self._network, self._channels())

    def _size(self) -> str:
        return f"{sum(row.get('count', 1) for row in self.parts())} parts"

    def _heading(self) -> list[str]:
        return [self._title()]

    def _export_heading(self, comment: str) -> str:
        alone = "This is the filter alone, at real references. Its mask holds with its own source and load.\n"
        return f"{self._title()}\n{'' if self._terminations.is_real else alone}{comment}"

    def _facts(self) -> list[str]:
        """The order, the size and the loss, for the first line of the printout."""
        orders = "order" + "s" * (len(self._orders) > 1) + " " + " and ".join(map(str, self._orders))
        facts = [orders, self._size()]
        if losses := self._verdicts.passband_loss_db:
            facts.append(f"loss {losses[1]:z.2f} dB" + " (no dissipation)" * self._lossless)
        return facts

    def _summary(self) -> list[str]:
        """The opening lines of the printout: the verdict, the order, the size, the loss and the yield."""
        report: Report = self._verdicts
        estimate: YieldEstimate | None = self._known_yield()
        facts = self._facts()
        if estimate:
            facts.append(
                f"yield {percent(estimate.yield_fraction)} at {describe_tolerance(tolerance_of(self))}"
            )
        resonates = bool(resonances_within(self._network, report))
        aligned: YieldEstimate | None = self._aligned_yield if is_poor(estimate) else None
        adjusted: YieldEstimate | None = self._adjusted_yield if is_poor(aligned) else None
        opening = verdict(report, estimate, self.min_yield, resonates=resonates, aligned=adjusted or aligned)
        hint: list[str] = min_yield_hint(estimate, self.min_yield, aligned)
        return [f"{opening}: {', '.join(facts)}.", *aligned_yield_lines(report, aligned, adjusted), *hint]

    @property
    def _lossless(self) -> bool:
        with muted():
            edges = np.clip(self._masks[0].band.edges, *scope_of(self._network).data_range)
            return bool((abs(self._network.response(edges).s[..., 0]) ** 2).sum(axis=-1).min() > 1 - 1e-7)

    @cached_property
    def _yield(self) -> YieldEstimate:
        return self._run_trials(variation_of(self._network, self._medium, tolerance_of(self)))

    @cached_property
    def _aligned_yield(self) -> YieldEstimate | None:
        """The yield with every resonator tuned, or None if the filter cannot be aligned."""
        return self._yield_after(None)

    @cached_property
    def _adjusted_yield(self) -> YieldEstimate | None:
        """The yield with a helical filter's taps and walls set too, or None if the filter has none."""
        handmade = {row["kind"] for row in self.parts()} >= set(USUAL_HANDMADE)
        return self._yield_after(list(USUAL_HANDMADE)) if handmade else None

    def _yield_after(self, adjustable: list[str] | None) -> YieldEstimate | None:
        with suppress(FilterError):
            varied = variation_of(self._network, self._medium, tolerance_of(self))
            return self._run_trials(AlignedVariation.of(varied, self._alignment(adjustable)))
        return None

    def _run_trials(self, varied: Variation) -> YieldEstimate:
        with muted():
            return run_trials(
                varied, self._channels(), self._orders, self._masks[0], trials=TRIALS, seed=SEED, rough=True
            )

    def _known_yield(self) -> YieldEstimate | None:
        """The yield, or None if the design fails or has no value that its tolerances apply to."""
        with suppress(FilterError):
            return self._yield if self._verdicts.passed else None
        return None

    def _notes(self) -> Iterable[str]:
        """The report's notes that are quick to compute."""
        return ()

    def _find_slow_notes(self) -> Iterable[str]:
        """Compute the slow notes, which need further designs or a field solution."""
        return self._adviser()

    @cached_property
    def _slow_notes(self) -> tuple[str, ...]:
        """The slow notes, computed once. They are saved with the design."""
        return tuple(self._find_slow_notes())

    @cached_property
    def _verdicts(self) -> Report:
        """The check of every channel, without the result's own notes."""

        def full(channel: Channel, path: Model) -> Report:
            mask = channel.mask
            report = with_dissipation_check(mask, path, check(mask, path, radiation=False, power=False))
            return with_power_check(channel, self._network, report)

        with muted():
            return joint_report([full(each, each.path(self._network)) for each in self._channels()])

    @cached_property
    def _report(self) -> Report:
        notes = [*self._verdicts.notes, *self._notes(), *self._slow_notes]
        if not self._terminations.is_real:
            notes.append("The parts and the exports are the filter alone, without its source and load.")
        if self.tolerance is not None and self._known_yield():
            notes.append(yield_note(self._yield, self.tolerance))
        return replace(self._verdicts, notes=tuple(notes))

    def _tables(self) -> list[Table]:
        """The tables that are printed ahead of the report."""
        return [self._parts_table()]

    def _parts_table(self) -> Table:
        """The network's table of parts, without the remarks that the report repeats."""
        header, rows, remarks = table_of(self._network)
        return Table(header, rows, [remark for remark in remarks if remark not in self.check().notes])


def tolerance_of(result: Result[Any]) -> Tolerances:
    """The tolerance that `result` was designed for, or else the default for its kind."""
    return result._usual_tolerance() if result.tolerance is None else result.tolerance


def yield_of(result: Result[Any]) -> YieldEstimate:
    """The yield estimate that the printout of `result` gives."""
    return result._yield


def min_yield_warning(result: Any) -> str:
    """The text of a warning if a result with changed values is below its `min_yield`, or else ""."""
    least = result.min_yield if isinstance(result, Result) else None
    if least is None or result._yield.yield_fraction >= least:
        return ""
    return (
        f"With these values the yield is {yield_with_interval(result._yield)}, below min_yield = {least:g}."
    )


def centring_trials_of(result: Result[Any]) -> FixedTrials:
    """Monte Carlo trials for design centring. They are independent of those behind the reported yield."""
    varied = variation_of(result._network, result._medium, tolerance_of(result))
    return FixedTrials(varied, result._channels(), max(*result._orders, 3))


def with_deferred_notes(result: R, adviser: Callable[[], Iterable[str]]) -> R:
    """A copy of `result` whose report ends with the notes from `adviser`, which is called on first use."""
    copy = replace(result)  # type: ignore[type-var]
    store(copy, _adviser=adviser, **{name: vars(result)[name] for name in vars(result).keys() & {"_yield"}})
    return copy


def register_stored_kind(kind: Kind, cls: type[Result[Any]], *, keep_empty_notes: bool = False) -> None:
    """Make `cls` the class that is saved as `kind`, together with its slow notes.

    Unless `keep_empty_notes` is set, no key is written for empty notes, so older versions can open the file.
    """

    def reopened(notes: Sequence[str] | None, tolerance: Any, **fields: Any) -> Result[Any]:
        stated: dict[str, Any] = {"tolerance": shapes.build_tolerance(tolerance)}
        result = cls(**fields, **stated)
        if notes is not None:
            store(result, _slow_notes=notes)
        return result

    kind.bind(cls, reopened, notes=lambda result: result._slow_notes or (() if keep_empty_notes else None))
