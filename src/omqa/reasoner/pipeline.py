"""From a query to its certain answers, by narrowing one interval until its bounds meet.

Invariant: each step keeps the answers between the bounds, and every step is tried before a result is called
incomplete. The size of the data only chooses their order.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from omqa.abox.clausal import ClausalKnowledge
from omqa.data.arrays import Mask
from omqa.data.change import Change
from omqa.engine_names import Engine
from omqa.engines.tableau.models import Audit
from omqa.evaluate.bounds import Interval
from omqa.logic.axioms import Ontology
from omqa.logic.queries import Query, terms_of
from omqa.policy import policy
from omqa.reasoner.by_tableau import ByTableau
from omqa.report import Report

if TYPE_CHECKING:
    from omqa.engines.width.engine import ByStateSets
    from omqa.reasoner.changes import Reach

Step = Callable[[Interval], Interval]


class Pipeline:
    def __init__(self, clausal: ClausalKnowledge, base: "Pipeline | None" = None, audit: Audit | None = None) -> None:
        """With an `audit`, only the models that pass it count. The state sets then give no upper bound."""
        self.clausal, self.tableau, self._base = clausal, ByTableau(clausal, audit), base
        self._recent: dict[Query, Interval] = {}  # what it has worked out itself, for those that follow it
        self._reach: Reach | None = None

    def follow(self, before: "Pipeline", change: Change, ontology: Ontology) -> None:
        """Takes over what the change does not reach, from the last one that has reasoned over all its facts."""
        from omqa.reasoner.changes import Reach

        if before._recent:
            self._reach = Reach(before, change, self.clausal, ontology)
            before._reach = None  # or each would keep all that came before it
        elif reach := before._reach:
            change = change.after(reach.change, reach.before.clausal.given.size)
            self._reach = Reach(reach.before, change, self.clausal, ontology)

    def part(self, kept: Mask) -> "Pipeline":
        return Pipeline(self.clausal.part(kept))

    def recalled(self, query: Query, report: Report) -> Interval:
        if query in self._recent:
            return self._recent[query]
        constants = [term for term in terms_of(query.atoms) if isinstance(term, str)]
        new = [term for term, n in zip(constants, self.clausal.given.terms.find(constants), strict=True) if n < 0]
        return (self.with_constants(new) if new else self).answers(query, "auto", report)

    def with_constants(self, constants: Sequence[str]) -> "Pipeline":
        """For a query that mentions these too."""
        return Pipeline(self.clausal.with_constants(constants), self, self.tableau.audit)

    def answers(self, query: Query, engine: Engine, report: Report) -> Interval:
        """Raises InconsistentError if there is no model."""
        found = Interval(np.empty((0, len(query.variables) + bool(query.classes)), np.int32))
        if engine == "auto" and self._reach and (found := self._reach.narrow(self, query, report, found)).closed:
            return found
        try:
            for step in self._steps(query, engine, report):
                if (found := found.narrowed(step(found))).closed:
                    self._remember(query, found := replace(found, upper=found.lower, reasons=()))
                    return found
        except BaseException:
            self.forget_state_sets()
            raise
        reason = self.clausal.undecided(f"the {engine} engine does not search for equalities")
        reason = f"the {engine} engine does not apply rules by cases" if self.tableau.audit else reason
        return found if found.reasons else replace(found, reasons=(reason,))

    def forget_state_sets(self) -> None:
        """Drop what the state sets have worked out, since they may have stopped halfway through a step."""
        vars(self).pop("state_sets", None)
        if self._base is not None:
            self._base.forget_state_sets()

    def _remember(self, query: Query, found: Interval) -> None:
        """The rows are to take no more room than the facts."""
        self._recent[query], room = found, 2 * self.clausal.given.facts
        while len(self._recent) > policy().kept_queries or sum(one.lower.size for one in self._recent.values()) > room:
            del self._recent[next(iter(self._recent))]

    def _steps(self, query: Query, engine: Engine, report: Report) -> Iterator[Step]:
        if engine == "auto" and self.tableau.goes_first(query):
            yield partial(self.tableau.narrow, query, report, patient=False)
        for step in self.state_sets.steps(query, engine, report):
            yield partial(_from_below, step, query) if self.tableau.audit else step
        if engine in ("auto", "sat"):
            yield partial(self.tableau.narrow, query, report, patient=True)

    @cached_property
    def state_sets(self) -> "ByStateSets":
        from omqa.engines.width.engine import ByStateSets
        from omqa.engines.width.reduction.reduction import Reduction

        if self._base is None:
            return ByStateSets(Reduction(self.clausal))
        return ByStateSets(self._base.state_sets.reduction.over(self.clausal))


def _from_below(step: Step, query: Query, known: Interval) -> Interval:
    found = step(known)
    return found if query.boolean and len(found.lower) else replace(found, upper=None)
