"""From a topology's closed form to a circuit that meets the mask."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

from ...errors import UnrealizableError
from ...network import Circuit
from ...realize import Target, Topology, Tunable
from ...realize.topology import enforce
from ...spec import Report, Spec
from ...spec.checking import judge
from ...transforms import Band, Bandpass, Lowpass
from .goals import Goal
from .minimax import margin_db, minimax
from .shaping import shape
from .space import Space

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

    def make_goal(band: Band, symmetric: bool) -> Goal:
        assert goal is not None
        return goal(band, target.prototype.order, epsilon, symmetric=symmetric)

    stage = topology.tunable(target)
    restart: Callable[[Target], Tunable] | None = topology.tunable
    while True:
        if stage.free and not stage.shaped and target.prototype.order > MAX_TUNED_ORDER:
            raise OrderTooHighError(
                f"order = {target.prototype.order} is above {MAX_TUNED_ORDER}, the highest that is tuned. "
                "Use a lower order, tune=False for the textbook values, or Ladder, which is exact."
            )
        space = Space(stage)
        found = None
        if (
            stage.free
            and not stage.shaped
            and goal is not None
            and isinstance(target.band, Lowpass | Bandpass)
        ):
            found = shape(space, target, make_goal, restart)
            if found is None and stage.obstacle:
                raise UnrealizableError(f"No tuning gives the response asked for. {stage.obstacle}")
        point = space.start if found is None else found
        if stage.then is None:
            break
        stage, restart = stage.then(enforce(stage.limits, space.circuit(point))), None

    circuit = space.circuit(point)
    report = judge(spec, circuit)
    # A lossless equal-ripple circuit is already the best of its order.
    settled = found is not None and abs(circuit.response(target.band.edges)._absorbed).max() < 1e-6
    outside = space.excess(circuit).max(initial=0) > 0
    movable = stage.free and target.prototype.order <= MAX_TUNED_ORDER
    if movable and (outside or not (report.passed or settled)):
        within_reach = all(margin_db(r) > _HOPELESS_DB for r in report.failures if r.name == "rejection")
        mask = spec if within_reach else dataclasses.replace(spec, reject=())
        mask = mask if goal is None else goal.guarded(mask, circuit)
        circuit = space.circuit(minimax(space, mask, point, _ENOUGH_DB))
        report = judge(spec, circuit)
    return Tuned(enforce(stage.limits, circuit), report)
