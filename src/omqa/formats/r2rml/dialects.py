"""What differs between SQLite and PostgreSQL: how to read one snapshot, the types of columns, and their names."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from typing import Any, ClassVar

import polars as pl

from omqa.deadline import check_time
from omqa.formats.r2rml.maps import LogicalTable
from omqa.formats.r2rml.values import Values

Selected = tuple[str, str]  # a column in SQL, and the local name of its datatype

_BATCH = 100_000


class Dialect(ABC):
    def __init__(self, connection: Any) -> None:
        self._connection, self.warnings = connection, list[str]()

    @abstractmethod
    def snapshot(self) -> AbstractContextManager[None]:
        """Within it the connection cannot write. After it the connection is as it was."""

    @abstractmethod
    def kinds(self, table: LogicalTable, names: Sequence[str]) -> list[str]:
        """The local name of each column's datatype, as far as its declaration tells."""

    @abstractmethod
    def values(self, columns: Sequence[Selected], source: str) -> tuple[int, list[Values]]:
        """And the number of rows. `source` is what follows FROM."""

    def matches(self, identifier: str, table: LogicalTable, names: Sequence[str]) -> list[str]:
        """The columns that it may name."""
        name = identifier[1:-1].replace('""', '"') if identifier[0] == '"' else identifier
        return [own for own in names if own == name] or [own for own in names if own.lower() == name.lower()]

    def names(self, table: LogicalTable) -> list[str]:
        with closing(self._connection.cursor()) as cursor:
            cursor.execute(f"SELECT * FROM {source_of(table)} AS t LIMIT 0")
            names = [column[0] for column in cursor.description]
            cursor.fetchall()
        return names

    def _run(self, sql: str) -> list[Any]:
        with closing(self._cursor()) as cursor:
            cursor.execute(sql)
            return list(cursor.fetchall()) if cursor.description else []

    def _cursor(self) -> Any:
        return self._connection.cursor()

    def _batches(self, columns: Sequence[str], source: str) -> Iterator[list[tuple[Any, ...]]]:
        """Each is some rows, by column."""
        with closing(self._cursor()) as cursor:
            cursor.execute(_select(columns, source))
            while rows := cursor.fetchmany(_BATCH):
                check_time()
                yield list(zip(*rows, strict=True))


class SQLite(Dialect):
    """Any column may hold any kind of value, so the declared type counts only for the values that fit it."""

    _DECLARED = (
        ("BOOL", "boolean"),
        ("DATETIME|TIMESTAMP", "dateTime"),
        ("DATE", "date"),
        ("TIME", "time"),
        ("DEC|NUM", "decimal"),
    )
    _DAY, _TIME = (
        "[0-9]{4}-[0-9]{2}-[0-9]{2}",
        r"[0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?(?:Z|[+-][0-9]{2}:[0-9]{2})?)?",
    )
    _FORMS: ClassVar = {
        "boolean": "[01]|true|false",
        "date": _DAY,
        "time": _TIME,
        "dateTime": f"{_DAY}[ T]{_TIME}",
        "decimal": r"-?[0-9]+(?:\.[0-9]+)?",
    }
    _OWN: ClassVar = {
        int: ("integer", pl.Int64),
        float: ("double", pl.Float64),
        str: ("", pl.String),
        bytes: ("hexBinary", pl.Binary),
    }

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        ((before,),) = self._run("PRAGMA query_only")
        self._run("SAVEPOINT omqa")
        try:
            self._run("PRAGMA query_only = 1")
            yield
        finally:
            for sql in ("ROLLBACK TO omqa", "RELEASE omqa", f"PRAGMA query_only = {before}"):
                self._run(sql)

    def kinds(self, table: LogicalTable, names: Sequence[str]) -> list[str]:
        """Python does not tell the declared types of a query's columns, but those of a view can be asked."""
        self._run("PRAGMA query_only = 0")
        try:
            self._run(f"CREATE TEMP VIEW omqa AS SELECT {', '.join(map(quoted, names))} FROM {source_of(table)} AS t")
            declared = [row[2].upper() for row in self._run("PRAGMA temp.table_info(omqa)")]
            self._run("DROP VIEW temp.omqa")
        finally:
            self._run("PRAGMA query_only = 1")
        return [next((kind for pattern, kind in self._DECLARED if re.match(pattern, one)), "") for one in declared]

    def values(self, columns: Sequence[Selected], source: str) -> tuple[int, list[Values]]:
        # The + keeps the converters of the user's connection away.
        batches = [
            list(map(self._by_type, batch)) for batch in self._batches([f"+{sql}" for sql, _ in columns], source)
        ]
        sizes, found = [len(next(iter(batch[0].values()))) for batch in batches], []
        for at, (_, declared) in enumerate(columns):
            parts = []
            for own in {kind: None for batch in batches for kind in batch[at]} or [str]:
                kind, dtype = self._OWN[own]
                some = (
                    batch[at].get(own, pl.repeat(None, size, dtype=dtype, eager=True))
                    for batch, size in zip(batches, sizes, strict=True)
                )
                column = pl.concat([pl.Series(dtype=dtype), *some])
                column = column.bin.encode("hex").str.to_uppercase() if own is bytes else column
                if declared and own is not bytes:
                    fits = (
                        (column := column.cast(pl.String))
                        .str.contains(f"^(?:{self._FORMS[declared]})$")
                        .fill_null(False)
                    )
                    parts += [Values.of(column.set(~fits, None), declared)]
                    column = column.set(fits, None)
                parts += [Values.of(column, kind)] if column.count() or not parts else []
            found.append(Values.united(parts))
        return sum(sizes), found

    def _cursor(self) -> Any:
        (cursor := self._connection.cursor()).row_factory = None
        return cursor

    def _by_type(self, values: tuple[Any, ...]) -> dict[type, pl.Series]:
        kinds = set(map(type, values)) - {type(None)} or {str}
        own = {kind: values if len(kinds) == 1 else [v if type(v) is kind else None for v in values] for kind in kinds}
        return {kind: pl.Series(some, dtype=self._OWN[kind][1]) for kind, some in own.items()}


