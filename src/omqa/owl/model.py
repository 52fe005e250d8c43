"""The trees of OWL's structural specification, with the keywords of functional syntax."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from omqa.errors import Place
from omqa.logic.sharing import LARGE_TREE, Node, is_too_repetitive
from omqa.logic.vocabulary import OWL, RDFS

Kind = Literal["Object", "Data", "Annotation"]  # of a property

DECLARATIONS = {
    "Class": OWL + "Class",
    "Datatype": RDFS + "Datatype",
    "ObjectProperty": OWL + "ObjectProperty",
    "DataProperty": OWL + "DatatypeProperty",
    "AnnotationProperty": OWL + "AnnotationProperty",
    "NamedIndividual": OWL + "NamedIndividual",
}


class Element(NamedTuple):
    """A part is an element or a term; a cardinality is its digits. The two lists of a key have no name."""

    name: str
    parts: tuple["Element | str", ...] = ()
    annotations: tuple["Element", ...] = ()

    def within(self) -> Iterator["Element"]:
        """Itself, and all that is in its parts. A part that is shared comes once."""
        stack, seen = [self], set[int]()
        while stack:
            if id(element := stack.pop()) not in seen:
                seen.add(id(element))
                yield element
                stack += (part for part in element.parts if isinstance(part, Element))

    def is_too_repetitive(self) -> bool:
        """Does it share so many parts that it cannot be written out as a tree?"""
        size = _tree_size(self)
        return size > LARGE_TREE and is_too_repetitive(size, sum(1 + len(part.parts) for part in self.within()))


class SharedElement(Element):
    """The expression of a blank node, which many others may have as a part. It is hashed and compared as a graph."""

    def __init__(self, *_: object) -> None:
        self._node, self.size = Node(tuple(self)), _tree_size(self)

    def __hash__(self) -> int:
        return hash(self._node)

    def __eq__(self, other: object) -> bool:
        return self._node == other._node if isinstance(other, SharedElement) else tuple(self) == other


def _tree_size(whole: Element | str) -> int:
    if isinstance(whole, str):
        return 1
    return 1 + sum(part.size if isinstance(part, SharedElement) else _tree_size(part) for part in whole.parts)


Part = Element | str


def element(name: str, *parts: Part) -> Element:
    return Element(name, parts)


@dataclass
class Written:
    """One ontology. Its `axioms` have its imports and its own annotations among them."""

    iri: str | None = None
    version: str | None = None
    axioms: list[tuple[Element, Place]] = field(default_factory=list)


class NoOwlError(Exception):
    """OWL has no way to say it."""
