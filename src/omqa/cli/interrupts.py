"""Ctrl-C raises KeyboardInterrupt only where a command can turn it into a message. Elsewhere it waits."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_UNDECIDED = 4

_allowed = _pending = False


def hold() -> None:
    """Defer Ctrl-C from now on, unless the process was started to ignore it. A second one ends the process at once."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _handle)


@contextmanager
def allowed() -> Iterator[None]:
    """Let Ctrl-C raise KeyboardInterrupt within the block. One that was deferred is raised on entry."""
    global _allowed, _pending
    before, _allowed = _allowed, True
    try:
        if _pending:
            _pending = False
            raise KeyboardInterrupt
        yield
    finally:
        _allowed = before


def _handle(_: int, frame: FrameType | None) -> None:
    global _pending
    if _allowed and not _importing(frame):
        raise KeyboardInterrupt
    if _pending:
        os._exit(_UNDECIDED)
    _pending = True


def _importing(frame: FrameType | None) -> bool:
    """Say whether an import is under way.

    A library that is interrupted while it loads may raise something else, so the watchdog ends such work.
    """
    while frame is not None and "importlib._bootstrap" not in frame.f_code.co_filename:
        frame = frame.f_back
    return frame is not None
