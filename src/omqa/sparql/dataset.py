"""The graphs that a query is asked of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from omqa.errors import InputError, Place
from omqa.reasoner.reasoner import Reasoner


@dataclass(frozen=True, eq=False)
class Graph:
    reasoner: Reasoner
    read: Callable[[], pl.DataFrame] = lambda: pl.DataFrame(schema=dict.fromkeys("spo", pl.String))

    @cached_property
    def stated(self) -> pl.DataFrame:
        """The triples that state its axioms, in the columns `s`, `p` and `o`."""
        return self.read()


class Dataset:
    """The base class has one graph, and has forgotten which graph each triple is from."""

    def __init__(self, union: Graph) -> None:
        self.union = union

    @property
    def names(self) -> Sequence[str]:
        """The names of the named graphs, in order."""
        raise InputError(Place("query"), "an explanation does not tell graphs apart", "Leave out GRAPH and FROM")

    def merged(self, names: frozenset[str]) -> Graph:
        """Return the triples of these graphs, with all the axioms about classes and properties."""
        return self.union

    @property
    def copies(self) -> tuple[Graph, Sequence[str]] | None:
        """Some named graphs side by side, as `copies` describes, and their names by number."""
        raise NotImplementedError
