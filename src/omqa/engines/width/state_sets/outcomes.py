"""Unions of conjunctive queries, over states decorated with partial matches.

Invariant: take any way to put some places of the answer on constants below a node. Its *outcome* is the set of
minimal decorated states of the models, below the node, in which the query has no complete match for those places.
A decorated state has the partial matches of its model too: one bit set, and fewer bits are never worse.

    leaf    for each set of places, the state and the partial matches of each type within the constant's bounds
    up      for each pair that is not in conflict, the united state and what the two sets of matches make,
            unless that includes a complete match

A tuple is certain when its outcome at the root is empty. The state set of a node holds all its outcomes at once, and
its demands are those of them that lead to an empty one, so no tuple needs a run of its own.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import cache
from typing import Generic, NamedTuple, Protocol, TypeVar

from omqa.data.arrays import Interner
from omqa.engines.width.residual.bounds import Bounds
from omqa.engines.width.state_sets.antichains import Antichain, disjoint_pairs
from omqa.engines.width.state_sets.automaton import Allowance, TooLargeError
from omqa.engines.width.state_sets.states import Layout, bits_of
from omqa.kernel.bitsets import image, minimal

L = TypeVar("L", bound=Hashable, contravariant=True)
J = TypeVar("J", bound=Hashable, contravariant=True)
StateSet = tuple[int, ...]  # the numbers of outcomes, first that of placing nothing
Transition = tuple[int, int, int]  # an outcome on the left, one on the right, and what they make
MinimalSets = Callable[[Bounds, list[int]], list[list[int]]]

COMPLETE = 1  # the bit of a match that maps every variable

# What these cost, in pairs of plain states.
_PAIRS_PER_OUTCOME = 50
_PAIRS_PER_PRODUCT = 3


class Site(NamedTuple):
    """What can happen at one constant."""

    variables: frozenset[tuple[int, int]]  # a pattern and a variable that may be mapped to it
    loops: frozenset[tuple[int, int]]  # a pattern and an edge that it has to itself


class LeafMatch(NamedTuple):
    pattern: int
    variables: tuple[int, ...]  # those that it maps to the constant
    bit: int


class Matches(Protocol[L, J]):
    """Partial matches of one kind. A set of them is a bit set."""

    @property
    def anchored(self) -> int:
        """Return the matches that a tuple needs of a subtree in which it has a place."""

    def at_leaf(self, site: Site, leaf: L) -> dict[int, list[LeafMatch]]:
        """Return the matches at a constant, by the set of places that it takes, with the empty set first."""

    def leaving_leaf(self, leaf: L, matches: int) -> int: ...

    def product(self, join: J) -> Callable[[int, int], int]: ...


class Outcome(NamedTuple):
    places: int  # a bit set
    states: Antichain  # the plain state in the low bits, and the partial matches above it


class Outcomes(Generic[L, J]):
    """The steps of the dynamic program for a union of conjunctive queries."""

    def __init__(
        self,
        layout: Layout[L, J],
        matches: Matches[L, J],
        atoms: Sequence[Sequence[int]],
        arity: int,
        minimal_sets: MinimalSets,
        allowance: Allowance,
    ) -> None:
        """Prepare the steps. `atoms` has, for each variable of each pattern, the atom that its constant must have."""
        self._layout, self._matches, self._atoms = layout, matches, atoms
        self.arity, self._minimal_sets, self._allowance = arity, minimal_sets, allowance
        self.outcomes: Interner[Outcome] = Interner()
        self.certain = self.outcomes(Outcome((1 << arity) - 1, ()))
        self.transitions = cache(self._transitions)
        self._combined = cache(self._combine)

    def leaf(self, case: tuple[tuple[Bounds, L], Site]) -> StateSet:
        (bounds, leaf), site = case
        by_places = {
            places: [
                (bounds.open.intersection(self._atoms[p][v] for v in variables), bit) for p, variables, bit in matches
            ]
            for places, matches in self._matches.at_leaf(site, leaf).items()
        }
        masks, width = self._layout.masks(leaf), self._layout.width(leaf)
        needed = {atom for matches in by_places.values() for atoms, _ in matches for atom in atoms}
        types = self._minimal_sets(bounds, [*masks, *sorted(needed.difference(masks))])

        def outcome(places: int) -> Outcome:
            states = set()
            for held in types:
                present = sum({bit for atoms, bit in by_places[places] if atoms.issubset(held)})
                if not (present := self._matches.leaving_leaf(leaf, present)) & COMPLETE:
                    states.add(present << width | bits_of(held, masks))
            return Outcome(places, minimal(states))

        numbers = [self.outcomes(outcome(places)) for places in by_places]
        return self._state_set(numbers[0], numbers[1:], width)

    def up(self, join: J, left: StateSet, right: StateSet) -> StateSet:
        made = [result for _, _, result in self.transitions(join, left, right)]
        return self._state_set(made[0], made[1:], self._layout.wiring(join).width)

    def top(self, state_set: StateSet) -> frozenset[int]:
        return frozenset({self.certain}.intersection(state_set))

    def down(self, join: J, left: StateSet, right: StateSet, demands: frozenset[int], to_left: bool) -> frozenset[int]:
        useful = (step for step in self.transitions(join, left, right) if step[2] in demands)
        return frozenset(step[0 if to_left else 1] for step in useful)

    def largest(self) -> int:
        return max(len(outcome.states) for outcome in self.outcomes.values)

    def _transitions(self, join: J, left: StateSet, right: StateSet) -> list[Transition]:
        outcomes = self.outcomes.values
        pairs = [(one, other) for one in left for other in right if not outcomes[one].places & outcomes[other].places]
        if len(pairs) * _PAIRS_PER_OUTCOME > self._allowance.per_step:
            raise TooLargeError
        return [(one, other, self._combined(join, one, other)) for one, other in pairs]

    def _combine(self, join: J, left: int, right: int) -> int:
        left_to, right_to, conflicts, width = self._layout.wiring(join)
        one, other, product = self.outcomes.values[left], self.outcomes.values[right], self._matches.product(join)
        lefts = [divmod(state, 1 << len(left_to)) for state in one.states]
        rights = [divmod(state, 1 << len(right_to)) for state in other.states]
        pairs = disjoint_pairs(
            [(image(plain, conflicts), (matches, image(plain, left_to))) for matches, plain in lefts],
            [(plain, (matches, image(plain, right_to))) for matches, plain in rights],
            self._allowance,
            _PAIRS_PER_PRODUCT,
        )
        united = ((product(ones, more), plain | further) for (ones, plain), (more, further) in pairs)
        states = {matches << width | plain for matches, plain in united if not matches & COMPLETE}
        return self.outcomes(Outcome(one.places | other.places, minimal(states)))

    def _state_set(self, unplaced: int, others: list[int], width: int) -> StateSet:
        """Return the state set without the outcomes that cannot lead to an answer.

        Those are the outcomes that have every minimal plain state without an anchored match.
        """
        outcomes, low, anchored = self.outcomes.values, (1 << width) - 1, self._matches.anchored << width
        plain = set(minimal(state & low for state in outcomes[unplaced].states)) if others else set()

        def hopeful(number: int) -> bool:
            return not plain.issubset(state & low for state in outcomes[number].states if not state & anchored)

        return unplaced, *sorted(filter(hopeful, set(others)))
