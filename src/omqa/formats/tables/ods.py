"""The details of the sheets of OpenDocument (ODF 1.3, part 3, section 9)."""

import datetime as dt
import re
from itertools import product
from zipfile import ZipFile

from omqa.formats.tables.sheet_details import UNCALCULATED, Attributes, Details, Position, parse
from omqa.formats.tables.typed_cells import DATE, Untyped
from omqa.logic.python_values import python_value
from omqa.logic.terms import literal
from omqa.logic.values import DURATION, INSTANT

_OFFICE, _TABLE, _TEXT = (f"urn:oasis:names:tc:opendocument:xmlns:{name}:1.0 " for name in ("office", "table", "text"))
_LIBREOFFICE_TYPE = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0 value-type"
_CELLS = _TABLE + "table-cell", _TABLE + "covered-table-cell"
_ERROR = re.compile("#N/A|#[A-Z/0]+[!?]|Err:[0-9]+")


class Workbook:
    def __init__(self, archive: ZipFile) -> None:
        self._sheets: dict[str, Details] = {}
        self._details, self._texts, self._cell = Details(), list[str](), Attributes()
        self._row = self._column = self._height = 0
        self._shown: str | None = None  # the last paragraph of the cell
        parse(archive, "content.xml", self._start, self._texts.append, self._end)

    def details(self, sheet: str) -> Details:
        return self._sheets.get(sheet, Details())

    def _start(self, name: str, attributes: Attributes) -> None:
        if name in _CELLS:
            self._cell, self._shown = attributes, None
        elif name == _TEXT + "p":
            self._texts.clear()
        elif name == _TABLE + "table-row":
            self._column, self._height = 0, int(attributes.get(_TABLE + "number-rows-repeated", 1))
        elif name == _TABLE + "table":
            self._details = self._sheets[attributes.get(_TABLE + "name", "")] = Details()
            self._row = 0

    def _end(self, name: str) -> None:
        if name in _CELLS:
            width = int(self._cell.get(_TABLE + "number-columns-repeated", 1))
            rows, columns = (int(self._cell.get(f"{_TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns"))
            has_content = self._shown or _OFFICE + "value-type" in self._cell or _TABLE + "formula" in self._cell
            if has_content and name == _CELLS[0]:
                repeats = range(self._row, self._row + self._height), range(self._column, self._column + width)
                for row, column in product(*repeats):
                    self._read_cell((row, column))
                    if rows * columns > 1:
                        self._details.merged.append(((row, column), (row + rows - 1, column + columns - 1)))
            self._column += width
        elif name == _TEXT + "p":
            self._shown = "".join(self._texts)
        elif name == _OFFICE + "annotation":
            self._shown = None
        elif name == _TABLE + "table-row":
            self._row += self._height

    def _read_cell(self, position: Position) -> None:
        cell, shown, details = self._cell, self._shown or "", self._details
        kind, has_formula = cell.get(_OFFICE + "value-type"), _TABLE + "formula" in cell
        if cell.get(_LIBREOFFICE_TYPE) == "error" or (has_formula and _ERROR.fullmatch(shown)):
            details.add_error(position, shown)
        elif kind is None and self._shown is None:
            details.faults[position] = UNCALCULATED
        elif kind is None:
            details.values[position] = shown
        elif kind == "time":
            span = python_value(literal(cell.get(_OFFICE + "time-value", ""), DURATION))
            if isinstance(span, dt.timedelta):
                details.values[position] = span if span.days else (dt.datetime.min + span).time()
        elif kind == "date" and "T" in (moment := cell.get(_OFFICE + "date-value", "")):
            details.values[position] = python_value(literal(moment, INSTANT))
            if moment.endswith("T00:00:00"):  # as in the other formats, where a day is its midnight
                details.values[position] = python_value(literal(moment.partition("T")[0], DATE))
        elif kind == "float" and re.fullmatch("0[0-9]+", shown) and float(shown) == float(cell[_OFFICE + "value"]):
            details.values[position] = Untyped(shown)
