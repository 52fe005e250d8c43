"""The few forms of axiom that the engines know. `owl.lowering` expresses each of OWL's forms through them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations, pairwise
from typing import NamedTuple

from omqa.errors import Place
from omqa.logic.closed import Closed
from omqa.logic.concepts import (
    NOTHING,
    THING,
    AllValuesFrom,
    Cardinality,
    Class,
    ComplementOf,
    Concept,
    Datatype,
    HasSelf,
    Holds,
    IntersectionOf,
    OneOf,
    Role,
    SomeNeighbour,
    SomeValuesFrom,
    UnionOf,
    intersection,
    is_data_range,
    union,
)
from omqa.logic.notation import in_axiom
from omqa.logic.rules import Rule
from omqa.logic.support import Support
from omqa.logic.terms import internal

WITH_FILLER = SomeValuesFrom, AllValuesFrom, Cardinality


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
        return _joined("EquivalentTo", [str(operand) for operand in self.operands])


@dataclass(frozen=True, slots=True)
class DisjointClasses:
    operands: tuple[Concept, ...]

    def __str__(self) -> str:
        if len(self.operands) == 1:  # it says nothing
            return f"{self.operands[0]} DisjointWith {NOTHING}"
        return " DisjointWith ".join(map(str, self.operands))


@dataclass(frozen=True, slots=True)
class ClassAssertion:
    """An assertion of a compound concept. A named class asserted of an individual is a fact of the database."""

    concept: Concept
    individual: str

    def __str__(self) -> str:
        return f"({self.concept})({in_axiom(self.individual)})"


@dataclass(frozen=True, slots=True)
class SubPropertyOf:
    sub: Role
    sup: Role

    def __str__(self) -> str:
        return f"{self.sub} SubPropertyOf {self.sup}"


@dataclass(frozen=True, slots=True)
class PropertyChain:
    """Transitivity is the chain r ∘ r ⊑ r."""

    chain: tuple[Role, ...]
    sup: Role

    def __str__(self) -> str:
        if self.chain == (self.sup, self.sup):
            return f"Transitive {self.sup}"
        return f"{' o '.join(map(str, self.chain))} SubPropertyOf {self.sup}"


@dataclass(frozen=True, slots=True)
class Functional:
    role: Role

    def __str__(self) -> str:
        return f"{'Inverse' if self.role.inverted else ''}Functional {in_axiom(self.role.name)}"


@dataclass(frozen=True, slots=True)
class HasKey:
    concept: Concept
    roles: tuple[Role, ...]

    def __str__(self) -> str:
        return f"{self.concept} HasKey {', '.join(map(str, self.roles))}".rstrip()


@dataclass(frozen=True, slots=True)
class SameIndividual:
    individuals: tuple[str, ...]

    def __str__(self) -> str:
        return _joined("SameAs", [in_axiom(name) for name in self.individuals])


@dataclass(frozen=True, slots=True)
class DifferentIndividuals:
    individuals: tuple[str, ...]

    def __str__(self) -> str:
        keyword = "DifferentFrom" if len(self.individuals) > 1 else "SameAs"  # with one member it says nothing
        return _joined(keyword, [in_axiom(name) for name in self.individuals])


@dataclass(frozen=True, slots=True)
class Sentence:
    """A GF2 sentence or a characteristic of properties, as a concept that holds of everything."""

    concept: Concept
    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, slots=True)
class OtherAxiom:
    """Something that omqa can name but not reason with."""

    construct: Support
    text: str

    def __str__(self) -> str:
        return self.text


Axiom = (
    SubClassOf
    | EquivalentClasses
    | DisjointClasses
    | ClassAssertion
    | SubPropertyOf
    | PropertyChain
    | Functional
    | HasKey
    | SameIndividual
    | DifferentIndividuals
    | Sentence
    | Rule
    | Closed
    | OtherAxiom
)


class Statement(NamedTuple):
    """An axiom, and where it was written."""

    axiom: Axiom
    place: Place
    text: str = ""  # as it was written, where the reader knows. The axioms that one text makes share it

    def __str__(self) -> str:
        return f"{self.text or self.axiom} ({self.place})"


def _joined(keyword: str, operands: list[str]) -> str:
    """A lone operand is written twice."""
    return f" {keyword} ".join(operands if len(operands) > 1 else operands * 2)


def definition(concept: Concept, place: Place, both_ways: bool) -> tuple[str, Statement]:
    """Define a fresh class that contains the concept, or equals it."""
    name = Class(internal(f"class {both_ways:d}{concept!r}"))
    axiom = EquivalentClasses((name, concept)) if both_ways else SubClassOf(concept, name)
    return name.name, Statement(axiom, place, str(concept))


def domain(role: Role, concept: Concept) -> Axiom:
    return SubClassOf(SomeValuesFrom(role, THING), concept)


def range_(role: Role, concept: Concept) -> Axiom:
    return SubClassOf(THING, AllValuesFrom(role, concept))


def empty_property(role: Role) -> Axiom:
    return domain(role, NOTHING)


def equivalent_properties(roles: Sequence[Role]) -> list[Axiom]:
    return [SubPropertyOf(sub, sup) for sub, sup in pairwise([*roles, *roles[:1]])]


def negative_assertion(role: Role, subject: str, target: str) -> Axiom:
    return ClassAssertion(ComplementOf(SomeValuesFrom(role, OneOf((target,)))), subject)


def characteristic(name: str, role: Role) -> Axiom:
    """Return the axiom that a role is `Transitive`, `Symmetric`, `Functional` and so on, by OWL's name."""
    match name:
        case "Transitive":
            return PropertyChain((role, role), role)
        case "Symmetric":
            return SubPropertyOf(role, role.inverse())
        case "Functional" | "InverseFunctional":
            return Functional(role if name == "Functional" else role.inverse())
        case "Asymmetric":
            return Sentence(_never_both([role, role.inverse()]), f"{name} {role}")
    return Sentence(HasSelf(role) if name == "Reflexive" else ComplementOf(HasSelf(role)), f"{name} {role}")


