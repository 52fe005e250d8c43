"""Keeps what a file in one of OWL's own syntaxes says as elements, in place of its meaning."""

from collections.abc import Iterable

from omqa.errors import Place
from omqa.formats.document import Document
from omqa.formats.owl.content import ENTITIES, Annotation, Content
from omqa.formats.owl.of_axioms import Spelling
from omqa.formats.owl.structure import Part, Structure
from omqa.logic.axioms import Axiom
from omqa.logic.concepts import Concept, Role
from omqa.logic.terms import is_blank, is_literal
from omqa.logic.vocabulary import is_reserved
from omqa.owl import model as elements
from omqa.owl.model import Element, Written, element


class Recording(Content):
    """For a reader that says what each axiom means. The annotations without a subject are those of the next axiom."""

    def __init__(self, document: Document, spelling: Spelling) -> None:
        super().__init__(document)
        self.written, self._spelling, self._pending = Written(), spelling, tuple[Element, ...]()

    def record(self, name: str, *parts: elements.Part) -> None:
        self.keep(Element(name, parts, self._pending))
        self._pending = ()

    def keep(self, axiom: Element) -> None:
        self.written.axioms.append((axiom, Place(self._document.name, self.line)))

    def name_ontology(self, iri: str | None = None, version: str | None = None) -> str:
        self.written.iri, self.written.version = iri, version
        return super().name_ontology(iri, version)

    def imports(self, iri: str) -> None:
        self.record("Import", iri)

    def declare(self, kind: str, iri: str) -> str:
        if iri not in self.declared[kind] and not is_reserved(iri) and not is_blank(iri):
            self.keep(element("Declaration", element(kind, iri)))
        return super().declare(kind, iri)

    def annotate(self, subject: str | None, annotations: Iterable[Annotation]) -> None:
        if subject is None:
            self._pending = tuple(map(_annotation, annotations))
        for name, value, _ in () if subject is None else annotations:
            own = subject == self._ontology
            self.record(*(("Annotation", name, value) if own else ("AnnotationAssertion", name, str(subject), value)))

    def limit_annotation(self, end: str, name: str, iri: str) -> None:
        self.record(f"AnnotationProperty{end}", name, iri)

    def member(self, concept: Concept, individual: str) -> None:
        self.record("ClassAssertion", self._spelling.concept(concept), individual)

    def relate(self, role: Role, subject: str, target: str) -> None:
        family = "Data" if is_literal(target) else "Object"
        self.record(f"{family}PropertyAssertion", self._spelling.role(role), subject, target)

    def domain(self, role: Role, concept: Concept) -> None:
        spelling = self._spelling
        self.record(f"{spelling.family(role)}PropertyDomain", spelling.role(role), spelling.concept(concept))

    def range(self, role: Role, concept: Concept) -> None:
        family, spelling = self._spelling.family(role), self._spelling
        self.record(f"{family}PropertyRange", spelling.role(role), spelling.concept(concept, family == "Data"))

    def inverses(self, role: Role, other: Role) -> None:
        self.record("InverseObjectProperties", *map(self._spelling.role, (role, other)))

    def equivalent_properties(self, *roles: Role) -> None:
        self.record(f"Equivalent{self._spelling.family(roles[0])}Properties", *map(self._spelling.role, roles))

    def disjoint_union(self, whole: Concept, *parts: Concept) -> None:
        self.record("DisjointUnion", *map(self._spelling.concept, (whole, *parts)))

    def state(self, *axioms: Axiom, text: str = "") -> None:
        for name, parts, _ in map(self._spelling.axiom, axioms):
            self.record(name, *parts)


class Recorder(Structure):
    """For a reader that hands over elements. The file has been read before, so they are known to be well formed."""

    def __init__(self, content: Recording) -> None:
        super().__init__(content)
        self._recording = content

    def build(self, name: str, parts: list[Part]) -> Part:
        if name in (*ENTITIES, "Import"):
            return name, parts[0][1]
        annotations = tuple(value for kind, value in parts if kind == "Annotation")
        parts = parts[len(annotations) :]
        values = [str(value) if kind == "number" else value for kind, value in parts]
        if name == "Declaration":
            values = [element(*parts[0])]
        elif name == "HasKey":
            lists = ([v for kind, v in parts[1:] if (kind == "DataProperty") == data] for data in (False, True))
            values[1:] = (element("", *some) for some in lists)
        return self.forms[name].kind, Element(name, tuple(values), annotations)

    def add(self, part: Part) -> None:
        self._recording.keep(element(*part) if part[0] == "Import" else part[1])


def structure_for(content: Content) -> Structure:
    return Recorder(content) if isinstance(content, Recording) else Structure(content)


def _annotation(given: Annotation) -> Element:
    return Element("Annotation", (given.property, given.value), tuple(map(_annotation, given.annotations)))
