"""Elimination orders.

Invariant: eliminating a vertex makes its remaining neighbours adjacent to one another. It and they are then a bag
of a tree decomposition, whose parent is the bag of the neighbour that goes first.
"""

from itertools import pairwise

import numpy as np

from omqa.data.arrays import Mask
from omqa.data.graph import Graph
from omqa.deadline import check_time

FILL = -1  # the colour between two vertices that are neighbours only through an eliminated one
_PINNED_NEIGHBOURS = 3  # each needs a label to face it; a vertex with more stays, and they all face it
Neighbours = list[dict[int, int]]


def least_degree_order(graph: Graph, pinned: Mask, max_degree: int) -> tuple[list[int], Neighbours]:
    """The order, and the neighbours that each vertex had when its turn came."""
    vertices = list(range(graph.size))  # shared by all the dictionaries, which would each box their own
    targets, colours = list(map(vertices.__getitem__, graph.target.data)), graph.colour.tolist()
    neighbours = [dict(zip(targets[a:b], colours[a:b], strict=True)) for a, b in pairwise(graph.offsets.data)]
    buckets: list[list[int]] = [np.flatnonzero(graph.degree == degree).tolist() for degree in range(max_degree + 1)]
    order: list[int] = []
    is_pinned = pinned.tobytes()
    done = bytearray(is_pinned)
    least = 0
    while least <= max_degree:
        if not buckets[least]:
            least += 1
            continue
        vertex = buckets[least].pop()
        around = neighbours[vertex]
        if done[vertex] or len(around) != least:
            continue
        if least > _PINNED_NEIGHBOURS and sum(map(is_pinned.__getitem__, around)) > _PINNED_NEIGHBOURS:
            continue
        if least > 8 or not len(order) % 4096:
            check_time()
        done[vertex] = True
        order.append(vertex)
        for neighbour in around:
            theirs = neighbours[neighbour]
            del theirs[vertex]
            for other in around:
                if other not in theirs and other != neighbour:
                    theirs[other] = FILL
            if (degree := len(theirs)) <= max_degree:
                buckets[degree].append(neighbour)
                if degree < least:
                    least = degree
    return order, neighbours
