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
from omqa.solve.tableau.models import Audit

if TYPE_CHECKING:
    from omqa.answer.by_tables import ByTables

Step = Callable[[Interval], Interval]


class Pipeline:
    def __init__(self, clausal: ClausalKnowledge, base: "Pipeline | None" = None, audit: Audit | None = None) -> None:
        """With an `audit`, only the models that pass it count. The tables then give no upper bound."""
        self.clausal, self.tableau, self._base = clausal, ByTableau(clausal, audit), base

    def with_constants(self, constants: Sequence[str]) -> "Pipeline":
        """For a query that mentions these too."""
        return Pipeline(self.clausal.with_constants(constants), self, self.tableau.audit)

    def answers(self, query: Query, engine: Engine, report: Report) -> Interval:
        """Raises InconsistentError if there is no model."""
        found = Interval(np.empty((0, len(query.variables) + bool(query.classes)), np.int32))
        for step in self._steps(query, engine, report):
            if (found := found.narrowed(step(found))).closed:
                return replace(found, reasons=())
        reason = self.clausal.undecided(f"the {engine} engine does not search for equalities")
        reason = f"the {engine} engine does not apply rules by cases" if self.tableau.audit else reason
        return found if found.reasons else replace(found, reasons=(reason,))

    def _steps(self, query: Query, engine: Engine, report: Report) -> Iterator[Step]:
        if engine == "auto" and self.tableau.goes_first(query):
            yield partial(self.tableau.narrow, query, report, patient=False)
        for step in self.tables.steps(query, engine, report):
            yield partial(_from_below, step, query) if self.tableau.audit else step
        if engine in ("auto", "sat"):
            yield partial(self.tableau.narrow, query, report, patient=True)

    @cached_property
    def tables(self) -> "ByTables":
        from omqa.answer.by_tables import ByTables
        from omqa.answer.reduction import Reduction

        if self._base is None:
            return ByTables(Reduction(self.clausal))
        return ByTables(self._base.tables.reduction.over(self.clausal))


def _from_below(step: Step, query: Query, known: Interval) -> Interval:
    found = step(known)
    return found if query.boolean and len(found.lower) else replace(found, upper=None)
