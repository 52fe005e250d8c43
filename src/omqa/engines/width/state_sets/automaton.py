"""Dynamic programming over a decomposition of either kind, in two memoised passes.

Invariant: the state set of a node sums up the models of the constants below it, and its demands sum up the models
of all the others. So a question about one constant is answered at its leaf, from its demands alone.

State sets and demands are interned and every step is cached. The program thus becomes a tree automaton built on
demand, and repeated structure costs a look-up.
"""

import math
from collections.abc import Callable, Hashable
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from omqa.data.arrays import Column, Interner, Ints, Mask, ints, narrow
from omqa.deadline import check_time
from omqa.engines.width.decompositions.forest import Forest
from omqa.kernel import folds

Leaf = TypeVar("Leaf", bound=Hashable, contravariant=True)
Join = TypeVar("Join", bound=Hashable, contravariant=True)
StateSet = TypeVar("StateSet", bound=Hashable)
Demands = TypeVar("Demands", bound=Hashable)

_ABANDONED = 0  # the number of a state set or of demands that outgrew the budget, and of all that depends on them


class TooLargeError(Exception):
    """A step would outgrow its budget."""


class Allowance:
    """The work that state sets may take, counted in pairs of states: so much for one step, and so much for all."""

    def __init__(self, per_step: int, total: float = math.inf) -> None:
        self.per_step, self._left = per_step, total

    def check(self, cost: int) -> None:
        if cost > min(self.per_step, self._left):
            raise TooLargeError

    def spend(self, cost: int) -> None:
        self._left -= cost


class Algorithm(Protocol[Leaf, Join, StateSet, Demands]):
    """The steps of one dynamic program. Any of them may raise TooLargeError."""

    def leaf(self, leaf: Leaf) -> StateSet: ...

    def up(self, join: Join, left: StateSet, right: StateSet) -> StateSet: ...

    def top(self, state_set: StateSet) -> Demands:
        """Return the demands on a root."""

    def down(self, join: Join, left: StateSet, right: StateSet, demands: Demands, to_left: bool) -> Demands:
        """Return the demands on one child, given those on the join."""


class StateSets(Generic[Leaf, Join, StateSet, Demands]):
    """The pass from the leaves. A state set is None if it, or one below it, outgrew the budget."""

    def __init__(
        self,
        algorithm: Algorithm[Leaf, Join, StateSet, Demands],
        forest: Forest[Any, Any],
        leaves: Column[Leaf],
        joins: Column[Join],
    ) -> None:
        """Run the pass. `leaves` and `joins` have what the algorithm reads at each leaf and join of the forest."""
        self.algorithm, self.forest, self._joins = algorithm, forest, joins.values
        self._state_sets: Interner[StateSet | None] = Interner([None])
        self._demands: Interner[Demands | None] = Interner([None])
        self._steps: list[tuple[Join, StateSet | None, StateSet | None]] = []  # a join and its children's
        self._down: dict[folds.Key, int] = {}
        self.roots = forest.roots()
        self.finished = self.roots[forest.finished()[self.roots]]
        unjoined = np.zeros(forest.nodes, bool)
        unjoined[self.roots] = ~forest.finished()[self.roots]
        joined = ~unjoined[: forest.vertices]
        made = leaves.take(joined).map(lambda leaf: self._state_sets(_attempt(algorithm.leaf, leaf)))
        table_at = np.full(forest.nodes, _ABANDONED, np.int32)
        table_at[: forest.vertices][joined] = ints(made.values)[made.ids]
        self._children, self._step_at = (narrow(forest.left), narrow(forest.right)), joins.ids.astype(np.int32)
        left, right = self._children
        folds.upward(left.data, right.data, self._step_at.data, table_at.data, self._step_up)
        self.at = Column(table_at, self._state_sets.values)

    def top(self, roots: Ints) -> Column[Demands | None]:
        return self.at.take(roots).map(lambda state_set: _attempt(self.algorithm.top, state_set))

    def down(self, tops: Ints, given: Column[Demands | None], wanted: Mask) -> Column[Demands | None]:
        """Return the demands on the nodes from some `tops` to the `wanted` leaves.

        They are None elsewhere, or if too large.
        """
        demands, (left, right) = np.full(self.forest.nodes, _ABANDONED, np.int32), self._children
        demands[tops] = ints(map(self._demands, given.values))[given.ids]
        wanted_at = self.forest.above(wanted).view(np.uint8).data
        folds.downward(left.data, right.data, self._step_at.data, demands.data, wanted_at, self._down, self._step_down)
        return Column(demands, self._demands.values)

    def _step_up(self, step: folds.Key) -> tuple[int, int]:
        operands = self._joins[step[0]], self._state_sets.values[step[1]], self._state_sets.values[step[2]]
        self._steps.append(operands)
        return len(self._steps) - 1, self._state_sets(_attempt(self.algorithm.up, *operands))

    def _step_down(self, key: folds.Key) -> int:
        step, above, to_left = key[0], key[1], bool(key[2])
        return self._demands(_attempt(self.algorithm.down, *self._steps[step], self._demands.values[above], to_left))


def present(column: Column[Any]) -> Mask:
    return column.where(lambda value: value is not None)


def _attempt(step: Callable[..., StateSet], *operands: object) -> StateSet | None:
    check_time()
    if None in operands:
        return None
    try:
        return step(*operands)
    except TooLargeError:
        return None
