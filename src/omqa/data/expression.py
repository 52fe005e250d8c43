"""k-expressions, as arrays of operations in postfix order.

Labels only ever merge, so the sets of vertices that share one, the *groups*, form a binary forest. With the
vertices in the order of that forest each group is an interval, and each link a rectangle of facts. Nothing here
lists those facts unless it is asked for them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from omqa.data.arrays import Ints, Mask, ints, order_by, ranges
from omqa.deadline import check_time

INTRODUCE, UNION, LINK, RELABEL = range(4)


@dataclass(frozen=True)
class Groups:
    """Group `i` is `vertices[i]` alone; group `len(vertices) + j` unites `left[j]` and `right[j]`.

    Link `n` of the expression goes from group `source[n]` to group `target[n]`; -1 is the empty group.
    """

    vertices: Ints
    left: Ints
    right: Ints
    source: Ints
    target: Ints

    @cached_property
    def _intervals(self) -> tuple[Ints, Ints, Ints]:
        """The vertices in order, and where each group starts and stops among them."""
        leaves = len(self.vertices)
        sizes = np.ones(leaves + len(self.left), np.int64)
        size, lefts, rights = sizes.data, self.left.data, self.right.data
        for group, (left, right) in enumerate(zip(lefts, rights, strict=True), leaves):
            size[group] = size[left] + size[right]
        top = np.ones(len(sizes), bool)
        top[self.left] = top[self.right] = False
        starts = np.zeros(len(sizes), np.int64)
        starts[top] = np.cumsum(sizes[top]) - sizes[top]
        start = starts.data
        for join in reversed(range(len(lefts))):
            start[lefts[join]] = start[leaves + join]
            start[rights[join]] = start[leaves + join] + size[lefts[join]]
        return self.vertices[order_by(starts[:leaves])], np.append(starts, 0), np.append(starts + sizes, 0)

    def count(self, groups: Ints, among: Mask) -> Ints:
        """How many of the vertices each group holds."""
        order, starts, stops = self._intervals
        before = np.concatenate(([0], np.cumsum(among[order])))
        counts: Ints = before[stops[groups]] - before[starts[groups]]
        return counts

    def members(self, groups: Ints) -> Ints:
        """The vertices that are in any of the groups."""
        order, starts, stops = self._intervals
        steps = np.bincount(starts[groups], minlength=len(order) + 1) - np.bincount(
            stops[groups], minlength=len(order) + 1
        )
        return order[np.cumsum(steps)[:-1] > 0]

    def pairs(self, source: Ints, target: Ints) -> tuple[Ints, Ints]:
        """The facts of the links between these groups."""
        order, starts, stops = self._intervals
        rows, columns = (stops - starts)[source], (stops - starts)[target]
        subjects, lengths = order[ranges(starts[source], rows)], np.repeat(columns, rows)
        return np.repeat(subjects, lengths), order[ranges(np.repeat(starts[target], rows), lengths)]

    def linked(self, source: Ints, target: Ints, subjects: Ints, objects: Ints) -> Mask:
        """Which of the pairs of vertices are facts of the links between these groups."""
        order, starts, stops = self._intervals
        position = np.zeros(int(order.max()) + 1, np.int64)
        position[order] = np.arange(len(order))
        is_fact, step = np.zeros(len(subjects), bool), 1 + 10_000_000 // max(len(source), 1)
        for first in range(0, len(subjects), step):
            check_time()
            u, v = (position[ends[first : first + step], np.newaxis] for ends in (subjects, objects))
            within = (starts[source] <= u) & (u < stops[source]) & (starts[target] <= v) & (v < stops[target])
            is_fact[first : first + step] = within.any(axis=1)
        return is_fact

    def area(self, source: Ints, target: Ints) -> int:
        """How many facts `pairs` would list."""
        _, starts, stops = self._intervals
        return int(((stops - starts)[source] * (stops - starts)[target]).sum(dtype=np.float64))


@dataclass(frozen=True)
class Expression:
    """INTRODUCE gives vertex `value` the label `first`. LINK makes edges of colour `value` from the label
    `first` to the label `second`. RELABEL turns `first` into `second`. There may be no operation at all.
    """

    kind: Ints
    first: Ints
    second: Ints
    value: Ints

    @staticmethod
    def united(parts: list["Expression"]) -> "Expression":
        """The ⊕ of them all."""
        unions = np.zeros((4, len(parts) - 1), np.int32)
        unions[0] = UNION
        columns = zip(*((part.kind, part.first, part.second, part.value) for part in parts), unions, strict=True)
        return Expression(*map(np.concatenate, columns))

    def with_apex(self, vertex: int, colour: int) -> "Expression":
        """With one more vertex, to which all the others have an edge."""
        labels = np.union1d(self.first[self.kind == INTRODUCE], self.second[self.kind == RELABEL]).tolist()
        fresh = max(labels) + 1
        rows = [(INTRODUCE, fresh, 0, vertex), (UNION, 0, 0, 0), *((LINK, label, fresh, colour) for label in labels)]
        columns = zip((self.kind, self.first, self.second, self.value), np.array(rows).T, strict=True)
        return Expression(*map(np.concatenate, columns))

    def beside(self, vertices: Ints) -> "Expression":
        """With more vertices, which have no edges."""
        rows = np.zeros((len(vertices), 2, 4), np.int64)
        rows[:, 0, 0], rows[:, 0, 1], rows[:, 0, 3], rows[:, 1, 0] = INTRODUCE, self.first[0], vertices, UNION
        return Expression(*map(np.append, (self.kind, self.first, self.second, self.value), rows.reshape(-1, 4).T))

    @property
    def width(self) -> int:
        """The number of labels that it names."""
        return len(np.setdiff1d(np.union1d(self.first, self.second), [0]))

    def __len__(self) -> int:
        return len(self.kind)

    @cached_property
    def vertices(self) -> Ints:
        return self.value.compress(self.kind == INTRODUCE)

    @cached_property
    def colours(self) -> Ints:
        """Of each link."""
        return self.value.compress(self.kind == LINK)

    @cached_property
    def groups(self) -> Groups:
        stack: list[dict[int, int]] = []
        children, ends = list[int](), list[int]()
        leaves, introduced = len(self.vertices), 0

        def put(labels: dict[int, int], label: int, group: int) -> None:
            if label in labels:
                children.extend((labels[label], group))
                group = leaves + len(children) // 2 - 1
            labels[label] = group

        for kind, first, second in zip(self.kind.data, self.first.data, self.second.data, strict=True):
            if kind == LINK:
                ends += stack[-1].get(first, -1), stack[-1].get(second, -1)
            elif kind == INTRODUCE:
                stack.append({first: introduced})
                introduced += 1
                if not introduced % 4096:
                    check_time()
            elif kind == UNION:
                if len(stack[-1]) > len(stack[-2]):
                    stack[-2:] = stack[-1], stack[-2]
                for label, group in stack.pop().items():
                    put(stack[-1], label, group)
            elif first in stack[-1]:
                put(stack[-1], second, stack[-1].pop(first))
        halves = (np.array(both[side::2], np.int32) for both in (children, ends) for side in (0, 1))
        return Groups(self.vertices, *halves)

    def restricted(self, numbers: Ints, colours: Ints) -> "Expression":
        """With each vertex `v` called `numbers[v]`, and new colours for the links. What gets -1 is left out."""
        value = self.value.astype(np.int64)
        introduces, links = self.kind == INTRODUCE, self.kind == LINK
        value[introduces], value[links] = numbers[self.vertices], colours
        kept_before = np.concatenate(([0], np.cumsum(introduces & (value >= 0))))
        start = self._operand_starts
        kept = kept_before[1:] - kept_before[start]
        keep = (kept > 0) & ~(links & (value < 0))
        unions = np.flatnonzero(self.kind == UNION)
        keep[unions] = (kept[unions - 1] > 0) & (kept[unions - 1] < kept[unions])
        return Expression(self.kind[keep], self.first[keep], self.second[keep], value[keep])

    @cached_property
    def depth(self) -> Ints:
        """The number of databases on the stack after each operation."""
        return np.cumsum((self.kind == INTRODUCE).astype(np.int8) - (self.kind == UNION), dtype=np.int32)

    @cached_property
    def _operand_starts(self) -> Ints:
        """The subexpression that ends at an operation starts at the last INTRODUCE that reached its depth."""
        order = order_by(self.depth)
        latest = np.maximum.accumulate(np.where(self.kind[order] == INTRODUCE, np.arange(len(order)), 0))
        starts = np.empty(len(order), np.int32)
        starts[order] = order[latest]
        return starts


NO_EXPRESSION = Expression(ints(()), ints(()), ints(()), ints(()))
