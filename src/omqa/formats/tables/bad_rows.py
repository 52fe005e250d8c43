"""Rows of a table or a database that cannot be read. The first is an error, unless all are to be skipped."""

from collections.abc import Iterable
from typing import NamedTuple

from omqa import remedies
from omqa.errors import InputError, Place
from omqa.report import count, listing


class BadRow(NamedTuple):
    place: Place
    cause: str
    remedy: str

    def error(self) -> InputError:
        return InputError(self.place, self.cause, f"{self.remedy}. To skip such rows, {remedies.SKIP_BAD_ROWS}")


class BadRows:
    """Those of one table, each with its first fault."""

    def __init__(self, tolerant: bool) -> None:
        self._tolerant = tolerant
        self.by_position: dict[int, BadRow] = {}

    def add(self, position: int, row: BadRow) -> None:
        if not self._tolerant:
            raise row.error()
        self.by_position.setdefault(position, row)


def skipping(name: str, rows: Iterable[BadRow]) -> list[str]:
    """Return the warning that lists these rows, if there are any."""
    faults = [(row.place, row.cause) for row in sorted(rows, key=lambda row: row.place.line or 0)]
    opening = f"{Place(name)}: skipped {count(len(faults), 'row')} that cannot be read:"
    return ["\n".join([opening, *listing(faults)])] if faults else []
