"""The solutions of a query: the certain answers to each of its blocks, and SPARQL's algebra around them."""

from typing import TYPE_CHECKING

from omqa.data.coded import Coded
from omqa.data.listed import Listed
from omqa.logic.graph_patterns import Sparql
from omqa.logic.queries import Query, Variable
from omqa.policy import policy
from omqa.progress import advance
from omqa.reasoner.reasoner import Notes
from omqa.sparql.coded_rows import whole
from omqa.sparql.dataset import Dataset
from omqa.sparql.frames import TRIPLE
from omqa.sparql.lexical_forms import rows_as_stated
from omqa.sparql.subqueries import along_paths
from omqa.sparql.view import View

if TYPE_CHECKING:
    from omqa.sparql.lookups.access import IndexAccess


def columns_of(query: Query | Sparql) -> list[str]:
    if isinstance(query, Query):
        return list(query.variables)
    return list(TRIPLE) if query.gives_triples else query.select.variables


def solutions(query: Query | Sparql, dataset: Dataset, notes: Notes, allow_incomplete: bool = False) -> Coded:
    """Return the rows in their final order, from whole columns. Those of CONSTRUCT and DESCRIBE are triples."""
    advance("reasoning")
    if isinstance(query, Query):
        return rows_as_stated(dataset.union.reasoner, query, notes).ordered()
    notes.warnings += query.warnings
    rows = _evaluated(query, View(query, dataset, notes, allow_incomplete), None, notes)
    assert isinstance(rows, Coded)
    return rows


def indexed_solutions(query: Query | Sparql, dataset: Dataset, notes: Notes, allow_incomplete: bool) -> Coded | Listed:
    """Return what `solutions` does, by look-ups in the index wherever those serve."""
    if isinstance(query, Query) or notes.engine != "auto":
        return solutions(query, dataset, notes, allow_incomplete)
    from omqa.sparql.lookups.access import IndexAccess

    advance("reasoning")
    notes.warnings += query.warnings
    view = View(query, dataset, notes, allow_incomplete)
    index = IndexAccess.open(query, view, notes)
    try:
        rows = _evaluated(query, view, index, notes)
    finally:
        if index:
            index.end_query()
    if policy().check_look_ups and index and index.has_served:
        expected_notes = Notes()
        expected = solutions(query, dataset, expected_notes, allow_incomplete)
        has_variables = any(isinstance(triple.predicate, Variable) for triple in query.triples)
        if query.selected is None and (has_variables or along_paths(query.triples, view.graph().reasoner)):
            # Whole columns say nothing of the properties and paths that the context rules out.
            expected_notes.warnings += notes.warnings
            expected_notes.unknown += notes.unknown
        assert _outcome(rows, notes) == _outcome(expected, expected_notes), "look-ups and whole columns disagree"
    return rows


def _outcome(rows: Coded | Listed, notes: Notes) -> object:
    frame = (rows.coded() if isinstance(rows, Listed) else rows).frame()
    return frame.columns, frame.rows(), set(notes.reasons), set(notes.warnings), set(notes.unknown)


def _evaluated(query: Sparql, view: View, index: "IndexAccess | None", notes: Notes) -> Coded | Listed:
    rows = None
    if index or query.selected is None:
        from omqa.sparql.forms import evaluated

        rows = evaluated(query, view, index, notes)
    if rows is None:
        rows = _single_block(query, view, notes)
    return rows.take(slice(query.offset, None if query.limit is None else query.offset + query.limit))


def _single_block(query: Sparql, view: View, notes: Notes) -> Coded:
    """Answer a query that only projects one block. Its terms stay numbers, and the reasoner projects if it can."""
    assert query.selected is not None
    if (plain := query.plain) is not None:
        return rows_as_stated(view.graph().reasoner, plain, notes).ordered()
    return whole(view.factors(query.blocks[0])).select(query.selected).ordered(once=query.select.distinct)
