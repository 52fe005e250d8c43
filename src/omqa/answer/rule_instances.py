"""The instances of rules that take part in reasoning by cases, found in the models that lack them.

Invariant: each instance follows from its rule, and a model that passes the audit satisfies every rule. An instance is
an assertion about one of its individuals, which reaches the others by LINK and tells them apart by their marks.
"""

from collections import defaultdict

import numpy as np

from omqa import remedies
from omqa.answer.rule_round import Round, doubts_of
from omqa.compile.rules import Flat, Program
from omqa.data.arrays import Mask, ints
from omqa.data.database import Database, Pairs
from omqa.logic import concepts as co
from omqa.logic.axioms import ClassAssertion, Statement
from omqa.logic.concepts import Class, ComplementOf, Concept, OneOf, Role, SomeValuesFrom
from omqa.logic.queries import Term
from omqa.logic.rules import DIFFERENT, SAME, RuleAtom, variables_of
from omqa.logic.terms import is_literal
from omqa.progress import advance
from omqa.solve.rules.growth import Growth
from omqa.solve.rules.relation import Relation
from omqa.solve.rules.saturation import Matches, Saturation
from omqa.solve.rules.values import Values
from omqa.solve.tableau.models import Tableau, TooHardError
from omqa.solve.tableau.reading import Model

MAX_INSTANCES = 50_000

_LINK = Role("\0link")


class UngroundedError(Exception):
    """There are new instances, so the question must be asked again with them."""


class Instances:
    def __init__(self, program: Program, certain: Round) -> None:
        self._program, self._certain, self.doubts = program, certain, list[Statement]()
        self._seen: defaultdict[Flat, set[tuple[str, ...]]] = defaultdict(set)  # the values of each rule's variables
        self._statements: dict[Statement, None] = {}
        self._links: dict[tuple[str, str], None] = {}
        self._count, given = 0, certain.clausal.given
        self._growth = Growth(given.size, given.facts)  # from one audit to the next
        self._growth.after_reasoning()

    def added_to(self, database: Database) -> tuple[Database, list[Statement]]:
        literals = {t for some in self._seen.values() for terms in some for t in terms if is_literal(t)}
        database = database.with_constants(sorted(literals))
        if self._links:
            subjects, objects = (database.terms.find(ends) for ends in zip(*self._links, strict=True))
            database = database.with_facts({}, {_LINK.name: (subjects, objects)})
        return database, list(self._statements)

    def audit(self, tableau: Tableau) -> None:
        """Raises UngroundedError if the model may break a rule."""
        axioms, terms = self._certain.clausal.axioms, tableau.database.terms
        model, values, named = Model(tableau, axioms.roles), Values(terms, axioms.definitions), self._certain.named
        constants = np.append(np.flatnonzero(named), np.flatnonzero(terms.literal))[::-1]
        now = model.now if terms.representatives is None else model.now[terms.representatives]
        (names := np.full(model.size, -1))[now[constants]] = constants

        def relation(pairs: Pairs) -> Relation:
            subjects, objects = names[pairs[0]], names[pairs[1]]
            rows = (subjects >= 0) & (objects >= 0)
            return Relation(subjects[rows], objects[rows])

        def number(term: str) -> int:
            return values.number(term) if is_literal(term) else int(names[now[values.number(term)]])

        def holds(atom: RuleAtom, matches: Matches) -> Mask:
            if isinstance(predicate := atom.predicate, Class | Role):
                if predicate not in sure:
                    sure[predicate] = relation(model.sure(predicate))
                return sure[predicate].has(*matches.ends(atom))
            return np.equal(*matches.ends(atom)) == (predicate == SAME)  # type: ignore[no-any-return]

        def visit(rule: Flat, matches: Matches) -> None:
            met = np.logical_and.reduce([holds(atom, matches) for atom in rule.head] or [np.zeros(matches.size, bool)])
            new = self._add(rule, matches.take(np.flatnonzero(~met)), values)
            if new.size and rule.makes_values and rule not in grown:
                grown.add(rule)
                self._growth.fired(rule, new.columns[rule.head[0].terms[0]])

        grown = set[Flat]()
        sure, before, growth = dict[object, Relation](), self._count, Growth(len(terms), tableau.stated)
        read = {own: relation(model.possible(own) or model.sure(own)) for own in self._program.read}
        saturation = Saturation(self._program.rules, read, values, growth, np.not_equal, number)  # type: ignore[arg-type]
        # What the new heads would lead to is likely to be needed next.
        while saturation.round(visit) and self._count > before:
            pass
        if self._count > before or (values.unknown and not self.doubts):
            self.doubts = self.doubts or doubts_of(values)
            advance(f"applying the rules by cases, in {self._count:,} places")
            raise UngroundedError

    def _add(self, rule: Flat, matches: Matches, values: Values) -> Matches:
        """Returns those that are new."""
        if not matches.size:
            return matches
        if max(self._count, matches.size) > MAX_INSTANCES:
            remedy = f"; if different names are different things, {remedies.UNIQUE_NAMES}"
            remedy *= any(atom.predicate == DIFFERENT for atom in rule.body)
            raise TooHardError(f"{rule.statement} takes part in over {MAX_INSTANCES:,} case distinctions{remedy}")
        variables, atoms = variables_of(rule.body), [atom for atom in rule.body if not atom.is_test]
        own = {
            term: np.broadcast_to(values.number(term), matches.size)
            for term in matches.columns
            if isinstance(term, str)
        }
        certain = [self._is_certain(atom, Matches(matches.size, matches.columns | own)) for atom in atoms]
        columns, new = [values.decode(matches.columns[variable]) for variable in variables], []
        for row in range(matches.size):
            if (terms := tuple(column[row] for column in columns)) not in self._seen[rule]:
                body = [atom for atom, known in zip(atoms, certain, strict=True) if not known[row]]
                self._state(rule, body, dict(zip(variables, terms, strict=True)))
                self._seen[rule].add(terms)
                new.append(row)
        self._count += len(new)
        return matches.take(ints(new))

    def _is_certain(self, atom: RuleAtom, matches: Matches) -> Mask:
        subjects, objects = matches.ends(atom)
        if atom.predicate == DIFFERENT:
            return self._certain.are_different(subjects, objects)
        size = len(self._certain.named)  # a later number may be that of another literal
        return self._certain.relations[atom.predicate].has(subjects, objects) & (objects < size)

    def _state(self, rule: Flat, body: list[RuleAtom], binding: dict[Term, str]) -> None:
        def ends(atom: RuleAtom) -> list[str]:
            return [binding.get(term, str(term)) for term in atom.terms]

        def marked(name: str) -> Class:
            self._statements[rule.statement._replace(axiom=ClassAssertion(mark := Class(f"\0is {name}"), name))] = None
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
            self._links[anchor, name] = None
            return co.AllValuesFrom(_LINK, co.union([ComplementOf(marked(name)), concept(atom, holds)]))

        anchor = ends([*rule.head, *body][0])[0]
        head = co.intersection(from_anchor(atom, True) for atom in rule.head) if rule.head else co.NOTHING
        clause = co.union([*(from_anchor(atom, False) for atom in body), head])
        self._statements[rule.statement._replace(axiom=ClassAssertion(clause, anchor))] = None
