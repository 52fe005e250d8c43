"""What a reader returns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from omqa.data.arrays import Interner
from omqa.data.coded import Codes
from omqa.data.expression import Expression
from omqa.formats.annotated import Annotated, Form
from omqa.logic.axioms import Statement
from omqa.logic.terms import DEFAULT_GRAPH
from omqa.owl.model import Stated
from omqa.store.batch import COLUMNS, Batch

Triple = tuple[str, str, str]

_LOOSE_TERMS = 1 << 21  # so many may repeat between batches, however few triples there are


class NamedExpression(NamedTuple):
    """A k-expression whose values are positions in `constants` and in `properties`."""

    expression: Expression
    constants: pl.Series
    properties: list[str]

    @property
    def area(self) -> int:
        groups = self.expression.groups
        return groups.area(groups.source, groups.target)


class Rows(NamedTuple):
    """Of a database: the columns that tell them apart."""

    keys: dict[str, Codes]

    def title(self, row: int) -> str:
        """Rows count from 1."""
        keys = (f"{name} = {texts[int(numbers[row - 1])]}" for name, (texts, numbers) in self.keys.items())
        return f"the row with {', '.join(keys)}" if self.keys else f"row {row}"


@dataclass
class Document:
    """Facts and declarations are triples in every format. An RDF file also has its axioms among them."""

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
    withdrawn: tuple[pl.DataFrame, ...] = ()  # triples that leave the batches when those are next read
    is_table: bool = False
    annotated: Annotated = field(default_factory=Annotated)

    def blank(self, label: str) -> str:
        return f"_:{self.scope}.{label}"

    @property
    def triples(self) -> Batch:
        if len(self.batches) != 1 or not self.batches[0].distinct:
            self.batches = [Batch.united(self.batches)]
        if self.withdrawn:
            (kept := np.ones(len(self.batches[0]), bool))[self.batches[0].rows_of(pl.concat(self.withdrawn))["row"]] = (
                False
            )
            self.batches, self.withdrawn = [self.batches[0].where(kept)], ()
        return self.batches[0]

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

    def without(self, triples: pl.DataFrame) -> "Document":
        """It takes no pass over the triples."""
        return replace(self, withdrawn=(*self.withdrawn, triples))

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
        self.batches.append(batch)
        first, *later = self.batches
        if sum(len(one.terms) for one in later) > _LOOSE_TERMS + len(first.terms) + len(first) // 8:
            self.batches = [Batch.united(self.batches)]
