"""The search problem of coupling matrices on a common junction.

Each channel starts as the generalised Chebyshev filter that it would be alone. The others then load it, so
the matrices are fitted until the common port has its reflection zeros back. Every entry of each matrix's
pattern is then tuned against all the masks.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, Self

import numpy as np

from ..._support.types import Floats
from ...coupling import CoupledFilter
from ...coupling.junction import CoupledJunction
from ...coupling.likeness import errors_from
from ...errors import SpecError, UnrealizableError
from ...media import Medium
from ...numerics.least_squares import fit_least_squares
from ...parametric.parameters import Parameters
from ...parametric.tunable import Tunable
from ...realize import CoupledCavities, Topology
from ...search.allocation import allocate_margin
from ...search.failure import describe_misses
from ...search.orders import design_at
from ...search.problem import Attempt, Change, Orders
from ...spec.channel import Channel
from ...spec.checking import with_edge_loss_floor
from ...spec.mask import as_matched_spec
from ...spec.multiplexer import channels_of, crossovers
from ...tuning.objective import Objective
from ..absorption import every_value
from ..match_limit import require_matchable
from ..matrix.form import Form
from ..matrix.problem import EDGE_MARGIN_DB, TARGET_MARGIN_DB, MatrixProblem
from ..matrix.synthesis import require_matrix_mask
from .problem import MultiplexerProblem

# The error that weighs as much as changing an entry by 1. It picks the nearest solution.
_COST_OF_A_CHANGE = 0.3


@dataclass(frozen=True)
class MatricesProblem(MultiplexerProblem):
    """The search problem for `CoupledCavities`."""

    topology: CoupledCavities

    @classmethod
    def serves(cls, topology: Topology, medium: Medium | None) -> bool:
        return isinstance(topology, CoupledCavities)

    def validated(self) -> Self:
        if self.medium is not None or self.full_wave:
            raise SpecError("Coupling matrices have no dimensions. Leave out medium and full_wave.")
        if self.approximation != "chebyshev":
            raise SpecError("Coupling matrices are generalised Chebyshev filters. Leave out approximation.")
        if crossovers(self.specs):
            raise SpecError("Coupling matrices need a gap between the pass bands, and two of these meet.")
        for spec, alone in zip(self.specs, self.matrix_problems, strict=True):
            require_matrix_mask(spec, alone.count, order_given=True)
            require_matchable(spec, lambda: any(each.q < math.inf for each in self.matrix_problems))
            alone.form.orders(alone.count)
        return replace(self, specs=tuple(map(as_matched_spec, self.specs)))

    @cached_property
    def matrix_problems(self) -> list[MatrixProblem]:
        """The problem of each channel alone, between resistances."""
        form, settings = Form.of(self.topology.form), map(self._for_each_channel, ("zeros", "q"))
        return [
            MatrixProblem(replace(spec, z0=spec.references[0], z_load=spec.references[1]), zeros, q, form)
            for spec, zeros, q in zip(self.specs, *settings, strict=True)
        ]

    @cached_property
    def channels(self) -> Sequence[Channel]:
        return [
            each.with_mask(with_edge_loss_floor(each.mask, EDGE_MARGIN_DB))
            for each in channels_of(self.specs)
        ]

    @cached_property
    def first_orders(self) -> Orders:
        """The orders that the filters need alone and without loss."""
        return tuple(min(each.estimated_order, self.highest_order) for each in self.matrix_problems)

    def models(self, orders: Orders, tried: Sequence[Attempt]) -> Iterator[Tunable]:
        tuned = list(map(self._alone, self.matrix_problems, orders))
        if errors := [each.error for each in tuned if each.built is None]:
            raise UnrealizableError(str(errors[0]))
        yield every_value(_fitted(starts := [each.built for each in tuned], self.channels))
        # A filter that misses alone may pass here, but tuning has spread its miss over its whole response.
        pairs = zip(self.matrix_problems, tuned, strict=True)
        plain = [(each if each.passed else alone.untuned(each.orders)).built for alone, each in pairs]
        if all(plain) and plain != starts:
            yield every_value(_fitted(plain, self.channels))

    def objective(self, orders: Orders, model: Tunable, coarse: Any) -> Objective:
        return replace(super().objective(orders, model, coarse), overshoot_db=TARGET_MARGIN_DB)

    def allocate_margin(self, attempt: Attempt) -> Attempt:
        return allocate_margin(self, attempt) if self.allocation.spare else attempt

    def causes(self, attempt: Attempt) -> Iterable[str]:
        for alone, order in zip(self.matrix_problems, attempt.orders, strict=True):
            if not (found := self._alone(alone, order)).passed:
                yield f"Even alone, the {alone.spec.band} fails: {describe_misses(alone, found)}"

    def changes(self, attempt: Attempt) -> Iterator[list[Change]]:
        def change(name: str, value: Any) -> Change:
            changed = replace(self, topology=replace(self.topology, **{name: value}))
            return Change(f"use {name}={getattr(changed.topology, name)!r}", changed, attempt.orders)

        q, zeros = np.array(self.topology.q), np.array(self.topology.zeros)
        yield [change("q", (q * factor).tolist()) for factor in (2, 5) if np.isfinite(q).any()]
        yield [
            change("zeros", (zeros + more).tolist()) for more in (1, 2) if all(zeros + more <= attempt.orders)
        ]

    @cached_property
    def _alone(self) -> Callable[[MatrixProblem, int], Attempt]:
        """The design of one channel alone at an order. The scan asks for each several times."""
        return cache(lambda alone, order: design_at(alone, (order,)))

    def _for_each_channel(self, name: str) -> Sequence[Any]:
        given, count = getattr(self.topology, name), len(self.specs)
        if isinstance(given, tuple) and len(given) != count:
            raise SpecError(
                f"{name} must be one number, or one for each of the {count} channels, got {given}."
            )
        return given if isinstance(given, tuple) else [given] * count


def _fitted(alone: Sequence[CoupledFilter], channels: Sequence[Channel]) -> CoupledJunction:
    """The filters on their junction, fitted to keep the zeros and the ripple that they have alone."""
    lossless = CoupledJunction(tuple(replace(each, q=math.inf) for each in alone))
    each_error = list(map(_errors_from, lossless.filters, channels))

    def errors(joined: CoupledJunction) -> Floats:
        return np.concatenate([each(joined) for each in each_error], axis=-1)

    space = Parameters(every_value(lossless))
    fitted = space.build(fit_least_squares(space, space.start, errors, regularization=_COST_OF_A_CHANGE))
    pairs = zip(fitted.filters, alone, strict=True)
    return CoupledJunction(tuple(replace(each, q=lossy.q) for each, lossy in pairs))


def _errors_from(alone: CoupledFilter, channel: Channel) -> Callable[[CoupledJunction], Floats]:
    """A function that says how far `channel` of a junction is from the lossless filter `alone`."""
    depth_db = max((r.limit for r in channel.mask.requirements if r.name == "rejection"), default=0.0)
    errors = errors_from(alone, depth_db)
    return lambda joined: errors(channel.path(joined))
