"""Finding the least order at which the realised circuit passes."""

import math

from ..errors import UnrealizableError
from ..network.scope import scope_of
from ..prototype import return_loss_db
from ..tuning.goals import EqualRipple
from ..tuning.maximally_flat import MaximallyFlat
from ..tuning.tuner import MAX_TUNED_ORDER, OrderTooHighError
from .approximations import APPROXIMATIONS
from .attempt import Attempt, Job
from .diagnosis import explain

# The search upward ends after this many orders in a row that bring no gain.
_PATIENCE = 4
_GAIN_DB = 0.05
_PROBE = 7


class _Search:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.ceiling = APPROXIMATIONS[job.approximation].max_order
        self.goal = APPROXIMATIONS[job.approximation].goal
        self.built: dict[int, Attempt] = {}
        self.refused: dict[int, UnrealizableError] = {}

    def passes(self, order: int) -> bool:
        if order not in self.built and order not in self.refused:
            try:
                self.built[order] = self.job.attempt(order)
            except OrderTooHighError:
                self.ceiling = MAX_TUNED_ORDER
            except UnrealizableError as error:
                self.refused[order] = error
        return order in self.built and self.built[order].report.passed

    def nearer(self, order: int) -> int:
        """A lower order to start from than the prototype's, if the structure is the more selective."""
        # A flat response is slow to tune at high orders, and a moderate one tells as much.
        probe = _PROBE if self.goal is MaximallyFlat and order > _PROBE + 2 else order
        self.passes(probe)
        if probe not in self.built:
            return order
        # Rejection, counted from the return loss, grows about in step with the order.
        floor = return_loss_db(self.job.spec.epsilon)
        found = [r for r in self.built[probe].report.requirements if r.name == "rejection"]
        share = max(((r.limit + floor) / ((r.worst or 0) + floor) for r in found), default=order / probe)
        return min(max(math.ceil(probe * share), 1), order)

    def upward(self, start: int) -> int | None:
        best, idle, order = -math.inf, 0, start
        while order <= self.ceiling and idle < _PATIENCE:
            if self.passes(order):
                return order
            margin = self.built[order].margin_db if order in self.built else best
            # A gain counts if, kept up, it could close most of the gap by the last order.
            slow = order < MAX_TUNED_ORDER and (self.job.medium is not None or self.goal is MaximallyFlat)
            last = MAX_TUNED_ORDER if slow else self.ceiling
            gained = margin > best + max(_GAIN_DB, -margin / (1.5 * max(last - order, 1)))
            idle = 0 if gained else idle + self._discouragement(order)
            best, order = max(best, margin), order + 1
        return None

    def downward(self, start: int, least: int | None) -> int | None:
        # Only equal ripple between inverters gains with every order. Else two in a row must fall short.
        steady = self.goal is EqualRipple and self.job.topology.inverter_coupled(self.job.spec.band)
        enough = 1 if steady else 2
        short = refusals = 0
        for order in range(start, 0, -1):
            if self.passes(order):
                least, short = order, 0
            elif order in self.built and self._lacks_selectivity(order) and (short := short + 1) == enough:
                break
            if (refusals := refusals + 1 if order in self.refused else 0) > _PATIENCE:
                break
        return least

    def _discouragement(self, order: int) -> int:
        """How much of the search's patience an order that brought no gain uses up."""
        if order not in self.built:
            # Low orders can be impossible where higher ones are not.
            return order > 4
        attempt = self.built[order]
        if any(failure.name == "insertion loss" for failure in attempt.report.failures):
            return 2  # Loss only grows with the order.
        # A spurious band may move away at a later order, and equal ripple on ideal lines is quick to try.
        lines = self.goal is EqualRipple and scope_of(attempt.design.circuit).spurious_limit > 0
        return not (lines and self.job.medium is None and order < MAX_TUNED_ORDER)

    def _lacks_selectivity(self, order: int) -> bool:
        """Whether rejection is missed, and by more than one order up, so that lower orders miss it too."""
        attempt, above = self.built[order], self.built.get(order + 1)
        if not any(failure.name == "rejection" for failure in attempt.report.failures):
            return False
        margin = attempt.least_margin("rejection")
        return above is None or margin < above.least_margin("rejection") + _GAIN_DB


def least_passing(job: Job, start: int) -> Attempt:
    """The passing design of the least order. The search starts from `start`, the prototype's order."""
    search = _Search(job)
    lower = search.nearer(start)
    found = search.upward(lower) if lower < start else None
    if found is None:
        search.passes(start)
        start = min(start, search.ceiling)
        found = search.upward(start)
    found = search.downward((found or start) - 1, found)
    if found is not None:
        return search.built[found]

    name = type(job.topology).__name__
    tried = sorted([*search.built, *search.refused])
    opening = f"No {name} filter meets this mask (orders {tried[0]} to {tried[-1]} were tried)."
    if not search.built:
        raise UnrealizableError(f"{opening} At order {start}: {search.refused[start]}")
    top = max(attempt.margin_db for attempt in search.built.values())
    # A spurious band fails every order alike; the best of those is the one that does the rest of the job.
    order = min(
        (order for order, attempt in search.built.items() if attempt.margin_db >= top - _GAIN_DB),
        key=lambda order: (len(search.built[order].report.failures), abs(order - start), order),
    )
    best = search.built[order].design
    if blocked := sorted(above for above in search.refused if above > order):
        # The order that the mask needs says more than the one just above the best.
        needed = start if start in blocked else blocked[0]
        ending = f"Order {needed} cannot be built: {search.refused[needed]}"
    elif order >= search.ceiling - 1:
        ending = f"Orders above {search.ceiling} are not made. Relax the mask, or cascade two filters."
    else:
        ending = (
            "Higher orders gain too little. Relax that requirement, or let compare() find another topology."
        )
    raise UnrealizableError(
        f"{opening} In the best, of order {order}, {explain(best)} {ending} "
        "The error's `best` holds that design.",
        best,
    )
