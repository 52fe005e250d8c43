"""The solutions of a query: the certain answers to each of its blocks, and SPARQL's algebra around them."""

from dataclasses import replace

import polars as pl

from omqa.answer.reasoner import Notes, Reasoner
from omqa.errors import UndecidedError
from omqa.logic.graph_patterns import Block, Sparql, is_hidden
from omqa.logic.queries import Query
from omqa.progress import advance
from omqa.sparql.definitions import with_definitions
from omqa.sparql.rows import TRIPLE, projected
from omqa.sparql.spellings import spelt_rows
from omqa.sparql.tables import Tables


def columns_of(query: Query | Sparql) -> list[str]:
    if isinstance(query, Query):
        return list(query.variables)
    return list(TRIPLE) if query.form == "CONSTRUCT" else query.select.variables


def solutions(query: Query | Sparql, reasoner: Reasoner, notes: Notes, allow_incomplete: bool = False) -> pl.DataFrame:
    """The rows in their final order, with the column ROW first. For CONSTRUCT, the triples."""
    advance("reasoning")
    if isinstance(query, Query):
        return ordered(spelt_rows(reasoner, query, notes))
    notes.warnings += query.warnings
    if (plain := query.plain) is not None:
        rows = ordered(spelt_rows(reasoner, plain, notes))
    else:
        reasoner = with_definitions(reasoner, query, notes)
        tables = {block: _table(block, reasoner, notes, allow_incomplete) for block in query.blocks}
        if query.selected is not None:
            rows = ordered(projected(tables[query.blocks[0]], query.selected).unique())
        else:
            rows = _evaluated(query, tables)
            notes.report.step("algebra", f"{len(rows):,} rows")
    return rows.slice(min(query.offset, len(rows)), None if query.limit is None else min(query.limit, len(rows)))


def ordered(rows: pl.DataFrame) -> pl.DataFrame:
    if rows.width == 2:  # a column alone needs no permutation
        return rows.with_columns(rows.to_series(1).sort())
    return rows.sort(rows.columns[1:]) if rows.width > 1 else rows


def _evaluated(query: Sparql, tables: dict[Block, pl.DataFrame]) -> pl.DataFrame:
    from omqa.sparql.operators import Operators

    operators = Operators(tables, query.base)
    rows = operators.select(query.select)
    if query.form == "CONSTRUCT":
        return ordered(operators.constructed(query.template, rows))
    return rows.head(1) if query.form == "ASK" else rows if query.select.order else ordered(rows)


def _table(block: Block, reasoner: Reasoner, notes: Notes, allow_incomplete: bool) -> pl.DataFrame:
    own = replace(notes, reasons=[])
    tables = Tables(reasoner, own)
    table = tables.counted(block.branches) if block.counted else tables.union(block.branches)
    if own.reasons and block.needs_all:
        risk = f"{block.needs_all} over answers that may be incomplete can give wrong rows"
        if not allow_incomplete:
            why = "; ".join(dict.fromkeys(own.reasons))
            raise UndecidedError(f"{risk}; pass --allow-incomplete, or allow_incomplete=True, to accept that: {why}")
        own.reasons.append(risk)
    notes.reasons += own.reasons
    return table.select(name for name in table.columns if not is_hidden(name))
