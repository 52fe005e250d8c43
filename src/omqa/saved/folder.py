"""The files of a store: an SQLite database with the head and the log, and the records of a snapshot.

Invariant: a snapshot's files never change, and are synced before the head names them. SQLite's lock is the writer's.
It uses a rollback journal, since a damaged write-ahead log would pass for a shorter one. The head has the checksum of
each file, and one that runs over all the changes, so that nothing can be altered or lost unnoticed.
"""

import io
import json
import mmap
import os
import re
import shutil
import sqlite3
import time
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from omqa.deadline import check_time
from omqa.errors import Place, StoreBusyError, StoreError
from omqa.inputs import STORE_LOG, is_store
from omqa.policy import policy
from omqa.saved.records import Json, Reader, Writer

FORMAT = 1

Content = Callable[[Writer], Json]

_SNAPSHOT = re.compile(r"[0-9a-f]{16}\.(?:stated|derived)")
_POLL = 0.01  # seconds
_SCHEMA = (
    "CREATE TABLE IF NOT EXISTS head (json BLOB, checksum INTEGER)",
    "CREATE TABLE IF NOT EXISTS changes (number INTEGER PRIMARY KEY, record BLOB)",
)


class DamagedError(StoreError):
    """A store is not as it was written."""


class Revision(NamedTuple):
    """Names a state. Compaction keeps the name, and saving over the store starts another lineage."""

    lineage: str
    number: int  # of changes
    checksum: int  # of them all


class Reading(NamedTuple):
    """One whole state: a snapshot, unless the reader has an earlier state that will do, and the changes after it."""

    revision: Revision
    options: Json
    stated: Reader | None
    derived: Reader | None
    changes: list[Reader]


