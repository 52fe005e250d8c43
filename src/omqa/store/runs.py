"""The column of fact numbers, under run-length encoding.

The facts of an input get consecutive numbers, so the column is one run and takes no memory for each fact. Deleting a
fact splits a run in two.
"""

from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Ints, ints, ranges


class Runs(NamedTuple):
    """The column is `firsts[i], firsts[i] + 1, ...` for `lengths[i]` rows, run after run. No number repeats."""

    firsts: Ints
    lengths: Ints

    @staticmethod
    def consecutive(first: int, length: int) -> "Runs":
        return Runs(ints([first]), ints([length])) if length else Runs(ints(()), ints(()))

    @staticmethod
    def of(numbers: Ints) -> "Runs":
        starts = np.flatnonzero(np.diff(numbers, prepend=-2) != 1)
        return Runs(numbers[starts], np.diff(starts, append=len(numbers)))

    def followed_by(self, other: "Runs") -> "Runs":
        return Runs(np.append(self.firsts, other.firsts), np.append(self.lengths, other.lengths))

    def decoded(self) -> Ints:
        if len(self.firsts) == 1:
            return np.arange(self.firsts[0], self.firsts[0] + self.lengths[0])
        return ranges(self.firsts, self.lengths)

    def at(self, rows: Ints) -> Ints:
        """Return the number in each of the rows."""
        starts = self._starts()
        runs = np.searchsorted(starts, rows, side="right") - 1
        return self.firsts[runs] + (rows - starts[runs])

    def rows_of(self, numbers: Ints) -> Ints:
        """Return the row of each number, or -1 if the column lacks it."""
        if not len(self.firsts):
            return np.full(len(numbers), -1)
        order = np.argsort(self.firsts, kind="stable")
        runs = order[np.searchsorted(self.firsts[order], numbers, side="right") - 1]
        offsets = numbers - self.firsts[runs]
        return np.where((offsets >= 0) & (offsets < self.lengths[runs]), self._starts()[runs] + offsets, -1)

    def _starts(self) -> Ints:
        return np.cumsum(self.lengths) - self.lengths
