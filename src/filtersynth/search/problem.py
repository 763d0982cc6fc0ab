"""What the search needs of a kind of filter, and what it gives back."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias

from .._support.validate import choice, positive
from ..errors import FilterError, SpecError
from ..parametric.tunable import Tunable
from ..spec import Report, Requirement
from ..spec.channel import Channel
from ..spec.dissipation import with_filtering
from ..spec.margins import proportional_margin_db
from ..tolerance.stated import Tolerances
from ..tolerance.units import checked
from ..tuning.objective import Objective, passing

#: One for each channel.
Orders: TypeAlias = tuple[int, ...]
SPARES = ("stopband", "passband", "balanced", "loss", "yield")


@dataclass(frozen=True)
class Attempt:
    """What a model `built` at these orders, with the verdicts on each channel; or why it built nothing."""

    orders: Orders
    built: Any = None
    reports: Sequence[Report] = ()
    error: FilterError | None = None

    @property
    def passed(self) -> bool:
        """Whether it was built, and meets every mask."""
        return self.built is not None and all(self.reports)

    @property
    def failures(self) -> list[Requirement]:
        """The requirements that it misses, the worst first."""
        return sorted((r for report in self.reports for r in report.failures), key=proportional_margin_db)

    @property
    def distance(self) -> float:
        """The sum of its misses in decibels. Where one is the same at every order, the others still count."""
        return math.inf if self.built is None else -sum(map(proportional_margin_db, self.failures))

    @property
    def missing(self) -> list[bool]:
        """For each channel, whether it needs a higher order."""
        return [not report for report in self.reports] or [True] * len(self.orders)

    @property
    def loss_db(self) -> float:
        """The most insertion loss in a pass band."""
        return max(each.passband_loss_db[1] if each.passband_loss_db else math.inf for each in self.reports)

    def margin_db(self, *names: str) -> float:
        """The least margin among the requirements of these names, or else among all."""
        found = (r for report in self.reports for r in report.requirements if r.name in names or not names)
        return min(map(proportional_margin_db, found), default=math.inf)


@dataclass(frozen=True)
class Allocation:
    """What to do with the margin that an order leaves. The arguments are those of `synthesize`."""

    #: None leaves the design as the search found it.
    spare: str | None = None
    #: Given only with "yield", and then always.
    tolerance: Tolerances | None = field(default=None, hash=False)
    min_yield: float | None = None

    @classmethod
    def of(cls, spare: Any, tolerance: Any, min_yield: Any, usual: Tolerances) -> "Allocation":
        """From a user's arguments, where `usual` is the tolerance if they gave none."""
        if spare is not None:
            choice("spare", spare, SPARES)
        if min_yield is not None:
            if (min_yield := positive("min_yield", min_yield)) > 1:
                raise SpecError(f"min_yield is a fraction, got {min_yield:g}. For 90 %, write 0.9.")
            if spare not in (None, "stopband", "yield"):
                raise SpecError(f'min_yield implies spare="yield". Leave out spare="{spare}".')
            spare = "yield"
        if spare == "yield":
            return cls(spare, checked(usual if tolerance is None else tolerance), min_yield)
        if tolerance is not None:
            given = f' with spare="{spare}"' if spare else " alone"
            raise SpecError(
                f'tolerance has no effect{given}. Give spare="yield" or min_yield, or leave it out.'
            )
        return cls(spare)


class Change(NamedTuple):
    """Something that the user could change, in words, and the problem that results."""

    words: str
    problem: "Problem"
    #: Where to try it. None is the orders that the user gave, or else all.
    orders: Orders | None


class Problem(ABC):
    """Masks, and one kind of filter that is to meet them. A new kind of filter is a subclass of this."""

    #: The scan tries every order up to this one, whatever the lower ones showed.
    exhaustive_order: ClassVar[int] = 12
    allocation = Allocation()

    @property
    def finer_gain_db(self) -> float:
        """The widest miss that tuning a finer model may still mend."""
        return math.inf

    @property
    @abstractmethod
    def channels(self) -> Sequence[Channel]:
        """The masks, each between its ports."""

    @property
    @abstractmethod
    def first_orders(self) -> Orders:
        """Where the scan starts."""

    @property
    def estimated_order(self) -> int:
        """About the total order that the skirts of the masks need."""
        return sum(self.first_orders)

    @property
    @abstractmethod
    def highest_order(self) -> int:
        """The highest that is made."""

    @property
    @abstractmethod
    def name(self) -> str:
        """What is being designed, for messages, such as "Ladder filter"."""

    @abstractmethod
    def models(self, orders: Orders, tried: Sequence[Attempt]) -> Iterator[Tunable]:
        """A model for each discrete choice, the likeliest first. `tried` grows by the result of each.

        Raises `UnrealizableError` if the structure does not exist at these orders.
        """

    @abstractmethod
    def result(self, attempt: Attempt) -> Any:
        """What the user is given for an attempt that was built."""

    def objective(self, orders: Orders, model: Tunable, coarse: Any) -> Objective:
        """What to tune `model` for. `coarse` is what the model before it built, if there was one."""
        return passing(self.channels, max(orders), model.surrogate_error_db)

    def allocated(self, attempt: Attempt) -> Attempt:
        """The design of the same orders that makes the use of its margin that `allocation` asks for."""
        return attempt

    def with_allocation(self, allocation: Allocation) -> Self:
        """The same masks and filter, for another use of the margin."""
        return replace(self, allocation=allocation)  # type: ignore[type-var]

    def causes(self, attempt: Attempt) -> Iterable[str]:
        """Sentences on why an attempt that was built misses."""
        return ()

    def changes(self, attempt: Attempt) -> Iterable[Iterable[Change]]:
        """For each thing that may cure a failed attempt, changes of rising size. The simplest come first."""
        return ()

    def judged(self, orders: Orders, built: Any) -> Attempt:
        """`built` with its verdicts."""
        return judged(self.channels, orders, built)

    def presented(self, attempt: Attempt) -> Attempt:
        """What to show of an attempt that was built and misses."""
        return attempt


def judged(channels: Sequence[Channel], orders: Orders, built: Any) -> Attempt:
    """`built` with its verdicts. Rejection that is only dissipation does not count."""
    return Attempt(
        orders, built, [with_filtering(each.mask, each.path(built), each.judge(built)) for each in channels]
    )
