"""The solutions of a query: the certain answers to each of its blocks, and SPARQL's algebra around them."""

from dataclasses import replace

from omqa.answer.reasoner import Notes, Reasoner
from omqa.data.coded import Coded
from omqa.errors import UndecidedError
from omqa.logic.graph_patterns import Block, Sparql, is_hidden
from omqa.logic.queries import Query
from omqa.progress import advance
from omqa.sparql.definitions import with_definitions
from omqa.sparql.rows import TRIPLE
from omqa.sparql.spellings import spelt_rows
from omqa.sparql.tables import Tables


def columns_of(query: Query | Sparql) -> list[str]:
    if isinstance(query, Query):
        return list(query.variables)
    return list(TRIPLE) if query.form == "CONSTRUCT" else query.select.variables


def solutions(query: Query | Sparql, reasoner: Reasoner, notes: Notes, allow_incomplete: bool = False) -> Coded:
    """The rows in their final order. For CONSTRUCT, the triples."""
    advance("reasoning")
    if isinstance(query, Query):
        return spelt_rows(reasoner, query, notes).ordered()
    notes.warnings += query.warnings
    if (plain := query.plain) is not None:
        rows = spelt_rows(reasoner, plain, notes).ordered()
    else:
        reasoner = with_definitions(reasoner, query, notes)
        tables = {block: _table(block, reasoner, notes, allow_incomplete) for block in query.blocks}
        if query.selected is not None:
            rows = tables[query.blocks[0]].select(query.selected).ordered(once=True)
        else:
            rows = _evaluated(query, tables)
            notes.report.step("algebra", f"{len(rows):,} rows")
    return rows.take(slice(query.offset, None if query.limit is None else query.offset + query.limit))


def _evaluated(query: Sparql, tables: dict[Block, Coded]) -> Coded:
    from omqa.sparql.operators import Operators

    operators = Operators({block: table.frame() for block, table in tables.items()}, query.base)
    rows = operators.select(query.select)
    if query.form == "CONSTRUCT":
        return Coded.of(operators.constructed(query.template, rows)).ordered(once=True)
    coded = Coded.of(rows.head(1) if query.form == "ASK" else rows)
    return coded if query.select.order else coded.ordered()


def _table(block: Block, reasoner: Reasoner, notes: Notes, allow_incomplete: bool) -> Coded:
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
    return table.select([name for name in table.columns if not is_hidden(name)])
