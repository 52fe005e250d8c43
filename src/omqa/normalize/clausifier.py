"""The structural transformation of ALCIQ concepts into clauses, by polarity (Plaisted and Greenbaum 1986).

Invariant: every model of what was required extends to a model of the clauses, and every model of the clauses satisfies
what was required. Property chains are the exception: they become role automata over edge clauses (Horrocks and Sattler
2004), which preserve the entailed classes but not the entailed role assertions.

A fresh atom stands for a subconcept in one direction only: a *head* atom implies its concept, and a *body* atom is
implied by the complement of its concept. A disjunct is *absorbable* if its complement is built from classes by ⊓, ⊔ and
∃ alone, as that of ∀r.¬A is. Such a disjunct is absorbed into the body, so Horn axioms give Horn clauses.

A definition A ≡ C is *lazily unfolded*. A has a second atom, which is set by an assertion or by any axiom but the
definition, and only that atom implies C. An object that was recognised as an A because it is a C already has the
successors that C asks for, and gets no further ones. A model of the clauses then satisfies the definition where each A
is unfolded or recognised, as it is in a minimal model.
"""

from collections.abc import Hashable, Iterable
from copy import copy
from typing import NamedTuple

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
from omqa.normalize.automata import RoleAutomata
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
from omqa.normalize.edge_objects import ENDS, reified_roles
from omqa.normalize.roles import RoleHierarchy, plain, to_child

# owl:Thing in a query. `THING` would be simplified away, and so would match data values too.
AN_INDIVIDUAL = Class(internal("individual"))
_NEGATIVE = IntersectionOf, UnionOf, AllValuesFrom  # the constructors of an absorbable concept


def value_of_property(name: str) -> Class:
    """Return the class of the anonymous data values of a group of properties, given the least name in the group."""
    return Class(internal(f"value of {name}"))


class Contents(NamedTuple):
    """All that a `Clausifier` has gathered before its alphabet is fixed."""

    atoms: int
    classes: dict[str, int]
    unfolding_atoms: dict[str, int]
    node_clauses: list[NodeClause]
    edge_clauses: list[EdgeClause]
    existentials: list[Existential]
    numbers: dict[Existential, int]
    at_most: list[AtMost]
    sorts: frozenset[int]
    nullary: dict[Hashable, int]
    heads: dict[Concept, int]
    bodies: dict[tuple[Concept, int], int]
    complements: dict[Concept, Concept | None]
    heads_by_complement: dict[Concept, int]
    waiting: list[EdgeClause]


