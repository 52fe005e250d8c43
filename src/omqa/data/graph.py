"""Graphs as arrays of arcs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from omqa.data.arrays import Ints, Mask, factorize, narrow, offsets_of, order_by, ranges

_WORTH_THE_IMPORT = 1_000_000  # vertices and edges


class Runs(NamedTuple):
    """Consecutive arcs that have one source and one colour."""

    start: Ints
    length: Ints


@dataclass(frozen=True)
class ColouredGraph:
    """Coloured edges over the vertices `0 .. size - 1`.

    An edge is two arcs, one each way; an arc of colour `c` has a reverse of colour `reverse[c]`.
    Arcs are in the order of their sources, and none is a loop.
    """

    size: int
    source: Ints
    target: Ints
    colour: Ints
    reverse: Ints

    @staticmethod
    def of_edges(size: int, source: Ints, target: Ints, colour: Ints, reverse: Ints) -> "ColouredGraph":
        source, target, colour = narrow(source), narrow(target), narrow(colour)
        order = order_by(np.concatenate((source, target)))
        halves = (source, target), (target, source), (colour, narrow(reverse)[colour])
        source, target, colour = (np.concatenate(both).take(order) for both in halves)
        return ColouredGraph(size, source, target, colour, reverse)

    @property
    def edges(self) -> int:
        return len(self.source) // 2

    @cached_property
    def offsets(self) -> Ints:
        return narrow(offsets_of(self.source, self.size))

    @cached_property
    def degree(self) -> Ints:
        return np.diff(self.offsets)

    @cached_property
    def runs(self) -> "Runs":
        first = np.ones(len(self.source) + 1, bool)
        first[1:-1] = (self.source[1:] != self.source[:-1]) | (self.colour[1:] != self.colour[:-1])
        starts = np.flatnonzero(first).astype(np.int32)
        return Runs(starts[:-1], np.diff(starts))

    def arcs_from(self, vertices: Ints) -> Ints:
        return ranges(self.offsets[vertices], self.degree[vertices])

    @cached_property
    def components(self) -> Ints:
        """The connected component of each vertex, numbered from 0."""
        forth = self.source < self.target
        return components(self.size, self.source.compress(forth), self.target.compress(forth))

    def induced(self, vertices: Ints) -> "ColouredGraph":
        """The subgraph on the vertices, given in order and numbered anew from 0."""
        arcs = self.arcs_from(vertices)
        target = np.searchsorted(vertices, self.target[arcs])
        inside: Mask = vertices[np.minimum(target, len(vertices) - 1)] == self.target[arcs]
        source = np.repeat(np.arange(len(vertices)), self.degree[vertices])
        return ColouredGraph(len(vertices), source[inside], target[inside], self.colour[arcs[inside]], self.reverse)


def adjacency(size: int, source: Ints, target: Ints) -> Any:
    """A Boolean sparse matrix. SciPy takes 0.2 s to import, so only work that needs it pays."""
    from scipy.sparse import csr_array

    ends = source.astype(np.int32, copy=False), target.astype(np.int32, copy=False)  # as its searches want them
    matrix = csr_array((np.ones(len(source), bool), ends), shape=(size, size))
    matrix.sum_duplicates()  # SciPy 1.13 keeps them, and its search for strong components then never ends
    return matrix


def components(size: int, source: Ints, target: Ints, connection: str = "weak") -> Ints:
    if not len(source):
        return np.arange(size)
    if connection == "weak" and size + len(source) < _WORTH_THE_IMPORT:
        return _by_hooking(size, source, target)
    from scipy.sparse.csgraph import connected_components

    numbers: Ints = connected_components(adjacency(size, source, target), connection=connection)[1]
    return numbers


def _by_hooking(size: int, source: Ints, target: Ints) -> Ints:
    """Each tree hooks on to the least one that it has an edge to, until there is no edge between two."""
    root = np.arange(size)
    while len(source):
        np.minimum.at(root, np.maximum(source, target), np.minimum(source, target))
        while not np.array_equal(higher := root[root], root):
            root = higher
        source, target = root[source], root[target]
        source, target = source[source != target], target[source != target]
    return factorize(root)[1]
