"""All the topologies that suit a mask, side by side."""

from collections.abc import Iterable
from dataclasses import dataclass

from .._support.tables import Table, Tabular, table_of
from .._support.text import span
from .._support.types import Row
from .._support.validate import instance
from ..errors import FilterError, SpecError, UnrealizableError
from ..media import Medium
from ..realize import Topology
from ..realize.catalogue import CATALOGUE
from ..realize.topology import MEDIUM_EXAMPLES
from ..spec import Spec
from .design import Design
from .diagnosis import explain
from .synthesis import attempt_design, check_request


@dataclass(frozen=True)
class Candidate:
    """One topology's outcome. If it did not pass, `reason` says why and `design` is its best try or None."""

    topology: Topology
    design: Design | None
    reason: str = ""

    @property
    def passed(self) -> bool:
        """Whether the design meets the mask."""
        return not self.reason

    def _row(self) -> Row:
        parts = self.design.parts() if self.design else []
        impedances = [part[key] for part in parts for key in ("z0", "z_even", "z_odd") if key in part]
        path = [part["degrees"] for part in parts if part["kind"] in ("line", "coupled_line")]
        spurious = self.design.check().spurious_bands if self.design else ()
        return {
            "topology": type(self.topology).__name__,
            "order": self.design.order if self.design else None,
            "passed": self.passed,
            "z_min": min(impedances, default=None),
            "z_max": max(impedances, default=None),
            "degrees": sum(path) if impedances else None,
            "spurious_bands": spurious,
            "reason": self.reason,
        }


@dataclass(frozen=True)
class Comparison(Tabular):
    """The outcome of `compare`. `print` it for a table."""

    candidates: tuple[Candidate, ...]

    def rows(self) -> list[Row]:
        """One plain dict a topology.

        The keys are `topology`, `order`, `passed`, `z_min` and `z_max` (ohms), `degrees` (the length from
        port to port at the centre or cut-off), `spurious_bands` (Hz) and `reason`.
        """
        return [candidate._row() for candidate in self.candidates]


def compare(
    spec: Spec,
    topologies: Iterable[Topology] | None = None,
    *,
    approximation: str = "chebyshev",
    order: int | None = None,
    medium: Medium | None = None,
    spare: str = "stopband",
) -> Comparison:
    """Synthesize `spec` in each of `topologies`: by default, all that make its band in `medium`.

    The keywords are those of `synthesize`. A topology that fails is listed with the reason.
    """
    check_request(spec, approximation, order, spare)
    if medium is not None:
        instance("medium", medium, Medium, MEDIUM_EXAMPLES)
    if topologies is None:
        in_medium = [each for each in CATALOGUE if medium is None or isinstance(medium, each.media)]
        topologies = [each for each in in_medium if isinstance(spec.band, each.bands)]
        if not topologies:
            raise SpecError(
                f"No topology makes a {spec.band.kind} in {medium} without arguments of its own. "
                "Name the topologies, such as [realize.WaveguideIris(thickness=2e-3)]."
            )
    instance("topologies", topologies, Iterable, "[realize.Ladder(), realize.CoupledLines()]")
    candidates = []
    for topology in topologies:
        instance("each topology", topology, Topology, "realize.CoupledLines()")
        try:
            _, attempt = attempt_design(spec, topology, approximation, order, medium, True, spare)
        except FilterError as error:
            best = error.best if isinstance(error, UnrealizableError) else None
            candidates.append(Candidate(topology, best, str(error)))
        else:
            reason = "" if attempt.report.passed else f"At order {order}, {explain(attempt.design)}"
            candidates.append(Candidate(topology, attempt.design, reason))
    return Comparison(tuple(candidates))


@table_of.register
def _table(comparison: Comparison) -> Table:
    cells = [
        [
            row["topology"],
            str(row["order"] or ""),
            "pass" if row["passed"] else "FAIL",
            "" if row["z_min"] is None else f"{row['z_min']:.1f} to {row['z_max']:.1f} ohm",
            "" if row["degrees"] is None else f"{row['degrees']:.0f} deg",
            "; ".join(span(*(float(f"{f:.3g}") for f in band)) for band in row["spurious_bands"]),
        ]
        for row in comparison.rows()
    ]
    reasons = [f"{type(c.topology).__name__}: {c.reason}" for c in comparison.candidates if c.reason]
    return Table(
        ["topology", "order", "verdict", "impedances", "length", "spurious pass band"], cells, reasons
    )
