"""Theorem 2: the partial matches that decorate an IOA, remembered by the labels of their constants.

Invariant: a partial match maps some variables of one pattern to constants below a node, and every edge of the
pattern between two of those holds. For each mapped variable it keeps only the labels that can serve an edge to
an unmapped one. A match that has no such label for some edge can never be completed, and is dropped.

Partial matches are numbered for each interface, so that a set of them is a bit set.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from omqa.data.arrays import Interner
from omqa.deadline import check_time
from omqa.engines.width.decompositions.join_tree import Interface, Join
from omqa.engines.width.residual.residual import Colour, QueryArc
from omqa.engines.width.state_sets.antichains import bits
from omqa.engines.width.state_sets.automaton import TooLargeError
from omqa.engines.width.state_sets.outcomes import COMPLETE, LeafMatch, Site
from omqa.evaluate.semijoin import SemiJoinReduction
from omqa.kernel.bitsets import image

_UNMAPPED = -1
_PAIRS_PER_MATCH = 20  # roughly, what a match at a leaf costs in pairs of states


class Match(NamedTuple):
    """A partial match of one pattern."""

    pattern: int
    labels: tuple[int, ...]  # by variable: a bit set of labels, or _UNMAPPED


class _Space:
    """The partial matches over one interface."""

    def __init__(self, interface: Interface, colours: list[Colour]) -> None:
        self.matches = Interner([Match(-1, ())])
        self.carriers: defaultdict[QueryArc, int] = defaultdict(int)
        for position, label in enumerate(interface):
            for colour in label.colours:
                for arc in colours[colour].matches:
                    self.carriers[arc] |= 1 << position
        # A label that faces no particular neighbour may reach any.
        self.neighbours = [-1 if label.neighbour is None else 1 << label.neighbour for label in interface]


class PartialMatches:
    """The partial matches of some patterns over a k-expression."""

    anchored = -1  # a match maps exactly the places of its outcome

    def __init__(self, semijoins: Sequence[SemiJoinReduction], colours: list[Colour], budget: int) -> None:
        self._semijoins, self._colours, self._budget = semijoins, colours, budget
        self._space = cache(lambda interface: _Space(interface, colours))
        self._products = cache(lambda join: Product(self, join).of)
        self._arcs = [
            [
                arc
                for edge, (u, v, *_) in enumerate(semijoin.edges)
                for arc in ((u, QueryArc(number, edge, False), v), (v, QueryArc(number, edge, True), u))
            ]
            for number, semijoin in enumerate(semijoins)
        ]

    def at_leaf(self, site: Site, leaf: Interface) -> dict[int, list[LeafMatch]]:
        by_places: defaultdict[int, list[LeafMatch]] = defaultdict(list, {0: []})
        for match in self._at_one_constant(site, leaf):
            answers = self._semijoins[match.pattern].answers
            by_places[sum(1 << i for i, variable in enumerate(answers) if variable in match.variables)].append(match)
        return by_places

    def leaving_leaf(self, leaf: Interface, matches: int) -> int:
        return matches

    def product(self, join: Join) -> Callable[[int, int], int]:
        return self._products(join)

    def _at_one_constant(self, site: Site, interface: Interface) -> Iterator[LeafMatch]:
        space, budget = self._space(interface), self._budget
        for number, semijoin in enumerate(self._semijoins):
            apart = [{u, v} for edge, (u, v, *_) in enumerate(semijoin.edges) if (number, edge) not in site.loops]
            stack = [(tuple[int, ...](), sorted(variable for pattern, variable in site.variables if pattern == number))]
            while stack:
                check_time()
                chosen, rest = stack.pop()
                if any(ends.issubset(chosen) for ends in apart):
                    continue
                budget -= _PAIRS_PER_MATCH
                if budget < 0:
                    raise TooLargeError
                everything = (1 << len(interface)) - 1
                labels = [everything if variable in chosen else _UNMAPPED for variable in range(len(semijoin.domains))]
                if bit := self._settled(number, labels, space):
                    yield LeafMatch(number, chosen, bit)
                    # More variables only add needs, unless a loop lets a neighbour join them here.
                elif not site.loops:
                    continue
                stack += [((*chosen, variable), rest[i + 1 :]) for i, variable in enumerate(rest)]

    def _settled(self, pattern: int, labels: list[int], space: _Space) -> int:
        """Return the bit of the match with the labels that it still needs, or 0 if it cannot be completed."""
        if _UNMAPPED not in labels:
            return COMPLETE
        kept = [min(mask, 0) for mask in labels]
        reach = [-1] * len(labels)
        for u, arc, v in self._arcs[pattern]:
            if labels[u] != _UNMAPPED and labels[v] == _UNMAPPED:
                serving = labels[u] & space.carriers[arc]
                reach[v] &= image(serving, space.neighbours)
                if not reach[v]:
                    return 0
                kept[u] |= serving
        return 1 << space.matches(Match(pattern, tuple(kept)))


class Product:
    """What one join makes of a set of partial matches on each side."""

    def __init__(self, matches: PartialMatches, join: Join) -> None:
        self._owner = matches
        self._left, self._right, self._result = map(matches._space, (join.left, join.right, join.result))
        self._to = [[sum(1 << new for new in set(labels)) for labels in to] for to in (join.left_to, join.right_to)]
        self._linked: defaultdict[QueryArc, list[int]] = defaultdict(lambda: [0] * len(join.left))
        for left, right, colour in join.links:
            for arc in matches._colours[colour].matches:
                self._linked[arc][left] |= 1 << right
        self._pair, self._row, self.of = cache(self._united), cache(self._with_all), cache(self._of)

    def _of(self, lefts: int, rights: int) -> int:
        check_time()
        if lefts.bit_count() * rights.bit_count() > self._owner._budget:
            raise TooLargeError
        matches = 0
        for left in bits(lefts):
            matches |= self._row(left, rights)
        return matches

    def _with_all(self, left: int, rights: int) -> int:
        matches, pattern, others = 0, self._left.matches.values[left].pattern, self._right.matches.values
        for right in bits(rights):
            if others[right].pattern == pattern:
                matches |= self._pair(left, right)
        return matches

    def _united(self, left: int, right: int) -> int:
        (pattern, ones), (_, others) = self._left.matches.values[left], self._right.matches.values[right]
        labels = []
        for one, other in zip(ones, others, strict=True):
            if one != _UNMAPPED and other != _UNMAPPED:
                return 0
            labels.append(image(one, self._to[0]) if one >= 0 else image(other, self._to[1]) if other >= 0 else one)
        for u, arc, v in self._owner._arcs[pattern]:
            if ones[u] != _UNMAPPED and others[v] != _UNMAPPED and not image(ones[u], self._linked[arc]) & others[v]:
                return 0
        return self._owner._settled(pattern, labels, self._result)
