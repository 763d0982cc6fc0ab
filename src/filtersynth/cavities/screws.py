"""A screw together with the frequency or the coupling that it sets."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._support.types import Floats
from .body import Screw

# The curve is resampled this finely, so that straight lines between the points serve in both directions.
_POINTS = 1001


@dataclass(frozen=True)
class Adjuster:
    """The `screw` of the resonator or the window called `name`, which sets `value` at its nominal depth.

    The value is a frequency (Hz) or a coupling coefficient, and a ratio is a multiple of it.
    """

    name: str
    screw: Screw
    value: float

    @property
    def tunes(self) -> bool:
        """Whether it sets a resonator's frequency, and not a coupling."""
        return "-" not in self.name

    @property
    def key(self) -> str:
        """The name of its value, as `alignment` and `monte_carlo` have it."""
        return f"{self.name}.{'frequency' if self.tunes else 'k'}"

    @property
    def reach(self) -> tuple[float, float]:
        """The least and the greatest ratio that it can set."""
        return min(self.screw.ratios), max(self.screw.ratios)

    @property
    def per_turn(self) -> float:
        """The change in the ratio for each turn inwards, at the nominal depth."""
        depths, ratios = self._curve
        return float(np.interp(self.screw.depth, depths, np.gradient(ratios, depths))) * self.screw.pitch

    def reaches(self, ratio: float) -> bool:
        """Whether `ratio` is within its travel."""
        return self.reach[0] <= ratio <= self.reach[1]

    def depth_for(self, ratio: float) -> float:
        """The depth (m) that sets `ratio`, or else the nearer end of the travel."""
        depths, ratios = self._curve
        sign = np.sign(ratios[-1] - ratios[0])
        return float(np.interp(sign * ratio, sign * ratios, depths))

    @cached_property
    def _curve(self) -> tuple[Floats, Floats]:
        from scipy.interpolate import PchipInterpolator

        depths = np.linspace(self.screw.depths[0], self.screw.depths[-1], _POINTS)
        return depths, PchipInterpolator(self.screw.depths, self.screw.ratios)(depths)
