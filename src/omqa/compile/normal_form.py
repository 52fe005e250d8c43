"""Axioms to clauses, by polarity.

Invariant: every model of the axioms extends to a model of the clauses, and every model of the clauses is
a model of the axioms that are not listed in `weakened`. Transitivity is the exception: it becomes edge
clauses, which preserves classes but not role atoms.

A fresh atom stands for a subconcept in one direction only. A disjunct that merely denies something,
such as ∀r.¬A, goes into the body, so Horn axioms give Horn clauses.
"""

from collections.abc import Iterable
from copy import copy
from functools import cached_property

from omqa.compile.clauses import (
    ANYTHING,
    INDIVIDUAL,
    RESERVED_ATOMS,
    EdgeClause,
    NodeClause,
    Theory,
    Witness,
)
from omqa.compile.roles import RoleHierarchy, to_child
from omqa.compile.weaken import MARKER, UNIVERSAL, nnf
from omqa.deadline import check_time
from omqa.logic.axioms import (
    Axiom,
    ClassAssertion,
    DifferentIndividuals,
    DisjointClasses,
    EquivalentClasses,
    Ontology,
    OtherAxiom,
    Statement,
    SubClassOf,
    SubPropertyOf,
    empty_property,
)
from omqa.logic.concepts import (
    NOTHING,
    THING,
    AllValuesFrom,
    Class,
    ComplementOf,
    Concept,
    IntersectionOf,
    Role,
    SomeValuesFrom,
    UnionOf,
    union,
)
from omqa.logic.vocabulary import BOTTOM_PROPERTIES, OWL_THING, TOP_PROPERTIES

# owl:Thing in a query. `THING` would be simplified away, and so would match data values too.
AN_INDIVIDUAL = Class("\0individual")


