"""The instances of rules that take part in reasoning by cases, found in the models that lack them.

Invariant: each instance follows from its rule, and a model that passes the audit satisfies every rule. An instance is
an assertion about one of its individuals, which reaches the others by LINK and tells them apart by their marks.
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
from omqa.engines.datalog.seminaive import Bindings, SemiNaive
from omqa.engines.datalog.values import LiteralTable
from omqa.engines.tableau.models import RejectedModelError, Tableau, TooHardError
from omqa.engines.tableau.reading import Model
from omqa.logic import concepts as co
from omqa.logic.axioms import ClassAssertion, Statement
from omqa.logic.concepts import Class, ComplementOf, Concept, OneOf, Role, SomeValuesFrom
from omqa.logic.queries import Term
from omqa.logic.rules import DIFFERENT, SAME, RuleAtom, variables_of
from omqa.logic.terms import is_literal
from omqa.policy import policy
from omqa.progress import advance
from omqa.reasoner.rule_round import Round, doubts_of, with_forms

_LINK = Role("\0link")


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
        literals = {term for rows in self.seen.values() for terms in rows for term in terms if is_literal(term)}
        database = database.with_constants(sorted(literals))
        if self.links:
            subjects, objects = (database.terms.find(ends) for ends in zip(*self.links, strict=True))
            database = database.with_facts({}, {_LINK.name: (subjects, objects)})
        return database


class Auditor:
    """Checks the models of `clausal`, which has the `stated` instances, against the rules."""

    def __init__(self, program: Program, certain: Round, stated: Instances, clausal: ClausalKnowledge) -> None:
        self._program, self._certain, self._stated, self._clausal = program, certain, stated, clausal
        self.extended: Instances | None = None  # the stated instances and more, once a model has lacked some
        self._by_value = cache(certain.by_value)

    def audit(self, tableau: Tableau) -> None:
        """Raise RejectedModelError, and set `extended`, if the model may break a rule."""
        instances = self._instances = self._stated.copy()
        axioms, terms = self._certain.clausal.axioms, tableau.database.terms
        model, values, named = (
            Model(tableau, axioms.roles),
            LiteralTable(terms, axioms.definitions),
            self._certain.named,
        )
        constants = np.append(np.flatnonzero(named), np.flatnonzero(terms.literal))[::-1]
        now = model.now if terms.representatives is None else model.now[terms.representatives]
        (names := np.full(model.size, -1))[now[constants]] = constants

        def named_pairs(pairs: Pairs) -> Pairs:
            subjects, objects = names[pairs[0]], names[pairs[1]]
            rows = (subjects >= 0) & (objects >= 0)
            return subjects[rows], objects[rows]

        def possible(predicate: Class | Role) -> Relation:
            pairs = named_pairs(model.possible(predicate) or model.sure(predicate))
            return Relation(
                *(with_forms(self._clausal, values, predicate, pairs) if isinstance(predicate, Role) else pairs)
            )

        def number(term: str) -> int:
            return values.number(term) if is_literal(term) else int(names[now[values.number(term)]])

        def holds(atom: RuleAtom, matches: Bindings) -> Mask:
            if isinstance(predicate := atom.predicate, Class | Role):
                if predicate not in sure:
                    sure[predicate] = Relation(*named_pairs(model.sure(predicate)))
                return sure[predicate].has(*map(values.values_of, matches.ends(atom)))
            return np.equal(*matches.ends(atom)) == (predicate == SAME)  # type: ignore[no-any-return]

        def visit(rule: DatalogRule, matches: Bindings) -> None:
            met = np.logical_and.reduce([holds(atom, matches) for atom in rule.head] or [np.zeros(matches.size, bool)])
            new = self._add(rule, matches.take(np.flatnonzero(~met)), values)
            if new.size and rule.makes_values and rule not in grown:
                grown.add(rule)
                instances.growth.fired(rule, new.columns[rule.head[0].terms[0]])

        grown = set[DatalogRule]()
        sure, before, growth = dict[object, Relation](), len(instances), Growth(len(terms), tableau.stated)
        read: dict[object, Relation] = {predicate: possible(predicate) for predicate in self._program.read}
        saturation = SemiNaive(self._program.rules, read, values, growth, np.not_equal, number, self._program.valued)
        # What the new heads would lead to is likely to be needed next.
        while saturation.round(visit) and len(instances) > before:
            pass
        if len(instances) > before or (values.unknown and not instances.doubts):
            instances.doubts = instances.doubts or doubts_of(values)
            advance(f"applying the rules by cases, in {len(instances):,} places")
            self.extended = instances
            raise RejectedModelError

    def _add(self, rule: DatalogRule, matches: Bindings, values: LiteralTable) -> Bindings:
        """Returns those that are new."""
        if not matches.size:
            return matches
        if max(len(self._instances), matches.size) > policy().ground_instances:
            remedy = f"; if different names are different things, {remedies.UNIQUE_NAMES}"
            remedy *= any(atom.predicate == DIFFERENT for atom in rule.body)
            raise TooHardError(
                f"{rule.statement} takes part in over {policy().ground_instances:,} case distinctions{remedy}"
            )
        variables, atoms = variables_of(rule.body), [atom for atom in rule.body if not atom.is_test]
        own = {
            term: np.broadcast_to(values.number(term), matches.size)
            for term in matches.columns
            if isinstance(term, str)
        }
        certain = [self._is_certain(atom, Bindings(matches.size, matches.columns | own), values) for atom in atoms]
        seen = self._instances.seen.setdefault(rule, set())
        columns, new = [values.decode(matches.columns[variable]) for variable in variables], []
        for row in range(matches.size):
            if (terms := tuple(column[row] for column in columns)) not in seen:
                body = [atom for atom, known in zip(atoms, certain, strict=True) if not known[row]]
                self._state(rule, body, dict(zip(variables, terms, strict=True)))
                seen.add(terms)
                new.append(row)
        return matches.take(ints(new))

    def _is_certain(self, atom: RuleAtom, matches: Bindings, values: LiteralTable) -> Mask:
        subjects, objects = map(values.values_of, matches.ends(atom))
        if atom.predicate == DIFFERENT:
            return self._certain.are_different(subjects, objects)
        size = len(self._certain.named)  # a later number may be that of another literal
        return self._by_value(atom.predicate).has(subjects, objects) & (objects < size)

    def _state(self, rule: DatalogRule, body: list[RuleAtom], binding: dict[Term, str]) -> None:
        def ends(atom: RuleAtom) -> list[str]:
            return [binding.get(term, str(term)) for term in atom.terms]

        def marked(name: str) -> Class:
            self._instances.statements[
                rule.statement._replace(axiom=ClassAssertion(mark := Class(f"\0is {name}"), name))
            ] = None
            return mark

        def concept(atom: RuleAtom, holds: bool) -> Concept:
            """That the atom holds of its first term, or that it does not."""
            predicate, other = atom.predicate, ends(atom)[-1]
            if isinstance(predicate, str):
                return OneOf((other,)) if holds == (predicate == SAME) else ComplementOf(marked(other))
            if isinstance(predicate, Role):
                predicate = SomeValuesFrom(predicate, OneOf((other,)) if holds or is_literal(other) else marked(other))
            return predicate if holds else ComplementOf(predicate)

        def from_anchor(atom: RuleAtom, holds: bool) -> Concept:
            if (name := ends(atom)[0]) == anchor:
                return concept(atom, holds)
            self._instances.links[anchor, name] = None
            return co.AllValuesFrom(_LINK, co.union([ComplementOf(marked(name)), concept(atom, holds)]))

        anchor = ends([*rule.head, *body][0])[0]
        head = co.intersection(from_anchor(atom, True) for atom in rule.head) if rule.head else co.NOTHING
        clause = co.union([*(from_anchor(atom, False) for atom in body), head])
        self._instances.statements[rule.statement._replace(axiom=ClassAssertion(clause, anchor))] = None
