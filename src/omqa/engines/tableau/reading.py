"""The class and role assertions that hold of the constants in the model that a tableau has found.

Invariant: all that is called sure holds in the model, and all that holds in it is called possible. The two differ only
where a path of a transitive or chained property may pass through anonymous nodes.
"""

from functools import cached_property

import numpy as np

from omqa.data.arrays import Column, Ints, concatenated, distinct, pair, rows_by_value
from omqa.data.database import Database, Pairs
from omqa.data.graph import components
from omqa.data.terms import Terms
from omqa.engines.tableau.models import Tableau
from omqa.evaluate.joins import frame_of
from omqa.evaluate.relations import Relations
from omqa.kernel import codes
from omqa.logic.concepts import Class, Role
from omqa.normalize.roles import RoleHierarchy


class TableauModel:
    """A view of the model, which is valid until the tableau runs again.

    `node_of` has the node that each constant is merged into. Pairs are between nodes, and a class pairs each of its
    members with itself. The pairs of nodes that are no constants may be incomplete.
    """

    def __init__(self, tableau: Tableau, roles: RoleHierarchy) -> None:
        self._tableau, self._roles, self.size = tableau, roles, int(tableau.kernel.nodes)
        self.terms, self.stated = tableau.database.terms, int(tableau.stated)
        self.node_of = tableau.representatives(np.arange(tableau.database.size))
        self._state = np.asarray(tableau.kernel.state)[: self.size]
        self._is_root = np.asarray(tableau.kernel.parent)[: self.size] == codes.ROOT

    def sure(self, predicate: Class | Role) -> Pairs:
        """Return pairs of the predicate that hold in the model."""
        if isinstance(predicate, Role):
            return self._closed(predicate, self._between_roots(predicate))
        atom = self._tableau.encoding.form.classes.get(predicate.name, 0)
        members = self._tableau.representatives(self._atoms[self._atoms[:, 1] == atom, 0])
        return members, members

    def possible(self, predicate: Class | Role) -> Pairs | None:
        """Return a superset of the pairs that hold in the model, or None if `sure` returns them all."""
        if isinstance(predicate, Class) or self._roles.is_simple(predicate):
            return None
        detours = self._detours(predicate)
        if not len(detours[0]):
            return None
        facts = self._between_roots(predicate)
        for step in self._roles.steps(predicate):
            more = detours[:: -1 if step.inverted else 1]
            facts[step.name] = np.append(facts[step.name][0], more[0]), np.append(facts[step.name][1], more[1])
        return self._closed(predicate, facts)

    @cached_property
    def _atoms(self) -> Ints:
        return self._tableau.atoms(1, self._tableau.encoding.atoms)[1]

    @cached_property
    def _derived(self) -> dict[Role, Pairs]:
        subject, label, target, _ = self._tableau.trail(self._tableau.stated)
        rows = np.flatnonzero((target >= 0) & (label >= 0))
        rows = rows[(self._state[subject[rows]] >= codes.OPEN) & (self._state[target[rows]] >= codes.OPEN)]
        names = self._tableau.encoding.properties.values
        return {
            Role(names[number >> 1], bool(number & 1)): (subject[rows[group]], target[rows[group]])
            for number, group in rows_by_value(Column.of(label[rows]))
        }

    def _arcs(self, role: Role) -> Pairs:
        """Return the stated and the derived arcs of this role itself, without those of its sub-roles."""
        subjects, objects = self._tableau.database.pairs([role])
        none = subjects[:0], objects[:0]
        sources = (
            (self.node_of[subjects], self.node_of[objects]),
            self._derived.get(role, none),
            self._derived.get(role.inverse(), none)[::-1],
        )
        return concatenated(ends[0] for ends in sources), concatenated(ends[1] for ends in sources)

    def _between_roots(self, role: Role) -> dict[str, Pairs]:
        """Return, by property, the arcs between roots that can be steps of a path of the role."""
        arcs = {}
        for name in {step.name for step in self._roles.steps(role)}:
            subjects, objects = self._arcs(Role(name))
            rows = self._is_root[subjects] & self._is_root[objects]
            arcs[name] = subjects[rows], objects[rows]
        return arcs

    def _closed(self, role: Role, facts: dict[str, Pairs]) -> Pairs:
        """Return the pairs of the role that follow from these arcs by the role hierarchy and its chains."""
        relations = Relations(Database(self._nameless, self._is_root, {}, facts), self._roles)
        subjects, objects = relations.facts(role)
        if self._roles.is_simple(role) or not any(
            (np.append(*ends) < len(self.node_of)).any() for ends in facts.values()
        ):
            return subjects, objects
        more = relations.paths(role, self._is_root, self._is_root)
        return np.append(subjects, more[0]), np.append(objects, more[1])

    @cached_property
    def _nameless(self) -> Terms:
        return Terms.nameless(self.size)

    def _detours(self, role: Role) -> Pairs:
        """Return pairs of roots, among them all that a path of the role connects through anonymous nodes alone.

        Such a path returns to the root that it left, or has an end that the anonymous nodes of any tree can lead to.
        """
        arcs = [self._arcs(step) for step in self._roles.steps(role)]
        first, second = (concatenated(ends[end] for ends in arcs) for end in (0, 1))
        leaves, enters = (
            self._is_root[one] & ~self._is_root[other] for one, other in ((first, second), (second, first))
        )
        if not leaves.any() or not enters.any():
            return first[:0], first[:0]
        inner, blocked = ~self._is_root[first] & ~self._is_root[second], np.flatnonzero(self._state >= 0)
        part = components(self.size, np.append(first[inner], blocked), np.append(second[inner], self._state[blocked]))
        out, back = (
            np.divmod(distinct(pair(part[inside[rows]], root[rows], self.size)), self.size)
            for rows, root, inside in ((leaves, first, second), (enters, second, first))
        )
        shared = np.arange(self.size) >= len(self.node_of)
        shared[self.node_of[self._tableau.encoding.nominals]] = True
        starts, ends = (
            frame_of(("part", name), np.column_stack(columns)) for name, columns in (("s", out), ("o", back))
        )
        loops = starts.join(ends, left_on=["part", "s"], right_on=["part", "o"], how="semi")["s"].to_numpy()
        others = (
            starts.filter(shared[out[1]]).join(ends, on="part"),
            starts.join(ends.filter(shared[back[1]]), on="part"),
        )
        subjects, objects = (concatenated([loops, *(frame[end].to_numpy() for frame in others)]) for end in "so")
        return subjects, objects
