"""From the triples that spell out an ontology to its axioms, after the OWL 2 mapping to RDF graphs.

Every triple is used, or else reported as an axiom that was not understood. Declarations are not required.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property

from omqa.deadline import check_time
from omqa.errors import Place
from omqa.formats.document import Triple
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.axioms import Axiom, OtherAxiom, Statement
from omqa.logic.concepts import Concept, Role
from omqa.logic.support import Support
from omqa.logic.terms import is_blank, is_literal, literal_parts, local_name, short
from omqa.logic.vocabulary import (
    ANNOTATION_PROPERTIES,
    LIST_PROPERTIES,
    OWL,
    RDF,
    RDFS,
    SWRL,
    TYPE,
    is_datatype,
    is_syntax_class,
    is_syntax_property,
)

MAX_NESTING = 100

_CHARACTERISTICS = {
    f"{OWL}{name}Property": name
    for name in ("Transitive", "Symmetric", "Asymmetric", "Reflexive", "Irreflexive", "Functional", "InverseFunctional")
}
_DECLARATIONS = {
    *(OWL + name for name in ("Class", "ObjectProperty", "DatatypeProperty", "AnnotationProperty", "Ontology")),
    *(OWL + name for name in ("OntologyProperty", "DeprecatedClass", "DeprecatedProperty", "DataRange")),
    *(RDFS + "Class", RDFS + "Datatype", RDF + "Property", RDF + "List", OWL + "Restriction"),
}
_CARDINALITIES = {  # is the number a lower bound, and is it an upper one?
    OWL + name: bounds
    for names, bounds in (
        (("minCardinality", "minQualifiedCardinality"), (True, False)),
        (("maxCardinality", "maxQualifiedCardinality"), (False, True)),
        (("cardinality", "qualifiedCardinality"), (True, True)),
    )
    for name in names
}
_SETS = {OWL + name for name in ("intersectionOf", "unionOf", "complementOf", "oneOf")}
_RESTRICTIONS = {OWL + name for name in ("someValuesFrom", "allValuesFrom", "hasValue", "hasSelf")} | {*_CARDINALITIES}
_DATA_RANGES = {OWL + "onDatatype", OWL + "datatypeComplementOf"}
CONSTRUCTORS = _SETS | _RESTRICTIONS | _DATA_RANGES
_REIFIED = (OWL + "annotatedSource", OWL + "annotatedProperty", OWL + "annotatedTarget")


class _MalformedError(Exception):
    pass


class Mapping:
    """`statements` are the axioms. `facts` are triples that proved to be plain data: lists that no axiom uses."""

    def __init__(self, triples: Iterable[tuple[Triple, Place]]) -> None:
        self._places = dict(triples)
        self._about: defaultdict[str, defaultdict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        self.declared: defaultdict[str, set[str]] = defaultdict(set)
        for subject, predicate, target in self._places:
            self._about[subject][predicate].append(target)
            if predicate == TYPE:
                self.declared[target].add(subject)
        self.annotation_properties = self.declared[OWL + "AnnotationProperty"] | ANNOTATION_PROPERTIES
        self.annotation_properties -= self.declared[OWL + "ObjectProperty"] | self.declared[OWL + "DatatypeProperty"]
        self._used: set[Triple] = set()
        self._concepts: dict[str, Concept] = {}
        self._depth = 0
        self.statements: list[Statement] = []
        self.reified: list[tuple[Triple, Place]] = []  # the triples that annotated axioms refer to
        self.facts: list[Triple] = []
        for triple, place in self._places.items():
            check_time()
            self._read(triple, place)
        self._read_leftovers()

    @property
    def data_properties(self) -> set[str]:
        def literal_range(name: str) -> bool:
            return any(
                iri == RDFS + "Literal" or self._is_data_range(iri) for iri in self._values(name, RDFS + "range")
            )

        return self.declared[OWL + "DatatypeProperty"] | set(filter(literal_range, list(self._about)))

    def _read(self, triple: Triple, place: Place) -> None:
        try:
            found = self._axioms(triple, place)
        except _MalformedError as error:
            found = [OtherAxiom(Support.MALFORMED, f"{' '.join(map(short, triple))}: {error}")]
            self._use_below(triple[0], triple[2])
        if found is not None:
            self._used.add(triple)
            several = len(found) > 1 or triple[1] in (RDFS + "domain", RDFS + "range")
            text = self._text(triple) if several and found and not isinstance(found[0], OtherAxiom) else ""
            self.statements += [Statement(axiom, place, text) for axiom in found]

    def _text(self, triple: Triple) -> str:
        """For the forms that omqa has to say otherwise."""
        subject, predicate, target = triple
        if predicate == OWL + "disjointUnionOf":
            return f"{short(subject)} DisjointUnionOf {', '.join(str(self._concept(n)) for n in self._list(target))}"
        word = {"inverseOf": "InverseOf", "equivalentProperty": "EquivalentTo"}.get(local_name(predicate))
        other = self._role(target) if word else self._concept(target)
        return f"{self._role(subject)} {word or local_name(predicate).title()} {other}"

    def _axioms(self, triple: Triple, place: Place) -> list[Axiom] | None:
        """None for a triple that is at most a part of some other's axiom."""
        subject, predicate, target = triple
        concept, role = self._concept, self._role
        if predicate == TYPE:
            return self._typed(subject, target, place)
        if predicate in CONSTRUCTORS and not is_blank(subject):  # as OWL 1 defines a class
            return [ax.EquivalentClasses((concept(subject), self._constructed(subject, predicate, target)))]
        match short(predicate):
            case "rdfs:subClassOf":
                return [ax.SubClassOf(concept(subject), concept(target))]
            case "owl:equivalentClass":
                return [ax.EquivalentClasses((concept(subject), concept(target)))]
            case "owl:disjointWith":
                return [ax.DisjointClasses((concept(subject), concept(target)))]
            case "owl:disjointUnionOf":
                return ax.disjoint_union(concept(subject), [concept(part) for part in self._list(target)])
            case "rdfs:domain" | "rdfs:range" if subject in self.annotation_properties:
                self._use_below(target)
                return []
            case "rdfs:domain":
                return [ax.domain(role(subject), concept(target))]
            case "rdfs:range":
                return [ax.range_(role(subject), concept(target))]
            case "rdfs:subPropertyOf":
                return [ax.SubPropertyOf(role(subject), role(target))]
            case "owl:equivalentProperty":
                return ax.equivalent_properties([role(subject), role(target)])
            case "owl:inverseOf":
                return [] if is_blank(subject) else ax.equivalent_properties([role(subject), role(target).inverse()])
            case "owl:propertyChainAxiom":
                if not (chain := [role(node) for node in self._list(target)]):
                    raise _MalformedError("the chain is empty")
                return [ax.property_chain(chain, role(subject))]
            case "owl:propertyDisjointWith":
                return [ax.disjoint_properties([role(subject), role(target)])]
            case "owl:hasKey":
                return [ax.HasKey(concept(subject), tuple(map(role, self._list(target))))]
            case "owl:sameAs" | "owl:differentFrom" if is_literal(target):
                raise _MalformedError("a literal stands for an individual")
            case "owl:sameAs":
                return [ax.SameIndividual((subject, target))]
            case "owl:differentFrom":
                return [ax.DifferentIndividuals((subject, target))]
            case "owl:versionIRI":
                return []
            case "owl:imports":
                return [] if plain_iri(target) in self._ontologies else [OtherAxiom(Support.IMPORT, f"<{target}>")]
            case "owl:sourceIndividual":
                (value,) = self._one_of(subject, OWL + "targetIndividual", OWL + "targetValue")
                return [ax.negative_assertion(role(self._one(subject, OWL + "assertionProperty")), target, value)]
            case "owl:annotatedSource":
                source, prop, value = (self._one(subject, part) for part in _REIFIED)
                if not is_blank(source) and not is_blank(value) and prop not in self.annotation_properties:
                    self.reified.append(((source, prop, value), place))
                self._use_below(source, value)
                return []
        return None

    def _typed(self, subject: str, kind: str, place: Place) -> list[Axiom] | None:
        if is_blank(kind) or is_literal(kind):
            return [ax.ClassAssertion(self._concept(kind), subject)]
        if kind in _CHARACTERISTICS:
            return [ax.characteristic(_CHARACTERISTICS[kind], self._role(subject))]
        if kind in _DECLARATIONS or kind in (OWL + "Axiom", OWL + "Annotation", OWL + "NegativePropertyAssertion"):
            return []
        match short(kind):
            case "owl:AllDisjointClasses":
                return [ax.DisjointClasses(tuple(map(self._concept, self._members(subject))))]
            case "owl:AllDifferent":
                return [ax.DifferentIndividuals(tuple(self._members(subject)))]
            case "owl:AllDisjointProperties":
                return [ax.disjoint_properties([self._role(node) for node in self._members(subject)])]
        if kind.startswith(SWRL):
            self._use_below(subject, *(node for nodes in self._about[subject].values() for node in nodes))
            self._used.update((subject, p, node) for p, nodes in self._about[subject].items() for node in nodes)
            return [OtherAxiom(Support.RULE, f"rule {short(subject)}")] if kind == SWRL + "Imp" else []
        return None

    def _concept(self, node: str) -> Concept:
        if node not in self._concepts:
            with self._nested():
                self._concepts[node] = self._new_concept(node)
        return self._concepts[node]

    def _new_concept(self, node: str) -> Concept:
        if is_literal(node):
            raise _MalformedError(f"the literal {short(node)} stands for a class")
        if node != RDFS + "Literal" and self._is_data_range(node) and not is_blank(node):
            return co.Datatype(node)
        if not is_blank(node):
            if is_syntax_class(node) and node != RDFS + "Literal":
                raise _MalformedError(f"{short(node)} is not a class of individuals")
            return co.named(node)
        constructors = [(p, value) for p in CONSTRUCTORS for value in self._values(node, p)]
        if len(constructors) == 1:
            return self._constructed(node, *constructors[0])
        if constructors or node in self.declared[OWL + "Restriction"] or self._values(node, OWL + "onProperty"):
            raise _MalformedError(f"a class expression has {len(constructors)} constructors, and needs one")
        if node not in self.declared[OWL + "Class"] and node not in self.declared[RDFS + "Class"]:
            raise _MalformedError("a blank node stands for a class, and nothing says which")
        return co.Class(node)

    def _constructed(self, node: str, constructor: str, value: str) -> Concept:
        self._used.add((node, constructor, value))
        if constructor == OWL + "onDatatype":
            facets = self._list(self._one(node, OWL + "withRestrictions"))
            return co.Datatype(value, tuple(facet for part in facets for facet in self._facets(part)))
        if constructor in _RESTRICTIONS:
            return self._restriction(node, self._role(self._one(node, OWL + "onProperty")), constructor, value)
        if constructor in (OWL + "complementOf", OWL + "datatypeComplementOf"):
            return co.ComplementOf(self._concept(value))
        if constructor == OWL + "oneOf":
            return co.OneOf(tuple(self._list(value)))
        connect = co.intersection if constructor == OWL + "intersectionOf" else co.union
        return connect([self._concept(operand) for operand in self._list(value)])

    def _facets(self, node: str) -> list[tuple[str, str]]:
        facets = [(facet, self._one(node, facet)) for facet in list(self._about.get(node, ())) if facet != TYPE]
        if not facets or not all(is_literal(bound) for _, bound in facets):
            raise _MalformedError("a facet needs a literal")
        return facets

    def _restriction(self, node: str, role: Role, constructor: str, value: str) -> Concept:
        match short(constructor):
            case "owl:someValuesFrom":
                return co.SomeValuesFrom(role, self._concept(value))
            case "owl:allValuesFrom":
                return co.AllValuesFrom(role, self._concept(value))
            case "owl:hasValue":
                return co.SomeValuesFrom(role, co.OneOf((value,)))
            case "owl:hasSelf":
                return co.HasSelf(role)
        digits = literal_parts(value).lexical.strip().removeprefix("+") if is_literal(value) else ""
        if not digits.isdecimal():
            raise _MalformedError(f"the cardinality {short(value)} is not a natural number")
        filler: Concept = co.THING
        if "ualified" in constructor or self._values(node, OWL + "onClass") or self._values(node, OWL + "onDataRange"):
            filler = self._concept(*self._one_of(node, OWL + "onClass", OWL + "onDataRange"))
        lower, upper = _CARDINALITIES[constructor]
        return co.Cardinality(role, filler, int(digits) if lower else 0, int(digits) if upper else None)

    def _role(self, node: str) -> Role:
        if is_blank(node):
            with self._nested():
                return self._role(self._one(node, OWL + "inverseOf")).inverse()
        if is_literal(node) or is_syntax_property(node):
            raise _MalformedError(f"{short(node)} is not a property of individuals")
        return Role(node)

    def _is_data_range(self, node: str) -> bool:
        declared = node in self.declared[RDFS + "Datatype"] or node in self.declared[OWL + "DataRange"]
        return declared or is_datatype(node) or any(self._values(node, predicate) for predicate in _DATA_RANGES)

    def _list(self, node: str) -> list[str]:
        cells: dict[str, str] = {}
        while node != RDF + "nil":
            if node in cells:
                raise _MalformedError("a list has no end")
            cells[node] = self._one(node, RDF + "first")
            node = self._one(node, RDF + "rest")
        return list(cells.values())

    def _members(self, node: str) -> list[str]:
        return self._list(*self._one_of(node, OWL + "members", OWL + "distinctMembers"))

    def _values(self, node: str, predicate: str) -> list[str]:
        return self._about[node].get(predicate, []) if node in self._about else []

    def _one(self, node: str, predicate: str) -> str:
        return self._one_of(node, predicate)[0]

    def _one_of(self, node: str, *predicates: str) -> list[str]:
        found = [(node, predicate, value) for predicate in predicates for value in self._values(node, predicate)]
        self._used.update(found)
        if len(found) != 1:
            raise _MalformedError(f"{len(found)} values of {short(predicates[0])}, where there must be one")
        return [value for _, _, value in found]

    @cached_property
    def _ontologies(self) -> set[str]:
        names = self.declared[OWL + "Ontology"]
        return {plain_iri(iri) for name in names for iri in (name, *self._values(name, OWL + "versionIRI"))}

    @contextmanager
    def _nested(self) -> Iterator[None]:
        if self._depth >= MAX_NESTING:
            raise _MalformedError(f"an expression contains itself, or is nested more than {MAX_NESTING} deep")
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1

    def _use_below(self, *nodes: str) -> None:
        """Count the blank nodes' own triples as part of an axiom that is reported as a whole."""
        stack, seen = list(nodes), set()
        while stack:
            node = stack.pop()
            if is_blank(node) and node not in seen and node in self._about:
                seen.add(node)
                for predicate, values in self._about[node].items():
                    self._used.update((node, predicate, value) for value in values)
                    stack += values

    def _read_leftovers(self) -> None:
        for subject, predicate, _ in self._places:
            if predicate in CONSTRUCTORS and is_blank(subject):
                try:
                    self._concept(subject)  # an expression that no axiom uses says nothing
                except _MalformedError:
                    continue
        for triple, place in self._places.items():
            if triple in self._used:
                continue
            if triple[1] in LIST_PROPERTIES:
                self.facts.append(triple)
            else:
                self.statements.append(Statement(OtherAxiom(Support.UNRECOGNISED, " ".join(map(short, triple))), place))


def plain_iri(iri: str) -> str:
    return iri.rstrip("#/")
