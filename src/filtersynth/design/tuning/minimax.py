"""Raising a circuit's worst margin against the mask, whatever its loss or symmetry."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._types import Floats
from ...errors import FilterError
from ...network import Circuit
from ...network.response import DB_PER_NEPER
from ...prototype import epsilon, return_loss_db
from ...spec import Report, Requirement, Spec
from ...spec.checking import judge
from .space import Space

_ROUNDS = 12
_STEPS_PER_ROUND = 40
# Keeps the logarithm smooth at a reflection or transmission zero, far from any limit.
_FLOOR = 1e-3


def margin_db(requirement: Requirement) -> float:
    """A checked requirement's margin on one scale: decibels of the amplitude, or of the delay, it limits."""
    worst, limit = requirement.worst, requirement.limit
    if worst is None or requirement.margin is None:
        return -math.inf
    if requirement.name == "ripple":
        return _return_loss(worst) - _return_loss(limit)
    if requirement.name == "delay variation":
        return 20 * math.log10(limit / max(worst, 1e-9 * limit))
    return requirement.margin


def worst_margin_db(report: Report) -> float:
    """The least of a report's margins."""
    return min(map(margin_db, report.requirements))


def _return_loss(ripple_db: float) -> float:
    return return_loss_db(epsilon(ripple_db=min(max(ripple_db, 1e-20), 200)))


class _Ratios:
    """Each limited quantity over its limit, at chosen frequencies; the mask is met where all are below 1."""

    def __init__(self, spec: Spec, size: int, known: tuple[float, float] = (0.0, math.inf)) -> None:
        self.requirements = spec.requirements
        count = 6 * size + 9
        spread = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
        self.points = [
            np.unique(
                np.clip(r.low + (r.high - r.low) * spread[:: 2 if r.name == "rejection" else 1], *known)
            )
            for r in self.requirements
        ]

    def include(self, report: Report) -> None:
        """Add the true worst points."""
        for index, found in enumerate(report.requirements):
            if found.frequency is not None:
                self.points[index] = np.union1d(self.points[index], [found.frequency])

    def __call__(self, circuit: Circuit) -> np.ndarray:
        frequencies = np.unique(np.concatenate(self.points))
        response = circuit.response(frequencies)
        rows: list[np.ndarray] = []
        for requirement, points in zip(self.requirements, self.points, strict=True):
            at, limit = np.searchsorted(frequencies, points), requirement.limit
            if requirement.name == "rejection":
                rows.append(response.s21[..., at] * 10 ** (min(limit, 2000) / 20))
            elif requirement.name == "insertion loss":
                rows.append(10 ** (-limit / 20) / np.maximum(abs(response.s21[..., at]), 1e-100))
            elif requirement.name == "delay variation":
                delay = _delay(circuit, points)
                rows.append((delay - delay.min(axis=-1, keepdims=True)) / limit)
                rows.append((delay.max(axis=-1, keepdims=True) - delay) / limit)
            else:
                scale = 10 ** ((_return_loss(limit) if requirement.name == "ripple" else limit) / 20)
                rows += [response.s11[..., at] * scale, response.s22[..., at] * scale]
        return np.concatenate(rows, axis=-1)


def _delay(circuit: Circuit, points: Floats) -> Floats:
    """Group delay over a step wide enough to be differentiated once more."""
    step = (points[-1] - points[0]) * 1e-3
    low = np.maximum(points - step, step * 1e-3)
    before, after = np.split(circuit.response(np.concatenate([low, points + step])).s21, 2, axis=-1)
    return np.asarray(np.angle(before * after.conj()) / (2 * np.pi * (points + step - low)))


def _level(ratios: np.ndarray) -> Floats:
    return np.asarray(np.log(np.hypot(abs(ratios), _FLOOR)))


