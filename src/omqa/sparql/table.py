"""The interface through which the algebra handles a multiset of solutions."""

from collections.abc import Collection, Sequence
from typing import Any, Protocol, TypeVar

import polars as pl

from omqa.data.coded import Coded
from omqa.data.listed import Listed
from omqa.logic.graph_patterns import Aggregate
from omqa.logic.terms import internal

Column = TypeVar("Column")
GROUP, MEMBER = internal("group"), internal("member")  # the columns that an aggregate reads


class Table(Protocol[Column]):
    """A table has a row for each solution. A cell is a term, or null if the variable is unbound.

    Two rows are *compatible* if they agree on the variables that both bind, with literals compared by value. A `Column`
    holds the value of an expression in each row of one table, and there null is an error. The other table of a binary
    operation may be of either implementation.
    """

    @property
    def names(self) -> Sequence[str]: ...

    def __len__(self) -> int: ...

    def frame(self) -> pl.DataFrame: ...

    def stored(self) -> Coded | Listed:
        """Return the rows in the form that a result keeps."""

    def project(self, names: Sequence[str]) -> "Table[Column]":
        """Keep these variables. One that the table lacks is unbound."""

    def with_column(self, name: str, column: Column) -> "Table[Column]": ...

    def numbered(self, name: str) -> "Table[Column]":
        """Add a column that numbers the rows."""

    def filter(self, condition: Column) -> "Table[Column]":
        """Keep the rows in which the effective Boolean value is true."""

    def distinct(self) -> "Table[Column]": ...

    def slice(self, offset: int, limit: int | None) -> "Table[Column]": ...

    def order_by(self, keys: Sequence[Column], descending: Sequence[bool]) -> "Table[Column]":
        """Sort as ORDER BY does. The text of the rows breaks ties, so that runs repeat."""

    def without_number(self, name: str) -> "Table[Column]":
        """Drop a column that `numbered` made. A table that keeps an order of rows goes back to that one."""

    def partition(self, names: Sequence[str]) -> tuple["Table[Column]", "Table[Column]"]:
        """Return the distinct rows over these variables and the table itself, both with the group's number in GROUP.

        Without variables there is one group, even if it is empty.
        """

    def aggregate(self, aggregate: Aggregate, groups: "Table[Column]") -> Column:
        """Return for each of the groups the aggregate of this table's column MEMBER, or for COUNT(*) of its rows."""

    def join(self, other: "AnyTable", limit: int | None = None, from_right: Collection[str] = ()) -> "AnyTable":
        """Merge the compatible rows, or raise TooManyRowsError if they are more than the limit.

        A variable that both bind keeps the lexical form of this table, unless it is `from_right`.
        """

    def join_size(self, other: "AnyTable") -> int:
        """Count the rows of the join without making it."""

    def union(self, others: Sequence["AnyTable"]) -> "AnyTable": ...

    def has_compatible(self, other: "AnyTable", sharing: Collection[str] | None = None) -> Column:
        """Tell which rows have a compatible one. With `sharing`, both must also bind one of those variables."""

    def has_number_in(self, name: str, other: "AnyTable") -> Column:
        """Tell which rows have a number in this column that the other table has there too."""

    def binds(self, name: str) -> bool:
        """Tell whether it has a column for the variable, and each row binds it."""

    def column(self, name: str) -> Column: ...

    def constant(self, term: str | None) -> Column: ...

    def from_series(self, values: pl.Series) -> Column: ...

    def to_series(self, column: Column) -> pl.Series: ...

    def operate(self, sign: str, left: Column, right: Column) -> Column:
        """Apply a binary operator."""

    def call(self, name: str, arguments: Sequence[Column], base: str) -> Column:
        """Apply a function whose value depends on its arguments alone."""

    def among(self, column: Column, constants: Sequence[str]) -> Column:
        """Apply IN."""


AnyTable = Table[Any]


def is_unit(table: AnyTable) -> bool:
    """Tell whether it has just the solution that binds nothing, which is the identity of joins."""
    return not table.names and len(table) == 1
