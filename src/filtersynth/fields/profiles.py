"""The shapes that charge may take along one side of a cell.

Each is given by its running sum. Its integrals are taken on steps much finer than any unknown, which costs
little in one dimension.
"""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._support.types import Floats
from .cells import Span

_FINEST, _WALL = 1e-4, 2e-3
_STEPS_PER_RADIAN = 8


class Profile(NamedTuple):
    """A shape: its `kind`, where it is, and how wide it is.

    "wave" is Legendre's polynomial of the degree `scale`. "edge" is the charge that crowds to the edge of a
    strip, "wall" a line of charge and "band" an even stretch of it. "step" and "bump" are smooth.
    """

    kind: str
    at: float
    scale: float


FLAT = Profile("wave", 0.0, 0)


class Interval:
    """A span of one axis with its profiles, the flat one first. All the others sum to zero.

    Its functions are the profiles' densities, then their running sums, then one less the flat one's sum.
    """

    def __init__(self, span: Span, profiles: Iterable[Profile], thickness: float, slowest: float) -> None:
        self.low, self.high = span
        self.length, self.thickness, self.slowest = self.high - self.low, thickness, slowest
        self.places = {profile: n for n, profile in enumerate(dict.fromkeys([FLAT, *profiles]))}
        self.count = len(self.places)
        self.nodes = self._nodes()
        self.widths = np.diff(self.nodes)

        x = np.append(self.nodes, self.nodes[:-1] + self.widths / 2)
        ramp = (x - self.low) / self.length
        sums = np.array([self._sum(profile, x) for profile in self.places])
        sums = sums - sums[:, :1]
        sums = sums - sums[:, self.widths.size, None] * ramp
        sums[0] = ramp
        ends, middles = np.split(np.vstack([sums, 1 - ramp]), [self.nodes.size], axis=1)
        #: Each function's integral over each step.
        self.masses = np.vstack(
            [np.diff(ends[:-1]), (ends[:, :-1] + 4 * middles + ends[:, 1:]) * (self.widths / 6)]
        )

    @cached_property
    def gathered(self) -> tuple[Floats, Floats]:
        """A few points, and for each function the weights there that stand for it in a smooth field."""
        radians = self.slowest * self.length
        count = 1 if radians < 0.03 else math.ceil(1.5 + 0.6 * radians + 0.6 * math.sqrt(radians))
        points, _ = np.polynomial.legendre.leggauss(count)
        places = (2 * (self.nodes[:-1] - self.low) + self.widths) / self.length - 1
        vander = np.polynomial.legendre.legvander
        weights = self.masses @ vander(places, count - 1) @ np.linalg.inv(vander(points, count - 1))
        return self.low + (1 + points) * self.length / 2, weights

    def overlaps(self, other: "Interval", rates: Floats) -> Floats:
        """The double integral of each function with each of `other`'s, for the Gaussians that reach.

        `rates` fall, so those are the last ones.
        """
        from scipy.special import erf

        apart = max(self.low - other.high, other.low - self.high)
        rates = rates[rates * apart < 4.5, None, None]
        u = rates * abs(self.nodes[:, None] - other.nodes)
        twice, close = math.sqrt(math.pi) * u - 1, u < 5.5
        u = u[close]
        twice[close] = math.sqrt(math.pi) * u * erf(u) + np.expm1(-u * u)
        means = np.diff(np.diff(twice, axis=1), axis=2) / np.outer(-2 * self.widths, other.widths)
        return np.asarray(self.masses @ means @ other.masses.T / rates**2)

    def _sum(self, profile: Profile, x: Floats) -> Floats:
        kind, at, scale = profile
        if kind == "wave":
            return _integrated_legendre(int(scale), 2 * (x - self.low) / self.length - 1)
        if kind == "edge":
            # A thick edge acts as a thin one further out, and its wall has what would lie beyond it.
            depth = np.where(x == at, 0.0, abs(x - at) + 0.3 * self.thickness)
            return np.sqrt(depth / (depth + scale))
        if kind == "step":
            return np.hypot(x - at, scale) / self.length
        if kind == "bump":
            return np.arctan((x - at) / scale)
        low, high = self._stretch(profile)
        return np.clip((x - low) / (high - low), 0, 1)

    def _stretch(self, profile: Profile) -> Span:
        half = profile.scale / 2 or _WALL * min(self.length, 1.0) / 2
        return max(profile.at - half, self.low), min(profile.at + half, self.high)

    def _nodes(self) -> Floats:
        """Steps that grow away from every sharp feature."""
        fixed: set[float] = set()
        sharp: dict[float, float] = {}
        for profile in self.places:
            if profile.kind == "edge":
                sharp[profile.at] = max(_FINEST * min(self.length, 1.0), 0.02 * self.thickness, 1e-5)
            elif profile.kind in ("wall", "band"):
                fixed |= set(self._stretch(profile))
            elif profile.kind != "wave":
                sharp.setdefault(profile.at, profile.scale / 3)
        degree = max(profile.scale for profile in self.places if profile.kind == "wave")
        longest = min(1 / (_STEPS_PER_RADIAN * self.slowest), self.length / max(1 + 3 * degree, self.count))
        spread = np.geomspace(1e-6, 0.5, 60)
        x = self.low + self.length * np.unique([*spread, *(1 - spread), *np.linspace(0, 1, 200)])
        density = np.full(x.size, 1 / longest)
        for at, finest in sharp.items():
            # What a step gets wrong is in proportion to its size, so small ones may grow fast.
            reach = abs(x - at) + finest
            growth = 0.35 * (reach / min(self.length, 1.0)) ** -0.2
            density = np.maximum(density, 1 / (np.clip(growth, 0.35, 1.6) * reach))
        counts = np.append(0, np.cumsum(np.diff(x) * (density[1:] + density[:-1]) / 2))
        free = np.interp(np.linspace(0, counts[-1], math.ceil(counts[-1]) + 1), counts, x)
        nodes = np.array([self.low, self.high])
        for more in *([at] for at in sorted(fixed)), free:
            nodes = np.union1d(
                nodes, np.compress(abs(np.subtract.outer(more, nodes)).min(axis=1) > 5e-7, more)
            )
        return nodes


def _integrated_legendre(degree: int, x: Floats) -> Floats:
    from scipy.special import eval_legendre

    return np.asarray(eval_legendre(degree + 1, x) - eval_legendre(degree - 1, x))
