"""The goal for a Butterworth response."""

import math

import numpy as np

from .._support.types import Floats
from ..network import Circuit
from ..numerics.least_squares import fit
from ..spec import Spec
from .goals import POINTS_PER_RIPPLE, Goal, held_rejection
from .space import Values

# The most that a flat |K| may fall back on its way to the edge, relative to epsilon.
_UNEVEN = 0.01
_SKIRT_WEIGHT = 0.1
# Beyond this K / epsilon, the little power that enters the filter is lost in rounding.
_DEEP = 1e4


def _curve(positions: Floats, order: int, droop: float, center: float) -> Floats:
    """omega**N as a real structure has it: with its zero at `center`, and a slow `droop` besides."""
    omega = (positions - center) / (1 - center * positions)
    return np.asarray(omega**order * np.exp(droop * (1 - omega**2)))


def _lean(goal: Goal, circuit: Circuit) -> tuple[float, float]:
    """The droop and centre that the skirts of a band-pass imply, once its edges are in place."""
    low, high = goal.band.edges[0], goal.band.edges[-1]
    if not goal.two_sided or high > 2 * low:
        return 0.0, 0.0
    out = 1.5
    above, below = np.log(abs(goal.characteristic(circuit, np.array([out, -out]))) / out**goal.order)
    center = (above - below) / (2 * goal.order * (out - 1 / out))
    if not abs(center) > 1e-3:
        return 0.0, 0.0  # Equal lines do not lean, and plain interpolation serves them.
    droop = ((above + below) / 2 - goal.order * center**2 * (out**2 - out**-2) / 2) / (1 - out**2)
    return float(np.clip(droop, -0.5, 0.5)), float(np.clip(center, -0.3, 0.3))


