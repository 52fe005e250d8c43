"""The definite clauses of an ontology, and the types that are closed under them, as NumPy arrays over the kernel."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from omqa.data.arrays import Ints, Mask, distinct, factorize, ints, offsets_of, ranges
from omqa.data.database import RoleFacts
from omqa.data.sparse import Sparse, clause_index, entries, view
from omqa.deadline import check_time
from omqa.kernel.messages import Messages
from omqa.kernel.types import TypeStore
from omqa.logic.concepts import Role
from omqa.normalize.clauses import CLASH, EdgeClause, NodeClause
from omqa.normalize.roles import RoleHierarchy

_STEPS_BETWEEN_POLLS = 50_000


class Sets(NamedTuple):
    """A set of atoms for each row, in a form that does not depend on any TypeTable.

    Row `i` has the set `ids[i]`, and set `s` has the atoms from `start[s]` up to `start[s + 1]`.
    """

    ids: Ints
    start: Ints
    atoms: Ints

    @staticmethod
    def of_rows(rows: Ints, size: int) -> "Sets":
        """Return the sets of so many rows, from pairs of a row and an atom."""
        return Sets(np.arange(size), offsets_of(rows[:, 0], size), rows[np.argsort(rows[:, 0], kind="stable"), 1])


class DefiniteClauses:
    """The Horn clauses of an ontology, in tables that can be pickled."""

    def __init__(
        self,
        atoms: int,
        node_clauses: Sequence[NodeClause],
        edge_clauses: Sequence[EdgeClause],
        hierarchy: RoleHierarchy,
        properties: Collection[str],
    ) -> None:
        """Tabulate the clauses, for the facts of these properties. A clause without a head gives the atom CLASH."""
        definite = [clause for clause in node_clauses if len(clause.head) < 2]
        bodies = entries([body for body, _ in definite])
        self.atoms, self.clause_index = atoms, clause_index(atoms + 1, len(definite), bodies)
        self.bodies, self.heads = Sparse.of(len(definite), *bodies), ints(min(h, default=CLASH) for _, h in definite)
        by_role: dict[Role, list[EdgeClause]] = {}
        for clause in edge_clauses:
            by_role.setdefault(clause.role, []).append(clause)
        self.roles = [Role(name, inverted) for name in properties for inverted in (False, True)]
        arc_clauses = {
            (clause.body, number, clause.head)
            for number, role in enumerate(self.roles)
            for above in hierarchy.above(role)
            for clause in by_role.get(above, ())
        }
        self.arc_clauses = np.array(sorted(arc_clauses), np.int64).reshape(
            -1, 3
        )  # a body, the number of a role, and a head


class TypeTable:
    """A table that numbers types. A number keeps its meaning, also in a pickled copy."""

    def __init__(self, clauses: DefiniteClauses) -> None:
        self.clauses = clauses
        arc_clauses = Sparse.of(clauses.atoms + 1, *clauses.arc_clauses.T).table()
        self._kernel = TypeStore(
            clauses.atoms, clauses.clause_index.table(), clauses.bodies.table(), view(clauses.heads), arc_clauses
        )

    def __getstate__(self) -> tuple[DefiniteClauses, Sets, Ints]:
        return self.clauses, Sets(np.arange(len(self)), self._start, self._atoms), self._lemmas

    def __setstate__(self, state: tuple[DefiniteClauses, Sets, Ints]) -> None:
        TypeTable.__init__(self, state[0])
        self.numbered(state[1])
        self.learn(np.arange(len(self)), state[2])

    def __len__(self) -> int:
        return int(self._kernel.lemma.size)

    def numbered(self, sets: Sets) -> Ints:
        """Return the number of each row's set, which is not closed."""
        return np.asarray(self._kernel.numbered(view(sets.start), view(sets.atoms)))[sets.ids]

    def sets(self, ids: Ints) -> Sets:
        """Return the atoms of these types."""
        used, positions = factorize(ids)
        lengths = self._start[used + 1] - self._start[used]
        return Sets(positions, np.append(0, np.cumsum(lengths)), self._atoms[ranges(self._start[used], lengths)])

    def rows(self, ids: Ints) -> tuple[Ints, Ints]:
        """Return each position in `ids` with each atom of its type, as two columns."""
        lengths = self._start[ids + 1] - self._start[ids]
        return np.repeat(np.arange(len(ids)), lengths), self._atoms[ranges(self._start[ids], lengths)]

    def having(self, atoms: Mask) -> tuple[Ints, Ints]:
        """Return each type with each of its atoms that the mask has, as two columns."""
        positions = np.flatnonzero(atoms[self._atoms])
        return np.searchsorted(self._start, positions, side="right") - 1, self._atoms[positions]

    def projected(self, ids: Ints, kept: Mask) -> Ints:
        """Return for each type the closure of its `kept` atoms."""
        used, positions = factorize(ids)
        return np.asarray(self._kernel.projected(view(used), view(kept.astype(np.intc))))[positions]

    def learn(self, before: Ints, after: Ints) -> None:
        """Record the lemmas that whatever has one of the types `before` has the corresponding type `after` too."""
        self._kernel.learn(view(before), view(after))

    def add_atoms(self, ids: Ints, *additions: tuple[Ints, Ints]) -> None:
        """Add atoms to the types `ids` in place, and close those under the node clauses.

        Each addition has some constants, and the number of a set for each of them or of one set for all.
        """
        messages = Messages(self._kernel, ids.data, ())
        for constants, sets in additions:
            messages.deliver(view(constants), view(sets))
        _run(messages)

    def propagate(self, facts: RoleFacts, ids: Ints, changed: Ints, first: int = 0) -> None:
        """Propagate along the facts until the types `ids` reach their fixpoint.

        All but the `changed` constants must have propagated their atoms already. Roles that give no atom from `first`
        on are skipped.
        """
        arc_clauses = self.clauses.arc_clauses
        roles = {
            number: self.clauses.roles[number]
            for number in distinct(arc_clauses[arc_clauses[:, 2] >= first, 1]).tolist()
        }
        arcs = {number: facts[name][:: -1 if back else 1] for number, (name, back) in roles.items() if name in facts}
        messages = Messages(self._kernel, ids.data, [(n, view(s), view(t)) for n, (s, t) in arcs.items()])
        messages.activate(view(changed))
        _run(messages)

    @property
    def _start(self) -> Ints:
        return _used(self._kernel.start)

    @property
    def _atoms(self) -> Ints:
        return _used(self._kernel.atoms)

    @property
    def _lemmas(self) -> Ints:
        return _used(self._kernel.lemma)


def _used(stack: Any) -> Ints:
    return np.asarray(stack.items)[: stack.size]


def _run(messages: Messages) -> None:
    while messages.run(_STEPS_BETWEEN_POLLS):
        check_time()
