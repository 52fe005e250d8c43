"""Join trees: k-expressions in which each ⊕ is fused with the α and ρ steps that follow it.

Invariant: every edge of the graph is made by exactly one link, at the node where its ends first meet.

A vertex may carry several labels at once. That spares a graph of treewidth w the 2^w labels of a plain
k-expression, which is recovered by reading each set of labels as one label.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Column, Interner, Ints, Mask, ints
from omqa.deadline import check_time


class Label(NamedTuple):
    """Some vertices below a node, and the colours of the edges that they are still to get.

    A *facing* label has one colour, and holds the vertices that have an edge of it to one outside neighbour.
    Labels with the same `neighbour` face the same one. A facing label stays so, and no link joins two.
    """

    colours: frozenset[int]
    neighbour: int | None = None


Interface = tuple[Label, ...]
Relabelling = tuple[tuple[int, ...], ...]  # the labels that each label becomes
_LabelSets = frozenset[frozenset[int]]


class Join(NamedTuple):
    """Labels are positions in an interface. A link is a left label, a right label and the colour from left to right."""

    left: Interface
    right: Interface
    result: Interface
    links: tuple[tuple[int, int, int], ...]
    left_to: Relabelling
    right_to: Relabelling


class Hanging(NamedTuple):
    """An unfinished tree, and its edges to modules outside it: (the module's node, label, colour)."""

    node: int
    interface: Interface
    faces: tuple[tuple[int, int, int], ...]
    module: bool  # is it one itself, so that others may face it?


def one_label(colours: frozenset[int]) -> Interface:
    """The interface of vertices that the outside cannot tell apart."""
    return (Label(colours),) if colours else ()


@dataclass(frozen=True)
class JoinForest:
    """Node `v` is the leaf of vertex `v`, which has every label of its interface. Joins follow, children first."""

    leaves: Column[Interface]
    joins: Column[Join]
    left: Ints
    right: Ints

    @staticmethod
    def of_leaves(leaves: Column[Interface]) -> "JoinForest":
        return JoinForest(leaves, Column(ints(()), []), ints(()), ints(()))

    @property
    def vertices(self) -> int:
        return len(self.leaves.ids)

    @property
    def nodes(self) -> int:
        return self.vertices + len(self.left)

    def grown(self, joins: Column[Join], left: Ints, right: Ints) -> "JoinForest":
        known = Interner(self.joins.values)
        ids = np.concatenate((self.joins.ids, ints(map(known, joins.values))[joins.ids]))
        children = np.concatenate((self.left, left)), np.concatenate((self.right, right))
        return JoinForest(self.leaves, Column(ids, known.values), *children)

    def roots(self) -> Ints:
        root = np.ones(self.nodes, bool)
        root[self.left] = root[self.right] = False
        return np.flatnonzero(root)

    def finished(self) -> Mask:
        """The nodes that have no edge still to come."""
        return np.concatenate((~self.leaves.where(bool), ~self.joins.where(lambda join: join.result)))

    def trees(self) -> Ints:
        """The root above each node."""
        above = np.arange(self.nodes)
        above[self.left] = above[self.right] = np.arange(self.vertices, self.nodes)
        while not np.array_equal(further := above[above], above):
            above = further
        return above

    def united(self) -> "JoinForest":
        """As one tree, if all its trees are finished."""
        roots = self.roots()
        if len(roots) < 2 or not self.finished()[roots].all():
            return self
        left = np.append(roots[0], self.nodes + np.arange(len(roots) - 2))
        return self.grown(Column(np.zeros(len(left), np.int64), [Join((), (), (), (), (), ())]), left, roots[1:])

    def width(self) -> int:
        """The k of the plain k-expression: an upper bound on the cliquewidth."""

        @cache
        def step(number: int, left: _LabelSets, right: _LabelSets) -> tuple[int, _LabelSets]:
            check_time()
            join, none = self.joins.values[number], frozenset[int]()
            sides = (left, join.left_to), (right, join.right_to)
            result = {frozenset(new for old in labels for new in to[old]) for side, to in sides for labels in side}
            return len(left - {none}) + len(right - {none}) + (none in left | right), frozenset(result)

        starts = [frozenset({frozenset(range(len(interface)))}) for interface in self.leaves.values]
        label_sets, width = [starts[i] for i in self.leaves.ids.tolist()], 1
        for number, left, right in zip(self.joins.ids.data, self.left.data, self.right.data, strict=True):
            labels, result = step(number, label_sets[left], label_sets[right])
            label_sets.append(result)
            width = max(width, labels)
        return width
