"""OWL's functional syntax, in one pass over the tokens with a stack of the open brackets."""

import re

from omqa.deadline import check_time
from omqa.errors import InputError
from omqa.formats.document import Document
from omqa.formats.owl.content import MAX_NESTING, Content, natural, too_deep
from omqa.formats.owl.mistakes import MistakeError
from omqa.formats.owl.prefixes import Prefixes, resolved
from omqa.formats.owl.structure import Parsed, Structure
from omqa.formats.owl.text import GAP, LANGUAGE, QUOTED, Lines, shown, unquoted
from omqa.formats.source import Source
from omqa.logic.terms import literal

_FULL_IRI = r"<[^<>\r\n]*+>"
_NAME = rf'{_FULL_IRI}|(?:[^\s()<>"\#=^@\\]++|\\\S)++'
_PREFIX = re.compile(rf"{GAP}((?i:Prefix)){GAP}\({GAP}([^\s:=()<>\#]*+):{GAP}={GAP}({_FULL_IRI}){GAP}\)")
_START = re.compile(rf"{GAP}((?i:Ontology)){GAP}\((?:{GAP}((?=<|[^\s()]*?:)(?:{_NAME})))?")
_VERSION = re.compile(rf"{GAP}((?=<|[^\s()]*?:)(?:{_NAME}))")
_TOKEN = re.compile(
    rf"{GAP}(?:(\))|([A-Za-z]*+){GAP}\(|({_NAME})|({QUOTED})(?:{GAP}@({LANGUAGE})|{GAP}\^\^{GAP}({_NAME}))?|(.|\Z))"
)
_CLOSE, _OPEN, _WORD, _STRING, _LANGUAGE, _DATATYPE, _OTHER = range(1, 8)
_POLL = 4096


def read(source: Source, document: Document, content: Content, header: bool = True) -> None:
    """Without `header`, the axioms are those of an ontology that is named elsewhere."""
    reader = _Reader(source, document, content)
    try:
        reader.read(header)
    except MistakeError as error:
        cause = f"not valid OWL functional syntax: {error.cause}"
        raise InputError(source.place(reader.line), cause, error.remedy) from None


class _Reader:
    def __init__(self, source: Source, document: Document, content: Content) -> None:
        self._text, self._base = source.text(), source.base
        self._lines, self._content = Lines(self._text), content
        self._structure = Structure(content)
        self._prefixes = Prefixes(document.prefixes, resolved("#", source.base), "Add Prefix({}:=<...>)")
        self._keywords = {name.lower(): name for name in self._structure.productions}
        self._offset = 0  # of what is being read, for an error

    @property
    def line(self) -> int:
        return self._lines.at(self._offset)

    def read(self, header: bool) -> None:
        at = 0
        while prefix := _PREFIX.match(self._text, at):
            check_time()
            self._offset, at = prefix.start(1), prefix.end()
            self._prefixes.declared[prefix[2]] = resolved(prefix[3][1:-1], self._base)
        if not (start := _START.match(self._text, at)):
            if at or self._next(at):
                raise self._unexpected(at, "Prefix(name:=<IRI>) or Ontology(")
            return
        self._offset = start.start(1)
        self._content.line = self.line
        version = _VERSION.match(self._text, start.end())
        iris = (self._prefixes.written(name, self._base) for name in (start[2], version and version[1]) if name)
        if header:
            self._content.name_ontology(*iris)
        if self._next(at := self._axioms((version or start).end())):
            raise self._unexpected(at, "nothing after the bracket that closes Ontology")
        self._content.flush()

    def _axioms(self, at: int) -> int:
        """Read up to the bracket that closes the ontology, and return the offset after it."""
        structure, words = self._structure, dict[str, Parsed]()
        keywords = {name: name for name in structure.productions}  # so that all elements share one string
        stack: list[tuple[str, int, list[Parsed]]] = []  # each bracket's keyword and offset, and the parts before it
        parts: list[Parsed] = []
        for count, token in enumerate(_TOKEN.finditer(self._text, at)):
            if not count % _POLL:
                check_time()
            group = token.lastindex
            if group == _CLOSE:
                if not stack:
                    return token.end()
                name, self._offset, outer = stack.pop()
                part = structure.build(name, _ungrouped(parts) if name == "HasKey" else parts) if name else ("", parts)
                parts = outer
                if stack:
                    parts.append(part)
                else:
                    structure.add(part)
            elif group == _OPEN:
                name = token[_OPEN]
                self._offset = token.start(_OPEN)
                name = keywords.get(name) or self._keyword(name, stack[-1][0] if stack else "")
                if not stack:
                    self._content.line = self.line
                elif len(stack) > MAX_NESTING:
                    raise too_deep()
                stack.append((name, self._offset, parts))
                parts = []
            elif not stack:
                raise self._unexpected(token.start(), "an axiom, or the bracket that closes Ontology")
            elif group == _WORD:
                if (word := token[_WORD]) not in words:
                    self._offset = token.start(_WORD)
                    words[word] = self._word(word)
                parts.append(words[word])
            elif group != _OTHER:
                self._offset = token.start(_STRING)
                datatype = token[_DATATYPE] and self._prefixes.written(token[_DATATYPE], self._base)
                parts.append(("Literal", literal(unquoted(token[_STRING]), datatype, token[_LANGUAGE])))
            elif token[_OTHER]:
                raise self._unexpected(token.start(), "a name, a literal or a bracket")
            else:
                break
        name, self._offset, _ = stack[-1]
        raise MistakeError(f"the bracket of {name or 'HasKey'} is never closed", "Check that the file is whole")

    def _keyword(self, word: str, outer: str) -> str:
        """Return the keyword that a word is in another letter case. The two lists of a key have no keyword."""
        if not word and outer != "HasKey":
            raise MistakeError("a bracket has no keyword before it")
        if word.lower() in ("prefix", "ontology"):
            raise MistakeError(f"{word} is inside Ontology", "Put the prefixes first, and one ontology in a file")
        if word and word.lower() not in self._keywords:
            raise self._structure.unknown(word)
        return word and self._keywords[word.lower()]

    def _word(self, word: str) -> Parsed:
        if word.startswith(("_:", "<_:")):
            return "AnonymousIndividual", self._content.anonymous(word.strip("<>"))
        if word[0] == "<" or ":" in word:
            return "IRI", self._prefixes.written(word, self._base)
        if word.isdecimal():
            return "number", natural(word)
        raise MistakeError(f"found {shown(word)}", "Write a name as :name or <IRI>, and a literal in quotes")

    def _next(self, at: int) -> str:
        token = next(_TOKEN.finditer(self._text, at))
        self._offset = token.start(next(group for group, text in enumerate(token.groups(), 1) if text is not None))
        return self._text[self._offset : token.end()]

    def _unexpected(self, at: int, expected: str) -> MistakeError:
        return MistakeError(f"found {shown(self._next(at))}, expected {expected}")


def _ungrouped(parts: list[Parsed]) -> list[Parsed]:
    """Replace a key's two lists by their properties, each with its kind, as OWL/XML has them."""
    kinds, flat = iter(("ObjectProperty", "DataProperty")), list[Parsed]()
    for part in parts:
        if part[0]:
            flat.append(part)
        elif kind := next(kinds, None):
            flat += [(kind, inner[1]) if inner[0] == "IRI" else inner for inner in part[1]]
        else:
            raise MistakeError("HasKey has more than two lists of properties")
    return flat
