"""From a coupling matrix to dimensions.

The coarse model adds up curves: one for the tuning screws, and one for each window and feed. A finer solution
of the same dimensions corrects it by an offset, and the corrected model is solved again. The quick design does
this once, with fine solutions of each link by itself. `full_wave` does it with solutions of the whole filter.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self, cast

import numpy as np

from .._support.text import millimetres
from .._support.types import Floats
from ..coupling import CoupledFilter
from ..errors import UnrealizableError
from .body import Body, Cavity, Feed, Resonator, Window
from .cells import COARSE, Effect
from .filter import Errors
from .layout import positions
from .links import Link, Links
from .ports import with_slope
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

    @property
    def window_pairs(self) -> list[Pair]:
        return list(self.links)[:-2]

    def quick(self, wanted: CoupledFilter) -> Dimensions:
        """The dimensions for `wanted`, from the quick solver."""
        start = Dimensions(np.full(len(self.places), self.tuner.screw.depth), self._least_sizes)
        rough = self.corrected(wanted, start, self.modelled(start))
        effects = [link.solved(size) for link, size in zip(self.links.values(), rough.sizes, strict=True)]
        return self.corrected(wanted, rough, self._summed(rough.depths, effects))

    def modelled(self, dimensions: Dimensions) -> Admittances:
        """The admittances by the coarse model."""
        sized = zip(self.links.values(), dimensions.sizes, strict=True)
        return self._summed(dimensions.depths, [Effect(*link.curve(size)) for link, size in sized])

    def corrected(self, wanted: CoupledFilter, dimensions: Dimensions, found: Admittances) -> Dimensions:
        """The dimensions for `wanted`, given that `dimensions` were `found` to have these admittances."""
        offsets = [fine - coarse for fine, coarse in zip(found, self.modelled(dimensions), strict=True)]

        def predicted(depths: Floats, sizes: Floats) -> Admittances:
            return Admittances(*map(np.add, self.modelled(Dimensions(depths, sizes)), offsets))

        depths, sizes = dimensions
        # The aims are in proportion to the slopes, which depend a little on the dimensions.
        for _ in range(6):
            aims = self.aims(wanted, predicted(depths, sizes).slopes)
            sizes = np.array(list(map(Link.size_for, self.links.values(), aims.strengths - offsets[2])))
            missing = aims.susceptances - predicted(depths, sizes).susceptances
            depths = self.tuner.depth_for(self.tuner.curve(depths)[:, 0] + missing)
        return Dimensions(np.array([rounded(each, _DEPTH_STEP) for each in depths]), sizes)

    def aims(self, wanted: CoupledFilter, slopes: Floats) -> Admittances:
        """The admittances that realise `wanted`, in resonators with these susceptance slopes."""
        scale, pairs = wanted.band.fraction * slopes, self.window_pairs
        mutual = physical_couplings(wanted, pairs) * np.sqrt([scale[i - 1] * scale[j - 1] for i, j in pairs])
        feeds = wanted.matrix[[0, -1], [1, -2]] ** 2 * scale[[0, -1]]
        return Admittances(scale * np.diag(wanted.matrix)[1:-1], slopes, np.append(mutual, feeds))

    def errors(self, found: Admittances, aims: Admittances) -> Errors:
        """The largest relative differences between two sets of admittances."""
        detunings = found.susceptances / (2 * found.slopes) - aims.susceptances / (2 * aims.slopes)
        pairs = [*self.window_pairs, (1, 1), (0, 0)]
        steeper = found.slopes / aims.slopes
        ratios = found.strengths / aims.strengths / np.sqrt([steeper[i - 1] * steeper[j - 1] for i, j in pairs])
        return Errors(*(float(abs(each).max(initial=0)) for each in (detunings, ratios[:-2] - 1, ratios[-2:] - 1)))

    def body(self, dimensions: Dimensions) -> Body:
        """The filter with these dimensions, and with each screw's travel."""
        slopes, cavity = self.modelled(dimensions).slopes, self.tuner.cavity
        screws = list(map(self.tuner.set_to, dimensions.depths.tolist(), slopes.tolist()))
        resonators = (Resonator(at.real, at.imag, screw) for at, screw in zip(self.places, screws, strict=True))
        made = [link.make(size) for link, size in zip(self.links.values(), dimensions.sizes.tolist(), strict=True)]
        windows = (
            replace(self.links[pair].with_screw_curve(cast(Window, window)), between=pair)
            for pair, window in zip(self.window_pairs, made, strict=False)
        )
        # The field in the bore dies away within half a diameter of the screw's tip.
        deepest = max(screw.depths[-1] for screw in screws) - (cavity.height - cavity.rod_length)
        bored = replace(cavity, bore_depth=min(rounded(deepest + cavity.bore_diameter / 2), cavity.bore_depth))
        feeds = cast(list[Feed], made[-2:])
        return Body(bored, tuple(resonators), tuple(windows), tuple(feeds), self.proportions.shell)

    @property
    def _least_sizes(self) -> Floats:
        return np.array([link.least for link in self.links.values()])

    def _summed(self, depths: Floats, effects: Sequence[Effect]) -> Admittances:
        own = np.pad(self.tuner.curve(depths), [(1, 1), (0, 0)])
        for pair, effect in zip(self.links, effects, strict=True):
            own[list(pair)] += effect.susceptance, effect.slope
        return Admittances(*own[1:-1].T, np.array([effect.strength for effect in effects]))


def physical_couplings(wanted: CoupledFilter, pairs: Sequence[Pair]) -> Floats:
    """The matrix's entries for these pairs, with the resonators' signs chosen to make the main line positive."""
    signs = np.cumprod(np.append(1.0, np.sign(np.diag(wanted.matrix, 1))))
    return np.array([wanted.matrix[i, j] * signs[i] * signs[j] for i, j in pairs])
