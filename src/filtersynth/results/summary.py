"""The line that a printed design opens with, and the note on its yield."""

from ..spec import Report
from ..tolerance.result import YieldEstimate
from ..tolerance.stated import Tolerances, in_words

#: The trials behind every yield in a report. They estimate a yield of 90 % to within 2 %.
TRIALS, SEED = 1000, 0
_ALMOST_NONE, _HALF = 0.1, 0.5


def verdict(report: Report, estimate: YieldEstimate | None, min_yield: float | None) -> str:
    """PASS or FAIL, and whether the copies that are built would share a PASS."""
    if not report.passed or estimate is None:
        return "PASS" if report else "FAIL"
    if estimate.yield_fraction < _ALMOST_NONE:
        return "PASS, but almost no copy would pass"
    if estimate.yield_fraction < (min_yield or 0):
        return f"PASS, but below min_yield = {min_yield:g}"
    return "PASS, but most copies would fail" if estimate.yield_fraction < _HALF else "PASS"


def pointer(estimate: YieldEstimate | None, min_yield: float | None) -> list[str]:
    """A line on how to ask for a better yield, if it is poor and none was asked for."""
    poor = estimate is not None and estimate.yield_fraction < _HALF and min_yield is None
    return ["For a design with room for these tolerances, ask for one with min_yield=0.9."] * poor


def percent(fraction: float) -> str:
    """To 0.1 %, which is one of the `TRIALS`."""
    return f"{100 * fraction:.1f} %"


def with_interval(estimate: YieldEstimate) -> str:
    """The yield, and how sure it is."""
    low, high = map(percent, estimate.confidence_interval)
    return f"{percent(estimate.yield_fraction)} ({low} to {high} with 95 % confidence)"


def yield_note(estimate: YieldEstimate, tolerance: Tolerances) -> str:
    """The yield with its confidence interval, its trials and its tolerances."""
    return (
        f"The yield is {with_interval(estimate)}, from {estimate.trials} trials with errors spread evenly "
        f"within {in_words(tolerance)}."
    )
