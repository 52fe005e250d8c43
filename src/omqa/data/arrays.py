"""The few array operations on which every pass over the data is built."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Generic, TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
Mask = NDArray[np.bool_]
T = TypeVar("T", bound=Hashable)
U = TypeVar("U", bound=Hashable)

_STEP = 1 << 17
_BITS = 62  # a set of such small numbers is one word


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.int64)


def mask_of(size: int, positions: Ints) -> Mask:
    """Return a mask of this size that is true at the positions."""
    mask = np.zeros(size, bool)
    mask[positions] = True
    return mask


def narrow(numbers: Ints) -> Ints:
    """Return the numbers in four bytes each, as the kernel takes them. That fits a constant, an arc or a node."""
    return np.ascontiguousarray(numbers, np.int32)


def concatenated(columns: Iterable[Ints]) -> Ints:
    return np.concatenate([np.empty(0, np.int32), *columns])


def steps(length: int) -> Iterator[slice]:
    """Work on so few rows at a time stays in the cache, and needs no memory to speak of."""
    return (slice(start, min(start + _STEP, length)) for start in range(0, length, _STEP))


def pair(first: Ints, second: Ints, size: int) -> Ints:
    """Return one number for each pair, where `second` is below `size`. `divmod` undoes it."""
    keys = np.multiply(first, size, dtype=np.int64)
    keys += second
    return keys


def distinct(keys: Ints) -> Ints:
    """Return the non-negative keys in order, each once."""
    if len(keys) and (top := int(keys.max())) < 16 * len(keys):
        present = np.zeros(top + 1, bool)
        present[keys] = True
        return np.flatnonzero(present)
    keys = np.sort(keys)
    return keys.compress(_starting(keys))


def run_starts(keys: Ints) -> Ints:
    """Return where each run of equal keys begins."""
    return np.flatnonzero(_starting(keys))


def _starting(keys: Ints) -> Mask:
    first = np.ones(len(keys), bool)
    np.not_equal(keys[1:], keys[:-1], out=first[1:])
    return first


def factorize(keys: Ints) -> tuple[Ints, Ints]:
    """Return the distinct non-negative keys in order, and the position of each key among them."""
    if len(keys) and (top := int(keys.max())) < 4 * len(keys) + 1024:
        present = np.zeros(top + 1, bool)
        present[keys] = True
        return np.flatnonzero(present), (np.cumsum(present, dtype=np.int32) - 1)[keys]
    keys = keys.take(order := order_by(keys))
    positions = np.empty(len(keys), np.int32)
    positions[order] = np.cumsum(first := _starting(keys), dtype=np.int32) - 1
    return keys.compress(first), positions


def order_by(keys: Ints) -> Ints:
    """A stable argsort. Sorting each key in one word with its position is several times faster than `np.argsort`."""
    least, most, bits = int(keys.min(initial=0)), int(keys.max(initial=0)), len(keys).bit_length()
    if least >= 0 and most < 256:
        return np.argsort(keys.astype(np.uint8), kind="stable")  # a radix sort
    if max(most, -least).bit_length() + bits > 63:
        return np.argsort(keys, kind="stable")
    words = keys.astype(np.int64)
    words <<= bits
    words |= np.arange(len(keys), dtype=np.uint32)
    words.sort()
    words &= (1 << bits) - 1
    return words


def offsets_of(keys: Ints, size: int) -> Ints:
    """With the keys in order, key `k` occupies `offsets[k]:offsets[k + 1]`."""
    return np.concatenate(([0], np.cumsum(np.bincount(keys, minlength=size))))


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """Return the ranges `start, ..., start + length - 1`, one after another."""
    shifts: Ints = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    return shifts + np.arange(len(shifts))


def split(keys: Ints, where: Mask, *columns: Ints) -> tuple[Ints, list[tuple[Ints, ...]]]:
    """Return the distinct keys of the rows `where` in order, and for each its part of each column."""
    values, positions = factorize(keys.compress(where))
    offsets = offsets_of(positions, len(values))
    parts, filled, done = [np.empty(len(positions), column.dtype) for column in columns], offsets[:-1].copy(), 0
    for step in steps(len(keys)):
        rows = np.flatnonzero(where[step])
        groups = positions[done : done + len(rows)]
        done += len(rows)
        rows, counts = rows[order_by(groups)], np.bincount(groups, minlength=len(values))
        places = ranges(filled, counts)
        for column, part in zip(columns, parts, strict=True):
            part[places] = column[step][rows]
        filled += counts
    return values, [tuple(part[start:stop] for part in parts) for start, stop in pairwise(offsets.tolist())]


def for_distinct(function: Callable[..., int], *columns: Ints) -> Ints:
    """Apply `function` to each row of the columns, with one call for each distinct row."""
    if not len(columns[0]):
        return ints(())
    spans = [int(column.max()) + 1 for column in columns]
    if math.prod(spans) <= 4 * len(columns[0]) + 1024:  # then a table with a cell for each possible row is cheap
        keys = columns[0].astype(np.intp, copy=len(columns) > 1)
        for column, span in zip(columns[1:], spans[1:], strict=True):
            keys *= span
            keys += column
        present, table = np.zeros(math.prod(spans), bool), np.empty(math.prod(spans), np.int64)
        present[keys] = True
        table[present] = ints(
            map(function, *(axis.tolist() for axis in np.unravel_index(np.flatnonzero(present), spans)))
        )
        return table[keys]
    _, ids = factorize(columns[0])
    for column, span in zip(columns[1:], spans[1:], strict=True):
        _, ids = factorize(pair(ids, column, span))
    sample = np.empty(int(ids.max()) + 1, np.int64)
    sample[ids] = np.arange(len(ids))
    return ints(map(function, *(column[sample].tolist() for column in columns)))[ids]


class Interner(Generic[T]):
    """Numbers values in the order in which they first come."""

    def __init__(self, values: Iterable[T] = ()) -> None:
        self.values: list[T] = []
        self._ids: dict[T, int] = {}
        for value in values:
            self(value)

    def __call__(self, value: T) -> int:
        number = self._ids.get(value)
        if number is None:
            number = self._ids[value] = len(self.values)
            self.values.append(value)
        return number


@dataclass(frozen=True)
class Column(Generic[T]):
    """Many rows that share few values: row `i` holds `values[ids[i]]`."""

    ids: Ints
    values: list[T]

    @staticmethod
    def of(numbers: Ints) -> "Column[int]":
        values, ids = factorize(numbers)
        return Column(ids, values.tolist())

    def map(self, function: Callable[[T], U]) -> "Column[U]":
        """Applies `function` once to each value that is in use."""
        results: Interner[U] = Interner()
        used = np.zeros(len(self.values), bool)
        used[self.ids] = True
        numbers = np.zeros(len(self.values), np.int32)
        numbers[used] = ints(results(function(self.values[i])) for i in np.flatnonzero(used).tolist())
        unchanged = np.array_equal(numbers, np.arange(len(numbers)))  # then the rows can be shared
        return Column(narrow(self.ids) if unchanged else numbers[self.ids], results.values)

    def zip(self, other: "Column[U]") -> "Column[tuple[T, U]]":
        pairs: Interner[tuple[T, U]] = Interner()
        ids = for_distinct(lambda i, j: pairs((self.values[i], other.values[j])), self.ids, other.ids)
        return Column(narrow(ids), pairs.values)

    def where(self, test: Callable[[T], object]) -> Mask:
        return np.array([bool(test(value)) for value in self.values], bool)[self.ids]

    def take(self, rows: Ints | Mask) -> "Column[T]":
        return Column(self.ids[rows], self.values)


def rows_by_value(column: Column[T]) -> Iterator[tuple[T, Ints]]:
    """Yield each value that is in use, with its rows in order."""
    column = column.map(lambda value: value)
    if len(column.values) <= 4:
        return ((value, np.flatnonzero(column.ids == i)) for i, value in enumerate(column.values))
    order, offsets = order_by(column.ids), offsets_of(column.ids, len(column.values))
    return ((value, order[offsets[i] : offsets[i + 1]]) for i, value in enumerate(column.values))


def rows_by_member(column: Column[frozenset[T]]) -> dict[T, Ints]:
    """For each member of some row's set, the rows that have it. It undoes `sets_by_row`."""
    by_member = defaultdict[T, list[Ints]](list)
    for members, rows in rows_by_value(column):
        for member in members:
            by_member[member].append(rows)
    return {member: concatenated(parts) for member, parts in by_member.items()}


