"""The paths of one property through an unravelled model, by the product of the model with the property's automaton.

A *spot* is an object with a state. The trees are infinite, so each context has a summary: the spots at its own top, and
at roots, to which a state leads by a path that stays below it. The summaries of a root's branches are then moves
between roots, beside the arcs.

Invariant: a summary has exactly the spots that such paths reach, each with a walk that reaches it. Between spots at
roots there are moves exactly where the model has a path.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import (
    Interner,
    Ints,
    concatenated,
    distinct,
    ints,
    offsets_of,
    order_by,
    pair,
    ranges,
    run_starts,
)
from omqa.data.database import Pairs
from omqa.deadline import check_time
from omqa.engines.tableau.cyclic.unravelling import Unravelling
from omqa.errors import TooManyRowsError
from omqa.logic.concepts import Role
from omqa.normalize.automata import RoleAutomata
from omqa.policy import policy

HERE = -1  # in a spot, the top of the context at hand. Any other object is a root
START, END = 0, 1  # the initial state and the only accepting one


class Way(Enum):
    """Where an arc leads."""

    PARENT = auto()
    SELF = auto()
    CHILD = auto()
    ROOT = auto()


class Step(NamedTuple):
    """An arc from the object at hand. `number` is that of the branch or the root to which it leads."""

    letter: Role
    way: Way
    number: int = 0


Walk = tuple[Step, ...]
Spot = tuple[int, int]
Summary = dict[Spot, Walk]
Transition = tuple[int, Role, int]


class TreePaths:
    """The summaries for one direction: from the subject of the property, or back from its object."""

    def __init__(self, model: Unravelling, transitions: list[Transition]) -> None:
        self._model = model
        self._next = defaultdict[tuple[int, Role], list[int]](list)
        for before, letter, after in transitions:
            self._next[before, letter].append(after)
        self._summaries: dict[tuple[int, int], Summary] = {}

    def summary(self, context: int, state: int) -> Summary:
        """Return the spots that paths below the context reach from its top, as a least fixpoint."""
        if (context, state) in self._summaries:
            return self._summaries[context, state]
        pending, readers = (
            dict[tuple[int, int], None](),
            defaultdict[tuple[int, int], dict[tuple[int, int], None]](dict),
        )
        current = context, state

        def so_far(context: int, state: int) -> Summary:
            if (context, state) not in self._summaries:
                self._summaries[context, state], pending[context, state] = {(HERE, state): ()}, None
            readers[context, state][current] = None
            return self._summaries[context, state]

        so_far(context, state)
        while pending:
            check_time()
            current, _ = pending.popitem()
            reached = self._onwards(current[0], self._first_moves(*current, so_far), so_far)
            if new := {spot: walk for spot, walk in reached.items() if spot not in self._summaries[current]}:
                self._summaries[current] |= new
                pending |= readers[current]
        return self._summaries[context, state]

    def raised(self, spots: Summary, branch: int, parent: int | None) -> Summary:
        """Return the spots that those of a child lead to from its parent, which is a context or else a root."""
        above = self._upwards(spots, branch)
        return dict(above) if parent is None else self._onwards(parent, above, self.summary)

    def through(self, branch: int, state: int) -> Summary:
        """Return the spots to which a root's state leads by entering the branch."""
        return dict(self._into(branch, state, self.summary))

    def _first_moves(
        self, context: int, state: int, summary: Callable[[int, int], Summary]
    ) -> Iterator[tuple[Spot, Walk]]:
        _, loops, to_roots, branches = self._model.contexts[context]
        for letter in loops:
            yield from (((HERE, after), (Step(letter, Way.SELF),)) for after in self._next.get((state, letter), ()))
        for letter, root in to_roots:
            step = Step(letter, Way.ROOT, root)
            yield from (((root, after), (step,)) for after in self._next.get((state, letter), ()))
        for branch in branches:
            yield from self._into(branch, state, summary)

    def _into(self, branch: int, state: int, summary: Callable[[int, int], Summary]) -> Iterator[tuple[Spot, Walk]]:
        letters, context = self._model.branches[branch]
        for letter in letters:
            for after in self._next.get((state, letter), ()):
                for spot, walk in self._upwards(summary(context, after), branch):
                    yield spot, (Step(letter, Way.CHILD, branch), *walk)

    def _upwards(self, spots: Summary, branch: int) -> Iterator[tuple[Spot, Walk]]:
        letters = [letter.inverse() for letter in self._model.branches[branch].letters]
        for (place, state), walk in spots.items():
            if place != HERE:
                yield (place, state), walk
                continue
            for letter in letters:
                for after in self._next.get((state, letter), ()):
                    yield (HERE, after), (*walk, Step(letter, Way.PARENT))

    def _onwards(
        self, context: int, spots: Iterator[tuple[Spot, Walk]], summary: Callable[[int, int], Summary]
    ) -> Summary:
        reached: Summary = {}
        for (place, state), walk in spots:
            if (place, state) not in reached:
                for spot, rest in summary(context, state).items() if place == HERE else [((place, state), ())]:
                    if spot not in reached:
                        reached[spot] = walk + rest
        return reached


