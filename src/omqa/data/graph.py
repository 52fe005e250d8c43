"""Graphs as arrays of arcs, and their connected components.

Each search has one implementation. Weak components are needed by small queries too, so they are computed with NumPy:
SciPy takes 0.16 s to import, and on 2,000,000 vertices it was faster only on a path in order (24 ms against 52 ms), and
up to four times slower otherwise. Strong components, breadth-first search and products of matrices are SciPy's, and
import it when they are first called.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from omqa.data.arrays import Ints, Mask, factorize, narrow, offsets_of, order_by, ranges


class Runs(NamedTuple):
    """The maximal runs of consecutive arcs that have one source and one colour."""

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
        """Return the connected component of each vertex, numbered from 0."""
        forth = self.source < self.target
        return components(self.size, self.source.compress(forth), self.target.compress(forth))

    def induced(self, vertices: Ints) -> "ColouredGraph":
        """Return the subgraph on the vertices, which are given in order and are numbered anew from 0."""
        arcs = self.arcs_from(vertices)
        target = np.searchsorted(vertices, self.target[arcs])
        inside: Mask = vertices[np.minimum(target, len(vertices) - 1)] == self.target[arcs]
        source = np.repeat(np.arange(len(vertices)), self.degree[vertices])
        return ColouredGraph(len(vertices), source[inside], target[inside], self.colour[arcs[inside]], self.reverse)


def adjacency(size: int, source: Ints, target: Ints) -> Any:
    """Return the arcs as a Boolean sparse matrix of SciPy."""
    from scipy.sparse import csr_array

    ends = source.astype(np.int32, copy=False), target.astype(np.int32, copy=False)  # as its searches want them
    matrix = csr_array((np.ones(len(source), bool), ends), shape=(size, size))
    matrix.sum_duplicates()  # SciPy 1.13 keeps them, and its search for strong components then never ends
    return matrix


def strong_components(size: int, source: Ints, target: Ints) -> Ints:
    """Return the number of the strongly connected component of each vertex."""
    if not len(source):
        return np.arange(size)
    from scipy.sparse.csgraph import connected_components

    numbers: Ints = connected_components(adjacency(size, source, target), connection="strong")[1]
    return numbers


def components(size: int, source: Ints, target: Ints) -> Ints:
    """Return the weakly connected component of each vertex, numbered from 0 in the order of their least vertices.

    This is hooking and pointer jumping, as in the parallel algorithm of Shiloach and Vishkin (1982). In each round
    every tree hooks on to the least one that it has an edge to, until no edge joins two trees.
    """
    if not len(source):
        return np.arange(size)
    root, source, target = np.arange(size, dtype=np.int32), narrow(source), narrow(target)
    while len(source):
        np.minimum.at(root, np.maximum(source, target), np.minimum(source, target))
        while not np.array_equal(higher := root.take(root), root):
            root = higher
        source, target = root.take(source), root.take(target)
        between_trees = source != target
        source, target = source.compress(between_trees), target.compress(between_trees)
    return factorize(root)[1]
