"""Work on all cores. NumPy and Polars let go of the GIL, so threads are enough."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain, islice
from typing import TypeVar

import polars as pl

T = TypeVar("T")
U = TypeVar("U")

_MOST = 6  # one thread cannot feed more, and each holds an item in memory


def in_order(function: Callable[[T], U], items: Iterable[T]) -> Iterator[U]:
    """As `map`, taking only a few items ahead. There are as many threads as Polars is allowed."""
    items = iter(items)
    if len(first := list(islice(items, 2))) < 2:
        yield from map(function, first)
        return
    threads, running = min(pl.thread_pool_size(), _MOST), deque[Future[U]]()
    with ThreadPoolExecutor(threads) as pool:
        for item in chain(first, items):
            running.append(pool.submit(function, item))
            if len(running) > threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
