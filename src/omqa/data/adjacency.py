"""Pairs of constants in the order of their first members, so that those of a few are found without a pass over all."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from omqa.data.arrays import Ints, distinct, pair, ranges
from omqa.deadline import Budget

_FEW = 16  # so many are quicker one by one


class Adjacency:
    def __init__(self, sources: Ints, targets: Ints) -> None:
        """Take pairs that are in order, and distinct."""
        self.sources, self.targets = sources.astype(np.int32, copy=False), targets.astype(np.int32, copy=False)
        self._sources, self._targets = self.sources.data, self.targets.data  # an item of these takes a third as long

    @staticmethod
    def of(sources: Ints, targets: Ints) -> "Adjacency":
        size = int(targets.max(initial=0)) + 1
        return Adjacency(*np.divmod(distinct(pair(sources, targets, size)), size))

    def __len__(self) -> int:
        return len(self._sources)

    def degree(self, source: int) -> int:
        return bisect_right(self._sources, source) - bisect_left(self._sources, source)

    def targets_of(self, source: int) -> Ints:
        return self.targets[bisect_left(self._sources, source) : bisect_right(self._sources, source)]

    def pairs(self, sources: Sequence[int], budget: Budget) -> tuple[list[int], list[int]]:
        """Return the position of each pair's source among these, and its target."""
        if len(sources) > _FEW:
            starts = self.sources.searchsorted(wanted := np.array(sources, np.int32))
            lengths = self.sources.searchsorted(wanted, "right") - starts
            budget.spend(len(sources) // _FEW + int(lengths.sum()))
            return np.arange(len(sources)).repeat(lengths).tolist(), self.targets[ranges(starts, lengths)].tolist()
        all_sources, positions, targets = self._sources, list[int](), list[int]()
        for position, source in enumerate(sources):
            if (start := bisect_left(all_sources, source)) < len(all_sources) and all_sources[start] == source:
                budget.spend((stop := bisect_right(all_sources, source, start)) - start)
                positions += [position] * (stop - start)
                targets += self._targets[start:stop]
        return positions, targets
