"""Roles and concepts. `str` gives the .omq syntax, with local names.

A GF2 formula in one variable is a concept too. One in two is a *condition* on a pair (x, y): a Boolean
combination of `Holds` and `At`, which occur nowhere else.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from omqa.logic.terms import is_literal, short
from omqa.logic.vocabulary import EVERY_INDIVIDUAL, OWL, OWL_NOTHING, OWL_THING, RDFS, is_datatype


class Role(NamedTuple):
    """An object or data property, or the inverse of one."""

    name: str
    inverted: bool = False

    def inverse(self) -> Role:
        return Role(self.name, not self.inverted)

    def __str__(self) -> str:
        return ("inverse " if self.inverted else "") + short(self.name)


@dataclass(frozen=True, slots=True)
class Class:
    name: str

    def __str__(self) -> str:
        return short(self.name)


@dataclass(frozen=True, slots=True)
class ComplementOf:
    operand: Concept

    def __str__(self) -> str:
        return f"not {_bracketed(self.operand)}"


@dataclass(frozen=True, slots=True)
class IntersectionOf:
    operands: tuple[Concept, ...]

    def __str__(self) -> str:
        return " and ".join(map(_bracketed, self.operands))


@dataclass(frozen=True, slots=True)
class UnionOf:
    operands: tuple[Concept, ...]

    def __str__(self) -> str:
        return " or ".join(map(_bracketed, self.operands))


@dataclass(frozen=True, slots=True)
class SomeValuesFrom:
    role: Role
    filler: Concept

    def __str__(self) -> str:
        return f"{self.role} some {_bracketed(self.filler)}"


@dataclass(frozen=True, slots=True)
class AllValuesFrom:
    role: Role
    filler: Concept

    def __str__(self) -> str:
        return f"{self.role} only {_bracketed(self.filler)}"


@dataclass(frozen=True, slots=True)
class Cardinality:
    """At least `least` and at most `most` successors in the filler."""

    role: Role
    filler: Concept
    least: int = 0
    most: int | None = None

    def __str__(self) -> str:
        bound = "min" if self.most is None else "exactly" if self.most == self.least else "max"
        filler = "" if self.filler == THING else f" {_bracketed(self.filler)}"
        return f"{self.role} {bound} {self.least if self.most is None else self.most}{filler}"


@dataclass(frozen=True, slots=True)
class OneOf:
    terms: tuple[str, ...]

    def __str__(self) -> str:
        return "{" + ", ".join(map(short, self.terms)) + "}"


@dataclass(frozen=True, slots=True)
class HasSelf:
    role: Role

    def __str__(self) -> str:
        return f"{self.role} Self"


@dataclass(frozen=True, slots=True)
class Iff:
    left: Concept
    right: Concept

    def __str__(self) -> str:
        return f"{_bracketed(self.left)} <-> {_bracketed(self.right)}"


@dataclass(frozen=True, slots=True)
class Holds:
    """The condition role(x, y)."""

    role: Role

    def __str__(self) -> str:
        return f"{short(self.role.name)}({'y, x' if self.role.inverted else 'x, y'})"


@dataclass(frozen=True, slots=True)
class At:
    """The condition that x, which is end 0, or y, which is end 1, is in the concept."""

    end: int
    concept: Concept

    def __str__(self) -> str:
        return f"{_bracketed(self.concept)}({'xy'[self.end]})"


@dataclass(frozen=True, slots=True)
class SomeNeighbour:
    """∃y condition(x, y). The condition is guarded: it implies that some role holds."""

    condition: Concept
    text: str = field(default="", compare=False)

    def __str__(self) -> str:
        return self.text or f"exists y ({self.condition})"


@dataclass(frozen=True, slots=True)
class Datatype:
    name: str
    facets: tuple[tuple[str, str], ...] = ()  # each with a literal

    def __str__(self) -> str:
        facets = ", ".join(f"{short(facet)} {short(bound)}" for facet, bound in self.facets)
        return short(self.name) + f"[{facets}]" * bool(facets)


Concept = (
    Class
    | ComplementOf
    | IntersectionOf
    | UnionOf
    | SomeValuesFrom
    | AllValuesFrom
    | Cardinality
    | OneOf
    | HasSelf
    | Iff
    | Holds
    | At
    | SomeNeighbour
    | Datatype
)

THING = Class(OWL_THING)
NOTHING = Class(OWL_NOTHING)
UNIVERSAL = Role(OWL + "topObjectProperty")


def named(iri: str) -> Concept:
    """What an IRI means where a class or a data range is expected."""
    if iri in EVERY_INDIVIDUAL or iri == RDFS + "Literal":
        return THING
    return Datatype(iri) if is_datatype(iri) else Class(iri)


def agrees(role: Role, classes: Sequence[Concept]) -> Concept:
    """The paper's ∃r.[A1, …, An]=."""
    condition = intersection([Holds(role), *(Iff(At(0, name), At(1, name)) for name in classes)])
    return SomeNeighbour(condition, f"{role} agrees [{', '.join(map(str, classes))}]")


def intersection(operands: Iterable[Concept]) -> Concept:
    return _connect(IntersectionOf, operands, neutral=THING, absorbing=NOTHING)


def union(operands: Iterable[Concept]) -> Concept:
    return _connect(UnionOf, operands, neutral=NOTHING, absorbing=THING)


def _connect(
    connective: type[IntersectionOf] | type[UnionOf], operands: Iterable[Concept], neutral: Class, absorbing: Class
) -> Concept:
    flat: dict[Concept, None] = {}
    for operand in operands:
        flat.update(dict.fromkeys(operand.operands if isinstance(operand, connective) else [operand]))
    flat.pop(neutral, None)
    if absorbing in flat:
        return absorbing
    return connective(tuple(flat)) if len(flat) > 1 else next(iter(flat), neutral)


def subconcepts(concept: Concept) -> Iterator[Concept]:
    stack = [concept]
    while stack:
        yield (concept := stack.pop())
        match concept:
            case IntersectionOf(operands) | UnionOf(operands):
                stack.extend(operands)
            case ComplementOf(inner) | SomeValuesFrom(_, inner) | AllValuesFrom(_, inner) | Cardinality(_, inner):
                stack.append(inner)
            case At(_, inner) | SomeNeighbour(inner):
                stack.append(inner)
            case Iff(left, right):
                stack += left, right


def is_data_range(concept: Concept) -> bool:
    while isinstance(concept, ComplementOf | IntersectionOf | UnionOf):
        concept = concept.operand if isinstance(concept, ComplementOf) else concept.operands[0]
    return isinstance(concept, Datatype) or (isinstance(concept, OneOf) and any(map(is_literal, concept.terms)))


def _bracketed(concept: Concept) -> str:
    return str(concept) if isinstance(concept, Class | OneOf | Datatype | ComplementOf | Holds | At) else f"({concept})"
