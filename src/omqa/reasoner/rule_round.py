"""One turn of the rules: what their bodies read is asked of the planner, and they run until nothing is new."""

from functools import cached_property

import numpy as np
import polars as pl

from omqa.abox.clausal import ClausalKnowledge
from omqa.data.arrays import Column, Ints, Mask, distinct, ints, rows_by_value
from omqa.data.database import Database, LiteralFacts, Pairs
from omqa.data.graph import components
from omqa.engine_names import Engine
from omqa.engines.datalog.growth import Growth
from omqa.engines.datalog.program import DatalogRule, Program
from omqa.engines.datalog.relation import Relation
from omqa.engines.datalog.seminaive import Bindings, SemiNaive, joined
from omqa.engines.datalog.values import LiteralTable
from omqa.errors import InconsistentError, Place
from omqa.logic.axioms import Axiom, DifferentIndividuals, OtherAxiom, SameIndividual, Statement
from omqa.logic.concepts import Class, Role
from omqa.logic.queries import Query, RoleAtom, Variable
from omqa.logic.rules import DIFFERENT, SAME
from omqa.logic.support import Support
from omqa.logic.terms import short
from omqa.reasoner.planner import Planner
from omqa.report import Report

_RULES = Place("rules")


class Round:
    """`relations` has what is certain of the named individuals; `reasons` say why that may not be all."""

    def __init__(self, program: Program, planner: Planner, engine: Engine) -> None:
        self._program, self._planner, self._engine, self.clausal = program, planner, engine, planner.clausal
        given = self.clausal.given
        self.named, self.values = (
            given.individual & ~given.terms.blank,
            LiteralTable(given.terms, self.clausal.axioms.definitions),
        )
        self.reasons, self.has_open_differences = list[str](), False
        self.relations: dict[object, Relation] = {}
        self._added: dict[object, Pairs] = {}
        classes = [predicate for predicate in program.read if isinstance(predicate, Class)]
        rows = self._asked(Query(("x",), (), False, tuple(own.name for own in classes))) if classes else None
        for position, own in enumerate(classes) if rows is not None else ():
            self.relations[own] = Relation(*[rows[rows[:, 1] == position, 0]] * 2)  # type: ignore[index]
        for role in (predicate for predicate in program.read if isinstance(predicate, Role)):
            self.relations[role] = Relation(*with_forms(self.clausal, self.values, role, self._pairs(role)))

    def apply(self, growth: Growth) -> None:
        """Raises InconsistentError if the body of a rule without a head holds."""
        rules, values = self._program.rules, self.values
        saturation = SemiNaive(rules, self.relations, values, growth, self._differ, values.number, self._program.valued)
        while saturation.round(self._visit):
            pass
        self._added = {predicate: joined(some) for predicate, some in saturation.added.items()}

    def has_only(self, before: "Round") -> bool:
        """Is all that it has read what that turn ended with?"""
        same = len(self.clausal.axioms.different) == len(before.clausal.axioms.different) and SAME not in before._added
        return same and all(self._sizes(predicate) == before._sizes(predicate) for predicate in self.relations)

    def _sizes(self, predicate: object) -> tuple[int, int]:
        return len(self.relations[predicate]), len(self.by_value(predicate))

    def by_value(self, predicate: object) -> Relation:
        """Return the relation with one number for all the lexical forms of a value."""
        relation = self.relations[predicate]
        if not self.values.has_variants:
            return relation
        subjects, objects = relation.pairs
        return Relation(subjects, self.values.values_of(objects))

    @cached_property
    def _facts(self) -> dict[Class | Role, Pairs]:
        """Those that were derived, and that the data lacks."""
        found = {}
        for predicate, (subjects, objects) in self._added.items():
            if isinstance(predicate, Class | Role):
                if predicate not in self.relations:
                    new = ~Relation(*self._stated(predicate)).has(subjects, objects)
                    subjects, objects = subjects[new], objects[new]
                found[predicate] = subjects, objects
        return {predicate: ends for predicate, ends in found.items() if len(ends[0])}

    def _stated(self, predicate: Class | Role) -> Pairs:
        given = self.clausal.given
        if isinstance(predicate, Role):
            return with_forms(self.clausal, self.values, predicate, given.pairs([predicate]))
        members = given.class_facts.get(predicate.name, ints(()))
        return members, members

    @property
    def has_facts(self) -> bool:
        return bool(self._facts)

    def added_to(self, database: Database) -> Database:
        """The one that the planner was made of."""
        classes = {own.name: ends[0].astype(np.int32) for own, ends in self._facts.items() if isinstance(own, Class)}
        roles = {own.name: ends for own, ends in self._facts.items() if isinstance(own, Role)}
        made = distinct(joined(list(roles.values()))[1])
        made, size = made[made >= database.size], database.size
        literals = pl.Series(self.values.decode(made), dtype=pl.String)
        database = database.with_constants(literals.to_list())
        numbers = np.arange(int(made.max(initial=size)) + 1, dtype=np.int32)
        numbers[made] = database.terms.find(literals.to_list())
        for name in sorted(roles.keys() & self._program.valued):
            subjects, objects = roles.pop(name)
            forms, rows = database.terms.take(numbers[objects]), np.flatnonzero(objects >= size)
            forms = forms.scatter(rows, literals.gather(made.searchsorted(objects[rows]))) if len(rows) else forms
            database = database.with_literal_facts(name, LiteralFacts(numbers[subjects], numbers[objects], forms))
        return database.with_facts(classes, {name: (numbers[s], numbers[o]) for name, (s, o) in roles.items()})

    @property
    def statements(self) -> list[Statement]:
        """The equalities and differences that were derived, and what was left undecided."""
        decode, none, axioms = self.values.decode, (ints(()), ints(())), list[Axiom]()
        if len(members := distinct(np.append(*self._added.get(SAME, none)))):
            groups = components(len(self.named), *self._added[SAME])[members]
            same = (members[rows] for _, rows in rows_by_value(Column.of(groups)) if len(rows) > 1)
            axioms += (SameIndividual(tuple(decode(some))) for some in same)
        axioms += map(DifferentIndividuals, zip(*map(decode, self._added.get(DIFFERENT, none)), strict=True))
        return [Statement(axiom, _RULES) for axiom in axioms] + doubts_of(self.values)

    def are_different(self, ones: Ints, others: Ints) -> Mask:
        """By unique names, or since that is stated."""
        if self.clausal.unique_names:
            return np.not_equal(ones, others)
        found, (now, sets) = np.zeros(len(ones), bool), self._differences
        for rows, numbers in sets.partners(now[ones], False):
            found[rows[sets.has(now[others[rows]], numbers)]] = True
        return found & np.not_equal(now[ones], now[others])

    @cached_property
    def _differences(self) -> tuple[Ints, Relation]:
        """The representative of each constant, and the sets of different individuals that those are in."""
        terms, different = self.clausal.database.terms, self.clausal.axioms.different
        members = terms.find([term for some in different for term in some])
        sets = Relation(members, np.arange(len(different)).repeat(ints(map(len, different))))
        return np.arange(len(terms)) if terms.representatives is None else terms.representatives, sets

    def _differ(self, ones: Ints, others: Ints) -> Mask:
        found, (now, _) = self.are_different(ones, others), self._differences
        self.has_open_differences |= bool((~found & (now[ones] != now[others])).any())
        return found

    def _visit(self, rule: DatalogRule, matches: Bindings) -> None:
        if not rule.head:
            terms = self.values.decode(ints(column[0] for column in matches.columns.values()))
            near = tuple(term for term in terms if term[0] != '"')
            who = f" by {', '.join(map(short, near))}" * bool(near)
            raise InconsistentError(f"the ontology and the data have no model: {rule.statement} is broken{who}", near)

    def _pairs(self, role: Role) -> Pairs:
        atom = RoleAtom(role.name, (Variable("s"), Variable("o")))
        subjects, objects = self._asked(Query(("s", "o"), (((atom,),),), False)).T
        kept = self.named[objects]
        if role.name in self._program.valued:
            kept |= self.values.terms.literal[objects]
        kept &= self.named[subjects]
        return subjects[kept], objects[kept]

    def _asked(self, query: Query) -> Ints:
        found = self._planner.answers(query, self._engine, Report())
        self.reasons += (reason for reason in found.reasons if reason not in self.reasons)
        return found.lower


def with_forms(clausal: ClausalKnowledge, values: LiteralTable, role: Role, pairs: Pairs) -> Pairs:
    """Return the pairs of a role with the lexical forms of its facts, as `values` numbers them, in place of values."""
    subjects, objects = pairs
    forms = clausal.lexical_forms.of_pairs(role, subjects, objects, clausal.database.terms.representatives)
    if not len(forms):
        return pairs
    rows = forms["row"].to_numpy()
    numbers = values.numbers(forms["lexical_form"].to_list())
    return np.append(np.delete(subjects, rows), subjects[rows]), np.append(np.delete(objects, rows), numbers)


def doubts_of(values: LiteralTable) -> list[Statement]:
    faults = (OtherAxiom(Support.UNKNOWN_VALUE, f"a test of {short(term)}") for term in sorted(values.unknown)[:1])
    return [Statement(fault, _RULES) for fault in faults]
