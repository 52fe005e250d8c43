"""The dependency edges: the facts along which an individual can depend on more than its neighbour's class assertions.

A change of the data affects only the components of these edges that it touches, and their neighbours.

Invariant: along any other fact between individuals nothing is counted, and each edge clause has a body that the class
assertions of its source imply or contradict, or a head that those of its target imply. So, without nominals and keys,
take for each component a model of its facts and of its neighbours' class assertions: together they are a model.
"""

from functools import cached_property

import numpy as np

from omqa.data.arrays import Ints, Mask, concatenated, distinct, factorize, ints, mask_of, pair
from omqa.data.database import Database, Pairs
from omqa.deadline import check_time
from omqa.engines.abstraction.types import DefiniteClauses, Sets, TypeTable
from omqa.engines.tableau.encoding import stated_atoms
from omqa.normalize.clauses import ANYTHING, CLASH, INDIVIDUAL
from omqa.normalize.counting_form import CountingForm


class DependencyEdges:
    """The dependency edges of one database.

    `conditional` has the properties whose facts may or may not be such edges, depending on the classes of their ends.
    """

    def __init__(self, form: CountingForm, database: Database) -> None:
        clauses, self._form, self._database = form.clauses, form, database
        self._definite = definite = DefiniteClauses(
            clauses.atoms, clauses.node_clauses, clauses.edge_clauses, form.roles, list(database.role_facts)
        )
        self._arc_clauses = definite.arc_clauses[~np.isin(definite.arc_clauses[:, 0], (ANYTHING, INDIVIDUAL))]
        self._whole = form.roles.connected(
            [*form.axioms.usage.reified, *(restriction.role.name for restriction in clauses.at_most)]
        )
        self.conditional = {definite.roles[number].name for number in distinct(self._arc_clauses[:, 1]).tolist()}

    def between_individuals(self, name: str) -> Pairs:
        """Return the facts of the property whose objects are no literals."""
        subjects, objects = self._database.role_facts[name]
        values = self._database.terms.literal.take(objects)
        return (subjects[~values], objects[~values]) if values.any() else (subjects, objects)

    @cached_property
    def equating(self) -> list[Pairs]:
        """The edges that join all individuals which stated equalities and at-most restrictions may make one."""
        database = self._database
        same = [database.terms.find(list(names)) for names in self._form.axioms.same]
        edges = [(concatenated(names[1:] for names in same), concatenated(names[:-1] for names in same))]
        return edges + [self.between_individuals(name) for name in database.role_facts if name in self._whole]

    @cached_property
    def pairs(self) -> list[Pairs]:
        """All the edges, in several blocks."""
        database, edges = self._database, [*self.equating]
        types: _StatedTypes | None = None  # not kept, since an interruption could leave its table half changed
        for number, name in enumerate(database.role_facts):
            if name in self.conditional and name not in self._whole:
                subjects, objects = self.between_individuals(name)
                types = types or _StatedTypes(self._form, database, self._definite, self._arc_clauses)
                ids, size = types.ids, len(types.table)
                kinds, positions = factorize(pair(ids.take(subjects), ids.take(objects), size))
                tails, heads = np.divmod(kinds, size)
                rows = (types.open(2 * number, tails, heads) | types.open(2 * number + 1, heads, tails)).take(positions)
                edges.append((subjects.compress(rows), objects.compress(rows)))
        return edges


class _StatedTypes:
    """`ids` has the type that its class assertions give each constant, as a number in `table`."""

    def __init__(self, form: CountingForm, database: Database, definite: DefiniteClauses, arc_clauses: Ints) -> None:
        self._form, self._arc_clauses, self.table = form, arc_clauses, TypeTable(definite)
        sorts = np.zeros(2, np.intc)
        self.table.add_atoms(sorts, (ints([0, 1]), self._single(ANYTHING)), (ints([1]), self._single(INDIVIDUAL)))
        self.ids = ids = sorts.take(database.individual.view(np.int8))
        stated = stated_atoms(form, database, 0)
        each = np.arange(len(stated) + 1)
        singles = self.table.numbered(Sets(each[:-1], each, ints(atom for atom, _ in stated)))
        self.table.add_atoms(ids, *((holders, singles[i : i + 1]) for i, (_, holders) in enumerate(stated)))

    def open(self, role: int, sources: Ints, targets: Ints) -> Mask:
        """Tell for each pair of types whether they leave some edge clause of the role undecided."""
        undecided = np.zeros(len(sources), bool)
        for body, _, head in self._arc_clauses[self._arc_clauses[:, 1] == role].tolist():
            check_time()
            rows = np.flatnonzero(~undecided & ~self._having(body)[sources] & ~self._having(head)[targets])
            assumed = sources[rows].astype(np.intc)
            self.table.add_atoms(assumed, (np.arange(len(rows)), self._single(body)))
            undecided[rows] = ~self._having(CLASH)[assumed]
        return undecided

    def _single(self, atom: int) -> Ints:
        """Return the number of the type that has only this atom, as an array."""
        return self.table.numbered(Sets(ints([0]), ints([0, 1]), ints([atom])))

    def _having(self, atom: int) -> Mask:
        """Tell for each type whether it has the atom."""
        types, _ = self.table.having(mask_of(self._form.clauses.atoms + 1, ints([atom])))
        return mask_of(len(self.table), types)
