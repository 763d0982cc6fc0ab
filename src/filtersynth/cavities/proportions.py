"""The family of shapes: each dimension as a share of the cavity's width, rounded to what a shop can make."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from .._support.text import engineering, millimetres
from ..errors import UnrealizableError
from ..media.conductors import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT
from .axisymmetric import RoundResonator
from .body import Cavity, Screw

# The narrowest cavity (m) that has room for an M2 screw inside its rod.
_LEAST_WIDTH = 9e-3
# In wavelengths. Beyond this the rod is hardly longer than it is wide, and the cavity acts as a waveguide.
_MOST_WIDTH = 0.25
# The least and the most width that are chosen for the user, in wavelengths, and the bounds (m) on each.
_CHOSEN_WIDTHS = (0.12, 0.015, 0.05), (0.22, _LEAST_WIDTH, 0.15)
# The diameters and the pitches (mm) of the fine metric threads in ISO 261.
_THREADS = {
    1.6: 0.2,
    2: 0.25,
    2.5: 0.35,
    3: 0.35,
    4: 0.5,
    5: 0.5,
    6: 0.75,
    8: 0.75,
    10: 0.75,
    12: 1,
    16: 1,
    20: 1,
}
# The centre pins (m) of 0.141 inch cable, SMA and type N connectors, by the least width that they suit.
_PINS = {0.0: 0.92e-3, 16e-3: 1.27e-3, 45e-3: 3.04e-3}
# A long end mill cuts this many of its diameters deep.
_CUTTER_REACH = 6
# The deepest pocket, in widths, that leaves such a cutter room to move.
_DEEPEST = 4.5
# In wavelengths. A coupling screw this long cancels the coupling's fall with frequency, and gives nearly the
# same coupling whatever the rod's length. It resonates a little above twice the centre frequency.
_COUPLING_SCREW = 0.1
# Its greatest length, in wavelengths at the top of the mask. It resonates about a fifth above that top.
_SCREW_AT_TOP = 0.17


class Build(NamedTuple):
    """The diameter of a rod, the thickness of a wall and the diameter of a coupling screw, in widths."""

    rod: float
    wall: float
    screw: float


#: Each couples more strongly than the last. The first two have the best Q, with rods of 70 ohms.
BUILDS = (
    Build(1 / 3, 0.2, 0.1),
    Build(1 / 3, 0.1, 0.1),
    Build(0.42, 0.08, 0.15),
    Build(0.5, 0.06, 0.2),
    Build(0.6, 0.05, 0.2),
    Build(0.7, 0.04, 0.2),
)


def rounded(length: float, step: float = 0.1e-3) -> float:
    """A length (m) as a whole number of steps."""
    return round(round(length / step) * step, 9)


def widths_for(frequency: float, given: float | None) -> list[float]:
    """The widths (m) to try at this centre frequency, about a fifth apart, or else the `given` one."""
    wavelength = SPEED_OF_LIGHT / frequency
    if (widest := _MOST_WIDTH * wavelength) < _LEAST_WIDTH:
        raise UnrealizableError(
            f"At {engineering(frequency, 'Hz', 3)} a coaxial cavity is at most {millimetres(widest)} wide, "
            f"and its rod and screw need {millimetres(_LEAST_WIDTH)}. Use WaveguideIris."
        )
    if given is None:
        least, most = (min(max(share * wavelength, low), high) for share, low, high in _CHOSEN_WIDTHS)
        least = min(least, most)
        widths = np.geomspace(least, most, 1 + math.ceil(math.log(most / least, 1.2)))
        return sorted({rounded(each, 1e-3) for each in widths})
    if not _LEAST_WIDTH <= given <= widest:
        cause = "its rod has no room for a screw" if given < _LEAST_WIDTH else "it acts as a waveguide"
        raise UnrealizableError(
            f"A cavity {millimetres(given)} wide cannot be used, as {cause}. At this frequency, use a size "
            f"from {millimetres(_LEAST_WIDTH)} to {millimetres(widest)}, or leave it out."
        )
    return [given]


@dataclass(frozen=True)
class Proportions:
    """The shape of a cavity of this `width` (m), for the centre `frequency` and a mask up to `top` (Hz).

    A `height` (m) is the user's own. The pocket is square with milled corners, unless it is round.
    """

    frequency: float
    top: float
    width: float
    height: float | None = None
    build: Build = BUILDS[0]
    round_pocket: bool = False

    @property
    def wavelength(self) -> float:
        return SPEED_OF_LIGHT / self.frequency

    @property
    def shell(self) -> float:
        """The thickness of the floor, the lid and the outer walls."""
        return rounded(max(self.width / 5, 5e-3), 1e-3)

    @property
    def pin(self) -> tuple[float, float]:
        """The diameter of a feed's pin, and of the hole that makes it a 50 ohm line in air."""
        pin = _PINS[max(least for least in _PINS if least <= self.width)]
        return pin, rounded(pin * math.exp(2 * math.pi * 50 / FREE_SPACE_IMPEDANCE), 0.01e-3)

    @property
    def tuning_screw(self) -> Screw:
        """The tuning screw at the mouth of the bore, where it tunes finely and has room both ways."""
        screw = _screw(max(self.width / 8, 2e-3))
        return replace(screw, depth=self._gap)

    def coupling_screw(self, cavity: Cavity, widths: float) -> Screw:
        """A window's screw of about this diameter, at its nominal depth."""
        # The rods pass again near three times the centre, so screws that resonate higher would gain nothing.
        top = min(self.top, 3 * self.frequency)
        longest = (
            _COUPLING_SCREW * self.wavelength,
            _SCREW_AT_TOP * SPEED_OF_LIGHT / top,
            0.55 * cavity.height,
        )
        return replace(_screw(widths * self.width), depth=rounded(min(longest)))

    @lru_cache(256)  # noqa: B019  The proportions are a few numbers, so keeping them costs nothing.
    def cavity(self, pull: float = 0.0) -> Cavity:
        """The cavity that the windows bring to the centre frequency, if they lower it by the fraction `pull`.

        Its rod is as long as the tuning screw allows, unless the height is given or is too deep to mill.
        """
        frequency, screw = self.frequency * (1 + pull), self.tuning_screw

        def susceptance(height: float) -> float:
            return RoundResonator(self._of_height(height), screw).susceptance(frequency)

        shortest, quarter_wave = 2 * screw.depth, SPEED_OF_LIGHT / frequency / 4
        if susceptance(shortest) > 0:
            raise UnrealizableError(f"A cavity {millimetres(self.width)} wide is too wide for this band.")
        natural = rounded(brentq(susceptance, shortest, self._gap + quarter_wave, xtol=0.02e-3))
        cavity = self._of_height(self.height or min(natural, rounded(_DEEPEST * self.width)))
        if cavity.height > _CUTTER_REACH * cavity.width:
            raise UnrealizableError(
                f"No cutter reaches the floor of a pocket {millimetres(cavity.width)} across and "
                f"{millimetres(cavity.height)} deep. Use a larger size or a lower height."
            )
        if not shortest < cavity.height <= natural:
            raise UnrealizableError(
                f"In a cavity {millimetres(self.width)} wide, the height must be from "
                f"{millimetres(shortest)} to {millimetres(natural)}, beyond which the rod is too long for "
                "this band. Change the height, or leave it out."
            )
        return cavity

    @cached_property
    def _gap(self) -> float:
        return rounded(self.width / 5)

    def _of_height(self, height: float) -> Cavity:
        width = self.width
        bore = rounded(max(width / 4, self.tuning_screw.diameter + 1e-3))
        rod = rounded(max(self.build.rod * width, bore + 1e-3), 0.5e-3)
        corner = 0.5e-3 * math.ceil(max(0.15 * width, height / 2 / _CUTTER_REACH) / 0.5e-3)
        radius = width / 2 if self.round_pocket else min(corner, width / 2)
        wall, rod_length = rounded(max(self.build.wall * width, 1e-3)), round(height - self._gap, 9)
        return Cavity(width, height, radius, wall, rod, rod_length, bore, 0.9 * rod_length)


def _screw(widest: float) -> Screw:
    """The largest standard screw that is no wider than this (m), or else the smallest."""
    diameter = max((each for each in _THREADS if each <= round(1e3 * widest, 6)), default=min(_THREADS))
    return Screw(diameter / 1e3, _THREADS[diameter] / 1e3, 0.0)
