"""Theorem 2: unions of conjunctive queries, by decorated IOAs.

Invariant: take any way to put some places of the answer on constants below a node. Its *outcome* is the set of
minimal decorated IOAs of the models, below the node, in which the query has no complete match for those places.
A decorated IOA is an IOA with the partial matches of its model: one bit set, and fewer bits are never worse.

    leaf    for each set of places, the IOA and the partial matches of each type within the constant's bounds
    up      for each pair that no link puts in conflict, the united IOA and all unions of a match from each side,
            unless one of those is complete

A tuple is certain when its outcome at the root is empty. The table of a node holds all its outcomes at once, and
its demands are those of them that lead to an empty one, so no tuple needs a run of its own.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from omqa.compile.clauses import ANYTHING
from omqa.data.arrays import Interner
from omqa.reduce.bounds import Bounds
from omqa.reduce.search import Search
from omqa.solve.antichains import Antichain, disjoint_pairs, image, minimal
from omqa.solve.partial_matches import COMPLETE, PartialMatches, Site
from omqa.solve.tables import TooLargeError
from omqa.solve.wiring import Layout
from omqa.width.join_tree import Interface, Join

Leaf = tuple[tuple[Bounds, Interface], Site]
Table = tuple[int, ...]  # the numbers of outcomes, first that of placing nothing
Transition = tuple[int, int, int]  # an outcome on the left, one on the right, and what they make
MinimalSets = Callable[[Bounds, list[int]], list[list[int]]]

# What these cost, in pairs of plain IOAs.
_PAIRS_PER_OUTCOME = 50
_PAIRS_PER_PRODUCT = 3


class Outcome(NamedTuple):
    places: int  # a bit set
    states: Antichain  # the IOA in the low bits, and the partial matches above it


class DecoratedIoas:
    def __init__(
        self,
        searches: Sequence[Search],
        atoms: Sequence[Sequence[int]],
        minimal_sets: MinimalSets,
        layout: Layout,
        max_pairs: int,
    ) -> None:
        """`atoms` has, for each variable of each pattern, the atom that its constant must have."""
        self._searches, self._atoms, self._minimal_sets = searches, atoms, minimal_sets
        self._layout, self._max_pairs = layout, max_pairs
        self._matches = PartialMatches(searches, layout.colours, max_pairs)
        self.outcomes: Interner[Outcome] = Interner()
        self.certain = self.outcomes(Outcome((1 << len(searches[0].answers)) - 1, ()))
        self.transitions = cache(self._transitions)
        self._combined = cache(self._combine)

    def leaf(self, leaf: Leaf) -> Table:
        (bounds, interface), site = leaf
        by_places: defaultdict[int, list[tuple[frozenset[int], int]]] = defaultdict(list, {0: []})
        for pattern, variables, bit in self._matches.at_leaf(site, interface):
            places = sum(1 << i for i, variable in enumerate(self._searches[pattern].answers) if variable in variables)
            by_places[places].append((bounds.open.intersection(self._atoms[pattern][v] for v in variables), bit))
        literals = self._layout.literals(interface)
        needed = {atom for matches in by_places.values() for atoms, _ in matches for atom in atoms}
        types = self._minimal_sets(bounds, [*literals, *sorted(needed.difference(literals))])

        def outcome(places: int) -> Outcome:
            states = set()
            for held in map(set, types):
                found = sum({bit for atoms, bit in by_places[places] if atoms <= held})
                if not found & COMPLETE:
                    states.add(found << len(literals) | sum(1 << i for i, lit in enumerate(literals) if lit in held))
            return Outcome(places, minimal(states))

        numbers = [self.outcomes(outcome(places)) for places in by_places]
        return self._table(numbers[0], numbers[1:], len(literals))

    def up(self, join: Join, left: Table, right: Table) -> Table:
        made = [result for _, _, result in self.transitions(join, left, right)]
        return self._table(made[0], made[1:], self._layout.wiring(join).width)

    def top(self, table: Table) -> frozenset[int]:
        return frozenset({self.certain}.intersection(table))

    def down(self, join: Join, left: Table, right: Table, demands: frozenset[int], to_left: bool) -> frozenset[int]:
        useful = (step for step in self.transitions(join, left, right) if step[2] in demands)
        return frozenset(step[0 if to_left else 1] for step in useful)

    def largest(self) -> int:
        return max(len(outcome.states) for outcome in self.outcomes.values)

    def _transitions(self, join: Join, left: Table, right: Table) -> list[Transition]:
        outcomes = self.outcomes.values
        pairs = [(one, other) for one in left for other in right if not outcomes[one].places & outcomes[other].places]
        if len(pairs) * _PAIRS_PER_OUTCOME > self._max_pairs:
            raise TooLargeError
        return [(one, other, self._combined(join, one, other)) for one, other in pairs]

    def _combine(self, join: Join, left: int, right: int) -> int:
        left_to, right_to, conflicts, width = self._layout.wiring(join)
        one, other, product = self.outcomes.values[left], self.outcomes.values[right], self._matches.product(join).of
        lefts = [divmod(state, 1 << len(left_to)) for state in one.states]
        rights = [divmod(state, 1 << len(right_to)) for state in other.states]
        pairs = disjoint_pairs(
            [(image(ioa, conflicts), (matches, image(ioa, left_to))) for matches, ioa in lefts],
            [(ioa, (matches, image(ioa, right_to))) for matches, ioa in rights],
            self._max_pairs // _PAIRS_PER_PRODUCT,
        )
        united = ((product(some, more), ioa | further) for (some, ioa), (more, further) in pairs)
        states = {matches << width | ioa for matches, ioa in united if not matches & COMPLETE}
        return self.outcomes(Outcome(one.places | other.places, minimal(states)))

    def _table(self, unplaced: int, others: list[int], width: int) -> Table:
        """An outcome that has every minimal IOA with no match at all is no answer, whatever comes, and is dropped."""
        outcomes = self.outcomes.values
        ioas = set(minimal(state & ((1 << width) - 1) for state in outcomes[unplaced].states)) if others else set()
        return unplaced, *sorted(number for number in set(others) if not ioas.issubset(outcomes[number].states))


def no_atoms(search: Search) -> list[int]:
    """For a search whose domains leave nothing open."""
    return [ANYTHING] * len(search.domains)
