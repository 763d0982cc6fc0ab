"""The unknowns: currents that leave charge behind (stars), and currents that leave none (loops).

Keeping the two apart holds the equations well posed down to 0 Hz.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._support.types import Floats
from .cells import Mesh, Span
from .profiles import Interval, Profile
from .ranking import Wall, parts_on, ranked

#: The families of elements: charge, current along x and along y, and current up from the ground.
CHARGE, ALONG_X, ALONG_Y, UPWARD = range(4)
#: A family, a cell, and the numbers of a function of its interval along x and of one along y.
Element: TypeAlias = tuple[int, int, int, int]
Sum: TypeAlias = dict[Element, float]


class _Current(NamedTuple):
    """A sum of elements that holds its own divergence too, as charges."""

    elements: Sum
    rank: float


class Basis:
    """The currents on a mesh, up to the rank `most`.

    `stars` and `loops` are sparse, with a row for each of `elements` and columns in rising rank.
    """

    def __init__(
        self, mesh: Mesh, walls: Sequence[Wall], slowest: float, thickness: float, most: float
    ) -> None:
        self.cells, self.most = mesh.cells, most
        ranks = [
            [ranked(cell, axis, mesh, walls, slowest, thickness, most) for axis in (0, 1)]
            for cell in mesh.cells
        ]
        under = [list(parts_on(cell, walls)) for cell in mesh.cells]
        wanted: dict[tuple[int, Span], list[Profile]] = defaultdict(list)
        for cell, own, parts in zip(mesh.cells, ranks, under, strict=True):
            for axis in 0, 1:
                footings = [across if wall.axis == axis else along for wall, across, along in parts]
                wanted[axis, cell.box[axis]] += [*own[axis], *footings]
        intervals = {key: Interval(key[1], each, thickness, slowest) for key, each in wanted.items()}
        #: For each cell, its interval along x and along y.
        self.sides = [(intervals[0, cell.box[0]], intervals[1, cell.box[1]]) for cell in mesh.cells]
        #: For each cell, the rank of each product of profiles.
        self.charges = [
            {
                (x.places[p], y.places[q]): r + s
                for (p, r), (q, s) in product(xs.items(), ys.items())
                if r + s <= most
            }
            for (x, y), (xs, ys) in zip(self.sides, ranks, strict=True)
        ]
        #: For each port, the elements whose sum is its current; and each via's elements with their squares.
        self.ports: dict[int, list[Element]] = defaultdict(list)
        self._others = [current for n, parts in enumerate(under) for current in self._upward(n, parts)]
        self._others += self._crossings()
        self.unknowns = len(self._others) + sum(bool(a) + bool(b) for each in self.charges for a, b in each)

    def build(self) -> None:
        """Number the elements, and split the currents into stars and loops."""
        stars: list[_Current] = []
        loops: list[_Current] = []
        links: list[_Current] = []
        others = list(self._others)
        for n, charges in enumerate(self.charges):
            stars += [_Current(self._bubble(n, a, b), rank) for (a, b), rank in charges.items() if a or b]
            others += [
                _Current(self._bubble(n, a, b, 1), rank) for (a, b), rank in charges.items() if a and b
            ]
        for elements, rank in others:
            levelled = self._levelled(elements)
            (links if any(key[0] == CHARGE for key in levelled) else loops).append(_Current(levelled, rank))
        stars.sort(key=lambda current: current.rank)
        loops.sort(key=lambda current: current.rank)

        self.elements = sorted({key for current in (*stars, *loops, *links) for key in current.elements})
        self.rows = {key: row for row, key in enumerate(self.elements)}
        self.table = np.array(self.elements)
        ends = self.table[:, 0].searchsorted(np.arange(5))
        #: The rows of each family.
        self.families = [slice(*ends[family : family + 2]) for family in range(4)]
        self._join(stars, loops, links)

    def _join(self, stars: list[_Current], loops: list[_Current], links: list[_Current]) -> None:
        """Links carry net current between cells. Their closed paths are loops, and the rest are stars."""
        from scipy import sparse

        linked, charged = self._matrix(links), self.table[:, 0] == CHARGE
        incidence = linked[np.flatnonzero(charged & ~self.table[:, 2:].any(axis=1))].toarray()
        _, sizes, ways = np.linalg.svd(incidence)
        count = np.count_nonzero(sizes > 1e-9)
        closed = sparse.diags(1.0 * ~charged) @ linked @ sparse.csr_matrix(ways[count:].T)
        self.stars = sparse.hstack([linked @ sparse.csr_matrix(ways[:count].T), self._matrix(stars)]).tocsr()
        self.loops = sparse.hstack([closed, self._matrix(loops)]).tocsr()
        self.star_ranks: Floats = np.array([0.0] * count + [current.rank for current in stars])
        self.loop_ranks: Floats = np.array([0.0] * closed.shape[1] + [current.rank for current in loops])

    def _matrix(self, currents: Sequence[_Current]) -> Any:
        from scipy import sparse

        rows = [self.rows[key] for current in currents for key in current.elements]
        columns = [n for n, current in enumerate(currents) for _ in current.elements]
        values = [value for current in currents for value in current.elements.values()]
        return sparse.csr_matrix((values, (rows, columns)), shape=(len(self.rows), len(currents)))

    def _flow(self, cell: int, axis: int, along: int, across: int) -> Element:
        """Current along `axis` that is the running sum numbered `along`."""
        along += self.sides[cell][axis].count
        return (ALONG_Y if axis else ALONG_X, cell, *_in_order(axis, along, across))

    def _bubble(self, cell: int, a: int, b: int, axis: int = 0) -> Sum:
        """The current within a cell that has this charge, which is not the flat one."""
        flow = self._flow(cell, 1, b, a) if axis or not a else self._flow(cell, 0, a, b)
        return {flow: 1.0, (CHARGE, cell, a, b): 1.0}

    def _levelled(self, elements: Sum) -> Sum:
        """A current with bubbles added that leave it only flat charges."""
        total = defaultdict(float, elements)
        for (family, cell, a, b), amount in elements.items():
            if family == CHARGE and (a or b):
                for key in self._bubble(cell, a, b):
                    total[key] -= amount
        return {key: amount for key, amount in total.items() if amount}

    def _crossings(self) -> Iterator[_Current]:
        """From each cell into the next, with each profile that both have."""
        for axis in 0, 1:
            starts = {(cell.box[axis][0], cell.box[1 - axis]): n for n, cell in enumerate(self.cells)}
            for n, cell in enumerate(self.cells):
                if (m := starts.get((cell.box[axis][1], cell.box[1 - axis]))) is None:
                    continue
                for key, rank in self.charges[n].items():
                    if not key[axis] and key in self.charges[m]:
                        across = key[1 - axis]
                        rising = self._flow(n, axis, 0, across)
                        falling = self._flow(m, axis, self.sides[m][axis].count, across)
                        elements = {
                            rising: 1.0,
                            falling: 1.0,
                            (CHARGE, n, *key): 1.0,
                            (CHARGE, m, *key): -1.0,
                        }
                        yield _Current(elements, max(rank, self.charges[m][key]))

    def _upward(self, cell: int, parts: Sequence[tuple[Wall, Profile, Profile]]) -> Iterator[_Current]:
        """Up each wall under a cell. Along a port's, the current may take any profile."""
        for wall, across, along in parts:
            own, other = self.sides[cell][wall.axis], self.sides[cell][1 - wall.axis]
            # A profile has had its mean taken out, which the flat one puts back.
            shapes = [({0, other.places[along]}, 0.0)]
            if wall.port is not None:
                self.ports[wall.port].append((UPWARD, cell, *_in_order(wall.axis, own.places[across], 0)))
                charges = self.charges[cell].items()
                shapes += [
                    ({key[1 - wall.axis]}, rank) for key, rank in charges if any(key) and not key[wall.axis]
                ]
            for shape, rank in shapes:
                keys = [_in_order(wall.axis, *key) for key in product((0, own.places[across]), shape)]
                self.charges[cell] |= {key: min(self.charges[cell].get(key, rank), rank) for key in keys}
                signs = {CHARGE: -1.0, UPWARD: 1.0}.items()
                yield _Current({(family, cell, *key): sign for key in keys for family, sign in signs}, rank)


def _in_order(axis: int, along: int, across: int) -> tuple[int, int]:
    """The one for x, then the one for y."""
    return (across, along) if axis else (along, across)
