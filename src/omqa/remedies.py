"""The remedies that name an option, as Python, the command line, the endpoint and the page each offer it.

A message is always made in Python's words, since it may be made in one process and shown by another. The command line
and the server reword it where they show it.
"""

import json
import re
import shlex
from collections.abc import Sequence
from functools import partial
from typing import Literal

Surface = Literal["command line", "endpoint", "page"]

_WORDINGS: dict[str, dict[Surface, str]] = {}


def _remedy(python: str, command_line: str, endpoint: str | None = None, page: str | None = None) -> str:
    """Without words of their own, the endpoint and the page show those of the command that started them."""
    _WORDINGS[python] = {
        "command line": command_line,
        "endpoint": endpoint or command_line,
        "page": page or endpoint or command_line,
    }
    return python


ALLOW_INCOMPLETE = _remedy(
    "pass allow_incomplete=True",
    "pass --allow-incomplete",
    "add the parameter allow-incomplete=true",
    "start omqa serve with --allow-incomplete",
)
W3C = _remedy("pass w3c=True", "pass --w3c", "add the parameter w3c=true", "start omqa serve with --w3c")
# A query is also read by `why` and `width`, which lack the option.
QUERY_WITH_W3C = _remedy(
    "call query with w3c=True",
    "run omqa query with --w3c",
    "add the parameter w3c=true",
    "start omqa serve with --w3c",
)
UPDATE_STATED = _remedy("update with stated=True", "pass --stated", "add the parameter infer=false")
UNIQUE_NAMES = _remedy("load with unique_names=True", "pass --unique-names", "start omqa serve with --unique-names")
FETCH_IMPORTS = _remedy("load with fetch_imports=True", "pass --fetch-imports", "start omqa serve with --fetch-imports")
IGNORE_UNSUPPORTED = _remedy(
    "load with ignore_unsupported=True", "pass --ignore-unsupported", "start omqa serve with --ignore-unsupported"
)
SKIP_BAD_ROWS = _remedy("load with tolerant=True", "pass --tolerant", "start omqa serve with --tolerant")
CONFLICTS = _remedy(
    "Call conflicts() for the facts at fault, or load with tolerant=True to answer from the others",
    "Run omqa check --conflicts for the facts at fault, or pass --tolerant to answer from the others",
    "Run omqa check --conflicts for the facts at fault, or start omqa serve with --tolerant to answer from the others",
)
LIST_CONFLICTS = _remedy("conflicts() lists them", "omqa check --conflicts lists them")
INPUT_FORMAT = _remedy("name the format with the argument `format`", "name the format with --input-format")
ENCODING = _remedy("load with its code page, as in encoding='cp1252'", "name its code page, as in --encoding cp1252")
MAPPING = _remedy("Give it as omqa.Mapping(mapping, database)", "Give it with --database, and a --mapping")
NEW_ONLY = _remedy("Pass new_only=True", "Pass --new-only")
EQUIVALENCES = _remedy("add 'equivalent-class' to the argument `axioms`", "add equivalent-class to --axioms")
SURROGATES = _remedy(
    "Take the lone surrogates out of it",
    "Save it in a file, and give --query-file",
    "Take the lone surrogates out of it",
)


_CLOSING = re.compile(r"load with closed=\[(\"[^\n]*?\")\]")


def closing(names: Sequence[str]) -> str:
    """Return the remedy of closing these classes and properties."""
    return f"load with closed={json.dumps(list(names), ensure_ascii=False)}"


def _closing_on(surface: Surface, match: re.Match[str]) -> str:
    flags = " ".join(f"--closed {shlex.quote(name)}" for name in re.findall(r'"([^"]*)"', match[1]))
    return f"pass {flags}" if surface == "command line" else f"start omqa serve with {flags}"


def reworded(message: str, surface: Surface) -> str:
    """The message, with each of its remedies in the words of the surface."""
    message = _CLOSING.sub(partial(_closing_on, surface), message)
    return re.sub("|".join(map(re.escape, _WORDINGS)), lambda match: _WORDINGS[match[0]][surface], message)
