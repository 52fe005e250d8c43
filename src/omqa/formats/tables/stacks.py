"""Columns of tables put end to end, so that thousands of short ones cost as many calls to Polars as one long one."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, Mask
from omqa.deadline import check_time

_CELLS = 1 << 16  # of a stack, unless one column has more


class Stack(NamedTuple):
    """Each cell belongs to one of `width` columns. Their numbers ascend, and a column may have no cell."""

    cells: pl.DataFrame
    columns: Ints
    width: int

    @staticmethod
    def of(**fields: Sequence[pl.Series]) -> "Stack":
        """Make a stack whose cells have these fields. Each is given as a series for each column."""
        lengths = list(map(len, next(iter(fields.values()))))
        cells = pl.DataFrame({name: pl.concat(parts, rechunk=len(parts) > 1) for name, parts in fields.items()})
        return Stack(cells, np.arange(len(lengths), dtype=np.int32).repeat(lengths), len(lengths))

    def where(self, kept: Mask | pl.Series) -> "Stack":
        """Keep the cells for which this is true."""
        mask = _mask(kept)
        return self if mask.all() else Stack(self.cells.filter(mask), self.columns[mask], self.width)

    def within(self, chosen: Mask) -> "Stack":
        """Keep the cells of the chosen columns."""
        return self.where(chosen[self.columns])

    def count_of(self, flags: Mask | pl.Series) -> Ints:
        """Count for each column the cells for which this is true."""
        return np.bincount(self.columns[_mask(flags)], minlength=self.width)

    def any(self, flags: Mask | pl.Series) -> Mask:
        return self.count_of(flags) > 0

    def all(self, flags: Mask | pl.Series) -> Mask:
        return ~self.any(~_mask(flags))

    def firsts(self, flags: Mask | pl.Series) -> dict[int, int]:
        """Return, for each column that has one, the position of the first cell for which this is true."""
        positions = np.flatnonzero(_mask(flags))
        positions = positions[np.diff(self.columns[positions], prepend=-1) > 0]
        return dict(zip(self.columns[positions].tolist(), positions.tolist(), strict=True))


def batches(lengths: Sequence[int]) -> Iterator[slice]:
    """Cut columns of these lengths into runs that make a stack each."""
    start, cells = 0, 0
    for position, length in enumerate(lengths):
        if cells and cells + length > _CELLS:
            check_time()
            yield slice(start, position)
            start, cells = position, 0
        cells += length
    if lengths:
        yield slice(start, len(lengths))


def having(columns: Sequence[pl.Series], test: Callable[[pl.Series], pl.Series]) -> list[bool]:
    """Tell for each column whether the test is true of one of its cells."""
    stacks = (Stack.of(text=columns[batch]) for batch in batches(list(map(len, columns))))
    return [flag for stack in stacks for flag in stack.any(test(stack.cells["text"])).tolist()]


def _mask(flags: Mask | pl.Series) -> Mask:
    return flags.fill_null(False).to_numpy() if isinstance(flags, pl.Series) else flags
