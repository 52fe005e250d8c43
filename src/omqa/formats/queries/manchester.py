"""Class expressions and axioms that are asked about.

An expression is read by the parser of Manchester syntax that reads files. An axiom joins them as in .omq.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeVar

import polars as pl

from omqa.errors import InputError, Place
from omqa.formats.lexicon import Lexicon
from omqa.formats.owl.content import CHARACTERISTICS, has_value
from omqa.formats.owl.mistakes import MistakeError
from omqa.formats.queries.manchester_names import BETWEEN_OPERANDS, PLACE, KnownNames
from omqa.formats.queries.manchester_tokens import QueryTokens
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.axioms import Axiom, Ontology
from omqa.logic.concepts import Concept

T = TypeVar("T")

_CHARACTERISTICS = {name.lower(): name for name in CHARACTERISTICS}
_OF_PROPERTIES = "disjointproperties", "equivalentproperties"


class Manchester:
    def __init__(
        self, lexicon: Lexicon, prefixes: Mapping[str, str], ontology: Ontology, labels: Callable[[], pl.DataFrame]
    ) -> None:
        self._known = lexicon, prefixes, ontology, labels

    def expression(self, text: str) -> Concept:
        remedy = "Write a class expression like: Pizza and hasTopping some 'cheese topping'"
        with self._reading(text, remedy) as (_, parse):
            concept = parse.description(None)
        if co.is_data_range(concept):
            raise InputError(PLACE, f"{concept} is a data range, and no class", remedy)
        return concept

    def axioms(self, text: str) -> list[Axiom]:
        remedy = "Write an axiom like: Margherita SubClassOf hasTopping some 'cheese topping'"
        with self._reading(text, remedy) as (tokens, parse):
            return _axioms(tokens, parse)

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


def _axioms(tokens: QueryTokens, parse: KnownNames) -> list[Axiom]:
    def concept() -> Concept:
        return parse.description(None)

    def joined(operand: Callable[[], T], separator: str = "") -> tuple[T, ...]:
        operands = [operand()]
        while tokens.word.lower() == (separator or keyword):
            tokens.take()
            operands.append(operand())
        return tuple(operands)

    def before(operand: T) -> T:
        """Takes the keyword that follows it."""
        if tokens.word.lower() != keyword:
            raise tokens.unexpected("the keyword of the axiom")
        tokens.take()
        return operand

    match keyword := _keyword([word.lower() for word in tokens.outside_brackets()]):
        case "subclassof":
            return [ax.SubClassOf(before(concept()), concept())]
        case "equivalentto":
            return [ax.EquivalentClasses((before(concept()), *joined(concept)))]
        case "disjointwith":
            return [ax.DisjointClasses((before(concept()), *joined(concept)))]
        case "disjointunionof":
            return ax.disjoint_union(before(concept()), parse.listed(concept))
        case "haskey":
            return [ax.HasKey(before(concept()), tuple(parse.listed(parse.role) if tokens.word else ()))]
        case "subpropertyof":
            return [ax.property_chain(before(joined(parse.role, "o")), parse.role())]
        case "inverseof":
            return ax.equivalent_properties([before(parse.role()), parse.role().inverse()])
        case "domain" | "range":
            return [(ax.domain if keyword == "domain" else ax.range_)(before(parse.role()), concept())]
        case "sameas" | "differentfrom":
            individuals = before(parse.individual()), *joined(parse.individual)
            return [(ax.SameIndividual if keyword == "sameas" else ax.DifferentIndividuals)(individuals)]
        case "":
            return [_assertion(tokens, parse)]
        case "rule:":
            raise InputError(PLACE, "omqa does not decide whether a rule follows", "Ask about an axiom, or a query")
    tokens.take()
    if keyword in _CHARACTERISTICS:
        return [ax.characteristic(_CHARACTERISTICS[keyword], parse.role())]
    roles = parse.listed(parse.role)
    return [ax.disjoint_properties(roles)] if keyword == "disjointproperties" else ax.equivalent_properties(roles)


def _keyword(words: list[str]) -> str:
    """That which tells the kind of the axiom, among its words outside brackets. An assertion has none."""
    if words[:1] == ["rule:"]:
        return words[0]
    if reserved := [word for word in words[1:] if word in BETWEEN_OPERANDS]:
        return reserved[0]
    second, *rest = words[2 if words[:1] == ["inverse"] else 1 :] or [""]
    if second in ("domain", "range", "disjointunionof") and rest and rest[0] != ",":
        return second
    return words[0] if words and words[0] in (*_CHARACTERISTICS, *_OF_PROPERTIES) and second != "(" else ""


def _assertion(tokens: QueryTokens, parse: KnownNames) -> Axiom:
    role = parse.role() if tokens.word != "(" and tokens.peek() == "(" and tokens.arguments() > 1 else None
    concept = co.THING if role else parse.description(None)
    tokens.expect("(", "a keyword such as SubClassOf, or an individual in brackets")
    individual = parse.individual()
    if role:
        tokens.expect(",")
        concept = has_value(role, parse.value(parse.takes_data(role)))
    tokens.expect(")")
    return ax.ClassAssertion(concept, individual)
