"""The paper's method as an engine.

Invariant: the reduction has all the models of the knowledge base, so its rows are a lower bound. They are all the
answers if its clauses are exact and no two constants may have to be one. Otherwise any way to settle which constants
are one, or to do without copies of nominals, keeps only some of the models, and so gives an upper bound.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from omqa.abox.clausal import ClausalKnowledge
from omqa.data.arrays import Ints
from omqa.engines.protocol import Budget, Cause, Conflict, GaveUp, Outcome, Question, Turn, columns_of
from omqa.engines.width.methods import NeedsFactsError, Survey
from omqa.engines.width.reduction.reduction import Reduction
from omqa.engines.width.residual.open_equalities import OpenEqualities
from omqa.engines.width.residual.residual import Residual
from omqa.engines.width.solver import StateSetSolver
from omqa.engines.width.state_sets.matcher import over_a_decomposition
from omqa.errors import InconsistentError, OutOfTimeError, TooManyRowsError, UndecidedError
from omqa.evaluate.bounds import AnswerBounds
from omqa.evaluate.joining import FactorJoin
from omqa.logic.queries import Query
from omqa.policy import policy
from omqa.report import count


class WidthEngine:
    """Answers any union of conjunctive queries, but may leave open what turns on which individuals are the same."""

    def __init__(self, clausal: ClausalKnowledge, base: "WidthEngine | None" = None) -> None:
        """`base` has the same axioms, and shares its reduction of them."""
        self._clausal, self._base = clausal, base
        self._models: _Models | None = None

    def narrow(self, question: Question, turn: Turn) -> Outcome:
        if not isinstance(question, Query):
            return GaveUp(Cause.DECLINED, "it answers only queries")
        try:
            try:
                return self._all_models().bounds(question, turn)
            except BaseException:
                self._forget()
                raise
        except InconsistentError as error:
            return Conflict(error)
        except (OutOfTimeError, TooManyRowsError):
            raise
        except UndecidedError as error:
            return GaveUp(Cause.REFUSED, str(error))

    def largest_residual(self, query: Query) -> tuple[Reduction, Residual | None]:
        """Return the largest residual that the query leads to. None is solved, so nothing that follows is kept."""
        reduction, survey = Reduction(self._clausal), Survey()
        _Models(reduction).evaluated(query, Turn(AnswerBounds.unknown(columns_of(query)), Budget(), "auto", survey))
        return reduction, max(survey.residuals, key=lambda residual: residual.size, default=None)

    def _all_models(self) -> "_Models":
        if self._models is None:
            shared = None if self._base is None else self._base._all_models().reduction
            self._models = _Models(Reduction(self._clausal) if shared is None else shared.over(self._clausal))
        return self._models

    def _forget(self) -> None:
        """Drop what has been worked out, since a step may have stopped halfway."""
        self._models = None
        if self._base is not None:
            self._base._forget()


class _Models:
    """The models of one reduction."""

    def __init__(self, reduction: Reduction, unique: bool = False) -> None:
        """With `unique`, all constants are taken to differ."""
        self.reduction, self._unique = reduction, unique
        self._extremes: dict[bool, _Models | None] = {}

    def bounds(self, query: Query, turn: Turn) -> AnswerBounds:
        answers, solver = self.evaluated(query, turn)
        exact, equalities = solver.normal_form.exact, None
        if solver.in_doubt and solver.normal_form.axioms.equating:
            equalities = solver.seen_equalities or solver.equalities
        if exact and not (equalities and equalities.any):
            return answers
        bounds = turn.known.narrowed(replace(answers, upper=None))
        for models in () if bounds.closed else self._fewer(equalities if exact else None):
            if (bounds := bounds.narrowed(models._upper_bound(query, turn, bounds))).closed:
                return bounds
        # The equalities that were seen may belong to a guessed model only.
        return bounds.narrowed(answers) if exact and not solver.equalities.any else bounds

    def evaluated(self, query: Query, turn: Turn) -> tuple[AnswerBounds, StateSetSolver]:
        """Answer over a k-expression as it is, unless it links by a reified property and edge objects are needed."""
        need = f"with these axioms about pairs the {turn.method} engine, unlike auto and cliquewidth,"
        if not len(self._links) or turn.method in ("auto", "cliquewidth"):
            try:
                return self._joined(query, turn, self._as_given)
            except NeedsFactsError as error:
                need = str(error)
        if (area := self.reduction.database.area(self._links)) > policy().max_listed:
            raise UndecidedError(
                f"{need} needs the {area:,} facts of the k-expression one by one, "
                f"and omqa lists at most {policy().max_listed:,}"
            )
        return self._joined(query, turn, self._listed)

    def _joined(self, query: Query, turn: Turn, solver: StateSetSolver) -> tuple[AnswerBounds, StateSetSolver]:
        solver.begin(turn.method)
        join = FactorJoin(solver, self.reduction.clausal, self.reduction.database, turn.report, over_a_decomposition)
        return join.answers(query, turn.known), solver

    def _upper_bound(self, query: Query, turn: Turn, known: AnswerBounds) -> AnswerBounds:
        """Return the answers over these models as a bound on those over more."""
        nothing = AnswerBounds.unknown(columns_of(query))
        try:
            rows = self.bounds(query, turn._replace(known=nothing))
        except (InconsistentError, TooManyRowsError):
            return nothing
        if rows.closed:
            turn.report.step("equality", f"{count(len(rows.lower) - len(known.lower), 'candidate')} left")
        return replace(nothing, upper=rows.upper)

    def _fewer(self, equalities: OpenEqualities | None) -> Iterator["_Models"]:
        """Yield subsets of the models on which the method is exact. A mixture of mergers is left to the tableau."""
        if equalities is None:
            yield from filter(None, [self._nameless])
        elif equalities.close:
            for merging in (True, False) if equalities.pairs else (False,):
                yield from filter(None, [self._extreme(equalities, merging)])

    def _extreme(self, equalities: OpenEqualities, merging: bool) -> "_Models | None":
        """Return those in which all the doubtful neighbours are one, or in which none are."""
        if merging not in self._extremes:
            self._extremes[merging] = None
            with suppress(InconsistentError):
                reduction = self.reduction.merging(equalities.pairs) if merging else self.reduction
                if not self._unique and reduction.normal_form(unique=True).exact:
                    self._extremes[merging] = _Models(reduction, unique=True)
        return self._extremes[merging]

    @cached_property
    def _nameless(self) -> "_Models | None":
        """Those in which anonymous objects keep clear of the nominals."""
        with suppress(InconsistentError):
            if self.reduction.normal_form().reached and (reduction := self.reduction.nameless()).normal_form().exact:
                return _Models(reduction)
        return None

    @cached_property
    def _links(self) -> Ints:
        return self.reduction.database.links_of(self.reduction.normal_form().reification.properties)

    @cached_property
    def _as_given(self) -> StateSetSolver:
        return self._solver(np.empty(0, np.int64))

    @cached_property
    def _listed(self) -> StateSetSolver:
        return self._solver(self._links)

    def _solver(self, listed: Ints) -> StateSetSolver:
        return StateSetSolver(
            self.reduction.normal_form(self._unique), self.reduction.subdivision(self._unique, listed)
        )
