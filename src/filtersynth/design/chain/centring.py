"""The design point of a chain that best survives manufacturing tolerances.

Copies of one design show how far its edges wander, and how much its match and its rejection spread. The
surrogate then finds the design point with room for the most standard deviations of them all.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..._support.types import Floats
from ..._support.warn import muted
from ...errors import FilterError, UnrealizableError
from ...parametric.parameters import Parameters
from ...results.base import copies_of
from ...search.problem import Attempt
from ...spec import Spec
from ...spec.checking import Restated
from ...tolerance.stated import Tolerances
from ...tuning.loop import step
from ...tuning.objective import Objective
from .design_point import DesignPoint, outward
from .model import ChainModel
from .request import ChainRequest, Realization
from .surrogate import Surrogate

# Each costs a whole design and its copies.
_MOST_DESIGNS = 3
# In standard deviations: room for the surrogate's own error, and room for every copy.
_LEAST_SIGMAS, _MOST_SIGMAS = 0.3, 3.5
# Detuning spoils the match in inverse proportion to the bandwidth, and errors of coupling regardless of it.
_WIDTH_POWER = 0.5


@dataclass(frozen=True)
class _Sampled:
    """A design, and what its copies showed. Every design gets the same random draws."""

    attempt: Attempt
    #: For each requirement (a row) and each copy.
    margins_db: Floats
    #: The standard deviation of the logarithm of each edge, the lower first.
    edges: Floats
    #: For each copy, how much more than the design it reflects in the middle of its band.
    reflection: Floats

    @classmethod
    def of(cls, request: ChainRequest, attempt: Attempt, tolerance: Tolerances) -> "_Sampled":
        made: Realization = attempt.built
        copies = copies_of(replace(request.design(made), tolerance=tolerance))
        batch = copies.build(slice(None))
        # A response that moves in frequency changes its phase by the shift times its delay.
        edges = np.array([made.band.edges[0], made.band.edges[-1]])
        nominal = made.circuit.response(edges)
        shifts = np.angle(batch.response(edges).s21 / nominal.s21) / (2 * np.pi * edges * nominal.group_delay)
        inner = made.band.frequency(np.linspace(-0.7, 0.7, 2 * made.prototype.order + 4))
        inner = inner.clip(max=request.spec.passbands[-1][1])
        built, designed = (abs(each.response(inner).s11).max(axis=-1) for each in (batch, made.circuit))
        return cls(attempt, copies.margins_db, shifts.std(axis=0), built - designed)

    @property
    def rank(self) -> tuple[bool, float, float]:
        """By the yield, and where all or none pass, by the margin."""
        worst = self.margins_db.min(axis=0)
        return self.attempt.passed, float(np.mean(worst >= 0)), float(worst.mean())


@muted()
def centred_point(request: ChainRequest, passing: Attempt, tolerance: Tolerances) -> Attempt:
    """The design of this order, with its prototype's shape, that is most likely to pass when it is built."""
    model = ChainModel(request, passing.orders[0], passing.built.topology, passing.built)
    found = [_Sampled.of(request, passing, tolerance)]
    for _ in range(0 if request.keeps_band else _MOST_DESIGNS):
        here, point = found[-1].attempt.built.point, _roomiest(model, found[-1])
        if found[-1].margins_db.min() > 0 or np.allclose(point[:3], here[:3], rtol=0.04):
            break
        for each in point, DesignPoint(*np.sqrt(np.multiply(here, point))):
            with suppress(UnrealizableError):
                found.append(_Sampled.of(request, request.attempt(model.build(each)), tolerance))
                break
        else:
            break
    return max(found, key=lambda each: each.rank).attempt


@muted()
def with_edges_moved(request: ChainRequest, passing: Attempt, tolerance: Tolerances) -> Attempt:
    """For a request that otherwise keeps its band: the best of the designs whose edges are further out."""
    first, band = _Sampled.of(request, passing, tolerance), request.spec.band

    def moved() -> Iterator[_Sampled]:
        for sigmas in np.linspace(0, _MOST_SIGMAS, _MOST_DESIGNS + 2)[1:]:
            nepers = sigmas * first.edges * outward(band)
            edges = np.array(band.edges) * np.exp(nepers if len(band.edges) == 2 else nepers.sum())
            with suppress(FilterError):
                wider = replace(request, spec=replace(request.spec, band=type(band)(*edges.tolist())))
                made = ChainModel(wider, passing.orders[0], passing.built.topology).build(DesignPoint())
                yield _Sampled.of(request, request.attempt(made), tolerance)

    return max([first, *moved()], key=lambda each: each.rank).attempt


def _roomiest(model: ChainModel, sampled: _Sampled) -> DesignPoint:
    """The design point that still meets the mask with the most standard deviations allowed for."""
    made: Realization = sampled.attempt.built
    spec, channel, fast = model.request.spec, model.request.channel, model.surrogate(made)
    space, objective = (
        Parameters(fast),
        Objective([channel], model.order, resolution_db=0.1, proportional=True),
    )
    offsets_db = objective.offsets(fitted := space.build(space.start), [channel.judge(made)])
    spreads_db = sampled.margins_db.std(axis=1) * [r.name == "rejection" for r in spec.requirements]

    def allowing(reflection: float, **values: Floats) -> Surrogate:
        built = fast.build(**values)
        narrowing = fitted.fraction / built.fraction if len(spec.band.edges) == 2 else 1.0
        return replace(built, reflection=max(reflection, 0) * narrowing**_WIDTH_POWER)  # type: ignore[no-any-return]

    point, low, high = space.start, -_MOST_SIGMAS / 2, _MOST_SIGMAS
    for _ in range(5):  # bisections
        sigmas = (low + high) / 2
        build = partial(allowing, sampled.reflection.mean() + sigmas * sampled.reflection.std())
        # Where most copies must fail, the design itself still has to pass.
        room = max(sigmas, _LEAST_SIGMAS)
        wider = replace(objective, channels=[channel.with_mask(_widened(spec, room * sampled.edges))])
        point, margin_db = step(
            Parameters(replace(fast, build=build)), wider, point, offsets_db - room * spreads_db
        )
        low, high = (sigmas, high) if margin_db > 0 else (low, sigmas)
    return made.point.at(space.values(point))


def _widened(spec: Spec, nepers: Floats) -> Restated:
    """The mask, with its pass band reaching so much further at the lower and the upper edge."""
    factor = dict(zip((spec.band.edges[0], spec.band.edges[-1]), np.exp(nepers).tolist(), strict=True)).get
    moved = (
        replace(r, low=r.low / factor(r.low, 1), high=r.high * factor(r.high, 1)) for r in spec.requirements
    )
    return Restated(spec, tuple(moved))
