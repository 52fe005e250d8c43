"""Class expressions, data ranges, properties and lists in triples, after "OWL 2 Mapping to RDF Graphs"."""

import re
from collections.abc import Callable
from functools import cached_property

from omqa.formats.rdf import keywords, trees
from omqa.formats.rdf.graph import SEVERAL, Graph, MalformedError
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
    is_datatype,
    is_reserved,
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
_ON_PROPERTY, _FIRST, _REST, _NIL = OWL + "onProperty", RDF + "first", RDF + "rest", RDF + "nil"
_QUANTIFIERS = {OWL + "someValuesFrom", OWL + "allValuesFrom"}
_QUALIFIERS = OWL + "onClass", OWL + "onDataRange"
_TOO_DEEP = f"an expression contains itself, or is nested more than {MAX_NESTING} deep"


class Expressions:
    """Reading marks the triples of the graph as used. `lenient` is told what OWL 2 DL forbids but the OWL API reads."""

    def __init__(self, graph: Graph, lenient: Callable[[str, str], None]) -> None:
        self.graph, self._lenient, declared = graph, lenient, graph.declared
        # The nodes that have been read. The element of a blank node is kept only if it is asked for a second time.
        self.read: dict[str, Part | None] = {}
        self._roles: dict[str, str] = {}
        self._plain: dict[str, Part] = {}
        self._depth = 0
        self._object_properties = declared[OWL + "ObjectProperty"] - declared[OWL + "DatatypeProperty"]
        self._datatypes = declared[RDFS + "Datatype"] | declared[OWL + "DataRange"] | graph.index(_DATA_RANGES).keys()
        classes = declared[OWL + "Class"] | declared[RDFS + "Class"]
        definitions = graph.pairs(OWL + "equivalentClass")
        self._datatypes |= {node for node, other in definitions if node not in classes and self.is_data_range(other)}

    def read_plain(self) -> None:
        """Read all plain expressions in advance, which is much faster. Those that no axiom has count as used too."""
        self._plain = trees.plain_expressions(
            self.graph, self.graph.with_predicate(PARTS), self._is_plain, _is_ordinary
        )

    def _is_plain(self, name: str) -> bool:
        return (_is_ordinary(name) or name in (OWL_THING, OWL_NOTHING)) and name not in self._datatypes

    @cached_property
    def _constructors(self) -> dict[str, int]:
        return self.graph.index(CONSTRUCTORS)

    def is_data_range(self, node: str) -> bool:
        return node in self._datatypes or node == _LITERAL or is_datatype(node)

    def concept(self, node: str) -> Part:
        """Read a class expression or a data range."""
        read = self.read
        if (known := read.get(node)) is not None:
            return known
        if node in self._plain and self._depth + trees.MAX_HEIGHT < MAX_NESTING and node not in read:
            read[node] = None
            return self._plain[node]
        if not is_blank(node) or node not in self._constructors:
            expression = read[node] = self._unconstructed(node) if is_blank(node) else self._named(node)
            return expression
        if self._depth >= MAX_NESTING:
            raise MalformedError(_TOO_DEEP)
        self._depth += 1
        try:
            row = self._constructors[node]
            expression = self._overconstructed(node) if row == SEVERAL else self.constructed(row)
        finally:
            self._depth -= 1
        if node not in read:
            read[node] = None
            return expression
        shared = read[node] = SharedElement(*expression) if type(expression) is Element else expression
        return shared

    def class_(self, node: str) -> Part:
        """Read a class expression, where no data range can stand."""
        if (known := self.read.get(node)) == node:  # a named class, as most are
            return node
        if not is_blank(node) and self.is_data_range(node):
            self._lenient(f"the datatype {short(node)} stands for a class", "is read as a class of that name")
            return element("Class", node)
        return known or self.concept(node)

    def filler(self, role: Part, node: str) -> Part:
        return self.class_(node) if property_name(role) in self._object_properties else self.concept(node)

    def role(self, node: str) -> Part:
        if node in self._roles:
            return self._roles[node]
        if is_blank(node):
            inverted, graph = self.inverted(node), self.graph
            graph.use(row for row in graph.rows(node, OWL + "inverseOf") if graph.targets[row] == inverted)
            if self._depth >= MAX_NESTING:
                raise MalformedError(_TOO_DEEP)
            self._depth += 1
            try:
                return inverse(self.role(inverted))
            finally:
                self._depth -= 1
        if is_literal(node) or (is_syntax_property(node) and node not in LIST_PROPERTIES):
            raise MalformedError(f"{short(node)} is not a property of individuals")
        return self._roles.setdefault(node, node)

    def inverted(self, node: str) -> str:
        """Return the property that a blank node is the inverse of by definition. Any other is in an axiom."""
        values = self.graph.values(node, OWL + "inverseOf") or [self.graph.one(node, OWL + "inverseOf")]
        return min(values, key=is_blank)

    def constructed(self, row: int) -> Part:
        """Read the expression of a triple whose predicate is one of the CONSTRUCTORS."""
        graph = self.graph
        node, constructor, value = graph.subjects[row], graph.predicates[row], graph.targets[row]
        graph.used[row] = True
        if constructor in _RESTRICTIONS:
            role = self.role(graph.one(node, _ON_PROPERTY))
            if constructor in _QUANTIFIERS:
                return element(_KEYWORDS[constructor], role, self.filler(role, value))
            return self._restriction(node, role, constructor, value)
        if constructor in _KEYWORDS:
            if not (members := self.members(value)):
                return OWL_THING if constructor == OWL + "intersectionOf" else OWL_NOTHING
            if _KEYWORDS[constructor] == "{}OneOf":
                return element(_KEYWORDS[constructor], *members)
            operands = list(map(self.concept, members))
            return element(_KEYWORDS[constructor], *operands) if len(operands) > 1 else operands[0]
        if constructor == OWL + "onDatatype":
            parts = [node]  # as in the drafts of OWL 2
            if not any(graph.rows(node, facet) for facet in FACETS):
                parts = self.members(graph.one(node, OWL + "withRestrictions"))
            facets = (term for part in parts for facet in self._facets(part) for term in facet)
            return element("DatatypeRestriction", value, *facets)
        return element("{}ComplementOf", self.concept(value))

    def members(self, node: str) -> list[str]:
        """Return the members of the list that starts at this node."""
        cells, one = dict[str, str](), self.graph.one
        while node != _NIL:
            if node in cells:
                raise MalformedError("a list has no end")
            cells[node] = one(node, _FIRST)
            node = one(node, _REST)
        return list(cells.values())

    def _named(self, node: str) -> Part:
        if is_literal(node):
            raise MalformedError(f"the literal {short(node)} stands for a class")
        if self.is_data_range(node):
            return element("Datatype", node)
        if node in STRUCTURAL_CLASSES:
            self._lenient(f"{short(node)} is not a class of individuals", "is read as an ordinary class of that name")
        elif is_reserved(node) and is_syntax_class(node):
            raise MalformedError(f"{short(node)} is not a class of individuals")
        return node

    def _unconstructed(self, node: str) -> Part:
        declared = self.graph.declared
        if node in declared[OWL + "Restriction"] or self.graph.rows(node, _ON_PROPERTY):
            raise MalformedError("a class expression has 0 constructors, and needs one")
        if node not in declared[OWL + "Class"] and node not in declared[RDFS + "Class"]:
            raise MalformedError("a blank node stands for a class, and nothing says which")
        return node

    def _overconstructed(self, node: str) -> Part:
        graph = self.graph
        rows = [row for name, rows in graph.about(node).items() if name in CONSTRUCTORS for row in rows]
        keywords = [_CARDINALITIES.get(name) for name in sorted(graph.predicates[row] for row in rows)]
        if keywords != ["{}MaxCardinality", "{}MinCardinality"]:
            raise MalformedError(f"a class expression has {len(rows)} constructors, and needs one")
        self._lenient("one restriction has a least and a greatest cardinality", "is read as both")
        return element("ObjectIntersectionOf", *map(self.constructed, rows))

    def _facets(self, node: str) -> list[tuple[str, str]]:
        graph = self.graph
        graph.use(
            rows := [row for name, rows in graph.about(node).items() if name != OWL + "onDatatype" for row in rows]
        )
        facets = [(graph.predicates[row], graph.targets[row]) for row in rows]
        if not facets or not all(is_literal(bound) for _, bound in facets):
            raise MalformedError("a facet needs a literal")
        return facets

    def _restriction(self, node: str, role: Part, constructor: str, value: str) -> Part:
        match constructor.removeprefix(OWL):
            case "hasValue":
                return element(_KEYWORDS[constructor], role, value)
            case "hasSelf" if _lexical(value).lower() in ("true", "1"):
                return element("ObjectHasSelf", role)
            case "hasSelf":
                raise MalformedError(f"owl:hasSelf has {short(value)}, and can only be true")
        if not (number := re.fullmatch(rf"\+?([0-9]{{1,{_MAX_DIGITS}}})(?:\.0*)?", _lexical(value))):
            raise MalformedError(f"the cardinality {short(value)} is not a natural number")
        is_qualified = "ualified" in constructor or any(self.graph.rows(node, name) for name in _QUALIFIERS)
        filler = [self.filler(role, self.graph.one(node, *_QUALIFIERS))] if is_qualified else []
        return element(_CARDINALITIES[constructor], number[1], role, *filler)


def _is_ordinary(term: str) -> bool:
    return not (is_literal(term) or is_reserved(term))


def _lexical(term: str) -> str:
    return literal_parts(term).lexical.strip() if is_literal(term) else ""
