"""The cells of a table under their header, and those of CSV and TSV files in particular."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

import polars as pl

from omqa.errors import InputError, Place
from omqa.formats.source import Source
from omqa.formats.tables.bad_rows import BadRow
from omqa.logic.terms import internal

LINE = internal("line")

NO_ROWS = pl.DataFrame(schema={LINE: pl.UInt32, "cells": pl.List(pl.String)})

_DELIMITERS = ",;\t|"
_PLAIN_HEADERS = "id", "name", "iri", "uri", "identifier"
_HEADER_WORDS = (
    r"(?i:(?:.*[ _.-])?(?:id|name|iri|uri|url|identifier|key|code|label|title|number|no|date|type|value)s?"
    r"|subject|object|source|target|from|to|parent|child|individual|member|item|description|e-?mail)"
    r"|\w*[a-z](?:ID|Id|Name|Code|Key)"
)
_NUMERIC = r"[-+]?[0-9]"
_HEAD = 1 << 16  # characters
_SAMPLE = 50  # rows
_TITLES = 4  # rows


class Cells(NamedTuple):
    """The columns are called 1, 2, ... and have text. An empty cell is null.

    Where cells have types of their own, that text is a lexical form, and a column `datatypes_of` has the datatypes.
    """

    rows: pl.DataFrame
    header: list[str]
    header_row: pl.DataFrame | None = None  # if the header was one of the rows, and so may be data after all
    decimal_comma: bool = False
    skipped: tuple[str, ...] = ()  # the title rows
    names: frozenset[str] = frozenset()  # the columns that templates have made
    warnings: tuple[str, ...] = ()
    bad_rows: tuple[BadRow, ...] = ()  # which are not among the rows

    @property
    def header_line(self) -> int | None:
        return None if self.header_row is None else int(self.header_row[LINE][0])

    def without(self, bad: Sequence[BadRow]) -> "Cells":
        """Return it with the rows at these lines set apart."""
        if not bad:
            return self
        rows = self.rows.filter(~pl.col(LINE).is_in([row.place.line for row in bad]))
        return self._replace(rows=rows, bad_rows=tuple({row.place: row for row in (*self.bad_rows, *bad)}.values()))

    @property
    def columns(self) -> list[pl.Series]:
        by_number = self.rows.to_dict()
        return [by_number[str(number)] for number in range(1, len(self.header) + 1)]


def datatypes_of(column: str) -> str:
    return internal(f"datatypes {column}")


def of_text(source: Source, tabs: bool, wanted: Collection[str]) -> Cells:
    """Read CSV or TSV. The header is the first row with the `wanted` names, or else the first that is no title."""
    text, first = source.text(), 1
    if declared := re.match(r'(?i)"?sep=(.)"?\r?\n', text):
        text, first = text[declared.end() :], 2
    delimiter = declared[1] if declared else _delimiter(text, "\t" if tabs else ",")
    rows = _split(text, delimiter, first, source)
    return of_rows(rows, source.name, wanted, delimiter, not text.endswith("\n"))


def of_rows(
    rows: pl.DataFrame,
    name: str,
    wanted: Collection[str],
    delimiter: str = "",
    open_end: bool = False,
    continued: Collection[int] = (),
) -> Cells:
    """Find the header among rows that have the columns LINE, `cells` and perhaps `datatypes`.

    With an `open_end`, the last row may have been cut short. A header in a `continued` line goes on in the next.
    """
    rows = rows.with_columns(pl.col("cells").list.eval(pl.element().str.strip_chars().replace("", None)))
    rows = rows.filter(pl.col("cells").list.drop_nulls().list.len() > 0)
    if rows.is_empty():
        return Cells(pl.DataFrame(schema={LINE: pl.UInt32}), [])
    sample, lines = rows["cells"].head(_SAMPLE).to_list(), rows[LINE].head(_SAMPLE).to_list()
    start = _header_row(sample, lines, {title.casefold() for title in wanted})
    while lines[start] in continued and start + 1 < len(lines):
        start += 1
    header = [cell or "" for cell in sample[start]]
    header = header[: max(i for i, cell in enumerate(header) if cell) + 1]
    body, cells = rows.slice(start + 1), pl.col("cells").list
    bad: dict[int, BadRow] = {}
    if len(long := body.filter(cells.slice(len(header)).list.drop_nulls().list.len() > 0)):
        if "" in header[1:] or len(long) == len(body) > 1:
            cause = f"the first row is taken for the header, but has fewer names than line {long[LINE][0]} has cells"
            raise InputError(Place(name, lines[start]), cause, "Keep one row of titles, with a name for each column")
        remedy = f"Put quotes around a cell that has {delimiter!r} in it" if delimiter else "Give each column a name"
        cause = f"this row has more cells than the {len(header)} of the header"
        bad |= {line: BadRow(Place(name, line), cause, remedy) for line in long[LINE]}
    if len(body) and len(body["cells"][-1]) < len(header) and open_end:
        bad[body[LINE][-1]] = BadRow(
            Place(name, body[LINE][-1]), "the last row breaks off", "Check that the file is whole"
        )
    columns = {str(i + 1): cells.get(i, null_on_oob=True) for i in range(len(header))}
    if "datatypes" in rows:
        columns |= {datatypes_of(str(i + 1)): pl.col("datatypes").list.get(i) for i in range(len(header))}
    rows = rows.slice(start).select(LINE, **columns)
    skipped = tuple(next(filter(None, row)) for row in sample[:start])
    return Cells(rows.slice(1), header, rows.head(1), delimiter == ";", skipped).without(list(bad.values()))


def is_header_word(cell: str) -> bool:
    return re.fullmatch(_HEADER_WORDS, cell) is not None


def _delimiter(text: str, usual: str) -> str:
    """Return the delimiter that most rows have equally often."""
    end = text.find('"', _HEAD) + 1 if text.count('"', 0, _HEAD) % 2 else 0  # of a long cell that would be cut in two
    lines = [line for line in re.sub(r'"[^"]*"', "", text[: end or _HEAD]).splitlines() if line.strip()][:_SAMPLE]

    def rank(delimiter: str) -> tuple[float, int]:
        counts = Counter(line.count(delimiter) for line in lines)
        rows = max((n for times, n in counts.items() if times), default=0)
        # A comma in every row may be a decimal one, so it loses a tie.
        return (rows, delimiter != ",") if rows > counts[0] else (0, 2 * (delimiter == usual))

    return max(_DELIMITERS, key=rank)


def _split(text: str, delimiter: str, first: int, source: Source) -> pl.DataFrame:
    if '"' not in text:
        lines = pl.Series("cells", [text]).str.split("\n").explode()
        return lines.str.split(delimiter).to_frame().with_row_index(LINE, first)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows, ends = [], [0]
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # all threads share it, so it is never lowered
    try:
        for row in reader:
            rows.append(row)
            ends.append(reader.line_num)
    except csv.Error as error:
        raise InputError(source.place(ends[-1] + first), f"not valid CSV: {error}", "Check its quotes") from None
    # Strict reading would refuse a space after a closing quote, so only the last row is checked for an open one.
    if ("\n".join(text.split("\n")[ends[-2] :]).count('"') % 2 and any("\n" in cell for cell in rows[-1][-1:])) or (
        not text.endswith("\n") and text.rpartition(delimiter)[2].lstrip().startswith('"') and text.count('"') % 2
    ):
        raise InputError(source.place(ends[-2] + first), "a quote is never closed", "Check that the file is whole")
    lines = pl.Series(ends[:-1], dtype=pl.UInt32) + first
    return pl.DataFrame({LINE: lines, "cells": pl.Series(rows, dtype=pl.List(pl.String))})


def _header_row(sample: list[list[str | None]], lines: list[int], wanted: set[str]) -> int:
    filled = [[cell.casefold() for cell in row if cell] for row in sample]
    for position, cells in enumerate(filled):
        if wanted and wanted <= set(cells):
            return position
    if max(map(len, filled)) > 1:
        start = next(position for position, cells in enumerate(filled) if len(cells) > 1)
        below = range(start + 1, min(start + _TITLES, len(sample)))
        return next((row for row in below if _is_under_titles(sample[start:row], sample[row:])), start)
    # In a single column, a title is a comment, or comes before a plain header, or is some words that stand apart.
    start = next((position for position, cells in enumerate(filled) if cells[0][0] not in "#`"), 0)
    for position, cells in list(enumerate(filled))[start:_TITLES]:
        if cells[0] in _PLAIN_HEADERS:
            return position
    return start + (len(lines) > start + 2 and " " in filled[start][0] and lines[start + 1] > lines[start] + 1)


def _is_under_titles(titles: list[list[str | None]], rest: list[list[str | None]]) -> bool:
    """Say whether the first of `rest` is the header. A row that names groups of columns has gaps or repeats."""
    header = list(filter(None, rest[0]))
    if len(set(header)) < max(sum(map(bool, row)) for row in rest) or any(re.match(_NUMERIC, cell) for cell in header):
        return False
    names = [set(filter(None, row)) for row in titles]
    if any(
        len(distinct) >= len(header) or (row[0] and is_header_word(row[0]))
        for distinct, row in zip(names, titles, strict=True)
    ):
        return False
    numbers_below = any(cell and re.match(_NUMERIC, cell) for row in rest[1:2] for cell in row)
    return is_header_word(header[0]) or (numbers_below and len(header) - max(map(len, names)) > 1)
