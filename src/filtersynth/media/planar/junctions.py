"""Where strips meet or end, as lengths and reactances to add to the plain lines.

Each strip is thought of as a parallel-plate guide of the same impedance and speed, with magnetic side walls.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._types import Numeric
from ..conductors import MU_0
from .base import Planar, Strips
from .coplanar import Coplanar
from .modes import Mode
from .ranges import outside

#: The share of its arms' lowest transverse resonance up to which a tee is modelled.
TEE_REACH = 0.8


class Arm(NamedTuple):
    """A strip at a junction: its width, its wave, and the extra length that its open end would have."""

    width: Numeric
    mode: Mode
    open_end: Numeric


class Step(NamedTuple):
    """Henries in series and farads to ground."""

    inductance: Numeric
    capacitance: Numeric


class Tee(NamedTuple):
    """Metres to add to the three arms, the stub's voltage over each main arm's, and siemens at the node."""

    before: Numeric
    after: Numeric
    stub: Numeric
    turns_before: Numeric
    turns_after: Numeric
    susceptance: Numeric


class _Fit(NamedTuple):
    """Where real junctions depart from plates, as fitted to openEMS."""

    #: The share of its open end by which a wide strip's field displaces a narrow one's inductance.
    displacement: float
    #: The share of a stub's capacitance that it loses within the main line's fringing field.
    overlap: float
    #: How much further the main line's current runs past a stub.
    detour: float


def _fit(medium: Planar) -> _Fit:
    return _Fit(0.5, 1.45, 0.0) if medium._homogeneous else _Fit(0.9, 0.5, 0.077)


def step(medium: Planar, a: Arm, b: Arm, *, flush: bool) -> Step:
    """A change of width about the centre line, or with one edge `flush`.

    The current crowds into the narrow strip (Altschuler and Oliner), and the wide strip's fringing field
    moves the junction by most of the length of its open end.
    """
    one, other = a.mode.inductance, b.mode.inductance
    henries, farads = abs(one - other), abs(a.mode.capacitance - b.mode.capacitance)
    if isinstance(medium, Coplanar) and not medium.grounded:
        # With no plane below there are no plates: the current follows the strip's edge round the corner.
        edge = abs(a.width - b.width) / 2
        return Step(0.3 * edge * henries, 0.15 * edge * farads)
    crowding = -np.log(np.sin(math.pi / 2 * np.minimum(one, other) / np.maximum(one, other)))
    crowding = crowding * (MU_0 * medium._plate_height / math.pi * (2 if flush else 1))
    end: Numeric = np.where(a.width > b.width, a.open_end, b.open_end)
    return Step(crowding - _fit(medium).displacement * end * henries, 0.9 * end * farads)


def step_cautions(a: Arm, b: Arm) -> list[str]:
    """Where `step` is outside its range."""
    ratio = np.maximum(a.mode.z0 / b.mode.z0, b.mode.z0 / a.mode.z0)
    return outside("width step", "the ratio of impedances", ratio, 1, 12)


def tee(medium: Strips, a: Arm, b: Arm, stub: Arm, frequency: Numeric) -> Tee:
    """Hammerstad's reference planes and transformers (1981). Lengths count from the edges of the metal.

    His node's susceptance is half what a wide stub needs, so here it is whatever keeps the junction's static
    capacitance. The terms in `fringe`, the share of a plate's width that is not metal, are fitted to openEMS.
    """
    fit, stub_plate, mains = _fit(medium), medium._plate_width(stub.mode), (a, b)
    plates = [medium._plate_width(arm.mode) for arm in mains]
    ratios = [arm.mode.z0 / stub.mode.z0 for arm in mains]
    # Each main arm's width in half waves, squared. It is held at its cut-off, to stay finite beyond.
    fills = [
        np.minimum(arm.mode.beta(frequency) * plates[k] / math.pi, 1) ** 2 for k, arm in enumerate(mains)
    ]
    plate, width, r, q = (np.sqrt(x * y) for x, y in (plates, (a.width, b.width), ratios, fills))
    fringe = 1 - width / plate
    inset = plate * r * (0.05 + 0.7 * np.exp(-1.6 * r) + 0.25 * r * q - 0.17 * np.log(r))
    # From the stub's reference plane out to the mean edge of the lines.
    reach = inset + plate * fringe * (0.26 * (fringe - 0.5) - 0.5)
    capacitance = -stub.mode.capacitance * (reach + fit.overlap * plate * fringe / 2)
    lengths, turns = [], []
    for arm, own_plate, ratio, fill in zip(mains, plates, ratios, fills, strict=True):
        shift = stub_plate * (0.055 * ratio * (1 - ratio * fill) - fit.detour * fringe**3)
        capacitance = capacitance + arm.mode.capacitance * shift
        lengths.append(stub.width / 2 - shift)
        droop = math.pi**2 * fill * (ratio**2 / 12 + (0.5 - (plate / 2 - inset) / own_plate) ** 2)
        turns.append(np.exp(-np.minimum(droop, 4) / 2))
    reach = reach + (np.maximum(a.width, b.width) - width) / 2
    return Tee(lengths[0], lengths[1], reach, turns[0], turns[1], 2 * math.pi * frequency * capacitance)


def tee_cautions(a: Arm, b: Arm, stub: Arm) -> list[str]:
    """Where `tee` is outside its range, apart from its frequency."""
    ratio = np.sqrt(a.mode.z0 * b.mode.z0) / stub.mode.z0
    return outside("tee", "the line's impedance over the stub's", ratio, 0.2, 5)


def via_inductance(medium: Strips, stub: Arm, count: int) -> Numeric:
    """Henries of a row of posts across the stub's plate guide (Marcuvitz), eased off as they come close."""
    pad = np.maximum(2 * count * medium.via_diameter - stub.width, 0)
    openness = (medium._plate_width(stub.mode) + pad) / (count * math.pi * medium.via_diameter)
    return MU_0 * medium._plate_height / (4 * math.pi * count) * np.log1p(openness**2)


def via_cautions(medium: Strips, stub: Arm, count: int) -> list[str]:
    """Where `via_inductance` is outside its range."""
    share = count * medium.via_diameter / medium._plate_width(stub.mode)
    return outside("via", "the share of a stub's effective width that the vias fill", share, 0, 0.7)
