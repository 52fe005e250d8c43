"""A worklist algorithm for the least fixpoint of messages along the edges of a graph, such as those of ∀r.B.

Invariant: what a vertex outside the frontier propagates has reached all its neighbours. Vertices in the same state
share it, so `send` and `receive` run once for each distinct case, however large the graph.

A wide frontier advances by array operations. A narrow one advances vertex by vertex, since a path of a million edges
has a million rounds.
"""

from collections import deque
from collections.abc import Callable, Collection, Hashable
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from omqa.data.arrays import (
    Column,
    Interner,
    Ints,
    concatenated,
    distinct,
    for_distinct,
    group_sets,
    ints,
    offsets_of,
    pair,
    ranges,
)
from omqa.data.graph import ColouredGraph, Runs
from omqa.deadline import check_time

S = TypeVar("S", bound=Hashable)
Message = frozenset[int]

_WIDE = 2000  # arcs; fewer are not worth the fixed cost of a round of array operations
_FEW = 0.1  # of the vertices; the arcs of a smaller frontier are looked up, and not filtered from all
_SLICE = 1_000_000  # the arcs that are listed at a time
_STEPS_BETWEEN_POLLS = 20_000


def propagate(
    graph: ColouredGraph,
    states: Column[S],
    send: Callable[[S, int], Message],
    receive: Callable[[S, Message], S],
    silent: Collection[int] = (),
) -> Column[S]:
    """Return the states at the fixpoint.

    `send(state, colour)` is the message that an arc carries from its source, which must be empty if the colour is
    `silent`. `receive(state, message)` is the next state of its target, and must be monotone.
    """
    run = _Propagation(graph, states, send, receive, silent)
    frontier = np.flatnonzero(graph.degree)
    while len(frontier):
        check_time()
        frontier = run.round(frontier) if graph.degree[frontier].sum() > _WIDE else run.steps(frontier)
    return Column(run.ids, run.states.values).map(lambda state: state)


class _Propagation(Generic[S]):
    def __init__(
        self,
        graph: ColouredGraph,
        states: Column[S],
        send: Callable[[S, int], Message],
        receive: Callable[[S, Message], S],
        silent: Collection[int],
    ) -> None:
        self._silent = silent
        self.graph, self._send, self._receive = graph, send, receive
        self.states: Interner[S] = Interner()
        self.ids = ints(map(self.states, states.values))[states.ids]
        self._messages = Interner([Message()])
        self._sent: dict[tuple[int, int], int] = {}
        self._received: dict[tuple[int, int], int] = {}
        self._stepped: dict[tuple[int, int, int], int] = {}

    @cached_property
    def _runs(self) -> Runs:
        runs = self.graph.runs
        if not self._silent:
            return runs
        active = np.ones(int(self.graph.colour.max(initial=max(self._silent))) + 1, bool)
        active[list(self._silent)] = False
        kept = active[self.graph.colour[runs.start]]
        return runs if kept.all() else Runs(runs.start[kept], runs.length[kept])

    @cached_property
    def _first_run(self) -> Ints:
        return offsets_of(self.graph.source[self._runs.start], self.graph.size)

    def round(self, frontier: Ints) -> Ints:
        """Advance the whole frontier at once, and return the vertices whose states changed."""
        graph, runs = self.graph, self._runs
        if len(frontier) < _FEW * graph.size:
            rows = ranges(self._first_run[frontier], self._first_run[frontier + 1] - self._first_run[frontier])
            runs = Runs(runs.start[rows], runs.length[rows])
        elif len(frontier) < np.count_nonzero(graph.degree):
            among = np.zeros(graph.size, bool)
            among[frontier] = True
            runs = Runs(*(column[among[graph.source[runs.start]]] for column in runs))
        # In slices, so that the arcs of a large graph are never all listed at once.
        cuts = np.searchsorted(
            np.cumsum(runs.length, dtype=np.int32), np.arange(_SLICE, runs.length.sum(), _SLICE, dtype=np.int32)
        )
        keys = []
        for starts, lengths in zip(np.split(runs.start, cuts), np.split(runs.length, cuts), strict=True):
            sent = for_distinct(self._message, self.ids[graph.source[starts]], graph.colour[starts])
            starts, lengths, sent = starts[sent != 0], lengths[sent != 0], sent[sent != 0]
            span = len(self._messages.values)
            keys.append(
                np.divmod(distinct(pair(graph.target[ranges(starts, lengths)], np.repeat(sent, lengths), span)), span)
            )
        targets, sets = group_sets(*(concatenated(both[end] for both in keys) for end in (0, 1)))
        merged = ints(self._messages(Message().union(*(self._messages.values[i] for i in s))) for s in sets.values)
        before = self.ids[targets]
        self.ids[targets] = after = for_distinct(self._next, before, merged[sets.ids])
        return targets.compress(after != before)

    def steps(self, frontier: Ints) -> Ints:
        """Advance one vertex at a time until the frontier is empty or wide again."""
        graph, stepped = self.graph, self._stepped
        ids, offsets, targets, colours = (a.data for a in (self.ids, graph.offsets, graph.target, graph.colour))
        queue = deque(frontier.tolist())
        for _ in range(_STEPS_BETWEEN_POLLS):
            if not 0 < len(queue) <= _WIDE:
                break
            vertex = queue.popleft()
            start, stop, state = offsets[vertex], offsets[vertex + 1], ids[vertex]
            if stop - start > _WIDE:
                queue.append(vertex)
                break
            for arc in range(start, stop):
                target = targets[arc]
                key = state, colours[arc], ids[target]
                after = stepped.get(key)
                if after is None:
                    after = stepped[key] = self._next(key[2], self._message(state, key[1]))
                if after != key[2]:
                    ids[target] = after
                    queue.append(target)
        return distinct(ints(queue))

    def _message(self, state: int, colour: int) -> int:
        if (state, colour) not in self._sent:
            self._sent[state, colour] = self._messages(self._send(self.states.values[state], colour))
        return self._sent[state, colour]

    def _next(self, state: int, message: int) -> int:
        if not message:
            return state
        if (state, message) not in self._received:
            after = self._receive(self.states.values[state], self._messages.values[message])
            self._received[state, message] = self.states(after)
        return self._received[state, message]
