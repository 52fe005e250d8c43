"""Finishes a join forest by eliminating modules of least degree.

Invariant: when a module is eliminated, one tree holds it and everything eliminated through it. That tree has
edges still to come only to the module's remaining neighbours, and a facing label for each neighbour and colour.
"""

from collections import defaultdict
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Column, Interner, Mask, ints, order_by
from omqa.deadline import check_time
from omqa.width.join_tree import Hanging, Interface, Join, JoinForest, Label, one_label
from omqa.width.orders import FILL, Neighbours, least_degree_order
from omqa.width.twins import Modules

_NO_COLOURS = frozenset[int]()


class _Shape(NamedTuple):
    """An interface, and for each neighbour in order of elimination the labels and colours that reach it."""

    interface: Interface
    faces: tuple[tuple[tuple[int, int], ...], ...]


def eliminate(modules: Modules, max_degree: int) -> tuple[JoinForest, list[Hanging] | None]:
    """The forest, and the trees that are left around the pinned modules: None if too many of them are modules.

    Any other component that cannot be eliminated within the degree keeps its modules' trees, unfinished.
    """
    graph, pinned = modules.quotient, modules.pinned
    order, neighbours = least_degree_order(graph, pinned, max_degree)
    stuck, hubs = ~pinned, np.zeros(graph.size, bool)
    stuck[order] = False
    if stuck.any():
        hubs = stuck & np.isin(graph.components, graph.components[pinned])
        skipped = np.isin(graph.components, graph.components[stuck if hubs.sum() > max_degree else stuck & ~hubs])
        order = ints(order)[~skipped[order]].tolist()
    builder = _Builder(modules, order, neighbours)
    return builder.forest(), None if hubs.sum() > max_degree else builder.hanging(hubs)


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
