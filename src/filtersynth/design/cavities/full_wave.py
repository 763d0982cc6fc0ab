"""Correcting a cavity filter's dimensions on field solutions of the whole filter (`full_wave=True`)."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np

from ..._support.warn import muted, warn
from ...cavities.body import Body
from ...cavities.filter import CavityFilter, Errors
from ...cavities.finite_elements import solutions
from ...cavities.occ import air_of, opencascade
from ...cavities.ports import PortModel
from ...cavities.sizing import Dimensions, Sizing, admittances_of
from ...cavities.solved import SolvedFilter
from ...coupling import CoupledFilter
from ...coupling.likeness import errors_from
from ...numerics.least_squares import fit_least_squares
from ...parametric.parameters import Parameters
from ...results.base import with_deferred_notes
from ...results.cavities import CavityDesign
from ...spec import Report, Spec
from ...spec.channel import Channel
from ...spec.checking import check
from ...spec.report import describe_miss
from ...tuning.loop import tune
from ...tuning.objective import passing_objective

# The polynomial orders of the two solutions.
ORDERS = (2, 3)
# The least and the most elements round each rim, and their number over all the rims, which bounds the memory.
_AROUND, _ALL_RIMS = (24, 64), 192
# At a right-angled edge the error falls as the order to the power of -8/3. This is the finer solution's error
# over the difference between the two.
_REMAINING = 1 / ((ORDERS[1] / ORDERS[0]) ** (8 / 3) - 1)
# Each pass makes a new mesh, which moves the results by about this much, so another pass would gain nothing.
_MESH_NOISE, _MOST_PASSES = Errors(8e-4, 5e-3, 1e-2), 3


def on_field_solver(
    design: CavityDesign, sizing: Sizing, dimensions: Dimensions, tick: Callable[[int], object]
) -> CavityDesign:
    """`design`, with its `dimensions` corrected until the field solution has its response."""
    wanted = design.circuit.plain
    mask = replace(design.spec, temperature=None, drift=(), power=None, ratings=())
    for _ in range(_MOST_PASSES):
        body = sizing.body(dimensions)
        coarse, fine = _solved(body, wanted, tick)
        solved = SolvedFilter([(-_REMAINING, coarse), (1 + _REMAINING, fine)], wanted, list(sizing.links))
        with muted():
            tuned = _port_tuned(solved, sizing, mask if design.check() else None)
        left = sizing.errors(solved.admittances, tuned.admittances)
        if all(np.less(left, _MESH_NOISE)):
            break
        dimensions = sizing.corrected(tuned.admittances, dimensions, solved.admittances)
    # The step from the finer solution to the limit is taken as the error of that limit.
    step = sizing.errors(replace(solved, solutions=[(1.0, fine)]).admittances, solved.admittances)
    from_matrix = sizing.errors(solved.admittances, admittances_of(wanted))
    errors = Errors(*(np.maximum(left, from_matrix) + step).tolist())
    with muted():
        report = check(mask, tuned)
    construction = replace(
        design.circuit.construction, body=body, errors=errors, full_wave=True, solution_misses=not report
    )
    note = _solved_note(report)
    if design.check() and not report:
        warn(note)
    return with_deferred_notes(replace(design, circuit=CavityFilter.of(wanted, construction)), lambda: [note])


def _solved(body: Body, wanted: CoupledFilter, tick: Callable[[int], object]) -> list[PortModel]:
    interior, found = body.interior(), []
    air = air_of(opencascade(), interior.regions)
    rims = wanted.order / (2 if interior.is_in_line else 1)
    around = int(np.clip(_ALL_RIMS / rims, *_AROUND))
    for each in solutions(air, interior, wanted.band.center, orders=ORDERS, around=around):
        found.append(each)
        tick(1)
    return found


def _port_tuned(solved: SolvedFilter, sizing: Sizing, mask: Spec | None) -> SolvedFilter:
    """`solved` with its loss, trimmed to the pass band of its matrix, and further if it then misses `mask`.

    Its couplings vary with frequency and it has stray ones, so its best values are not quite the matrix's.
    """
    wanted = solved.wanted
    start = solved.trimmed_to(sizing.scaled(admittances_of(wanted), solved.admittances.slopes))
    # Stray couplings move the zeros in ways that no trim undoes, so only the pass band is fitted.
    space, errors = Parameters(start.tunable()), errors_from(replace(wanted, q=math.inf), 0.0)
    fitted: SolvedFilter = space.build(fit_least_squares(space, space.start, errors, regularization=1.0))
    fitted = replace(fitted, q=wanted.q)
    if mask is None:
        return fitted
    objective = passing_objective([Channel(mask)], wanted.order)
    return cast(SolvedFilter, tune(fitted.tunable(), objective).built)


def _solved_note(report: Report) -> str:
    """What the field solution says of the mask, with the stray couplings and the true skirts."""
    opening = "With its screws set, the field solution"
    if report.failures:
        return f"{opening} misses the mask: {'; '.join(map(describe_miss, report.failures))}."
    worst = (
        f"{each.name} {each.worst:.1f} dB"
        for each in report.requirements
        if each.name in ("return loss", "rejection")
    )
    return f"{opening} meets the mask too, with {', '.join(worst)}."
