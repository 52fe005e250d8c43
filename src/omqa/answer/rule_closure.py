"""The pipeline of a knowledge base with flat rules.

Invariant: all that is added is certain. Rules and axioms take turns until neither gives the other anything new. If
no body can then hold by a choice, every model that a method builds satisfies the rules. Otherwise each model is
audited, and the instances of rules that it may break become axioms.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from omqa.answer.clausal import ClausalKnowledge, reasons_of
from omqa.answer.closure import Closure
from omqa.answer.engines import Engine
from omqa.answer.pipeline import Pipeline
from omqa.answer.rule_instances import Instances, UngroundedError
from omqa.answer.rule_round import Round
from omqa.compile.choices import may_be_chosen
from omqa.compile.rules import NAMED, Program
from omqa.data.arrays import ints
from omqa.data.database import Database
from omqa.errors import InconsistentError
from omqa.logic.axioms import Ontology, Statement
from omqa.logic.concepts import Role
from omqa.logic.rules import Rule
from omqa.logic.support import Support
from omqa.logic.terms import short
from omqa.progress import advance
from omqa.reduce.literals import objects_of
from omqa.solve.rules.growth import Growth

T = TypeVar("T")

_SPARE_VALUES = 8


class RuleClosure(Closure):
    def __init__(self, ontology: Ontology, database: Database, unique_names: bool) -> None:
        self._program, self._unique_names = Program(ontology), unique_names
        self._warnings = _about_blanks(ontology, database)
        if NAMED.name in self._program.ontology.signature.classes:
            database = database.with_facts(
                {NAMED.name: np.flatnonzero(database.individual & ~database.terms.blank)}, {}
            )
        self._database, self._statements = database, list[Statement]()
        super().__init__(self._clausal(database, ()))
        self._instances: Instances | None = None  # once the facts are closed
        self._audited: Pipeline | None = None
        self._has_cases, self._refutation = False, list[InconsistentError]()

    def pipeline(self, engine: Engine = "auto", probing: bool = False) -> Pipeline:
        if self._refutation:
            raise self._refutation[0]
        if self._program.rules and self._instances is None:
            try:
                self._instances = self._close(engine)
            except InconsistentError as error:
                self._refutation.append(error)
                raise
        if self._instances is None or not (self._has_cases or probing):
            return self._pipeline
        if self._audited is None:
            database, statements = self._instances.added_to(self._database)
            plain, doubts = self._pipeline.clausal, self._instances.doubts
            clausal = self._clausal(database, [*statements, *doubts]) if statements or doubts else plain
            clausal.inexact = plain.inexact
            self._audited = Pipeline(clausal, audit=self._instances.audit)
        return self._audited

    def run(self, task: Callable[[Pipeline], T], engine: Engine = "auto", probing: bool = False) -> T:
        while True:
            try:
                return task(self.pipeline(engine, probing))
            except UngroundedError:
                self._audited = None

    def _close(self, engine: Engine) -> Instances:
        growth, before = Growth(self._database.size, self._database.facts), None
        while True:
            advance("applying the rules")
            turn = Round(self._program, self._pipeline, engine)
            if before and turn.has_only(before):
                break
            turn.apply(growth)
            stated = set(self._statements)
            statements = [statement for statement in turn.statements if statement not in stated]
            if not turn.has_facts and not statements:
                before = turn
                break
            self._database, before = turn.added_to(self._database), turn
            self._statements += statements
            self._pipeline = Pipeline(self._clausal(self._database, ()))
            growth.after_reasoning()
        clausal = self._pipeline.clausal
        clausal.inexact += turn.reasons
        few = [(Support.FEW_VALUES, statement) for statement in self._may_use_up(clausal)]
        clausal.inexact += reasons_of(few)
        self._has_cases = before.has_open_differences or may_be_chosen(clausal.axioms, self._program.read)
        self._database = self._database.with_constants(sorted(clausal.axioms.nominals))  # so that numbers stay
        return Instances(self._program, turn)

    def _clausal(self, database: Database, statements: Sequence[Statement]) -> ClausalKnowledge:
        ontology = self._program.ontology.extended([*self._statements, *statements])
        ontology = replace(ontology, asserted=ontology.asserted.union(database.class_facts))
        clausal = ClausalKnowledge(ontology, database, self._unique_names)
        clausal.warnings += self._warnings
        return clausal

    def _may_use_up(self, clausal: ClausalKnowledge) -> list[Statement]:
        """The rules that read a value which may have no literal, where no value may be left that no literal has."""
        few = set[str]()
        for group in (group for group in clausal.axioms.data_values if group.has_finite_cell):
            if group.fewest <= len(objects_of(clausal.given, group.properties)) + _SPARE_VALUES:
                few |= group.properties
        return [
            rule.statement
            for rule in self._program.rules
            if any(isinstance(predicate, Role) and predicate.name in few for predicate, _ in rule.body)
        ]


def _about_blanks(ontology: Ontology, database: Database) -> list[str]:
    blank = database.individual & database.terms.blank
    for rule, place, _ in ontology.statements if blank.any() else ():
        for predicate, _ in rule.body if isinstance(rule, Rule) else ():
            name = getattr(predicate, "name", "")
            ends = (
                database.pairs([predicate])
                if isinstance(predicate, Role)
                else [database.class_facts.get(name, ints(()))]
            )
            if any(blank[some].any() for some in ends):
                return [f"{place}: rules apply to named individuals only, and a blank node has {short(name)}"]
    return []
