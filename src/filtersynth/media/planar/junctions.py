"""Where strips meet or end, as lengths and reactances to add to the plain lines.

Each strip is thought of as a parallel-plate guide of the same impedance and speed, with magnetic side walls.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._types import Numeric
from .base import Planar, Strips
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


def step(medium: Planar, a: Arm, b: Arm, *, flush: bool) -> Step:
    """A change of width about the centre line, or with one edge `flush`.

    The current crowds into the narrow strip (Altschuler and Oliner), and the wide strip's fringing field
    moves the junction by the length of its open end.
    """
    one, other = a.mode.inductance, b.mode.inductance
    crowding = -np.log(np.sin(math.pi / 2 * np.minimum(one, other) / np.maximum(one, other)))
    crowding = crowding * (medium._plate_width(a.mode) * one / math.pi * (2 if flush else 1))
    shift = np.where(a.width > b.width, a.open_end, b.open_end)
    return Step(crowding - shift * abs(one - other), shift * abs(a.mode.capacitance - b.mode.capacitance))


def step_cautions(a: Arm, b: Arm) -> list[str]:
    """Where `step` is outside its range."""
    ratio = np.maximum(a.mode.z0 / b.mode.z0, b.mode.z0 / a.mode.z0)
    return outside("width step", "the ratio of impedances", ratio, 1, 12)


def tee(medium: Strips, a: Arm, b: Arm, stub: Arm, frequency: Numeric) -> Tee:
    """Hammerstad's tee (1981). The lengths count from the edges of the metal that the arms share."""
    plates = [medium._plate_width(arm.mode) for arm in (a, b)]
    # Each main arm's width in half waves: its frequency over its cut-off, held at 1 to stay finite beyond.
    fills = [
        np.minimum(arm.mode.beta(frequency) * plate / math.pi, 1)
        for arm, plate in zip((a, b), plates, strict=True)
    ]
    ratios = [arm.mode.z0 / stub.mode.z0 for arm in (a, b)]
    plate, stub_plate = np.sqrt(plates[0] * plates[1]), medium._plate_width(stub.mode)
    r, q = np.sqrt(ratios[0] * ratios[1]), fills[0] * fills[1]

    def main_shift(ratio: Numeric, fill_squared: Numeric) -> Numeric:
        return 0.055 * stub_plate * ratio * (1 - 2 * ratio * fill_squared)

    stub_shift = plate * (0.5 - r * (0.05 + 0.7 * np.exp(-1.6 * r) + 0.25 * r * q - 0.17 * np.log(r)))
    lengths, turns = [], []
    for width, ratio, fill in zip(plates, ratios, fills, strict=True):
        lengths.append(stub.width / 2 - main_shift(ratio, fill**2))
        droop = math.pi * fill**2 * (ratio**2 / 12 + (0.5 - stub_shift / width) ** 2)
        turns.append(np.sqrt(np.where(droop < 0.5, 1 - droop, 0.25 / np.maximum(droop, 0.5))))

    if medium._homogeneous:
        # The empirical term is microstrip's. Here the node makes up the plate area that the arms leave out.
        excess = 2 * main_shift(r, q) * plate / stub_plate - (plate / 2 - stub_shift)
        susceptance = excess * stub.mode.beta(frequency) / stub.mode.z0
    else:
        shape = 1 + 0.9 * np.log(r) + 4.5 * r * q - 4.4 * np.exp(-1.3 * r) - 20 * (stub.mode.z0 / 376.73) ** 2
        scale = 5.5 * (medium.er + 2) / medium.er * np.sqrt(q) / 2 * main_shift(r, q) / stub_plate
        susceptance = scale * shape / (stub.mode.z0 * turns[0] * turns[1])
    reach = np.maximum(a.width, b.width) / 2 - stub_shift
    return Tee(lengths[0], lengths[1], reach, turns[0], turns[1], susceptance)


def tee_cautions(a: Arm, b: Arm, stub: Arm) -> list[str]:
    """Where `tee` is outside its range, apart from its frequency."""
    ratio = np.sqrt(a.mode.z0 * b.mode.z0) / stub.mode.z0
    return outside("tee", "the line's impedance over the stub's", ratio, 0.15, 6)


def via_inductance(medium: Strips, stub: Arm, count: int) -> Numeric:
    """Henries of a row of posts across the stub's plate guide (Marcuvitz), eased off as they come close."""
    plate = medium._plate_width(stub.mode)
    openness = plate / (count * math.pi * medium.via_diameter)
    return stub.mode.inductance * plate / (4 * math.pi * count) * np.log1p(openness**2)


def via_cautions(medium: Strips, stub: Arm, count: int) -> list[str]:
    """Where `via_inductance` is outside its range."""
    share = count * medium.via_diameter / medium._plate_width(stub.mode)
    return outside("via", "the share of a stub's effective width that the vias fill", share, 0, 0.7)
