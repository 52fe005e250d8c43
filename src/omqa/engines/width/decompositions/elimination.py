"""A join forest from an elimination order of the modules, as in the conversion of treewidth to cliquewidth.

Invariant: when a module is eliminated, one tree holds it and everything eliminated through it. That tree has edges
still to come only to the module's remaining neighbours, and a facing label for each neighbour and colour.
"""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Column, Interner, Ints, Mask, ints, narrow, order_by, rows_by_value, sequences
from omqa.deadline import check_time
from omqa.engines.width.decompositions.join_tree import Hanging, Interface, Join, JoinForest, Label, Ties, one_label
from omqa.engines.width.decompositions.orders import FILL, BagTree, Elimination, elimination_order
from omqa.engines.width.decompositions.twins import Modules, tied
from omqa.kernel.folds import Key, absorb
from omqa.policy import policy

_NO_COLOURS = frozenset[int]()


class _Shape(NamedTuple):
    """An interface, and for each neighbour in order of elimination the labels and colours that reach it."""

    interface: Interface
    faces: tuple[tuple[tuple[int, int], ...], ...]


def eliminate(modules: Modules, max_degree: int, ranks: Ints | None = None) -> JoinForest:
    """Return a join forest of the modules.

    Of a component that is too wide for the degree, only the parts that hang on few modules are eliminated.
    """
    graph = modules.quotient
    elimination = elimination_order(graph, max_degree, None, ranks)
    order = elimination.order if len(elimination.order) == graph.size else _in_parts(modules, elimination)
    builder = _Builder(modules, elimination, order)
    del elimination
    forest, core = builder.forest(), np.ones(graph.size, bool)
    core[order] = False
    return builder.with_ties(forest, core)


def eliminate_around_pins(modules: Modules, max_degree: int) -> tuple[JoinForest, list[Hanging]] | None:
    """Return the forest, and the trees that are left around the pinned modules.

    Return None if too many other modules cannot be eliminated either.
    """
    graph, pinned = modules.quotient, modules.pinned
    elimination = elimination_order(graph, max_degree, pinned)
    order = elimination.order
    stuck = ~pinned
    stuck[order] = False
    hubs = stuck & np.isin(graph.components, graph.components[pinned]) if stuck.any() else stuck
    if hubs.sum() > max_degree:
        return None
    if (stuck & ~hubs).any():
        core = np.isin(graph.components, graph.components[stuck & ~hubs])
        order = order[~core[order]]
    else:
        core = np.zeros(graph.size, bool)
    builder = _Builder(modules, elimination, order)
    return replace(builder.forest(), ties=tied(modules, core)), builder.hanging(hubs)


def _in_parts(modules: Modules, elimination: Elimination) -> Ints:
    """Return the modules at or below a bag that is small, or small for all that is below it.

    Only there do state sets pay.
    """
    tree = BagTree(elimination, elimination.order, np.arange(modules.quotient.size))
    sizes = np.bincount(modules.forest.trees()[: modules.forest.vertices])[modules.roots]
    parents = np.where((tree.parent < 0) | (tree.parent >= len(tree.order)), len(tree.order), tree.parent).tolist()
    weight = [*(sizes[tree.order].astype(float) ** 2).tolist(), 0.0]
    for bag, parent in enumerate(parents):
        weight[parent] += weight[bag]
    kept = [*((tree.sizes <= 2) | (np.array(weight[:-1]) >= policy().part_weight * tree.sizes**2)).tolist(), False]
    for bag in reversed(range(len(parents))):
        kept[bag] |= kept[parents[bag]]
    return tree.order.compress(kept[:-1])


