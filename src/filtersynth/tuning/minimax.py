"""Raising a circuit's worst margin against the mask, whatever its loss or symmetry."""

import math

import numpy as np

from .._support.types import Floats
from ..errors import FilterError
from ..network import Circuit
from ..network.response import DB_PER_NEPER
from ..network.scope import scope_of
from ..numerics.minimax import levelling_basis, lower_peak
from ..spec import Report, Spec
from ..spec.checking import judge
from ..spec.margins import return_loss_of, worst_margin_db
from ..spec.sweep import shown_end
from .space import Values

_ROUNDS = 12
# Keeps the logarithm smooth at a reflection or transmission zero, far from any limit.
_FLOOR = 1e-3


class Ratios:
    """Each limited quantity over its limit, at chosen frequencies; the mask is met where all are below 1."""

    def __init__(self, spec: Spec, size: int, known: tuple[float, float] = (0.0, math.inf)) -> None:
        self.requirements = spec.requirements
        spread = (1 - np.cos(np.linspace(0, np.pi, 6 * size + 9))) / 2
        self.points = [
            np.unique(
                np.clip(
                    r.low + (shown_end(r.low, r.high) - r.low) * spread[:: 2 if r.name == "rejection" else 1],
                    *known,
                )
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
        passing = np.searchsorted(frequencies, self.points[0])
        rows: list[np.ndarray] = []
        for requirement, points in zip(self.requirements, self.points, strict=True):
            at, limit = np.searchsorted(frequencies, points), requirement.limit
            if requirement.name == "rejection":
                level = (
                    abs(response.s21[..., passing]).max(-1, keepdims=True) if requirement.relative else 1.0
                )
                rows.append(response.s21[..., at] * (10 ** (min(limit, 2000) / 20) / level))
            elif requirement.name == "insertion loss":
                rows.append(10 ** (-limit / 20) / np.maximum(abs(response.s21[..., at]), 1e-100))
            elif requirement.name == "delay variation":
                delay = _delay(circuit, points)
                rows.append((delay - delay.min(axis=-1, keepdims=True)) / limit)
                rows.append((delay.max(axis=-1, keepdims=True) - delay) / limit)
            else:
                scale = 10 ** ((return_loss_of(limit) if requirement.name == "ripple" else limit) / 20)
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


def minimax(space: Values, spec: Spec, point: Floats, enough_db: float = math.inf) -> Floats:
    """The point near `point` with the best worst margin, or the nearest whose margins are all `enough_db`.

    It is never worse than `point`, unless `point` breaks a limit.
    """

    def score(at: Floats) -> tuple[float, Report]:
        circuit = space.build(at)
        report = judge(spec, circuit)
        outside = float(np.max(space.excess(circuit), initial=0.0))
        return worst_margin_db(report) - 1e4 * outside, report

    ratios = Ratios(
        spec, min(point.size * (1 + space.tunable.symmetric), 24), scope_of(space.build(point)).known
    )
    best, report = score(point)
    # Lines are slow to evaluate, and what they gain comes in the first round.
    hasty = math.isfinite(enough_db) and scope_of(space.build(point)).distributed
    patience, steps = (1, 15) if hasty else (3, 40)
    reach, idle, here = 0.5, 0, point
    for _ in range(_ROUNDS):
        if best >= enough_db / 2:
            break
        ratios.include(report)
        try:
            here, promised = _descend(space, ratios, here, reach, enough_db, steps)
            margin, report = score(here)
        except FilterError:
            margin = promised = -math.inf
        # When only a pass is wanted, a round that closes little of the gap shows that there will be none.
        least_gain = 1e-3 if math.isinf(enough_db) else max(-(0.2 if hasty else 0.1) * best, 1e-3)
        if margin > best + least_gain:
            idle = 0
        elif (idle := idle + 1) == patience or abs(promised - best) < least_gain:
            return here if margin > best else point
        if margin > best:
            point, best = here, margin
        elif promised <= best or margin < best - 3:
            here, reach = point, reach / 4
    return point


def _descend(
    space: Values, ratios: Ratios, point: Floats, reach: float, enough_db: float, steps: int
) -> tuple[Floats, float]:
    """The best point within `reach` of `point` on the sampled mask, and its margin there."""
    utmost = math.isinf(enough_db)
    found = lower_peak(
        space,
        lambda circuit: _level(ratios(circuit)),
        point,
        # A narrow filter is a thousand times more sensitive to its tuning than to its couplings.
        basis=levelling_basis(space, ratios, point),
        reach=reach,
        enough=max(-enough_db / DB_PER_NEPER, -1e3),
        pull=1e-6 if utmost else 1e-3,
        tolerance=1e-8 if utmost else 1e-5,
        steps=steps,
    )
    return found, float(-DB_PER_NEPER * _level(ratios(space.build(found))).max())
