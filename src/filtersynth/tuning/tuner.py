"""From a topology's closed form to a circuit of the prototype's shape, and on to one that meets the mask."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from .._support.types import Floats
from ..errors import UnrealizableError
from ..network import Circuit
from ..network.response import dissipated
from ..realize import Target, Topology, Tunable
from ..realize.topology import breach, enforce
from ..spec import Spec
from ..transforms import Bandpass, Lowpass
from .goals import Goal
from .minimax import minimax
from .shaping import shape
from .space import Values

MAX_TUNED_ORDER = 20
#: What the minimax stage aims for: clear of the limits, but no more.
ENOUGH_DB = 0.01


class OrderTooHighError(UnrealizableError):
    """The tuner does not take this order."""


@dataclass(frozen=True)
class Draft:
    """A topology's finest model as shaping left it. `point` is None if that model kept its start."""

    space: Values
    point: Floats | None
    target: Target
    goal: type[Goal] | None

    @cached_property
    def circuit(self) -> Circuit:
        """The circuit, which may still break a limit."""
        return self.space.build(self._values)

    @cached_property
    def breach(self) -> str:
        """The limit that it breaks, if any."""
        return breach(self.space.tunable.limits, self.circuit)

    def finished(self, spec: Spec) -> Circuit:
        """The circuit, moved the least distance that meets `spec`, or as near to that as it gets."""
        circuit = self.circuit
        if self._can_gain():
            aim = spec if self.goal is None else self.goal.guarded(spec, circuit)
            circuit = self.space.build(minimax(self.space, aim, self._values, ENOUGH_DB))
        return enforce(self.space.tunable.limits, circuit)

    @property
    def _values(self) -> Floats:
        return self.space.start if self.point is None else self.point

    def _can_gain(self) -> bool:
        if not self.space.tunable.free or self.target.prototype.order > MAX_TUNED_ORDER:
            return False
        # A lossless circuit that has its shape is already the best of its order.
        return (
            self.point is None or abs(dissipated(self.circuit.response(self.target.band.edges))).max() >= 1e-6
        )


def tune(topology: Topology, target: Target, goal: type[Goal] | None, epsilon: float) -> Draft:
    """Tune each of the topology's models in turn to the shape `goal`."""
    draft = _shaped(topology.tunable(target), target, goal, epsilon, topology.tunable)
    while (finer := draft.space.tunable.then) is not None:
        draft = _shaped(
            finer(enforce(draft.space.tunable.limits, draft.circuit)), target, goal, epsilon, None
        )
    return draft


def _shaped(
    stage: Tunable,
    target: Target,
    goal: type[Goal] | None,
    epsilon: float,
    restart: Callable[[Target], Tunable] | None,
) -> Draft:
    space, order = Values(stage), target.prototype.order
    unmoved = Draft(space, None, target, goal)
    if stage.shaped or not stage.free:
        return unmoved
    if order > MAX_TUNED_ORDER:
        raise OrderTooHighError(
            f"order = {order} is above {MAX_TUNED_ORDER}, the highest that is tuned. "
            "Use a lower order, tune=False for the textbook values, or Ladder, which is exact."
        )
    if goal is None or not isinstance(target.band, Lowpass | Bandpass):
        return unmoved
    found = shape(
        space, target, lambda band, symmetric: goal(band, order, epsilon, symmetric=symmetric), restart
    )
    if found is None and stage.obstacle:
        raise UnrealizableError(f"No tuning gives the response asked for. {stage.obstacle}")
    return Draft(space, found, target, goal)
