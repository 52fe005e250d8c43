"""A table of solutions as a frame of Polars, for any number of rows.

Invariant: the order of the rows is determined by that of the operands, so that a query whose result depends on the
order gives the same result each time.
"""

from collections.abc import Collection, Sequence

import polars as pl

from omqa.data.coded import ROW, Coded
from omqa.logic.graph_patterns import Aggregate
from omqa.sparql import columns as co
from omqa.sparql.aggregates import aggregated
from omqa.sparql.comparison import among, ranks
from omqa.sparql.frames import has_compatible, join_size, joined, projected
from omqa.sparql.functions import applied, operated
from omqa.sparql.table import GROUP, AnyTable, Table


class ColumnTable:
    """An implementation of `Table`. Its frame has the column ROW, and a column of an expression may be Boolean."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self._frame = frame

    @staticmethod
    def of(names: Sequence[str], rows: Sequence[Sequence[str | None]]) -> "ColumnTable":
        schema = {ROW: pl.Boolean(), **dict.fromkeys(names, pl.String())}
        return ColumnTable(pl.DataFrame([(True, *row) for row in rows], schema, orient="row"))

    @property
    def names(self) -> Sequence[str]:
        return [name for name in self._frame.columns if name != ROW]

    def __len__(self) -> int:
        return len(self._frame)

    def frame(self) -> pl.DataFrame:
        return self._frame

    def stored(self) -> Coded:
        return Coded.of(self._frame)

    def project(self, names: Sequence[str]) -> "ColumnTable":
        return ColumnTable(projected(self._frame, names))

    def with_column(self, name: str, column: pl.Series) -> "ColumnTable":
        return ColumnTable(self._frame.with_columns(co.as_terms(column).alias(name)))

    def numbered(self, name: str) -> "ColumnTable":
        return ColumnTable(self._frame.with_row_index(name))

    def filter(self, condition: pl.Series) -> "ColumnTable":
        return ColumnTable(self._frame.filter(co.as_truths(condition)))

    def distinct(self) -> "ColumnTable":
        return ColumnTable(self._frame.unique(maintain_order=True))

    def slice(self, offset: int, limit: int | None) -> "ColumnTable":
        return ColumnTable(self._frame.slice(min(offset, len(self)), None if limit is None else min(limit, len(self))))

    def order_by(self, keys: Sequence[pl.Series], descending: Sequence[bool]) -> "ColumnTable":
        by_rank = [pl.lit(ranks(co.as_terms(key))) for key in keys]
        descending = [*descending, *(False for _ in self.names)]
        return ColumnTable(self._frame.sort(*by_rank, *self.names, descending=descending, nulls_last=descending))

    def without_number(self, name: str) -> "ColumnTable":
        return ColumnTable(self._frame.sort(name, maintain_order=True).drop(name))

    def partition(self, names: Sequence[str]) -> tuple["ColumnTable", "ColumnTable"]:
        if not names:
            rows = self._frame.with_columns(pl.lit(0, pl.UInt32).alias(GROUP))
            return ColumnTable.of([], [()]).numbered(GROUP), ColumnTable(rows)
        groups = self.project(names).distinct().numbered(GROUP)
        rows = self._frame.join(groups.frame(), on=[ROW, *names], nulls_equal=True, maintain_order="left")
        return groups, ColumnTable(rows)

    def aggregate(self, aggregate: Aggregate, groups: Table[pl.Series]) -> pl.Series:
        return aggregated(aggregate, self._frame, groups.frame())

    def join(self, other: AnyTable, limit: int | None = None, from_right: Collection[str] = ()) -> "ColumnTable":
        return ColumnTable(joined(self._frame, other.frame(), limit, from_right))

    def join_size(self, other: AnyTable) -> int:
        return join_size(self._frame, other.frame())

    def union(self, others: Sequence[AnyTable]) -> "ColumnTable":
        return ColumnTable(pl.concat([self._frame, *(other.frame() for other in others)], how="diagonal"))

    def has_compatible(self, other: AnyTable, sharing: Collection[str] | None = None) -> pl.Series:
        return has_compatible(self._frame, other.frame(), sharing)

    def has_number_in(self, name: str, other: AnyTable) -> pl.Series:
        return self._frame[name].is_in(other.frame()[name].implode())

    def binds(self, name: str) -> bool:
        return name in self._frame and not self._frame[name].has_nulls()

    def column(self, name: str) -> pl.Series:
        return self._frame[name] if name in self._frame.columns else self.constant(None)

    def constant(self, term: str | None) -> pl.Series:
        return co.constant(term, len(self))

    def from_series(self, values: pl.Series) -> pl.Series:
        return values

    def to_series(self, column: pl.Series) -> pl.Series:
        return co.as_terms(column)

    def operate(self, sign: str, left: pl.Series, right: pl.Series) -> pl.Series:
        return operated(sign, left, right)

    def call(self, name: str, arguments: Sequence[pl.Series], base: str) -> pl.Series:
        return applied(name, arguments, base)

    def among(self, column: pl.Series, constants: Sequence[str]) -> pl.Series:
        return among(co.as_terms(column), constants)
