"""Class expressions and axioms in Manchester syntax, with the names and labels of a knowledge base."""

import difflib
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

import polars as pl

from omqa.errors import InputError, Place
from omqa.formats import names
from omqa.formats.grammar import parse
from omqa.formats.lexicon import Kind, Lexicon
from omqa.formats.names import Prefixes
from omqa.formats.text import omq_statement
from omqa.logic import concepts as co
from omqa.logic.axioms import Axiom, ClassAssertion
from omqa.logic.concepts import Concept, Role
from omqa.logic.datatypes import test_of
from omqa.logic.terms import local_name
from omqa.logic.vocabulary import RDFS, TYPE, XSD, is_reserved

_EXPRESSION = omq_statement.GRAMMAR.replace('?start: statement "."?', "?start: union")
_LABEL = "<label "
_QUOTED = re.compile(rf"{names.STRING}|<[^<>\s']*>|#.*|'((?:[^'\\]|\\.)*+)'")


class Manchester(omq_statement.Reader):
    """A name that the knowledge base lacks is an error, as in Protégé."""

    def __init__(
        self,
        lexicon: Lexicon,
        prefixes: Mapping[str, str],
        datatypes: Collection[str],
        labels: Callable[[], pl.DataFrame],
    ) -> None:
        super().__init__(Place("query"), Prefixes({**lexicon.prefixes, **prefixes}))
        self._lexicon, self._datatypes, self._labels, self._quoted = lexicon, datatypes, labels, list[str]()

    def expression(self, text: str) -> Concept:
        remedy = "Write a class expression like: Pizza and hasTopping some 'cheese topping'"
        found = self._concept(self._parsed(_EXPRESSION, text, remedy))
        if co.is_data_range(found):
            raise InputError(self._place, f"{found} is a data range, and no class", remedy)
        return found

    def axioms(self, text: str) -> list[Axiom]:
        remedy = "Write an axiom like: Margherita SubClassOf hasTopping some 'cheese topping'"
        found = self.statement(self._parsed(omq_statement.GRAMMAR, text, remedy))
        if not isinstance(found, tuple):
            return found
        subject, predicate, target = found
        concept = co.named(target) if predicate == TYPE else co.SomeValuesFrom(Role(predicate), co.OneOf((target,)))
        return [ClassAssertion(concept, subject)]

    def _parsed(self, grammar: str, text: str, remedy: str) -> Any:
        """Each label in quotes gives way to a token of the grammar."""
        self._shifts = [(0, 0)]  # from each offset on, how much further that is in the text as it was written

        def token(match: re.Match[str]) -> str:
            if match[1] is None:
                return " " * len(match[0]) if match[0][0] == "#" else match[0]
            self._quoted.append(re.sub(r"\\(.)", r"\1", match[1]))
            new = f"{_LABEL}{len(self._quoted) - 1}>"
            shift = self._shifts[-1][1] + len(match[0]) - len(new)
            self._shifts.append((match.end() - shift, shift))
            return new

        try:
            return parse(grammar, _QUOTED.sub(token, text), self._place, remedy)
        except InputError as error:
            error.cause = re.sub(f"'{_LABEL}([0-9]+)>'", lambda found: repr(self._quoted[int(found[1])]), error.cause)
            raise self._placed(error, error._offset) from None

    def _placed(self, error: InputError, offset: int | None) -> InputError:
        if offset is None:
            return error
        return error._at(offset + next(shift for start, shift in reversed(self._shifts) if start <= offset))

    def _class(self, token: Any) -> Concept:
        word = str(token)
        if word in names.BUILT_IN_CLASSES:
            return co.named(names.BUILT_IN_CLASSES[word])
        if not self._candidates(word, "class") and (datatype := self._datatype(word)):
            return co.named(datatype) if is_reserved(datatype) else co.Datatype(datatype)
        return co.named(self._name(token, "class"))

    def _datatype(self, word: str) -> str | None:
        if ":" in word or word[0] == "<":
            return name if (name := self._prefixes.name(word, self._place)) in self._datatypes else None
        standard = [XSD + word] * bool(test_of(co.Datatype(XSD + word))) + [RDFS + word] * (word == "Literal")
        return next((name for name in (*sorted(self._datatypes), *standard) if local_name(name) == word), None)

    def _name(self, token: str, kind: Kind | None = "individual") -> str:
        try:
            return self._named(str(token), kind)
        except InputError as error:
            raise self._placed(error, getattr(token, "start_pos", None)) from None

    def _named(self, word: str, kind: Kind | None) -> str:
        if kind is None:
            return self._datatype(word) or super()._name(word)
        shown = f"'{self._text(word)}'" if word.startswith(_LABEL) else word
        if len(found := self._candidates(word, kind)) > 1:
            listed = ", ".join(f"<{iri}>" for iri in found[:10])
            raise InputError(self._place, f"the {kind} {shown} could be {listed}", "Write the one you mean in full")
        if found:
            return found[0]
        known = {f"'{label}'": name for name, label in self._labels().select("name", "label").iter_rows()}
        words = [label for label, name in known.items() if self._lexicon.has(name, kind)] + self._lexicon.local_names(
            kind
        )
        near = difflib.get_close_matches(shown, words, n=1)
        remedy = f"The nearest is {near[0]}" if near else "Write a local or a prefixed name, an <IRI> or a 'label'"
        raise InputError(self._place, f"the knowledge base has no {kind} {shown}", remedy)

    def _term(self, token: str) -> str:
        return super()._term(token) if names.is_literal_token(token) else self._name(token)

    def _text(self, word: str) -> str:
        return self._quoted[int(word[len(_LABEL) : -1])] if word.startswith(_LABEL) else word

    def _candidates(self, word: str, kind: Kind) -> list[str]:
        """A label in quotes may also be a local name, and a bare word may also be a label."""
        lexicon, text, quoted = self._lexicon, self._text(word), word.startswith(_LABEL)
        if not quoted and (":" in word or word[0] == "<"):
            iri = self._prefixes.name(word, self._place)
            return [iri] * (lexicon.has(iri, kind) or is_reserved(iri))
        local = lexicon.with_local_name(text, kind)
        if local and not quoted:
            return local
        labelled = self._labels().filter(pl.col("label") == text)["name"].unique().sort()
        return [name for name in labelled if lexicon.has(name, kind)] or local
