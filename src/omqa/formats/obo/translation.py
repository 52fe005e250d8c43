"""The OWL axioms of OBO's clauses, after section 5 of the specification of OBO 1.4."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from omqa.formats.owl.mistakes import MistakeError
from omqa.formats.source import Source
from omqa.logic.terms import literal
from omqa.logic.vocabulary import OWL, RDFS, STANDARD_PREFIXES, XSD
from omqa.owl.model import Element, Part, element

OBO, IN_OWL = "http://purl.obolibrary.org/obo/", "http://www.geneontology.org/formats/oboInOwl#"

_PROPERTIES = {  # of the tags that are annotations. Any other has its own name in IN_OWL
    "name": RDFS + "label",
    "comment": RDFS + "comment",
    "remark": RDFS + "comment",
    "is_obsolete": OWL + "deprecated",
    "def": OBO + "IAO_0000115",
    "replaced_by": OBO + "IAO_0100001",
    "expand_expression_to": OBO + "IAO_0000424",
    "expand_assertion_to": OBO + "IAO_0000425",
    "is_anti_symmetric": OBO + "IAO_0000427",
    "format-version": IN_OWL + "hasOBOFormatVersion",
    "namespace": IN_OWL + "hasOBONamespace",
    "alt_id": IN_OWL + "hasAlternativeId",
    "xref": IN_OWL + "hasDbXref",
    "subset": IN_OWL + "inSubset",
}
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
_WITH_XREFS = {"def", "synonym", "xref", "expand_expression_to", "expand_assertion_to"}
_BOUNDS = {"cardinality": "Exact", "minCardinality": "Min", "maxCardinality": "Max"}
_LOGICAL = {*_BOUNDS, "gci_relation", "gci_filler", "all_some", "all_only"}
_MACRO = "treat-xrefs-as-"
_MACROS = {"equivalent", "is_a", "genus-differentia", "reverse-genus-differentia", "relationship", "has-subclass"}


class Clause(NamedTuple):
    tag: str
    parsed: Any
    qualifiers: dict[str, list[str]]
    line: int

    @staticmethod
    def of(parsed: Any, line: int, text: str) -> "Clause":
        qualifiers: dict[str, list[str]] = {}
        for one in ("{" in text and getattr(parsed, "qualifiers", None)) or ():
            qualifiers.setdefault(_text(one.key), []).append(one.value)
        return Clause(parsed.raw_tag(), parsed, qualifiers, line)

    @property
    def words(self) -> list[str]:
        """The identifiers in its value."""
        return str(self.parsed.raw_value()).replace("\\ ", "%20").replace("\\", "").split()

    def qualifier(self, key: str) -> str:
        return self.qualifiers.get(key, [""])[0]


class Translation:
    """A frame is its clauses, after one with its kind as the tag."""

    def __init__(self, header: list[Clause], relations: list[list[Clause]], spaces: set[str], source: Source) -> None:
        """`spaces` are those of the ids of all frames."""
        self._header, self._macros = header, [c for c in header if c.tag in {_MACRO + name for name in _MACROS}]
        values = {clause.tag: clause.parsed.raw_value() for clause in header}
        name, version = values.get("ontology") or Path(source.name).name.partition(".")[0], values.get("data-version")
        self._local = name + "#" if ":" in name else f"{OBO}{name}#"
        self.names = (
            (name, None) if ":" in name else (f"{OBO}{name}.owl", version and f"{OBO}{name}/{version}/{name}.owl")
        )
        self._namespace = values.get("default-namespace")
        self._spaces = {**STANDARD_PREFIXES, "oboInOwl": IN_OWL}
        self._spaces |= {str(c.parsed.prefix): str(c.parsed.url) for c in header if c.tag == "idspace"}
        self._relations: dict[str, str] = {}  # those whose cross-reference says what they are
        typedefs = {_text(frame[0].parsed.id): frame for frame in relations}
        for short, frame in typedefs.items():
            xrefs = [_text(clause.parsed.xref.id) for clause in frame if clause.tag == "xref" and ":" not in short]
            if xrefs := sorted((x for x in xrefs if ":" in x), key=lambda x: not x.startswith(("BFO:", "RO:"))):
                self._relations[short] = xrefs[0]
        self._metadata = {self._iri(short) for short, frame in typedefs.items() if _is(frame, "is_metadata_tag")}
        self._class_level = {self._iri(short) for short, frame in typedefs.items() if _is(frame, "is_class_level")}
        self._objects = set(map(self._iri, typedefs)) - self._metadata
        self.prefixes = {"obo": OBO, **{space: f"{OBO}{space}_" for space in sorted(spaces)}, **self._spaces}

    def axioms(self, frames: Iterable[list[Clause]]) -> Iterator[tuple[Element, int]]:
        """Yield the axioms of the header and of these frames, each with its line."""
        for clause in self._header:
            yield from ((axiom, clause.line) for axiom in self._of_header(clause))
        for first, *clauses in frames:
            subject = self._iri(short := _text(first.parsed.id))
            kind = {"Term": "Class", "Instance": "NamedIndividual"}.get(first.tag, "ObjectProperty")
            kind = "AnnotationProperty" if first.tag == "Typedef" and subject in self._metadata else kind
            yield element("Declaration", element(kind, subject)), first.line
            told = {"id": self._relations.get(short, short), "shorthand": short if short in self._relations else ""}
            told["hasOBONamespace"] = "" if any(c.tag == "namespace" for c in clauses) else self._namespace or ""
            yield from ((_said(IN_OWL + key, subject, literal(text)), first.line) for key, text in told.items() if text)
            for clause in clauses:
                notes = self._notes(clause) if clause.qualifiers or clause.tag in _WITH_XREFS else ()
                for one in self._of(kind, subject, clause):
                    yield Element(one.name, one.parts, notes) if notes else one, clause.line
            for tag, name in (("intersection_of", "ObjectIntersectionOf"), ("union_of", "ObjectUnionOf")):
                if kind == "Class" and (operands := [clause for clause in clauses if clause.tag == tag]):
                    parts = list(map(self._expression, operands))
                    both = subject, element(name, *parts) if len(parts) > 1 else parts[0]
                    notes = tuple(note for clause in operands for note in self._notes(clause))
                    yield Element("EquivalentClasses", both, notes), operands[0].line

    def _of_header(self, clause: Clause) -> Iterator[Element]:
        tag, parsed = clause.tag, clause.parsed
        if tag == "import":
            name = clause.words[0]
            yield element("Import", name if ":" in name or "." in name else f"{OBO}{name}.owl")
        elif tag in ("subsetdef", "synonymtypedef"):
            name, subset = self._iri(clause.words[0]), tag == "subsetdef"
            yield element(
                "SubAnnotationPropertyOf", name, IN_OWL + ("SubsetProperty" if subset else "SynonymTypeProperty")
            )
            yield _said(RDFS + ("comment" if subset else "label"), name, literal(parsed.description))
        elif tag not in ("ontology", "data-version", "idspace", "owl-axioms"):
            yield element("Annotation", *self._annotation(clause))

    def _of(self, kind: str, subject: str, clause: Clause) -> Iterator[Element]:
        tag, iri = clause.tag, self._iri
        if tag == "relationship" and (kind != "Class" or iri(clause.words[0]) in self._metadata):
            name, value = map(iri, clause.words)
            related = kind == "NamedIndividual" and name not in self._metadata
            yield element("ObjectPropertyAssertion" if related else "AnnotationAssertion", name, subject, value)
        elif kind == "Class" and tag in (*_BETWEEN_TERMS, "relationship"):
            part: Part = subject
            if relation := clause.qualifier("gci_relation"):
                if not clause.qualifier("gci_filler"):
                    raise MistakeError("a clause has a gci_relation and no gci_filler", "Add one")
                condition = element("ObjectSomeValuesFrom", iri(relation), iri(clause.qualifier("gci_filler")))
                part = element("ObjectIntersectionOf", subject, condition)
            yield element(_BETWEEN_TERMS.get(tag, "SubClassOf"), part, self._expression(clause))
        elif kind == "Class" and tag in ("intersection_of", "union_of"):
            return
        elif kind == "NamedIndividual" and tag == "is_a":
            yield element("ClassAssertion", iri(clause.words[0]), subject)
        elif kind == "AnnotationProperty" and tag in _OF_METADATA:
            yield element(_OF_METADATA[tag], subject, iri(clause.words[0]))
        elif kind == "ObjectProperty" and (axioms := self._of_relation(subject, clause)):
            yield from axioms
        else:
            name, value = self._annotation(clause)
            related = (
                kind == "NamedIndividual" and tag == "property_value" and value[0] != '"' and name in self._objects
            )
            yield element("ObjectPropertyAssertion" if related else "AnnotationAssertion", name, subject, value)
            yield from self._by_macro(subject, clause) if (kind, tag) == ("Class", "xref") else ()

    def _of_relation(self, subject: str, clause: Clause) -> list[Element]:
        tag = clause.tag
        if tag in _CHARACTERISTICS:
            return [element(_CHARACTERISTICS[tag], subject)] if clause.words == ["true"] else []
        if tag in _BETWEEN_RELATIONS:
            return [element(_BETWEEN_RELATIONS[tag], subject, self._iri(clause.words[0]))]
        if tag not in ("transitive_over", "holds_over_chain", "equivalent_to_chain"):
            return []
        chain = [subject] if tag == "transitive_over" else []
        chain += map(self._iri, clause.words)
        return [element("SubObjectPropertyOf", element("ObjectPropertyChain", *chain), subject)]

    def _by_macro(self, subject: str, xref: Clause) -> Iterator[Element]:
        """Yield the axioms that a header clause like treat-xrefs-as-equivalent makes of a cross-reference."""
        for clause in self._macros:
            if (target := _text(xref.parsed.xref.id)).startswith(clause.words[0] + ":"):
                macro = clause.tag.removeprefix(_MACRO)
                other, rest = self._iri(target), list(map(self._iri, clause.words[1:]))
                if macro.endswith("differentia"):
                    whole, genus = (other, subject) if macro.startswith("reverse") else (subject, other)
                    parts = element("ObjectIntersectionOf", genus, element("ObjectSomeValuesFrom", *rest))
                    yield element("EquivalentClasses", whole, parts)
                elif macro == "relationship":
                    yield element("SubClassOf", subject, element("ObjectSomeValuesFrom", rest[0], other))
                else:
                    both = (other, subject) if macro == "has-subclass" else (subject, other)
                    yield element("EquivalentClasses" if macro == "equivalent" else "SubClassOf", *both)

    def _expression(self, clause: Clause) -> Part:
        *relation, term = map(self._iri, clause.words)
        if not relation:
            return term
        if "0" in (clause.qualifier("cardinality"), clause.qualifier("maxCardinality")):
            return element("ObjectAllValuesFrom", *relation, element("ObjectComplementOf", term))
        bounds = ((bound, clause.qualifier(key)) for key, bound in _BOUNDS.items())
        parts = [element(f"Object{bound}Cardinality", number, *relation, term) for bound, number in bounds if number]
        if not parts:
            names = ["HasValue" if relation[0] in self._class_level else "SomeValuesFrom"]
            if clause.qualifier("all_only") == "true":
                is_both = clause.qualifier("all_some") == "true"
                names = ["SomeValuesFrom", "AllValuesFrom"] if is_both else ["AllValuesFrom"]
            parts = [element(f"Object{name}", *relation, term) for name in names]
        return parts[0] if len(parts) == 1 else element("ObjectIntersectionOf", *parts)

    def _annotation(self, clause: Clause) -> tuple[str, str]:
        """Return the property and the value of a clause that is an annotation."""
        tag, parsed = clause.tag, clause.parsed
        name = _PROPERTIES.get(tag, IN_OWL + tag)
        if tag == "property_value":
            pair = parsed.property_value
            datatype = getattr(pair, "datatype", None)
            value = (
                self._iri(_text(pair.value)) if datatype is None else literal(pair.value, self._iri(_text(datatype)))
            )
            return self._iri(_text(pair.relation)), value
        if tag == "synonym":
            return f"{IN_OWL}has{str(parsed.synonym.scope).title()}Synonym", literal(parsed.synonym.desc)
        if tag in ("subset", "replaced_by", "disjoint_over"):
            return name, self._iri(clause.words[0])
        if tag.startswith("is_") and clause.words[0] in ("true", "false"):
            return name, literal(clause.words[0], XSD + "boolean")
        if tag == "xref":
            return name, literal(_text(parsed.xref.id))
        texts = (getattr(parsed, part, None) for part in ("definition", "name", "comment", "remark", "creator"))
        return name, literal(next((text for text in texts if isinstance(text, str)), parsed.raw_value()).strip())

    def _notes(self, clause: Clause) -> tuple[Element, ...]:
        """Return the annotations of the axiom of a clause."""
        parsed = clause.parsed.synonym if clause.tag == "synonym" else clause.parsed
        notes = [(IN_OWL + "hasDbXref", literal(_text(xref.id))) for xref in getattr(parsed, "xrefs", ())]
        if clause.tag == "synonym" and parsed.type is not None:
            notes.append((IN_OWL + "hasSynonymType", self._iri(_text(parsed.type))))
        if clause.tag == "xref" and parsed.xref.desc:
            notes.append((RDFS + "label", literal(parsed.xref.desc)))
        for key, values in clause.qualifiers.items():
            name = self._iri(key) if ":" in key else _PROPERTIES.get(key, IN_OWL + key)
            notes += ((name, literal(value)) for value in values if key not in _LOGICAL)
        return tuple(element("Annotation", *note) for note in notes)

    def _iri(self, given: str) -> str:
        given = self._relations.get(given, given).replace(" ", "%20")
        space, colon, local = given.partition(":")
        if not colon:
            return self._local + given
        if space in self._spaces:
            return self._spaces[space] + local
        if local.startswith("//") or space == "urn":
            return given
        return f"{OBO}{space}_#{local}" if "_" in local else f"{OBO}{space}_{local}"


def _said(name: str, subject: str, value: str) -> Element:
    return element("AnnotationAssertion", name, subject, value)


def _is(frame: Sequence[Clause], tag: str) -> bool:
    return any(clause.tag == tag and clause.words == ["true"] for clause in frame)


def _text(identifier: Any) -> str:
    """Return the text of an identifier, without its escapes."""
    if hasattr(identifier, "local"):
        return f"{identifier.prefix}:{identifier.local}"
    return str(getattr(identifier, "unescaped", identifier))
