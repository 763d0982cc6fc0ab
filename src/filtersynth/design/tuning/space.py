"""A `Tunable` as a function of one vector."""

import math
from collections.abc import Callable

import numpy as np

from ..._types import Floats
from ...network import Circuit
from ...realize import Tunable

# Forward-difference step in the logarithm of a value.
STEP = 1e-8


class Space:
    """The logarithms of a `Tunable`'s values, with mirrored ones counted once."""

    def __init__(self, tunable: Tunable) -> None:
        self.tunable = tunable
        self._slots: dict[str, list[int]] = {}
        columns: list[tuple[float, float, float, bool]] = []
        for name, family in tunable.free.items():
            count = len(family.start)
            own = (count + 1) // 2 if tunable.symmetric else count
            self._slots[name] = [len(columns) + (k if k < own else count - 1 - k) for k in range(count)]
            reserve = [family.reserve] * count if isinstance(family.reserve, bool) else family.reserve
            columns += [(family.start[k], family.low, family.high, reserve[k]) for k in range(own)]
        start, low, high, held = np.array(columns, dtype=float).reshape(-1, 4).T
        with np.errstate(divide="ignore"):
            self.low, self.high = np.log(low), np.log(high)
        self.start = self.clip(np.log(start))
        self.reserve = held.astype(bool)

    def clip(self, point: Floats) -> Floats:
        """The nearest point within the bounds."""
        return np.asarray(np.clip(point, self.low, self.high))

    def circuit(self, point: Floats) -> Circuit:
        """The circuit at a point, or the batch at the columns of a matrix."""
        values = np.exp(point).tolist() if point.ndim == 1 else np.exp(point)
        return self.tunable.build(**{name: [values[k] for k in slots] for name, slots in self._slots.items()})

    def excess(self, circuit: Circuit) -> Floats:
        """For each limited value, the logarithm of how far outside it is; negative inside."""
        rows = [
            np.log(value / limit.bound) * (1 if limit.upper else -1)
            for limit in self.tunable.limits
            for *_, value in limit._values(circuit)
        ]
        return np.stack(np.broadcast_arrays(*rows), axis=-1) if rows else np.empty(0)

    def differentiate(
        self, point: Floats, moving: np.ndarray, *functions: Callable[[Circuit], np.ndarray]
    ) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each function's value and its Jacobian in the `moving` coordinates, from one batch of circuits."""
        (index,) = np.nonzero(moving)
        # Step away from an upper bound, beyond which the circuit may not exist.
        steps = np.where(point[index] + STEP > self.high[index], -STEP, STEP)
        points = np.repeat(point[:, None], index.size + 1, axis=1)
        points[index, np.arange(1, index.size + 1)] += steps
        batch = self.circuit(points)
        results = []
        for function in functions:
            values = function(batch)
            values = np.broadcast_to(values, (index.size + 1, values.shape[-1]))
            results.append((values[0], (values[1:] - values[0]).T / steps))
        return results

    def bound_rows(self, point: Floats, moving: np.ndarray) -> tuple[Floats, Floats]:
        """The finite bounds as G and h in G @ step <= h."""
        identity = np.eye(int(moving.sum()))
        room = np.concatenate([(self.high - point)[moving], (point - self.low)[moving]])
        return np.vstack([identity, -identity])[room < math.inf], room[room < math.inf]
