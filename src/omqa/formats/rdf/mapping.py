"""From the triples that spell out an ontology to its axioms, after the OWL 2 mapping to RDF graphs.

Every triple is used, says nothing, or is reported as an axiom that was not understood. Declarations are not required.
"""

from collections.abc import Iterable
from functools import lru_cache

from omqa.deadline import check_time
from omqa.errors import Place
from omqa.formats.document import Triple
from omqa.formats.rdf.expressions import CONSTRUCTORS as CONSTRUCTORS
from omqa.formats.rdf.expressions import PARTS, Expressions, MalformedError
from omqa.formats.rdf.rules import read_rule
from omqa.logic import axioms as ax
from omqa.logic.axioms import Axiom, OtherAxiom, Statement
from omqa.logic.support import Support
from omqa.logic.terms import is_blank, is_literal, local_name, short
from omqa.logic.vocabulary import (
    ANNOTATION_PROPERTIES,
    CHARACTERISTICS,
    LIST_PROPERTIES,
    OWL,
    RDFS,
    STRUCTURAL_CLASSES,
    SWRL,
    TYPE,
    is_reserved,
    is_syntax_class,
    is_syntax_property,
    is_unknown,
    meant,
)

_COLLECTIONS = tuple(OWL + name for name in ("AllDifferent", "AllDisjointClasses", "AllDisjointProperties"))
_ABOUT_VOCABULARY = {RDFS + name for name in ("subClassOf", "subPropertyOf", "domain", "range")}
_prefixed = lru_cache(maxsize=256)(short)


