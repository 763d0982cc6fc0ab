"""The quick field solver: finite integration on a graded grid, with cut cells for the curved metal.

Each edge and each face counts only its part that is in the air, as in Dey and Mittra's conformal method.
It solves a quarter or a half of one cavity, between planes of symmetry.
"""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import pairwise

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.linalg import splu

from .._support.types import Floats
from .ports import PortModel, wavenumber
from .solids import CoaxialPort, Gap, Interior

# Points along each side of a cut cell, at which it is asked whether they are in the air.
_SAMPLES = 12


def graded_lines(
    marks: Sequence[tuple[float, float]], low: float, high: float, coarsest: float, growth: float
) -> Floats:
    """Grid lines from `low` to `high`. Each mark is a place that gets a line, and the size of its cells.

    Away from the marks, each cell is longer than the last by about the fraction `growth`.
    """
    places, sizes = np.array([(low, coarsest), (high, coarsest), *marks]).T
    kept = [low, high]
    # A mark that is too near a finer one gets no line of its own.
    for size, place in sorted(zip(sizes, places, strict=True)):
        if low < place < high and abs(np.subtract(kept, place)).min() > size / 4:
            kept.append(place)
    lines = [low]
    for start, stop in pairwise(sorted(kept)):
        x = np.linspace(start, stop, 200)
        density = 1 / (sizes + growth * abs(x[:, None] - places)).min(axis=1).clip(None, coarsest)
        cells = np.append(0, np.cumsum((density[1:] + density[:-1]) / 2 * np.diff(x)))
        lines += np.interp(np.linspace(0, cells[-1], max(round(cells[-1]), 1) + 1)[1:], cells, x).tolist()
    return np.array(lines)


