"""What a search for standard values aims at."""

import numpy as np

from .._support.types import Floats
from ..network import Circuit
from ..numerics.minimax import levelling_basis, lower_peak
from ..spec import Spec
from ..spec.checking import judge
from ..tuning.minimax import Ratios, minimax
from ..tuning.space import Values
from .likeness import Likeness


class BestMargin:
    """The best worst margin against `spec`, for circuits like `circuit`."""

    def __init__(self, spec: Spec, circuit: Circuit) -> None:
        self.spec, self.mask = spec, Ratios(spec, min(len(circuit.elements) + 4, 24))
        self.mask.include(judge(spec, circuit))

    def ratios(self, circuit: Circuit) -> np.ndarray:
        """Quantities over their limits, along a last axis. The largest in size is to be least."""
        return self.mask(circuit)

    def tuned(self, space: Values) -> Floats:
        """The best point near the start of `space`."""
        return minimax(space, self.spec, space.start)


class SameFilter(BestMargin):
    """A margin of `margin_db`, and a drift from `likeness` of no more than `allowed`."""

    def __init__(
        self, spec: Spec, circuit: Circuit, margin_db: float, likeness: Likeness, allowed: float
    ) -> None:
        super().__init__(spec, circuit)
        self.scale, self.likeness, self.allowed = 10 ** (margin_db / 20), likeness, allowed

    def ratios(self, circuit: Circuit) -> np.ndarray:
        return np.concatenate(
            [self.mask(circuit) * self.scale, self.likeness(circuit) / self.allowed], axis=-1
        )

    def tuned(self, space: Values) -> Floats:
        point = space.start
        # The second round knows where the first one's true worst points lie.
        for _ in range(2):
            basis = levelling_basis(space, self.ratios, point)
            point = lower_peak(space, self._levels, point, basis=basis, reach=0.5, tolerance=1e-4, steps=20)
            self.mask.include(judge(self.spec, space.build(point)))
        return point

    def _levels(self, circuit: Circuit) -> Floats:
        return np.asarray(np.log(np.hypot(abs(self.ratios(circuit)), 0.03)))
