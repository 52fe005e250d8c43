"""A few rows of terms, as Python's tuples."""

from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple

import polars as pl

from omqa.data.coded import Coded, Codes

Cells = tuple[str | None, ...]  # None is unbound


class Listed(NamedTuple):
    names: Sequence[str]
    rows: list[Cells]

    @staticmethod
    def stacked(parts: Sequence["Listed"]) -> "Listed":
        """A column that a part lacks is unbound there."""
        if len(parts) == 1:
            return parts[0]
        names = list(dict.fromkeys(name for part in parts for name in part.names))
        return Listed(names, [row for part in parts for row in part.select(names).rows])

    def column(self, name: str) -> list[str | None]:
        if name not in self.names:
            return [None] * len(self.rows)
        return list(map(itemgetter(self.names.index(name)), self.rows))

    def select(self, names: Sequence[str]) -> "Listed":
        """One that it lacks is unbound."""
        if names == self.names:
            return self
        return Listed(names, list(zip(*map(self.column, names), strict=True)) if names else [()] * len(self.rows))

    def distinct(self) -> "Listed":
        return Listed(self.names, list(dict.fromkeys(self.rows)))

    def ordered(self) -> "Listed":
        """As `Coded.ordered`."""
        try:
            return Listed(self.names, sorted(self.rows))
        except TypeError:  # something unbound was compared with a term
            return Listed(self.names, sorted(self.rows, key=lambda row: [() if t is None else (t,) for t in row]))

    def coded(self) -> Coded:
        columns = {name: Codes.of(pl.Series(self.column(name), dtype=pl.String)) for name in self.names}
        return Coded(len(self.rows), columns)


UNIT = Listed([], [()])