def group_sets(keys: Ints, members: Ints) -> tuple[Ints, Column[tuple[int, ...]]]:
    """Return the distinct keys in order, and for each the set of its members."""
    if not len(keys):
        return keys, Column(keys, [])
    size = int(members.max()) + 1
    if size > _BITS or (keys[1:] < keys[:-1]).any():
        keys, members = np.divmod(distinct(pair(keys, members, size)), size)
    starts = run_starts(keys)
    if size <= _BITS:
        flags = (1 << np.arange(size)).astype(np.min_scalar_type(-(1 << size)))
        words, ids = factorize(np.bitwise_or.reduceat(flags[members], starts))
        return keys[starts], Column(ids, [tuple(i for i in range(size) if word >> i & 1) for word in words.tolist()])
    lengths = np.diff(starts, append=len(keys))
    singles, ids = factorize(members[starts])
    sets: list[tuple[int, ...]] = [(member,) for member in singles.tolist()]
    if (several := lengths > 1).any():
        rows = np.repeat(several, lengths)
        frame = pl.DataFrame({"key": keys[rows], "set": members[rows]}).set_sorted("key")
        lists = frame.group_by("key", maintain_order=True).agg("set").with_row_index()
        firsts, positions = factorize(lists.select(pl.col("index").min().over("set")).to_series().to_numpy())
        ids[several] = len(sets) + positions
        sets += map(tuple, lists["set"].gather(firsts).to_list())
    return keys[starts], Column(ids, sets)


