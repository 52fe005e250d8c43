"""The axiom that a triple is the main triple of, after the W3C's "OWL 2 Mapping to RDF Graphs" (section 3.2.5).

Declarations are not required, so the kinds of properties are left open. This is the one reader of axioms in RDF:
`mapping` takes their meaning from it, and `whole_ontology` their form.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache

from omqa.formats.document import Triple
from omqa.formats.rdf import keywords
from omqa.formats.rdf.expressions import CONSTRUCTORS, Expressions, MalformedError
from omqa.formats.rdf.rules import read_rule
from omqa.logic.terms import is_blank, is_literal, short
from omqa.logic.vocabulary import (
    ANNOTATION_PROPERTIES,
    CHARACTERISTICS,
    LIST_PROPERTIES,
    OWL,
    RDFS,
    SWRL,
    TYPE,
    is_reserved,
    is_syntax_class,
    is_syntax_property,
    is_unknown,
)
from omqa.owl.model import Element, characteristic, element, key, property_name, subproperty

_BINARY = {iri: name for name, iri in keywords.BINARY.items()}
_ABOUT_VOCABULARY = {RDFS + name for name in ("subClassOf", "subPropertyOf", "domain", "range")}
_prefixed = lru_cache(maxsize=256)(short)


class Inert(Element):
    """An axiom that is read as saying nothing, such as one about the vocabulary of OWL. It is not to be lowered."""


NO_AXIOM = Inert("")  # for a triple that is understood, and needs no element


class AxiomReader:
    """`annotations` are properties that are annotation properties unless they are declared otherwise.

    With `warn`, some things that OWL 2 DL forbids are read as the OWL API reads them, and it is told the fault and the
    reading. Without it, they are malformed.
    """

    def __init__(
        self, triples: Iterable[Triple], warn: Callable[[str, str], None] | None, annotations: Iterable[str]
    ) -> None:
        self._is_lenient, self._warn = warn is not None, warn or (lambda *_: None)
        self.graph = Expressions(triples, warn or _refuse)
        declared = self.graph.declared
        self.annotation_properties = declared[OWL + "AnnotationProperty"] | declared[OWL + "OntologyProperty"]
        self.annotation_properties |= {*ANNOTATION_PROPERTIES, *annotations}
        self.annotation_properties -= declared[OWL + "ObjectProperty"] | declared[OWL + "DatatypeProperty"]
        self.below_vocabulary: list[tuple[str, Triple]] = []  # the property in p rdfs:subPropertyOf rdf:type

    def axiom(self, triple: Triple) -> Element | None:
        """Return None for a triple that is at most a part of some other's axiom. Raises MalformedError."""
        (subject, predicate, target), graph = triple, self.graph
        concept, role = graph.class_, graph.role
        if predicate == TYPE:
            return self._typed(subject, target)
        if predicate in CONSTRUCTORS:  # as OWL 1 defines a class
            return element("EquivalentClasses", graph.concept(subject), graph.constructed(subject, predicate, target))
        name = _BINARY.get(predicate, "")
        if predicate in _ABOUT_VOCABULARY and _is_vocabulary(subject) and is_reserved(target):
            return Inert(name, (subject, target))  # as in the documents that define RDFS and OWL
        match _prefixed(predicate):
            case "rdfs:subClassOf" | "owl:disjointWith":
                return element(name, concept(subject), concept(target))
            case "owl:equivalentClass":  # a datatype's definition need not say that it is a data range
                has_blank = is_blank(subject) or is_blank(target)
                read = graph.concept if has_blank or all(map(graph.is_data_range, (subject, target))) else concept
                return element(name, read(subject), read(target))
            case "owl:disjointUnionOf":
                return element("DisjointUnion", concept(subject), *map(concept, graph.members(target)))
            case "rdfs:domain" | "rdfs:range" if subject in self.annotation_properties:
                graph.use_below(target)
                return NO_AXIOM if is_blank(target) else Inert(name.format("Annotation"), (subject, target))
            case "rdfs:domain":
                return element(name, role(subject), concept(target))
            case "rdfs:range":
                return element(name, role(subject), graph.filler(role(subject), target))
            case "rdfs:subPropertyOf" if subject in self.annotation_properties and is_syntax_property(target):
                self._warn(f"the annotation property {short(subject)} is below {short(target)}", "that says nothing")
                return Inert(name, (subject, target))
            case "rdfs:subPropertyOf" if _is_vocabulary(target) and self._is_lenient:
                self.below_vocabulary.append((property_name(role(subject)), triple))
                return Inert(name, (role(subject), target))
            case "owl:inverseOf" if is_blank(subject) and graph.inverted(subject) == target:
                return NO_AXIOM
            case "rdfs:subPropertyOf" | "owl:equivalentProperty" | "owl:inverseOf" | "owl:propertyDisjointWith":
                return element(name, role(subject), role(target))
            case "owl:propertyChainAxiom":
                if not (chain := [role(node) for node in graph.members(target)]):
                    raise MalformedError("the chain is empty")
                return subproperty(chain, role(subject))
            case "owl:hasKey":
                return key(concept(subject), list(map(role, graph.members(target))))
            case "owl:sameAs" | "owl:differentFrom":
                return element(name, *_individuals([subject, target]))
            case "owl:members" | "owl:distinctMembers":
                return self._collection(subject, predicate, target)
            case "owl:versionIRI" | "owl:imports":
                return NO_AXIOM
            case "owl:sourceIndividual":
                value = graph.one(subject, OWL + "targetIndividual", OWL + "targetValue")
                denied = role(graph.one(subject, OWL + "assertionProperty"))
                return element("Negative{}PropertyAssertion", denied, target, value)
        return None

    def _typed(self, subject: str, kind: str) -> Element | None:
        graph = self.graph
        if is_blank(kind) or is_literal(kind) or graph.is_data_range(kind):
            return element("ClassAssertion", graph.class_(kind), subject)
        if kind in CHARACTERISTICS and _is_vocabulary(subject):
            self._warn(f"{short(subject)} is not a property of individuals", "its characteristics say nothing")
            return Inert(*characteristic(CHARACTERISTICS[kind], subject))
        if kind == OWL + "FunctionalProperty" and subject in self.annotation_properties:
            self._warn(f"the annotation property {short(subject)} is called functional", "that says nothing")
            return NO_AXIOM
        if kind in CHARACTERISTICS:
            return characteristic(CHARACTERISTICS[kind], graph.role(subject))
        if kind.startswith(SWRL):
            parts = graph.about.get(subject, {})
            graph.use_below(*(node for nodes in parts.values() for node in nodes))
            graph.used.update((subject, part, node) for part, nodes in parts.items() for node in nodes)
            return read_rule(graph, subject) if kind == SWRL + "Imp" else NO_AXIOM
        return None

    def _collection(self, node: str, predicate: str, first: str) -> Element:
        """Fewer than two members say nothing."""
        names = [name for name, kind in keywords.COLLECTIONS.items() if node in self.graph.declared[kind]]
        if not names and predicate == OWL + "distinctMembers":
            names = ["DifferentIndividuals"]
        if len(names) != 1:
            raise MalformedError("nothing says whether these are disjoint classes, properties or different individuals")
        members = self.graph.members(first)
        if len(members) < 2:
            return NO_AXIOM
        if names[0] == "DifferentIndividuals":
            return element(names[0], *_individuals(members))
        return element(names[0], *map(self.graph.class_ if names[0] == "DisjointClasses" else self.graph.role, members))


def _refuse(fault: str, _: str) -> None:
    raise MalformedError(fault)


def _individuals(terms: list[str]) -> list[str]:
    if any(map(is_literal, terms)):
        raise MalformedError("a literal stands for an individual")
    return terms


def _is_vocabulary(iri: str) -> bool:
    """Is it a term that only serves to write axioms, unlike owl:Thing or rdfs:label?"""
    return is_syntax_class(iri) and is_syntax_property(iri) and not is_unknown(iri) and iri not in LIST_PROPERTIES
