"""What a tuning screw does at each depth, from the solution of one resonator by itself."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.interpolate import PchipInterpolator

from .._support.text import engineering, millimetres
from .._support.types import Floats
from ..errors import UnrealizableError
from .axisymmetric import RoundResonator
from .body import Cavity, Screw
from .ports import with_slope

# A screw can lower its resonator by this fraction, which is four times the quick design's error.
_RANGE = 0.04


@dataclass(frozen=True)
class Tuner:
    """A `screw` in a closed `cavity`, at `frequency` (Hz)."""

    cavity: Cavity
    screw: Screw
    frequency: float

    @cached_property
    def curve(self) -> PchipInterpolator:
        """The susceptance at the gap and its slope (S), against the screw's depth."""
        cavity = self.cavity
        mouth = cavity.height - cavity.rod_length
        # The curve bends at the mouth of the bore, and is nearly straight beyond it.
        inside = np.geomspace(self.screw.diameter / 4, cavity.bore_depth - cavity.bore_diameter / 2, 9)
        depths = np.append(mouth * np.array([0.1, 0.45, 0.7, 0.87, 1.0]), mouth + inside)
        return PchipInterpolator(
            depths, [with_slope(self.at(each).susceptance, self.frequency) for each in depths]
        )

    @cached_property
    def slope(self) -> float:
        """The susceptance slope (S) with the screw set to resonance, or near enough for a first choice."""
        susceptance, slope = with_slope(self.at(self.screw.depth).susceptance, self.frequency)
        # A capacitance that cancels a susceptance adds half of it to the slope.
        return float(slope - susceptance / 2)

    @property
    def resonant_depth(self) -> float:
        """The depth (m) at which the closed cavity resonates, or else the end of the travel."""
        resonator = self.at(self.screw.depth)
        # A cavity of its natural height is made for that depth, which saves solving for the curve.
        if resonator.susceptance(self.frequency) > -2 * self.slope * _RANGE:
            return self.screw.depth
        return float(self.depth_for(np.zeros(())))

    def at(self, depth: float) -> RoundResonator:
        """The resonator with the screw at this depth."""
        return RoundResonator(self.cavity, replace(self.screw, depth=depth))

    def depth_for(self, susceptance: Floats) -> Floats:
        """The depths that give these susceptances, or else the ends of the travel."""
        depths = np.linspace(self.curve.x[0], self.curve.x[-1], 4000)
        return np.asarray(np.interp(susceptance, self.curve(depths)[:, 0], depths))

    def set_to(self, depth: float, slope: float) -> Screw:
        """The screw at this depth, with its travel, in a resonator of this susceptance `slope` (S)."""
        here = self.curve(depth)
        if not self.curve.x[1] < depth < self.curve.x[-1] - self.screw.diameter / 2:
            raise UnrealizableError(
                f"No tuning screw brings a rod {millimetres(self.cavity.rod_length)} long to "
                f"{engineering(self.frequency, 'Hz', 3)} with travel to spare. Use a larger size or height."
            )
        deepest = float(self.depth_for(here[0] + 2 * slope * _RANGE))
        depths = np.append(np.linspace(self.curve.x[0], depth, 9), np.linspace(depth, deepest, 5)[1:])
        added, steeper = (self.curve(depths) - here).T
        ratios = 1 - added / (2 * (slope + steeper))
        return replace(self.screw, depth=depth, depths=tuple(depths.tolist()), ratios=tuple(ratios.tolist()))
