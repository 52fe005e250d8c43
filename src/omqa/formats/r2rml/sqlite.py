"""Reads the tables of SQLite."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

import polars as pl

from omqa.formats.r2rml.dialects import Dialect, Selected, quoted, source_of
from omqa.formats.r2rml.maps import LogicalTable
from omqa.formats.r2rml.values import Values, without_exponent

# How the name of a declared type starts, and the local name of its datatype.
_DECLARED = (
    ("BOOL", "boolean"),
    ("DATETIME|TIMESTAMP", "dateTime"),
    ("DATE", "date"),
    ("TIME", "time"),
    ("DEC|NUM", "decimal"),
)
_STORAGE_CLASSES = {
    int: ("integer", pl.Int64),
    float: ("double", pl.Float64),
    str: ("", pl.String),
    bytes: ("hexBinary", pl.Binary),
}

_CENTURY = "-?(?:[1-9][0-9]*)?"  # what precedes the last four digits of a year
_MULTIPLE_OF_4 = "(?:0[48]|[2468][048]|[13579][26])"
_LEAP_DAY = f"(?:[0-9]{{2}}{_MULTIPLE_OF_4}|(?:00|{_MULTIPLE_OF_4})00)-02-29"
_OTHER_DAY = (
    "[0-9]{4}-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1[0-9]|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)"
)
_DAY = f"{_CENTURY}(?:{_LEAP_DAY}|{_OTHER_DAY})"
_ZONE = "(?:Z|[+-](?:(?:0[0-9]|1[0-3])(?::[0-5][0-9])?|14(?::00)?))?"
_TIME = rf"(?:(?:[01][0-9]|2[0-3]):[0-5][0-9](?::[0-5][0-9](?:\.[0-9]+)?)?|24:00(?::00(?:\.0+)?)?){_ZONE}"
# The texts that are values of each datatype.
_FITTING = {
    "boolean": "[01]|true|false",
    "date": _DAY,
    "time": _TIME,
    "dateTime": f"{_DAY}[ T]{_TIME}",
    "decimal": r"-?[0-9]+(?:\.[0-9]+)?",
}


class SQLite(Dialect):
    """Any column may hold any kind of value, so the declared type counts only for the values that fit it."""

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        ((query_only,),) = self._run("PRAGMA query_only")
        text_factory = self._connection.text_factory
        self._run("SAVEPOINT omqa")
        try:
            self._connection.text_factory = str
            self._run("PRAGMA query_only = 1")
            yield
        finally:
            self._connection.text_factory = text_factory
            for sql in ("ROLLBACK TO omqa", "RELEASE omqa", f"PRAGMA query_only = {query_only}"):
                self._run(sql)

    def names(self, table: LogicalTable) -> list[str]:
        """In a subquery, SQLite renames a second `id` or `ID` to `id:1`. Only the query itself tells if it did."""
        names = self._described(f"SELECT * FROM {source_of(table)} AS t LIMIT 0")
        if not table.is_query or not any(re.search(":[0-9]+$", name) for name in names):
            return names
        first: dict[bytes, str] = {}  # SQLite ignores the case of ASCII letters only
        return [first.setdefault(name.encode().lower(), name) for name in self._described(table.sql)]

    def kinds(self, table: LogicalTable, names: Sequence[str]) -> list[str]:
        """Python does not tell the declared types of a query's columns, but those of a view can be asked."""
        self._run("PRAGMA query_only = 0")
        try:
            self._run(f"CREATE TEMP VIEW omqa AS SELECT {', '.join(map(quoted, names))} FROM {source_of(table)} AS t")
            declared = [row[2].upper() for row in self._run("PRAGMA temp.table_info(omqa)")]
            self._run("DROP VIEW temp.omqa")
        finally:
            self._run("PRAGMA query_only = 1")
        return [next((kind for pattern, kind in _DECLARED if re.match(pattern, one)), "") for one in declared]

    def values(self, columns: Sequence[Selected], source: str) -> tuple[int, list[Values]]:
        # The + keeps the converters of the user's connection away.
        batches = [
            list(map(_by_storage_class, batch)) for batch in self._batches([f"+{sql}" for sql, _ in columns], source)
        ]
        sizes = [len(next(iter(batch[0].values()))) for batch in batches]
        return sum(sizes), [
            _column([batch[at] for batch in batches], sizes, declared) for at, (_, declared) in enumerate(columns)
        ]

    def _described(self, sql: str) -> list[str]:
        with closing(self._cursor()) as cursor:
            return [column[0] for column in cursor.execute(sql).description]

    def _cursor(self) -> Any:
        cursor = self._connection.cursor()
        cursor.row_factory = None
        return cursor


def _by_storage_class(values: tuple[Any, ...]) -> dict[type, pl.Series]:
    """Return, for each storage class among the values, a series that is null where a value has another."""
    classes = set(map(type, values)) - {type(None)} or {str}
    return {
        stored: pl.Series(
            values if len(classes) == 1 else [value if type(value) is stored else None for value in values],
            dtype=_STORAGE_CLASSES[stored][1],
        )
        for stored in classes
    }


def _column(batches: list[dict[type, pl.Series]], sizes: list[int], declared: str) -> Values:
    """A value has the declared datatype if it fits that, and else the datatype of its storage class."""
    parts = []
    for stored in dict.fromkeys(stored for batch in batches for stored in batch) or [str]:
        kind, dtype = _STORAGE_CLASSES[stored]
        pieces = (
            batch[stored] if stored in batch else pl.repeat(None, size, dtype=dtype, eager=True)
            for batch, size in zip(batches, sizes, strict=True)
        )
        column = pl.concat([pl.Series(dtype=dtype), *pieces])
        if stored is bytes:
            column = column.bin.encode("hex").str.to_uppercase()
        elif declared:
            column = column.cast(pl.String)
            if stored is float and declared == "decimal":
                column = without_exponent(column)
            fits = column.str.contains(f"^(?:{_FITTING[declared]})$").fill_null(False)
            parts.append(Values.of(column.set(~fits, None), declared))
            column = column.set(fits, None)
        if column.count() or not parts:
            parts.append(Values.of(column, kind))
    return Values.united(parts)
