"""The whole job in one call."""

from .._support.validate import choice, instance, whole
from .._support.warn import muted, warn
from ..errors import SpecError, UnrealizableError
from ..media import Medium
from ..prototype import ripple_db
from ..realize import Ladder, Topology
from ..realize.topology import Commission
from ..spec import Spec
from ..spec.checking import highest
from .approximations import APPROXIMATIONS
from .attempt import SPARES, Attempt, Job
from .design import Design
from .diagnosis import explain
from .order_search import least_passing

_LADDER = Ladder()
_HEAVY_LOSS_DB = 10.0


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
    attempt = attempt_design(spec, topology, approximation, order, medium, tune, spare)
    Commission(topology, spec.band, spec.z0, spec.z_load, medium).warn_of(
        attempt.design.circuit, highest(spec)
    )
    losses = attempt.report.passband_loss_db
    if (
        attempt.report.passed
        and spec.max_loss_db is None
        and losses
        and losses[1] > ripple_db(spec.epsilon) + _HEAVY_LOSS_DB
    ):
        warn(
            f"The design meets its mask, but loses up to {losses[1]:.1f} dB in the pass band, which the mask "
            "does not limit. Set max_loss_db to the loss that you can accept."
        )
    if not attempt.report.passed:
        way_out = (
            "Leave order out to search the other orders."
            if tune
            else "This is the closed form; try tune=True."
        )
        warn(f"The design misses its mask: {explain(attempt.design)} {way_out}")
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
) -> Attempt:
    """`synthesize` without its warning."""
    order = check_request(spec, approximation, order, spare)
    if isinstance(topology, Medium):
        raise SpecError(
            "The second argument is the topology, such as realize.CoupledLines(). Give the medium as medium=."
        )
    instance("topology", topology, Topology, "realize.CoupledLines()")
    if tune not in (True, False):
        raise SpecError(f"tune must be True or False, got {tune!r}.")
    job, family = Job(spec, topology, approximation, medium, bool(tune)), APPROXIMATIONS[approximation]
    job.commission()
    if order is not None:
        return job.spend(job.attempt(order), spare)
    estimate = family.order_for(job.brief())
    if tune:
        return job.spend(least_passing(job, estimate or family.closest_order(job.brief())), spare)
    if estimate is None:
        raise UnrealizableError(
            f"No {approximation} prototype up to order {family.max_order} meets this mask. "
            + family.obstacle(job.brief())
        )
    return job.spend(job.attempt(estimate), spare)
