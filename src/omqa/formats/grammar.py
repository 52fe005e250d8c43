"""Parsers for the text syntaxes, with errors that say what was found and what was expected."""

import re
from functools import cache
from typing import TYPE_CHECKING

from omqa.errors import InputError, Place
from omqa.formats import names

if TYPE_CHECKING:
    from lark import Lark, Token, Tree

_MAX_NESTING = 100
_DESCRIPTIONS = {
    "NAME": "a name",
    "UNDOTTED_NAME": "a property",
    "LITERAL": "a literal",
    "VARIABLE": "a ?variable",
    "DECLARATION": "a prefix declaration",
    "COMPARISON": "a comparison",
    "_THEN": "o",
    "COUNT": "a number",
    "_RULE": "Rule:",
    "_IMPLIES": "->",
    "$END": "the end",
}


def keyword(terminal: str, *spellings: str, before: str = "") -> str:
    """A terminal for whole words in any letter case, and for symbols. The pattern `before` must follow a word."""
    ways = [re.escape(sign) for sign in spellings if not sign.isalpha()]
    if words := "|".join(filter(str.isalpha, spellings)):  # folding the case of all letters is slow to compile
        ways.insert(0, rf"(?:{words})(?-i:(?!-?{names.LETTER}|:))" + (f"(?={before})" if before else ""))
    _DESCRIPTIONS[terminal] = spellings[0]
    return f"{terminal}.3: /{'|'.join(ways)}/i\n"


def terminal(name: str, pattern: str) -> str:
    return f"{name}: /{pattern.replace('/', chr(92) + '/')}/\n"


TERMS = (
    terminal("NAME", names.NAME) + terminal("LITERAL.2", rf"{names.LITERAL}(?!-?{names.LETTER}|:)") + "%ignore /\\s+/\n"
)


@cache
def _parser(grammar: str) -> "Lark":
    from lark import Lark

    return Lark(grammar, parser="lalr")


def parse(grammar: str, text: str, place: Place, remedy: str) -> "Tree[Token]":
    """`place` is that of the first line of the text."""
    from lark import UnexpectedCharacters, UnexpectedToken

    parser = _parser(grammar)
    try:
        return parser.parse(text)
    except (UnexpectedCharacters, UnexpectedToken) as error:
        if isinstance(error, UnexpectedToken):
            found, allowed = (
                "the end" if error.token.type == "$END" else repr(str(error.token)),
                error.accepts or error.expected,
            )
        else:
            found, allowed = repr(error.char), error.allowed
        expected = sorted(
            {_DESCRIPTIONS.get(name) or repr(parser.get_terminal(name).pattern.value) for name in allowed}
        )
        cause = f"found {found}, expected {' or '.join(filter(None, [', '.join(expected[:-1]), expected[-1]]))}"
        own = Place(place.file, (place.line or 1) + max(error.line, 1) - 1)
        raise InputError(own, cause, remedy)._at(
            len(text.rstrip()) if found == "the end" else error.pos_in_stream
        ) from None


def check_nesting(depth: int, place: Place) -> None:
    if depth > _MAX_NESTING:
        raise InputError(place, f"an expression is nested more than {_MAX_NESTING} deep", "Give a name to a part of it")
