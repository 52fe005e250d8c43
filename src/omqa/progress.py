"""Long work says how far it is. Whoever wants to show that listens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float, float | None], None]

listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def advance(task: str, done: float = 0, total: float | None = None) -> None:
    if (listen := listener.get()) is not None:
        listen(task, done, total)


@contextmanager
def within(task: str, done: int, total: int) -> Iterator[None]:
    """For one of several tasks. What it says of itself is not shown."""
    advance(task, done, total if total > 1 else None)
    token = listener.set(None)
    try:
        yield
    finally:
        listener.reset(token)
