"""Concepts of ALCIQ to clauses, by polarity.

Invariant: every model of what was required extends to a model of the clauses, and every model of the clauses
satisfies what was required. Chains are the exception: they become edge clauses, which preserves classes but not
role atoms.

A fresh atom stands for a subconcept in one direction only. A disjunct that merely denies something,
such as ∀r.¬A, goes into the body, so Horn axioms give Horn clauses.

A class with a definition has a second atom, for where it is *claimed*: by a fact, or by any axiom but the definition.
Only that one is unfolded. What was found to be in the class by its definition has the witnesses for that already.
"""

from collections.abc import Hashable
from copy import copy
from itertools import pairwise

from omqa.logic.concepts import (
    NOTHING,
    THING,
    UNIVERSAL,
    AllValuesFrom,
    Cardinality,
    Class,
    ComplementOf,
    Concept,
    IntersectionOf,
    Role,
    SomeValuesFrom,
    UnionOf,
    intersection,
    union,
)
from omqa.logic.sharing import LARGE_TREE
from omqa.logic.terms import internal
from omqa.normalize.clauses import (
    ANYTHING,
    INDIVIDUAL,
    RESERVED_ATOMS,
    VALUE,
    AtMost,
    EdgeClause,
    Existential,
    NodeClause,
)
from omqa.normalize.edge_objects import ENDS
from omqa.normalize.roles import RoleHierarchy, to_child

# owl:Thing in a query. `THING` would be simplified away, and so would match data values too.
AN_INDIVIDUAL = Class(internal("individual"))


def value_of_property(name: str) -> Class:
    """Of the values without a literal, for this property and those connected to it, of which it is the least."""
    return Class(internal(f"value of {name}"))


