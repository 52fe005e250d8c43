"""Tries a query by look-ups, within a budget of rows.

Invariant: if it is not declined, the rows, their order and the notes are those of `solutions`. For a LIMIT, the terms
of the first column are taken in order, so the rows that are found first are the first of the sorted result.
"""

from contextlib import suppress
from itertools import islice
from weakref import WeakKeyDictionary

from omqa.data.listed import Listed
from omqa.deadline import Budget, DeclinedError
from omqa.errors import TooManyRowsError
from omqa.logic.graph_patterns import Block, Path, Sparql, Triple
from omqa.logic.queries import Variable
from omqa.logic.terms import is_blank, is_literal
from omqa.logic.vocabulary import OWL_THING, TYPE
from omqa.reasoner.reasoner import Notes, Reasoner
from omqa.sparql.dataset import Dataset, Graph
from omqa.sparql.rows import TRIPLE
from omqa.sparql.selective.blocks import Blocks
from omqa.sparql.selective.checks import is_plain
from omqa.sparql.selective.groups import Groups
from omqa.sparql.selective.stated import Stated
from omqa.sparql.selective.triples import Lookups
from omqa.sparql.view import View

BUDGET = 20_000  # rows, which take about as long as the least that the columns take on a million facts
_BEYOND_THE_LIMIT = 50  # rows that are not worth avoiding
_GROWTH = 3

_LOOKUPS: WeakKeyDictionary[Reasoner, Lookups] = WeakKeyDictionary()
_STATED: WeakKeyDictionary[Graph, Stated] = WeakKeyDictionary()


def looked_up(query: Sparql, dataset: Dataset, notes: Notes) -> Listed | None:
    """As `solutions`, or None."""
    if query.definitions or not all(map(is_plain, query.triples)) or not (query.blocks or query.described):
        return None
    own = Notes(warnings=list(query.warnings))
    graph = View(query, dataset, own, False).graph()
    if _may_match_header(query, graph.reasoner):
        return None
    if (lookups := _LOOKUPS.get(graph.reasoner)) is None:
        lookups = _LOOKUPS[graph.reasoner] = Lookups(graph.reasoner)
    try:
        table = _Attempt(query, graph, lookups, own).rows()
    except (DeclinedError, TooManyRowsError):
        return None
    finally:
        lookups.index.end_query()
    notes.reasons += own.reasons
    notes.warnings += own.warnings
    notes.unknown += own.unknown
    return Listed(table.names, table.rows[query.offset :][: query.limit])


def _may_match_header(query: Sparql, reasoner: Reasoner) -> bool:
    """The index lacks the annotations of an ontology that have a logical property."""
    return any(
        query.described
        or any(
            (predicate == name or not isinstance(predicate, str))
            and (subject == ontology or not isinstance(subject, str) or isinstance(predicate, Path))
            for subject, predicate, _ in query.triples
        )
        for ontology, name, _ in reasoner.ontology.header_annotations
    )


class _Attempt:
    def __init__(self, query: Sparql, graph: Graph, lookups: Lookups, notes: Notes) -> None:
        self._query, self._graph, self._lookups, self._notes = query, graph, lookups, notes
        self._budget = Budget(BUDGET)
        reads_axioms = query.w3c and not all(triple.atom for triple in query.triples)
        self._blocks = self._blocks_with(reads_axioms)
        self._groups = Groups(self._blocks, query.base, self._budget)

    def _blocks_with(self, stated: bool) -> Blocks:
        if stated and self._graph not in _STATED:
            _STATED[self._graph] = Stated(self._graph.stated)
        return Blocks(self._lookups, _STATED[self._graph] if stated else None, self._budget, self._notes)

    def rows(self) -> Listed:
        query, select = self._query, self._query.select
        if query.form == "ASK" or query.limit is not None:
            table = self._first(1 if query.form == "ASK" else query.offset + (query.limit or 0))
        else:
            table = self._groups.select(select)
        if query.gives_triples:
            return (self._described if query.form == "DESCRIBE" else self._constructed)(table).distinct().ordered()
        table = Listed(table.names, table.rows[:1]) if query.form == "ASK" else table
        return table if select.order else table.ordered()

    def _first(self, wanted: int) -> Listed:
        """At least so many of the first rows, if there are."""
        select = self._query.select
        block = next(iter(select.where.elements), None)
        if isinstance(block, Block) and not (select.order or select.grouped or select.sliced or select.values):
            self._budget.rows = min(wanted + _BEYOND_THE_LIMIT, BUDGET)
            with suppress(DeclinedError):
                return self._groups.select(select)
            self._budget.rows = BUDGET
            with suppress(DeclinedError):
                return self._in_order(block, wanted)
            self._budget.rows = BUDGET
        return self._groups.select(select)

    def _in_order(self, block: Block, wanted: int) -> Listed:
        select = self._query.select
        names = select.variables if self._query.form == "SELECT" else block.variables
        if not names or wanted > BUDGET:
            raise DeclinedError
        terms, found = self._blocks.in_order(block, names[0]), Listed(select.variables, [])
        size = wanted if all(triple.atom for branch in block.branches for triple in branch) else 1
        while True:
            self._budget.spend(size)
            batch = list(islice(terms, size))
            found.rows.extend(self._groups.select(select, Listed(names[:1], [(term,) for term in batch])).rows)
            if len(found.rows) >= wanted or len(batch) < size:
                return found
            size *= _GROWTH

    def _constructed(self, table: Listed) -> Listed:
        found = []
        for triple in self._query.template:
            if any(isinstance(term, Variable) and term.existential for term in triple):
                raise DeclinedError  # the new nodes are numbered by their rows
            columns = (table.column(t.name) if isinstance(t, Variable) else [str(t)] * len(table.rows) for t in triple)
            for s, p, o in zip(*columns, strict=True):
                if s is not None and p is not None and o is not None:
                    found += [] if is_literal(s) or is_literal(p) or is_blank(p) else [(s, p, o)]
        return Listed(TRIPLE, list(found))

    def _described(self, table: Listed) -> Listed:
        columns = (table.column(term.name) if isinstance(term, Variable) else [term] for term in self._query.described)
        new = {term for column in columns for term in column if term is not None and not is_literal(term)}
        block = Block([(Triple(*map(Variable, TRIPLE)),)], blanks=frozenset(TRIPLE))
        blocks, seen, found = self._blocks_with(stated=True), set(new), Listed(TRIPLE, [])
        while True:
            rows = blocks.table(block, Listed(TRIPLE[:1], [(term,) for term in new])).select(TRIPLE).rows
            found.rows.extend(row for row in rows if row[1:] != (TYPE, OWL_THING))
            if not (new := {target for _, _, target in rows if target and is_blank(target)} - seen):
                return found
            seen |= new
