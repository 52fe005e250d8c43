"""A database with its mapping, as users hand it in."""

import os
from typing import Any

from omqa.errors import Place


class Mapping:
    """The facts that an R2RML mapping makes of a database.

    `database` is a SQLite file, a postgresql:// URL, an open connection or a SQLAlchemy engine.
    """

    def __init__(self, path: str | os.PathLike[str], database: Any) -> None:
        self._path, self._database = path, database

    def __repr__(self) -> str:
        return f"<Mapping {Place(os.fspath(self._path))}>"  # without the database, which may have a password
