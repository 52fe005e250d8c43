"""Ends work that does not poll, such as a call into a library, when time or memory runs out or on Ctrl-C."""

import math
import select
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from omqa.cli import interrupts
from omqa.deadline import out_of_time

_GRACE = 0.5  # seconds in which the work may still end in good order
_POLL = 0.1
_SHARE_OF_MEMORY = 0.9  # without a budget; the system would end the process soon after, and without a word


@contextmanager
def watching(seconds: float | None, memory: int | None, stop: Callable[[str], None]) -> Iterator[None]:
    """Watch the block from another thread. At a limit, `stop` is called with the cause, and must end the process."""
    stopping = threading.Lock()

    def stop_once(cause: str) -> None:
        # The thread and the alarm can both be due. The second waits for the end, unless it holds up the first.
        stopping.acquire(timeout=4 * _GRACE)
        stop(cause)

    with ExitStack() as stack:
        ours, theirs = map(stack.enter_context, socket.socketpair())
        theirs.setblocking(False)
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(theirs.fileno()))
            if seconds is not None and seconds < 1e8 and hasattr(signal, "setitimer"):
                # A regular expression keeps the GIL from the other thread, but heeds signals.
                stack.callback(
                    signal.signal,
                    signal.SIGALRM,
                    signal.signal(signal.SIGALRM, lambda *_: stop_once(str(out_of_time(seconds)))),
                )
                signal.setitimer(signal.ITIMER_REAL, seconds + 2 * _GRACE)
                stack.callback(signal.setitimer, signal.ITIMER_REAL, 0)
        thread = threading.Thread(target=_watch, args=(ours, seconds, memory, stop_once), daemon=True)
        thread.start()
        stack.callback(thread.join)
        stack.callback(theirs.send, b"\0")
        with interrupts.allowed():
            yield


def _watch(signals: socket.socket, seconds: float | None, memory: int | None, stop: Callable[[str], None]) -> None:
    """Poll the clock and the memory. `signals` receives the number of each signal, and 0 when the work is done."""
    start = time.monotonic()
    end, cause = (math.inf, "") if seconds is None else (start + seconds + _GRACE, str(out_of_time(seconds)))
    while True:
        if select.select([signals], [], [], _POLL)[0]:
            if 0 in (received := signals.recv(64)):
                return None
            if signal.SIGINT in received:
                end, cause = min(end, time.monotonic() + _GRACE), "interrupted"
        if time.monotonic() >= end:
            return stop(cause)
        if memory is not None or time.monotonic() > start + 2:  # short work is spared the import
            import psutil

            memory = memory or int(psutil.virtual_memory().total * _SHARE_OF_MEMORY)
            if psutil.Process().memory_info().rss > memory:
                return stop(f"out of memory, at the limit of {memory >> 20:,} MB")
