"""The connected parts of the graph outside a core, and which of them are isomorphic.

The members of each part are put in order by a few rounds of colour refinement (the Weisfeiler-Leman algorithm), with
hashes for colours. Parts are then compared exactly, in that order.

Invariant: two parts are taken to be isomorphic only if their members, in order, have the same colours, the same edges
to one another and the same edges to the core. So a poor order can only miss an isomorphism.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from omqa.data.arrays import Ints, Mask, distinct, factorize, group_sets, offsets_of, pair
from omqa.data.graph import components
from omqa.policy import policy


class Edges(NamedTuple):
    """The edges of a graph, each of which is listed in both directions."""

    source: Ints
    role: Ints
    target: Ints


class Parts(NamedTuple):
    """A division of the constants into the core and the parts."""

    core: Mask
    original: Ints  # for each constant, its counterpart in the first part that is isomorphic to its own
    members: Ints  # the constants of the parts that have edges, part by part and in canonical order
    position: Ints  # the position of each of those in its part


def parts_of(colours: Ints, core: Mask, edges: Edges) -> Parts:
    """Find the parts. Hubs and very large parts join the core, since they would keep parts from being alike."""
    core = core | (np.bincount(edges.source, minlength=len(core)) > policy().hub_degree)
    members, part = _components(core, edges)
    if (large := np.bincount(part)[part] > policy().part_size).any():
        core[members[large]] = True
        members, part = members[~large], factorize(part[~large])[1]
    first = np.empty(int(colours.max(initial=0)) + 1, np.int32)
    alone = ~core
    alone[members] = False
    singles = np.flatnonzero(alone).astype(np.int32)[::-1]
    first[colours[singles]] = singles
    original = np.where(alone, first[colours], np.arange(len(core), dtype=np.int32))
    if not len(members):
        return Parts(core, original, members, members)

    source, role, target = (column[~core[edges.source]] for column in edges)
    number = np.empty(len(core), np.int32)
    number[members] = np.arange(len(members))
    source, inner = number[source], ~core[target]
    others = number[target[inner]]
    hashes, of_targets = _mixed(colours[members]), _mixed(target)
    for _ in range(policy().colour_rounds if inner.any() else 0):
        of_targets[inner] = hashes[others]
        hashes = _mixed(hashes)
        np.add.at(hashes, source, _mixed(of_targets + role.astype(np.uint64)))
    order, starts = np.lexsort((hashes, part)) if inner.any() else np.arange(len(part)), offsets_of(part, 0)
    del hashes, of_targets
    position = np.empty(len(members), np.int64)
    position[order] = np.arange(len(members)) - starts[part[order]]

    # A part is described exactly by a set of numbers: one for the colour at each position, and one for each edge.
    ends = target + np.int64(policy().part_size)
    ends[inner] = position[others]
    span = int(max(ends.max(), colours.max())) + 1
    features = np.append(colours[members], pair(role + 1, ends, span)) * policy().part_size
    features += np.append(position, position[source])
    kinds = group_sets(np.append(part, part[source]), factorize(features)[1])[1].ids
    leader = np.empty(int(kinds.max()) + 1, np.int64)
    leader[kinds[::-1]] = np.arange(len(kinds))[::-1]
    original[members] = members[order][starts[leader[kinds[part]]] + position]
    return Parts(core, original, members[order], position[order])


def _components(core: Mask, edges: Edges) -> tuple[Ints, Ints]:
    """Return the constants outside the core that have an edge, in order, and the part of each."""
    members = distinct(edges.source[~core[edges.source]])
    inner = ~core[edges.source] & ~core[edges.target] & (edges.source < edges.target)
    source, target = (np.searchsorted(members, column[inner]) for column in (edges.source, edges.target))
    return members, components(len(members), source, target)


def _mixed(numbers: NDArray[Any]) -> NDArray[Any]:
    """Return a hash of each number."""
    mixed: NDArray[Any] = (numbers.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    mixed ^= mixed >> np.uint64(29)
    return mixed
