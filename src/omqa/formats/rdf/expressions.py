"""Class expressions, data ranges, properties and lists in triples, after "OWL 2 Mapping to RDF Graphs"."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import TypeVar

from omqa.formats.document import Triple
from omqa.formats.rdf import keywords
from omqa.logic.terms import is_blank, is_literal, literal_parts, short
from omqa.logic.vocabulary import (
    FACETS,
    LIST_PROPERTIES,
    OWL,
    OWL_NOTHING,
    OWL_THING,
    RDF,
    RDFS,
    STRUCTURAL_CLASSES,
    TYPE,
    is_datatype,
    is_syntax_class,
    is_syntax_property,
)
from omqa.owl.model import OPEN, Element, Part, SharedElement, element, inverse, property_name

MAX_NESTING = 100
_MAX_DIGITS = 1000

_CARDINALITIES = {iri: OPEN + word for word, both in keywords.CARDINALITIES.items() for iri in both}
_KEYWORDS = {iri: OPEN + word for word, iri in (keywords.CONNECTIVES | keywords.RESTRICTIONS).items()}
_SETS = {*keywords.CONNECTIVES.values(), OWL + "complementOf"}
_RESTRICTIONS = {*keywords.RESTRICTIONS.values(), *_CARDINALITIES, OWL + "hasSelf"}
_DATA_RANGES = {OWL + "onDatatype", OWL + "datatypeComplementOf"}
CONSTRUCTORS = _SETS | _RESTRICTIONS | _DATA_RANGES
PARTS = CONSTRUCTORS | FACETS | {OWL + name for name in ("onProperty", "onClass", "onDataRange", "withRestrictions")}
_LITERAL = RDFS + "Literal"

T = TypeVar("T")


class MalformedError(Exception):
    pass


class Expressions:
    """`used` are the triples that have been read. `lenient` is told of what OWL 2 DL forbids but the OWL API reads."""

    def __init__(self, triples: Iterable[Triple], lenient: Callable[[str, str], None]) -> None:
        self._lenient = lenient
        self.about: dict[str, dict[str, list[str]]] = {}
        self.declared: defaultdict[str, set[str]] = defaultdict(set)
        for subject, predicate, target in triples:
            if predicate == TYPE:
                self.declared[target].add(subject)
            else:
                self.about.setdefault(subject, {}).setdefault(predicate, []).append(target)
        self.used: set[Triple] = set()
        # The nodes that have been read. The element of a blank node is kept only if it is asked for a second time.
        self.expressions: dict[str, Part | None] = {}
        self._roles: dict[str, str] = {}
        self._depth = 0
        self._object_properties = self.declared[OWL + "ObjectProperty"] - self.declared[OWL + "DatatypeProperty"]
        self._datatypes = self.declared[RDFS + "Datatype"] | self.declared[OWL + "DataRange"]
        self._datatypes |= {node for node, parts in self.about.items() if not _DATA_RANGES.isdisjoint(parts)}
        self._datatypes |= {
            node
            for node in self.about.keys() - self.declared[OWL + "Class"] - self.declared[RDFS + "Class"]
            if any(map(self.is_data_range, self.values(node, OWL + "equivalentClass")))
        }

    def is_data_range(self, node: str) -> bool:
        return node in self._datatypes or node == _LITERAL or is_datatype(node)

    def concept(self, node: str) -> Part:
        """Read a class expression or a data range."""
        if (known := self.expressions.get(node)) is not None:
            return known
        if not is_blank(node):
            expression = self.expressions[node] = self._named(node)
            return expression
        expression = self._nested(self._anonymous, node)
        if node not in self.expressions:
            self.expressions[node] = None
            return expression
        shared = self.expressions[node] = SharedElement(*expression) if type(expression) is Element else expression
        return shared

    def class_(self, node: str) -> Part:
        """Read a class expression, where no data range can stand."""
        if not is_blank(node) and self.is_data_range(node):
            self._lenient(f"the datatype {short(node)} stands for a class", "is read as a class of that name")
            return element("Class", node)
        return self.concept(node)

    def filler(self, role: Part, node: str) -> Part:
        return self.class_(node) if property_name(role) in self._object_properties else self.concept(node)

    def role(self, node: str) -> Part:
        if node in self._roles:
            return self._roles[node]
        if is_blank(node):
            self.used.add((node, OWL + "inverseOf", inverted := self.inverted(node)))
            return inverse(self._nested(self.role, inverted))
        if is_literal(node) or (is_syntax_property(node) and node not in LIST_PROPERTIES):
            raise MalformedError(f"{short(node)} is not a property of individuals")
        return self._roles.setdefault(node, node)

    def inverted(self, node: str) -> str:
        """Return the property that a blank node is the inverse of by definition. Any other is in an axiom."""
        return min(self.values(node, OWL + "inverseOf") or [self.one(node, OWL + "inverseOf")], key=is_blank)

    def constructed(self, node: str, constructor: str, value: str) -> Part:
        self.used.add((node, constructor, value))
        if constructor in _RESTRICTIONS:
            return self._restriction(node, self.role(self.one(node, OWL + "onProperty")), constructor, value)
        if constructor == OWL + "onDatatype":
            parts = [node]  # as in the drafts of OWL 2
            if FACETS.isdisjoint(self.about[node]):
                parts = self.members(self.one(node, OWL + "withRestrictions"))
            facets = (term for part in parts for facet in self._facets(part) for term in facet)
            return element("DatatypeRestriction", value, *facets)
        if constructor in (OWL + "complementOf", OWL + "datatypeComplementOf"):
            return element("{}ComplementOf", self.concept(value))
        if not (members := self.members(value)):
            return OWL_THING if constructor == OWL + "intersectionOf" else OWL_NOTHING
        if constructor == OWL + "oneOf":
            return element(_KEYWORDS[constructor], *members)
        operands = [self.concept(member) for member in members]
        return element(_KEYWORDS[constructor], *operands) if len(operands) > 1 else operands[0]

    def members(self, node: str) -> list[str]:
        """Return the members of the list that starts at this node."""
        cells: dict[str, str] = {}
        while node != RDF + "nil":
            if node in cells:
                raise MalformedError("a list has no end")
            cells[node] = self.one(node, RDF + "first")
            node = self.one(node, RDF + "rest")
        return list(cells.values())

    def values(self, node: str, predicate: str) -> list[str]:
        return self.about[node].get(predicate, []) if node in self.about else []

    def one(self, node: str, predicate: str, or_else: str | None = None) -> str:
        """Return the only value that a node has for a predicate, or for two between them."""
        triples = [(node, predicate, value) for value in self.values(node, predicate)]
        if or_else:
            triples += [(node, or_else, value) for value in self.values(node, or_else)]
        self.used.update(triples)
        if len(triples) != 1:
            raise MalformedError(f"{len(triples)} values of {short(predicate)}, where there must be one")
        return triples[0][2]

    def use_below(self, *nodes: str) -> None:
        """Count the blank nodes' own triples as part of an axiom that is reported as a whole."""
        stack, seen = list(nodes), set()
        while stack:
            node = stack.pop()
            if is_blank(node) and node not in seen and node in self.about:
                seen.add(node)
                for predicate, values in self.about[node].items():
                    self.used.update((node, predicate, value) for value in values)
                    stack += values

    def _named(self, node: str) -> Part:
        if is_literal(node):
            raise MalformedError(f"the literal {short(node)} stands for a class")
        if self.is_data_range(node):
            return element("Datatype", node)
        if node in STRUCTURAL_CLASSES:
            self._lenient(f"{short(node)} is not a class of individuals", "is read as an ordinary class of that name")
        elif is_syntax_class(node):
            raise MalformedError(f"{short(node)} is not a class of individuals")
        return node

    def _anonymous(self, node: str) -> Part:
        parts = self.about.get(node, {})
        constructors = [(part, value) for part, values in parts.items() if part in CONSTRUCTORS for value in values]
        if len(constructors) == 1:
            return self.constructed(node, *constructors[0])
        if [_CARDINALITIES.get(part) for part, _ in sorted(constructors)] == ["{}MaxCardinality", "{}MinCardinality"]:
            self._lenient("one restriction has a least and a greatest cardinality", "is read as both")
            return element("ObjectIntersectionOf", *(self.constructed(node, *bound) for bound in constructors))
        if constructors or node in self.declared[OWL + "Restriction"] or OWL + "onProperty" in parts:
            raise MalformedError(f"a class expression has {len(constructors)} constructors, and needs one")
        if node not in self.declared[OWL + "Class"] and node not in self.declared[RDFS + "Class"]:
            raise MalformedError("a blank node stands for a class, and nothing says which")
        return node

    def _facets(self, node: str) -> list[tuple[str, str]]:
        names = [name for name in self.about.get(node, ()) if name != OWL + "onDatatype"]
        facets = [(name, bound) for name in names for bound in self.values(node, name)]
        self.used.update((node, *facet) for facet in facets)
        if not facets or not all(is_literal(bound) for _, bound in facets):
            raise MalformedError("a facet needs a literal")
        return facets

    def _restriction(self, node: str, role: Part, constructor: str, value: str) -> Part:
        match constructor.removeprefix(OWL):
            case "someValuesFrom" | "allValuesFrom":
                return element(_KEYWORDS[constructor], role, self.filler(role, value))
            case "hasValue":
                return element(_KEYWORDS[constructor], role, value)
            case "hasSelf" if _lexical(value).lower() in ("true", "1"):
                return element("ObjectHasSelf", role)
            case "hasSelf":
                raise MalformedError(f"owl:hasSelf has {short(value)}, and can only be true")
        if not (number := re.fullmatch(rf"\+?([0-9]{{1,{_MAX_DIGITS}}})(?:\.0*)?", _lexical(value))):
            raise MalformedError(f"the cardinality {short(value)} is not a natural number")
        qualifiers = OWL + "onClass", OWL + "onDataRange"
        is_qualified = "ualified" in constructor or not self.about[node].keys().isdisjoint(qualifiers)
        filler = [self.filler(role, self.one(node, *qualifiers))] if is_qualified else []
        return element(_CARDINALITIES[constructor], number[1], role, *filler)

    def _nested(self, read: Callable[[str], T], node: str) -> T:
        if self._depth >= MAX_NESTING:
            raise MalformedError(f"an expression contains itself, or is nested more than {MAX_NESTING} deep")
        self._depth += 1
        try:
            return read(node)
        finally:
            self._depth -= 1


def _lexical(term: str) -> str:
    return literal_parts(term).lexical.strip() if is_literal(term) else ""
