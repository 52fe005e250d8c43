"""What a model of the abstraction says of its constants, read off the tableau and the cached trees."""

import numpy as np

from omqa.data.arrays import Ints, Mask, distinct, pair
from omqa.data.database import Pairs
from omqa.engines.abstraction.abstraction import Abstraction, is_among
from omqa.engines.tableau.models import Tableau
from omqa.kernel import codes
from omqa.logic.concepts import Role
from omqa.normalize.clauses import AtMost


class AbstractionModel:
    """A view of the model, which is valid until the tableau runs again.

    `derived` has a row for each atom that a constant has beyond those that it was given, and `certain` tells which of
    those depend on no decision. `node_of` has the node that each constant is merged into.
    """

    def __init__(self, abstraction: Abstraction, tableau: Tableau, cached: Ints, counts: dict[AtMost, Ints]) -> None:
        """Read the model. `cached` and `counts` are as in CachedTrees, for the constants that the tableau lacks."""
        self._tableau, self._abstraction, self._counts = tableau, abstraction, counts
        kernel, size = tableau.kernel, abstraction.database.size
        self.node_of = tableau.representatives(np.arange(size))
        subject, label, target, level = tableau.trail(tableau.stated)
        entries = np.flatnonzero((target == codes.ATOM) & (label > 0) & (subject < size))
        entries = entries[label[entries] <= abstraction.known.form.clauses.atoms]
        entries = entries[~abstraction.is_given(subject[entries], label[entries])]
        self.derived: Ints = np.concatenate((np.column_stack((subject[entries], label[entries])), cached[:, :2]))
        self.certain: Mask = np.append(level[entries] == 0, cached[:, 2] == 1)
        self._cached = np.sort(abstraction.keys(cached[:, 0], cached[:, 1]))

        subject, label, target, _ = tableau.trail()
        state, self._parent = np.asarray(kernel.state)[: kernel.nodes], np.asarray(kernel.parent)[: kernel.nodes]
        arcs = np.flatnonzero((target >= 0) & (label >= 0))
        arcs = arcs[(self._parent[subject[arcs]] == codes.ROOT) & (state[subject[arcs]] == codes.OPEN)]
        arcs = arcs[state[target[arcs]] >= codes.OPEN]
        self._arcs, self._is_derived = (subject[arcs], label[arcs], target[arcs]), arcs >= tableau.stated
        self._labels = distinct(self._arcs[1]).tolist()
        self._counted, self._holders, self._rows = dict[AtMost, Pairs](), dict[int, Mask](), dict[Role, Ints]()

    def has(self, constants: Ints, atoms: Ints) -> Mask:
        """Tell whether each constant has its atom."""
        result = self._tableau.has(constants, atoms)
        rows = np.flatnonzero(~result)
        result[rows] = self._abstraction.is_given(constants[rows], atoms[rows])
        rows = rows[~result[rows]]
        result[rows] = is_among(self._abstraction.keys(constants[rows], atoms[rows]), self._cached)
        return result

    def holders(self, atom: int) -> Mask:
        """Return the constants that have the atom."""
        if atom not in self._holders:
            mask, given = self._tableau.has(self.node_of, atom), self._abstraction.given
            mask[given.constants[given.atoms == atom]] = mask[self.derived[self.derived[:, 1] == atom, 0]] = True
            self._holders[atom] = mask
        return self._holders[atom]

    def derived_among(self, constants: Ints, atom: int) -> Ints:
        """Return the rows of `derived` that give one of these constants the atom."""
        rows: Ints = self.derived[self.derived[:, 1] == atom]
        return rows.compress(np.isin(rows[:, 0], constants), axis=0)

    def derived_arcs(self, role: Role) -> Pairs:
        """Return the arcs between constants that imply the role and are no stated facts."""
        subject, _, target = self._arcs
        rows = self._by(role)
        rows = rows[self._is_derived[rows] & (np.maximum(subject[rows], target[rows]) < len(self.node_of))]
        return subject[rows], target[rows]

    def counted(self, restriction: AtMost) -> Pairs:
        """Return each root that the restriction applies to, with each node that it counts there.

        An edge object is replaced by its other end.
        """
        if restriction not in self._counted:
            (subject, _, target), has, nodes = self._arcs, self._tableau.has, len(self._parent)
            rows = self._by(restriction.role)
            if not len(rows) or not len(rows := rows[has(subject[rows], restriction.trigger)]):
                return rows, rows
            rows = rows[has(target[rows], restriction.filler)]
            sources, targets = np.divmod(distinct(pair(subject[rows], target[rows], nodes)), nodes)
            self._counted[restriction] = sources, self._far_ends(sources, targets)
        return self._counted[restriction]

    def counts(self, restriction: AtMost) -> Ints:
        """Return for each constant the number of neighbours that the restriction counts."""
        in_tableau: Ints = np.bincount(self.counted(restriction)[0], minlength=len(self.node_of))[: len(self.node_of)]
        return in_tableau + self._counts.get(restriction, 0)

    def _by(self, role: Role) -> Ints:
        """Return the positions of the arcs that imply the role."""
        if role not in self._rows:
            names, above = self._tableau.encoding.properties.values, self._abstraction.known.form.roles.above
            labels = [label for label in self._labels if role in above(Role(names[label >> 1], bool(label & 1)))]
            self._rows[role] = np.flatnonzero(np.isin(self._arcs[1], labels) if labels else ())
        return self._rows[role]

    def _far_ends(self, sources: Ints, targets: Ints) -> Ints:
        """Replace each target that is an edge object by its other end."""
        if not len(edges := np.flatnonzero(self._parent[targets] <= codes.EDGE)):
            return targets
        subject, label, target = self._arcs
        second = np.arange(len(self._parent))  # an edge object stands for an end that is no root
        second[target[label == codes.END_1 ^ 1]] = subject[label == codes.END_1 ^ 1]
        first, ends = codes.EDGE - self._parent[targets[edges]], targets.copy()
        ends[edges] = np.where(first == sources[edges], second[targets[edges]], first)
        return ends
