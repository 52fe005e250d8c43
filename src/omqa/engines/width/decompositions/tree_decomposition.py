"""Tree decompositions, with the children of each bag joined to it one at a time.

Invariant: each vertex has one bag: itself at position 0, then its neighbours at its elimination, in their order.
An edge belongs to the bag of its earlier end. A vertex is forgotten once the last child of its bag is joined.
"""

from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Column, Ints, Mask, group_sets, sequences
from omqa.data.graph import ColouredGraph
from omqa.engines.width.decompositions.forest import Forest
from omqa.engines.width.decompositions.orders import BagTree, elimination_order
from omqa.memory import without_cycle_collection


class Bag(NamedTuple):
    """A leaf: the bag of one vertex, described by the colours of that vertex's edges."""

    earlier: frozenset[int]  # the colours of the vertex's edges to forgotten ones
    later: tuple[int, ...]  # the colour of its edge to each other position, or FILL
    decomposed: bool = True


class Child(NamedTuple):
    """A join: a bag on the left, and on the right a child whose own vertex is forgotten."""

    size: int  # of the bag
    positions: tuple[int, ...]  # in the bag, of the child's positions from 1
    last: bool


class TreeDecomposition(Forest[Bag, Child]):
    def finished(self) -> Mask:
        return np.pad(self.leaves.where(lambda bag: bag.decomposed), (0, len(self.left)), constant_values=True)

    def side_by_side(self) -> Child:
        return Child(1, (), False)

    def width(self) -> int:
        """Return the size of the largest bag less one, which is an upper bound on the treewidth."""
        return max((len(bag.later) for bag in self.leaves.values), default=0)


@without_cycle_collection()
def tree_decomposition(graph: ColouredGraph, max_width: int, ranks: Ints | None = None) -> TreeDecomposition:
    """Return a tree decomposition. The vertices of a component that is too wide are left as unfinished leaves."""
    elimination = elimination_order(graph, max_width, None, ranks)
    order = elimination.order
    if len(order) < graph.size:
        stuck = np.ones(graph.size, bool)
        stuck[order] = False
        order = order[~np.isin(graph.components, graph.components[stuck])[order]]
    tree = BagTree(elimination, order, np.arange(graph.size))
    turn, laters = tree.turn, sequences(tree.offsets, tree.colours)
    later_ids = np.full(graph.size, len(laters.values))
    later_ids[order] = laters.ids

    back = (turn[graph.target] < turn[graph.source]) & (turn[graph.source] < len(order))
    vertices, colours = group_sets(graph.source[back], graph.colour[back])
    ids = np.full(graph.size, len(colours.values))
    ids[vertices] = colours.ids
    both = Column(ids, [*colours.values, ()]).zip(Column(later_ids, [*laters.values, None]))
    leaves = both.map(lambda pair: Bag(frozenset(pair[0]), pair[1] or (), pair[1] is not None))
    parents = tree.parent[tree.children]
    last = Column.of((parents != np.append(parents[1:], -1)[: len(parents)]).astype(np.int8))
    steps = Column.of(tree.sizes[parents] + 1).zip(last).zip(tree.ranks())
    joins = steps.map(lambda step: Child(step[0][0], (0, *(rank + 1 for rank in step[1])), bool(step[0][1])))
    return TreeDecomposition(leaves, joins, *tree.joins(np.arange(graph.size), graph.size)[:2])
