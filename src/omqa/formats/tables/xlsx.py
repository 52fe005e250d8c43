"""The details of the sheets of Office Open XML (ECMA-376, part 1, section 18).

Elements are known by their local names, since the strict and the transitional form differ in their namespaces.
"""

import datetime as dt
import posixpath
from collections.abc import Mapping
from functools import cache
from zipfile import ZipFile

from omqa.formats.tables import number_formats
from omqa.formats.tables.sheet_details import UNCALCULATED, Attributes, Details, Position, parse, reference
from omqa.formats.tables.typed_cells import Untyped

_LAST_DAY = 2_958_465  # 9999-12-31
_DAYS_TO_1904 = 1462
_NO_SUCH_DAY = 60  # 1900-02-29
_MAX_ELAPSED = 366  # days; a larger number that is shown as a time of day is a date with a time


class Workbook:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._parts = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        main = next((path for kind, path in self._related("").values() if kind == "officeDocument"), "xl/workbook.xml")
        related = self._related(main)
        self._paths: dict[str, str] = {}
        self._from_1904 = self._is_stale = False
        for name, attributes in self._elements(main):
            if name == "sheet" and attributes.get("id") in related:
                self._paths[attributes["name"]] = related[attributes["id"]][1]
            self._from_1904 |= name == "workbookPr" and attributes.get("date1904") in ("1", "true")
            self._is_stale |= name == "calcPr" and attributes.get("fullCalcOnLoad") in ("1", "true")
        self._formats = self._formats_in(next((p for kind, p in related.values() if kind == "styles"), "xl/styles.xml"))

    def details(self, sheet: str) -> Details:
        reader = _SheetReader(self._formats, self._from_1904)
        parse(self._archive, self._parts[self._paths[sheet].lower()], reader.start, reader.texts.append)
        reader.finish_cell()
        if self._is_stale and reader.first_formula and reader.only_zeros:  # as XlsxWriter leaves them
            reader.details.warnings.append(
                f"all formulas, from {reference(reader.first_formula)} on, have the value 0, and may never have been "
                "calculated; recalculate the workbook in a spreadsheet program, and save it"
            )
        return reader.details

    def _related(self, part: str) -> dict[str, tuple[str, str]]:
        """Return the type and the path of each relationship of the part, by its identifier."""
        folder, file = posixpath.split(part)
        return {
            attributes["Id"]: (
                posixpath.basename(attributes.get("Type", "")),
                posixpath.normpath(posixpath.join(folder, attributes["Target"])).lstrip("/"),
            )
            for name, attributes in self._elements(posixpath.join(folder, "_rels", f"{file}.rels"))
            if name == "Relationship"
        }

    def _formats_in(self, part: str) -> dict[str, tuple[str, str]]:
        """Return the kind and the code of the number format of each style, unless it is a plain one."""
        codes, identifiers, within = dict(number_formats.BUILT_IN), [], ""
        for name, attributes in self._elements(part):
            if name in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
                within = name
            elif (within, name) == ("numFmts", "numFmt"):
                codes[int(attributes["numFmtId"])] = attributes.get("formatCode", "")
            elif (within, name) == ("cellXfs", "xf"):
                identifiers.append(int(attributes.get("numFmtId", 0)))
        styles = ((str(style), codes.get(identifier, "")) for style, identifier in enumerate(identifiers))
        return {style: (kind, code) for style, code in styles if (kind := number_formats.kind_of(code))}

    def _elements(self, part: str) -> list[tuple[str, Attributes]]:
        elements = []

        def start(name: str, attributes: Attributes) -> None:
            elements.append((_local(name), {_local(key): value for key, value in attributes.items()}))

        if part.lower() in self._parts:
            parse(self._archive, self._parts[part.lower()], start)
        return elements


class _SheetReader:
    """A cell ends where the next element starts that is no formula or value, which saves a call for each end tag."""

    def __init__(self, formats: Mapping[str, tuple[str, str]], from_1904: bool) -> None:
        self._formats, self._from_1904 = formats, from_1904
        self.details, self.texts = Details(), list[str]()
        self.first_formula: Position | None = None
        self.only_zeros = True  # among the values of the formulas
        self._row, self._has_formula, self._has_value = -1, False, False
        self._cell: Attributes | None = None
        self._is_notable = False  # most cells need no second look
        self._reference, self._steps = "", -1  # the last reference in the row, and the cells without one since

    def start(self, name: str, attributes: Attributes) -> None:
        name = _local(name)
        if name == "v":
            self._has_value = True
            self.texts.clear()
        elif name == "f":
            self._has_formula, self._is_notable = True, self._cell is not None
        else:
            if self._is_notable:
                self.finish_cell()
            if name == "c":
                self._cell, self._has_formula, self._has_value = attributes, False, False
                self._is_notable = attributes.get("s", "0") in self._formats or attributes.get("t") == "e"
                if "r" in attributes:
                    self._reference, self._steps = attributes["r"], 0
                else:
                    self._steps += 1
                return
            self._cell = None
            if name == "row":
                self._row = int(attributes["r"]) - 1 if "r" in attributes else self._row + 1
                self._reference, self._steps = "", -1

    def finish_cell(self) -> None:
        cell, self._is_notable = self._cell, False
        if cell is None:
            return
        kind, style = cell.get("t", "n"), cell.get("s", "0")
        value = "".join(self.texts).strip() if self._has_value else ""
        if self._has_formula:
            self.first_formula = self.first_formula or self._position()
            self.only_zeros &= value == "0"
            is_text = kind == "inlineStr" or (kind == "str" and self._has_value)
            if not value and not is_text:
                self.details.faults[self._position()] = UNCALCULATED
        if value and kind == "e":
            self.details.add_error(self._position(), value)
        elif value and kind == "n" and style in self._formats:
            self._formatted(float(value), *self._formats[style])

    def _formatted(self, number: float, kind: str, code: str) -> None:
        if kind == "padded":
            if number >= 0 and number.is_integer() and (shown := number_formats.padded(int(number), code)):
                self.details.values[self._position()] = Untyped(shown)
        elif kind == "time":
            if number < 0:
                self.details.values[self._position()] = dt.timedelta(milliseconds=round(number * 86_400_000))
            elif number == 1:
                self.details.values[self._position()] = dt.time()
            elif 1 < number <= _MAX_ELAPSED:
                remedy = "Give it the format [h]:mm if it is an elapsed time"
                self.details.faults[self._position()] = "shows a time of day, but has more than 24 hours", remedy
        elif self._from_1904 and 0 <= number < 1:
            self.details.values[self._position()] = _in_first_day_of_1904(number)
        elif not 0 < number < _LAST_DAY + 1 - _DAYS_TO_1904 * self._from_1904 or (
            int(number) == _NO_SUCH_DAY and not self._from_1904
        ):
            cause = f"has the format of a date, but {number:.15g} is the number of no day"
            self.details.faults[self._position()] = cause, "Mend or clear the cell, or give it another format"

    def _position(self) -> Position:
        letters = self._reference.rstrip("0123456789")
        row = int(self._reference[len(letters) :]) - 1 if letters else self._row
        return row, _column(letters or "A") + self._steps


def _in_first_day_of_1904(fraction: float) -> dt.date:
    day = dt.datetime(1904, 1, 1)
    return day + dt.timedelta(milliseconds=round(fraction * 86_400_000)) if fraction else day.date()


@cache
def _local(name: str) -> str:
    return name.rpartition(" ")[2]


@cache
def _column(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1
