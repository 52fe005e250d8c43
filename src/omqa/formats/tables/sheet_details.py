"""What Calamine does not tell about a sheet, or tells wrongly. It is read from the XML of .xlsx and .ods files."""

from collections.abc import Callable
from dataclasses import dataclass, field
from string import ascii_uppercase
from xml.parsers import expat
from zipfile import ZipFile

from omqa.deadline import check_time

Position = tuple[int, int]  # the row and the column, from 0
Attributes = dict[str, str]

NO_VALUE = "#N/A"  # the error by which a sheet says that a value is missing
UNCALCULATED = "has a formula without a value", "Open the workbook in a spreadsheet program, and save it"

_BLOCK = 1 << 20


@dataclass
class Details:
    values: dict[Position, object] = field(default_factory=dict)  # in place of those that Calamine gives
    faults: dict[Position, tuple[str, str]] = field(default_factory=dict)  # what is wrong with a cell, and the remedy
    merged: list[tuple[Position, Position]] = field(default_factory=list)  # the first and the last cell of each
    warnings: list[str] = field(default_factory=list)

    def add_error(self, position: Position, error: str) -> None:
        if error == NO_VALUE:
            self.values[position] = None
        else:
            self.faults[position] = f"has an error, {error}", "Mend or clear the cell"


def reference(position: Position) -> str:
    """Return the name of a cell, such as B2."""
    letters, column = "", position[1] + 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = ascii_uppercase[letter] + letters
    return f"{letters}{position[0] + 1}"


def parse(
    archive: ZipFile,
    path: str,
    start: Callable[[str, Attributes], None],
    text: Callable[[str], None] | None = None,
    end: Callable[[str], None] | None = None,
) -> None:
    """A name that has a namespace comes after that and a space."""

    def refuse(*_: object) -> None:
        raise expat.ExpatError(f"{path} declares an entity")

    parser = expat.ParserCreate(namespace_separator=" ")
    parser.buffer_text = True
    parser.StartElementHandler, parser.CharacterDataHandler, parser.EndElementHandler = start, text, end
    parser.EntityDeclHandler = refuse
    with archive.open(path) as stream:
        while block := stream.read(_BLOCK):
            check_time()
            parser.Parse(block)
    parser.Parse(b"", True)
