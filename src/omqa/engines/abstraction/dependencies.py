"""The facts along which what holds of one individual can depend on more than the class facts of its neighbour.

Invariant: along any other fact between individuals nothing is counted, and each edge clause has a body that the class
facts of its source imply or contradict, or a head that those of its target imply. So without nominals and keys, take
for each component of the ties a model of its facts and of its neighbours' class facts: together they are a model.
"""

from functools import cached_property

import numpy as np

from omqa.data.arrays import Ints, Mask, concatenated, distinct, factorize, ints, pair
from omqa.data.database import Database, Pairs
from omqa.deadline import check_time
from omqa.engines.abstraction.types import DefiniteClauses, Sets, TypeTable
from omqa.engines.tableau.encoding import stated_atoms
from omqa.normalize.clauses import ANYTHING, CLASH, INDIVIDUAL
from omqa.normalize.counting_form import CountingForm


class Ties:
    def __init__(self, form: CountingForm, database: Database) -> None:
        clauses, self._form, self._database = form.clauses, form, database
        definite = DefiniteClauses(
            clauses.atoms, clauses.node_clauses, clauses.edge_clauses, form.roles, list(database.role_facts)
        )
        self._types, self._sent = (
            TypeTable(definite),
            definite.sent[~np.isin(definite.sent[:, 0], (ANYTHING, INDIVIDUAL))],
        )
        self._whole = form.roles.connected(
            [*form.axioms.usage.reified, *(bound.role.name for bound in clauses.at_most)]
        )
        self.conditional = {definite.roles[number].name for number in distinct(self._sent[:, 1]).tolist()}

    def between_individuals(self, name: str) -> Pairs:
        subjects, objects = self._database.role_facts[name]
        values = self._database.terms.literal.take(objects)
        return (subjects[~values], objects[~values]) if values.any() else (subjects, objects)

    @cached_property
    def pairs(self) -> list[Pairs]:
        database = self._database
        same = [database.terms.find(list(some)) for some in self._form.axioms.same]
        found = [(concatenated(some[1:] for some in same), concatenated(some[:-1] for some in same))]
        for number, name in enumerate(database.role_facts):
            if name in self._whole:
                found.append(self.between_individuals(name))
            elif name in self.conditional:
                subjects, objects = self.between_individuals(name)
                ids, size = self._ids, len(self._types)
                kinds, positions = factorize(pair(ids.take(subjects), ids.take(objects), size))
                tails, heads = np.divmod(kinds, size)
                rows = (self._open(2 * number, tails, heads) | self._open(2 * number + 1, heads, tails)).take(positions)
                found.append((subjects.compress(rows), objects.compress(rows)))
        return found

    @cached_property
    def _ids(self) -> Ints:
        """The type that its class facts give each constant."""
        form, database = self._form, self._database
        sorts = np.zeros(2, np.intc)
        self._types.tell(sorts, (ints([0, 1]), self._single(ANYTHING)), (ints([1]), self._single(INDIVIDUAL)))
        ids = sorts.take(database.individual.view(np.int8))
        self._types.tell(ids, *((some, self._single(atom)) for atom, some in stated_atoms(form, database, 0)))
        return ids

    def _open(self, role: int, sources: Ints, targets: Ints) -> Mask:
        """For each pair of types, whether they leave a clause along the role undecided."""
        found = np.zeros(len(sources), bool)
        for body, _, head in self._sent[self._sent[:, 1] == role].tolist():
            check_time()
            rows = np.flatnonzero(~found & ~self._having(body)[sources] & ~self._having(head)[targets])
            self._types.tell(assumed := sources[rows].astype(np.intc), (np.arange(len(rows)), self._single(body)))
            found[rows] = ~self._having(CLASH)[assumed]
        return found

    def _single(self, atom: int) -> Ints:
        return self._types.numbered(Sets(ints([0]), ints([0, 1]), ints([atom])))

    def _having(self, atom: int) -> Mask:
        (asked := np.zeros(self._form.clauses.atoms + 1, bool))[atom] = True
        (found := np.zeros(len(self._types), bool))[self._types.having(asked)[0]] = True
        return found
