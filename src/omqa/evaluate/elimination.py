"""Joins by variable elimination (Dechter 1999), which can keep one full match as a witness of each row of the result.

A cyclic pattern has no join order that is safe on all data, and a hub makes estimates useless. So the size of each join
of two tables is counted, the smallest is made, and a variable is dropped as soon as one table alone has it.

Invariant: the rows of a table differ in its `variables`. Its other columns are the witness, and are never joined on.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from omqa.data.arrays import Ints, Mask, factorize, mask_of, narrow, offsets_of, order_by, pair, ranges
from omqa.deadline import check_time
from omqa.errors import TooManyRowsError
from omqa.policy import policy


@dataclass(frozen=True, eq=False)
class Table:
    """A relation between variables, whose values are non-negative numbers."""

    columns: dict[str, Ints]
    variables: frozenset[str]
    size: int
    _sizes: dict[object, int] = field(default_factory=dict)  # of its joins, by the identity of the other table
    _identity: object = field(default_factory=object)

    @staticmethod
    def of(columns: dict[str, Ints]) -> "Table":
        """Return the table of these columns, of which there must be one. Their rows must differ."""
        size = len(next(iter(columns.values())))
        return Table({name: narrow(column) for name, column in columns.items()}, frozenset(columns), size)

    def __len__(self) -> int:
        return self.size

    def take(self, rows: Ints) -> "Table":
        return Table({name: column[rows] for name, column in self.columns.items()}, self.variables, len(rows))

    def rows(self, names: Sequence[str]) -> Ints:
        rows = np.empty((self.size, len(names)), np.int32)
        for position, name in enumerate(names if self.size else ()):
            rows[:, position] = self.columns[name]
        return rows

    def size_with(self, other: "Table") -> int:
        """Return the number of rows in the join with another table."""
        if other._identity not in self._sizes:
            ours, theirs, keys = _shared_keys(self, other)
            self._sizes[other._identity] = int(np.bincount(theirs, minlength=keys)[ours].sum())
        return self._sizes[other._identity]


def semi_joined(tables: Sequence[Table]) -> list[Table]:
    """Return the tables without most of the rows that have a value which another table lacks for that variable."""
    tables, domains = list(tables), dict[str, Mask]()
    for sweep in range(2 * policy().semijoin_sweeps):
        before = sum(map(len, tables))
        for position in range(len(tables))[:: -1 if sweep % 2 else 1]:
            check_time()
            table = tables[position]
            kept = np.ones(len(table), bool)
            for name in table.variables & domains.keys():
                kept &= domains[name].take(table.columns[name], mode="clip")
            if not kept.all():
                table = tables[position] = table.take(np.flatnonzero(kept))
            for name in table.variables:  # the last entry is false, and stands for all greater values
                domains[name] = mask_of(int(table.columns[name].max(initial=0)) + 2, table.columns[name])
        if sweep and sum(map(len, tables)) == before:
            break
    return tables


def eliminated(tables: Sequence[Table], wanted: Collection[str], witnesses: bool = False) -> Table:
    """Return the join of the tables, projected on the wanted variables. An empty result may lack their columns."""
    tables = list(tables)
    while all(map(len, tables)):
        check_time()
        for position, table in enumerate(tables):
            elsewhere = (other.variables for other in tables if other is not table)
            tables[position] = _projected(table, frozenset(wanted).union(*elsewhere), witnesses)
        if not (pairs := [(a, b) for a, b in combinations(tables, 2) if a.variables & b.variables]):
            return _product(tables)
        nested = [(a, b) for a, b in pairs if a.variables <= b.variables or b.variables <= a.variables]
        one, other = nested[0] if nested else min(pairs, key=lambda both: both[0].size_with(both[1]))
        tables = [table for table in tables if table is not one and table is not other]
        if not nested and (slices := -(-one.size_with(other) // policy().rows_at_once)) > 1:
            return _in_slices(one, other, slices, tables, frozenset(wanted), witnesses)
        tables.append(_joined(one, other))
    return Table({}, frozenset(wanted), 0)


def _in_slices(
    one: Table, other: Table, slices: int, rest: list[Table], wanted: frozenset[str], witnesses: bool
) -> Table:
    """Make a large join a slice at a time, and finish each. A later slice leaves out the results so far, if it can."""
    one, other = (one, other) if len(one) >= len(other) else (other, one)
    result = Table({}, wanted, 0)
    for first in range(min(slices, len(one))):
        tables = [one.take(np.arange(first, len(one), slices)), other, *rest]
        for position, table in enumerate(tables if len(result) else ()):
            if wanted <= table.variables:
                ours, theirs, keys = _shared_keys(table, result)
                tables[position] = table.take(np.flatnonzero(~mask_of(keys, theirs)[ours]))
        more = eliminated([_joined(*tables[:2]), *tables[2:]], wanted, witnesses)
        if len(more) and len(result):
            columns = {name: np.append(column, more.columns[name]) for name, column in result.columns.items()}
            more = _distinct(Table(columns, wanted, len(result) + len(more)))
        result = more if len(more) else result
        if len(result) > policy().max_rows:
            raise TooManyRowsError("a join of the query", len(result), at_least=True)
        if len(result) and not wanted:
            break
    return result


def _joined(one: Table, other: Table) -> Table:
    ours, theirs, keys = _shared_keys(one, other)
    offsets = offsets_of(theirs, keys)
    counts = np.diff(offsets)[ours]
    left = one.take(np.repeat(np.arange(len(one)), counts))
    rows = order_by(theirs)[ranges(offsets[ours], counts)]
    more = {name: column[rows] for name, column in other.columns.items() if name not in one.columns}
    return Table(left.columns | more, one.variables | other.variables, len(left))


def _projected(table: Table, needed: frozenset[str], witnesses: bool) -> Table:
    if table.variables <= needed:
        return table
    columns = {name: column for name, column in table.columns.items() if witnesses or name in needed}
    return _distinct(Table(columns, table.variables & needed, len(table)))


def _distinct(table: Table) -> Table:
    """Return the first row for each value of the variables."""
    return table.take(np.sort(_firsts(*_keys([table.columns[name] for name in sorted(table.variables)], len(table)))))


def _product(tables: list[Table]) -> Table:
    result = Table({}, frozenset(), 1)
    for table in tables:
        if (size := len(result) * len(table)) > policy().max_rows:
            raise TooManyRowsError("the answer", size, at_least=True)
        result = _joined(result, table)
    return result


def positions_of(rows: Ints, among: Ints) -> Ints:
    """Return for each row its first position among the others, or -1."""
    numbers, keys = _keys(list(np.concatenate((among, rows)).T), len(among) + len(rows))
    positions = _firsts(numbers, keys)[numbers[len(among) :]]
    return np.where(positions < len(among), positions, -1)


def _keys(columns: Sequence[Ints], size: int) -> tuple[Ints, int]:
    """Number the distinct rows of some columns from 0. Return the number of each row, and how many are in use."""
    numbers, keys = np.zeros(size, np.int64), min(size, 1)
    for column in columns:
        values, numbers = factorize(pair(column, numbers, keys))
        keys = len(values)
    return numbers, keys


def _shared_keys(one: Table, other: Table) -> tuple[Ints, Ints, int]:
    """Return a key for each row of the two tables, by the variables that they share, and the number of keys."""
    shared = [np.append(one.columns[name], other.columns[name]) for name in sorted(one.variables & other.variables)]
    numbers, keys = _keys(shared, len(one) + len(other))
    return numbers[: len(one)], numbers[len(one) :], keys


def _firsts(numbers: Ints, keys: int) -> Ints:
    firsts = np.full(keys, len(numbers))
    np.minimum.at(firsts, numbers, np.arange(len(numbers)))
    return firsts
