"""Class expressions and axioms that are asked about.

An expression is read by the parser of Manchester syntax that reads files. An axiom joins them as in .omq.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeVar

import polars as pl

from omqa.errors import InputError, Place
from omqa.formats.lexicon import Lexicon
from omqa.formats.owl.mistakes import MistakeError
from omqa.formats.queries.manchester_names import BETWEEN_OPERANDS, PLACE, KnownNames
from omqa.formats.queries.manchester_tokens import QueryTokens
from omqa.logic import concepts as co
from omqa.logic.axioms import Axiom, Ontology
from omqa.logic.concepts import Concept
from omqa.logic.vocabulary import OWL_THING
from omqa.owl.lowering import Lowering
from omqa.owl.model import CHARACTERISTICS, Element, Part, characteristic, element, key, subproperty

T = TypeVar("T")

_CHARACTERISTICS = {name.lower(): name for name in CHARACTERISTICS}
_OF_PROPERTIES = {"disjointproperties": "Disjoint{}Properties", "equivalentproperties": "Equivalent{}Properties"}


class Manchester:
    def __init__(
        self, lexicon: Lexicon, prefixes: Mapping[str, str], ontology: Ontology, labels: Callable[[], pl.DataFrame]
    ) -> None:
        self._known = lexicon, prefixes, ontology, labels

    def expression(self, text: str) -> Concept:
        remedy = "Write a class expression like: Pizza and hasTopping some 'cheese topping'"
        with self._reading(text, remedy) as (_, parse):
            concept = Lowering().concept(parse.description(None))
        if co.is_data_range(concept):
            raise InputError(PLACE, f"{concept} is a data range, and no class", remedy)
        return concept

    def axioms(self, text: str) -> list[Axiom]:
        remedy = "Write an axiom like: Margherita SubClassOf hasTopping some 'cheese topping'"
        with self._reading(text, remedy) as (tokens, parse):
            return Lowering().axioms(_axiom(tokens, parse))

    @contextmanager
    def _reading(self, text: str, remedy: str) -> Iterator[tuple[QueryTokens, KnownNames]]:
        """All the text must be read. An error gets the place of the token at which it arose."""
        tokens = QueryTokens(text)
        try:
            yield tokens, KnownNames(tokens, *self._known)
            if tokens.word:
                raise tokens.unexpected("'and', 'or' or the end")
        except MistakeError as error:
            raise InputError(Place(PLACE.file, tokens.line), error.cause, remedy)._at(tokens.offset) from None
        except InputError as error:
            raise error._at(tokens.offset) from None


def _axiom(tokens: QueryTokens, parse: KnownNames) -> Element:
    def concept() -> Part:
        return parse.description(None)

    def joined(operand: Callable[[], T], separator: str = "") -> tuple[T, ...]:
        operands = [operand()]
        while tokens.word.lower() == (separator or keyword):
            tokens.take()
            operands.append(operand())
        return tuple(operands)

    def before(operand: T) -> T:
        """Take the keyword that follows this operand."""
        if tokens.word.lower() != keyword:
            raise tokens.unexpected("the keyword of the axiom")
        tokens.take()
        return operand

    match keyword := _keyword([word.lower() for word in tokens.outside_brackets()]):
        case "subclassof":
            return element("SubClassOf", before(concept()), concept())
        case "equivalentto":
            return element("EquivalentClasses", before(concept()), *joined(concept))
        case "disjointwith":
            return element("DisjointClasses", before(concept()), *joined(concept))
        case "disjointunionof":
            return element("DisjointUnion", before(concept()), *parse.listed(concept))
        case "haskey":
            return key(before(concept()), parse.listed(parse.role) if tokens.word else ())
        case "subpropertyof":
            return subproperty(before(joined(parse.role, "o")), parse.role())
        case "inverseof":
            return element("InverseObjectProperties", before(parse.role()), parse.role())
        case "domain" | "range":
            return element("{}Property" + keyword.title(), before(parse.role()), concept())
        case "sameas" | "differentfrom":
            name = "SameIndividual" if keyword == "sameas" else "DifferentIndividuals"
            return element(name, before(parse.individual()), *joined(parse.individual))
        case "":
            return _assertion(tokens, parse)
        case "rule:":
            raise InputError(PLACE, "omqa does not decide whether a rule follows", "Ask about an axiom, or a query")
    tokens.take()
    if keyword in _CHARACTERISTICS:
        return characteristic(_CHARACTERISTICS[keyword], parse.role())
    return element(_OF_PROPERTIES[keyword], *parse.listed(parse.role))


def _keyword(words: list[str]) -> str:
    """Return the word that tells the kind of an axiom, among its words outside brackets. An assertion has none."""
    if words[:1] == ["rule:"]:
        return words[0]
    if reserved := [word for word in words[1:] if word in BETWEEN_OPERANDS]:
        return reserved[0]
    second, *rest = words[2 if words[:1] == ["inverse"] else 1 :] or [""]
    if second in ("domain", "range", "disjointunionof") and rest and rest[0] != ",":
        return second
    return words[0] if words and words[0] in (*_CHARACTERISTICS, *_OF_PROPERTIES) and second != "(" else ""


def _assertion(tokens: QueryTokens, parse: KnownNames) -> Element:
    role = parse.role() if tokens.word != "(" and tokens.peek() == "(" and tokens.arguments() > 1 else None
    concept: Part = OWL_THING if role else parse.description(None)
    tokens.expect("(", "a keyword such as SubClassOf, or an individual in brackets")
    individual = parse.individual()
    if role:
        tokens.expect(",")
        concept = element("{}HasValue", role, parse.value(parse.takes_data(role)))
    tokens.expect(")")
    return element("ClassAssertion", concept, individual)
