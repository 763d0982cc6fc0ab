"""A mask's power as a requirement: the row of the report, and the notes on what is and is not known."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Protocol, TypeAlias

from .._support.text import engineering
from ..network.power_waves import Terminations
from ..network.scope import scope_of
from ..power.figures import FIGURES, figure_text
from ..power.networks import Drive, is_readable
from ..power.ratings import Air, Rating, describe_excess
from ..power.stated import Ratings, stated_limits
from ..thermal.corners import ROOM
from ..thermal.drifting import Conditions
from ..winding.heating import AGEING_CORE
from .report import POWER, Report, Requirement
from .worst_stress import Case, PartStress, worst_stress

Stresses: TypeAlias = Mapping[str, PartStress]
# The power that a core bears is found to within this (dB). Each step at least halves the error, because a
# core's loss rises no faster than the power to the 1.5.
_CLOSE_DB, _MOST_STEPS = 0.002, 16


class PowerMask(Conditions, Protocol):
    """The attributes of a mask that say what a filter must bear."""

    @property
    def passbands(self) -> tuple[tuple[float, float], ...]: ...
    @property
    def power(self) -> float | None: ...
    @property
    def ratings(self) -> Ratings: ...
    @property
    def _terminations(self) -> Terminations: ...


class PowerChannel(Protocol):
    """The attributes of a `Channel`, which is driven from port 1."""

    @property
    def mask(self) -> PowerMask: ...
    @property
    def load(self) -> int: ...
    @property
    def terminations(self) -> Terminations | None: ...


class TwoPortChannel(NamedTuple):
    """The one channel of a two-port, for the check that `Channel` itself is built on."""

    mask: PowerMask
    load: int = 2
    terminations: Terminations | None = None


def ambient_of(mask: Conditions) -> float:
    """The hottest air (degrees Celsius) in which the mask applies."""
    return mask.temperature[1] if mask.temperature else ROOM


def passbands_within_data(mask: PowerMask, network: Any) -> list[tuple[float, float]]:
    """The pass bands (Hz), as far as the data of the network's parts go."""
    first, last = scope_of(network).data_range
    return [(max(a, first), min(b, last)) for a, b in mask.passbands if a <= last and b >= first]


def terminations_on(channel: PowerChannel) -> Terminations:
    """The termination of every port of the channel's network."""
    return channel.terminations or channel.mask._terminations


def stress_under(channel: PowerChannel, network: Any, power: float | None = None) -> Stresses:
    """The stress on each part of `network` while this channel is driven, by default at its mask's power."""
    mask = channel.mask
    if not (power := power or mask.power) or not is_readable(network):
        return {}
    drive = Drive(power, load=channel.load, terminations=terminations_on(channel))
    cases = [Case(drive, *band, mask) for band in passbands_within_data(mask, network)]
    return worst_stress(network, cases, Air(temperature=ambient_of(mask)), mask.ratings)[0] if cases else {}


def with_power_check(channel: PowerChannel, network: Any, report: Report) -> Report:
    """`report`, with a row for the mask's power if any rating is known, and notes on those that are not.

    `network` is the whole filter, without its terminations.
    """
    if (mask := channel.mask).power is None:
        return report
    parts = stress_under(channel, network)
    rows = [_row(channel, network, parts)] if _weakest(parts) else []
    unknown = [*_unknown_ratings(mask, parts), *_understated_field(mask, parts)]
    if not parts:
        unknown = ["The power that this network bears is not known, as its parts are not modelled."]
    notes = [*_overloads(mask, parts), *_ageing(mask, parts), *unknown]
    notes += [note for name, _ in _weakest(parts) for note in parts[name].notes]
    if mask.ratings and parts and not any(stated_limits(row, mask.ratings) for row in network.parts()):
        notes.append('No key of the mask\'s ratings is the name, number or kind ("capacitor") of a part.')
    if len(terminations_on(channel).ends) > 2:
        notes.append("The channels are driven one at a time. Driven together, their voltages and heat add.")
    return replace(
        report,
        requirements=(*report.requirements, *rows),
        notes=(*report.notes, *notes),
        ratings_known=not unknown,
    )


def without_ratings(mask: PowerMask, report: Report) -> Report:
    """The `report` on measured data, with a note if the mask has a power."""
    if mask.power is None:
        return report
    note = f"Measured data cannot show a rating, so it is not known whether the filter bears {_watts(mask)}."
    return replace(report, notes=(*report.notes, note), ratings_known=False)


