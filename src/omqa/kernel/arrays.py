"""Growing arrays and sparse tables of integers."""

import numpy as np
from numpy.typing import NDArray

from omqa.kernel.checks import require_offsets, require_same_length


def zeros(size: int) -> memoryview:
    return np.zeros(size, np.intc).data


def grown(items: memoryview, size: int) -> memoryview:
    larger = np.zeros(size, np.intc)
    larger[: len(items)] = items
    return larger.data


def widened(rows: NDArray[np.intc] | None, size: int, width: int) -> NDArray[np.intc]:
    larger = np.zeros((size, width), np.intc)
    if rows is not None:
        larger[: len(rows)] = rows
    return larger


def columns(rows: NDArray[np.intc]) -> list[memoryview]:
    return [column.data for column in rows.T]


class Stack:
    def __init__(self) -> None:
        self.items, self.size = zeros(64), 0

    def push(self, item: int) -> None:
        if self.size == len(self.items):
            self.items = grown(self.items, 2 * self.size)
        self.items[self.size] = item
        self.size += 1

    def pop(self) -> int:
        self.size -= 1
        return self.items[self.size]


class SparseTable:
    """Row `r` has the entries from `start[r]` up to `start[r + 1]`, each a key and an item, ordered by key."""

    def __init__(self, start: memoryview, key: memoryview, item: memoryview) -> None:
        require_same_length(key, item)
        require_offsets(start, len(key))
        self.start, self.key, self.item, self.rows = start, key, item, len(start) - 1

    def seek(self, row: int, key: int) -> int:
        """The first entry of the row with at least this key."""
        low, high = self.start[row], self.start[row + 1]
        while low < high:
            middle = (low + high) >> 1
            if self.key[middle] < key:
                low = middle + 1
            else:
                high = middle
        return low

    def has(self, row: int, index: int, key: int) -> bool:
        return index < self.start[row + 1] and self.key[index] == key
