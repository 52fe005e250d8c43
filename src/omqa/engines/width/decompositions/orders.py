"""Elimination orders by the minimum degree heuristic (see Bodlaender and Koster 2010), which bound the treewidth.

Invariant: eliminating a vertex makes its remaining neighbours adjacent to one another. It and they are then a bag
of a tree decomposition, whose parent is the bag of the neighbour that goes first.

Vertices with one or two neighbours never need to wait for a better choice. So while there are many, all that are not
adjacent go at once, by array operations. The rest go one at a time.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import (
    Column,
    Ints,
    Mask,
    concatenated,
    distinct,
    ints,
    narrow,
    offsets_of,
    order_by,
    pair,
    ranges,
    run_starts,
    sequences,
    steps,
)
from omqa.data.graph import ColouredGraph
from omqa.deadline import check_time
from omqa.policy import policy

FILL = -1  # the colour between two vertices that are neighbours only through an eliminated one
_Neighbours = list[dict[int, int]]

_SHARE_OF_A_ROUND = 0.02  # a round that would eliminate less of what is left is not worth its array operations
_SHARE_OF_LEAVES = 0.1  # while there are so many they go alone, since they add no edge and so keep the bags small

_PINNED_NEIGHBOURS = 3  # each needs a label to face it; a vertex with more stays, and they all face it
# Eliminating costs the square of the degree. Past this degree that comes out of an allowance, to stay near-linear.
_CHEAP_DEGREE = 8


class Elimination(NamedTuple):
    """The vertices in their order, and an arc from each to the others of its bag."""

    order: Ints
    source: Ints
    target: Ints
    colour: Ints


class BagTree:
    """The bags of some of the vertices, which include all that were eliminated through them.

    Bag `i` is that of `order[i]`. Its other vertices are in order of their turns; those that stay come last.
    """

    def __init__(self, elimination: Elimination, order: Ints, staying: Ints) -> None:
        """Build the tree.

        `staying` has all the vertices, in the order in which those that are not eliminated are to rank.
        """
        self.order, self.turn = order, np.empty(len(staying), np.int32)
        self.turn[staying] = len(order) + np.arange(len(staying))
        self.turn[order] = np.arange(len(order))
        bags = self.turn[elimination.source]
        self.offsets = narrow(offsets_of(bags, len(order))[: len(order) + 1])
        rows = order_by(pair(bags, self.turn[elimination.target], 2 * len(staying)))[: self.offsets[-1]]
        self.above, self.colours = elimination.target[rows], elimination.colour[rows]
        self.sizes = np.diff(self.offsets)
        self.parent = np.full(len(order), -1, np.int32)  # the turn of the first other vertex
        self.parent[self.sizes > 0] = self.turn[self.above[self.offsets[:-1][self.sizes > 0]]]

    @cached_property
    def children(self) -> Ints:
        """Return the bags that have a parent among the bags, in order of their parents."""
        bags = np.flatnonzero((self.parent >= 0) & (self.parent < len(self.order)))
        return narrow(bags[order_by(self.parent[bags])])

    def ranks(self) -> Column[tuple[int, ...]]:
        """Return for each child where its further vertices are among the others of its parent's bag."""
        positions, span = list[Ints](), 2 * len(self.turn)
        for step in steps(len(self.children)):
            children = self.children[step]
            parents, lengths = self.parent[children], self.sizes[children] - 1
            bags = np.arange(parents[0], parents[-1] + 1)
            first, last = self.offsets[[bags[0], bags[-1] + 1]]
            keys = pair(np.repeat(bags, self.sizes[bags]), self.turn[self.above[first:last]], span)
            parents = np.repeat(parents, lengths)
            wanted = pair(parents, self.turn[self.above[ranges(self.offsets[children] + 1, lengths)]], span)
            positions.append(narrow(first + np.searchsorted(keys, wanted) - self.offsets[parents]))
        return sequences(np.append(0, np.cumsum(self.sizes[self.children] - 1)), concatenated(positions))

    def joins(self, leaves: Ints, first: int) -> tuple[Ints, Ints, Ints]:
        """Number a join for each child from `first` on.

        Return their left and right nodes, and the top node of each bag.
        """
        parents, tops = self.parent[self.children], narrow(leaves[self.order])
        left = np.arange(first - 1, first - 1 + len(parents), dtype=np.int32)
        starts = run_starts(parents)
        left[starts] = tops[parents[starts]]
        tops[parents[starts]] = first + np.append(starts[1:], len(parents))[: len(starts)] - 1
        return left, tops[self.children], tops


