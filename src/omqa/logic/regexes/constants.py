"""Finds the constant regular expressions, flags and replacement strings of axioms and rules that are not valid."""

from collections.abc import Iterable

from omqa.errors import InputError, OutOfTimeError, Place, UndecidedError
from omqa.logic import values as v
from omqa.logic.axioms import OtherAxiom, Statement, concepts_of
from omqa.logic.concepts import Concept, Datatype, subconcepts
from omqa.logic.datatypes import PATTERN
from omqa.logic.queries import Term
from omqa.logic.regexes.matching import check_constants, facet_regex
from omqa.logic.regexes.syntax import RegexError
from omqa.logic.rules import Rule
from omqa.logic.support import Support
from omqa.logic.terms import is_literal
from omqa.logic.vocabulary import SWRLB

# The places of the pattern, the flags and the replacement among the arguments.
_BUILT_INS = {SWRLB + "matches": (1, 2, None), SWRLB + "tokenize": (2, 3, None), SWRLB + "replace": (2, 4, 3)}


def setting_aside_invalid(statement: Statement) -> Statement:
    """Return the statement of an ontology, or in its place a malformed axiom that names its fault."""
    try:
        _compile_facets(concepts_of(statement.axiom))
        if isinstance(statement.axiom, Rule):
            _compile_built_ins(statement.axiom)
    except RegexError as error:
        fault = error.cause
    except OutOfTimeError:
        raise
    except UndecidedError as error:  # the pattern is nested too deeply to be read
        fault = str(error)
    else:
        return statement
    return Statement(OtherAxiom(Support.MALFORMED, f"{statement.text or statement.axiom}: {fault}"), statement.place)


def check_facets(concepts: Iterable[Concept], place: Place) -> None:
    """Raise InputError if these concepts of a query have a pattern facet that is not valid."""
    try:
        _compile_facets(concepts)
    except RegexError as error:
        raise InputError(place, error.cause, error.remedy) from None


def _compile_facets(concepts: Iterable[Concept]) -> None:
    datatypes = (part for concept in concepts for part in subconcepts(concept) if isinstance(part, Datatype))
    for facet, bound in (facet for datatype in datatypes for facet in datatype.facets):
        if facet == PATTERN and (pattern := _text(bound)) is not None:
            facet_regex(pattern)


def _compile_built_ins(rule: Rule) -> None:
    for predicate, terms in rule.atoms:
        if isinstance(predicate, str) and predicate in _BUILT_INS:
            texts: dict[int | None, str | None] = dict(enumerate(map(_text, terms)))
            pattern, flags, replacement = _BUILT_INS[predicate]
            check_constants(texts.get(pattern), texts.get(flags, ""), texts.get(replacement))


def _text(term: Term) -> str | None:
    value = v.value_of(term) if isinstance(term, str) and is_literal(term) else None
    return value.key if value and value.space == v.STRING else None
