"""Opens a read-only connection to the database that a user names. No message has a password."""

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from omqa.errors import InputError, OmqaError, Place, missing_extra
from omqa.formats.r2rml.dialects import Dialect
from omqa.formats.r2rml.passwords import Passwords
from omqa.formats.r2rml.postgresql import ArrowPostgreSQL, PostgreSQL
from omqa.formats.r2rml.sqlite import SQLite

_PLACE = Place("the database")
_POSTGRESQL = r"postgres(?:ql)?(?:\+\w+)?://"
_SUPPORTED = "Give a SQLite file or a postgresql:// URL. From other databases, export the tables to Parquet or CSV"


def passwords_of(database: Any) -> Passwords:
    if hasattr(database, "engine"):  # of SQLAlchemy
        return Passwords(database.engine.url.render_as_string(hide_password=False))
    return Passwords(str(database) if isinstance(database, str | os.PathLike) else "")


@contextmanager
def reading(database: Any) -> Iterator[Dialect]:
    """Read the database within one snapshot. A connection that was handed in stays open."""
    with ExitStack() as stack:
        try:
            connection = _connection(database, stack)
            dialect = _dialect(connection)
            stack.enter_context(dialect.snapshot())
        except (OmqaError, TypeError):
            raise
        except Exception as error:  # each driver has its own
            cause = f"cannot be read: {passwords_of(database).hidden_in(error)}"
            raise InputError(_PLACE, cause, "Check its address, and that it is running") from None
        yield dialect


def _connection(database: Any, stack: ExitStack) -> Any:
    if isinstance(database, str | os.PathLike):
        return stack.enter_context(closing(_opened(os.fspath(database))))
    if hasattr(database, "raw_connection"):  # an engine of SQLAlchemy
        if database.name == "sqlite" and (name := database.url.database) and not name.startswith((":memory:", "file:")):
            _existing(name)
        return stack.enter_context(closing(database.raw_connection())).driver_connection
    return database.connection.driver_connection if hasattr(database, "engine") else database


def _opened(address: str) -> Any:
    has_keywords = re.match(r"\s*[a-z_]+\s*=", address) and not os.path.isfile(address)  # noqa: PTH113
    if has_keywords or re.match(_POSTGRESQL, address):
        try:
            from adbc_driver_postgresql import dbapi
        except ImportError:
            raise missing_extra(_PLACE, "PostgreSQL", "sql") from None
        return dbapi.connect(re.sub(f"^{_POSTGRESQL}", "postgresql://", address), autocommit=True)
    path = address.removeprefix("sqlite:///")
    if "://" in path:
        raise InputError(_PLACE, "omqa does not read this kind of database", _SUPPORTED)
    connection = sqlite3.connect(f"{_existing(path).as_uri()}?mode=ro", uri=True)
    connection.execute("PRAGMA schema_version")
    return connection


def _existing(name: str) -> Path:
    if not os.path.isfile(name):  # noqa: PTH113  (Path may raise)
        shown = _PLACE if re.search("[=@]", name) else Place(name)  # it may be a connection string of some kind
        raise InputError(shown, "there is no such SQLite file", "Check the path")
    return Path(name).absolute()


def _dialect(connection: Any) -> Dialect:
    if isinstance(connection, sqlite3.Connection):
        return SQLite(connection)
    if not hasattr(connection, "cursor"):
        raise TypeError(f"a database is a path, a URL, a connection or an engine, not {type(connection).__name__}")
    if hasattr(getattr(connection, "info", None), "transaction_status"):
        return PostgreSQL(connection)
    with suppress(Exception):  # ADBC's other drivers lack the option
        connection.adbc_connection.get_option(ArrowPostgreSQL.STATUS)
        return ArrowPostgreSQL(connection)
    raise InputError(_PLACE, "omqa reads connections of sqlite3, and of ADBC or psycopg to PostgreSQL", _SUPPORTED)
