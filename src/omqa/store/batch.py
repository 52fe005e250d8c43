"""Triples as they were read, with the text of each term held once."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, Mask, concatenated, factorize
from omqa.data.literals import value_keys
from omqa.data.strings import compacted, numbered

COLUMNS = ("subject", "predicate", "object")


@dataclass(frozen=True)
class Batch:
    terms: pl.Series  # one may be in no triple
    numbers: Ints  # positions in `terms`, in a row for each of the COLUMNS
    lines: pl.Series
    distinct: bool = True  # no term repeats
    graphs: Ints | None = None  # the document's number for the graph of each triple. 0 is the default graph

    @staticmethod
    def of(triples: pl.DataFrame) -> "Batch":
        """Of the COLUMNS, and `line` if there is one."""
        terms, numbers = numbered(pl.concat([triples[name].cast(pl.String) for name in COLUMNS]))
        lines = triples["line"] if "line" in triples else pl.Series().extend_constant(None, len(triples))
        return Batch(compacted(terms), numbers.reshape(3, -1), lines.cast(pl.UInt32))

    @staticmethod
    def united(batches: Sequence["Batch"]) -> "Batch":
        """One after the other."""
        every = pl.concat([pl.Series(dtype=pl.String), *(batch.terms for batch in batches)], rechunk=True)
        terms, positions = numbered(every)
        numbers, row = np.empty((3, sum(map(len, batches))), np.int32), 0
        for batch in batches:
            for old, new in zip(batch.numbers, numbers, strict=True):
                new[row : row + len(batch)] = positions[old]
            positions, row = positions[len(batch.terms) :], row + len(batch)
        lines = pl.concat([pl.Series(dtype=pl.UInt32), *(batch.lines for batch in batches)])
        graphs = None if all(b.graphs is None for b in batches) else concatenated(b.graph_numbers for b in batches)
        return Batch(compacted(terms) if 3 * len(terms) < 2 * len(every) else terms, numbers, lines, graphs=graphs)

    @property
    def graph_numbers(self) -> Ints:
        return np.zeros(len(self), np.int32) if self.graphs is None else self.graphs

    def take(self, rows: Ints) -> "Batch":
        """With only the terms that they use, and in one graph."""
        used, numbers = factorize(self.numbers[:, rows].ravel())
        return Batch(self.terms.gather(used), numbers.astype(np.int32).reshape(3, -1), self.lines.gather(rows))

    def where(self, kept: Mask) -> "Batch":
        graphs = None if self.graphs is None else self.graphs[kept]
        return replace(self, numbers=self.numbers[:, kept], lines=self.lines.filter(kept), graphs=graphs)

    def rows_of(self, triples: pl.DataFrame) -> pl.DataFrame:
        """Those of the triples that it has, with a `row` for each time. Literals are compared by value."""
        among = self.has("subject", triples["subject"].unique().to_list())
        own = self.frame(among).select(*COLUMNS, row=np.flatnonzero(among))
        keyed = (some.with_columns(key=value_keys(some["object"])) for some in (triples, own))
        return next(keyed).join(next(keyed).drop("object"), ["subject", "predicate", "key"]).drop("key")

    def __len__(self) -> int:
        return len(self.lines)

    def has(self, column: str, terms: Collection[str]) -> Mask:
        wanted = self.terms.is_in(list(terms)).to_numpy()
        return wanted[self.numbers[COLUMNS.index(column)]] if wanted.any() else np.zeros(len(self), bool)

    def frame(self, where: Mask | None = None) -> pl.DataFrame:
        """With the COLUMNS, and `line`."""
        rows = np.arange(len(self)) if where is None else np.flatnonzero(where)
        columns = {name: self.terms.gather(own[rows]) for name, own in zip(COLUMNS, self.numbers, strict=True)}
        return pl.DataFrame({**columns, "line": self.lines.gather(rows)})
