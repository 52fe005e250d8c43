"""Equality, nominals and counting together: a tableau whose choices a SAT solver makes.

Invariant: every model of the knowledge base gives an assignment of the clauses so far, and an assignment that needs
no repair gives a model.
"""

import numpy as np

from omqa.compile.edge_objects import looping
from omqa.compile.normal_form import NormalForm
from omqa.data.arrays import Mask
from omqa.data.database import Database
from omqa.logic.concepts import Role
from omqa.memory import without_cycle_collection
from omqa.reduce.bounds import asserted
from omqa.reduce.equality import Distinctness
from omqa.solve.choices import Choices
from omqa.solve.completion import Completion, TooHardError
from omqa.solve.repair import Repair

_MAX_EFFORT = 80_000_000


class Tableau:
    def __init__(self, normal_form: NormalForm, database: Database, distinctness: Distinctness) -> None:
        """The normal form must keep its bounds."""
        self._normal_form, self._database = normal_form, database
        self.graph = graph = Completion(normal_form, database, distinctness)
        self.solver, self._choices = graph.solver, Choices(normal_form, database, graph)
        self.effort = 0  # the variables of all calls of the solver, since its user last set this to 0
        self._add_data()
        self._repair = Repair(normal_form, database.terms.blank, graph, self._choices, self.constants)

    @property
    def variables(self) -> int:
        return self.graph.variables

    @without_cycle_collection()
    def model(self, assumptions: list[int]) -> Mask | None:
        """The truth of each variable in a model with the assumptions, if there is one."""
        graph = self.graph
        self.solver.prefer(-literal for literal in graph.equalities.values())  # a repair keeps to what was chosen
        while True:
            graph.ground()
            self.effort += graph.variables
            if self.effort > _MAX_EFFORT:
                raise TooHardError(f"deciding that would take too many models of {graph.variables:,} variables")
            if not self.solver.solve([self._choices.in_force(), *assumptions]):
                return None
            truth, found = np.zeros(graph.variables + 1, bool), self.solver.model()[: graph.variables]
            truth[1 : len(found) + 1] = np.array(found, np.int32) > 0
            if not self._repair.run(truth):
                return truth

    @without_cycle_collection()
    def _add_data(self) -> None:
        graph, database, normal_form = self.graph, self._database, self._normal_form
        used = database.individual | database.among(np.array(list(graph.nominals.values()), np.int64))
        keyed = {role.name for key in normal_form.axioms.keys for role in key.roles}
        facts = []
        for name, ends in database.role_facts.items():
            ways = Role(name), Role(name, True)
            read = (
                name in self._choices.group
                or name in normal_form.reification.properties
                or any(map(graph.theory.along, ways))
            )
            if read or any(
                sup.name in keyed or looping(sup.name).name in normal_form.classes
                for sup in normal_form.roles.above(ways[0])
            ):
                used |= database.among(np.concatenate(ends))
                facts.append((ways[0], ends))
        self.constants: list[int] = np.flatnonzero(used).tolist()
        atoms = asserted(normal_form, database)
        for constant in self.constants:
            for atom in atoms.values[atoms.ids[constant]]:
                graph.atom(constant, atom, certain=True)
        for role, (subjects, objects) in facts:
            for u, v in zip(subjects.tolist(), objects.tolist(), strict=True):
                graph.role(u, role, v, certain=True)
