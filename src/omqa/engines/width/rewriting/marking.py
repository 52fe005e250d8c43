"""The pairs of a property that the reduction makes certain although no path of facts connects them.

Invariant: such a pair is a loop, or has an edge object, or has at one end a constant a that is *marked*: there are
classes for ∃r.{a} and ∃r⁻.{a}, whose instances are the other ends.
"""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from omqa.data.arrays import Ints, distinct
from omqa.data.database import Database
from omqa.engines.width.reduction.normal_form import NormalForm
from omqa.evaluate.factors import Factors
from omqa.evaluate.relations import Relations, closure
from omqa.evaluate.rollup import QueryDefinitions
from omqa.logic.concepts import Role, SomeValuesFrom
from omqa.normalize.vocabulary import marker


class Marking:
    """The classes of the marked constants, and the pairs that their instances stand for."""

    def __init__(self, normal_form: NormalForm, database: Database, definitions: QueryDefinitions) -> None:
        self._normal_form, self._database, self._definitions = normal_form, database, definitions

    def classes(self, name: str) -> dict[str, tuple[int, bool]]:
        """Return the classes for a property, each with its marked constant and whether that is the subject."""
        if (terms := self._normal_form.unlisted(name)) is not None:
            constants, ways = distinct(self._database.terms.find(list(terms))), [False, True]
        else:
            constants, ways = self._objects(name), [False]
        return {
            self._definitions.name([SomeValuesFrom(Role(name, back), marker(term))]).name: (constant, back)
            for constant, term in zip(constants.tolist(), self._database.terms.decode(constants), strict=True)
            for back in ways
        }

    def relations(self, factors: Factors, instances: dict[str, Ints], reified: Callable[[str], Ints]) -> Relations:
        """Return the certain role atoms, given the instances of the classes and the pairs of each reified property."""
        rows = defaultdict(
            list, {name: [instances[loop].repeat(2).reshape(-1, 2)] for name, loop in factors.loops.items()}
        )
        for name in factors.marked:
            for marked, (constant, back) in self.classes(name).items():
                rows[name].append(
                    np.column_stack((instances[marked], np.full(len(instances[marked]), constant)))[
                        :, :: -1 if back else 1
                    ]
                )
        apart = {atom.name for atom in factors.roles if atom.terms[0] != atom.terms[1]}
        for name in sorted(apart & self._normal_form.reification.derived):
            if self._normal_form.unlisted(name) is not None:
                rows[name].append(reified(name))
        pairs = {name: np.concatenate(parts) for name, parts in rows.items()}
        return Relations(self._database, self._normal_form.roles, {n: (p[:, 0], p[:, 1]) for n, p in pairs.items()})

    def _objects(self, name: str) -> Ints:
        """Return at least the constants to which the property certainly leads other than by a path of facts."""
        normal_form, database = self._normal_form, self._database
        nominals = database.among(database.terms.find(sorted(normal_form.nominals)))
        subjects, objects = database.pairs(normal_form.roles.steps(Role(name)))
        if normal_form.leads_upwards(name) or len(database.expression):
            return np.flatnonzero(database.individual | nominals | database.among(objects))
        starts, ends = closure(subjects, objects, nominals)
        return np.flatnonzero(nominals | database.among(ends[nominals[starts]]))
