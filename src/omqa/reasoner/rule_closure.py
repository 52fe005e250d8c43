"""The planner of a knowledge base with DL-safe rules.

Invariant: all that is added is certain. Rules and axioms take turns until neither gives the other anything new. If
no body can then hold by a choice, every model that a method builds satisfies the rules. Otherwise each model is
audited, and the instances of rules that it may break become axioms.

Each stage is stored in one assignment once it is whole, so a call that is interrupted leaves the stage before.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from omqa.abox.clausal import ClausalKnowledge, reasons_of
from omqa.abox.literals import objects_of
from omqa.data.arrays import ints
from omqa.data.database import Database
from omqa.engine_names import Engine
from omqa.engines.datalog import dlp
from omqa.engines.datalog.grounding import Auditor, Instances
from omqa.engines.datalog.growth import Growth
from omqa.engines.datalog.program import NAMED, Program
from omqa.engines.datalog.rounds import Round
from omqa.errors import InconsistentError
from omqa.logic.axioms import Ontology, Statement
from omqa.logic.concepts import Class, Role
from omqa.logic.rules import Rule
from omqa.logic.support import Support
from omqa.logic.terms import short
from omqa.logic.vocabulary import OWL_NOTHING, OWL_THING
from omqa.normalize.nondeterminism import may_be_chosen
from omqa.policy import policy
from omqa.progress import advance
from omqa.reasoner.closure import Closure
from omqa.reasoner.planner import Planner
from omqa.reasoner.taxonomy import Taxonomy
from omqa.report import Report

_SPARE_VALUES = 8  # that a range must have beyond the literals of the data


class _Fixpoint(NamedTuple):
    """The knowledge base with all that the rules derive without reasoning by cases."""

    database: Database
    statements: list[Statement]
    planner: Planner
    last_round: Round
    has_cases: bool


class _Grounding(NamedTuple):
    """The fixpoint with the instances of rules that have been found so far, and the audit that finds more."""

    planner: Planner
    auditor: Auditor


class RuleClosure(Closure):
    def __init__(self, ontology: Ontology, database: Database, unique_names: bool) -> None:
        self._program, self._unique_names = Program(ontology), unique_names
        self._warnings = _about_blanks(ontology, database)
        if NAMED.name in self._program.ontology.signature.classes:
            database = database.with_facts(
                {NAMED.name: np.flatnonzero(database.individual & ~database.terms.blank)}, {}
            )
        self._database = database
        super().__init__(self._clausal(database, ()))
        self._fixpoint: _Fixpoint | InconsistentError | None = None
        self._audited: _Grounding | None = None

    @property
    def latest(self) -> ClausalKnowledge:
        if not isinstance(self._fixpoint, _Fixpoint):
            return self.stated
        return (self._audited if self._audited and self._fixpoint.has_cases else self._fixpoint).planner.clausal

    def planner(self, method: Engine = "auto", about_classes: bool = False) -> Planner:
        if not self._program.rules:
            return self._planner
        fixpoint = self._closed(method)
        if not (fixpoint.has_cases or about_classes):
            return fixpoint.planner
        if self._audited is None:
            self._audited = self._grounded(fixpoint, Instances.none(fixpoint.last_round))
        elif self._audited.auditor.extended is not None:
            self._audited = self._grounded(fixpoint, self._audited.auditor.extended)
        return self._audited.planner

    def is_superseded(self, planner: Planner) -> bool:
        return planner.audit is not None and self._audited is not None and self._audited.auditor.extended is not None

    def _closed(self, engine: Engine) -> _Fixpoint:
        if self._fixpoint is None:
            try:
                self._fixpoint = self._close(engine)
            except InconsistentError as error:
                self._fixpoint = error
        if isinstance(self._fixpoint, InconsistentError):
            raise self._fixpoint
        return self._fixpoint

    def _close(self, engine: Engine) -> _Fixpoint:
        database, statements, planner = self._database, list[Statement](), Planner(self.stated)
        program, growth, before = self._program, Growth(database.size, database.facts), None
        for turns in count():
            advance("applying the rules")
            if turns == policy().turns_without_axioms:
                program, before = self._with_axioms(), None
            turn = Round(program, planner.clausal, partial(planner.answers, method=engine, report=Report()))
            if before and turn.has_only(before):
                break
            turn.apply(growth)
            stated, before = set(statements), turn
            new = [statement for statement in turn.statements if statement not in stated]
            if not turn.has_facts and not new:
                break
            database, statements = turn.added_to(database), statements + new
            planner = Planner(self._clausal(database, statements))
            growth.after_reasoning()
        few = [(Support.FEW_VALUES, statement) for statement in _may_use_up(self._program, planner.clausal)]
        planner.clausal = clausal = planner.clausal.doubting([*turn.reasons, *reasons_of(few)])
        assert before is not None
        has_cases = before.has_open_differences or may_be_chosen(clausal.axioms, self._program.read)
        database = database.with_constants(sorted(clausal.axioms.nominals))  # so that numbers stay
        return _Fixpoint(database, statements, planner, turn, has_cases)

    def _with_axioms(self) -> Program:
        """Return the program with rules for the axioms on its recursions, which spare a turn for each step."""
        heads = {concept.name for concept in self._program.derived if isinstance(concept, Class)}
        classes = {OWL_THING, OWL_NOTHING, *heads, *self._program.ontology.signature.classes}
        taxonomy = Taxonomy(Closure(self.stated.without_facts()), sorted(classes))
        taxonomy.classify(heads)
        return self._program.with_rules(dlp.on_recursions(self._program, taxonomy.superclasses))

    def _grounded(self, fixpoint: _Fixpoint, instances: Instances) -> _Grounding:
        clausal = fixpoint.planner.clausal
        if statements := [*instances.statements, *instances.doubts]:
            database = instances.added_to(fixpoint.database)
            clausal = self._clausal(database, [*fixpoint.statements, *statements]).doubting(clausal.inexact)
        auditor = Auditor(self._program, fixpoint.last_round, instances, clausal)
        return _Grounding(Planner(clausal, auditor.audit), auditor)

    def _clausal(self, database: Database, statements: Sequence[Statement]) -> ClausalKnowledge:
        ontology = self._program.ontology.extended(statements)
        ontology = replace(ontology, asserted=ontology.asserted.union(database.class_facts))
        clausal = ClausalKnowledge(ontology, database, self._unique_names)
        clausal.warnings += self._warnings
        return clausal


def rules_in_doubt(ontology: Ontology, closed: ClausalKnowledge) -> list[tuple[Support, Statement]]:
    """Return the rules that may have missed something on the way to this fixpoint."""
    program = Program(ontology)
    doubts = [(Support.FEW_VALUES, one) for one in _may_use_up(program, closed) if closed.inexact]
    if any(kind == Support.UNKNOWN_VALUE for kind, _ in closed.axioms.weakened):
        for rule in program.rules:
            reads = {predicate.name for predicate, _ in rule.body if isinstance(predicate, Role)}
            tests = rule.failing or any(atom.is_test for atom in rule.body)
            if tests and not closed.unknown.isdisjoint(closed.axioms.roles.connected(reads)):
                doubts.append((Support.UNKNOWN_VALUE, rule.statement))
    return doubts


def _may_use_up(program: Program, clausal: ClausalKnowledge) -> list[Statement]:
    """Return the rules that read a value without a literal, of a finite range that the literals may use up."""
    few = set[str]()
    for group in (group for group in clausal.axioms.data_values if group.has_finite_cell):
        if group.fewest <= len(objects_of(clausal.given, group.properties)) + _SPARE_VALUES:
            few |= group.properties
    return [
        rule.statement
        for rule in program.rules
        if any(isinstance(predicate, Role) and predicate.name in few for predicate, _ in rule.body)
    ]


def _about_blanks(ontology: Ontology, database: Database) -> list[str]:
    """Return a warning if a blank node has a fact that the body of a rule reads."""
    blank = database.individual & database.terms.blank
    for rule, place, _ in ontology.statements if blank.any() else ():
        for predicate, _ in rule.body if isinstance(rule, Rule) else ():
            name = getattr(predicate, "name", "")
            ends = (
                database.pairs([predicate])
                if isinstance(predicate, Role)
                else [database.class_facts.get(name, ints(()))]
            )
            if any(blank[end].any() for end in ends):
                return [f"{place}: rules apply to named individuals only, and a blank node has {short(name)}"]
    return []
