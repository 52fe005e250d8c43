"""Roles and concepts. `str` gives the .omq syntax, with local names.

A GF2 formula in one variable is a concept too. One in two is a *condition* on a pair (x, y): a Boolean
combination of `Holds` and `At`, which occur nowhere else.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Final, NamedTuple

from omqa.logic.notation import in_axiom
from omqa.logic.sharing import LARGE_TREE, Node, is_too_repetitive
from omqa.logic.terms import is_literal
from omqa.logic.vocabulary import EVERY_INDIVIDUAL, OWL, OWL_NOTHING, OWL_THING, RDFS, is_datatype

_Show = Callable[["Concept"], str]


class Role(NamedTuple):
    """An object or data property, or the inverse of one."""

    name: str
    inverted: bool = False

    def inverse(self) -> Role:
        return Role(self.name, not self.inverted)

    def __str__(self) -> str:
        return ("inverse " if self.inverted else "") + in_axiom(self.name)


class _Atomic:
    """A concept that has no other inside it."""

    __slots__ = ()
    children: ClassVar[tuple[()]] = ()
    size: ClassVar[int] = 1


class _Compound(Node):
    """A concept that is made of its `children`, which it may share with others. `size` counts the nodes of its tree.

    It never changes. Its fields are `Final` and not frozen, since a frozen dataclass takes four times as long to make.
    """

    __slots__ = ("_digest", "children", "size")
    __match_args__: ClassVar[tuple[str, ...]]
    _digest: str
    children: tuple[Concept, ...]
    size: int

    def _made_of(self, parts: tuple[object, ...], children: tuple[Concept, ...]) -> None:
        self._parts, self._hash, self.children = parts, hash(parts), children
        size = 1
        for child in children:
            size += child.size
        self.size = size

    def _text(self, show: _Show) -> str:
        """Return the text of the concept, given `show`, which returns that of a child."""
        raise NotImplementedError

    def __str__(self: Any) -> str:
        """Where the tree is too large to print, each compound part is printed once, and is … from then on."""
        if not is_repetitive(self):
            return str(self._text(_bracketed))
        shown: set[Concept] = set()

        def once(part: Concept) -> str:
            if not isinstance(part, _Compound):
                return _bracketed(part)
            if part in shown:
                return "…"
            shown.add(part)
            return f"({part._text(once)})"

        return str(self._text(once))

    def __repr__(self) -> str:
        """Return a text that tells concepts apart, and so can name a fresh class. For a large one it is a digest."""
        if self.size <= LARGE_TREE:
            return f"{type(self).__name__}{self._parts!r}"
        if not hasattr(self, "_digest"):
            from hashlib import sha256

            self._digest = sha256(repr(self._parts).encode()).hexdigest()
        return f"{type(self).__name__}(#{self._digest})"

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """Pickle only the fields, since the stored hash would be wrong in another process."""
        return type(self), tuple(getattr(self, name) for name in self.__match_args__)


@dataclass(frozen=True, slots=True)
class Class(_Atomic):
    name: str

    def __hash__(self) -> int:
        return hash(self.name)

    def __eq__(self, other: object) -> bool:
        return type(other) is Class and self.name == other.name

    def __str__(self) -> str:
        return in_axiom(self.name)


@dataclass(slots=True, eq=False, repr=False)
class ComplementOf(_Compound):
    operand: Final[Concept]

    def __post_init__(self) -> None:
        self._made_of((self.operand,), (self.operand,))

    def _text(self, show: _Show) -> str:
        return f"not {show(self.operand)}"


@dataclass(slots=True, eq=False, repr=False)
class IntersectionOf(_Compound):
    operands: Final[tuple[Concept, ...]]

    def __post_init__(self) -> None:
        self._made_of(self.operands, self.operands)

    def _text(self, show: _Show) -> str:
        return " and ".join(map(show, self.operands))


@dataclass(slots=True, eq=False, repr=False)
class UnionOf(_Compound):
    operands: Final[tuple[Concept, ...]]

    def __post_init__(self) -> None:
        self._made_of(self.operands, self.operands)

    def _text(self, show: _Show) -> str:
        return " or ".join(map(show, self.operands))


@dataclass(slots=True, eq=False, repr=False)
class SomeValuesFrom(_Compound):
    role: Final[Role]
    filler: Final[Concept]

    def __post_init__(self) -> None:
        self._made_of((self.role, self.filler), (self.filler,))

    def _text(self, show: _Show) -> str:
        return f"{self.role} some {show(self.filler)}"


@dataclass(slots=True, eq=False, repr=False)
class AllValuesFrom(_Compound):
    role: Final[Role]
    filler: Final[Concept]

    def __post_init__(self) -> None:
        self._made_of((self.role, self.filler), (self.filler,))

    def _text(self, show: _Show) -> str:
        return f"{self.role} only {show(self.filler)}"


@dataclass(slots=True, eq=False, repr=False)
class Cardinality(_Compound):
    """A number restriction: there are at least `least` and at most `most` successors in the filler."""

    role: Final[Role]
    filler: Final[Concept]
    least: Final[int] = 0
    most: Final[int | None] = None

    def __post_init__(self) -> None:
        self._made_of((self.role, self.filler, self.least, self.most), (self.filler,))

    def _text(self, show: _Show) -> str:
        bound = "min" if self.most is None else "exactly" if self.most == self.least else "max"
        filler = "" if self.filler == THING else f" {show(self.filler)}"
        return f"{self.role} {bound} {self.least if self.most is None else self.most}{filler}"


@dataclass(frozen=True, slots=True)
class OneOf(_Atomic):
    terms: tuple[str, ...]

    def __str__(self) -> str:
        return "{" + ", ".join(map(in_axiom, self.terms)) + "}" if self.terms else str(NOTHING)


@dataclass(frozen=True, slots=True)
class HasSelf(_Atomic):
    role: Role

    def __str__(self) -> str:
        return f"{self.role} Self"


@dataclass(slots=True, eq=False, repr=False)
class Iff(_Compound):
    left: Final[Concept]
    right: Final[Concept]

    def __post_init__(self) -> None:
        self._made_of((self.left, self.right), (self.left, self.right))

    def _text(self, show: _Show) -> str:
        return f"{show(self.left)} <-> {show(self.right)}"


@dataclass(frozen=True, slots=True)
class Holds(_Atomic):
    """The condition role(x, y)."""

    role: Role

    def __str__(self) -> str:
        return f"{in_axiom(self.role.name)}({'y, x' if self.role.inverted else 'x, y'})"


@dataclass(slots=True, eq=False, repr=False)
class At(_Compound):
    """The condition that x, which is end 0, or y, which is end 1, is in the concept."""

    end: Final[int]
    concept: Final[Concept]

    def __post_init__(self) -> None:
        self._made_of((self.end, self.concept), (self.concept,))

    def _text(self, show: _Show) -> str:
        return f"{show(self.concept)}({'xy'[self.end]})"


@dataclass(slots=True, eq=False, repr=False)
class SomeNeighbour(_Compound):
    """∃y condition(x, y). The condition is guarded: it implies that some role holds. The text is not compared."""

    condition: Final[Concept]
    text: Final[str] = ""

    def __post_init__(self) -> None:
        self._made_of((self.condition,), (self.condition,))

    def _text(self, show: _Show) -> str:
        return self.text or f"exists y ({self.condition})"


@dataclass(frozen=True, slots=True)
class Datatype(_Atomic):
    name: str
    facets: tuple[tuple[str, str], ...] = ()  # each with a literal

    def __str__(self) -> str:
        facets = ", ".join(f"{in_axiom(facet)} {in_axiom(bound)}" for facet, bound in self.facets)
        return f"{in_axiom(self.name)}[{facets}]" if facets else in_axiom(self.name)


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
    """Return what an IRI means where a class or a data range is expected."""
    if iri in EVERY_INDIVIDUAL or iri == RDFS + "Literal":
        return THING
    return Datatype(iri) if is_datatype(iri) else Class(iri)


def agrees(role: Role, classes: Sequence[Concept]) -> Concept:
    """Return the paper's ∃r.[A1, …, An]=: some r-successor is in exactly the same ones of these classes."""
    condition = intersection([Holds(role), *(Iff(At(0, name), At(1, name)) for name in classes)])
    return SomeNeighbour(condition, f"{role} agrees [{', '.join(map(str, classes))}]")


