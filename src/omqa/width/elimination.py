"""Grows a join forest by eliminating modules.

Invariant: when a module is eliminated, one tree holds it and everything eliminated through it. That tree has
edges still to come only to the module's remaining neighbours, and a facing label for each neighbour and colour.
"""

from collections import defaultdict
from dataclasses import replace
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Column, Interner, Ints, Mask, ints, order_by
from omqa.deadline import check_time
from omqa.width.join_tree import Hanging, Interface, Join, JoinForest, Label, Ties, one_label
from omqa.width.orders import FILL, Neighbours, elimination_order
from omqa.width.twins import Modules, tied

_WEIGHT_PER_PAIR = 8  # the weight of a module is the square of its size, which bounds its edges
_NO_COLOURS = frozenset[int]()


class _Shape(NamedTuple):
    """An interface, and for each neighbour in order of elimination the labels and colours that reach it."""

    interface: Interface
    faces: tuple[tuple[tuple[int, int], ...], ...]


def eliminate(modules: Modules, max_degree: int, ranks: Ints | None = None) -> JoinForest:
    """Of a component that is too wide for the degree, only the parts that hang on few modules are eliminated."""
    graph = modules.quotient
    order, neighbours = elimination_order(graph, max_degree, None, ranks)
    if len(order) < graph.size:
        order = _in_parts(modules, order, neighbours)
    builder = _Builder(modules, order, neighbours)
    forest, core = builder.forest(), np.ones(graph.size, bool)
    core[order] = False
    return builder.with_ties(forest, core)


def eliminate_around_pins(modules: Modules, max_degree: int) -> tuple[JoinForest, list[Hanging]] | None:
    """The forest, and the trees that are left around the pinned modules. None if too many others stay with them."""
    graph, pinned = modules.quotient, modules.pinned
    order, neighbours = elimination_order(graph, max_degree, pinned)
    stuck = ~pinned
    stuck[order] = False
    hubs = stuck & np.isin(graph.components, graph.components[pinned]) if stuck.any() else stuck
    if hubs.sum() > max_degree:
        return None
    if (stuck & ~hubs).any():
        core = np.isin(graph.components, graph.components[stuck & ~hubs])
        order = ints(order)[~core[order]].tolist()
    else:
        core = np.zeros(graph.size, bool)
    builder = _Builder(modules, order, neighbours)
    return replace(builder.forest(), ties=tied(modules, core)), builder.hanging(hubs)


def _in_parts(modules: Modules, order: list[int], neighbours: Neighbours) -> list[int]:
    """The modules at or below a bag that is small, or small for all that is below it. A table pays only there."""
    turn = np.full(modules.quotient.size, len(order))
    turn[order] = np.arange(len(order))
    sizes = np.bincount(modules.forest.trees()[: modules.forest.vertices])[modules.roots]
    weight, by_turn, parents = (sizes.astype(float) ** 2).tolist(), turn.data.__getitem__, []
    for vertex in order:
        parents.append(parent := min(neighbours[vertex], key=by_turn, default=vertex))
        weight[parent] += weight[vertex]
    kept = bytearray(len(turn))
    for vertex, parent in zip(reversed(order), reversed(parents), strict=True):
        degree = len(neighbours[vertex])
        kept[vertex] = kept[parent] or degree <= 2 or weight[vertex] >= _WEIGHT_PER_PAIR * degree**2
    return list(filter(kept.__getitem__, order))


