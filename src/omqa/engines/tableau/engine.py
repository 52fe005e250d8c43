"""The tableau as an engine: it keeps one solver, and turns what that finds or raises into an outcome."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from omqa.abox.clausal import ClausalKnowledge, listed
from omqa.abox.equality import require_enough_keys
from omqa.data.arrays import Ints, Mask, ints
from omqa.data.database import Database
from omqa.engines.protocol import (
    UNSATISFIABLE,
    Audit,
    Budget,
    Cause,
    Conflict,
    Disjointness,
    GaveUp,
    Outcome,
    Question,
    Subsumers,
    Turn,
)
from omqa.engines.tableau import subsumption
from omqa.engines.tableau.models import (
    Assumptions,
    Effort,
    NoAbstractionError,
    Tableau,
    TooHardError,
)
from omqa.engines.tableau.reading import TableauModel
from omqa.engines.tableau.solver import TableauSolver, TreeSolver
from omqa.errors import InconsistentError
from omqa.evaluate.bounds import AnswerBounds
from omqa.evaluate.cyclic import CyclicFactor
from omqa.evaluate.joining import FactorJoin
from omqa.evaluate.matching import NarrowMatcher
from omqa.logic.queries import Query
from omqa.normalize.counting_form import CountingForm
from omqa.normalize.roles import RoleHierarchy
from omqa.policy import policy
from omqa.report import Report

T = TypeVar("T")


class _RejectedModelError(Exception):
    """Unwinds the search when an audit has rejected a model."""

    def __init__(self, outcome: GaveUp) -> None:
        self.outcome = outcome


class TableauEngine:
    """Runs the tableau on all the facts. It answers any query, and questions about classes."""

    def __init__(
        self, clausal: ClausalKnowledge, form: CountingForm, matcher: NarrowMatcher, audit: Audit | None = None
    ) -> None:
        """With an `audit`, only the models that pass it count."""
        self._clausal, self._form, self._matcher, self._audit = clausal, form, matcher, audit
        self._effort, self._budget = Effort(), Budget()
        self._solver: TreeSolver | None = None

    def narrow(self, question: Question, turn: Turn) -> Outcome:
        if turn.known.implications is not None:
            form = self._form.with_implications(turn.known.implications.tolist())
            informed = TableauEngine(self._clausal, form, self._matcher, self._audit)
            return informed.narrow(question, turn._replace(known=replace(turn.known, implications=None)))
        solvers: list[TreeSolver] = []

        def answers(solver: TreeSolver) -> AnswerBounds:
            if not isinstance(question, Query):
                rows = _about_classes(question, turn.known, self._form, solver)
                return AnswerBounds(rows, rows)
            solvers.append(solver)
            solver.report_start(turn.report)
            return self._joined(question, solver, turn.report, turn.known)

        outcome = self.consult(answers, turn.budget)
        if not isinstance(outcome, GaveUp) or outcome.cause == Cause.SUPERSEDED:
            return outcome
        what = " the summary" if outcome.cause == Cause.DECLINED else ""
        turn.report.step("tableau", f"gives up{what}: {outcome.reason}")
        # Before its final turn, a later one would only find these rows again.
        if turn.budget.is_final and isinstance(question, Query) and solvers and (proved := solvers[0].proved()):
            return outcome._replace(bounds=AnswerBounds(self._joined(question, proved, Report(), turn.known).lower))
        return outcome

    def consult(self, task: Callable[[TreeSolver], T], budget: Budget) -> T | Conflict | GaveUp:
        """Run a task on the solver. The look-up index reads its columns in this way."""
        self._budget = budget
        self._effort.renew(budget.undone or policy().undone_entries)
        # The solver is put back only when the task is done, since it may stop halfway through a step.
        solver, self._solver = self._solver, None
        try:
            solver = solver or self._new_solver()
            result = task(solver)
        except InconsistentError as error:
            return Conflict(error)
        except _RejectedModelError as error:
            return error.outcome
        except NoAbstractionError as error:
            return GaveUp(Cause.DECLINED, str(error))
        except TooHardError as error:
            return GaveUp(Cause.EXHAUSTED, str(error))
        self._solver = solver
        return result

    def _joined(self, query: Query, solver: TreeSolver, report: Report, known: AnswerBounds) -> AnswerBounds:
        search = partial(_search, solver) if isinstance(solver, TableauSolver) else None
        return FactorJoin(solver, self._clausal, solver.database, report, self._matcher, search).answers(query, known)

    def _new_solver(self) -> TreeSolver:
        unique = self._clausal.unique(self._database)
        check = None if self._audit is None else partial(_check, self._audit, self._form.roles)
        return self._with_enough_keys(TableauSolver(self._form, self._database, unique, self._effort, check))

    @cached_property
    def _database(self) -> Database:
        if (database := listed(self._clausal.database)) is None:
            raise TooHardError("the k-expression is too large to list")
        self._clausal.distinctness(database)
        return database

    def _with_enough_keys(self, solver: TreeSolver) -> TreeSolver:
        """Refute by counting what the search would refute only by trying every assignment of keys."""
        if self._form.axioms.value_groups.capacities:
            distinctness = self._clausal.distinctness(self._database)
            require_enough_keys(self._form.axioms, self._database, solver.known, distinctness)
        return solver


class HornEngine(TableauEngine):
    """Runs the tableau on a weaker ontology whose models stay small, and so gives a lower bound."""

    def __init__(self, clausal: ClausalKnowledge, form: CountingForm, matcher: NarrowMatcher) -> None:
        super().__init__(clausal, form.upward(), matcher)

    def narrow(self, question: Question, turn: Turn) -> Outcome:
        outcome = super().narrow(question, turn)
        return replace(outcome, upper=None, reasons=()) if isinstance(outcome, AnswerBounds) else outcome


def _search(solver: TableauSolver, factor: CyclicFactor, instances: dict[str, Ints], report: Report) -> AnswerBounds:
    """Settle the candidates of a cyclic factor, by a method that is imported only for such a query."""
    from omqa.engines.tableau.cyclic.search import settled

    return settled(solver, factor, instances, report)


def _check(audit: Audit, roles: RoleHierarchy, tableau: Tableau) -> None:
    if (outcome := audit(TableauModel(tableau, roles))) is not None:
        raise _RejectedModelError(outcome)


def _about_classes(
    question: Subsumers | Disjointness, known: AnswerBounds, form: CountingForm, solver: TreeSolver
) -> Ints:
    """Answer the question with one fresh instance of each class that is not settled already."""
    atoms = ints(map(form.clauses.unfolding_atom, question.classes))
    if isinstance(question, Disjointness):
        asked, subsumed = question.asked, question.subsumed
        rows, others = np.nonzero(
            solver.on_tableau(lambda tableau: subsumption.disjoint(tableau, atoms, asked, subsumed))
        )
        return np.column_stack((asked[rows], others))
    candidates = ints(form.classes[name] for name in question.candidates)
    settled = np.zeros(len(atoms), bool) if known.settled is None else known.settled
    atoms, positions = atoms[~settled], np.flatnonzero(~settled)

    def subsumers(tableau: Tableau) -> Ints:
        if not len(candidates):  # which takes less than classification
            probes = Assumptions(~np.arange(len(atoms)), atoms, np.full(len(atoms), -1))
            return _unsatisfiable(tableau.unsatisfiable(probes))
        position = np.full(tableau.encoding.atoms + 1, -1)
        position[candidates] = np.arange(len(candidates))
        empty, rows = subsumption.superclasses(tableau, atoms, position >= 0)
        return np.concatenate((_unsatisfiable(empty), np.column_stack((rows[:, 0], position[rows[:, 1]]))))

    rows = solver.on_tableau(subsumers)
    rows[:, 0] = positions[rows[:, 0]]
    return np.concatenate((known.lower[settled[known.lower[:, 0]]], rows))


def _unsatisfiable(empty: Mask) -> Ints:
    return np.column_stack((np.flatnonzero(empty), np.full(int(empty.sum()), UNSATISFIABLE)))
