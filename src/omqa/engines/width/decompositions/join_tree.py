"""Join trees: k-expressions in which each ⊕ is fused with the α and ρ steps that follow it.

Invariant: every edge of the graph is made by exactly one link, at the node where its ends first meet. If they are in
different trees, it is made by one *tie*: a link that is left over between the roots of two unfinished trees.

A vertex may carry several labels at once. That spares a graph of treewidth w the 2^w labels of a plain
k-expression, which is recovered by reading each set of labels as one label.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Column, Interner, Ints, Mask, for_distinct, ints
from omqa.engines.width.decompositions.forest import Forest


class Label(NamedTuple):
    """Some vertices below a node, and the colours of the edges that they are still to get.

    A *facing* label has one colour, and holds the vertices that have an edge of it to one outside neighbour.
    Labels with the same `neighbour` face the same one. A facing label stays so, and no link joins two.
    """

    colours: frozenset[int]
    neighbour: int | None = None


Interface = tuple[Label, ...]
Relabelling = tuple[tuple[int, ...], ...]  # the labels that each label becomes


class Join(NamedTuple):
    """One ⊕ with the links and the relabelling that follow it.

    Labels are positions in an interface. A link is a left label, a right label and the colour from left to right.
    """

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
    module: bool  # whether the tree is a module itself, so that others may face it


def one_label(colours: frozenset[int]) -> Interface:
    """Return the interface of vertices that the outside cannot tell apart."""
    return (Label(colours),) if colours else ()


class Ties(NamedTuple):
    """The edges that unfinished trees are still to get: links between labels of their roots."""

    left: Ints
    left_label: Ints
    right: Ints
    right_label: Ints
    colour: Ints

    def take(self, rows: Ints | Mask) -> "Ties":
        return Ties(*(column[rows] for column in self))


NO_TIES = Ties(*[ints(())] * 5)


@dataclass(frozen=True)
class JoinForest(Forest[Interface, Join]):
    """Join trees, and the ties between them. A vertex has every label of its leaf's interface."""

    ties: Ties = NO_TIES

    def interfaces(self, nodes: Ints | None = None) -> Column[Interface]:
        """Return the interfaces of these nodes, or of all."""
        return self._interfaces if nodes is None else self._interfaces.take(nodes).map(lambda interface: interface)

    @cached_property
    def _interfaces(self) -> Column[Interface]:
        ids = np.append(self.leaves.ids, len(self.leaves.values) + self.joins.ids)
        return Column(ids, [*self.leaves.values, *(join.result for join in self.joins.values)])

    def finished(self) -> Mask:
        return np.concatenate((~self.leaves.where(bool), ~self.joins.where(lambda join: join.result)))

    def side_by_side(self) -> Join:
        return Join((), (), (), (), (), ())

    def with_multi_edges(self, reverse: list[int]) -> tuple["JoinForest", list[frozenset[int]]]:
        """Return the forest with one link between any two labels, and the set of old colours for each new colour."""
        merged = Interner[frozenset[int]]()

        def number(colours: set[int]) -> int:
            merged(frozenset(reverse[colour] for colour in colours))
            return merged(frozenset(colours))

        def links(join: Join) -> tuple[tuple[int, int, int], ...]:
            between = defaultdict(set)
            for left, right, colour in join.links:
                between[left, right].add(colour)
            return tuple((*labels, number(colours)) for labels, colours in between.items())

        @cache
        def interface(labels: Interface) -> Interface:
            within = (
                frozenset(i for i, members in enumerate(merged.values) if members <= awaited) for awaited, _ in labels
            )
            return tuple(label._replace(colours=colours) for label, colours in zip(labels, within, strict=True))

        linked = [join._replace(links=links(join)) for join in self.joins.values]
        tied = for_distinct(lambda colour: number({colour}), self.ties.colour)
        joins = [
            j._replace(left=interface(j.left), right=interface(j.right), result=interface(j.result)) for j in linked
        ]
        ties = self.ties._replace(colour=tied)
        forest = JoinForest(self.leaves.map(interface), Column(self.joins.ids, joins), self.left, self.right, ties)
        return forest, merged.values
