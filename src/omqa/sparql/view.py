"""The dataset as one query sees it: a default graph and named ones, and the table of each block in each."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import polars as pl

from omqa import remedies
from omqa.data.coded import Coded
from omqa.errors import InconsistentError, UndecidedError
from omqa.logic.graph_patterns import Block, Sparql, is_hidden
from omqa.logic.queries import is_existential
from omqa.logic.terms import DEFAULT_GRAPH
from omqa.reasoner.reasoner import Notes
from omqa.sparql import copies
from omqa.sparql.dataset import Dataset, Graph
from omqa.sparql.definitions import with_definitions
from omqa.sparql.describing import described
from omqa.sparql.join_order import NO_CONTEXT, Context
from omqa.sparql.scans import Scans
from omqa.sparql.subqueries import along_paths


class BaseView(ABC):
    """All that the algebra asks of a dataset."""

    def __init__(self, query: Sparql, notes: Notes, allow_incomplete: bool) -> None:
        self._query, self._notes, self._allow_incomplete = query, notes, allow_incomplete
        for name in (*query.sources[0], *query.sources[1]) if query.sources else ():
            self._expect(name)

    @cached_property
    def names(self) -> Sequence[str]:
        """The names of the graphs that GRAPH ranges over."""
        sources, loaded = self._query.sources, self._loaded
        return sorted(set(sources[1]).intersection(loaded)) if sources else loaded

    def only(self, name: str) -> list[str]:
        """Return a list of this name, or an empty one if GRAPH does not range over it."""
        self._expect(name)
        return [name] if name in self.names else []

    @abstractmethod
    def factors(self, block: Block, name: str = DEFAULT_GRAPH, context: Context = NO_CONTEXT) -> list[Coded]:
        """Return whole columns, whose join has the solutions of the block in this graph.

        It may lack those that the context rules out. A hidden variable has a column only if the join needs it.
        """

    @abstractmethod
    def ignores_context(self, block: Block) -> bool:
        """Tell whether the factors of the block have all its solutions, whatever the context."""

    @abstractmethod
    def copied(self, names: Sequence[str]) -> list[str]:
        """Return those of the graphs that `factors_in_copies` covers."""

    @abstractmethod
    def factors_in_copies(self, block: Block) -> list[Coded] | None:
        """Match the block in all the copied graphs at once. Return None if each has to be asked by itself."""

    @abstractmethod
    def described(self, resources: pl.Series) -> Coded:
        """Return the triples that DESCRIBE gives."""

    @property
    @abstractmethod
    def _loaded(self) -> Sequence[str]:
        """The names of all the named graphs, in order."""

    def _sources(self, name: str) -> frozenset[str] | None:
        """Return the graphs whose union the query means by this one, or None for all."""
        if name == DEFAULT_GRAPH and self._query.sources:
            return frozenset(self._query.sources[0])
        return frozenset([name]) if name != DEFAULT_GRAPH or self._query.w3c else None

    def _risks(self, block: Block, reasons: Sequence[str]) -> list[str]:
        """Say if rows may be wrong since the block lacks some, or raise UndecidedError unless that is allowed."""
        if not (reasons and block.needs_all):
            return []
        risk = f"{block.needs_all} over answers that may be incomplete can give wrong rows"
        if not self._allow_incomplete:
            why = "; ".join(dict.fromkeys(reasons))
            raise UndecidedError(f"{risk}; {self._remedy(reasons)}: {why}")
        return [risk]

    def _remedy(self, reasons: Sequence[str]) -> str:
        return f"{remedies.ALLOW_INCOMPLETE} to accept that"

    def _expect(self, name: str) -> None:
        if name not in self._loaded:
            self._notes.warnings.append(f"no graph <{name}> was loaded, and omqa fetches nothing")


class View(BaseView):
    """The view in which a block has its certain solutions."""

    def __init__(self, query: Sparql, dataset: Dataset, notes: Notes, allow_incomplete: bool) -> None:
        self._dataset = dataset
        super().__init__(query, notes, allow_incomplete)

    @property
    def _loaded(self) -> Sequence[str]:
        return self._dataset.names

    def _remedy(self, reasons: Sequence[str]) -> str:
        reasoner, remedy = self._dataset.union.reasoner, super()._remedy(reasons)
        if reasoner.ontology.left_out is None and not set(reasons).isdisjoint(reasoner.clausal.reasons):
            return f"{remedies.IGNORE_UNSUPPORTED} to leave out the axioms at fault, or {remedy}"
        return remedy

    def graph(self, name: str = DEFAULT_GRAPH) -> Graph:
        names = self._sources(name)
        return self._dataset.union if names is None else self._dataset.merged(names)

    def described(self, resources: pl.Series) -> Coded:
        return described(resources, self.graph(), self._notes)

    def factors(self, block: Block, name: str = DEFAULT_GRAPH, context: Context = NO_CONTEXT) -> list[Coded]:
        if name != DEFAULT_GRAPH and block.branches == [()]:
            return [Coded(1, {})]
        notes = replace(self._notes, reasons=[])
        try:
            graph = self.graph(name)
            reasoner, stated = with_definitions(graph.reasoner, self._query, notes), self._query.w3c
            scans = Scans(reasoner, notes, block.blanks, graph.stated if stated else None)
            if block.counted:
                factors = scans.counted(block.branches, block.standard, context)
            else:
                factors = scans.factors(block.branches, context)
        except InconsistentError:
            if name == DEFAULT_GRAPH:
                raise
            raise InconsistentError(f"the ontology and the graph <{name}> have no model") from None
        self._notes.reasons += [*notes.reasons, *self._risks(block, notes.reasons)]
        return without_hidden(factors)

    def ignores_context(self, block: Block) -> bool:
        first, *others = block.branches
        counts_blanks = block.standard and any(is_existential(term) for triple in first for term in triple)
        is_plain = not others and not counts_blanks and all(triple.atom for triple in first)
        return is_plain and not along_paths(first, self._dataset.union.reasoner)

    def copied(self, names: Sequence[str]) -> list[str]:
        both = None if self._query.definitions else self._dataset.copies
        return sorted(set(names).intersection(both[1])) if both else []

    def factors_in_copies(self, block: Block) -> list[Coded] | None:
        if block.branches == [()]:
            return [Coded(1, {})]
        if not self._dataset.copies or not copies.is_by_triples(block):
            return None
        (graph, names), notes = self._dataset.copies, replace(self._notes, reasons=[])
        scans = Scans(graph.reasoner, notes, block.blanks, graph.stated if self._query.w3c else None)
        try:
            factors = list(map(scans.without_blanks, copies.in_each(block, scans, names)))
        except InconsistentError:
            return None
        if set(notes.reasons) - set(self._dataset.union.reasoner.clausal.reasons) or (
            notes.reasons and block.needs_all
        ):
            return None
        self._notes.reasons += notes.reasons
        return without_hidden(factors)


def without_hidden(factors: list[Coded]) -> list[Coded]:
    uses = Counter(name for table in factors for name in table.columns)
    return [
        table.select([name for name in table.columns if uses[name] > 1 or not is_hidden(name)]) for table in factors
    ]
