"""Carries out a plan: engines take turns at narrowing the bounds on the answers to a question, until those meet.

Invariant: the answers lie between the bounds after every turn, and each engine starts from the bounds so far.
"""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, TypeVar

from omqa.abox.clausal import ClausalKnowledge
from omqa.data.arrays import Ints
from omqa.data.change import Change
from omqa.deadline import check_time, seconds_left, time_limit
from omqa.engine_names import Engine
from omqa.engines.protocol import CONSISTENCY as CONSISTENCY
from omqa.engines.protocol import (
    Audit,
    Cause,
    Conflict,
    GaveUp,
    Outcome,
    Question,
    ReasoningEngine,
    Subsumers,
    Turn,
    columns_of,
)
from omqa.engines.tableau.engine import HornEngine, TableauEngine
from omqa.engines.tableau.solver import TreeSolver
from omqa.errors import OutOfTimeError, UndecidedError
from omqa.evaluate.bounds import AnswerBounds
from omqa.evaluate.semijoin import SemiJoinReduction
from omqa.logic.queries import Query, terms_of
from omqa.logic.terms import is_internal, short
from omqa.normalize.counting_form import CountingForm
from omqa.policy import policy
from omqa.reasoner.plan import EngineKey, Plan, Situation, Step, first_attempt, plan_for
from omqa.report import Report, count

if TYPE_CHECKING:
    from omqa.engines.abstraction.engine import AbstractionEngine
    from omqa.engines.saturation.engine import SaturationEngine
    from omqa.engines.width.engine import WidthEngine
    from omqa.reasoner.changes import IncrementalEngine

T = TypeVar("T")

_SHOWN = 20  # of the classes that are left open

# The engines of one family run one search, so a turn of one is no reason to cut short a turn of the other.
_FAMILY: dict[EngineKey, EngineKey] = {"abstraction": "tableau"}