class _Moves(NamedTuple):
    """Moves from each source to its target, for each pair of states that has a walk.

    The walk of a single arc lacks the number of its target. Some walks lead `backwards`, from the target.
    """

    sources: Ints
    targets: Ints
    walks: dict[tuple[int, int], Walk]
    backwards: bool = False


class Paths:
    """The paths of one property. Outside the trees a spot is one number: the object times `states`, plus the state.

    The objects are the roots, and then one instance of each context, by which a path may lead between two nominals.
    """

    def __init__(self, model: Unravelling, automata: RoleAutomata, role: Role, is_simple: bool) -> None:
        self._model, self._role, self.is_simple = model, role, is_simple
        self._transitions, self.states = _transitions(automata, role)
        reverse = [(after, letter.inverse(), before) for before, letter, after in self._transitions]
        self.trees = TreePaths(model, self._transitions), TreePaths(model, reverse)
        self.objects = model.size + len(model.contexts)
        self._products: dict[bool, _Product] = {}

    def pairs(self, sources: Ints, targets: Ints) -> Pairs:
        """Return the positions of the sorted sources and targets that a path connects, even one without any move."""
        if len(targets) < len(sources):
            return self._product(True).pairs(targets, sources, self._role)[::-1]
        return self._product(False).pairs(sources, targets, self._role)

    def walks(self, source: int, target: int) -> Iterator[tuple[int, Walk]]:
        """Yield the walks that make up a path between two spots which have one, each with the object it starts at."""
        for number, before, after in self._product(False).path(source, target) if source != target else ():
            (one, first), (other, second) = divmod(before, self.states), divmod(after, self.states)
            walk = self._moves[number].walks[first, second]
            if self._moves[number].backwards:
                yield other, walk
            else:
                yield one, (Step(walk[0].letter, Way.ROOT, other),) if walk[0].way == Way.ROOT else walk

    def _product(self, backwards: bool) -> "_Product":
        if backwards not in self._products:
            self._products[backwards] = _Product(self._moves, self.objects, self.states, backwards)
        return self._products[backwards]

    @cached_property
    def _moves(self) -> list[_Moves]:
        model, by_letter = self._model, defaultdict[Role, dict[tuple[int, int], Walk]](dict)
        for before, letter, after in self._transitions:
            by_letter[letter][before, after] = (Step(letter, Way.ROOT),)
        moves = [_Moves(*model.arcs[letter], walks) for letter, walks in by_letter.items() if letter in model.arcs]
        for backwards, trees in () if self.is_simple else zip((False, True), self.trees, strict=True):
            for branch, owners in model.owners.items():
                summaries = [trees.through(branch, state) for state in range(self.states)]
                moves += _summarised(owners, summaries, backwards, returning=not backwards)
            for context in range(len(model.contexts)) if any(context.to_roots for context in model.contexts) else ():
                summaries = [trees.summary(context, state) for state in range(self.states)]
                moves += _summarised(ints([model.size + context]), summaries, backwards, returning=False)
        return moves


def _summarised(tops: Ints, summaries: list[Summary], backwards: bool, returning: bool) -> Iterator[_Moves]:
    """Yield the moves of some objects that have these summaries, by state: to roots, and if `returning` to the top."""
    by_place = defaultdict[int, dict[tuple[int, int], Walk]](dict)
    for state, summary in enumerate(summaries):
        for (place, other), walk in summary.items():
            if returning or place != HERE:
                by_place[place][(other, state) if backwards else (state, other)] = walk
    for place, walks in by_place.items():
        ends = tops if place == HERE else np.full(len(tops), place)
        yield _Moves(ends, tops, walks, True) if backwards else _Moves(tops, ends, walks)


def _transitions(automata: RoleAutomata, role: Role) -> tuple[list[Transition], int]:
    """Return the transitions of an automaton from START to END for the paths of the role, and its number of states."""
    transitions: list[Transition] = []
    if (initial := automata.initial(role)) is None:
        return transitions, 2
    states = Interner[int | None]([initial, None])
    for before, state in enumerate(states.values):  # which grows meanwhile
        for letter, target in () if state is None else automata.states[state].moves.items():
            accepting, moves = automata.states[target]
            if accepting:
                transitions.append((before, letter, END))
            if moves:
                transitions.append((before, letter, states(target)))
    return transitions, len(states.values)


