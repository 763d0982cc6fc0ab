"""Cutting metal into rectangles that meet side to side."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from .._support.types import Floats

Span: TypeAlias = tuple[float, float]
#: The span along x, and that along y.
Box: TypeAlias = tuple[Span, Span]

#: Edges that are closer than this to being in line are put in line.
SNAP = 4e-4


class Cell(NamedTuple):
    """A rectangle, and for each axis how far the metal goes on before and after it."""

    box: Box
    beyond: Box


class Mesh(NamedTuple):
    """The cells of a layout, the corners of its outline as rows, and how far each is from the next."""

    cells: list[Cell]
    corners: Floats
    spacings: Floats


def cut_up(boxes: Sequence[Box], planes: Sequence[float] = ()) -> Mesh:
    """The union of `boxes`, cut across from every inner corner, and at the values of x in `planes`."""
    spans = np.array(boxes)
    xs, x_places = _lines(np.append(spans[:, 0], planes))
    ys, y_places = _lines(spans[:, 1].ravel())
    # A border of empty squares: line i lies between squares i and i + 1.
    metal = np.zeros((xs.size + 1, ys.size + 1), dtype=bool)
    for x, y in zip(x_places[: 2 * len(boxes)].reshape(-1, 2), y_places.reshape(-1, 2), strict=True):
        metal[slice(*x + 1), slice(*y + 1)] = True
    around = metal[:-1, :-1] * 1 + metal[1:, :-1] + metal[:-1, 1:] + metal[1:, 1:]
    walls = _walls(metal, around == 3), _walls(metal.T, around.T == 3).T
    walls[0][x_places[2 * len(boxes) :]] = True

    cells = []
    for i, j in np.argwhere(metal[1:, 1:] & walls[0][:, 1:] & walls[1][1:]).tolist():
        along, ahead = _extent(xs, i, walls[0][:, j + 1], metal[:, j + 1])
        across, aside = _extent(ys, j, walls[1][i + 1], metal[i + 1])
        cells.append(Cell((along, across), (ahead, aside)))
    columns, rows = np.nonzero(around % 2)
    x, y = xs[columns], ys[rows]
    return Mesh(cells, np.column_stack([x, y]), np.sort(np.hypot(x[:, None] - x, y[:, None] - y))[:, 1])


def _lines(values: Floats) -> tuple[Floats, np.ndarray]:
    """The distinct coordinates, and the number of each value's."""
    distinct, places = np.unique(values, return_inverse=True)
    groups = np.cumsum(np.diff(distinct, prepend=distinct[0]) > SNAP)
    return np.bincount(groups, distinct) / np.bincount(groups), groups[places]


def _walls(metal: np.ndarray, inner_corners: np.ndarray) -> np.ndarray:
    """For each line along the second axis and each square beside it, whether a cell ends there."""
    from scipy.ndimage import label

    within = metal[:-1] & metal[1:]
    runs, _ = label(within, [[0, 0, 0], [1, 1, 1], [0, 0, 0]])
    cut = np.append(runs[:, :-1][inner_corners], runs[:, 1:][inner_corners])
    return np.asarray(~within | np.isin(runs, cut))


def _extent(lines: Floats, start: int, walls: np.ndarray, metal: np.ndarray) -> tuple[Span, Span]:
    end = start + 1 + int(walls[start + 1 :].argmax())
    first, last = start - int(metal[start::-1].argmin()), end + int(metal[end + 1 :].argmin())
    low, high = float(lines[start]), float(lines[end])
    return (low, high), (low - float(lines[first]), float(lines[last]) - high)
