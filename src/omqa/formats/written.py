"""The axioms of a document as they were written, with their annotations and kinds, for writers and profiles.

No other code builds objects for annotations, or for the facts and declarations that a document holds as triples.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache

import polars as pl

from omqa.data.database import Database
from omqa.deadline import check_time
from omqa.errors import Place
from omqa.formats.annotated import ENTITIES, Form
from omqa.formats.document import Document, Triple
from omqa.formats.rdf.axiom_writer import TripleWriter
from omqa.logic.axioms import Ontology, Statement, SubPropertyOf
from omqa.logic.concepts import Role
from omqa.logic.vocabulary import OWL, TYPE
from omqa.owl.kinds import Typing
from omqa.owl.model import Element, Kind, NoOwlError, Stated, element, inverse
from omqa.store.batch import COLUMNS

Placed = tuple[Element, Place]
Holder = int | Triple  # what a document holds for an axiom: the position of a statement, or a triple
UNSTATED = "unstated."  # opens the labels of the blank nodes that `triples_of` makes
_DECLARED = {iri: kind for kind, iri in ENTITIES.items()}


def typing_of(ontology: Ontology, database: Database) -> Typing:
    """A property that no axiom has, and that is said of something other than an individual, is an annotation."""

    @cache
    def kind_of(name: str) -> Kind:
        if name in ontology.annotation_properties:
            return "Annotation"
        if name not in ontology.signature.properties and not database.individual[database.pairs([Role(name)])[0]].all():
            return "Annotation"
        data = name in ontology.data_properties or name in (OWL + "topDataProperty", OWL + "bottomDataProperty")
        return "Data" if data else "Object"

    return Typing(kind_of, ontology.datatypes)


def axioms_of(document: Document, typing: Typing) -> tuple[list[Placed], list[Stated | Statement]]:
    """Return the axioms of a document, and the statements that OWL cannot say.

    If it has a `form`, the axioms are all that it says, with its imports and its own annotations. Otherwise its
    triples are not among them.
    """
    axioms, others = held_axioms(document, typing)
    return [placed for _, placed in axioms], others


def held_axioms(document: Document, typing: Typing) -> tuple[list[tuple[Holder, Placed]], list[Stated | Statement]]:
    """Return what `axioms_of` does, with what the document holds for each axiom."""
    if document.form is None:
        return _typed(enumerate(document.statements), typing)
    triples = _Triples(document, document.form)
    stated: list[tuple[Holder, Stated]] = [*triples.axioms()]
    stated += ((i, triples.annotated(one)) for i, one in enumerate(document.statements) if isinstance(one, Stated))
    if document.form.syntax == "omn":
        return _typed(stated, typing)
    return [(holder, (one.axiom, one.place)) for holder, one in stated], []


def triples_of(document: Document, typing: Typing) -> pl.DataFrame:
    """Return the triples that OWL maps the statements of a document to, without annotations."""
    writer = TripleWriter(lambda label: document.blank(UNSTATED + label))
    for _, (axiom, _) in _typed(enumerate(document.statements), typing)[0]:
        writer.write(axiom)
    return frame_of(writer.triples)


def frame_of(triples: Iterable[Triple]) -> pl.DataFrame:
    rows = list(triples)
    return pl.DataFrame([pl.Series(name, [row[at] for row in rows], pl.String) for at, name in enumerate(COLUMNS)])


def _typed(
    statements: Iterable[tuple[Holder, Stated | Statement]], typing: Typing
) -> tuple[list[tuple[Holder, Placed]], list[Stated | Statement]]:
    axioms, others = list[tuple[Holder, Placed]](), []
    for holder, statement in statements:
        try:
            axioms += [(holder, (axiom, statement.place)) for axiom in typing.axioms(_element(statement))]
        except NoOwlError:
            others.append(statement)
    return axioms, others


def _element(statement: Stated | Statement) -> Element:
    """Of the sentences of GF2, OWL has those that are inclusions between properties."""
    if isinstance(statement, Stated):
        return statement.axiom
    if not isinstance(axiom := statement.axiom, SubPropertyOf):
        raise NoOwlError
    roles = (inverse(role.name) if role.inverted else role.name for role in (axiom.sub, axiom.sup))
    return element("Sub{}PropertyOf", *roles)


class _Triples:
    """The elements that `Content` turned into the triples of a document, as far as those are still there."""

    def __init__(self, document: Document, form: Form) -> None:
        self._name, self._form = document.name, form
        self._lines = defaultdict[Triple, list[int | None]](list)  # one for each time that it was stated
        for subject, predicate, target, line in document.triples.frame().select(*COLUMNS, "line").iter_rows():
            self._lines[subject, predicate, target].append(line)
        self._nodes = defaultdict[Triple, list[str]](list)
        for node, subject, predicate, target in document.annotated.triples.iter_rows():
            self._nodes[subject, predicate, target].append(node)
        self._about: dict[str, list[Triple]] = {node: [] for node in document.annotation_nodes}
        for triple in self._lines:
            if triple[0] in self._about:
                self._about[triple[0]].append(triple)

    def axioms(self) -> Iterator[tuple[Triple, Stated]]:
        for triple in self._lines:
            check_time()
            if triple[0] not in self._about:
                yield from ((triple, one) for one in self._statements(triple, self._usual(triple)))

    def annotated(self, stated: Stated) -> Stated:
        """Return the axiom with its annotations in its element."""
        if stated.annotations is None:
            return stated
        annotations = (
            annotation.axiom
            for triple in self._about[stated.annotations]
            for annotation in self._statements(triple, element("Annotation", *triple[1:]))
        )
        return Stated(stated.axiom._replace(annotations=tuple(annotations)), stated.place, stated.text)

    def _statements(self, triple: Triple, usual: Element | None) -> Iterator[Stated]:
        """One triple may stand for several axioms, which differ in their annotations or in their form."""
        lines, statements = self._lines[triple], list(self._form.exceptions.get(triple, ()))
        if usual is not None:
            place, taken = Place(self._name, lines[0]), {one.annotations for one in statements}
            statements += [Stated(usual, place, "", node) for node in self._nodes.get(triple, ()) if node not in taken]
            if len(statements) < len(lines):
                statements.append(Stated(usual, place))
        return map(self.annotated, statements)

    def _usual(self, triple: Triple) -> Element | None:
        """Return the element that a triple was, unless it is an exception. The header and what is implied have none."""
        (subject, predicate, target), form = triple, self._form
        if predicate == TYPE:
            if triple in form.implied or target == OWL + "Ontology":
                return None
            if target in _DECLARED:
                return element("Declaration", element(_DECLARED[target], subject))
            return element("ClassAssertion", target, subject)
        if predicate in form.BUILT_IN:
            return element("Import", target) if predicate == OWL + "imports" else None
        if subject == form.ontology:
            return element("Annotation", predicate, target)
        return element(form.assertions.get(predicate, "AnnotationAssertion"), predicate, subject, target)
