"""The solutions of a query: the certain answers to each of its blocks, and SPARQL's algebra around them."""

from omqa.data.coded import Coded
from omqa.logic.graph_patterns import Sparql
from omqa.logic.queries import Query
from omqa.progress import advance
from omqa.reasoner.reasoner import Notes
from omqa.sparql.dataset import Dataset
from omqa.sparql.rows import TRIPLE
from omqa.sparql.spellings import spelt_rows
from omqa.sparql.view import View


def columns_of(query: Query | Sparql) -> list[str]:
    if isinstance(query, Query):
        return list(query.variables)
    return list(TRIPLE) if query.gives_triples else query.select.variables


def solutions(query: Query | Sparql, dataset: Dataset, notes: Notes, allow_incomplete: bool = False) -> Coded:
    """The rows in their final order. For CONSTRUCT and DESCRIBE, the triples."""
    advance("reasoning")
    if isinstance(query, Query):
        return spelt_rows(dataset.union.reasoner, query, notes).ordered()
    notes.warnings += query.warnings
    view = View(query, dataset, notes, allow_incomplete)
    if (plain := query.plain) is not None:
        rows = spelt_rows(view.graph().reasoner, plain, notes).ordered()
    elif query.selected is not None:
        rows = view.table(query.blocks[0]).select(query.selected).ordered(once=query.select.distinct)
    else:
        rows = _evaluated(query, view, notes)
        notes.report.step("algebra", f"{len(rows):,} rows")
    return rows.take(slice(query.offset, None if query.limit is None else query.offset + query.limit))


def _evaluated(query: Sparql, view: View, notes: Notes) -> Coded:
    from omqa.sparql.describing import described
    from omqa.sparql.operators import Operators

    operators = Operators(view, query.base)
    rows = operators.select(query.select)
    if query.form == "DESCRIBE":
        return described(query.described, rows, view.graph(), notes)
    if query.form == "CONSTRUCT":
        return Coded.of(operators.constructed(query.template, rows)).ordered(once=True)
    coded = Coded.of(rows.head(1) if query.form == "ASK" else rows)
    return coded if query.select.order else coded.ordered()
