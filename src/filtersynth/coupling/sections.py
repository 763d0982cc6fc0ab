"""A pattern of couplings as a graph: its shortest path, and the sections that it is a cascade of."""

from typing import NamedTuple

import numpy as np


class Section(NamedTuple):
    """The part of a pattern between two nodes that every path passes, such as a triplet or one coupling."""

    #: The node by which it is entered, those inside it, and the node by which it is left.
    nodes: list[int]
    #: The most finite zeros that it can make: the resonators that its shortest path leaves out.
    capacity: int
    #: How many couplings it has.
    has: int

    @property
    def needs(self) -> int:
        """How many couplings it takes to hold any response with all its zeros."""
        return len(self.nodes) - 1 + self.capacity


def paths(allowed: np.ndarray, without: int | None = None) -> dict[int, list[int]]:
    """A shortest path from the source to each node that can be reached."""
    found, queue = {0: [0]}, [0]
    for node in queue:
        for other in np.flatnonzero(allowed[node]).tolist():
            if other not in found and other != without:
                found[other] = [*found[node], other]
                queue.append(other)
    return found


def sections_of(allowed: np.ndarray) -> list[Section]:
    """The sections of a pattern that joins source and load, in that order."""
    load = len(allowed) - 1
    path = paths(allowed)[load]
    sections, start, passed = [], 0, {0}
    for place, node in enumerate(path[1:], 1):
        before = set(range(load)) if node == load else set(paths(allowed, without=node))
        if load not in before:
            inside = sorted(before - passed)
            nodes = [path[start], *inside, node]
            has = int(np.triu(allowed[np.ix_(nodes, nodes)], 1).sum())
            sections.append(Section(nodes, len(inside) - (place - start - 1), has))
            start, passed = place, before | {node}
    return sections


def capacity_of(allowed: np.ndarray) -> int:
    """The most finite zeros that a pattern can make, by the shortest path rule."""
    return len(allowed) - len(paths(allowed)[len(allowed) - 1])
