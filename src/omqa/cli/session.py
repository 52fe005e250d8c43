"""What every command shares: exit codes, messages, the time limit and whole output."""

import os
import re
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path

import typer

from omqa.deadline import out_of_time, time_limit
from omqa.errors import InconsistentError, InputError, OmqaWarning, Place, UndecidedError

_GRACE = 0.5  # seconds after the limit in which polling may still end the work in good order


class Exit(IntEnum):
    BAD_INPUT = 1
    INCONSISTENT = 3
    UNDECIDED = 4


def tell(kind: str, message: object) -> None:
    """Messages quote users' files, whose control characters must not reach the terminal."""
    text = re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", str(message))
    print(f"{kind}: {text}", file=sys.stderr, flush=True)


@contextmanager
def running(timeout: float | None, verdicts: bool = False) -> Iterator[None]:
    """Turns exceptions into messages and exit codes. With `verdicts`, standard output gets the word for each too."""

    def give_up(code: Exit, kind: str, message: object) -> None:
        if verdicts and code != Exit.BAD_INPUT:
            print("inconsistent" if code == Exit.INCONSISTENT else "unknown", flush=True)
        tell(kind, message)

    def stop_now() -> None:
        """For work inside a library, which does not poll."""
        give_up(Exit.UNDECIDED, "undecided", out_of_time(timeout or 0))
        os._exit(Exit.UNDECIDED)

    watchdog = threading.Timer(min((timeout or 0) + _GRACE, threading.TIMEOUT_MAX), stop_now)
    if timeout is not None:
        watchdog.start()
    try:
        with warnings.catch_warnings(), time_limit(timeout):
            warnings.simplefilter("always", OmqaWarning)
            warnings.showwarning = lambda message, *_, **__: tell("warning", message)
            yield
        return
    except InputError as error:
        outcome = Exit.BAD_INPUT, "error", str(error)
    except InconsistentError as error:
        outcome = Exit.INCONSISTENT, "inconsistent", str(error)
    except UndecidedError as error:
        outcome = Exit.UNDECIDED, "undecided", str(error)
    except (MemoryError, KeyboardInterrupt) as error:
        outcome = Exit.UNDECIDED, "undecided", "out of memory" if isinstance(error, MemoryError) else "interrupted"
    finally:
        watchdog.cancel()
    give_up(*outcome)
    raise typer.Exit(outcome[0])


def write(text: str, path: Path | None) -> None:
    """To standard output, or to a file that appears whole or not at all."""
    if path is None:
        sys.stdout.buffer.write(text.encode())
        sys.stdout.buffer.flush()
        return
    try:
        if path.exists() and not path.is_file():  # a device or a pipe cannot be replaced
            path.write_bytes(text.encode())
            return
        path = path.resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f".{path.name}.{os.getpid()}")
        try:
            partial.write_bytes(text.encode())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(Place(str(path)), f"cannot be written: {error.strerror}", "Choose another path") from None
