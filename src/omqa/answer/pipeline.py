"""From a query to its certain answers, by narrowing one interval until its bounds meet.

Invariant: each step keeps the answers between the bounds, and every step is tried before a result is called
incomplete. The size of the data only chooses their order.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from omqa.answer.by_tableau import ByTableau
from omqa.answer.clausal import ClausalKnowledge
from omqa.answer.engines import Engine
from omqa.answer.interval import Interval
from omqa.logic.queries import Query
from omqa.report import Report

if TYPE_CHECKING:
    from omqa.answer.by_tables import ByTables

Step = Callable[[Interval], Interval]


class Pipeline:
    def __init__(self, clausal: ClausalKnowledge, base: "Pipeline | None" = None) -> None:
        self.clausal, self.tableau, self._base = clausal, ByTableau(clausal), base

    def with_constants(self, constants: Sequence[str]) -> "Pipeline":
        """For a query that mentions these too."""
        return Pipeline(self.clausal.with_constants(constants), self)

    def answers(self, query: Query, engine: Engine, report: Report) -> Interval:
        """Raises InconsistentError if there is no model."""
        found = Interval(np.empty((0, len(query.variables) + bool(query.classes)), np.int32))
        for step in self._steps(query, engine, report):
            if (found := found.narrowed(step(found))).closed:
                return replace(found, reasons=())
        obstacle = f"the {engine} engine does not search for equalities"
        return found if found.reasons else replace(found, reasons=(self.clausal.undecided(obstacle),))

    def _steps(self, query: Query, engine: Engine, report: Report) -> Iterator[Step]:
        if engine == "auto" and self.tableau.goes_first(query):
            yield partial(self.tableau.narrow, query, report, patient=False)
        yield from self.tables.steps(query, engine, report)
        if engine in ("auto", "sat"):
            yield partial(self.tableau.narrow, query, report, patient=True)

    @cached_property
    def tables(self) -> "ByTables":
        from omqa.answer.by_tables import ByTables
        from omqa.answer.reduction import Reduction

        if self._base is None:
            return ByTables(Reduction(self.clausal))
        return ByTables(self._base.tables.reduction.over(self.clausal))
