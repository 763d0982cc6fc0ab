"""The windows, probes and feeds that can be made in a cavity, each as a function of one dimension."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from scipy.interpolate import PchipInterpolator

from .._support.types import Floats
from .body import POST_DIAMETER, Cavity, Feed, Probe, Window
from .cells import COARSE, FINE, Cell, Effect
from .proportions import Proportions, rounded

#: Dimensions that set a coupling are given to this step (m).
STEP = 0.01e-3
# The least clearance (m) that is asked of a machinist.
_CLEARANCE = 0.4e-3
# Thinner coupling screws, in widths of the cavity, which leave room for narrower windows.
_THIN_SCREWS = (0.1, 0.05)
# A coupling screw's travel each way, as a fraction of its depth. It changes the coupling by about a fifth.
_TRAVEL = 0.2
# The screw above a probe weakens it by grounding it, and needs this diameter, in widths, to have some range.
_PROBE_SCREW = 0.26
# The sizes at which a curve is solved, and its largest error, which is at the narrowest windows.
_SAMPLES, _COARSE_ERROR = 6, 0.25


@dataclass(frozen=True, eq=False)
class Link:
    """A `Window` or a `Feed` that `make` gives for any size (m) from `least` to `most`, and its `effect`."""

    make: Callable[[float], Any]
    effect: Callable[[Any, float], Effect]
    least: float
    most: float

    @cached_property
    def curve(self) -> PchipInterpolator:
        """The fields of `Effect` against the size, from a few solutions on the coarse grid."""
        sizes = np.geomspace(self.least, self.most, _SAMPLES)
        return PchipInterpolator(sizes, [self.effect(self.make(size), COARSE) for size in sizes])

    def reach(self, wanted: float) -> Floats:
        """The strength (S) at the least size and at the most. One that is near `wanted` is solved finely."""
        ends = {size: float(self.curve(size)[0]) for size in (self.least, self.most)}
        doubtful = (size for size, strength in ends.items() if abs(strength / wanted - 1) < _COARSE_ERROR)
        return np.array([*(ends | {size: self.solved(size).strength for size in doubtful}).values()])

    def solved(self, size: float) -> Effect:
        """The effect at this size, on the fine grid."""
        return self.effect(self.make(size), FINE)

    def size_for(self, strength: float) -> float:
        """The size that has this strength on the curve, or else the nearest that can be made."""
        sizes = np.arange(self.least, self.most, STEP)
        return rounded(sizes[abs(self.curve(sizes)[:, 0] - strength).argmin()], STEP)

    def with_screw_curve(self, window: Window) -> Window:
        """`window`, with the coupling that its screw gives over its travel."""
        depth = window.screw.depth
        solved_at = [(1 - _TRAVEL) * depth, depth, (1 + _TRAVEL) * depth]
        if probe := window.probe:
            # From nearly out of the cavity to nearly touching the probe, where the curve is steep.
            solved_at = [0.1 * depth, 0.7 * depth, depth, depth + 0.18 * probe.diameter]
        # The cache of solutions knows every window as the one between the first two resonators.
        moved = (
            replace(window, between=(1, 2), screw=replace(window.screw, depth=each)) for each in solved_at
        )
        strengths = [self.effect(each, COARSE).strength for each in moved]
        ratios = tuple(float(each / strengths[-2]) for each in strengths)
        return replace(window, screw=replace(window.screw, depths=tuple(solved_at), ratios=ratios))


@dataclass(frozen=True)
class Links:
    """Every kind of link that a `cavity` of these `proportions` can have, the preferred ones first."""

    proportions: Proportions
    cavity: Cavity

    def windows(self, widest: float) -> list[Link]:
        """Windows from the lid to the floor, by their widths, up to this share of the wall."""
        shares, links = (self.proportions.build.screw, *_THIN_SCREWS), []
        for screw in dict.fromkeys(self.proportions.coupling_screw(self.cavity, each) for each in shares):
            least = screw.diameter + 2 * max(_CLEARANCE, screw.diameter / 6)
            make = partial(Window, (1, 2), depth=self.cavity.height, screw=screw)
            links.append(Link(make, partial(_window_effect, self.cell), least, widest * self.cavity.width))
        return links

    def probes(self) -> list[Link]:
        """Probes of three diameters, by their lengths, in a notch at the height of the rods' ends."""
        cavity, screw = self.cavity, self.proportions.coupling_screw(self.cavity, _PROBE_SCREW)
        span = cavity.pitch - cavity.rod_diameter
        gap = max(_CLEARANCE, cavity.width / 25)

        def link(diameter: float) -> Link:
            clearance, above = max(_CLEARANCE, 0.3 * diameter), cavity.height - cavity.rod_length
            width = rounded(max(diameter, screw.diameter) + 2 * clearance)
            tip = replace(screw, depth=rounded(above - 0.3 * diameter, STEP))
            notch = Window((1, 2), width, rounded(above + diameter + clearance), tip)

            def make(length: float) -> Window:
                return replace(notch, probe=Probe(diameter, length, cavity.rod_length - diameter / 2))

            return Link(make, partial(_window_effect, self.cell), span / 4, span - 2 * gap)

        return [link(rounded(share * cavity.width)) for share in (0.12, 0.2, 0.3)]

    def feeds(self, ohms: float) -> list[Link]:
        """A tap on the rod, and a loop to a post, by their heights."""
        cavity, shell, (pin, hole) = self.cavity, self.proportions.shell, self.proportions.pin
        room = (cavity.width - cavity.rod_diameter) / 2
        effect = partial(_feed_effect, self.cell, shell, ohms)
        heights = hole / 2 + max(_CLEARANCE, hole / 8), 0.85 * cavity.rod_length
        posts = [None, *[rounded(room / 2)] * (room > POST_DIAMETER * pin + 2 * _CLEARANCE)]
        return [Link(partial(Feed, pin, hole, post=post), effect, *heights) for post in posts]

    @property
    def cell(self) -> Cell:
        """The cavity for the quick solver."""
        return Cell(self.cavity, self.proportions.tuning_screw, self.proportions.frequency)


# Mirror-image links, and the orders and zeros that a search tries, ask for the same solutions.
_window_effect = lru_cache(1024)(Cell.window_effect)


@lru_cache(256)
def _feed_effect(cell: Cell, shell: float, ohms: float, feed: Feed, fineness: float) -> Effect:
    return cell.feed_effect(feed, shell, ohms, fineness)
