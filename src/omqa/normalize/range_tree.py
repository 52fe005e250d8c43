"""A segment tree over the data ranges of a group of properties, for ontologies that have thousands of codes or bands.

Most of those are disjoint from one another, and from any given literal. A node has an atom for the union of its ranges,
so one clause or one fact says that of all of them. Ranges are in the order of their values, so that few nodes are
needed. A small group has only leaves, and so no further atoms.

Invariant: the atom of a range implies that of each node above it, and nothing else does. So a clause about a node has
the models that the same clause has about each of its ranges.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations, product
from math import inf
from operator import and_, or_
from typing import Any, NamedTuple

from omqa.deadline import check_time
from omqa.logic import datatypes as dt
from omqa.logic import values as v
from omqa.logic.concepts import OneOf
from omqa.logic.regions import Range, is_known
from omqa.logic.terms import internal
from omqa.logic.values import Value, value_of
from omqa.logic.vocabulary import XSD
from omqa.normalize.clausifier import Clausifier
from omqa.normalize.vocabulary import outside, within

_FEW = 12  # so many ranges are as cheaply related in pairs
# The value spaces that are ordered by their keys, and by how much a key may pass a bound that it meets.
_SLACK = {v.NUMBER: 0, v.FLOAT: 1, v.DOUBLE: 1, v.INSTANT: 0, XSD + "date": 0}


class _Interval(NamedTuple):
    """Bounds on the keys of the values that a datatype has."""

    space: str
    low: Any
    high: Any


@dataclass(eq=False)
class _Node:
    atom: int
    outside: str  # the class of the values that are in none of its ranges
    ranges: Sequence[int]  # their positions
    children: Sequence["_Node"] = ()


class RangeTree:
    def __init__(self, ranges: Sequence[Range], group: str, clauses: Clausifier) -> None:
        """Add the clauses of the tree. The name of the `group` keeps its classes apart from those of others."""
        self._ranges, self._group, self._clauses = ranges, group, clauses
        self.leaves = [
            self._node(clauses.atom(within(one).name), outside(one).name, [position])
            for position, one in enumerate(ranges)
        ]
        order = sorted(range(len(ranges)), key=lambda position: _sort_key(ranges[position]))
        self.roots = self._nodes_over(order if len(order) > _FEW else range(len(ranges)))
        self._places = {position: place for place, position in enumerate(order)}

    def _node(self, atom: int, name: str, ranges: Sequence[int], children: Sequence[_Node] = ()) -> _Node:
        self._clauses.node([atom, self._clauses.atom(name)], [])
        for child in children:
            self._clauses.node([child.atom], [atom])
        return _Node(atom, name, ranges, children)

    def _nodes_over(self, positions: Sequence[int]) -> list[_Node]:
        if len(positions) <= _FEW:
            return [self.leaves[position] for position in positions]
        middle, nodes = len(positions) // 2, []
        for half in (positions[:middle], positions[middle:]):
            name = internal(f"outside {len(half)} ranges of {self._group} from {half[0]}")
            nodes.append(self._node(self._clauses.fresh(), name, half, self._nodes_over(half)))
        return nodes

    def outside_all_but(self, positions: Collection[int]) -> Iterator[str]:
        """Yield classes that put a value outside all the other ranges."""
        places, pending = sorted(self._places[position] for position in positions), list(self.roots)
        while pending:
            node = pending.pop()
            first, last = self._places[node.ranges[0]], self._places[node.ranges[-1]]
            if bisect_left(places, first) == bisect_right(places, last):
                yield node.outside
            else:
                pending += node.children


class Overlaps:
    """The tree with the cells of its ranges. A set of cells is an integer with a bit for each."""

    def __init__(self, tree: RangeTree, sure: Sequence[int], may: Sequence[int]) -> None:
        """Each range has the cells that it is `sure` to hold, and those that it `may` hold."""
        self._roots, self._leaves, self._sure = tree.roots, tree.leaves, sure
        self._some = dict(zip(tree.leaves, may, strict=True))  # the cells that some range of a node may hold
        self._all = dict(self._some)  # and that all of them may
        nodes = list(tree.roots)
        for node in nodes:
            nodes += node.children
        for node in (node for node in reversed(nodes) if node.children):
            self._some[node] = reduce(or_, (self._some[child] for child in node.children))
            self._all[node] = reduce(and_, (self._all[child] for child in node.children))

    def meeting(self, cells: int) -> list[int]:
        """Return the positions of the ranges that may hold one of the cells, in ascending order."""
        check_time()
        positions, pending = list[int](), list(self._roots)
        while pending:
            if self._some[node := pending.pop()] & cells:
                pending += node.children
                positions += () if node.children else node.ranges
        return sorted(positions)

    def disjoint(self) -> Iterator[tuple[int, int]]:
        """Yield pairs of atoms that cover all the pairs of disjoint ranges. An empty range is paired with itself."""
        yield from ((leaf.atom, leaf.atom) for leaf in self._leaves if not self._some[leaf])
        pending = [
            pair for nodes in (self._roots, *(node.children for node in self._some)) for pair in combinations(nodes, 2)
        ]
        while pending:
            check_time()
            one, other = pending.pop()
            if not self._some[one] & self._some[other]:
                yield one.atom, other.atom
            elif not self._all[one] & self._all[other]:
                smaller, larger = sorted((one, other), key=lambda node: len(node.ranges))
                pending += product([smaller], larger.children)

    def nested(self) -> Iterator[tuple[int, int]]:
        """Yield pairs of atoms that cover all the pairs of a range and another that holds it."""
        for leaf, cells in zip(self._leaves, self._sure, strict=True):
            check_time()
            pending = list(self._roots)
            while pending:
                node = pending.pop()
                if (common := self._some[node] & cells) and common == self._some[node]:
                    yield node.atom, leaf.atom
                elif common and not self._all[node] & ~cells:
                    pending += node.children


def candidates(ranges: Sequence[Range], values: Sequence[Value]) -> list[list[int]]:
    """Return for each value the positions of some ranges. It is known to be outside all the others."""
    positions = [[] if value.known else list(range(len(ranges))) for value in values]
    by_value, by_space = defaultdict[Value, list[int]](list), defaultdict[str, list[tuple[Any, int]]](list)
    for number, value in enumerate(values):
        if value.known:
            by_value[value].append(number)
            if value.space in _SLACK and value.key is not None:
                by_space[value.space].append((value.key, number))
    for keys in by_space.values():
        keys.sort()
    known = [number for numbers in by_value.values() for number in numbers]
    for position, one in enumerate(ranges):
        check_time()
        numbers = known
        if isinstance(one, OneOf) and is_known(one):
            numbers = [number for value in set(map(value_of, one.terms)) for number in by_value.get(value, ())]
        elif interval := _interval(one):
            keys = by_space[interval.space]
            inside = keys[bisect_left(keys, (interval.low, -inf)) : bisect_right(keys, (interval.high, inf))]
            numbers = [number for _, number in inside]
        for number in numbers:
            positions[number].append(position)
    return positions


def _interval(one: Range) -> _Interval | None:
    """Return bounds for a known datatype whose facets order its values, or else None."""
    if isinstance(one, OneOf) or not one.facets or (space := dt.space_of(one.name)) not in _SLACK or not is_known(one):
        return None
    bounds = [(facet, key) for facet, term in one.facets if (key := value_of(term).key) is not None]
    low = max((key - _SLACK[space] for facet, key in bounds if facet.startswith(XSD + "min")), default=-inf)
    high = min((key + _SLACK[space] for facet, key in bounds if facet.startswith(XSD + "max")), default=inf)
    return _Interval(space, low, high)


def _sort_key(one: Range) -> tuple[Any, ...]:
    """Return a key by which ranges of one kind are together, in the order of their values."""
    if interval := _interval(one):
        return 1, *interval
    if not isinstance(one, OneOf) or not one.terms:
        return 0, repr(one)
    first = value_of(one.terms[0])
    return 2, first.space, first.key if first.space in _SLACK and first.key is not None else 0, one.terms[0]
