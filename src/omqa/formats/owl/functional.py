"""OWL's functional syntax. The kernel turns the text into a tree of items, which `functional_tree` makes axioms of."""

import re

import numpy as np

from omqa.deadline import check_time
from omqa.errors import InputError
from omqa.formats.document import Document
from omqa.formats.owl.content import MAX_NESTING, Content, natural, too_deep
from omqa.formats.owl.functional_tree import Tree
from omqa.formats.owl.mistakes import MistakeError
from omqa.formats.owl.prefixes import Prefixes, resolved
from omqa.formats.owl.structure import Parsed, Structure
from omqa.formats.owl.text import GAP, Lines, shown, unquoted
from omqa.formats.source import Source
from omqa.kernel import brackets
from omqa.kernel.brackets import Scanner
from omqa.logic.terms import literal
from omqa.logic.vocabulary import RDF

_FULL_IRI = r"<[^<>\r\n]*+>"
_NAME = rf'{GAP}((?=<|[^\s()]*?:)(?:{_FULL_IRI}|(?:[^\s()<>"\#=^@\\]++|\\\S)++))'
_PREFIX = re.compile(rf"{GAP}((?i:Prefix)){GAP}\({GAP}([^\s:=()<>\#]*+):{GAP}={GAP}({_FULL_IRI}){GAP}\)")
_START = re.compile(rf"{GAP}((?i:Ontology)){GAP}\((?:{_NAME}(?:{_NAME})?)?")
_POLL = 20_000


def read(source: Source, document: Document, content: Content, header: bool = True) -> None:
    """Without `header`, the axioms are those of an ontology that is named elsewhere."""
    try:
        _Reader(source, document, content).read(header)
    except MistakeError as error:
        cause = f"not valid OWL functional syntax: {error.cause}"
        raise InputError(source.place(content.line), cause, error.remedy) from None


class _Reader:
    """The `line` of the content is that of a mistake, when one is raised."""

    def __init__(self, source: Source, document: Document, content: Content) -> None:
        self._text, self._base = source.text(), source.base
        self._lines, self._content = Lines(self._text), content
        self._structure = Structure(content)
        self._prefixes = Prefixes(document.prefixes, resolved("#", source.base), "Add Prefix({}:=<...>)")
        self._keywords = [*self._structure.productions, ""]  # the two lists of a key have none
        self._codes = {name.lower(): code for code, name in enumerate(self._keywords)}
        self._names: list[Parsed] = []
        self._scanner = Scanner(self._text, 0)

    def read(self, header: bool) -> None:
        at, content = 0, self._content
        while prefix := _PREFIX.match(self._text, at):
            check_time()
            content.line, at = self._lines.at(prefix.start(1)), prefix.end()
            self._prefixes.declared[prefix[2]] = resolved(prefix[3][1:-1], self._base)
        start = _START.match(self._text, at)
        self._scanner = scanner = Scanner(self._text, start.end() if start else at)
        if not start:
            scanner.advance()
            if at or scanner.kind != brackets.END:
                raise self._unexpected("Prefix(name:=<IRI>) or Ontology(")
            return
        content.line = self._lines.at(start.start(1))
        iris = (self._prefixes.written(name, self._base) for name in start.groups()[1:] if name)
        if header:
            content.name_ontology(*iris)
        try:
            self._scan()
        except MistakeError:
            line = content.line
            self._add_axioms()  # an earlier mistake comes first
            content.line = line
            raise
        self._add_axioms()

    def _scan(self) -> None:
        scanner = self._scanner
        try:
            while scanner.read(self, MAX_NESTING, _POLL):
                check_time()
        finally:
            self._content.line = scanner.line
        if scanner.kind == brackets.OPEN:
            raise too_deep()
        if scanner.keywords.size and scanner.kind == brackets.END:
            self._content.line, name = scanner.lines.items[scanner.lines.size - 1], self._innermost() or "HasKey"
            raise MistakeError(f"the bracket of {name} is never closed", "Check that the file is whole")
        if scanner.keywords.size:
            raise self._unexpected("a name, a literal or a bracket")
        if scanner.kind != brackets.CLOSE:
            raise self._unexpected("an axiom, or the bracket that closes Ontology")
        scanner.advance()
        if scanner.kind != brackets.END:
            raise self._unexpected("nothing after the bracket that closes Ontology")

    def _add_axioms(self) -> None:
        scanner = self._scanner
        items = np.asarray(scanner.items)[: scanner.size * brackets.WIDTH].reshape(-1, brackets.WIDTH)
        unfinished = scanner.parts_left()
        Tree(items, unfinished, self._keywords, self._names, scanner.literals).add_to(self._content, self._structure)

    def keyword(self, word: str) -> int:
        """Return the code of a keyword in any letter case. This and the next three methods are for the scanner."""
        if not word and self._innermost() != "HasKey":
            raise MistakeError("a bracket has no keyword before it")
        if word.lower() in ("prefix", "ontology"):
            raise MistakeError(f"{word} is inside Ontology", "Put the prefixes first, and one ontology in a file")
        if word.lower() not in self._codes:
            raise self._structure.unknown(word)
        return self._codes[word.lower()]

    def name(self, word: str) -> int:
        if word.startswith(("_:", "<_:")):
            self._names.append(("AnonymousIndividual", self._content.anonymous(word.strip("<>"))))
        elif word[0] == "<" or ":" in word:
            self._names.append(("IRI", self._prefixes.written(word, self._base)))
        elif word.isdecimal():
            self._names.append(("number", natural(word)))
        else:
            raise MistakeError(f"found {shown(word)}", "Write a name as :name or <IRI>, and a literal in quotes")
        return len(self._names) - 1

    def literal(self, quoted: str, suffix: str) -> str:
        if suffix.startswith("@"):
            return literal(unquoted(quoted), None, suffix[1:])
        return literal(unquoted(quoted), self._prefixes.written(suffix, self._base) if suffix else None)

    def tail(self, suffix: str) -> str | None:
        tail = self.literal('""', suffix)[2:]
        return None if tail == f"^^<{RDF}PlainLiteral>" else tail

    def _innermost(self) -> str:
        keywords = self._scanner.keywords
        return self._keywords[keywords.items[keywords.size - 1]] if keywords.size else ""

    def _unexpected(self, expected: str) -> MistakeError:
        self._content.line = self._lines.at(self._scanner.start)
        return MistakeError(f"found {shown(self._scanner.token())}, expected {expected}")
