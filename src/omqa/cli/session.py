"""What every command shares: exit codes, messages, the time limit and whole output."""

import os
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import click

from omqa import progress
from omqa.cli.bar import Bar
from omqa.cli.watchdog import watching
from omqa.deadline import time_limit
from omqa.errors import InconsistentError, InputError, OmqaWarning, Place, UndecidedError

if TYPE_CHECKING:
    from omqa.knowledge_base import KnowledgeBase

T = TypeVar("T")

_SECONDS_TO_EXPLAIN = 10

_bar, _partial, _resources = Bar(), set[Path](), ExitStack()
_loaded: list["KnowledgeBase"] = []


class Exit(IntEnum):
    BAD_INPUT = 1
    INCONSISTENT = 3
    UNDECIDED = 4
    INCOHERENT = 5


def printable(text: str) -> str:
    """Messages quote users' files, whose control characters must not reach the terminal."""
    return re.sub("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]", "\ufffd", text)


def tell(kind: str, message: object) -> None:
    _bar.hide()
    print(printable(f"{kind}: {message}"), file=sys.stderr, flush=True)


def explaining(kb: "KnowledgeBase") -> "KnowledgeBase":
    """If it proves to have no model, the command ends by saying why."""
    _loaded.append(kb)
    return kb


def until_the_end(resource: AbstractContextManager[T]) -> T:
    """Of the command."""
    return _resources.enter_context(resource)


@contextmanager
def running(timeout: float | None, memory: int | None = None, verdicts: bool = False) -> Iterator[None]:
    """Turns exceptions into messages and exit codes. With `verdicts`, standard output gets the word for each too."""

    def give_up(code: Exit, message: object) -> None:
        kind = "error" if code == Exit.BAD_INPUT else code.name.lower()
        if verdicts and code != Exit.BAD_INPUT:
            write("inconsistent\n" if code == Exit.INCONSISTENT else "unknown\n", None)
        tell(kind, message)

    def stop_now(cause: str) -> None:
        with suppress(click.exceptions.Exit, OSError, RuntimeError):
            give_up(Exit.UNDECIDED, cause)
            for partial in list(_partial):
                partial.unlink()
        os._exit(Exit.UNDECIDED)

    _loaded.clear()
    token = progress.listener.set(_bar.advance if sys.stderr.isatty() else None)
    try:
        with warnings.catch_warnings(), _resources, watching(timeout, memory, stop_now), time_limit(timeout):
            warnings.simplefilter("always", OmqaWarning)
            warnings.showwarning = lambda message, *_, **__: tell("warning", message)
            yield
        return
    except InputError as error:
        outcome = Exit.BAD_INPUT, str(error)
    except InconsistentError as error:
        outcome = Exit.INCONSISTENT, str(error)
    except UndecidedError as error:
        outcome = Exit.UNDECIDED, str(error)
    except (MemoryError, KeyboardInterrupt) as error:
        outcome = Exit.UNDECIDED, "out of memory" if isinstance(error, MemoryError) else "interrupted"
    finally:
        progress.listener.reset(token)
        _bar.hide()
    give_up(*outcome)
    if outcome[0] == Exit.INCONSISTENT and _loaded:
        _explain(_loaded.pop(), min(timeout or _SECONDS_TO_EXPLAIN, _SECONDS_TO_EXPLAIN), memory)
    raise click.exceptions.Exit(outcome[0])


def _explain(kb: "KnowledgeBase", seconds: float, memory: int | None) -> None:
    def refer(_: object) -> None:
        tell("note", "the reason was not found at once; omqa why, with the same files, finds it")

    def stop_now(cause: str) -> None:
        refer(cause)
        os._exit(Exit.INCONSISTENT)

    try:
        with warnings.catch_warnings(action="ignore"), watching(seconds, memory, stop_now):
            print(printable(f"\n{kb.why(timeout=seconds)}"), file=sys.stderr)
    except (UndecidedError, MemoryError, KeyboardInterrupt) as error:
        refer(error)


def write(text: str | Iterable[bytes], path: Path | None) -> None:
    """To standard output, or to a file that appears whole or not at all."""
    pieces = [text.encode()] if isinstance(text, str) else text
    if path is None:
        _bar.hide()
        try:
            for piece in pieces:
                sys.stdout.buffer.write(
                    printable(piece.decode().replace("\r\n", "\n")).encode() if sys.stdout.isatty() else piece
                )
            sys.stdout.buffer.flush()
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would flush it again at exit
            if isinstance(error, BrokenPipeError):
                raise click.exceptions.Exit from None
            raise InputError(
                Place("standard output"), f"cannot be written: {error.strerror}", "Check the disk"
            ) from None
        return
    try:
        if path.exists() and not path.is_file():  # a device or a pipe cannot be replaced
            with path.open("wb") as file:
                file.writelines(pieces)
            return
        path = path.resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f".{path.name}.{os.getpid()}")
        try:
            _partial.add(partial)
            with partial.open("wb") as file:
                file.writelines(pieces)
            partial.replace(path)
        finally:
            _partial.discard(partial)
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(Place(str(path)), f"cannot be written: {error.strerror}", "Choose another path") from None
