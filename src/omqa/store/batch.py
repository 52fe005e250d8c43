"""Triples in dictionary-encoded columns, with each literal in the lexical form in which it was read."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, Mask, concatenated, factorize
from omqa.data.literals import value_keys
from omqa.data.strings import compacted, numbered

COLUMNS = ("subject", "predicate", "object")
UNNUMBERED = -1


@dataclass(frozen=True)
class Batch:
    terms: pl.Series  # the dictionary, which may have terms that no triple uses
    codes: Ints  # positions in `terms`, in a row for each of the COLUMNS
    lines: pl.Series  # the line or row of its input that states each triple, or null
    distinct: bool = True  # whether it is known that no term repeats
    graphs: Ints | None = None  # positions among the graph names of the input; None if all are 0, the default graph
    numbers: Ints | None = None  # the store's number for each triple, where a caller has asked for them

    @staticmethod
    def of(triples: pl.DataFrame) -> "Batch":
        """Encode a frame that has the COLUMNS, and may have `line` and `number`."""
        terms, codes = numbered(pl.concat([triples[name].cast(pl.String) for name in COLUMNS]))
        lines = triples["line"] if "line" in triples else pl.Series().extend_constant(None, len(triples))
        numbers = triples["number"].to_numpy() if "number" in triples else None
        return Batch(compacted(terms), codes.reshape(3, -1), lines.cast(pl.UInt32), numbers=numbers)

    @staticmethod
    def united(batches: Sequence["Batch"]) -> "Batch":
        """Concatenate the batches, under one dictionary in which no term repeats."""
        every = pl.concat([pl.Series(dtype=pl.String), *(batch.terms for batch in batches)], rechunk=True)
        terms, positions = numbered(every)
        return _recoded(batches, compacted(terms) if 3 * len(terms) < 2 * len(every) else terms, positions)

    @staticmethod
    def chained(batches: Sequence["Batch"]) -> "Batch":
        """Concatenate the batches and their dictionaries. Terms may repeat, and none is compared."""
        every = pl.concat([pl.Series(dtype=pl.String), *(batch.terms for batch in batches)])
        return replace(_recoded(batches, every, np.arange(len(every), dtype=np.int32)), distinct=False)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def graph_numbers(self) -> Ints:
        return np.zeros(len(self), np.int32) if self.graphs is None else self.graphs

    @property
    def fact_numbers(self) -> Ints:
        return np.full(len(self), UNNUMBERED, np.int64) if self.numbers is None else self.numbers

    def take(self, rows: Ints) -> "Batch":
        """Return these rows in the default graph, with a dictionary of only the terms that they use."""
        used, codes = factorize(self.codes[:, rows].ravel())
        numbers = None if self.numbers is None else self.numbers[rows]
        codes = codes.astype(np.int32).reshape(3, -1)
        return Batch(self.terms.gather(used), codes, self.lines.gather(rows), numbers=numbers)

    def where(self, kept: Mask) -> "Batch":
        """Return these rows in their graphs, with the same dictionary."""
        graphs, numbers = (None if column is None else column[kept] for column in (self.graphs, self.numbers))
        return replace(self, codes=self.codes[:, kept], lines=self.lines.filter(kept), graphs=graphs, numbers=numbers)

    def rows_of(self, triples: pl.DataFrame, among: Mask | None = None) -> pl.DataFrame:
        """Return each of the triples once for each `row` that has it. Literals are compared by value.

        A caller that knows which rows have one of the subjects passes them as `among`.
        """
        if among is None:
            among = self.has("subject", triples["subject"].unique().to_list())
        candidates = self.frame(among).select(*COLUMNS, row=np.flatnonzero(among))
        wanted, candidates = (side.with_columns(key=value_keys(side["object"])) for side in (triples, candidates))
        return wanted.join(candidates.drop("object"), ["subject", "predicate", "key"]).drop("key")

    def has(self, column: str, terms: Collection[str]) -> Mask:
        """Tell which rows have one of the terms in the column."""
        wanted = self.terms.is_in(list(terms)).to_numpy()
        return wanted[self.codes[COLUMNS.index(column)]] if wanted.any() else np.zeros(len(self), bool)

    def frame(self, where: Mask | None = None) -> pl.DataFrame:
        """Decode the rows into the COLUMNS and `line`."""
        rows = np.arange(len(self)) if where is None else np.flatnonzero(where)
        columns = {name: self.terms.gather(codes[rows]) for name, codes in zip(COLUMNS, self.codes, strict=True)}
        return pl.DataFrame({**columns, "line": self.lines.gather(rows)})


def _recoded(batches: Sequence[Batch], terms: pl.Series, positions: Ints) -> Batch:
    """Concatenate the batches. `positions` tells where `terms` has each term of each of their dictionaries."""
    codes, row = np.empty((3, sum(map(len, batches))), np.int32), 0
    for batch in batches:
        for old, new in zip(batch.codes, codes, strict=True):
            new[row : row + len(batch)] = positions[old]
        positions, row = positions[len(batch.terms) :], row + len(batch)
    lines = pl.concat([pl.Series(dtype=pl.UInt32), *(batch.lines for batch in batches)])
    graphs = numbers = None
    if any(batch.graphs is not None for batch in batches):
        graphs = concatenated(batch.graph_numbers for batch in batches)
    if any(batch.numbers is not None for batch in batches):
        numbers = concatenated(batch.fact_numbers for batch in batches)
    return Batch(terms, codes, lines, graphs=graphs, numbers=numbers)
