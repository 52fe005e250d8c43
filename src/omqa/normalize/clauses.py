"""The clauses of the normal form, and their indexes.

An *atom* is a positive integer that stands for a named class or for a subconcept. A literal is an atom or its negative.
A *witness* of an existential restriction is a successor that satisfies it.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from omqa.logic.concepts import Role
from omqa.normalize.roles import RoleHierarchy

Atoms = frozenset[int]
NO_ATOMS: Atoms = frozenset()

ANYTHING = 1  # holds of every object, data values included
INDIVIDUAL = 2  # owl:Thing
CLASH = 3  # set by the chase where a clause without a head applies
CHOICE = 4  # set by the chase where a disjunction applies
VALUE = 5  # holds of every data value
UNNAMED = 6  # holds of every anonymous object, where they are kept from being nominals
RESERVED_ATOMS = 6


class NodeClause(NamedTuple):
    """The clause A1(x) ∧ … ∧ An(x) → B1(x) ∨ … ∨ Bm(x), with n ≥ 1. An empty head is false."""

    body: Atoms
    head: Atoms


class EdgeClause(NamedTuple):
    """The clause A(x) ∧ r(x, y) → B(y), that is, the universal restriction A ⊑ ∀r.B."""

    body: int
    role: Role
    head: int


class Existential(NamedTuple):
    """The existential restriction A(x) → ∃y r(x, y) ∧ B1(y) ∧ … ∧ Bn(y), where A is the trigger."""

    trigger: int
    role: Role
    filler: Atoms


class AtMost(NamedTuple):
    """The at-most restriction A ⊑ ≤n r.B, where A is the trigger and B the filler."""

    trigger: int
    number: int
    role: Role
    filler: int


@dataclass(frozen=True, eq=False)
class Theory:
    """Clauses without at-most restrictions, that is, an ontology of ALCHI, indexed for the ways it is read."""

    atoms: int
    node_clauses: list[NodeClause]
    edge_clauses: list[EdgeClause]
    existentials: list[Existential]
    roles: RoleHierarchy
    role_atoms: dict[Role, int]  # of the reified roles: the atom of the edge objects that have each
    sorts: Atoms  # in a filler, these atoms say only what sort of object the witness is
    counted: frozenset[str]  # the properties whose edge objects are read by counters
    _along: dict[Role, dict[int, Atoms]] = field(default_factory=dict)
    _pushed: dict[Role, tuple[Atoms, dict[Atoms, Atoms]]] = field(default_factory=dict)
    _against: dict[Role, dict[int, Atoms]] = field(default_factory=dict)

    @cached_property
    def horn(self) -> bool:
        return all(len(clause.head) < 2 for clause in self.node_clauses)

    @cached_property
    def triggers(self) -> dict[int, list[Existential]]:
        index = defaultdict(list)
        for existential in self.existentials:
            index[existential.trigger].append(existential)
        return dict(index)

    @cached_property
    def fillers(self) -> dict[Role, Atoms]:
        """Return for each role the atoms in the fillers of all its existential restrictions."""
        index = defaultdict[Role, set[int]](set)
        for _, role, filler in self.existentials:
            index[role] |= filler
        return {role: frozenset(atoms) for role, atoms in index.items()}

    def existentials_of(self, atoms: Atoms | set[int]) -> list[Existential]:
        """Return the existential restrictions that these atoms trigger."""
        return [existential for atom in self.triggers.keys() & atoms for existential in self.triggers[atom]]

    def node_clauses_within(self, atoms: Atoms) -> list[NodeClause]:
        """Return the node clauses whose bodies are among the atoms."""
        return [clause for atom in atoms for clause in self._by_last.get(atom, ()) if clause.body <= atoms]

    def along(self, role: Role) -> dict[int, Atoms]:
        """Return the heads, by body, of the edge clauses that apply from x to y where role(x, y) holds."""
        if role not in self._along:
            pairs = [(clause.body, clause.head) for sup in self.roles.above(role) for clause in self._by_role[sup]]
            self._along[role] = _grouped(pairs)
        return self._along[role]

    def pushed(self, atoms: Atoms | set[int], role: Role) -> Atoms:
        """Return the atoms that universal restrictions propagate to y, given role(x, y) and these atoms of x."""
        bodies, images = self._pushed.get(role) or self._pushed.setdefault(role, (frozenset(self.along(role)), {}))
        if (image := images.get(present := bodies.intersection(atoms))) is None:
            image = images[present] = _image(self.along(role), present)
        return image

    def refuted(self, false: Atoms, role: Role) -> Atoms:
        """Return the atoms that are false of y by contraposition, given role(x, y) and the false atoms of x."""
        if role not in self._against:
            clauses = self.along(role.inverse())
            self._against[role] = _grouped([(head, body) for body, heads in clauses.items() for head in heads])
        return _image(self._against[role], false)

    @cached_property
    def _by_last(self) -> dict[int, list[NodeClause]]:
        index = defaultdict(list)
        for clause in self.node_clauses:
            index[max(clause.body)].append(clause)
        return index

    @cached_property
    def _by_role(self) -> defaultdict[Role, list[EdgeClause]]:
        index = defaultdict(list)
        for clause in self.edge_clauses:
            index[clause.role].append(clause)
        return index


def _grouped(pairs: list[tuple[int, int]]) -> dict[int, Atoms]:
    groups = defaultdict(set)
    for key, atom in pairs:
        groups[key].add(atom)
    return {key: frozenset(atoms) for key, atoms in groups.items()}


def _image(index: dict[int, Atoms], atoms: Atoms | set[int]) -> Atoms:
    return NO_ATOMS.union(*(index[atom] for atom in index.keys() & atoms))