def elimination_order(
    graph: ColouredGraph, max_degree: int, pinned: Mask | None = None, ranks: Ints | None = None
) -> Elimination:
    """Eliminate the vertices that have at most `max_degree` neighbours when their turn comes, and are not pinned.

    The order is that of the `ranks` if they are given, and otherwise by minimum degree.
    """
    pinned = np.zeros(graph.size, bool) if pinned is None else pinned
    rounds, left = list[Elimination](), np.ones(graph.size, bool)
    if ranks is None and len(graph.source) > policy().vectorised_arcs:
        graph = _in_rounds(graph, min(max_degree, 2), pinned, left, rounds)
    vertices, numbers = np.flatnonzero(left), np.cumsum(left, dtype=np.int32) - 1
    rest = ColouredGraph(len(vertices), numbers[graph.source], numbers[graph.target], graph.colour, graph.reverse)
    order, neighbours = _one_at_a_time(rest, max_degree, pinned[vertices], ranks)
    bags, eliminated = list(map(neighbours.__getitem__, order)), vertices[ints(order)]
    target, colour = (ints(chain.from_iterable(map(part, bags))) for part in (dict.keys, dict.values))
    rounds.append(Elimination(eliminated, np.repeat(eliminated, ints(map(len, bags))), vertices[target], colour))
    del neighbours, bags
    return Elimination(*(np.concatenate(parts, dtype=np.int32) for parts in zip(*rounds, strict=True)))


def _in_rounds(graph: ColouredGraph, most: int, pinned: Mask, left: Mask, rounds: list[Elimination]) -> ColouredGraph:
    """Eliminate independent sets of vertices of degree at most `most`. Return the graph on those that are `left`."""
    size, rows = graph.size, np.argsort(pair(graph.source, graph.target, graph.size), kind="stable")
    source, target, colour = narrow(graph.source), narrow(graph.target)[rows], narrow(graph.colour)[rows]
    del rows
    priority = narrow(np.random.default_rng(0).permutation(size))
    if graph.edges < size and graph.edges == size - graph.components.max() - 1:  # a forest has width 1
        most = 1
    while len(source) > policy().vectorised_arcs // 4:
        check_time()
        degree = np.bincount(source, minlength=size)
        chosen = left & ~pinned & (degree <= 1)
        if chosen.sum() < _SHARE_OF_LEAVES * left.sum():
            chosen = left & ~pinned & (degree <= most)
        rivals = np.flatnonzero(chosen[source] & chosen[target])
        chosen[source[rivals[priority[source[rivals]] > priority[target[rivals]]]]] = False
        if chosen.sum() < _SHARE_OF_A_ROUND * left.sum():
            break
        left &= ~chosen
        arcs = np.flatnonzero(chosen[source])
        rounds.append(Elimination(narrow(np.flatnonzero(chosen)), source[arcs], target[arcs], colour[arcs]))
        ends = target[arcs[degree[source[arcs]] == 2]].reshape(-1, 2)
        kept = left[source] & left[target]
        source, target, colour = source.compress(kept), target.compress(kept), colour.compress(kept)
        keys, new = pair(source, target, size), distinct(pair(ends.ravel(), ends[:, ::-1].ravel(), size))
        places = np.searchsorted(keys, new)
        absent = keys.take(places, mode="clip") != new if len(keys) else slice(None)
        del keys
        new, places = new[absent], places[absent]
        source, target = np.insert(source, places, new // size), np.insert(target, places, new % size)
        colour = np.insert(colour, places, FILL)
    return ColouredGraph(size, source, target, colour, graph.reverse)


def _one_at_a_time(
    graph: ColouredGraph, max_degree: int, pinned: Mask, ranks: Ints | None
) -> tuple[list[int], _Neighbours]:
    """Return the order, and the neighbours that each vertex had when its turn came."""
    vertices = list(range(graph.size))  # shared by all the dictionaries, which would each box their own
    targets, colours = list(map(vertices.__getitem__, graph.target.data)), graph.colour.tolist()
    neighbours = [dict(zip(targets[a:b], colours[a:b], strict=True)) for a, b in pairwise(graph.offsets.data)]
    is_pinned = pinned.tobytes()
    done, order = bytearray(is_pinned), list[int]()
    free_work, work_per_arc = policy().elimination_work
    allowance = free_work + work_per_arc * len(targets)
    turns = _by_degree(graph, neighbours, done, max_degree) if ranks is None else np.argsort(ranks, kind="stable").data
    for vertex in turns:
        around = neighbours[vertex]
        if (degree := len(around)) > _PINNED_NEIGHBOURS:
            if degree > max_degree or sum(map(is_pinned.__getitem__, around)) > _PINNED_NEIGHBOURS:
                continue
            if degree > _CHEAP_DEGREE:
                allowance -= degree * degree
                if allowance < 0:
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


def _by_degree(graph: ColouredGraph, neighbours: _Neighbours, done: bytearray, max_degree: int) -> Iterator[int]:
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
