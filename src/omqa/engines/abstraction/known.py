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
from omqa.engines.abstraction.meeting import Meeting
from omqa.engines.abstraction.types import DefiniteClauses, Sets, TypeTable
from omqa.engines.tableau.encoding import sorts_of, stated_atoms
from omqa.engines.tableau.models import NoSummaryError
from omqa.normalize.clauses import CLASH, Existential
from omqa.normalize.counting_form import CountingForm
from omqa.policy import policy
from omqa.progress import advance

Merge = Callable[[Database, equality.Pairs], Database]  # raises InconsistentError if they differ

_FEW_ATOMS = 10  # for so many, a pass over the constants for each costs less than sorting them by type


class Known:
    def __init__(self, form: CountingForm, database: Database, merge: Merge) -> None:
        self.stated, self.database, self._merge = database, database, merge  # the second with constants merged
        self.synonyms = np.arange(database.size, dtype=np.int32)  # what each constant has been merged into here
        self._meeting = Meeting(form)
        self._start(form, None)

    def extended(self, form: CountingForm) -> "Known":
        """For more axioms, whose new atoms follow `atoms`."""
        (other := copy(self))._start(form, self)
        return other

    def _start(self, form: CountingForm, base: "Known | None") -> None:
        clauses, database, meeting = form.clauses, self.database, self._meeting
        self.form, self.atoms = form, max(clauses.atoms, meeting.atoms)
        nodes, edges = clauses.node_clauses + meeting.node_clauses, clauses.edge_clauses + meeting.edge_clauses
        self.types = TypeTable(DefiniteClauses(self.atoms, nodes, edges, form.roles, list(database.role_facts)))
        self.ids: Ints = self._closed(_sorts(form, database) if base is None else base.types.sets(base.ids))
        stated = stated_atoms(form, database, base.atoms + 1 if base else 0)
        atoms = ints(atom for atom, _ in stated)
        singles = self.types.numbered(Sets(np.arange(len(atoms)), np.arange(len(atoms) + 1), atoms))
        self.types.tell(self.ids, *((some, singles[i : i + 1]) for i, (_, some) in enumerate(stated)))
        if base is not None and form.definitions(base.form):
            self._saturate(np.flatnonzero(self.ids), base.atoms + 1)
        else:
            self._settle(np.flatnonzero(self.ids))

    def _closed(self, sets: Sets) -> Ints:
        each = np.arange(len(sets.start) - 1)
        self.types.tell(ids := np.zeros(len(each), np.intc), (each, self.types.numbered(sets._replace(ids=each))))
        return ids[sets.ids]

    @property
    def met(self) -> dict[Existential, int]:
        """For some witnesses, the atom of the constants at which a fact meets it."""
        return self._meeting.met

    @property
    def sent(self) -> Ints:
        """The ontology's edge clauses, as in DefiniteClauses."""
        sent = self.types.clauses.sent
        return sent[self.is_own(sent[:, 2])]

    def is_own(self, atoms: Ints) -> Mask:
        """Those of the ontology."""
        return (atoms < self._meeting.first) | (atoms > self._meeting.atoms)

    def instances(self, atoms: Collection[int]) -> dict[int, Ints]:
        """Of those that have any. Constants that have been merged into others are not among them."""
        (asked := np.zeros(self.atoms + 1, bool))[list(atoms)] = True
        types, held = self.types.having(asked)
        by_atom, found = dict(rows_by_value(Column.of(held))), {}
        if len(by_atom) > _FEW_ATOMS:
            order, offsets = order_by(self.ids).astype(np.int32), offsets_of(self.ids, len(self.types))
            for atom, own in by_atom.items():
                found[atom] = order[ranges(offsets[types[own]], offsets[types[own] + 1] - offsets[types[own]])]
        for atom in by_atom.keys() - found.keys():
            (having := np.zeros(len(self.types), bool))[types[by_atom[atom]]] = True
            found[atom] = np.flatnonzero(having[self.ids]).astype(np.int32)
        return {atom: some for atom, some in found.items() if len(some)}

    def with_synonyms(self, members: dict[int, Ints]) -> dict[int, Ints]:
        if self.database is self.stated:
            return members
        gone = np.flatnonzero(self.synonyms != np.arange(len(self.synonyms)))
        return {atom: np.append(some, gone[np.isin(self.synonyms[gone], some)]) for atom, some in members.items()}

    def add(self, constants: Ints, atoms: Sets, general: Mask) -> None:
        """A set for each constant. Where it is `general`, it follows from the constant's type."""
        before = self.ids[constants]
        self.types.tell(self.ids, (constants, self.types.numbered(atoms)))
        self.types.learn(before[general], self.ids[constants[general]])
        self._settle(constants[before != self.ids[constants]])

    def _settle(self, changed: Ints) -> None:
        for _ in range(policy().merger_rounds):
            self._saturate(changed)
            if not (pairs := equality.forced(self.form, self.database, self.instances)):
                return
            before, self.database = self.database.terms.standing, self._merge(self.database, pairs)
            now = self.database.terms.representatives
            assert now is not None
            gone = np.flatnonzero(before & ~self.database.terms.standing)
            self.types.tell(self.ids, (now[gone], self.ids[gone]))
            self.ids[gone], changed = 0, distinct(now[gone])
            (step := np.arange(len(now), dtype=np.int32))[gone] = now[gone]
            self.synonyms = step[self.synonyms]
        raise NoSummaryError("individuals turn out to be the same in a long cascade")

    def _saturate(self, changed: Ints, first: int = 0) -> None:
        rounds = 0
        while len(changed):
            advance(f"applying the axioms, round {(rounds := rounds + 1):,}")
            found, before = self.database.each(_spread, self.types, self.ids, changed, first), self.ids.copy()
            self.types.tell(self.ids, *((constants, self.types.numbered(sets)) for constants, sets in found))
            changed = np.flatnonzero(self.ids != before) if len(found) > 1 else changed[:0]
        if CLASH in (clashes := self.instances([CLASH])):
            raise contradiction_at(self.database, clashes[CLASH])


def _sorts(form: CountingForm, database: Database) -> Sets:
    """A constant that has been merged into another has none."""
    sorts, ids = sorts_of(form, database), np.zeros(database.size, np.int8)
    for bit, members in enumerate(sorts.values()):
        ids |= (members & database.terms.standing).view(np.int8) << bit
    rows = [(number, sort) for number in range(1 << len(sorts)) for bit, sort in enumerate(sorts) if number >> bit & 1]
    return Sets.of_rows(np.array(rows), 1 << len(sorts))._replace(ids=ids)


def _spread(facts: RoleFacts, types: TypeTable, ids: Ints, changed: Ints, first: int) -> tuple[Ints, Sets]:
    """The constants that some of the facts tell more, and their types."""
    types.spread(facts, after := ids.copy(), changed, first)
    constants = np.flatnonzero(after != ids).astype(np.int32)
    return constants, types.sets(after[constants])