class MaximallyFlat(Goal):
    """K reaches epsilon at the edges and rises to them from a zero that is as flat as can be.

    An exact N-fold zero is too ill-conditioned to solve for, and short lines may not have one. So the shape
    is fitted, and only the edges are solved for.
    """

    def rough(self) -> Goal:
        """Interpolation: from afar, the fit alone can end on a wider band with a dip at each edge."""
        return _Interpolating(self.band, self.order, self.epsilon, symmetric=self.symmetric)

    @classmethod
    def guarded(cls, spec: Spec, circuit: Circuit) -> Spec:
        """More rejection than there is would be bought with ripple."""
        return held_rejection(spec, circuit)

    def _first_reference(self) -> tuple[Floats, Floats, Floats]:
        edges = np.array([1.0, -1.0] if self.two_sided else [1.0])
        return edges, edges**self.order, np.empty(0)

    def settle(self, space: Values, point: Floats, moving: np.ndarray, slack: float) -> Floats | None:
        """Fit K to omega**N, give or take a shifted centre and a slow droop, then pin the edges."""
        if slack == np.inf and self._is_flat_already(space.build(point)):
            return super().settle(space, point, moving, slack)
        positions = np.cos(np.linspace(0, np.pi if self.two_sided else np.pi / 2, 3 * self.order + 5))
        # Errors count relative to the curve, so the flat middle is held closest.
        weights = np.where(abs(positions) == 1, 30.0, 1 / (abs(positions) ** self.order + 0.05))

        def measured(circuit: Circuit) -> Floats:
            return np.concatenate(
                [inside(circuit), _SKIRT_WEIGHT * self._lag(self._growth(circuit), 0.5)], -1
            )

        def inside(circuit: Circuit) -> Floats:
            k = self.characteristic(circuit, abs(positions) if not self.two_sided else positions)
            if self.symmetric:
                return np.asarray(np.arcsinh(k.real) * weights)
            # Asymmetry turns K slowly, which is harmless where it is large, but must not fill in the zero.
            size = (
                k.real
                + (abs(k) - abs(k.real)) * np.sign(positions) ** self.order * abs(positions) ** self.order
            )
            return np.concatenate(
                [np.arcsinh(size) * weights, np.arcsinh(k.imag) * (1 - positions**2) ** 2 * weights], -1
            )

        def wanted(parameters: Floats) -> Floats:
            droop, center = parameters[0], parameters[1] if self.two_sided else 0.0
            curve = np.arcsinh(_curve(positions, self.order, droop, center)) * weights
            return np.pad(curve, (0, (0 if self.symmetric else curve.size) + sum(map(len, self._skirts))))

        reach = [1.5, 0.5] if self.two_sided else [1.5]
        fitted = fit(space, point, measured, moving=moving, slack=slack, wanted=wanted, reach=reach)
        return super().settle(space, fitted, moving, slack)

    def exchange(self, circuit: Circuit) -> float:
        """See that |K| only rises from its lowest point, and goes on rising past the edges."""
        if self.order > 2 and self._has_holes(circuit):
            return math.inf
        dip, least, most = self._profile(circuit)
        return math.inf if dip > _UNEVEN or least > 0.15 else max(most - 1, 0.0)

    def _profile(self, circuit: Circuit) -> tuple[float, float, float]:
        """The most that |K| falls back on its way to an edge, and its least and most, over epsilon."""
        positions = np.cos(np.linspace(0, np.pi, POINTS_PER_RIPPLE * self.order))
        size = abs(self.characteristic(circuit, positions if self.two_sided else abs(positions)))
        lowest = int(size.argmin())
        dips = [np.max(np.maximum.accumulate(side) - side) for side in (size[lowest:], size[lowest::-1])]
        return float(max(dips)), float(size[lowest]), float(size.max())

    def _is_flat_already(self, circuit: Circuit) -> bool:
        """At higher orders interpolation alone leaves nothing for the fit to gain."""
        dip, least, _ = self._profile(circuit)
        # Midway between the nodes, a shoulder would stand above the curve.
        between = np.cos((np.arange(self.order) + 0.5) * np.pi / self.order)
        between = between if self.two_sided else between[between > 0]
        expected = _curve(between, self.order, *_lean(self, circuit))
        follows = np.all(abs(self.characteristic(circuit, between) - expected) < 0.02)
        return bool(follows and max(dip, least) < _UNEVEN / 4 and not self._has_holes(circuit))

    def orient(self, circuit: Circuit) -> None:
        """Also find how far each skirt of this structure rises before its own next band turns it back."""
        super().orient(circuit)
        low, high = self.band.edges[0], self.band.edges[-1]
        reach = float(np.clip(0.8 * (high + low) / (high - low), 1.01, 5)) if self.two_sided else 2.0
        self._skirts = []
        for side in (1, -1)[: 1 + self.two_sided]:
            outward = side * np.geomspace(1, reach, 16)[1:]
            if side < 0:
                outward = outward[-outward < (high + low) / (high - low)]
            size = abs(self.characteristic(circuit, outward))
            self._skirts.append(outward[: max(int(size.argmax()) - 1, 0)] if size.size else outward)

    def _growth(self, circuit: Circuit) -> Floats:
        """K along the skirts on a logarithmic scale; negative where it has gone through a zero."""
        outward = np.concatenate([[1.0], *self._skirts])
        k = self.characteristic(circuit, outward)
        # Only a symmetric filter's K keeps its phase so far out that its sign can be read.
        size = k.real * np.sign(outward) ** self.order if self.symmetric else abs(k)
        return np.asarray(np.arcsinh(np.minimum(size[..., 1:], _DEEP)))

    def _lag(self, growth: Floats, pace: float) -> Floats:
        """By how much the skirts fall behind omega**(pace * N)."""
        expected = np.arcsinh(np.minimum(abs(np.concatenate(self._skirts)) ** (pace * self.order), _DEEP))
        return np.asarray(np.maximum(expected - growth, 0))

    def _has_holes(self, circuit: Circuit) -> bool:
        """A resonator that has strayed out of the band leaves a flat pass band, and a hole in a skirt."""
        growth = self._growth(circuit)
        sides = np.split(growth, [self._skirts[0].size])
        falls = any(np.any(np.maximum.accumulate(side) - side > 0.3) for side in sides if side.size)
        return falls or bool(self._lag(growth, 0.2).any())


class _Interpolating(Goal):
    """K equals epsilon * omega**N at N + 1 points: close to flat, and quick to solve from afar."""

    tolerance = 1e-3

    def _first_reference(self) -> tuple[Floats, Floats, Floats]:
        nodes = np.cos(np.linspace(0, np.pi, self.order + 1))
        valleys = np.cos((np.arange(self.order) + 0.5) * np.pi / self.order)
        if not self.two_sided:
            nodes, valleys = nodes[nodes > 1e-9], valleys[valleys > 1e-9]
        return nodes, nodes**self.order, valleys

    def settle(self, space: Values, point: Floats, moving: np.ndarray, slack: float) -> Floats | None:
        """Solve for the plain curve, then again for the one that leans as this structure does."""
        self.nodes, self.targets, self.valleys = self._first_reference()
        found = super().settle(space, point, moving, slack)
        for _ in range(2):
            if found is None or (lean := _lean(self, space.build(found)))[1] == 0:
                break
            self.targets = _curve(self.nodes, self.order, *lean)
            self.targets[[0, -1]] = self.targets[[0, -1]].round()
            if (leaning := super().settle(space, found, moving, slack)) is None:
                break
            found = leaning
        return found
