"""Conversions from NumPy arrays to the views and sparse tables that the kernel takes."""

from collections.abc import Collection, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Ints, ints, offsets_of, order_by, pair
from omqa.kernel.arrays import SparseTable

Entries = tuple[Ints, Ints]  # the elements of a ragged table: the row of each, and its value


def view(column: Ints) -> memoryview:
    """Return the column as a contiguous view of C integers, which is a copy if it must be.

    An array that came over the network may not be aligned, and Python cannot index a view of that.
    """
    return np.require(column, np.intc, ["C", "W", "A"]).data


def entries(rows: Sequence[Collection[int]]) -> Entries:
    """Flatten a ragged table."""
    return np.repeat(np.arange(len(rows)), ints(map(len, rows))), ints(chain.from_iterable(rows))


class Sparse(NamedTuple):
    """The columns of a SparseTable. Unlike that, they can be pickled."""

    start: Ints
    keys: Ints
    items: Ints

    @staticmethod
    def of(size: int, rows: Ints, keys: Ints, items: Ints | None = None) -> "Sparse":
        """Return the table with so many rows and these elements. Without `items`, each key is its own item."""
        order = order_by(pair(rows, keys, int(keys.max(initial=0)) + 1))
        return Sparse(offsets_of(rows, size), keys[order], (keys if items is None else items)[order])

    def table(self) -> SparseTable:
        """Return the table as the kernel takes it."""
        return SparseTable(*map(view, self))


def clause_index(atoms: int, clauses: int, bodies: Entries) -> Sparse:
    """Index each clause under each atom of its body, with another atom of that body as the key.

    A node that lacks the key cannot have the body, so most clauses are passed over after one look-up.
    """
    clause, atom = bodies
    starts = offsets_of(clause, clauses)
    partner = np.arange(len(atom)) - 1
    partner[starts[:-1]] = starts[1:] - 1
    return Sparse.of(atoms, atom, atom[partner], clause)
