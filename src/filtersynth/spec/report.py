"""What a mask asks, and how a response fared against it."""

from dataclasses import dataclass, replace

from .._support.tables import Table, Tabular, table_of
from .._support.text import engineering, hertz, span

#: A design that is exactly on its limit must not fail by rounding. As a fraction of the limit.
ROUNDING = 1e-7


@dataclass(frozen=True)
class Requirement:
    """One limit over `low` to `high` (Hz), and once it is checked, the worst point found.

    `name` is "return loss", "ripple", "insertion loss", "flatness", "edge loss", "rejection" (all in dB) or
    "delay variation" (seconds). `worst` is the value at `frequency`; both are None before the check, or
    without any data in the range. `covered` says whether the data spanned the range. A `relative` limit
    counts from the least insertion loss in the pass band.
    """

    name: str
    low: float
    high: float
    limit: float
    worst: float | None = None
    frequency: float | None = None
    covered: bool = False
    relative: bool = False

    def __str__(self) -> str:
        return f"{self.name} {_bound(self)}, {span(self.low, self.high)}"

    @property
    def margin(self) -> float | None:
        """How far the worst value is inside the limit, in the limit's unit; negative for a miss."""
        if self.worst is None:
            return None
        margin = self.worst - self.limit if is_floor(self) else self.limit - self.worst
        return 0.0 if abs(margin) <= ROUNDING * self.limit else margin

    @property
    def passed(self) -> bool:
        """Whether the whole range was covered and met the limit."""
        return self.covered and self.margin is not None and self.margin >= 0


@dataclass(frozen=True)
class Report(Tabular):
    """A response held against a mask.

    Attributes
    ----------
    requirements
        Each requirement with its limit, worst value, frequency and margin.
    covered
        The lowest and highest frequency (Hz) that were judged.
    passband_loss_db
        The least and the most insertion loss in the pass band; None without data there.
    spurious_bands
        For a filter made of lines, the nearest unwanted pass band on each side that has one, as the range
        (Hz) over which the loss is within 10 dB of the least in the pass band.
    notes
        Other facts that bear on the verdict.
    """

    requirements: tuple[Requirement, ...]
    covered: tuple[float, float]
    passband_loss_db: tuple[float, float] | None = None
    spurious_bands: tuple[tuple[float, float], ...] = ()
    notes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.passed

    @property
    def passed(self) -> bool:
        """Whether every requirement is met. The report itself is true or false in the same way."""
        return not self.failures

    @property
    def failures(self) -> tuple[Requirement, ...]:
        """The requirements that are missed or not covered."""
        return tuple(requirement for requirement in self.requirements if not requirement.passed)


def is_floor(requirement: Requirement) -> bool:
    """Whether the limit is the least that is allowed, and not the most."""
    return requirement.name in ("return loss", "rejection")


def measure(requirement: Requirement) -> str:
    """The name of what it limits. A relative ripple is one of insertion loss, and not of mismatch alone."""
    return "insertion loss" if requirement.relative and requirement.name != "rejection" else requirement.name


def stated(requirement: Requirement) -> list[str]:
    """Its name, range and limit, as the cells of a table."""
    name = "ripple from mismatch" if measure(requirement) == "ripple" else requirement.name
    return [name, span(requirement.low, requirement.high), _bound(requirement)]


def missed(requirement: Requirement) -> str:
    """A failed requirement as a clause for an error message."""
    worst, frequency, margin = requirement.worst, requirement.frequency, requirement.margin
    if worst is None or frequency is None or margin is None or not requirement.covered:
        return f"{requirement} is not covered by the data"
    reached = f"{_amount(requirement, worst)} at {hertz(frequency)}"
    return f"{requirement} is missed by {_amount(replace(requirement, relative=False), -margin)} ({reached})"


def _amount(requirement: Requirement, value: float, sign: str = "") -> str:
    if requirement.name == "delay variation":
        return ("+" if sign and value >= 0 else "") + engineering(value, "s", 4)
    return f"{value:{sign}z.{2 if is_floor(requirement) else 4}f} {'dB' if sign else _unit(requirement)}"


def _unit(requirement: Requirement) -> str:
    return "dBc" if requirement.relative and is_floor(requirement) else "dB"


def _bound(requirement: Requirement) -> str:
    timed = requirement.name == "delay variation"
    limit = (
        _amount(requirement, requirement.limit) if timed else f"{requirement.limit:g} {_unit(requirement)}"
    )
    return f"{'>=' if is_floor(requirement) else '<='} {limit}"


def _row(r: Requirement) -> list[str]:
    found = ["", "", ""]
    if r.worst is not None and r.frequency is not None and r.margin is not None:
        found = [_amount(r, r.worst), hertz(r.frequency), _amount(r, r.margin, "+")]
    return [*stated(r), *found, "pass" if r.passed else "FAIL" if r.covered else "NOT COVERED"]


@table_of.register
def _table(report: Report) -> Table:
    lines = []
    if report.passband_loss_db is not None:
        least, most = report.passband_loss_db
        lines.append(
            f"Pass-band insertion loss: {least:z.3f} to {most:z.3f} dB, a flatness of {most - least:.3f} dB."
        )
    lines += [
        f"Spurious pass band: {span(*band)} (within 10 dB of the pass band)."
        for band in report.spurious_bands
    ]
    verdict = "PASS" if report else f"FAIL ({len(report.failures)} of {len(report.requirements)})"
    return Table(
        ["requirement", "range", "limit", "worst", "at", "margin", "verdict"],
        [_row(requirement) for requirement in report.requirements],
        [*lines, *report.notes, f"{verdict}, checked over the ranges above, {span(*report.covered)}."],
    )
