"""A table as users hand it in, and as it is once it has been read."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from omqa.errors import InputError, Place
from omqa.formats.names import NAME
from omqa.formats.source import Source
from omqa.formats.tables import cells as reading
from omqa.formats.tables import frames
from omqa.formats.tables.cells import Cells
from omqa.formats.templates import Template

_COLUMN = r'\s*("(?:[^"]|"")*"|<[^<>]*\{[^<>]*>|(?:\{[^{}]*\}|[^,()"]|\([^()"]*\))+?)\s*'
_FACT = re.compile(rf"\s*({NAME})\s*(?:\({_COLUMN}(?:,{_COLUMN})?\))?\s*(?:[,;]|$)")
_QUOTING = 'Write facts like Teacher(id), teaches(id, "Pupil, first"), with quotes around a name with signs'


class Table:
    """A CSV, TSV or Parquet file, a workbook, or a Polars or pandas frame, with the facts that each of its rows states.

    Table("staff.csv", "Teacher(id)", "teaches(id, :pupil{pupil})")
    """

    def __init__(self, source: Any, *facts: str, sheet: str | None = None) -> None:
        self._source, self._facts, self._sheet = source, facts, sheet


class Fact(NamedTuple):
    name: str
    columns: tuple[str, ...]  # each a name, a number or a template
    chosen: bool = True  # by the user, and not taken from a header


@dataclass
class Sheet:
    """A table that is read, but whose cells are not yet terms."""

    name: str
    stem: str | None
    cells: Cells
    facts: list[Fact]
    tolerant: bool = False  # whether rows that cannot be read are skipped


def read(table: Table, source: Source | None, syntax: str, name: str, tolerant: bool = False) -> list[Sheet]:
    sheets = _read(table, source, syntax, name)
    for sheet in sheets:
        sheet.tolerant = tolerant
        if sheet.cells.bad_rows and not tolerant:
            raise sheet.cells.bad_rows[0].error()
    return sheets


def _read(table: Table, source: Source | None, syntax: str, name: str) -> list[Sheet]:
    facts, place = [], Place(name)
    for text in filter(str.strip, table._facts):
        position = 0
        while position < len(text):
            if (match := _FACT.match(text, position)) is None:
                raise InputError(place, f"{text[position:].strip()!r} is not a fact about columns", _QUOTING)
            facts.append(Fact(match[1], tuple(map(_unquoted, filter(None, match.groups()[1:])))))
            position = match.end()
    if table._sheet is not None and syntax != "xlsx":
        raise InputError(place, "this is no workbook, and has no sheets", "Name none")
    if source is None:
        return [Sheet(name, None, frames.of_frame(table._source, place), facts)]
    wanted = [
        column
        for fact in facts
        for text_of_column in fact.columns
        for column in template_of(text_of_column, (), place).columns
    ]
    stem = Path(os.fspath(table._source)).name.partition(".")[0] if source.is_named else None
    if syntax == "xlsx":
        return _sheets(source, table._sheet, stem, facts, wanted)
    cells = frames.of_parquet(source) if syntax == "parquet" else reading.of_text(source, syntax == "tsv", wanted)
    return [Sheet(name, stem, cells, facts)]


def template_of(column: str, header: list[str] | tuple[()], place: Place) -> Template:
    """Read a column of a fact as a template. That of a plain column has no texts."""
    if column in header or not re.search("{.*}", column):
        return Template((), (column,))
    try:
        template = Template.of(column)
    except ValueError:
        raise InputError(place, f"the braces of {column} do not pair", "Write a template like :staff{id}") from None
    return template._replace(columns=tuple(_unquoted(name.strip()) for name in template.columns))


def _sheets(source: Source, chosen: str | None, stem: str | None, facts: list[Fact], wanted: list[str]) -> list[Sheet]:
    """Read the sheets of a workbook. A single sheet with a default name, like Sheet1, is named after its file."""
    from omqa.formats.tables import workbooks

    by_name = (
        bool(facts) and all(fact.columns for fact in facts) and all(re.search(r"[^\W\d]", name) for name in wanted)
    )
    sheets = [
        Sheet(f"{source.name}#{title}", title, cells, facts)
        for title, cells in workbooks.sheets(source, chosen, wanted, by_name)
    ]
    if len(sheets) == 1 and re.fullmatch(
        r"(?i)(?:sheet|tabelle|feuil(?:le)?|hoja|foglio|blad|planilha) ?[0-9]*", sheets[0].stem or ""
    ):
        sheets[0].stem = stem
    if facts and len(sheets) > 1:
        names = {column.casefold() for column in wanted}
        fitting = [sheet for sheet in sheets if names <= {cell.casefold() for cell in sheet.cells.header}]
        if len(fitting) != 1:
            remedy = f"Name one, as in {(fitting or sheets)[0].name}, or with sheet= in Python"
            raise InputError(source.place(), f"{len(fitting) or 'no'} sheets have these columns", remedy)
        return fitting
    return sheets or [Sheet(source.name, stem, reading.of_rows(reading.NO_ROWS, source.name, ()), facts)]


def _unquoted(column: str) -> str:
    return column[1:-1].replace('""', '"') if column.startswith('"') else column
