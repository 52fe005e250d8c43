"""The trees of anonymous nodes in a completion graph, folded into a few *shapes*, as a tree grammar folds a tree.

A shape says which roles lead from a node to children of which shapes, and to which roots. It may refer to itself, so
it can stand for the infinite tree that a blocked node unravels into. Only the roles that chains read are kept.

Invariant: the forest of a model unravels into that model, as far as those roles go. The certain forest maps into every
model, by a homomorphism that is the identity on constants.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import (
    Column,
    Interner,
    Ints,
    Mask,
    distinct,
    for_distinct,
    group_sets,
    ints,
    mask_of,
    offsets_of,
    order_by,
    rows_by_value,
)
from omqa.data.database import Pairs
from omqa.deadline import check_time
from omqa.engines.tableau.models import Tableau
from omqa.engines.tableau.pairs import ModelArcs
from omqa.kernel import codes
from omqa.logic.concepts import Role
from omqa.normalize.roles import RoleHierarchy, plain

HERE = codes.NONE  # in place of a root: the node itself
LEAF = 0  # the shape without any arcs


class Link(NamedTuple):
    """The roles from a node to one neighbour: a child of the shape `end`, or else the root `end` or HERE."""

    roles: tuple[Role, ...]
    end: int
    to_child: bool


Shape = frozenset[Link]


class Forest(NamedTuple):
    """The roots, of which the constants come first and keep their numbers, and the trees below them."""

    shapes: list[Shape]
    shape_of: Ints  # of each root. It has only the links to children
    arcs: dict[str, Pairs]  # between roots, by property, beyond the stated facts
    node_of: Ints  # the root that each constant is merged into


class _Arcs(NamedTuple):
    subject: Ints
    label: Ints
    target: Ints

    def where(self, rows: Mask | Ints) -> "_Arcs":
        return _Arcs(*(column[rows] for column in self))


def forest_of(model: ModelArcs, roles: RoleHierarchy) -> Forest:
    """Return the forest of a model, in which each blocked node has the shape of its blocker."""
    parent, state = model.parent, model.state
    builder, is_active = _Builder(parent, model.names, roles), state == codes.OPEN
    for level in builder.levels[1:]:
        is_active[level] &= is_active[parent[level]]
    blocked = np.flatnonzero(state >= 0)
    blocked = blocked[is_active[parent[blocked]]]
    assert is_active[state[blocked]].all(), "a blocker is part of the model"
    arcs = _Arcs(*model.alive)
    shape_of = builder.reserve(distinct(state[blocked]))
    shape_of[blocked] = shape_of[state[blocked]]
    is_root = parent == codes.ROOT
    numbers = np.where(is_root, np.cumsum(is_root) - 1, codes.NONE)
    return builder.forest(arcs.where(is_active[arcs.subject]), numbers, shape_of, model.node_of)


def certain_forest(tableau: Tableau, roles: RoleHierarchy) -> Forest:
    """Return the forest of the arcs that depend on no decision, whatever has become of their nodes since.

    A node that was blocked also has those parts of its blocker's subtree that follow from its own certain atoms.
    """
    same_as, kernel = tableau.same_as, tableau.kernel
    parent = np.asarray(kernel.parent)[: kernel.nodes]
    builder = _Builder(parent, tableau.encoding.properties.values, roles)
    subject, label, target, level = tableau.trail(tableau.stated)
    arcs = _Arcs(subject, label, target).where((target >= 0) & (label >= 0) & (level == 0))
    # A root that the tableau has introduced may be another object for each node that a shape stands for.
    numbers = np.pad(same_as, (0, len(parent) - len(same_as)), constant_values=codes.NONE)
    is_kept = (numbers >= 0) | (parent >= 0)
    arcs = arcs.where(is_kept[arcs.subject] & is_kept[arcs.target])
    inherited = _Inheritance(tableau, builder, same_as).shapes(arcs.target[builder.is_step[arcs.label]])
    return builder.forest(arcs, numbers, builder.reserve(ints(())), same_as, inherited)


class _Builder:
    """Folds trees by hash consing, from the deepest nodes up."""

    def __init__(self, parent: Ints, names: list[str], roles: RoleHierarchy) -> None:
        self.parent, self.depth = parent, _depths(parent)
        self.levels = np.split(order_by(self.depth), offsets_of(self.depth, 1)[1:-1])
        self.roles = [plain(Role(name, inverted)) for name in names for inverted in (False, True)]  # by label
        self.is_step = np.array([roles.is_step(role) for role in self.roles], bool)
        self.shapes: list[Shape] = [frozenset()]
        self._numbers = {self.shapes[LEAF]: LEAF}

    def number(self, shape: Shape) -> int:
        """Return the number of a shape, which is added if it is new."""
        if shape not in self._numbers:
            self._numbers[shape] = self.placeholder()
            self.shapes[-1] = shape
        return self._numbers[shape]

    def placeholder(self) -> int:
        """Return the number for a shape that others must refer to before it is known."""
        self.shapes.append(frozenset())
        return len(self.shapes) - 1

    def reserve(self, nodes: Ints) -> Ints:
        """Return a shape for each node: a placeholder for these, and LEAF for the others."""
        shape_of = np.full(len(self.parent), LEAF, np.int32)
        shape_of[nodes] = ints(self.placeholder() for _ in range(len(nodes)))
        return shape_of

    def forest(
        self, arcs: _Arcs, numbers: Ints, shape_of: Ints, node_of: Ints, inherited: Ints | None = None
    ) -> Forest:
        """Fold the arcs. `numbers` has the number of each root in the forest, and `shape_of` what `reserve` gave.

        A child counts once more for its `inherited` shape.
        """
        parent, is_root = self.parent, self.parent == codes.ROOT
        between_roots = arcs.where(is_root[arcs.subject] & is_root[arcs.target])
        arcs = arcs.where(self.is_step[arcs.label])
        down = arcs.where(parent[arcs.target] == arcs.subject)
        leaving = is_root[arcs.target] & (parent[arcs.subject] != arcs.target)
        aside = arcs.where(~is_root[arcs.subject] & (leaving | (arcs.subject == arcs.target)))
        children, labels = group_sets(down.target, down.label)
        edges, links = [tuple(self.roles[label] for label in edge) for edge in labels.values], Interner[Link]()

        def to_child(edge: int, shape: int) -> int:
            return links(Link(edges[edge], shape, True))

        def to_root(label: int, number: int) -> int:
            return links(Link((self.roles[label],), number + HERE, False))

        sideways = for_distinct(to_root, aside.label, numbers[aside.target] - HERE)
        children_at = dict(rows_by_value(Column.of(self.depth[parent[children]])))
        sideways_at, none = dict(rows_by_value(Column.of(self.depth[aside.subject]))), ints(())
        of_roots = np.full(int(numbers.max(initial=-1)) + 1, LEAF, np.int32)
        for depth in sorted({*children_at, *sideways_at}, reverse=True):
            check_time()
            rows, others = children_at.get(depth, none), sideways_at.get(depth, none)
            shapes = shape_of[children[rows]]
            if inherited is not None:
                heirs = rows[inherited[children[rows]] != LEAF]
                rows, shapes = np.append(rows, heirs), np.append(shapes, inherited[children[heirs]])
            holders = np.append(parent[children[rows]], aside.subject[others])
            members = np.append(for_distinct(to_child, labels.ids[rows], shapes), sideways[others])
            nodes, sets = group_sets(holders if depth else numbers[holders], members)
            folded = ints(self.number(frozenset(links.values[link] for link in one)) for one in sets.values)[sets.ids]
            self._assign(shape_of if depth else of_roots, nodes, folded)
        return Forest(self.shapes, of_roots, self._by_property(between_roots, numbers), node_of)

    def _assign(self, shape_of: Ints, nodes: Ints, shapes: Ints) -> None:
        """Give the nodes their shapes. One that has a placeholder keeps that number."""
        is_reserved = shape_of[nodes] != LEAF
        for placeholder, shape in zip(shape_of[nodes[is_reserved]].tolist(), shapes[is_reserved].tolist(), strict=True):
            self.shapes[placeholder] = self.shapes[shape]
        shape_of[nodes[~is_reserved]] = shapes[~is_reserved]

    def _by_property(self, arcs: _Arcs, numbers: Ints) -> dict[str, Pairs]:
        """Return the arcs by property. Each is there in both directions, of which one is taken."""
        return {
            name: (numbers[arcs.subject[rows]], numbers[arcs.target[rows]])
            for (name, inverted), rows in rows_by_value(Column(arcs.label, self.roles))
            if not inverted
        }


class _Inheritance:
    """Finds what a blocker's subtree proves of the nodes that it blocks, by tracing dependency sets.

    An entry holds of any object that has some of the blocker's atoms, if its derivation starts only from those atoms
    and from certain facts about constants. That is the argument by which a blocked node inherits an atom.
    """

    def __init__(self, tableau: Tableau, builder: _Builder, same_as: Ints) -> None:
        self._kernel, self._builder, self._same_as = tableau.kernel, builder, same_as
        self._trail = subject, label, target, level = tableau.trail()
        # The blocker from before the first decision is preferred, since most of its subtree depends on none.
        blocks = np.flatnonzero(target == codes.BLOCKS)
        early = blocks[blocks < np.argmax(np.append(level > 0, True))]
        self._blocker = np.full(len(builder.parent), codes.NONE)
        for entries in (blocks, early):
            nodes, latest = np.unique(label[entries[::-1]], return_index=True)
            self._blocker[nodes] = subject[entries[::-1][latest]]
        rows = np.flatnonzero((label > 0) & (target >= codes.ATOM))
        rows = rows[builder.parent[subject[rows]] >= 0]  # the atoms and arcs of the nodes in trees
        self._entries, self._offsets = rows[order_by(subject[rows])], offsets_of(subject[rows], len(builder.parent))
        self._shapes: dict[tuple[int, frozenset[int]], int] = {}  # by blocker and atoms
        self._pending: list[tuple[int, frozenset[int]]] = []

    def shapes(self, nodes: Ints) -> Ints:
        """Return for each node the shape that it inherits by its certain atoms. Only these nodes need one."""
        subject, label, target, level = self._trail
        is_heir = mask_of(len(self._blocker), nodes) & (self._blocker >= 0)
        rows = self._entries[is_heir[subject[self._entries]]]
        rows = rows[(target[rows] == codes.ATOM) & (level[rows] == 0)]
        heirs, atoms = group_sets(subject[rows], label[rows])
        inherited = np.full(len(self._blocker), LEAF, np.int32)
        inherited[heirs] = for_distinct(
            lambda blocker, which: self._shape(blocker, frozenset(atoms.values[which])), self._blocker[heirs], atoms.ids
        )
        while self._pending:
            key = self._pending.pop()
            self._builder.shapes[self._shapes[key]] = self._folded(*key)
        return inherited

    def _shape(self, blocker: int, atoms: frozenset[int]) -> int:
        """Return the number of the shape that the blocker gives to a node with these atoms, to be filled in later."""
        if (blocker, atoms) not in self._shapes:
            self._shapes[blocker, atoms] = self._builder.placeholder()
            self._pending.append((blocker, atoms))
        return self._shapes[blocker, atoms]

    def _folded(self, blocker: int, atoms: frozenset[int]) -> Shape:
        """Fold the part of the blocker's subtree that follows from these of its atoms."""
        builder, verdicts, labels = self._builder, dict[int, bool](), self._kernel.label

        def following(node: int, are_atoms: bool) -> Iterator[tuple[int, int]]:
            """Yield the label and the target of the node's atoms, or of its steps, that follow."""
            for entry in self._entries[self._offsets[node] : self._offsets[node + 1]].tolist():
                target = self._kernel.target[entry]
                is_wanted = target == codes.ATOM if are_atoms else target >= 0 and builder.is_step[labels[entry]]
                if is_wanted and self._follows(entry, blocker, atoms, verdicts):
                    yield labels[entry], target

        order, neighbours = [blocker], dict[int, dict[int, list[Role]]]()
        for node in order:
            check_time()
            neighbours[node] = {}
            for label, target in following(node, are_atoms=False):
                neighbours[node].setdefault(target, []).append(builder.roles[label])
            order += (target for target in neighbours[node] if builder.parent[target] == node)
        folded: dict[int, Shape] = {}
        for node in reversed(order):
            links = set[Link]()
            for target, roles in neighbours[node].items():
                edge = tuple(sorted(roles))
                if builder.parent[target] == node:
                    links.add(Link(edge, builder.number(folded[target]), True))
                    if (other := int(self._blocker[target])) >= 0:
                        shared = frozenset(atom for atom, _ in following(target, are_atoms=True))
                        links.add(Link(edge, self._shape(other, shared), True))
                elif target == node or target < len(self._same_as):
                    links.add(Link(edge, HERE if target == node else int(self._same_as[target]), False))
            folded[node] = frozenset(links)
        return folded[blocker]

    def _follows(self, goal: int, blocker: int, atoms: frozenset[int], verdicts: dict[int, bool]) -> bool:
        """Tell whether the entry follows from these atoms of the blocker. `verdicts` has those that were traced."""
        kernel, stack = self._kernel, [goal]
        subjects, labels, targets, start = kernel.subject, kernel.label, kernel.target, kernel.start
        while stack:
            entry = stack.pop()
            if entry in verdicts:
                continue
            subject, label, target = subjects[entry], labels[entry], targets[entry]
            premises = list(kernel.dependencies.items[start[entry] : start[entry + 1]])
            is_ground = kernel.level[entry] == 0 and max(subject, target) < kernel.constants
            if is_ground or (subject == blocker and target == codes.ATOM and label in atoms):
                verdicts[entry] = True
            elif not premises or target == codes.DECISION or (label == codes.CHILD and target == blocker):
                verdicts[entry] = False
            elif untraced := [premise for premise in premises if premise not in verdicts]:
                stack += [entry, *untraced]
            else:
                verdicts[entry] = all(verdicts[premise] for premise in premises)
        return verdicts[goal]


def _depths(parent: Ints) -> Ints:
    """Return the depth of each node in its tree, by pointer jumping. A node without a parent has 0."""
    depth, above = (parent >= 0).astype(np.int32), np.where(parent >= 0, parent, np.arange(len(parent)))
    while (further := depth[above]).any():
        depth, above = depth + further, above[above]
    return depth
