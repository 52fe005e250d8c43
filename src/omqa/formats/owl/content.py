"""Puts the elements that a reader of OWL's own syntaxes or of OBO has read into a document.

A logical axiom stays an element. Facts, declarations, annotations and the header, which are most of a large file,
become the triples that RDF has for them, and are held in columns. Invariant: with the document's `Form`, those triples
determine their elements, which `formats.written` builds again when they are asked for.
"""

from collections.abc import Sequence
from typing import Any

from omqa.deadline import check_time
from omqa.errors import Place
from omqa.formats.annotated import ENTITIES, Form
from omqa.formats.document import Document, Triple
from omqa.formats.owl.mistakes import MistakeError
from omqa.logic.concepts import Class, named
from omqa.logic.terms import is_literal
from omqa.logic.vocabulary import OWL, RDFS, TYPE, is_datatype, is_reserved
from omqa.owl.lowering import Lowering
from omqa.owl.model import Element, Stated

MAX_NESTING = 200
_MAX_DIGITS = 1000
_BATCH = 50_000
_ASSERTIONS = frozenset({"AnnotationAssertion", "ObjectPropertyAssertion", "DataPropertyAssertion"})


def too_deep() -> MistakeError:
    return MistakeError(f"an expression is nested more than {MAX_NESTING} deep", "Give a name to a part of it")


def natural(digits: str) -> str:
    """Check the digits of a cardinality, and return them without a sign or leading zeros."""
    if not (digits.isascii() and digits.removeprefix("+").isdecimal()):
        raise MistakeError(f"the cardinality {digits[:40]!r} is not a natural number")
    if len(digits) > _MAX_DIGITS:
        raise MistakeError(f"a cardinality has more than {_MAX_DIGITS:,} digits", "Write a smaller one")
    return str(int(digits))


class Content:
    """The reader keeps `line` at the start of the axiom that it is in, and calls `flush` at the end."""

    def __init__(self, document: Document, syntax: str) -> None:
        self.line = 1
        self.declared: dict[str, set[str]] = {kind: set() for kind in ENTITIES}
        self.form = document.form = Form(syntax)
        self._document = document
        self._triples: list[Triple] = []
        self._lines: list[int] = []
        self._ties: list[tuple[str, str, str, str]] = []
        self._blanks: dict[str, str] = {}
        self._blank_count = 0

    def flush(self) -> None:
        self._document.add_triples(self._triples, self._lines)
        self._document.annotated.add(self._ties)
        self._triples, self._lines, self._ties = [], [], []

    def anonymous(self, label: str) -> str:
        """Return the blank node for a label. It is numbered, since no RDF syntax can write every label."""
        label = label.removeprefix("_:")
        return self._blanks.get(label) or self._blanks.setdefault(label, self.new_blank())

    def name_ontology(self, iri: str | None = None, version: str | None = None) -> str:
        self.form.ontology = node = iri or self.new_blank()
        self._add((node, TYPE, OWL + "Ontology"))
        if version:
            self._add((node, OWL + "versionIRI", version))
        return node

    @property
    def ontology(self) -> str:
        return self.form.ontology or self.name_ontology()

    def use(self, kind: str, iri: str) -> str:
        """Note a use that tells the kind of a name. It implies a declaration, as other files and RDF depend on one."""
        if iri not in self.declared[kind]:
            self.declared[kind].add(iri)
            self.form.implied.add(triple := (iri, TYPE, ENTITIES[kind]))
            self._add(triple)
        return iri

    def use_datatype(self, iri: str) -> str:
        return iri if iri == RDFS + "Literal" or is_datatype(iri) else self.use("Datatype", iri)

    def add(self, axiom: Element) -> None:
        """Add an axiom, an import, or an annotation of the ontology."""
        name, annotations = axiom.name, axiom.annotations
        parts: tuple[Any, ...] = axiom.parts
        node = self._annotating(annotations) if annotations else None
        if name in _ASSERTIONS:
            triple, is_usual = self._assertion(name, *parts)
        elif name == "Declaration":
            self._declare(parts[0].name, parts[0].parts[0], node)
            return
        elif name == "Annotation":
            triple = self.ontology, self.use("AnnotationProperty", parts[0]), parts[1]
            is_usual = parts[0] not in self.form.BUILT_IN
        elif name == "Import":
            triple, is_usual = (self.ontology, OWL + "imports", parts[0]), True
        elif name == "ClassAssertion" and isinstance(parts[0], str) and isinstance(concept := named(parts[0]), Class):
            triple, is_usual = (parts[1], TYPE, concept.name), not is_reserved(parts[0])
        else:
            place = Place(self._document.name, self.line)
            self._document.statements.append(Stated(Element(name, parts) if node else axiom, place, "", node))
            return
        if not is_usual:
            stated = Stated(Element(name, parts), Place(self._document.name, self.line), "", node)
            self.form.exceptions.setdefault(triple, []).append(stated)
        self._add(triple, node)

    def annotate(self, role: str, subject: str, value: str, annotations: tuple[Element, ...]) -> None:
        """Add an annotation assertion. Most axioms of a large file are such, and this spares their elements."""
        if self.form.assertions.get(role) == "AnnotationAssertion" and subject != self.form.ontology:
            self._add((subject, role, value), self._annotating(annotations) if annotations else None)
        else:
            self.add(Element("AnnotationAssertion", (role, subject, value), annotations))

    def _assertion(self, name: str, role: Element | str, subject: str, target: str) -> tuple[Triple, bool]:
        """Return the triple of a property assertion, and whether the assertion can be told from it."""
        if not isinstance(role, str):
            lowered = Lowering().role(role)
            if lowered.inverted and is_literal(target):
                raise MistakeError(f"{lowered} cannot have a literal as its value")
            return ((target, lowered.name, subject) if lowered.inverted else (subject, lowered.name, target)), False
        if (usual := self.form.assertions.get(role)) is None and role not in self.form.BUILT_IN:
            usual = self.form.assertions[role] = name
        if name == "AnnotationAssertion":
            self.use("AnnotationProperty", role)
        return (subject, role, target), usual == name and subject != self.form.ontology

    def _declare(self, kind: str, iri: str, node: str | None) -> None:
        triple = iri, TYPE, ENTITIES[kind]
        if triple in self.form.implied:  # it has its triple
            self.form.implied.remove(triple)
            self._ties += [(node, *triple)] if node else []
        else:
            self.declared[kind].add(iri)
            self._add(triple, node)

    def _annotating(self, annotations: Sequence[Element]) -> str:
        """Return a new blank node that has these annotations. They may have annotations in turn."""
        node = self.new_blank()
        for _, (name, value), nested in annotations:
            inner = self._annotating(nested) if nested else None
            self._add((node, self.use("AnnotationProperty", str(name)), str(value)), inner)
        return node

    def new_blank(self) -> str:
        self._blank_count += 1
        return self._document.blank(str(self._blank_count - 1))

    def _add(self, triple: Triple, node: str | None = None) -> None:
        """The `node` has the annotations of the triple."""
        if node:
            self._ties.append((node, *triple))
        self._triples.append(triple)
        self._lines.append(self.line)
        if len(self._lines) == _BATCH:
            check_time()
            self.flush()
