"""Reloads the knowledge base when its files change. They are polled, which works on shared and mounted folders too."""

import os
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from polars.exceptions import PanicException

from omqa.errors import InputError, OmqaError, OmqaWarning, Place
from omqa.formats.detect import FORMATS
from omqa.formats.source import extension_of, on_reading
from omqa.memory import release_frozen_garbage
from omqa.remedies import reworded
from omqa.services.workspace import Workspace

_POLL = 0.25  # seconds

Stamp = tuple[int, ...] | frozenset[str]


class Watcher:
    """Knows the files that the last load has read or tried to read, and how each looked just before.

    `named` lists the files and folders that the user's words stand for at the moment.
    """

    def __init__(self, load: Callable[[], Workspace], named: Callable[[], list[Path]]) -> None:
        self.reloads = 0
        self.error: str | None = None  # why the files cannot be loaded as they are now
        self._load, self._named = load, named
        self._of_named: dict[Path, Stamp] = {}
        self._of_read: dict[Path, Stamp] = {}

    def load(self) -> Workspace:
        self._of_named, self._of_read = self._named_now(), {}
        token = on_reading.set(self._note)
        try:
            return self._load()
        finally:
            on_reading.reset(token)

    @contextmanager
    def following(self, serve: Callable[[Workspace], None], tell: Callable[[str, object], None]) -> Iterator[None]:
        """During the block, hand each new state to `serve`, once its files have been at rest for a moment."""
        done = threading.Event()

        def follow() -> None:
            before = None
            while not done.wait(_POLL):
                now = self._named_now(), {path: _stamp(path) for path in self._of_read}
                if now == before and now != (self._of_named, self._of_read):
                    self._reload(serve, tell)
                    release_frozen_garbage()  # the workers have it now
                before = now

        threading.Thread(target=follow, daemon=True).start()
        try:
            yield
        finally:
            done.set()

    def _reload(self, serve: Callable[[Workspace], None], tell: Callable[[str, object], None]) -> None:
        try:
            with warnings.catch_warnings(record=True, action="always", category=OmqaWarning) as caught:
                serve(self.load())
        except (Exception, PanicException) as error:  # whatever half a file does to a reader, the watch must go on
            self.error = reworded(str(error) if isinstance(error, OmqaError) else repr(error), "page")
            tell("error", f"{self.error} The last good state is still served.")
            return
        self.reloads, self.error = self.reloads + 1, None
        for warning in caught:
            tell("warning", warning.message)
        tell("reloaded", "the files have changed")

    def _note(self, path: Path) -> None:
        if str(path) == "-" or (path.exists() and not path.is_file()):
            raise InputError(Place(str(path)), "a pipe cannot be read again", "Give omqa serve --watch only files")
        for watched in path, path.parent:  # a missing import or a catalog may turn up beside it
            if watched not in self._of_read:
                self._of_read[watched] = _stamp(watched)

    def _named_now(self) -> dict[Path, Stamp]:
        return {file: stamp for path in self._named() for file, stamp in stamps_in(path).items()}


def stamps_in(path: Path) -> dict[Path, Stamp]:
    """Return the stamp of the file, or of each in the folder, but for those that merely reading a database touches."""
    stamps = {}
    with suppress(OSError):
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            is_hidden = any(part.startswith((".", "~$")) for part in file.relative_to(path).parts)
            if not is_hidden and not file.name.endswith("-shm") and file.is_file() and file.stat().st_size:
                stamps[file] = _stamp(file)
    return stamps


def _stamp(path: Path) -> Stamp:
    """Return what tells that a file has changed. For a folder, that is which files with a known format it has."""
    try:
        if path.is_dir():
            names = (name for name in os.listdir(path) if not name.startswith((".", "~$")))  # noqa: PTH208
            return frozenset(name for name in names if extension_of(Path(name)) in FORMATS)
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_mode
