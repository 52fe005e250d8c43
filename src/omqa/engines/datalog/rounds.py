"""One turn of the rules: the certain instances of what their bodies read are asked for, and they run to a fixpoint.

An individual that is stated to have several names goes by the first alone, since the others have the same facts.

Invariant: all that a turn derives is certain. It need not be all, since the axioms may make more of it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
import polars as pl

from omqa.abox.clausal import ClausalKnowledge
from omqa.data.arrays import Column, Ints, Mask, distinct, ints, rows_by_value
from omqa.data.database import Database, LiteralFacts, Pairs
from omqa.data.graph import components
from omqa.engines.datalog.growth import Growth
from omqa.engines.datalog.program import DatalogRule, Program
from omqa.engines.datalog.relation import Relation
from omqa.engines.datalog.seminaive import Bindings, SemiNaive, joined
from omqa.engines.datalog.values import LiteralTable
from omqa.errors import InconsistentError, Place
from omqa.evaluate.bounds import AnswerBounds
from omqa.logic.axioms import Axiom, DifferentIndividuals, OtherAxiom, SameIndividual, Statement
from omqa.logic.concepts import Class, Role
from omqa.logic.queries import Query, RoleAtom, Variable
from omqa.logic.rules import DIFFERENT, SAME
from omqa.logic.support import Support
from omqa.logic.terms import is_literal, short

_RULES = Place("rules")


class Round:
    """`relations` has what is certain of the named individuals; `reasons` say why that may not be all."""

    def __init__(self, program: Program, clausal: ClausalKnowledge, ask: Callable[[Query], AnswerBounds]) -> None:
        """`ask` gives the certain answers to a query over `clausal`."""
        self._program, self.clausal, self._ask = program, clausal, ask
        given = self.clausal.given
        self.named = given.individual & ~given.terms.blank
        self.values = LiteralTable(given.terms, clausal.axioms.definitions)
        self._first_names = clausal.first_names
        self._is_first = self._first_names == np.arange(len(self._first_names))
        self.reasons, self.has_open_differences = list[str](), False
        self.relations: dict[object, Relation] = {}
        self._added: dict[object, Pairs] = {}
        classes = [predicate for predicate in program.read if isinstance(predicate, Class)]
        if classes:
            rows = self._asked(Query(("x",), (), False, tuple(concept.name for concept in classes)))
            rows = rows[self._is_first[rows[:, 0]]]
            by_class = dict(rows_by_value(Column.of(rows[:, 1])))
            for position, concept in enumerate(classes):
                members = rows[by_class.get(position, ints(())), 0]
                self.relations[concept] = Relation(members, members)
        for role in (predicate for predicate in program.read if isinstance(predicate, Role)):
            self.relations[role] = Relation(*with_forms(self.clausal, self.values, role, self._pairs(role)))

    def apply(self, growth: Growth) -> None:
        """Run the rules to their fixpoint. Raises InconsistentError if the body of a rule without a head holds."""
        rules, values = self._program.rules, self.values
        saturation = SemiNaive(rules, self.relations, values, growth, self._differ, self.number, self._program.valued)
        while saturation.round(self._visit):
            pass
        self._added = {predicate: joined(parts) for predicate, parts in saturation.added.items()}

    def number(self, term: str) -> int:
        """Return the constant for a term of a rule."""
        number = self.values.number(term)
        return number if is_literal(term) else int(self._first_names[number])

    def has_only(self, before: "Round") -> bool:
        """Tell whether this turn has read only what the turn before ended with."""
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
        """The facts that were derived, and that the data lacks."""
        derived = {}
        for predicate, (subjects, objects) in self._added.items():
            if isinstance(predicate, Class | Role):
                if predicate not in self.relations:
                    new = ~Relation(*self._stated(predicate)).has(subjects, objects)
                    subjects, objects = subjects[new], objects[new]
                derived[predicate] = subjects, objects
        return {predicate: ends for predicate, ends in derived.items() if len(ends[0])}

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
        """Return the database from which `clausal` was made, with the derived facts."""
        classes = {key.name: ends[0].astype(np.int32) for key, ends in self._facts.items() if isinstance(key, Class)}
        roles = {key.name: ends for key, ends in self._facts.items() if isinstance(key, Role)}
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
            axioms += (SameIndividual(tuple(decode(group))) for group in same)
        axioms += map(DifferentIndividuals, zip(*map(decode, self._added.get(DIFFERENT, none)), strict=True))
        return [Statement(axiom, _RULES) for axiom in axioms] + doubts_of(self.values)

    def are_different(self, ones: Ints, others: Ints) -> Mask:
        """Tell for each pair whether its members differ, by unique names or since that is stated."""
        if self.clausal.unique_names:
            return np.not_equal(ones, others)
        differ, (now, sets) = np.zeros(len(ones), bool), self._differences
        for rows, numbers in sets.partners(now[ones], False):
            differ[rows[sets.has(now[others[rows]], numbers)]] = True
        return differ & np.not_equal(now[ones], now[others])

    @cached_property
    def _differences(self) -> tuple[Ints, Relation]:
        """The representative of each constant, and the sets of different individuals that those are in."""
        terms, different = self.clausal.database.terms, self.clausal.axioms.different
        members = terms.find([term for group in different for term in group])
        sets = Relation(members, np.arange(len(different)).repeat(ints(map(len, different))))
        return np.arange(len(terms)) if terms.representatives is None else terms.representatives, sets

    def _differ(self, ones: Ints, others: Ints) -> Mask:
        differ, (now, _) = self.are_different(ones, others), self._differences
        self.has_open_differences |= bool((~differ & (now[ones] != now[others])).any())
        return differ

    def _visit(self, rule: DatalogRule, matches: Bindings) -> None:
        if not rule.head:
            terms = self.values.decode(ints(column[0] for column in matches.columns.values()))
            near = tuple(term for term in terms if not is_literal(term))
            who = f" by {', '.join(map(short, near))}" if near else ""
            raise InconsistentError(f"the ontology and the data have no model: {rule.statement} is broken{who}", near)

    def _pairs(self, role: Role) -> Pairs:
        atom = RoleAtom(role.name, (Variable("s"), Variable("o")))
        subjects, objects = self._asked(Query(("s", "o"), (((atom,),),), False)).T
        kept = self.named[objects]
        if role.name in self._program.valued:
            kept |= self.values.terms.literal[objects]
        kept &= self.named[subjects] & self._is_first[subjects] & self._is_first[objects]
        return subjects[kept], objects[kept]

    def _asked(self, query: Query) -> Ints:
        answers = self._ask(replace(query, first_names=True))
        self.reasons += (reason for reason in answers.reasons if reason not in self.reasons)
        return answers.lower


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
    """Return a statement that makes results incomplete, if some test of a literal could not be decided."""
    faults = (OtherAxiom(Support.UNKNOWN_VALUE, f"a test of {short(term)}") for term in sorted(values.unknown)[:1])
    return [Statement(fault, _RULES) for fault in faults]
