"""Which axiom each blank node annotates, for OWL's own syntaxes and OBO. In RDF, owl:annotatedSource says that."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import polars as pl

from omqa.logic.axioms import Axiom
from omqa.store.batch import COLUMNS, Batch

_SCHEMA = dict.fromkeys(("node", *COLUMNS), pl.String)


@dataclass
class Annotated:
    """An annotation of an annotation is tied to the triple of that one."""

    frames: list[pl.DataFrame] = field(default_factory=list)  # for what became a triple: its `node` and the COLUMNS
    axioms: dict[str, tuple[Axiom, ...]] = field(default_factory=dict)  # for the rest: what it became

    def add(self, rows: list[tuple[str, str, str, str]]) -> None:
        if rows:
            self.frames.append(pl.DataFrame(rows, _SCHEMA, orient="row"))

    @property
    def triples(self) -> pl.DataFrame:
        return pl.concat([pl.DataFrame(schema=_SCHEMA), *self.frames])

    @property
    def nodes(self) -> list[str]:
        return [*self.triples["node"], *self.axioms]

    def has_subject(self, subjects: pl.Series) -> bool:
        return any(frame["subject"].is_in(subjects.implode()).any() for frame in self.frames)

    def after_removal(self, left: Batch, is_removed: Callable[[Iterable[Axiom]], bool]) -> tuple["Annotated", Batch]:
        """Both without the annotations of triples that are not `left`, and of the axioms that are removed."""
        axioms = {node: group for node, group in self.axioms.items() if not is_removed(group)}
        ties, stray = self.triples, list(self.axioms.keys() - axioms.keys())
        while True:
            left = left.where(~left.has("subject", stray))
            stated = left.frame(left.has("subject", ties["subject"].unique().to_list()))
            if not (stray := ties.join(stated, COLUMNS, "anti")["node"].to_list()):
                return Annotated([ties], axioms), left
            ties = ties.filter(~pl.col("node").is_in(stray))
