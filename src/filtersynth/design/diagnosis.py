"""Saying why a design misses its mask."""

from .._support.text import hertz, span
from ..spec import Requirement
from ..spec.margins import margin_db
from ..spec.report import missed
from .approximations import APPROXIMATIONS
from .attempt import Job
from .design import Design


def explain(design: Design) -> str:
    """The worst miss of a failing design and its cause, as sentences that start in lower case."""
    # Tuning spreads a miss over all the limits, but no other one explains too much loss.
    failures = design.check().failures
    miss = min([each for each in failures if each.name == "insertion loss"] or failures, key=margin_db)
    job = Job(design.spec, design.topology, design.approximation, design.medium, design.tuned)
    # A board's advice on its gaps and widths, such as a narrower band, would only add loss.
    advisable = design.tuned and (design.medium is None or miss.name != "insertion loss")
    held = job.commission().constraints(design.circuit) if advisable else ()
    return " ".join(filter(None, [f"{missed(miss)}.", _cause(design, miss), *held, _open_end(design)]))


def _open_end(design: Design) -> str:
    """A hint if the miss may come from an upper pass band that the mask left to run on."""
    spec, end = design.spec, design.spec.passbands[-1][1]
    if spec.pass_to or end in spec.band.edges or not any(f.high == end for f in design.check().failures):
        return ""
    return f"The pass band is held up to {hertz(end)}; if it may end sooner, set pass_to."


def _cause(design: Design, miss: Requirement) -> str:
    if miss.name == "insertion loss":
        return "The cause is dissipation: it takes less lossy parts or materials, or a looser mask."
    family = APPROXIMATIONS[design.approximation]
    brief = Job(design.spec, design.topology, design.approximation, design.medium, design.tuned).brief()
    if miss.name == "delay variation":
        return family.delay_cause(design.order, brief)
    if miss.name != "rejection" or miss.frequency is None:
        return ""
    if cause := family.rejection_cause(design.order, brief):
        return cause
    edges, where = design.spec.band.edges, miss.frequency
    edge = min(edges, key=lambda each: abs(each - where))
    for low, high in design.check().spurious_bands:
        nearest = min(max(where, low), high)
        if abs(where - nearest) < abs(where - edge):
            return (
                f"The cause is a spurious pass band at {hertz(float(f'{(low + high) / 2:.3g}'))} "
                f"({span(low, high)}). End the rejection range before it, or add a filter that stops it."
            )
    # An all-pole skirt only falls, so a worst point inside the range is the response coming back.
    if miss.low < where < miss.high and not design.prototype.zeros:
        return f"The cause is a spurious pass band at {hertz(where)}. Keep the rejection range clear of it."
    if design.tuned and any(each.name != "rejection" for each in design.check().failures):
        return "The pass band is missed too: tuning shares the shortfall among the requirements."
    return "The skirt is not steep enough."
