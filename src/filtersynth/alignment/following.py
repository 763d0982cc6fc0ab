"""Following an alignment procedure in simulation, on one filter or on a whole batch at once.

A network here is a `Circuit` or a batch of coupling matrices. A step uses only what an analyser shows.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from .._support.types import Numeric
from ..network import Circuit
from ..network.circuit import value_of
from .steps import Alignment, AlignmentStep

_ENTRIES = {"S11": (0, 0), "S21": (1, 0), "S22": (1, 1)}
# Relative steps for differences. That in frequency is far inside the band of even a crystal filter.
_VALUE_STEP, _FREQUENCY_STEP = 1e-4, 1e-8
# Tuning ends after a round that moves no value by this fraction. The error left is about its square times Q.
_SETTLED, _MOST_ROUNDS = 1e-5, 8
# A second bilinear round is needed because a length or a frequency is not quite linear in the impedance.
_COARSE_ROUNDS = 2
# One round changes a value by at most this factor, which keeps it positive if a reading is out of reach.
_MOST_FACTOR = 1.5

Travels: TypeAlias = Mapping[str, tuple[float, float]]


def follow(alignment: Alignment, network: Any) -> dict[str, Numeric]:
    """The value at which each adjusted part of `network` is left after the procedure."""
    settings: dict[str, Numeric] = {}
    offsets: dict[str, Numeric] = {}
    for step in alignment.steps * alignment.passes:
        detuned = network.with_values(settings | step.detuned_values)
        aim = np.exp(1j * np.radians(step.phase_degrees))
        if not (step.tuner or step.coupling):
            offsets[step.measure] = np.exp(1j * np.angle(read(detuned, step.measure, step.frequency))) / aim
            continue
        adjust = _set_coupling if step.coupling else _tune
        settings |= adjust(detuned, step, aim * offsets.get(step.measure, 1), alignment._travels)
    return settings


def travels_in(alignment: Alignment, network: Any) -> dict[str, tuple[Any, Any]]:
    """The least and the greatest value of each part of `network`, as built, that has ends to its travel."""
    travels: dict[str, tuple[Any, Any]] = dict(alignment._travels)
    for key, ratios in alignment._reaches.items():
        ends = [ratio * setting_of(network, key) for ratio in ratios]
        travels[key] = np.minimum(*ends), np.maximum(*ends)
    return travels


def count_stopped(travels: Travels, settings: Mapping[str, Numeric]) -> dict[str, int]:
    """For each tuner that has a travel, the number of trials that `settings` leave at an end of it."""
    return {key: int(_is_at_end(settings[key], travels[key]).sum()) for key in settings if key in travels}


def _is_at_end(value: Numeric, travel: tuple[float, float] | None) -> Any:
    """Whether a tuner stands at an end of its `travel`, for each trial."""
    return np.any([np.isclose(value, end, atol=0) for end in travel or ()], axis=0)


def read(network: Any, measure: str, frequency: float) -> Numeric:
    """One complex S-parameter, such as "S11", at `frequency` (Hz)."""
    return network.response(frequency).s[(..., 0, *_ENTRIES[measure])]


def coupling_readings(network: Any, measure: str, frequency: float) -> dict[str, Numeric]:
    """The group delay (s) and the loss (dB) of one S-parameter, by their names in `AlignmentStep`."""
    below, above = (read(network, measure, frequency * (1 + side * _FREQUENCY_STEP)) for side in (-1, 1))
    return {
        "delay": np.angle(below * np.conj(above)) / (4 * np.pi * frequency * _FREQUENCY_STEP),
        "loss_db": -20 * np.log10(abs(below + above) / 2),
    }


def setting_of(network: Any, key: str) -> Numeric:
    """The present value that `key` names."""
    return value_of(network, key) if isinstance(network, Circuit) else network.value(key)


# Behind a resonator that is far off tune, a tuner may have no effect at all.
@np.errstate(divide="ignore", invalid="ignore")
def _tune(network: Any, step: AlignmentStep, aim: Numeric, travels: Travels) -> dict[str, Numeric]:
    """The step's tuner, if it has one, set so that the reading has the phase of `aim`.

    An S-parameter is a bilinear function of any one part's impedance. Three readings fix that function, and
    so find the resonance from many bandwidths away. Newton's method, which would diverge from there, then
    makes the phase exact. If the reading is beyond its travel, the tuner is left at the better end.
    """
    if step.tuner is None:
        return {}
    value, travel = setting_of(network, step.tuner), travels.get(step.tuner)
    for attempt in range(_MOST_ROUNDS):
        below, here, above = (
            read(
                network.with_values({step.tuner: value * (1 + side * _VALUE_STEP)}),
                step.measure,
                step.frequency,
            )
            for side in (-1, 0, 1)
        )
        # A relative change t of the value changes the reading by slope t / (1 + bend t).
        up, down = above - here, below - here
        slope, bend = (each / (_VALUE_STEP * (down - up)) for each in (2 * up * down, up + down))
        if attempt < _COARSE_ROUNDS:
            wanted = aim * 10 ** (-step.loss_db / 20) - here
            move = np.real(wanted / (slope - bend * wanted))
            if travel:
                # The move's sign does not tell which end, as a series capacitor can pass through infinity.
                least, most = (end / value - 1 for end in travel)
                misses = [abs(slope * t / (1 + bend * t) - wanted) for t in (least, most)]
                better = np.where(misses[0] < misses[1], least, most)
                move = np.where((least < move) & (move < most), move, better)
        else:
            move = np.angle(aim / here) / np.imag(slope / here)
            move = np.where(_is_at_end(value, travel) | ~np.isfinite(move), 0, move)
        value = np.clip(value * (1 + move), *travel) if travel else value * _limited(move)
        if attempt >= _COARSE_ROUNDS and np.max(abs(move)) < _SETTLED:
            break
    return {step.tuner: value}


def _set_coupling(network: Any, step: AlignmentStep, aim: Numeric, travels: Travels) -> dict[str, Numeric]:
    """The step's coupling set by Newton's method, with its resonator kept in tune."""
    key, reading = str(step.coupling), str(step.coupling_reading)

    def tuned_at(value: Numeric) -> tuple[dict[str, Numeric], Numeric]:
        settings = {key: value} | _tune(network.with_values({key: value}), step, aim, travels)
        return settings, coupling_readings(network.with_values(settings), step.measure, step.frequency)[
            reading
        ]

    value = setting_of(network, key)
    for _ in range(_MOST_ROUNDS):
        settings, here = tuned_at(value)
        # A delay is itself a difference, so its slope needs a wider step, and it settles less finely.
        move = (getattr(step, reading) - here) * 0.01 / (tuned_at(value * 1.01)[1] - here)
        # With a resonator off tune the reading says nothing of the coupling, which is then left alone.
        for tuner, travel in travels.items():
            move = np.where(_is_at_end(settings.get(tuner, setting_of(network, tuner)), travel), 0, move)
        if np.max(abs(move)) < _VALUE_STEP:
            break
        value = value * _limited(move)
    return settings


def _limited(move: Numeric) -> Numeric:
    """The factor for a relative change of `move`."""
    return np.clip(1 + move, 1 / _MOST_FACTOR, _MOST_FACTOR)
