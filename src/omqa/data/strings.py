"""Numbers for strings. A categorical column gives them too, but in twice the time and at 150 bytes a string."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from omqa.data.arrays import Ints, Mask, ranges, steps

_FEW = 1000
_CHUNKS = 64
_HALF = np.uint64(32)
_STIR = np.uint64(0x9E3779B97F4A7C15)  # odd, so multiplying by it keeps different words different


def numbered(strings: pl.Series) -> tuple[pl.Series, Ints]:
    """Return the distinct strings, and the position of each string among them. No string may be null."""
    strings = strings.rechunk()
    leaders = _leaders(strings.hash().to_numpy()) if len(strings) > _FEW else None
    if leaders is None or not _agree(strings, leaders):
        rows = strings.to_frame("string").with_row_index()
        leaders = rows.select(pl.col("index").first().over("string")).to_series().to_numpy()
    kept = np.flatnonzero(leaders == np.arange(len(leaders), dtype=np.int32))
    positions = np.empty(len(leaders), np.int32)
    positions[kept] = np.arange(len(kept), dtype=np.int32)
    return strings[kept], positions.take(leaders)


def merged(columns: Sequence[pl.Series]) -> tuple[pl.Series, list[Ints]]:
    """Do as `numbered` does, for columns in none of which a string repeats. The longest is only searched."""
    longest = max(range(len(columns)), key=lambda i: len(columns[i]))
    base, others = columns[longest], [*columns[:longest], columns[longest].clear(), *columns[longest + 1 :]]
    rest = pl.concat(others)
    shared = base.is_in(rest.implode()).arg_true().to_numpy()
    strings, positions = numbered(pl.concat([base.gather(shared), rest]))
    final = np.full(len(strings), -1, np.int32)
    final[positions[: len(shared)]] = shared
    new = np.flatnonzero(final < 0)
    final[new] = len(base) + np.arange(len(new))
    by_column = np.split(final[positions[len(shared) :]], np.cumsum([len(column) for column in others[:-1]], dtype=int))
    by_column[longest] = np.arange(len(base), dtype=np.int32)
    return pl.concat([base, strings.gather(new)]), by_column


class Index:
    """Finds strings in a column, at 8 bytes a row: half of its hash and its number, in order."""

    def __init__(self, strings: pl.Series, words: NDArray[np.uint64] | None = None) -> None:
        self._strings, self._words = strings, _words(strings) if words is None else words

    def __len__(self) -> int:
        return len(self._words)

    def extended(self, strings: pl.Series) -> "Index":
        """Return the index of a column that starts with this one, without hashing that again."""
        words = _words(strings[len(self) :]) + np.uint64(len(self))
        return Index(strings, np.insert(self._words, self._words.searchsorted(words), words))

    def where_kept(self, kept: Mask, strings: pl.Series) -> "Index":
        """Return the index of the `strings` that are left of this column."""
        rows = self._words.astype(np.uint32).astype(np.intp)
        words = self._words - np.cumsum(~kept, dtype=np.uint32).take(rows)
        return Index(strings, words[kept.take(rows)])

    def __reduce__(self) -> tuple[type["Index"], tuple[pl.Series]]:
        """Another version of Polars may hash otherwise."""
        return Index, (self._strings,)

    def find(self, wanted: pl.Series) -> Ints:
        """Return the last row that has each of the strings, or -1."""
        # Searching in the order of the hashes reads the index once from end to end, which spares cache misses.
        words = _words(wanted)
        least = words >> _HALF << _HALF
        starts = self._words.searchsorted(least)
        lengths = self._words.searchsorted(least | np.uint32(0xFFFFFFFF), "right") - starts
        rows = self._words[ranges(starts, lengths)].astype(np.uint32)
        asking, result = np.repeat(words.astype(np.uint32), lengths), np.full(len(wanted), -1)
        same = (self._strings[rows] == wanted[asking]).to_numpy()
        result[asking[same]] = rows[same]
        return result


def _words(strings: pl.Series) -> NDArray[np.uint64]:
    """Return a word for each row, with half of its hash above its number, in ascending order."""
    words: NDArray[np.uint64] = strings.hash().to_numpy() << _HALF
    words |= np.arange(len(strings), dtype=np.uint32)
    words.sort()
    return words


def appended(strings: pl.Series, more: pl.Series) -> pl.Series:
    """Concatenate without a copy, until a long run of that has left so many chunks that reading them is slow."""
    return pl.concat([strings, more], rechunk=strings.n_chunks() > _CHUNKS)


def compacted(strings: pl.Series) -> pl.Series:
    """A part of a column keeps the text of all of it in memory. This copy does not."""
    return strings + ""


def _leaders(hashes: NDArray[np.uint64]) -> Ints:
    """For each row, one that stands for all with its hash. Those that lose their slot in a table try a new table."""
    rows = np.arange(len(hashes), dtype=np.int32)
    leaders = winners = _winners(hashes)
    while len(losers := np.flatnonzero(hashes.take(winners) != hashes)):
        rows, hashes = rows.take(losers), hashes.take(losers) * _STIR
        leaders[rows] = rows.take(winners := _winners(hashes))
    return leaders


def _winners(hashes: NDArray[np.uint64]) -> Ints:
    bits = len(hashes).bit_length()
    slots, table = (hashes >> np.uint64(64 - bits)).view(np.int64), np.empty(1 << bits, np.int32)
    table[slots] = np.arange(len(hashes), dtype=np.int32)
    return table.take(slots)


def _agree(strings: pl.Series, leaders: Ints) -> bool:
    """Two strings may share a hash."""
    return all(strings[leaders[step]].equals(strings[step]) for step in steps(len(strings)))