def disjoint_properties(roles: Sequence[Role]) -> Axiom:
    """The roles are a set, but a property that is said to be disjoint from itself alone is empty."""
    members = list(dict.fromkeys(roles))
    if len(members) == 1 < len(roles):
        return empty_property(members[0])
    return Sentence(_never_both(members), f"DisjointProperties {', '.join(map(str, roles))}")


def excluded_pairs(axiom: Axiom) -> list[tuple[Role, Role]]:
    """Return the roles that the axiom keeps from holding of one pair, if it says only that."""
    pairs = []
    match axiom:
        case Sentence(ComplementOf(SomeNeighbour(condition))):
            for case in condition.operands if isinstance(condition, UnionOf) else [condition]:
                match case:
                    case IntersectionOf((Holds(one), Holds(other))):
                        pairs.append((one, other))
                    case _:
                        return []
    return pairs


def disjoint_pairs(axiom: Axiom) -> list[tuple[Role, Role]]:
    """Return the `excluded_pairs` that are of properties, and not of inverses."""
    return [(one, other) for one, other in excluded_pairs(axiom) if not one.inverted and not other.inverted]


def property_chain(chain: Sequence[Role], sup: Role) -> Axiom:
    return SubPropertyOf(chain[0], sup) if len(chain) == 1 else PropertyChain(tuple(chain), sup)


def _never_both(roles: Sequence[Role]) -> Concept:
    return ComplementOf(SomeNeighbour(union(intersection(map(Holds, two)) for two in combinations(roles, 2))))


def concepts_of(axiom: Axiom) -> tuple[Concept, ...]:
    if type(axiom) is SubClassOf:  # most are, and a pattern takes several times as long
        return axiom.sub, axiom.sup
    match axiom:
        case EquivalentClasses(operands) | DisjointClasses(operands):
            return operands
        case ClassAssertion(concept) | Sentence(concept) | HasKey(concept):
            return (concept,)
        case Rule():
            return tuple(predicate for predicate, _ in axiom.atoms if not isinstance(predicate, Role | str))
    return ()


