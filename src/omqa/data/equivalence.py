"""Rows about representatives, expanded to all that those stand for.

Reasoning keeps one representative for each equivalence class: of `sameAs`, or of the copies in an ABox abstraction.
These functions put the members back.
"""

from collections.abc import Sequence

import numpy as np

from omqa.data.arrays import Ints, distinct_rows, offsets_of, order_by, ranges
from omqa.data.terms import Terms
from omqa.errors import TooManyRowsError
from omqa.policy import policy


class Partition:
    """The members of each representative, indexed for expansion."""

    def __init__(self, representatives: Ints, members: Ints | None = None, size: int = 0) -> None:
        """Index `members[i]`, which is `i` by default, under `representatives[i]`.

        Any number below `size` may then be looked up, even if it has no members.
        """
        order, offsets = order_by(representatives), offsets_of(representatives, size)
        self._members = order if members is None else members[order]
        self._starts, self.sizes = offsets[:-1], np.diff(offsets)

    def members_of(self, representatives: Ints) -> Ints:
        """Return the members of these representatives, one class after another."""
        return self._members[ranges(self._starts[representatives], self.sizes[representatives])]

    def expand(self, rows: Ints, column: int = 0) -> Ints:
        """Repeat each row for each member of the representative in the column, with that member in its place."""
        expanded = np.repeat(rows, self.sizes[rows[:, column]], axis=0)
        expanded[:, column] = self.members_of(rows[:, column])
        return expanded


def expand(rows: Ints, representatives: Ints, members: Ints | None = None, column: int = 0) -> Ints:
    """Expand one column of the rows, as Partition does. A row whose representative has no members is dropped."""
    if members is None and np.array_equal(representatives, np.arange(len(representatives))):
        return rows
    return Partition(representatives, members, int(rows[:, column].max(initial=0)) + 1).expand(rows, column)


def expand_pairs(pairs: Ints, same_as: Ints) -> tuple[Ints, Ints]:
    """Return the subjects and objects of pairs between representatives, under all their names.

    `same_as` has the representative of each constant.
    """
    if not np.array_equal(same_as, np.arange(len(same_as))):
        names, pairs = Partition(same_as, size=len(same_as)), distinct_rows([pairs], 2)
        if (total := int(names.sizes[pairs[:, 0]] @ names.sizes[pairs[:, 1]])) > policy().max_rows:
            raise TooManyRowsError("a property between individuals that have many names", total)
        pairs = names.expand(names.expand(pairs, 1), 0)
    return pairs[:, 0], pairs[:, 1]


def expand_answers(terms: Terms, rows: Ints, blanks: Sequence[bool], only: Ints | None = None) -> Ints:
    """Return the rows under all the names of the constants in their first columns.

    `blanks` tells for each of those columns whether blank nodes count as names. An unbound cell, -1, stays as it is.
    If `only` some constants are given, no others count.
    """
    if terms.representatives is None:
        return rows
    for column, blank in enumerate(blanks):
        if not column or blank != blanks[column - 1]:
            names = np.flatnonzero(~terms.blank | blank)
            names = names if only is None else np.intersect1d(names, only)
            # The last class is the one that the index -1 finds.
            partition = Partition(np.append(terms.representatives[names], len(terms)), np.append(names, -1))
        if (size := int(partition.sizes[rows[:, column]].sum())) > policy().max_rows:
            raise TooManyRowsError("the answer", size, at_least=True)
        rows = partition.expand(rows, column)
    return rows
