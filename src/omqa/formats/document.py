"""What a reader returns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from omqa.data.arrays import Interner
from omqa.formats.annotated import Annotated, Form
from omqa.logic.axioms import Statement
from omqa.logic.terms import DEFAULT_GRAPH
from omqa.owl.model import Stated
from omqa.store.batch import COLUMNS, Batch
from omqa.store.delta import NewInput
from omqa.store.links import NamedExpression
from omqa.store.origin import Origin, Rows
from omqa.store.segment import Segment

Triple = tuple[str, str, str]

UPDATE = "update"  # the name of the documents that take inserted triples, and the start of their scopes

_LOOSE_TERMS = 1 << 21  # so many may repeat between batches, however few triples there are


@dataclass
class Document:
    """Facts and declarations are triples in every format. An RDF file also has its axioms among them.

    A reader collects the triples in `batches`. The store then takes them over, and the document reads its `segment`.
    """

    name: str
    scope: str  # keeps this file's blank nodes apart from those of the others
    batches: list[Batch] = field(default_factory=list)
    statements: list[Stated | Statement] = field(default_factory=list)  # the latter for what is no axiom of OWL
    prefixes: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    expression: NamedExpression | None = None
    stands_for: set[str] = field(default_factory=set)  # the imports that led to it
    rows: Rows | None = None  # if its lines are those
    form: Form | None = None  # if it is in one of OWL's own syntaxes, or in OBO
    graphs: Interner[str] = field(default_factory=lambda: Interner([DEFAULT_GRAPH]))
    segment: Segment | None = None
    is_table: bool = False
    annotated: Annotated = field(default_factory=Annotated)

    def __post_init__(self) -> None:
        assert self.segment is None or not self.batches, "only a delta changes stored triples; work on a draft"

    @property
    def is_update(self) -> bool:
        """Whether its triples come from requests, so that it names no file and its imports are not followed."""
        return self.scope.startswith(UPDATE)

    def blank(self, label: str) -> str:
        return f"_:{self.scope}.{label}"

    @property
    def triples(self) -> Batch:
        if self.segment is not None:
            return self.segment.triples
        if len(self.batches) != 1 or not self.batches[0].distinct:
            self.batches = [Batch.united(self.batches)]
        return self.batches[0]

    @property
    def position(self) -> int:
        """Where its segment is among those of the store."""
        assert self.segment is not None
        return self.segment.position

    def as_input(self) -> NewInput:
        """Return what the store is to take over."""
        return NewInput(Origin(self.name, self.rows), self.triples, self.graphs.values, self.expression)

    def attach(self, segment: Segment) -> None:
        """Let go of the triples that were collected, and read those of the segment from now on."""
        self.batches, self.segment, self.expression = [], segment, segment.expression

    def draft(self, triples: Batch | None = None) -> "Document":
        """Return a copy that is not in the store, and so may be changed. It has these triples, or else the same."""
        return replace(self, batches=[self.triples if triples is None else triples], segment=None)

    def after_deletion(self, segment: Segment) -> "Document":
        """Return it with what a delta has left of its segment."""
        if segment is self.segment:
            return self
        return replace(self, segment=segment, expression=segment.expression)

    @property
    def annotation_nodes(self) -> list[str]:
        """The blank nodes that have the annotations of its axioms, or of other annotations."""
        of_statements = (one.annotations for one in self.statements if isinstance(one, Stated))
        return [*self.annotated.triples["node"], *filter(None, of_statements)]

    def reduced(self, triples: Batch, statements: list[Stated | Statement]) -> "Document":
        """With only these."""
        if len(triples) == len(self.triples) and len(statements) == len(self.statements):
            return self
        return replace(self, batches=[triples], statements=statements)

    def add_triples(
        self, triples: Iterable[Triple], lines: Sequence[int | None] | None = None, graphs: Sequence[int] = ()
    ) -> None:
        rows = list(triples)
        columns = [pl.Series(name, [row[at] for row in rows], pl.String) for at, name in enumerate(COLUMNS)]
        batch = Batch.of(pl.DataFrame([*columns, pl.Series("line", lines or [None] * len(rows), pl.UInt32)]))
        self.add_batch(replace(batch, graphs=np.array(graphs, np.int32)) if any(graphs) else batch)

    def add_frame(self, triples: pl.LazyFrame) -> None:
        """A column `line` is kept."""
        self.add_batch(Batch.of(triples.select(*COLUMNS, pl.col("^line$")).collect()))

    def add_batch(self, batch: Batch) -> None:
        """Uniting them whenever they have doubled takes linear time, and a large file is never held as text."""
        assert self.segment is None, "only a delta changes stored triples; work on a draft"
        self.batches.append(batch)
        first, *later = self.batches
        if sum(len(one.terms) for one in later) > _LOOSE_TERMS + len(first.terms) + len(first) // 8:
            self.batches = [Batch.united(self.batches)]
