"""Axioms as triples, after the OWL 2 mapping to RDF graphs. What `mapping` reads from them says the same."""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations, pairwise

from omqa.formats.document import Triple
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.axioms import Axiom
from omqa.logic.concepts import THING, Concept, Role
from omqa.logic.terms import is_literal, literal
from omqa.logic.vocabulary import OWL, RDF, RDFS, TYPE, XSD


class NoOwlError(Exception):
    """The axiom is a GF2 sentence, or one that was not understood."""


class AxiomWriter:
    def __init__(self, blank: Callable[[str], str], data_properties: frozenset[str]) -> None:
        self.triples: list[Triple] = []
        self._blank, self._data, self._nodes = blank, data_properties, 0

    def write(self, axiom: Axiom) -> None:
        """Raises NoOwlError, and then leaves no triple of the axiom."""
        before = len(self.triples)
        try:
            self._axiom(axiom)
        except NoOwlError:
            del self.triples[before:]
            raise

    def _axiom(self, axiom: Axiom) -> None:
        add, concept, role = self._add, self._concept, self._role
        match axiom:
            case ax.SubClassOf(co.SomeValuesFrom(own, filler), sup) if filler == THING:
                add(own.name, RDFS + ("range" if own.inverted else "domain"), concept(sup))
            case ax.SubClassOf(sub, co.AllValuesFrom(own, filler)) if sub == THING:
                add(own.name, RDFS + ("domain" if own.inverted else "range"), self._filler(own, filler))
            case ax.SubClassOf(sub, sup):
                add(concept(sub), RDFS + "subClassOf", concept(sup))
            case ax.EquivalentClasses(operands):
                data = any(map(co.is_data_range, operands))
                for one, other in pairwise(concept(operand, data) for operand in operands):
                    add(one, OWL + "equivalentClass", other)
            case ax.DisjointClasses(operands):
                self._apart(list(map(concept, operands)), "disjointWith", "AllDisjointClasses")
            case ax.ClassAssertion(co.ComplementOf(co.SomeValuesFrom(own, co.OneOf((value,)))), subject):
                target = "targetValue" if is_literal(value) else "targetIndividual"
                parts = {"sourceIndividual": subject, "assertionProperty": role(own), target: value}
                self._node(OWL + "NegativePropertyAssertion", **parts)
            case ax.ClassAssertion(member_of, individual):
                add(individual, TYPE, concept(member_of))
            case ax.SubPropertyOf(subrole, own) if subrole == own.inverse():
                add(own.name, TYPE, OWL + "SymmetricProperty")
            case ax.SubPropertyOf(subrole, own):
                add(subrole.name, RDFS + "subPropertyOf", role(own.inverse() if subrole.inverted else own))
            case ax.PropertyChain(chain, own) if chain == (own, own):
                add(own.name, TYPE, OWL + "TransitiveProperty")
            case ax.PropertyChain(chain, own):
                add(role(own), OWL + "propertyChainAxiom", self._list(map(role, chain)))
            case ax.Functional(own):
                add(own.name, TYPE, f"{OWL}{'Inverse' * own.inverted}FunctionalProperty")
            case ax.HasKey(keyed, roles):
                add(concept(keyed), OWL + "hasKey", self._list(map(role, roles)))
            case ax.SameIndividual(individuals):
                for one, other in pairwise(individuals):
                    add(one, OWL + "sameAs", other)
            case ax.DifferentIndividuals(individuals):
                self._apart(individuals, "differentFrom", "AllDifferent")
            case ax.Sentence(co.HasSelf(own)):
                add(own.name, TYPE, OWL + "ReflexiveProperty")
            case ax.Sentence(co.ComplementOf(co.HasSelf(own))):
                add(own.name, TYPE, OWL + "IrreflexiveProperty")
            case _:
                self._disjoint_properties(ax.excluded_pairs(axiom))

    def _disjoint_properties(self, pairs: list[tuple[Role, Role]]) -> None:
        roles = list(dict.fromkeys(role for both in pairs for role in both))
        if not pairs or pairs != list(combinations(roles, 2)):
            raise NoOwlError
        if roles == [roles[0], roles[0].inverse()]:
            self._add(roles[0].name, TYPE, OWL + "AsymmetricProperty")
        else:
            self._apart(list(map(self._role, roles)), "propertyDisjointWith", "AllDisjointProperties")

    def _apart(self, nodes: Sequence[str], of_two: str, of_more: str) -> None:
        if len(nodes) == 2:
            self._add(nodes[0], OWL + of_two, nodes[1])
        else:
            self._node(OWL + of_more, members=self._list(nodes))

    def _concept(self, concept: Concept, data: bool = False) -> str:
        kind = RDFS + "Datatype" if data else OWL + "Class"
        match concept:
            case co.Class(name) | co.Datatype(name, ()):
                return RDFS + "Literal" if data and concept == THING else name
            case co.Datatype(name, facets):
                parts = [self._node(None) for _ in facets]
                self.triples += [(part, *facet) for part, facet in zip(parts, facets, strict=True)]
                return self._node(RDFS + "Datatype", onDatatype=name, withRestrictions=self._list(parts))
            case co.ComplementOf(operand):
                return self._node(
                    kind, **{"datatypeComplementOf" if data else "complementOf": self._concept(operand, data)}
                )
            case co.IntersectionOf(operands) | co.UnionOf(operands):
                members = self._list(self._concept(operand, data) for operand in operands)
                return self._node(kind, **{"unionOf" if isinstance(concept, co.UnionOf) else "intersectionOf": members})
            case co.OneOf(terms):
                return self._node(kind, oneOf=self._list(terms))
            case co.SomeValuesFrom() | co.AllValuesFrom() | co.Cardinality() | co.HasSelf():
                return self._node(OWL + "Restriction", onProperty=self._role(concept.role), **self._demand(concept))
        raise NoOwlError

    def _demand(self, concept: co.SomeValuesFrom | co.AllValuesFrom | co.Cardinality | co.HasSelf) -> dict[str, str]:
        match concept:
            case co.SomeValuesFrom(_, co.OneOf((value,))):
                return {"hasValue": value}
            case co.SomeValuesFrom(role, filler):
                return {"someValuesFrom": self._filler(role, filler)}
            case co.AllValuesFrom(role, filler):
                return {"allValuesFrom": self._filler(role, filler)}
            case co.Cardinality(role, filler, least, most):
                bound = "min" if most is None else "" if most == least else "max"
                name = f"{bound}{'Qualified' * (filler != THING)}Cardinality"
                number = literal(str(least if most is None else most), XSD + "nonNegativeInteger")
                on = "onDataRange" if self._is_data(role, filler) else "onClass"
                return {name[0].lower() + name[1:]: number} | (
                    {} if filler == THING else {on: self._filler(role, filler)}
                )
        return {"hasSelf": literal("true", XSD + "boolean")}

    def _filler(self, role: Role, filler: Concept) -> str:
        return self._concept(filler, self._is_data(role, filler))

    def _is_data(self, role: Role, filler: Concept) -> bool:
        return co.is_data_range(filler) or (role.name in self._data and not role.inverted)

    def _role(self, role: Role) -> str:
        return self._node(None, inverseOf=role.name) if role.inverted else role.name

    def _list(self, members: Iterable[str]) -> str:
        cells = [(self._node(None), member) for member in members]
        for (cell, member), (rest, _) in pairwise([*cells, (RDF + "nil", "")]):
            self.triples += [(cell, RDF + "first", member), (cell, RDF + "rest", rest)]
        return cells[0][0] if cells else RDF + "nil"

    def _node(self, kind: str | None, **parts: str) -> str:
        self._nodes += 1
        node = self._blank(f"a{self._nodes}")
        self.triples += [(node, TYPE, kind)] if kind else []
        self.triples += [(node, OWL + name, value) for name, value in parts.items()]
        return node

    def _add(self, subject: str, predicate: str, target: str) -> None:
        self.triples.append((subject, predicate, target))
