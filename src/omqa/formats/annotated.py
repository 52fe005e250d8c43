"""What the triples of a document in one of OWL's own syntaxes, or in OBO, do not say of the axioms that they hold."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import ClassVar

import polars as pl

from omqa.logic.vocabulary import HEADER_PROPERTIES, OWL_THING, TYPE
from omqa.owl.model import DECLARATIONS, Stated
from omqa.store.batch import COLUMNS, Batch

ENTITIES = DECLARATIONS | {"NamedIndividual": OWL_THING}  # the type that a declaration gives among the triples
_SCHEMA = dict.fromkeys(("node", *COLUMNS), pl.String)


@dataclass
class Form:
    """Tells which element each triple was. It does not change once the document is read, whatever is removed."""

    BUILT_IN: ClassVar = frozenset({TYPE, *HEADER_PROPERTIES})  # the predicates that have elements of their own

    syntax: str
    ontology: str | None = None  # its IRI or blank node. What is said of that is an annotation of the ontology
    assertions: dict[str, str] = field(default_factory=dict)  # the keyword that asserts each property
    implied: set[tuple[str, str, str]] = field(default_factory=set)  # the declarations that were not written
    # The elements that cannot be told from their triples, such as an assertion of an inverse property.
    exceptions: dict[tuple[str, str, str], list[Stated]] = field(default_factory=dict)
    data_properties: set[str] = field(default_factory=set)  # whose values are datatypes, though no element says so


@dataclass
class Annotated:
    """Ties triples to the blank nodes that have their annotations, as owl:annotatedSource does in RDF.

    An annotation is a triple too, and so can have annotations in the same way.
    """

    frames: list[pl.DataFrame] = field(default_factory=list)  # each with a `node` and the COLUMNS

    @property
    def triples(self) -> pl.DataFrame:
        return pl.concat([pl.DataFrame(schema=_SCHEMA), *self.frames])

    def has_subject(self, subjects: pl.Series) -> bool:
        return any(frame["subject"].is_in(subjects.implode()).any() for frame in self.frames)

    def after_removal(self, left: Batch, stray: Collection[str]) -> tuple["Annotated", Batch]:
        """Return both without the annotations of triples that are not `left`, or that the `stray` nodes have."""
        ties = self.triples
        while True:
            left = left.where(~left.has("subject", stray))
            stated = left.frame(left.has("subject", ties["subject"].unique().to_list()))
            if not (stray := ties.join(stated, COLUMNS, "anti")["node"].to_list()):
                return Annotated([ties]), left
            ties = ties.filter(~pl.col("node").is_in(stray))
