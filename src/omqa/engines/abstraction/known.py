"""What is certain of each constant without a case distinction, and what the tableau has added to that.

Invariant: a constant has its known atoms in every model. They are closed under the definite node clauses, and under the
edge clauses along facts. Constants are merged where a bound of one, a key or a nominal is known to make them one.
"""

from collections.abc import Callable, Collection
from copy import copy

import numpy as np

from omqa.abox import equality
from omqa.abox.contradictions import contradiction_at
from omqa.data.arrays import Column, Ints, Mask, distinct, ints, offsets_of, order_by, ranges, rows_by_value
from omqa.data.database import Database, RoleFacts
from omqa.engines.abstraction.existentials import SatisfiedExistentials
from omqa.engines.abstraction.types import DefiniteClauses, Sets, TypeTable
from omqa.engines.tableau.encoding import sorts_of, stated_atoms
from omqa.engines.tableau.models import NoAbstractionError
from omqa.normalize.clauses import CLASH, Existential
from omqa.normalize.counting_form import CountingForm
from omqa.policy import policy
from omqa.progress import advance

Merge = Callable[[Database, equality.Pairs], Database]  # raises InconsistentError if they differ

_FEW_ATOMS = 10  # for so many, a pass over the constants for each costs less than sorting them by type


class KnownTypes:
    def __init__(self, form: CountingForm, database: Database, merge: Merge) -> None:
        self.stated, self.database, self._merge = database, database, merge  # the second with constants merged
        self.same_as = np.arange(database.size, dtype=np.int32)  # what each constant has been merged into here
        self._existentials = SatisfiedExistentials(form)
        self._start(form, None)

    def extended(self, form: CountingForm) -> "KnownTypes":
        """For more axioms, whose new atoms follow `atoms`."""
        (other := copy(self))._start(form, self)
        return other

    def _start(self, form: CountingForm, base: "KnownTypes | None") -> None:
        clauses, database, existentials = form.clauses, self.database, self._existentials
        self.form, self.atoms = form, max(clauses.atoms, existentials.atoms)
        nodes, edges = (
            clauses.node_clauses + existentials.node_clauses,
            clauses.edge_clauses + existentials.edge_clauses,
        )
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
        each = np.arange(len(sets.start) - 1)
        self.types.add_atoms(ids := np.zeros(len(each), np.intc), (each, self.types.numbered(sets._replace(ids=each))))
        return ids[sets.ids]

    @property
    def satisfied(self) -> dict[Existential, int]:
        """For some witnesses, the atom of the constants at which a fact meets it."""
        return self._existentials.satisfied

    @property
    def arc_clauses(self) -> Ints:
        """The ontology's edge clauses, as in DefiniteClauses."""
        arc_clauses = self.types.clauses.arc_clauses
        return arc_clauses[self.is_of_ontology(arc_clauses[:, 2])]

    def is_of_ontology(self, atoms: Ints) -> Mask:
        """Those of the ontology."""
        return (atoms < self._existentials.first) | (atoms > self._existentials.atoms)

    def instances(self, atoms: Collection[int]) -> dict[int, Ints]:
        """Of those that have any. Constants that have been merged into others are not among them."""
        (asked := np.zeros(self.atoms + 1, bool))[list(atoms)] = True
        types, held = self.types.having(asked)
        by_atom, members = dict(rows_by_value(Column.of(held))), {}
        if len(by_atom) > _FEW_ATOMS:
            order, offsets = order_by(self.ids).astype(np.int32), offsets_of(self.ids, len(self.types))
            for atom, rows in by_atom.items():
                members[atom] = order[ranges(offsets[types[rows]], offsets[types[rows] + 1] - offsets[types[rows]])]
        for atom in by_atom.keys() - members.keys():
            (having := np.zeros(len(self.types), bool))[types[by_atom[atom]]] = True
            members[atom] = np.flatnonzero(having[self.ids]).astype(np.int32)
        return {atom: holders for atom, holders in members.items() if len(holders)}

    def with_synonyms(self, members: dict[int, Ints]) -> dict[int, Ints]:
        if self.database is self.stated:
            return members
        gone = np.flatnonzero(self.same_as != np.arange(len(self.same_as)))
        return {atom: np.append(some, gone[np.isin(self.same_as[gone], some)]) for atom, some in members.items()}

    def add(self, constants: Ints, atoms: Sets, general: Mask) -> None:
        """A set for each constant. Where it is `general`, it follows from the constant's type."""
        before = self.ids[constants]
        self.types.add_atoms(self.ids, (constants, self.types.numbered(atoms)))
        self.types.learn(before[general], self.ids[constants[general]])
        self._settle(constants[before != self.ids[constants]])

    def _settle(self, changed: Ints) -> None:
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
            (step := np.arange(len(representatives), dtype=np.int32))[gone] = representatives[gone]
            self.same_as = step[self.same_as]
        raise NoAbstractionError("individuals turn out to be the same in a long cascade")

    def _saturate(self, changed: Ints, first: int = 0) -> None:
        rounds = 0
        while len(changed):
            advance(f"applying the axioms, round {(rounds := rounds + 1):,}")
            results, before = self.database.each(_propagated, self.types, self.ids, changed, first), self.ids.copy()
            self.types.add_atoms(self.ids, *((constants, self.types.numbered(sets)) for constants, sets in results))
            changed = np.flatnonzero(self.ids != before) if len(results) > 1 else changed[:0]
        if CLASH in (clashes := self.instances([CLASH])):
            raise contradiction_at(self.database, clashes[CLASH])


def _sorts(form: CountingForm, database: Database) -> Sets:
    """A constant that has been merged into another has none."""
    sorts, ids = sorts_of(form, database), np.zeros(database.size, np.int8)
    for bit, members in enumerate(sorts.values()):
        ids |= (members & database.terms.standing).view(np.int8) << bit
    rows = [(number, sort) for number in range(1 << len(sorts)) for bit, sort in enumerate(sorts) if number >> bit & 1]
    return Sets.of_rows(np.array(rows), 1 << len(sorts))._replace(ids=ids)


def _propagated(facts: RoleFacts, types: TypeTable, ids: Ints, changed: Ints, first: int) -> tuple[Ints, Sets]:
    """The constants that some of the facts tell more, and their types."""
    types.propagate(facts, after := ids.copy(), changed, first)
    constants = np.flatnonzero(after != ids).astype(np.int32)
    return constants, types.sets(after[constants])