def parts_of(axioms: Iterable[Axiom]) -> Iterable[Concept]:
    """Return the concepts of the axioms and all that are inside those. An object comes once, however it is shared."""
    parts: dict[int, Concept] = {}
    level = {id(concept): concept for axiom in axioms for concept in concepts_of(axiom)}
    while level:
        parts |= level
        level = {key: child for part in level.values() for child in part.children if (key := id(child)) not in parts}
    return parts.values()


@dataclass
class Signature:
    """The names that some axioms use."""

    classes: set[str] = field(default_factory=set)
    properties: set[str] = field(default_factory=set)
    constants: set[str] = field(default_factory=set)
    with_data_ranges: set[str] = field(default_factory=set)  # properties
    datatypes: set[Datatype] = field(default_factory=set)  # with their facets

    def add(self, axiom: Axiom) -> None:
        self.update([axiom])

    def update(self, axioms: Sequence[Axiom], parts: Iterable[Concept] | None = None) -> None:
        """Add the names of the axioms. A caller that has their `parts_of` already passes those."""
        for part in parts_of(axioms) if parts is None else parts:
            if type(part) is Class:
                self.classes.add(part.name)
            elif isinstance(part, WITH_FILLER):
                self.properties.add(part.role.name)
                if type(part.filler) is not Class and is_data_range(part.filler):
                    self.with_data_ranges.add(part.role.name)
            elif type(part) is HasSelf or type(part) is Holds:
                self.properties.add(part.role.name)
            elif type(part) is OneOf:
                self.constants.update(part.terms)
            elif type(part) is Datatype:
                self.datatypes.add(part)
        for axiom in axioms:
            if type(axiom) is not SubClassOf and type(axiom) is not EquivalentClasses:
                self._add_outside_concepts(axiom)

    def _add_outside_concepts(self, axiom: Axiom) -> None:
        match axiom:
            case ClassAssertion(_, individual):
                self.constants.add(individual)
            case SubPropertyOf(subrole, role):
                self.properties.update((subrole.name, role.name))
            case PropertyChain(chain, role):
                self.properties.update(part.name for part in (*chain, role))
            case Functional(role):
                self.properties.add(role.name)
            case HasKey(_, roles):
                self.properties.update(role.name for role in roles)
            case DifferentIndividuals(individuals) | SameIndividual(individuals):
                self.constants.update(individuals)
            case Closed(name):
                (self.classes if axiom.is_class else self.properties).add(name)
            case Rule():
                self.properties.update(role.name for role, _ in axiom.atoms if isinstance(role, Role))
                self.constants.update(term for atom in axiom.atoms for term in atom.terms if isinstance(term, str))


@dataclass(frozen=True)
class Ontology:
    statements: Sequence[Statement]
    signature: Signature
    data_properties: frozenset[str] = frozenset()
    asserted: frozenset[str] = frozenset()  # the classes of the facts
    annotation_properties: frozenset[str] = frozenset()
    object_properties: frozenset[str] = frozenset()  # those that are declared so
    in_syntax: frozenset[str] = frozenset()  # the terms of the triples that are no facts
    header: Sequence[tuple[str, str, str]] = ()  # the triples that declare an ontology, its version and its imports
    # Those of an ontology, with a property that is logical. The database has them, but the axioms do not apply.
    header_annotations: Sequence[tuple[str, str, str]] = ()
    left_out: frozenset[Axiom] | None = None  # the unsupported axioms that it lacks, if such are to be ignored

    @cached_property
    def datatypes(self) -> frozenset[str]:
        """The datatypes that the axioms mention."""
        parts = parts_of(statement.axiom for statement in self.statements)
        return frozenset(part.name for part in parts if isinstance(part, Datatype))

    @cached_property
    def has_rules(self) -> bool:
        return any(isinstance(statement.axiom, Rule) for statement in self.statements)

    def extended(self, statements: Sequence[Statement]) -> "Ontology":
        signature = Signature(*map(set, vars(self.signature).values()))
        signature.update([statement.axiom for statement in statements])
        data_properties = self.data_properties | (signature.with_data_ranges - self.signature.with_data_ranges)
        return replace(
            self, statements=[*self.statements, *statements], signature=signature, data_properties=data_properties
        )
