"""Roots and peaks of functions of one variable."""

import math
from collections.abc import Callable

import numpy as np

from .._support.types import Complexes, Floats, Numeric


def falling_root(function: Callable[[Numeric], Numeric], wanted: Numeric, low: float, high: float) -> Numeric:
    """Where a falling function of a positive number takes each `wanted` value, or the nearest bound."""
    goal = np.asarray(wanted, dtype=float)[..., None]
    start, span = np.full(goal.shape, math.log(low)), math.log(high / low)
    # One call on 64 points costs no more than a call on one, and gains six bits.
    shares = np.arange(1, 64) / 64
    for _ in range(8):
        above = function(np.exp(start + span * shares)) > goal
        start = start + span / 64 * np.cumprod(above, axis=-1).sum(axis=-1, keepdims=True)
        span /= 64
    return np.exp(start[..., 0])


def solve_rising(
    function: Callable[[Floats], tuple[Floats, Floats]], targets: Floats, samples: Floats
) -> Floats:
    """Where a rising function, which also returns its slope, takes each target. `samples` span them all."""
    values = np.maximum.accumulate(function(samples)[0])
    after = np.clip(np.searchsorted(values, targets), 1, samples.size - 1)
    low, high, x = samples[after - 1], samples[after], np.interp(targets, values, samples)
    for _ in range(100):
        value, slope = function(x)
        low, high = np.where(value < targets, x, low), np.where(value > targets, x, high)
        newton = x - (value - targets) / slope
        if abs(value - targets).max() < 1e-9:
            return newton
        x = np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
    return x


def all_pass_resonances(poles: Complexes, offset: float = 0.0) -> Floats:
    """Where `offset` plus the phase of prod(poles - x) is an odd multiple of 90 degrees, and its slope there.

    The poles lie above the real axis, and `offset` is within 45 degrees. The result has two rows.
    """
    if poles.size == 0:
        return np.empty((2, 0))

    def phase(x: Floats) -> tuple[Floats, Floats]:
        towards = poles - x[:, None]
        return offset + np.angle(towards).sum(axis=1), (poles.imag / abs(towards) ** 2).sum(axis=1)

    # This far out, all the poles together turn the phase by less than the 45 degrees that are left.
    reach = 2 * poles.imag.sum()
    beside = poles.real[:, None] + np.outer(poles.imag, [-9, -3, -1, 0, 1, 3, 9])
    samples = np.unique(np.append(beside, [poles.real.min() - reach, poles.real.max() + reach]))
    resonances = solve_rising(phase, np.pi * (np.arange(poles.size) + 0.5), samples)
    return np.array([resonances, phase(resonances)[1]])


def threshold(holds: Callable[[float], bool], low: float, high: float, tolerance: float) -> float:
    """The least positive value at which `holds`, to a relative `tolerance`. It holds at `high`."""
    while high > low * (1 + tolerance):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if holds(middle) else (middle, high)
    return float(high)


def vertices(x: Floats, y: Floats, index: np.ndarray) -> Floats:
    """The tops of the parabolas through each point of `index` and its two neighbours."""
    left, right = x[index] - x[index - 1], x[index + 1] - x[index]
    rise, fall = (y[index] - y[index - 1]) * right, (y[index] - y[index + 1]) * left
    shift = (rise * right - fall * left) / np.where(rise + fall > 0, 2 * (rise + fall), np.inf)
    return np.asarray(x[index] + np.clip(shift, -left, right))