class PostgreSQL(Dialect):
    """The server turns the values into text, so all drivers give the same."""

    _KINDS: ClassVar = {
        **dict.fromkeys(("smallint", "integer", "bigint"), "integer"),
        "real": "double",
        "double precision": "double",
        "numeric": "decimal",
        "bytea": "hexBinary",
        "boolean": "boolean",
        "date": "date",
        "time": "time",
        "timestamp": "dateTime",
        "character": "padded",
    }

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        idle = self._is_idle()
        try:
            self._run("BEGIN" if idle else "SAVEPOINT omqa")
            self._run(f"SET TRANSACTION {'ISOLATION LEVEL REPEATABLE READ ' * idle}READ ONLY")
            if not idle and self._run("SELECT current_setting('transaction_isolation')")[0][0].startswith("read"):
                self.warnings.append("the connection is in a transaction whose queries each see another snapshot")
            yield
        finally:
            with suppress(Exception):  # the connection may be gone, and what went wrong first says more
                for sql in ["ROLLBACK"] if idle else ["ROLLBACK TO omqa", "RELEASE omqa"]:
                    self._run(sql)

    def matches(self, identifier: str, table: LogicalTable, names: Sequence[str]) -> list[str]:
        """A name without quotes is in lower case. R2RML's own tests also expect it to match an alias as it stands."""
        found = super().matches(identifier, table, names)
        if identifier[0] == '"':
            return [name for name in found if quoted(name) == identifier]
        return found if table.is_query else [name for name in names if name == identifier.lower()]

    def kinds(self, table: LogicalTable, names: Sequence[str]) -> list[str]:
        """COALESCE gives the type that a domain is of, and the join gives a row where there is none."""
        types = ", ".join(f"pg_typeof(COALESCE(t.{quoted(name)}, NULL))::text AS c{i}" for i, name in enumerate(names))
        source = f"(SELECT 1) AS one LEFT JOIN (SELECT * FROM {source_of(table)} AS t LIMIT 0) AS t ON true"
        return [
            self._KINDS.get(re.sub(" with.*", "", name), "") for name in self._run(f"SELECT {types} FROM {source}")[0]
        ]

    def values(self, columns: Sequence[Selected], source: str) -> tuple[int, list[Values]]:
        forms = dict.fromkeys(("date", "time", "dateTime"), "to_json({}) #>> '{{}}'")
        forms |= {"integer": "{}::bigint", "hexBinary": "upper(encode({}, 'hex'))", "padded": "{}::bpchar"}
        selected = [forms.get(kind, "{}::text").format(sql) for sql, kind in columns]
        rows = self._rows(selected, [kind for _, kind in columns] or ["integer"], source)
        return len(rows), [
            Values.of(own, kind.replace("padded", "")) for own, (_, kind) in zip(rows, columns, strict=False)
        ]

    def _is_idle(self) -> bool:
        return not self._connection.info.transaction_status

    def _rows(self, selected: Sequence[str], kinds: Sequence[str], source: str) -> pl.DataFrame:
        schema = {f"c{i}": pl.Int64 if kind == "integer" else pl.String for i, kind in enumerate(kinds)}
        batches = (pl.DataFrame(batch, schema, orient="col") for batch in self._batches(selected, source))
        return pl.concat([pl.DataFrame(schema=schema), *batches])


class ArrowPostgreSQL(PostgreSQL):
    """Through ADBC. Its Arrow streams go straight to Polars, since its rows would need PyArrow."""

    STATUS = "adbc.postgresql.transaction_status"

    def names(self, table: LogicalTable) -> list[str]:
        return self._frame(f"SELECT * FROM {source_of(table)} AS t LIMIT 0").columns

    def _is_idle(self) -> bool:
        return bool(self._connection.adbc_connection.get_option(self.STATUS) == "idle")

    def _rows(self, selected: Sequence[str], kinds: Sequence[str], source: str) -> pl.DataFrame:
        return self._frame(_select(selected, source))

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


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def source_of(table: LogicalTable) -> str:
    return f"({table.sql}\n)" if table.is_query else table.sql


def _select(columns: Sequence[str], source: str) -> str:
    return f"SELECT {', '.join(f'{sql} AS c{i}' for i, sql in enumerate(columns or ['1']))} FROM {source}"
