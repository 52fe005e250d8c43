"""Tree decompositions as people exchange them: numbered bags, and a tree on the numbers."""

from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Ints, order_by, pair
from omqa.data.bags import Bags
from omqa.data.graph import ColouredGraph, adjacency
from omqa.engines.width.decompositions.orders import elimination_order
from omqa.memory import without_cycle_collection
from omqa.policy import policy


class Fault(NamedTuple):
    """Why some bags are no tree decomposition of a graph. `text` has a {} for each of the vertices."""

    text: str
    vertices: tuple[int, ...] = ()


@without_cycle_collection()
def bags_of(graph: ColouredGraph) -> Bags:
    """Return a tree decomposition in which each bag but the last has a later one as its parent.

    What cannot be eliminated in near-linear time is one bag, the last.
    """
    order, source, target, _ = elimination_order(graph, policy().measured_degree)
    turn = np.full(graph.size, len(order))
    turn[order] = np.arange(len(order))
    size = len(order) + (len(order) < graph.size or not len(order))
    parents = np.full(size, size - 1)
    np.minimum.at(parents, turn[source], turn[target])
    numbers, vertices = np.append(turn, turn[source]), np.append(np.arange(graph.size), target)
    rows = order_by(numbers)
    return Bags(size, numbers[rows], vertices[rows], np.arange(size - 1), parents[:-1])


def ranks_of(bags: Bags, graph: ColouredGraph) -> Ints | Fault:
    """Return an elimination order that is no wider than the bags, or why they are no tree decomposition.

    A vertex without edges need not be in any bag.
    """
    from scipy.sparse.csgraph import breadth_first_order

    order, parents = breadth_first_order(adjacency(bags.size, bags.children, bags.parents), 0, directed=False)
    if len(order) != bags.size or len(bags.children) != bags.size - 1:
        return Fault("the bags do not form a tree")
    held = np.unique(pair(bags.numbers, bags.vertices, graph.size))
    numbers, vertices = np.divmod(held, graph.size)
    highest = ~np.isin(pair(parents[numbers], vertices, graph.size), held) | (numbers == 0)
    if (scattered := np.flatnonzero(np.bincount(vertices[highest]) > 1)).size:
        return Fault("the bags that hold {} are not connected", (int(scattered[0]),))
    ranks, tops = np.full(graph.size, -1), np.full(graph.size, -1)
    tops[vertices[highest]] = numbers[highest]
    ranks[vertices[highest]] = np.argsort(order[::-1])[numbers[highest]]
    # Two connected sets of bags meet exactly when the lower top is in both.
    arcs = np.flatnonzero(ranks[graph.source] <= ranks[graph.target])
    source, target = graph.source[arcs], graph.target[arcs]
    if (apart := np.flatnonzero(~np.isin(pair(tops[source], target, graph.size), held))).size:
        return Fault("no bag holds both {} and {}", (int(source[apart[0]]), int(target[apart[0]])))
    return ranks
