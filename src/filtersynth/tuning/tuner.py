"""From a topology's closed form to a circuit that meets the mask."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

from .._support.types import Floats
from ..errors import UnrealizableError
from ..network import Circuit
from ..network.response import dissipated
from ..realize import Target, Topology, Tunable
from ..realize.topology import enforce
from ..spec import Report, Spec
from ..spec.checking import judge
from ..spec.margins import margin_db
from ..transforms import Bandpass, Lowpass
from .goals import Goal
from .minimax import minimax
from .shaping import shape
from .space import Values

MAX_TUNED_ORDER = 20
# What the minimax stage aims for: clear of the limits, but no more.
_ENOUGH_DB = 0.01
# Rejection that is further out of reach than this needs a higher order, not a search.
_HOPELESS_DB = -6.0


class OrderTooHighError(UnrealizableError):
    """The tuner does not take this order."""


class Tuned(NamedTuple):
    """A circuit and its verdicts."""

    circuit: Circuit
    report: Report


def tune(topology: Topology, target: Target, spec: Spec, goal: type[Goal] | None, epsilon: float) -> Tuned:
    """Tune each of the topology's models in turn to the shape `goal`, and the last one to the mask."""
    space = Values(topology.tunable(target))
    point = _shaped(space, target, goal, epsilon, topology.tunable)
    while (finer := space.tunable.then) is not None:
        coarse = space.build(space.start if point is None else point)
        space = Values(finer(enforce(space.tunable.limits, coarse)))
        point = _shaped(space, target, goal, epsilon, None)

    circuit = space.build(start := space.start if point is None else point)
    tuned = Tuned(circuit, judge(spec, circuit))
    if _can_gain(space, target, tuned, has_shape=point is not None):
        circuit = space.build(minimax(space, _aim(spec, tuned, goal), start, _ENOUGH_DB))
        tuned = Tuned(circuit, judge(spec, circuit))
    enforce(space.tunable.limits, circuit)
    return tuned


def _shaped(
    space: Values,
    target: Target,
    goal: type[Goal] | None,
    epsilon: float,
    restart: Callable[[Target], Tunable] | None,
) -> Floats | None:
    """The point at which this stage has the goal's shape; None if it is to stay at its start."""
    stage, order = space.tunable, target.prototype.order
    if stage.shaped or not stage.free:
        return None
    if order > MAX_TUNED_ORDER:
        raise OrderTooHighError(
            f"order = {order} is above {MAX_TUNED_ORDER}, the highest that is tuned. "
            "Use a lower order, tune=False for the textbook values, or Ladder, which is exact."
        )
    if goal is None or not isinstance(target.band, Lowpass | Bandpass):
        return None
    found = shape(
        space, target, lambda band, symmetric: goal(band, order, epsilon, symmetric=symmetric), restart
    )
    if found is None and stage.obstacle:
        raise UnrealizableError(f"No tuning gives the response asked for. {stage.obstacle}")
    return found


def _can_gain(space: Values, target: Target, tuned: Tuned, *, has_shape: bool) -> bool:
    """Whether the minimax stage has anything to mend."""
    if not space.tunable.free or target.prototype.order > MAX_TUNED_ORDER:
        return False
    if space.excess(tuned.circuit).max(initial=0) > 0:
        return True
    if tuned.report.passed:
        return False
    # A lossless circuit that has its shape is already the best of its order.
    return not has_shape or abs(dissipated(tuned.circuit.response(target.band.edges))).max() >= 1e-6


def _aim(spec: Spec, tuned: Tuned, goal: type[Goal] | None) -> Spec:
    """The mask for the minimax stage."""
    if any(margin_db(r) <= _HOPELESS_DB for r in tuned.report.failures if r.name == "rejection"):
        spec = dataclasses.replace(spec, reject=())
    return spec if goal is None else goal.guarded(spec, tuned.circuit)
