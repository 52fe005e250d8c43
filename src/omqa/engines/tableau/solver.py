"""The questions of a join, answered by the tableau on all the facts."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from omqa.data.arrays import Column, Ints, Mask, ints, rows_by_value
from omqa.data.database import Database, Pairs
from omqa.engines.tableau.encoding import Encoding
from omqa.engines.tableau.models import Effort, ModelCheck, Tableau, TooHardError
from omqa.engines.tableau.pairs import ModelArcs, all_by_cases, certain_by_cases
from omqa.engines.tableau.paths import Copies, ModelPaths, PathRelations
from omqa.errors import InconsistentError
from omqa.evaluate.factors import Factorizer, Factors
from omqa.evaluate.joining import Needed
from omqa.evaluate.relations import Relations
from omqa.evaluate.rollup import QueryDefinitions
from omqa.logic.axioms import Axiom, SubClassOf
from omqa.logic.concepts import THING, UNIVERSAL, AllValuesFrom, Class, ComplementOf, Role, union
from omqa.logic.patterns import Pattern
from omqa.normalize.counting_form import CountingForm
from omqa.policy import policy
from omqa.report import Report, count

T = TypeVar("T")


class TreeSolver(ABC):
    """A solver for the factors that are trees, and for the atoms between names."""

    def __init__(self, form: CountingForm, database: Database) -> None:
        self._form, self.database = form, database

    @abstractmethod
    def on_tableau(self, task: Callable[[Tableau], T]) -> T:
        """Run a task that asks only about fresh individuals. It may be started more than once."""

    @abstractmethod
    def known(self, atom: int) -> Mask:
        """Return the constants that have the atom without any choice."""

    @abstractmethod
    def admits(self, axioms: Sequence[Axiom], report: Report) -> bool: ...

    @abstractmethod
    def instances(
        self, classes: Iterable[str], axioms: Sequence[Axiom], report: Report, needed: Needed = dict
    ) -> dict[str, Ints]: ...

    @abstractmethod
    def relations(self, names: tuple[str, ...]) -> Relations:
        """Return relations that have all the certain pairs of these properties."""

    @abstractmethod
    def needs_model(self, name: str) -> bool:
        """Tell whether the property may have pairs that no path along the facts of its `relations` connects."""

    @abstractmethod
    def representatives(self) -> tuple[Ints, Ints]:
        """Return the representative of each constant under the merges that need no decision, and in one model."""

    def proved(self) -> "TreeSolver | None":
        """After giving up, return a solver that answers from what has been proved so far, if anything has."""
        return None

    def report_start(self, report: Report) -> None:  # noqa: B027  (it is optional)
        """Report what has been done before any question."""

    def factorizer(self) -> Factorizer:
        return Factorizer(self._form.axioms)

    def pair_classes(self, factors: Factors, definitions: QueryDefinitions) -> Collection[str]:
        return ()

    def relations_of(
        self,
        factors: Factors,
        definitions: QueryDefinitions,
        instances: dict[str, Ints],
        report: Report,
    ) -> Relations:
        names = tuple(sorted({atom.name for atom in factors.roles}))
        return self.relations(names) if names else Relations(self.database, self._form.roles)

    def union(
        self,
        patterns: Sequence[Pattern],
        axioms: Sequence[Axiom],
        named: Sequence[Mask],
        report: Report,
    ) -> Ints:
        """Decide a Boolean union of patterns without edges, by refuting that none of them has a match."""
        absent = (
            (AllValuesFrom(UNIVERSAL, ComplementOf(Class(name or THING.name))) for name in pattern.classes)
            for pattern in patterns
        )
        refutation = [SubClassOf(THING, union(disjuncts)) for disjuncts in absent]
        return np.empty(
            (int(bool(refutation) and not self.admits([*axioms, *refutation], report)), len(named)), np.int64
        )

    def _report(self, report: Report, tried: int, models: int) -> None:
        settled = count(max(int(self.database.individual.sum()) - tried, 0), "individual")
        by_cases = f"{tried:,} by cases; {count(models, 'new model')}"
        report.step(
            "tableau", f"{settled} settled by propagation and one model, {by_cases}", by_cases=tried, models=models
        )


class TableauSolver(TreeSolver):
    def __init__(
        self, form: CountingForm, database: Database, unique: Mask, effort: Effort, check_model: ModelCheck | None
    ) -> None:
        super().__init__(form, database)
        self._unique, self._effort, self._check_model = unique, effort, check_model
        self._kept: Tableau | None = None
        self._defined: tuple[Encoding, list[Axiom]] | None = None  # the definitions of the latest query
        self._decided: dict[str, Pairs] = {}

    @property
    def tableau(self) -> Tableau:
        """The tableau for all questions. What definitions leave in it does no harm, but for the room that it takes."""
        if self._kept is None or self._kept.definitions > policy().definitions_per_tableau:
            self._kept = self._tableau_for((), None)
        return self._kept

    def _tableau_for(self, axioms: Sequence[Axiom], goals: Collection[str] | None) -> Tableau:
        form = self._form.extended(axioms) if axioms else self._form
        return Tableau(
            form,
            self.database,
            self._unique,
            self._effort,
            None if self._check_model else goals,
            check_model=self._check_model,
        )

    def on_tableau(self, task: Callable[[Tableau], T]) -> T:
        return task(self.tableau)

    def proved(self) -> TreeSolver | None:
        if self._kept is None:
            return None
        is_current = self._defined is not None and self._defined[0] is self._kept.encoding
        return _Proved(self._form, self._kept, self._defined[1] if self._defined and is_current else [])

    def known(self, atom: int) -> Mask:
        return self.tableau.known(atom)

    def admits(self, axioms: Sequence[Axiom], report: Report) -> bool:
        try:
            self._tableau_for(axioms, ()).require_model()
        except InconsistentError:
            return False
        return True

    def defining(self, axioms: Sequence[Axiom], is_horn: bool = True) -> Tableau:
        """Return a tableau with these definitions of fresh classes, which holds a model if they are Horn clauses.

        The kept one takes such clauses. Those that read loops, edge objects or the universal role need a new one.
        """
        if not is_horn:
            return self._tableau_for(axioms, None)
        tableau = self.tableau
        tableau.require_model()
        if axioms and self._defined != (tableau.encoding, list(axioms)):
            self._defined = None
            tableau.define(axioms)
            self._defined = tableau.encoding, list(axioms)
        return tableau

    def instances(
        self, classes: Iterable[str], axioms: Sequence[Axiom], report: Report, needed: Needed = dict
    ) -> dict[str, Ints]:
        tableau = self.tableau
        before = tableau.models
        self.defining(axioms)
        atoms = {name: tableau.encoding.form.classes.get(name, 0) for name in classes}
        rows, tried = tableau.instances(tableau.mask(filter(None, atoms.values())))
        self._report(report, len(tried), tableau.models - before)
        members = {atom: rows[group, 0] for atom, group in rows_by_value(Column.of(rows[:, 1]))}
        return {name: members.get(atom, ints(())) for name, atom in atoms.items()}

    def relations(self, names: tuple[str, ...]) -> Relations:
        simple = self._by_cases([name for name in names if self._form.roles.is_simple(Role(name))])
        paths = {name: self._paths for name in names if self.needs_model(name)}
        return PathRelations(self._by_arcs, paths).with_pairs(simple)

    def needs_model(self, name: str) -> bool:
        return not self._form.roles.is_simple(Role(name)) and self._paths.are_beyond_arcs(name)

    def representatives(self) -> tuple[Ints, Ints]:
        return self._arcs.same_as, self._arcs.node_of

    @cached_property
    def _arcs(self) -> ModelArcs:
        return ModelArcs(self.tableau, self._form.roles)

    @cached_property
    def _by_arcs(self) -> Relations:
        return Relations(self.database.with_facts({}, self._arcs.certain), self._form.roles)

    @cached_property
    def _paths(self) -> ModelPaths:
        arcs, copies = self._arcs, Copies.identity(self.database)
        return ModelPaths(
            self.tableau, arcs, self._form.roles, copies, lambda role, rows: certain_by_cases(self.tableau, role, rows)
        )

    def _by_cases(self, names: list[str]) -> dict[str, Pairs]:
        """Return the pairs of simple properties for those constants whose deterministic arcs may not tell them."""
        ends = {Role(name): self._arcs.doubtful(name) for name in names if name not in self._decided}
        if doubtful := {role: both for role, both in ends.items() if len(both[0])}:
            ends |= all_by_cases(self.tableau, doubtful)
        self._decided |= {role.name: pairs for role, pairs in ends.items()}
        return {name: self._decided[name] for name in names}


class _Proved(TreeSolver):
    """Answers from the facts, and from the atoms that a tableau derived without any choice before it gave up."""

    def __init__(self, form: CountingForm, tableau: Tableau, definitions: list[Axiom]) -> None:
        super().__init__(form, tableau.database)
        self._tableau, self._definitions = tableau, definitions

    def on_tableau(self, task: Callable[[Tableau], T]) -> T:
        raise TooHardError("the tableau has given up")

    def known(self, atom: int) -> Mask:
        return self.database.among(self._members.get(atom, ints(())))

    def admits(self, axioms: Sequence[Axiom], report: Report) -> bool:
        return True

    def instances(
        self, classes: Iterable[str], axioms: Sequence[Axiom], report: Report, needed: Needed = dict
    ) -> dict[str, Ints]:
        # A fresh class of another query may have the same name.
        form = self._tableau.encoding.form if axioms and list(axioms) == self._definitions else self._form
        return {name: self._members.get(form.classes.get(name, 0), ints(())) for name in classes}

    def relations(self, names: tuple[str, ...]) -> Relations:
        return Relations(self.database, self._form.roles)

    def needs_model(self, name: str) -> bool:
        return False

    def representatives(self) -> tuple[Ints, Ints]:
        raise TooHardError("the tableau has given up")

    @cached_property
    def _members(self) -> dict[int, Ints]:
        entries, rows = self._tableau.atoms(1, self._tableau.encoding.atoms)
        rows = rows[(self._tableau.trail().level[entries] == 0) & (rows[:, 0] < self.database.size)]
        return {atom: rows[group, 0] for atom, group in rows_by_value(Column.of(rows[:, 1]))}
