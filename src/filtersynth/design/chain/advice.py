"""What a colleague would say of a passing design: a line or two that matter, and that were tried."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from ..._support.text import engineering
from ..._support.warn import muted
from ...errors import FilterError
from ...network.scope import scope_of
from ...realize import (
    CoupledLines,
    CoupledResonators,
    HighpassStubs,
    QuarterWaveStubs,
    SteppedImpedance,
    Topology,
)
from ...realize.availability import lines_suit, named, unobtainable
from ...realize.lumped import LumpedTopology, real_parts
from ...search.orders import design_at
from ...search.problem import Allocation, Attempt
from ...transforms import Bandpass, Bandstop, Highpass, Lowpass
from .allocation import least_loss
from .problem import STOPBAND, ChainProblem
from .resonator_q import beyond_coils

# Less loss is worth a word if it is this share of the present loss or less, and lower by this much.
_LESS_LOSS, _LESS_LOSS_DB = 0.75, 0.5
# A real structure needs up to two orders more than its prototype.
_ORDERS_TRIED = 3
_IN_LINES = {
    Lowpass: SteppedImpedance(),
    Highpass: HighpassStubs(),
    Bandpass: CoupledLines(),
    Bandstop: QuarterWaveStubs(),
}


@muted()
def advice(problem: ChainProblem, attempt: Attempt, on_parts: str | None = None) -> tuple[str, ...]:
    """The notes, the most pressing first. `on_parts` is the `parts_fault`, if that has been found already."""
    notes = [parts_fault(problem, attempt) if on_parts is None else on_parts]
    # A trial that cannot be made is advice that is not given.
    with suppress(FilterError):
        if not notes[0] and isinstance(problem.request.topology, LumpedTopology):
            notes.append(beyond_coils(problem.result(attempt), ChainProblem))
        notes += _on_loss(problem, attempt)
    return tuple(filter(None, notes))


@muted()
def parts_fault(problem: ChainProblem, attempt: Attempt) -> str:
    """Sentences on the parts that cannot be bought or built, and on what avoids them; empty if all can."""
    request = problem.request
    frequency = request.spec.band.reference
    if not isinstance(request.topology, LumpedTopology):
        return ""
    if not (parts := unobtainable(attempt.built.circuit, frequency)):
        return ""
    fault = f"No part can be had for {named(parts)} at {engineering(frequency, 'Hz', 3)}."
    # No other circuit of coils or lines would help then.
    if needs_q := beyond_coils(problem.result(attempt), ChainProblem):
        return f"{fault} {needs_q}"
    own = replace(problem.allocation, min_yield=None)
    for topology, allocation in _alternatives(request.topology, problem, own):
        with suppress(FilterError):
            approximation = "chebyshev" if request.family.has_zeros else request.approximation
            changed = replace(request, topology=topology, approximation=approximation)
            other = ChainProblem(changed, allocation)
            found = _near_its_order(other, attempt)
            if found and not unobtainable(found.built.circuit, frequency):
                way = type(topology).__name__ + f' with spare="{allocation.spare}"' * (allocation != own)
                way += f' and approximation="{approximation}"' * request.family.has_zeros
                needs = "as lines" if scope_of(found.built.circuit).distributed else "with parts that exist"
                return f"{fault} {way} meets the mask at order {found.orders[0]}, {needs}."
    return f"{fault} No other topology was found that avoids that. A wider band or another z0 may."


def _near_its_order(problem: ChainProblem, given: Attempt) -> Attempt | None:
    """A design that passes at about the order that the skirts need. A whole scan would hold up a warning."""
    first = problem.estimated_order if problem.request.spec.reject else given.orders[0]
    orders = range(first, min(first + _ORDERS_TRIED, problem.exhaustive_order + 1))
    found = next((each for order in orders if (each := design_at(problem, (order,))).passed), None)
    return found and problem.allocated(found)


def _alternatives(
    topology: LumpedTopology, problem: ChainProblem, own: Allocation
) -> list[tuple[Topology, Allocation]]:
    """The same parts in another circuit or a wider band, then lines where they are short enough."""
    band, wider = problem.request.spec.band, Allocation("loss")
    options: list[tuple[Topology, Allocation]] = []
    if isinstance(band, Bandpass):
        resonators = CoupledResonators(**real_parts(topology))
        options += [(resonators, own), (resonators, wider), (topology, wider)]
    if lines_suit(band.reference):
        options.append((_IN_LINES[type(band)], own if own.tolerance is None else STOPBAND))
    return [option for option in dict.fromkeys(options) if option != (topology, own)]


def _on_loss(problem: ChainProblem, attempt: Attempt) -> Iterator[str]:
    loss, order, spare = attempt.loss_db, attempt.orders[0] + 1, problem.allocation.spare
    goal = min(_LESS_LOSS * loss, loss - _LESS_LOSS_DB)
    if not problem.request.spec.reject or goal <= 0 or not attempt.built.dissipates:
        return
    if spare == "loss" and order <= problem.highest_order and loss > 3:
        # A steeper filter can be wider, which may more than pay for its extra resonator.
        if (higher := problem.at(order)).passed and higher.loss_db < goal:
            yield f"With order={order} the loss falls from {loss:.1f} to {higher.loss_db:.1f} dB."
    elif spare == "stopband" and (unused := attempt.margin_db("rejection")) > 1:
        least = least_loss(problem.request, attempt).loss_db
        if least < goal:
            gain = f"cuts the loss from {loss:.1f} to {least:.1f} dB"
            yield f'{unused:.0f} dB of rejection is unused: spare="loss" {gain}.'
