"""The elements that triples spell, with their annotations. `rdf.mapping` reads their meaning; this keeps their form."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress

from omqa.deadline import check_time
from omqa.errors import Place
from omqa.formats.document import Triple
from omqa.formats.rdf import keywords as words
from omqa.formats.rdf.expressions import CONSTRUCTORS, MAX_NESTING, Expressions, MalformedError
from omqa.logic.terms import is_blank, is_literal, literal_parts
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
from omqa.owl.model import DECLARATIONS, Element, Kind, Part, SharedElement, element

_DECLARED = {iri: name for name, iri in DECLARATIONS.items()} | {
    RDFS + "Class": "Class",
    OWL + "DeprecatedClass": "Class",
}
_DECLARED[OWL + "OntologyProperty"] = "AnnotationProperty"
_BINARY = {iri: name for name, iri in words.BINARY.items()}
_WORDS = {iri: name for name, iri in (words.CONNECTIVES | words.RESTRICTIONS).items()}
_WORDS |= {iri: name for name, both in words.CARDINALITIES.items() for iri in both}
_AS_NODES = {*words.COLLECTIONS.values(), OWL + "NegativePropertyAssertion", SWRL + "Imp"}
_REIFIED = OWL + "Axiom", OWL + "Annotation"


class ElementReader:
    """`left` are the triples that are no part of any of the `axioms`. The ontology's own are among those."""

    def __init__(self, triples: Mapping[Triple, Place], kind_of: Callable[[str], Kind], ontology: str | None) -> None:
        self._graph = graph = Expressions(triples, lambda *_: None)
        self._kind_of, self._ontology, self._depth = kind_of, ontology, 0
        self._expressions: dict[tuple[str, bool], Part] = {}
        self._reified: defaultdict[Triple, list[str]] = defaultdict(list)
        self._nodes = {node for kind in (*_AS_NODES, *_REIFIED) for node in graph.declared[kind]}
        for node in sorted(node for node, parts in graph.about.items() if ANNOTATED[0] in parts):
            with suppress(MalformedError):
                subject, predicate, target = (graph.one(node, part) for part in ANNOTATED)
                self._reified[subject, predicate, target].append(node)
                self._nodes.add(node)
        found: dict[Element, Place] = {}
        for triple in (*triples, *(triple for triple in self._reified if triple not in triples)):
            check_time()
            with suppress(MalformedError):
                for axiom in self._annotated(triple):
                    found.setdefault(
                        axiom, triples.get(triple) or triples[self._reified[triple][0], ANNOTATED[0], triple[0]]
                    )
                    graph.used.add(triple)
        annotated = {axiom._replace(annotations=()) for axiom in found if axiom.annotations}
        self.axioms = [(axiom, place) for axiom, place in found.items() if axiom not in annotated]
        self.left = [triple for triple in triples if triple not in graph.used and not _says_nothing(triple)]

    def _annotated(self, triple: Triple) -> Iterator[Element]:
        subject, predicate, target = triple
        if predicate == TYPE and target in _AS_NODES:
            yield self._of_node(subject, target)._replace(annotations=self._annotations(subject))
        elif not self._is_of_node(subject, predicate) and (axiom := self._axiom(subject, predicate, target)):
            nodes = self._reified.get(triple)
            yield from (axiom._replace(annotations=self._annotations(node)) for node in nodes) if nodes else [axiom]

    def _is_of_node(self, subject: str, predicate: str) -> bool:
        return subject in self._nodes and (is_blank(subject) or not is_syntax_property(predicate))

    def _annotations(self, node: str, within: frozenset[str] = frozenset()) -> tuple[Element, ...]:
        found = []
        for name, values in self._graph.about.get(node, {}).items():
            for value in () if is_syntax_property(name) else values:
                self._graph.used.add((node, name, value))
                others = [other for other in self._reified.get((node, name, value), ()) if other not in within]
                nested = (one for other in others for one in self._annotations(other, within | {other}))
                found.append(Element("Annotation", (name, value), tuple(nested)))
        return tuple(found)

    def _axiom(self, subject: str, predicate: str, target: str) -> Element | None:
        graph, part = self._graph, self._part
        if predicate == TYPE:
            return self._typed(subject, target)
        if subject == self._ontology and (predicate == OWL + "imports" or not is_syntax_property(predicate)):
            return (
                element("Import", target) if predicate == OWL + "imports" else element("Annotation", predicate, target)
            )
        if not is_syntax_property(predicate):
            kind = self._kind_of(predicate)
            fits = kind == ("Data" if is_literal(target) else "Object")
            return element(f"{kind}PropertyAssertion" if fits else "AnnotationAssertion", predicate, subject, target)
        if predicate in CONSTRUCTORS and not is_blank(subject):  # as OWL 1 defines a class
            data = graph.is_data_range(subject)
            defined = self._constructed(subject, predicate, target, data)
            return element("DatatypeDefinition" if data else "EquivalentClasses", subject, defined)
        if predicate == OWL + "disjointUnionOf":
            return element("DisjointUnion", subject, *map(part, graph.members(target)))
        if predicate == OWL + "propertyChainAxiom":
            chain = element("ObjectPropertyChain", *map(part, graph.members(target)))
            return element("SubObjectPropertyOf", chain if len(chain.parts) > 1 else chain.parts[0], part(subject))
        if predicate == OWL + "hasKey":
            roles = graph.members(target)
            lists = ([part(one) for one in roles if self._is_data(one) == data] for data in (False, True))
            return element("HasKey", part(subject), *(element("", *some) for some in lists))
        if predicate not in _BINARY or (predicate == OWL + "inverseOf" and is_blank(subject)):
            return None
        if (name := _BINARY[predicate]) in ("SameIndividual", "DifferentIndividuals"):
            return element(name, subject, target)
        if name == "EquivalentClasses" and graph.is_data_range(subject):
            return element("DatatypeDefinition", subject, part(target, True))
        kind = self._kind_of(subject) if "{}" in name and not is_blank(subject) else "Object"
        if kind == "Annotation" and (is_blank(target) or name.endswith("Properties")):
            raise MalformedError
        return element(name.format(kind), part(subject), part(target, kind == "Data" and name.endswith("Range")))

    def _typed(self, subject: str, kind: str) -> Element | None:
        if kind in CHARACTERISTICS:
            data = self._is_data(subject)
            if (data and kind != OWL + "FunctionalProperty") or self._kind_of(subject) == "Annotation":
                raise MalformedError
            return element(f"{CHARACTERISTICS[kind]}{'Data' if data else 'Object'}Property", self._part(subject))
        if (kind in _DECLARED or kind == RDF + "Property") and not is_blank(subject):
            return element("Declaration", element(_DECLARED.get(kind) or f"{self._kind_of(subject)}Property", subject))
        return (
            None if is_syntax_class(kind) or kind in _DECLARED else element("ClassAssertion", self._part(kind), subject)
        )

    def _of_node(self, node: str, kind: str) -> Element:
        graph, part = self._graph, self._part
        if kind == SWRL + "Imp":
            sides = {name: graph.values(node, SWRL + name.lower()) for name in ("Body", "Head")}
            atoms = {name: some and graph.members(graph.one(node, SWRL + name.lower())) for name, some in sides.items()}
            return element("DLSafeRule", *(element(name, *map(self._atom, some)) for name, some in atoms.items()))
        if kind == OWL + "NegativePropertyAssertion":
            role, subject = graph.one(node, OWL + "assertionProperty"), graph.one(node, OWL + "sourceIndividual")
            value = graph.one(node, OWL + "targetIndividual", OWL + "targetValue")
            return element(
                f"Negative{'Data' if is_literal(value) else 'Object'}PropertyAssertion", part(role), subject, value
            )
        members = graph.members(graph.one(node, OWL + "members", OWL + "distinctMembers"))
        if len(members) < 2:
            raise MalformedError
        name = next(name for name, iri in words.COLLECTIONS.items() if iri == kind)
        name = name.format("Data" if self._is_data(members[0]) else "Object")
        return element(name, *(members if name == "DifferentIndividuals" else map(part, members)))

    def _atom(self, node: str) -> Element:
        graph = self._graph
        for name, (kind, predicate) in words.ATOMS.items():
            if node in graph.declared[kind]:
                first = [self._part(graph.one(node, predicate), name == "DataRangeAtom")] if predicate else []
                numbered = [f"{SWRL}argument{i}" for i in (1, 2) if graph.values(node, f"{SWRL}argument{i}")]
                terms = [graph.one(node, own) for own in numbered] or graph.members(graph.one(node, SWRL + "arguments"))
                variables = graph.declared[SWRL + "Variable"]
                return element(name, *first, *(element("Variable", t) if t in variables else t for t in terms))
        raise MalformedError

    def _part(self, node: str, data: bool = False) -> Part:
        """A class expression, a data range or a property."""
        graph = self._graph
        if not is_blank(node):
            if is_literal(node):
                raise MalformedError
            return node
        if (node, data) in self._expressions:
            return self._expressions[node, data]
        if graph.values(node, OWL + "inverseOf"):
            graph.used.add((node, OWL + "inverseOf", inverted := graph.inverted(node)))
            return element("ObjectInverseOf", inverted)
        own = [(name, value) for name, values in graph.about.get(node, {}).items() for value in values]
        if not (found := [both for both in own if both[0] in CONSTRUCTORS]) or self._depth > MAX_NESTING:
            raise MalformedError
        self._depth += 1
        try:
            parts = [self._constructed(node, name, value, data or graph.is_data_range(node)) for name, value in found]
        finally:
            self._depth -= 1
        whole = parts[0] if len(parts) == 1 else element("ObjectIntersectionOf", *parts)
        self._expressions[node, data] = SharedElement(*whole) if type(whole) is Element else whole
        return self._expressions[node, data]

    def _constructed(self, node: str, constructor: str, value: str, data: bool) -> Part:
        graph, word, family = self._graph, _WORDS.get(constructor, ""), "Data" if data else "Object"
        graph.used.add((node, constructor, value))
        if constructor == OWL + "onDatatype":
            facets = getattr(graph.constructed(node, constructor, value), "facets", ())
            return (
                element("DatatypeRestriction", value, *(part for facet in facets for part in facet))
                if facets
                else value
            )
        if constructor.lower().endswith("complementof"):
            return element(f"{family}ComplementOf", self._part(value, data))
        if word in words.CONNECTIVES:
            members = graph.members(value)
            if word == "OneOf" and members:
                return element("DataOneOf" if is_literal(members[0]) else "ObjectOneOf", *members)
            parts = [self._part(member, data) for member in members]
            nothing = OWL + ("Thing" if word == "IntersectionOf" else "Nothing")
            return element(family + word, *parts) if len(parts) > 1 else parts[0] if parts else nothing
        role = self._part(name := graph.one(node, OWL + "onProperty"))
        family = "Data" if (data := self._is_data(name)) else "Object"
        if word in words.CARDINALITIES:
            qualifiers = [own for own in (OWL + "onClass", OWL + "onDataRange") if graph.values(node, own)]
            number = literal_parts(value).lexical.strip().removeprefix("+").partition(".")[0]
            return element(
                family + word, number, role, *(self._part(graph.one(node, own), data) for own in qualifiers[:1])
            )
        if word == "HasValue":
            return element("DataHasValue" if is_literal(value) else "ObjectHasValue", role, value)
        return element(family + word, role, self._part(value, data)) if word else element("ObjectHasSelf", role)

    def _is_data(self, node: str) -> bool:
        return not is_blank(node) and self._kind_of(node) == "Data"


def _says_nothing(triple: Triple) -> bool:
    """Beyond what the element of its subject does."""
    subject, predicate, target = triple
    if predicate != TYPE:
        return predicate == OWL + "versionIRI"
    return (is_blank(subject) and (is_syntax_class(target) or target in _DECLARED)) or target.startswith(
        (SWRL, OWL + "Ontology", OWL + "Axiom")
    )
