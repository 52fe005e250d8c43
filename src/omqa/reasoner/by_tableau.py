"""The step that answers a query by the tableau: on all the facts if they are few, and otherwise on a summary."""

from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

import numpy as np

from omqa.abox.clausal import ClausalKnowledge, listed
from omqa.abox.equality import Pairs, require_enough_keys
from omqa.data.database import Database
from omqa.engines.tableau.models import Audit, Effort, NoSummaryError, TooHardError
from omqa.engines.tableau.solver import TableauSolver, TreeSolver
from omqa.engines.width.state_sets.matcher import over_a_decomposition
from omqa.evaluate.bounds import Interval
from omqa.evaluate.factors import Factorizer
from omqa.evaluate.joining import FactorJoin
from omqa.kernel import is_compiled
from omqa.logic.queries import Query
from omqa.normalize.clauses import ANYTHING
from omqa.normalize.counting_form import CountingForm
from omqa.policy import policy
from omqa.report import Report

T = TypeVar("T")


class ByTableau:
    def __init__(self, clausal: ClausalKnowledge, audit: Audit | None = None) -> None:
        """With an `audit`, which must see whole models, there is no summary."""
        self.audit = audit
        self._clausal, self._effort, self._patient = clausal, Effort(), False
        self._summary_fails = False  # whatever the question, unless it may be of any size

    @cached_property
    def form(self) -> CountingForm:
        return CountingForm(self._clausal.axioms)

    def goes_first(self, query: Query) -> bool:
        """Before the state sets. Each part of the query must be a tree, or about names."""
        if self.audit:
            return True
        factorizer = Factorizer(self._clausal.axioms)
        summarized = not self._summary_fails and not len(self._clausal.given.expression)
        cheap = self._facts < self._room(0) or (summarized and (is_compiled() or self._with_equality))
        return (
            policy().tableau_first
            and cheap
            and not any(factorizer.factors(members).inexact for members in query.unions)
        )

    def narrow(self, query: Query, report: Report, found: Interval, patient: bool) -> Interval:
        """Unless `patient`, it gives up once it has undone a good deal of work. The state sets may then do better."""

        def answers(solver: TreeSolver) -> Interval:
            solver.report_start(report)
            return FactorJoin(solver, self._clausal, solver.database, "auto", report, over_a_decomposition).answers(
                query, found
            )

        try:
            return self.run(answers, patient)
        except TooHardError as error:
            report.step("tableau", f"gives up: {error}")
            return Interval(found.lower[:0], reasons=(self._clausal.undecided(str(error)),) * patient)

    def run(self, task: Callable[[TreeSolver], T], patient: bool) -> T:
        self._patient = patient
        if (
            not self.audit
            and self._facts >= self._scaled(policy().abstraction_from, 1)
            and (patient or not self._summary_fails)
        ):
            try:
                return self._on("_summary", task)
            except NoSummaryError as error:
                if not patient and self._facts >= self._room(0):
                    raise TooHardError(str(error)) from None
        return self._on("_whole", task)

    def weakened(self, task: Callable[[TreeSolver], T]) -> T:
        """For a lower bound, where the whole is too hard."""
        self._patient = True
        return self._on("_upward", task)

    def _on(self, solver: str, task: Callable[[TreeSolver], T]) -> T:
        self._effort.renew(self._patient, equating=bool(self._clausal.axioms.equating))
        try:
            return task(getattr(self, solver))
        except BaseException:
            vars(self).pop(solver, None)  # it may have stopped halfway through a step
            raise

    @cached_property
    def _whole(self) -> TreeSolver:
        return self._with_enough_keys(
            TableauSolver(self.form, self._database, self._clausal.unique(self._database), self._effort, self.audit)
        )

    @cached_property
    def _upward(self) -> TreeSolver:
        unique = self._clausal.unique(self._database)
        return TableauSolver(self.form.upward(), self._database, unique, self._effort, None)

    @cached_property
    def _summary(self) -> TreeSolver:
        from omqa.engines.abstraction.known import Known
        from omqa.engines.abstraction.refinement import Refinement
        from omqa.engines.abstraction.solver import SummarySolver

        def merged(database: Database, pairs: Pairs) -> Database:
            self._clausal.distinctness(database := self._clausal.merged(database, pairs))
            return database

        def room(known: Known) -> float:
            return np.inf if self._patient else self._room(len(known.types))

        try:
            known, unique = Known(self.form, self._database, merged), self._clausal.unique(self._database)
            solver = self._with_enough_keys(SummarySolver(Refinement(known, unique, self._effort, room)))
            solver.on_tableau(lambda tableau: tableau.require_model())
        except (NoSummaryError, TooHardError):
            self._summary_fails = True
            raise
        return solver

    @cached_property
    def _database(self) -> Database:
        if (database := listed(self._clausal.database)) is None:
            raise TooHardError("the k-expression is too large to list")
        self._clausal.distinctness(database)
        return database

    def _with_enough_keys(self, solver: TreeSolver) -> TreeSolver:
        if self.form.axioms.value_groups.capacities:
            distinctness = self._clausal.distinctness(self._database)
            require_enough_keys(self.form.axioms, self._database, solver.known, distinctness)
        return solver

    @cached_property
    def _facts(self) -> int:
        given = self._clausal.given
        return given.facts + given.area(np.arange(len(given.expression.colours)))

    @cached_property
    def _with_equality(self) -> bool:
        axioms = self._clausal.axioms
        return bool(axioms.usage.nominals) or any(b.number > 1 or b.filler != ANYTHING for b in axioms.clauses.at_most)

    def _scaled(self, facts: int, times: int) -> float:
        clauses = self._clausal.axioms.clauses
        size = len(clauses.node_clauses) + len(clauses.edge_clauses)
        return (
            facts
            * (times + size / policy().clauses_per_allowance)
            / (1 if is_compiled() else policy().interpreted_divisor)
        )

    def _room(self, types: int) -> float:
        """The facts that the tableau takes on before the state sets have had their turn."""
        return (
            self._scaled(policy().tableau_facts, policy().equality_factor if self._with_equality else 1)
            + policy().facts_per_type * types
        )
