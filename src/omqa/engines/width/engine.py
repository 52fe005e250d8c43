"""The steps that answer a query by the paper's algorithms.

Invariant: the reduction has all the models of the knowledge base, so its rows are a lower bound. They are all the
answers if its clauses are exact and no two constants may have to be one. Otherwise any way to settle which constants
are one, or to do without copies of nominals, gives an upper bound.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from omqa.data.arrays import Ints
from omqa.engine_names import Engine
from omqa.engines.width.methods import NeedsFactsError, Survey
from omqa.engines.width.reduction.reduction import Reduction
from omqa.engines.width.residual.open_equalities import OpenEqualities
from omqa.engines.width.residual.residual import Residual
from omqa.engines.width.solver import StateSetSolver
from omqa.engines.width.state_sets.matcher import over_a_decomposition
from omqa.errors import InconsistentError, TooManyRowsError, UndecidedError
from omqa.evaluate.bounds import Interval
from omqa.evaluate.joining import FactorJoin
from omqa.logic.queries import Query
from omqa.policy import policy
from omqa.report import Report, count

T = TypeVar("T")


class ByStateSets:
    def __init__(self, reduction: Reduction, unique: bool = False) -> None:
        """With `unique`, all constants are taken to differ."""
        self.reduction, self._unique = reduction, unique
        self._extremes: dict[bool, ByStateSets | None] = {}

    def steps(self, query: Query, engine: Engine, report: Report) -> Iterator[Callable[[Interval], Interval]]:
        found, solver = self._run(partial(self._evaluated, query, engine, report), engine)
        exact = solver.normal_form.exact
        equalities = (
            (solver.seen_equalities or solver.equalities)
            if solver.in_doubt and solver.normal_form.axioms.equating
            else None
        )
        if exact and not (equalities and equalities.any):
            yield lambda _: found
            return
        yield lambda _: replace(found, upper=None)
        if not exact:
            yield partial(self._within, self._nameless, query, engine, report)
        elif equalities:
            for merging in (True, False) if equalities.close and equalities.pairs else (False,) * equalities.close:
                yield partial(self._within, self._extreme(equalities, merging), query, engine, report)
            if not solver.equalities.any:  # those that were seen belong to a guessed model only
                yield lambda _: found

    def largest_residual(self, query: Query) -> Residual | None:
        """Of those that the query leads to. None is solved, so nothing that is concluded on the way is kept."""
        ByStateSets(self.reduction)._run(partial(self._evaluated, query, "auto", survey := Survey()), "auto")
        return max(survey.residuals, key=lambda residual: residual.size, default=None)

    def _evaluated(
        self, query: Query, engine: Engine, report: Report, solver: StateSetSolver
    ) -> tuple[Interval, StateSetSolver]:
        solver.in_doubt, database = False, self.reduction.database
        return FactorJoin(solver, self.reduction.clausal, database, engine, report, over_a_decomposition).answers(
            query
        ), solver

    def _within(
        self, other: "ByStateSets | None", query: Query, engine: Engine, report: Report, found: Interval
    ) -> Interval:
        """The answers over some of the models are an upper bound."""
        rows = Interval(found.lower[:0])
        with suppress(InconsistentError, TooManyRowsError):
            for step in other.steps(query, engine, report) if other else ():
                if (rows := rows.narrowed(step(rows))).closed:
                    report.step("equality", f"{count(len(rows.lower) - len(found.lower), 'candidate')} left")
                    break
        return Interval(found.lower[:0], rows.upper)

    def _extreme(self, equalities: OpenEqualities, merging: bool) -> "ByStateSets | None":
        """With all the doubtful neighbours one, or with none. A mixture is left to the tableau."""
        if merging not in self._extremes:
            self._extremes[merging] = None
            with suppress(InconsistentError):
                reduction = self.reduction.merging(equalities.pairs) if merging else self.reduction
                if not self._unique and reduction.normal_form(unique=True).exact:
                    self._extremes[merging] = ByStateSets(reduction, unique=True)
        return self._extremes[merging]

    @cached_property
    def _nameless(self) -> "ByStateSets | None":
        """With anonymous objects kept clear of the nominals."""
        with suppress(InconsistentError):
            if self.reduction.normal_form().reached and (reduction := self.reduction.nameless()).normal_form().exact:
                return ByStateSets(reduction)
        return None

    def _run(self, task: Callable[[StateSetSolver], T], engine: Engine) -> T:
        """A k-expression stays as it is, unless it links by a reified property and the task needs edge objects."""
        need = f"with these axioms about pairs the {engine} engine, unlike auto and cliquewidth,"
        if not len(self._links) or engine in ("auto", "cliquewidth"):
            try:
                return task(self._as_given)
            except NeedsFactsError as error:
                need = str(error)
        if (area := self.reduction.database.area(self._links)) > policy().max_listed:
            raise UndecidedError(
                f"{need} needs the {area:,} facts of the k-expression one by one, "
                f"and omqa lists at most {policy().max_listed:,}"
            )
        return task(self._listed)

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
