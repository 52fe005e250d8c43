"""Propagation over an ABox that is given as a k-expression, which is not expanded.

Invariant: propagation over the k-expression reaches the same fixpoint as over its expanded role assertions. Each group
of constants that share a label has two *relays*: one gathers what its members would propagate along any link, and one
hands out to the members what reaches the group.
"""

from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar, cast

import numpy as np

from omqa.data.arrays import Column, concatenated, distinct, order_by
from omqa.data.database import Database
from omqa.data.graph import ColouredGraph
from omqa.engines.width.residual.propagate import Message, propagate

S = TypeVar("S", bound=Hashable)


@dataclass(frozen=True, slots=True)
class _Relay:
    received: Message


class Relays:
    """The graph of an ABox, with the relays of its k-expression as further vertices."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._gather = len(database.roles)  # two colours after those of the roles
        self._hand_out = self._gather + 1

    def propagate(
        self,
        states: Column[S],
        send: Callable[[S, int], Message],
        receive: Callable[[S, Message], S],
        silent: Collection[int] = (),
    ) -> Column[S]:
        """Return the states of the constants at the fixpoint. The arguments are those of `propagate.propagate`."""
        database, roles = self._database, self._gather
        if not len(database.expression.colours):
            return propagate(database.graph, states, send, receive, silent)
        linking = [colour ^ way for colour in distinct(database.expression.colours).tolist() for way in (0, 1)]

        def relay_send(state: S | _Relay, colour: int) -> Message:
            if isinstance(state, _Relay):
                return (
                    state.received
                    if colour >= roles
                    else Message(m // roles for m in state.received if m % roles == colour)
                )
            if colour < roles:
                return send(state, colour)
            return Message(literal * roles + link for link in linking for literal in send(state, link))

        def relay_receive(state: S | _Relay, message: Message) -> S | _Relay:
            return _Relay(state.received | message) if isinstance(state, _Relay) else receive(state, message)

        ids = np.pad(states.ids, (0, self._graph.size - database.size), constant_values=len(states.values))
        everyone: Column[S | _Relay] = Column(ids, [*states.values, _Relay(Message())])
        after = propagate(self._graph, everyone, relay_send, relay_receive)
        return after.take(np.arange(database.size)).map(lambda state: cast(S, state))

    @cached_property
    def _graph(self) -> ColouredGraph:
        """Return the graph of the facts and the relays. The arcs of a relay have no reverses: it works one way."""
        facts, expression = self._database.graph, self._database.expression
        groups = expression.groups
        joins = np.arange(len(groups.left), dtype=np.int32)
        gatherer = np.concatenate((groups.vertices, facts.size + joins)).astype(np.int32)
        spreader = np.concatenate((groups.vertices, facts.size + len(joins) + joins)).astype(np.int32)
        children, parents = np.append(groups.left, groups.right), np.tile(len(groups.vertices) + joins, 2)
        real = (groups.source >= 0) & (groups.target >= 0)
        first, second, colour = groups.source[real], groups.target[real], expression.colours[real]
        arcs = [
            (facts.source, facts.target, facts.colour),
            (gatherer[children], gatherer[parents], np.full(len(children), self._gather, np.int32)),
            (spreader[parents], spreader[children], np.full(len(children), self._hand_out, np.int32)),
            (gatherer[first], spreader[second], colour),
            (gatherer[second], spreader[first], colour ^ 1),
        ]
        order = order_by(concatenated(columns[0] for columns in arcs))
        source, target, colour = (concatenated(columns[i] for columns in arcs)[order] for i in range(3))
        return ColouredGraph(facts.size + 2 * len(joins), source, target, colour, facts.reverse)
