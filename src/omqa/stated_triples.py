"""The triples that the inputs state. An axiom from another syntax has those that OWL maps it to."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import polars as pl

from omqa.abox.clausal import reasons_of
from omqa.data.arrays import Ints, Mask, distinct
from omqa.data.strings import numbered
from omqa.deadline import check_time
from omqa.formats.assertions import without_assertions
from omqa.formats.document import Document
from omqa.formats.rdf.axiom_writer import TripleWriter
from omqa.formats.written import Holder, frame_of, held_axioms, typing_of
from omqa.inputs import Assembled
from omqa.logic.axioms import OtherAxiom, Statement
from omqa.logic.terms import DEFAULT_GRAPH
from omqa.logic.vocabulary import OWL, TYPE
from omqa.owl.kinds import Typing
from omqa.owl.model import Stated
from omqa.report import count
from omqa.sparql.triple_store import Part, Triples, TripleStore
from omqa.store.batch import COLUMNS, Batch
from omqa.store.segment import Segment

WRITTEN = "written."  # opens the labels of the blank nodes of such an axiom, which may differ after a change

_KEPT_GRAPHS = 16


class Mapped(NamedTuple):
    """The triples of a document that the store does not hold as such, but for the links of a k-expression."""

    given: tuple[object, ...]  # all that they depend on, beside its segment
    assertions: Batch  # with the header, and the nodes that annotate them
    axioms: Batch  # the triples of one axiom after another
    sizes: Ints  # how many each has
    holders: Sequence[Holder]  # of each axiom
    others: list[Stated | Statement]  # the statements that have no triples

    @property
    def batches(self) -> list[Batch]:
        return [batch for batch in (self.assertions, self.axioms) if len(batch)]

    def split(
        self, document: Document, triples: pl.DataFrame, nodes: Collection[str]
    ) -> tuple[Document, pl.DataFrame] | None:
        """Return a numbered draft without the axioms that have one of the triples or nodes, and all their triples.

        Return None if there is no such axiom.
        """
        owners = np.repeat(np.arange(len(self.sizes)), self.sizes)
        touched = self.axioms.has("subject", nodes) | self.axioms.has("object", nodes)
        touched[self.axioms.rows_of(triples)["row"]] = True
        holders = {self.holders[owner] for owner in distinct(owners[touched]).tolist()}

        ties, rows = document.annotated.triples, self.assertions.rows_of(triples)["row"].to_numpy()
        asserted = self.assertions.take(rows).frame().select(COLUMNS)
        annotated = ties.filter(pl.col("node").is_in(asserted["subject"].implode())).select(COLUMNS)
        plain = asserted.filter(~pl.col("subject").is_in(ties["node"].implode()))
        holders.update(annotated.iter_rows(), plain.iter_rows())
        if not holders:
            return None
        held = frame_of(holder for holder in holders if isinstance(holder, tuple))
        notes = self.assertions.has("subject", ties.join(held, COLUMNS, "semi")["node"].to_list())
        assertions = self.assertions.frame(notes | _rows_with(self.assertions, held)).drop("line")

        assert document.segment is not None
        stored = document.segment.numbered()
        gone = _rows_with(stored, held)
        lines = stored.frame(gone).unique(COLUMNS, keep="first")
        is_taken = np.array([holder in holders for holder in self.holders], bool)
        taken = [assertions.join(lines, COLUMNS, "left", maintain_order="left"), self.axioms.frame(is_taken[owners])]
        statements = [one for i, one in enumerate(document.statements) if i not in holders]
        removed = (document.statements[holder] for holder in holders if isinstance(holder, int))
        stray = [one.annotations for one in removed if isinstance(one, Stated) and one.annotations]
        left_ties, left = document.annotated.after_removal(stored.where(~gone), stray)
        draft = replace(document.draft(left), statements=statements, annotated=left_ties)
        return draft, pl.concat(taken).unique(COLUMNS, keep="first", maintain_order=True)


_MAPPED: WeakKeyDictionary[Segment, Mapped] = WeakKeyDictionary()
_LINKS: WeakKeyDictionary[Segment, Batch] = WeakKeyDictionary()


def triple_store(stated: Assembled) -> TripleStore:
    """Return the stated triples. Those that were read as triples stay in the columns of the store."""
    store = stated.store
    shown = [mapped(one, stated) for one in stated.documents if one.form is not None or one.statements]
    written = [_links(segment) for segment in store.segments if segment.expression is not None]
    written += [batch for one in shown for batch in one.batches]
    others = [statement for one in shown for statement in one.others]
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


def mapped(document: Document, stated: Assembled) -> Mapped:
    """Map a document to triples, unless that was done before a change to other documents."""
    assert document.segment is not None
    ontology = stated.ontology
    given = document.statements, ontology.data_properties, ontology.annotation_properties, ontology.datatypes
    known = _MAPPED.get(document.segment)
    if known is None or known.given != given:
        known = _MAPPED[document.segment] = _written(document, typing_of(ontology, stated.database), given)
    return known


def _written(document: Document, typing: Typing, given: tuple[object, ...]) -> Mapped:
    frames, ontology = [frame_of([])], document.blank("ontology")
    if document.form is not None:
        triples, ontology = document.triples, document.form.ontology or ontology
        header = triples.has("predicate", [TYPE]) & triples.has("object", [OWL + "Ontology"])
        frames.append(triples.frame(header | triples.has("predicate", [OWL + "versionIRI"])).select(COLUMNS))
        document, assertions = without_assertions(document)
        frames += assertions.triples()
    writer, ends = TripleWriter(lambda label: document.blank(WRITTEN + label)), [0]
    axioms, others = held_axioms(document, typing)
    for _, (axiom, _) in axioms:
        check_time()
        writer.write(axiom, ontology)
        ends.append(len(writer.triples))
    sizes = np.diff(ends)
    lines = pl.Series([place.line for _, (_, place) in axioms], dtype=pl.UInt32)
    written = frame_of(writer.triples).with_columns(line=lines.gather(np.arange(len(axioms)).repeat(sizes)))
    return Mapped(given, Batch.of(pl.concat(frames)), Batch.of(written), sizes, [one for one, _ in axioms], others)


def _links(segment: Segment) -> Batch:
    assert segment.expression is not None
    if segment not in _LINKS:
        occasion = f"a query without reasoning takes the k-expression {segment.origin.name} as facts, and as such it"
        _LINKS[segment] = segment.expression.listed(occasion, individuals=False, numbered=False)
    return _LINKS[segment]


def _rows_with(batch: Batch, triples: pl.DataFrame) -> Mask:
    """Tell which rows are one of the triples, in the same lexical form."""
    matches, rows = batch.rows_of(triples), np.zeros(len(batch), bool)
    is_same = batch.terms.gather(batch.codes[2, matches["row"].to_numpy()]) == matches["object"]
    rows[matches.filter(is_same)["row"]] = True
    return rows
