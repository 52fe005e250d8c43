"""Role automata: for each role, the minimal deterministic automaton of the paths that imply it.

The construction is that of Horrocks and Sattler (2004) for a regular RBox, with each automaton determinised and
minimised before it is built into those above it. A *letter* is a role that an edge can be made with, by a fact or by an
existential restriction. Most roles of a large RBox are none, and leaving them out keeps the automata small.

Invariant: two states, of the same automaton or of different ones, have the same number exactly when they accept the
same words. A word that is accepted implies the role. If the chains are regular, every such word is accepted.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from omqa.deadline import check_time
from omqa.logic.concepts import Role
from omqa.normalize.roles import RoleHierarchy


class State(NamedTuple):
    """A state from which some word is accepted. A letter that `moves` lacks leads to no such state."""

    accepting: bool
    moves: dict[Role, int]


class RoleAutomata:
    """The automata of one RBox over one alphabet, each made when it is first asked for."""

    def __init__(self, roles: RoleHierarchy, properties: Iterable[str]) -> None:
        """The letters are the `properties` and their inverses."""
        self._roles = roles
        self.letters = frozenset(Role(name, inverted) for name in properties for inverted in (False, True))
        self.states: list[State] = []
        self._by_shape: dict[tuple[object, ...], int] = {}
        self._initial: dict[Role, int | None] = {}
        self._widest: dict[int, list[tuple[Role, int]]] = {}

    def initial(self, role: Role, unfolding: frozenset[Role] = frozenset()) -> int | None:
        """Return the initial state for the role, or None if no path implies it.

        `unfolding` has the roles whose automata are being built, which only an irregular chain leads back to.
        """
        if role in self._initial:
            return self._initial[role]
        automaton = _Nondeterministic()
        first, last = automaton.new_state(), automaton.new_state()
        automaton.read(first, self.letters & self._roles.below(role), last)
        if role in unfolding:
            return self._interned(automaton.minimal(first, last))
        unfolding |= self._roles.equivalent(role)

        def embed(part: Role, before: int, after: int) -> None:
            if (state := self.initial(part, unfolding)) is not None:
                automaton.embed(self.states, state, before, after)

        for below in self._roles.widest_composite(role, strictly=True):
            embed(below, first, last)
        for chain in self._roles.chains_of(role):
            if chain == (role, role):
                automaton.skip(last, first)
                continue
            start, path, end = first, chain, last
            if chain[0] == role:
                start, path = last, chain[1:]
            elif chain[-1] == role:
                path, end = chain[:-1], first
            between = [start, *(automaton.new_state() for _ in path[1:]), end]
            for part, (before, after) in zip(path, pairwise(between), strict=True):
                embed(part, before, after)
        self._initial[role] = self._interned(automaton.minimal(first, last))
        return self._initial[role]

    def states_of(self, role: Role) -> list[int]:
        """Return the states of the role's automaton, of which the initial one comes first."""
        initial = self.initial(role)
        return [] if initial is None else self.reachable(initial)

    def reachable(self, first: int) -> list[int]:
        """Return a state, and then all others to which it leads."""
        order, reached = [first], {first}
        for state in order:
            new = set(self.states[state].moves.values()) - reached
            reached |= new
            order += sorted(new)
        return order

    def widest_moves(self, state: int) -> list[tuple[Role, int]]:
        """Return the moves of a state, but for those that the move by a super-role implies."""
        if state not in self._widest:
            moves, above = self.states[state].moves, self._roles.above

            def is_implied(letter: Role) -> bool:
                same = (other for other in above(letter) if moves.get(other) == moves[letter])
                return any(letter not in above(other) or other < letter for other in same)

            self._widest[state] = [(letter, target) for letter, target in moves.items() if not is_implied(letter)]
        return self._widest[state]

    def _interned(self, automaton: list[State]) -> int | None:
        """Give the states of a minimal automaton their numbers, and return that of the first."""
        numbers, new = list[int](), list[State]()
        for state in range(len(automaton)):
            number = self._by_shape.setdefault(_shape(automaton, state), len(self.states) + len(new))
            numbers.append(number)
            if number == len(self.states) + len(new):
                new.append(automaton[state])
        self.states += [
            State(accepting, {letter: numbers[target] for letter, target in moves.items()}) for accepting, moves in new
        ]
        return numbers[0] if numbers else None


