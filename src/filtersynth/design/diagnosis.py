"""Saying why a design misses its mask."""

import dataclasses

from .._support.text import hertz, span
from ..errors import UnrealizableError
from ..spec import Requirement
from ..spec.margins import margin_db
from ..spec.report import missed
from .approximations import APPROXIMATIONS
from .attempt import Attempt, Job
from .band_search import Findings
from .design import Design
from .drawing import Drawing
from .order_search import OrderSearch

_NEAR_DB = 3.0


def explain(design: Design) -> str:
    """The worst miss of a failing design and its cause, as sentences that start in lower case."""
    # Tuning spreads a miss over all the limits, but no other one explains too much loss.
    failures = design.check().failures
    miss = min([each for each in failures if each.name == "insertion loss"] or failures, key=margin_db)
    job = Job(design.spec, design.topology, design.approximation, design.medium)
    # A board's advice on its gaps and widths, such as a narrower band, would only add loss.
    advisable = design.tuned and (design.medium is None or miss.name != "insertion loss")
    held = job.commission.constraints(design.circuit) if advisable else ()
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
    brief = Job(design.spec, design.topology, design.approximation, design.medium).brief()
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


def closest(job: Job, order: int, findings: Findings) -> Attempt:
    """The design to show for an order that misses. Raises if none could be built.

    A near miss is shown as it is. In a wide one the pass band is kept, so that the shortfall is plain to see.
    """
    if not findings.attempts:
        return job.finish(job.draft(Drawing(order, job.topology)))
    best = max(findings.attempts, key=lambda attempt: attempt.margin_db)
    if best.margin_db > -_NEAR_DB or findings.attempts[0].least_margin("return loss", "ripple") >= 0:
        return best if best.margin_db > -_NEAR_DB else findings.attempts[0]
    try:
        return job.finish(findings.attempts[0], dataclasses.replace(job.spec, reject=(), max_loss_db=None))
    except UnrealizableError:
        return findings.attempts[0]


def refusal(search: OrderSearch) -> UnrealizableError:
    """Why no order meets the mask."""
    job, tried = search.job, sorted(search.findings)
    opening = f"No {type(job.topology).__name__} filter meets this mask (orders {tried[0]} to {tried[-1]} were tried)."
    built = {order: findings for order, findings in search.findings.items() if findings.attempts}
    needed = min(tried, key=lambda order: abs(order - search.estimate))
    if not built:
        return UnrealizableError(f"{opening} At order {needed}: {_obstacle(search, needed)}")
    top = max(findings.margin_db for findings in built.values())
    # A spurious band fails every order alike; the best of those is the one that does the rest of the job.
    order = min(
        (order for order, findings in built.items() if findings.margin_db >= top - 0.05),
        key=lambda order: (len(built[order].attempts[0].report.failures), abs(order - needed), order),
    )
    best = closest(job, order, built[order])
    if blocked := [above for above in tried if above > order and above not in built]:
        # The order that the mask needs says more than the one just above the best.
        needed = needed if needed in blocked else blocked[0]
        ending = f"Order {needed} cannot be built: {_obstacle(search, needed)}"
    elif order >= search.ceiling - 1:
        ending = f"Orders above {search.ceiling} are not made."
    else:
        ending = "No other order, band or ripple closes the gap."
    why = explain(best.design) if not best.report.passed else owed(best)
    return UnrealizableError(
        f"{opening} In the best, of order {order}, {why} {ending} The error's `best` holds that design.",
        best.design,
    )


def owed(attempt: Attempt) -> str:
    """The rejection that a design owes to dissipation, as a sentence that starts in lower case."""
    worst = attempt.unearned[0]
    return (
        f"the rejection at {hertz(worst.frequency or worst.low)} is dissipation and not filtering: without "
        f"loss it would be {worst.worst:.1f} dB, and the pass band loses up to {attempt.loss_db:.1f} dB."
    )


def _obstacle(search: OrderSearch, order: int) -> str:
    """Why nothing of this order can be built."""
    findings = search.findings[order]
    try:
        return str(findings.refusal or explain(closest(search.job, order, findings).design))
    except UnrealizableError as error:
        return str(error)
