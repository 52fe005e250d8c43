"""Twin contraction, a partial modular decomposition, which reduces a cograph to one vertex for each component.

Twins are vertices that every other vertex sees alike. Cliques and bicliques collapse here.

Invariant: each vertex of the quotient is a module, a set of vertices with the same edges to the outside, and
has a join tree that makes the edges within it. The quotient has the edges between modules.

Twins are found by hashing neighbourhoods. A grouping is used only once counting its edges has proved it.
"""

from dataclasses import dataclass, replace

import numpy as np

from omqa.data.arrays import (
    Column,
    Interner,
    Ints,
    Mask,
    factorize,
    for_distinct,
    group_sets,
    narrow,
    order_by,
    pair,
    run_starts,
    steps,
)
from omqa.data.graph import ColouredGraph, components
from omqa.deadline import check_time
from omqa.engines.width.decompositions.join_tree import Interface, Join, JoinForest, Ties, one_label
from omqa.policy import policy

_NO_EDGE = -1


@dataclass(frozen=True)
class Modules:
    """A partition of a graph into modules.

    Vertex `m` of the quotient is the tree at node `roots[m]`, whose one label has the colours `colours[m]`.
    """

    forest: JoinForest
    roots: Ints
    colours: Column[frozenset[int]]
    quotient: ColouredGraph
    pinned: Mask  # single vertices that have further edges, outside the graph
    twin_free: bool = False

    @staticmethod
    def of(graph: ColouredGraph, further: Column[frozenset[int]] | None = None) -> "Modules":
        """Return the partition in which each vertex is a module."""
        colours, pinned = _colours_at(graph), np.zeros(graph.size, bool)
        if further is not None:
            colours, pinned = colours.zip(further).map(lambda both: both[0] | both[1]), further.where(bool)
        return Modules(
            JoinForest.of_leaves(colours.map(one_label)), np.arange(graph.size, dtype=np.int32), colours, graph, pinned
        )


def contract_twins(graph: ColouredGraph, further: Column[frozenset[int]] | None = None) -> Modules:
    """Return the modules that contracting twins in rounds leads to.

    `further` has the colours of each vertex's edges outside the graph. A vertex that has any stays as it is.
    """
    modules = Modules.of(graph, further)
    random = np.random.default_rng(0)
    free_arcs, passes = policy().twin_arcs
    allowance = free_arcs + passes * len(graph.source)
    while (graph := modules.quotient).edges and allowance > 0:
        check_time()
        allowance -= len(graph.source) + graph.size
        group = _twin_groups(graph, modules.pinned, random)
        if group.max() + 1 == graph.size:
            return replace(modules, twin_free=True)
        modules = _contracted(modules, group) or modules
    return modules


def tied(modules: Modules, among: Mask) -> Ties:
    """Return the edges between these modules as ties."""
    graph = modules.quotient
    arcs = np.flatnonzero((graph.source < graph.target) & among[graph.source] & among[graph.target])
    label = np.zeros(len(arcs), np.int64)
    return Ties(modules.roots[graph.source[arcs]], label, modules.roots[graph.target[arcs]], label, graph.colour[arcs])


def _colours_at(graph: ColouredGraph) -> Column[frozenset[int]]:
    vertices, sets = group_sets(graph.source, graph.colour)
    ids = np.full(graph.size, len(sets.values), np.int32)
    ids[vertices] = sets.ids
    return Column(ids, [*sets.values, ()]).map(frozenset)


def _twin_groups(graph: ColouredGraph, pinned: Mask, random: "np.random.Generator") -> Ints:
    """Return a group of probable twins for each vertex. Twins hash alike once the edge between them is left out."""
    vertex_keys = random.integers(2**63, size=graph.size, dtype=np.int64)
    colour_keys = random.integers(2**63, size=len(graph.reverse), dtype=np.int64) | 1
    hashes, adjacent = np.zeros(graph.size, np.int64), np.empty(len(graph.source), bool)
    for arcs in steps(len(adjacent)):
        np.add.at(hashes, graph.source[arcs], vertex_keys[graph.target[arcs]] * colour_keys[graph.colour[arcs]])
    for arcs in steps(len(adjacent)):
        source, target, colour = graph.source[arcs], graph.target[arcs], graph.colour[arcs]
        here = hashes[source] - vertex_keys[target] * colour_keys[colour]
        there = hashes[target] - vertex_keys[source] * colour_keys[graph.reverse][colour]
        adjacent[arcs] = (here == there) & (source < target) & ~pinned[source] & ~pinned[target]
    ranked = narrow(np.flatnonzero((graph.degree > 0) & ~pinned))
    ranked = ranked[np.argsort(hashes[ranked])]
    apart = np.flatnonzero(np.diff(hashes[ranked]) == 0)
    first = np.concatenate((graph.source[adjacent], ranked[apart + 1]))
    return components(graph.size, first, np.concatenate((graph.target[adjacent], ranked[apart])))


