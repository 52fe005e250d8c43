"""The tokens of a SPARQL query, with its names resolved."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple
from urllib.parse import urljoin

from omqa.deadline import check_time
from omqa.errors import InputError, Place
from omqa.formats.grammar import check_nesting
from omqa.formats.names import LETTER, SCHEME, Prefixes, unescaped
from omqa.logic.queries import Term, Variable
from omqa.logic.terms import literal

_LOCAL = rf"(?:{LETTER}|[:\u00b7-]|%[0-9A-Fa-f]{{2}}|\\[-_~.!$&'()*+,;=/?#@%])"
_TOKEN = re.compile(
    rf"""(?P<space>\s+|\#[^\r\n]*)
    |(?P<iri><[^<>"{{}}|^`\x00-\x20]*>)
    |(?P<string>(?:"{{3}}(?:[^"\\]|\\.|"(?!""))*+"{{3}}|'{{3}}(?:[^'\\]|\\.|'(?!''))*+'{{3}}
        |"(?:[^"\\\r\n]|\\.)*+"|'(?:[^'\\\r\n]|\\.)*+')(?:\s*@[A-Za-z]+(?:-[A-Za-z0-9]+)*)?)
    |(?P<variable>[?$]{LETTER}+)
    |(?P<blank>_:{LETTER}(?:\.*(?:{LETTER}|-))*+)
    |(?P<number>[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)[eE][+-]?[0-9]+|[0-9]*\.[0-9]+|[0-9]+))
    |(?P<name>(?:{LETTER}(?:\.*(?:{LETTER}|-))*+)?:(?:{_LOCAL}(?:\.*{_LOCAL})*+)?)
    |(?P<word>{LETTER}+)
    |(?P<sign>&&|\|\||[!<>]=|\^\^|\S)""",
    re.VERBOSE,
)
_LESS = re.compile(r"<(?:[?$=]|.*&&[?$(])")
_CLOSING = {"{": "}", "(": ")", "[": "]"}


class Token(NamedTuple):
    kind: str
    text: str  # a word is in capitals
    line: int
    offset: int


class Tokens:
    def __init__(self, text: str, name: str, prefixes: Mapping[str, str], bindings: Mapping[str, str]) -> None:
        self.bindings = bindings
        self._name, self.prefixes, self.base = name, dict(prefixes), ""
        self.all: list[Token] = []
        self.partner: dict[int, int] = {}  # the position of the bracket that closes each
        self.position, line, offset, opened = 0, 1, 0, list[int]()
        for kind, word in _words(text, lambda: bool(opened) and self._compares(opened[-1])):
            if kind != "space":
                self.all.append(token := Token(kind, word.upper() if kind == "word" else word, line, offset))
                if word in _CLOSING:
                    opened.append(len(self.all) - 1)
                    check_nesting(len(opened), self.place(token))
                elif word in _CLOSING.values():
                    if not opened or _CLOSING[self.all[opened[-1]].text] != word:
                        raise self.error("a bracket that closes the last one opened", token)
                    self.partner[opened.pop()] = len(self.all) - 1
            line, offset = line + word.count("\n"), offset + len(word)
        if opened:
            bracket = self.all[opened[-1]]
            raise self.invalid(f"this {bracket.text} is never closed", "Close it", bracket)
        self.all.append(Token("end", "", self.all[-1].line if self.all else 1, len(text.rstrip())))

    def _compares(self, bracket: int) -> bool:
        """Tell whether a `<` here would follow an operand in brackets."""
        last = self.all[-1]
        return self.all[bracket].text == "(" and (last.kind not in ("sign", "word") or last.text == ")")

    @property
    def next(self) -> Token:
        return self.all[self.position]

    def take(self) -> Token:
        token = self.next
        self.position += token.kind != "end"
        return token

    def accept(self, *texts: str) -> str | None:
        return self.take().text if self.next.text in texts else None

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.error(repr(text))

    def prologue(self) -> None:
        while word := self.accept("BASE", "PREFIX"):
            if word == "PREFIX" and not (self.next.kind == "name" and self.next.text.endswith(":")):
                raise self.error("a prefix such as ex:")
            prefix = self.take().text[:-1] if word == "PREFIX" else None
            if self.next.kind != "iri":
                raise self.error("an <IRI>")
            if prefix is None:
                self.base = self.iri()
            else:
                self.prefixes[prefix] = self.iri()

    def iri(self) -> str:
        if (token := self.next).kind not in ("iri", "name"):
            raise self.error("an <IRI> or a prefixed:name")
        if self.take().kind == "name":
            prefix, _, local = token.text.partition(":")
            if prefix not in self.prefixes:
                remedy = f"Add: PREFIX {prefix}: <...>"
                raise InputError(self.place(token), f"the prefix {prefix}: is not declared", remedy)._at(token.offset)
            return self.prefixes[prefix] + re.sub(r"\\(.)", r"\1", local)
        iri = unescaped(token.text[1:-1], self.place(token))
        return iri if not self.base or re.match(SCHEME, iri) else urljoin(self.base, iri) + "#" * iri.endswith("#")

    def constant(self) -> str:
        """Read an IRI or a literal."""
        token, place = self.next, self.place()
        if token.kind in ("iri", "name"):
            return self.iri()
        if token.kind == "number" or token.text in ("TRUE", "FALSE"):
            text = self.take().text
            return Prefixes().literal(text.lower() if token.kind == "word" else text, place)
        if token.kind != "string":
            raise self.error("a term")
        parts = re.fullmatch(r"""(?s)("{3}|'{3}|["'])(.*)\1\s*(?:@([\w-]+))?""", self.take().text)
        assert parts is not None
        datatype = self.iri() if not parts[3] and self.accept("^^") else None
        return literal(unescaped(parts[2], place), datatype, parts[3])

    def variable(self) -> str:
        if self.next.kind != "variable":
            raise self.error("a ?variable")
        return self.take().text[1:]

    def variable_or_value(self) -> Term:
        name = self.variable()
        return self.bindings.get(name) or Variable(name)

    def variables_since(self, position: int) -> list[str]:
        passed = self.all[position : self.position]
        return list(dict.fromkeys(token.text[1:] for token in passed if token.kind == "variable"))

    def place(self, token: Token | None = None) -> Place:
        return Place(self._name, (token or self.next).line)

    def error(self, expected: str, token: Token | None = None, remedy: str | None = None) -> InputError:
        token = token or self.next
        seen = "the end" if token.kind == "end" else repr(token.text[:40])
        if token.kind == "word" and "term" in expected:
            remedy = "Write a name as :name or <name>"
        remedy = remedy or "Check the brackets, and the dots between triple patterns"
        return self.invalid(f"found {seen}, expected {expected}", remedy, token)

    def invalid(self, cause: str, remedy: str, token: Token | None = None) -> InputError:
        return InputError(self.place(token), f"not valid SPARQL: {cause}", remedy)._at((token or self.next).offset)


def _words(text: str, may_compare: Callable[[], bool]) -> Iterator[tuple[str, str]]:
    """In `FILTER(?a<?b&&?c>1)` there is no IRI, though the standard's longest match says so."""
    position = 0
    while match := _TOKEN.match(text, position):
        kind, word = match.lastgroup or "", match[0]
        if kind == "iri" and _LESS.match(word) and may_compare():
            kind, word = "sign", "<=" if word.startswith("<=") else "<"
        position += len(word)
        check_time()
        yield kind, word
