"""The OWL axioms of OBO's clauses, after section 5 of the specification of OBO 1.4."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

from omqa.formats.obo.clauses import MACRO, SCOPES, Clause, Qualifiers, qualifiers_in, xrefs_in
from omqa.formats.obo.frames import Frame
from omqa.formats.obo.macros import Macros
from omqa.formats.obo.names import IN_OWL, OBO, Names
from omqa.formats.owl.content import Content, natural
from omqa.formats.owl.mistakes import MistakeError
from omqa.formats.owl.structure import Parsed, Structure
from omqa.logic.terms import is_literal, literal
from omqa.logic.vocabulary import RDFS, XSD
from omqa.owl.model import Element, Part, element

_CHARACTERISTICS = {
    f"is_{tag}": tag.title().replace("_", "") + "ObjectProperty"
    for tag in ("transitive", "symmetric", "asymmetric", "reflexive", "functional", "inverse_functional")
}
_BETWEEN_TERMS = {"is_a": "SubClassOf", "equivalent_to": "EquivalentClasses", "disjoint_from": "DisjointClasses"}
_BETWEEN_RELATIONS = {
    "is_a": "SubObjectPropertyOf",
    "equivalent_to": "EquivalentObjectProperties",
    "disjoint_from": "DisjointObjectProperties",
    "inverse_of": "InverseObjectProperties",
    "domain": "ObjectPropertyDomain",
    "range": "ObjectPropertyRange",
}
_OF_METADATA = {
    "is_a": "SubAnnotationPropertyOf",
    "domain": "AnnotationPropertyDomain",
    "range": "AnnotationPropertyRange",
}
_DEFINING = {"intersection_of": "ObjectIntersectionOf", "union_of": "ObjectUnionOf"}
_CHAINS = {"transitive_over", "holds_over_chain", "equivalent_to_chain"}
# The tags of which some clauses are more than annotations.
_LOGICAL_TAGS = {*_CHARACTERISTICS, *_BETWEEN_RELATIONS, *_DEFINING, *_CHAINS, "relationship", "property_value"}
_BOUNDS = {"cardinality": "Exact", "minCardinality": "Min", "maxCardinality": "Max"}
_LOGICAL_QUALIFIERS = {*_BOUNDS, "gci_relation", "gci_filler", "all_some", "all_only"}
_OF_SCOPE = {scope: f"{IN_OWL}has{scope.title()}Synonym" for scope in SCOPES}
_WITH_IRIS = {"subset", "replaced_by", "disjoint_over"}
_ANNOTATED = {"synonym", "xref"}  # their values have parts that annotate the axiom
_KINDS = {"Term": "Class", "Instance": "NamedIndividual", "Typedef": "ObjectProperty"}

Annotations = tuple[Element, ...]


class Translation:
    """Adds axioms to the content, whose `line` is always that of the clause in hand."""

    def __init__(self, header: list[Clause], names: Names, content: Content) -> None:
        self._header, self._names, self._iri = header, names, names.iri
        self._content, self._structure = content, Structure(content)
        self._macros = Macros(header, names)
        self._defined: set[str] = set()  # the terms that have an intersection_of
        self._namespace = next((c.values[0] for c in reversed(header) if c.tag == "default-namespace"), "")
        self._scopes = {c.values[0]: c.values[2] for c in header if c.tag == "synonymtypedef"}
        self._sources = lru_cache(4096)(self._of_xrefs)

    def add(self, frames: Iterable[Frame]) -> None:
        """Add the axioms of the header and of these frames."""
        for clause in self._header:
            self._content.line = clause.line
            self._add_checked(self._of_header(clause))
        for frame in frames:
            self._add_frame(frame)
        for axiom, line in self._macros.definitions(self._defined):
            self._content.line = line
            self._add_checked([axiom])

    def _add_checked(self, axioms: Iterable[Element], annotations: Annotations = ()) -> None:
        for axiom in axioms:
            self._content.add(self._built(Element(axiom.name, axiom.parts, annotations) if annotations else axiom)[1])

    def _built(self, part: Part) -> Parsed:
        """Check an element as the reader of functional syntax would, which also notes the kinds of its names."""
        if isinstance(part, str):
            return "Literal" if is_literal(part) else "IRI", part
        parts = [self._built(one) for one in (*part.annotations, *part.parts)]
        if part.name.endswith("Cardinality"):
            parts[0] = "number", natural(parts[0][1])
        return self._structure.build(part.name, parts)

    def _of_header(self, clause: Clause) -> Iterator[Element]:
        tag, value = clause.tag, clause.values[0]
        if tag == "import":
            yield element("Import", value if ":" in value or "." in value else f"{OBO}{value}.owl")
        elif tag in ("subsetdef", "synonymtypedef"):
            name, subset = self._iri(value), tag == "subsetdef"
            above = IN_OWL + ("SubsetProperty" if subset else "SynonymTypeProperty")
            yield element("SubAnnotationPropertyOf", name, above)
            yield element(
                "AnnotationAssertion", RDFS + ("comment" if subset else "label"), name, literal(clause.values[1])
            )
        elif tag.startswith(MACRO):
            yield element("Annotation", IN_OWL + tag, literal(" ".join(clause.values)))
        elif tag not in ("ontology", "data-version", "idspace", "owl-axioms"):
            yield element("Annotation", *self._annotation(clause))

    def _add_frame(self, frame: Frame) -> None:
        subject, kind, shorthands = self._iri(frame.identifier), _KINDS[frame.kind], self._names.shorthands
        if frame.kind == "Typedef" and subject in self._names.metadata:
            kind = "AnnotationProperty"
        tags = {clause.tag for clause in frame.clauses}
        implied = [("id", shorthands.get(frame.identifier, frame.identifier))]
        if frame.identifier in shorthands:
            implied.append(("shorthand", frame.identifier))
        if self._namespace and "namespace" not in tags:
            implied.append(("hasOBONamespace", self._namespace))
        content = self._content
        content.line = frame.line
        content.add(element("Declaration", element(kind, subject)))
        for name, text in implied:
            content.annotate(IN_OWL + name, subject, literal(text), ())
        for clause in frame.clauses:
            content.line, tag = clause.line, clause.tag
            notes = self._annotations(clause) if clause.xrefs or clause.qualifiers or tag in _ANNOTATED else ()
            if tag in _LOGICAL_TAGS and (axioms := self._logical(kind, subject, clause)) is not None:
                self._add_checked(axioms, notes)
            else:
                name, value = self._annotation(clause)
                content.annotate(name, subject, value, notes)
                if tag == "xref" and kind == "Class":
                    self._add_checked(self._macros.expanded(subject, clause), notes)
        for tag in _DEFINING:
            if kind == "Class" and tag in tags:
                self._add_definition(subject, [clause for clause in frame.clauses if clause.tag == tag])

    def _add_definition(self, subject: str, operands: list[Clause]) -> None:
        tag, self._content.line = operands[0].tag, operands[0].line
        if tag == "intersection_of":
            self._defined.add(subject)
        parts = list(dict.fromkeys(map(self._expression, operands)))
        axiom = element("EquivalentClasses", subject, element(_DEFINING[tag], *parts) if len(parts) > 1 else parts[0])
        self._add_checked([axiom], tuple(note for clause in operands for note in self._annotations(clause)))

    def _logical(self, kind: str, subject: str, clause: Clause) -> Iterable[Element] | None:
        """Return the axioms of a clause, or None if it is an annotation with the property of its tag."""
        tag, target = clause.tag, self._iri(clause.values[0])
        if tag == "relationship" and (kind != "Class" or target in self._names.metadata):
            is_fact = kind == "NamedIndividual" and target not in self._names.metadata
            name = "ObjectPropertyAssertion" if is_fact else "AnnotationAssertion"
            return [element(name, target, subject, self._iri(clause.values[1]))]
        if kind == "Class" and (tag in _BETWEEN_TERMS or tag == "relationship"):
            name = _BETWEEN_TERMS.get(tag, "SubClassOf")
            return [element(name, self._conditioned(subject, clause), self._expression(clause))]
        if kind == "Class" and tag in _DEFINING:
            return []
        if kind == "NamedIndividual" and tag == "is_a":
            return [element("ClassAssertion", target, subject)]
        if kind == "NamedIndividual" and tag == "property_value" and target in self._names.object_properties:
            _, _, other, datatype = clause.values
            if other and not datatype:
                return [element("ObjectPropertyAssertion", target, subject, self._iri(other))]
        if kind == "AnnotationProperty" and tag in _OF_METADATA:
            return [element(_OF_METADATA[tag], subject, target)]
        return self._of_relation(subject, clause) if kind == "ObjectProperty" else None

    def _of_relation(self, subject: str, clause: Clause) -> list[Element] | None:
        tag = clause.tag
        if tag in _CHARACTERISTICS and clause.values == ["true"]:
            return [element(_CHARACTERISTICS[tag], subject)]
        if tag in _BETWEEN_RELATIONS:
            return [element(_BETWEEN_RELATIONS[tag], subject, self._iri(clause.values[0]))]
        if tag not in _CHAINS:
            return None
        chain = [subject] if tag == "transitive_over" else []
        chain += map(self._iri, clause.values)
        return [element("SubObjectPropertyOf", element("ObjectPropertyChain", *chain), subject)]

    def _conditioned(self, subject: str, clause: Clause) -> Part:
        """Return the left side of the axiom of a clause, which its qualifiers can make a general class inclusion."""
        qualifiers = clause.first_qualifiers()
        if not (relation := qualifiers.get("gci_relation")):
            return subject
        if not (filler := qualifiers.get("gci_filler")):
            raise MistakeError("a clause has a gci_relation and no gci_filler", "Add one")
        condition = element("ObjectSomeValuesFrom", self._iri(relation), self._iri(filler))
        return element("ObjectIntersectionOf", subject, condition)

    def _expression(self, clause: Clause) -> Part:
        *relation, term = [self._iri(value) for value in clause.values if value]
        if not relation:
            return term
        qualifiers = clause.first_qualifiers()
        if "0" in (qualifiers.get("cardinality"), qualifiers.get("maxCardinality")):
            return element("ObjectAllValuesFrom", *relation, element("ObjectComplementOf", term))
        bounds = [(bound, qualifiers[key]) for key, bound in _BOUNDS.items() if qualifiers.get(key)]
        parts = [element(f"Object{bound}Cardinality", number, *relation, term) for bound, number in bounds]
        if not parts:
            names = ["ObjectHasValue" if relation[0] in self._names.class_level else "ObjectSomeValuesFrom"]
            if qualifiers.get("all_only") == "true":
                names = ["ObjectSomeValuesFrom"] if qualifiers.get("all_some") == "true" else []
                names.append("ObjectAllValuesFrom")
            parts = [element(name, *relation, term) for name in names]
        return parts[0] if len(parts) == 1 else element("ObjectIntersectionOf", *parts)

    def _annotation(self, clause: Clause) -> tuple[str, str]:
        """Return the property and the value of a clause that is an annotation."""
        tag, value = clause.tag, clause.values[0]
        if tag == "synonym":
            return _OF_SCOPE[self._scope_and_type(clause)[0]], literal(value)
        if tag == "property_value":
            _, quoted, bare, datatype = clause.values
            if bare and not datatype:
                return self._iri(value), self._iri(bare)
            return self._iri(value), literal(quoted or bare, self._iri(datatype) if datatype else None)
        name = self._names.property(tag)
        if tag in _WITH_IRIS:
            return name, self._iri(value)
        if value in ("true", "false") and (tag.startswith("is_") or tag == "builtin"):
            return name, literal(value, XSD + "boolean")
        return name, literal(value if tag == "xref" or len(clause.values) == 1 else " ".join(clause.values).rstrip())

    def _scope_and_type(self, synonym: Clause) -> tuple[str, str]:
        """In version 1.2 a synonym may have a type alone, and then has the scope of that type, or else RELATED."""
        _, first, second = synonym.values
        if first in _OF_SCOPE:
            return first, second
        if second:
            raise MistakeError(f"{first[:60]} is no scope of a synonym", f"Write one of {', '.join(SCOPES)}")
        scope = self._scopes.get(first)
        return scope if scope in _OF_SCOPE else "RELATED", first

    def _annotations(self, clause: Clause) -> Annotations:
        """Return the annotations of the axiom of a clause."""
        notes = self._sources(clause.xrefs) if clause.xrefs else ()
        if clause.tag == "synonym" and (synonym_type := self._scope_and_type(clause)[1]):
            notes += (element("Annotation", IN_OWL + "hasSynonymType", self._iri(synonym_type)),)
        elif clause.tag == "xref" and clause.values[1]:
            notes += (element("Annotation", RDFS + "label", literal(clause.values[1])),)
        return notes + self._of_qualifiers(qualifiers_in(clause.qualifiers)) if clause.qualifiers else notes

    def _of_xrefs(self, text: str) -> Annotations:
        notes = []
        for identifier, description, qualifiers in xrefs_in(text):
            nested = self._of_qualifiers([("name", description), *qualifiers] if description else qualifiers)
            notes.append(Element("Annotation", (IN_OWL + "hasDbXref", literal(identifier)), nested))
        return tuple(notes)

    def _of_qualifiers(self, qualifiers: Qualifiers) -> Annotations:
        plain = [(key, value) for key, value in qualifiers if key not in _LOGICAL_QUALIFIERS]
        return tuple([element("Annotation", self._names.property(key), literal(value)) for key, value in plain])