class _Builder:
    """Shapes are numbered, so that a join is worked out once however often it occurs."""

    def __init__(self, modules: Modules, order: list[int], neighbours: Neighbours) -> None:
        self._modules, self._order, self._neighbours = modules, order, neighbours
        turn = np.empty(modules.quotient.size, np.int64)
        turn[order_by(modules.quotient.degree)] = len(order) + np.arange(len(turn))  # those that stay, hubs last
        turn[order] = np.arange(len(order))
        self._turn = turn.data.__getitem__
        self._waiting: defaultdict[int, list[tuple[int, int, list[int]]]] = defaultdict(list)
        self._reverse: list[int] = modules.quotient.reverse.tolist()
        self._shapes: Interner[_Shape] = Interner()
        self._joins: Interner[Join] = Interner()
        self._awaited: list[frozenset[int]] = []  # by shape: the colours from its first neighbour to it

    def forest(self) -> JoinForest:
        modules, neighbours, waiting, by_turn = self._modules, self._neighbours, self._waiting, self._turn
        roots, colours = modules.roots.data, modules.colours.ids.data
        starts: dict[tuple[int, ...], int] = {}
        steps: dict[tuple[object, ...], tuple[int, int]] = {}
        made: list[int] = []
        nodes = modules.forest.nodes
        for vertex in self._order:
            around = neighbours[vertex]
            above = sorted(around, key=by_turn)
            start = colours[vertex], *map(around.__getitem__, above)
            shape = starts.get(start)
            if shape is None:
                shape = starts[start] = self._start(start[0], start[1:])
            node = roots[vertex]
            children = waiting.pop(vertex, ())
            awaited = self._awaited_after(children) if len(children) > 1 else [_NO_COLOURS]
            for child, child_shape, child_above in children:
                key = shape, child_shape, awaited.pop(), tuple(map(above.index, child_above))
                step = steps.get(key)
                if step is None:
                    step = steps[key] = self._join(*key)
                shape = step[1]
                made += step[0], node, child
                node = nodes
                nodes += 1
                if not nodes % 4096:
                    check_time()
            if above:
                waiting[above[0]].append((node, shape, above[1:]))
        joins, left, right = np.ascontiguousarray(ints(made).reshape(-1, 3).T)
        return modules.forest.grown(Column(joins, self._joins.values), left, right)

    def with_ties(self, forest: JoinForest, core: Mask) -> JoinForest:
        """After `forest`: the edges among the modules that stay, and from the trees that wait for them."""
        roots, shapes = self._modules.roots.data, self._shapes.values
        rows = (
            (node, label, roots[neighbour], 0, colour)
            for vertex, waiting in self._waiting.items()
            for node, shape, rest in waiting
            for neighbour, face in zip((vertex, *rest), shapes[shape].faces, strict=True)
            for label, colour in face
        )
        hanging = ints(chain.from_iterable(rows)).reshape(-1, 5).T
        return replace(forest, ties=Ties(*map(np.append, tied(self._modules, core), hanging)))

    def hanging(self, hubs: Mask) -> list[Hanging]:
        """After `forest`: each module that stays, with its edges to later ones, and the trees that wait for them."""
        modules, found = self._modules, []
        for vertex in np.flatnonzero((modules.pinned | hubs) & (modules.quotient.degree > 0)).tolist():
            around = self._neighbours[vertex]
            later = [u for u, colour in around.items() if colour != FILL and self._turn(u) > self._turn(vertex)]
            shape = self._start(modules.colours.ids[vertex], tuple(around[u] for u in later))
            found.append(self._hanging(int(modules.roots[vertex]), shape, later, True))
            found += [self._hanging(node, shape, [vertex, *rest], False) for node, shape, rest in self._waiting[vertex]]
        return found

    def _hanging(self, node: int, shape: int, above: list[int], module: bool) -> Hanging:
        interface, faces = self._shapes.values[shape]
        vertices = self._modules.roots[above].tolist()
        ports = tuple((v, *port) for v, face in zip(vertices, faces, strict=True) for port in face)
        return Hanging(node, interface, ports, module)

    def _awaited_after(self, children: list[tuple[int, int, list[int]]] | tuple[()]) -> list[frozenset[int]]:
        """The colours that a module awaits from its later children, last child first."""
        later = (self._awaited[shape] for _, shape, _ in children[:0:-1])
        return list(accumulate(later, lambda some, more: some if more <= some else some | more, initial=_NO_COLOURS))

    def _start(self, colours: int, to_neighbours: tuple[int, ...]) -> int:
        faces = tuple(() if colour == FILL else ((0, colour),) for colour in to_neighbours)
        return self._number(_Shape(one_label(self._modules.colours.values[colours]), faces))

    def _join(self, left_id: int, right_id: int, awaited: frozenset[int], ranks: tuple[int, ...]) -> tuple[int, int]:
        """The module is label 0 on the left, and the first neighbour of the right; `ranks` places the others."""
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
