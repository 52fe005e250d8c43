"""Lazy grounding: the instances of rules that take part in reasoning by cases are found in the models that lack them.

Each model that the tableau finds is checked against the rules. The ground instances that it may violate become class
assertions, and the question is asked again with those. An instance is asserted of one of its individuals, which reaches
the others by a fresh property and tells them apart by a fresh class for each.

Invariant: each instance follows from its rule, and a model that passes the audit satisfies every rule.
"""

from dataclasses import dataclass, field
from functools import cache

import numpy as np

from omqa import remedies
from omqa.abox.clausal import ClausalKnowledge
from omqa.data.arrays import Mask, ints
from omqa.data.database import Database, Pairs
from omqa.engines.datalog.growth import Growth
from omqa.engines.datalog.program import DatalogRule, Program
from omqa.engines.datalog.relation import Relation
from omqa.engines.datalog.rounds import Round, doubts_of, with_forms
from omqa.engines.datalog.seminaive import Bindings, SemiNaive
from omqa.engines.datalog.values import LiteralTable
from omqa.engines.protocol import AuditedModel, Cause, GaveUp
from omqa.logic import concepts as co
from omqa.logic.axioms import ClassAssertion, Statement
from omqa.logic.concepts import Class, ComplementOf, Concept, OneOf, Role, SomeValuesFrom
from omqa.logic.queries import Term
from omqa.logic.rules import DIFFERENT, SAME, RuleAtom, variables_of
from omqa.logic.terms import internal, is_literal
from omqa.policy import policy
from omqa.progress import advance

_LINK = Role(internal("link"))


@dataclass
class Instances:
    """Ground instances of rules, and the assertions that state them. An audit extends a copy."""

    growth: Growth  # from one audit to the next
    seen: dict[DatalogRule, set[tuple[str, ...]]] = field(default_factory=dict)  # the values of each rule's variables
    statements: dict[Statement, None] = field(default_factory=dict)
    links: dict[tuple[str, str], None] = field(default_factory=dict)
    doubts: list[Statement] = field(default_factory=list)

    @staticmethod
    def none(certain: Round) -> "Instances":
        growth = Growth(certain.clausal.given.size, certain.clausal.given.facts)
        growth.after_reasoning()
        return Instances(growth)

    def __len__(self) -> int:
        return sum(map(len, self.seen.values()))

    def copy(self) -> "Instances":
        seen = {rule: set(rows) for rule, rows in self.seen.items()}
        return Instances(self.growth.copy(), seen, dict(self.statements), dict(self.links), self.doubts)

    def added_to(self, database: Database) -> Database:
        """Return the database with the literals and the links that the assertions need."""
        literals = {term for rows in self.seen.values() for terms in rows for term in terms if is_literal(term)}
        database = database.with_constants(sorted(literals))
        if self.links:
            subjects, objects = (database.terms.find(ends) for ends in zip(*self.links, strict=True))
            database = database.with_facts({}, {_LINK.name: (subjects, objects)})
        return database

    def state(self, rule: DatalogRule, body: list[RuleAtom], binding: dict[Term, str]) -> None:
        """Assert that these atoms of the rule's body imply its head, under the binding."""

        def assert_of(name: str, concept: Concept) -> None:
            self.statements[rule.statement._replace(axiom=ClassAssertion(concept, name))] = None

        def ends(atom: RuleAtom) -> list[str]:
            return [binding.get(term, str(term)) for term in atom.terms]

        def marked(name: str) -> Class:
            mark = Class(internal(f"is {name}"))
            assert_of(name, mark)
            return mark

        def concept(atom: RuleAtom, holds: bool) -> Concept:
            """Return the concept that says of the atom's first term that the atom holds, or that it does not."""
            predicate, other = atom.predicate, ends(atom)[-1]
            if isinstance(predicate, str):
                return OneOf((other,)) if holds == (predicate == SAME) else ComplementOf(marked(other))
            if isinstance(predicate, Role):
                predicate = SomeValuesFrom(predicate, OneOf((other,)) if holds or is_literal(other) else marked(other))
            return predicate if holds else ComplementOf(predicate)

        def from_anchor(atom: RuleAtom, holds: bool) -> Concept:
            if (name := ends(atom)[0]) == anchor:
                return concept(atom, holds)
            self.links[anchor, name] = None
            return co.AllValuesFrom(_LINK, co.union([ComplementOf(marked(name)), concept(atom, holds)]))

        anchor = ends([*rule.head, *body][0])[0]
        head = co.intersection(from_anchor(atom, True) for atom in rule.head) if rule.head else co.NOTHING
        assert_of(anchor, co.union([*(from_anchor(atom, False) for atom in body), head]))


