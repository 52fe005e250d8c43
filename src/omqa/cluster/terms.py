"""The dictionary of terms, in buckets that workers hold. The client has two flags for each term."""

from collections.abc import Callable, Sequence
from copy import copy

import numpy as np
import polars as pl

from omqa.cluster.tasks import Future, Tasks
from omqa.data.arrays import Ints, Mask, factorize, ints
from omqa.data.coded import UNBOUND, Codes
from omqa.data.terms import Terms


class ShardedTerms(Terms):
    """A bucket is a frame of `key` and `term`, in the order of the keys. Terms that are added later follow them all."""

    def __init__(self, tasks: Tasks, buckets: Sequence[Future]) -> None:
        self._tasks, self._buckets, self._added = tasks, buckets, Terms.nameless(0)
        # The number of each bucket's first term, and that of the first added one.
        self._firsts: Ints = np.cumsum([0, *tasks.gather(tasks.each(len, buckets))])
        self._numbers: dict[str, int] = {}  # of the keys that the buckets have been asked for
        self._fetched: pl.Series | None = None

    def __len__(self) -> int:
        return int(self._firsts[-1]) + len(self._added)

    @property
    def strings(self) -> pl.Series:
        if self._fetched is None:
            self._fetched = self.take(np.arange(len(self)))
        return self._fetched

    def where(self, test: Callable[[pl.Series], pl.Series]) -> Mask:
        masks = self._tasks.gather(self._tasks.each(_where, self._buckets, test))
        return np.concatenate([*masks, self._added.where(test)])

    def take(self, numbers: Ints) -> pl.Series:
        return self.codes(numbers).series()

    def codes(self, numbers: Ints) -> Codes:
        used, positions = factorize(np.append(numbers - UNBOUND, 0))
        *parts, added = np.split(used[1:] + UNBOUND, np.searchsorted(used[1:] + UNBOUND, self._firsts[1:]))
        asked = zip(self._buckets, parts, self._firsts, strict=False)
        pieces = self._tasks.gather([self._tasks.submit(_taken, b, part - at) for b, part, at in asked if len(part)])
        strings = pl.concat([*pieces, self._added.take(added - self._firsts[-1]).rename("term")])
        return Codes(strings, positions[:-1].astype(np.int32) + UNBOUND)

    def of_keys(self, keys: pl.Series) -> Ints:
        if new := [key for key in keys.unique() if key not in self._numbers]:
            numbers = dict.fromkeys(new, -1)
            answers = self._tasks.gather(self._tasks.each(_positions, self._buckets, self._tasks.share(new)))
            for first, rows in zip(self._firsts.tolist(), answers, strict=False):
                numbers |= {key: first + position for position, key in rows}
            self._numbers.update(numbers)
        added = self._added.of_keys(keys)
        return np.where(added < 0, ints(map(self._numbers.__getitem__, keys)), added + self._firsts[-1])

    def _with(self, strings: pl.Series, keys: pl.Series) -> Terms:
        if not len(strings):
            return self
        self._literal, self._blank = self.literal, self.blank  # now, so that no copy asks the workers again
        other = copy(self)
        other._added, other._fetched = self._added._with(strings, keys), None
        self._hand_on(other, Terms(strings, keys))
        return other


def _where(bucket: pl.DataFrame, test: Callable[[pl.Series], pl.Series]) -> Mask:
    return test(bucket["term"]).to_numpy()


def _taken(bucket: pl.DataFrame, positions: Ints) -> pl.Series:
    return pl.Series("term", bucket["term"].gather(positions).to_list(), pl.String)


def _positions(bucket: pl.DataFrame, keys: list[str]) -> list[tuple[int, str]]:
    return bucket.with_row_index().filter(pl.col("key").is_in(keys)).select("index", "key").rows()
