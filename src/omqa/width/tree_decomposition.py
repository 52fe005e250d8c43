"""Tree decompositions, with the children of each bag joined to it one at a time.

Invariant: each vertex has one bag: itself at position 0, then its neighbours at its elimination, in their order.
An edge belongs to the bag of its earlier end. A vertex is forgotten once the last child of its bag is joined.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Column, Interner, Ints, Mask, group_sets, ints
from omqa.data.graph import Graph
from omqa.deadline import check_time
from omqa.memory import without_cycle_collection
from omqa.width.forest import Forest
from omqa.width.orders import Neighbours, elimination_order


class Bag(NamedTuple):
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
        """The largest bag less one: an upper bound on the treewidth."""
        return max((len(bag.later) for bag in self.leaves.values), default=0)


@without_cycle_collection()
def tree_decomposition(graph: Graph, max_width: int, ranks: Ints | None = None) -> TreeDecomposition:
    """The vertices of a component that is too wide are left as unfinished leaves."""
    order, neighbours = elimination_order(graph, max_width, None, ranks)
    if len(order) < graph.size:
        stuck = np.ones(graph.size, bool)
        stuck[order] = False
        order = ints(order)[~np.isin(graph.components, graph.components[stuck])[order]].tolist()
    return _of_order(graph, order, neighbours)


def _of_order(graph: Graph, order: list[int], neighbours: Neighbours) -> TreeDecomposition:
    turn = np.full(graph.size, len(order))
    turn[order] = np.arange(len(order))
    laters, joins = Interner[tuple[int, ...] | None]([None]), Interner[tuple[int, tuple[int, ...], bool]]()
    later_ids = np.zeros(graph.size, np.int64)
    later_at, by_turn = later_ids.data, turn.data.__getitem__
    waiting: defaultdict[int, list[tuple[int, list[int]]]] = defaultdict(list)
    made: list[int] = []
    for number, vertex in enumerate(order):
        if not number % 4096:
            check_time()
        around = neighbours[vertex]
        above = sorted(around, key=by_turn)
        later_at[vertex] = laters(tuple(map(around.__getitem__, above)))
        node, bag, children = vertex, [vertex, *above], waiting.pop(vertex, [])
        while children:
            child, scope = children.pop()
            made += joins((len(bag), tuple(map(bag.index, scope)), not children)), node, child
            node = graph.size + len(made) // 3 - 1
        if above:
            waiting[above[0]].append((node, above))

    back = turn[graph.target] < turn[graph.source]
    vertices, colours = group_sets(graph.source[back], graph.colour[back])
    ids = np.full(graph.size, len(colours.values))
    ids[vertices] = colours.ids
    both = Column(ids, [*colours.values, ()]).zip(Column(later_ids, laters.values))
    leaves = both.map(lambda pair: Bag(frozenset(pair[0]), pair[1] or (), pair[1] is not None))
    steps, left, right = np.ascontiguousarray(ints(made).reshape(-1, 3).T)
    return TreeDecomposition(leaves, Column(steps, [Child(*join) for join in joins.values]), left, right)
