"""The preparation of SWRL rules: a tree-shaped rule is rolled up into axioms, and any other becomes a Datalog rule.

Invariant: where NAMED holds of just the named individuals, the axioms and the Datalog rules have the models of the
ontology, but for the rules that are reported as set aside.
"""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

from omqa.logic.axioms import Axiom, Ontology, OtherAxiom, Statement, SubClassOf
from omqa.logic.built_ins.table import BUILT_INS, is_ready
from omqa.logic.concepts import NOTHING, THING, UNIVERSAL, Class, Concept, OneOf, Role, SomeValuesFrom, intersection
from omqa.logic.queries import Term, Variable
from omqa.logic.rules import SAME, Rule, RuleAtom, variables_of, written
from omqa.logic.support import Support
from omqa.logic.terms import internal, is_blank, is_literal
from omqa.logic.vocabulary import TOP_PROPERTIES
from omqa.policy import policy

NAMED = Class(internal("named"))


class DatalogRule(NamedTuple):
    """A DL-safe Datalog rule.

    It has only named classes and no inverse. Its body has no sameAs, and binds each variable of the rule.
    """

    body: tuple[RuleAtom, ...]
    head: tuple[RuleAtom, ...]
    statement: Statement
    failing: RuleAtom | None = None  # a test that the body's values must not pass

    @property
    def makes_values(self) -> bool:
        """Tell whether the head has a variable that only a built-in binds."""
        return not set(variables_of(self.head)) <= set(variables_of(a for a in self.body if not a.is_test))


class _SetAsideError(Exception):
    """A rule cannot be used. The arguments are the kind of fault and its description."""


class Program:
    """The Datalog rules of an ontology, and in `ontology` its axioms, with those that the other rules have become."""

    def __init__(self, ontology: Ontology) -> None:
        self.rules: list[DatalogRule] = []
        self.valued = ontology.data_properties | ontology.annotation_properties  # these may lead to literals
        self._given, self._axioms = ontology, list[Statement]()
        for statement in ontology.statements:
            if isinstance(rule := statement.axiom, Rule):
                self._statement = statement._replace(text=statement.text or str(rule))
                try:
                    self._add(rule)
                except _SetAsideError as error:
                    fault = OtherAxiom(error.args[0], f"{error.args[1]} in {self._statement.text}")
                    self._axioms.append(Statement(fault, statement.place))
        others = [statement for statement in ontology.statements if not isinstance(statement.axiom, Rule)]
        self.ontology = replace(ontology, statements=others).extended(self._axioms)

    def with_rules(self, entailed: Sequence[DatalogRule]) -> "Program":
        """Return it with more rules, which follow from its axioms."""
        other = copy(self)
        other.rules = [*self.rules, *entailed]
        return other

    @property
    def read(self) -> list[Class | Role]:
        """Return the classes and properties that the bodies of the rules use."""
        return _predicates([atom for rule in self.rules for atom in rule.body])

    @property
    def derived(self) -> list[Class | Role]:
        """Return the classes and properties that the heads of the rules use."""
        return _predicates([atom for rule in self.rules for atom in rule.head])

    def _add(self, rule: Rule) -> None:
        values = self._values_of(rule)
        rule = _without_same(rule)
        body, head = ([a for atom in side for a in _upright(atom)] for side in (rule.body, rule.head))
        bound = variables_of(atom for atom in body if not atom.is_test and not isinstance(atom.predicate, str))
        body += [RuleAtom(THING, (v,)) for v in variables_of(rule.atoms) if v not in bound and v not in values]
        _require_values(body, head)
        body = [self._with_class(atom, in_body=True) for atom in body]
        self.rules += [DatalogRule(tuple(body), (), self._statement, atom) for atom in head if atom.is_test]
        left = [atom for atom in head if not atom.is_test]
        if self._is_tree(body):
            for atom in left if rule.head else [RuleAtom(NOTHING, body[0].terms[:1])]:
                if not isinstance(concept := atom.predicate, Role | str) and isinstance(atom.terms[0], Variable):
                    self._state(SubClassOf(_rolled_up(body, atom.terms[0]), concept))
            left = [a for a in left if isinstance(a.predicate, Role | str) or isinstance(a.terms[0], str)]
        if left or not (rule.head or self._is_tree(body)):
            heads = tuple(self._with_class(atom, in_body=False) for atom in left)
            self.rules.append(DatalogRule(tuple(body), heads, self._statement))

    def _values_of(self, rule: Rule) -> set[Term]:
        """Return the terms that stand for data values. Raises _SetAsideError if an argument does not suit its atom."""
        names = {predicate.name for predicate, _ in rule.atoms if isinstance(predicate, Role)}
        values, objects = rule.values(names & self._given.data_properties), set[Term]()
        for atom in rule.atoms:
            predicate, terms = atom
            if atom.is_test and isinstance(predicate, str):
                if (built_in := BUILT_INS.get(predicate)) is None:
                    raise _SetAsideError(Support.BUILT_IN, f"<{predicate}>")
                if not built_in.least <= len(terms) <= built_in.most:
                    raise _SetAsideError(Support.MALFORMED, f"{atom} has the wrong number of arguments")
            elif isinstance(predicate, Role):
                if predicate.name in TOP_PROPERTIES and predicate.name != UNIVERSAL.name:
                    raise _SetAsideError(Support.MALFORMED, "the top data property")
                free = predicate.name in self.valued
                objects.update(terms[predicate.inverted :][:1] if free else terms)
            elif not atom.is_test:
                objects.update(terms)
            for term in (term for term in terms if isinstance(term, str) and not is_literal(term)):
                if is_blank(term):
                    raise _SetAsideError(Support.MALFORMED, "an individual has no name")
                objects.add(term)
        if both := sorted(map(written, values & objects)):
            raise _SetAsideError(Support.MALFORMED, f"{both[0]} is both an individual and a value")
        return values

    def _with_class(self, atom: RuleAtom, in_body: bool) -> RuleAtom:
        """Return the atom with a fresh named class in place of a compound concept, and state its definition.

        A property with a literal in the body becomes a class too, so that a value which must be one of a few is tried
        as each.
        """
        predicate, terms = atom
        asks = in_body and isinstance(terms[-1], str) and is_literal(terms[-1])
        if asks and isinstance(predicate, Role) and predicate.name not in self._given.annotation_properties:
            predicate = SomeValuesFrom(predicate, OneOf((str(terms[1]),)))
        if isinstance(predicate, Role | str | Class) or atom.is_test:
            return atom
        name = Class(internal(f"rule {in_body:d}{predicate!r}"))
        self._state(SubClassOf(predicate, name) if in_body else SubClassOf(name, predicate))
        return RuleAtom(name, terms[:1])

    def _is_tree(self, body: Sequence[RuleAtom]) -> bool:
        """Tell whether the body is a small tree of variables, with only classes and object properties."""
        edges = [
            terms for predicate, terms in body if isinstance(predicate, Role) and predicate.name not in self.valued
        ]
        plain = (
            len(edges) + sum(isinstance(atom.predicate, Class) for atom in body)
            == len(body)
            <= policy().rolled_up_atoms
        )
        if not plain or any(isinstance(term, str) for atom in body for term in atom.terms):
            return False
        reached = set[Term](variables_of(body)[:1])
        for _ in edges:
            reached.update(*(ends for ends in edges if not reached.isdisjoint(ends)))
        return len(reached) == len(variables_of(body)) == len(edges) + 1

    def _state(self, axiom: Axiom) -> None:
        self._axioms.append(self._statement._replace(axiom=axiom))


