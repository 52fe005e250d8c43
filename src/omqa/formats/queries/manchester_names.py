"""The parser of Manchester syntax, with the names and labels of a knowledge base in place of the frames of a file."""

import difflib
import re
from collections.abc import Callable, Mapping
from contextlib import suppress

import polars as pl

from omqa.errors import InputError, Place
from omqa.formats import names
from omqa.formats.grammar import check_nesting
from omqa.formats.lexicon import Kind, Lexicon
from omqa.formats.owl.manchester_expressions import Grammar
from omqa.formats.owl.manchester_tokens import is_name
from omqa.formats.queries.manchester_tokens import QueryTokens
from omqa.logic import concepts as co
from omqa.logic.axioms import Ontology
from omqa.logic.datatypes import test_of
from omqa.logic.terms import local_name
from omqa.logic.vocabulary import RDFS, XSD, is_reserved
from omqa.owl.model import Part, element, property_name

PLACE = Place("query")
BETWEEN_OPERANDS = frozenset(  # the keywords of axioms, in lower case
    {"subclassof", "equivalentto", "disjointwith", "subpropertyof", "inverseof", "sameas", "differentfrom", "haskey"}
)
_KINDS: dict[str, Kind] = {"Class:": "class", "ObjectProperty:": "property", "Individual:": "individual"}


class KnownNames(Grammar):
    """A name that the knowledge base lacks is an error, as in Protégé."""

    _tokens: QueryTokens

    def __init__(
        self,
        tokens: QueryTokens,
        lexicon: Lexicon,
        prefixes: Mapping[str, str],
        ontology: Ontology,
        labels: Callable[[], pl.DataFrame],
    ) -> None:
        super().__init__(tokens)
        self._lexicon, self._ontology, self._labels = lexicon, ontology, labels
        self._prefixes = names.Prefixes({**lexicon.prefixes, **prefixes})

    def iri(self, expected: str = "a name") -> str:
        """Take the name of a facet, which the knowledge base need not have."""
        iri = self._prefixes.name(self._word(expected), PLACE)
        self._tokens.take()
        return iri

    def individual(self, expected: str = "an individual") -> str:
        return self._name("individual", expected)

    def value(self, data: bool | None = None) -> str:
        """As in .omq, 42 and true are literals even if an individual has that local name."""
        return self._literal() if names.is_literal_token(self._tokens.word) else super().value(data)

    def takes_data(self, role: Part) -> bool | None:
        return property_name(role) in self._ontology.data_properties or None

    def datatype(self) -> str:
        word = self._word("a datatype")
        unknown = self._prefixes.name(word, PLACE) if _is_full(word) else (self._lexicon.default or "") + word
        iri = self._datatype(word) or unknown
        self._tokens.take()
        return iri

    def _property(self) -> str:
        return self._name("property", "a property")

    def _named(self, data: bool | None) -> Part:
        word = self._word("a class or a datatype")
        if word in names.BUILT_IN_CLASSES:
            return names.BUILT_IN_CLASSES[self._tokens.take()]
        if (data or not self._candidates(word, "class")) and (datatype := self._datatype(word)):
            self._tokens.take()
            return datatype if is_reserved(datatype) else element("Datatype", datatype)
        return self._name("class", "a class or a datatype")

    def _primary(self, data: bool | None, depth: int) -> Part:
        check_nesting(depth, PLACE)
        if self._tokens.peek().lower() == "agrees" and self._tokens.peek(2) == "[":
            return self._restriction(self.role(), depth)
        return super()._primary(data, depth)

    def _restriction(self, role: Part, depth: int) -> Part:
        """Take a restriction, which may also be the paper's ∃r.[A1, …, An]=."""
        tokens = self._tokens
        if tokens.word.lower() != "agrees":
            return super()._restriction(role, depth)
        tokens.take()
        tokens.expect("[")
        classes = self.listed(lambda: self._named(False))
        tokens.expect("]", "',' or ']'")
        return element("Agrees", role, *classes)

    def _string(self, token: str) -> str:
        """The escapes of .omq hold too, unless a backslash is none of them, as in a pattern."""
        with suppress(InputError):
            return names.unescaped(token[1:-1], PLACE)
        return super()._string(token)

    def _starts_operand(self, ahead: int) -> bool:
        word, after = self._tokens.peek(ahead).lower(), self._tokens.peek(ahead + 1)
        if word in BETWEEN_OPERANDS or (word in ("and", "or", "that") and is_name(after)):
            return False
        return super()._starts_operand(ahead)

    def _has_frame(self, word: str, *frames: str) -> bool:
        return any(self._candidates(word, _KINDS[frame]) for frame in frames or _KINDS if frame in _KINDS)

    def _word(self, expected: str) -> str:
        word = self._tokens.word
        if not (len(word) > 1 and word[0] == "'") and not re.fullmatch(names.NAME, word):
            raise self._tokens.unexpected(expected)
        return word

    def _datatype(self, word: str) -> str | None:
        datatypes = self._ontology.datatypes
        if _is_full(word):
            return name if (name := self._prefixes.name(word, PLACE)) in datatypes else None
        standard = [XSD + word] if test_of(co.Datatype(XSD + word)) else [RDFS + "Literal"]
        return next((name for name in (*sorted(datatypes), *standard) if local_name(name) == word), None)

    def _name(self, kind: Kind, expected: str) -> str:
        word = self._word(expected)
        candidates = self._candidates(word, kind)
        if len(candidates) > 1:
            listed = ", ".join(f"<{iri}>" for iri in candidates[:10])
            raise InputError(PLACE, f"the {kind} {word} could be {listed}", "Write the one you mean in full")
        if not candidates:
            labels = self._labels().select("name", "label").iter_rows()
            words = [f"'{label}'" for name, label in labels if self._lexicon.has(name, kind)]
            near = difflib.get_close_matches(word, words + self._lexicon.local_names(kind), n=1)
            remedy = f"The nearest is {near[0]}" if near else "Write a local or a prefixed name, an <IRI> or a 'label'"
            raise InputError(PLACE, f"the knowledge base has no {kind} {word}", remedy)
        self._tokens.take()
        return candidates[0]

    def _candidates(self, word: str, kind: Kind) -> list[str]:
        """A label in quotes may also be a local name, and a bare word may also be a label."""
        lexicon, quoted = self._lexicon, word.startswith("'")
        if _is_full(word):
            iri = self._prefixes.name(word, PLACE)
            return [iri] if lexicon.has(iri, kind) or is_reserved(iri) else []
        text = re.sub(r"\\(.)", r"\1", word[1:-1]) if quoted else word
        local = lexicon.with_local_name(text, kind)
        if local and not quoted:
            return local
        labelled = self._labels().filter(pl.col("label") == text)["name"].unique().sort()
        return [name for name in labelled if lexicon.has(name, kind)] or local


def _is_full(word: str) -> bool:
    """Is it a prefixed name or an IRI?"""
    return not word.startswith("'") and (":" in word or word.startswith("<"))
