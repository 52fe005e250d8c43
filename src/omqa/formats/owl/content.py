"""Puts what an OWL file says into a document.

Facts, declarations, annotations and the header become the triples that RDF has for them; the rest becomes statements.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from omqa.deadline import check_time
from omqa.errors import Place
from omqa.formats.document import Document, Triple
from omqa.formats.owl.mistakes import MistakeError
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.axioms import Axiom, Statement
from omqa.logic.concepts import Concept, Role
from omqa.logic.terms import is_literal
from omqa.logic.vocabulary import OWL, OWL_THING, RDFS, TYPE, is_datatype

MAX_NESTING = 200
CHARACTERISTICS = "Functional", "InverseFunctional", "Reflexive", "Irreflexive", "Symmetric", "Asymmetric", "Transitive"
ENTITIES = {
    "Class": OWL + "Class",
    "Datatype": RDFS + "Datatype",
    "ObjectProperty": OWL + "ObjectProperty",
    "DataProperty": OWL + "DatatypeProperty",
    "AnnotationProperty": OWL + "AnnotationProperty",
    "NamedIndividual": OWL_THING,
}
_MAX_DIGITS = 1000
_BATCH = 50_000


class Annotation(NamedTuple):
    property: str
    value: str
    annotations: Sequence["Annotation"] = ()


def too_deep() -> MistakeError:
    return MistakeError(f"an expression is nested more than {MAX_NESTING} deep", "Give a name to a part of it")


def natural(digits: str) -> int:
    if not (digits.isascii() and digits.removeprefix("+").isdecimal()):
        raise MistakeError(f"the cardinality {digits[:40]!r} is not a natural number")
    if len(digits) > _MAX_DIGITS:
        raise MistakeError(f"a cardinality has more than {_MAX_DIGITS:,} digits", "Write a smaller one")
    return int(digits)


def has_value(role: Role, value: str) -> Concept:
    return co.SomeValuesFrom(role, co.OneOf((value,)))


def cardinality(bound: str, number: int, role: Role, filler: Concept = co.THING) -> Concept:
    """`bound` is Min, Max or Exact."""
    return co.Cardinality(role, filler, 0 if bound == "Max" else number, None if bound == "Min" else number)


class Content:
    """The reader keeps `line` at the start of the axiom that it is in, and calls `flush` at the end."""

    def __init__(self, document: Document) -> None:
        self.line = 1
        self.declared: dict[str, set[str]] = {kind: set() for kind in ENTITIES}
        self._document = document
        self._triples: list[Triple] = []
        self._lines: list[int] = []
        self._blanks: dict[str | int, str] = {}
        self._ontology: str | None = None
        self._annotating: str | None = None  # the node with the annotations of the axiom that comes next
        self._ties: list[tuple[str, str, str, str]] = []
        self.last_stated: tuple[Axiom, ...] = ()

    def flush(self) -> None:
        self._document.add_triples(self._triples, self._lines)
        self._document.annotated.add(self._ties)
        self._triples, self._lines, self._ties = [], [], []

    def anonymous(self, label: str | None = None) -> str:
        """Numbered, since a label may have characters that no RDF syntax can write. Without one, it is new."""
        number = len(self._blanks)
        key = number if label is None else label.removeprefix("_:")
        return self._blanks.get(key) or self._blanks.setdefault(key, self._document.blank(str(number)))

    def name_ontology(self, iri: str | None = None, version: str | None = None) -> str:
        self._ontology = iri or self.anonymous()
        self._add(self._ontology, TYPE, OWL + "Ontology")
        if version:
            self._add(self._ontology, OWL + "versionIRI", version)
        return self._ontology

    @property
    def ontology(self) -> str:
        return self._ontology or self.name_ontology()

    def imports(self, iri: str) -> None:
        self._add(self.ontology, OWL + "imports", iri)

    def declare(self, kind: str, iri: str) -> str:
        """A use that tells the kind of a name declares it too, as other files and RDF depend on declarations."""
        if iri not in self.declared[kind]:
            self.declared[kind].add(iri)
            self._add(iri, TYPE, ENTITIES[kind])
        return iri

    def datatype(self, iri: str) -> Concept:
        if iri == RDFS + "Literal":
            return co.THING
        return co.Datatype(iri if is_datatype(iri) else self.declare("Datatype", iri))

    def annotate(self, subject: str | None, annotations: Iterable[Annotation]) -> None:
        """Those without a subject are of the axiom or the annotation that comes next, and get a blank node."""
        node = subject
        if subject is None:
            self._annotating = None
        for name, value, nested in annotations:
            node = node or self.anonymous()
            if nested:
                self.annotate(None, nested)
            self._assert(node, self.declare("AnnotationProperty", name), value)
        if subject is None:
            self._annotating = node

    def tie_to_declaration(self, kind: str, iri: str) -> None:
        """The annotations without a subject that came last are those of this declaration."""
        self._tie(iri, TYPE, ENTITIES[kind])

    def tie_to_axioms(self, axioms: tuple[Axiom, ...]) -> None:
        """The annotations without a subject that came last are those of the axiom that became these."""
        if self._annotating is not None:
            self._document.annotated.axioms[self._annotating] = axioms
            self._annotating = None

    def limit_annotation(self, end: str, name: str, iri: str) -> None:
        """The Domain or Range of an annotation property says nothing."""
        self._annotating = None

    def member(self, concept: Concept, individual: str) -> None:
        if isinstance(concept, co.Class):
            self._assert(individual, TYPE, concept.name)
        else:
            self.state(ax.ClassAssertion(concept, individual))

    def relate(self, role: Role, subject: str, target: str) -> None:
        if role.inverted and is_literal(target):
            raise MistakeError(f"{role} cannot have a literal as its value")
        self._assert(*((target, role.name, subject) if role.inverted else (subject, role.name, target)))

    def domain(self, role: Role, concept: Concept) -> None:
        self.state(ax.domain(role, concept), text=f"{role} Domain {concept}")

    def range(self, role: Role, concept: Concept) -> None:
        self.state(ax.range_(role, concept), text=f"{role} Range {concept}")

    def inverses(self, role: Role, other: Role) -> None:
        self.state(*ax.equivalent_properties([role, other.inverse()]), text=f"{role} InverseOf {other}")

    def equivalent_properties(self, *roles: Role) -> None:
        self.state(*ax.equivalent_properties(roles), text=ax.equivalent_properties_text(roles))

    def disjoint_union(self, whole: Concept, *parts: Concept) -> None:
        self.state(*ax.disjoint_union(whole, parts), text=ax.disjoint_union_text(whole, parts))

    def state(self, *axioms: Axiom, text: str = "") -> None:
        place = Place(self._document.name, self.line)
        self.tie_to_axioms(axioms)
        self.last_stated = axioms
        for axiom in axioms:
            self._document.statements.append(Statement(axiom, place, text))

    def _assert(self, subject: str, predicate: str, target: str) -> None:
        """A triple that is an axiom, which may have annotations."""
        self._tie(subject, predicate, target)
        self._add(subject, predicate, target)

    def _tie(self, subject: str, predicate: str, target: str) -> None:
        if self._annotating is not None:
            self._ties.append((self._annotating, subject, predicate, target))
            self._annotating = None

    def _add(self, subject: str, predicate: str, target: str) -> None:
        self._triples.append((subject, predicate, target))
        self._lines.append(self.line)
        if len(self._lines) == _BATCH:
            check_time()
            self.flush()