class NormalForm:
    """The clauses of an ontology, and what ties their atoms to the data."""

    def __init__(self, ontology: Ontology, looping: Iterable[str] = ()) -> None:
        """`looping` names the properties for which the data has a fact r(a, a)."""
        self.roles = RoleHierarchy(statement.axiom for statement in ontology.statements)
        self.classes = {OWL_THING: INDIVIDUAL, AN_INDIVIDUAL.name: INDIVIDUAL}
        self.assertions: list[tuple[int, str]] = []
        self.weakened: list[tuple[str, Statement]] = []
        self._data_properties = ontology.data_properties
        self._atoms = RESERVED_ATOMS
        self._node_clauses: list[NodeClause] = []
        self._edge_clauses: list[EdgeClause] = []
        self._witnesses: list[Witness] = []
        self._heads: dict[Concept, int] = {}
        self._bodies: dict[Concept, int] = {}
        self._carriers: dict[tuple[Role, int], int] = {}
        self.loops = {name: self._fresh() for name in looping}
        self._atom(NOTHING.name)
        self._node([self.classes[NOTHING.name]], [])
        for name in sorted(BOTTOM_PROPERTIES):
            self._add(empty_property(Role(name)), set())
        for statement in ontology.statements:
            check_time()
            lost: set[str] = set()
            self._add(statement.axiom, lost)
            self.weakened += [(construct, statement) for construct in sorted(lost)]

    def extended(self, axioms: Iterable[Axiom]) -> "NormalForm":
        """A copy with more class axioms. Atoms keep their numbers."""
        other = copy(self)
        vars(other).pop("theory", None)
        vars(other).update({name: copy(part) for name, part in vars(other).items() if isinstance(part, list | dict)})
        for axiom in axioms:
            other._add(axiom, set())
        return other

    @cached_property
    def theory(self) -> Theory:
        return Theory(self._atoms, self._node_clauses, self._edge_clauses, self._witnesses, self.roles)

    def _add(self, axiom: Axiom, lost: set[str]) -> None:
        match axiom:
            case SubClassOf(sub, sup):
                self._include(sub, sup, lost)
            case EquivalentClasses(operands) if operands:
                hub = next((operand for operand in operands if isinstance(operand, Class)), operands[0])
                for operand in operands:
                    if operand is not hub:
                        self._include(hub, operand, lost)
                        self._include(operand, hub, lost)
            case DisjointClasses(operands):
                self._disjoint([nnf(operand, False, lost) for operand in dict.fromkeys(operands)])
                if len(operands) == 2 and operands[0] == operands[1]:
                    self._include(operands[0], NOTHING, lost)
            case ClassAssertion(concept, individual):
                self.assertions.append((self._head(nnf(concept, True, lost)), individual))
            case DifferentIndividuals(individuals) if len(individuals) > len(set(individuals)) == 1:
                # Distinct names need no clause: nothing in the logic can make two of them equal.
                self._include(THING, NOTHING, lost)
            case SubPropertyOf(subrole, role) if subrole.name in TOP_PROPERTIES and role.name not in TOP_PROPERTIES:
                lost.add(UNIVERSAL)
            case OtherAxiom(construct):
                lost.add(construct)

    def _include(self, sub: Concept, sup: Concept, lost: set[str]) -> None:
        self._require([], union([nnf(sub, False, lost), nnf(sup, True, lost)]))

    def _disjoint(self, complements: list[Concept]) -> None:
        """Halves are disjoint from each other and within themselves: linearly many clauses, in short chains."""
        groups = [self._body(concept) for concept in complements if concept != THING]
        while len(groups) > 1:
            merged = groups[-1:] if len(groups) % 2 else []
            for first, second in zip(groups[::2], groups[1::2], strict=False):
                self._node([first, second], [])
                if len(groups) > 2:
                    merged.append(self._fresh())
                    self._node([first], merged[-1:])
                    self._node([second], merged[-1:])
            groups = merged

    def _require(self, body: list[int], concept: Concept) -> None:
        """Whatever has all of the body is in the concept, which is in negation normal form."""
        if concept == THING:
            return
        disjuncts = concept.operands if isinstance(concept, UnionOf) else () if concept == NOTHING else (concept,)
        denials = [disjunct for disjunct in disjuncts if _denies(disjunct)]
        heads = [disjunct for disjunct in disjuncts if not _denies(disjunct)]
        if not body and len(denials) == len(heads) == 1 and isinstance(heads[0], Class):
            self._derive(denials[0], self._head(heads[0]))
            return
        body = [*body, *map(self._body, denials)] or [INDIVIDUAL]
        match heads:
            case [IntersectionOf(operands)]:
                for operand in operands:
                    self._require(body, operand)
            case [AllValuesFrom(role, filler)] if len(body) == 1:
                self._edge(body[0], role, self._head(filler))
            case [SomeValuesFrom(role, filler)] if len(body) == 1:
                sort = ANYTHING if role.name in self._data_properties else INDIVIDUAL
                self._witnesses.append(
                    Witness(body[0], to_child(role), frozenset({ANYTHING, sort, self._head(filler)}))
                )
            case _:
                self._node(body, [self._head(head) for head in heads])

    def _derive(self, denial: Concept, head: int) -> None:
        """Whatever is outside the denial has the head."""
        match denial:
            case IntersectionOf(operands):
                for operand in operands:
                    self._derive(operand, head)
            case UnionOf(operands):
                self._node([self._body(operand) for operand in operands], [head])
            case AllValuesFrom(role, filler):
                self._edge(ANYTHING if filler == NOTHING else self._body(filler), role.inverse(), head)
            case _:
                self._node([self._body(denial)], [head])

    def _head(self, concept: Concept) -> int:
        """An atom that implies the concept."""
        if isinstance(concept, Class):
            return ANYTHING if concept == THING else self._atom(concept.name)
        if concept not in self._heads:
            self._heads[concept] = self._fresh()
            self._require([self._heads[concept]], concept)
        return self._heads[concept]

    def _body(self, concept: Concept) -> int:
        """An atom that holds of whatever is outside the concept."""
        match concept:
            case ComplementOf(Class(name)):
                return self._atom(name)
            case Class() if concept == NOTHING:
                return INDIVIDUAL
        if concept not in self._bodies:
            atom = self._bodies[concept] = self._fresh()
            if _denies(concept):
                self._derive(concept, atom)
            else:
                self._node([INDIVIDUAL], [atom, self._head(concept)])
        return self._bodies[concept]

    def _node(self, body: list[int], head: list[int]) -> None:
        if set(body).isdisjoint(head):
            self._node_clauses.append(NodeClause(frozenset(body), frozenset(head)))

    def _edge(self, body: int, role: Role, head: int) -> None:
        """A ⊑ ∀s.B. For a transitive t below s also A ⊑ ∀t.X, X ⊑ ∀t.X and X ⊑ B."""
        self._step(body, role, head)
        if body in (ANYTHING, INDIVIDUAL):  # the last edge of a path already brings the head
            return
        for transitive in self.roles.transitive_below(role):
            if (transitive, head) not in self._carriers:
                carrier = self._carriers[transitive, head] = self._fresh()
                self._step(carrier, transitive, carrier)
                self._node([carrier], [head])
            self._step(body, transitive, self._carriers[transitive, head])

    def _step(self, body: int, role: Role, head: int) -> None:
        self._edge_clauses.append(EdgeClause(body, role, head))
        for name in sorted({below.name for below in self.roles.below(role)} & self.loops.keys()):
            self._node([body, self.loops[name]], [head])

    def _atom(self, name: str) -> int:
        if name not in self.classes:
            self.classes[name] = self._fresh()
            if name.startswith(MARKER):
                self.assertions.append((self.classes[name], name.removeprefix(MARKER)))
        return self.classes[name]

    def _fresh(self) -> int:
        self._atoms += 1
        return self._atoms


def _denies(concept: Concept) -> bool:
    """Is the complement built from classes by and, or and some alone?"""
    match concept:
        case IntersectionOf(operands) | UnionOf(operands):
            return all(map(_denies, operands))
        case AllValuesFrom(_, filler):
            return _denies(filler)
    return isinstance(concept, ComplementOf) or concept == NOTHING
