"""SWRL rules in triples, after the RDF syntax of the W3C submission."""

from omqa.formats.rdf.expressions import Expressions
from omqa.formats.rdf.graph import MalformedError
from omqa.logic.vocabulary import OWL, SWRL
from omqa.owl.model import EQUALITY_ATOMS, Element, Part, element, property_name, rule

_KINDS = {
    SWRL + "IndividualPropertyAtom": OWL + "ObjectProperty",
    SWRL + "DatavaluedPropertyAtom": OWL + "DatatypeProperty",
}


def read_rule(read: Expressions, node: str) -> Element:
    """A side that is left out is empty."""
    graph = read.graph
    sides = (
        graph.values(node, SWRL + side) and read.members(graph.one(node, SWRL + side)) for side in ("body", "head")
    )
    return rule(*([_atom(read, atom) for atom in side] for side in sides))


def _atom(read: Expressions, node: str) -> Element:
    graph = read.graph

    def part(name: str) -> str:
        return graph.one(node, SWRL + name)

    def term(given: str) -> Part:
        return element("Variable", given) if given in graph.declared[SWRL + "Variable"] else given

    if graph.values(node, SWRL + "builtin"):
        return element("BuiltInAtom", part("builtin"), *map(term, read.members(part("arguments"))))
    first = term(part("argument1"))
    if graph.values(node, SWRL + "classPredicate"):
        return element("ClassAtom", read.concept(part("classPredicate")), first)
    if graph.values(node, SWRL + "dataRange"):
        return element("DataRangeAtom", read.concept(part("dataRange")), first)
    both = first, term(part("argument2"))
    for kind in EQUALITY_ATOMS.values():
        if node in graph.declared[SWRL + kind]:
            return element(kind, *both)
    if not graph.values(node, SWRL + "propertyPredicate"):
        raise MalformedError("an atom has no class, property or built-in")
    if (predicate := part("propertyPredicate")) in EQUALITY_ATOMS:
        return element(EQUALITY_ATOMS[predicate], *both)
    role = read.role(predicate)
    name = property_name(role)
    if not any(name in graph.declared[kind] for kind in (*_KINDS.values(), OWL + "AnnotationProperty")):
        for kind, declaration in _KINDS.items():
            if node in graph.declared[kind]:  # the type of the atom declares its property
                graph.declared[declaration].add(name)
    return element("{}PropertyAtom", role, *both)
