"""Takes axioms out of a frame of triples, with their annotations and the blank nodes that only they use."""

from collections.abc import Collection

import polars as pl

from omqa.formats.written import frame_of
from omqa.logic.graph_patterns import SUBCLASS
from omqa.logic.vocabulary import ANNOTATED, OWL
from omqa.ontologist.edges import Edge
from omqa.store.batch import COLUMNS

_SUBJECT, _PREDICATE, _OBJECT = map(pl.col, COLUMNS)
_OF_AXIOMS = [SUBCLASS, OWL + "equivalentClass", OWL + "disjointWith", OWL + "hasKey"]


def without_edges(rows: pl.DataFrame, edges: Collection[Edge]) -> pl.DataFrame:
    """Return the triples without those that state or annotate the edges."""
    removed = frame_of(edges)
    restrictions = _nodes(rows, {"predicate": OWL + "onProperty", "object": OWL + "someValuesFrom"})
    restricted = removed.join(restrictions, on=["predicate", "object"])
    main = restricted.select("subject", predicate=pl.lit(SUBCLASS), object="node")
    return without(rows, pl.concat([removed.filter(_PREDICATE == SUBCLASS), main]))


def without(rows: pl.DataFrame, removed: pl.DataFrame) -> pl.DataFrame:
    """Return the triples without the removed ones, and without all that is there only for those."""
    reified = _nodes(rows, dict(zip(COLUMNS, ANNOTATED, strict=True)))
    while len(removed):
        nodes = reified.join(removed, on=list(COLUMNS), how="semi")["node"]
        objects = rows.join(removed, on=list(COLUMNS), how="semi").select("object")
        rows = rows.join(removed, on=list(COLUMNS), how="anti")
        unused = objects.filter(_OBJECT.str.starts_with("_:")).join(rows, on="object", how="anti")
        # A class expression that is the subject of an axiom is still in use.
        unused = unused.join(
            rows.filter(_PREDICATE.is_in(_OF_AXIOMS)), left_on="object", right_on="subject", how="anti"
        )
        removed = rows.join(pl.DataFrame({"subject": pl.concat([nodes, unused["object"]])}), on="subject", how="semi")
    return rows


def _nodes(rows: pl.DataFrame, predicates: dict[str, str]) -> pl.DataFrame:
    """Return each `node` that has all the predicates, with their values under these names."""
    first, *others = (
        rows.filter(iri == _PREDICATE).select(_OBJECT.alias(name), node="subject") for name, iri in predicates.items()
    )
    for other in others:
        first = first.join(other, on="node")
    return first
