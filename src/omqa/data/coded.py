"""Rows of terms as columns of numbers, so that millions are sorted and written without a string for each cell."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, Mask, concatenated, distinct, steps
from omqa.data.strings import numbered
from omqa.logic.terms import internal

ROW = internal("row")  # a column that every frame of rows has, so that one without variables still has a length
UNBOUND = -1


class Codes(NamedTuple):
    """Row `i` holds `strings[numbers[i]]`, or is UNBOUND. A string may repeat, or be in no row."""

    strings: pl.Series
    numbers: Ints

    @staticmethod
    def of(column: pl.Series) -> "Codes":
        column = column.cast(pl.String)
        if not column.has_nulls():
            return Codes(column, np.arange(len(column), dtype=np.int32))
        bound = column.is_not_null().to_numpy()
        return Codes(column.drop_nulls(), np.where(bound, np.cumsum(bound, dtype=np.int32) - 1, UNBOUND))

    @staticmethod
    def repeated(term: str | None, size: int) -> "Codes":
        strings = pl.Series([] if term is None else [term], dtype=pl.String)
        return Codes(strings, np.broadcast_to(np.int32(len(strings) - 1), size))

    @staticmethod
    def stacked(parts: Sequence["Codes"]) -> "Codes":
        shared = {id(part.strings): part.strings for part in parts}
        ends = np.cumsum([len(strings) for strings in shared.values()], dtype=np.int32)
        starts = {key: end - len(strings) for (key, strings), end in zip(shared.items(), ends, strict=True)}
        numbers = (np.where(codes == UNBOUND, codes, codes + starts[id(strings)]) for strings, codes in parts)
        return Codes(pl.concat(shared.values()), concatenated(numbers))

    def series(self) -> pl.Series:
        numbers = pl.Series(self.numbers)
        return self.strings.gather(numbers.replace(UNBOUND, None) if UNBOUND in self.numbers else numbers)

    def where(self, test: Callable[[pl.Series], pl.Series]) -> Mask:
        """Apply a test to the strings. It is false where the cell is unbound."""
        mask: Mask = np.append(test(self.strings).to_numpy(), False)[self.numbers]
        return mask

    def trimmed(self) -> "Codes":
        """Keep only the strings that are in some row."""
        if len(self.strings) > 16 * len(self.numbers):
            used = distinct(self.numbers[self.numbers != UNBOUND])
            numbers = np.where(self.numbers == UNBOUND, UNBOUND, used.searchsorted(self.numbers).astype(np.int32))
            return Codes(self.strings.gather(used), numbers)
        present = np.zeros(len(self.strings) + 1, bool)
        present[self.numbers] = True
        if present[:-1].all():
            return self
        return self._renumbered(self.strings.filter(present[:-1]), np.cumsum(present[:-1], dtype=np.int32) - 1)

    def ranked(self) -> "Codes":
        """Return the column with its strings in order, each once and in some row."""
        used = self.trimmed()
        strings, positions = numbered(used.strings)
        # Polars compares the first four bytes of two strings much faster than the rest.
        ends = zip(str(strings.min()), str(strings.max()), strict=False)
        common = next((i for i, (least, greatest) in enumerate(ends) if least != greatest), 0)
        order = strings.str.slice(common).arg_sort().to_numpy()
        ranks = np.empty(len(order), np.int32)
        ranks[order] = np.arange(len(order), dtype=np.int32)
        return used._renumbered(strings.gather(order), ranks[positions])

    def _renumbered(self, strings: pl.Series, new: Ints) -> "Codes":
        return Codes(strings, np.append(new, np.int32(UNBOUND))[self.numbers])


@dataclass(frozen=True)
class Coded:
    """A dictionary-encoded table."""

    size: int
    columns: dict[str, Codes]

    @staticmethod
    def of(frame: pl.DataFrame) -> "Coded":
        return Coded(len(frame), {column.name: Codes.of(column) for column in frame if column.name != ROW})

    @staticmethod
    def stacked(parts: Sequence["Coded"]) -> "Coded":
        """Concatenate tables. A column that a part lacks is unbound there."""
        if len(parts) == 1:
            return parts[0]
        names = list(dict.fromkeys(name for part in parts for name in part.columns))
        whole = [part.select(names) for part in parts]
        columns = {name: Codes.stacked([part.columns[name] for part in whole]) for name in names}
        return Coded(sum(map(len, parts)), columns)

    def __len__(self) -> int:
        return self.size

    def frame(self) -> pl.DataFrame:
        """Decode the table, with the column ROW first. Null is unbound."""
        columns = {name: column.series() for name, column in self.columns.items()}
        return pl.DataFrame({ROW: np.ones(self.size, bool), **columns})

    def select(self, names: Sequence[str]) -> "Coded":
        """Keep these columns. One that the table lacks is unbound."""
        return Coded(self.size, {name: self.columns.get(name) or Codes.repeated(None, self.size) for name in names})

    def with_column(self, name: str, column: Codes) -> "Coded":
        return Coded(self.size, self.columns | {name: column})

    def take(self, rows: slice | Mask) -> "Coded":
        size = len(range(self.size)[rows]) if isinstance(rows, slice) else int(np.count_nonzero(rows))
        return Coded(size, {name: Codes(strings, numbers[rows]) for name, (strings, numbers) in self.columns.items()})

    def trimmed(self) -> "Coded":
        return Coded(self.size, {name: column.trimmed() for name, column in self.columns.items()})

    def slices(self, length: int) -> Iterator["Coded"]:
        return (self.take(slice(start, start + length)) for start in range(0, self.size, length))

    def ordered(self, once: bool = False) -> "Coded":
        """Sort by the text of one column after another, with what is unbound first. With `once`, no row repeats."""
        if not self.columns:
            return Coded(min(self.size, 1) if once else self.size, {})
        strings, ranks = zip(*(column.ranked() for column in self.columns.values()), strict=True)
        bits = [len(dictionary).bit_length() for dictionary in strings]
        if sum(bits) < 64:
            words = _packed(ranks, bits)
            del ranks
            words.sort()
            if once and len(words) and not (new := words[1:] != words[:-1]).all():
                words = words.compress(np.append(True, new))
            numbers = _unpacked(words, bits)
        else:
            frame = pl.DataFrame({str(i): column for i, column in enumerate(ranks)})
            numbers = [column.to_numpy() for column in (frame.unique() if once else frame).sort(frame.columns)]
        return Coded(len(numbers[0]), dict(zip(self.columns, map(Codes, strings, numbers), strict=True)))


def _packed(columns: Sequence[Ints], bits: list[int]) -> Ints:
    words = np.zeros(len(columns[0]), np.int64)
    for step in steps(len(words)):
        for column, width in zip(columns, bits, strict=True):
            words[step] = words[step] << width | (column[step] - UNBOUND)
    return words


def _unpacked(words: Ints, bits: list[int]) -> list[Ints]:
    columns: list[Ints] = [np.empty(len(words), np.int32) for _ in bits]
    for step in steps(len(words)):
        for i, column in enumerate(columns):
            column[step] = (words[step] >> sum(bits[i + 1 :]) & (1 << bits[i]) - 1) + UNBOUND
    return columns
