"""Splits an OBO file into its header and its frames, and sorts their clauses into a table for each tag."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, factorize, ints, pair, split
from omqa.data.strings import numbered
from omqa.formats.obo.clauses import (
    HEADER_SHAPES,
    OF_UNKNOWN_TAG,
    RENAMED_TAGS,
    SCOPED_SYNONYM_TAGS,
    SHAPES,
    TEXT,
    Clause,
    Clauses,
    LineError,
    Shape,
    parsed,
)
from omqa.formats.source import Source

_KINDS = "", *SHAPES  # the header is the frame without a kind
_START = re.compile(r"\[(Term|Typedef|Instance)\][ \t\r]*+(?:!.*+)?+")
_TAG = re.compile(r"[\w-]+")
_ONLY_IN_FRAMES = {tag for shapes in SHAPES.values() for tag in shapes} - {
    *("property_value", "name", "namespace", "def", "comment", "created_by", "creation_date")
}
_RENAMED = RENAMED_TAGS | {"instance_of": "is_a"}


class Frame(NamedTuple):
    identifier: str
    clauses: list[Clause]


class Frames:
    """Stanzas of one kind and id are one frame. `identifiers` and `lines`, those of the ids, are by frame.

    `tables` has the clauses of the frames, with the kind of the frames that they are in. Equal lines are parsed once.
    """

    def __init__(self, source: Source) -> None:
        self._source = source
        self._unknown: list[tuple[int, str, str]] = []  # the first line of each tag that a kind of frame lacks
        lines = pl.concat(source.lines(stray_returns=True)).with_columns(pl.col("text").str.strip_chars())
        lines = lines.filter(pl.col("text") != "", ~pl.col("text").str.starts_with("!"))
        self._lines = lines["line"].to_numpy().astype(np.int32)
        texts, self._texts = numbered(lines["text"])
        before, self._values = texts.str.splitn(":", 2).struct.unnest()
        tags, tag_of = numbered(before)
        self._tags: list[str] = tags.to_list()
        # A line without a colon is no clause, whatever it starts with.
        tag_of = np.where(self._values.is_null().to_numpy(), len(tags), tag_of)[self._texts]
        self._tags.append("")
        is_start = texts.str.starts_with("[").to_numpy()[self._texts]
        starts, rows = np.flatnonzero(is_start), np.arange(len(is_start), dtype=np.int32)
        self._frame_of = np.full(len(rows), -1)
        header = self._tables(
            pair(tag_of, np.zeros_like(rows), len(_KINDS)), rows[: starts[0] if len(starts) else None]
        )
        self.header = [clause for _, clause in _in_order(table for _, table in header)]

        kinds, stanzas = self._kinds_of(starts, texts, tag_of), np.cumsum(is_start)
        self._frame_of = np.concatenate(([-1], self._combined(starts + 1, kinds)))[stanzas]
        is_clause = ~is_start & (stanzas > 0)
        is_clause[starts + 1] = False
        self.tables = self._tables(pair(tag_of, np.concatenate(([0], kinds))[stanzas], len(_KINDS)), rows[is_clause])

    def typedefs(self) -> list[Frame]:
        clauses = defaultdict[int, list[Clause]](list)
        for frame, clause in _in_order(table for kind, table in self.tables if kind == "Typedef"):
            clauses[frame].append(clause)
        return [Frame(self.identifiers[frame], clauses[frame]) for frame in self.of_kind("Typedef").tolist()]

    def of_kind(self, kind: str) -> Ints:
        return np.flatnonzero(self._kinds == _KINDS.index(kind))

    def warnings(self) -> Iterator[str]:
        for line, kind, tag in sorted(self._unknown):
            from difflib import get_close_matches

            lacks = f"a {kind}" if tag in _ONLY_IN_FRAMES else "OBO"
            nearest = "".join(f". The nearest is {one}" for one in get_close_matches(tag, SHAPES[kind], 1, 0.8))
            yield f"{self._source.place(line)}: {lacks} has no tag {tag}, so it is read as an annotation{nearest}"

    def _kinds_of(self, starts: Ints, texts: pl.Series, tag_of: Ints) -> Ints:
        """Return the kind of each stanza, and check that it starts with its id."""
        distinct, ids = _by_first_use(self._texts[starts])
        matches = map(_START.fullmatch, texts[self._texts[starts[distinct]]].to_list())
        kinds = ints(_KINDS.index(match[1]) if match else 0 for match in matches)[ids]
        has_id = np.append(tag_of, -1)[starts + 1] == (self._tags.index("id") if "id" in self._tags else -2)
        for stanza in np.flatnonzero((kinds == 0) | ~has_id)[:1].tolist():
            line = int(self._lines[starts[stanza]])
            if not kinds[stanza]:
                raise LineError(line, "a frame starts with an unknown line", "Write [Term], [Typedef] or [Instance]")
            raise LineError(line, "a frame does not start with its id", "Put a line such as id: GO:0008150 first")
        return kinds

    def _combined(self, rows: Ints, kinds: Ints) -> Ints:
        """Make the frames from the rows of the stanzas' ids, and return the frame of each stanza."""
        values = self._values[self._texts[rows]].to_list()
        (identifiers,), _, _ = parsed("id", values, SHAPES["Term"]["id"], self._lines[rows])
        _, numbers = numbered(pl.Series(identifiers, dtype=pl.String))
        first, frames = _by_first_use(pair(numbers, kinds, len(_KINDS)))
        self.identifiers = [identifiers[stanza] for stanza in first.tolist()]
        self._kinds, self.lines = kinds[first], self._lines[rows[first]]
        return frames

    def _tables(self, keys: Ints, rows: Ints) -> list[tuple[str, Clauses]]:
        """Parse some rows into tables, in the order of their first lines. A row's key pairs its tag and its kind."""
        tables, mistakes = [], []
        keys, groups = split(keys[rows], np.ones(len(rows), bool), rows)
        for key, (group,) in zip(keys.tolist(), groups, strict=True):
            tag, kind = self._tags[key // len(_KINDS)], _KINDS[key % len(_KINDS)]
            try:
                tables.append((kind, self._table(kind, tag, group)))
            except LineError as error:
                mistakes.append(error)
        if mistakes:
            raise min(mistakes, key=lambda mistake: mistake.line)
        return sorted(tables, key=lambda both: both[1].lines[0])

    def _table(self, kind: str, tag: str, rows: Ints) -> Clauses:
        (first, ids), lines = _by_first_use(self._texts[rows]), self._lines[rows]
        shape = self._shape(kind, tag, int(lines[0]))
        values, xrefs, qualifiers = parsed(tag, self._values[self._texts[rows[first]]].to_list(), shape, lines[first])
        if tag in SCOPED_SYNONYM_TAGS and kind:  # of version 1.2, like those that were renamed
            tag, values = "synonym", [values[0], [SCOPED_SYNONYM_TAGS[tag]] * len(first), values[1]]
        return Clauses(_RENAMED.get(tag, tag), values, xrefs, qualifiers, ids, self._frame_of[rows], lines)

    def _shape(self, kind: str, tag: str, line: int) -> Shape:
        shapes = SHAPES.get(kind, HEADER_SHAPES)
        if tag in shapes and tag != "id":
            return shapes[tag]
        if not _TAG.fullmatch(tag):
            raise LineError(line, "a line does not start with a tag and a colon", "Correct it, or put ! before it")
        if not kind:
            if tag in _ONLY_IN_FRAMES:
                raise LineError(line, f"the header has {tag}", "Put [Term] before it")
            return TEXT
        if tag == "id":
            raise LineError(line, "a frame has a second id", f"Put [{kind}] before it")
        self._unknown.append((line, kind, tag))
        return OF_UNKNOWN_TAG


def _in_order(tables: Iterable[Clauses]) -> list[tuple[int, Clause]]:
    """Return the clauses of some tables in the order of the file, each with its frame."""
    pairs = (both for table in tables for both in zip(table.frames.tolist(), table.each(), strict=True))
    return sorted(pairs, key=lambda both: both[1].line)


def _by_first_use(keys: Ints) -> tuple[Ints, Ints]:
    """Return where each distinct key first occurs, in order, and for each key the position of its own among those."""
    distinct, ids = factorize(keys)
    first = np.empty(len(distinct), np.int32)
    first[ids[::-1]] = np.arange(len(ids), dtype=np.int32)[::-1]
    return factorize(first[ids])
