"""Reads the tables of PostgreSQL.

The server turns every value but an integer into text, and it is the server that names and types the columns. So no
driver has to know a type, and all drivers give the same facts.
"""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from typing import Any, NamedTuple

import polars as pl

from omqa.formats.r2rml.dialects import Dialect, Selected, quoted, select, source_of
from omqa.formats.r2rml.maps import LogicalTable
from omqa.formats.r2rml.values import Values


class _Reading(NamedTuple):
    datatype: str  # its local name, which is empty for a string
    sql: str = "{0}::text"


_ISO_8601 = "to_json({0})::text"  # whatever the session's DateStyle
# A zone of XML Schema is whole minutes, and at most 14 hours. A time in any other zone is given in UTC.
_OTHER_ZONE = "least(abs(date_part('timezone', {0})::int), 14 * 3600 + 1) % 60 > 0"
_IN_UTC = "to_json({0} AT TIME ZONE 'UTC')::text"

# The table in section 10.2 of R2RML. A value of any other type is cast to a string.
_STRING = _Reading("")
_READINGS = {
    **dict.fromkeys(("smallint", "integer", "bigint"), _Reading("integer", "{0}::bigint")),
    **dict.fromkeys(("real", "double precision"), _Reading("double")),
    "numeric": _Reading("decimal"),
    "bytea": _Reading("hexBinary", "upper(encode({0}, 'hex'))"),
    "boolean": _Reading("boolean"),
    "character": _Reading("", "{0}::bpchar"),  # a cast to text would take the padding off
    "date": _Reading("date", _ISO_8601),
    "time without time zone": _Reading("time", _ISO_8601),
    "time with time zone": _Reading("time", f"CASE WHEN {_OTHER_ZONE} THEN {_IN_UTC} ELSE {_ISO_8601} END"),
    "timestamp without time zone": _Reading("dateTime", _ISO_8601),
    "timestamp with time zone": _Reading(
        "dateTime", f"CASE WHEN {_OTHER_ZONE} AND isfinite({{0}}) THEN {_IN_UTC} || 'Z' ELSE {_ISO_8601} END"
    ),
}


class PostgreSQL(Dialect):
    """Reads through psycopg. The kind of a column is the name of its type."""

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        idle = self._is_idle()
        try:
            self._run("BEGIN" if idle else "SAVEPOINT omqa")
            self._run(
                "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY" if idle else "SET TRANSACTION READ ONLY"
            )
            if not idle and self._run("SELECT current_setting('transaction_isolation')")[0][0].startswith("read"):
                self.warnings.append("the connection is in a transaction whose queries each see another snapshot")
            self._run("SET LOCAL extra_float_digits = 3")  # or a session's setting could round numbers
            self._run("SET LOCAL client_encoding = 'UTF8'")
            yield
        finally:
            with suppress(Exception):  # the connection may be gone, and what went wrong first says more
                for sql in ["ROLLBACK"] if idle else ["ROLLBACK TO omqa", "RELEASE omqa"]:
                    self._run(sql)

    def matches(self, identifier: str, table: LogicalTable, names: Sequence[str]) -> list[str]:
        """A name without quotes is in lower case. R2RML's own tests also expect it to match an alias as it stands."""
        matching = super().matches(identifier, table, names)
        if identifier[0] == '"':
            return [name for name in matching if quoted(name) == identifier]
        return matching if table.is_query else [name for name in names if name == identifier.lower()]

    def names(self, table: LogicalTable) -> list[str]:
        """Unlike jsonb, json keeps the order of its keys, and those that repeat."""
        keys = "json_object_keys(row_to_json(nulls.*))"
        return [name for (name,) in self._run(f"SELECT {keys} FROM (SELECT t.* FROM {_row_of_nulls(table)}) AS nulls")]

    def kinds(self, table: LogicalTable, names: Sequence[str]) -> list[str]:
        """COALESCE gives the type that a domain is of."""
        types = [f"pg_typeof(COALESCE(t.{quoted(name)}, NULL))::text" for name in names]
        return list(self._run(select(types, _row_of_nulls(table)))[0])

    def values(self, columns: Sequence[Selected], source: str) -> tuple[int, list[Values]]:
        readings = [_READINGS.get(kind, _STRING) for _, kind in columns]
        selected = [reading.sql.format(sql) for reading, (sql, _) in zip(readings, columns, strict=True)]
        datatypes = [reading.datatype for reading in readings]
        rows = self._rows(selected, datatypes or ["integer"], source)
        return len(rows), [
            Values.of(_calendar(column) if datatype in ("date", "time", "dateTime") else column, datatype)
            for column, datatype in zip(rows, datatypes, strict=False)
        ]

    def _is_idle(self) -> bool:
        return not self._connection.info.transaction_status

    def _cursor(self) -> Any:
        if hasattr(self._connection, "row_factory"):  # which may make dicts of the rows
            return self._connection.cursor(row_factory=lambda _: tuple)
        return self._connection.cursor()

    def _rows(self, selected: Sequence[str], datatypes: Sequence[str], source: str) -> pl.DataFrame:
        schema = {f"c{i}": pl.Int64 if datatype == "integer" else pl.String for i, datatype in enumerate(datatypes)}
        batches = (pl.DataFrame(batch, schema, orient="col") for batch in self._batches(selected, source))
        return pl.concat([pl.DataFrame(schema=schema), *batches])


class ArrowPostgreSQL(PostgreSQL):
    """Reads through ADBC, whose Arrow streams go straight to Polars, since its rows would need PyArrow."""

    STATUS = "adbc.postgresql.transaction_status"

    def _is_idle(self) -> bool:
        return bool(self._connection.adbc_connection.get_option(self.STATUS) == "idle")

    def _rows(self, selected: Sequence[str], datatypes: Sequence[str], source: str) -> pl.DataFrame:
        return self._frame(select(selected, source))

    def _run(self, sql: str) -> list[Any]:
        if sql.startswith("SELECT"):
            return self._frame(sql).rows()
        with closing(self._cursor()) as cursor:
            cursor.adbc_statement.set_sql_query(sql)
            cursor.adbc_statement.execute_update()
        return []

    def _frame(self, sql: str) -> pl.DataFrame:
        with closing(self._cursor()) as cursor:
            cursor.execute(sql)
            return pl.DataFrame(cursor.fetch_arrow())


def _row_of_nulls(table: LogicalTable) -> str:
    """Return what follows FROM to give one row `t` with the columns of the table, without reading the table."""
    return f"(SELECT 1) AS one LEFT JOIN (SELECT * FROM {source_of(table)} AS t LIMIT 0) AS t ON true"


def _calendar(texts: pl.Series) -> pl.Series:
    """Convert dates and times in JSON to those of XML Schema 1.1, in which 1 BC is the year 0 and 2 BC the year -1."""
    texts = texts.str.replace_all('"', "", literal=True)
    rows = texts.str.contains(" BC", literal=True).arg_true()
    if rows.is_empty():
        return texts
    early = texts[rows].str.replace(" BC", "", literal=True)
    years = (1 - early.str.head(4).cast(pl.Int32)).cast(pl.String).str.zfill(5).str.replace("^0", "")
    return texts.scatter(rows, years + early.str.slice(4))
