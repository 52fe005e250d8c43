"""All that a graph says as elements: the axioms of `axiom_reader`, with annotations, declarations and assertions."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress

from omqa.deadline import check_time
from omqa.errors import Place
from omqa.formats.document import Triple
from omqa.formats.rdf import keywords
from omqa.formats.rdf.axiom_reader import NO_AXIOM, AxiomReader
from omqa.formats.rdf.expressions import CONSTRUCTORS
from omqa.formats.rdf.graph import Graph, MalformedError
from omqa.logic.terms import is_blank, is_literal
from omqa.logic.vocabulary import (
    ANNOTATED,
    CHARACTERISTICS,
    OWL,
    RDF,
    RDFS,
    SWRL,
    TYPE,
    is_syntax_class,
    is_syntax_property,
)
from omqa.owl.kinds import Typing
from omqa.owl.model import DECLARATIONS, Element, NoOwlError, element

_DECLARED = {iri: name for name, iri in DECLARATIONS.items()} | {
    RDFS + "Class": "Class",
    OWL + "DeprecatedClass": "Class",
    OWL + "OntologyProperty": "AnnotationProperty",
}
# Some axioms are a node, which has their annotations. These are the types and the main properties of such nodes.
_NODE_TYPES = *keywords.COLLECTIONS.values(), OWL + "NegativePropertyAssertion", SWRL + "Imp"
_NODE_PROPERTIES = OWL + "members", OWL + "distinctMembers", OWL + "sourceIndividual"
_REIFIED = OWL + "Axiom", OWL + "Annotation"
_LIMITS = RDFS + "domain", RDFS + "range"
_NOT_OF_ANNOTATIONS = OWL + "equivalentProperty", OWL + "propertyDisjointWith"


class WholeOntology:
    """The imports and annotations of the `ontology` are among the `axioms`. The triples that none has are `left`."""

    def __init__(self, triples: Mapping[Triple, Place], typing: Typing, ontology: str | None) -> None:
        self._typing, self._kind_of, self._ontology = typing, typing.kind_of, ontology
        limited = {subject for subject, predicate, _ in triples if predicate in _LIMITS and not is_blank(subject)}
        annotations = [name for name in limited if typing.kind_of(name) == "Annotation"]
        stated, self._graph = len(triples), Graph.of(triples)
        graph = self._graph
        self._reader = AxiomReader(graph, lambda *_: None, annotations)
        self._reified: defaultdict[Triple, list[str]] = defaultdict(list)
        self._nodes = {node for kind in (*_NODE_TYPES, *_REIFIED) for node in graph.declared[kind]}
        for node in sorted(graph.index(ANNOTATED[:1])):
            with suppress(MalformedError):
                subject, predicate, target = (graph.one(node, part) for part in ANNOTATED)
                self._reified[subject, predicate, target].append(node)
                self._nodes.add(node)
        places: dict[Element, Place] = {}
        unstated = [graph.supposed(triple) for triple in self._reified if triple not in triples]
        for row in (*range(stated), *unstated):
            check_time()
            triple = graph.triple(row)
            with suppress(MalformedError, NoOwlError):
                for axiom in self._annotated(row):
                    place = triples.get(triple) or triples[self._reified[triple][0], ANNOTATED[0], triple[0]]
                    places.setdefault(axiom, place)
                    graph.used[row] = True
        annotated = {axiom._replace(annotations=()) for axiom in places if axiom.annotations}
        self.axioms = [(axiom, place) for axiom, place in places.items() if axiom not in annotated]
        self.left = [triple for row, triple in enumerate(triples) if not graph.used[row] and not _says_nothing(triple)]

    def _annotated(self, row: int) -> list[Element]:
        """Return the axiom of a triple, once for each node that annotates it."""
        subject, predicate, target = triple = self._graph.triple(row)
        is_node = predicate in _NODE_PROPERTIES or (predicate, target) == (TYPE, SWRL + "Imp")
        if not is_node and subject in self._nodes and (is_blank(subject) or not is_syntax_property(predicate)):
            return []
        if (axiom := self._axiom(row)) is None or axiom is NO_AXIOM:
            return []
        axioms, nodes = self._typing.axioms(axiom), [subject] if is_node else self._reified.get(triple, [])
        return [one._replace(annotations=self._annotations(node)) for one in axioms for node in nodes] or axioms

    def _annotations(self, node: str, within: frozenset[str] = frozenset()) -> tuple[Element, ...]:
        annotations = []
        for name, rows in self._graph.about(node).items():
            for row in () if is_syntax_property(name) else rows:
                self._graph.used[row], value = True, self._graph.targets[row]
                others = [other for other in self._reified.get((node, name, value), ()) if other not in within]
                nested = (one for other in others for one in self._annotations(other, within | {other}))
                annotations.append(Element("Annotation", (name, value), tuple(nested)))
        return tuple(annotations)

    def _axiom(self, row: int) -> Element | None:
        subject, predicate, target = triple = self._graph.triple(row)
        if predicate == TYPE and (target in _DECLARED or target == RDF + "Property"):
            if is_blank(subject):
                return None
            kind = _DECLARED.get(target) or f"{self._kind_of(subject)}Property"
            return element("Declaration", element(kind, subject))
        if predicate == TYPE and not (is_syntax_class(target) or is_blank(target) or is_literal(target)):
            return element("ClassAssertion", target, subject)
        if subject == self._ontology and predicate == OWL + "imports":
            return element("Import", target)
        if not is_syntax_property(predicate):
            if subject == self._ontology:
                return element("Annotation", predicate, target)
            kind = self._kind_of(predicate)
            fits = kind == ("Data" if is_literal(target) else "Object")
            return element(f"{kind}PropertyAssertion" if fits else "AnnotationAssertion", predicate, subject, target)
        if is_blank(subject):
            return None if predicate in CONSTRUCTORS else self._reader.axiom(row)
        return self._reader.axiom(row) if self._suits_its_kind(triple) else None

    def _suits_its_kind(self, triple: Triple) -> bool:
        """Has OWL this axiom for a property of the kind that the subject is?"""
        subject, predicate, target = triple
        if predicate == TYPE and target in CHARACTERISTICS:
            kind = self._kind_of(subject)
            return kind == "Object" or (kind == "Data" and target == OWL + "FunctionalProperty")
        return predicate not in _NOT_OF_ANNOTATIONS or self._kind_of(subject) != "Annotation"


def _says_nothing(triple: Triple) -> bool:
    """Does it say nothing beyond what the element of its subject does?"""
    subject, predicate, target = triple
    if predicate != TYPE:
        return predicate == OWL + "versionIRI"
    is_of_part = is_blank(subject) and (is_syntax_class(target) or target in _DECLARED)
    return is_of_part or target in _NODE_TYPES or target.startswith((SWRL, OWL + "Ontology", OWL + "Axiom"))
