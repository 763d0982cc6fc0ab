"""The search for a coaxial cavity filter: its order and its cross couplings, and then its dimensions."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any, cast

from ..._support.text import millimetres
from ...cavities.construction import constructed
from ...cavities.filter import CavityFilter, Errors
from ...cavities.planning import plan
from ...cavities.proportions import BUILDS
from ...errors import FilterError, UnrealizableError
from ...parametric.tunable import Tunable
from ...realize import CoaxialCavities
from ...results.cavities import CavityDesign
from ...results.matrix import MatrixDesign
from ...search.orders import closest
from ...search.problem import Allocation, Attempt, Change, Orders, Problem, check_attempt
from ...spec import Spec
from ...spec.channel import Channel
from ..matrix.form import Form
from ..matrix.problem import MatrixProblem
from .matrices import Candidate, Matrices
from .sections import Sections, sections_for, zeros_of

# Each takes seconds to rule out, and a later one has more cross couplings than the rejection needs.
_MOST_LAYOUTS = 4


@dataclass(frozen=True)
class CavityProblem(Problem):
    """The search for `topology`. Sizing takes seconds, so only a matrix that meets the mask is sized."""

    spec: Spec
    topology: CoaxialCavities
    order_given: bool
    allocation: Allocation
    name, highest_order, exhaustive_order = "coaxial cavity filter", 12, 0
    #: For each order, why the first matrix that met the mask could not be sized.
    obstacles: dict[int, FilterError] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def matrices(self) -> Matrices:
        return Matrices(self.spec, self.topology)

    @property
    def channels(self) -> Sequence[Channel]:
        return [Channel(self.spec)]

    @cached_property
    def first_orders(self) -> Orders:
        orders = range(2, self.highest_order + 1)
        return (next((order for order in orders if self._promising(order)), self.highest_order),)

    @property
    def estimated_order(self) -> int:
        return self.matrices.least_order(self.topology.zeros or 0)

    def models(self, orders: Orders, tried: Sequence[Attempt]) -> Iterator[Tunable]:
        """The sized filter for each set of sections that passes, or else the matrix that misses least."""
        (order,) = orders
        if not (allowed := self._allowed(order)):
            raise UnrealizableError(
                f"Order {order} has no room for {self.topology.zeros} zeros. A triplet makes one in three "
                "resonators, and a quadruplet two in four. Raise the order, or lower zeros."
            )
        attempts = []
        for sections in dict.fromkeys([allowed[0], *self._promising(order)]):
            attempts.append(found := self.matrices.in_smallest(order, sections))
            if found.passed and self._saves_enough(order, sections):
                try:
                    yield _finished(self.sized(found))
                except UnrealizableError as error:
                    self.obstacles.setdefault(order, error)
        if not tried:
            misses = [each for each in attempts if each.built and not each.passed]
            if not misses or attempts[0].passed:
                raise UnrealizableError(str(self.obstacles.get(order, attempts[0].error)))
            yield _finished(closest(misses).built)

    def check(self, orders: Orders, built: Candidate) -> Attempt:
        mask = self.matrices.mask(orders[0], built.proportions)
        return check_attempt(MatrixProblem(mask, 0, math.inf, Form()).channels, orders, built)

    def sized(self, attempt: Attempt) -> Candidate:
        """The attempt's filter, with its margin allocated and with the quick method's dimensions."""
        (order,), built = attempt.orders, attempt.built
        if built.sized:
            return cast(Candidate, built)
        final = self.matrices.in_width(order, built.sections, built.proportions.width, self.allocation)
        if final.built and not attempt.passed:
            return self._with_dimensions(final.built)
        # More margin may need couplings that are out of reach.
        with suppress(UnrealizableError):
            if final.passed:
                return self._with_dimensions(final.built)
        return self._with_dimensions(built)

    def attempt_to_show(self, attempt: Attempt) -> Attempt:
        with suppress(UnrealizableError):
            return self.check(attempt.orders, self.sized(attempt))
        return attempt

    def with_least_stress(self, attempt: Attempt) -> Attempt:
        """The same filter in larger cavities. The power that they bear grows about as their width squared."""
        (order,), built = attempt.orders, attempt.built
        needed = built.proportions.width * 10 ** (-attempt.margin_db() / 20)
        larger = [each for each in self.matrices.widths if each > built.proportions.width]
        for width in [each for each in larger if each >= needed] or larger[-1:]:
            with suppress(UnrealizableError):
                if (found := self.matrices.in_width(order, built.sections, width)).passed:
                    attempt = self.check(attempt.orders, self.sized(found))
            if attempt.passed:
                break
        return attempt

    def result(self, attempt: Attempt) -> MatrixDesign:
        circuit, aims = attempt.built.circuit, self.allocation
        shared: dict[str, Any] = {"spec": self.spec, "tolerance": aims.tolerance, "min_yield": aims.min_yield}
        if isinstance(circuit, CavityFilter):
            return CavityDesign(topology=self.topology, circuit=circuit, **shared)
        return MatrixDesign(circuit=circuit, **shared)

    def causes(self, attempt: Attempt) -> Iterator[str]:
        built, problem = attempt.built, self.matrices.problem_of(attempt)
        if any(miss.name == "rejection" for miss in attempt.failures):
            yield (
                "These rejections include an allowance for the couplings' change with frequency, and one "
                "that was given at a single frequency may be extended outwards."
            )
        yield from problem.causes(attempt)
        yield f"Cavities {millimetres(built.proportions.width)} wide have a Q of {problem.q:g}."
        for order, error in list(self.obstacles.items())[:1]:
            yield f"A matrix of order {order} meets the mask, but cannot be built. {error}"

    def changes(self, attempt: Attempt) -> Iterator[Iterable[Change]]:
        settings: dict[str, dict[str, Any]] = {
            "leave out size and height": {"size": None, "height": None},
            "leave out zeros": {"zeros": None},
            'use plating="silver"': {"plating": "silver"},
        }
        if self.spec.temperature:
            settings['use metal="invar" with plating="silver"'] = {"metal": "invar", "plating": "silver"}
        for words, setting in settings.items():
            if (other := replace(self.topology, **setting)) != self.topology:
                yield [Change(words, replace(self, topology=other), None)]
        if attempt.built and attempt.margin_db("insertion loss") < 0:
            # Tuning has traded the other limits against the loss, so they need a little more than this.
            limits = (math.ceil(10 * factor * attempt.loss_db) / 10 for factor in (1.1, 1.5))
            masks = (replace(self.spec, max_loss_db=limit) for limit in limits)
            yield (
                Change(f"allow max_loss_db={each.max_loss_db:g}", replace(self, spec=each), None)
                for each in masks
            )

    def _with_dimensions(self, candidate: Candidate) -> Candidate:
        wanted, metals = candidate.circuit, (self.topology.metal, self.topology.plating)
        sizing = plan(wanted, candidate.proportions)
        dimensions, errors = sizing.quick(wanted), _quick_errors(candidate)
        made = constructed(wanted, candidate.proportions, sizing.body(dimensions), metals, errors)
        return replace(candidate, circuit=made, sized=(sizing, dimensions))

    def _allowed(self, order: int) -> list[Sections]:
        """The sets of sections that the user's `zeros` and the mask allow, the simplest first."""
        zeros = self.topology.zeros
        if zeros is None and not (self.spec.reject or self.spec.max_delay_variation):
            zeros = 0
        return [each for each in sections_for(order) if zeros in (None, zeros_of(each))]

    def _promising(self, order: int) -> list[Sections]:
        """The simplest of those with which a lossless matrix could have the rejection."""
        enough = (each for each in self._allowed(order) if self.matrices.least_order(zeros_of(each)) <= order)
        return list(islice(enough, _MOST_LAYOUTS))

    def _saves_enough(self, order: int, sections: Sections) -> bool:
        """Whether each cross coupling saves more than one resonator, which is as much work to make."""
        if self.order_given or self.topology.zeros is not None:
            return True
        return not any(
            len(fewer) == len(sections) - added and self.matrices.in_smallest(order + added, fewer).passed
            for added in range(1, min(len(sections), self.highest_order - order) + 1)
            for fewer in self._promising(order + added)
        )


def _quick_errors(candidate: Candidate) -> Errors:
    """Bounds on the quick method's errors, from solutions of whole filters.

    Windows at an angle to each other interact, and so do a tap and a window beside the thickest rod.
    """
    return Errors(
        0.01, 0.1 if candidate.sections else 0.05, 0.15 if candidate.proportions.build == BUILDS[-1] else 0.1
    )


def _finished(candidate: Candidate) -> Tunable:
    """A model with nothing left to tune."""
    return Tunable(lambda: candidate)
