"""Measuring and cutting polygons of any shape."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import TypeAlias

import numpy as np

from .._support.types import Floats
from .artwork import Point, Polygon

#: The least x and y, and the greatest.
Box: TypeAlias = tuple[float, float, float, float]
#: Metres. What is this near touches, and the files are no finer.
TOUCH = 1e-9


def box_of(polygons: Iterable[Polygon]) -> Box:
    """What holds them all."""
    x, y = zip(*(corner for polygon in polygons for corner in polygon), strict=True)
    return min(x), min(y), max(x), max(y)


def _edges(polygon: Polygon) -> tuple[Floats, Floats]:
    """Where each starts, and the step to its end."""
    starts = np.array(polygon)
    return starts, np.roll(starts, -1, axis=0) - starts


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def area(polygon: Polygon) -> float:
    """Negative if its corners run clockwise."""
    starts, steps = _edges(polygon)
    return float(_cross(starts - starts[0], steps).sum()) / 2


def _offsets(polygon: Polygon, point: Point | Floats) -> Floats:
    """From the point to the nearest place on each edge."""
    starts, steps = _edges(polygon)
    away = starts - point
    shares = -(away * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), TOUCH**4)
    return np.asarray(away + shares.clip(0, 1)[:, None] * steps)


def depth_in(polygon: Polygon, point: Point | Floats) -> float:
    """The distance from the outline, which is negative outside."""
    starts = np.array(polygon) - point
    ends = np.roll(starts, -1, axis=0)
    rising = ends[:, 1] > 0
    crossed = ((starts[:, 1] > 0) != rising) & ((_cross(starts, ends) > 0) == rising)
    return float(np.hypot(*_offsets(polygon, point).T).min()) * (1 if crossed.sum() % 2 else -1)


def distance(one: Polygon, other: Polygon) -> float:
    """The gap between the two, or zero if they overlap."""
    starts, steps = _edges(other)
    for start, step in zip(*_edges(one), strict=True):
        to = starts - start
        astride = _cross(step, to) * _cross(step, to + steps) < 0
        if (astride & (_cross(steps, to) * _cross(steps, to - step) < 0)).any():
            return 0.0
    deepest = max(depth_in(a, corner) for a, b in ((one, other), (other, one)) for corner in b)
    return max(-deepest, 0.0)


def joined(polygons: Sequence[Polygon], within: float) -> tuple[list[list[int]], float]:
    """The indices of each set that touches, and the least gap between two sets, up to `within`."""
    boxes = [box_of([polygon]) for polygon in polygons]
    labels, gaps = np.arange(len(polygons)), {}
    for (i, a), (j, b) in combinations(enumerate(boxes), 2):
        if max(a[0] - b[2], b[0] - a[2], a[1] - b[3], b[1] - a[3]) < within:
            gaps[i, j] = distance(polygons[i], polygons[j])
            if gaps[i, j] < TOUCH:
                labels[labels == max(labels[[i, j]])] = min(labels[[i, j]])
    least = min([within, *(gap for (i, j), gap in gaps.items() if labels[i] != labels[j])])
    return [np.flatnonzero(labels == label).tolist() for label in np.unique(labels)], least


def shore(polygon: Polygon, point: Point | Floats) -> tuple[int, Floats, Floats]:
    """The edge that is nearest to a point, the nearest place on it, and the unit step inwards from there."""
    (_, steps), offsets = _edges(polygon), _offsets(polygon, point)
    lengths = np.hypot(*steps.T)
    edge = int(np.where(lengths > 0, np.hypot(*offsets.T), np.inf).argmin())
    return edge, offsets[edge] + point, np.sign(area(polygon)) * steps[edge, ::-1] * [-1, 1] / lengths[edge]


def inscribed(polygon: Polygon, point: Point | Floats, diameter: float) -> tuple[Point, float]:
    """The centre and diameter of a disc, at most this large, that touches the outline from inside."""
    _, place, inward = shore(polygon, point)
    while diameter > TOUCH and depth_in(polygon, place + inward * diameter / 2) < diameter / 2 - TOUCH:
        diameter *= 0.8
    x, y = (place + inward * diameter / 2).tolist()
    return (x, y), diameter


def cut(polygon: Polygon, point: Point | Floats, depth: float) -> tuple[Polygon, Polygon] | None:
    """The end at `point` and the rest, parted `depth` in from that edge. None if no one cut does that."""
    edge, place, inward = shore(polygon, point)
    corners = np.roll(polygon, -edge - 1, axis=0)
    beyond = (corners - place) @ inward - depth
    (before,) = np.nonzero(np.diff(beyond > 0))
    if not before.size:
        return None
    shares = beyond[before] / (beyond[before] - beyond[before + 1])
    crossings = corners[before] + shares[:, None] * (corners[before + 1] - corners[before])
    first, *others, last = _cross(inward, crossings)
    if any(min(first, last) < other < max(first, last) for other in others):
        return None
    start, stop = before[0] + 1, before[-1] + 1
    end = np.vstack([corners[:start], crossings[[0, -1]], corners[stop:]])
    rest = np.vstack([crossings[0], corners[start:stop], crossings[-1]])
    return tuple((x, y) for x, y in end.tolist()), tuple((x, y) for x, y in rest.tolist())
