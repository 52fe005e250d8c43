"""The assertions of a document in one of OWL's own syntaxes, or in OBO, as columns for the writers.

They are most of what a large ontology says, so a writer is spared an element for each. Those that need one stay in the
document: the exceptions of its `Form`, and all that have a blank node or an annotation of an annotation.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from omqa.data.arrays import Mask, mask_of
from omqa.data.strings import Index
from omqa.formats.annotated import Annotated
from omqa.formats.document import Document
from omqa.formats.written import frame_of
from omqa.logic.vocabulary import ANNOTATED, OWL, TYPE
from omqa.store.batch import COLUMNS


class Assertions(NamedTuple):
    axioms: pl.DataFrame  # the COLUMNS, a `keyword`, and the `node` that has the annotations, or null
    annotations: pl.DataFrame  # the COLUMNS, with such a node as each subject. No row repeats

    def triples(self) -> list[pl.DataFrame]:
        """Return their mapping to RDF, in which the nodes reify the axioms. A triple may repeat."""
        annotated = self.axioms.drop_nulls("node")
        parts = [(TYPE, pl.lit(OWL + "Axiom")), *zip(ANNOTATED, map(pl.col, COLUMNS), strict=True)]
        reified = (annotated.select(subject="node", predicate=pl.lit(name), object=value) for name, value in parts)
        return [self.axioms.select(COLUMNS), *reified, self.annotations]


def without_assertions(document: Document) -> tuple[Document, Assertions]:
    """Return what is left of a document that has a `form`, and the assertions that were taken out of it."""
    form, triples, ties = document.form, document.triples, document.annotated.triples
    assert form is not None
    index, size, (subjects, predicates, targets) = Index(triples.terms), len(triples.terms), triples.codes
    nodes, *tied = (index.find(ties[name]) for name in ("node", *COLUMNS))
    is_blank = triples.terms.str.starts_with("_:").to_numpy()

    # Each use of a triple must go the same way, since it takes them all to tell which have no annotations.
    has_more = mask_of(size + 1, np.concatenate((subjects[is_blank[targets]], tied[0])))
    held = pl.concat([ties.filter(has_more[nodes]).select(COLUMNS), frame_of(form.exceptions)])
    keywords = pl.DataFrame(
        list(form.assertions.items()), dict.fromkeys(("predicate", "keyword"), pl.String), orient="row"
    )
    plain: Mask = mask_of(size + 1, index.find(keywords["predicate"]))[predicates]
    plain &= ~is_blank[subjects] & ~is_blank[targets] & ~triples.has("subject", [form.ontology or ""])
    rows = triples.frame(plain).select(COLUMNS).with_columns(row=np.flatnonzero(plain))
    rows = rows.join(held, COLUMNS, "anti") if len(held) else rows

    uses = rows.group_by(COLUMNS).len()
    annotated = ties.join(uses, COLUMNS)
    bare = uses.join(annotated.group_by(COLUMNS).len("tied"), COLUMNS, "left")
    bare = bare.filter(pl.col("tied").fill_null(0) < pl.col("len")).select(*COLUMNS, node=pl.lit(None, pl.String))
    axioms = pl.concat([annotated.select(*COLUMNS, "node"), bare]).join(keywords, "predicate")
    is_taken = mask_of(size + 1, index.find(annotated["node"]))
    of_nodes = is_taken[subjects]
    left = triples.where(~of_nodes & ~mask_of(len(triples), rows["row"].to_numpy()))
    rest = replace(
        document.draft(left), annotated=Annotated([ties.join(annotated, "node", "anti", maintain_order="left")])
    )
    return rest, Assertions(axioms, triples.frame(of_nodes).select(COLUMNS).unique())
