"""Binary forests with a leaf for each vertex: what both kinds of decomposition have in common."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Generic, Self, TypeVar

import numpy as np

from omqa.data.arrays import Column, Interner, Ints, Mask, ints, narrow
from omqa.kernel.folds import mark_above

L = TypeVar("L", bound=Hashable)
J = TypeVar("J", bound=Hashable)


@dataclass(frozen=True)
class Forest(ABC, Generic[L, J]):
    """A binary forest in which node `v` is the leaf of vertex `v`. The joins follow, children first."""

    leaves: Column[L]
    joins: Column[J]
    left: Ints
    right: Ints

    @classmethod
    def of_leaves(cls, leaves: Column[L]) -> Self:
        return cls(leaves, Column(ints(()), []), ints(()), ints(()))

    @abstractmethod
    def finished(self) -> Mask:
        """Return a mask over the nodes, which is true of a root if it has no edge still to come."""

    @abstractmethod
    def side_by_side(self) -> J:
        """Return the join of two finished trees, which adds no edge."""

    @property
    def vertices(self) -> int:
        return len(self.leaves.ids)

    @property
    def nodes(self) -> int:
        return self.vertices + len(self.left)

    def grown(self, joins: Column[J], left: Ints, right: Ints) -> Self:
        known = Interner(self.joins.values)
        parts = (self.joins.ids, ints(map(known, joins.values))[joins.ids]), (self.left, left), (self.right, right)
        ids, left, right = (np.concatenate(both, dtype=np.int32) for both in parts)
        return replace(self, joins=Column(ids, known.values), left=left, right=right)

    def roots(self) -> Ints:
        root = np.ones(self.nodes, bool)
        root[self.left] = root[self.right] = False
        return np.flatnonzero(root)

    def trees(self) -> Ints:
        """Return the root above each node."""
        above = np.arange(self.nodes)
        above[self.left] = above[self.right] = np.arange(self.vertices, self.nodes)
        while not np.array_equal(further := above[above], above):
            above = further
        return above

    def first_vertices(self) -> Ints:
        """Return the leftmost leaf below each node."""
        below = np.append(np.arange(self.vertices), self.left)
        while not np.array_equal(further := below[below], below):
            below = further
        return below

    def above(self, vertices: Mask) -> Mask:
        """Return the nodes that have one of the vertices at or below them."""
        marked = np.pad(vertices, (0, len(self.left)))
        mark_above(narrow(self.left).data, narrow(self.right).data, marked.view(np.uint8).data)
        return marked

    def united(self) -> Self:
        """Return the forest as one tree if all its trees are finished, and otherwise as it is."""
        roots = self.roots()
        if len(roots) < 2 or not self.finished()[roots].all():
            return self
        left = np.append(roots[0], self.nodes + np.arange(len(roots) - 2))
        return self.grown(Column(np.zeros(len(left), np.int64), [self.side_by_side()]), left, roots[1:])
