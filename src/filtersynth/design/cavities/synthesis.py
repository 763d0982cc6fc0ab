"""What `synthesize` does for `CoaxialCavities`."""

from typing import cast

from ..._support.progress import progress_bar
from ..._support.warn import warn, warn_combined
from ...cavities.finite_elements import ngsolve
from ...errors import SpecError
from ...media import Medium
from ...realize import CoaxialCavities
from ...realize.topology import suggest_topologies
from ...results.cavities import CavityDesign
from ...search.failure import explain_miss
from ...search.problem import Allocation
from ...search.yields import find_design
from ...spec import Spec
from ...spec.checking import terminations_of
from ...spec.dissipation import heavy_loss_warning
from ...transforms import Bandpass
from ..matrix.synthesis import require_matrix_mask
from .full_wave import on_field_solver
from .problem import CavityProblem
from .stop_band import require_below_spurious


def require_cavity_options(approximation: str, medium: Medium | None, *, tune: bool) -> None:
    """Refuse the arguments of `synthesize` that mean nothing for a cavity filter."""
    if approximation not in ("chebyshev", "auto"):
        raise SpecError(
            "CoaxialCavities has an equal-ripple pass band, so leave out approximation. It places "
            "transmission zeros from the mask, or as many as CoaxialCavities(zeros=...) asks for."
        )
    if medium is not None:
        raise SpecError(
            "CoaxialCavities needs no medium. Leave it out, and give the topology metal= and plating=."
        )
    if not tune:
        raise SpecError("CoaxialCavities has no closed form. Leave out tune=False.")


def synthesize_cavities(
    spec: Spec,
    topology: CoaxialCavities,
    order: int | None,
    allocation: Allocation,
    *,
    full_wave: bool,
    progress: bool | None,
) -> CavityDesign:
    """Design the filter. The arguments are those of `synthesize`."""
    problem = CavityProblem(spec, topology, order is not None, allocation)
    _require_possible(problem, order)
    if full_wave:
        ngsolve()
    attempt, design = find_design(problem, None if order is None else (order,))
    # A matrix that misses the mask and cannot be sized raises its error here.
    candidate = problem.sized(attempt)
    if attempt.passed:
        warn_combined(filter(None, [heavy_loss_warning(spec, attempt.reports[0])]))
    else:
        verdict = "has too little margin to be built" if design.check() else "misses its mask"
        warn(f"The design {verdict}: {explain_miss(problem, attempt)}")
    if not full_wave:
        return cast(CavityDesign, design)
    assert candidate.sized
    with progress_bar(None, "field solutions", progress) as tick:
        return on_field_solver(design, *candidate.sized, tick)


def _require_possible(problem: CavityProblem, order: int | None) -> None:
    spec = problem.spec
    if not isinstance(spec.band, Bandpass):
        others = suggest_topologies(spec.band, None)
        raise SpecError(f"CoaxialCavities makes band-pass filters, not a {spec.band.kind}. {others}")
    if not terminations_of(spec).is_real:
        raise SpecError("The feeds of CoaxialCavities need a source and a load that are resistances.")
    if order is not None and not 2 <= order <= problem.highest_order:
        raise SpecError(f"CoaxialCavities takes orders 2 to {problem.highest_order}, got {order}.")
    if problem.topology.zeros and not (spec.reject or spec.max_delay_variation):
        raise SpecError("Nothing places the zeros: give the Spec reject=[(f_low, f_high, dB)].")
    if order is None and not spec.reject:
        raise SpecError("Nothing sets the order: give order=, or give the Spec reject=[(frequency, dB)].")
    require_matrix_mask(spec, 0, order_given=True)
    require_below_spurious(problem.matrices.proportions((), problem.matrices.widths[0]))
