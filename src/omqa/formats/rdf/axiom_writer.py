"""Elements as triples, after the OWL 2 mapping to RDF graphs and the RDF syntax of SWRL."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

from omqa.formats.document import Triple
from omqa.formats.rdf import keywords
from omqa.logic.terms import is_literal, literal
from omqa.logic.vocabulary import ANNOTATED, OWL, RDF, RDFS, SWRL, TYPE, XSD
from omqa.owl.model import DECLARATIONS, Element, Part

_KINDS = "Object", "Data", "Annotation"
_BINARY = {name.format(kind): iri for name, iri in keywords.BINARY.items() for kind in _KINDS}
_BINARY["DatatypeDefinition"] = OWL + "equivalentClass"
_COLLECTIONS = {name.format(kind): iri for name, iri in keywords.COLLECTIONS.items() for kind in _KINDS}


class TripleWriter:
    def __init__(self, blank: Callable[[str], str]) -> None:
        self.triples: list[Triple] = []
        self._blank, self._nodes = blank, 0

    def write(self, axiom: Element, ontology: str = "") -> None:
        """An import or an annotation is one of the `ontology`."""
        name, parts, annotations = axiom
        if name == "Annotation":
            self._annotate(ontology, [axiom])
        elif node := self._as_node(name, parts):
            self._annotate(node, annotations)
        else:
            for triple in self._as_triples(name, parts, ontology):
                self._state(triple, "Axiom", annotations)

    def _as_node(self, name: str, parts: Sequence[Part]) -> str | None:
        if name in _COLLECTIONS and len(parts) != 2:
            members = "distinctMembers" if name == "DifferentIndividuals" else "members"  # as OWL 1 reads it too
            return self._node(_COLLECTIONS[name], {OWL + members: self._list(parts)})
        if name.startswith("Negative"):
            role, subject, value = map(self._term, parts)
            target = OWL + ("targetValue" if is_literal(value) else "targetIndividual")
            values = {OWL + "sourceIndividual": subject, OWL + "assertionProperty": role, target: value}
            return self._node(OWL + "NegativePropertyAssertion", values)
        if name == "DLSafeRule":
            sides = (side for side in parts if isinstance(side, Element))
            values = {SWRL + side.name.lower(): self._list(side.parts, SWRL + "AtomList") for side in sides}
            return self._node(SWRL + "Imp", values)
        return None

    def _as_triples(self, name: str, parts: Sequence[Part], ontology: str) -> Iterable[Triple]:
        term = self._term
        if name in _BINARY and not (isinstance(parts[0], Element) and parts[0].name == "ObjectPropertyChain"):
            return [(one, _BINARY[name], other) for one, other in pairwise(map(term, parts))]
        match name, parts:
            case "Import", (iri,):
                return [(ontology, OWL + "imports", term(iri))]
            case "Declaration", (Element(kind, (iri,)),):
                return [(term(iri), TYPE, DECLARATIONS[kind])]
            case "ClassAssertion", (concept, individual):
                return [(term(individual), TYPE, term(concept))]
            case "ObjectPropertyAssertion", (Element(_, (role,)), subject, target):
                return [(term(target), term(role), term(subject))]
            case _, (role, subject, target) if name.endswith("Assertion"):
                return [(term(subject), term(role), term(target))]
            case _, (Element("ObjectPropertyChain", chain), role):
                return [(term(role), OWL + "propertyChainAxiom", self._list(chain))]
            case "DisjointUnion", (whole, *members):
                return [(term(whole), OWL + "disjointUnionOf", self._list(members))]
            case "HasKey", (keyed, Element(_, objects), Element(_, data)):
                return [(term(keyed), OWL + "hasKey", self._list((*objects, *data)))]
        return [(term(parts[0]), TYPE, OWL + re.sub("(Object|Data)Property", "Property", name))]

    def _term(self, part: Part) -> str:
        if isinstance(part, str):
            return part
        name, parts, _ = part
        if name.endswith("Atom"):
            return self._atom(name, parts)
        data, word = name.startswith("Data"), name.removeprefix("Object").removeprefix("Data")
        kind = RDFS + "Datatype" if data else OWL + "Class"
        if word in keywords.CONNECTIVES:
            return self._node(kind, {keywords.CONNECTIVES[word]: self._list(parts)})
        first, *rest = map(self._term, parts)
        if name == "Variable":
            self.triples.append((first, TYPE, SWRL + "Variable"))
            return first
        if name == "ObjectInverseOf":
            return self._node(None, {OWL + "inverseOf": first})
        if word == "ComplementOf":
            return self._node(kind, {OWL + ("datatypeComplementOf" if data else "complementOf"): first})
        if name == "DatatypeRestriction":
            facets = [self._node(None, {facet: bound}) for facet, bound in zip(rest[::2], rest[1::2], strict=True)]
            return self._node(kind, {OWL + "onDatatype": first, OWL + "withRestrictions": self._list(facets)})
        if word in keywords.CARDINALITIES:
            values = {keywords.CARDINALITIES[word][len(rest) > 1]: literal(first, XSD + "nonNegativeInteger")}
            values |= {OWL + ("onDataRange" if data else "onClass"): filler for filler in rest[1:]}
            first = rest[0]
        else:
            values = (
                {keywords.RESTRICTIONS[word]: rest[0]} if rest else {OWL + "hasSelf": literal("true", XSD + "boolean")}
            )
        return self._node(OWL + "Restriction", {OWL + "onProperty": first, **values})

    def _atom(self, name: str, parts: Sequence[Part]) -> str:
        kind, predicate = keywords.ATOMS[name]
        values, arguments = ({predicate: self._term(parts[0])}, parts[1:]) if predicate else ({}, parts)
        if name == "BuiltInAtom":
            return self._node(kind, values | {SWRL + "arguments": self._list(arguments)})
        return self._node(
            kind, values | {f"{SWRL}argument{i}": self._term(part) for i, part in enumerate(arguments, 1)}
        )

    def _state(self, triple: Triple, kind: str, annotations: Sequence[Element]) -> None:
        self.triples.append(triple)
        if annotations:
            self._annotate(self._node(OWL + kind, dict(zip(ANNOTATED, triple, strict=True))), annotations)

    def _annotate(self, subject: str, annotations: Iterable[Element]) -> None:
        for _, (name, value), nested in annotations:
            self._state((subject, str(name), str(value)), "Annotation", nested)

    def _list(self, members: Iterable[Part], kind: str | None = None) -> str:
        rest = RDF + "nil"
        for member in reversed(list(map(self._term, members))):
            rest = self._node(kind, {RDF + "first": member, RDF + "rest": rest})
        return rest

    def _node(self, kind: str | None, parts: dict[str, str]) -> str:
        self._nodes += 1
        node = self._blank(f"a{self._nodes}")
        self.triples += [(node, TYPE, kind)] if kind else []
        self.triples += [(node, name, value) for name, value in parts.items()]
        return node
