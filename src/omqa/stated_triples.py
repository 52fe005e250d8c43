"""The triples that the inputs state. An axiom from another syntax has those that OWL maps it to."""

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import polars as pl

from omqa.abox.clausal import reasons_of
from omqa.data.strings import numbered
from omqa.deadline import check_time
from omqa.formats.assertions import without_assertions
from omqa.formats.document import Document
from omqa.formats.rdf.axiom_writer import TripleWriter
from omqa.formats.written import axioms_of, frame_of, typing_of
from omqa.inputs import Assembled
from omqa.logic.axioms import Ontology, OtherAxiom, Statement
from omqa.logic.terms import DEFAULT_GRAPH
from omqa.logic.vocabulary import OWL, TYPE
from omqa.owl.kinds import Typing
from omqa.owl.model import Stated
from omqa.report import count
from omqa.sparql.triple_store import Part, Triples, TripleStore
from omqa.store.batch import COLUMNS, Batch
from omqa.store.segment import Segment

_KEPT_GRAPHS = 16


class _Mapped(NamedTuple):
    """The triples of a document that the store does not hold as such."""

    given: tuple[object, ...]  # all that they depend on, beside its segment
    batches: list[Batch]
    others: list[Stated | Statement]  # the statements that have no triples


_MAPPED: WeakKeyDictionary[Segment, _Mapped] = WeakKeyDictionary()


def triple_store(stated: Assembled) -> TripleStore:
    """Return the stated triples. Those that were read as triples stay in the columns of the store."""
    store, typing = stated.store, typing_of(stated.ontology, stated.database)
    mapped = [_mapped(document, stated.ontology, typing) for document in stated.documents]
    written, others = (
        [batch for one in mapped for batch in one.batches],
        [each for one in mapped for each in one.others],
    )
    as_read = [document.position for document in stated.documents if document.form is None]

    @lru_cache(_KEPT_GRAPHS)
    def merged(names: frozenset[str] | None) -> Triples:
        if names is None or (DEFAULT_GRAPH in names and names.issuperset(store.graph_names)):
            return Triples.of([*(store.segments[position].triples for position in as_read), *written])
        parts = store.in_graphs(names)
        if DEFAULT_GRAPH not in names:
            return Triples.of(list(parts.values()))
        return Triples.of([*(parts[position] for position in as_read if position in parts), *written])

    @cache
    def quads() -> Triples:
        rows = pl.concat(segment.quads() for segment in store.segments if len(segment.graphs) > 1)
        terms, codes = numbered(pl.concat([rows[name] for name in (*COLUMNS, "graph")]))
        return Triples([Part(terms, codes.reshape(4, -1))], "spog")

    unread = [
        (one.axiom.construct, one) for one in others if isinstance(one, Statement) and isinstance(one.axiom, OtherAxiom)
    ]
    unsaid = [one for one in others if not isinstance(one.axiom, OtherAxiom)]
    warnings = [
        f"no triples state what OWL cannot say: {count(len(unsaid), 'axiom')}, the first at {one.place}"
        for one in unsaid[:1]
    ]
    return TripleStore(store.graph_names, merged, quads, reasons_of(unread), warnings)


def _mapped(document: Document, ontology: Ontology, typing: Typing) -> _Mapped:
    """Map a document to triples, unless that was done before a change to other documents."""
    assert document.segment is not None
    given = document.statements, ontology.data_properties, ontology.annotation_properties, ontology.datatypes
    known = _MAPPED.get(document.segment)
    if known is None or known.given != given:
        others = list[Stated | Statement]()
        known = _MAPPED[document.segment] = _Mapped(given, list(_written(document, typing, others)), others)
    return known


def _written(document: Document, typing: Typing, others: list[Stated | Statement]) -> Iterator[Batch]:
    """Yield the triples that the store does not hold as such, and add to `others` the statements that have none."""
    if document.expression is not None:
        occasion = f"a query without reasoning takes the k-expression {document.name} as facts, and as such it"
        yield document.expression.listed(occasion, individuals=False, numbered=False)
    if document.form is None and not document.statements:
        return
    frames, ontology = [], document.blank("ontology")
    if document.form is not None:
        triples, ontology = document.triples, document.form.ontology or ontology
        header = triples.has("predicate", [TYPE]) & triples.has("object", [OWL + "Ontology"])
        frames.append(triples.frame(header | triples.has("predicate", [OWL + "versionIRI"])).select(COLUMNS))
        document, assertions = without_assertions(document)
        frames += assertions.triples()
    writer = TripleWriter(lambda label: document.blank(f"written.{label}"))
    axioms, rest = axioms_of(document, typing)
    others += rest
    for axiom, _ in axioms:
        check_time()
        writer.write(axiom, ontology)
    yield Batch.of(pl.concat([*frames, frame_of(writer.triples)]))