class Clausifier:
    def __init__(self, roles: RoleHierarchy, data_properties: frozenset[str]) -> None:
        self.atoms = RESERVED_ATOMS
        self.classes = {THING.name: INDIVIDUAL, AN_INDIVIDUAL.name: INDIVIDUAL}
        self.unfolding_atoms: dict[str, int] = {}
        self.node_clauses: list[NodeClause] = []
        self.edge_clauses: list[EdgeClause] = []
        self.existentials: list[Existential] = []
        self.numbers: dict[Existential, int] = {}  # of the witnesses that ask for more than one neighbour
        self.at_most: list[AtMost] = []
        self.sorts = frozenset({ANYTHING, INDIVIDUAL, VALUE})
        self.nullary: dict[Hashable, int] = {}  # the atoms that hold of all objects or none, by what they stand for
        self._roles, self._data_properties = roles, data_properties
        self._heads: dict[Concept, int] = {}
        self._bodies: dict[tuple[Concept, int], int] = {}
        self._complements: dict[Concept, Concept | None] = {}
        self._heads_by_complement: dict[Concept, int] = {}  # of the large concepts, and their parts
        self._carriers: dict[tuple[Role, int], int] = {}
        self.node([self.atom(NOTHING.name)], [])

    def copy(self) -> "Clausifier":
        other = copy(self)
        vars(other).update({name: copy(part) for name, part in vars(other).items() if isinstance(part, list | dict)})
        return other

    def require(self, body: list[int], concept: Concept) -> None:
        """Whatever has all of the body, or without one every individual, is in the concept."""
        if concept == THING:
            return
        disjuncts = concept.operands if isinstance(concept, UnionOf) else () if concept == NOTHING else (concept,)
        if not body and isinstance(concept, AllValuesFrom) and concept.role == UNIVERSAL:
            if concept.filler.size > LARGE_TREE:
                self.node([INDIVIDUAL], [self.head(concept.filler)])
            else:
                self.require([], concept.filler)
            return
        if not body and isinstance(concept, IntersectionOf):
            for operand in concept.operands:
                self.require([], operand)
            return
        denials = [disjunct for disjunct in disjuncts if _denies(disjunct)]
        heads = [disjunct for disjunct in disjuncts if not _denies(disjunct)]
        if not body and len(denials) == len(heads) == 1 and isinstance(heads[0], Class):
            self._derive(denials[0], self.head(heads[0]))
            return
        body = [*body, *map(self.body, denials)] or [INDIVIDUAL]
        match heads:
            # A large part gets an atom, or else it would be unfolded once for each path that leads to it.
            case [IntersectionOf(operands) as whole] if not denials or whole.size <= LARGE_TREE:
                for operand in operands:
                    self.require(body, operand)
            case [AllValuesFrom(role, filler)] if len(body) == 1:
                self._edge(body[0], role, self.head(filler))
            case [SomeValuesFrom(role, filler)] if len(body) == 1:
                self._witness(body[0], role, filler, 1)
            case [Cardinality(role, filler, least, None)] if len(body) == 1:
                self._witness(body[0], role, filler, least)
            case [Cardinality(role, ComplementOf(uncounted), _, int(most))] if len(body) == 1:
                sort = VALUE if role.name in self._data_properties else INDIVIDUAL
                self.at_most.append(
                    AtMost(body[0], most, role, ANYTHING if uncounted == NOTHING else self.body(uncounted, sort))
                )
            case _:
                self.node(body, [self.head(head) for head in heads])

    def disjoint(self, complements: list[Concept]) -> None:
        """Halves are disjoint from each other and within themselves: linearly many clauses, in short chains."""
        groups = [self.body(concept) for concept in complements if concept != THING]
        while len(groups) > 1:
            merged = groups[-1:] if len(groups) % 2 else []
            for first, second in zip(groups[::2], groups[1::2], strict=False):
                self.node([first, second], [])
                if len(groups) > 2:
                    merged.append(self.fresh())
                    self.node([first], merged[-1:])
                    self.node([second], merged[-1:])
            groups = merged

    def reserve(self, name: str) -> None:
        """For a class that `define` is to define. It must not have been claimed yet."""
        self.unfolding_atoms[name] = self.fresh()
        self.node([self.unfolding_atoms[name]], [self.atom(name)])

    def define(self, name: str, concept: Concept, complement: Concept) -> None:
        """The complement must merely deny, so that the class is found only where the concept holds."""
        self.require([self.unfolding_atoms[name]], concept)
        self.require([], union([complement, self.named(self.atom(name))]))

    def abbreviate(self, concept: Concept) -> Concept:
        """A literal that implies the concept."""
        if isinstance(concept, Class | ComplementOf):
            return concept
        return ComplementOf(self.named(self.body(concept))) if _denies(concept) else self.named(self.head(concept))

    def head(self, concept: Concept) -> int:
        """An atom that implies the concept."""
        if isinstance(concept, Class):
            return ANYTHING if concept == THING else self.unfolding_atoms.get(concept.name) or self.atom(concept.name)
        if concept not in self._heads:
            self._heads[concept] = self.fresh()
            complement = self._complement(concept) if concept.size > LARGE_TREE else self._complements.get(concept)
            self.require([self._heads[concept]], concept)
            if complement is not None:
                self._heads_by_complement[complement] = self._heads[concept]
                self._link(complement)
        return self._heads[concept]

    def unfolding_atom(self, name: str) -> int:
        """The atom that a fact of the class gives. The class must have one."""
        return self.unfolding_atoms.get(name) or self.classes[name]

    def node(self, body: list[int], head: list[int]) -> None:
        if set(body).isdisjoint(head):
            self.node_clauses.append(NodeClause(frozenset(body), frozenset(head)))

    def atom(self, name: str) -> int:
        if name not in self.classes:
            self.classes[name] = self.fresh()
        return self.classes[name]

    def named(self, atom: int) -> Class:
        self.classes[name := internal(f"atom {atom}")] = atom
        return Class(name)

    def fresh(self) -> int:
        self.atoms += 1
        return self.atoms

    def _derive(self, denial: Concept, head: int) -> None:
        """Whatever is outside the denial has the head."""
        match denial:
            case IntersectionOf(operands):
                for operand in operands:
                    self._derive(operand, head)
            case UnionOf(operands):
                self.node([self.body(operand) for operand in operands], [head])
            case AllValuesFrom(role, filler):
                self._edge(ANYTHING if filler == NOTHING else self.body(filler), role.inverse(), head)
            case _:
                self.node([self.body(denial)], [head])

    def body(self, concept: Concept, sort: int = INDIVIDUAL) -> int:
        """An atom that holds of whatever is of the sort and outside the concept."""
        match concept:
            case ComplementOf(Class(name)):
                return self.atom(name)
            case Class() if concept == NOTHING:
                return INDIVIDUAL
        key = concept, INDIVIDUAL if _denies(concept) else sort
        if key not in self._bodies:
            atom = self._bodies[key] = self.fresh()
            if _denies(concept):
                self._derive(concept, atom)
                self._link(concept)
            else:
                self.node([sort], [atom, self.head(concept)])
        return self._bodies[key]

    def _link(self, complement: Concept) -> None:
        """What is made to be in a large concept is at once outside its complement, as far as that has atoms.

        That follows anyway, but only from the leaves of its tree, and the tableau would unfold all of that.
        """
        if (head := self._heads_by_complement.get(complement)) is None:
            return
        if (complement, INDIVIDUAL) in self._bodies:
            self.node([head], [self._bodies[complement, INDIVIDUAL]])
        if complement in self._heads:
            self.node([head, self._heads[complement]], [])

    def _complement(self, concept: Concept) -> Concept | None:
        """In negation normal form. None if the concept counts."""
        if concept not in self._complements:
            complement: Concept | None = None
            match concept:
                case Class():
                    complement = {THING: NOTHING, NOTHING: THING}.get(concept) or ComplementOf(concept)
                case ComplementOf(operand):
                    complement = operand
                case SomeValuesFrom(role, filler) | AllValuesFrom(role, filler):
                    dual = AllValuesFrom if isinstance(concept, SomeValuesFrom) else SomeValuesFrom
                    complement = None if (inner := self._complement(filler)) is None else dual(role, inner)
                case IntersectionOf(operands) | UnionOf(operands):
                    parts = [part for part in map(self._complement, operands) if part is not None]
                    if len(parts) == len(operands):
                        complement = union(parts) if isinstance(concept, IntersectionOf) else intersection(parts)
            self._complements[concept] = complement
        return self._complements[concept]

    def _witness(self, trigger: int, role: Role, filler: Concept, number: int) -> None:
        sorts = set() if role == ENDS[0].inverse() else {INDIVIDUAL}
        if role.name in self._data_properties and not role.inverted:
            sorts = {VALUE, self.head(value_of_property(min(self._roles.connected([role.name]))))}
            self.sorts |= sorts
        self.existentials.append(
            witness := Existential(trigger, to_child(role), frozenset({ANYTHING, *sorts, self.head(filler)}))
        )
        if number > self.numbers.get(witness, 1):
            self.numbers[witness] = number

    def _edge(self, body: int, role: Role, head: int, unfolding: frozenset[Role] = frozenset()) -> None:
        """A ⊑ ∀r.B, also along the paths that chains make."""
        if role.name == UNIVERSAL.name:
            if head not in self.nullary:
                self.nullary[head] = self.fresh()
                self.node([INDIVIDUAL, self.nullary[head]], [head])
            self.node([INDIVIDUAL, body], [self.nullary[head]])
            return
        self.edge_clauses.append(EdgeClause(body, role, head))
        if body in (ANYTHING, INDIVIDUAL) and not self._roles.is_chained(role):
            return  # the last edge of a path already brings the head
        for composite in self._roles.widest_composite(role):
            if composite not in unfolding:  # else the chains are not regular
                self.node([body], [self._automaton(composite, head, unfolding | {composite})])

    def _automaton(self, composite: Role, head: int, unfolding: frozenset[Role]) -> int:
        """The atom for ∀composite.head: the first state of an automaton that reads the paths which imply the role."""
        if (composite, head) in self._carriers:
            return self._carriers[composite, head]
        first = self._carriers[composite, head] = self.fresh()
        self.edge_clauses.append(EdgeClause(first, composite, last := self.fresh()))
        self.node([last], [head])
        for below in self._roles.widest_composite(composite, strictly=True):
            if below not in unfolding:
                self.node([first], [self._automaton(below, last, unfolding | {below})])
        for chain in self._roles.chains_of(composite):
            if chain == (composite, composite):
                self.node([last], [first])
                continue
            start, path, end = first, chain, last
            if chain[0] == composite:
                start, path = last, chain[1:]
            elif chain[-1] == composite:
                path, end = chain[:-1], first
            states = [start, *(self.fresh() for _ in path[1:]), end]
            for role, (before, after) in zip(path, pairwise(states), strict=True):
                self._edge(before, role, after, unfolding)
        return first


def _denies(concept: Concept) -> bool:
    """Is the complement built from classes by and, or and some alone?"""
    stack, seen = [concept], set[Concept]()
    while stack:
        part = stack.pop()
        if isinstance(part, IntersectionOf | UnionOf | AllValuesFrom):
            stack += () if part in seen else part.children
            seen.add(part)
        elif not isinstance(part, ComplementOf) and part != NOTHING:
            return False
    return True
