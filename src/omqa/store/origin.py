"""Where a fact was stated: at a line of a file, in a row of a table, or in a row of a database."""

from typing import NamedTuple

from omqa.data.coded import Codes
from omqa.errors import Place


class Rows(NamedTuple):
    """The rows that a database gave, by the values of the columns that tell them apart."""

    keys: dict[str, Codes]

    def title(self, row: int) -> str:
        """Describe a row. The first is row 1."""
        keys = (f"{name} = {texts[int(codes[row - 1])]}" for name, (texts, codes) in self.keys.items())
        return f"the row with {', '.join(keys)}" if self.keys else f"row {row}"


class Origin(NamedTuple):
    """An input. Each of its facts adds only a line, which for a database is the position of a row."""

    name: str
    rows: Rows | None = None

    def place(self, line: int | None) -> Place:
        if self.rows is not None and line is not None:
            return Place(f"{self.name}, {self.rows.title(line)}")
        return Place(self.name, line)
