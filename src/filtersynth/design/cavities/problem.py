"""The search for a coaxial cavity filter: its cross couplings, the size of its cavities, and its matrix."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._support.text import engineering, millimetres
from ...cavities.construction import constructed, row_of, smooth_q, spurious_of
from ...cavities.filter import CavityFilter, Errors
from ...cavities.planning import plan, proportions_for
from ...cavities.proportions import Proportions, widths_for
from ...cavities.sizing import Dimensions, Sizing
from ...coupling import CoupledFilter
from ...errors import UnrealizableError
from ...parametric.tunable import Tunable
from ...prototype import ripple_db
from ...realize import CoaxialCavities
from ...results.cavities import CavityDesign
from ...results.matrix import MatrixDesign
from ...search.orders import closest, design_at
from ...search.problem import Allocation, Attempt, Change, Orders, Problem, check_attempt
from ...spec import Spec
from ...spec.channel import Channel
from ...spec.derived import extend_point_rejections, with_metal, with_return_loss
from ...spec.margins import return_loss_of
from ...spec.mask import Rejection
from ..matrix.form import Form
from ..matrix.problem import MatrixProblem
from .sections import Sections, sections_for, zeros_of

# If the mask does not limit the loss, the cavities grow until it is below this (dB).
_USUAL_LOSS_DB = 1.0
# The return loss (dB) beyond the mask's that a design gets by default: the most that its order has room for.
_MATCH_RESERVES_DB = (4.0, 3.0, 2.0, 1.0)
# The quick method's errors, from solutions of whole filters. Windows at an angle to each other interact.
_IN_LINE_ERRORS, _FOLDED_ERRORS = Errors(0.01, 0.05, 0.1), Errors(0.01, 0.1, 0.1)


@dataclass(frozen=True)
class Candidate:
    """A matrix for cavities of these `proportions`. Once it is sized, `circuit` is a `CavityFilter`."""

    circuit: CoupledFilter
    sections: Sections
    proportions: Proportions
    sizing: Sizing | None = None
    dimensions: Dimensions | None = None


@dataclass(frozen=True)
class CavityProblem(Problem):
    """The search for `topology`. Sizing takes seconds, so only a matrix that meets the mask is sized."""

    spec: Spec
    topology: CoaxialCavities
    order_given: bool
    allocation: Allocation
    name, highest_order, exhaustive_order = "coaxial cavity filter", 12, 0
    _matrices: dict[tuple[int, Sections], Attempt] = field(default_factory=dict, init=False, compare=False)

    @property
    def channels(self) -> Sequence[Channel]:
        return [Channel(self.spec)]

    @cached_property
    def first_orders(self) -> Orders:
        orders = range(2, self.highest_order + 1)
        return (next((order for order in orders if self._promising(order)), self.highest_order),)

    def models(self, orders: Orders, tried: Sequence[Attempt]) -> Iterator[Tunable]:
        """The sized filter for each set of sections that passes, or else the matrix that misses least."""
        (order,), misses, obstacle = orders, [], None
        for sections in self._promising(order) or self._allowed(order)[:1]:
            if not (found := self._matrix(order, sections)).passed:
                misses.append(found)
            elif self._saves_enough(order, sections):
                try:
                    sized = self.sized(self._allocated(found))
                except UnrealizableError as error:
                    obstacle = obstacle or error
                else:
                    yield Tunable(lambda sized=sized: sized)
        if not tried:
            best = closest(misses) if misses and not obstacle else None
            if best is None or best.built is None:
                raise obstacle or (best and best.error) or UnrealizableError(self._no_room(order))
            yield Tunable(lambda: best.built)

    def check(self, orders: Orders, built: Candidate) -> Attempt:
        mask = self._guarded(*orders, built.proportions)
        return check_attempt(MatrixProblem(mask, 0, math.inf, Form()).channels, orders, built)

    def sized(self, candidate: Candidate) -> Candidate:
        """`candidate` with the quick method's dimensions."""
        wanted, metals = candidate.circuit, (self.topology.metal, self.topology.plating)
        sizing = plan(wanted, candidate.proportions)
        dimensions, errors = sizing.quick(wanted), _FOLDED_ERRORS if candidate.sections else _IN_LINE_ERRORS
        made = constructed(wanted, candidate.proportions, sizing.body(dimensions), metals, errors)
        return replace(candidate, circuit=made, sizing=sizing, dimensions=dimensions)

    def attempt_to_show(self, attempt: Attempt) -> Attempt:
        with suppress(UnrealizableError):
            return attempt if attempt.built.sizing else replace(attempt, built=self.sized(attempt.built))
        return attempt

    def with_least_stress(self, attempt: Attempt) -> Attempt:
        """The same filter in larger cavities. The power that they bear grows at least as their size."""
        built = attempt.built
        needed = built.proportions.width * 10 ** (-attempt.margin_db() / 20)
        larger = [each for each in self._widths if each > built.proportions.width]
        for width in [each for each in larger if each >= needed] or larger[-1:]:
            with suppress(UnrealizableError):
                if (found := self._matrix_in(*attempt.orders, built.sections, width)).passed:
                    attempt = self.check(attempt.orders, self.sized(self._allocated(found)))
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
        built, (order,) = attempt.built, attempt.orders
        if any(miss.name == "rejection" for miss in attempt.failures):
            yield "The rejection that is needed allows for the couplings' change with frequency."
        yield from self._matrix_problem(order, built.sections, built.proportions).causes(attempt)
        yield f"Cavities {millimetres(built.proportions.width)} wide have a Q of {np.mean(built.circuit.q):.0f}."

    def changes(self, attempt: Attempt) -> Iterator[Iterable[Change]]:
        settings: dict[str, dict[str, Any]] = {
            "leave out size and height": {"size": None, "height": None},
            "leave out zeros": {"zeros": None},
            'use plating="silver"': {"plating": "silver"},
            'use metal="invar" with plating="silver"': {"metal": "invar", "plating": "silver"},
        }
        for words, setting in settings.items():
            other = replace(self.topology, **setting)
            if other != self.topology and ("metal" not in setting or self.spec.temperature):
                yield [Change(words, replace(self, topology=other), None)]

    def require_stop_band(self) -> None:
        """Refuse a mask that asks for rejection at or above the first spurious band."""
        self._guarded(1, self._proportions((), self._widths[0]))

    def _allowed(self, order: int) -> list[Sections]:
        """The sets of sections that the user's `zeros` and the mask allow."""
        zeros = self.topology.zeros
        if zeros is None and not (self.spec.reject or self.spec.max_delay_variation):
            zeros = 0
        return [each for each in sections_for(order) if zeros in (None, zeros_of(each))]

    def _promising(self, order: int) -> list[Sections]:
        """Those with which a lossless matrix could have the rejection. This is quick to find."""
        return [each for each in self._allowed(order) if self._least_order(zeros_of(each)) <= order]

    def _least_order(self, zeros: int) -> int:
        return _least_order(self._extended(self.spec), zeros) if self.spec.reject else 1

    def _saves_enough(self, order: int, sections: Sections) -> bool:
        """Whether each cross coupling saves more than a resonator, which is about as hard to make and tune."""
        if self.order_given or self.topology.zeros is not None:
            return True
        return not any(
            len(fewer) == len(sections) - added and self._matrix(order + added, fewer).passed
            for added in range(1, min(len(sections), self.highest_order - order) + 1)
            for fewer in self._promising(order + added)
        )

    def _no_room(self, order: int) -> str:
        return f"Order {order} has no room for {self.topology.zeros} zeros. A triplet needs three resonators."

    def _matrix(self, order: int, sections: Sections) -> Attempt:
        """The matrix in the smallest cavities that meet the mask with little loss, or else the best."""
        if (order, sections) not in self._matrices:
            tried = []
            for width in self._widths:
                tried.append(found := self._matrix_in(order, sections, width))
                if found.passed and (self.spec.max_loss_db or found.loss_db < _USUAL_LOSS_DB):
                    break
                if len(tried) == 1 and not found.passed and not self._passes_without_loss(found):
                    break
            self._matrices[order, sections] = closest(tried[::-1])
        return self._matrices[order, sections]

    def _passes_without_loss(self, attempt: Attempt) -> bool:
        if (built := attempt.built) is None:
            return True
        lossy = self._matrix_problem(*attempt.orders, built.sections, built.proportions)
        return design_at(replace(lossy, q=math.inf), attempt.orders).passed

    def _matrix_in(self, order: int, sections: Sections, width: float) -> Attempt:
        """The matrix in cavities of this width. Strong couplings need a stouter build, whose Q is lower."""
        try:
            shape = self._proportions(sections, width)
            found = design_at(self._matrix_problem(order, sections, shape), (order,))
            if found.passed and shape != (shape := proportions_for(found.built, shape)):
                found = design_at(self._matrix_problem(order, sections, shape), (order,))
        except UnrealizableError as error:
            return Attempt((order,), error=error)
        return replace(found, built=found.built and Candidate(found.built, sections, shape))

    def _allocated(self, found: Attempt) -> Candidate:
        """A passing matrix with its margin allocated. A filter is never tuned exactly, so its match gets some."""
        built: Candidate = found.built
        problem = self._matrix_problem(*found.orders, built.sections, built.proportions)
        allocated = replace(found, built=built.circuit)
        if self.allocation.spare != "stopband":
            allocated = problem.with_allocation(self.allocation).allocate_margin(allocated)
        else:
            asked_db = return_loss_of(ripple_db(self.spec.epsilon))
            stricter = (with_return_loss(problem.spec, float(asked_db + each)) for each in _MATCH_RESERVES_DB)
            designs = (design_at(replace(problem, spec=each), found.orders) for each in stricter)
            allocated = next((each for each in designs if each.passed), allocated)
        return replace(
            built, circuit=allocated.built, proportions=proportions_for(allocated.built, built.proportions)
        )

    def _matrix_problem(self, order: int, sections: Sections, proportions: Proportions) -> MatrixProblem:
        topology = self.topology
        mask = replace(self._guarded(order, proportions), power=None, ratings=())
        q = topology.q_fraction * smooth_q(proportions, topology.plating or topology.metal)
        form = Form.of(list(sections)) if sections else Form()
        return MatrixProblem(with_metal(mask, topology.metal), zeros_of(sections), round(q, -1), form)

    def _guarded(self, order: int, proportions: Proportions) -> Spec:
        """The mask with more rejection, by what these cavities lose against a matrix's constant couplings."""
        spec, spurious, row = self.spec, spurious_of(proportions), row_of(proportions)
        if proportions.top >= spurious:
            raise UnrealizableError(
                f"The mask asks for rejection up to {engineering(proportions.top, 'Hz', 3)}, but the cavities "
                f"pass again at {engineering(spurious, 'Hz', 3)}. End the rejection below that, and add a "
                "low-pass filter for the rest."
            )

        def raised(entry: Rejection, frequency: float) -> Rejection:
            # The two feeds together rise or fall at most in proportion to the frequency.
            feeds_db = abs(20 * math.log10(frequency / row.centre))
            return entry._replace(
                loss_db=entry.loss_db + order * max(row.lost_rejection_db(frequency), 0) + feeds_db
            )

        edges = [raised(each, float(np.clip(row.centre, each.low, each.high))) for each in spec.reject]
        further = [
            raised(Rejection(f, f, each.loss_db), f)
            for each in spec.reject
            for f in np.unique(np.linspace(each.low, each.high, 5)).tolist()
            if f > 0 and each.low < each.high
        ]
        return replace(spec, reject=(*self._extended(replace(spec, reject=edges)).reject, *further))

    def _extended(self, spec: Spec) -> Spec:
        """Unless zeros were asked for, a rejection at one frequency is not to be met by a narrow notch."""
        return spec if self.topology.zeros is not None else extend_point_rejections(spec)

    def _proportions(self, sections: Sections, width: float) -> Proportions:
        top = max([self.spec.band.edges[-1], *(each.high for each in self.spec.reject)])
        # The rods of a triplet stand in a triangle, which square pockets do not fit.
        triplets = any(last == first + 2 for first, last in sections)
        return Proportions(self.spec.band.reference, top, width, self.topology.height, round_pocket=triplets)

    @cached_property
    def _widths(self) -> list[float]:
        return widths_for(self.spec.band.reference, self.topology.size)


def _least_order(spec: Spec, zeros: int) -> int:
    return MatrixProblem(spec, zeros, math.inf, Form()).estimated_order
