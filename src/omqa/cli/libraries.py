"""Settings of the libraries that only the owner of the process may make."""

import ctypes
import os
import sys

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from glibc's malloc.h
_LARGE = 4 << 20  # bytes; NumPy asks for huge pages from this size, so fresh ones are cheap


def configure() -> None:
    """Set the threads and allocators of the libraries. This must come before NumPy and Polars are imported."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here uses its threads, which spin when they start
    # Polars' allocator would keep what it frees for a second, which adds a third to the memory of reading.
    os.environ.setdefault("_RJEM_MALLOC_CONF", "muzzy_decay_ms:0,narenas:1")
    # glibc would keep the holes that arrays of up to 32 MB leave.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, _LARGE)
        mallopt(_M_TRIM_THRESHOLD, 8 * _LARGE)
