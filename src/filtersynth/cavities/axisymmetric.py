"""One resonator by itself, solved finely as a body of revolution.

The pocket is replaced by the round one that gives a rod the same impedance. The unknown is the current
2 pi r H that each cell's circle encloses.
"""

import math
from functools import cached_property

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.linalg import eigsh, splu

from .._support.types import Floats
from ..media.conductors import EPSILON_0, FREE_SPACE_IMPEDANCE, MU_0, SPEED_OF_LIGHT
from .body import Cavity, Screw
from .grid import graded_lines
from .ports import wavenumber


def equivalent_radius(cavity: Cavity) -> float:
    """The conformal radius (m) of the pocket: a thin rod has the same impedance in a round pocket of it.

    A line charge's potential, plus harmonics with the pocket's symmetry, is made constant on the wall.
    """
    corner, steps = cavity.corner_radius / cavity.width, np.linspace(0, 1, 40)
    # An eighth of the wall of a pocket that is 1 wide: half of a side, and half of a corner.
    wall = np.append(
        0.5 + 1j * (0.5 - corner) * steps, (0.5 - corner) * (1 + 1j) + corner * 1j ** (steps / 2)
    )
    harmonics = (wall[:, None] ** np.arange(0, 20, 4)).real
    return float(cavity.width * np.exp(np.linalg.lstsq(harmonics, np.log(abs(wall)), rcond=None)[0][0]))


