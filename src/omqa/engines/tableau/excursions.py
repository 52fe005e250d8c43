"""The paths of a role automaton that leave a root, pass only anonymous nodes, and end at a root.

A forest of shapes is a recursive state machine, in which going down to a child is a call and going up is its return.
So its paths are summed up by tabulation, as in Reps, Horwitz and Sagiv, "Precise Interprocedural Dataflow Analysis via
Graph Reachability" (POPL 1995). The automata of one RBox share their states, and so all properties share one table.

Invariant: a row of the table is a path within the tree of one shape. Once nothing is pending, each *origin* that has
been asked for has all of its rows.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Ints, distinct
from omqa.deadline import check_time
from omqa.engines.tableau.forests import HERE, Forest
from omqa.logic.concepts import Role
from omqa.normalize.automata import State

Place = tuple[int, int]  # a root, or HERE for the top node of the shape, and a state
Origin = tuple[int, Place]  # a shape, and where paths in its tree begin
Edge = tuple[Role, ...]


class ExcursionRows(NamedTuple):
    """Excursions as rows of a start, the state there, an end, and the state there."""

    from_shapes: Ints  # from each root of a shape, to a given root or to HERE
    to_shapes: Ints  # from a given root to each root of a shape
    between_roots: Ints


class Excursions:
    def __init__(self, forest: Forest, states: Sequence[State]) -> None:
        self._shapes, self._states = forest.shapes, states
        self._of_roots = set(distinct(forest.shape_of).tolist())
        self._parents = defaultdict[int, list[tuple[int, Edge]]](list)  # by shape, each with the roles up to it
        self._entrances = defaultdict[Role, list[tuple[int, int]]](list)  # the roots and shapes that a role connects
        self._upwards: dict[Edge, Edge] = {}
        for number, shape in enumerate(self._shapes):
            for roles, end, to_child in shape:
                back = self._upwards.setdefault(roles, tuple(role.inverse() for role in roles))
                if to_child:
                    self._parents[end].append((number, back))
                elif end != HERE:
                    for role in back:
                        self._entrances[role].append((end, number))
        self._reached: dict[Origin, set[Place]] = {}
        self._callers = defaultdict[Origin, set[tuple[Origin, Edge]]](set)
        self._from_roots = defaultdict[int, list[Origin]](list)  # by the state at the root
        self._pending: list[tuple[Origin, Place]] = []

    def starting_in(self, states: Sequence[int]) -> ExcursionRows:
        """Return the excursions that start in one of the states."""
        for state in states:
            for shape in self._of_roots:
                self._add((shape, (HERE, state)), (HERE, state))
            for role, after in self._states[state].moves.items():
                for root, shape in self._entrances.get(role, ()):
                    self._add((shape, (root, state)), (HERE, after))
        while self._pending:
            check_time()
            self._extend(*self._pending.pop())
        from_shapes = [
            (shape, state, *place)
            for state in states
            for shape in self._of_roots
            for place in self._reached[shape, (HERE, state)]
            if place != (HERE, state)
        ]
        to_shapes, between_roots = set[tuple[int, ...]](), set[tuple[int, ...]]()
        for origin in (origin for state in states for origin in self._from_roots[state]):
            shape, start = origin
            for end, after in self._reached[origin]:
                if end != HERE:
                    between_roots.add((*start, end, after))
                elif shape in self._of_roots:
                    to_shapes.add((*start, shape, after))
        tables = from_shapes, list(to_shapes), list(between_roots)
        return ExcursionRows(*(np.array(rows, np.int64).reshape(-1, 4) for rows in tables))

    def _add(self, origin: Origin, place: Place) -> None:
        """Record that a path leads from the origin to the place."""
        if origin not in self._reached:
            self._reached[origin] = set()
            root, state = origin[1]
            if root != HERE:
                self._from_roots[state].append(origin)
        if place not in self._reached[origin]:
            self._reached[origin].add(place)
            self._pending.append((origin, place))

    def _extend(self, origin: Origin, place: Place) -> None:
        """Extend a path by one arc, or by the paths through the tree of a child."""
        (shape, start), (end, state) = origin, place
        if start[0] == HERE:
            for caller, back in self._callers.get(origin, ()):
                self._return(caller, back, place)
        elif end == HERE:  # it has come in from a root, so any parent will do
            for parent, back in self._parents.get(shape, ()):
                self._return((parent, start), back, place)
        moves = self._states[state].moves
        for roles, other, to_child in self._shapes[shape] if end == HERE and moves else ():
            for after in {moves[role] for role in roles if role in moves}:
                if to_child:
                    self._call(origin, self._upwards[roles], (other, (HERE, after)))
                else:
                    self._add(origin, (other, after))

    def _call(self, caller: Origin, back: Edge, callee: Origin) -> None:
        """Let the caller's paths go on by those of a child, from which the roles `back` lead up."""
        if (caller, back) not in self._callers[callee]:
            self._callers[callee].add((caller, back))
            self._add(callee, callee[1])
            for place in list(self._reached[callee]):
                self._return(caller, back, place)

    def _return(self, caller: Origin, back: Edge, place: Place) -> None:
        """Extend the caller's path by one that has reached the child again, or has left its tree for a root."""
        end, state = place
        if end != HERE:
            self._add(caller, place)
            return
        moves = self._states[state].moves
        for role in back:
            if role in moves:
                self._add(caller, (HERE, moves[role]))
