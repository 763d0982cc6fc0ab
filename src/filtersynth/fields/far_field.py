"""The smooth part of the field, which holds radiation and surface waves, taken at a few points a cell."""

import numpy as np

from .._support.types import Complexes, Floats
from .basis import ALONG_X, ALONG_Y, CHARGE, UPWARD
from .kernels import Far
from .system import System

# Entries of a kernel's matrix that are made at a time. Keeping them all would take most of the memory.
_ENTRIES = 60_000


class FarField:
    """The far field of a growing set of currents, at the system's points, for each node of the range."""

    def __init__(self, system: System, far: Far) -> None:
        self._families, self._gathering, self._tables = system.basis.families, system.gathering, far.tables
        x, y = system.points.T
        self._places = (np.hypot(x[:, None] - x, y[:, None] - y) / far.step).astype(np.float32)
        self._posts = np.unique(system.gathering[UPWARD].nonzero()[0])
        self._sources = np.empty((4, x.size, 0), dtype=np.float32)
        #: For each set of currents that was added, its electric and its magnetic field.
        self._fields: list[tuple[np.ndarray, np.ndarray]] = []

    def add(self, currents: Floats) -> tuple[np.ndarray, np.ndarray]:
        """P and L at each node, between all the currents so far and these."""
        pairs = zip(self._gathering, self._families, strict=True)
        new = np.array([weights @ currents[rows] for weights, rows in pairs], dtype=np.float32)
        tables, places, posts = self._tables, self._places, self._posts
        electric, upward = _applied(tables.charge, places, new[CHARGE]), new[UPWARD, posts]
        magnetic = np.zeros((len(electric), *new.shape), dtype=np.complex64)
        along = _applied(tables.current, places, np.hstack([new[ALONG_X], new[ALONG_Y]]))
        magnetic[:, ALONG_X], magnetic[:, ALONG_Y] = np.split(along, 2, axis=2)
        magnetic[:, CHARGE] = _applied(tables.cross, places[:, posts], upward)
        magnetic[:, UPWARD, posts] = _applied(tables.cross, places[posts], new[CHARGE])
        magnetic[:, UPWARD, posts] += _applied(tables.via, places[np.ix_(posts, posts)], upward)
        magnetic = magnetic.reshape(len(electric), -1, new.shape[2])
        self._sources = sources = np.concatenate([self._sources, new], axis=2)
        self._fields.append((electric, magnetic))
        every = sources.reshape(-1, sources.shape[2])
        return _times(sources[CHARGE].T, electric), _times(every.T, magnetic)

    def fields(self, amounts: Complexes, electric: Complexes, magnetic: Complexes) -> Floats:
        """On the elements, for columns of `amounts` and each node's factors; real and imaginary in turn."""

        def summed(kind: int, factors: Complexes) -> Complexes:
            total = np.zeros((self._fields[0][kind].shape[1], amounts.shape[1]), dtype=np.complex128)
            for node, factor in enumerate(factors.T):
                total += np.hstack([each[kind][node] for each in self._fields]) @ (amounts * factor).astype(
                    np.complex64
                )
            return total

        total = summed(1, magnetic).reshape(4, -1, amounts.shape[1])
        total[CHARGE] += summed(0, electric)
        pairs = zip(self._gathering, np.ascontiguousarray(total).view(np.float64), strict=True)
        return np.vstack([weights.T @ field for weights, field in pairs])


def _applied(tables: np.ndarray, places: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """For each table, the matrix of its values at these fractional places, times real `columns`."""
    values, slopes = (np.ascontiguousarray(each.T) for each in (tables, np.diff(tables)))
    parts = []
    for rows in np.array_split(places, min(1 + places.size * len(tables) // _ENTRIES, len(places))):
        below = rows.astype(np.intp)
        found = slopes.take(below, axis=0).view(np.float32)
        found *= (rows - below.astype(np.float32))[..., None]
        found += values.take(below, axis=0).view(np.float32)
        parts.append((columns.T @ found).view(np.complex64))
    return np.ascontiguousarray(np.concatenate(parts).transpose(2, 0, 1))


def _times(real: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.asarray((real @ values.view(np.float32)).view(np.complex64))
