"""The coupling matrix of a cavity filter, and the size of cavity whose Q lets it meet the mask."""

import math
from bisect import bisect_left
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

from ...cavities.construction import smooth_q
from ...cavities.planning import is_strong_enough, proportions_for
from ...cavities.proportions import Proportions, widths_for
from ...cavities.sizing import Dimensions, Sizing
from ...coupling import CoupledFilter
from ...errors import UnrealizableError
from ...prototype import ripple_db
from ...realize import CoaxialCavities
from ...search.orders import closest, design_at
from ...search.problem import Allocation, Attempt
from ...spec import Spec
from ...spec.derived import extend_point_rejections, with_metal, with_return_loss
from ...spec.margins import return_loss_of
from ..matrix.form import Form
from ..matrix.problem import MatrixProblem
from .sections import Sections, zeros_of
from .stop_band import with_allowance

# If the mask does not limit the loss, the cavities grow until it is below this (dB).
_USUAL_LOSS_DB = 1.0
# No filter is tuned exactly, so by default its return loss gets the first of these margins (dB) that fits.
_MATCH_MARGINS_DB = (4.0, 3.0, 2.0, 1.0)


@dataclass(frozen=True)
class Candidate:
    """A matrix for cavities of these `proportions`. Once it is `sized`, `circuit` is a `CavityFilter`."""

    circuit: CoupledFilter
    sections: Sections
    proportions: Proportions
    sized: tuple[Sizing, Dimensions] | None = None


@dataclass(frozen=True)
class Matrices:
    """Designs matrices for `spec` in the cavities of `topology`. Each attempt holds a `Candidate`."""

    spec: Spec
    topology: CoaxialCavities
    _found: dict[object, Attempt] = field(default_factory=dict, init=False, compare=False)
    _least_orders: dict[int, int] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def widths(self) -> list[float]:
        """The widths (m) of cavity to try, ascending."""
        return widths_for(self.spec.band.reference, self.topology.size)

    def least_order(self, zeros: int) -> int:
        """A lower bound on the order that has the rejection with this many zeros. It is quick to find."""
        if zeros not in self._least_orders:
            mask = extend_point_rejections(self.spec) if self._extends_points else self.spec
            lossless = MatrixProblem(mask, zeros, math.inf, Form())
            self._least_orders[zeros] = lossless.estimated_order if mask.reject else 1
        return self._least_orders[zeros]

    def in_smallest(self, order: int, sections: Sections) -> Attempt:
        """The matrix in the smallest cavities that meet the mask with little loss, or else the closest."""
        attempt = partial(self.in_width, order, sections)

        def suffices(width: float) -> bool:
            found = attempt(width)
            # The windows of a tall and narrow cavity are weak.
            return (
                found.passed
                and (self.spec.max_loss_db is not None or found.loss_db < _USUAL_LOSS_DB)
                and is_strong_enough(found.built.circuit, found.built.proportions)
            )

        if suffices(self.widths[0]):
            return attempt(self.widths[0])
        # The widest cavities may have their spurious band within the mask.
        widest = next((each for each in reversed(self.widths) if attempt(each).built), self.widths[0])
        if not suffices(widest):
            return closest([attempt(widest), attempt(self.widths[0])])
        return attempt(
            self.widths[bisect_left(self.widths, True, 1, self.widths.index(widest), key=suffices)]
        )

    def in_width(
        self, order: int, sections: Sections, width: float, allocation: Allocation | None = None
    ) -> Attempt:
        """The matrix in cavities of this width. With an `allocation`, it is finished for the user."""
        if (key := (order, sections, width, allocation)) not in self._found:
            try:
                shape = self.proportions(sections, width)
                found = _designed(self.problem(order, sections, shape), order, allocation)
                # Strong couplings need a stouter build, whose Q is lower.
                final = found.passed or (allocation and found.built)
                if final and (needed := proportions_for(found.built, shape)) != shape:
                    found = _designed(self.problem(order, sections, shape := needed), order, allocation)
                self._found[key] = replace(
                    found, built=found.built and Candidate(found.built, sections, shape)
                )
            except UnrealizableError as error:
                self._found[key] = Attempt((order,), error=error)
        return self._found[key]

    def problem(self, order: int, sections: Sections, proportions: Proportions) -> MatrixProblem:
        """The search for the matrix alone. Its power is checked once it has dimensions."""
        topology = self.topology
        mask = with_metal(replace(self.mask(order, proportions), power=None, ratings=()), topology.metal)
        q = topology.q_fraction * smooth_q(proportions, topology.plating or topology.metal)
        form = Form.of(list(sections)) if sections else Form()
        return MatrixProblem(mask, zeros_of(sections), float(f"{q:.3g}"), form)

    def problem_of(self, attempt: Attempt) -> MatrixProblem:
        """The search that gave the matrix of `attempt`."""
        return self.problem(attempt.orders[0], attempt.built.sections, attempt.built.proportions)

    def mask(self, order: int, proportions: Proportions) -> Spec:
        """What the matrix must meet."""
        return with_allowance(self.spec, order, proportions, extend_points=self._extends_points)

    def proportions(self, sections: Sections, width: float) -> Proportions:
        """The shape of the cavities, in their slimmest build."""
        top = max([self.spec.band.edges[-1], *(each.high for each in self.spec.reject)])
        # The rods of a triplet stand in a triangle, which square pockets do not fit.
        triplets = any(last == first + 2 for first, last in sections)
        return Proportions(self.spec.band.reference, top, width, self.topology.height, round_pocket=triplets)

    @property
    def _extends_points(self) -> bool:
        """A user who asks for zeros may want one on a single frequency."""
        return self.topology.zeros is None


def _designed(problem: MatrixProblem, order: int, allocation: Allocation | None) -> Attempt:
    found = design_at(problem, (order,))
    if allocation is None or not found.built:
        return found
    if not found.passed:
        return problem.attempt_to_show(found)
    if allocation.spare != "stopband":
        return problem.with_allocation(allocation).allocate_margin(found)
    asked_db = float(return_loss_of(ripple_db(problem.spec.epsilon)))
    masks = (with_return_loss(problem.spec, asked_db + each) for each in _MATCH_MARGINS_DB)
    stricter = (design_at(replace(problem, spec=each), (order,)) for each in masks)
    return next((each for each in stricter if each.passed), found)
