"""Names and literals as the text syntaxes (.omq, .kx and rules) write them."""

import re
from collections.abc import Mapping

import polars as pl

from omqa.errors import InputError, Place
from omqa.logic.notation import BARE as BARE
from omqa.logic.notation import LETTERS
from omqa.logic.notation import NUMBER as NUMBER
from omqa.logic.terms import literal
from omqa.logic.vocabulary import OWL_NOTHING, OWL_THING, STANDARD_PREFIXES, XSD

# These patterns are read by both Python and Polars, and are possessive for the reason that `logic.notation` gives.
LETTER = f"[{LETTERS}]"
IRI = r'<[^<>"\x00-\x1f]*>'
# Where < also compares, an IRI with a space must start with a letter to be told from that.
PLAIN_IRI = r'<[^<>\s]*>|<[A-Za-z][^<>"\n]*>'
SCHEME = "[A-Za-z][A-Za-z0-9+.-]*:"
UNDOTTED_NAME = f"(?:{IRI}|(?:{BARE})?:[{LETTERS}%/-]*|{BARE})"
NAME = rf"(?:{IRI}|(?:{BARE})?:(?:\.?[{LETTERS}%/-])*+|{BARE})"
STRING = r'"(?:[^"\\\n]|\\.)*+"'
QUOTED = rf"{STRING}(?:@[A-Za-z]+(?:-[A-Za-z0-9]+)*+|\^\^{NAME})?"
LITERAL = rf"(?:{QUOTED}|{NUMBER})"
PREFIX = rf"(?i:@?prefix)\s+((?:{BARE})?):\s*({IRI})"

BUILT_IN_CLASSES = {"Thing": OWL_THING, "Nothing": OWL_NOTHING}
_ESCAPES = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f", '"': '"', "'": "'", "\\": "\\"}


def without_comment(text: pl.Expr, iri: str = PLAIN_IRI) -> pl.Expr:
    return text.str.replace_all(rf"({STRING}|{iri})|#.*", "$1").str.strip_chars()


def unescaped(text: str, place: Place) -> str:
    def character(escape: re.Match[str]) -> str:
        code = int(escape[1][1:], 16) if len(escape[1]) > 1 else None
        if escape[1] not in _ESCAPES and (code is None or code > 0x10FFFF or 0xD800 <= code <= 0xDFFF):
            raise InputError(place, f"{escape[0]} is not an escape", "Write a backslash as \\\\")
        return _ESCAPES[escape[1]] if code is None else chr(code)

    return re.sub(r"\\(u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|.)", character, text)


def is_literal_token(token: str) -> bool:
    return token in ("true", "false") or re.fullmatch(LITERAL, token) is not None


class Prefixes:
    """The prefixes of one file. They hold in all of it, wherever they are declared."""

    def __init__(self, inherited: Mapping[str, str] = STANDARD_PREFIXES, blank: str | None = None) -> None:
        self.declared: dict[str, str] = {}
        self._known = dict(inherited) | ({} if blank is None else {"_": blank})

    def declare(self, statement: str, place: Place) -> bool:
        """Record the statement if it declares a prefix, and say whether it does."""
        match = re.fullmatch(rf"{PREFIX}\s*\.?", statement)
        if match is None:
            return False
        name, namespace = match[1], match[2][1:-1]
        if self.declared.setdefault(name, namespace) != namespace:
            raise InputError(place, f"the prefix {name}: is declared with two IRIs", "Give the second another name")
        self._known[name] = namespace
        return True

    def name(self, token: str, place: Place) -> str:
        if token.startswith("<"):
            return token[1:-1]
        if ":" not in token:
            return self.declared.get("", "") + token
        prefix, _, local = token.partition(":")
        if prefix not in self._known:
            remedy = f"Declare it, as in: prefix {prefix}: <http://example.org/>, or write a full IRI in <brackets>"
            raise InputError(place, f"the prefix {prefix}: is not declared", remedy)
        return self._known[prefix] + local

    def class_name(self, token: str, place: Place) -> str:
        return BUILT_IN_CLASSES.get(token) or self.name(token, place)

    def literal(self, token: str, place: Place) -> str:
        if not token.startswith('"'):
            kind = (
                "boolean"
                if token.isalpha()
                else "double"
                if "e" in token.lower()
                else "decimal"
                if "." in token
                else "integer"
            )
            return literal(token, XSD + kind)

        body, _, tail = token[1:].rpartition('"')
        lexical = unescaped(body, place)
        return literal(lexical, self.name(tail[2:], place)) if tail[:1] == "^" else literal(lexical, language=tail[1:])

    def term(self, token: str, place: Place) -> str:
        return self.literal(token, place) if is_literal_token(token) else self.name(token, place)

    def column(self, tokens: pl.Series, lines: pl.Series, file: str, literals: bool = False) -> pl.Series:
        """Apply `term` to a column of tokens. Unless `literals` is set, only a token in quotes is a literal."""
        token = pl.col("token")
        frame = pl.DataFrame({"token": tokens, "line": lines})
        prefix, local = token.str.splitn(":", 2).struct[0], token.str.splitn(":", 2).struct[1]
        special = token.str.contains(f"^(?:{LITERAL}|true|false)$") if literals else token.str.starts_with('"')
        names = frame.select(
            pl.when(special)
            .then(None)
            .when(token.str.starts_with("<"))
            .then(token.str.strip_prefix("<").str.strip_suffix(">"))
            .when(token.str.contains(":", literal=True))
            .then(prefix.replace_strict(self._known, default=None) + local)
            .otherwise(pl.lit(self.declared.get("", "")) + token)
        ).to_series()
        rest = frame.filter(names.is_null()).unique("token", keep="first", maintain_order=True)
        terms = {text: self.term(text, Place(file, line)) for text, line in rest.iter_rows()}
        return names.fill_null(tokens.replace_strict(terms, default=None)) if terms else names
