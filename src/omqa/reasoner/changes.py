"""Incremental answering: after some facts have changed, only the component that they affect is reasoned over anew.

Invariant: the ontology allows the shortcut LOCALITY, and a match of the query is connected. Take the graph of the
dependency edges and of all facts of the query's properties. An answer in one of its components is an answer exactly
when it was one before, if no fact of the component and no class fact of a neighbour has changed, and there is a model.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from omqa.abox.clausal import ClausalKnowledge
from omqa.data.arrays import Ints, Mask, concatenated
from omqa.data.change import Change
from omqa.data.database import Pairs
from omqa.data.graph import components
from omqa.engines.abstraction.dependencies import DependencyEdges
from omqa.engines.protocol import Cause, Conflict, GaveUp, Outcome, Question, Turn
from omqa.errors import InconsistentError
from omqa.evaluate.bounds import AnswerBounds
from omqa.logic.axioms import Ontology
from omqa.logic.concepts import Role
from omqa.logic.queries import CQ, EqualityAtom, Query, RoleAtom, Term, Variable
from omqa.normalize.counting_form import CountingForm
from omqa.policy import policy
from omqa.report import Report, count


class Source(Protocol):
    """What answers queries over some facts, such as a planner."""

    clausal: ClausalKnowledge

    def recalled(self, query: Query, report: Report) -> AnswerBounds:
        """Return its answers, also if the query has names that it lacks."""


class IncrementalEngine:
    """Combines the answers from before a change with those of the component that the change affects."""

    def __init__(
        self,
        before: Source,
        change: Change,
        now: ClausalKnowledge,
        ontology: Ontology,
        source_for: Callable[[ClausalKnowledge], Source],
    ) -> None:
        self.before, self.change, self._now, self._ontology = before, change, now, ontology
        self._source_for = source_for
        self._affected: dict[frozenset[str], Mask | None] = {}
        self._parts: dict[frozenset[str], tuple[Source, Ints]] = {}

    def narrow(self, question: Question, turn: Turn) -> Outcome:
        try:
            rows = self._answers(question, turn.report) if isinstance(question, Query) else None
        except InconsistentError as error:
            return Conflict(error)
        return GaveUp(Cause.DECLINED, "the change may affect any answer") if rows is None else AnswerBounds(rows, rows)

    def _answers(self, query: Query, report: Report) -> Ints | None:
        if (column := self._anchor(query)) is None:
            return None
        roles = (Role(atom.name) for atom in query.atoms if isinstance(atom, RoleAtom))
        names = frozenset(step.name for role in roles for step in self._now.axioms.roles.steps(role))
        if names not in self._affected:
            self._affected[names] = self._search(names)
        if (affected := self._affected[names]) is None:
            return None
        try:
            old = self.before.recalled(query, Report())
        except InconsistentError:
            return None
        if not old.closed or old.warnings:
            return None
        size = int(affected.sum())
        report.step("change", f"reaches {count(size, 'individual')}; what held of the others is kept", affected=size)
        width, rows = len(query.variables), old.lower.astype(np.int32)
        rows[:, :width] = self.change.moved(rows[:, :width])
        rows = rows[(rows[:, column] >= 0) & ~affected[rows[:, column]]] if width else rows
        if affected.any():
            if names not in self._parts:
                kept = self._around(affected)
                self._parts[names] = self._source_for(self._now.part(kept)), np.append(np.flatnonzero(kept), -1)
            part, constants = self._parts[names]
            if not (new := part.recalled(query, report)).closed or new.warnings:
                return None
            more = new.lower.astype(np.int32)
            more[:, :width] = constants[more[:, :width]]
            rows = np.concatenate((rows, more[affected[more[:, column]]])) if width else rows
        return rows

    def _anchor(self, query: Query) -> int | None:
        """Return a column whose individual lies in the component of each match, if there is one."""
        if query.boolean or any(isinstance(atom, EqualityAtom) for atom in query.atoms):
            return None
        if not query.unions:
            return 0
        joined = [self._joining(member) for union in query.unions for member in union]
        columns = (i for i, name in enumerate(query.variables) if all(Variable(name) in terms for terms in joined))
        return next(columns, None)

    def _joining(self, atoms: CQ) -> set[Term]:
        """Return the terms that are no values, if they join all the atoms. Components share values."""
        values = {a.terms[1] for a in atoms if isinstance(a, RoleAtom) and self._may_have_values(a.name)}
        pending = [set(atom.terms) - values for atom in atoms]
        joined = pending.pop() if pending else set()
        while linked := [terms for terms in pending if terms & joined]:
            joined, pending = joined.union(*linked), [terms for terms in pending if terms not in linked]
        return set() if pending else joined

    def _may_have_values(self, name: str) -> bool:
        axioms, databases = self._now.axioms, (self.before.clausal.given, self._now.given)
        steps = axioms.roles.steps(Role(name))
        return name in axioms.data_properties or any(
            one.terms.literal.take(ends).any() for one in databases for ends in one.pairs(steps)
        )

    @cached_property
    def _dependencies(self) -> DependencyEdges:
        return DependencyEdges(CountingForm(self._now.axioms), self._now.given)

    def _search(self, names: frozenset[str]) -> Mask | None:
        """Return the individuals that the change affects under these properties, or None if they are too many."""
        database, dependencies = self._now.given, self._dependencies
        affected, most = database.among(self.change.touched), database.individual.sum() / policy().affected_share
        affected |= _neighbours(
            [database.role_facts[name] for name in dependencies.conditional], database.among(self.change.retyped)
        )
        affected &= ~database.terms.literal
        edges = [*dependencies.pairs, *map(dependencies.between_individuals, names & database.role_facts.keys())]
        source, target = (concatenated(both[end] for both in edges) for end in (0, 1))
        for _ in range(policy().affected_passes):
            if affected.sum() > most or not len(rows := np.flatnonzero(affected.take(source) != affected.take(target))):
                break
            affected[source[rows]] = affected[target[rows]] = True
        else:
            numbers = components(database.size, source, target)
            affected = np.isin(numbers, numbers[affected])
        return affected if affected.sum() <= most else None

    def _around(self, affected: Mask) -> Mask:
        """Return the constants that it takes to reason over the affected ones."""
        database = self._now.given
        # The clauses also name the literals into which a finite data range was split.
        named = database.among(
            database.terms.find(sorted(self._ontology.signature.constants | self._now.axioms.nominals))
        )
        return affected | named | _neighbours(list(database.role_facts.values()), affected)


def _neighbours(edges: Sequence[Pairs], constants: Mask) -> Mask:
    neighbours = np.zeros_like(constants)
    for ends in edges if constants.any() else ():
        for source, target in (ends, ends[::-1]):
            neighbours[target.compress(constants.take(source))] = True
    return neighbours
