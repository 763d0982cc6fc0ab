"""The families of response that `synthesize` knows, by name."""

from collections.abc import Callable
from dataclasses import dataclass

from .. import prototype
from ..errors import SpecError
from ..prototype import Prototype
from ..prototype.base import MAX_ORDER
from ..spec import Spec
from .tuning.goals import EqualRipple, Goal, MaximallyFlat


@dataclass(frozen=True)
class Brief:
    """What a prototype is made for: a mask, the ripple factor to design at, and the kind of load."""

    spec: Spec
    epsilon: float
    equal_terminations: bool

    @property
    def edge_loss_db(self) -> float:
        """The loss at the band edge."""
        return prototype.ripple_db(self.epsilon)

    @property
    def stops(self) -> list[tuple[float, float]]:
        """For each rejection entry, the normalised frequency nearest the pass band and the loss asked."""
        band = self.spec.band
        return [(float(abs(band.omega([low, high])).min()), loss) for low, high, loss in self.spec.reject]


@dataclass(frozen=True)
class Approximation:
    """How to make a family's prototype, its least order for one stop-band point, and its tuning goal."""

    prototype: Callable[[int, Brief], Prototype]
    least_order: Callable[[float, float, Brief], int]
    goal: type[Goal] | None
    max_order: int = MAX_ORDER

    def order_for(self, brief: Brief) -> int | None:
        """The least order at which the ideal response meets every rejection entry, if any does."""
        try:
            return max((self.least_order(omega, loss, brief) for omega, loss in brief.stops), default=1)
        except SpecError:
            return None


APPROXIMATIONS = {
    "chebyshev": Approximation(
        lambda order, brief: prototype.chebyshev(
            order, brief.edge_loss_db, equal_terminations=brief.equal_terminations
        ),
        lambda omega, loss, brief: prototype.chebyshev_order(
            omega, loss, brief.edge_loss_db, equal_terminations=brief.equal_terminations
        ),
        EqualRipple,
    ),
    "butterworth": Approximation(
        lambda order, brief: prototype.butterworth(order, brief.edge_loss_db),
        lambda omega, loss, brief: prototype.butterworth_order(omega, loss, brief.edge_loss_db),
        MaximallyFlat,
    ),
}