class Planner:
    """Holds the engines of one knowledge base, each of which is made and imported when it first has a turn."""

    def __init__(self, clausal: ClausalKnowledge, audit: Audit | None = None, base: "Planner | None" = None) -> None:
        """With an `audit`, only the models that pass it count. `base` has the same axioms, and fewer constants."""
        self.clausal, self.audit, self._base = clausal, audit, base
        self._recent: dict[Query, AnswerBounds] = {}  # for use after a change
        self.has_all = False  # whether an engine has reasoned over all the facts
        self.incremental: IncrementalEngine[Planner] | None = None
        self._abstraction: AbstractionEngine | None = None
        self._classes_too_hard: GaveUp | None = None

    def plan(self, question: Question, method: Engine = "auto") -> Plan:
        return plan_for(question, method, self.clausal, self._situation)

    def answers(self, question: Question, method: Engine, report: Report) -> AnswerBounds:
        """Return the narrowest bounds that the plan gives, with the reasons if they do not meet.

        Raises InconsistentError if there is no model, and UndecidedError if an engine refuses and none decides.
        """
        plan, bounds = self.plan(question, method), AnswerBounds.unknown(columns_of(question))
        report.planned(", ".join(str(step) for step in plan if step.only_after is None))
        finished, failures = set[EngineKey](), dict[EngineKey, GaveUp]()
        cause: Cause | None = None  # for which the latest turn was given up
        for position, step in enumerate(plan):
            if _family(step) in finished or step.only_after not in (None, cause):
                continue
            budget = step.budget
            if {_family(later) for later in plan[position:]} <= {*finished, _family(step)}:  # nobody else is waiting
                budget = budget._replace(seconds=math.inf)
            outcome = self._take_turn(step, question, Turn(bounds, budget, method, report))
            cause = outcome.cause if isinstance(outcome, GaveUp) else None
            if isinstance(outcome, Conflict):
                raise outcome.error
            report.took(step.engine, "answered" if cause is None else cause.name.lower())
            if cause == Cause.SUPERSEDED:
                return bounds
            if cause is None or (budget.is_final and cause not in (Cause.DECLINED, Cause.PREEMPTED)):
                finished.add(_family(step))
                failures |= {_family(step): outcome} if isinstance(outcome, GaveUp) else {}
            if isinstance(outcome, GaveUp):
                outcome = outcome.bounds or AnswerBounds.unknown(columns_of(question))
            if (bounds := bounds.narrowed(self._under_audit(step, question, outcome))).closed:
                bounds = replace(bounds, upper=bounds.lower, reasons=())
                if isinstance(question, Query):
                    self.remember(question, bounds)
                    self.has_all |= step.engine != "changes"
                return bounds
        return replace(bounds, reasons=self._reasons(question, method, bounds, failures))

    def consult(self, task: Callable[[TreeSolver], T]) -> T | GaveUp:
        """Run a task on the tableau's solver, if and as the plan of a simple query would start with that."""
        outcome: T | Conflict | GaveUp = GaveUp(Cause.DECLINED, "the tableau does not go first")
        for step in () if self.audit else first_attempt(self.clausal, self._situation):
            if isinstance(outcome, GaveUp) and outcome.cause == Cause.DECLINED:
                engine = self._abstraction_engine() if step.engine == "abstraction" else self._tableau
                outcome = engine.consult(task, step.budget)
        if isinstance(outcome, Conflict):
            raise outcome.error
        self.has_all |= not isinstance(outcome, GaveUp)
        return outcome

    def with_constants(self, constants: Sequence[str]) -> "Planner":
        """Return one for a query that mentions these constants too."""
        other = Planner(self.clausal.with_constants(constants), self.audit, self)
        if self.incremental and not self.has_all:
            new = other.clausal.given.terms.find(constants)
            other.follow(self, Change(other.clausal.given, new, new[:0]), self.incremental.now.constants)
        return other

    def follow(self, before: "Planner", change: Change, constants: Collection[str]) -> None:
        """Take over the answers that the change does not affect. The `constants` are those that the axioms have."""
        from omqa.reasoner.changes import Earlier, IncrementalEngine, worth_keeping
        from omqa.reasoner.locality import Locality

        if not (Locality.may_hold(self.clausal) and Locality.may_hold(before.clausal)):
            return
        earlier = before.incremental
        locality = earlier.now if earlier else Locality(before.clausal, constants)
        states = [Earlier(locality, before._recent, change, before if before.has_all else None)]
        if before.has_all:
            before.incremental = None  # or each would keep all that came before it
        elif earlier:
            states += [state.after(change) for state in earlier.states]
        if states := worth_keeping(states):
            self.incremental = IncrementalEngine(states, Locality(self.clausal, constants, locality), Planner)

    @property
    def has_model(self) -> bool:
        """Whether it remembers that there is a model."""
        return CONSISTENCY in self._recent

    def assume_model(self) -> None:
        """Take it as proved that there is a model, so that after a change only what that affects needs a check."""
        rows = AnswerBounds.unknown(columns_of(CONSISTENCY)).lower
        self.remember(CONSISTENCY, AnswerBounds(rows, rows))

    def recalled(self, query: Query, report: Report) -> AnswerBounds:
        """Return the answers that were kept, or work them out. The query may have names that the facts lack."""
        if query in self._recent:
            return self._recent[query]
        constants = [term for term in terms_of(query.atoms) if isinstance(term, str)]
        new = [term for term, n in zip(constants, self.clausal.given.terms.find(constants), strict=True) if n < 0]
        return (self.with_constants(new) if new else self).answers(query, "auto", report)

    @cached_property
    def width(self) -> "WidthEngine":
        from omqa.engines.width.engine import WidthEngine

        return WidthEngine(self.clausal, None if self._base is None else self._base.width)

    @cached_property
    def _form(self) -> CountingForm:
        return CountingForm(self.clausal.axioms)

    @cached_property
    def _tableau(self) -> TableauEngine:
        return TableauEngine(self.clausal, self._form, _over_a_decomposition, self.audit)

    @cached_property
    def _saturation(self) -> "SaturationEngine":
        from omqa.engines.saturation.engine import SaturationEngine

        return SaturationEngine(self._form)

    @cached_property
    def _horn(self) -> HornEngine:
        return HornEngine(self.clausal, self._form, _over_a_decomposition)

    @cached_property
    def _horn_without_facts(self) -> HornEngine:
        return HornEngine(self.clausal.without_facts(), self._form, _over_a_decomposition)

    def _abstraction_engine(self) -> "AbstractionEngine":
        from omqa.engines.abstraction.engine import AbstractionEngine

        self._abstraction = self._abstraction or AbstractionEngine(self.clausal, self._form, _over_a_decomposition)
        return self._abstraction

    def _engine(self, key: EngineKey, question: Question) -> ReasoningEngine:
        match key:
            case "changes":
                assert self.incremental is not None
                return self.incremental
            case "saturation":
                return self._saturation
            case "abstraction":
                return self._abstraction_engine()
            case "tableau":
                return self._tableau
            case "width":
                return self.width
            case "horn":
                return self._horn if isinstance(question, Query) else self._horn_without_facts

    @property
    def _situation(self) -> Situation:
        return Situation(
            audited=self.audit is not None,
            changed=self.incremental is not None,
            abstraction_failed=self._abstraction is not None and self._abstraction.has_failed,
            classes_too_hard=self._classes_too_hard is not None,
        )

    def _take_turn(self, step: Step, question: Question, turn: Turn) -> Outcome:
        """Run the engine, and stop it when the seconds of its budget have passed."""
        engine, seconds = self._engine(step.engine, question), turn.budget.seconds
        if math.isinf(seconds) or ((left := seconds_left()) is not None and left <= seconds):
            return engine.narrow(question, turn)
        try:
            with time_limit(seconds):
                return engine.narrow(question, turn)
        except OutOfTimeError:
            check_time()
            turn.report.step("plan", f"{step.engine} is stopped after {seconds:g} s, so that another engine has a turn")
            return GaveUp(Cause.PREEMPTED, "its turn is over")

    def _under_audit(self, step: Step, question: Question, bounds: AnswerBounds) -> AnswerBounds:
        """Drop the upper bound of an engine whose models were not audited, since those may break a rule."""
        is_proved = isinstance(question, Query) and question.boolean and len(bounds.lower)
        # The models of saturation have no named individuals, so no rule touches them.
        is_sound = self.audit is None or step.engine in ("tableau", "saturation")
        return bounds if is_sound or is_proved else replace(bounds, upper=None)

    def _reasons(
        self, question: Question, method: Engine, bounds: AnswerBounds, failures: dict[EngineKey, GaveUp]
    ) -> tuple[str, ...]:
        """Say why the bounds do not meet, now that every engine has had its turn."""
        if not isinstance(question, Query):
            self._classes_too_hard = failure = self._classes_too_hard or failures["tableau"]
            if isinstance(question, Subsumers):
                left = question.classes if bounds.settled is None else compress(question.classes, ~bounds.settled)
                return (f"{_classes(list(left))} may have more superclasses, since {failure.reason}",)
            if "horn" in failures:
                return (f"which classes are disjoint is not worked out, since {failures['horn'].reason}",)
            return (f"more classes may be disjoint, by cases, counting or inverse properties, since {failure.reason}",)
        for failure in failures.values():
            if failure.cause == Cause.REFUSED:
                raise UndecidedError(failure.reason)
        if "tableau" in failures:
            return *bounds.reasons, self.clausal.undecided(failures["tableau"].reason)
        if bounds.reasons:
            return bounds.reasons
        if self.audit:
            return (f"the {method} engine does not apply rules by cases",)
        return (self.clausal.undecided(f"the {method} engine does not search for equalities"),)

    def remember(self, query: Query, bounds: AnswerBounds) -> None:
        """Keep the answers of recent queries, in no more room than the facts take."""
        self._recent[query], room = bounds, 2 * self.clausal.given.facts
        while len(self._recent) > policy().kept_queries or sum(one.lower.size for one in self._recent.values()) > room:
            del self._recent[next(iter(self._recent))]


def _classes(names: list[str]) -> str:
    shown = ", ".join([short(name) for name in names if not is_internal(name)][:_SHOWN])
    return f"{count(len(names), 'class', 'classes')}" + (
        f" ({shown}{', …' if len(names) > _SHOWN else ''})" if shown else ""
    )


def _family(step: Step) -> EngineKey:
    return _FAMILY.get(step.engine, step.engine)


def _over_a_decomposition(pattern: SemiJoinReduction, max_rows: int) -> Ints | None:
    """Match a pattern by the paper's dynamic programming, which is imported only for a join that needs it."""
    from omqa.engines.width.state_sets.matcher import over_a_decomposition

    return over_a_decomposition(pattern, max_rows)
