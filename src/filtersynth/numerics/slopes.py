"""The rate at which complex samples turn backwards along x, as a delay makes them."""

import numpy as np

from .._support.types import Complexes, Floats


def mean_slope(x: Floats, samples: Complexes) -> float:
    """From neighbouring samples, which count by their size. It is rough, but has no limit on its range."""
    turns = samples[1:] * samples[:-1].conj()
    return -float(abs(turns) @ np.angle(turns) / (abs(turns) @ np.diff(x) + 1e-300))


def best_slope(x: Floats, columns: Complexes, around: float, reach: float) -> float:
    """The slope within `reach` of `around` whose removal makes the columns' sums largest."""
    count = 41 + int(4 * reach * np.ptp(x) / np.pi)
    for _ in range(3):
        trials = around + np.linspace(-reach, reach, count)
        power = (abs(np.exp(1j * np.outer(trials, x)) @ columns) ** 2).sum(axis=1)
        around, reach, count = float(trials[power.argmax()]), float(trials[1] - trials[0]), 21
    return around
