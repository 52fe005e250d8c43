"""SWRL rules as triples spell them, after the RDF syntax of the W3C submission."""

from omqa.formats.rdf.expressions import Expressions, MalformedError
from omqa.logic.concepts import Role
from omqa.logic.queries import Term, Variable
from omqa.logic.rules import DIFFERENT, SAME, Rule, RuleAtom
from omqa.logic.vocabulary import OWL, SWRL

_KINDS = {
    SWRL + "IndividualPropertyAtom": OWL + "ObjectProperty",
    SWRL + "DatavaluedPropertyAtom": OWL + "DatatypeProperty",
}


def read_rule(graph: Expressions, node: str) -> Rule:
    """A side that is left out is empty."""
    sides = (
        graph.values(node, SWRL + side) and graph.members(graph.one(node, SWRL + side)) for side in ("body", "head")
    )
    return Rule(*(tuple(_atom(graph, atom) for atom in side) for side in sides))


def _atom(graph: Expressions, node: str) -> RuleAtom:
    def part(name: str) -> str:
        return graph.one(node, SWRL + name)

    def term(given: str) -> Term:
        return Variable(given) if given in graph.declared[SWRL + "Variable"] else given

    if graph.values(node, SWRL + "builtin"):
        return RuleAtom(part("builtin"), tuple(map(term, graph.members(part("arguments")))))
    first = term(part("argument1"))
    if graph.values(node, SWRL + "classPredicate"):
        return RuleAtom(graph.concept(part("classPredicate")), (first,))
    if graph.values(node, SWRL + "dataRange"):
        return RuleAtom.of_range(graph.concept(part("dataRange")), first)
    both = first, term(part("argument2"))
    for kind, predicate in (("SameIndividualAtom", SAME), ("DifferentIndividualsAtom", DIFFERENT)):
        if node in graph.declared[SWRL + kind]:
            return RuleAtom(predicate, both)
    if not graph.values(node, SWRL + "propertyPredicate"):
        raise MalformedError("an atom has no class, property or built-in")
    if (name := part("propertyPredicate")) in (SAME, DIFFERENT):
        return RuleAtom(name, both)
    role: Role = graph.role(name)
    if not any(role.name in graph.declared[kind] for kind in (*_KINDS.values(), OWL + "AnnotationProperty")):
        for kind, declaration in _KINDS.items():
            graph.declared[declaration].update([role.name] * (node in graph.declared[kind]))
    return RuleAtom(role, both)