class RoundResonator:
    """The fields of a cavity with its tuning screw, and with no windows or feeds."""

    def __init__(self, cavity: Cavity, screw: Screw, *, fineness: float = 1.0) -> None:
        self.cavity, self.screw = cavity, screw
        tip, floor = cavity.height - screw.depth, cavity.rod_length - cavity.bore_depth
        self._edges = [
            (screw.diameter / 2, tip),
            (cavity.bore_diameter / 2, cavity.rod_length),
            (cavity.rod_diameter / 2, cavity.rod_length),
        ]
        # The field is singular at the three edges, so the cells there are very small.
        finest, coarsest = cavity.width / 2000 / fineness, cavity.width / 50 / fineness
        radii, heights = ([(each, finest) for each in places] for places in zip(*self._edges, strict=True))
        growth = 0.2 / fineness
        self._r = graded_lines(radii, 0.0, equivalent_radius(cavity), coarsest, growth)
        self._z = graded_lines([*heights, (floor, coarsest)], 0.0, cavity.height, 2 * coarsest, growth)
        r, z = np.meshgrid(*((each[1:] + each[:-1]) / 2 for each in (self._r, self._z)), indexing="ij")
        rod = (r < cavity.rod_diameter / 2) & (z < cavity.rod_length)
        bore = (r < cavity.bore_diameter / 2) & (z > floor)
        self._air = ~((rod & ~bore) | ((r < screw.diameter / 2) & (z > tip)))
        self._centres = r, z

    def susceptance(self, frequency: float) -> float:
        """The susceptance (S) at the gap."""
        (differences, weights, mass), k = self._system, wavenumber(frequency)
        system = differences.T @ sparse.diags_array(weights) @ differences - sparse.diags_array(k**2 * mass)
        current = self._gap_current
        displacement = current - differences @ splu(system.tocsc()).solve(differences.T @ (weights * current))
        return float(k / FREE_SPACE_IMPEDANCE / (current @ (weights * displacement)))

    @property
    def frequencies(self) -> Floats:
        """The two lowest resonant frequencies (Hz) that have no variation round the rod."""
        return np.asarray(np.sqrt(self._modes[0]) * SPEED_OF_LIGHT / (2 * math.pi))

    @property
    def geometry_factor(self) -> float:
        """The unloaded Q times the surface resistance (ohms)."""
        current, air = self._current, self._air
        (r, _), dz = self._centres, np.diff(self._z)
        metal = np.pad(~air, 1, constant_values=True)
        # Each cell's walls, as the integral of 1 / (2 pi r) along them.
        flat = (1 * metal[1:-1, :-2] + metal[1:-1, 2:]) * np.diff(self._r)[:, None] / r
        inner = metal[:-2, 1:-1] * dz / np.append(np.inf, self._r[1:-1])[:, None]
        outer = metal[2:, 1:-1] * dz / self._r[1:, None]
        # By Wheeler's rule, the pocket's wall loses as much as a round one of the same width.
        outer[-1] *= 2 * self._r[-1] / self.cavity.width
        walls = ((flat + inner + outer) * current**2)[air].sum() / (2 * math.pi)
        return float(2 * math.pi * self.frequencies[0] * MU_0 / walls)

    @property
    def peak_field(self) -> float:
        """The strongest electric field (V/m, peak) with 1 J stored. It is on the rim or on the screw's tip.

        The charge that a sharp edge holds within `edge_radius` of it is spread over the rounded edge.
        """
        radius, (r, z) = self.cavity.edge_radius, (each[self._air] for each in self._centres)
        current = self._modes[1][:, 0] * math.sqrt(2 / MU_0)

        def beside(point: complex) -> float:
            return float(current[abs(r + 1j * z - point).argmin()])

        # From each edge, the metal runs this way along r and this way along z.
        ways = (-1, 1j), (1, -1j), (-1, -1j)
        steps = [
            abs(beside(complex(*edge) + radius * flat) - beside(complex(*edge) + radius * upright)) / edge[0]
            for edge, (flat, upright) in zip(self._edges, ways, strict=True)
        ]
        return float(max(steps) / (2 * math.pi * self.frequencies[0] * EPSILON_0 * math.pi**2 * radius))

    @cached_property
    def _system(self) -> tuple[sparse.csr_array, Floats, Floats]:
        """The current's step across each face, each face's epsilon / C, and each cell's L / mu."""
        (r, z), air, dr, dz = self._centres, self._air, np.diff(self._r)[:, None], np.diff(self._z)

        def step(count: int, first: int) -> sparse.csr_array:
            return sparse.csr_array(sparse.eye_array(count) - sparse.eye_array(count, k=-1))[first:]

        # On the axis the current is zero, which adds a face there.
        differences = sparse.vstack(
            [
                sparse.kron(step(len(dr), 0), sparse.eye_array(dz.size)),
                sparse.kron(sparse.eye_array(len(dr)), step(dz.size, 1)),
            ],
            format="csr",
        )
        radial = air * np.vstack([air[:1], air[:-1]]) * dz / (math.pi * np.diff(r**2, axis=0, prepend=0))
        axial = air[:, 1:] * air[:, :-1] * dr / (2 * math.pi * r[:, 1:] * np.diff(z, axis=1))
        mass = (dr * dz / (2 * math.pi * r))[air]
        return differences[:, air.ravel()], np.append(radial, axial), mass

    @property
    def _gap_current(self) -> Floats:
        """The share of the port's current that crosses each face."""
        (r, z), gap = self._centres, self.cavity.gap(0j)
        share = gap.share(self._r[:-1, None]) * np.diff(r**2, axis=0, prepend=0)
        share = share / share.sum(axis=0) * (z > gap.bottom)
        return np.append(share, np.zeros(r[:, 1:].size))

    @cached_property
    def _modes(self) -> tuple[Floats, Floats]:
        differences, weights, mass = self._system
        stiffness = (differences.T @ sparse.diags_array(weights) @ differences).tocsc()
        return eigsh(stiffness, 2, sparse.diags_array(mass).tocsc(), sigma=0, v0=np.ones(mass.size))

    @property
    def _current(self) -> Floats:
        """The current of the first resonance in each cell, scaled so that its inductance over mu is 1."""
        current = np.zeros(self._air.shape)
        current[self._air] = self._modes[1][:, 0]
        return current
