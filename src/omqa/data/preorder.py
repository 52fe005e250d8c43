"""A reflexive relation on numbers, such as subsumption between classes, with its transitive reduction.

Invariant: the pairs are sorted and distinct. All but `closed` take the relation to be transitive.
"""

from functools import cached_property

import numpy as np

from omqa.data.arrays import Ints, Mask, distinct, mask_of, narrow, pair, ranges, run_starts
from omqa.data.equivalence import Partition
from omqa.deadline import check_time


class Preorder:
    """The pairs `lower[i]` ≤ `upper[i]` of numbers below `size`. Each number is also related to itself."""

    def __init__(self, size: int, lower: Ints, upper: Ints) -> None:
        self.size = size
        self._keys = distinct(np.append(pair(lower, upper, size), np.arange(size) * (size + 1)))
        self._starts = np.searchsorted(self._keys, np.arange(size + 1) * size)
        self.counts = np.diff(self._starts)  # of the numbers above each, itself included
        self.lower = np.repeat(np.arange(size, dtype=np.int32), self.counts)
        self.upper = narrow(self._keys - np.multiply(self.lower, size, dtype=np.int64))

    def holds(self, lower: Ints, upper: Ints) -> Mask:
        """Tell of each pair whether it is related."""
        keys = pair(lower, upper, self.size)
        related: Mask = self._keys[np.searchsorted(self._keys, keys)] == keys  # the last key is the greatest possible
        return related

    def above(self, numbers: Ints) -> Ints:
        """Return those above each of the numbers, one list after another."""
        return self.upper[ranges(self._starts[numbers], self.counts[numbers])]

    def below(self, numbers: Ints) -> Ints:
        """Return those below each of the numbers, one list after another."""
        return self._inverse.members_of(numbers)

    def among(self, kept: Mask) -> "Preorder":
        """Return the relation between the kept numbers, which are numbered anew in their order."""
        numbers, pairs = np.cumsum(kept) - 1, kept[self.lower] & kept[self.upper]
        return Preorder(int(kept.sum()), numbers[self.lower[pairs]], numbers[self.upper[pairs]])

    def closed(self, unsure: Mask) -> "Preorder":
        """Return the transitive closure, given that only the `unsure` numbers can lack a pair."""
        order = self
        while True:
            check_time()
            lower, middle = (column[unsure[order.lower]] for column in (order.lower, order.upper))
            lower, upper = np.repeat(lower, order.counts[middle]), order.above(middle)
            if not (new := ~order.holds(lower, upper)).any():
                return order
            order = Preorder(self.size, np.append(order.lower, lower[new]), np.append(order.upper, upper[new]))

    def representatives(self, preferred: Ints) -> Ints:
        """Return for each number the least one that is equivalent to it, or else the least of the preferred ones."""
        ranks = np.arange(self.size) + self.size * ~mask_of(self.size, preferred)
        equivalent = self.counts[self.lower] == self.counts[self.upper]  # one strictly below has more above it
        lower, upper = self.lower[equivalent], self.upper[equivalent]
        least: Ints = np.minimum.reduceat(ranks[upper], run_starts(lower)) % max(self.size, 1)
        return least

    def reduction(self, representatives: Ints) -> tuple[Ints, Ints]:
        """Return the pairs of different representatives that have no third between them.

        In each round a number takes the lowest of those above it that are left, which rules out all above that one.
        """
        stands = representatives == np.arange(self.size)
        strict = stands[self.lower] & stands[self.upper] & (self.lower != self.upper)
        lower, upper = self.lower[strict], self.upper[strict]
        ranks, covers = pair(self.counts, np.arange(self.size), self.size), [np.empty((2, 0), np.int64)]
        while len(lower):
            check_time()
            starts = run_starts(lower)
            lowest = np.maximum.reduceat(ranks[upper], starts) % self.size
            covers.append(np.stack((lower[starts], lowest)))
            lengths = np.diff(starts, append=len(lower))
            # A number that has just itself beyond what is above the lowest one is done, without any search.
            left = np.repeat(self.counts[lower[starts]] > self.counts[lowest] + 1, lengths)
            lower, upper, lowest = lower[left], upper[left], np.repeat(lowest.astype(np.int32), lengths)[left]
            left = ~self.holds(lowest, upper)
            lower, upper = lower[left], upper[left]
        lower, upper = np.concatenate(covers, axis=1)
        return lower, upper

    @cached_property
    def _inverse(self) -> Partition:
        return Partition(self.upper, self.lower, self.size)
