"""A join forest as a k-expression of the paper's four operations.

Invariant: the vertices below a node that have the same set of labels, a *class*, share one plain label. At a join
the classes of the two sides are kept apart, but for the empty one; so that is how many labels it takes.
Unfinished trees are added one by one, and a class gives up its label once all its ties are made.
"""

from collections import defaultdict
from functools import cache
from heapq import heappop, heappush
from itertools import count

import numpy as np

from omqa.data.arrays import Interner, Ints, distinct, ints, pair
from omqa.data.expression import INTRODUCE, LINK, RELABEL, UNION, Expression
from omqa.data.graph import ColouredGraph
from omqa.deadline import check_time
from omqa.engines.width.decompositions.join_tree import JoinForest, Relabelling
from omqa.engines.width.decompositions.orders import elimination_order
from omqa.memory import without_cycle_collection
from omqa.policy import policy

_Class = frozenset[int]
_Operations = tuple[int, ...]  # four numbers for each
_DONE = _Class()


class PlainExpression:
    """The plain k-expression of a join forest. Its `width` is known at once, and its operations on demand."""

    @without_cycle_collection()
    def __init__(self, forest: JoinForest) -> None:
        self._forest, self._classes = forest, Interner[tuple[_Class, ...]]()
        starts = [self._classes((_Class(range(len(interface))),)) for interface in forest.leaves.values]
        self._at, step = [starts[i] for i in forest.leaves.ids.data], cache(self._step)
        self.width = min(forest.vertices, 1)
        for number, left, right in zip(forest.joins.ids.data, forest.left.data, forest.right.data, strict=True):
            labels, result = step(number, self._at[left], self._at[right])
            self._at.append(result)
            self.width = max(self.width, labels)
        self._roots = self._in_a_row()
        self.width = max(self.width, *(label for _, labels, _ in self._roots for label in labels), 0)

    @without_cycle_collection()
    def expression(self) -> Expression:
        """Return the operations, in which the value of a link is its colour."""
        forest, made, lay_out = self._forest, list[int](), cache(self._lay_out)
        joins, lefts, rights = forest.joins.ids.data, forest.left.data, forest.right.data
        stack: list[tuple[int, tuple[int, ...]]] = []  # a node and its classes' labels; or -1 and operations
        for root, labels, after in reversed(self._roots):
            stack += (-1, after), (root, labels)
        while stack:
            node, numbers = stack.pop()
            if node < 0:
                made += numbers
            elif (join := node - forest.vertices) < 0:
                made += INTRODUCE, numbers[0], 0, node
            else:
                left, right, after = lay_out(joins[join], self._at[lefts[join]], self._at[rights[join]], numbers)
                stack += (-1, after), (rights[join], right), (lefts[join], left)
        return Expression(*np.ascontiguousarray(ints(made).reshape(-1, 4).T))

    def _step(self, number: int, left: int, right: int) -> tuple[int, int]:
        check_time()
        join, lefts, rights = self._forest.joins.values[number], self._classes.values[left], self._classes.values[right]
        result = {
            _moved(label_set, to) for side, to in ((lefts, join.left_to), (rights, join.right_to)) for label_set in side
        }
        return len(lefts) + len(rights) - (_DONE in lefts and _DONE in rights), self._classes(
            tuple(sorted(result, key=sorted))
        )

    def _lay_out(
        self, number: int, left: int, right: int, targets: tuple[int, ...]
    ) -> tuple[tuple[int, ...], tuple[int, ...], _Operations]:
        """Return the labels for the classes of each side, and the operations that lead from them to the targets."""
        join, lefts, rights = self._forest.joins.values[number], self._classes.values[left], self._classes.values[right]
        target = dict(zip(self._classes.values[self._step(number, left, right)[1]], targets, strict=True))
        spare, unused = (label for label in count(1) if label not in targets), dict(target)
        done = unused.pop(_DONE) if _DONE in (*lefts, *rights) else 0
        given, relabels = (list[int](), list[int]()), list[int]()
        for labels, side, to in zip(given, (lefts, rights), (join.left_to, join.right_to), strict=True):
            for label_set in side:
                new = _moved(label_set, to)
                labels.append(done if label_set == _DONE else unused.pop(new) if new in unused else next(spare))
                relabels += (RELABEL, labels[-1], target[new], 0) if labels[-1] != target[new] else ()
        links = [
            (LINK, i, j, colour)
            for one, other, colour in join.links
            for i in _holding(one, lefts, given[0])
            for j in _holding(other, rights, given[1])
        ]
        return tuple(given[0]), tuple(given[1]), (UNION, 0, 0, 0, *(n for link in links for n in link), *relabels)

    def _in_a_row(self) -> list[tuple[int, tuple[int, ...], _Operations]]:
        """Return each root, the labels of its classes, and the operations after it. Label 1 is for what is done."""
        ties, roots = self._forest.ties, self._forest.roots()
        if len(ties.colour):
            roots = roots[
                _narrow_order(len(roots), np.searchsorted(roots, ties.left), np.searchsorted(roots, ties.right))
            ]
        turn = dict(zip(roots.tolist(), count()))
        due: defaultdict[int, list[tuple[int, int, int, int, int]]] = defaultdict(list)
        last: dict[tuple[int, int], int] = {}
        for tie in zip(*(column.tolist() for column in ties), strict=True):
            when = max(turn[tie[0]], turn[tie[2]])
            due[when].append(tie)
            last.update({end: max(last.get(end, 0), when) for end in (tie[:2], tie[2:4])})

        row, labels_of, ending = [], dict[int, tuple[int, ...]](), defaultdict[int, list[int]](list)
        free, fresh = list[int](), count(2)
        for root, now in turn.items():
            classes, after = self._classes.values[self._at[root]], [UNION, 0, 0, 0] if now else []
            labels_of[root] = tuple(
                1 if not label_set else heappop(free) if free else next(fresh) for label_set in classes
            )
            for label_set, label in zip(classes, labels_of[root], strict=True):
                ending[max((last.get((root, position), now) for position in label_set), default=-1)].append(label)
            for left, one, right, other, colour in due.pop(now, ()):
                for i in _holding(one, self._classes.values[self._at[left]], labels_of[left]):
                    for j in _holding(other, self._classes.values[self._at[right]], labels_of[right]):
                        after += LINK, i, j, colour
            for label in ending.pop(now, ()):
                after += RELABEL, label, 1, 0
                heappush(free, label)
            row.append((root, labels_of[root], tuple(after)))
        return row


