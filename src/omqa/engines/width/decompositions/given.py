"""The join tree of a given k-expression, which is never expanded.

Invariant: each ⊕ makes all the links that its two sides will ever get from the expression; one pass from the
root tells it which. An edge from elsewhere gives one end a label of its own, and the other a label that faces
it, until the two meet.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from omqa.data.arrays import Column, Interner, ints
from omqa.data.expression import INTRODUCE, LINK, RELABEL, UNION, Expression
from omqa.deadline import check_time
from omqa.engines.width.decompositions.join_tree import Hanging, Interface, Join, JoinForest, Label

_Links = frozenset[tuple[int, int, int]]  # two labels of the expression and a colour
_Needs = frozenset[tuple[int, int]]  # a label and the colour of an edge that it is still to get
_LABEL, _OWN, _FACING = range(3)


class UnionStep(NamedTuple):
    """What a ⊕ does to the labels of the expression, up to the next ⊕."""

    links: _Links  # from left to right
    becomes: frozenset[tuple[int, int]]
    needs: _Needs  # of the labels that they become


_NO_STEP = UnionStep(frozenset(), frozenset(), frozenset())


class _Continuation(NamedTuple):
    """What will be done to a subexpression."""

    inner: _Links = frozenset()
    needs: _Needs = frozenset()  # of the labels that it has when it next meets a ⊕
    becomes: frozenset[tuple[int, int]] = frozenset()


class LinkSchedule:
    """The pass from the root, which tells each ⊕ its links.

    Contexts are numbered, so repeated structure costs a look-up.
    """

    def __init__(self, expression: Expression, reverse: list[int]) -> None:
        self.expression = expression
        self._reverse = reverse
        self._contexts = Interner([_Continuation()])
        self.steps: Interner[UnionStep] = Interner()
        self.step_at: list[int] = []  # by ⊕, last first
        leaves: list[int] = []
        before, split = cache(self._before), cache(self._split)
        sides, stack = _labels_at_unions(expression), [0]
        columns = (
            column[::-1].data for column in (expression.kind, expression.first, expression.second, expression.value)
        )
        for kind, first, second, value in zip(*columns, strict=True):
            if kind == INTRODUCE:
                leaves.append(stack.pop())
            elif kind == UNION:
                step, *children = split(stack.pop(), sides.pop(), sides.pop())
                self.step_at.append(step)
                stack += children
            else:
                stack[-1] = before(stack[-1], kind, first, second, value if kind == LINK else 0)
        contexts = Column(ints(reversed(leaves)), self._contexts.values)
        labels = expression.first[expression.kind == INTRODUCE]
        self.leaves = contexts.zip(Column.of(labels)).map(lambda both: _leaf(*both))

    def _before(self, number: int, kind: int, first: int, second: int, colour: int) -> int:
        inner, needs, becomes = self._contexts.values[number]
        if kind == LINK:
            inner |= {(first, second, colour), (second, first, self._reverse[colour])}
        else:
            was = {first: (), second: (first, second)}
            inner = frozenset((i, j, c) for a, b, c in inner for i in was.get(a, (a,)) for j in was.get(b, (b,)))
            becomes = frozenset((i, new) for old, new in becomes for i in was.get(old, (old,)))
        return self._contexts(_Continuation(inner, needs, becomes))

    def _split(self, number: int, right: frozenset[int], left: frozenset[int]) -> tuple[int, int, int]:
        check_time()
        inner, needs, becomes = self._contexts.values[number]
        later = {(old, colour) for old, new in becomes for label, colour in needs if label == new}
        children = []
        for side, other in ((left, right), (right, left)):
            wanted = frozenset(need for need in later | {(i, c) for i, j, c in inner if j in other} if need[0] in side)
            within = frozenset(link for link in inner if link[0] in side and link[1] in side)
            children.append(self._contexts(_Continuation(within, wanted, frozenset((i, i) for i, _ in wanted))))
        links = frozenset(link for link in inner if link[0] in left and link[1] in right)
        return self.steps(UnionStep(links, becomes, needs)), children[0], children[1]


def _leaf(context: _Continuation, label: int) -> tuple[int, frozenset[int]]:
    """Return the label with which a vertex meets its first ⊕, and the colours of all its edges."""
    label = dict(context.becomes).get(label, 0)
    return label, frozenset(colour for other, colour in context.needs if other == label)


def _labels_at_unions(expression: Expression) -> list[frozenset[int]]:
    """Return the labels in use on the left and on the right of each ⊕."""
    single, united = cache(lambda label: frozenset({label})), cache(frozenset[int].union)
    relabelled = cache(lambda labels, old, new: labels - {old} | {new} if old in labels else labels)
    stack, sides = list[frozenset[int]](), list[frozenset[int]]()
    for kind, first, second in zip(expression.kind.data, expression.first.data, expression.second.data, strict=True):
        if kind == INTRODUCE:
            stack.append(single(first))
        elif kind == UNION:
            sides += stack[-2:]
            stack[-2:] = [united(*stack[-2:])]
        elif kind == RELABEL:
            stack[-1] = relabelled(stack[-1], first, second)
    return sides


_Key = tuple[int, int, int]  # (_LABEL, label, 0), (_OWN, vertex, 0) or (_FACING, vertex, colour)


class _Ports(NamedTuple):
    """An interface, with the position in it that serves each purpose."""

    interface: Interface
    positions: tuple[tuple[_Key, int], ...]


class TooManyLabelsError(Exception):
    """The edges from outside the expression need too many labels at once."""


class Assembler:
    """The pass from the leaves, which builds the joins."""

    def __init__(
        self, plan: LinkSchedule, forest: JoinForest, hanging: list[Hanging], reverse: list[int], most: int
    ) -> None:
        """Prepare the pass. `most` limits the labels beyond those of the expression."""
        self._plan, self._forest, self._reverse, self._most = plan, forest, reverse, most
        self._joins: Interner[Join] = Interner()
        self._made: list[int] = []
        self._cached: dict[tuple[_Ports, _Ports, UnionStep], tuple[int, _Ports]] = {}
        self._awaited: defaultdict[int, set[int]] = defaultdict(set)
        self._unmet: Counter[int] = Counter()  # by vertex: the labels that face it, anywhere
        self._at: defaultdict[int, list[Hanging]] = defaultdict(list)
        self._modules = {tree.node: tree for tree in hanging if tree.module}
        for tree in hanging:
            if not tree.module:
                self._at[tree.faces[0][0]].append(tree)
            for vertex, _, colour in tree.faces:
                self._awaited[vertex].add(reverse[colour])
                self._unmet[vertex] += 1

    def forest(self) -> JoinForest:
        plan, stack = self._plan, list[tuple[int, _Ports]]()
        leaves, steps = self._leaves(), (plan.steps.values[step] for step in reversed(plan.step_at))
        for kind in plan.expression.kind[plan.expression.kind <= UNION].data:
            if kind == INTRODUCE:
                stack.append(next(leaves))
            else:
                stack[-2:] = [self._join(stack[-2], stack[-1], next(steps))]
        for hub in list(self._modules.values()):  # those outside the expression
            stack[0] = self._join(stack[0], self._operand(hub.node, hub.interface, 0, frozenset()), _NO_STEP)
        joins, left, right = (ints(self._made[i::3]) for i in range(3))
        return self._forest.grown(Column(joins, self._joins.values), left, right)

    def _leaves(self) -> Iterator[tuple[int, _Ports]]:
        plan, interfaces = self._plan, self._forest.leaves
        for vertex, leaf in zip(plan.expression.vertices.tolist(), plan.leaves.ids.tolist(), strict=True):
            yield self._operand(vertex, interfaces.values[interfaces.ids[vertex]], *plan.leaves.values[leaf])

    def _operand(self, node: int, interface: Interface, label: int, colours: frozenset[int]) -> tuple[int, _Ports]:
        """Return a module joined with the trees that hang on it."""
        positions = [((_LABEL, label, 0), 0)] if colours else []
        if node in self._awaited:
            positions.append(((_OWN, node, 0), 0))
        if node in self._modules:
            positions += _facing(self._modules.pop(node))
        operand = node, _Ports(interface, tuple(positions))
        for tree in self._at.get(node, ()):
            keep = UnionStep(frozenset(), frozenset({(label, label)}), frozenset((label, colour) for colour in colours))
            operand = self._join(operand, (tree.node, _Ports(tree.interface, _facing(tree))), keep)
        return operand

    def _join(self, left: tuple[int, _Ports], right: tuple[int, _Ports], step: UnionStep) -> tuple[int, _Ports]:
        key = left[1], right[1], step
        joined = self._cached.get(key)
        if joined is None:
            joined = self._work_out(*key)
            if all(purpose[0] == _LABEL for side in key[:2] for purpose, _ in side.positions):
                self._cached[key] = joined
        self._made += joined[0], left[0], right[0]
        return self._forest.nodes + len(self._made) // 3 - 1, joined[1]

    def _work_out(self, left: _Ports, right: _Ports, step: UnionStep) -> tuple[int, _Ports]:
        check_time()
        lefts, rights = dict(left.positions), dict(right.positions)
        links = [(lefts[_LABEL, i, 0], rights[_LABEL, j, 0], colour) for i, j, colour in step.links]
        for one, other in ((lefts, rights), (rights, lefts)):
            for key in [key for key in other if key[0] == _FACING]:
                _, vertex, colour = key
                if (_OWN, vertex, 0) in one:
                    ends = one[_OWN, vertex, 0], other.pop(key)
                    links.append((*ends, self._reverse[colour]) if one is lefts else (ends[1], ends[0], colour))
                    self._unmet[vertex] -= 1
                elif other is rights and key in lefts:
                    self._unmet[vertex] -= 1  # two labels become one

        becomes = dict(step.becomes)

        def after(key: _Key) -> _Key | None:
            if key[0] == _LABEL:
                return (_LABEL, becomes[key[1]], 0) if key[1] in becomes else None
            return key if key[0] == _FACING or self._unmet[key[1]] else None

        keys = sorted({new for key in (*lefts, *rights) if (new := after(key)) is not None})
        if sum(key[0] != _LABEL for key in keys) > self._most:
            raise TooManyLabelsError
        faced = Interner[int]()
        result = tuple(
            Label(frozenset({colour}), faced(subject))
            if kind == _FACING
            else Label(
                frozenset(self._awaited[subject] if kind == _OWN else (c for i, c in step.needs if i == subject))
            )
            for kind, subject, colour in keys
        )
        position = {key: number for number, key in enumerate(keys)}
        moves = [[list[int]() for _ in side.interface] for side in (left, right)]
        for to, side in zip(moves, (lefts, rights), strict=True):
            for key, old in side.items():
                if (new := after(key)) is not None:
                    to[old].append(position[new])
        join = Join(
            left.interface, right.interface, result, tuple(sorted(links)), *(tuple(map(tuple, to)) for to in moves)
        )
        return self._joins(join), _Ports(result, tuple(position.items()))


def _facing(tree: Hanging) -> tuple[tuple[_Key, int], ...]:
    return tuple(((_FACING, vertex, colour), label) for vertex, label, colour in tree.faces)
