"""A growing set of pairs, kept in sorted runs as in a log-structured merge tree.

Invariant: each pair is in one run, a run is in order, and each is several times as long as the next. So the time for
adding or finding some pairs depends on their number, and hardly on that of the pairs already there.
"""

from collections.abc import Iterator

import numpy as np

from omqa.data.arrays import Ints, Mask, concatenated, distinct, pair, ranges
from omqa.data.database import Pairs

_SIZE = 1 << 32  # above every number of a term, so that a pair is one integer
_GROWTH, _SHORT = 8, 1000  # the least ratio of two runs in a row, and the length that a shorter run counts as
_SLICE = 1 << 21  # rows of a join that are held at a time


class Relation:
    """The extension of one predicate. A class has each of its members paired with itself."""

    def __init__(self, subjects: Ints, objects: Ints) -> None:
        self._runs = {False: [distinct(pair(subjects, objects, _SIZE))]}  # by whether the object comes first

    def __len__(self) -> int:
        return sum(map(len, self._runs[False]))

    @property
    def pairs(self) -> Pairs:
        return np.divmod(concatenated(self._runs[False]), _SIZE)

    def has(self, subjects: Ints, objects: Ints) -> Mask:
        return self._has(pair(subjects, objects, _SIZE))

    def partners(self, ends: Ints, backward: bool) -> Iterator[Pairs]:
        """Join some subjects, or if `backward` some objects, with the relation.

        Yield in slices the positions among the ends, each with a term at the other end.
        """
        if backward not in self._runs:
            self._runs[backward] = [np.sort(pair(*self.pairs[::-1], _SIZE))]
        least = ends.astype(np.int64) * _SIZE
        for run in self._runs[backward]:
            starts = run.searchsorted(least)
            lengths = run.searchsorted(least + _SIZE) - starts
            for rows in slices(lengths):
                yield rows.repeat(lengths[rows]), run[ranges(starts[rows], lengths[rows])] % _SIZE

    def add(self, subjects: Ints, objects: Ints) -> Pairs:
        """Add the pairs, and return those that are new."""
        keys = distinct(pair(subjects, objects, _SIZE))
        keys = keys[~self._has(keys)]
        subjects, objects = np.divmod(keys, _SIZE)
        for backward, runs in self._runs.items() if len(keys) else ():
            runs.append(np.sort(pair(objects, subjects, _SIZE)) if backward else keys)
            while len(runs) > 1 and len(runs[-2]) < _GROWTH * max(len(runs[-1]), _SHORT):
                runs[-2:] = [np.sort(np.concatenate(runs[-2:]), kind="stable")]
        return subjects, objects

    def _has(self, keys: Ints) -> Mask:
        present = np.zeros(len(keys), bool)
        for run in filter(len, self._runs[False]):
            present |= run.take(run.searchsorted(keys), mode="clip") == keys
        return present


def slices(lengths: Ints) -> list[Ints]:
    """Return the positions whose length is not zero, in groups of a modest total length."""
    rows = np.flatnonzero(lengths)
    if (total := int(lengths.sum())) <= _SLICE:
        return [rows] if total else []
    cuts = np.cumsum(lengths[rows]).searchsorted(np.arange(_SLICE, total, _SLICE))
    return [group for group in np.split(rows, cuts) if len(group)]
