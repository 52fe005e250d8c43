"""The sheets of a workbook. Calamine reads the cells of every format, each with its type."""

import datetime as dt
import io
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any
from xml.parsers.expat import ExpatError

import polars as pl

from omqa.deadline import check_time
from omqa.errors import InputError, Place, missing_extra
from omqa.formats.source import Source
from omqa.formats.tables import ods, typed_cells, xlsx
from omqa.formats.tables.bad_rows import BadRow
from omqa.formats.tables.cells import LINE, Cells, datatypes_of, of_rows
from omqa.formats.tables.sheet_details import Details, Position, reference
from omqa.formats.tables.typed_cells import DATATYPES, DATE
from omqa.logic import values as v
from omqa.logic.datatypes import DAY_TIME
from omqa.logic.times import TIME

Grid = list[list[Any]]  # the columns
Merged = Sequence[tuple[Position, Position]]

_DIGITS = 15  # that a spreadsheet keeps of a number; any more are left over from binary arithmetic
_DAMAGE = zipfile.BadZipFile, zlib.error, ExpatError, OSError, KeyError, ValueError, OverflowError


def sheets(source: Source, chosen: str | None, wanted: Collection[str], only: bool) -> Iterator[tuple[str, Cells]]:
    """Yield each sheet that has any cells, with its name.

    The `wanted` names tell which row is the header. If `only` their columns are used, the others may have errors.
    """
    for title, grid, details in _read(source, chosen):
        name = f"{source.name}#{title}"
        for (row, column), value in (details.values | dict.fromkeys(details.faults)).items():
            _put(grid, row, column, value)
        faults = details.faults
        if faults and only:
            used = _columns_with(grid, wanted)
            faults = {position: fault for position, fault in faults.items() if position[1] in used}
        bad: dict[int, BadRow] = {}
        for position, (cause, remedy) in sorted(faults.items()):
            fault = BadRow(Place(name, position[0] + 1), f"the cell {reference(position)} {cause}", remedy)
            bad.setdefault(position[0] + 1, fault)
        cells = _cells(grid, details, name, wanted)
        if bad and (not cells or min(bad) <= (cells.header_line or 0)):
            raise InputError(*bad[min(bad)])
        if cells:
            yield title, cells.without(list(bad.values()))


def _columns_with(grid: Grid, names: Collection[str]) -> set[int]:
    """Return the columns in which one of the names occurs, and which may thus have it as their header."""
    folded = {name.casefold() for name in names}
    return {
        column
        for column, cells in enumerate(grid)
        if any(isinstance(cell, str) and cell.strip().casefold() in folded for cell in cells)
    }


def _read(source: Source, chosen: str | None) -> Iterator[tuple[str, Grid, Details]]:
    try:
        import python_calamine as calamine
    except ImportError:
        raise missing_extra(source.place(), "a workbook", "excel") from None
    with source.open() as stream:
        content = stream.read()
    try:
        book, details_of = calamine.load_workbook(io.BytesIO(content)), _details_reader(content)
        titles = [sheet.name for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet]
        if chosen is not None and chosen not in titles:
            remedy = f"Choose from {', '.join(map(repr, titles))}"
            raise InputError(source.place(), f"no sheet is called {chosen!r}", remedy)
        for title in titles if chosen is None else [chosen]:
            check_time()
            details = details_of(title) if details_of else Details()
            try:
                sheet = book.get_sheet_by_name(title, load_merged_cells=True)
                details.merged += sheet.merged_cell_ranges
            except calamine.MergedCellsNotSupported:  # in .ods, whose details have them
                sheet = book.get_sheet_by_name(title, load_merged_cells=False)
            rows = sheet.to_python(skip_empty_area=False, preserve_errors=True, empty_as_none=True)
            grid = list(map(list, zip(*rows, strict=True)))
            for position, error in _of_type(grid, calamine.CellError):
                details.add_error(position, error.value)
            if details_of is None:
                _doubt_early_times(grid, details)
            yield title, grid, details
    except (calamine.CalamineError, *_DAMAGE) as error:
        cause = f"not a valid workbook: {str(error).partition(chr(10))[0]}"
        raise InputError(source.place(), cause, "Check that the file is whole, and has no password") from None


def _details_reader(content: bytes) -> Callable[[str], Details] | None:
    """Return the reader of a sheet's details, or None for the binary formats, .xls and .xlsb."""
    if not content.startswith(b"PK"):
        return None
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "content.xml" in archive.namelist():
        return ods.Workbook(archive).details
    return None if "xl/workbook.bin" in archive.namelist() else xlsx.Workbook(archive).details


def _of_type(grid: Grid, kind: type) -> Iterator[tuple[Position, Any]]:
    for column, cells in enumerate(grid):
        if kind in set(map(type, cells)):
            yield from (((row, column), cell) for row, cell in enumerate(cells) if type(cell) is kind)


def _doubt_early_times(grid: Grid, details: Details) -> None:
    """Where the formats are unknown, a time in the first month of either date system may be one of over 24 hours."""
    for position, moment in _of_type(grid, dt.datetime):
        if moment.year in (1900, 1904) and moment.month == 1:
            remedy = "Give it the format [h]:mm if it is an elapsed time, or save the workbook as .xlsx"
            details.faults[position] = f"has either {moment} or a time of more than 24 hours", remedy