def _predicates(atoms: Sequence[RuleAtom]) -> list[Class | Role]:
    return list(dict.fromkeys(predicate for predicate, _ in atoms if isinstance(predicate, Class | Role)))


def _without_same(rule: Rule) -> Rule:
    """Return the rule with one term for any two that its body equates. Equal individuals have the same facts."""
    while atom := next((atom for atom in rule.body if atom.predicate == SAME), None):
        old, new = sorted(atom.terms, key=lambda term: isinstance(term, str))
        kept = RuleAtom(OneOf((str(old),)) if isinstance(old, str) else THING, (new,))
        names = {} if isinstance(old, str) else {old: new}
        sides = [kept if other is atom else other for other in rule.body], rule.head
        rule = Rule(*(tuple(RuleAtom(p, tuple(names.get(t, t) for t in ts)) for p, ts in side) for side in sides))  # type: ignore[arg-type]
    return rule


def _upright(atom: RuleAtom) -> Iterator[RuleAtom]:
    """Yield atoms that say the same without an inverse or the universal property."""
    predicate, terms = atom
    if isinstance(predicate, Role) and predicate.name == UNIVERSAL.name:
        yield from (RuleAtom(THING, (term,)) for term in terms)
    else:
        inverted = isinstance(predicate, Role) and predicate.inverted
        yield RuleAtom(Role(predicate.name), terms[::-1]) if inverted else atom  # type: ignore[union-attr]


def _require_values(body: Sequence[RuleAtom], head: Sequence[RuleAtom]) -> None:
    """Raise _SetAsideError unless the rule is safe: each variable is bound by a predicate or by a built-in."""
    bound = set(variables_of(atom for atom in body if not atom.is_test))
    for _ in body:
        for predicate, terms in (atom for atom in body if atom.is_test):
            if isinstance(predicate, str) and is_ready(predicate, [isinstance(t, str) or t in bound for t in terms]):
                bound.update(term for term in terms if isinstance(term, Variable))
    if free := [variable for variable in variables_of([*body, *head]) if variable not in bound]:
        raise _SetAsideError(Support.UNBOUND, ", ".join(map(written, free)))


def _rolled_up(body: Sequence[RuleAtom], root: Term) -> Concept:
    """Return the concept of the named individuals at which a tree-shaped body matches with this root."""
    parts: list[Concept] = [NAMED]
    for atom in (atom for atom in body if root in atom.terms):
        if isinstance(role := atom.predicate, Role):
            inverted, rest = atom.terms[0] != root, [other for other in body if other != atom]
            parts.append(SomeValuesFrom(Role(role.name, inverted), _rolled_up(rest, atom.terms[not inverted])))
        elif isinstance(role, Class):
            parts.append(role)
    return intersection(parts)
