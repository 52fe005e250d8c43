"""A few rows of terms, as Python's tuples. `Coded` holds many, and has the same methods."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from omqa.data.coded import Coded, Codes

Cells = tuple[str | None, ...]  # None is unbound


class Listed(NamedTuple):
    names: Sequence[str]
    rows: list[Cells]

    @property
    def size(self) -> int:
        return len(self.rows)

    def take(self, rows: slice) -> "Listed":
        return Listed(self.names, self.rows[rows])

    def ordered(self, once: bool = False) -> "Listed":
        """Sort by the text of one column after another, with what is unbound first. With `once`, no row repeats."""
        rows = set(self.rows) if once else self.rows
        try:
            return Listed(self.names, sorted(rows))
        except TypeError:  # something unbound was compared with a term
            return Listed(self.names, sorted(rows, key=text_order))

    def coded(self) -> Coded:
        columns = (pl.Series([row[place] for row in self.rows], dtype=pl.String) for place in range(len(self.names)))
        return Coded(len(self.rows), dict(zip(self.names, map(Codes.of, columns), strict=True)))


def text_order(row: Cells) -> list[tuple[str, ...]]:
    """Return the key by which `ordered` sorts a row."""
    return [() if term is None else (term,) for term in row]
