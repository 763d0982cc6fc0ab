"""The report of a fit: the errors found, their uncertainties, and the causes that the data confuse."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._support.tables import Table
from .._support.types import Row
from ..network.fitting import Fit
from ..numerics.inference import SIGNIFICANT_CHI_SQUARE, Linearized
from .causes import Cause

# An error is printed if its effect on S reaches this fraction of the largest effect, clipped to this range.
_LEAST_FRACTION, _LEAST_EFFECT = 0.03, (1e-3, 4e-3)
# An error within two standard deviations of zero must have this fraction of the largest effect.
_MAJOR_FRACTION = 0.25
# If an error's relative uncertainty exceeds the first, causes correlated above the second are named with it.
_VAGUE_FRACTION, _CORRELATED, _MOST_ALTERNATIVES = 0.15, 0.6, 3
# Two causes are mirror images if their effects on S21 differ by less than this fraction, as loss allows.
_MIRROR_TOLERANCE = 0.1


class Change(NamedTuple):
    """One fitted cause, with its x, the standard deviation of x, and its first-order effect on S.

    `alternatives` are other causes, each with its own x, that would fit as well in its place. `correlated`
    names the causes that can account for part of it.
    """

    cause: Cause
    x: float
    deviation: float
    effect: float
    alternatives: Sequence[tuple[Cause, float]]
    correlated: Sequence[str]
    #: Whether the error exceeds the noise, regardless of whether it lies in the filter or in a connector.
    significant: bool

    @property
    def is_clear(self) -> bool:
        """Whether the error is over two standard deviations, so that its direction is known."""
        return abs(self.x) > 2 * self.deviation

    def row(self) -> Row:
        """The entry for `Diagnosis.changes`."""
        return {
            "name": self.cause.name,
            "designed": self.cause.designed,
            "built": float(self.cause.built(self.x)),
            "uncertainty": self.deviation * self.cause.slope(self.x),
            "effect": self.effect,
            "instead": tuple(cause.name for cause, _ in self.alternatives),
        }


def changes_of(fit: Fit, causes: Sequence[Cause]) -> list[Change]:
    """The fitted causes, largest effect first. The uncertainties allow for normal errors in the rest."""
    linear, free = fit.linearized(), fit.free[fit.cables.size :]
    spreads = np.array([cause.spread for cause in causes])
    wary = fit.with_hidden_error()
    covariance = wary.covariance(spreads)
    deviations = np.sqrt(np.diag(covariance))
    own = np.sqrt(np.diag(wary.covariance(spreads, connectors=False)))
    slopes = fit.model(0 * fit.values)[1](free)[:, fit.traces.in_band]
    mirrors = _mirror_images(fit)
    sensitivities, changes = np.sqrt(np.mean(abs(slopes) ** 2, axis=(0, 1))).tolist(), []
    for k, sensitivity in zip(np.flatnonzero(free).tolist(), sensitivities, strict=True):
        cause, deviation = causes[k], float(deviations[k])
        x, correlation = (
            min(max(float(fit.values[k]), cause.lowest), cause.highest),
            abs(covariance[k]) / (deviation * deviations + 1e-300),
        )
        vague = deviation > _VAGUE_FRACTION * max(abs(x), cause.spread)
        correlated = [
            causes[j].name
            for j in np.argsort(-correlation).tolist()
            if j != k and vague and correlation[j] > _CORRELATED
        ]
        correlated = ["the connectors"] * bool(vague and deviation > 1.5 * own[k]) + correlated
        alternatives = (
            []
            if cause.always_fitted and abs(x) < cause.model_error
            else _alternatives(linear, fit.free, k, causes)
        )
        alternatives = list(dict([*((causes[j], x) for j in mirrors.get(k, ())), *alternatives]).items())
        deviation, effect = math.hypot(deviation, cause.model_error), abs(x) * sensitivity
        significant = bool(abs(x) > 3 * own[k] or not cause.always_fitted)
        correlated = correlated[:_MOST_ALTERNATIVES]
        changes.append(Change(cause, x, deviation, effect, alternatives, correlated, significant))
    return sorted(changes, key=lambda change: -change.effect)


def _mirror_images(fit: Fit) -> dict[int, list[int]]:
    """For each cause, its mirror images about the filter's centre, if the data cannot tell the ends apart.

    S21 is the same from both ends, and without loss so is the magnitude of the reflection. In a ladder of
    even order, the image of an inductor is a capacitor.
    """
    if fit.traces.distinguishes_ends:
        return {}
    slopes = fit.model(0 * fit.values)[1](np.ones(fit.values.size, dtype=bool))
    slopes = np.concatenate(slopes[fit.traces.cables.transmissions])
    found = {}
    for k, own in enumerate(slopes.T):
        same = np.linalg.norm(slopes - own[:, None], axis=0) < _MIRROR_TOLERANCE * np.linalg.norm(own)
        found[k] = [j for j in np.flatnonzero(same).tolist() if j != k]
    return found


def _alternatives(
    linear: Linearized, free: np.ndarray, index: int, causes: Sequence[Cause]
) -> list[tuple[Cause, float]]:
    """The unfitted causes, each with its x, that fit about as well in place of the cause at `index`."""
    first = free.size - len(causes)
    nodes, threshold = np.arange(free.size) - first, linear.best(free)[1] + SIGNIFICANT_CHI_SQUARE / 2
    without, found = free & (nodes != index), []
    if linear.best(without)[1] < threshold:
        return []
    for other, cause in enumerate(causes):
        # A cause that is normally absent is not offered as an alternative to one that is always fitted.
        if not free[first + other] and (cause.spread or not causes[index].always_fitted):
            x, cost = linear.best(without | (nodes == other))
            if cost < threshold and cause.lowest < x[first + other] < cause.highest:
                found.append((cost, other, float(x[first + other])))
    return [(causes[other], x) for _, other, x in sorted(found)[:_MOST_ALTERNATIVES]]


def changes_to_print(changes: Sequence[Change]) -> list[Change]:
    """The changes that are large enough to print. With one to three always-fitted causes, all are printed."""
    if sum(change.cause.always_fitted for change in changes) in (1, 2, 3):
        return list(changes)
    real = [change for change in changes if change.significant]
    largest = max((change.effect for change in real), default=0)
    least = np.clip(_LEAST_FRACTION * largest, *_LEAST_EFFECT)
    return [
        change
        for change in real
        if change.effect >= least and (change.is_clear or change.effect > _MAJOR_FRACTION * largest)
    ]


def table(changes: Sequence[Change], remarks: Sequence[str]) -> Table:
    """The printed table of the main changes, with notes on the alternatives to each."""
    shown, rows, notes = changes_to_print(changes), [], []
    for cause, x, deviation, effect, alternatives, correlated, _ in shown:
        built = cause.show(float(cause.built(x)))
        rows.append(
            [cause.name, cause.show(cause.designed), built, cause.format_error(x, deviation), f"{effect:.2g}"]
        )
        if alternatives:
            others = ", or ".join(
                f"{other.name} at {other.show(float(other.built(y)))}" for other, y in alternatives
            )
            notes.append(f"The data cannot tell this {cause.name} from {others}.")
        elif correlated:
            others = ", ".join(correlated)
            notes.append(
                f"The data can hardly tell {cause.name} from errors in {others}; its +/- allows for them."
            )
    if shown and len(changes) > len(shown):
        notes.append(f"Smaller errors, which `changes` lists too: {len(changes) - len(shown)}.")
    opening = "+/- is one standard deviation. The effect is the first-order change of S in the band."
    opening = opening if shown else "No error is both above the noise and large enough to matter."
    return Table(["what", "designed", "built", "error", "effect"], rows, [opening, *notes, *remarks])
