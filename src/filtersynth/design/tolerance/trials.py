"""Running a block of trials, and keeping only sums and extremes of it."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ..._types import Floats, Numeric
from ...network import Circuit
from ...network.chain import UNITY, Chain
from ...spec import Requirement, Spec
from ...spec.checking import judge
from ...spec.report import _ROUNDING
from .variation import Variation

# Trials times frequencies in one pass through the engine: the working arrays stay in cache.
_POINTS_PER_PASS = 12_000
# From this many trials up, a pass takes a single frequency, so that numpy's inner loop is over the trials.
_LONG_BLOCK = 1500
#: Each error is sorted into this many bins, to see how the margin depends on it.
BINS = 16
_FAR_DB = 100.0
_DB = 10 / math.log(10)


@dataclass(frozen=True)
class Tally:
    """What is kept of some trials. Its size does not depend on their number."""

    trials: int
    passes: int
    #: For each requirement, the trials that miss it.
    failures: np.ndarray
    #: The least and the most at each frequency, shaped (2, F).
    insertion_loss_db: Floats
    return_loss_db: Floats
    #: The sum of the worst margin and that of its square.
    moments: Floats
    #: For each error, the count of trials and the sum of their worst margins in each bin.
    binned: dict[str, Floats]

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.trials + other.trials,
            self.passes + other.passes,
            self.failures + other.failures,
            _hull(self.insertion_loss_db, other.insertion_loss_db),
            _hull(self.return_loss_db, other.return_loss_db),
            self.moments + other.moments,
            {label: sums + other.binned[label] for label, sums in self.binned.items()},
        )


def _hull(one: Floats, other: Floats) -> Floats:
    return np.array([np.minimum(one[0], other[0]), np.maximum(one[1], other[1])])


@dataclass(frozen=True)
class Experiment:
    """Everything that a worker needs to run trials.

    With `exact`, each trial that passes at the `frequencies` is also searched for what lies between them.
    """

    variation: Variation
    spec: Spec
    requirements: tuple[Requirement, ...]
    frequencies: Floats
    exact: bool = False

    def run(self, seed: np.random.SeedSequence, trials: int) -> Tally:
        """Draw, evaluate and judge one block."""
        build, dice = self.variation.batch(seed, trials)
        worst, insertion_loss_db, return_loss_db = self.sampled(build(slice(None)), trials)
        if self.exact:
            for trial in np.flatnonzero(self.met(worst).all(axis=0)).tolist():
                worst[:, trial] = self.searched(build, trial)
        met = self.met(worst)
        margin = self.margins_db(worst).min(axis=0)
        return Tally(
            trials,
            int(met.all(axis=0).sum()),
            (~met).sum(axis=1),
            insertion_loss_db,
            return_loss_db,
            np.array([margin.sum(), np.square(margin).sum()]),
            {label: _binned(units, margin) for label, units in dice.drawn.items()},
        )

    def searched(self, build: Callable[[Any], Circuit], trial: int) -> list[Any]:
        """One trial's true worst value for each requirement."""
        return [requirement.worst for requirement in judge(self.spec, build(trial)).requirements]

    def met(self, worst: Floats) -> np.ndarray:
        """Whether each requirement (a row) is met in each trial, by the rule of `Requirement.passed`."""
        return np.array(
            [
                (row - r.limit if r._is_floor else r.limit - row) >= -_ROUNDING * r.limit
                for r, row in zip(self.requirements, worst, strict=True)
            ]
        )

    def margins_db(self, worst: Floats) -> Floats:
        """`minimax.margin_db` of each requirement (a row) in each trial."""
        rows = []
        with np.errstate(divide="ignore"):
            for r, row in zip(self.requirements, worst, strict=True):
                if r.name == "ripple":
                    rows.append(10 * np.log10(_reflected(r.limit) / _reflected(row)))
                elif r.name == "delay variation":
                    rows.append(20 * np.log10(r.limit / row))
                else:
                    rows.append(row - r.limit if r._is_floor else r.limit - row)
        return np.asarray(np.clip(rows, -_FAR_DB, _FAR_DB))

    def sampled(self, batch: Circuit, trials: int) -> tuple[Floats, Floats, Floats]:
        """The worst value of each requirement (a row) in each trial, and the two envelopes."""
        envelopes = np.empty((2, 2, self.frequencies.size))
        lowest = np.full((len(self.requirements), trials), np.inf)
        highest = -lowest
        with np.errstate(all="ignore"):
            for where, judged in self._passes(trials):
                frequencies = self.frequencies[where]
                loss, mismatch, envelopes[..., where] = _levels(batch, frequencies)
                for row in judged:
                    name = self.requirements[row].name
                    values = mismatch if name in ("return loss", "ripple") else loss
                    if name == "delay variation":
                        values = np.atleast_2d(batch.response(frequencies).group_delay)
                    if name != "rejection":
                        np.maximum(highest[row], _across(values, np.max), out=highest[row])
                    if name in ("rejection", "delay variation"):
                        np.minimum(lowest[row], _across(values, np.min), out=lowest[row])
            worst = [
                _worst(r.name, *ends) for r, *ends in zip(self.requirements, lowest, highest, strict=True)
            ]
            return np.array(worst), _loss_db(envelopes[0]), _return_loss_db(envelopes[1, ::-1])

    def _passes(self, trials: int) -> Iterator[tuple[slice, list[int]]]:
        """Runs of frequencies, each with the requirements that apply to all of it."""
        spans = [
            (int(self.frequencies.searchsorted(r.low)), int(self.frequencies.searchsorted(r.high, "right")))
            for r in self.requirements
        ]
        cuts = sorted({0, self.frequencies.size, *(end for span in spans for end in span)})
        width = 1 if trials >= _LONG_BLOCK else math.ceil(_POINTS_PER_PASS / trials)
        for start, stop in pairwise(cuts):
            judged = [row for row, (first, last) in enumerate(spans) if first <= start < last]
            yield from ((slice(k, min(k + width, stop)), judged) for k in range(start, stop, width))

    def at(self, frequencies: Floats) -> "Experiment":
        """The same experiment at these frequencies too."""
        return dataclasses.replace(self, frequencies=np.union1d(self.frequencies, frequencies))


