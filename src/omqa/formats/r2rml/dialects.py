"""What differs between SQLite and PostgreSQL: how to read one snapshot, the types of columns, and their names."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, closing
from typing import Any

from omqa.deadline import check_time
from omqa.formats.r2rml.maps import LogicalTable
from omqa.formats.r2rml.values import Values

Selected = tuple[str, str]  # a column in SQL, and its kind

_BATCH = 100_000


class Dialect(ABC):
    def __init__(self, connection: Any) -> None:
        self._connection, self.warnings = connection, list[str]()

    @abstractmethod
    def snapshot(self) -> AbstractContextManager[None]:
        """Return a context within which the connection cannot write, and after which it is as it was."""

    @abstractmethod
    def names(self, table: LogicalTable) -> list[str]:
        """Return the names of the table's columns. One that a query gives to two columns is listed twice."""

    @abstractmethod
    def kinds(self, table: LogicalTable, names: Sequence[str]) -> list[str]:
        """Return how `values` is to read each column, as far as its declaration tells."""

    @abstractmethod
    def values(self, columns: Sequence[Selected], source: str) -> tuple[int, list[Values]]:
        """Return the number of rows, and the values of the columns. `source` is what follows FROM."""

    def matches(self, identifier: str, table: LogicalTable, names: Sequence[str]) -> list[str]:
        """Return the columns that an identifier of the mapping may name."""
        name = identifier[1:-1].replace('""', '"') if identifier[0] == '"' else identifier
        return [column for column in names if column == name] or [
            column for column in names if column.lower() == name.lower()
        ]

    def _run(self, sql: str) -> list[Any]:
        with closing(self._cursor()) as cursor:
            cursor.execute(sql)
            return list(cursor.fetchall()) if cursor.description else []

    def _cursor(self) -> Any:
        return self._connection.cursor()

    def _batches(self, columns: Sequence[str], source: str) -> Iterator[list[tuple[Any, ...]]]:
        """Yield the rows in batches, each as a list of columns."""
        with closing(self._cursor()) as cursor:
            cursor.execute(select(columns, source))
            while rows := cursor.fetchmany(_BATCH):
                check_time()
                yield list(zip(*rows, strict=True))


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def source_of(table: LogicalTable) -> str:
    return f"({table.sql}\n)" if table.is_query else table.sql


def select(columns: Sequence[str], source: str) -> str:
    return f"SELECT {', '.join(f'{sql} AS c{i}' for i, sql in enumerate(columns or ['1']))} FROM {source}"
