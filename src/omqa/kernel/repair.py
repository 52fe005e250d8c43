"""Local search for solutions of a binary constraint problem, by min-conflicts with weights on the constraints.

The sources are Minton, Johnston, Philips and Laird, "Minimizing Conflicts" (1992), and Morris, "The Breakout Method for
Escaping from Local Minima" (1993). A vertex with a conflict takes the value whose conflicts weigh least, and those that
remain then weigh more.

Invariant: each edge whose ends have conflicting values has an end in the queue. A value is marked in `seen` only when
the queue is empty, so it is part of a solution. A failed search proves nothing.
"""

import numpy as np

from omqa.deadline import check_time
from omqa.kernel.arrays import Stack, zeros
from omqa.kernel.checks import require, require_offsets, require_same_length, require_within

MOST_VALUES = 30  # of one vertex, so that a set of them is a C integer
STEPS_BETWEEN_POLLS = 4096
HEAVIEST = 1 << 29  # the arcs of one vertex together, so that their sum is a C integer too
NOBODY = -1


class Repair:
    """An assignment that is mended until it is a solution, and then varied.

    Vertex `v` has the values below `sizes[v]`, and the arcs from `first[v]` up to `first[v + 1]`. With the value `i`
    it conflicts with the bit set `conflicts[table[arc] + i]` of values at `target[arc]`. The reverse arc says the same.

    Work is counted in the arcs and vertices that are visited, and is taken from `allowance`.
    """

    def __init__(
        self, sizes: memoryview, first: memoryview, target: memoryview, table: memoryview, conflicts: memoryview
    ) -> None:
        require(len(first) == len(sizes) + 1, "each vertex has an offset")
        require_offsets(first, len(target))
        require_same_length(target, table)
        require_within(sizes, 1, MOST_VALUES + 1, "numbers of values")
        require_within(target, 0, len(sizes), "vertices")
        require_within(table, 0, len(conflicts), "rows")
        ends = np.add(table, np.repeat(sizes, np.diff(first)), dtype=np.int64)
        require_within(ends, 1, len(conflicts) + 1, "ends of rows")
        self.sizes, self.first, self.target, self.table, self.conflicts = sizes, first, target, table, conflicts
        self.size, self.allowance, self.steps, self.random = len(sizes), 0, 0, 1
        self.values, self.seen = zeros(self.size), zeros(self.size)
        self.queue, self.queued, self.head, self.length = zeros(self.size), zeros(self.size), 0, 0
        self.extra = zeros(len(target))  # what an arc weighs beyond 1
        self.before = zeros(self.size)  # for a vertex in `touched`, one more than the value that it had; or else 0
        self.touched, self.costs = Stack(), zeros(MOST_VALUES)

    def solve(self, work: int) -> bool:
        """Search for a first solution with so much work, and tell whether `values` is one."""
        for vertex in range(self.size):
            self.enqueue(vertex)
        self.allowance = work
        return self.mend(NOBODY, 0, work)

    def vary(self, vertices: memoryview, wanted: memoryview, work_each: int, work: int) -> None:
        """Search for a solution that gives each vertex one of its `wanted` values, unless one has been seen.

        `solve` must have succeeded. The values stay a solution.
        """
        require_same_length(vertices, wanted)
        require_within(vertices, 0, self.size, "vertices")
        self.allowance = work
        for row in range(len(vertices)):
            vertex = vertices[row]
            allowed = wanted[row] & ((1 << self.sizes[vertex]) - 1)
            if allowed and not self.seen[vertex] & allowed:
                self.enqueue(vertex)
                self.mend(vertex, allowed, min(work_each, self.allowance))

    def mend(self, pinned: int, allowed: int, work: int) -> bool:
        """Take steps, with only the `allowed` values at the `pinned` vertex, and tell whether no conflict is left."""
        least = self.allowance - work
        while self.length and self.allowance > least:
            vertex = self.dequeue()
            self.allowance -= 1 + self.first[vertex + 1] - self.first[vertex]
            self.step(vertex, allowed if vertex == pinned else (1 << self.sizes[vertex]) - 1)
            self.steps = (self.steps + 1) % STEPS_BETWEEN_POLLS
            if not self.steps:
                check_time()
        is_solved = self.length == 0
        self.conclude(is_solved)
        return is_solved

    def step(self, vertex: int, allowed: int) -> None:
        """Give the vertex its best value, unless its own has no conflict, and queue those that it conflicts with."""
        size, current = self.sizes[vertex], self.values[vertex]
        if not self.before[vertex]:
            self.before[vertex] = current + 1
            self.touched.push(vertex)
        for value in range(size):
            self.costs[value] = 0
        for arc in range(self.first[vertex], self.first[vertex + 1]):
            theirs, row, weight = self.values[self.target[arc]], self.table[arc], 1 + self.extra[arc]
            for value in range(size):
                self.costs[value] += weight * (self.conflicts[row + value] >> theirs & 1)
        if allowed >> current & 1 and not self.costs[current]:
            return
        best = self.values[vertex] = self.cheapest(size, allowed)
        for arc in range(self.first[vertex], self.first[vertex + 1] if self.costs[best] else 0):
            if self.conflicts[self.table[arc] + best] >> self.values[self.target[arc]] & 1:
                self.extra[arc] = min(self.extra[arc] + 1, HEAVIEST // (self.first[vertex + 1] - self.first[vertex]))
                self.enqueue(self.target[arc])

    def cheapest(self, size: int, allowed: int) -> int:
        """Return an allowed value of the least cost. The search for it starts at a random one, to break ties."""
        self.random = self.random * 48271 % 2147483647  # the generator of Park and Miller
        start, best = self.random % size, NOBODY
        for offset in range(size):
            value = start + offset if start + offset < size else start + offset - size
            if allowed >> value & 1 and (best == NOBODY or self.costs[value] < self.costs[best]):
                best = value
        assert best != NOBODY, "some value is allowed"
        return best

    def conclude(self, is_solved: bool) -> None:
        """Keep the new values if they are a solution, or else go back to the old. Forget the weights."""
        while self.length:
            self.dequeue()
        while self.touched.size:
            vertex = self.touched.pop()
            if is_solved:
                self.seen[vertex] |= 1 << self.values[vertex]
            else:
                self.values[vertex] = self.before[vertex] - 1
            self.before[vertex] = 0
            for arc in range(self.first[vertex], self.first[vertex + 1]):
                self.extra[arc] = 0

    def enqueue(self, vertex: int) -> None:
        """Put the vertex in the queue, which is a ring, unless it is there."""
        if not self.queued[vertex]:
            tail = self.head + self.length
            self.queue[tail if tail < self.size else tail - self.size] = vertex
            self.queued[vertex], self.length = True, self.length + 1

    def dequeue(self) -> int:
        assert self.length > 0
        vertex = self.queue[self.head]
        self.head = self.head + 1 if self.head + 1 < self.size else 0
        self.queued[vertex], self.length = False, self.length - 1
        return vertex
