"""A fixpoint of messages along the edges of a graph.

Invariant: a vertex outside the frontier has been heard by all its neighbours. Vertices in the same state
share it, so `send` and `receive` run once for each distinct case, however large the graph.

A wide frontier advances by array operations. A narrow one advances vertex by vertex, since a path of a
million edges has a million rounds.
"""

from collections import deque
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

import numpy as np

from omqa.data.arrays import Column, Interner, Ints, distinct, for_distinct, group_sets, ints
from omqa.data.graph import Graph
from omqa.deadline import check_time

S = TypeVar("S", bound=Hashable)
Message = frozenset[int]

_WIDE = 2000  # arcs; fewer are not worth the fixed cost of a round of array operations
_STEPS_BETWEEN_POLLS = 20_000


def propagate(
    graph: Graph, states: Column[S], send: Callable[[S, int], Message], receive: Callable[[S, Message], S]
) -> Column[S]:
    """`send(state, colour)` is what an arc carries from its source. `receive` must be monotone."""
    run = _Propagation(graph, states, send, receive)
    frontier = np.flatnonzero(graph.degree)
    while len(frontier):
        check_time()
        frontier = run.round(frontier) if graph.degree[frontier].sum() > _WIDE else run.steps(frontier)
    return Column(run.ids, run.states.values).map(lambda state: state)


class _Propagation(Generic[S]):
    def __init__(
        self, graph: Graph, states: Column[S], send: Callable[[S, int], Message], receive: Callable[[S, Message], S]
    ) -> None:
        self.graph, self._send, self._receive = graph, send, receive
        self.states: Interner[S] = Interner()
        self.ids = ints(map(self.states, states.values))[states.ids]
        self._messages = Interner([Message()])
        self._sent: dict[tuple[int, int], int] = {}
        self._received: dict[tuple[int, int], int] = {}
        self._stepped: dict[tuple[int, int, int], int] = {}

    def round(self, frontier: Ints) -> Ints:
        graph = self.graph
        arcs = graph.arcs_from(frontier)
        messages = for_distinct(self._message, self.ids[graph.source[arcs]], graph.colour[arcs])
        heard = messages != 0
        targets, sets = group_sets(graph.target[arcs[heard]], messages[heard])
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
