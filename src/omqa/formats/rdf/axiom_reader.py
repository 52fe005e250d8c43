"""The axiom that a triple is the main triple of, after the W3C's "OWL 2 Mapping to RDF Graphs" (section 3.2.5).

Declarations are not required, so the kinds of properties are left open. This is the one reader of axioms in RDF:
`mapping` takes their meaning from it, and `whole_ontology` their form.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache

from omqa.formats.rdf import keywords
from omqa.formats.rdf.expressions import CONSTRUCTORS, Expressions
from omqa.formats.rdf.graph import Graph, MalformedError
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
_SUBCLASS = RDFS + "subClassOf"


class Inert(Element):
    """An axiom that is read as saying nothing, such as one about the vocabulary of OWL. It is not to be lowered."""


NO_AXIOM = Inert("")  # for a triple that is understood, and needs no element


class AxiomReader:
    """`annotations` are properties that are annotation properties unless they are declared otherwise.

    With `warn`, some things that OWL 2 DL forbids are read as the OWL API reads them, and it is told the fault and the
    reading. Without it, they are malformed.
    """

    def __init__(self, graph: Graph, warn: Callable[[str, str], None] | None, annotations: Iterable[str]) -> None:
        self._is_lenient, self._warn = warn is not None, warn or (lambda *_: None)
        self._graph, self.expressions = graph, Expressions(graph, warn or _refuse)
        declared = graph.declared
        self.annotation_properties = declared[OWL + "AnnotationProperty"] | declared[OWL + "OntologyProperty"]
        self.annotation_properties |= {*ANNOTATION_PROPERTIES, *annotations}
        self.annotation_properties -= declared[OWL + "ObjectProperty"] | declared[OWL + "DatatypeProperty"]
        self.below_vocabulary: list[tuple[str, int]] = []  # the property and the row of p rdfs:subPropertyOf rdf:type

    def axiom(self, row: int) -> Element | None:
        """Return None for a triple that is at most a part of some other's axiom. Raises MalformedError."""
        graph, read = self._graph, self.expressions
        subject, predicate, target = graph.subjects[row], graph.predicates[row], graph.targets[row]
        concept, role = read.class_, read.role
        if predicate == _SUBCLASS and not is_reserved(target):  # as most are
            return element("SubClassOf", concept(subject), concept(target))
        if predicate == TYPE:
            return self._typed(subject, target)
        if predicate in CONSTRUCTORS:  # as OWL 1 defines a class
            return element("EquivalentClasses", read.concept(subject), read.constructed(row))
        name = _BINARY.get(predicate, "")
        if predicate in _ABOUT_VOCABULARY and is_reserved(target) and _is_vocabulary(subject):
            return Inert(name, (subject, target))  # as in the documents that define RDFS and OWL
        match _prefixed(predicate):
            case "rdfs:subClassOf" | "owl:disjointWith":
                return element(name, concept(subject), concept(target))
            case "owl:equivalentClass":  # a datatype's definition need not say that it is a data range
                has_blank = is_blank(subject) or is_blank(target)
                side = read.concept if has_blank or all(map(read.is_data_range, (subject, target))) else concept
                return element(name, side(subject), side(target))
            case "owl:disjointUnionOf":
                return element("DisjointUnion", concept(subject), *map(concept, read.members(target)))
            case "rdfs:domain" | "rdfs:range" if subject in self.annotation_properties:
                graph.use_below(target)
                return NO_AXIOM if is_blank(target) else Inert(name.format("Annotation"), (subject, target))
            case "rdfs:domain":
                return element(name, role(subject), concept(target))
            case "rdfs:range":
                return element(name, role(subject), read.filler(role(subject), target))
            case "rdfs:subPropertyOf" if subject in self.annotation_properties and is_syntax_property(target):
                self._warn(f"the annotation property {short(subject)} is below {short(target)}", "that says nothing")
                return Inert(name, (subject, target))
            case "rdfs:subPropertyOf" if _is_vocabulary(target) and self._is_lenient:
                self.below_vocabulary.append((property_name(role(subject)), row))
                return Inert(name, (role(subject), target))
            case "owl:inverseOf" if is_blank(subject) and read.inverted(subject) == target:
                return NO_AXIOM
            case "rdfs:subPropertyOf" | "owl:equivalentProperty" | "owl:inverseOf" | "owl:propertyDisjointWith":
                return element(name, role(subject), role(target))
            case "owl:propertyChainAxiom":
                if not (chain := [role(node) for node in read.members(target)]):
                    raise MalformedError("the chain is empty")
                return subproperty(chain, role(subject))
            case "owl:hasKey":
                return key(concept(subject), list(map(role, read.members(target))))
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
        graph, read = self._graph, self.expressions
        if is_blank(kind) or is_literal(kind) or read.is_data_range(kind):
            return element("ClassAssertion", read.class_(kind), subject)
        if kind in CHARACTERISTICS and _is_vocabulary(subject):
            self._warn(f"{short(subject)} is not a property of individuals", "its characteristics say nothing")
            return Inert(*characteristic(CHARACTERISTICS[kind], subject))
        if kind == OWL + "FunctionalProperty" and subject in self.annotation_properties:
            self._warn(f"the annotation property {short(subject)} is called functional", "that says nothing")
            return NO_AXIOM
        if kind in CHARACTERISTICS:
            return characteristic(CHARACTERISTICS[kind], read.role(subject))
        if kind.startswith(SWRL):
            graph.use(rows := [row for rows in graph.about(subject).values() for row in rows])
            graph.use_below(*(graph.targets[row] for row in rows))
            return read_rule(read, subject) if kind == SWRL + "Imp" else NO_AXIOM
        return None

    def _collection(self, node: str, predicate: str, first: str) -> Element:
        """Fewer than two members say nothing."""
        names = [name for name, kind in keywords.COLLECTIONS.items() if node in self._graph.declared[kind]]
        if not names and predicate == OWL + "distinctMembers":
            names = ["DifferentIndividuals"]
        if len(names) != 1:
            raise MalformedError("nothing says whether these are disjoint classes, properties or different individuals")
        read = self.expressions
        members = read.members(first)
        if len(members) < 2:
            return NO_AXIOM
        if names[0] == "DifferentIndividuals":
            return element(names[0], *_individuals(members))
        return element(names[0], *map(read.class_ if names[0] == "DisjointClasses" else read.role, members))


def _refuse(fault: str, _: str) -> None:
    raise MalformedError(fault)


def _individuals(terms: list[str]) -> list[str]:
    if any(map(is_literal, terms)):
        raise MalformedError("a literal stands for an individual")
    return terms


def _is_vocabulary(iri: str) -> bool:
    """Is it a term that only serves to write axioms, unlike owl:Thing or rdfs:label?"""
    return is_syntax_class(iri) and is_syntax_property(iri) and not is_unknown(iri) and iri not in LIST_PROPERTIES
