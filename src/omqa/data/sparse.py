"""Arrays as the kernel takes them."""

from collections.abc import Collection, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Ints, ints, offsets_of, pair
from omqa.kernel.arrays import SparseTable

Entries = tuple[Ints, Ints]  # the row and the value of each


def view(column: Ints) -> memoryview:
    """An array that came over the network may not be aligned, and Python cannot index a view of that."""
    return np.require(column, np.intc, ["C", "W", "A"]).data


def entries(rows: Sequence[Collection[int]]) -> Entries:
    return np.repeat(np.arange(len(rows)), ints(map(len, rows))), ints(chain.from_iterable(rows))


class Sparse(NamedTuple):
    """The columns of a Table. Unlike that, they can be pickled."""

    start: Ints
    keys: Ints
    items: Ints

    @staticmethod
    def of(size: int, rows: Ints, keys: Ints, items: Ints | None = None) -> "Sparse":
        order = np.argsort(pair(rows, keys, int(keys.max(initial=0)) + 1), kind="stable")
        return Sparse(offsets_of(rows, size), keys[order], (keys if items is None else items)[order])

    def table(self) -> SparseTable:
        return SparseTable(*map(view, self))


def clause_index(atoms: int, clauses: int, bodies: Entries) -> Sparse:
    """By atom: each clause that it is in, keyed by one more atom of the body."""
    clause, atom = bodies
    starts = offsets_of(clause, clauses)
    partner = np.arange(len(atom)) - 1
    partner[starts[:-1]] = starts[1:] - 1
    return Sparse.of(atoms, atom, atom[partner], clause)
