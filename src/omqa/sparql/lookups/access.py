"""The index as the access path of one query: it matches a block from the bindings so far, or says that it cannot.

Invariant: a table that it returns has each solution of the block that is compatible with one of the bindings, as often
as `View.factors` has it, and no row that this lacks. The notes are those of `View.table`. Within the access path,
DeclinedError unwinds a match that is given up; it never leaves this class.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import TypeVar
from weakref import WeakKeyDictionary

from omqa.data.adjacency import Adjacency
from omqa.deadline import Budget, DeclinedError
from omqa.errors import TooManyRowsError
from omqa.logic.graph_patterns import Aggregate, Block, Call, Path, Select, Sparql, Triple, descendants
from omqa.logic.queries import Variable, is_existential
from omqa.logic.terms import is_blank, is_literal
from omqa.logic.vocabulary import OWL_THING, TYPE
from omqa.policy import policy
from omqa.reasoner.reasoner import Notes, Reasoner
from omqa.report import count
from omqa.sparql.dataset import Graph
from omqa.sparql.frames import TRIPLE
from omqa.sparql.lookups.blocks import Blocks
from omqa.sparql.lookups.checks import is_plain
from omqa.sparql.lookups.stated import Stated
from omqa.sparql.lookups.triples import Lookups
from omqa.sparql.row_table import RowTable
from omqa.sparql.table import AnyTable
from omqa.sparql.view import View

T = TypeVar("T")

_LOOKUPS: WeakKeyDictionary[Reasoner, Lookups] = WeakKeyDictionary()
_STATED: WeakKeyDictionary[Graph, Stated] = WeakKeyDictionary()
_TYPES: WeakKeyDictionary[Reasoner, Adjacency] = WeakKeyDictionary()


def remember_types(reasoner: Reasoner, realization: Adjacency) -> None:
    """Have the index of the reasoner start from the `Index.realization` that was saved."""
    _TYPES[reasoner] = realization


class IndexAccess:
    """All matches of a query share one budget of rows. After the first that is declined, no other is tried."""

    @staticmethod
    def open(query: Sparql, view: View, notes: Notes) -> "IndexAccess | None":
        """Return None if the index cannot serve a query of this kind."""
        if not policy().look_up_rows or not (query.blocks or query.described):
            return None
        if query.definitions or not all(map(is_plain, query.triples)) or _depends_on_order(query):
            return None
        graph = view.graph()
        return None if _may_match_header(query, graph.reasoner) else IndexAccess(query, graph, notes)

    def __init__(self, query: Sparql, graph: Graph, notes: Notes) -> None:
        if graph.reasoner not in _LOOKUPS:
            _LOOKUPS[graph.reasoner] = Lookups(graph.reasoner)
            if graph.reasoner in _TYPES:
                _LOOKUPS[graph.reasoner].index.restore(_TYPES[graph.reasoner])
        self._graph, self._notes, self._lookups = graph, notes, _LOOKUPS[graph.reasoner]
        self._reads_axioms = query.w3c and not all(triple.atom for triple in query.triples)
        self._budget = Budget(policy().look_up_rows)
        self._obstacle = ""  # why the latest attempt was declined
        self._is_closed = self.has_served = False

    def end_query(self) -> None:
        self._lookups.index.end_query()

    def match(self, block: Block, bindings: AnyTable) -> RowTable | None:
        """Return the table of the block, or None if whole columns have to give it."""
        return self._serve(lambda blocks: blocks.table(block, bindings), self._reads_axioms)

    def describe(self, resources: Collection[str]) -> RowTable | None:
        """Return the triples of the resources and of the blank nodes that they lead to, or None."""
        return self._serve(lambda blocks: _description(blocks, resources), reads_axioms=True)

    def batches(
        self, block: Block, bindings: AnyTable, names: Sequence[str], wanted: int
    ) -> Iterator[tuple[RowTable, bool]]:
        """Yield the table of the block in growing parts, in the order of the terms of one variable, if one is named.

        Each part comes with whether it is the last. If the index cannot go on, the parts end before that.
        """
        most = policy().look_up_rows
        budget = Budget(min(wanted + policy().rows_beyond_limit, most))
        rows = self._attempt(lambda blocks: blocks.table(block, bindings), budget, self._reads_axioms)
        if rows is not None:
            yield self._served(rows), True
            return
        if not names or wanted > most:
            return
        budget = Budget(most)
        terms = self._attempt(lambda blocks: blocks.in_order(block, names[0]), budget, self._reads_axioms)
        size = wanted if all(triple.atom for branch in block.branches for triple in branch) else 1
        while terms is not None and size <= budget.rows and not self._is_closed:
            budget.spend(size)
            batch = RowTable(names, [(term,) for term in islice(terms, size)])
            rows = self._attempt(partial(Blocks.table, block=block, bindings=batch), budget, self._reads_axioms)
            if rows is None:
                return
            yield self._served(rows), len(batch) < size
            size *= policy().batch_growth

    def _serve(self, task: Callable[[Blocks], RowTable], reads_axioms: bool) -> RowTable | None:
        if self._is_closed:
            return None
        rows = self._attempt(task, self._budget, reads_axioms)
        if rows is None:
            self._is_closed = True
            self._notes.report.step("look-up", f"left to whole columns: {self._obstacle}")
            return None
        return self._served(rows)

    def _served(self, rows: RowTable) -> RowTable:
        self.has_served = True
        self._notes.report.step("look-up", f"{count(len(rows), 'row')} from the index", rows=len(rows))
        return rows

    def _attempt(self, task: Callable[[Blocks], T], budget: Budget, reads_axioms: bool) -> T | None:
        """Run the task and keep its notes, or return None if it is declined."""
        if reads_axioms and self._graph not in _STATED:
            _STATED[self._graph] = Stated(self._graph.stated)
        notes = Notes()
        try:
            result = task(Blocks(self._lookups, _STATED[self._graph] if reads_axioms else None, budget, notes))
        except (DeclinedError, TooManyRowsError) as error:
            self._obstacle = str(error)
            return None
        self._notes.reasons += notes.reasons
        self._notes.warnings += notes.warnings
        self._notes.unknown += notes.unknown
        return result


def _depends_on_order(query: Sparql) -> bool:
    """Tell whether the result may depend on the order of rows, which differs between access paths, or on chance."""
    for node in descendants(query.select) if query.selected is None else ():
        if isinstance(node, Select) and node.sliced and not node.order:
            return True
        if isinstance(node, Aggregate) and node.name not in ("COUNT", "MIN", "MAX"):  # sums of doubles are rounded
            return True
        if isinstance(node, Call) and (node.name == "BNODE" or not node.arguments):
            return True
    return any(is_existential(term) for subject, _, target in query.template for term in (subject, target))


def _may_match_header(query: Sparql, reasoner: Reasoner) -> bool:
    """Tell whether the query may match an annotation of an ontology with a logical property, which the index lacks."""
    return any(
        query.described
        or any(
            (predicate == name or not isinstance(predicate, str))
            and (subject == ontology or not isinstance(subject, str) or isinstance(predicate, Path))
            for subject, predicate, _ in query.triples
        )
        for ontology, name, _ in reasoner.ontology.header_annotations
    )


def _description(blocks: Blocks, resources: Collection[str]) -> RowTable:
    block = Block([(Triple(*map(Variable, TRIPLE)),)], blanks=frozenset(TRIPLE))
    subjects = {term for term in resources if not is_literal(term)}
    seen, triples = set(subjects), RowTable(TRIPLE, [])
    while True:
        rows = blocks.table(block, RowTable(TRIPLE[:1], [(term,) for term in subjects])).project(TRIPLE).rows
        triples.rows += [row for row in rows if row[1:] != (TYPE, OWL_THING)]
        subjects = {target for _, _, target in rows if target and is_blank(target)} - seen
        if not subjects:
            return triples
        seen |= subjects
