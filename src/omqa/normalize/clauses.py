"""The normal form: three kinds of clause over atoms, which are positive integers.

A literal is an atom or its negative.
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
    """A1(x) ∧ … ∧ An(x) → B1(x) ∨ … ∨ Bm(x), with n ≥ 1."""

    body: Atoms
    head: Atoms


class EdgeClause(NamedTuple):
    """A(x) ∧ r(x, y) → B(y)."""

    body: int
    role: Role
    head: int


class Existential(NamedTuple):
    """A(x) → ∃y r(x, y) ∧ B1(y) ∧ … ∧ Bn(y)."""

    trigger: int
    role: Role
    filler: Atoms


class AtMost(NamedTuple):
    """A(x) → x has at most so many y with r(x, y) ∧ B(y). A Theory has none of these."""

    trigger: int
    number: int
    role: Role
    filler: int


@dataclass(frozen=True, eq=False)
class Theory:
    """Clauses, indexed for the ways in which they are read."""

    atoms: int
    node_clauses: list[NodeClause]
    edge_clauses: list[EdgeClause]
    existentials: list[Existential]
    roles: RoleHierarchy
    role_atoms: dict[Role, int]  # of the reified roles: the atom of the edge objects that have each
    sorts: Atoms  # in a witness's filler, these say only what kind of object it makes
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
        for witness in self.existentials:
            index[witness.trigger].append(witness)
        return dict(index)

    @cached_property
    def fillers(self) -> dict[Role, Atoms]:
        """By role, the atoms of all its witnesses' fillers."""
        index = defaultdict[Role, set[int]](set)
        for _, role, filler in self.existentials:
            index[role] |= filler
        return {role: frozenset(atoms) for role, atoms in index.items()}

    def existentials_of(self, atoms: Atoms | set[int]) -> list[Existential]:
        return [witness for atom in self.triggers.keys() & atoms for witness in self.triggers[atom]]

    def node_clauses_within(self, atoms: Atoms) -> list[NodeClause]:
        """The node clauses whose bodies are among the atoms."""
        return [clause for atom in atoms for clause in self._by_last.get(atom, ()) if clause.body <= atoms]

    def along(self, role: Role) -> dict[int, Atoms]:
        """The heads, by body, of the edge clauses that apply from x to y where role(x, y) holds."""
        if role not in self._along:
            pairs = [(clause.body, clause.head) for sup in self.roles.above(role) for clause in self._by_role[sup]]
            self._along[role] = _grouped(pairs)
        return self._along[role]

    def pushed(self, atoms: Atoms | set[int], role: Role) -> Atoms:
        """What holds of y, given role(x, y) and these atoms of x."""
        bodies, images = self._pushed.get(role) or self._pushed.setdefault(role, (frozenset(self.along(role)), {}))
        if (image := images.get(present := bodies.intersection(atoms))) is None:
            image = images[present] = _image(self.along(role), present)
        return image

    def refuted(self, false: Atoms, role: Role) -> Atoms:
        """What is false of y, given role(x, y) and that these atoms are false of x."""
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