def _across(values: Floats, extreme: Callable[..., Floats]) -> Floats:
    return values[:, 0] if values.shape[1] == 1 else extreme(values, axis=1)


def _reflected(ripple_db: Numeric) -> Numeric:
    """The reflected power that this much mismatch loss stands for."""
    return -np.expm1(-ripple_db / _DB)


def _loss_db(level: Floats) -> Floats:
    return np.asarray(_DB * np.log1p(level / 4))


def _return_loss_db(mismatch: Floats) -> Floats:
    return np.asarray(_DB * np.log1p(4 / mismatch))


def _worst(name: str, lowest: Floats, highest: Floats) -> Floats:
    """A requirement's worst value in its own unit, from the extremes of the level or delay it limits."""
    if name == "delay variation":
        return highest - lowest
    if name == "return loss":
        return _return_loss_db(highest)
    return _loss_db(lowest if name == "rejection" else highest)


def _levels(batch: Circuit, frequencies: Floats) -> tuple[Floats, Floats, Floats]:
    """The loss and the mismatch, each shaped (trials, F), and the least and most of each at each frequency.

    With T = |S21|**2 and R the worse port's reflected power, they are 4 (1 - T) / T and 4 R / (1 - R).
    Without dissipation these are one number, which the chain gives for far less than complex S would cost.
    """
    chain = Chain(frequencies)
    for element in batch.elements:
        element._advance(chain)
    level = math.sqrt(batch.z_source * batch.z_load)
    a, b, c, d = chain.a, chain.b * (1 / level), chain.c * level, chain.d
    if batch.z_source != batch.z_load:
        a, d = a * (batch.z_load / level), d * (batch.z_source / level)
    skew, excess = a - d, b - c
    if chain.forward is chain.backward is UNITY and np.result_type(skew, excess).kind == "f":
        skew *= skew
        excess *= excess
        loss = mismatch = skew + excess
    else:
        excess = 1j * excess
        back = np.maximum(abs(excess + skew), abs(excess - skew)) ** 2
        total = abs(a + d + 1j * (b + c)) ** 2
        loss, mismatch = total / abs(chain.forward) ** 2 - 4, 4 * back / np.maximum(total - back, 0)
    if np.ndim(mismatch) == 2 and mismatch.shape[1] == frequencies.size:
        extremes = _extremes(loss, mismatch)
        if not math.isnan(extremes.sum()):
            return loss, mismatch, extremes
    # A pole, an overflow, or a circuit in which nothing varies: the engine's careful path takes all three.
    power = abs(batch.response(frequencies).s.reshape(-1, frequencies.size, 4)) ** 2
    back = np.maximum(power[..., 0], power[..., 3])
    loss, mismatch = 4 / power[..., 2] - 4, 4 * back / np.maximum(1 - back, 0)
    return loss, mismatch, _extremes(loss, mismatch)


def _extremes(loss: Floats, mismatch: Floats) -> Floats:
    first = loss.min(axis=0), loss.max(axis=0)
    return np.array([first, first if mismatch is loss else (mismatch.min(axis=0), mismatch.max(axis=0))])


def _binned(units: Floats, margin: Floats) -> Floats:
    bins = np.clip((units + 1) * (BINS / 2), 0, BINS - 1).astype(np.intp)
    return np.array([np.bincount(bins, minlength=BINS), np.bincount(bins, margin, minlength=BINS)])