class Folder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path, self.place = Path(path).resolve(), Place(os.fspath(path))

    def read(self, code: Callable[[], str], known: Revision | None = None) -> Reading | None:
        """Return the latest state, or None if it is the known one. Only the `code` that wrote a cache gets it."""
        missed = None
        while True:
            with self.errors("read"), closing(self._connect()) as connection:
                connection.execute("BEGIN")
                head = self._head(connection)
                if (revision := _revision(head)) == known:
                    return None
                if known and (changes := _changes(connection, head, known)) is not None:
                    return Reading(revision, head["options"], None, None, changes)
                if (changes := _changes(connection, head, Revision(head["lineage"], *head["base"]))) is None:
                    raise self.damaged("its log does not have the right checksum")
                connection.rollback()
                try:
                    stated = self._mapped(head["files"]["stated"])
                    derived = self._mapped(head["files"]["derived"]) if head["code"] == code() else None
                    return Reading(revision, head["options"], stated, derived, changes)
                except FileNotFoundError as error:  # a writer may just have replaced the snapshot
                    if head["files"] == missed:
                        raise self.damaged(f"{Path(error.filename).name} is missing") from None
                    missed = head["files"]

    @contextmanager
    def writing(self, seconds: float | None = None) -> Iterator["Writing"]:
        """Hold the writer's lock, after waiting for it at most so long. What is not committed is rolled back."""
        with self.errors("written"):
            connection = self._connect()
        writing = Writing(self, connection)
        try:
            with self.errors("written"):
                _lock(connection, policy().store_wait if seconds is None else seconds)
            yield writing
        finally:
            connection.close()
            if writing.has_made_files:
                with suppress(StoreError), self.writing(0) as again:
                    self.delete_unnamed(again.head())

    def create(self, options: Json, code: str, parts: Mapping[str, Content]) -> None:
        """Make a store where there is nothing, or an empty folder. It is built beside that, and then renamed."""
        draft = Folder(self.path.with_name(f".{self.path.name[:64]}.{_token()}.draft"))
        draft.place = self.place
        with self.errors("written"):
            self.require_room()
            draft.path.mkdir()
            try:
                with closing(draft._connect("rwc")) as connection:
                    connection.execute("PRAGMA auto_vacuum = FULL")
                    connection.execute("BEGIN IMMEDIATE")
                    Writing(draft, connection).rewrite(options, code, parts)
                if self.path.is_dir():
                    shutil.copymode(self.path, draft.path)
                    self.path.rmdir()
                draft.path.rename(self.path)
                _sync(self.path.parent)
            finally:
                shutil.rmtree(draft.path, ignore_errors=True)

    def require_room(self) -> None:
        """Raise StoreError if saving here would destroy something that is no store."""
        with self.errors("written"):
            if self.path.exists() and not is_store(self.path) and (not self.path.is_dir() or any(self.path.iterdir())):
                raise StoreError(
                    self.place, "this exists and is no store, so it is not replaced", "Choose another name"
                )

    def delete_unnamed(self, head: Json) -> None:
        """Delete the snapshots that the head does not name, under the lock. What cannot go now goes the next time."""
        named = {name for name, _, _ in head["files"].values()}
        with suppress(OSError):
            for path in self.path.iterdir():
                if _SNAPSHOT.fullmatch(path.name) and path.name not in named:
                    path.unlink()

    def damaged(self, how: str) -> StoreError:
        return DamagedError(self.place, f"this store is damaged: {how}", "Restore it from a backup, or save a new one")

    @contextmanager
    def errors(self, verb: str) -> Iterator[None]:
        """Turn the errors of the system and of SQLite into those of the store, which cannot be `read` or `written`."""
        remedy = "Check that there is room on the disk, and the permissions" if verb == "written" else "Check its files"
        try:
            yield
        except OSError as error:
            raise StoreError(self.place, f"the store cannot be {verb}: {error.strerror or error}", remedy) from error
        except (sqlite3.Error, UnicodeDecodeError) as error:
            name = getattr(error, "sqlite_errorname", "")
            if name.startswith("SQLITE_BUSY"):
                raise StoreBusyError(self.place, "another process is using this store", "Try again later") from None
            if name.startswith(("SQLITE_IOERR", "SQLITE_FULL", "SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_PERM")):
                raise StoreError(self.place, f"the store cannot be {verb}: {error}", remedy) from error
            raise self.damaged(str(error)) from None

    def _connect(self, mode: str = "rw") -> sqlite3.Connection:
        """Each use has a connection of its own, so that none is shared by threads or outlives the folder."""
        uri = f"{(self.path / STORE_LOG).as_uri()}?mode={mode}"
        connection = sqlite3.connect(uri, timeout=policy().store_wait, isolation_level=None, uri=True)
        try:
            for setting in ("trusted_schema = OFF", "synchronous = EXTRA", "fullfsync = ON"):
                connection.execute(f"PRAGMA {setting}")
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    def _head(self, connection: sqlite3.Connection) -> Json:
        match connection.execute("SELECT json, checksum FROM head").fetchall():
            case [(bytes(text), checksum)] if zlib.crc32(text) == checksum:
                head = json.loads(text)
            case _:
                raise self.damaged("its head does not have the right checksum")
        if head["format"] > FORMAT:
            cause = f"this store has format {head['format']}, and this version of omqa reads up to {FORMAT}"
            raise StoreError(self.place, cause, "Upgrade omqa")
        return head

    def _mapped(self, file: Json) -> Reader:
        name, size, checksum = file
        if not _SNAPSHOT.fullmatch(name):
            raise self.damaged("its head names a file that is none of a store's")
        with (self.path / name).open("rb", buffering=0) as stream:
            found, block = 0, memoryview(bytearray(1 << 18))
            while length := stream.readinto(block):  # which leaves the pages that no query needs unmapped
                found = zlib.crc32(block[:length], found)
            if (stream.tell(), found) != (size, checksum):
                raise self.damaged(f"{name} does not have the right checksum")
            return Reader(mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_COPY))


