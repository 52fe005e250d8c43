"""A growing graph of objects, as a propositional formula.

Invariant: an atom of an object, and a role between two, has a variable once some clause can make it true, and is
false until then. Every clause of the theory whose body has variables is grounded. So each assignment is a structure
that satisfies the node and edge clauses, though not yet the witnesses, bounds and nominals.
"""

from array import array
from collections import defaultdict, deque
from collections.abc import Collection, Iterable

import numpy as np

from omqa.compile.chaining import ClauseIndex
from omqa.compile.clauses import ANYTHING, NodeClause
from omqa.compile.edge_objects import ENDS, LOOP
from omqa.compile.normal_form import NormalForm
from omqa.compile.roles import plain
from omqa.compile.vocabulary import marker
from omqa.data.arrays import Ints
from omqa.data.database import Database
from omqa.deadline import check_time
from omqa.logic.concepts import Role
from omqa.reduce.equality import Distinctness
from omqa.sat import SatSolver

TRUE, FALSE = 1, -1
_NOBODY, _EVERYBODY = -1, -2
MAX_CLAUSES = 5_000_000


class TooHardError(Exception):
    """The message says what stands in the way."""


class Completion:
    """The first objects are the constants. An edge object stands for an ordered pair of the others."""

    def __init__(self, normal_form: NormalForm, database: Database, distinctness: Distinctness) -> None:
        constants, self._distinctness = database.size, distinctness
        self.theory = theory = normal_form.theory
        self.solver, self.variables, self._clauses = SatSolver("glucose4"), TRUE, 0
        self.solver.add([TRUE])
        self._owners = array("i", [_NOBODY] * 4)  # two for each variable: the objects that it is about
        self._touched: set[int] = set()  # the objects that have gained a literal which may be true already
        self.atoms: list[dict[int, int]] = [{} for _ in range(constants)]
        self.edges: list[dict[int, dict[Role, int]]] = [{} for _ in range(constants)]
        self.parent: dict[int, int] = {}  # of each anonymous object
        self.pairs: dict[tuple[int, int], int] = {}
        self.met: set[int] = set()  # the objects that have a new neighbour other than a child, or a new stand-in
        self._stand_ins: defaultdict[int, set[int]] = defaultdict(set)
        self.equalities: dict[tuple[int, int], int] = {}
        self._equated: defaultdict[int, list[int]] = defaultdict(list)
        terms = sorted(normal_form.nominals)
        self.nominals: dict[str, int] = dict(zip(terms, database.terms.find(terms).tolist(), strict=True))
        self.markers = {normal_form.classes[marker(term).name]: node for term, node in self.nominals.items()}
        self.named = frozenset(self.nominals.values())
        self._values = defaultdict[int, list[tuple[Role, int]]](list)  # by trigger: the witnesses that name a nominal
        for trigger, role, filler in theory.witnesses:
            self._values[trigger] += [(plain(role), self.markers[atom]) for atom in filler & self.markers.keys()]
        self._ends: dict[int, tuple[int, int]] = {}
        self._grounded: defaultdict[int, set[int]] = defaultdict(set)
        self._arcs: defaultdict[int, defaultdict[Role, list[tuple[int, int]]]] = defaultdict(lambda: defaultdict(list))
        self._mirrors: defaultdict[int, dict[int, int]] = defaultdict(dict)
        self._index, self._queue = ClauseIndex(theory.node_clauses), deque[tuple[int, int]]()
        self._nullary = {atom: self.fresh(_EVERYBODY) for atom in normal_form.clauses.nullary.values()}
        self._loops = {
            name.removeprefix(LOOP): atom for name, atom in normal_form.classes.items() if name.startswith(LOOP)
        }
        self._roles = {atom: role for role, atom in theory.role_atoms.items()} | {
            a: Role(n) for n, a in self._loops.items()
        }

    def fresh(self, about: int = _NOBODY, and_about: int = _NOBODY) -> int:
        self._owners.extend((about, and_about))
        self.variables += 1
        return self.variables

    def altered(self, changed: Ints) -> Collection[int]:
        """The objects that these variables are about, and those that have gained a literal since the last call."""
        found, self._touched = self._touched, set()
        found.update(np.unique(np.frombuffer(self._owners, np.intc).reshape(-1, 2)[changed]).tolist())
        if _EVERYBODY in found:
            return range(len(self.atoms))
        return found.union(*(self._ends[node] for node in found & self._ends.keys())) - {_NOBODY}

    def add(self, clause: Iterable[int]) -> None:
        if TRUE not in (literals := [literal for literal in clause if literal != FALSE]):
            self.solver.add(literals)
            self._clauses += 1
            if self._clauses > MAX_CLAUSES:
                raise TooHardError(f"deciding that would take more than {MAX_CLAUSES:,} clauses")

    def new_object(self, parent: int | None = None) -> int:
        self.atoms.append({})
        self.edges.append({})
        if parent is not None:
            self.parent[len(self.atoms) - 1] = parent
        return len(self.atoms) - 1

    def atom(self, node: int, atom: int, certain: bool = False) -> int:
        """The marker of a nominal is equality with it."""
        atoms = self.atoms[node]
        if not atoms and self._nullary:
            self._queue += ((node, nullary) for nullary in self._nullary)
            atoms.update(self._nullary)
            self._touched.add(node)
        if (literal := atoms.get(atom)) is None:
            literal = (
                self.equal(node, self.markers[atom]) if atom in self.markers else TRUE if certain else self.fresh(node)
            )
            if literal != FALSE:
                atoms[atom] = literal
                if literal == TRUE or atom in self.markers:
                    self._touched.add(node)
                (self._queue.appendleft if literal == TRUE else self._queue.append)((node, atom))
        if certain:
            self.add([literal])
        return literal

    def equal(self, u: int, v: int) -> int:
        """An anonymous object equals no other: where it would, the other takes its place."""
        key = min(u, v), max(u, v)
        for child, other in ((u, v), (v, u)):
            if child in self.parent and other in self.named and other not in self._stand_ins[child]:
                self._stand_ins[child].add(other)
                self.met.add(self.parent[child])
        if key not in self.equalities:
            if u == v or u in self.parent or v in self.parent or self._distinctness.different(u, v):
                return TRUE if u == v else FALSE
            self.equalities[key] = self.fresh(u, v)
            self._equated[key[0]].append(key[1])
        return self.equalities[key]

    def equalities_among(self, nodes: Collection[int]) -> list[tuple[int, int]]:
        """The pairs that have a variable."""
        return [(u, v) for u in nodes for v in self._equated.get(u, ()) if v in nodes]

    def some_that_differ(self, nodes: list[int]) -> list[tuple[int, int]]:
        """At least one pair, if two of them are known to."""
        return self._distinctness.some_pairs(nodes)

    def stand_ins(self, children: list[int]) -> list[int]:
        """The nominals that some clause so far would equate with one of these anonymous objects."""
        return sorted(set[int]().union(*(self._stand_ins.get(child, ()) for child in children)))

    def role(self, u: int, role: Role, v: int, certain: bool = False) -> int:
        if v not in self.edges[u]:
            self.edges[u][v], self.edges[v][u] = {}, {}
            self.met.update(end for end, other in ((u, v), (v, u)) if self.parent.get(other) != end)
        if (literal := self.edges[u][v].get(role)) is None:
            literal = self.edges[u][v][role] = self.edges[v][u][role.inverse()] = TRUE if certain else self.fresh(u, v)
            self._touched.update((u, v) if certain else ())
            self._arc(u, role, v, literal)
            for sup in self.theory.roles.above(role):
                if u == v and sup.name in self._loops:
                    self._implies(literal, u, self._loops[sup.name])
                if u != v and sup in self.theory.role_atoms:
                    self._implies(literal, self.pair(u, v), self.theory.role_atoms[sup])
                    self._implies(literal, self.pair(v, u), self.theory.role_atoms[sup.inverse()])
                if u == v and sup in self.theory.role_atoms:
                    for way in (sup, sup.inverse()):
                        self._implies(literal, self.pair(u, u), self.theory.role_atoms[way])
        elif certain:
            self.add([literal])
        return literal

    def pair(self, u: int, v: int) -> int:
        if (u, v) not in self.pairs:
            node = self.pairs[u, v] = self.new_object()
            self._ends[node] = u, v
            self.atom(node, ANYTHING, certain=True)
            self._arc(node, ENDS[0], u, TRUE)
            self._arc(node, ENDS[1], v, TRUE)
        return self.pairs[u, v]

    def mirror(self, u: int, v: int, equal: int) -> bool:
        """From now on the two have the same atoms if `equal`. False if that was so already."""
        if v in self._mirrors[u]:
            return False
        self._mirrors[u][v] = self._mirrors[v][u] = equal
        for one, other in ((u, v), (v, u)):
            for atom in list(self._grounded[one]):
                self.add([-equal, -self.atoms[one][atom], self.atom(other, atom)])
        return True

    def ground(self) -> None:
        """Certain atoms go first, so that most of what follows from them needs no variable."""
        choices = deque[tuple[int, NodeClause]]()
        while self._queue or choices:
            check_time()
            if choices and not (self._queue and self.atoms[self._queue[0][0]][self._queue[0][1]] == TRUE):
                self._ground(*choices.popleft())
                continue
            node, atom = self._queue.popleft()
            atoms, grounded = self.atoms[node], self._grounded[node]
            grounded.add(atom)
            literal = atoms[atom]
            for clause in self._index.clauses(atom, grounded):
                if len(clause.head) > 1:
                    choices.append((node, clause))
                else:
                    self._ground(node, clause)
            for role, arcs in list(self._arcs[node].items()):
                for head_atom in self.theory.along(role).get(atom, ()):
                    for neighbour, edge in arcs:
                        self.add([-literal, -edge, self.atom(neighbour, head_atom, literal == edge == TRUE)])
            for other, equal in self._mirrors.get(node, {}).items():
                self.add([-equal, -literal, self.atom(other, atom)])
            for role, nominal in self._values.get(atom, ()):
                self.add([-literal, self.role(node, role, nominal, literal == TRUE)])
            if (stated := self._roles.get(atom)) is not None:
                u, v = self._ends.get(node, (node, node))
                self.add([-literal, self.role(u, stated, v, literal == TRUE)])

    def _ground(self, node: int, clause: NodeClause) -> None:
        atoms, (body, head) = self.atoms[node], clause
        if not any(atoms.get(other) == TRUE for other in head):
            denied = [-atoms[other] for other in body if atoms[other] != TRUE]
            self.add([*denied, *(self.atom(node, other, not denied and len(head) == 1) for other in head)])

    def _implies(self, literal: int, node: int, atom: int) -> None:
        self.add([-literal, self.atom(node, atom, literal == TRUE)])

    def _arc(self, u: int, role: Role, v: int, edge: int) -> None:
        for one, way, other in ((u, role, v), (v, role.inverse(), u)):
            if along := self.theory.along(way):
                self._arcs[one][way].append((other, edge))
                for body in along.keys() & self._grounded[one]:
                    literal = self.atoms[one][body]
                    for head in along[body]:
                        self.add([-literal, -edge, self.atom(other, head, literal == edge == TRUE)])
