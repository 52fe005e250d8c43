"""A database with its mapping, as users hand it in."""

import os
from typing import Any


class Mapping:
    """The facts that an R2RML mapping makes of a database.

    `database` is a SQLite file, a postgresql:// URL, an open connection or a SQLAlchemy engine.
    """

    def __init__(self, path: str | os.PathLike[str], database: Any) -> None:
        self._path, self._database = path, database

    def __repr__(self) -> str:
        return f"<Mapping {os.fspath(self._path)}>"  # a URL may have a password