def _contracted(modules: Modules, group: Ints) -> Modules | None:
    """Return the modules with each group contracted, or None if the members of some group are not all twins."""
    graph, sizes = modules.quotient, np.bincount(group)
    inside = group[graph.source] == group[graph.target]
    quotient = _quotient(graph, group, sizes, np.flatnonzero(~inside))

    # Members are put in a row in which every edge from an earlier to a later one has the group's colour.
    source, target, colour = graph.source[inside], graph.target[inside], graph.colour[inside]
    inner = np.full(len(sizes), _NO_EDGE)
    inner[group[source]] = np.minimum(colour, graph.reverse[colour])
    earlier = np.bincount(target[colour == inner[group[source]]], minlength=graph.size)
    row = order_by(earlier)
    row = row[order_by(group[row])]
    position = order_by(row)
    forward = position[source] < position[target]
    pairs = np.where(inner == _NO_EDGE, 0, sizes * (sizes - 1) // 2)
    if quotient is None or forward.sum() != pairs.sum() or (colour != inner[group[source]])[forward].any():
        return None
    return _joined(modules, quotient, row, group[row], inner)


def _quotient(graph: ColouredGraph, group: Ints, sizes: Ints, arcs: Ints) -> ColouredGraph | None:
    """Return the graph of the groups, or None unless the edges between two groups are all alike or all absent."""
    keys, ids = factorize(pair(group[graph.source[arcs]], group[graph.target[arcs]], len(sizes)))
    source, target = np.divmod(keys, len(sizes))
    colour = np.zeros(len(keys), np.int32)
    colour[ids] = graph.colour[arcs]
    if (sizes[source] * sizes[target]).sum() != len(arcs) or (colour[ids] != graph.colour[arcs]).any():
        return None
    return ColouredGraph(len(sizes), narrow(source), narrow(target), colour, graph.reverse)


def _joined(modules: Modules, quotient: ColouredGraph, row: Ints, group: Ints, inner: Ints) -> Modules:
    """Join each member of a group to those before it."""
    outer, before = _colours_at(quotient), modules.colours
    starts = run_starts(group)
    first, last = np.zeros((2, len(row)), bool)
    first[starts] = last[starts - 1] = True
    nodes = np.where(first, modules.roots[row], modules.forest.nodes + np.cumsum(~first) - 1)

    interfaces, joins = Interner[Interface](), Interner[Join]()

    def interface(colours: int, to_later: int) -> int:
        return interfaces(one_label(outer.values[colours] | ({to_later - 1} if to_later else set())))

    def join(left: int, right: int, result: int, link: int) -> int:
        sides = interfaces.values[left], interfaces.values[right], interfaces.values[result]
        to = ((0,) if sides[2] else (),)
        return joins(Join(*sides, ((0, 0, link - 1),) if link else (), to, to))

    link = inner[group] + 1
    member = for_distinct(lambda colours: interfaces(one_label(before.values[colours])), before.ids[row])
    prefix = np.where(first, member, for_distinct(interface, outer.ids[group], np.where(last, 0, link)))
    later = np.flatnonzero(~first)
    ids = for_distinct(join, prefix[later - 1], member[later], prefix[later], link[later])
    forest = modules.forest.grown(Column(ids, joins.values), nodes[later - 1], modules.roots[row[later]])
    pinned = modules.pinned[row[last]]
    ids = np.where(pinned, len(outer.values) + before.ids[row[last]], outer.ids)
    return Modules(forest, nodes[last], Column(ids, outer.values + before.values), quotient, pinned)
