"""Fills in the kinds that a reader left open, so that an axiom is one of OWL's structural specification.

This is the last step of its "canonical parsing" (section 3.6). It comes after all documents are read, since the
declaration or the fact that tells the kind of a property may be in any of them. Only writers and profiles need it.
"""

from collections.abc import Callable, Set

from omqa.logic.terms import is_blank, is_literal
from omqa.logic.vocabulary import OWL_NOTHING, OWL_THING, RDFS, is_datatype
from omqa.owl.lowering import KEYWORDS
from omqa.owl.model import OPEN, Element, Kind, NoOwlError, Part, SharedElement, element

_LITERAL = RDFS + "Literal"
_CONNECTIVES = "IntersectionOf", "UnionOf", "ComplementOf"


class Typing:
    """`kind_of` gives the kind of a property, and `datatypes` are the names of datatypes beyond the standard ones."""

    def __init__(self, kind_of: Callable[[str], Kind], datatypes: Set[str]) -> None:
        self.kind_of, self._datatypes = kind_of, datatypes
        self._shared: dict[tuple[Part, bool], Part] = {}

    def axioms(self, axiom: Element) -> list[Element]:
        """Return the axiom with its kinds, or two if OWL needs two. Raises NoOwlError if OWL cannot say it."""
        if axiom.name == "DisjointUnion" and not isinstance(self._expression(axiom.parts[0]), str):
            whole, *members = axiom.parts
            halves = element("EquivalentClasses", whole, element("ObjectUnionOf", *members))
            return [self._axiom(half) for half in (halves, element("DisjointClasses", *members))]
        return [self._axiom(axiom)]

    def _axiom(self, axiom: Element) -> Element:
        (word, kind), (name, parts, annotations) = KEYWORDS[axiom.name], axiom
        match word:
            case "EquivalentClasses" if any(map(self._is_data_range, parts)):
                name, parts = "DatatypeDefinition", tuple(self._expression(part, True) for part in parts)
            case "SubClassOf" | "EquivalentClasses" | "DisjointClasses" | "DisjointUnion":
                parts = tuple(map(self._expression, parts))
            case "DatatypeDefinition":
                parts = parts[0], self._expression(parts[1], True)
            case "ClassAssertion" | "ClassAtom" | "DataRangeAtom":
                data = word == "DataRangeAtom" or (word == "ClassAtom" and self._is_data_range(parts[0]))
                name, parts = "DataRangeAtom" if data else name, (self._expression(parts[0], data), *parts[1:])
            case "HasKey":
                roles = [role for roles in parts[1:] if isinstance(roles, Element) for role in roles.parts]
                lists = ([role for role in roles if self._family(role) == family] for family in ("Object", "Data"))
                parts = self._expression(parts[0]), *(element("", *members) for members in lists)
            case "DLSafeRule" | "Body" | "Head":
                parts = tuple(self._axiom(part) for part in parts if isinstance(part, Element))
            case "PropertyDomain" | "PropertyRange" if kind == OPEN:
                kind = self._family(parts[0])
                parts = parts[0], self._expression(parts[1], word == "PropertyRange" and kind == "Data")
            case "SubPropertyOf" if kind == OPEN:
                kinds = [self.kind_of(part) for part in parts if isinstance(part, str)]
                kind = "Object" if len(kinds) < 2 else "Annotation" if "Annotation" in kinds else kinds[0]
            case "NegativePropertyAssertion":
                kind = "Data" if is_literal(str(parts[2])) else "Object"
            case _ if kind == OPEN:
                kind = self._family(parts[0])
        return Element(name.format(kind), parts, annotations)

    def _expression(self, part: Part, data: bool = False) -> Part:
        if not isinstance(part, SharedElement):
            return _name(part, data) if isinstance(part, str) else self._compound(part, data)
        if (part, data) not in self._shared:
            typed = self._compound(part, data)
            self._shared[part, data] = typed if isinstance(typed, str) else SharedElement(*typed)
        return self._shared[part, data]

    def _compound(self, expression: Element, data: bool) -> Part:
        (word, _), (name, parts, _) = KEYWORDS[expression.name], expression
        if word == "Agrees":
            raise NoOwlError
        if word in ("Class", "Datatype", "DatatypeRestriction") and len(parts) == 1:
            return parts[0] if word == "Class" else _name(str(parts[0]), data)
        if word in _CONNECTIVES:
            data = data or self._is_data_range(expression)
            parts = tuple(self._expression(part, data) for part in parts)
        elif word in ("OneOf", "HasValue"):
            data = any(isinstance(part, str) and is_literal(part) for part in parts) if parts else data
        elif word.endswith(("ValuesFrom", "Cardinality")):
            first = 2 if word.endswith("Cardinality") else 1  # the position of the filler, which may be left out
            data = self._family(parts[first - 1]) == "Data" or any(map(self._is_data_range, parts[first:]))
            parts = *parts[:first], *(self._expression(filler, data) for filler in parts[first:])
        return Element(name.format("Data" if data else "Object"), parts)

    def _family(self, role: Part) -> str:
        """A logical axiom takes an annotation property for an object property."""
        return "Data" if isinstance(role, str) and self.kind_of(role) == "Data" else "Object"

    def _is_data_range(self, part: Part) -> bool:
        """The first operand of a connective decides. rdfs:Literal does not, since it is read as owl:Thing."""
        while not isinstance(part, str):
            word, _ = KEYWORDS[part.name]
            if word == "OneOf":
                return any(is_literal(str(member)) for member in part.parts)
            if word not in _CONNECTIVES or not part.parts:
                return word in ("Datatype", "DatatypeRestriction") and part.parts != (_LITERAL,)
            part = part.parts[0]
        return part in self._datatypes or is_datatype(part)


def _name(name: str, data: bool) -> Part:
    """The greatest and the least class each have a counterpart among the data ranges."""
    if is_blank(name):
        raise NoOwlError
    if data and name in (OWL_THING, OWL_NOTHING):
        return _LITERAL if name == OWL_THING else element("DataComplementOf", _LITERAL)
    return OWL_THING if name == _LITERAL and not data else name
