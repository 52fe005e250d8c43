"""When garbage is collected, and when its memory goes back to the system."""

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def without_cycle_collection() -> Iterator[None]:
    """For work that makes millions of small containers, none in a cycle. Scanning them would double its time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def release_free_memory() -> None:
    """Return what glibc keeps for later use, in a process that is about to wait for long."""
    if sys.platform == "linux" and (malloc_trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        malloc_trim(0)


def release_frozen_garbage() -> None:
    """Free a knowledge base that was loaded to stay, and so was exempt from collection."""
    gc.unfreeze()
    gc.collect()
    release_free_memory()
