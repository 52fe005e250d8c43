"""Axioms. Readers express each of OWL's other forms through these few."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from omqa.errors import Place
from omqa.logic.concepts import (
    NOTHING,
    THING,
    AllValuesFrom,
    Cardinality,
    Class,
    ComplementOf,
    Concept,
    HasSelf,
    Holds,
    OneOf,
    Role,
    SomeValuesFrom,
    subconcepts,
    union,
)
from omqa.logic.terms import short


@dataclass(frozen=True, slots=True)
class SubClassOf:
    sub: Concept
    sup: Concept

    def __str__(self) -> str:
        return f"{self.sub} SubClassOf {self.sup}"


@dataclass(frozen=True, slots=True)
class EquivalentClasses:
    operands: tuple[Concept, ...]

    def __str__(self) -> str:
        return " EquivalentTo ".join(map(str, self.operands))


@dataclass(frozen=True, slots=True)
class DisjointClasses:
    operands: tuple[Concept, ...]

    def __str__(self) -> str:
        return " DisjointWith ".join(map(str, self.operands))


@dataclass(frozen=True, slots=True)
class ClassAssertion:
    """Of a compound concept. A named class asserted of an individual is a fact of the database."""

    concept: Concept
    individual: str

    def __str__(self) -> str:
        return f"({self.concept})({short(self.individual)})"


@dataclass(frozen=True, slots=True)
class SubPropertyOf:
    sub: Role
    sup: Role

    def __str__(self) -> str:
        return f"{self.sub} SubPropertyOf {self.sup}"


@dataclass(frozen=True, slots=True)
class TransitiveProperty:
    role: Role

    def __str__(self) -> str:
        return f"Transitive {self.role}"


@dataclass(frozen=True, slots=True)
class DifferentIndividuals:
    individuals: tuple[str, ...]

    def __str__(self) -> str:
        return " DifferentFrom ".join(map(short, self.individuals))


@dataclass(frozen=True, slots=True)
class Sentence:
    """A GF2 sentence, as a concept that holds of everything. A quantifier without a guard is over `UNIVERSAL`."""

    concept: Concept
    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, slots=True)
class OtherAxiom:
    """Something that omqa can name but not reason with."""

    construct: str
    text: str

    def __str__(self) -> str:
        return self.text


Axiom = (
    SubClassOf
    | EquivalentClasses
    | DisjointClasses
    | ClassAssertion
    | SubPropertyOf
    | TransitiveProperty
    | DifferentIndividuals
    | Sentence
    | OtherAxiom
)


class Statement(NamedTuple):
    """An axiom, and where it was written."""

    axiom: Axiom
    place: Place

    def __str__(self) -> str:
        return f"{self.axiom} ({self.place})"


def domain(role: Role, concept: Concept) -> Axiom:
    return SubClassOf(SomeValuesFrom(role, THING), concept)


def range_(role: Role, concept: Concept) -> Axiom:
    return SubClassOf(THING, AllValuesFrom(role, concept))


def empty_property(role: Role) -> Axiom:
    return domain(role, NOTHING)


def equivalent_properties(roles: Sequence[Role]) -> list[Axiom]:
    return [SubPropertyOf(sub, sup) for sub, sup in pairwise([*roles, *roles[:1]])]


def disjoint_union(whole: Concept, parts: Sequence[Concept]) -> list[Axiom]:
    return [EquivalentClasses((whole, union(parts))), DisjointClasses(tuple(parts))]


def negative_assertion(role: Role, subject: str, target: str) -> Axiom:
    return ClassAssertion(ComplementOf(SomeValuesFrom(role, OneOf((target,)))), subject)


def characteristic(name: str, role: Role) -> Axiom:
    """The axiom that a role is `Transitive`, `Symmetric`, `Functional` and so on, by OWL's name."""
    if name == "Transitive":
        return TransitiveProperty(role)
    if name == "Symmetric":
        return SubPropertyOf(role, role.inverse())
    return OtherAxiom(f"{name}Property", f"{name} {role}")


@dataclass
class Signature:
    """The names that some axioms use."""

    classes: set[str] = field(default_factory=set)
    properties: set[str] = field(default_factory=set)
    constants: set[str] = field(default_factory=set)

    def add(self, axiom: Axiom) -> None:
        match axiom:
            case SubClassOf(sub, sup):
                self._add_concepts((sub, sup))
            case EquivalentClasses(operands) | DisjointClasses(operands):
                self._add_concepts(operands)
            case ClassAssertion(concept, individual):
                self._add_concepts((concept,))
                self.constants.add(individual)
            case Sentence(concept):
                self._add_concepts((concept,))
            case SubPropertyOf(subrole, role):
                self.properties.update((subrole.name, role.name))
            case TransitiveProperty(role):
                self.properties.add(role.name)
            case DifferentIndividuals(individuals):
                self.constants.update(individuals)

    def _add_concepts(self, concepts: Iterable[Concept]) -> None:
        for concept in concepts:
            for part in subconcepts(concept):
                match part:
                    case Class(name):
                        self.classes.add(name)
                    case SomeValuesFrom(role) | AllValuesFrom(role) | Cardinality(role) | HasSelf(role) | Holds(role):
                        self.properties.add(role.name)
                    case OneOf(terms):
                        self.constants.update(terms)


@dataclass(frozen=True)
class Ontology:
    statements: Sequence[Statement]
    signature: Signature
    data_properties: frozenset[str] = frozenset()