class Grid:
    """The equations of `interior` between `lines` along x, y and z.

    Air at the boundary ends in a magnetic wall. A feed's port is where its line crosses the first plane.
    """

    def __init__(self, interior: Interior, lines: Sequence[Floats]) -> None:
        self.interior, self.lines = interior, lines
        self._margin = 1e-6 * min(np.diff(each).min() for each in lines)
        edges, faces = [[axis] for axis in range(3)], [[1, 2], [0, 2], [0, 1]]
        in_air = np.concatenate([self._air_fraction(each) for each in edges])
        self._free = in_air > 0
        curl = self._curl()
        sides = abs(curl) @ in_air
        cut = np.split((sides > 0) & (sides < 4), np.cumsum([math.prod(self._shape(f)) for f in faces[:2]]))
        open_part = np.concatenate([self._air_fraction(*each) for each in zip(faces, cut, strict=True)])
        reluctance = self._dual_over_size(faces) / open_part.clip(0.5 / _SAMPLES**2)
        curl = curl[:, self._free]
        self.stiffness = (curl.T @ sparse.diags_array(reluctance) @ curl).tocsr()
        self.mass = self._dual_over_size(edges)[self._free] / in_air[self._free]
        self._starts, self._ends = (self._edge_ends(end)[:, self._free] for end in (0, 1))

    def solved(self, frequency: float, moments: int = 2, *, electric_wall: bool = False) -> PortModel:
        """The ports near `frequency` (Hz), optionally with an `electric_wall` at the last line along x."""
        kept = np.flatnonzero((self._starts[0] < self.lines[0][-1]) | (not electric_wall))
        kept = kept[_dissection(self._indices()[:, kept])]
        mass = self.mass[kept]
        system = self.stiffness[kept][:, kept] - sparse.diags_array(wavenumber(frequency) ** 2 * mass)
        factors = splu(system.tocsc(), "NATURAL", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
        sources = np.column_stack(list(self._sources()))[kept]
        return PortModel.reduced(factors.solve, lambda x: mass[:, None] * x, sources, frequency, moments)

    def _sources(self) -> Iterator[Floats]:
        """For each port, the current in each edge. It follows the port's electrostatic field."""
        gaps, feeds = map(self._gap_field, self.interior.gaps), map(self._coaxial_field, self.interior.feeds)
        for voltage, share in (*gaps, *feeds):
            current = share * self.mass * voltage
            yield current / (current @ voltage)

    def _gap_field(self, gap: Gap) -> tuple[Floats, Floats]:
        """Each edge's voltage with 1 V across the gap, and how much that edge belongs to the port."""
        x, y, _ = self._starts
        share = gap.share(abs(x + 1j * y - gap.centre)) * (self._starts[2] > gap.bottom - self._margin)
        return (self._ends[2] - self._starts[2]) / (gap.top - gap.bottom), share

    def _coaxial_field(self, port: CoaxialPort) -> tuple[Floats, Floats]:
        """The same for the grid's own TEM wave. The exact one would leave charge on the cut cells."""
        in_plane = self._ends[port.axis] == self.lines[port.axis][0]
        both_ends = np.hstack([self._starts[:, in_plane], self._ends[:, in_plane]])
        nodes, numbers = np.unique(both_ends, axis=1, return_inverse=True)
        starts, ends = np.eye(nodes.shape[1])[numbers.reshape(2, -1)]
        gradient, air = ends - starts, self.interior.is_air(nodes[0], nodes[1], nodes[2], self._margin)
        radius = np.linalg.norm(np.delete(nodes.T - port.centre, port.axis, axis=1), axis=1)
        potential = 1.0 * (radius > (port.inner_diameter + port.outer_diameter) / 4)
        laplacian = (gradient.T * self.mass[in_plane] @ gradient)[air]
        potential[air] = np.linalg.solve(laplacian[:, air], -laplacian[:, ~air] @ potential[~air])
        voltage = np.zeros(self.mass.size)
        voltage[in_plane] = gradient @ potential
        return voltage, 1.0 * in_plane

    def _shape(self, along: Sequence[int]) -> list[int]:
        """The number of edges or faces that extend `along` these axes, in each direction."""
        return [each.size - (axis in along) for axis, each in enumerate(self.lines)]

    def _air_fraction(self, along: Sequence[int], which: np.ndarray | None = None) -> Floats:
        """How much of each edge or face is in the air. Those that `which` leaves out count as wholly so."""
        fractions = np.ones(math.prod(shape := self._shape(along)))
        chosen = np.arange(fractions.size) if which is None else np.flatnonzero(which)
        steps = (np.indices([_SAMPLES] * len(along)).reshape(len(along), -1) + 0.5) / _SAMPLES
        points = []
        for axis, (line, index) in enumerate(zip(self.lines, np.unravel_index(chosen, shape), strict=True)):
            offset = np.diff(line)[index, None] * steps[along.index(axis)] if axis in along else 0.0
            points.append(line[index, None] + offset)
        x, y, z = points
        fractions[chosen] = self.interior.is_air(x, y, z, self._margin).mean(axis=1)
        return fractions

    def _dual_over_size(self, kinds: Sequence[Sequence[int]]) -> Floats:
        """For each edge or face, the size of the dual face or edge that crosses it, over its own size."""
        steps = [np.diff(line) for line in self.lines]
        duals = [np.convolve(step, [0.5, 0.5]) for step in steps]
        factors = (
            [1 / steps[axis] if axis in along else duals[axis] for axis in range(3)] for along in kinds
        )
        return np.concatenate([reduce(np.kron, each) for each in factors])

    def _curl(self) -> sparse.csr_array:
        """The sum of the edge voltages around each face."""

        def difference(edge: int, axis: int) -> sparse.csr_array:
            factors = [sparse.eye_array(count) for count in self._shape([edge])]
            count = self.lines[axis].size
            factors[axis] = sparse.eye_array(count - 1, count, k=1) - sparse.eye_array(count - 1, count)
            return sparse.csr_array(sparse.kron(sparse.kron(factors[0], factors[1]), factors[2]))

        blocks = [
            [None, -difference(1, 2), difference(2, 1)],
            [difference(0, 2), None, -difference(2, 0)],
            [-difference(0, 1), difference(1, 0), None],
        ]
        curl = sparse.block_array(blocks, format="csr")
        curl.eliminate_zeros()
        return curl

    def _edge_ends(self, end: int) -> Floats:
        """The coordinates of the start (0) or the end (1) of each edge, as three rows."""
        places = [
            [
                line[end : line.size - 1 + end] if axis == edge else line
                for axis, line in enumerate(self.lines)
            ]
            for edge in range(3)
        ]
        return np.hstack([np.reshape(np.meshgrid(*each, indexing="ij"), (3, -1)) for each in places])

    def _indices(self) -> np.ndarray:
        """The middle of each free edge, in half cells."""
        rows = zip(self.lines, self._starts, self._ends, strict=True)
        return np.array([line.searchsorted(start) + line.searchsorted(end) for line, start, end in rows])


def _dissection(indices: np.ndarray) -> np.ndarray:
    """An order of the edges that keeps the factors sparse: each half first, and then the plane between."""
    low, high = indices.min(axis=1), indices.max(axis=1)
    axis = int((high - low).argmax())
    if high[axis] - low[axis] < 6:
        return np.arange(indices.shape[1])
    side = np.sign(indices[axis] - (low[axis] + high[axis] + 2) // 4 * 2)
    halves = [np.flatnonzero(side == each) for each in (-1, 1)]
    return np.concatenate(
        [*(each[_dissection(indices[:, each])] for each in halves), np.flatnonzero(side == 0)]
    )
