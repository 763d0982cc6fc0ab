"""The equations over a range of frequencies, in the few dozen currents that matter there.

They start as the natural modes at rest. Each round adds what the full equations still find wrong, at every
mode's frequency and across the range. The currents are real, so the result stays reciprocal and passive.
"""

import numpy as np

from .._support.types import Complexes, Floats
from ..errors import FilterError
from .basis import ALONG_X, ALONG_Y, CHARGE, UPWARD
from .kernels import Far
from .stack import Stack
from .statics import Statics
from .system import System

# Of a residual, as a share of the solution. The error in S is about its square, times the loaded Q.
_TOLERANCE = 5e-4
_MOST_ROUNDS = 30
_SOLVED_AT_ONCE = 32


class Reduced:
    """A system whose `drives`, columns over its elements, are sources with these `resistances` inside."""

    def __init__(
        self, stack: Stack, system: System, statics: Statics, far: Far, drives: Floats, resistances: Floats
    ) -> None:
        self.stack, self.system, self.statics, self.nodes = stack, system, statics, far.nodes
        self._drives, self._resistances = drives, resistances
        self._radiation = _Radiation(system, far)
        stars, loops = statics.coordinates(drives)
        self._stars, self._loops = stars[:, :0], loops[:, :0]
        self.currents = drives[:, :0]
        self._is_loop = np.empty(0, dtype=bool)
        self._near = system.near(self.currents)
        self._terms: Complexes = np.empty(
            (len(self._near) + 1 + 2 * far.nodes.size, 0, 0), dtype=np.complex128
        )
        self._add(statics.modes, loops[:, :0])
        self._add(*(_new(_unit(each), known) for each, known in ((stars, self._stars), (loops, self._loops))))

        low, high = far.nodes[[0, -1]]
        (modes,) = np.nonzero((statics.wavenumbers > 0.85 * low) & (statics.wavenumbers < 1.2 * high))
        for _ in range(_MOST_ROUNDS):
            if not self._improve(modes):
                break
        else:
            raise FilterError("The field solver did not converge. Sweep a narrower range of frequencies.")
        del self._near, self._radiation, self.statics, self.system, self._stars, self._loops

    def admittances(self, k: Floats) -> Complexes:
        """The current in each source for a unit voltage in each, times the impedance of free space."""
        return np.asarray(self._driven.T @ self.solved(k))

    def solved(self, k: Floats) -> Complexes:
        """How much of each of `currents` flows for a unit voltage in each source."""
        parts = np.array_split(k, 1 + k.size // _SOLVED_AT_ONCE)
        return np.concatenate([self._solve(part, 1j * part[:, None, None] * self._driven) for part in parts])

    def _solve(self, k: Floats, sources: np.ndarray) -> Complexes:
        count = self._is_loop.size
        matrices = (self._factors(k) @ self._terms.reshape(-1, count**2)).reshape(-1, count, count)
        return np.asarray(np.linalg.solve(matrices, sources))

    def _factors(self, k: Floats) -> Complexes:
        """What multiplies each term: those of the near field, the sources' resistance, then the far field."""
        vander = np.polynomial.chebyshev.chebvander
        middle, half, degree = self.nodes.mean(), np.ptp(self.nodes) / 2, self.nodes.size - 1
        between = vander((k - middle) / half, degree) @ np.linalg.inv(
            vander((self.nodes - middle) / half, degree)
        )
        near = [k**0, 1j * k**0, k**2, -(k**2), -(k**4), 1j * k * self.stack.surface_impedance(k), 1j * k]
        return np.column_stack([*near, between, -(k**2)[:, None] * between])

    def _add(self, stars: Floats, loops: Floats) -> None:
        new, old = self.statics.currents(stars, loops), self._is_loop.size
        self._stars, self._loops = np.hstack([self._stars, stars]), np.hstack([self._loops, loops])
        self._is_loop = np.append(self._is_loop, np.arange(new.shape[1]) >= stars.shape[1])
        self.currents, near = np.hstack([self.currents, new]), self.system.near(new)
        self._near = np.concatenate([self._near, near], axis=2)
        self._driven = self.currents.T @ self._drives
        resistors = (self._driven * self._resistances) @ self._driven[old:].T
        columns = np.concatenate([self.currents.T @ near, resistors[None], *self._radiation.add(new)])
        terms = np.empty((len(columns), *[self._is_loop.size] * 2), dtype=np.complex128)
        terms[:, :old, :old], terms[:, :, old:] = self._terms, columns
        terms[:, old:, :old] = columns[:, :old].swapaxes(1, 2)
        terms[:, old:, old:] = (columns[:, old:] + columns[:, old:].swapaxes(1, 2)) / 2
        self._terms = terms

    def _improve(self, modes: np.ndarray) -> bool:
        """Add the corrections that are still needed. False if there are none."""
        tuned = self.statics.wavenumbers[modes].clip(*self.nodes[[0, -1]])
        resonant = self._solve(tuned, np.eye(self._is_loop.size)[modes, :, None])[..., 0]
        swept = np.linspace(self.nodes[0], self.nodes[-1], min(self.nodes.size, 8))
        k = np.append(tuned, np.repeat(swept, self._driven.shape[1]))
        amounts = np.vstack([resonant, *self.solved(swept).swapaxes(1, 2)]).T
        amounts /= np.linalg.norm(amounts * np.where(self._is_loop[:, None], k, 1), axis=0)

        factors, count = self._factors(k), len(self._near)
        fields = self._radiation.fields(amounts, *np.split(factors[:, count + 1 :], 2, axis=1))
        # The sources' own fields are among the currents already, so they leave no residual.
        for near, factor in zip(self._near, factors.T, strict=False):
            fields += near @ np.ascontiguousarray(amounts * factor).view(np.float64)
        stars, loops = self.statics.coordinates(fields)
        stars, loops = _new(stars, self._stars), _new(loops / np.repeat(k, 2), self._loops)
        if stars.size or loops.size:
            self._add(stars, loops)
        return bool(stars.size or loops.size)


class _Radiation:
    """The far field of a growing set of currents, at the system's points, for each node of the range."""

    def __init__(self, system: System, far: Far) -> None:
        self._families, self._gathering = system.basis.families, system.gathering
        x, y = system.points.T
        places = np.hypot(x[:, None] - x, y[:, None] - y) / far.step
        self._posts = posts = np.unique(system.gathering[UPWARD].nonzero()[0])
        self._charge, self._current = (_looked_up(table, places) for table in far.tables[:2])
        self._cross = _looked_up(far.tables.cross, places[posts])
        self._via = _looked_up(far.tables.via, places[np.ix_(posts, posts)])
        self._sources = np.empty((4, x.size, 0), dtype=np.complex64)
        self._electric = np.empty((far.nodes.size, x.size, 0), dtype=np.complex64)
        self._magnetic = np.empty((far.nodes.size, 4 * x.size, 0), dtype=np.complex64)

    def add(self, currents: Floats) -> tuple[np.ndarray, np.ndarray]:
        """P and L at each node, between all the currents so far and these."""
        pairs = zip(self._gathering, self._families, strict=True)
        new = np.array([weights @ currents[rows] for weights, rows in pairs], dtype=np.complex64)
        electric, upward = self._charge @ new[CHARGE], new[UPWARD, self._posts]
        magnetic = np.zeros((len(electric), *new.shape), dtype=np.complex64)
        magnetic[:, CHARGE] = self._cross.swapaxes(1, 2) @ upward
        magnetic[:, ALONG_X], magnetic[:, ALONG_Y] = (
            self._current @ new[ALONG_X],
            self._current @ new[ALONG_Y],
        )
        magnetic[:, UPWARD, self._posts] = self._cross @ new[CHARGE] + self._via @ upward
        magnetic = magnetic.reshape(len(electric), -1, new.shape[2])
        self._sources = sources = np.concatenate([self._sources, new], axis=2)
        self._electric = np.concatenate([self._electric, electric], axis=2)
        self._magnetic = np.concatenate([self._magnetic, magnetic], axis=2)
        return sources[CHARGE].T @ electric, sources.reshape(-1, sources.shape[2]).T @ magnetic

    def fields(self, amounts: Complexes, electric: Complexes, magnetic: Complexes) -> Floats:
        """On the elements, for columns of `amounts` and each node's factors; real and imaginary in turn."""

        def summed(fields: np.ndarray, factors: Complexes) -> Complexes:
            return np.asarray(((fields @ amounts.astype(np.complex64)) * factors.T[:, None]).sum(axis=0))

        total = summed(self._magnetic, magnetic).reshape(4, -1, amounts.shape[1])
        total[CHARGE] += summed(self._electric, electric)
        pairs = zip(self._gathering, np.ascontiguousarray(total).view(np.float64), strict=True)
        return np.vstack([weights.T @ field for weights, field in pairs])


def _looked_up(tables: np.ndarray, places: Floats) -> np.ndarray:
    """Each table at these fractional places."""
    below = places.astype(np.intp)
    share, found = (places - below).astype(np.float32), np.empty((len(tables), *places.shape), np.complex64)
    for table, row in zip(tables, found, strict=True):
        np.multiply(np.diff(table).take(below), share, out=row)
        row += table.take(below)
    return found


def _unit(columns: Floats) -> Floats:
    return np.asarray(columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300))


def _new(columns: Floats, known: Floats) -> Floats:
    """Orthonormal directions for what `columns` have outside those of `known`, beyond the tolerance."""
    columns = columns - known @ (known.T @ columns)
    sizes, mixtures = np.linalg.eigh(columns.T @ columns)
    kept = sizes > max(_TOLERANCE**2, 1e-3 * sizes[-1])
    found = columns @ (mixtures[:, kept] / np.sqrt(sizes[kept]))
    return np.asarray(found - known @ (known.T @ found))
