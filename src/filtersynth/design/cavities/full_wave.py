"""Correcting a cavity filter's dimensions on field solutions of the whole filter (`full_wave=True`)."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from ..._support.types import Floats
from ..._support.warn import muted, warn
from ...cavities.body import Body
from ...cavities.filter import CavityFilter, Errors
from ...cavities.finite_elements import solutions
from ...cavities.occ import air_of, opencascade
from ...cavities.ports import PortModel
from ...cavities.sizing import Sizing, admittances_of
from ...cavities.solved import SolvedFilter
from ...coupling import CoupledFilter
from ...coupling.likeness import errors_from
from ...results.base import with_deferred_notes
from ...results.cavities import CavityDesign
from ...spec import Report, Spec
from ...spec.checking import check
from ...spec.report import describe_miss
from .problem import Candidate

# The polynomial orders of the two solutions, and the number of elements round each rim.
ORDERS, AROUND = (2, 3), 64
# At a right-angled edge the error falls as the order to the power of -8/3. This is the finer solution's error
# over the difference between the two.
_REMAINING = 1 / ((ORDERS[1] / ORDERS[0]) ** (8 / 3) - 1)
# Each pass makes a new mesh, which moves the results by about this much, so another pass would gain nothing.
_MESH_NOISE, _MOST_PASSES = Errors(3e-4, 5e-3, 5e-3), 4


def on_field_solver(design: CavityDesign, sized: Candidate, tick: Callable[[int], object]) -> CavityDesign:
    """`design`, with the dimensions that give its response in the field solution."""
    wanted, sizing, dimensions = design.circuit.plain, sized.sizing, sized.dimensions
    assert sizing is not None and dimensions is not None
    for _ in range(_MOST_PASSES):
        body = sizing.body(dimensions)
        coarse, fine = _solved(body, wanted, tick)
        solved = SolvedFilter([(-_REMAINING, coarse), (1 + _REMAINING, fine)], wanted, list(sizing.links))
        tuned = _port_tuned(solved, sizing, design.spec)
        left = sizing.errors(solved.admittances, tuned.admittances)
        print(left, sizing.errors(solved.admittances, sizing.scaled(admittances_of(wanted), solved.admittances.slopes)))
        if all(np.less(left, _MESH_NOISE)):
            break
        dimensions = sizing.corrected(tuned.admittances, dimensions, solved.admittances)
    # The step from the finer solution to the limit is taken as the error of that limit.
    step = sizing.errors(replace(solved, solutions=[(1.0, fine)]).admittances, solved.admittances)
    errors = Errors(*np.add(left, step).tolist())
    construction = replace(design.circuit.construction, body=body, errors=errors, full_wave=True)
    with muted():
        report = check(replace(design.spec, temperature=None, drift=(), power=None, ratings=()), tuned.with_loss())
    note = _solved_note(report)
    if design.check() and not report:
        warn(note)
    import builtins; builtins.LAST = tuned, solved, report
    return with_deferred_notes(replace(design, circuit=CavityFilter.of(wanted, construction)), lambda: [note])


def _solved(body: Body, wanted: CoupledFilter, tick: Callable[[int], object]) -> list[PortModel]:
    interior, found = body.interior(), []
    air = air_of(opencascade(), interior.regions)
    for each in solutions(air, interior, wanted.band.center, orders=ORDERS, around=AROUND):
        found.append(each)
        tick(1)
    return found


def _port_tuned(solved: SolvedFilter, sizing: Sizing, spec: Spec) -> SolvedFilter:
    """`solved`, trimmed to the response of its matrix. That allows for stray and varying couplings."""
    wanted, slopes = solved.wanted, solved.admittances.slopes
    start = solved.trimmed_to(sizing.scaled(admittances_of(wanted), slopes))
    errors = errors_from(replace(wanted, q=math.inf), min((each.loss_db for each in spec.reject), default=0.0))

    def trimmed(x: Floats) -> SolvedFilter:
        added = start.added + 1j * wanted.band.fraction * slopes * x[: wanted.order]
        return replace(start, added=added, factors=start.factors * np.exp(x[wanted.order :]))

    fit = least_squares(lambda x: np.append(errors(trimmed(x)), x), np.zeros(wanted.order + len(solved.links)))
    print('trim', fit.x.round(3), fit.cost)
    return trimmed(fit.x)


def _solved_note(report: Report) -> str:
    """What the field solution says of the mask, with the stray couplings and the true skirts."""
    opening = "With its screws set, the field solution"
    if report.failures:
        return f"{opening} misses the mask: {'; '.join(map(describe_miss, report.failures))}."
    return f"{opening} meets the mask too."
