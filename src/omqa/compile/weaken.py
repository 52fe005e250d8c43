"""Negation normal form within ALCI.

Invariant: the concept returned contains the concept given, in every interpretation where the marker of
a constant holds of that constant alone. The two are equal unless a construct is added to `lost`.
So an ontology made of the results has every model of the original, and what it entails is certain.

A nominal under negation loses nothing: its marker then occurs in bodies only, and any model may shrink it.
"""

from omqa.logic.concepts import (
    NOTHING,
    THING,
    AllValuesFrom,
    Cardinality,
    Class,
    ComplementOf,
    Concept,
    IntersectionOf,
    OneOf,
    OtherConcept,
    Role,
    SomeValuesFrom,
    UnionOf,
    intersection,
    union,
)
from omqa.logic.vocabulary import TOP_PROPERTIES

MARKER = "\0marker "  # no IRI holds a NUL
UNIVERSAL = "universal property"


def marker(term: str) -> Class:
    """A class that is asserted of this constant alone."""
    return Class(MARKER + term)


def nnf(concept: Concept, positive: bool, lost: set[str]) -> Concept:
    """The concept, or its complement unless `positive`."""
    match concept:
        case Class():
            if positive:
                return concept
            return NOTHING if concept == THING else THING if concept == NOTHING else ComplementOf(concept)
        case ComplementOf(operand):
            return nnf(operand, not positive, lost)
        case IntersectionOf(operands) | UnionOf(operands):
            connect = intersection if isinstance(concept, IntersectionOf) == positive else union
            return connect([nnf(operand, positive, lost) for operand in operands])
        case SomeValuesFrom(role, filler) | AllValuesFrom(role, filler):
            existential = isinstance(concept, SomeValuesFrom) == positive
            return _restriction(existential, role, nnf(filler, positive, lost), lost)
        case Cardinality(role, filler, least, most):
            bounds = [_at_least(least, role, filler, positive, lost)]
            if most is not None:
                bounds.append(_at_least(most + 1, role, filler, not positive, lost))
            return intersection(bounds) if positive else union(bounds)
        case OneOf(terms):
            if positive and terms:
                lost.add("nominal")
            return nnf(union(map(marker, terms)), positive, lost)
        case OtherConcept(construct):
            lost.add(construct)
            return THING


def _restriction(existential: bool, role: Role, filler: Concept, lost: set[str]) -> Concept:
    if filler == (NOTHING if existential else THING):
        return filler
    if role.name in TOP_PROPERTIES:
        lost.add(UNIVERSAL)
    return SomeValuesFrom(role, filler) if existential else AllValuesFrom(role, filler)


def _at_least(number: int, role: Role, filler: Concept, positive: bool, lost: set[str]) -> Concept:
    if number == 0:
        return THING if positive else NOTHING
    if number > 1:
        lost.add("cardinality restriction")
        if not positive:
            return THING
    return nnf(SomeValuesFrom(role, filler), positive, lost)
