"""What can go wrong, and where."""

import re
import sys
import warnings
from collections.abc import Iterable
from types import FrameType
from typing import Any, NamedTuple

from omqa.policy import policy

PASSWORD_KEYWORD = r"(?:password|passwd|pwd|secret)\s*="


def without_password(word: str) -> str:
    """For a connection string that was given in the place of a file. As a path, a URL has lost a slash."""
    word = re.sub(r"(?s)(\w\w:[/\\]+[^:/\\]*:).*@", r"\1***@", word)
    return re.sub(f"(?is)({PASSWORD_KEYWORD}).*", r"\1***", word)


class Place(NamedTuple):
    """A file, and a line in it where the reader knows one."""

    file: str
    line: int | None = None

    def __str__(self) -> str:
        file = without_password(self.file)
        return file if self.line is None else f"{file}:{self.line}"


class OmqaError(Exception):
    """The base of omqa's exceptions."""


class InputError(OmqaError):
    """A file or a query that cannot be read. The message has the place, the cause and a remedy."""

    _offset: int | None = None  # of the fault in the text of a query, for an editor to mark

    def __init__(self, place: Place, cause: str, remedy: str) -> None:
        super().__init__(place, cause, remedy)
        self.file, self.line = place
        self.cause = cause
        self.remedy = remedy

    def _at(self, offset: int | None) -> "InputError":
        self._offset = offset
        return self

    def __str__(self) -> str:
        return f"{Place(self.file, self.line)}: {self.cause}. {self.remedy}."


class StoreError(InputError):
    """A store is damaged, or cannot be read or written."""


class StoreBusyError(StoreError):
    """Another writer has the store."""


def offset_of(error: InputError) -> int | None:
    """Return the position of the fault in the text of a query, if the parser knew it."""
    return error._offset


def missing_extra(place: Place, what: str, extra: str) -> InputError:
    remedy = f"Install it in omqa's folder, with: pip install '.[{extra}]'"
    return InputError(place, f"{what} needs the extra omqa[{extra}]", remedy)


class InconsistentError(OmqaError):
    """The ontology and the data have no model, or would have none after a change."""

    def __init__(
        self,
        message: str = "the ontology and the data have no model",
        near: tuple[str, ...] = (),
        conflict: Any = None,
    ) -> None:
        super().__init__(message)
        self.conflict = conflict  # the Explanation of why a change is refused
        self.near = near  # some constants at the contradiction


class UndecidedError(OmqaError):
    """No verdict was reached. This never means "no"."""


class OutOfTimeError(UndecidedError):
    pass


class TooManyRowsError(UndecidedError):
    """A relation is too large to list."""

    def __init__(self, what: str, rows: int, at_least: bool = False) -> None:
        super().__init__(what, rows, at_least)

    def __str__(self) -> str:
        what, rows, at_least = self.args
        size = f"{what} has {'at least ' * at_least}{rows:,} rows, and omqa lists at most {policy().max_rows:,}"
        return f"{size}; select fewer variables, or put a name in the place of one"


class OmqaWarning(UserWarning):
    """Answers may be missing, or the input probably does not say what was meant."""


def warn(messages: Iterable[str]) -> None:
    """At the first caller outside omqa."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("omqa", "contextlib"):
        frame, level = frame.f_back, level + 1
    for message in dict.fromkeys(messages):
        warnings.warn(message, OmqaWarning, stacklevel=level)