class Writing:
    """The writer's lock is held until one of `append` and `rewrite` has committed."""

    def __init__(self, folder: Folder, connection: sqlite3.Connection) -> None:
        self._folder, self._connection, self.has_made_files = folder, connection, False

    def head(self) -> Json:
        with self._folder.errors("read"):
            return self._folder._head(self._connection)

    @property
    def revision(self) -> Revision:
        return _revision(self.head())

    def append(self, content: Content) -> tuple[Revision, bool] | None:
        """Log a change, and tell whether compaction is due. If it is too large for the log, return None."""
        writer = Writer((stream := io.BytesIO()).write)
        with self._folder.errors("written"):
            writer.finish(content(writer))
        if writer.size > policy().largest_logged:
            return None
        head, record = self.head(), stream.getvalue()
        head["last"] = number, _ = [head["last"][0] + 1, zlib.crc32(record, head["last"][1])]
        head["logged"] += len(record)
        with self._folder.errors("written"):
            self._connection.execute("INSERT INTO changes VALUES (?, ?)", (number, record))
            self._commit(head)
        is_long = number - head["base"][0] >= policy().logged_changes
        return _revision(head), is_long or head["logged"] > max(head["files"]["stated"][1], policy().logged_bytes)

    def rewrite(self, options: Json, code: str, parts: Mapping[str, Content], same: Revision | None = None) -> Revision:
        """Replace all by a snapshot. It is that of the `same` revision, or else starts a lineage."""
        revision, folder, files = same or Revision(_token(), 0, 0), self._folder, {}
        with suppress(DamagedError):  # such a store may be replaced too, and a new one has no head yet
            folder.delete_unnamed(self.head())  # what a crash has left may be what fills the disk
        self.has_made_files = True
        with folder.errors("written"):
            for kind, content in parts.items():
                with (folder.path / (name := f"{_token()}.{kind}")).open("xb") as stream:
                    writer = Writer(stream.write)
                    writer.finish(content(writer))
                    stream.flush()
                    os.fsync(stream.fileno())
                files[kind] = name, writer.size, writer.checksum
            _sync(folder.path)
            for statement in (*_SCHEMA, "DELETE FROM changes"):
                self._connection.execute(statement)
            head = {"format": FORMAT, "lineage": revision.lineage, "base": revision[1:], "last": revision[1:]}
            self._commit(head | {"logged": 0, "options": options, "files": files, "code": code})
        return revision

    def _commit(self, head: Json) -> None:
        text = json.dumps(head).encode()
        self._connection.execute("DELETE FROM head")
        self._connection.execute("INSERT INTO head VALUES (?, ?)", (text, zlib.crc32(text)))
        self._connection.execute("COMMIT")


def _revision(head: Json) -> Revision:
    return Revision(head["lineage"], *head["last"])


def _changes(connection: sqlite3.Connection, head: Json, after: Revision) -> list[Reader] | None:
    """Return the changes that lead from the revision to the head, or None if the log has none such."""
    if after.lineage != head["lineage"] or after.number < head["base"][0]:
        return None
    rows = connection.execute("SELECT record FROM changes WHERE number > ? ORDER BY number", (after.number,))
    records, checksum = [bytearray(record) for (record,) in rows if isinstance(record, bytes)], after.checksum
    for record in records:
        checksum = zlib.crc32(record, checksum)
    return list(map(Reader, records)) if [after.number + len(records), checksum] == head["last"] else None


def _lock(connection: sqlite3.Connection, seconds: float) -> None:
    """Wait in short steps, between which a time limit or Ctrl-C can end the wait."""
    end = time.monotonic() + seconds
    connection.execute(f"PRAGMA busy_timeout = {int(1000 * _POLL)}")
    while True:
        try:
            connection.execute("BEGIN IMMEDIATE")
            break
        except sqlite3.OperationalError as error:
            if not error.sqlite_errorname.startswith("SQLITE_BUSY") or time.monotonic() >= end:
                raise
        check_time()
    connection.execute(f"PRAGMA busy_timeout = {int(1000 * policy().store_wait)}")


def _sync(folder: Path) -> None:
    """Make the names in a folder durable. Windows has no way to, and no need."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _token() -> str:
    return os.urandom(8).hex()
