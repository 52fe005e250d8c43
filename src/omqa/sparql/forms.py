"""The query forms SELECT, ASK, CONSTRUCT and DESCRIBE, and early termination for LIMIT and ASK."""

import polars as pl

from omqa.data.coded import Coded
from omqa.data.listed import Listed
from omqa.logic.graph_patterns import Block, Sparql
from omqa.logic.queries import Variable
from omqa.reasoner.reasoner import Notes
from omqa.report import count
from omqa.sparql.join_order import NO_CONTEXT
from omqa.sparql.lookups.access import IndexAccess
from omqa.sparql.operators import Operators, with_filters
from omqa.sparql.row_table import UNIT
from omqa.sparql.table import AnyTable
from omqa.sparql.view import BaseView


def evaluated(query: Sparql, view: BaseView, index: IndexAccess | None, notes: Notes) -> Coded | Listed | None:
    """Return the rows in their final order, at least as far as the outermost OFFSET and LIMIT reach.

    Return None if the query only projects one block and the index cannot match that, since it then needs no algebra.
    """
    operators = Operators(view, index, query.base)
    rows = _first_rows(query, operators, index) if index else None
    if rows is None:
        if query.selected is not None:
            matches = index.match(query.blocks[0], UNIT) if index else None
            if matches is None:
                return None
            operators.assume(query.blocks[0], matches)
        rows = operators.select(query.select)
    if query.form == "CONSTRUCT":
        rows = operators.construct(query.template, rows)
    elif query.form == "ASK":
        rows = rows.slice(0, 1)
    stored = _description(query, rows, view, index) if query.form == "DESCRIBE" else rows.stored()
    if query.gives_triples or not query.select.order:
        stored = stored.ordered(once=query.gives_triples)
    notes.report.step("algebra", count(stored.size, "row"), rows=stored.size)
    return stored


def _first_rows(query: Sparql, operators: Operators, index: IndexAccess) -> AnyTable | None:
    """Return at least the rows that a LIMIT or an ASK needs, or None if all rows have to be found.

    A result is sorted by its first column. So the first block is matched in batches, in the order of that variable's
    terms, and the rows of each batch come before those of all later ones.
    """
    select = query.select
    block = next(iter(select.where.elements), None)
    wanted = 1 if query.form == "ASK" else None if query.limit is None else query.offset + query.limit
    has_modifiers = select.order or select.grouped or select.sliced or select.values
    if wanted is None or has_modifiers or not isinstance(block, Block):
        return None
    names = select.variables if query.form == "SELECT" else block.variables
    parts = []
    confined = with_filters(NO_CONTEXT, select.where.filters).narrowest(block.variables)
    for matches, is_last in index.batches(block, UNIT if confined is None else confined, names[:1], wanted):
        operators.assume(block, matches)
        parts.append(operators.select(select))
        if is_last or sum(map(len, parts)) >= wanted:
            return parts[0].union(parts[1:])
    operators.assume(block, None)
    return None


def _description(query: Sparql, rows: AnyTable, view: BaseView, index: IndexAccess | None) -> Coded | Listed:
    resources = {term for term in query.described if isinstance(term, str)}
    for variable in query.described:
        if isinstance(variable, Variable):
            terms = rows.project([variable.name]).distinct().column(variable.name)
            resources.update(term for term in terms if term is not None)
    triples = index.describe(resources) if index else None
    if triples is None:
        return view.described(pl.Series(list(resources), dtype=pl.String))
    return triples.stored()
