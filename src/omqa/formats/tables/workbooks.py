"""The sheets of a workbook, as the text that each cell shows."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from html import unescape

import polars as pl

from omqa.deadline import check_time
from omqa.errors import InputError, Place, missing_extra
from omqa.formats.source import Source
from omqa.formats.tables.cells import LINE

_NO_DAY = "^1899-12-3[01] "  # what a time of day comes with


def sheets(source: Source, wanted: str | None) -> Iterator[tuple[str, pl.DataFrame]]:
    """By name, the columns LINE and `cells` of each that has any."""
    try:
        import fastexcel
    except ImportError:
        raise missing_extra(source.place(), "a workbook", "excel") from None
    with source.open() as stream:
        content = stream.read()
    try:
        book, details = fastexcel.read_excel(content), _Details(content)
        if wanted is not None and wanted not in book.sheet_names:
            remedy = f"Choose from {', '.join(map(repr, book.sheet_names))}"
            raise InputError(source.place(), f"no sheet is called {wanted!r}", remedy)
        for name in book.sheet_names if wanted is None else [wanted]:
            check_time()
            texts, numbers = (
                book.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind) for kind in ("string", "float")
            )
            columns = dict(
                zip(
                    (c.absolute_index for c in texts.available_columns()),
                    map(_shown, texts.to_polars(), numbers.to_polars()),
                    strict=True,
                )
            )
            details.apply(name, columns, f"{source.name}#{name}")
            if any(column.count() for column in columns.values()):
                yield name, pl.select(cells=pl.concat_list(list(map(pl.lit, columns.values())))).with_row_index(LINE, 1)
    except (fastexcel.FastExcelError, zipfile.BadZipFile) as error:
        cause = f"not a valid workbook: {str(error).splitlines()[0]}"
        raise InputError(source.place(), cause, "Check that the file is whole, and has no password") from None


def _shown(texts: pl.Series, numbers: pl.Series) -> pl.Series:
    """fastexcel rounds to nine places, where a spreadsheet has fifteen digits, and gives each date a time."""
    rounded = (
        texts.str.contains(r"^-?[0-9]+(?:\.[0-9]+)?$") & (texts.cast(pl.Float64, strict=False) != numbers)
    ).arg_true()
    texts = texts.scatter(rounded, [f"{number:.15g}" for number in numbers[rounded]]) if len(rounded) else texts
    dates = texts.filter(texts.str.contains("^[0-9]{4}-[0-9]{2}-[0-9]{2} [0-9:.]+$"))
    texts = texts.str.replace(_NO_DAY, "")
    return texts.str.replace("^([-0-9]{10}) 00:00:00$", "$1") if dates.str.ends_with(" 00:00:00").all() else texts


class _Details:
    """What fastexcel does not tell: the cells that failed, and the formats of .xlsx that show 7 as 007."""

    def __init__(self, content: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None

    def apply(self, sheet: str, columns: dict[int, pl.Series], name: str) -> None:
        remedy = "Mend or clear the cell, and save the workbook in a spreadsheet program"
        if 'calcext:value-type="error"' in self._read("content.xml"):
            raise InputError(Place(name.rpartition("#")[0]), "a cell has an error in place of a value", remedy)
        text, widths = self._read(self._path(sheet)), self._widths()
        # #N/A is how a sheet says that there is no value.
        failed = (
            r'<c r="(\w+)"[^>]*?(?: t="e"[^>]*>(?!(?:<f.*?>)?<v>#N/A<)|><f(?:[^>]*/|[^<]*</f)>(?:<v ?/>|<v></v>)?</c>)'
        )
        for match in re.finditer(failed, text):
            if ' t="str"' not in match[0]:  # a formula that gives the empty text
                raise InputError(Place(name), f"the cell {match[1]} has an error, or a formula without a value", remedy)
        padded: dict[int, dict[int, str]] = {}
        for letters, row, style, digits in re.findall(
            r'<c r="([A-Z]+)([0-9]+)" s="([0-9]+)"(?: t="n")?><v>([0-9]+)</v>', text * bool(widths)
        ):
            if int(style) in widths:
                column = sum((ord(letter) - 64) * 26**i for i, letter in enumerate(reversed(letters))) - 1
                padded.setdefault(column, {})[int(row) - 1] = digits.zfill(widths[int(style)])
        for column, cells in padded.items():
            columns[column] = columns[column].scatter(list(cells), list(cells.values()))

    def _widths(self) -> dict[int, int]:
        """By style."""
        styles = self._read("xl/styles.xml")
        formats = {own["numFmtId"]: own["formatCode"] for own in _elements("numFmt", styles)}
        cells = _elements("xf", styles.partition("<cellXfs")[2].partition("</cellXfs>")[0])
        codes = (formats.get(own.get("numFmtId", ""), "") for own in cells)
        return {style: len(code) for style, code in enumerate(codes) if re.fullmatch("00+", code)}

    def _path(self, sheet: str) -> str:
        ids = [own.get("r:id") for own in _elements("sheet", self._read("xl/workbook.xml")) if own.get("name") == sheet]
        targets = (
            own["Target"]
            for own in _elements("Relationship", self._read("xl/_rels/workbook.xml.rels"))
            if own.get("Id") in ids
        )
        return next((target[1:] if target[0] == "/" else f"xl/{target}" for target in targets), "")

    def _read(self, path: str) -> str:
        with suppress(KeyError):
            return self._archive.read(path).decode(errors="replace") if self._archive else ""
        return ""


def _elements(name: str, text: str) -> list[dict[str, str]]:
    """The attributes of each."""
    tags = re.findall(rf"<{name}((?:\s+[\w:]+=\"[^\"]*\")*)\s*/?>", text)
    return [{key: unescape(value) for key, value in re.findall(r'([\w:]+)="([^"]*)"', tag)} for tag in tags]
