"""How a board answers a sheet of current that varies as one plane wave.

The metal's thickness is a thin layer across which the potential cannot change. That puts the top face at its
own height and gives facing walls their capacitance, with no more unknowns than a thin sheet has.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._support.types import Numeric
from ..media.conductors import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT
from ..media.planar.base import surface_resistance_of
from ..media.planar.strips import Strips, layers_of

# Lewin's loss of a square edge is that of a thin one up to this wavenumber, in inverse thicknesses.
_EDGE_CUTOFF = math.pi * math.exp(math.pi - np.euler_gamma)
# The same loss, once the wall has its own current: the root of log(x) + pi x / 4 = log(_EDGE_CUTOFF).
_WALL_CUTOFF = 3.227


class Kernels(NamedTuple):
    """The four couplings of the mixed-potential equation, as functions of wavenumber or of distance."""

    charge: Numeric
    #: Between currents along the board.
    current: Numeric
    #: Between a via's current and a charge, and between two vias.
    cross: Numeric
    via: Numeric


@dataclass(frozen=True)
class Stack:
    """Microstrip, or stripline if it is `closed`."""

    medium: Strips
    #: Metres in the unit of length.
    height: float
    closed: bool
    thickness: float
    #: The thickness that bounds the loss at an edge.
    foil: float

    @classmethod
    def of(cls, medium: Strips) -> "Stack":
        """The stack of a board."""
        height, closed, foil = layers_of(medium)
        return cls(medium, height, closed, medium.thickness / height, foil / height)

    @property
    def index(self) -> float:
        """The speed of light over that of the slowest wave."""
        return math.sqrt(self.medium.er)

    def k(self, frequency: Numeric) -> Numeric:
        """The wavenumber of a frequency in hertz."""
        return 2 * math.pi * self.height / SPEED_OF_LIGHT * frequency

    def spectra(self, across: Numeric, k_squared: Numeric) -> Kernels:
        """The kernels at the wavenumbers `across` the board, which may be complex."""
        er, square = self.medium.er * (1 - 1j * self.medium.tan_delta), across**2 + 0j
        inside = square - er * k_squared
        below = 1 / (np.sqrt(inside) * np.tanh(np.sqrt(inside)))
        cover, above = (er, below) if self.closed else (1.0, 1 / np.sqrt(square - k_squared))
        above = above + self.thickness
        electric, magnetic = er * below + cover * above, inside * below + (square - cover * k_squared) * above
        # In stripline a via runs both ways, and each half has half the current.
        post = (0.5 if self.closed else 1.0) / inside
        share = er / (inside * electric)
        return Kernels(
            (below + above) / (electric * magnetic),
            1 / magnetic,
            (share - 1 / magnetic) / square,
            post - (share * er * k_squared / inside + 1 / magnetic) / square,
        )

    def squares(self, across: Numeric) -> Numeric:
        """The kernel of the metal's loss over its surface impedance: both faces, the walls and the ground."""
        image = np.exp(-2 * across)
        edge = 1 / (1 + (across * self.foil / (_WALL_CUTOFF if self.thickness else _EDGE_CUTOFF)) ** 2)
        if self.closed:
            return edge / 2 + 2 * image / (1 + image) ** 2
        # The ground draws current to the lower face, which adds image**2 / 2 over the whole plane. Squaring
        # that once more leaves about the half of it that lies on a strip.
        return (edge + image**4) / 2 + image

    def surface_impedance(self, k: Numeric) -> Numeric:
        """Of one face of the metal, over that of free space. It levels off where the skin fills the foil."""
        if self.medium.conductivity == math.inf:
            return 0j * k
        sheet = FREE_SPACE_IMPEDANCE * self.medium.conductivity * self.height
        smooth = np.sqrt(1j * k / sheet)
        added = surface_resistance_of(self.medium, k / self.k(1.0)) / FREE_SPACE_IMPEDANCE - smooth.real
        return added + smooth / (np.tanh(smooth * sheet * self.thickness / 2) if self.thickness else 1)
