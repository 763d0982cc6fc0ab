"""From a coupling matrix to dimensions.

The coarse model adds up curves: one for the tuning screws, and one for each window and feed. A finer solution
of the same dimensions corrects it by an offset, and the corrected model is solved again. The quick design
does this once, with each link solved by itself. `full_wave` does it with solutions of the whole filter.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._support.types import Floats
from ..coupling import CoupledFilter
from .body import Body, Resonator
from .cells import Effect
from .filter import Errors
from .links import Link
from .proportions import Proportions, rounded
from .tuner import Tuner

Pair = tuple[int, int]
# Tuning screws are set to this step (m), which is about 0.01 % in frequency at 6 GHz.
_DEPTH_STEP = 1e-6


class Dimensions(NamedTuple):
    """The depth of each tuning screw, and the size of each link (m)."""

    depths: Floats
    sizes: Floats


class Admittances(NamedTuple):
    """At the centre frequency: each resonator's susceptance and its slope, and each link's strength (S)."""

    susceptances: Floats
    slopes: Floats
    strengths: Floats


@dataclass(frozen=True, eq=False)
class Sizing:
    """The models of a filter that has these `links`, by the nodes of the matrix that each joins.

    The windows come first, and the two feeds last.
    """

    proportions: Proportions
    tuner: Tuner
    places: Sequence[complex]
    links: dict[Pair, Link]

    def quick(self, wanted: CoupledFilter) -> Dimensions:
        """The dimensions for `wanted`, from the quick solver."""
        least = np.array([link.least for link in self.links.values()])
        start = Dimensions(np.full(len(self.places), self.tuner.screw.depth), least)
        rough = self.corrected(admittances_of(wanted), start, self.modelled(start))
        effects = [link.solved(size) for link, size in zip(self.links.values(), rough.sizes, strict=True)]
        return self.corrected(admittances_of(wanted), rough, self._summed(rough.depths, effects))

    def modelled(self, dimensions: Dimensions) -> Admittances:
        """The admittances by the coarse model."""
        sized = zip(self.links.values(), dimensions.sizes, strict=True)
        return self._summed(dimensions.depths, [Effect(*link.curve(size)) for link, size in sized])

    def corrected(self, wanted: Admittances, dimensions: Dimensions, found: Admittances) -> Dimensions:
        """The dimensions with the response of `wanted`, given what a finer model `found` at `dimensions`."""
        offsets = [fine - coarse for fine, coarse in zip(found, self.modelled(dimensions), strict=True)]

        def predicted(depths: Floats, sizes: Floats) -> Admittances:
            return Admittances(*map(np.add, self.modelled(Dimensions(depths, sizes)), offsets))

        depths, sizes = dimensions
        # The aims are in proportion to the slopes, which depend a little on the dimensions.
        for _ in range(6):
            aims = self.scaled(wanted, predicted(depths, sizes).slopes)
            sizes = np.array(list(map(Link.size_for, self.links.values(), aims.strengths - offsets[2])))
            missing = aims.susceptances - predicted(depths, sizes).susceptances
            depths = self.tuner.depth_for(self.tuner.curve(depths)[:, 0] + missing)
        return Dimensions(np.array([rounded(each, _DEPTH_STEP) for each in depths]), sizes)

    def scaled(self, given: Admittances, slopes: Floats) -> Admittances:
        """The admittances that give the same response in resonators with other susceptance `slopes`."""
        # A feed's conductance scales with its one resonator, so each port counts as that resonator.
        ratios = np.pad(slopes / given.slopes, 1, "edge")
        means = np.sqrt([ratios[i] * ratios[j] for i, j in self.links])
        return Admittances(given.susceptances * ratios[1:-1], slopes, given.strengths * means)

    def errors(self, found: Admittances, aims: Admittances) -> Errors:
        """The largest relative differences between two sets of admittances."""
        aims = self.scaled(aims, found.slopes)
        detunings = abs(found.susceptances - aims.susceptances) / (2 * found.slopes)
        strengths = abs(found.strengths / aims.strengths - 1)
        return Errors(float(detunings.max()), float(strengths[:-2].max()), float(strengths[-2:].max()))

    def body(self, dimensions: Dimensions) -> Body:
        """The filter with these dimensions, and with each screw's travel."""
        slopes, cavity = self.modelled(dimensions).slopes, self.tuner.cavity
        screws = list(map(self.tuner.set_to, dimensions.depths.tolist(), slopes.tolist()))
        resonators = (
            Resonator(at.real, at.imag, screw) for at, screw in zip(self.places, screws, strict=True)
        )
        made = [
            link.make(size) for link, size in zip(self.links.values(), dimensions.sizes.tolist(), strict=True)
        ]
        windows = (
            replace(self.links[pair].with_screw_curve(window), between=pair)
            for pair, window in zip(self.links, made[:-2], strict=False)
        )
        # The field in the bore dies away within half a diameter of the screw's tip.
        deepest = max(screw.depths[-1] for screw in screws) - (cavity.height - cavity.rod_length)
        bored = replace(
            cavity, bore_depth=min(rounded(deepest + cavity.bore_diameter / 2), cavity.bore_depth)
        )
        return Body(bored, tuple(resonators), tuple(windows), tuple(made[-2:]), self.proportions.shell)

    def _summed(self, depths: Floats, effects: Sequence[Effect]) -> Admittances:
        own = np.pad(self.tuner.curve(depths), [(1, 1), (0, 0)])
        for pair, effect in zip(self.links, effects, strict=True):
            own[list(pair)] += effect.susceptance, effect.slope
        return Admittances(own[1:-1, 0], own[1:-1, 1], np.array([effect.strength for effect in effects]))


def admittances_of(wanted: CoupledFilter) -> Admittances:
    """The admittances that realise a matrix, in resonators whose susceptance slope is 1 S."""
    matrix, fraction = wanted.matrix, wanted.band.fraction
    strengths = np.append(list(couplings_of(wanted).values()), fraction * matrix[[0, -1], [1, -2]] ** 2)
    return Admittances(fraction * np.diag(matrix)[1:-1], np.ones(wanted.order), strengths)


def couplings_of(wanted: CoupledFilter) -> dict[Pair, float]:
    """The coupling coefficients between resonators, whose signs are chosen to make the main line positive."""
    signs = np.cumprod(np.append(1.0, np.sign(np.diag(wanted.matrix, 1))))
    k = np.triu(wanted.band.fraction * wanted.matrix * np.outer(signs, signs), 1)
    return {(i + 1, j + 1): float(k[i + 1, j + 1]) for i, j in np.argwhere(k[1:-1, 1:-1]).tolist()}
