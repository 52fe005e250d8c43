"""Join trees: k-expressions in which each ⊕ is fused with the α and ρ steps that follow it.

Invariant: every edge of the graph is made by exactly one link, at the node where its ends first meet.

A vertex may carry several labels at once. That spares a graph of treewidth w the 2^w labels of a plain
k-expression, which is recovered by reading each set of labels as one label.
"""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Column, Interner, Mask
from omqa.deadline import check_time
from omqa.width.forest import Forest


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


class JoinForest(Forest[Interface, Join]):
    """A vertex has every label of its leaf's interface."""

    def finished(self) -> Mask:
        return np.concatenate((~self.leaves.where(bool), ~self.joins.where(lambda join: join.result)))

    def side_by_side(self) -> Join:
        return Join((), (), (), (), (), ())

    def with_multi_edges(self, reverse: list[int]) -> tuple["JoinForest", list[frozenset[int]]]:
        """With one link between any two labels. Its colour is a position in the list, of sets of the old colours."""
        merged = Interner[frozenset[int]]()

        def links(join: Join) -> tuple[tuple[int, int, int], ...]:
            between = defaultdict(set)
            for left, right, colour in join.links:
                between[left, right].add(colour)
            for colours in between.values():
                merged(frozenset(reverse[colour] for colour in colours))
            return tuple((*labels, merged(frozenset(colours))) for labels, colours in between.items())

        @cache
        def interface(labels: Interface) -> Interface:
            within = (frozenset(i for i, some in enumerate(merged.values) if some <= own) for own, _ in labels)
            return tuple(label._replace(colours=colours) for label, colours in zip(labels, within, strict=True))

        linked = [join._replace(links=links(join)) for join in self.joins.values]
        joins = [
            j._replace(left=interface(j.left), right=interface(j.right), result=interface(j.result)) for j in linked
        ]
        forest = JoinForest(self.leaves.map(interface), Column(self.joins.ids, joins), self.left, self.right)
        return forest, merged.values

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
