"""The time limit of the current call, which every long loop polls by `check_time`, and the budget of look-ups."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from omqa.errors import OutOfTimeError

_limit: ContextVar[tuple[float, float] | None] = ContextVar("limit", default=None)


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """Allow the block so many seconds. None keeps the limit that is in force."""
    token = _limit.set(_limit.get() if seconds is None else (time.monotonic() + seconds, seconds))
    try:
        yield
    finally:
        _limit.reset(token)


def out_of_time(seconds: float) -> OutOfTimeError:
    return OutOfTimeError(f"no verdict within the time limit of {seconds:g} s")


def check_time() -> None:
    limit = _limit.get()
    if limit is not None and time.monotonic() >= limit[0]:
        raise out_of_time(limit[1])


def seconds_left() -> float | None:
    """Return the time to allow a library that cannot poll, or None if there is no limit."""
    limit = _limit.get()
    return None if limit is None else max(limit[0] - time.monotonic(), 0.0)


class DeclinedError(Exception):
    """Unwinds a look-up that would take longer than whole columns do, or might not give the same result.

    The message says why. `sparql.lookups.access` catches it, and tells its caller by returning None.
    """


class Budget:
    """The rows that may still be handled one by one."""

    def __init__(self, rows: int) -> None:
        self.rows = rows

    def spend(self, rows: int) -> None:
        self.rows -= rows
        if self.rows < 0:
            raise DeclinedError("too many rows")
