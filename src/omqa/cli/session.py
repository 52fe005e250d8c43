"""What every command shares: exit codes, messages and the time limit."""

import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import click

from omqa import progress
from omqa.cli import output
from omqa.cli.bar import Bar
from omqa.cli.watchdog import watching
from omqa.deadline import time_limit
from omqa.errors import InconsistentError, InputError, OmqaWarning, UndecidedError
from omqa.remedies import reworded

if TYPE_CHECKING:
    from omqa.services.workspace import Workspace

T = TypeVar("T")

_SECONDS_TO_EXPLAIN = 10

_bar, _resources = Bar(), ExitStack()
_loaded: list["Workspace"] = []


class Exit(IntEnum):
    """The exit codes other than 0, and than 2, which click gives for a usage error."""

    BAD_INPUT = 1
    INCONSISTENT = 3
    UNDECIDED = 4
    INCOHERENT = 5
    CHECK_FAILED = 6


def tell(kind: str, message: object) -> None:
    """Print a message on standard error, with its remedies in the words of the command line."""
    _bar.hide()
    output.to_standard_error(reworded(f"{kind}: {message}", "command line"))


def explaining(workspace: "Workspace") -> "Workspace":
    """Note the workspace, so that the command ends with an explanation if it proves to have no model."""
    _loaded.append(workspace)
    return workspace


def until_the_end(resource: AbstractContextManager[T]) -> T:
    """Enter the context, and keep it open until the command ends."""
    return _resources.enter_context(resource)


@contextmanager
def running(timeout: float | None, memory: int | None = None, verdicts: bool = False) -> Iterator[None]:
    """Run the block within the limits, and turn its exceptions into messages and exit codes.

    With `verdicts`, standard output also gets the word `inconsistent` or `unknown`.
    """

    def give_up(code: Exit, message: object) -> None:
        kind = "error" if code == Exit.BAD_INPUT else code.name.lower()
        if verdicts and code != Exit.BAD_INPUT:
            try:
                write("inconsistent\n" if code == Exit.INCONSISTENT else "unknown\n", None)
            except InputError as error:
                tell("error", error)
        tell(kind, message)

    def stop_now(cause: str) -> None:
        with suppress(OSError, RuntimeError):
            give_up(Exit.UNDECIDED, cause)
        with suppress(OSError):
            output.remove_drafts()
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


def _explain(workspace: "Workspace", seconds: float, memory: int | None) -> None:
    """Print why there is no model, or refer to `omqa why` if that is not found within the limits."""
    from omqa.services.explanations import explanations

    def refer(_: object) -> None:
        tell("note", "the reason was not found at once; omqa why, with the same files, finds it")

    def stop_now(cause: str) -> None:
        refer(cause)
        os._exit(Exit.INCONSISTENT)

    try:
        with warnings.catch_warnings(action="ignore"), watching(seconds, memory, stop_now), time_limit(seconds):
            output.to_standard_error(f"\n{explanations(workspace)[0].explanation}")
    except (UndecidedError, MemoryError, KeyboardInterrupt) as error:
        refer(error)


def write(text: str | Iterable[bytes], path: Path | None) -> None:
    """Write to the file, or else to standard output, and always in UTF-8."""
    pieces = [text.encode(errors="surrogateescape")] if isinstance(text, str) else text
    if path is None:
        _bar.hide()
        output.to_standard_output(pieces)
    else:
        output.to_file(pieces, path)
