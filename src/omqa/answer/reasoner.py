"""One ontology over one database, and the ways to be sure of an answer.

Invariant: every row is certain. The planner's clauses have all the models of the ontology, so its rows are a lower
bound; and they are all the answers if the clauses are exact and no two constants may have to be one. Otherwise any way
to settle which constants are one, or to do without copies of nominals, gives an upper bound. Where the bounds differ,
the tableau decides.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from omqa.answer.engines import Engine, NeedsFactsError, Survey
from omqa.answer.evaluation import UNBOUND, Answers, Evaluation
from omqa.answer.exact import ExactPlanner
from omqa.answer.planner import Planner
from omqa.answer.preparation import Prepared
from omqa.data.arrays import Ints, difference, distinct_rows
from omqa.errors import MAX_LISTED, InconsistentError, TooManyRowsError, UndecidedError
from omqa.logic.queries import Query
from omqa.reduce.gaps import Gaps
from omqa.reduce.residual import Residual
from omqa.report import Report, count
from omqa.solve.completion import TooHardError

T = TypeVar("T")

_FEW_CONSTANTS = 3000  # where the clauses cannot be exact, the tableau gets so many at once


class Reasoner:
    def __init__(self, prepared: Prepared, tableau: bool = True) -> None:
        self.prepared, self._tableau = prepared, tableau
        self._extremes: dict[bool, _Planners | None] = {}
        self._too_hard: TooHardError | None = None

    def with_constants(self, constants: Sequence[str]) -> "Reasoner":
        """For a query that mentions these too."""
        return Reasoner(self.prepared.with_constants(constants))

    def answers(self, query: Query, engine: Engine, report: Report) -> Answers:
        found = self._answers(query, engine, report)
        found.rows = self.prepared.with_synonyms(found.rows, len(query.variables))
        return found

    def largest_residual(self, query: Query) -> Residual | None:
        """Of those that the query leads to. None is solved, so nothing that is concluded on the way is kept."""
        survey = Survey()
        _Planners(self.prepared, unique=False).run(
            lambda planner: self._evaluated(planner, query, "auto", survey), "auto"
        )
        return max(survey.residuals, key=lambda residual: residual.size, default=None)

    def _answers(self, query: Query, engine: Engine, report: Report) -> Answers:
        def evaluated(planner: Planner) -> tuple[Answers, Planner]:
            planner.in_doubt = False
            return self._evaluated(planner, query, engine, report), planner

        exact, obstacle = self.prepared.normal_form.exact, f"the {engine} engine leaves that to SAT"
        by_tableau = self._tableau and engine in ("auto", "sat")
        found = upper = None
        if not exact and by_tableau and self.prepared.database.individual.sum() <= _FEW_CONSTANTS:
            with suppress(TooHardError):
                if not (found := self._by_tableau(query, engine, report, None)).reasons:
                    return found
        lower, planner = self._planners.run(evaluated, engine)
        gaps = (
            (planner.seen_gaps or planner.gaps)
            if planner.in_doubt and self.prepared.as_stated.axioms.equating
            else None
        )
        if exact and not (gaps and gaps.any):
            return lower
        bounds: Iterable[Ints] = ()
        if not exact:
            bounds = self._without_copies(query, engine, report)
        elif gaps and gaps.close:
            bounds = self._upper_bounds(query, gaps, engine, report)
        for rows in bounds:
            upper = rows if upper is None else difference(upper, difference(upper, rows))
            report.step("equality", f"{count(len(upper) - len(lower.rows), 'candidate')} left")
            if len(upper) == len(lower.rows):
                return Answers(lower.rows, [], lower.warnings)
        if exact and not planner.gaps.any:
            return lower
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
        return Answers(distinct_rows([lower.rows, found.rows], lower.rows.shape[1]), found.reasons, found.warnings)

    def _upper_bounds(self, query: Query, gaps: Gaps, engine: Engine, report: Report) -> Iterator[Ints]:
        """The answers if all the doubtful neighbours are one, and if none are. A mixture is left to the tableau."""
        for merging in (True, False) if gaps.pairs else (False,):
            with suppress(InconsistentError, TooManyRowsError):
                if merging not in self._extremes:
                    self._extremes[merging] = None  # as long as it is not found consistent
                    self._extremes[merging] = _Planners(
                        self.prepared.merging(gaps.pairs) if merging else self.prepared, unique=True
                    )
                if (planners := self._extremes[merging]) is not None and planners.prepared.compiled(unique=True).exact:
                    found, closed = planners.run(
                        partial(self._under_unique_names, planners.prepared, query, engine, report), engine
                    )
                    if closed and not found.reasons:
                        yield self._own(planners.prepared.with_synonyms(found.rows, len(query.variables)), query)
                continue
            self._extremes[merging] = None

    def _without_copies(self, query: Query, engine: Engine, report: Report) -> Iterator[Ints]:
        """The answers over the models in which anonymous objects keep clear of the nominals, if there are any."""
        if self._nameless is not None:
            try:
                if not (found := self._nameless.answers(query, engine, report)).reasons:
                    yield self._own(found.rows, query)
            except (InconsistentError, TooManyRowsError):
                self._nameless = None

    def _own(self, rows: Ints, query: Query) -> Ints:
        """Those of another preparation's rows that have only representatives of this one."""
        return rows[np.isin(rows[:, : len(query.variables)], np.append(self.prepared.mentioned, UNBOUND)).all(axis=1)]

    @staticmethod
    def _under_unique_names(
        prepared: Prepared, query: Query, engine: Engine, report: Report, planner: Planner
    ) -> tuple[Answers, bool]:
        planner.in_doubt = False
        found = Evaluation(planner, prepared.mentioned, engine, report).answers(query)
        return found, not (planner.in_doubt and planner.gaps.any)

    def _by_tableau(self, query: Query, engine: Engine, report: Report, upper: Ints | None) -> Answers:
        if self._too_hard is not None:
            raise self._too_hard
        try:
            return Evaluation(self._exact, self.prepared.mentioned, engine, report).answers(query, upper)
        except BaseException as error:
            vars(self).pop("_exact", None)  # it may have stopped halfway through a step
            self._too_hard = error if isinstance(error, TooHardError) else None
            raise

    def _evaluated(self, planner: Planner, query: Query, engine: Engine, report: Report) -> Answers:
        return Evaluation(planner, self.prepared.mentioned, engine, report).answers(query)

    @cached_property
    def _planners(self) -> "_Planners":
        return _Planners(self.prepared, unique=False)

    @cached_property
    def _nameless(self) -> "Reasoner | None":
        with suppress(InconsistentError):
            if self.prepared.normal_form.reached and (prepared := self.prepared.nameless()).normal_form.exact:
                return Reasoner(prepared, tableau=False)
        return None

    @cached_property
    def _exact(self) -> ExactPlanner:
        return ExactPlanner(*self.prepared.for_tableau())


class _Planners:
    """A k-expression is used as it stands, unless it links by a reified property and the task needs edge objects."""

    def __init__(self, prepared: Prepared, unique: bool) -> None:
        self.prepared, self._unique = prepared, unique
        self._links = prepared.database.links_of(prepared.normal_form.reification.properties)

    def run(self, task: Callable[[Planner], T], engine: Engine) -> T:
        need = f"with GF2 the {engine} engine, unlike auto and cliquewidth,"
        if not len(self._links) or engine in ("auto", "cliquewidth"):
            try:
                return task(self._as_given)
            except NeedsFactsError as error:
                need = str(error)
        if (area := self.prepared.database.area(self._links)) > MAX_LISTED:
            raise UndecidedError(
                f"{need} needs the {area:,} facts of the k-expression one by one, and omqa lists at most {MAX_LISTED:,}"
            )
        return task(self._listed)

    @cached_property
    def _as_given(self) -> Planner:
        return Planner(*self.prepared.for_planner(self._unique, np.empty(0, np.int64)))

    @cached_property
    def _listed(self) -> Planner:
        return Planner(*self.prepared.for_planner(self._unique, self._links))
