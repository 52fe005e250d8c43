"""The look-up index: it gives the certain classes and neighbours of a few terms, without a pass over the data.

Invariant: what it gives is all that is certain, under every name, as the planner would find it. Where it cannot be
sure of that, it declines. Each part is taken from the tableau when it is first needed, and is kept.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from omqa.data.adjacency import Adjacency
from omqa.data.arrays import Ints, Mask, concatenated, distinct, ints
from omqa.data.directory import Directory
from omqa.deadline import Budget, DeclinedError
from omqa.engines.protocol import GaveUp
from omqa.engines.tableau.solver import TreeSolver
from omqa.evaluate.bounds import AnswerBounds
from omqa.evaluate.walks import Walks
from omqa.logic.concepts import Role
from omqa.logic.queries import Query
from omqa.normalize.features import Feature
from omqa.policy import policy
from omqa.reasoner.planner import Planner
from omqa.report import Report

if TYPE_CHECKING:
    from omqa.reasoner.changes import IncrementalEngine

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
        if not self._has_blank_individuals:
            return False
        if (is_blank := self._blank_starts.get(starts)) is None:
            numbers = self._starts(starts)
            is_blank = bool((self._database.terms.blank[numbers] & self._database.individual[numbers]).any())
            self._blank_starts.update({} if starts.origin else {starts: is_blank})
        return is_blank

    @cached_property
    def _has_blank_individuals(self) -> bool:
        return bool((self._database.terms.blank & self._database.individual).any())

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


class ChangedIndex(Index):
    """The index after a change. It reasons over just the components of the terms, until that is done too often."""

    def __init__(
        self, planner: Planner, classes: list[str], ambiguous: frozenset[int], engine: "IncrementalEngine[Planner]"
    ) -> None:
        super().__init__(planner, classes, ambiguous)
        self._engine, self._parts = engine, dict[tuple[tuple[str, ...], tuple[Role, ...]], Index | None]()

    @property
    def _is_local(self) -> bool:
        return not self._planner.has_all and len(self._parts) < policy().looked_up_parts and self._follows

    @cached_property
    def _follows(self) -> bool:
        """Whether the change alone shows that there is a model. Raises InconsistentError if it shows that none is."""
        if not self._known[self._database.individual].all() or not self._engine.has_model(Report()):
            return False
        self._planner.assume_model()
        return True

    def end_query(self) -> None:
        super().end_query()
        self.terms.is_sorting = self._planner.has_all

    def require_model(self) -> None:
        if not self._follows:
            super().require_model()

    def degree(self, role: Role, term: str) -> int:
        if not self._is_local:
            return super().degree(role, term)
        return int(np.count_nonzero(self._database.pairs(self._roles.below(role))[0] == self.terms.number(term)))

    def related(self, roles: Sequence[Role], terms: Sequence[str], budget: Budget) -> list[tuple[Role, list[Pair]]]:
        part = self._around(terms, roles)
        return super().related(roles, terms, budget) if part is None else part.related(roles, terms, budget)

    def types(self, terms: Sequence[str], budget: Budget) -> list[Pair]:
        part = self._around(terms)
        return super().types(terms, budget) if part is None else part.types(terms, budget)

    def _instances(self, classes: Collection[str], needed: Callable[[], dict[str, Mask]]) -> list[Ints]:
        query = Query(("instance",), (), False, tuple(classes), frozenset(["instance"]))
        if len(classes) != 1 or not self._is_local or (rows := self._engine.answers(query, Report())) is None:
            return super()._instances(classes, needed)
        self._planner.remember(query, AnswerBounds(rows, rows))
        return [rows[(self._known & self._database.individual)[rows[:, 0]], 0]]

    def _around(self, terms: Sequence[str], roles: Sequence[Role] = ()) -> Index | None:
        """Return the index of a part that has the classes of the terms, and their pairs of these roles."""
        if (key := (tuple(terms), tuple(roles))) not in self._parts and self._is_local:
            self._parts[key] = None
            if (reached := self._reached_from(terms, roles)) is not None:
                planner, constants = self._engine.part(reached)
                ambiguous = np.flatnonzero(np.isin(constants, list(self._ambiguous)))
                self._parts[key] = Index(planner, self._classes, frozenset(ambiguous.tolist()))
        if (part := self._parts.get(key)) is not None:
            part.end_query()
        return part

    def _reached_from(self, terms: Sequence[str], roles: Sequence[Role]) -> Mask | None:
        locality, given = self._engine.now, self._clausal.given
        seeds = given.among((numbers := given.terms.find(terms))[numbers >= 0])
        if not roles:
            return locality.reached(seeds)
        # Any individual may have a nominal, or one of a few values, though no fact says so.
        if locality.nominal[seeds].any() or any(map(locality.may_cross, roles)):
            return None
        names, chained = locality.steps(roles), locality.steps(r for r in roles if not self._roles.is_simple(r))
        if (values := seeds & given.terms.literal).any():
            if Feature.OPEN_VALUES in self._clausal.features:
                return None
            seeds |= locality.neighbours(values, names)
        if (reached := locality.reached(seeds & ~values, chained)) is None:
            return None
        # The other names of a neighbour depend on its component.
        if not self._clausal.axioms.equating and not self._clausal.axioms.same:
            return reached
        return locality.reached(reached | (locality.neighbours(reached, names) & ~given.terms.literal), chained)


def index_of(planner: Planner, classes: list[str], ambiguous: frozenset[int]) -> Index:
    engine = planner.incremental
    return Index(planner, classes, ambiguous) if engine is None else ChangedIndex(planner, classes, ambiguous, engine)


def _make_room(kept: dict[T, object] | dict[T, Ints] | dict[T, list[int]], most: int) -> None:
    if len(kept) >= most:
        del kept[next(iter(kept))]