def minimax(space: Space, spec: Spec, point: Floats, enough_db: float = math.inf) -> Floats:
    """The point near `point` with the best worst margin, or the nearest whose margins are all `enough_db`.

    It is never worse than `point`, unless `point` breaks a limit.
    """

    def score(at: Floats) -> tuple[float, Report]:
        circuit = space.circuit(at)
        report = judge(spec, circuit)
        outside = float(np.max(space.excess(circuit), initial=0.0))
        return worst_margin_db(report) - 1e4 * outside, report

    ratios = _Ratios(
        spec, min(point.size * (1 + space.tunable.symmetric), 24), space.circuit(point)._known_range()
    )
    best, report = score(point)
    reach, idle, here = 0.5, 0, point
    for _ in range(_ROUNDS):
        if best >= enough_db / 2:
            break
        ratios.include(report)
        try:
            here, promised = _descend(space, ratios, here, reach, enough_db)
            margin, report = score(here)
        except FilterError:
            margin = promised = -math.inf
        # When only a pass is wanted, a round that closes little of the gap shows that there will be none.
        least_gain = 1e-3 if math.isinf(enough_db) else max(-0.1 * best, 1e-3)
        if margin > best + least_gain:
            idle = 0
        elif (idle := idle + 1) == 3 or abs(promised - best) < least_gain:
            return here if margin > best else point
        if margin > best:
            point, best = here, margin
        elif promised <= best or margin < best - 3:
            here, reach = point, reach / 4
    return point


def _descend(
    space: Space, ratios: Callable[[Circuit], np.ndarray], point: Floats, reach: float, enough_db: float
) -> tuple[Floats, float]:
    """Sequential quadratic programming on the sampled mask, within `reach` of `point`."""
    from scipy.optimize import minimize

    moving = np.ones(point.size, dtype=bool)
    ((values, slopes),) = space.differentiate(point, moving, ratios)
    # A narrow filter is a thousand times more sensitive to its tuning than to its couplings: level that.
    slopes = slopes / np.maximum(abs(values), 1)[:, None]
    curvatures, axes = np.linalg.eigh((slopes.conj().T @ slopes).real / values.size)
    basis = axes / np.sqrt(np.maximum(curvatures, 0) + 1)
    low, high = np.maximum(space.low, point - reach), np.minimum(space.high, point + reach)

    def place(x: Floats) -> Floats:
        return np.asarray(np.clip(point + basis @ x[:-1], low, high))

    def slack(x: Floats) -> Floats:
        circuit, free = space.circuit(place(x)), point + basis @ x[:-1]
        return np.concatenate(
            [x[-1] - _level(ratios(circuit)), -1e-6 - space.excess(circuit), high - free, free - low]
        )

    def slack_slopes(x: Floats) -> Floats:
        (_, levels), (_, limits) = space.differentiate(
            place(x), moving, lambda c: _level(ratios(c)), space.excess
        )
        by_value = np.vstack([-levels @ basis, -limits @ basis, -basis, basis])
        return np.column_stack([by_value, np.arange(len(by_value)) < len(levels)])

    # A slight pull towards the start keeps values that do not matter where they were.
    pull = np.append(np.full(point.size, 1e-6 if math.isinf(enough_db) else 1e-3), 0.0)
    last = np.eye(point.size + 1)[-1]
    floor = -enough_db / DB_PER_NEPER
    constraints: Any = [
        {"type": "ineq", "fun": slack, "jac": slack_slopes},
        {"type": "ineq", "fun": lambda x: x[-1:] - max(floor, -1e3), "jac": lambda x: last[None, :]},
    ]
    result = minimize(  # type: ignore[call-overload]
        lambda x: x[-1] + pull @ x**2 / 2,
        max(_level(values).max(), floor) * last,
        jac=lambda x: last + pull * x,
        method="SLSQP",
        constraints=constraints,
        options={"maxiter": _STEPS_PER_ROUND, "ftol": 1e-8 if math.isinf(enough_db) else 1e-6},
    )
    found = place(result.x) if np.isfinite(result.x).all() else point
    return found, float(-DB_PER_NEPER * _level(ratios(space.circuit(found))).max())