def _shape(automaton: list[State], start: int) -> tuple[object, ...]:
    """Return the part that a state reaches, numbered in breadth-first order. That is canonical for its language."""
    order, numbers, shape = [start], {start: 0}, list[object]()
    for state in order:
        accepting, moves = automaton[state]
        for target in moves.values():
            if target not in numbers:
                numbers[target] = len(order)
                order.append(target)
        shape.append((accepting, tuple(moves), tuple(map(numbers.__getitem__, moves.values()))))
    return tuple(shape)


class _Nondeterministic:
    """An automaton under construction, which may have moves that read no letter."""

    def __init__(self) -> None:
        self._moves: list[list[tuple[Role, int]]] = []
        self._skips: list[list[int]] = []

    def new_state(self) -> int:
        self._moves.append([])
        self._skips.append([])
        return len(self._moves) - 1

    def read(self, source: int, letters: Iterable[Role], target: int) -> None:
        self._moves[source] += [(letter, target) for letter in letters]

    def skip(self, source: int, target: int) -> None:
        self._skips[source].append(target)

    def embed(self, states: list[State], initial: int, before: int, after: int) -> None:
        """Put a copy of a deterministic automaton between two states."""
        copies, pending = {initial: self.new_state()}, [initial]
        self.skip(before, copies[initial])
        while pending:
            state = pending.pop()
            if states[state].accepting:
                self.skip(copies[state], after)
            for letter, target in states[state].moves.items():
                if target not in copies:
                    copies[target] = self.new_state()
                    pending.append(target)
                self._moves[copies[state]].append((letter, copies[target]))

    def minimal(self, first: int, last: int) -> list[State]:
        """Return the minimal deterministic automaton, by Moore's algorithm. Its first state is the initial one."""
        automaton = self._deterministic(first, last)
        blocks = [int(state.accepting) for state in automaton]
        while True:
            check_time()
            numbers: dict[tuple[object, ...], int] = {}
            refined = [
                numbers.setdefault((block, tuple(moves), tuple(map(blocks.__getitem__, moves.values()))), len(numbers))
                for block, (_, moves) in zip(blocks, automaton, strict=True)
            ]
            if refined == blocks:
                break
            blocks = refined
        samples = dict(zip(blocks, automaton, strict=True))
        return [
            State(one.accepting, {x: blocks[target] for x, target in one.moves.items()}) for one in samples.values()
        ]

    def _deterministic(self, first: int, last: int) -> list[State]:
        """Apply the subset construction, to the states from which `last` can be reached."""
        if first not in (useful := self._reaching(last)):
            return []
        order = [self._closed(frozenset({first}))]
        numbers, by_targets, automaton = {order[0]: 0}, dict[frozenset[int], int](), []
        for subset in order:
            check_time()
            targets = defaultdict[Role, set[int]](set)
            for letter, target in (move for state in subset for move in self._moves[state] if move[1] in useful):
                targets[letter].add(target)
            moves = {}
            for letter in sorted(targets):
                if (reached := frozenset(targets[letter])) not in by_targets:
                    closed = self._closed(reached)
                    by_targets[reached] = numbers.setdefault(closed, len(order))
                    if by_targets[reached] == len(order):
                        order.append(closed)
                moves[letter] = by_targets[reached]
            automaton.append(State(last in subset, moves))
        return automaton

    def _closed(self, states: frozenset[int]) -> frozenset[int]:
        """Return the states with all that they reach without reading a letter."""
        reached, pending = set(states), list(states)
        while pending:
            new = set(self._skips[pending.pop()]) - reached
            reached |= new
            pending += new
        return frozenset(reached)

    def _reaching(self, last: int) -> set[int]:
        sources = defaultdict[int, set[int]](set)
        for state, (moves, skips) in enumerate(zip(self._moves, self._skips, strict=True)):
            for target in (*skips, *(target for _, target in moves)):
                sources[target].add(state)
        reached, pending = {last}, [last]
        while pending:
            new = sources[pending.pop()] - reached
            reached |= new
            pending += new
        return reached