class _Builder:
    """The construction of the joins. Shapes are numbered, so that a join is worked out once however often it occurs."""

    def __init__(self, modules: Modules, elimination: Elimination, order: Ints) -> None:
        self._modules, self._tree = modules, BagTree(elimination, order, order_by(modules.quotient.degree))  # hubs last
        self._reverse: list[int] = modules.quotient.reverse.tolist()
        self._shapes: Interner[_Shape] = Interner()
        self._awaited: list[frozenset[int]] = []  # by shape: the colours from its first neighbour to it
        self._joins: Interner[Join] = Interner()

    def forest(self) -> JoinForest:
        modules, tree, ranks = self._modules, self._tree, self._tree.ranks()
        starts = Column.of(modules.colours.ids[tree.order]).zip(sequences(tree.offsets, tree.colours))
        shape_at = narrow(ints(self._start(*start) for start in starts.values))[starts.ids]
        awaited, made = Interner([_NO_COLOURS]), ranks.ids.astype(np.int32)

        def gather(key: Key) -> int:
            """Return the colours that a module awaits from its later children."""
            return awaited(awaited.values[key[0]] | self._awaited[key[1]])

        def step(key: Key) -> tuple[int, int]:
            return self._join(key[0], key[1], awaited.values[key[2]], ranks.values[key[3]])

        parents, later = narrow(tree.parent[tree.children]), np.zeros_like(made)
        absorb(parents.data, tree.children.data, made.data, shape_at.data, later.data, gather, step)
        left, right, tops = tree.joins(modules.roots, modules.forest.nodes)
        self._waiting = np.flatnonzero(tree.parent >= len(tree.order))  # the bags whose first neighbour stays
        self._tops, self._top_shapes = tops[self._waiting], shape_at[self._waiting]
        return modules.forest.grown(Column(made, self._joins.values), left, right)

    def with_ties(self, forest: JoinForest, core: Mask) -> JoinForest:
        """Return the forest with the edges among the modules that stay, and from the trees that wait for them.

        `forest` must have been called.
        """
        tree, blocks = self._tree, [tied(self._modules, core)]
        for shape, rows in rows_by_value(Column.of(self._top_shapes)):
            for position, face in enumerate(self._shapes.values[shape].faces):
                neighbours, same = (
                    self._modules.roots[tree.above[tree.offsets[self._waiting[rows]] + position]],
                    np.ones_like(rows),
                )
                blocks += [
                    Ties(self._tops[rows], label * same, neighbours, 0 * same, colour * same) for label, colour in face
                ]
        return replace(forest, ties=Ties(*map(np.concatenate, zip(*blocks, strict=True))))

    def hanging(self, hubs: Mask) -> list[Hanging]:
        """Return each module that stays, with its edges to later ones, and the trees that wait for them.

        `forest` must have been called.
        """
        modules, graph, tree, trees = self._modules, self._modules.quotient, self._tree, []
        waiting = defaultdict(list)
        for bag, node, shape in zip(
            self._waiting.tolist(), self._tops.tolist(), self._top_shapes.tolist(), strict=True
        ):
            above = tree.above[tree.offsets[bag] : tree.offsets[bag + 1]].tolist()
            waiting[above[0]].append(self._hanging(node, shape, above, False))
        for vertex in np.flatnonzero((modules.pinned | hubs) & (graph.degree > 0)).tolist():
            arcs = np.arange(graph.offsets[vertex], graph.offsets[vertex + 1])
            arcs = arcs[tree.turn[graph.target[arcs]] > tree.turn[vertex]]
            shape = self._start(modules.colours.ids[vertex], tuple(graph.colour[arcs].tolist()))
            trees += [
                self._hanging(int(modules.roots[vertex]), shape, graph.target[arcs].tolist(), True),
                *waiting[vertex],
            ]
        return trees

    def _hanging(self, node: int, shape: int, above: list[int], module: bool) -> Hanging:
        interface, faces = self._shapes.values[shape]
        vertices = self._modules.roots[above].tolist()
        ports = tuple((v, *port) for v, face in zip(vertices, faces, strict=True) for port in face)
        return Hanging(node, interface, ports, module)

    def _start(self, colours: int, to_neighbours: tuple[int, ...]) -> int:
        faces = tuple(() if colour == FILL else ((0, colour),) for colour in to_neighbours)
        return self._number(_Shape(one_label(self._modules.colours.values[colours]), faces))

    def _join(self, left_id: int, right_id: int, awaited: frozenset[int], ranks: tuple[int, ...]) -> tuple[int, int]:
        """Return the numbers of the join of a module with a child, and of the resulting shape.

        The module is label 0 on the left, and the first neighbour of the right. `ranks` places the other neighbours.
        """
        check_time()
        left, right = self._shapes.values[left_id], self._shapes.values[right_id]
        labels = Interner(one_label(awaited))
        faces: list[dict[tuple[int, int], None]] = [{} for _ in left.faces]
        left_to, right_to = ([list[int]() for _ in side.interface] for side in (left, right))
        if awaited:
            left_to[0].append(0)
        sides = (left_to, dict(enumerate(left.faces))), (right_to, dict(zip(ranks, right.faces[1:], strict=True)))
        for rank, face in enumerate(faces):
            for colour in sorted({colour for _, reaching in sides for _, colour in reaching.get(rank, ())}):
                face[labels(Label(frozenset({colour}), rank)), colour] = None
            for to, reaching in sides:
                for label, colour in reaching.get(rank, ()):
                    to[label].append(labels(Label(frozenset({colour}), rank)))
        links = tuple((0, label, self._reverse[colour]) for label, colour in right.faces[0])
        result = tuple(labels.values)
        join = Join(left.interface, right.interface, result, links, *(tuple(map(tuple, to)) for to, _ in sides))
        return self._joins(join), self._number(_Shape(result, tuple(map(tuple, faces))))

    def _number(self, shape: _Shape) -> int:
        number = self._shapes(shape)
        if number == len(self._awaited):
            self._awaited.append(frozenset(self._reverse[colour] for face in shape.faces[:1] for _, colour in face))
        return number
