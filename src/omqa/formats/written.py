"""What documents say, as elements or as triples, whatever their format was."""

from collections.abc import Callable, Iterable
from functools import cache

import polars as pl

from omqa.data.database import Database
from omqa.errors import Place
from omqa.formats import reading
from omqa.formats.document import Document, Triple
from omqa.formats.owl.of_axioms import Spelling
from omqa.formats.owl.recording import Recording
from omqa.formats.rdf.axiom_writer import TripleWriter
from omqa.logic import concepts as co
from omqa.logic.axioms import Axiom, Ontology, Statement, SubClassOf
from omqa.logic.concepts import Role
from omqa.logic.vocabulary import OWL
from omqa.owl.model import Element, Kind, NoOwlError, Written, element
from omqa.store.batch import COLUMNS

KindOf = Callable[[str], Kind]


def kinds_of(ontology: Ontology, database: Database) -> KindOf:
    """A property that no axiom has, and that is said of something other than an individual, is an annotation."""

    @cache
    def kind_of(name: str) -> Kind:
        if name in ontology.annotation_properties:
            return "Annotation"
        if name not in ontology.signature.properties and not database.individual[database.pairs([Role(name)])[0]].all():
            return "Annotation"
        data = name in ontology.data_properties or name in (OWL + "topDataProperty", OWL + "bottomDataProperty")
        return "Data" if data else "Object"

    return kind_of


def as_written(document: Document, kind_of: KindOf) -> Written | None:
    """None unless it was in one of OWL's own syntaxes, or in OBO's."""
    if document.original is None:
        return None
    scratch = Document(document.name, document.scope)
    reading.read_owl(*document.original, scratch, content := Recording(scratch, Spelling(kind_of)))
    return content.written


def elements_of(document: Document, kind_of: KindOf) -> tuple[list[tuple[Element, Place]], list[Statement]]:
    """Of its statements; and those that OWL has no element for."""
    spelling, found, others = Spelling(kind_of), [], []
    for statement in document.statements:
        try:
            found.append((_limit(statement.axiom, spelling) or spelling.axiom(statement.axiom), statement.place))
        except NoOwlError:
            others.append(statement)
    return found, others


def triples_of(document: Document, kind_of: KindOf) -> tuple[pl.DataFrame, list[Statement]]:
    """As `elements_of`."""
    (found, others), writer = elements_of(document, kind_of), TripleWriter(document.blank)
    for axiom, _ in found:
        writer.write(axiom)
    return frame_of(writer.triples), others


def frame_of(triples: Iterable[Triple]) -> pl.DataFrame:
    return pl.DataFrame(list(triples), dict.fromkeys(COLUMNS, pl.String), orient="row")


def _limit(axiom: Axiom, spelling: Spelling) -> Element | None:
    """If it says what a domain or a range does."""
    match axiom:
        case SubClassOf(co.SomeValuesFrom(role, co.THING), concept):
            is_range = role.inverted
        case SubClassOf(co.THING, co.AllValuesFrom(role, concept)):
            is_range = not role.inverted
        case _:
            return None
    family = spelling.family(Role(role.name))
    filler = spelling.concept(concept, is_range and family == "Data")
    return element(f"{family}Property{'Range' if is_range else 'Domain'}", role.name, filler)
