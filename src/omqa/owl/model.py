"""The model of an OWL axiom: a tree of elements, as in the W3C's "OWL 2 Structural Specification".

An element has the keyword and the order of parts that functional syntax gives it. SWRL rules have the keywords of the
OWL API. Invariant: nothing is simplified, so an axiom can be written again as it was read.

There are three additions, for the syntaxes that say less than functional syntax does, or more:

- Manchester syntax, RDF and .omq write object and data properties alike. Their readers leave the kind *open*, with `{}`
  in its place in the keyword, as in `{}SomeValuesFrom`. `kinds.Typing` fills it in.
- Where a reader knows that a name is a class or a datatype, and its position does not tell, it is `Class(name)` or
  `Datatype(name)`, as in OWL/XML.
- `Agrees(property classes...)` is the paper's concept of that name, which only .omq and questions have.
"""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from omqa.errors import Place
from omqa.logic.rules import DIFFERENT, SAME, is_built_in
from omqa.logic.sharing import LARGE_TREE, Node, is_too_repetitive
from omqa.logic.vocabulary import OWL, RDFS

Kind = Literal["Object", "Data", "Annotation"]  # of a property
OPEN = "{}"

CHARACTERISTICS = "Functional", "InverseFunctional", "Reflexive", "Irreflexive", "Symmetric", "Asymmetric", "Transitive"
DECLARATIONS = {  # the keyword of each kind of entity, with the class that declares one in RDF
    "Class": OWL + "Class",
    "Datatype": RDFS + "Datatype",
    "ObjectProperty": OWL + "ObjectProperty",
    "DataProperty": OWL + "DatatypeProperty",
    "AnnotationProperty": OWL + "AnnotationProperty",
    "NamedIndividual": OWL + "NamedIndividual",
}
EQUALITY_ATOMS = {SAME: "SameIndividualAtom", DIFFERENT: "DifferentIndividualsAtom"}


class Element(NamedTuple):
    """An axiom, an expression or an annotation.

    A part is an element or a term, and a cardinality is its digits. The lists of properties in a key have no name.
    """

    name: str
    parts: tuple["Element | str", ...] = ()
    annotations: tuple["Element", ...] = ()

    def within(self) -> Iterator["Element"]:
        """Yield this element and all that are nested in its parts. One that is shared comes once."""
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
    """An expression that is a part of several others, as a blank node of RDF can be.

    The tree of such an expression may be exponentially larger than its graph. So it is hashed and compared as a graph,
    and a walk over elements remembers its result for each of these.
    """

    def __init__(self, *_: object) -> None:
        self._node, self.size = Node(tuple(self)), _tree_size(self)

    def __hash__(self) -> int:
        return hash(self._node)

    def __eq__(self, other: object) -> bool:
        return self._node == other._node if isinstance(other, SharedElement) else tuple(self) == other


Part = Element | str


class Stated(NamedTuple):
    """An axiom of a document.

    Its annotations are not in the element. They are the document's triples about the blank node `annotations`, so
    they take no objects until a writer asks for them.
    """

    axiom: Element
    place: Place
    text: str = ""  # how messages quote it, if the reader knows better than the lowering does
    annotations: str | None = None


class NoOwlError(Exception):
    """OWL has no way to say this."""


def element(name: str, *parts: Part) -> Element:
    return tuple.__new__(Element, (name, parts, ()))  # twice as fast as the constructor, and readers make millions


def inverse(role: Part) -> Part:
    """Return the inverse of a property expression. That of an inverse is the property itself."""
    return element("ObjectInverseOf", role) if isinstance(role, str) else role.parts[0]


def property_name(role: Part) -> str:
    """Return the property of a property expression."""
    while not isinstance(role, str):
        role = role.parts[0]
    return role


def subproperty(chain: Sequence[Part], role: Part) -> Element:
    """Return the axiom that a chain of one or more properties is below another."""
    if len(chain) == 1:
        return element("Sub{}PropertyOf", chain[0], role)
    return element("SubObjectPropertyOf", element("ObjectPropertyChain", *chain), role)


def characteristic(name: str, role: Part) -> Element:
    """Return the axiom that a property has one of the CHARACTERISTICS. Only the first applies to data properties."""
    return element(f"{name}{OPEN if name == 'Functional' else 'Object'}Property", role)


def key(concept: Part, roles: Sequence[Part]) -> Element:
    """Return a key whose properties are not yet sorted into object and data properties."""
    return element("HasKey", concept, element(OPEN, *roles))


def rule(body: Sequence[Element], head: Sequence[Element]) -> Element:
    return element("DLSafeRule", element("Body", *body), element("Head", *head))


def rule_atom(name: str, arguments: Sequence[Part]) -> Element:
    """Return the atom of a property, an equality or a built-in, for a syntax that writes them alike."""
    if is_built_in(name, len(arguments)):
        return element("BuiltInAtom", name, *arguments)
    if name in EQUALITY_ATOMS:
        return element(EQUALITY_ATOMS[name], *arguments)
    return element("{}PropertyAtom", name, *arguments)


def _tree_size(whole: Part) -> int:
    if isinstance(whole, str):
        return 1
    return 1 + sum(part.size if isinstance(part, SharedElement) else _tree_size(part) for part in whole.parts)
