"""A lumped design in parts that one can buy."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from os import PathLike
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np

from .._support.validate import instance, positive
from .._support.warn import warn, warn_once
from ..coupling import CoupledFilter
from ..errors import SpecError
from ..network import Circuit, Response
from ..network.circuit import components, with_components
from ..network.scope import scope_of
from ..realize.foreign import name_of
from ..results.base import Result, below_min_yield
from ..results.design import Design
from ..results.subject import Subject, subject_of
from ..spec import Spec
from ..spec.channel import Channel, reports
from ..spec.margins import margin_db
from ..spec.report import missed
from ..tuning.loop import tune
from ..tuning.objective import Objective
from ..winding.coils import Form, require_windable, thin_wire
from .aims import rough_order
from .chooser import Chooser, mirrored, offered, wound_coils
from .discrete import rounded, value_space
from .likeness import Likeness, pins_skirts
from .shortfall import fault_of_parts, reactive
from .supply import coil_supplies, supply

D = TypeVar("D", bound=Result[Any] | Circuit)
File: TypeAlias = str | PathLike[str]
Source: TypeAlias = File | Iterable[float] | Iterable[File] | Mapping[str, File | Response]
# The best margin has equal ripple, so it leaves only these families what they were.
_EQUAL_RIPPLE = ("chebyshev", "elliptic")
# How far a rough circuit's values may move, and the margin at which that ends.
_REACH, _ENOUGH_DB = 3.0, 0.5
# A fixed value this far from the design's is in other units.
_SLIP = 500.0


def standard_values(
    design: D,
    *,
    capacitors: Source,
    inductors: Source | Form | Sequence[Form] | Mapping[str, Form | Source],
    spec: Spec | tuple[Spec, Spec] | None = None,
    search: bool = True,
    fixed: Iterable[str] | Mapping[str, float] = (),
) -> D:
    """`design` with values that can be bought, chosen together for the best worst margin against the mask.

    A design that was made for yield gets the values with the best yield, at its own tolerance. Where the mask
    leaves a skirt open, or the pass band is flat, a better margin would only be another filter. The values
    are then those that meet the mask and stay closest to the design's own loss and delay.

    The search is repeatable. Its margin, or its yield, is never worse than that of rounding each value. A
    symmetric filter stays symmetric, unless that fails the mask or loses over a fifth of the yield. Parts
    keep their Q and self-resonance, unless they come from a catalogue.

    Parameters
    ----------
    design
        A design, a diplexer, or a circuit together with `spec`. The result is of the same kind.
    capacitors, inductors
        "E6", "E12", "E24", "E48" or "E96"; a list of the farads or henries in stock; or "free" for parts
        that are wound or trimmed to any value. Free parts are retuned around the chosen ones. Or a catalogue
        of two-port Touchstone files: their folder, a list of them, or a dict of them or of responses by part
        number. Inductors may also be wound on a `Toroid` or an `AirCore`; on the first that suits each, of a
        list of those; or on those of a dict by the coils' names, in which a coil that is left out is free.
    spec
        The mask to aim for, which the result then carries; for a diplexer, a pair. By default its own.
    search
        False only rounds each value to the nearest by ratio, and leaves free parts as they are.
    fixed
        The names of parts to leave as they are, or a dict of the values that they must have.

    Warns
    -----
    FilterWarning
        The result misses the mask or the design's `min_yield`, or a coil's turns fit its core only in wire
        that is too thin to wind.

    Examples
    --------
    >>> from filtersynth import synthesize
    >>> design = synthesize(Spec.lowpass(150e6, return_loss_db=20, reject=[(288e6, 45)]))
    >>> standard_values(design, capacitors="E24", inductors="free").check().passed
    True
    """
    if search not in (True, False):
        raise SpecError(f"search must be True or False, got {search!r}.")
    subject = subject_of(design, spec)
    circuit, channels = subject.network, subject.channels
    held = _held(design, circuit, fixed)
    # Values are sought near the circuit's own, so one that is known to be off is put right first.
    rough = isinstance(design, Circuit) or isinstance(fixed, Mapping)
    if rough := rough and not all(reports(channels, start := circuit.with_values(held))):
        circuit = _retuned(start, channels, held) if search else start
    masks = [cast(Spec, channel.mask) for channel in channels]
    unheld = {name: part for name, part in reactive(circuit).items() if name not in held}
    coils = coil_supplies(inductors, {n: p.value for n, p in unheld.items() if p.symbol == "L"}, masks)
    chips = supply("capacitors", capacitors, "F", masks)
    sources = {name: coils.get(name, chips) for name in unheld}
    circuit, choices = offered(wanted := circuit, sources)
    choices |= {name: np.array([value]) for name, value in held.items()}
    if not choices and not any(source.form for source in coils.values()):
        raise SpecError(
            "Every part is 'free', so there is nothing to choose. Give capacitors or inductors a series "
            "such as 'E24', or use optimize to move all values freely."
        )
    if search and choices:
        likeness = _likeness(design, subject, scope_of(circuit).known, rough=rough)
        chooser = Chooser(
            subject, sources, likeness, for_yield=getattr(design, "tolerance", None) is not None
        )
        circuit, choices = chooser.best(circuit, choices, mirrored(wanted, sources))
    parts = components(circuit := rounded(circuit, choices)).items()
    circuit = with_components(circuit, (sources[n].settled(p) if n in sources else p for n, p in parts))
    require_windable(wound := wound_coils(circuit, sources))
    warn_once(filter(None, [thin_wire(wound)]))
    if failures := subject.judged(circuit).failures:
        at, retuned = _frequencies(design, masks), partial(_retuned, channels=channels, held=held)
        cause = fault_of_parts(circuit, wanted.with_values(held), channels, at, retuned)
        way_out = (
            _way_out(design, subject.orders, bool(held))
            if search
            else "This is plain rounding; try search=True."
        )
        warn(
            f"With these values the design misses its mask: {missed(min(failures, key=margin_db))}. "
            + (cause or way_out)
        )
    result = subject.rebuilt(circuit)
    if not failures and (fault := below_min_yield(result)):
        warn(f"{fault} {_way_out(design, subject.orders, bool(held))}")
    return cast(D, result)


def _frequencies(given: Any, masks: Sequence[Spec]) -> dict[str, float]:
    """For each part, the cut-off or the centre of the filter or the channel that it is in."""
    return {row["name"]: masks[row.get("port", 2) - 2].band.reference for row in given.parts()}


def _way_out(given: Any, orders: Sequence[int], held: bool) -> str:
    """One more order makes more room than finer values save."""
    raised = tuple(order + 1 for order in orders)
    keywords = f"orders={raised}" if len(raised) > 1 else f"order={raised[0]}"
    keywords += ' and spare="balanced"' * (len(raised) == 1 and getattr(given, "tolerance", None) is None)
    higher = keywords if isinstance(given, Result) else "a higher order"
    lesser = "Fewer fixed parts, finer" if held else "Finer"
    return f"For more room, start from {higher}. {lesser} values or 'free' inductors may do instead."


def _held(given: Any, circuit: Circuit, fixed: Any) -> dict[str, float]:
    """The value of each part that is fixed."""
    if isinstance(circuit, CoupledFilter):
        raise SpecError(
            "standard_values chooses parts, and a coupling matrix has couplings but no parts. "
            "For a band-pass of parts, give the mask to synthesize."
        )
    if not (parts := reactive(circuit)):
        what = f"{name_of(given.topology)} design" if hasattr(given, "topology") else "circuit"
        raise SpecError(
            f"This {what} has no inductors or capacitors to choose. "
            "Standard values are for Ladder and CoupledResonators. Combline takes them as its capacitance."
        )
    instance("fixed", fixed, Iterable, '["L2"] or {"L2": 47e-9}')
    names = [fixed] if isinstance(fixed, str) else list(fixed)
    if unknown := [name for name in names if name not in parts]:
        raise SpecError(f"fixed names {unknown[0]!r}. The inductors and capacitors are {', '.join(parts)}.")
    values = fixed if isinstance(fixed, Mapping) else {name: parts[name].value for name in names}
    held = {name: positive(f"fixed[{name!r}]", value) for name, value in values.items()}
    for name, value in held.items():
        if not 1 / _SLIP < value / parts[name].value < _SLIP:
            raise SpecError(
                f"fixed is in farads and henries, and gives {name} {value:g} where it has "
                f"{parts[name].value:.3g}. Was pF or nH meant? 47 pF is 47e-12."
            )
    return held


def _retuned(circuit: Circuit, channels: Sequence[Channel], held: Mapping[str, float]) -> Circuit:
    """`circuit` with the parts that are not `held` moved until it meets its masks, if it can."""
    values = {name: part.value for name, part in reactive(circuit).items() if name not in held}
    if not values:
        return circuit
    space = value_space(circuit, {name: (value / _REACH, value * _REACH) for name, value in values.items()})
    enough = Objective(channels, rough_order(channels, circuit), enough_db=_ENOUGH_DB)
    return cast(Circuit, tune(space.tunable, enough).built)


def _likeness(given: Any, subject: Subject, known: tuple[float, float], *, rough: bool) -> Likeness | None:
    """What to stay close to, unless the masks hold the filter in place, or there is no filter yet to keep."""
    if len(subject.masks) > 1 or (isinstance(given, Circuit) and rough):
        return None
    own = subject_of(given, None) if isinstance(given, Result) else subject
    rippled = not isinstance(given, Design) or given.approximation in _EQUAL_RIPPLE
    if rippled and subject.masks[0].edge_loss_db is None and pins_skirts(subject.masks[0], own.network):
        return None
    return Likeness(own.network, own.masks[0], own.orders[0], known)
