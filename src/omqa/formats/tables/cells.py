"""CSV, TSV, Parquet and data frames, as columns of text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection
from typing import Any, NamedTuple

import polars as pl

from omqa.errors import InputError, Place
from omqa.formats.source import Source

LINE = "\0line"

NO_ROWS = pl.DataFrame(schema={LINE: pl.UInt32, "cells": pl.List(pl.String)})

_DELIMITERS = ",;\t|"
_PLAIN_HEADERS = "id", "name", "iri", "uri", "identifier"
_HEADER_WORDS = (
    r"(?i:(?:.*[ _.-])?(?:id|name|iri|uri|url|identifier|key|code|label|title|number|no|date|type|value)s?"
    r"|subject|object|source|target|from|to|parent|child|individual|member|item|description|e-?mail)"
    r"|\w*[a-z](?:ID|Id|Name|Code|Key)"
)
_NUMERIC = r"[-+]?[0-9]"
_SAMPLE = 50  # rows
_TITLES = 4  # rows


class Cells(NamedTuple):
    """The columns are called 1, 2, ... An empty cell is null."""

    rows: pl.DataFrame
    header: list[str]
    header_line: int | None = None  # if it was a row of a text file, and so may be data after all
    texts: frozenset[str] = frozenset()  # the columns whose own type says that they are text
    decimal_comma: bool = False
    skipped: tuple[str, ...] = ()  # the title rows
    names: frozenset[str] = frozenset()  # the columns that templates have made


def of_text(source: Source, tabs: bool, wanted: Collection[str]) -> Cells:
    """The header is the first row with the `wanted` names, or else the first that is no title."""
    text, first = source.text(), 1
    if declared := re.match(r'(?i)"?sep=(.)"?\r?\n', text):
        text, first = text[declared.end() :], 2
    delimiter = declared[1] if declared else _delimiter(text, "\t" if tabs else ",")
    rows = _split(text, delimiter, first, source)
    return of_rows(rows, source.name, wanted, delimiter, not text.endswith("\n"))


def of_rows(
    rows: pl.DataFrame, name: str, wanted: Collection[str], delimiter: str = "", open_end: bool = False
) -> Cells:
    """Of the columns LINE and `cells`. With an `open_end`, the last row may have been cut short."""
    rows = rows.with_columns(pl.col("cells").list.eval(pl.element().str.strip_chars().replace("", None)))
    rows = rows.filter(pl.col("cells").list.drop_nulls().list.len() > 0)
    if rows.is_empty():
        return Cells(pl.DataFrame(schema={LINE: pl.UInt32}), [])
    sample, lines = rows["cells"].head(_SAMPLE).to_list(), rows[LINE].head(_SAMPLE).to_list()
    start = _header_row(sample, lines, {own.casefold() for own in wanted})
    header = [cell or "" for cell in sample[start]]
    header = header[: max(i for i, cell in enumerate(header) if cell) + 1]
    body, cells = rows.slice(start + 1), pl.col("cells").list
    if len(long := body.filter(cells.slice(len(header)).list.drop_nulls().list.len() > 0)):
        if "" in header[1:] or len(long) == len(body) > 1:
            cause = f"the first row is taken for the header, but has fewer names than line {long[LINE][0]} has cells"
            raise InputError(Place(name, lines[start]), cause, "Keep one row of titles, with a name for each column")
        remedy = f"Put quotes around a cell that has {delimiter!r} in it" if delimiter else "Give each column a name"
        raise InputError(
            Place(name, long[LINE][0]), f"this row has more cells than the {len(header)} of the header", remedy
        )
    if len(body) and len(body["cells"][-1]) < len(header) and open_end:
        raise InputError(Place(name, body[LINE][-1]), "the last row breaks off", "Check that the file is whole")
    columns = (cells.get(i, null_on_oob=True).alias(str(i + 1)) for i in range(len(header)))
    skipped = tuple(next(filter(None, row)) for row in sample[:start])
    return Cells(body.select(LINE, *columns), header, lines[start], frozenset(), delimiter == ";", skipped)


def is_header_word(cell: str) -> bool:
    return re.fullmatch(_HEADER_WORDS, cell) is not None


def of_parquet(source: Source) -> Cells:
    try:
        with source.open() as stream:
            return of_frame(pl.read_parquet(stream.read()), source.place())
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise InputError(source.place(), f"not valid Parquet: {error}", "Check that the file is whole") from None


def of_frame(frame: Any, place: Place) -> Cells:
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        header = (frame := frame.lazy().collect()).columns
        frame = frame.rename({name: str(i) for i, name in enumerate(header, 1)})
    else:  # pandas, without needing pyarrow
        frame = frame.reset_index(drop=not any(frame.index.names), allow_duplicates=True)
        columns = (own.astype(object).where(own.notna(), None).tolist() for _, own in frame.items())
        header = list(map(str, frame.columns))
        frame = pl.DataFrame(_of_objects(str(i), values) for i, values in enumerate(columns, 1))
    for name in [name for name, kind in frame.schema.items() if kind == pl.List]:
        frame = frame.explode(name)
    texts = frozenset(name for name, kind in frame.schema.items() if kind in (pl.String, pl.Categorical, pl.Enum))
    as_text = (_as_text(column, name, place) for column, name in zip(frame, header, strict=True))
    return Cells(pl.DataFrame(as_text).with_columns(pl.lit(None, pl.UInt32).alias(LINE)), header, None, texts)


def _of_objects(name: str, values: list[Any]) -> pl.Series:
    """A column of mixed types is text: Polars would turn some values into others, or into nulls."""
    if len(kinds := set(map(type, values)) - {type(None)}) > 1 and kinds != {int, float}:
        values = [None if value is None else str(value) for value in values]
    return pl.Series(name, values, strict=False)


def _as_text(column: pl.Series, name: str, place: Place) -> pl.Series:
    if column.dtype.is_float():  # pandas makes floats of whole numbers that have a gap
        column = column.fill_nan(None)
        column = column.cast(pl.Int64) if ((column == column.round()) & (column.abs() < 2**53)).all() else column
    elif isinstance(column.dtype, pl.Datetime):
        column = column.dt.to_string("%Y-%m-%dT%H:%M:%S%.f" + "%:z" * bool(column.dtype.time_zone))
    try:
        return column.cast(pl.String).str.strip_chars().replace("", None)
    except pl.exceptions.PolarsError:
        cause = f"the column {name} has the type {column.dtype}"
        raise InputError(place, cause, "Make it text, numbers or dates, or leave it out") from None


def _delimiter(text: str, usual: str) -> str:
    """The one that most rows have equally often."""
    lines = [line for line in re.sub(r'"[^"]*"', "", text[: 1 << 16]).splitlines() if line.strip()][:_SAMPLE]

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
    """Is the first of the rest the header? A row that names groups of columns has gaps, or repeats its names."""
    header = list(filter(None, rest[0]))
    if len(set(header)) < max(sum(map(bool, row)) for row in rest) or any(re.match(_NUMERIC, cell) for cell in header):
        return False
    names = [set(filter(None, row)) for row in titles]
    if any(
        len(own) >= len(header) or (row[0] and is_header_word(row[0])) for own, row in zip(names, titles, strict=True)
    ):
        return False
    numbers_below = any(cell and re.match(_NUMERIC, cell) for row in rest[1:2] for cell in row)
    return is_header_word(header[0]) or (numbers_below and len(header) - max(map(len, names)) > 1)
