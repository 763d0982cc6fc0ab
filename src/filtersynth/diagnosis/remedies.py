"""What the builder can do about each error that a diagnosis finds."""

import math
import re
from collections.abc import Sequence
from functools import singledispatch
from typing import Any

from .._support.preferred import nearest_in_series
from .._support.text import engineering, millimetres
from .._support.types import Row
from ..cavities.filter import CavityFilter
from ..network.helical import Helix
from ..network.listing import cell
from .causes import PartValue
from .changes import Change, changes_to_print
from .screw_remedies import screw_remedies


@singledispatch
def remedies(network: Any, changes: Sequence[Change]) -> dict[str, str]:
    """An instruction for each printed error whose correction is clear, by the error's name."""
    rows = {row["name"]: row for row in network.parts()}
    printed = changes_to_print(changes)
    found = {
        each.cause.name: _remedy(each, rows) if each.is_clear else _tank_remedy(each, printed, rows)
        for each in printed
    }
    return {name: words for name, words in found.items() if words}


remedies.register(CavityFilter, screw_remedies)


def _tank_remedy(change: Change, printed: Sequence[Change], parts: dict[str, Row]) -> str:
    """A narrow band cannot tell a tank's coil from its capacitor, but the trimmer corrects either."""
    name = change.cause.name
    tank = re.search(r"(L\d+) \|\| (C\d+)", parts.get(name, {}).get("branch", ""))
    if not tank or [each.cause.name for each in printed if each.cause.name in tank.groups()] != [name]:
        return ""
    state, way = ("low", "down") if change.x > 0 else ("high", "up")
    coil, trimmer = tank.groups()
    return f"{coil} and {trimmer} seem to resonate {state}. Turn the trimmer of {trimmer} {way}."


def _remedy(change: Change, parts: dict[str, Row]) -> str:
    cause, row = change.cause, change.row()
    name, designed, built = cause.name, cause.designed, row["built"]
    part = parts.get(name.partition(".")[0], {})
    state = cause.format_error(change.x, change.deviation)
    if isinstance(cause, PartValue) and state in cause.failure_modes:
        return f"{name} seems to be {state}. Check its joints, or replace it."
    if part.get("kind") == "capacitor":
        return _capacitor_remedy(name, designed, built)
    if part.get("kind") == "inductor":
        return _coil_remedy(part, built / designed, row["uncertainty"] / designed)
    if part.get("kind") == "helix":
        return _helix_remedy(part, built)
    if part.get("kind") == "tap":
        way = "towards" if built > designed else "away from"
        distance = millimetres(part["length"] * abs(built / designed - 1))
        return f"Move {part['name']} {distance} along the wire, {way} the grounded end."
    if part.get("kind") == "coil_tap":
        way, verb = ("towards", "lower") if built > designed else ("away from", "raise")
        return (
            f"Move {part['name']} {way} the grounded end of {part['coil']}, to {verb} its voltage by "
            f"{100 * abs(designed / built - 1):.1f} %."
        )
    if part.get("kind") == "aperture":
        verb = "Raise" if built > designed else "Lower"
        return f"{verb} the wall at {part['name']} by {millimetres(abs(built - designed))}."
    if part.get("kind") == "cavity":
        name, error = part["name"], millimetres(abs(built - designed))
        if built < designed:
            return f"{name} acts {error} too short. Turn its tuning screw in."
        return f"{name} acts {error} too long. Back its tuning screw out, if it has one."
    if name.startswith("resonator "):
        error = engineering(abs(built - designed), "Hz", 3)
        return f"Tune {name} {'down' if built > designed else 'up'} by {error}."
    if name.startswith("coupling ") and built * designed > 0:
        verb = "Weaken" if abs(built) > abs(designed) else "Strengthen"
        return f"{verb} {name} by {100 * abs(designed / built - 1):.1f} %."
    return ""


def _helix_remedy(part: Row, built: float) -> str:
    """The remedy for a helical resonator that acts as if it had `built` turns."""
    name, extra = part["name"], built - part["turns"]
    wanted, found = (float(Helix(part["shield"], each, 0.0).frequency) for each in (part["turns"], built))
    error, turns = engineering(abs(found - wanted), "Hz", 3), f"{abs(extra):.2g} turns"
    if extra > 0:
        return f"{name} resonates {error} low. Back its screw out, or if it is right out, trim {turns} off."
    return f"{name} resonates {error} high. Turn its screw in, or if it is right in, add {turns}."


def _capacitor_remedy(name: str, designed: float, built: float) -> str:
    def farads(value: float) -> str:
        return cell("capacitor", "value", float(f"{value:.3g}"))

    excess = built - designed
    if excess < 0:
        return (
            f"Add {farads(nearest_in_series('E24', -excess))} across {name}, or turn its trimmer up by "
            f"{farads(-excess)}."
        )
    trim = f"Turn the trimmer of {name} down by {farads(excess)}"
    # If the right part is fitted, the excess is stray capacitance, and stays when the part is changed.
    marked = nearest_in_series("E24", designed)
    smaller = nearest_in_series("E24", designed - excess) if excess < designed else marked
    otherwise = f" If it is marked so already, fit {farads(smaller)}." * (smaller < marked)
    return f"{trim}, or replace it with {farads(marked)}, the nearest E24 value.{otherwise}"


def _coil_remedy(part: Row, ratio: float, deviation: float) -> str:
    """The remedy for a coil that has `ratio` times its inductance, with that standard `deviation`."""
    name = part["name"]
    reshape = f"{'Spread' if ratio > 1 else 'Squeeze'} the turns of {name}"
    amount = f"to {'lower' if ratio > 1 else 'raise'} its inductance by {100 * abs(1 / ratio - 1):.1f} %"
    if "turns" not in part:
        return f"{reshape}, turn its core or change the part, {amount}."
    # The coil may be a whole turn off if that is within two standard deviations.
    if abs(_extra_turns(part, ratio + math.copysign(2 * deviation, ratio - 1))) < 1:
        return f"{reshape}, {amount}."
    count = max(abs(round(_extra_turns(part, ratio))), 1)
    turns = "one turn" if count == 1 else f"{count} turns"
    return f"Remove {turns} from {name}." if ratio > 1 else f"Add {turns} to {name}."


def _extra_turns(part: Row, ratio: float) -> float:
    """How many more turns, at the same pitch, give a wound coil `ratio` times its inductance."""
    # By Wheeler's formula, x times the turns give x**2 / (1 - share + share x) times the inductance, where
    # `share` is the length's part of his denominator. A toroid has no such term.
    length = part.get("length", 0.0)
    share = length and length / (length + 0.45 * (part["diameter"] + part["wire"]))
    half = max(ratio, 0) * share / 2
    return float(part["turns"] * (half + math.sqrt(half**2 + max(ratio, 0) * (1 - share)) - 1))
