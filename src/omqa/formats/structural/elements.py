"""The trees of OWL's structural specification, with the keywords of functional syntax."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from omqa.errors import Place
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
        """Itself, and all that is in its parts."""
        stack = [self]
        while stack:
            yield (element := stack.pop())
            stack += (part for part in element.parts if isinstance(part, Element))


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
