"""Dynamic programming over a decomposition of either kind, in two memoised passes.

Invariant: the table of a node sums up the models of the constants below it, and its demands sum up the models
of all the others. So a question about one constant is answered at its leaf, from its demands alone.

Tables and demands are interned and every step is cached. The program thus becomes a tree automaton built on
demand, and repeated structure costs a look-up.
"""

from collections.abc import Callable, Hashable
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from omqa.data.arrays import Column, Interner, Ints, Mask, ints
from omqa.deadline import check_time
from omqa.width.forest import Forest

Leaf = TypeVar("Leaf", bound=Hashable, contravariant=True)
Join = TypeVar("Join", bound=Hashable, contravariant=True)
Table = TypeVar("Table", bound=Hashable)
Demands = TypeVar("Demands", bound=Hashable)

_ABANDONED = 0  # the number of a table or of demands that outgrew the budget, and of all that depends on them


class TooLargeError(Exception):
    """A step would outgrow its budget."""


class Algorithm(Protocol[Leaf, Join, Table, Demands]):
    """Any step may raise TooLargeError."""

    def leaf(self, leaf: Leaf) -> Table: ...

    def up(self, join: Join, left: Table, right: Table) -> Table: ...

    def top(self, table: Table) -> Demands:
        """The demands on a root."""

    def down(self, join: Join, left: Table, right: Table, demands: Demands, to_left: bool) -> Demands:
        """The demands on one child, from those on the join."""


class Passes(NamedTuple, Generic[Table, Demands]):
    """Tables and demands are by node, and None where they are unwanted or their tree was not decided."""

    tables: Column[Table | None]
    demands: Column[Demands | None]
    decided: Mask  # by vertex


def run(
    algorithm: Algorithm[Leaf, Join, Table, Demands], forest: Forest[Any, Join], leaves: Column[Leaf], wanted: Mask
) -> Passes[Table, Demands]:
    """Tables go up from every leaf; demands come down to the `wanted` ones."""
    machine = _Machine(algorithm, forest)
    table_at, step_at, wanted_at = machine.upward(leaves, wanted)
    tables, roots = ints(table_at), forest.roots()
    tables[roots[~forest.finished()[roots]]] = _ABANDONED
    demands = machine.downward(roots, tables[roots], step_at, wanted_at)
    failed = np.append(
        roots[tables[roots] == _ABANDONED], np.flatnonzero(wanted & (demands[: len(wanted)] == _ABANDONED))
    )
    undecided = np.zeros(forest.nodes, bool)
    if len(failed):
        trees = forest.trees()
        undecided = np.isin(trees, trees[failed])
        tables[undecided] = demands[undecided] = _ABANDONED
    columns = Column(tables, machine.tables.values), Column(demands, machine.demands.values)
    return Passes(*columns, ~undecided[: forest.vertices])


class _Machine(Generic[Leaf, Join, Table, Demands]):
    def __init__(self, algorithm: Algorithm[Leaf, Join, Table, Demands], forest: Forest[Any, Join]) -> None:
        self._algorithm, self._forest = algorithm, forest
        self.tables: Interner[Table | None] = Interner([None])
        self.demands: Interner[Demands | None] = Interner([None])
        self._steps: list[tuple[int, int, int]] = []  # a join and the tables of its children

    def upward(self, leaves: Column[Leaf], wanted: Mask) -> tuple[list[int], list[int], list[bool]]:
        forest = self._forest
        leaf_tables = [self.tables(_attempt(self._algorithm.leaf, leaf)) for leaf in leaves.values]
        table_at, step_at, wanted_at = [leaf_tables[i] for i in leaves.ids.data], [], wanted.tolist()
        seen: dict[tuple[int, int, int], tuple[int, int]] = {}
        for join, left, right in zip(forest.joins.ids.data, forest.left.data, forest.right.data, strict=True):
            key = join, table_at[left], table_at[right]
            found = seen.get(key)
            if found is None:
                found = seen[key] = len(self._steps), self.tables(_attempt(self._algorithm.up, *self._operands(key)))
                self._steps.append(key)
            step_at.append(found[0])
            table_at.append(found[1])
            wanted_at.append(wanted_at[left] or wanted_at[right])
        return table_at, step_at, wanted_at

    def downward(self, roots: Ints, root_tables: Ints, step_at: list[int], wanted_at: list[bool]) -> Ints:
        forest = self._forest
        tops = Column(root_tables, self.tables.values).map(lambda table: _attempt(self._algorithm.top, table))
        demands = np.full(forest.nodes, _ABANDONED)
        demands[roots] = ints(map(self.demands, tops.values))[tops.ids]
        demands_at, vertices = demands.data, forest.vertices
        sides = (True, forest.left.data), (False, forest.right.data)
        seen: dict[tuple[int, int, bool], int] = {}
        for join in np.flatnonzero(wanted_at[vertices:])[::-1].tolist():
            for to_left, children in sides:
                if wanted_at[child := children[join]]:
                    key = step_at[join], demands_at[vertices + join], to_left
                    found = seen.get(key)
                    if found is None:
                        operands = *self._operands(self._steps[key[0]]), self.demands.values[key[1]], to_left
                        found = seen[key] = self.demands(_attempt(self._algorithm.down, *operands))
                    demands_at[child] = found
        return demands

    def _operands(self, step: tuple[int, int, int]) -> tuple[Join, Table | None, Table | None]:
        return self._forest.joins.values[step[0]], self.tables.values[step[1]], self.tables.values[step[2]]


def _attempt(step: Callable[..., Table], *operands: object) -> Table | None:
    check_time()
    if any(operand is None for operand in operands):
        return None
    try:
        return step(*operands)
    except TooLargeError:
        return None
