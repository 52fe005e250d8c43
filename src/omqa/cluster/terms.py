"""The dictionary of terms, in buckets that workers hold. The client has two flags for each term."""

from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property

import numpy as np
import polars as pl

from omqa.cluster.tasks import Future, Tasks
from omqa.data.arrays import Ints, Mask, factorize, ints
from omqa.data.coded import UNBOUND, Codes
from omqa.data.terms import Terms


class ShardedTerms(Terms):
    """A bucket is a frame of `key` and `term`, in the order of the keys. Terms that are added later follow them all."""

    _tasks: Tasks
    _buckets: Sequence[Future]
    _firsts: Ints  # the number of each bucket's first term, and that of the first added one
    _added: Terms
    _found: dict[str, int]

    def __init__(self, tasks: Tasks, buckets: Sequence[Future]) -> None:
        firsts = np.cumsum([0, *tasks.gather(tasks.each(len, buckets))])
        vars(self).update(_tasks=tasks, _buckets=buckets, _firsts=firsts, _added=Terms.nameless(0), _found={})

    def __len__(self) -> int:
        return int(self._firsts[-1]) + len(self._added)

    @cached_property
    def strings(self) -> pl.Series:
        return self.take(np.arange(len(self)))

    def where(self, test: Callable[[pl.Series], pl.Series]) -> Mask:
        masks = self._tasks.gather(self._tasks.each(_where, self._buckets, test))
        return np.concatenate([*masks, self._added.where(test)])

    def take(self, numbers: Ints) -> pl.Series:
        return self.codes(numbers).series()

    def codes(self, numbers: Ints) -> Codes:
        used, positions = factorize(np.append(numbers - UNBOUND, 0))
        *some, added = np.split(used[1:] + UNBOUND, np.searchsorted(used[1:] + UNBOUND, self._firsts[1:]))
        asked = zip(self._buckets, some, self._firsts, strict=False)
        pieces = self._tasks.gather([self._tasks.submit(_taken, b, own - first) for b, own, first in asked if len(own)])
        strings = pl.concat([*pieces, self._added.take(added - self._firsts[-1]).rename("term")])
        return Codes(strings, positions[:-1].astype(np.int32) + UNBOUND)

    def of_keys(self, keys: pl.Series) -> Ints:
        if new := [key for key in keys.unique() if key not in self._found]:
            found = dict.fromkeys(new, -1)
            answers = self._tasks.gather(self._tasks.each(_found, self._buckets, self._tasks.share(new)))
            for first, rows in zip(self._firsts.tolist(), answers, strict=False):
                found |= {key: first + position for position, key in rows}
            self._found.update(found)
        added = self._added.of_keys(keys)
        return np.where(added < 0, ints(map(self._found.__getitem__, keys)), added + self._firsts[-1])

    def _with(self, strings: pl.Series, keys: pl.Series) -> Terms:
        if not len(strings):
            return self
        new, own = Terms(strings, keys), len(self) + np.arange(len(strings))
        vars(other := copy(self)).update(
            _added=self._added._with(strings, keys),
            literal=np.append(self.literal, new.literal),
            blank=np.append(self.blank, new.blank),
            representatives=None if self.representatives is None else np.append(self.representatives, own),
        )
        vars(other).pop("strings", None)
        return other


def _where(bucket: pl.DataFrame, test: Callable[[pl.Series], pl.Series]) -> Mask:
    return test(bucket["term"]).to_numpy()


def _taken(bucket: pl.DataFrame, positions: Ints) -> pl.Series:
    return pl.Series("term", bucket["term"].gather(positions).to_list(), pl.String)


def _found(bucket: pl.DataFrame, keys: list[str]) -> list[tuple[int, str]]:
    return bucket.with_row_index().filter(pl.col("key").is_in(keys)).select("index", "key").rows()
