"""What the inputs say of the ontologies themselves: their names, versions, imports and annotations."""

from collections.abc import Callable, Sequence

import numpy as np

from omqa.data.arrays import Mask
from omqa.formats.document import Document, Triple
from omqa.formats.facts import Triples
from omqa.formats.rdf.mapping import Mapping
from omqa.logic.axioms import Signature, Statement, SubPropertyOf
from omqa.logic.vocabulary import HEADER_PROPERTIES, OWL, TYPE
from omqa.store.batch import COLUMNS


def header_of(documents: Sequence[Document]) -> list[Triple]:
    """Return the triples that declare an ontology, its version and its imports."""
    header: dict[Triple, None] = {}
    for triples in (document.triples for document in documents):
        declaring = triples.has("predicate", [TYPE]) & triples.has("object", [OWL + "Ontology"])
        rows = triples.frame(declaring | triples.has("predicate", HEADER_PROPERTIES))
        header |= dict.fromkeys(rows.select(COLUMNS).iter_rows())
    return list(header)


def annotations_like_facts(
    triples: Triples,
    related: Mask,
    documents: Sequence[Document],
    mapping: Mapping,
    statements: Sequence[Statement],
    signature: Callable[[], Signature],
) -> Mask:
    """Mark the `related` triples that annotate an ontology by a property that is, or is below, a logical one."""
    rows = related & triples.has(triples.subject, mapping.declared[OWL + "Ontology"])
    if not rows.any():
        return rows
    start = 0
    for document in documents:
        part = slice(start, start + len(document.triples))
        start = part.stop
        if document.form is not None:  # its syntax tells annotations from assertions
            rows[part] &= triples.has(triples.predicate[part], _declared_as_annotations(document))
    inclusions = [(axiom.sub.name, axiom.sup.name) for axiom, _, _ in statements if isinstance(axiom, SubPropertyOf)]
    above = {
        name: _at_or_above(name, inclusions) - mapping.annotation_properties
        for name in triples.names(triples.predicate.compress(rows))
    }
    if not any(above.values()):
        return np.zeros_like(rows)
    logical = signature().properties
    return rows & triples.has(triples.predicate, [name for name, names in above.items() if names & logical])


def _declared_as_annotations(document: Document) -> list[str]:
    triples = document.triples
    rows = triples.has("predicate", [TYPE]) & triples.has("object", [OWL + "AnnotationProperty"])
    return triples.frame(rows)["subject"].to_list()


def _at_or_above(name: str, inclusions: Sequence[tuple[str, str]]) -> set[str]:
    reached = {name}
    while new := {sup for sub, sup in inclusions if sub in reached} - reached:
        reached |= new
    return reached
