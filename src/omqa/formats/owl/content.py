"""Puts the elements that a reader of OWL's own syntaxes or of OBO has read into a document.

A logical axiom stays an element. Facts, declarations, annotations and the header, which are most of a large file,
become the triples that RDF has for them, and are held in columns. Invariant: with the document's `Form`, those triples
determine their elements, which `formats.written` builds again when they are asked for.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, distinct
from omqa.errors import Place
from omqa.formats.annotated import ENTITIES, Form
from omqa.formats.document import Document, Triple
from omqa.formats.owl.mistakes import MistakeError
from omqa.formats.owl.rows import NO_NODE, Columns, Rows
from omqa.logic.concepts import Class, named
from omqa.logic.terms import is_literal
from omqa.logic.vocabulary import OWL, RDFS, TYPE, is_datatype, is_reserved
from omqa.owl.lowering import Lowering
from omqa.owl.model import Element, Stated, element
from omqa.store.batch import COLUMNS, Batch

MAX_NESTING = 200
_MAX_DIGITS = 1000
ASSERTIONS = "AnnotationAssertion", "ObjectPropertyAssertion", "DataPropertyAssertion"
_ANNOTATION, _OTHER = range(len(ASSERTIONS), len(ASSERTIONS) + 2)  # the tag of any other row is its place in ASSERTIONS
_MAYBE_TRIPLES = frozenset({*ASSERTIONS, "Declaration", "Annotation", "Import", "ClassAssertion"})
_KINDS_OF_PROPERTY = "AnnotationProperty", "ObjectProperty", "DataProperty"  # for each of the ASSERTIONS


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
    """A reader adds elements one by one, with `line` at the start of each, or whole columns of those that are triples.

    In columns, terms are given by their `codes`. The annotations of an axiom or of another annotation are those of a
    *node*, which is a number from `new_nodes`, or NO_NODE. Nothing reaches the document's triples until `finish`.
    """

    def __init__(self, document: Document, syntax: str) -> None:
        self.line = 1
        self.declared: dict[str, set[str]] = {kind: set() for kind in ENTITIES}  # also by use
        self.form = document.form = Form(syntax)
        self._document = document
        self._rows = Rows()
        self.code, self.codes = self._rows.code, self._rows.codes
        self._implied: dict[str, dict[str, int]] = {kind: {} for kind in ENTITIES}  # each with the line of a use
        self._blanks: dict[str, str] = {}
        self._blank_count = 0

    def anonymous(self, label: str) -> str:
        """Return the blank node for a label. It is numbered, since no RDF syntax can write every label."""
        label = label.removeprefix("_:")
        return self._blanks.get(label) or self._blanks.setdefault(label, self.new_blank())

    def new_blank(self) -> str:
        self._blank_count += 1
        return self._document.blank(str(self._blank_count - 1))

    def new_nodes(self, count: int) -> Ints:
        self._blank_count += count
        return np.arange(self._blank_count - count, self._blank_count, dtype=np.int32)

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
            self._implied[kind][iri] = self.line
        return iri

    def use_datatype(self, iri: str) -> str:
        return iri if iri == RDFS + "Literal" or is_datatype(iri) else self.use("Datatype", iri)

    def add(self, axiom: Element, node: int = NO_NODE) -> None:
        """Add an axiom, an import, or an annotation of the ontology. Its annotations are its own, or the node's."""
        if axiom.annotations:
            axiom, node = Element(axiom.name, axiom.parts), self._annotating(axiom.annotations)
        if axiom.name not in _MAYBE_TRIPLES or not self._add_as_triple(axiom, node):
            self._document.statements.append(self._stated(axiom, node))

    def add_assertions(
        self, keyword: str, subjects: Ints, roles: Ints | int, targets: Ints | int, lines: Ints, nodes: Ints | int
    ) -> None:
        """Add axioms that have one of the ASSERTIONS as their keyword, and a named property."""
        self._rows.extend(ASSERTIONS.index(keyword), subjects, roles, targets, lines, nodes)

    def annotate(self, nodes: Ints, roles: Ints | int, values: Ints, lines: Ints, nested: Ints | int) -> None:
        """Give each of the nodes an annotation, which has those of a `nested` node in turn."""
        self._rows.extend(_ANNOTATION, ~nodes, roles, values, lines, nested)

    def declare(self, kind: str, iris: Sequence[str], codes: Ints, lines: Ints, nodes: Ints | int) -> None:
        self._note_declarations(kind, iris)
        self._rows.extend(_OTHER, codes, self.code(TYPE), self.code(ENTITIES[kind]), lines, nodes)

    def finish(self) -> None:
        """Hand the triples to the document."""
        for tag, iri, line in self._rows.first_predicates():
            self.line = line
            if tag != _OTHER:
                self.use(_KINDS_OF_PROPERTY[0 if tag == _ANNOTATION else tag], iri)
            if tag < len(ASSERTIONS) and iri not in self.form.BUILT_IN:
                self.form.assertions.setdefault(iri, ASSERTIONS[tag])
        for kind, lines in self._implied.items():
            for iri, self.line in lines.items():
                self.form.implied.add(triple := (iri, TYPE, ENTITIES[kind]))
                self._add(triple)
        terms, rows = self._rows.finished(self._document.blank(""))
        self._note_exceptions(terms, rows)
        codes = np.stack((rows.subjects, rows.predicates, rows.targets))
        self._document.add_batch(Batch(terms, codes, pl.Series("line", rows.lines, pl.UInt32)))
        if len(annotated := np.flatnonzero(rows.nodes != NO_NODE)):
            ties = zip(("node", *COLUMNS), (rows.nodes, *codes), strict=True)
            self._document.annotated.frames.append(pl.DataFrame({name: terms[one[annotated]] for name, one in ties}))

    def _add_as_triple(self, axiom: Element, node: int) -> bool:
        name, tag, is_usual = axiom.name, _OTHER, True
        parts: tuple[Any, ...] = axiom.parts
        if name in ASSERTIONS and isinstance(parts[0], str):
            triple, tag = (parts[1], parts[0], parts[2]), ASSERTIONS.index(name)
        elif name in ASSERTIONS:
            role, subject, target = Lowering().role(parts[0]), parts[1], parts[2]
            if role.inverted and is_literal(target):
                raise MistakeError(f"{role} cannot have a literal as its value")
            triple, is_usual = (target, role.name, subject) if role.inverted else (subject, role.name, target), False
        elif name == "Declaration":
            self._note_declarations(parts[0].name, parts[0].parts)
            triple = parts[0].parts[0], TYPE, ENTITIES[parts[0].name]
        elif name == "Annotation":
            triple, tag, is_usual = (self.ontology, parts[0], parts[1]), _ANNOTATION, parts[0] not in self.form.BUILT_IN
        elif name == "Import":
            triple = self.ontology, OWL + "imports", parts[0]
        elif isinstance(parts[0], str) and isinstance(concept := named(parts[0]), Class):
            triple, is_usual = (parts[1], TYPE, concept.name), not is_reserved(parts[0])
        else:
            return False
        if not is_usual:
            self.form.exceptions.setdefault(triple, []).append(self._stated(axiom, node))
        self._add(triple, node, tag)
        return True

    def _note_declarations(self, kind: str, iris: Sequence[str]) -> None:
        self.declared[kind].update(iris)
        for iri in iris if self._implied[kind] else ():
            self._implied[kind].pop(iri, None)

    def _note_exceptions(self, terms: pl.Series, rows: Columns) -> None:
        """Keep the elements of the assertions that could not be told from their triples."""
        asserting = np.flatnonzero(rows.tags < len(ASSERTIONS))
        if not len(asserting):
            return
        roles, usual = distinct(rows.predicates[asserting]), np.empty(len(terms), np.int8)
        keywords = map(self.form.assertions.get, terms[roles].to_list())
        usual[roles] = [ASSERTIONS.index(keyword) if keyword else _OTHER for keyword in keywords]
        is_unusual = usual[rows.predicates[asserting]] != rows.tags[asserting]
        if self.form.ontology is not None:
            is_unusual |= rows.subjects[asserting] == terms.index_of(self.form.ontology)
        for row in asserting[is_unusual].tolist():
            tag, *codes, line, node = (int(column[row]) for column in rows)
            subject, role, target = (terms[code] for code in codes)
            axiom, place = element(ASSERTIONS[tag], role, subject, target), Place(self._document.name, line)
            stated = Stated(axiom, place, "", None if node == NO_NODE else terms[node])
            self.form.exceptions.setdefault((subject, role, target), []).append(stated)

    def _stated(self, axiom: Element, node: int) -> Stated:
        new, document = tuple.__new__, self._document  # twice as fast as the constructors
        blank = None if node == NO_NODE else document.blank(str(node))
        return new(Stated, (axiom, new(Place, (document.name, self.line)), "", blank))

    def _annotating(self, annotations: Sequence[Element]) -> int:
        """Return a new node that has these annotations. They may have annotations in turn."""
        node = self._blank_count
        self._blank_count += 1
        for _, (name, value), nested in annotations:
            inner = self._annotating(nested) if nested else NO_NODE
            self._rows.add(_ANNOTATION, ~node, self.code(str(name)), self.code(str(value)), self.line, inner)
        return node

    def _add(self, triple: Triple, node: int = NO_NODE, tag: int = _OTHER) -> None:
        code = self.code
        self._rows.add(tag, code(triple[0]), code(triple[1]), code(triple[2]), self.line, node)
