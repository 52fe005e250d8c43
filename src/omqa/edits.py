"""Deleting and inserting quads among the stated triples, as in a triple store. Nothing is changed in place.

An axiom from a syntax other than RDF is held as a statement, and its triples are only shown. Before one of them is
deleted, or one of its blank nodes is used, the statement gives way to those triples, in a document of the same name.

Invariant: afterwards `stated_triples` shows the quads that it showed, less the deleted and with the inserted ones, up
to the labels of blank nodes. The facts that stay keep their numbers.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from omqa.changes import Changed, patched, with_tables_fixed
from omqa.data.arrays import Interner, Ints, Mask, ints, mask_of
from omqa.data.change import Change
from omqa.data.literals import value_keys
from omqa.formats.annotated import Annotated
from omqa.formats.document import UPDATE, Document
from omqa.formats.patching import Patch
from omqa.formats.removal import as_text
from omqa.inputs import Assembled, Inputs
from omqa.logic.terms import DEFAULT_GRAPH, internal, is_internal
from omqa.logic.vocabulary import ANNOTATED, EVERY_INDIVIDUAL, TYPE, is_reserved, is_syntax_property
from omqa.policy import policy
from omqa.stated_triples import WRITTEN, mapped
from omqa.store.batch import COLUMNS, Batch
from omqa.store.delta import Delta

QUAD = (*COLUMNS, "graph")
NEW = "_:new"  # opens the label of a blank node that is yet to be made. SPARQL's BNODE gives such labels too

_SUBJECT, _PREDICATE, _OBJECT, _GRAPH = map(pl.col, QUAD)
_FACTS = {**dict.fromkeys(QUAD, pl.String), "number": pl.Int64}


def no_quads() -> pl.DataFrame:
    return pl.DataFrame(schema={**dict.fromkeys(QUAD, pl.String), "line": pl.UInt32})


@dataclass(frozen=True)
class Edit:
    """Its parts apply in this order. The frames have the columns QUAD and `line`."""

    cleared: Collection[str] = ()  # graphs
    deleted: pl.DataFrame = field(default_factory=no_quads)
    dropped: Collection[str] = ()  # graphs that are empty by now
    created: Collection[str] = ()
    inserted: pl.DataFrame = field(default_factory=no_quads)
    # Otherwise a literal is deleted in any lexical form of its value, and a triple takes its annotations along.
    exact: bool = True


class Counts(NamedTuple):
    """How many triples have come and gone."""

    inserted: int = 0
    deleted: int = 0


def edited(inputs: Inputs, assembled: Assembled, edit: Edit) -> tuple[Changed, Counts]:
    """Return the inputs after the edit. They are the same object if it changes nothing."""
    editor = _Editor(inputs, assembled)
    deleted = edit.deleted.unique(QUAD, maintain_order=True)
    if len(deleted) and len(edit.inserted):
        deleted = deleted.join(edit.inserted, QUAD, "anti")
    deleted, inserted = editor.with_axioms_as_triples(deleted, edit.inserted)
    gone = editor.clear(edit.cleared) + editor.delete(deleted, edit.exact)
    editor.drop(edit.dropped)
    counts = Counts(editor.insert(inserted, edit.created), gone)
    return editor.outcome() or Changed(inputs, None, editor.warnings), counts


class _Editor:
    def __init__(self, inputs: Inputs, assembled: Assembled) -> None:
        self._before, self._inputs = assembled, with_tables_fixed(inputs, assembled)
        self._store, self._documents = self._inputs.store, list(self._inputs.documents)
        # What has become of the database, for as long as it can be patched.
        self._change = None if inputs.saved else Change(assembled.database, ints(()), ints(()))
        self.warnings: list[str] = []

    def outcome(self) -> Changed | None:
        if self._store is self._inputs.store:
            return None
        now = replace(self._inputs, documents=self._documents, store=self._store)
        return patched(now, self._before, self._change)._replace(warnings=self.warnings)

    def with_axioms_as_triples(self, deleted: pl.DataFrame, inserted: pl.DataFrame) -> list[pl.DataFrame]:
        """Put triples in the place of the axioms that the quads touch. Return the quads, with lasting blank nodes."""
        frames = [deleted, inserted]
        ends = pl.concat(frame[name] for frame in frames for name in ("subject", "object", "graph"))
        blanks = ends.filter(ends.str.starts_with("_:")).unique()
        for index, document in list(self._with_axioms()):
            old, new = document.blank(WRITTEN), document.blank(f"{self._store.next_number}.")
            nodes, triples = blanks.filter(blanks.str.starts_with(old)), _only_shown(deleted, document, tied=True)
            if not (len(nodes) or len(triples)):
                continue
            if (parts := mapped(document, self._before).split(document, triples, nodes.to_list())) is None:
                continue
            left, as_triples = parts
            as_triples = _relabelled(as_triples.with_columns(graph=pl.lit(DEFAULT_GRAPH)), old, new)
            frames, self._change = [_relabelled(frame, old, new) for frame in frames], None
            self._keep(index, left)
            twin = Document(document.name, f"{document.scope}rdf", stands_for=document.stands_for)
            self._append(self._index_of(twin), as_triples)
        return frames

    def clear(self, graphs: Collection[str]) -> int:
        """Empty the graphs, and return the number of facts and statements that they had."""
        size, facts = 0, [pl.DataFrame(schema=_FACTS)]
        for index, (document, _) in enumerate(list(self._documents) if graphs else ()):
            segment = self._store.segments[document.position]
            if not (numbers := [number for number, name in enumerate(segment.graphs) if name in graphs]):
                continue
            triples = segment.numbered()
            rows = np.isin(triples.graph_numbers, numbers)
            if DEFAULT_GRAPH not in graphs:
                facts.append(_facts(triples, segment.graphs, rows))
            elif rows.any() or document.statements or document.expression is not None:
                size += int(rows.sum()) + len(document.statements)
                size += document.expression.area if document.expression is not None else 0
                left = replace(document.draft(triples.where(~rows)), statements=[], annotated=Annotated())
                self._change = None
                self._keep(index, replace(left, expression=None))
        return size + self._remove(pl.concat(facts))

    def delete(self, quads: pl.DataFrame, exact: bool) -> int:
        """Delete the quads, and return how many of them were stated."""
        if not len(quads):
            return 0
        matches = pl.concat([self._find(quads), *self._links(quads)])
        matches = matches.filter(pl.col("stated_object") == _OBJECT) if exact else matches
        is_here = pl.col("stated_graph") == _GRAPH
        elsewhere = matches.filter(_GRAPH == DEFAULT_GRAPH, ~is_here.any().over(QUAD))
        for *triple, graph in elsewhere.select(*COLUMNS, "stated_graph").head(1).iter_rows():
            self.warnings.append(
                f"{as_text(*triple)} is not deleted: it is in the graph <{graph}>, which needs GRAPH or WITH"
            )
        facts = matches.filter(is_here).with_columns(object="stated_object").select(*_FACTS)
        size = self._remove(facts)
        while len(notes := self._annotations(quads)):
            self._change = None
            if exact:
                self.warnings.append("a deleted triple still holds, as long as the owl:Axiom that annotates it stays")
                break
            size, quads = size + self._remove(notes), notes
        return size

    def drop(self, graphs: Collection[str]) -> None:
        renamed = {
            segment.position: [internal(str(i)) if name in graphs else name for i, name in enumerate(segment.graphs)]
            for segment in self._store.segments
            if graphs and any(name in graphs for name in segment.graphs)
        }
        if renamed:
            self._apply(Delta(graphs=renamed))

    def insert(self, quads: pl.DataFrame, graphs: Collection[str]) -> int:
        """State the quads that are not stated yet, and return their number. The `graphs` are made, even if empty."""
        quads = quads.unique(QUAD, keep="first", maintain_order=True)
        if len(quads):
            found = self._find(quads).filter(pl.col("stated_object") == _OBJECT, pl.col("stated_graph") == _GRAPH)
            for stated in (found, *self._shown(quads)):
                quads = quads.join(stated, QUAD, "anti", maintain_order="left") if len(stated) else quads
        graphs = [name for name in graphs if name != DEFAULT_GRAPH and name not in self._store.graph_names]
        if len(quads) or graphs:
            index = self._index_for_updates()
            quads = _relabelled(quads, NEW, self._documents[index][0].blank(f"{self._store.next_number}n"))
            self._append(index, quads, graphs)
        if len(quads):
            patch = self._patch(quads)
            self._follow(patch.added() if patch else None)
        return len(quads)

    def _with_axioms(self) -> Iterator[tuple[int, Document]]:
        """Yield the documents whose triples are not just those of the store."""
        return ((i, one) for i, (one, _) in enumerate(self._documents) if one.form is not None or one.statements)

    def _find(self, quads: pl.DataFrame) -> pl.DataFrame:
        """Return what `Store.find` does, but for the facts that are shown as other triples, or not at all."""
        matches = self._store.find(quads.select(QUAD))
        for _, document in self._with_axioms():
            if document.form is not None and len(matches):
                is_its = self._store.positions(matches["number"].to_numpy()) == document.position
                matches = matches.filter(~(_is_mapped(matches, document) & pl.Series(is_its)))
        return matches

    def _links(self, quads: pl.DataFrame) -> Iterator[pl.DataFrame]:
        """Yield the matches among the facts that k-expressions leave unlisted."""
        for document, _ in self._documents:
            if (given := document.expression) is None:
                continue
            constants = given.constants.cast(pl.String).implode()
            if len(wanted := quads.filter(_PREDICATE.is_in(given.properties), _SUBJECT.is_in(constants))):
                occasion = f"deleting takes the k-expression {document.name} as facts, and as such it"
                links = given.listed(occasion, individuals=False, numbered=True)
                rows = (matches := links.rows_of(wanted.select(QUAD)))["row"].to_numpy()
                yield matches.drop("row").with_columns(
                    number=pl.Series(links.fact_numbers[rows], dtype=pl.Int64),
                    stated_object=links.terms.gather(links.codes[2, rows]),
                    stated_graph=pl.lit(DEFAULT_GRAPH),
                )

    def _shown(self, quads: pl.DataFrame) -> Iterator[pl.DataFrame]:
        """Yield those of the quads that some axiom is mapped to."""
        for _, document in self._with_axioms():
            if len(triples := _only_shown(quads, document, tied=False)):
                subjects = triples["subject"].unique().to_list()
                for batch in mapped(document, self._before).batches:
                    yield batch.frame(batch.has("subject", subjects)).with_columns(graph=pl.lit(DEFAULT_GRAPH))

    def _annotations(self, quads: pl.DataFrame) -> pl.DataFrame:
        """Return the facts about the nodes that reify these quads, in order to annotate them."""
        facts = [pl.DataFrame(schema=_FACTS)]
        if self._change is not None and self._before.database.terms.find(ANNOTATED[:1])[0] < 0:
            return facts[0]
        subjects = quads["subject"].unique().to_list()
        for segment in self._store.segments:
            triples = segment.triples
            if not (rows := triples.has("predicate", ANNOTATED[:1]) & triples.has("object", subjects)).any():
                continue
            rows = triples.has("subject", triples.frame(rows)["subject"].to_list())
            about = _facts(segment.numbered(), segment.graphs, rows).rename({"subject": "node"})
            source, predicate, target = (
                about.filter(part == _PREDICATE).select("node", "graph", **{column: "object"})
                for part, column in zip(ANNOTATED, COLUMNS, strict=True)
            )
            reified = source.join(predicate, ["node", "graph"]).join(target, ["node", "graph"])
            nodes = _by_value(reified).join(_by_value(quads), QUAD, "semi")
            facts.append(about.join(nodes, ["node", "graph"], "semi").rename({"node": "subject"}))
        return pl.concat(facts)

    def _remove(self, facts: pl.DataFrame) -> int:
        """Delete facts by their numbers, and return how many different quads they were."""
        if not len(facts):
            return 0
        self._apply(Delta(deleted=facts["number"].to_numpy()))
        patch = self._patch(facts.unique(COLUMNS, maintain_order=True))
        self._follow(patch.removed(~self._is_stated(patch.triples)) if patch else None)
        return facts.n_unique(QUAD)

    def _is_stated(self, triples: pl.DataFrame) -> Mask:
        """Tell which are facts in any graph. A declaration of an individual and a fact of owl:Thing say the same."""
        rows = triples.with_row_index()
        things = rows.filter(rows["object"].is_in(list(EVERY_INDIVIDUAL)))
        alike = (things.with_columns(object=pl.lit(name)) for name in EVERY_INDIVIDUAL if len(things))
        return mask_of(len(rows), self._store.find(pl.concat([rows, *alike]))["index"].to_numpy())

    def _patch(self, triples: pl.DataFrame) -> Patch | None:
        return self._change and Patch.of_triples(self._before.ontology, self._change.database, triples)

    def _follow(self, change: Change | None) -> None:
        self._change = self._change and change and change.after(self._change, self._before.database.size)

    def _index_for_updates(self) -> int:
        """Return the document that takes new triples. Appending costs its size, so a full one gets a successor."""
        for index, (document, _) in reversed(list(enumerate(self._documents))):
            if document.is_update:
                segment = self._store.segments[document.position]
                if len(segment.triples) + len(segment.graphs) < policy().triples_per_update_segment:
                    return index
                break
        return self._index_of(Document(UPDATE, f"{UPDATE}{len(self._documents)}"))

    def _index_of(self, empty: Document) -> int:
        """Return where the document with this scope is. If there is none, this one is added."""
        for index, (document, _) in enumerate(self._documents):
            if document.scope == empty.scope:
                return index
        self._store = self._store.apply(Delta(inputs=[empty.as_input()]))
        empty.attach(self._store.segments[-1])
        self._documents.append((empty, None))
        return len(self._documents) - 1

    def _append(self, index: int, quads: pl.DataFrame, graphs: Sequence[str] = ()) -> None:
        position = self._documents[index][0].position
        names = list(known := self._store.segments[position].graphs)
        free = (number for number, name in enumerate(known) if number and is_internal(name))
        present = set(known)
        for name in dict.fromkeys([*quads["graph"].unique(maintain_order=True), *graphs]):
            if name not in present:
                number = next(free, len(names))
                names[number : number + 1] = [name]
        triples = Batch.of(quads.select(*COLUMNS, "line"))
        if (quads["graph"] != DEFAULT_GRAPH).any():
            numbers = quads["graph"].replace_strict(names, range(len(names)), return_dtype=pl.Int32)
            triples = replace(triples, graphs=numbers.to_numpy())
        renamed = {position: names} if names != list(known) else {}
        self._apply(Delta(appended={position: triples} if len(triples) else {}, graphs=renamed))

    def _keep(self, index: int, left: Document) -> None:
        """Leave of a document only what a draft has, whose triples are numbered."""
        document, path = self._documents[index]
        segment = self._store.segments[document.position]
        self._store = self._store.apply(segment.delta_to(left.triples, listed=left.expression is None))
        left.attach(self._store.segments[document.position])
        self._documents[index] = left, path

    def _apply(self, delta: Delta) -> None:
        self._store = self._store.apply(delta)
        for index, (document, path) in enumerate(self._documents):
            if (segment := self._store.segments[document.position]) is not document.segment:
                document = document.after_deletion(segment)
                if document.position in delta.graphs:
                    document = replace(document, graphs=Interner(segment.graphs))
                self._documents[index] = document, path


def _is_mapped(triples: pl.DataFrame, document: Document) -> pl.Series:
    """Tell which triples the document, if it shows them, may not hold as such."""
    predicates, classes = triples["predicate"], triples["object"].filter(triples["predicate"] == TYPE)
    syntax = [name for name in predicates.unique() if name != TYPE and is_syntax_property(name)]
    reserved = [name for name in classes.unique() if is_reserved(name) or name.startswith("_:")]
    is_own = _SUBJECT.str.starts_with(document.blank("" if document.form else WRITTEN))
    return triples.select(_PREDICATE.is_in(syntax) | ((_PREDICATE == TYPE) & _OBJECT.is_in(reserved)) | is_own)[:, 0]


def _only_shown(quads: pl.DataFrame, document: Document, tied: bool) -> pl.DataFrame:
    """Return the triples that the axioms of the document may be mapped to, or may have `tied` to annotations."""
    if not len(quads):
        return quads
    rows = _is_mapped(quads, document)
    if tied and document.annotated.has_subject(quads["subject"]):
        rows |= quads["subject"].is_in(document.annotated.triples["subject"].implode())
    return quads.filter(rows, _GRAPH == DEFAULT_GRAPH).select(COLUMNS)


def _facts(triples: Batch, graphs: Sequence[str], rows: Mask) -> pl.DataFrame:
    numbers: Ints = triples.fact_numbers[rows].astype(np.int64)
    names = pl.Series(graphs, dtype=pl.String).gather(triples.graph_numbers[rows])
    return triples.frame(rows).select(*COLUMNS, graph=names, number=numbers)


def _relabelled(quads: pl.DataFrame, old: str, new: str) -> pl.DataFrame:
    """Change the start of the labels of some blank nodes."""
    return quads.with_columns(
        pl.when(end.str.starts_with(old)).then(new + end.str.slice(len(old))).otherwise(end).alias(name)
        for name, end in (("subject", _SUBJECT), ("object", _OBJECT), ("graph", _GRAPH))
    )


def _by_value(quads: pl.DataFrame) -> pl.DataFrame:
    return quads.with_columns(object=value_keys(quads["object"]))
