"""A table of a few solutions as Python's tuples, which spares a selective query the fixed cost of calls to Polars.

Invariant: each operation gives the rows that `ColumnTable` gives, each as often, but only `order_by` puts them in the
same order. An operation with a column table, or with too many rows, is handed to `ColumnTable`.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import compress, count
from operator import add, itemgetter

import polars as pl

from omqa.data.listed import Cells, Listed, text_order
from omqa.logic.graph_patterns import Aggregate
from omqa.logic.terms import literal
from omqa.logic.values import value_key
from omqa.logic.vocabulary import XSD
from omqa.policy import policy
from omqa.sparql import columns as co
from omqa.sparql import row_functions
from omqa.sparql.column_table import ColumnTable
from omqa.sparql.row_functions import AS_TERM, Terms
from omqa.sparql.table import GROUP, MEMBER, AnyTable, Table, is_unit


class RowTable:
    """An implementation of `Table`. The numbers of rows and groups are written as text."""

    __slots__ = "names", "rows"

    def __init__(self, names: Sequence[str], rows: list[Cells]) -> None:
        self.names, self.rows = names, rows

    @staticmethod
    def of(names: Sequence[str], rows: Sequence[Sequence[str | None]]) -> "RowTable":
        return RowTable(names, list(map(tuple, rows)))

    @staticmethod
    def stacked(parts: Sequence["RowTable"]) -> "RowTable":
        if len(parts) == 1:
            return parts[0]
        names = list(dict.fromkeys(name for part in parts for name in part.names))
        return RowTable(names, [row for part in parts for row in part.project(names).rows])

    def __len__(self) -> int:
        return len(self.rows)

    def _as_columns(self) -> ColumnTable:
        return ColumnTable.of(self.names, self.rows)

    def frame(self) -> pl.DataFrame:
        return self._as_columns().frame()

    def stored(self) -> Listed:
        return Listed(self.names, self.rows)

    def project(self, names: Sequence[str]) -> "RowTable":
        if names == self.names:
            return self
        return RowTable(names, list(zip(*map(self.column, names), strict=True)) if names else [()] * len(self.rows))

    def _without(self, name: str) -> "RowTable":
        return self.project([other for other in self.names if other != name]) if name in self.names else self

    def with_column(self, name: str, column: Terms) -> "RowTable":
        rest = self._without(name)
        return RowTable([*rest.names, name], list(map(add, rest.rows, zip(column, strict=True))))

    def numbered(self, name: str) -> "RowTable":
        return self.with_column(name, list(map(str, range(len(self.rows)))))

    def filter(self, condition: Terms) -> "RowTable":
        return RowTable(self.names, list(compress(self.rows, map(row_functions.truth, condition))))

    def distinct(self) -> "RowTable":
        return RowTable(self.names, list(dict.fromkeys(self.rows)))

    def slice(self, offset: int, limit: int | None) -> "RowTable":
        return RowTable(self.names, self.rows[offset:][:limit])

    def order_by(self, keys: Sequence[Terms], descending: Sequence[bool]) -> "RowTable":
        order = sorted(range(len(self.rows)), key=lambda number: text_order(self.rows[number]))
        for key, is_descending in zip(reversed(keys), reversed(descending), strict=True):
            order.sort(key=row_functions.order_keys(key).__getitem__, reverse=is_descending)
        return RowTable(self.names, [self.rows[number] for number in order])

    def without_number(self, name: str) -> "RowTable":
        return self._without(name)

    def partition(self, names: Sequence[str]) -> tuple["RowTable", "RowTable"]:
        if not names:
            return UNIT.numbered(GROUP), self.with_column(GROUP, self.constant("0"))
        keys = self.project(names)
        groups = keys.distinct()
        numbers = dict(zip(groups.rows, map(str, count()), strict=False))
        return groups.numbered(GROUP), self.with_column(GROUP, list(map(numbers.__getitem__, keys.rows)))

    def aggregate(self, aggregate: Aggregate, groups: Table[Terms]) -> Terms:
        if aggregate.name != "COUNT":
            return self.from_series(self._as_columns().aggregate(aggregate, ColumnTable(groups.frame())))
        counts = Counter(self.column(GROUP))
        if aggregate.argument is not None:
            counts.subtract(group for group, member in self.project([GROUP, MEMBER]).rows if member is None)
        return [literal(str(counts[group]), XSD + "integer") for group in groups.column(GROUP)]

    def join(self, other: AnyTable, limit: int | None = None, from_right: Collection[str] = ()) -> AnyTable:
        if is_unit(self):
            return other
        most = min(policy().look_up_rows, limit or policy().max_rows)
        rows = self.join_within(other, most, from_right) if isinstance(other, RowTable) else None
        return self._as_columns().join(other, limit, from_right) if rows is None else rows

    def join_within(self, other: "RowTable", most: int, from_right: Collection[str] = ()) -> "RowTable | None":
        """Join by hashing, or return None if there would be more than `most` rows."""
        if is_unit(self):
            return other
        shared = [name for name in self.names if name in other.names]
        ours, theirs = self.project(shared).rows, other.project(shared).rows
        if not _are_keys(ours) or not _are_keys(theirs):
            return self._join_by_value(other, most, from_right)
        more = other.project([name for name in other.names if name not in shared])
        by_key: dict[Cells, list[Cells]] = {}
        for key, row in zip(theirs, more.rows, strict=True):
            by_key.setdefault(key, []).append(row)
        partners = [by_key.get(key, ()) for key in ours]
        if sum(map(len, partners)) > most:
            return None
        rows = [row + rest for row, rests in zip(self.rows, partners, strict=True) for rest in rests]
        return RowTable([*self.names, *more.names], rows)

    def _join_by_value(self, other: "RowTable", most: int, from_right: Collection[str]) -> "RowTable | None":
        pairs = list(self._compatible(other))
        if sum(len(partners) for _, partners in pairs) > most:
            return None
        names = list(dict.fromkeys([*self.names, *other.names]))
        ours, theirs = self.project(names).rows, other.project(names).rows
        rows = [
            tuple(
                left if right is None or (left is not None and name not in from_right) else right
                for name, left, right in zip(names, ours[number], theirs[partner], strict=True)
            )
            for number, partners in pairs
            for partner in partners
        ]
        return RowTable(names, rows)

    def _compatible(self, other: "RowTable", sharing: Collection[str] | None = None) -> Iterator[tuple[int, list[int]]]:
        """Yield the number of a row with those of compatible rows of the other table, once for each shape of those."""
        shared = [name for name in self.names if name in other.names]
        their_shapes = _by_shape(other.project(shared).rows)
        for our_shape, ours in _by_shape(self.project(shared).rows).items():
            for their_shape, theirs in their_shapes.items():
                bound = [place for place in our_shape if place in their_shape]
                if sharing is None or any(shared[place] in sharing for place in bound):
                    key_of = itemgetter(*bound) if bound else lambda _: ()
                    by_key: dict[object, list[int]] = {}
                    for number, row in theirs:
                        by_key.setdefault(key_of(row), []).append(number)
                    yield from ((number, partners) for number, row in ours if (partners := by_key.get(key_of(row))))

    def join_size(self, other: AnyTable) -> int:
        if not isinstance(other, RowTable):
            return self._as_columns().join_size(other)
        return sum(len(partners) for _, partners in self._compatible(other))

    def union(self, others: Sequence[AnyTable]) -> AnyTable:
        parts = [other for other in others if isinstance(other, RowTable)]
        return RowTable.stacked([self, *parts]) if len(parts) == len(others) else self._as_columns().union(others)

    def has_compatible(self, other: AnyTable, sharing: Collection[str] | None = None) -> Terms:
        if not isinstance(other, RowTable):
            return self.from_series(self._as_columns().has_compatible(other, sharing))
        matched = {number for number, _ in self._compatible(other, sharing)}
        return [AS_TERM[number in matched] for number in range(len(self.rows))]

    def has_number_in(self, name: str, other: AnyTable) -> Terms:
        numbers = set(other.column(name))
        return [AS_TERM[number in numbers] for number in self.column(name)]

    def binds(self, name: str) -> bool:
        return name in self.names and None not in self.column(name)

    def column(self, name: str) -> Terms:
        if name not in self.names:
            return self.constant(None)
        return list(map(itemgetter(self.names.index(name)), self.rows))

    def constant(self, term: str | None) -> Terms:
        return [term] * len(self.rows)

    def from_series(self, values: pl.Series) -> Terms:
        return co.as_terms(values).to_list()

    def to_series(self, column: Terms) -> pl.Series:
        return pl.Series(column, dtype=pl.String)

    operate = staticmethod(row_functions.operated)
    call = staticmethod(row_functions.applied)
    among = staticmethod(row_functions.among)


UNIT = RowTable([], [()])


def _by_shape(rows: Sequence[Cells]) -> dict[tuple[int, ...], list[tuple[int, Cells]]]:
    """Group the rows by the places that they bind. Each has its number, and the keys of its values."""
    if rows and _are_keys(rows):
        return {tuple(range(len(rows[0]))): list(enumerate(rows))}
    shapes: dict[tuple[int, ...], list[tuple[int, Cells]]] = {}
    for number, row in enumerate(rows):
        shape = tuple(place for place, term in enumerate(row) if term is not None)
        shapes.setdefault(shape, []).append((number, tuple(term and value_key(term) for term in row)))
    return shapes


def _are_keys(rows: Sequence[Cells]) -> bool:
    """Tell whether each cell is bound, and is equal by value only to the same text."""
    return all([term is not None and term[-1:] != ">" for row in rows for term in row])  # noqa: C419  (it is faster)
