"""The fit of a circuit's suspects to measured traces, from wherever the faults have moved its response."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from ..._support.types import Complexes, Floats
from ...errors import FilterError
from ...network.fitting import Fit, best_of
from ...network.traces import Modelled, Traces
from ...numerics.inference import descend
from .causes import Suspects

_STEP = 1e-6
# A search sees this many points, and nothing below this level.
_FEW, _FLOOR = 150, 3e-3
_MOST_STARTS, _SCAN_STEPS, _FROM_SCANS = 16, 20, 4


def model_of(suspects: Suspects, frequencies: Floats) -> Modelled:
    """S as a function of the causes. Below a cause's lowest value it goes straight on, so a fit may pass."""
    lowest = np.array([cause.lowest for cause in suspects.causes])

    def at(x: Floats) -> tuple[Complexes, Callable[[np.ndarray], Complexes]]:
        real = np.maximum(x, lowest)
        (s,) = _evaluated(suspects, frequencies, real[None])
        if np.any(x < real):
            s = 2 * s - _evaluated(suspects, frequencies, (2 * real - x)[None])[0]

        def derivatives(free: np.ndarray) -> Complexes:
            steps = np.vstack([0 * x, _STEP * np.eye(x.size)[free]])
            found = _evaluated(suspects, frequencies, real + steps)
            return np.asarray(np.moveaxis(found[1:] - found[0], 0, -1) / _STEP)

        return s, derivatives

    return at


def _evaluated(suspects: Suspects, frequencies: Floats, points: Floats) -> Complexes:
    """S11, S21 and S22 at each of `points`, in as few batches as the causes allow."""
    alone = [not cause.batched for cause in suspects.causes]
    groups = np.unique(points[:, alone], axis=0, return_inverse=True)[1].ravel()
    s = np.empty((len(points), frequencies.size, 2, 2), dtype=np.complex128)
    for group in np.unique(groups):
        own = points[groups == group]
        s[groups == group] = (
            suspects.build(own[0] if all(alone) or len(own) == 1 else own.T).response(frequencies).s
        )
    return np.moveaxis(s[..., [0, 1, 1], [0, 0, 1]], -1, 1)


def searched(suspects: Suspects, traces: Traces) -> Fit:
    """The best fit of every cause, on a few points."""
    few = traces.thinned(max(_FEW, 8 * len(suspects.causes))).floored(_FLOOR)
    model, prior = model_of(suspects, few.frequencies), np.array([c.blunder for c in suspects.causes]) / 2

    def fits() -> Iterator[Fit]:
        for x in islice(_starts(suspects, few, model, prior), _MOST_STARTS):
            cables = few.located(model(x)[0], traces)
            yield Fit.starting(few, model, cables, x, np.ones(x.size, dtype=bool), prior).improved(25)

    return best_of(fits(), few)[0]


def _starts(suspects: Suspects, traces: Traces, model: Modelled, prior: Floats) -> Iterator[Floats]:
    """The design; the best points of a scan of each cause and family; then ordinary errors about those.

    Most are first moved to where the magnitudes fit, which the cables have no part in.
    """
    causes, rows = suspects.causes, len(traces.values)
    weights, wanted = traces.weights / 3, abs(traces.values)

    def errors(x: Floats) -> tuple[Floats, Callable[[np.ndarray], Floats]]:
        s, derivatives = model(x)

        def jacobian(free: np.ndarray) -> Floats:
            along = (weights * np.exp(-1j * np.angle(s[:rows])))[..., None]
            return np.asarray((along * derivatives(free)[:rows]).real.reshape(wanted.size, -1))

        return (weights * (abs(s[:rows]) - wanted)).ravel(), jacobian

    def nearer(x: Floats) -> Floats:
        return descend(errors, x, np.ones(x.size, dtype=bool), prior, 12)[0]

    yield 0 * prior
    found = sorted(_scans(suspects, traces), key=lambda each: each[0])
    for _, x in found[:_FROM_SCANS]:
        yield x
        yield nearer(x)
    dice, spread = np.random.default_rng(0), np.array([cause.spread * cause.scanned for cause in causes])
    while True:
        x = found[dice.integers(min(len(found), _FROM_SCANS))][1]
        with suppress(FilterError):
            x = nearer(x + dice.normal(0, spread))
        yield x


def _scans(suspects: Suspects, traces: Traces) -> Iterator[tuple[float, Floats]]:
    """For each family and each cause, the misfit in magnitude of its best error alone, and that point."""
    causes, rows = suspects.causes, len(traces.values)
    singles = [[k] for k, cause in enumerate(causes) if cause.scanned]
    shares = np.linspace(-1, 1, 2 * _SCAN_STEPS + 1)
    # Fine steps near the design, for narrow bands.
    shares = np.sinh(4 * shares) / np.sinh(4)
    lowest = np.array([cause.lowest for cause in causes])
    for members in [*(family for family in suspects.families if len(family) > 1), *singles]:
        direction = np.zeros(len(causes))
        direction[list(members)] = [causes[k].blunder for k in members]
        for shrunk in 1, 0.3, 0.0:
            points = np.maximum(np.outer(shares * shrunk, direction), lowest)
            try:
                s = _evaluated(suspects, traces.frequencies, points)[:, :rows]
            except FilterError:
                continue  # The scan went beyond what can be made.
            misfits = ((abs(s) - abs(traces.values)) ** 2 / traces.doubt).sum(axis=(1, 2))
            yield float(misfits.min()), points[misfits.argmin()]
            break
