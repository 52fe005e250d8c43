"""A cache of the tree models of those parts that are one constant and touch nothing else, with one tree for each
colour.

Invariant: such a tree has no nominal, so its union with any model of the other parts is a model. The tableau therefore
needs only the parts that a question is about.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from omqa.data.arrays import Ints, Mask, difference, distinct, mask_of
from omqa.data.database import Pairs
from omqa.data.equivalence import expand
from omqa.engines.abstraction.abstraction import Abstraction
from omqa.engines.abstraction.model import AbstractionModel
from omqa.engines.abstraction.types import DefiniteClauses, Sets, TypeTable
from omqa.engines.tableau.models import NO_ROWS, Tableau
from omqa.kernel import codes
from omqa.logic.concepts import Role
from omqa.normalize.clauses import AtMost
from omqa.normalize.counting_form import CountingForm


@dataclass(frozen=True)
class CachedTrees:
    """The trees, whose roots are numbered from 0 and whose anonymous nodes follow.

    An arc to a blocked node leads to its blocker instead.
    """

    colours: Ints  # the colour of each root
    derived: Ints  # rows of a root, an atom beyond its colour, and 1 if that atom is certain
    counts: dict[AtMost, Ints]  # for each root, the number of neighbours that the restriction counts
    arcs: dict[str, Pairs]  # by property
    atoms: Ints  # rows of an anonymous node and an atom

    @staticmethod
    def of(abstraction: Abstraction, tableau: Tableau, model: AbstractionModel) -> "CachedTrees":
        """Copy the trees that can be cached out of the model that the tableau holds."""
        kernel, size = tableau.kernel, abstraction.database.size
        parent, state = np.asarray(kernel.parent)[: kernel.nodes], np.asarray(kernel.state)[: kernel.nodes]
        subject, label, target, _ = tableau.trail()
        arcs = np.flatnonzero((target >= 0) & (label >= 0) & (label % 2 == 0))
        arcs = arcs[(state[subject[arcs]] >= codes.OPEN) & (state[target[arcs]] >= codes.OPEN)]
        entangled = _reaching_other_roots(parent, state, subject[arcs], target[arcs])
        roots = np.flatnonzero(abstraction.single & ~entangled[:size] & (state[:size] == codes.OPEN))
        roots = roots[np.unique(abstraction.types[abstraction.constants[roots]], return_index=True)[1]]
        nodes = np.append(roots, np.flatnonzero((parent != codes.ROOT) & (state == codes.OPEN)))
        number = np.full(kernel.nodes, -1)
        number[nodes] = np.arange(len(nodes))
        entries = np.flatnonzero((target == codes.ATOM) & (label > 0) & (label <= abstraction.known.form.clauses.atoms))
        entries = entries[number[subject[entries]] >= len(roots)]
        atoms = np.column_stack((number[subject[entries]], label[entries]))
        number[state >= 0] = number[state[state >= 0]]
        arcs = arcs[(number[subject[arcs]] >= 0) & (number[target[arcs]] >= 0)]
        names, by_name = tableau.encoding.properties.values, {}
        for role in distinct(label[arcs]).tolist():
            of_role = arcs[label[arcs] == role]
            by_name[names[role >> 1]] = number[subject[of_role]], number[target[of_role]]
        holders = model.derived[:, 0]
        derived = np.column_stack((number[holders], model.derived[:, 1], model.certain & abstraction.typical[holders]))
        counts = {one: model.counts(one)[roots] for one in abstraction.known.form.clauses.at_most}
        return CachedTrees(
            abstraction.types[abstraction.constants[roots]], derived[derived[:, 0] >= 0], counts, by_name, atoms
        )

    def roots(self, colours: Ints) -> Ints:
        """Return the root that has each colour, or -1."""
        root_of = np.full(int(max(colours.max(initial=0), self.colours.max(initial=0))) + 1, -1)
        root_of[self.colours] = np.arange(len(self.colours))
        return root_of[colours]

    def may_return(self, steps: frozenset[Role]) -> bool:
        """Tell whether a path of these steps may leave a root and come back to it."""
        return not steps.isdisjoint(self._downwards) and not steps.isdisjoint(r.inverse() for r in self._downwards)

    @cached_property
    def _downwards(self) -> set[Role]:
        """The roles that lead from a root into its tree."""
        ends = ((Role(name, back), pairs[back]) for name, pairs in self.arcs.items() for back in (False, True))
        return {role for role, sources in ends if (sources < len(self.colours)).any()}

    def extended(self, before: CountingForm, colours: Ints, abstraction: Abstraction) -> "CachedTrees | None":
        """Return the trees for an abstraction whose form adds Horn definitions to `before`, or None if it adds more.

        `colours` are those that the data had without the definitions. A root gets at least what the definitions derive,
        and may get more where trees share a node. So its new atoms are not marked as certain.
        """
        form, types = abstraction.known.form, abstraction.known.types
        if (definitions := form.definitions(before)) is None:
            return None
        clauses = DefiniteClauses(form.clauses.atoms, *definitions, form.roles, list(self.arcs))
        constants = abstraction.constants[abstraction.single]
        constants = constants[self.roots(colours[constants]) >= 0]
        constants = constants[np.unique(abstraction.types[constants], return_index=True)[1]]
        old, size, shift = self.roots(colours[constants]), len(constants), len(constants) - len(self.colours)
        anonymous = len(self.colours) + np.arange(int(self.atoms[:, 0].max(initial=0)) + 1)
        olds, renumbered = np.append(old, anonymous), np.append(np.arange(size), anonymous + shift)
        arcs = {}
        for name in {clauses.roles[role].name for role in clauses.arc_clauses[:, 1].tolist()}:
            rows = expand(expand(np.column_stack(self.arcs[name]), olds, renumbered, column=1), olds, renumbered)
            arcs[name] = rows[:, 0], rows[:, 1]
        given = np.column_stack(types.rows(abstraction.types[constants]))
        inherited = expand(self.derived, old, renumbered[:size])
        rows = np.concatenate((given, inherited[:, :2], self.atoms + np.array([shift, 0])))
        is_read = mask_of(clauses.atoms + 1, np.append(clauses.bodies.items, clauses.arc_clauses[:, 0]))
        rows, table, ids = rows[is_read[rows[:, 1]]], TypeTable(clauses), np.zeros(size + len(anonymous), np.intc)
        table.add_atoms(ids, (np.arange(len(ids)), table.numbered(Sets.of_rows(rows, len(ids)))))
        table.propagate(arcs, ids, np.flatnonzero(ids))
        fresh = np.column_stack(table.rows(ids[:size]))
        fresh = difference(fresh[fresh[:, 1] > before.clauses.atoms], given[given[:, 1] > before.clauses.atoms])
        return replace(
            self,
            colours=abstraction.types[constants],
            derived=np.concatenate((inherited, np.pad(fresh, ((0, 0), (0, 1))))),
            counts={restriction: counts[old] for restriction, counts in self.counts.items()},
            arcs={},
            atoms=NO_ROWS,
        )


def _reaching_other_roots(parent: Ints, state: Ints, sources: Ints, targets: Ints) -> Mask:
    """Mark the nodes whose trees cannot be cached.

    Those are the ends of an arc between two trees or of a loop at a root, and each node with a marked child or blocker.
    """
    above = np.where(parent <= codes.EDGE, codes.EDGE - parent, parent)
    tree = np.where(above == codes.ROOT, np.arange(len(above)), above)
    while not np.array_equal(higher := tree[tree], tree):
        tree = higher
    foreign = (tree[sources] != tree[targets]) | ((sources == targets) & (parent[sources] == codes.ROOT))
    reaching = mask_of(len(parent), np.append(sources[foreign], targets[foreign]))
    children, blocked, size = np.flatnonzero(above >= 0), np.flatnonzero(state >= 0), -1
    while size < reaching.sum():
        size = int(reaching.sum())
        reaching[above[children[reaching[children]]]] = True
        reaching[blocked[reaching[state[blocked]]]] = True
    return reaching
