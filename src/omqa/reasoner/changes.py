"""Incremental answering: after some facts have changed, only the components that they affect are reasoned over anew.

Invariant: `Locality` holds before and after the change, no class fact of a nominal has changed, and a match of the
query is connected without its values and nominals. Let the facts of the query's properties join components too. There
is a model if there was one before, and the affected components have one. An answer in another component is then an
answer exactly when it was one before, since no fact of that component and no class fact of a neighbour has changed.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from omqa.abox.clausal import ClausalKnowledge
from omqa.data.arrays import Ints, Mask, concatenated
from omqa.data.change import Change
from omqa.engines.protocol import CONSISTENCY, Cause, Conflict, GaveUp, Outcome, Question, Turn
from omqa.errors import InconsistentError
from omqa.evaluate.bounds import AnswerBounds
from omqa.logic.concepts import Role
from omqa.logic.queries import CQ, ClassAtom, EqualityAtom, Query, RoleAtom, Term, Variable
from omqa.logic.terms import is_literal
from omqa.policy import policy
from omqa.reasoner.locality import Locality
from omqa.report import Report, count


class Source(Protocol):
    """What answers queries over some facts, such as a planner."""

    def recalled(self, query: Query, report: Report) -> AnswerBounds:
        """Return its answers, also if the query has names that it lacks."""


S = TypeVar("S", bound=Source)


class Earlier(NamedTuple):
    """An earlier state of the facts, with the answers that were worked out for it."""

    locality: Locality
    answers: Mapping[Query, AnswerBounds]
    change: Change  # all that has happened since
    source: Source | None  # for any other query, if it has reasoned over all its facts

    def after(self, change: Change) -> "Earlier":
        return self._replace(change=change.after(self.change, self.locality.clausal.given.size))


def worth_keeping(states: Sequence[Earlier]) -> list[Earlier]:
    """Return the first with a source, and a few before it that have an answer which those before them lack."""
    kept, asked = list[Earlier](), set[Query]()
    for state in states:
        if state.source is not None:
            return [*kept, state]
        if state.answers.keys() - asked and len(kept) < policy().kept_states:
            kept.append(state)
            asked.update(state.answers)
    return kept


class IncrementalEngine(Generic[S]):
    """Combines the answers from before a change with those of the components that the change affects."""

    def __init__(self, states: Sequence[Earlier], now: Locality, source_for: Callable[[ClausalKnowledge], S]) -> None:
        """The `states` start with the latest."""
        self.states, self.now, self._source_for = states, now, source_for
        self._affected: dict[tuple[int, frozenset[str]], Mask | None] = {}
        self._parts: dict[bytes, tuple[S, Ints]] = {}

    def narrow(self, question: Question, turn: Turn) -> Outcome:
        try:
            rows = self.answers(question, turn.report) if isinstance(question, Query) else None
        except InconsistentError as error:
            return Conflict(error)
        return GaveUp(Cause.DECLINED, "the change may affect any answer") if rows is None else AnswerBounds(rows, rows)

    def answers(self, query: Query, report: Report) -> Ints | None:
        """Return the answers, or None if it takes all the facts. Raises InconsistentError if there is no model."""
        if any(isinstance(atom, EqualityAtom) for atom in query.atoms) or not self.now.holds:
            return None
        roles = [Role(atom.name) for atom in query.atoms if isinstance(atom, RoleAtom)]
        if any(map(self.now.may_cross, roles)):
            return None
        names = self.now.steps(roles)
        rows = self._near_a_constant(query, names, report)
        return self._with_those_kept(query, names, report) if rows is None and not query.boolean else rows

    def has_model(self, report: Report) -> bool:
        """Return whether the change alone shows that there is a model, or raise InconsistentError if it shows none."""
        return self.now.holds and self._with_those_kept(CONSISTENCY, frozenset(), report) is not None

    def part(self, reached: Mask) -> tuple[S, Ints]:
        """Return a source for these components, and the number in the whole of each of its constants, and then -1."""
        if (key := np.flatnonzero(reached).tobytes()) not in self._parts:
            if len(self._parts) >= policy().kept_parts:
                del self._parts[next(iter(self._parts))]
            kept = self.now.around(reached)
            self._parts[key] = self._source_for(self.now.clausal.part(kept)), np.append(np.flatnonzero(kept), -1)
        return self._parts[key]

    def _near_a_constant(self, query: Query, names: frozenset[str], report: Report) -> Ints | None:
        """Answer a query whose matches all lie in the component of one of its constants."""
        database, anchors = self.now.clausal.given, self._anchors(query, [self.now])
        constants = sorted(term for term in anchors if isinstance(term, str) and not is_literal(term))
        reached = self.now.reached(database.among(database.terms.find(constants)), names) if constants else None
        if reached is None or not self.has_model(report):
            return None
        return self._of_part(query, reached, report)

    def _with_those_kept(self, query: Query, names: frozenset[str], report: Report) -> Ints | None:
        position = next((i for i, one in enumerate(self.states) if query in one.answers or one.source), None)
        if position is None or not (state := self.states[position]).locality.holds:
            return None
        if any(state.locality.may_cross(Role(atom.name)) for atom in query.atoms if isinstance(atom, RoleAtom)):
            return None
        anchors = self._anchors(query, [self.now, state.locality])
        columns = (i for i, name in enumerate(query.variables) if Variable(name) in anchors)
        if (column := next(columns, None) if query.unions else 0) is None:
            return None
        if (position, names) not in self._affected:
            self._affected[position, names] = self._search(state, names)
        if (affected := self._affected[position, names]) is None or (old := _recalled(state, query)) is None:
            return None
        size = int(np.count_nonzero(affected))
        report.step("change", f"reaches {count(size, 'individual')}; what held of the others is kept", affected=size)
        # Facts among nominals are in every part, so there is one even if nothing else is affected.
        if (more := self._of_part(query, affected, report)) is None:
            return None
        if not (width := len(query.variables)):
            return old
        old[:, :width] = state.change.moved(old[:, :width])
        return np.concatenate((old[(old[:, column] >= 0) & ~affected[old[:, column]]], more[affected[more[:, column]]]))

    def _of_part(self, query: Query, reached: Mask, report: Report) -> Ints | None:
        part, constants = self.part(reached)
        if not (bounds := part.recalled(query, report)).closed or bounds.warnings:
            return None
        width, rows = len(query.variables), bounds.lower.astype(np.int32)
        rows[:, :width] = constants[rows[:, :width]]
        return rows

    def _anchors(self, query: Query, localities: Sequence[Locality]) -> set[Term]:
        """Return the terms whose individuals lie in the component of each match."""
        joined = [_joining(member, localities) for union in query.unions for member in union]
        return set.intersection(*joined) if joined else set()

    def _search(self, state: Earlier, names: frozenset[str]) -> Mask | None:
        """Return the individuals that the change affects under these properties, or None if they are too many."""
        change, now = state.change, self.now
        if now.nominal[change.retyped].any():
            return None
        # Individuals that shared the values of a key may be apart now, or one of them may be gone.
        source, target = map(change.moved, state.locality.links)
        whole = (source >= 0) & (target >= 0)
        left = np.maximum(source, target)[~whole]
        seeds = now.clausal.given.among(concatenated([change.touched, left[left >= 0]])) | now.reading(change.retyped)
        return now.reached(seeds, names, [(source[whole], target[whole])])


def _recalled(state: Earlier, query: Query) -> Ints | None:
    if (bounds := state.answers.get(query)) is None:
        assert state.source is not None
        try:
            bounds = state.source.recalled(query, Report())
        except InconsistentError:
            return None
    return bounds.lower.astype(np.int32) if bounds.closed and not bounds.warnings else None


def _joining(atoms: CQ, localities: Sequence[Locality]) -> set[Term]:
    """Return the terms that can be no value or nominal, if they join all the atoms. Components share those."""
    shared: set[Term] = set(localities[0].clausal.axioms.usage.nominals)
    for atom in (atom for atom in atoms if isinstance(atom, RoleAtom)):
        for term, role in zip(atom.terms, (Role(atom.name, True), Role(atom.name)), strict=True):
            if any(one.may_enter(role) or (not role.inverted and _may_have_values(one, role)) for one in localities):
                shared.add(term)
    # The classes of a shared term do not depend on any other component.
    ends = {term for atom in atoms if isinstance(atom, RoleAtom) for term in atom.terms} & shared
    pending = [set(one.terms) - shared for one in atoms if not (isinstance(one, ClassAtom) and ends >= {*one.terms})]
    joined = pending.pop() if pending else set()
    while linked := [terms for terms in pending if terms & joined]:
        joined, pending = joined.union(*linked), [terms for terms in pending if terms not in linked]
    return set() if pending else joined


def _may_have_values(locality: Locality, role: Role) -> bool:
    axioms, database = locality.clausal.axioms, locality.clausal.given
    return role.name in axioms.data_properties or any(
        database.terms.literal.take(ends).any() for ends in database.pairs(axioms.roles.steps(role))
    )
