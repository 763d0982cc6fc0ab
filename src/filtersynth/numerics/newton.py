"""Newton's method on a goal's equations, taking the shortest step that keeps the bounds and limits."""

from typing import Protocol, TypeVar

import numpy as np

from .._support.types import Floats
from ..errors import FilterError
from .space import Space, T

_MAX_STEPS = 40
_LONGEST_STEP = 0.7
# A search that gains less than this share in so many steps is against a wall.
_LEAST_GAIN, _PATIENCE = 0.05, 8
# Limits are aimed at from just inside, so that rounding cannot leave a value outside.
_INSIDE = 1e-7

Judged = TypeVar("Judged", contravariant=True)


class Equations(Protocol[Judged]):
    """What Newton's method needs of a goal. The first equations, one a node, are the ones that must hold."""

    nodes: Floats
    tolerance: float

    def residuals(self, built: Judged, /) -> Floats:
        """The equations' left sides; a batch adds a leading axis."""

    def exchange(self, built: Judged, /) -> float:
        """Move the nodes to suit `built`. Returns its miss between them; infinite if it is misshapen."""


def newton(
    space: Space[T], goal: Equations[T], point: Floats, moving: np.ndarray, slack: float
) -> Floats | None:
    """The point near `point` at which the goal holds and no limit is exceeded by more than `slack`.

    None if there is none to be found from here.
    """

    def merit(residuals: Floats, excess: Floats) -> float:
        return float(np.linalg.norm(residuals)) + 10 * float(np.max(excess - slack, initial=0.0))

    built = space.build(point)
    limited = slack < np.inf and space.excess(built).size > 0
    residuals = goal.residuals(built)
    if not np.isfinite(residuals).all():
        return None
    merits = [np.inf] * _PATIENCE
    for _ in range(_MAX_STEPS):
        overshoot = goal.exchange(built) if abs(residuals).max() < 0.3 else np.inf
        (residuals, jacobian), (excess, excess_slopes) = space.differentiate(
            point, moving, goal.residuals, space.excess
        )
        shaped = abs(residuals[: goal.nodes.size]).max() < goal.tolerance and overshoot < 10 * goal.tolerance
        if shaped and np.all(excess <= slack):
            return point
        stalled = abs(residuals).max() < goal.tolerance / 100 and overshoot == np.inf
        if stalled and np.all(excess <= slack):
            return None  # The equations hold, but on a branch of the wrong shape.
        merits.append(before := merit(residuals, excess))
        if before > (1 - _LEAST_GAIN) * merits[-1 - _PATIENCE]:
            return None
        rows, room = space.bound_rows(point, moving)
        if limited:
            rows, room = np.vstack([rows, excess_slopes]), np.append(room, slack - _INSIDE - excess)
        step = _shortest_step(jacobian, -residuals, rows, room)
        if step is None:
            return None

        share = min(1.0, _LONGEST_STEP / max(abs(step).max(), 1e-300))
        for _ in range(10):
            trial = point.copy()
            trial[moving] += share * step
            trial = space.clip(trial)
            try:
                built = space.build(trial)
                residuals = goal.residuals(built)
                # Sliding along a limit bends the equations a little; the next step mends that.
                if merit(residuals, space.excess(built)) < max(before * (1 - 0.1 * share), 0.05 * limited):
                    break
            except FilterError:
                pass  # Nothing exists there; a shorter step may do.
            share /= 2
        else:
            return None
        point = trial
    return None


def _shortest_step(jacobian: Floats, wanted: Floats, rows: Floats, room: Floats) -> Floats | None:
    """The least x that best solves jacobian @ x = wanted, with rows @ x <= room as far as that allows."""
    if not np.isfinite(jacobian).all():
        return None
    left, singular, right = np.linalg.svd(jacobian)
    # Equal lines make half of the equations repeat the others, up to the noise of the differences.
    rank = np.count_nonzero(singular > max(1e-9 * singular[0], 2e-6))
    step: Floats = right[:rank].T @ (left[:, :rank].T @ wanted / singular[:rank])
    short = rows @ step - room
    if np.all(short <= 0) or rank == step.size:
        return step

    from scipy.optimize import nnls

    # Least-distance programming in the directions that leave the equations alone (Lawson and Hanson).
    spare = right[rank:].T
    system = np.vstack([-(rows @ spare).T, short])
    goal = np.eye(system.shape[0])[-1]
    try:
        miss = system @ nnls(system, goal, maxiter=50 * short.size)[0] - goal
    except RuntimeError:
        return None
    return step - spare @ miss[:-1] / miss[-1] if miss[-1] < -1e-6 else step