def _moved(label_set: _Class, to: Relabelling) -> _Class:
    return _Class(new for old in label_set for new in to[old])


def _holding(position: int, classes: tuple[_Class, ...], labels: tuple[int, ...] | list[int]) -> list[int]:
    return [label for label_set, label in zip(classes, labels, strict=True) if position in label_set]


def _narrow_order(size: int, source: Ints, target: Ints) -> Ints:
    """Return the vertices in order down a tree decomposition, with the largest subtree last.

    Only a few bags then wait for neighbours at any time.
    """
    source, target = np.divmod(distinct(pair(np.minimum(source, target), np.maximum(source, target), size)), size)
    graph = ColouredGraph.of_edges(size, source, target, np.zeros_like(source), ints([0]))
    elimination = elimination_order(graph, policy().measured_degree)
    order, turn = elimination.order.tolist(), np.full(size, len(elimination.order))
    turn[order] = np.arange(len(order))
    parents = np.full(len(order), len(order))
    np.minimum.at(parents, turn[elimination.source], turn[elimination.target])
    sizes, children = [1] * len(order), [list[int]() for _ in range(len(order) + 1)]
    for number, parent in enumerate(parents.tolist()):
        children[parent].append(number)
        if parent < len(order):
            sizes[parent] += sizes[number]
    row, stack = np.flatnonzero(turn == len(order)).tolist(), [len(order)]
    while stack:
        number = stack.pop()
        row += order[number : number + 1]
        stack += sorted(children[number], key=sizes.__getitem__, reverse=True)
    return ints(row)
