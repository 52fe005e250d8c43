"""Elimination orders.

Invariant: eliminating a vertex makes its remaining neighbours adjacent to one another. It and they are then a bag
of a tree decomposition, whose parent is the bag of the neighbour that goes first.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from omqa.data.arrays import Ints, Mask
from omqa.data.graph import Graph
from omqa.deadline import check_time

FILL = -1  # the colour between two vertices that are neighbours only through an eliminated one
MAX_DEGREE = 2000  # for a decomposition that is only to be measured
Neighbours = list[dict[int, int]]

_PINNED_NEIGHBOURS = 3  # each needs a label to face it; a vertex with more stays, and they all face it
# Eliminating costs the square of the degree. Past this degree that comes out of an allowance, to stay near-linear.
_CHEAP_DEGREE = 8
_WORK_PER_ARC = 20
_FREE_WORK = 30_000_000


def elimination_order(
    graph: Graph, max_degree: int, pinned: Mask | None = None, ranks: Ints | None = None
) -> tuple[list[int], Neighbours]:
    """The vertices that can be eliminated within the degree, and the neighbours that each had when its turn came.

    The order is that of the ranks, or else by least degree.
    """
    vertices = list(range(graph.size))  # shared by all the dictionaries, which would each box their own
    targets, colours = list(map(vertices.__getitem__, graph.target.data)), graph.colour.tolist()
    neighbours = [dict(zip(targets[a:b], colours[a:b], strict=True)) for a, b in pairwise(graph.offsets.data)]
    is_pinned = bytes(graph.size) if pinned is None else pinned.tobytes()
    done, order = bytearray(is_pinned), list[int]()
    allowance = _WORK_PER_ARC * len(targets) + _FREE_WORK
    turns = _by_degree(graph, neighbours, done, max_degree) if ranks is None else np.argsort(ranks, kind="stable").data
    for vertex in turns:
        around = neighbours[vertex]
        if (degree := len(around)) > _PINNED_NEIGHBOURS:
            if degree > max_degree or sum(map(is_pinned.__getitem__, around)) > _PINNED_NEIGHBOURS:
                continue
            if degree > _CHEAP_DEGREE and (allowance := allowance - degree * degree) < 0:
                break
        if done[vertex] or degree > max_degree:
            continue
        if degree > _CHEAP_DEGREE or not len(order) % 4096:
            check_time()
        done[vertex] = True
        order.append(vertex)
        for neighbour in around:
            theirs = neighbours[neighbour]
            del theirs[vertex]
            for other in around if degree <= _CHEAP_DEGREE else around.keys() - theirs.keys():
                if other not in theirs and other != neighbour:
                    theirs[other] = FILL
    return order, neighbours


def _by_degree(graph: Graph, neighbours: Neighbours, done: bytearray, max_degree: int) -> Iterator[int]:
    buckets: list[list[int]] = [np.flatnonzero(graph.degree == degree).tolist() for degree in range(max_degree + 1)]
    least = 0
    while least <= max_degree:
        if not buckets[least]:
            least += 1
            continue
        vertex = buckets[least].pop()
        if done[vertex] or len(neighbours[vertex]) != least:
            continue
        yield vertex
        for neighbour in neighbours[vertex] if done[vertex] else ():
            if (degree := len(neighbours[neighbour])) <= max_degree:
                buckets[degree].append(neighbour)
                if degree < least:
                    least = degree
