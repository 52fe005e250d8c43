"""The few ways in which work is handed to Dask.

Every task is a function of its arguments alone, so Dask can run it again when a worker dies.
"""

import pickle
import zlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from operator import getitem
from typing import Any

from distributed import Client, KilledWorker, wait

from omqa.deadline import check_time
from omqa.errors import UndecidedError

Future = Any  # of distributed

_POLL = 0.2  # seconds


class Tasks:
    def __init__(self, client: Client) -> None:
        self._client: Any = client

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        return self._client.submit(function, *arguments, pure=False)

    def share(self, value: object) -> Future:
        """As a task too, since scattered data dies with its worker."""
        return self.submit(_unpacked, zlib.compress(pickle.dumps(value, protocol=5), 1))

    def each(self, function: Callable[..., Any], parts: Iterable[Any], *shared: Any) -> list[Future]:
        return [self.submit(function, part, *shared) for part in parts]

    def exchange(self, splits: Sequence[Future], buckets: int) -> list[list[Future]]:
        """Each of the splits is a list with a piece for each bucket. Returns the pieces by bucket."""
        return [[self.submit(getitem, split, bucket) for split in splits] for bucket in range(buckets)]

    def wait(self, futures: Sequence[Future]) -> None:
        while not all(future.done() for future in futures):
            check_time()
            with suppress(TimeoutError):
                wait(futures, timeout=_POLL)  # type: ignore[no-untyped-call]

    def gather(self, futures: Sequence[Future]) -> list[Any]:
        try:
            self.wait(futures)
            return list(self._client.gather(futures))
        except KilledWorker:
            raise UndecidedError("each worker that took one of the tasks died, probably for lack of memory") from None


def _unpacked(packed: bytes) -> Any:
    return pickle.loads(zlib.decompress(packed))