def _put(grid: Grid, row: int, column: int, value: object) -> None:
    """The grid ends at the last cell that Calamine has a value for, and grows if this one is beyond."""
    if column >= len(grid) or row >= len(grid[0]):
        grid += [[] for _ in range(len(grid), column + 1)]
        height = max(row + 1, len(grid[0]))
        for cells in grid:
            cells += [None] * (height - len(cells))
    grid[column][row] = value


def _cells(grid: Grid, details: Details, name: str, wanted: Collection[str]) -> Cells | None:
    """A merged cell counts in each of its rows, and below the header also in each of its columns that has a name."""
    merged = [(first, last) for first, last in details.merged if _value(grid, first) is not None]
    continued = _continued_lines(grid, merged)
    for (top, left), (bottom, right) in merged:
        for column in range(left, min(right + 1, len(grid))):
            rows = range(top, min(bottom + 1, len(grid[0])))
            grid[column][top : rows.stop] = [grid[left][top] if column == left else None] * len(rows)
    columns = [typed_cells.of_objects(_rounded(cells)) for cells in grid]
    margin = next((number for number, column in enumerate(columns) if column.lexical_forms.count()), None)
    if margin is None:
        return None
    lexical_forms, datatypes = (pl.concat_list(list(map(pl.lit, part))) for part in zip(*columns[margin:], strict=True))
    table = pl.select(cells=lexical_forms, datatypes=datatypes).with_row_index(LINE, 1)
    cells = _spread(of_rows(table, name, wanted, continued=continued), merged, margin, name)
    warnings = (*cells.warnings, *(f"{name}: {warning}" for warning in details.warnings))
    return cells._replace(rows=_widened(cells), warnings=warnings)


def _value(grid: Grid, position: Position) -> Any:
    row, column = position
    return grid[column][row] if column < len(grid) and row < len(grid[0]) else None


def _rounded(cells: list[Any]) -> list[Any]:
    return [float(f"{cell:.{_DIGITS}g}") if type(cell) is float and not cell.is_integer() else cell for cell in cells]


def _continued_lines(grid: Grid, merged: Merged) -> set[int]:
    """Return the lines that have only merged cells, one of which reaches into the next, as in a header of two rows."""
    starts = {first for first, _ in merged}
    return {
        row + 1
        for row in {top for (top, _), (bottom, _) in merged if bottom > top}
        if all(cells[row] is None or (row, column) in starts for column, cells in enumerate(grid))
    }


def _spread(cells: Cells, merged: Merged, margin: int, name: str) -> Cells:
    """Put each merged cell in all of its columns, unless it starts in the first: then it may be a heading."""
    repeats, headings = dict[int, list[int]](), []  # by column, the lines in which it repeats the one to its left
    for (top, left), (bottom, right) in merged:
        numbers = range(left - margin + 2, min(right - margin + 1, len(cells.header)) + 1)
        if top < (cells.header_line or 0) or not any(cells.header[number - 1] for number in numbers):
            continue
        if left == margin:
            headings.append((top, left))
            continue
        for number in numbers:
            repeats.setdefault(number, []).extend(range(top + 1, bottom + 2))
    rows = cells.rows
    for number, lines in sorted(repeats.items()):
        target, source = str(number), str(number - 1)
        rows = rows.with_columns(
            pl.when(pl.col(LINE).is_in(lines)).then(left_one).otherwise(right_one).alias(right_one)
            for left_one, right_one in ((source, target), (datatypes_of(source), datatypes_of(target)))
        )
    rows = rows.with_columns(pl.lit(None, pl.String).alias(str(n)) for n in repeats if _is_filler(cells, n))
    warnings = [
        f"{Place(name, position[0] + 1)}: the merged cell {reference(position)} is read in its first column only; "
        "remove the row if it is a heading"
        for position in sorted(headings)[:1]
    ]
    return cells._replace(rows=rows, warnings=tuple(warnings))


def _is_filler(cells: Cells, number: int) -> bool:
    """Say whether the column has neither a name nor values of its own."""
    return not cells.header[number - 1] and not cells.rows[str(number)].count()


def _widened(cells: Cells) -> pl.DataFrame:
    """Give one type to the cells of a column that differ only in how they are shown.

    A date among dates with times is a midnight, a time of day among elapsed times is one of those, and 123 below 007
    is an identifier too.
    """
    rows = cells.rows
    for column in cells.columns:
        text, datatype = pl.col(column.name), pl.col(datatypes_of(column.name))
        present = set(rows[datatypes_of(column.name)].filter(column.is_not_null()).unique())
        for narrow, wide, written in (
            (v.NUMBER, None, text),
            (DATE, v.INSTANT, text + "T00:00:00"),
            (TIME, DAY_TIME, text.str.replace("^(..):(..):(.*)$", "PT${1}H${2}M${3}S")),
        ):
            if {narrow, wide} <= present:
                rows = rows.with_columns(
                    pl.when(datatype == narrow).then(written).otherwise(text).alias(column.name),
                    pl.when(datatype == narrow)
                    .then(pl.lit(wide, DATATYPES))
                    .otherwise(datatype)
                    .alias(datatypes_of(column.name)),
                )
    return rows
