"""The whole job in one call."""

from .._support.validate import choice, flag, instance, whole
from .._support.warn import muted, warn
from ..errors import SpecError, UnrealizableError
from ..media import Medium
from ..realize import Ladder, Topology
from ..spec import Spec
from ..spec.checking import highest
from .approximations import APPROXIMATIONS
from .attempt import Attempt, Job
from .band_search import search_order
from .design import Design
from .diagnosis import closest, explain, refusal
from .dissipation import heavy_loss
from .order_search import OrderSearch
from .spending import SPARES, on_loss, on_rejection, on_return_loss

_LADDER = Ladder()


def synthesize(
    spec: Spec,
    topology: Topology = _LADDER,
    *,
    approximation: str = "chebyshev",
    order: int | None = None,
    medium: Medium | None = None,
    tune: bool = True,
    spare: str = "stopband",
) -> Design:
    """A filter of this topology that meets `spec`.

    Parameters
    ----------
    spec
        The mask.
    topology
        A structure from `realize`, such as `CoupledLines()`.
    approximation
        "chebyshev", "butterworth", "bessel" (flat delay), or, for a `Ladder`, "elliptic" or
        "inverse_chebyshev" (transmission zeros).
    order
        By default the least at which the realised circuit passes.
    medium
        The board or waveguide to give dimensions in; without one, lines are ideal.
    tune
        False returns the textbook closed form, at the order that the ideal prototype needs.
    spare
        What a whole-number order leaves over goes to rejection ("stopband"), to return loss ("passband"),
        or to equal margins in both ("balanced").

    Raises
    ------
    UnrealizableError
        No order meets the mask, or the structure does not exist at the order given.

    Warns
    -----
    FilterWarning
        The design misses the mask, which can happen only with `order` given or `tune=False`; or a model is
        outside its range; or it dissipates over 10 dB in a pass band that has no `max_loss_db`.

    Examples
    --------
    >>> design = synthesize(Spec.lowpass(150e6, return_loss_db=20, reject=[(288e6, 45)]))
    >>> design.order, design.check().passed
    (7, True)
    """
    job, attempt = attempt_design(spec, topology, approximation, order, medium, tune, spare)
    job.commission.warn_of(attempt.design.circuit, highest(spec))
    if not attempt.report.passed:
        warn(
            f"The design misses its mask: {explain(attempt.design)}"
            + ("" if tune else " This is the closed form; try tune=True.")
        )
    elif heavy := heavy_loss(spec, attempt.report):
        warn(heavy)
    return attempt.design


def check_request(spec: Spec, approximation: str, order: int | None, spare: str) -> int | None:
    """Refuse arguments that are wrong for every topology. Returns the order as an `int`."""
    instance("spec", spec, Spec, "Spec.lowpass(1e9, return_loss_db=20, reject=[(2e9, 40)])")
    family = APPROXIMATIONS[choice("approximation", approximation, APPROXIMATIONS)]
    choice("spare", spare, SPARES)
    family.accept(spec, order)
    return None if order is None else whole("order", order, 1, family.max_order)


@muted()
def attempt_design(
    spec: Spec,
    topology: Topology,
    approximation: str,
    order: int | None,
    medium: Medium | None,
    tune: bool,
    spare: str,
) -> tuple[Job, Attempt]:
    """`synthesize` without its warnings."""
    order = check_request(spec, approximation, order, spare)
    if isinstance(topology, Medium):
        raise SpecError(
            "The second argument is the topology, such as realize.CoupledLines(). Give the medium as medium=."
        )
    instance("topology", topology, Topology, "realize.CoupledLines()")
    tune, job = flag("tune", tune), Job(spec, topology, approximation, medium)
    if not tune:
        return job, _textbook(job, order)
    if order is None:
        search = OrderSearch(job)
        if (passing := search.least()) is None:
            raise refusal(search)
    else:
        findings = search_order(job, order)
        if (passing := findings.passing) is None:
            return job, closest(job, order, findings)
    if spare == "stopband":
        return job, on_rejection(job, passing)
    if spare == "loss":
        return job, min([passing, *on_loss(job, passing)], key=lambda attempt: attempt.loss_db)
    return job, on_return_loss(job, passing, balanced=spare != "passband")


def _textbook(job: Job, order: int | None) -> Attempt:
    order = order or job.family.order_for(job.brief())
    if order is None:
        raise UnrealizableError(
            f"No {job.approximation} prototype up to order {job.family.max_order} meets this mask. "
            + job.family.obstacle(job.brief())
        )
    return job.textbook(order)
