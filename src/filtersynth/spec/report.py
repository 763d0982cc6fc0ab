"""What a mask asks, and how a response fared against it."""

from dataclasses import dataclass

from .._html import Tabular
from .._text import engineering, hertz, span

# A design that is exactly on its limit must not fail by rounding. As a fraction of the limit.
_ROUNDING = 1e-7


@dataclass(frozen=True)
class Requirement:
    """One limit over `low` to `high` (Hz), and once it is checked, the worst point found.

    `name` is "return loss", "ripple", "insertion loss", "rejection" (all in dB) or "delay variation"
    (seconds). `worst` is the value at `frequency`; both are None before the check, or without any data in
    the range. `covered` says whether the data spanned the range.
    """

    name: str
    low: float
    high: float
    limit: float
    worst: float | None = None
    frequency: float | None = None
    covered: bool = False

    def __str__(self) -> str:
        return f"{self.name} {self._bound()}, {span(self.low, self.high)}"

    @property
    def margin(self) -> float | None:
        """How far the worst value is inside the limit, in the limit's unit; negative for a miss."""
        if self.worst is None:
            return None
        margin = self.worst - self.limit if self._is_floor else self.limit - self.worst
        return 0.0 if abs(margin) <= _ROUNDING * self.limit else margin

    @property
    def passed(self) -> bool:
        """Whether the whole range was covered and met the limit."""
        return self.covered and self.margin is not None and self.margin >= 0

    @property
    def _is_floor(self) -> bool:
        return self.name in ("return loss", "rejection")

    def _amount(self, value: float, sign: str = "") -> str:
        if self.name == "delay variation":
            return ("+" if sign and value >= 0 else "") + engineering(value, "s", 4)
        return f"{value:{sign}z.{2 if self._is_floor else 4}f} dB"

    def _bound(self) -> str:
        limit = self._amount(self.limit) if self.name == "delay variation" else f"{self.limit:g} dB"
        return f"{'>=' if self._is_floor else '<='} {limit}"

    def _cells(self) -> list[str]:
        found = ["", "", ""]
        if self.worst is not None and self.frequency is not None and self.margin is not None:
            found = [self._amount(self.worst), hertz(self.frequency), self._amount(self.margin, "+")]
        verdict = "pass" if self.passed else "FAIL" if self.covered else "NOT COVERED"
        return [self.name, span(self.low, self.high), self._bound(), *found, verdict]

    def _miss(self) -> str:
        """A failed requirement as a clause for an error message."""
        if self.worst is None or self.frequency is None or self.margin is None or not self.covered:
            return f"{self} is not covered by the data"
        reached = f"{self._amount(self.worst)} at {hertz(self.frequency)}"
        return f"{self} is missed by {self._amount(-self.margin)} ({reached})"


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
        (Hz) over which the loss is under 10 dB.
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

    def _cells(self) -> tuple[list[str], list[list[str]]]:
        header = ["requirement", "range", "limit", "worst", "at", "margin", "verdict"]
        return header, [requirement._cells() for requirement in self.requirements]

    def _remarks(self) -> list[str]:
        lines = []
        if self.passband_loss_db is not None:
            lines.append("Pass-band insertion loss: {:z.3f} to {:z.3f} dB.".format(*self.passband_loss_db))
        lines += [f"Spurious pass band: {span(*band)} (loss under 10 dB)." for band in self.spurious_bands]
        verdict = "PASS" if self.passed else f"FAIL ({len(self.failures)} of {len(self.requirements)})"
        return [*lines, *self.notes, f"{verdict}, checked over the ranges above, {span(*self.covered)}."]