class Mapping:
    """`statements` are the axioms. `facts` are triples that proved to be plain data: lists that no axiom uses.

    With `lenient`, some things that OWL 2 DL forbids are read as the OWL API reads them, and `warnings` has the first
    place of each. `annotations` are properties that are annotation properties unless declared otherwise.
    """

    def __init__(
        self, triples: Iterable[tuple[Triple, Place]], lenient: bool = False, annotations: Iterable[str] = ()
    ) -> None:
        self._places: dict[Triple, Place] = {}
        for triple, place in triples:
            self._places.setdefault(triple, place)
        self._lenient = lenient
        self._graph = graph = Expressions(self._places, self._warn if lenient else _refuse)
        self.declared = declared = graph.declared
        self.annotation_properties = declared[OWL + "AnnotationProperty"] | declared[OWL + "OntologyProperty"]
        self.annotation_properties |= {*ANNOTATION_PROPERTIES, *annotations}
        self.annotation_properties -= declared[OWL + "ObjectProperty"] | declared[OWL + "DatatypeProperty"]
        self.statements: list[Statement] = []
        self.origins: dict[Triple, list[Axiom]] = {}  # the main triple of some axioms
        self.facts: list[Triple] = []
        self.below_vocabulary: list[tuple[str, str, Place]] = []  # as in p rdfs:subPropertyOf rdf:type
        self.warnings: dict[str, Place] = {}
        self._seen: set[Axiom] = set()  # an annotated axiom may have its own copy of an expression
        self._place = Place("")
        others = []
        for triple, place in self._places.items():
            (_, predicate, target), self._place = triple, place
            if predicate == TYPE and target in STRUCTURAL_CLASSES:
                continue
            if predicate in LIST_PROPERTIES or (predicate in PARTS and is_blank(triple[0])) or not self._read(triple):
                others.append(triple)
        self._read_leftovers([triple for triple in others if triple not in graph.used])

    @property
    def data_properties(self) -> set[str]:
        """Those that are declared so, or that have a data range."""
        graph = self._graph
        ranged = {name for name in graph.about if any(map(graph.is_data_range, graph.values(name, RDFS + "range")))}
        return self.declared[OWL + "DatatypeProperty"] | (ranged - self.declared[OWL + "ObjectProperty"])

    def _warn(self, fault: str, reading: str) -> None:
        self.warnings.setdefault(f"{fault}, and {reading}", self._place)

    def _read(self, triple: Triple) -> bool:
        """False for a triple that is at most a part of some other's axiom."""
        check_time()
        try:
            found = self._axioms(triple)
        except MalformedError as error:
            found = [OtherAxiom(Support.MALFORMED, f"{' '.join(map(short, triple))}: {error}")]
            self._graph.use_below(triple[0], triple[2])
        if found:
            self.origins[triple] = found
        if (
            found
            and self.declared[OWL + "Axiom"]
            and triple[1] != TYPE
            and (is_blank(triple[0]) or is_blank(triple[2]))
        ):
            known = len(self._seen)
            self._seen.update(found)
            found = found * (len(self._seen) > known)
        if found:
            several = len(found) > 1 or triple[1] in (RDFS + "domain", RDFS + "range")
            text = self._text(triple) if several and not isinstance(found[0], OtherAxiom) else ""
            self.statements += [Statement(axiom, self._place, text) for axiom in found]
        return found is not None

    def _text(self, triple: Triple) -> str:
        """For the forms that omqa has to say otherwise."""
        (subject, predicate, target), graph = triple, self._graph
        if predicate == OWL + "disjointUnionOf":
            return ax.disjoint_union_text(graph.class_(subject), [graph.class_(node) for node in graph.members(target)])
        role = graph.role(subject)
        if predicate == OWL + "equivalentProperty":
            return ax.equivalent_properties_text([role, graph.role(target)])
        if predicate == OWL + "inverseOf":
            return f"{role} InverseOf {graph.role(target)}"
        return f"{role} {local_name(predicate).title()} {graph.concept(target)}"

    def _axioms(self, triple: Triple) -> list[Axiom] | None:
        (subject, predicate, target), graph = triple, self._graph
        concept, role = graph.class_, graph.role
        if predicate == TYPE:
            return self._typed(subject, target)
        if predicate in CONSTRUCTORS:  # as OWL 1 defines a class
            return [ax.EquivalentClasses((graph.concept(subject), graph.constructed(subject, predicate, target)))]
        if predicate in _ABOUT_VOCABULARY and _is_vocabulary(subject) and is_reserved(target):
            return []  # as in the documents that define RDFS and OWL
        match _prefixed(predicate):
            case "rdfs:subClassOf":
                return [ax.SubClassOf(concept(subject), concept(target))]
            case "owl:equivalentClass" if graph.is_data_range(subject) and graph.is_data_range(target):
                return [ax.EquivalentClasses((graph.concept(subject), graph.concept(target)))]
            case "owl:equivalentClass":  # a datatype's definition need not say that it is a data range
                read = graph.concept if is_blank(subject) or is_blank(target) else concept
                return [ax.EquivalentClasses((read(subject), read(target)))]
            case "owl:disjointWith":
                return [ax.DisjointClasses((concept(subject), concept(target)))]
            case "owl:disjointUnionOf":
                return ax.disjoint_union(concept(subject), [concept(part) for part in graph.members(target)])
            case "rdfs:domain" | "rdfs:range" if subject in self.annotation_properties:
                graph.use_below(target)
                return []
            case "rdfs:domain":
                return [ax.domain(role(subject), concept(target))]
            case "rdfs:range":
                return [ax.range_(role(subject), graph.filler(role(subject), target))]
            case "rdfs:subPropertyOf" if subject in self.annotation_properties and is_syntax_property(target):
                self._warn(f"the annotation property {short(subject)} is below {short(target)}", "that says nothing")
                return []
            case "rdfs:subPropertyOf" if _is_vocabulary(target) and self._lenient:
                self.below_vocabulary.append((role(subject).name, target, self._place))
                return []
            case "rdfs:subPropertyOf":
                return [ax.SubPropertyOf(role(subject), role(target))]
            case "owl:equivalentProperty":
                return ax.equivalent_properties([role(subject), role(target)])
            case "owl:inverseOf" if is_blank(subject) and graph.inverted(subject) == target:
                return []
            case "owl:inverseOf":
                return ax.equivalent_properties([role(subject), role(target).inverse()])
            case "owl:propertyChainAxiom":
                if not (chain := [role(node) for node in graph.members(target)]):
                    raise MalformedError("the chain is empty")
                return [ax.property_chain(chain, role(subject))]
            case "owl:propertyDisjointWith":
                return [ax.disjoint_properties([role(subject), role(target)])]
            case "owl:hasKey":
                return [ax.HasKey(concept(subject), tuple(map(role, graph.members(target))))]
            case "owl:sameAs":
                return [ax.SameIndividual(_individuals([subject, target]))]
            case "owl:differentFrom":
                return [ax.DifferentIndividuals(_individuals([subject, target]))]
            case "owl:members" | "owl:distinctMembers":
                return self._collection(subject, predicate, target)
            case "owl:versionIRI" | "owl:imports":
                return []
            case "owl:sourceIndividual":
                value = graph.one(subject, OWL + "targetIndividual", OWL + "targetValue")
                return [ax.negative_assertion(role(graph.one(subject, OWL + "assertionProperty")), target, value)]
        return None

    def _typed(self, subject: str, kind: str) -> list[Axiom] | None:
        graph = self._graph
        if is_blank(kind) or is_literal(kind) or graph.is_data_range(kind):
            return [ax.ClassAssertion(graph.class_(kind), subject)]
        if kind in CHARACTERISTICS and _is_vocabulary(subject):
            self._warn(f"{short(subject)} is not a property of individuals", "its characteristics say nothing")
            return []
        if kind == OWL + "FunctionalProperty" and subject in self.annotation_properties:
            self._warn(f"the annotation property {short(subject)} is called functional", "that says nothing")
            return []
        if kind in CHARACTERISTICS:
            return [ax.characteristic(CHARACTERISTICS[kind], graph.role(subject))]
        if kind.startswith(SWRL):
            parts = graph.about.get(subject, {})
            graph.use_below(*(node for nodes in parts.values() for node in nodes))
            graph.used.update((subject, part, node) for part, nodes in parts.items() for node in nodes)
            return [read_rule(graph, subject)] if kind == SWRL + "Imp" else []
        return None

    def _collection(self, node: str, predicate: str, first: str) -> list[Axiom]:
        """Fewer than two members say nothing."""
        kinds = [kind for kind in _COLLECTIONS if node in self.declared[kind]]
        kinds = kinds or [OWL + "AllDifferent"] * (predicate == OWL + "distinctMembers")
        if len(kinds) != 1:
            raise MalformedError("nothing says whether these are disjoint classes, properties or different individuals")
        members = self._graph.members(first)
        if len(members) < 2:
            return []
        if kinds[0] == OWL + "AllDifferent":
            return [ax.DifferentIndividuals(_individuals(members))]
        if kinds[0] == OWL + "AllDisjointClasses":
            return [ax.DisjointClasses(tuple(map(self._graph.class_, members)))]
        return [ax.disjoint_properties(list(map(self._graph.role, members)))]

    def _read_leftovers(self, triples: list[Triple]) -> None:
        graph = self._graph
        loose = {triple[0]: self._places[triple] for triple in triples if triple[1] in PARTS and is_blank(triple[0])}
        loose = {node: place for node, place in loose.items() if node not in graph.concepts}
        for node, self._place in loose.items():  # an expression that no axiom uses says nothing
            try:
                graph.concept(node)
            except MalformedError:
                graph.used.update(
                    (node, part, value) for part in PARTS - CONSTRUCTORS for value in graph.values(node, part)
                )
                graph.use_below(*(value for part in PARTS for value in graph.values(node, part)))
        for triple in triples:
            subject, predicate, target = triple
            if triple in graph.used or (subject in loose and predicate in PARTS):
                continue
            if predicate in LIST_PROPERTIES:
                self.facts.append(triple)
                continue
            term = target if predicate == TYPE else predicate
            near = meant(term, predicate == TYPE) if is_unknown(term) else None
            text = " ".join(map(short, triple)) + (f", perhaps for {short(near)}" if near else "")
            self.statements.append(Statement(OtherAxiom(Support.UNRECOGNISED, text), self._places[triple]))


def _refuse(fault: str, _: str) -> None:
    raise MalformedError(fault)


def _individuals(terms: list[str]) -> tuple[str, ...]:
    if any(map(is_literal, terms)):
        raise MalformedError("a literal stands for an individual")
    return tuple(terms)


def _is_vocabulary(iri: str) -> bool:
    """Is it a term that only spells out axioms, unlike owl:Thing or rdfs:label?"""
    return is_syntax_class(iri) and is_syntax_property(iri) and not is_unknown(iri) and iri not in LIST_PROPERTIES