def intersection(operands: Iterable[Concept]) -> Concept:
    """Return the conjunction, flattened and without repeats or owl:Thing."""
    return _connect(IntersectionOf, operands, neutral=THING, absorbing=NOTHING)


def union(operands: Iterable[Concept]) -> Concept:
    """Return the disjunction, flattened and without repeats or owl:Nothing."""
    return _connect(UnionOf, operands, neutral=NOTHING, absorbing=THING)


def _connect(
    connective: type[IntersectionOf] | type[UnionOf], operands: Iterable[Concept], neutral: Class, absorbing: Class
) -> Concept:
    flat: dict[Concept, None] = {}
    for operand in operands:
        if isinstance(operand, connective):
            flat.update(dict.fromkeys(operand.operands))
        else:
            flat[operand] = None
    flat.pop(neutral, None)
    if absorbing in flat:
        return absorbing
    return connective(tuple(flat)) if len(flat) > 1 else next(iter(flat), neutral)


def subconcepts(concept: Concept) -> Iterator[Concept]:
    """Yield the concept and all that is inside it. A compound part comes once, however often it is shared."""
    stack = [concept]
    seen: set[Concept] = set()
    while stack:
        part = stack.pop()
        if part.children:
            if part in seen:
                continue
            seen.add(part)
            stack += part.children
        yield part


def is_repetitive(concept: Concept) -> bool:
    """Say whether the concept shares so many parts that it cannot be written out as a tree."""
    return concept.size > LARGE_TREE and is_too_repetitive(concept.size, sum(1 for _ in subconcepts(concept)))


def is_data_range(concept: Concept) -> bool:
    while isinstance(concept, ComplementOf | IntersectionOf | UnionOf):
        concept = concept.operand if isinstance(concept, ComplementOf) else concept.operands[0]
    return isinstance(concept, Datatype) or (isinstance(concept, OneOf) and any(map(is_literal, concept.terms)))


def _bracketed(concept: Concept) -> str:
    text = concept._text(_bracketed) if isinstance(concept, _Compound) else str(concept)
    return text if isinstance(concept, Class | OneOf | Datatype | ComplementOf | Holds | At) else f"({text})"