def sequences(offsets: Ints, members: Ints) -> Column[tuple[int, ...]]:
    """Row `i` is `members[offsets[i]:offsets[i + 1]]`. They are small numbers, from -1."""
    lengths, span = np.diff(offsets), int(members.max(initial=0)) + 2
    ids, rows, used = np.zeros(len(lengths), np.int32), np.arange(len(lengths), dtype=np.int32), 1
    for position in range(int(lengths.max(initial=0))):
        rows = rows[lengths[rows] > position]
        prefixes, numbers = factorize(pair(ids[rows], members[offsets[rows] + position] + 1, span))
        ids[rows], used = numbers + used, used + len(prefixes)
    kinds, ids = factorize(ids)
    sample = np.empty(len(kinds), np.int64)
    sample[ids] = np.arange(len(ids), dtype=np.int32)
    return Column(ids, [tuple(members[offsets[row] : offsets[row + 1]].tolist()) for row in sample.tolist()])


def sets_by_row(size: int, rows: Mapping[T, Ints]) -> Column[frozenset[T]]:
    """For each of `size` rows, the keys that list it."""
    keys = list(rows)
    members = np.repeat(np.arange(len(keys)), [len(listed) for listed in rows.values()])
    listed, sets = group_sets(concatenated(rows.values()), members)
    ids = np.full(size, len(sets.values))
    ids[listed] = sets.ids
    return Column(ids, [*sets.values, ()]).map(lambda positions: frozenset(keys[i] for i in positions))


def distinct_rows(blocks: Iterable[Ints], width: int) -> Ints:
    rows = np.concatenate([np.empty((0, width), np.int32), *blocks])
    return rows[_frame(rows).is_first_distinct().to_numpy()] if width else rows[:1]


def difference(rows: Ints, others: Ints) -> Ints:
    """Return the distinct rows that are not among the others."""
    both = np.concatenate((others, rows))
    new = _frame(both).is_first_distinct().to_numpy() if rows.shape[1] else np.arange(len(both)) == 0
    return rows.compress(new[len(others) :], axis=0)


def _frame(rows: Ints) -> pl.Series:
    return pl.DataFrame({str(i): column for i, column in enumerate(rows.T)}).to_struct()
