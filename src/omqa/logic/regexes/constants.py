"""Refuses an axiom or a rule that has a regular expression, flags or a replacement string that is not valid."""

from collections.abc import Iterable

from omqa.errors import InputError, Place
from omqa.logic import values as v
from omqa.logic.axioms import Statement, concepts_of
from omqa.logic.concepts import Concept, Datatype, subconcepts
from omqa.logic.datatypes import PATTERN
from omqa.logic.queries import Term
from omqa.logic.regexes.matching import check_constants, facet_regex
from omqa.logic.regexes.syntax import RegexError
from omqa.logic.rules import Rule
from omqa.logic.terms import is_literal
from omqa.logic.vocabulary import SWRLB

# The places of the pattern, the flags and the replacement among the arguments.
_BUILT_INS = {SWRLB + "matches": (1, 2, None), SWRLB + "tokenize": (2, 3, None), SWRLB + "replace": (2, 4, 3)}


def check_statements(statements: Iterable[Statement]) -> None:
    for axiom, place, _ in statements:
        check_facets(concepts_of(axiom), place)
        if isinstance(axiom, Rule):
            _check_built_ins(axiom, place)


def check_facets(concepts: Iterable[Concept], place: Place) -> None:
    datatypes = (part for concept in concepts for part in subconcepts(concept) if isinstance(part, Datatype))
    try:
        for facet, bound in (facet for datatype in datatypes for facet in datatype.facets):
            if facet == PATTERN and (pattern := _text(bound)) is not None:
                facet_regex(pattern)
    except RegexError as error:
        raise InputError(place, error.cause, error.remedy) from None


def _check_built_ins(rule: Rule, place: Place) -> None:
    try:
        for predicate, terms in rule.atoms:
            if isinstance(predicate, str) and predicate in _BUILT_INS:
                texts: dict[int | None, str | None] = dict(enumerate(map(_text, terms)))
                pattern, flags, replacement = _BUILT_INS[predicate]
                check_constants(texts.get(pattern), texts.get(flags, ""), texts.get(replacement))
    except RegexError as error:
        raise InputError(place, error.cause, error.remedy) from None


def _text(term: Term) -> str | None:
    value = v.value_of(term) if isinstance(term, str) and is_literal(term) else None
    return value.key if value and value.space == v.STRING else None