class Auditor:
    """Checks the models of `clausal`, which has the `stated` instances, against the rules."""

    def __init__(self, program: Program, certain: Round, stated: Instances, clausal: ClausalKnowledge) -> None:
        self.program, self.certain, self.stated, self.clausal = program, certain, stated, clausal
        self.extended: Instances | None = None  # the stated instances and more, once a model has lacked some
        self.certain_by_value = cache(certain.by_value)

    def audit(self, model: AuditedModel) -> GaveUp | None:
        """Return None if the model satisfies the rules. Otherwise set `extended`, unless the instances are too many."""
        check = _ModelCheck(self, model)
        check.run()
        if (rule := check.too_many) is not None:
            reason = f"{rule.statement} takes part in over {policy().ground_instances:,} case distinctions"
            if any(atom.predicate == DIFFERENT for atom in rule.body):
                reason += f"; if different names are different things, {remedies.UNIQUE_NAMES}"
            return GaveUp(Cause.EXHAUSTED, reason)
        instances = check.instances
        if len(instances) == len(self.stated) and (instances.doubts or not check.values.unknown):
            return None
        instances.doubts = instances.doubts or doubts_of(check.values)
        advance(f"applying the rules by cases, in {len(instances):,} places")
        self.extended = instances
        return GaveUp(Cause.SUPERSEDED, "a model breaks a rule")


class _ModelCheck:
    """Runs the rules over all that may hold in one model, and collects the instances whose head may not hold there."""

    def __init__(self, auditor: Auditor, model: AuditedModel) -> None:
        self._auditor, self._model, terms = auditor, model, model.terms
        self.instances, self.values = auditor.stated.copy(), LiteralTable(terms, auditor.clausal.axioms.definitions)
        self.too_many: DatalogRule | None = None
        # Each object of the model goes by the first constant that it is.
        constants = np.append(np.flatnonzero(auditor.certain.named), np.flatnonzero(terms.literal))[::-1]
        self._objects = model.node_of if terms.representatives is None else model.node_of[terms.representatives]
        self._names = np.full(model.size, -1)
        self._names[self._objects[constants]] = constants
        self._sure: dict[Class | Role, Relation] = {}
        self._making_values: set[DatalogRule] = set()

    def run(self) -> None:
        program, growth = self._auditor.program, Growth(len(self._model.terms), self._model.stated)
        read: dict[object, Relation] = {predicate: self._possible(predicate) for predicate in program.read}
        rounds = SemiNaive(program.rules, read, self.values, growth, np.not_equal, self._number, program.valued)
        # What the new heads would lead to is likely to be needed next.
        while rounds.round(self._visit) and len(self.instances) > len(self._auditor.stated) and not self.too_many:
            pass

    def _named(self, pairs: Pairs) -> Pairs:
        subjects, objects = self._names[pairs[0]], self._names[pairs[1]]
        rows = (subjects >= 0) & (objects >= 0)
        return subjects[rows], objects[rows]

    def _possible(self, predicate: Class | Role) -> Relation:
        pairs = self._named(self._model.possible(predicate) or self._model.sure(predicate))
        if isinstance(predicate, Role):
            pairs = with_forms(self._auditor.clausal, self.values, predicate, pairs)
        return Relation(*pairs)

    def _number(self, term: str) -> int:
        number = self.values.number(term)
        return number if is_literal(term) else int(self._names[self._objects[number]])

    def _holds(self, atom: RuleAtom, matches: Bindings) -> Mask:
        if isinstance(predicate := atom.predicate, Class | Role):
            if predicate not in self._sure:
                self._sure[predicate] = Relation(*self._named(self._model.sure(predicate)))
            return self._sure[predicate].has(*map(self.values.values_of, matches.ends(atom)))
        return np.equal(*matches.ends(atom)) == (predicate == SAME)  # type: ignore[no-any-return]

    def _visit(self, rule: DatalogRule, matches: Bindings) -> None:
        if rule.head:
            satisfied = np.logical_and.reduce([self._holds(atom, matches) for atom in rule.head])
            matches = matches.take(np.flatnonzero(~satisfied))
        if not matches.size or self.too_many:
            return
        if max(len(self.instances), matches.size) > policy().ground_instances:
            self.too_many = rule
            return
        new = self._add(rule, matches)
        if new.size and rule.makes_values and rule not in self._making_values:
            self._making_values.add(rule)
            self.instances.growth.fired(rule, new.columns[rule.head[0].terms[0]])

    def _add(self, rule: DatalogRule, matches: Bindings) -> Bindings:
        """State the instances that are new, without the atoms of their bodies that are certain, and return them."""
        variables, atoms = variables_of(rule.body), [atom for atom in rule.body if not atom.is_test]
        constants = (term for term in matches.columns if isinstance(term, str))
        numbers = {
            term: (self.values if is_literal(term) else self._auditor.certain).number(term) for term in constants
        }
        as_written = {term: np.broadcast_to(number, matches.size) for term, number in numbers.items()}
        certain = [self._is_certain(atom, Bindings(matches.size, matches.columns | as_written)) for atom in atoms]
        seen = self.instances.seen.setdefault(rule, set())
        columns, new = [self.values.decode(matches.columns[variable]) for variable in variables], []
        for row in range(matches.size):
            if (terms := tuple(column[row] for column in columns)) not in seen:
                body = [atom for atom, known in zip(atoms, certain, strict=True) if not known[row]]
                self.instances.state(rule, body, dict(zip(variables, terms, strict=True)))
                seen.add(terms)
                new.append(row)
        return matches.take(ints(new))

    def _is_certain(self, atom: RuleAtom, matches: Bindings) -> Mask:
        subjects, objects = map(self.values.values_of, matches.ends(atom))
        if atom.predicate == DIFFERENT:
            return self._auditor.certain.are_different(subjects, objects)
        size = len(self._auditor.certain.named)  # a later number may be that of another literal
        return self._auditor.certain_by_value(atom.predicate).has(subjects, objects) & (objects < size)