class Clausifier:
    """A growing set of clauses, with the atoms that stand for classes and subconcepts."""

    def __init__(self, roles: RoleHierarchy, data_properties: frozenset[str]) -> None:
        self.atoms = RESERVED_ATOMS
        self.classes = {THING.name: INDIVIDUAL, AN_INDIVIDUAL.name: INDIVIDUAL}
        self.unfolding_atoms: dict[str, int] = {}  # by defined class: the atom at which its definition is unfolded
        self.node_clauses: list[NodeClause] = []
        self.edge_clauses: list[EdgeClause] = []
        self.existentials: list[Existential] = []
        self.numbers: dict[Existential, int] = {}  # the n of each at-least restriction with n > 1
        self.at_most: list[AtMost] = []
        self.sorts = frozenset({ANYTHING, INDIVIDUAL, VALUE})
        self.nullary: dict[Hashable, int] = {}  # the atoms that hold of all objects or none, by what they stand for
        self._roles, self._data_properties = roles, data_properties
        self._heads: dict[Concept, int] = {}
        self._bodies: dict[tuple[Concept, int], int] = {}
        self._complements: dict[Concept, Concept | None] = {}
        self._heads_by_complement: dict[Concept, int] = {}  # of the large concepts, and their parts
        self._automata: RoleAutomata | None = None
        self._waiting: list[EdgeClause] = []  # for the alphabet of the automata
        self._states: dict[tuple[int, int], int] = {}  # the atom for a state and a head
        self.node([self.atom(NOTHING.name)], [])

    def copy(self) -> "Clausifier":
        other = copy(self)
        vars(other).update({name: copy(part) for name, part in vars(other).items() if isinstance(part, list | dict)})
        return other

    def contents(self) -> Contents:
        assert self._automata is None
        return Contents(*(getattr(self, self._attribute(field)) for field in Contents._fields))

    def resume(self, contents: Contents) -> None:
        """Go on where a clausifier with the same roles and data properties has stopped. It takes over the contents."""
        for field, value in contents._asdict().items():
            setattr(self, self._attribute(field), value)

    def _attribute(self, field: str) -> str:
        return field if hasattr(self, field) else f"_{field}"

    def require(self, body: list[int], concept: Concept) -> None:
        """Add clauses for body ⊑ concept, where the body is a conjunction of atoms. An empty body is owl:Thing."""
        if isinstance(concept, Class):
            if concept.name != THING.name:
                self.node(body or [INDIVIDUAL], [] if concept.name == NOTHING.name else [self.head(concept)])
            return
        if isinstance(concept, SomeValuesFrom) and len(body) < 2:
            self._existential(body[0] if body else INDIVIDUAL, concept.role, concept.filler, 1)
            return
        if isinstance(concept, IntersectionOf) and (not body or concept.size <= LARGE_TREE):
            for operand in concept.operands:
                self.require(body, operand)
            return
        disjuncts = concept.operands if isinstance(concept, UnionOf) else (concept,)
        if not body and isinstance(concept, AllValuesFrom) and concept.role == UNIVERSAL:
            if concept.filler.size > LARGE_TREE:
                self.node([INDIVIDUAL], [self.head(concept.filler)])
            else:
                self.require([], concept.filler)
            return
        absorbed: list[Concept] = []
        heads: list[Concept] = []
        for disjunct in disjuncts:
            (absorbed if _is_absorbable(disjunct) else heads).append(disjunct)
        if not body and len(absorbed) == len(heads) == 1 and isinstance(heads[0], Class):
            self._derive(absorbed[0], self.head(heads[0]))
            return
        body = [*body, *map(self.body, absorbed)] or [INDIVIDUAL]
        match heads:
            # A large part gets an atom, or else it would be unfolded once for each path that leads to it.
            case [IntersectionOf(operands) as whole] if not absorbed or whole.size <= LARGE_TREE:
                for operand in operands:
                    self.require(body, operand)
            case [AllValuesFrom(role, filler)] if len(body) == 1:
                self._edge(body[0], role, self.head(filler))
            case [SomeValuesFrom() as restriction] if len(body) == 1:
                self.require(body, restriction)
            case [Cardinality(role, filler, least, None)] if len(body) == 1:
                self._existential(body[0], role, filler, least)
            case [Cardinality(role, ComplementOf(uncounted), _, int(most))] if len(body) == 1:
                sort = VALUE if role.name in self._data_properties else INDIVIDUAL
                self.at_most.append(
                    AtMost(body[0], most, role, ANYTHING if uncounted == NOTHING else self.body(uncounted, sort))
                )
            case _:
                self.node(body, [self.head(head) for head in heads])

    def disjoint(self, complements: list[Concept]) -> None:
        """Make some concepts pairwise disjoint, given their complements.

        They are paired off as in a tournament, which takes linearly many clauses, in chains of logarithmic length.
        """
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
        """Give an unfolding atom to a class that `define` is to define. The class must not be in any head yet."""
        self.unfolding_atoms[name] = self.fresh()
        self.node([self.unfolding_atoms[name]], [self.atom(name)])

    def define(self, name: str, concept: Concept, complement: Concept) -> None:
        """Add the lazily unfolded definition name ≡ concept.

        The complement of the concept must be absorbable, so that the class is recognised only where the concept holds.
        """
        self.require([self.unfolding_atoms[name]], concept)
        if complement != THING:
            self._derive(complement, self.atom(name))

    def abbreviate(self, concept: Concept) -> Concept:
        """Return a class, or the complement of one, that implies the concept."""
        if isinstance(concept, Class | ComplementOf):
            return concept
        return (
            ComplementOf(self.named(self.body(concept))) if _is_absorbable(concept) else self.named(self.head(concept))
        )

    def head(self, concept: Concept) -> int:
        """Return an atom that implies the concept, for use in a head."""
        if isinstance(concept, Class):
            name = concept.name
            return ANYTHING if name == THING.name else self.unfolding_atoms.get(name) or self.atom(name)
        if (atom := self._heads.get(concept)) is None:
            atom = self._heads[concept] = self.fresh()
            complement = self._complement(concept) if concept.size > LARGE_TREE else self._complements.get(concept)
            self.require([atom], concept)
            if complement is not None:
                self._heads_by_complement[complement] = atom
                self._link(complement)
        return atom

    def unfolding_atom(self, name: str) -> int:
        """Return the atom that an assertion of the class sets. The class must have an atom already."""
        return self.unfolding_atoms.get(name) or self.classes[name]

    def node(self, body: list[int], head: list[int]) -> None:
        """Add a node clause, unless it is a tautology."""
        if (atoms := frozenset(body)).isdisjoint(head):
            self.node_clauses.append(tuple.__new__(NodeClause, (atoms, frozenset(head))))  # twice as fast

    def atom(self, name: str) -> int:
        """Return the atom of a named class, which is made if it is new."""
        return self.classes.get(name) or self.classes.setdefault(name, self.fresh())

    def named(self, atom: int) -> Class:
        """Return a class that stands for the atom, so that it can be used in a concept."""
        name = internal(f"atom {atom}")
        self.classes[name] = atom
        return Class(name)

    def fresh(self) -> int:
        self.atoms += 1
        return self.atoms

    def _derive(self, absorbable: Concept, head: int) -> None:
        """Add Horn clauses that derive the head of whatever is outside an absorbable concept."""
        match absorbable:
            case IntersectionOf(operands):
                for operand in operands:
                    self._derive(operand, head)
            case UnionOf(operands):
                self.node([self.body(operand) for operand in operands], [head])
            case AllValuesFrom(role, filler):
                self._edge(ANYTHING if filler == NOTHING else self.body(filler), role.inverse(), head)
            case _:
                self.node([self.body(absorbable)], [head])

    def body(self, concept: Concept, sort: int = INDIVIDUAL) -> int:
        """Return an atom that holds of whatever is of the sort and outside the concept, for use in a body."""
        if isinstance(concept, ComplementOf) and isinstance(concept.operand, Class):
            return self.atom(concept.operand.name)
        if isinstance(concept, Class) and concept.name == NOTHING.name:
            return INDIVIDUAL
        is_absorbable = _is_absorbable(concept)
        key = concept, INDIVIDUAL if is_absorbable else sort
        if (atom := self._bodies.get(key)) is None:
            atom = self._bodies[key] = self.fresh()
            if is_absorbable:
                self._derive(concept, atom)
                self._link(concept)
            else:
                self.node([sort], [atom, self.head(concept)])
        return atom

    def _link(self, complement: Concept) -> None:
        """Relate the head atom of a large concept directly to the atoms of its complement, if that has any.

        The clauses follow anyway, but only from the leaves of the concept's tree, and the tableau would unfold all of
        that.
        """
        if (head := self._heads_by_complement.get(complement)) is None:
            return
        if (complement, INDIVIDUAL) in self._bodies:
            self.node([head], [self._bodies[complement, INDIVIDUAL]])
        if complement in self._heads:
            self.node([head, self._heads[complement]], [])

    def _complement(self, concept: Concept) -> Concept | None:
        """Return the complement in negation normal form, or None if the concept has a number restriction."""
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

    def _existential(self, trigger: int, role: Role, filler: Concept, number: int) -> None:
        """Add trigger ⊑ ≥number role.filler."""
        sorts = set() if role == ENDS[0].inverse() else {INDIVIDUAL}
        if role.name in self._data_properties and not role.inverted:
            sorts = {VALUE, self.head(value_of_property(min(self._roles.connected([role.name]))))}
            self.sorts |= sorts
        if not self.may_have_edges(role):
            raise ValueError(f"the role automata were made without edges of {role}")
        existential = Existential(trigger, to_child(role), frozenset({ANYTHING, *sorts, self.head(filler)}))
        self.existentials.append(existential)
        if number > self.numbers.get(existential, 1):
            self.numbers[existential] = number

    def _edge(self, body: int, role: Role, head: int) -> None:
        """Add body ⊑ ∀role.head, also along the paths that property chains turn into the role."""
        if role.name == UNIVERSAL.name:
            if head not in self.nullary:
                self.nullary[head] = self.fresh()
                self.node([INDIVIDUAL, self.nullary[head]], [head])
            self.node([INDIVIDUAL, body], [self.nullary[head]])
            return
        self.edge_clauses.append(EdgeClause(body, role, head))
        # For a range, the last edge of a path of a transitive role already brings the head.
        if not self._roles.is_simple(role) and (body not in (ANYTHING, INDIVIDUAL) or self._roles.is_chained(role)):
            self._along_paths(EdgeClause(body, role, head))

    def fix_alphabet(self, properties: Iterable[str]) -> None:
        """Add the role automata, given that only these properties and those of the clauses can have edges."""
        names = {*properties, *(plain(existential.role).name for existential in self.existentials)}
        names.update(role.name for role in reified_roles(self.classes).values())
        self._automata, waiting, self._waiting = RoleAutomata(self._roles, names), self._waiting, []
        for clause in waiting:
            self._along_paths(clause)

    def may_have_edges(self, role: Role) -> bool:
        """Tell whether the role automata, if they have been made, would read an edge of the role where it matters."""
        return not self._automata or role in self._automata.letters or not self._roles.is_step(role)

    def _along_paths(self, clause: EdgeClause) -> None:
        """Run the automaton of the clause's role from its body to its head.

        A state is an atom for each head, and a move is an edge clause. The body stands in for the initial state, so
        an object gets no atom until an edge has been read.
        """
        if (automata := self._automata) is None:
            self._waiting.append(clause)
            return
        body, role, head = clause
        initial = automata.initial(role)
        pending = [] if initial is None else [(body, initial)]
        while pending:
            atom, state = pending.pop()
            for letter, target in automata.widest_moves(state):
                accepting, moves = automata.states[target]
                if moves and (target, head) not in self._states:
                    self._states[target, head] = self.fresh()
                    pending.append((self._states[target, head], target))
                    if accepting:
                        self.node([self._states[target, head]], [head])
                if moves or atom != body:  # else the clause itself reads that one edge
                    self.edge_clauses.append(EdgeClause(atom, letter, self._states[target, head] if moves else head))


def _is_absorbable(concept: Concept) -> bool:
    """Tell whether the complement of a concept in negation normal form is built from classes by ⊓, ⊔ and ∃ alone."""
    stack, is_large = [concept], concept.size > LARGE_TREE
    seen: set[Concept] = set()
    while stack:
        part = stack.pop()
        if isinstance(part, _NEGATIVE):
            if is_large:  # and so may share its parts
                if part in seen:
                    continue
                seen.add(part)
            stack += part.children
        elif not isinstance(part, ComplementOf) and not (isinstance(part, Class) and part.name == NOTHING.name):
            return False
    return True
