"""One ontology over one database, and the planners that its queries need."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from omqa.answer.engines import Engine, NeedsFactsError, Survey
from omqa.answer.evaluation import Answers, Evaluation
from omqa.answer.planner import Planner
from omqa.compile.normal_form import NormalForm
from omqa.data.database import Database
from omqa.errors import MAX_LISTED, UndecidedError
from omqa.logic.queries import Query
from omqa.reduce.residual import Residual
from omqa.reduce.subdivision import Subdivision
from omqa.report import Report

T = TypeVar("T")

_SOMEONE = "_:someone"  # no model is empty


class Reasoner:
    """A k-expression is used as it stands, unless it links by a reified property and the task needs edge objects."""

    def __init__(self, normal_form: NormalForm, database: Database, mentioned: int | None = None) -> None:
        """Only the first `mentioned` constants can be answers."""
        self._normal_form = normal_form
        self._mentioned = database.size if mentioned is None else mentioned
        self.database = database if database.individual.any() else database.with_constants([_SOMEONE])
        self._links = self.database.links_of(normal_form.reification.properties)

    def with_constants(self, constants: Sequence[str]) -> "Reasoner":
        """For a query that mentions these too."""
        return Reasoner(self._normal_form, self.database.with_constants(constants), self._mentioned)

    def require_model(self, engine: Engine) -> None:
        self._planned(lambda planner: planner.instances((), engine, Report()), engine)

    def answers(self, query: Query, engine: Engine, report: Report) -> Answers:
        def evaluated(planner: Planner) -> Answers:
            return Evaluation(planner, np.arange(planner.database.size) < self._mentioned, engine, report).answers(
                query
            )

        return self._planned(evaluated, engine)

    def largest_residual(self, query: Query) -> Residual | None:
        """Of those that the query leads to. None is solved, so nothing that is concluded on the way is kept."""
        survey = Survey()
        Reasoner(self._normal_form, self.database, self._mentioned).answers(query, "auto", survey)
        return max(survey.residuals, key=lambda residual: residual.size, default=None)

    def _planned(self, task: Callable[[Planner], T], engine: Engine) -> T:
        need = f"with GF2 the {engine} engine, unlike auto and cliquewidth,"
        if not len(self._links) or engine in ("auto", "cliquewidth"):
            try:
                return task(self._as_given)
            except NeedsFactsError as error:
                need = str(error)
        if (area := self.database.area(self._links)) > MAX_LISTED:
            raise UndecidedError(
                f"{need} needs the {area:,} facts of the k-expression one by one, and omqa lists at most {MAX_LISTED:,}"
            )
        return task(self._listed)

    @cached_property
    def _as_given(self) -> Planner:
        return Planner(self._normal_form, Subdivision.of(self._normal_form, self.database))

    @cached_property
    def _listed(self) -> Planner:
        return Planner(self._normal_form, Subdivision.of(self._normal_form, self.database.listing(self._links)))
