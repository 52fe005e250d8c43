"""The known type of each constant: its Horn consequences, and what the tableau has proved beyond them.

Invariant: a constant has its known atoms in every model. They are closed under the definite node clauses, and under the
edge clauses along facts. Constants are merged where ≤1 r, a key or a nominal is known to make them one.
"""

from collections.abc import Callable, Collection
from copy import copy

import numpy as np

from omqa.abox import equality
from omqa.abox.contradictions import contradiction_at
from omqa.data.arrays import Column, Ints, Mask, distinct, ints, mask_of, rows_by_value
from omqa.data.database import Database, RoleFacts
from omqa.data.equivalence import Partition
from omqa.engines.abstraction.existentials import SatisfiedExistentials
from omqa.engines.abstraction.types import DefiniteClauses, Sets, TypeTable
from omqa.engines.tableau.encoding import sorts_of, stated_atoms
from omqa.engines.tableau.models import NoAbstractionError
from omqa.normalize.clauses import CLASH, Existential
from omqa.normalize.counting_form import CountingForm
from omqa.policy import policy
from omqa.progress import advance

Merge = Callable[[Database, equality.Pairs], Database]  # merges the pairs, or raises InconsistentError

_FEW_ATOMS = 10  # for so many, a pass over the constants for each costs less than sorting them by type


