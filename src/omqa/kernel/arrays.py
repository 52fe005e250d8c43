"""Growing arrays and sparse tables of integers."""

import numpy as np
from numpy.typing import NDArray

from omqa.kernel.checks import require_offsets, require_same_length


def zeros(size: int) -> memoryview:
    """Return a new array of C integers."""
    return np.zeros(size, np.intc).data


def grown(items: memoryview, size: int) -> memoryview:
    """Return a copy of the array that is padded with zeros to this size."""
    larger = np.zeros(size, np.intc)
    larger[: len(items)] = items
    return larger.data


def widened(rows: NDArray[np.intc] | None, size: int, width: int) -> NDArray[np.intc]:
    """Return a matrix of this size and width that begins with the given rows."""
    larger = np.zeros((size, width), np.intc)
    if rows is not None:
        larger[: len(rows)] = rows
    return larger


def columns(rows: NDArray[np.intc]) -> list[memoryview]:
    """Return a view of each column of the matrix."""
    return [column.data for column in rows.T]


class Stack:
    """A stack of integers, which are the first `size` of `items`. A push may replace `items`."""

    def __init__(self) -> None:
        self.items, self.size = zeros(64), 0

    def push(self, item: int) -> None:
        if self.size == len(self.items):
            self.items = grown(self.items, 2 * self.size)
        self.items[self.size] = item
        self.size += 1

    def pop(self) -> int:
        assert self.size > 0
        self.size -= 1
        return self.items[self.size]


class SparseTable:
    """A table in compressed sparse row form, each of whose elements is a key and an item.

    Row `r` has the indices from `start[r]` up to `start[r + 1]`, in the order of their keys.
    """

    def __init__(self, start: memoryview, key: memoryview, item: memoryview) -> None:
        require_same_length(key, item)
        require_offsets(start, len(key))
        self.start, self.key, self.item, self.rows = start, key, item, len(start) - 1

    def seek(self, row: int, key: int) -> int:
        """Return the first index in the row with at least this key, or the end of the row."""
        assert 0 <= row < self.rows
        low, high = self.start[row], self.start[row + 1]
        while low < high:
            middle = (low + high) >> 1
            if self.key[middle] < key:
                low = middle + 1
            else:
                high = middle
        return low

    def has(self, row: int, index: int, key: int) -> bool:
        """Tell whether the index is still within the row and has this key."""
        return index < self.start[row + 1] and self.key[index] == key
