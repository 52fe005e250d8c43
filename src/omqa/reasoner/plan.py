"""Which engines get a turn at a question, in which order, and with what budget. All routing between engines is here.

Invariant: the size of the input chooses only the order and the budgets. Each engine that the user's choice allows has
a turn with no budget but its own limits, before a result is called incomplete.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from omqa.abox.clausal import ClausalKnowledge
from omqa.engine_names import Engine
from omqa.engines.protocol import Budget, Cause, Disjointness, Question
from omqa.evaluate.factors import Factorizer
from omqa.kernel import is_compiled
from omqa.logic.concepts import Role
from omqa.logic.queries import Query
from omqa.normalize.features import Feature
from omqa.policy import policy

EngineKey = Literal["changes", "saturation", "abstraction", "tableau", "width", "horn"]


class Step(NamedTuple):
    """One turn of an engine. The planner passes over it if an earlier turn has told all that this one could."""

    engine: EngineKey
    budget: Budget = Budget()
    only_after: Cause | None = None  # it stands in for the step before, and runs only if that one gave up so

    def __str__(self) -> str:
        if not self.budget.is_final:
            return f"{self.engine} (a first try)"
        return self.engine if self.budget == Budget() else f"{self.engine} ({self.budget.seconds:.0f} s)"


Plan = tuple[Step, ...]


class Situation(NamedTuple):
    """What the planner knows of a knowledge base, beside its size."""

    audited: bool = False  # its models must pass an audit by rules, which sees only the tableau's, and needs them whole
    changed: bool = False  # answers have been kept from before some facts changed
    abstraction_failed: bool = False
    classes_too_hard: bool = False  # the tableau has given up on a question about classes
    cyclic: bool = False  # the query has a cycle through unnamed objects, and is matched in models of all the facts


def plan_for(question: Question, method: Engine, clausal: ClausalKnowledge, situation: Situation) -> Plan:
    """Return the steps for a question, under the method that the user named."""
    if isinstance(question, Query):
        situation = situation._replace(cyclic=_is_cyclic(question, clausal))
    search, lower_bound = _tableau(clausal, situation, Budget()), Step("horn", only_after=Cause.EXHAUSTED)
    if not isinstance(question, Query):
        if isinstance(question, Disjointness):
            return (Step("horn"),) if situation.classes_too_hard else (*search, lower_bound)
        saturation = (Step("saturation"),) if policy().saturation_first else ()
        return saturation if situation.classes_too_hard else (*saturation, *search)
    match method:
        case "tableau":
            return *search, lower_bound
        case "cliquewidth" | "treewidth":
            return (Step("width"),)
        case "sat":  # which leaves to the tableau which individuals are the same
            return Step("width"), *search
    kept = (Step("changes"),) if situation.changed else ()
    return *kept, *first_attempt(clausal, situation), *_in_turns(clausal, situation), *search, Step("width")


def first_attempt(clausal: ClausalKnowledge, situation: Situation) -> Plan:
    """Return the steps that give the tableau a try before the paper's method, if the query and the data suit it."""
    budget = Budget(undone=_undone_at_first(clausal), facts=_tableau_facts(clausal))
    if situation.audited:
        return (Step("tableau", budget),)
    is_small = _facts(clausal) < budget.facts
    if situation.cyclic:
        is_listed = is_small or not len(clausal.given.expression)
        is_suited = _beyond_rewriting(clausal) or (is_small and _clauses(clausal) > policy().clauses_per_allowance)
        return (Step("tableau", budget),) if policy().tableau_first and is_listed and is_suited else ()
    if clausal.axioms.closed.numbered and not is_small and not _counts_or_names(clausal):
        return ()  # a choice among neighbours reads every fact, so no abstraction is small
    may_abstract = not situation.abstraction_failed and not len(clausal.given.expression)
    if not policy().tableau_first or not (is_small or (may_abstract and (is_compiled() or _counts_or_names(clausal)))):
        return ()
    if situation.abstraction_failed:
        return (Step("tableau", budget),)
    steps = _tableau(clausal, situation, budget)
    return steps if is_small else steps[:1]


def _is_cyclic(query: Query, clausal: ClausalKnowledge) -> bool:
    factorizer = Factorizer(clausal.axioms)
    return any(factors.cyclic or factors.inexact for factors in map(factorizer.factors, query.unions))


def _beyond_rewriting(clausal: ClausalKnowledge) -> bool:
    """Tell whether the paper's patterns may miss matches, by nominals or by chains other than transitivity."""
    roles = clausal.axioms.roles
    return Feature.NOMINALS in clausal.axioms.features or any(roles.is_chained(Role(name)) for name in roles.properties)


def _in_turns(clausal: ClausalKnowledge, situation: Situation) -> Iterator[Step]:
    """Yield turns by the clock, so that a hopeless one does not keep the other engine from running."""
    fixed, per_fact = policy().turn_seconds
    seconds = (fixed + per_fact * clausal.given.facts) * (1 if is_compiled() else policy().interpreted_divisor)
    yield Step("width", Budget(seconds))
    yield from _tableau(clausal, situation, Budget(seconds))
    yield Step("width", Budget(seconds * policy().turn_growth))


def _tableau(clausal: ClausalKnowledge, situation: Situation, budget: Budget) -> Plan:
    if situation.audited or situation.cyclic or _facts(clausal) < _scaled(policy().abstraction_from, 1, clausal):
        return (Step("tableau", budget),)
    return Step("abstraction", budget), Step("tableau", budget, only_after=Cause.DECLINED)


def _undone_at_first(clausal: ClausalKnowledge) -> tuple[int, int]:
    fixed, per_fact = policy().undone_at_first_with_equality if clausal.axioms.equating else policy().undone_at_first
    return fixed if is_compiled() else fixed // policy().interpreted_divisor, per_fact


def _tableau_facts(clausal: ClausalKnowledge) -> float:
    """Return the facts that the tableau takes on before the paper's method has had its turn."""
    return _scaled(policy().tableau_facts, policy().equality_factor if _counts_or_names(clausal) else 1, clausal)


def _scaled(facts: int, times: int, clausal: ClausalKnowledge) -> float:
    allowances = times + _clauses(clausal) / policy().clauses_per_allowance
    return facts * allowances / (1 if is_compiled() else policy().interpreted_divisor)


def _clauses(clausal: ClausalKnowledge) -> int:
    return len(clausal.axioms.clauses.node_clauses) + len(clausal.axioms.clauses.edge_clauses)


def _counts_or_names(clausal: ClausalKnowledge) -> bool:
    return bool(clausal.axioms.features & (Feature.NOMINALS | Feature.QUALIFIED_COUNTING))


def _facts(clausal: ClausalKnowledge) -> int:
    """Return their number, with those that the links of a k-expression make."""
    given = clausal.given
    return given.facts + given.area(np.arange(len(given.expression.colours)))
