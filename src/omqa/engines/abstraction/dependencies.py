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


class DependencyEdges:
    def __init__(self, form: CountingForm, database: Database) -> None:
        clauses, self._form, self._database = form.clauses, form, database
        definite = DefiniteClauses(
            clauses.atoms, clauses.node_clauses, clauses.edge_clauses, form.roles, list(database.role_facts)
        )
        self._types, self._arc_clauses = (
            TypeTable(definite),
            definite.arc_clauses[~np.isin(definite.arc_clauses[:, 0], (ANYTHING, INDIVIDUAL))],
        )
        self._whole = form.roles.connected(
            [*form.axioms.usage.reified, *(restriction.role.name for restriction in clauses.at_most)]
        )
        self.conditional = {definite.roles[number].name for number in distinct(self._arc_clauses[:, 1]).tolist()}

    def between_individuals(self, name: str) -> Pairs:
        subjects, objects = self._database.role_facts[name]
        values = self._database.terms.literal.take(objects)
        return (subjects[~values], objects[~values]) if values.any() else (subjects, objects)

    @cached_property
    def pairs(self) -> list[Pairs]:
        database = self._database
        same = [database.terms.find(list(names)) for names in self._form.axioms.same]
        edges = [(concatenated(names[1:] for names in same), concatenated(names[:-1] for names in same))]
        for number, name in enumerate(database.role_facts):
            if name in self._whole:
                edges.append(self.between_individuals(name))
            elif name in self.conditional:
                subjects, objects = self.between_individuals(name)
                ids, size = self._ids, len(self._types)
                kinds, positions = factorize(pair(ids.take(subjects), ids.take(objects), size))
                tails, heads = np.divmod(kinds, size)
                rows = (self._open(2 * number, tails, heads) | self._open(2 * number + 1, heads, tails)).take(positions)
                edges.append((subjects.compress(rows), objects.compress(rows)))
        return edges

    @cached_property
    def _ids(self) -> Ints:
        """The type that its class facts give each constant."""
        form, database = self._form, self._database
        sorts = np.zeros(2, np.intc)
        self._types.add_atoms(sorts, (ints([0, 1]), self._single(ANYTHING)), (ints([1]), self._single(INDIVIDUAL)))
        ids = sorts.take(database.individual.view(np.int8))
        self._types.add_atoms(
            ids, *((holders, self._single(atom)) for atom, holders in stated_atoms(form, database, 0))
        )
        return ids

    def _open(self, role: int, sources: Ints, targets: Ints) -> Mask:
        """For each pair of types, whether they leave a clause along the role undecided."""
        undecided = np.zeros(len(sources), bool)
        for body, _, head in self._arc_clauses[self._arc_clauses[:, 1] == role].tolist():
            check_time()
            rows = np.flatnonzero(~undecided & ~self._having(body)[sources] & ~self._having(head)[targets])
            self._types.add_atoms(assumed := sources[rows].astype(np.intc), (np.arange(len(rows)), self._single(body)))
            undecided[rows] = ~self._having(CLASH)[assumed]
        return undecided

    def _single(self, atom: int) -> Ints:
        return self._types.numbered(Sets(ints([0]), ints([0, 1]), ints([atom])))

    def _having(self, atom: int) -> Mask:
        (asked := np.zeros(self._form.clauses.atoms + 1, bool))[atom] = True
        (found := np.zeros(len(self._types), bool))[self._types.having(asked)[0]] = True
        return found