class KnownTypes:
    """The saturated data. `ids` has the number of each constant's type in the table `types`.

    `stated` is the data as it was given, and `database` is that with equal constants merged. `same_as` has the
    representative of each constant under those merges.
    """

    def __init__(self, form: CountingForm, database: Database, merge: Merge) -> None:
        self.stated, self.database, self._merge = database, database, merge
        self.same_as = np.arange(database.size, dtype=np.int32)
        self._existentials = SatisfiedExistentials(form)
        self._start(form, None)

    def extended(self, form: CountingForm) -> "KnownTypes":
        """Return a copy for a form with more axioms, whose new atoms are numbered after `atoms`."""
        other = copy(self)
        other._start(form, self)
        return other

    def _start(self, form: CountingForm, base: "KnownTypes | None") -> None:
        """Saturate under the clauses of the form, starting from the types of `base` if there is one."""
        clauses, database, existentials = form.clauses, self.database, self._existentials
        self.form, self.atoms = form, max(clauses.atoms, existentials.atoms)
        nodes = clauses.node_clauses + existentials.node_clauses
        edges = clauses.edge_clauses + existentials.edge_clauses
        self.types = TypeTable(DefiniteClauses(self.atoms, nodes, edges, form.roles, list(database.role_facts)))
        self.ids: Ints = self._closed(_sorts(form, database) if base is None else base.types.sets(base.ids))
        stated = stated_atoms(form, database, base.atoms + 1 if base else 0)
        atoms = ints(atom for atom, _ in stated)
        singles = self.types.numbered(Sets(np.arange(len(atoms)), np.arange(len(atoms) + 1), atoms))
        self.types.add_atoms(self.ids, *((holders, singles[i : i + 1]) for i, (_, holders) in enumerate(stated)))
        if base is not None and form.definitions(base.form):
            self._saturate(np.flatnonzero(self.ids), base.atoms + 1)
        else:
            self._settle(np.flatnonzero(self.ids))

    def _closed(self, sets: Sets) -> Ints:
        """Return the type of each row, which is the closure of its set."""
        each = np.arange(len(sets.start) - 1)
        ids = np.zeros(len(each), np.intc)
        self.types.add_atoms(ids, (each, self.types.numbered(sets._replace(ids=each))))
        return ids[sets.ids]

    @property
    def satisfied(self) -> dict[Existential, int]:
        """For some existential restrictions, the atom of the constants at which a role assertion satisfies them."""
        return self._existentials.satisfied

    @property
    def arc_clauses(self) -> Ints:
        """The ontology's own edge clauses, in the form that DefiniteClauses gives them."""
        arc_clauses = self.types.clauses.arc_clauses
        return arc_clauses[self.is_of_ontology(arc_clauses[:, 2])]

    def is_of_ontology(self, atoms: Ints) -> Mask:
        """Tell which of the atoms are the ontology's, and no auxiliary atoms of SatisfiedExistentials."""
        return (atoms < self._existentials.first) | (atoms > self._existentials.atoms)

    def instances(self, atoms: Collection[int]) -> dict[int, Ints]:
        """Return the constants of each of these atoms that has any. Only representatives are listed."""
        types, held = self.types.having(mask_of(self.atoms + 1, ints(atoms)))
        by_atom, members = dict(rows_by_value(Column.of(held))), {}
        if len(by_atom) > _FEW_ATOMS:
            by_type = Partition(self.ids, size=len(self.types))
            for atom, rows in by_atom.items():
                members[atom] = by_type.members_of(types[rows]).astype(np.int32)
        for atom in by_atom.keys() - members.keys():
            having = mask_of(len(self.types), types[by_atom[atom]])
            members[atom] = np.flatnonzero(having[self.ids]).astype(np.int32)
        return {atom: holders for atom, holders in members.items() if len(holders)}

    def with_merged(self, members: dict[int, Ints]) -> dict[int, Ints]:
        """Add to each atom's constants those that have been merged into them."""
        if self.database is self.stated:
            return members
        gone = np.flatnonzero(self.same_as != np.arange(len(self.same_as)))
        merged = Partition(self.same_as[gone], gone, len(self.same_as))
        return {atom: np.append(holders, merged.members_of(holders)) for atom, holders in members.items()}

    def add(self, constants: Ints, atoms: Sets, general: Mask) -> None:
        """Add a set of atoms to each constant, and saturate again.

        Where `general` is true, the set follows from the constant's type, and is kept as a lemma for that type.
        """
        before = self.ids[constants]
        self.types.add_atoms(self.ids, (constants, self.types.numbered(atoms)))
        self.types.learn(before[general], self.ids[constants[general]])
        self._settle(constants[before != self.ids[constants]])

    def _settle(self, changed: Ints) -> None:
        """Saturate and merge in turns, until nothing more must be merged."""
        for _ in range(policy().merger_rounds):
            self._saturate(changed)
            if not (pairs := equality.forced(self.form, self.database, self.instances)):
                return
            before, self.database = self.database.terms.standing, self._merge(self.database, pairs)
            representatives = self.database.terms.representatives
            assert representatives is not None
            gone = np.flatnonzero(before & ~self.database.terms.standing)
            self.types.add_atoms(self.ids, (representatives[gone], self.ids[gone]))
            self.ids[gone], changed = 0, distinct(representatives[gone])
            step = np.arange(len(representatives), dtype=np.int32)
            step[gone] = representatives[gone]
            self.same_as = step[self.same_as]
        raise NoAbstractionError("individuals turn out to be the same in a long cascade")

    def _saturate(self, changed: Ints, first: int = 0) -> None:
        """Propagate from the changed constants to the fixpoint, and raise InconsistentError at a clash.

        Data in one piece takes one round. Data in several shards takes rounds until none of them derives more.
        """
        rounds = 0
        while len(changed):
            rounds += 1
            advance(f"applying the axioms, round {rounds:,}")
            results, before = self.database.each(_propagated, self.types, self.ids, changed, first), self.ids.copy()
            self.types.add_atoms(self.ids, *((constants, self.types.numbered(sets)) for constants, sets in results))
            changed = np.flatnonzero(self.ids != before) if len(results) > 1 else changed[:0]
        if CLASH in (clashes := self.instances([CLASH])):
            raise contradiction_at(self.database, clashes[CLASH])


def _sorts(form: CountingForm, database: Database) -> Sets:
    """Return the sorts of each constant. One that has been merged into another has none."""
    sorts, ids = sorts_of(form, database), np.zeros(database.size, np.int8)
    for bit, members in enumerate(sorts.values()):
        ids |= (members & database.terms.standing).view(np.int8) << bit
    rows = [(number, sort) for number in range(1 << len(sorts)) for bit, sort in enumerate(sorts) if number >> bit & 1]
    return Sets.of_rows(np.array(rows), 1 << len(sorts))._replace(ids=ids)


def _propagated(facts: RoleFacts, types: TypeTable, ids: Ints, changed: Ints, first: int) -> tuple[Ints, Sets]:
    """Propagate over one shard of the facts, and return the constants that gain atoms, with their new types."""
    after = ids.copy()
    types.propagate(facts, after, changed, first)
    constants = np.flatnonzero(after != ids).astype(np.int32)
    return constants, types.sets(after[constants])
