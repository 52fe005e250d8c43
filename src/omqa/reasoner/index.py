"""The look-up index: it gives the certain classes and neighbours of a few terms, without a pass over the data.

Invariant: what it gives is all that is certain, under every name, as the planner would find it. Where it cannot be
sure of that, it declines. Each part is taken from the tableau when it is first needed, and is kept.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import numpy as np

from omqa.data.adjacency import Adjacency
from omqa.data.arrays import Ints, Mask, concatenated, distinct, ints
from omqa.data.directory import Directory
from omqa.deadline import Budget, DeclinedError
from omqa.engines.protocol import GaveUp
from omqa.engines.tableau.solver import TreeSolver
from omqa.evaluate.walks import Walks
from omqa.logic.concepts import Role
from omqa.policy import policy
from omqa.reasoner.planner import Planner
from omqa.report import Report

T = TypeVar("T")
Pair = tuple[str, str]

_UNKNOWN_DEGREE = 3  # a guess, for a role whose paths are read off a model


class Starts(NamedTuple):
    """The constants that have one of some roles, or that one of them leads to from a given one."""

    roles: tuple[Role, ...] = ()
    origin: str | None = None
    of_class: str | None = None  # and those that are in this
    individuals: bool = False  # and all these


class Index:
    _is_restored = False

    def __init__(self, planner: Planner, classes: list[str], ambiguous: frozenset[int]) -> None:
        """Decline to give the `ambiguous` values, since the index does not know which lexical form each fact has."""
        self._planner, self._classes, self._ambiguous = planner, classes, ambiguous
        self._clausal, self._roles = planner.clausal, planner.clausal.axioms.roles
        self._database = database = self._clausal.database
        self.terms, self._known = Directory(database.terms), database.among(self._clausal.mentioned(database))
        self.reasons, self.has_blanks = self._clausal.reasons, bool(database.terms.blank.any())
        self._walks: dict[Role, Walks | None] = {}  # None where the paths are read off a model
        self._members: dict[str, Adjacency] = {}
        self._answers: dict[tuple[Role, int], list[int]] = {}
        self._orders: dict[tuple[Starts, bool], Ints] = {}
        self._blank_starts: dict[Starts, bool] = {}
        self._put_off, self._too_hard, self._asks = set[str](), set[object](), Counter[Role]()
        self.is_used = False

    def end_query(self) -> None:
        self.is_used = self.terms.is_sorting = True
        self._asks.clear()

    def require_model(self) -> None:
        _ = self._has_model

    def realization(self) -> Adjacency:
        """Return the numbers of the classes of each constant."""
        self.require_model()
        return self._types

    def restore(self, realization: Adjacency) -> None:
        """Take on the `realization` of an index of the same knowledge base, which therefore has a model."""
        vars(self).update(_types=realization, _has_model=True, _is_restored=True)

    def is_individual(self, term: str) -> bool:
        return (number := self.terms.number(term)) >= 0 and bool(self._clausal.given.individual[number])

    def is_listed(self, role: Role) -> bool:
        """Tell whether each pair of the role starts with a fact of that role, as `starts_blank` assumes."""
        return self._walks_of(role) is not None and not self._roles.is_chained(role)

    def degree(self, role: Role, term: str) -> int:
        """Estimate how many terms the role leads to from this one."""
        walks = self._walks_of(role)
        return _UNKNOWN_DEGREE if walks is None else walks.direct.degree(self.terms.number(term))

    def size(self, name: str) -> int:
        return len(self._members_of(name))

    def related(self, roles: Sequence[Role], terms: Sequence[str], budget: Budget) -> list[tuple[Role, list[Pair]]]:
        """Return the pairs of each role that leads anywhere from the terms."""
        numbers, by_role = self.terms.numbers(terms), []
        budget.spend(len(roles) * len(terms) // 4)
        for role in roles:
            walks = self._walks_of(role)
            positions, targets = walks.pairs(numbers, budget) if walks else self._asked(role, numbers, budget)
            if targets:
                positions, targets = self.terms.with_equal_terms(positions, targets, budget)
                by_role.append(
                    (role, list(zip(map(terms.__getitem__, positions), self._decoded(targets), strict=True)))
                )
        return by_role

    def types(self, terms: Sequence[str], budget: Budget) -> list[Pair]:
        positions, classes = self._types.pairs(self.terms.numbers(terms), budget)
        return list(zip(map(terms.__getitem__, positions), map(self._classes.__getitem__, classes), strict=True))

    def instances(self, name: str, among: Sequence[str] | None, budget: Budget) -> list[str]:
        members = self._members_of(name)
        if among is not None:
            return [among[position] for position in members.pairs(self.terms.numbers(among), budget)[0]]
        budget.spend(len(members))
        numbers = members.sources.tolist()
        return self.terms.decode(self.terms.with_equal_terms(numbers, numbers, budget)[1])

    def in_order(self, starts: Starts, blanks: bool) -> tuple[int, Iterator[str]]:
        """Return how many terms there are, and the terms in the order of their text. They include all the starts."""
        if (key := (starts, blanks)) not in self._orders:
            terms, numbers = self._database.terms, self._starts(starts)
            if terms.representatives is not None:
                numbers = np.flatnonzero(self._database.among(numbers)[terms.representatives])
            if self._ambiguous and np.isin(numbers, list(self._ambiguous)).any():
                raise DeclinedError("a literal has several lexical forms")
            _make_room(self._orders, policy().kept_orders)
            self._orders[key] = self.terms.ordered(numbers if blanks else numbers[~terms.blank[numbers]])
        return len(self._orders[key]), self.terms.each(self._orders[key])

    def starts_blank(self, starts: Starts) -> bool:
        """Tell whether one of the starts may be an individual that is a blank node."""
        if (is_blank := self._blank_starts.get(starts)) is None:
            numbers = self._starts(starts)
            is_blank = bool((self._database.terms.blank[numbers] & self._database.individual[numbers]).any())
            self._blank_starts.update({} if starts.origin else {starts: is_blank})
        return is_blank

    def _starts(self, starts: Starts) -> Ints:
        parts: list[Ints] = [self._members_of(starts.of_class).sources] if starts.of_class else []
        parts += [np.flatnonzero(self._known & self._database.individual)] if starts.individuals else []
        for role in starts.roles:
            if (walks := self._walks_of(role)) is None:
                return np.flatnonzero(self._known)
            if starts.origin is None:
                parts += [distinct(step.sources) for step in walks.steps]
            elif self._roles.is_simple(role):
                parts.append(walks.direct.targets_of(self.terms.number(starts.origin)))
            else:
                parts.append(self._starts(Starts((role.inverse(),))))
        return parts[0] if len(parts) == 1 else distinct(concatenated(parts))

    def _decoded(self, numbers: list[int]) -> list[str]:
        if self._ambiguous and not self._ambiguous.isdisjoint(numbers):
            raise DeclinedError("a literal has several lexical forms")
        return self.terms.decode(numbers)

    def _asked(self, role: Role, numbers: list[int], budget: Budget) -> tuple[list[int], list[int]]:
        """Return the pairs of a role whose paths must be read off a model, as `Walks.pairs` would."""
        if self._is_irregular(role):
            raise DeclinedError("a property is not decided")
        positions, targets = list[int](), list[int]()
        for position, number in enumerate(numbers):
            if (role, number) not in self._answers and number >= 0:
                self._asks[role] += 1
                if self._asks[role] > policy().index_questions:
                    raise DeclinedError("a property needs reasoning for too many terms")
                ends = self._solved((role, number), partial(self._reached, role, number))
                budget.spend(len(ends))
                _make_room(self._answers, policy().kept_index_answers)
                self._answers[role, number] = ends.tolist()
            reached = self._answers.get((role, number), [])
            budget.spend(len(reached))
            positions += [position] * len(reached)
            targets += reached
        return positions, targets

    def _reached(self, role: Role, source: int, solver: TreeSolver) -> Ints:
        sources = self._database.among(ints([source]))
        subjects, objects = solver.relations((role.name,)).paths(role, sources, self._known)
        return distinct(objects[(subjects == source) & self._known[objects]])

    def _is_irregular(self, role: Role) -> bool:
        """Tell whether an irregular chain may imply the role."""
        return bool(self.reasons) and self._roles.is_chained(role)

    def _walks_of(self, role: Role) -> Walks | None:
        def walks(solver: TreeSolver) -> Walks | None:
            if self._is_irregular(role) or solver.needs_model(role.name):
                return None
            return Walks(solver.relations((role.name,)), role)

        if role not in self._walks:
            self._walks[role] = self._solved(role.name, walks)
        return self._walks[role]

    def _members_of(self, name: str) -> Adjacency:
        def needed() -> dict[str, Mask]:
            """Decline once if there are cases to decide, since the planner decides only those that one query needs."""
            if name not in self._put_off:
                self._put_off.add(name)
                raise DeclinedError("a class needs reasoning by cases")
            return {}

        if name not in self._members and self._is_restored and name in self._classes:
            members = self._types.sources[self._types.targets == self._classes.index(name)]
            self._members[name] = Adjacency(members, members)
        if name not in self._members:
            members = distinct(self._instances([name], needed)[0]).astype(np.int32)
            self._members[name] = Adjacency(members, members)
        return self._members[name]

    @cached_property
    def _types(self) -> Adjacency:
        members = self._instances(self._classes, dict)
        classes = np.repeat(np.arange(len(members), dtype=np.int32), list(map(len, members)))
        return Adjacency.of(concatenated(members), classes)

    def _instances(self, classes: Collection[str], needed: Callable[[], dict[str, Mask]]) -> list[Ints]:
        members = self._solved(tuple(classes), lambda solver: solver.instances(classes, (), Report(), needed))
        named = self._known & self._database.individual
        return [members[name][named[members[name]]] for name in classes]

    @cached_property
    def _has_model(self) -> bool:
        """True, once the tableau has a model. Where nobody is mentioned, that has an individual that is no answer."""
        if not self._known[self._database.individual].all():
            raise DeclinedError("there is no individual")
        self._instances((), dict)
        return True

    def _solved(self, key: object, task: Callable[[TreeSolver], T]) -> T:
        """Run the task on the tableau, if the planner would try that first and the task is easy for it."""

        def guarded(solver: TreeSolver) -> list[T]:
            try:
                return [task(solver)]
            except DeclinedError:  # any exception would cost the solver its place
                return []

        outcome = [] if key in self._too_hard else self._planner.consult(guarded)
        if isinstance(outcome, GaveUp):
            self._too_hard.add(key)
        if isinstance(outcome, GaveUp) or not outcome:
            raise DeclinedError("the tableau does not decide it with little work")
        return outcome[0]


def _make_room(kept: dict[T, object] | dict[T, Ints] | dict[T, list[int]], most: int) -> None:
    if len(kept) >= most:
        del kept[next(iter(kept))]
