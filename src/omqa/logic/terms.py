"""A term is one string, told apart by how it starts.

http://example.org/ann    an IRI, or a bare name
_:b                       a blank node
"text"  "text"@en  "1"^^<datatype>    a literal; nothing between the outer quotes is escaped
NUL, then any text        an internal name, which omqa made up. No IRI holds a NUL, so no input can clash with one
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import MappingProxyType
from typing import NamedTuple

from omqa.logic.vocabulary import RDF, STANDARD_PREFIXES, XSD

_INTERNAL = "\0"

DEFAULT_GRAPH = _INTERNAL + "default"  # stands where another graph has its name

LABELS: ContextVar[Mapping[str, str]] = ContextVar("labels", default=MappingProxyType({}))  # for `short` to show

_PLAIN = None, XSD + "string"


class LiteralParts(NamedTuple):
    lexical: str
    datatype: str | None
    language: str | None


def is_literal(term: str) -> bool:
    return term.startswith('"')


def is_blank(term: str) -> bool:
    return term.startswith("_:")


def internal(description: str) -> str:
    """Return the internal name with this description, for a fresh class, property, constant or column."""
    return _INTERNAL + description


def is_internal(name: str) -> bool:
    """Tell whether omqa made the name up, so that it is to be kept out of answers and messages."""
    return name.startswith(_INTERNAL)


def literal(lexical: str, datatype: str | None = None, language: str | None = None) -> str:
    """Return the term of a literal. An xsd:string has no datatype in it, and a language tag is in lower case."""
    if datatype == RDF + "PlainLiteral" and "@" in lexical:
        lexical, _, language = lexical.rpartition("@")
        datatype = None
    if language:
        return f'"{lexical}"@{language.lower()}'
    return f'"{lexical}"' if datatype in _PLAIN else f'"{lexical}"^^<{datatype}>'


def literal_parts(term: str) -> LiteralParts:
    lexical, _, tail = term[1:].rpartition('"')
    return LiteralParts(lexical, tail[3:-1] if tail.startswith("^") else None, tail[1:] if tail[:1] == "@" else None)


def local_name(iri: str) -> str:
    return iri.rpartition("/")[2].rpartition("#")[2].rpartition(":")[2] or iri


@contextmanager
def showing(labels: Mapping[str, str]) -> Iterator[None]:
    """Make `short` show these labels in place of names, within the block."""
    token = LABELS.set(labels)
    try:
        yield
    finally:
        LABELS.reset(token)


def short(term: str) -> str:
    """Return the term as a message shows it: by its label or its local name."""
    if is_blank(term):
        return "[]"
    if is_literal(term):
        lexical, datatype, language = literal_parts(term)
        if datatype in (XSD + "integer", XSD + "boolean") or (datatype == XSD + "decimal" and "." in lexical):
            return lexical
        return f'"{lexical}"' + (f"@{language}" if language else f"^^{short(datatype)}" if datatype else "")
    if label := LABELS.get().get(term):
        return f"'{label}'"
    for prefix, namespace in STANDARD_PREFIXES.items():
        if term.startswith(namespace):
            return f"{prefix}:{term.removeprefix(namespace)}"
    return local_name(term)
