"""The model that a complete completion graph stands for, as far as some classes and properties can see it.

In the unravelling (Horrocks and Sattler 2007) a blocked node is replaced by a copy of its blocker and of all below it.
The copy has the node's arcs to its parent, and the blocker's other arcs. The model is a forest, often infinite, with
any arcs between its roots, and with arcs from its trees to those roots that are nominals.

Invariant: two nodes of the trees share a *context* exactly when they are bisimilar downwards. So the contexts are few,
and the forest that they unfold to maps into the model and back by homomorphisms that fix the roots.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Column, Ints, Mask, concatenated, distinct, factorize, group_sets, pair, rows_by_value
from omqa.data.database import Pairs
from omqa.deadline import check_time
from omqa.engines.tableau.models import Tableau
from omqa.kernel import codes
from omqa.logic.concepts import Role
from omqa.normalize.roles import plain


class Context(NamedTuple):
    """An anonymous object with all that is below it."""

    classes: frozenset[str]
    loops: tuple[Role, ...]
    to_roots: tuple[tuple[Role, int], ...]  # its arcs to roots, but for those to its parent
    branches: tuple[int, ...]


class Branch(NamedTuple):
    """A child, with the roles of the arcs from its parent. It may have none that matter."""

    letters: tuple[Role, ...]
    context: int


class Unravelling:
    """A copy of what the kernel holds, which stays valid when the tableau runs again.

    Roots keep the numbers of their nodes, which are below `size`, and `node_of` has the root that each constant is.
    `arcs` has those between roots, by role, and `owners` the roots that have each branch.
    """

    def __init__(self, tableau: Tableau, classes: Collection[str], steps: Collection[Role]) -> None:
        """Read the classes, and the arcs of the properties of `steps` in both directions."""
        kernel, self.constants = tableau.kernel, tableau.database.size
        self.size = size = int(kernel.nodes)
        self.node_of = tableau.representatives(np.arange(self.constants))
        self.nominals = frozenset(self.node_of[tableau.encoding.nominals].tolist())
        state, parent = np.asarray(kernel.state)[:size], np.asarray(kernel.parent)[:size]
        self.is_root = (parent == codes.ROOT) & (state == codes.OPEN)
        is_active = _active(state, parent)
        is_child = (parent >= 0) & (state >= codes.OPEN) & is_active[np.maximum(parent, 0)]

        self.letters = sorted({Role(step.name, inverted) for step in steps for inverted in (False, True)})
        source, letter, target = self._derived_arcs(tableau, is_active | is_child)
        between_roots = self.is_root[source] & self.is_root[target]
        self.arcs = self._with_facts(tableau, source[between_roots], letter[between_roots], target[between_roots])
        holders = _holders(tableau, classes)
        self.members = {name: nodes[self.is_root[nodes]] for name, nodes in holders.items()}

        # From here on the nodes of the trees are numbered by themselves: the active ones, and all the children.
        inner, children = np.flatnonzero(is_active & (parent >= 0)), np.flatnonzero(is_child)
        blocker = np.where(state[children] >= 0, state[children], children)
        assert is_active[blocker].all() and (parent[blocker] >= 0).all(), "a blocker is an active node of a tree"
        down = parent[target] == source
        labels = _sets(children, target[down], letter[down])
        aside = is_active[source] & (parent[source] >= 0) & ~down & (parent[source] != target)
        loop, out = aside & (source == target), aside & (source != target)
        assert self.is_root[target[out]].all(), "an arc leaves a tree only for a root"
        names = list(holders)
        numbers = np.repeat(np.arange(len(names)), [len(nodes) for nodes in holders.values()])
        looks = (
            _sets(inner, concatenated(holders.values()), numbers),
            _sets(inner, source[loop], letter[loop]),
            _sets(inner, source[out], pair(letter[out], target[out], size)),
        )
        context_of = looks[0].zip(looks[1]).zip(looks[2]).ids
        stands_for = np.searchsorted(inner, blocker)
        while True:
            check_time()
            branches = labels.zip(Column.of(context_of[stands_for]))
            below = _sets(inner, parent[children], branches.ids)
            refined = factorize(pair(context_of, below.ids, len(below.values)))[1]
            if refined.max(initial=0) == context_of.max(initial=0):
                break
            context_of = refined

        self.branches = [Branch(tuple(self.letters[i] for i in label), context) for label, context in branches.values]
        self.contexts = []
        for row in np.unique(context_of, return_index=True)[1].tolist():
            held, loops, to_roots, its_branches = (sets.values[sets.ids[row]] for sets in (*looks, below))
            self.contexts.append(
                Context(
                    frozenset(names[number] for number in held),
                    tuple(self.letters[number] for number in loops),
                    tuple((self.letters[arc // size], arc % size) for arc in to_roots),
                    its_branches,
                )
            )
        top = self.is_root[parent[children]]
        roots, numbers = parent[children][top], branches.ids[top]
        self.owners = {branch: distinct(roots[rows]) for branch, rows in rows_by_value(Column.of(numbers))}
        used = {self.letters[number] for number in distinct(letter).tolist()} | self.arcs.keys()
        self.properties = {role.name for role in used}  # those that have any arc
        self.degree = np.bincount(concatenated(ends[0] for ends in self.arcs.values()), minlength=size)

    def _derived_arcs(self, tableau: Tableau, exists: Mask) -> tuple[Ints, Ints, Ints]:
        """Return the source, the position among the letters, and the target of each arc beyond the stated ones."""
        positions = {letter: position for position, letter in enumerate(self.letters)}
        roles = (Role(name, inverted) for name in tableau.encoding.properties.values for inverted in (False, True))
        letter_of = np.array([positions.get(plain(role), -1) for role in roles])
        source, label, target, _ = tableau.trail(tableau.stated)
        rows = np.flatnonzero((target >= 0) & (label >= 0))
        rows = rows[(letter_of[label[rows]] >= 0) & exists[source[rows]] & exists[target[rows]]]
        return source[rows], letter_of[label[rows]], target[rows]

    def _with_facts(self, tableau: Tableau, source: Ints, letter: Ints, target: Ints) -> dict[Role, Pairs]:
        """Return these arcs and the stated ones, of which the kernel has only those that some clause reads."""
        arcs = {}
        for position, role in enumerate(self.letters):
            subjects, objects = (self.node_of[ends] for ends in tableau.database.pairs([role]))
            derived = letter == position
            if len(keys := pair(np.append(subjects, source[derived]), np.append(objects, target[derived]), self.size)):
                arcs[role] = np.divmod(distinct(keys), self.size)
        return arcs


def _active(state: Ints, parent: Ints) -> Mask:
    """Return the open roots and the open nodes of their trees that have no blocked ancestor, by pointer doubling."""
    is_active: Mask = (state == codes.OPEN) & (parent >= codes.ROOT)
    ancestor = np.where(parent >= 0, parent, np.arange(len(parent)))
    while True:
        is_active &= is_active[ancestor]
        if np.array_equal(higher := ancestor[ancestor], ancestor):
            return is_active
        ancestor = higher


def _holders(tableau: Tableau, classes: Collection[str]) -> dict[str, Ints]:
    """Return for each class the nodes that have its atom."""
    atoms = {name: tableau.encoding.form.classes.get(name, 0) for name in sorted(classes)}
    subject, label, target, _ = tableau.trail()
    rows = np.flatnonzero(np.isin(label, [atom for atom in atoms.values() if atom]) & (target == codes.ATOM))
    return {name: subject[rows[label[rows] == atom]] for name, atom in atoms.items()}


def _sets(nodes: Ints, holders: Ints, members: Ints) -> Column[tuple[int, ...]]:
    """Return for each of the sorted nodes the set of the members that it holds. Other holders are passed over."""
    kept = np.isin(holders, nodes)
    values, numbers = factorize(members[kept])
    keys, sets = group_sets(holders[kept], numbers)
    ids = np.full(len(nodes), len(sets.values))
    ids[np.searchsorted(nodes, keys)] = sets.ids
    return Column(ids, [*sets.values, ()]).map(lambda positions: tuple(values[list(positions)].tolist()))
