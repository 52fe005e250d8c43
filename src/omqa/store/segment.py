"""The facts of one input, in the columns in which they were read.

A deletion only records tombstones, so that it takes no pass over the columns. The rows go when the triples are next
read. That compaction is the only thing that ever happens to a segment in place, and it changes no fact and no number.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, Mask, ints, steps
from omqa.data.strings import numbered
from omqa.errors import Place
from omqa.store.batch import COLUMNS, UNNUMBERED, Batch
from omqa.store.delta import Delta, NewInput
from omqa.store.links import NamedExpression
from omqa.store.origin import Origin
from omqa.store.runs import Runs


class _Columns(NamedTuple):
    """These belong together. A segment holds them as one value, so that no thread sees half a compaction."""

    triples: Batch
    numbers: Runs
    tombstones: Ints  # the rows that are deleted


class Segment:
    """Only a `Store` makes one segment from another. Everyone else reads them, and proposes deltas."""

    def __init__(
        self, position: int, origin: Origin, graphs: Sequence[str], columns: _Columns, links: NamedExpression | None
    ) -> None:
        self.position, self.origin, self.graphs, self.expression = position, origin, graphs, links
        self._columns = columns

    @staticmethod
    def of(new: NewInput, position: int, first: int) -> tuple["Segment", int]:
        """Number the facts of an input from `first` on. Return also the first number that is left."""
        triples, expression = _normalized(new.triples), new.expression
        stop = first + len(triples)
        if expression is not None:
            expression = expression._replace(numbers=range(stop, stop + expression.size))
            stop += expression.size
        columns = _Columns(triples, Runs.consecutive(first, len(triples)), ints(()))
        return Segment(position, new.origin, tuple(new.graphs), columns, expression), stop

    @staticmethod
    def restored(saved: NewInput, position: int, numbers: Runs) -> "Segment":
        """Return the segment of facts that have their numbers already."""
        columns = _Columns(saved.triples, numbers, ints(()))
        return Segment(position, saved.origin, tuple(saved.graphs), columns, saved.expression)

    @property
    def numbers(self) -> Runs:
        """Those of the `triples`."""
        return self._compacted().numbers

    @property
    def triples(self) -> Batch:
        """The facts, but for those that its k-expression leaves unlisted."""
        return self._compacted().triples

    @property
    def dictionary(self) -> pl.Series:
        """The terms of its triples, and maybe others. Compaction leaves it as it is."""
        return self._columns.triples.terms

    def numbered(self) -> Batch:
        """Return the `triples` with their numbers."""
        triples, numbers, _ = self._compacted()
        return replace(triples, numbers=numbers.decoded())

    def quads(self) -> pl.DataFrame:
        """Decode the facts of its named graphs into the COLUMNS, `line` and `graph`."""
        triples = self.triples
        graphs = triples.graph_numbers
        return triples.frame(graphs > 0).with_columns(graph=pl.Series(self.graphs).gather(graphs[graphs > 0]))

    def find(self, triples: pl.DataFrame, subjects: Mask) -> pl.DataFrame:
        """Do as `Store.find` does. The mask tells which terms of the dictionary are subjects of the triples."""
        stored, numbers, tombstones = self._columns
        among = np.empty(len(stored), bool)
        for step in steps(len(stored)):
            subjects.take(stored.codes[0, step], out=among[step], mode="clip")  # which needs no buffer
        among[tombstones] = False
        matches = stored.rows_of(triples, among)
        rows = matches["row"].to_numpy()
        graphs = np.zeros(len(rows), np.int32) if stored.graphs is None else stored.graphs[rows]
        return matches.drop("row").with_columns(
            number=numbers.at(rows),
            stated_object=stored.terms.gather(stored.codes[2, rows]),
            stated_graph=pl.Series(self.graphs, dtype=pl.String).gather(graphs),
        )

    def take(self, numbers: Ints) -> Batch:
        """Return the triples of these listed facts."""
        columns = self._columns
        return columns.triples.take(_rows_of(columns, numbers))

    def places(self, numbers: Ints) -> list[Place]:
        """Tell where each of these facts was stated. One that a k-expression makes has no line."""
        columns, listed = self._columns, ~self._is_unlisted(numbers)
        lines = iter(columns.triples.lines.gather(_rows_of(columns, numbers[listed])))
        return [self.origin.place(next(lines) if is_listed else None) for is_listed in listed.tolist()]

    def delta_to(self, kept: Batch, listed: bool = False) -> Delta:
        """Return the delta that leaves it with these triples, of which those that it has already are numbered.

        If its k-expression has been `listed` among them, the facts of that which they lack are deleted too.
        """
        numbers, is_new = self._compacted().numbers, kept.fact_numbers == UNNUMBERED
        if listed and self.expression is not None and self.expression.numbers is not None:
            numbers = numbers.followed_by(Runs.consecutive(self.expression.numbers.start, len(self.expression.numbers)))
        before = numbers.decoded()
        appended = {self.position: kept.where(is_new)} if is_new.any() else {}
        return Delta(before[~np.isin(before, kept.fact_numbers[~is_new])], appended)

    def delta_to_reread(self, again: Batch) -> Delta:
        """Return the delta to another reading of its input. A fact keeps its number if its line still states it."""
        before = self.triples
        if _are_identical(before, again):
            return Delta()
        _, positions = numbered(pl.concat([before.terms, again.terms]))
        old = _keyed(before, positions[: len(before.terms)]).with_columns(number=self.numbered().fact_numbers)
        new = _keyed(again, positions[len(before.terms) :])
        numbers = new.join(old, new.columns, "left", maintain_order="left")["number"].fill_null(UNNUMBERED)
        return self.delta_to(replace(again, numbers=numbers.to_numpy()))

    def without(self, numbers: Ints) -> "Segment":
        """Return it without these facts. If one is made by its k-expression, the others of that become rows."""
        columns, expression = self._columns, self.expression
        if expression is not None and self._is_unlisted(numbers).any():
            occasion = f"removing takes the k-expression {self.origin.name} as facts, and as such it"
            links = expression.listed(occasion, individuals=True, numbered=True)
            columns, expression = _joined(columns, links, Runs.of(links.fact_numbers)), None
        columns = columns._replace(tombstones=np.append(columns.tombstones, _rows_of(columns, numbers)))
        return Segment(self.position, self.origin, self.graphs, columns, expression)

    def followed_by(self, triples: Batch, first: int) -> "Segment":
        """Return it with more facts, which are numbered from `first` on."""
        columns = _joined(self._columns, triples, Runs.consecutive(first, len(triples)))
        return Segment(self.position, self.origin, self.graphs, columns, self.expression)

    def with_graphs(self, names: Sequence[str]) -> "Segment":
        """Return it with these names for its graph numbers."""
        return Segment(self.position, self.origin, tuple(names), self._columns, self.expression)

    def _is_unlisted(self, numbers: Ints) -> Mask:
        if self.expression is None or (reserved := self.expression.numbers) is None:
            return np.zeros(len(numbers), bool)
        return (numbers >= reserved.start) & (numbers < reserved.stop)

    def _compacted(self) -> _Columns:
        triples, numbers, tombstones = columns = self._columns
        if len(tombstones):
            kept = np.ones(len(triples), bool)
            kept[tombstones] = False
            self._columns = columns = _Columns(triples.where(kept), Runs.of(numbers.decoded()[kept]), ints(()))
        return columns


def _normalized(triples: Batch) -> Batch:
    """Return the triples as a segment holds them: no term repeats, and the numbers are kept apart."""
    return replace(triples if triples.distinct else Batch.united([triples]), numbers=None)


def _joined(columns: _Columns, triples: Batch, numbers: Runs) -> _Columns:
    united = Batch.united([columns.triples, replace(triples, numbers=None)])
    return _Columns(united, columns.numbers.followed_by(numbers), columns.tombstones)


def _rows_of(columns: _Columns, numbers: Ints) -> Ints:
    rows = columns.numbers.rows_of(numbers)
    absent = (rows < 0) | np.isin(rows, columns.tombstones)
    if absent.any():
        raise KeyError(f"the store has no fact with the number {numbers[absent][0]}")
    return rows


def _are_identical(one: Batch, other: Batch) -> bool:
    return (
        np.array_equal(one.codes, other.codes)
        and np.array_equal(one.graph_numbers, other.graph_numbers)
        and one.lines.equals(other.lines)
        and one.terms.equals(other.terms)
    )


def _keyed(triples: Batch, codes: Ints) -> pl.DataFrame:
    """Return a frame in which no two rows are equal, since repeats of a triple on one line are counted."""
    columns = {name: codes[column].astype(np.int32) for name, column in zip(COLUMNS, triples.codes, strict=True)}
    frame = pl.DataFrame({**columns, "line": triples.lines.fill_null(0), "graph": triples.graph_numbers})
    return frame.with_columns(repeat=pl.int_range(pl.len()).over(frame.columns))
