"""The graphs of a knowledge base, each of which is reasoned over by itself when a query asks for it.

Invariant: a graph has the facts and the assertions that were read into it, and every axiom about classes and
properties, wherever that was read. Its conflicts and closures are its own. Nothing is done for a graph until it is
asked for.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial

import numpy as np
import polars as pl

from omqa.errors import UndecidedError
from omqa.formats.document import Document
from omqa.formats.headers import header_of
from omqa.inputs import Assembled, Inputs
from omqa.logic import axioms as ax
from omqa.logic.concepts import Role
from omqa.logic.support import Support
from omqa.logic.terms import DEFAULT_GRAPH
from omqa.logic.vocabulary import EVERY_INDIVIDUAL, LIST_PROPERTIES, OWL, STRUCTURAL_CLASSES, TYPE
from omqa.reasoner.reasoner import Reasoner
from omqa.semantics import Interpreted, Semantics, interpreted
from omqa.sparql.copies import MARK
from omqa.sparql.dataset import Dataset, Graph
from omqa.store.batch import COLUMNS, Batch

_KEPT_GRAPHS = 16


class NamedGraphs(Dataset):
    def __init__(self, stated: Assembled, union: Interpreted, semantics: Semantics, on_cluster: bool) -> None:
        self._store, self._documents, self._on_cluster = stated.store, stated.documents, on_cluster
        self._ontology, self._lexicon, self._semantics = stated.ontology, stated.lexicon, semantics
        super().__init__(Graph(union.reasoner, partial(_stated, union.assembled.documents, union.reasoner, on_cluster)))
        self._merged = lru_cache(_KEPT_GRAPHS)(self._assembled)

    @cached_property
    def names(self) -> Sequence[str]:
        names = self._store.graph_names
        if names and self._on_cluster:
            raise UndecidedError("telling the named graphs apart needs all the facts on one machine")
        return names

    def merged(self, names: frozenset[str]) -> Graph:
        return self.union if DEFAULT_GRAPH in names and len(names) > len(self.names) else self._merged(names)

    @cached_property
    def copies(self) -> tuple[Graph, Sequence[str]] | None:
        """One graph that is the disjoint union of many named graphs, and their names.

        It takes the graphs that have only facts about individuals, and say which of those are the same.
        """
        if not self.union.reasoner.is_local:
            return None
        quads = pl.concat(segment.quads().with_columns(owner=segment.position) for segment in self._store.segments)
        database, (subject, predicate, target) = self.union.reasoner.database, map(pl.col, COLUMNS)
        typing, lists = predicate == TYPE, database.terms.take(database.pairs(map(Role, LIST_PROPERTIES))[0])
        plain = predicate.is_in([*database.role_facts.keys() - LIST_PROPERTIES, OWL + "sameAs"])
        plain |= predicate.is_in(LIST_PROPERTIES) & subject.is_in(lists.implode())
        plain |= typing & target.is_in([*database.class_facts, *EVERY_INDIVIDUAL]) & ~target.str.starts_with("_:")
        plain &= ~subject.is_in(self._axioms.triples.frame()["subject"].implode())
        quads = quads.filter(plain.all().over("graph"))
        number = MARK + (pl.col("graph").rank("dense") - 1).cast(pl.String)
        names = quads["graph"].unique().sort().to_list()
        copied = pl.when(typing | target.str.starts_with('"')).then(target).otherwise(target + number)
        parts = quads.with_columns(subject + number, copied).partition_by("owner", as_dict=True)
        copies = [self._bare(position, Batch.of(part)) for (position,), part in parts.items()]
        return self._of(copies), names

    def _assembled(self, names: frozenset[str]) -> Graph:
        parts = self._store.in_graphs(names)
        if DEFAULT_GRAPH not in names:
            return self._of([self._bare(position, parts[position]) for position in sorted(parts)])
        nothing = Batch.united([])  # but what is no triple is in the default graph
        return self._of([document.draft(parts.get(document.position, nothing)) for document in self._documents])

    def _of(self, documents: list[Document]) -> Graph:
        drafts = [self._axioms.draft(), *(_without_imports(document).draft() for document in documents)]
        stated = Inputs([(draft, None) for draft in drafts]).stored().assembled()
        statements = list(dict.fromkeys(stated.ontology.statements))
        ontology = replace(stated.ontology, statements=statements, header=header_of(documents))
        ontology = replace(ontology, left_out=self.union.reasoner.ontology.left_out)
        graph = interpreted(stated._replace(ontology=ontology, lexicon=self._lexicon), self._semantics, stated.database)
        if graph.searches:
            documents = graph.assembled.documents[1:]
        return Graph(graph.reasoner, partial(_stated, documents, graph.reasoner))

    def _bare(self, position: int, triples: Batch) -> Document:
        """Return a document that has nothing but these triples of the segment at the position."""
        document = self._by_position[position]
        return Document(document.name, document.scope, [triples])

    @cached_property
    def _by_position(self) -> dict[int, Document]:
        return {document.position: document for document in self._documents}

    @cached_property
    def _axioms(self) -> Document:
        """The axioms that hold in every graph, with the declarations and the kind that each property has."""
        ontology, document = self._ontology, Document("the ontology", "ontology")
        document.statements = [one for one in ontology.statements if not _is_assertion(one.axiom)]
        for triples in (other.triples for other in self._documents):
            rows = triples.has("predicate", [TYPE]) & triples.has("object", STRUCTURAL_CLASSES - {OWL + "Restriction"})
            document.add_frame(triples.frame(rows).lazy().filter(~pl.col("subject").str.starts_with("_:")))
        data = ontology.data_properties & ontology.signature.properties
        document.add_triples((name, TYPE, OWL + "DatatypeProperty") for name in sorted(data))
        return document


def _is_assertion(axiom: ax.Axiom) -> bool:
    if isinstance(axiom, ax.OtherAxiom):
        return axiom.construct == Support.WRONG_KIND
    return isinstance(axiom, ax.ClassAssertion | ax.SameIndividual | ax.DifferentIndividuals)


def _without_imports(document: Document) -> Document:
    """Drop the imports, which were followed when all the graphs were read."""
    imports = document.triples.has("predicate", [OWL + "imports"])
    return document.draft(document.triples.take(np.flatnonzero(~imports))) if imports.any() else document


def _stated(documents: Sequence[Document], reasoner: Reasoner, on_cluster: bool = False) -> pl.DataFrame:
    """The triples that did not become facts. An axiom from another syntax has the triples that OWL maps it to."""
    from omqa.formats.written import triples_of, typing_of

    database, frames = reasoner.database, [Batch.united([]).frame().select(COLUMNS)]
    typing = typing_of(reasoner.ontology, database)
    for document in documents:
        triples = document.triples
        if on_cluster and triples.has("object", [OWL + "NamedIndividual"]).any():  # the client has just one of them
            raise UndecidedError("listing the declarations of individuals needs all the facts on one machine")
        facts = triples.has("predicate", database.role_facts.keys() - LIST_PROPERTIES)
        facts |= triples.has("predicate", [TYPE]) & triples.has("object", database.class_facts)
        frames += [triples.frame(~facts).select(COLUMNS), triples_of(document, typing)]
    return pl.concat(frames).unique(maintain_order=True).rename(dict(zip(COLUMNS, "spo", strict=True)))