class _Product:
    """The moves between spots in one direction. They are indexed by object and by state, and never listed by both."""

    def __init__(self, moves: list[_Moves], objects: int, states: int, backwards: bool) -> None:
        self._objects, self._states, way = objects, states, -1 if backwards else 1
        arcs = [(move.sources, move.targets)[::way] for move in moves]
        sources, targets = (concatenated(ends[end] for ends in arcs) for end in (0, 1))
        keys = pair(sources, np.repeat(np.arange(len(moves)), [len(ends[0]) for ends in arcs]), len(moves))
        order = order_by(keys)
        self._targets, starts = targets[order], run_starts(keys[order])
        # A group has the moves of one kind from one object.
        self._arcs = np.append(starts, len(order))
        sources, self._kinds = np.divmod(keys[order][starts], max(len(moves), 1))
        self._groups = offsets_of(sources, objects + 1)
        changes = sorted((kind, *both[::way]) for kind, move in enumerate(moves) for both in move.walks)
        kinds, before, self._after = np.array(changes, np.int64).reshape(-1, 3).T
        self._before = kinds * states + before

    def _successors(self, spots: Ints) -> tuple[Ints, Ints, Ints]:
        """Return for each move from the spots the position of its spot, its kind, and the spot that it leads to."""
        objects, states = np.divmod(spots, self._states)
        objects = np.minimum(objects, self._objects)  # the caller may have further objects, which have no moves
        rows, groups = _spread(self._groups[objects], self._groups[objects + 1])
        keys = self._kinds[groups] * self._states + states[rows]
        chosen, changes = _spread(np.searchsorted(self._before, keys), np.searchsorted(self._before, keys, "right"))
        rows, groups = rows[chosen], groups[chosen]
        chosen, arcs = _spread(self._arcs[groups], self._arcs[groups + 1])
        reached = pair(self._targets[arcs], self._after[changes[chosen]], self._states)
        return rows[chosen], self._kinds[groups[chosen]], reached

    def pairs(self, sources: Ints, targets: Ints, role: Role) -> Pairs:
        """Search breadth first from a batch of the sources at a time, so that few spots are in memory at once."""
        size = 1 + max(self._objects * self._states, int(sources.max(initial=0)))
        firsts, seconds, total, start, batch = list[Ints](), list[Ints](), 0, 0, _FIRST_BATCH
        while start < len(sources) and len(targets):
            origins, spots = np.arange(start, min(start + batch, len(sources))), sources[start : start + batch]
            seen, work = _GrowingSet(), 1
            while len(origins):
                check_time()
                origins, spots = np.divmod(seen.add(pair(origins, spots, size)), size)
                positions = np.searchsorted(targets, spots)
                arrived = targets.take(positions, mode="clip") == spots
                firsts.append(origins[arrived].astype(np.int32))
                seconds.append(positions[arrived].astype(np.int32))
                if (total := total + len(firsts[-1])) > policy().max_rows:
                    raise TooManyRowsError(f"the property {role} in a model", total, at_least=True)
                rows, _, spots = self._successors(spots)
                origins, work = origins[rows], work + len(rows)
            start, batch = start + batch, max(1, min(4 * batch, batch * _MOVES_PER_BATCH // work))
        return concatenated(firsts), concatenated(seconds)

    def path(self, source: int, target: int) -> Iterator[tuple[int, int, int]]:
        """Yield the moves of a shortest path, from its end: the kind of each, and the spots before and after it."""
        came_by, frontier = {source: (0, source)}, [source]
        while target not in came_by:
            check_time()
            assert frontier, "the spots are connected"
            before, frontier = frontier, []
            for row, kind, spot in zip(*(column.tolist() for column in self._successors(ints(before))), strict=True):
                if spot not in came_by:
                    came_by[spot] = kind, before[row]
                    frontier.append(spot)
        while target != source:
            kind, spot = came_by[target]
            yield kind, spot, target
            target = spot


_FIRST_BATCH, _MOVES_PER_BATCH = 64, 1_000_000


class _GrowingSet:
    """A set of numbers in a few sorted runs, so that adding some takes no pass over all."""

    def __init__(self) -> None:
        self._runs: list[Ints] = []

    def add(self, numbers: Ints) -> Ints:
        """Add the numbers, and return those that are new."""
        new = distinct(numbers)
        for run in self._runs:
            new = new[run.take(np.searchsorted(run, new), mode="clip") != new]
        merged = new
        while self._runs and len(self._runs[-1]) <= 2 * len(merged):
            merged = np.sort(np.append(self._runs.pop(), merged), kind="stable")
        self._runs += [merged] if len(merged) else []
        return new


def _spread(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Return the members of some ranges, with the position of the range before each."""
    return np.repeat(np.arange(len(starts)), stops - starts), ranges(starts, stops - starts)
