"""The comments, strings and lines that functional and Manchester syntax have in common."""

import re

GAP = r"\s*+(?:\#[^\r\n]*+\s*+)*+"
QUOTED = r'"[^"\\]*+(?:\\[\s\S][^"\\]*+)*+"'
LANGUAGE = r"[A-Za-z][A-Za-z0-9_-]*+"

_ESCAPE = re.compile(r'\\(["\\])')


def unquoted(token: str) -> str:
    """Only a quote and a backslash have an escape. Any other backslash is itself, as in a pattern."""
    return _ESCAPE.sub(r"\1", token[1:-1]) if "\\" in token else token[1:-1]


def shown(token: str) -> str:
    if token == '"':
        return "a string that is never closed"
    return repr(token[:60]) if token else "the end of the file"


class Lines:
    """Finds the line of an offset. That takes time in the distance from the offset last asked for."""

    def __init__(self, text: str) -> None:
        self._text, self._offset, self._line = text, 0, 1
        self._end = len(text.rstrip())

    def at(self, offset: int) -> int:
        offset = min(offset, self._end)
        self._line += self._text.count("\n", self._offset, offset) - self._text.count("\n", offset, self._offset)
        self._offset = offset
        return self._line
