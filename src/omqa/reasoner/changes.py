"""The step that answers a query after some facts have changed, by reasoning only over what the change reaches.

Invariant: the axioms have no nominals, keys or rules, and a match of the query hangs together. Take the `Ties`, and all
facts of the query's properties. An answer in a component of those is one exactly when it was before, if no fact of the
component and no class fact of a neighbour has changed, and provided that there is a model.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Protocol

import numpy as np

from omqa.abox.clausal import ClausalKnowledge
from omqa.data.arrays import Ints, Mask, concatenated
from omqa.data.change import Change
from omqa.data.database import Pairs
from omqa.data.graph import components
from omqa.engines.abstraction.dependencies import Ties
from omqa.errors import InconsistentError
from omqa.evaluate.bounds import Interval
from omqa.logic.axioms import Ontology
from omqa.logic.concepts import Role
from omqa.logic.queries import CQ, EqualityAtom, Query, RoleAtom, Term, Variable
from omqa.normalize.counting_form import CountingForm
from omqa.policy import policy
from omqa.report import Report, count


class Source(Protocol):
    clausal: ClausalKnowledge

    def recalled(self, query: Query, report: Report) -> Interval:
        """Its answers, also if the query has names that it lacks."""

    def part(self, kept: Mask) -> "Source": ...


class Reach:
    def __init__(self, before: Source, change: Change, now: ClausalKnowledge, ontology: Ontology) -> None:
        self.before, self.change, self._now, self._ontology = before, change, now, ontology
        self._reached: dict[frozenset[str], Mask | None] = {}
        self._parts: dict[frozenset[str], tuple[Source, Ints]] = {}

    def narrow(self, now: Source, query: Query, report: Report, found: Interval) -> Interval:
        if (column := self._anchor(query)) is None:
            return found
        roles = (Role(atom.name) for atom in query.atoms if isinstance(atom, RoleAtom))
        names = frozenset(step.name for role in roles for step in self._now.axioms.roles.steps(role))
        if names not in self._reached:
            self._reached[names] = self._search(names)
        if (reached := self._reached[names]) is None:
            return found
        old = found
        with suppress(InconsistentError):
            old = self.before.recalled(query, Report())
        if not old.closed or old.warnings:
            return found
        report.step("change", f"reaches {count(int(reached.sum()), 'individual')}; what held of the others is kept")
        width, rows = len(query.variables), old.lower.astype(np.int32)
        rows[:, :width] = self.change.moved(rows[:, :width])
        rows = rows[(rows[:, column] >= 0) & ~reached[rows[:, column]]] if width else rows
        if reached.any():
            if names not in self._parts:
                self._parts[names] = now.part(kept := self._around(reached)), np.append(np.flatnonzero(kept), -1)
            part, constants = self._parts[names]
            if not (new := part.recalled(query, report)).closed or new.warnings:
                return found
            more = new.lower.astype(np.int32)
            more[:, :width] = constants[more[:, :width]]
            rows = np.concatenate((rows, more[reached[more[:, column]]])) if width else rows
        return Interval(rows, rows)

    def _anchor(self, query: Query) -> int | None:
        """A column whose individual lies in the component of each match."""
        if query.boolean or any(isinstance(atom, EqualityAtom) for atom in query.atoms):
            return None
        if not query.unions:
            return 0
        joined = [self._joining(member) for union in query.unions for member in union]
        columns = (i for i, name in enumerate(query.variables) if all(Variable(name) in some for some in joined))
        return next(columns, None)

    def _joining(self, atoms: CQ) -> set[Term]:
        """The terms that are no values, if they join all the atoms. Components share values."""
        values = {a.terms[1] for a in atoms if isinstance(a, RoleAtom) and self._may_have_values(a.name)}
        pending = [set(atom.terms) - values for atom in atoms]
        found = pending.pop() if pending else set()
        while linked := [terms for terms in pending if terms & found]:
            found, pending = found.union(*linked), [terms for terms in pending if terms not in linked]
        return set() if pending else found

    def _may_have_values(self, name: str) -> bool:
        axioms, databases = self._now.axioms, (self.before.clausal.given, self._now.given)
        steps = axioms.roles.steps(Role(name))
        return name in axioms.data_properties or any(
            one.terms.literal.take(ends).any() for one in databases for ends in one.pairs(steps)
        )

    @cached_property
    def _ties(self) -> Ties:
        return Ties(CountingForm(self._now.axioms), self._now.given)

    def _search(self, names: frozenset[str]) -> Mask | None:
        database, ties = self._now.given, self._ties
        reached, most = database.among(self.change.touched), database.individual.sum() / policy().affected_share
        reached |= _neighbours(
            [database.role_facts[name] for name in ties.conditional], database.among(self.change.retyped)
        )
        reached &= ~database.terms.literal
        edges = [*ties.pairs, *map(ties.between_individuals, names & database.role_facts.keys())]
        source, target = (concatenated(both[end] for both in edges) for end in (0, 1))
        for _ in range(policy().affected_passes):
            if reached.sum() > most or not len(rows := np.flatnonzero(reached.take(source) != reached.take(target))):
                break
            reached[source[rows]] = reached[target[rows]] = True
        else:
            numbers = components(database.size, source, target)
            reached = np.isin(numbers, numbers[reached])
        return reached if reached.sum() <= most else None

    def _around(self, reached: Mask) -> Mask:
        database = self._now.given
        # The clauses also name the literals into which a finite data range was split.
        named = database.among(
            database.terms.find(sorted(self._ontology.signature.constants | self._now.axioms.nominals))
        )
        return reached | named | _neighbours(list(database.role_facts.values()), reached)


def _neighbours(edges: Sequence[Pairs], constants: Mask) -> Mask:
    found = np.zeros_like(constants)
    for ends in edges if constants.any() else ():
        for source, target in (ends, ends[::-1]):
            found[target.compress(constants.take(source))] = True
    return found
