"""One ontology over one database, and the ways to be sure of an answer.

Invariant: every row is certain. The planner's clauses have all the models of the ontology, so its rows are a lower
bound; and they are all the answers if the clauses are exact and no two constants may have to be one. Otherwise taking
all names to be unique gives an upper bound. Where the two differ, the tableau decides.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TypeVar

import numpy as np

from omqa.answer.engines import Engine, NeedsFactsError, Survey
from omqa.answer.evaluation import Answers, Evaluation
from omqa.answer.exact import ExactPlanner
from omqa.answer.planner import Planner
from omqa.answer.preparation import Prepared
from omqa.data.arrays import Ints, distinct_rows
from omqa.errors import MAX_LISTED, InconsistentError, UndecidedError
from omqa.logic.queries import Query
from omqa.reduce.residual import Residual
from omqa.report import Report
from omqa.solve.completion import TooHardError

T = TypeVar("T")

_FEW_CONSTANTS = 3000  # where the clauses cannot be exact, the tableau gets so many at once


class Reasoner:
    def __init__(self, prepared: Prepared) -> None:
        self.prepared = prepared

    def with_constants(self, constants: Sequence[str]) -> "Reasoner":
        """For a query that mentions these too."""
        return Reasoner(self.prepared.with_constants(constants))

    def doubts_about_a_model(self, engine: Engine) -> list[str]:
        """Why it is not proved that there is one. Raises InconsistentError if there is none."""
        return self.answers(Query((), (), boolean=False), engine, Report()).reasons

    def answers(self, query: Query, engine: Engine, report: Report) -> Answers:
        found = self._answers(query, engine, report)
        found.rows = self.prepared.with_synonyms(found.rows)
        return found

    def largest_residual(self, query: Query) -> Residual | None:
        """Of those that the query leads to. None is solved, so nothing that is concluded on the way is kept."""
        survey = Survey()
        _Planners(self.prepared, unique=False).run(
            lambda planner: self._evaluated(planner, query, "auto", survey), "auto"
        )
        return max(survey.residuals, key=lambda residual: residual.size, default=None)

    def _answers(self, query: Query, engine: Engine, report: Report) -> Answers:
        def evaluated(planner: Planner) -> tuple[Answers, bool | None]:
            return self._evaluated(planner, query, engine, report), planner.gaps_close

        exact, obstacle = self.prepared.normal_form.exact, f"the {engine} engine leaves that to SAT"
        by_tableau = engine in ("auto", "sat") and not self.prepared.unlisted_links
        found = upper = None
        if not exact and by_tableau and self.prepared.database.individual.sum() <= _FEW_CONSTANTS:
            with suppress(TooHardError):
                if not (found := self._by_tableau(query, engine, report, None)).reasons:
                    return found
        lower, closing = self._planners.run(evaluated, engine)
        if exact and closing is None:
            return lower
        if exact and closing and (upper := self._upper_bound(query, engine, report)) is not None:
            if len(upper) == len(lower.rows):
                return Answers(lower.rows, [], lower.warnings)
            report.step("equality", f"{len(upper) - len(lower.rows):,} more answers if all names are unique")
        try:
            found = found or (self._by_tableau(query, engine, report, upper) if by_tableau else None)
        except TooHardError as error:
            obstacle = str(error)
        if query.boolean and len(lower.rows):
            return Answers(
                lower.rows, [] if found or upper is not None else [self.prepared.undecided(obstacle)], lower.warnings
            )
        if found is None:
            return Answers(lower.rows, [*lower.reasons, self.prepared.undecided(obstacle)], lower.warnings)
        return Answers(distinct_rows([lower.rows, found.rows], len(query.variables)), found.reasons, found.warnings)

    def _upper_bound(self, query: Query, engine: Engine, report: Report) -> Ints | None:
        if not self.prepared.compiled(unique=True).exact:
            return None
        with suppress(InconsistentError):
            found = self._with_unique_names.run(lambda planner: self._evaluated(planner, query, engine, report), engine)
            return None if found.reasons else found.rows
        return None

    def _by_tableau(self, query: Query, engine: Engine, report: Report, upper: Ints | None) -> Answers:
        if self._too_hard is not None:
            raise self._too_hard
        try:
            return Evaluation(self._exact, self.prepared.mentioned, engine, report).answers(query, upper)
        except BaseException as error:
            vars(self).pop("_exact", None)  # it may have stopped halfway through a step
            self._too_hard = error if isinstance(error, TooHardError) else None
            raise

    _too_hard: TooHardError | None = None

    def _evaluated(self, planner: Planner, query: Query, engine: Engine, report: Report) -> Answers:
        return Evaluation(planner, self.prepared.mentioned, engine, report).answers(query)

    @cached_property
    def _planners(self) -> "_Planners":
        return _Planners(self.prepared, unique=False)

    @cached_property
    def _with_unique_names(self) -> "_Planners":
        return _Planners(self.prepared, unique=True)

    @cached_property
    def _exact(self) -> ExactPlanner:
        return ExactPlanner(*self.prepared.for_tableau())


class _Planners:
    """A k-expression is used as it stands, unless it links by a reified property and the task needs edge objects."""

    def __init__(self, prepared: Prepared, unique: bool) -> None:
        self._prepared, self._unique = prepared, unique
        self._links = prepared.database.links_of(prepared.normal_form.reification.properties)

    def run(self, task: Callable[[Planner], T], engine: Engine) -> T:
        need = f"with GF2 the {engine} engine, unlike auto and cliquewidth,"
        if not len(self._links) or engine in ("auto", "cliquewidth"):
            try:
                return task(self._as_given)
            except NeedsFactsError as error:
                need = str(error)
        if (area := self._prepared.database.area(self._links)) > MAX_LISTED:
            raise UndecidedError(
                f"{need} needs the {area:,} facts of the k-expression one by one, and omqa lists at most {MAX_LISTED:,}"
            )
        return task(self._listed)

    @cached_property
    def _as_given(self) -> Planner:
        return Planner(*self._prepared.for_planner(self._unique, np.empty(0, np.int64)))

    @cached_property
    def _listed(self) -> Planner:
        return Planner(*self._prepared.for_planner(self._unique, self._links))