def describe_overload(channel: PowerChannel, network: Any) -> str:
    """Sentences on the part that is furthest beyond its rating, with the method; "" if none is."""
    mask, parts = channel.mask, stress_under(channel, network)
    worst = {name: parts[name] for name, rating in _weakest(parts) if rating.exceeded}
    return " ".join([*_overloads(mask, worst), *(note for part in worst.values() for note in part.notes)])


def _overloads(mask: PowerMask, parts: Stresses) -> Iterator[str]:
    """A sentence on each rating that is exceeded."""
    for name, part in parts.items():
        if part.overloaded:
            excesses = (describe_excess(rating) for rating in part.ratings if rating.exceeded)
            yield f"At {_watts(mask)}, {_called(name)} is overloaded. {' '.join(excesses)}"


def _weakest(parts: Stresses) -> list[tuple[str, Rating]]:
    """The known rating with the least margin, after its part's name. The list is empty if there is none."""
    known = [(name, each) for name, part in parts.items() for each in part.ratings if each.known]
    limiting = [(name, each) for name, each in known if each.margin_db != math.inf]
    return sorted(limiting, key=lambda pair: pair[1].margin_db or 0.0)[:1]


def _row(channel: PowerChannel, network: Any, parts: Stresses) -> Requirement:
    """The power at which the first part reaches a known limit."""
    mask = channel.mask
    assert mask.power is not None
    borne, ((name, rating),) = mask.power, _weakest(parts)
    for _ in range(_MOST_STEPS):
        borne *= 10 ** ((step_db := rating.margin_db or 0.0) / 10)
        # Only the loss of a core is not in proportion to the power.
        linear = not any(part.figures.get("core_loss") for part in parts.values())
        if linear or borne == 0 or abs(step_db) < _CLOSE_DB:
            break
        ((name, rating),) = _weakest(stress_under(channel, network, borne))
    at = rating.frequency or 0.0
    band = next(each for each in passbands_within_data(mask, network) if at <= each[1])
    part = f"{name}, {FIGURES[rating.quantity][0]}"
    return Requirement(POWER, *band, mask.power, borne, at, covered=True, part=part)


def _unknown_ratings(mask: PowerMask, parts: Stresses) -> Iterator[str]:
    """For each figure, the parts whose limit on it is not known, with what they must be bought for."""
    for quantity, (words, _) in FIGURES.items():
        unrated = [
            f"{_called(name)} {figure_text(quantity, rating.value)}" if rating.value else name
            for name, part in parts.items()
            for rating in part.ratings
            # A gap carries no current, so it has no heat to be rated for.
            if rating.quantity == quantity
            and rating.margin_db is None
            and (rating.value or part.figures["rms_current"] != 0)
        ]
        if unrated:
            needs = f"At {_watts(mask)} it must cover: {', '.join(unrated)}."
            yield f"The rating for {words} is not known. {needs}"


def _understated_field(mask: PowerMask, parts: Stresses) -> Iterator[str]:
    """A note on a board that is within its breakdown limit, though only by a mean field."""
    found = [(each, name) for name, part in parts.items() for each in part.ratings if each.understated]
    margins = [(each.margin_db, name) for each, name in found if each.margin_db is not None]
    if margins and (least := min(margins))[0] >= 0:
        most = engineering((mask.power or 0) * 10 ** (least[0] / 10), "W", 2)
        yield (
            f"The power at which the board breaks down is not known. Its mean field allows {most} "
            f"({least[1]}), but the field at the metal's edges is several times higher, so it may bear less "
            "than a tenth of that."
        )


def _ageing(mask: PowerMask, parts: Stresses) -> Iterator[str]:
    """A note on cores that are within their limit, but hot enough to age."""
    hot = [
        f"{name} {ambient_of(mask) + rise:.0f} C"
        for name, part in parts.items()
        if (rise := part.figures.get("temperature_rise"))
        and ambient_of(mask) + rise > AGEING_CORE
        and not part.overloaded
    ]
    if hot:
        reached = f"At {_watts(mask)} the cores reach: {', '.join(hot)}."
        yield f"Iron powder slowly ages and loses Q above {AGEING_CORE:g} C. {reached}"


def _called(name: str) -> str:
    """A part's name in a sentence, where that of a matrix's resonator would be a bare number."""
    return f"resonator {name}" if name.isdigit() else name


def _watts(mask: PowerMask) -> str:
    return engineering(mask.power or 0, "W")
