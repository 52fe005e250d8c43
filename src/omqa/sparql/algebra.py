"""The algebra around the graph patterns, by Oxigraph, over a store that holds nothing but their tables."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import Any

import polars as pl
import pyoxigraph as ox

from omqa.answer.basis import ROW, Basis, Notes
from omqa.deadline import check_time
from omqa.errors import MAX_ROWS, TooManyRowsError, UndecidedError
from omqa.formats.names import SCHEME
from omqa.formats.results import in_turtle
from omqa.logic.graph_patterns import BARE, Block, Sparql, Values
from omqa.logic.queries import Query
from omqa.logic.terms import literal
from omqa.logic.values import value_key
from omqa.progress import advance
from omqa.sparql.tables import Tables

TRIPLE = "subject", "predicate", "object"

_BATCH = 20_000


def columns_of(query: Query | Sparql) -> list[str]:
    if isinstance(query, Query):
        return list(query.variables)
    if query.selected is not None or query.form != "SELECT":
        return list(TRIPLE) if query.form == "CONSTRUCT" else query.selected or []
    return sorted(query.columns, key=query.variables.index) if query.star else query.columns


def solutions(query: Query | Sparql, basis: Basis, notes: Notes, allow_incomplete: bool = False) -> pl.DataFrame:
    """The rows in their final order, with the column ROW first. For CONSTRUCT, the triples."""
    advance("reasoning")
    if isinstance(query, Query):
        return ordered(basis.rows(query, notes))
    if (plain := query.plain) is not None:
        return ordered(basis.rows(plain, notes)).slice(query.offset, query.limit)
    tables = _tables(query, basis.extended(query.definitions), notes, allow_incomplete)
    if query.selected is not None:
        return ordered(tables[query.blocks[0]].select(ROW, *query.selected).unique()).slice(query.offset, query.limit)
    store, uses = ox.Store(), Counter(name for block in tables for name in block.variables)
    patterns = {
        block: _stored(table, str(i), uses, block.probed, store) for i, (block, table) in enumerate(tables.items())
    }
    found = store.query(" ".join(p if isinstance(p, str) else patterns[p] for p in query.pieces), base_iri=BARE)
    if isinstance(found, ox.QueryBoolean):
        rows = pl.DataFrame({ROW: [True]}).head(bool(found))
    elif isinstance(found, ox.QueryTriples):
        rows = _frame(found, TRIPLE).unique()
    else:
        stop = None if query.limit is None else query.offset + query.limit
        rows = _frame(islice(found, query.offset, stop), names := [variable.value for variable in found.variables])
        rows = rows.select(ROW, *(c if c in names else pl.lit(None, pl.String).alias(c) for c in columns_of(query)))
    rows = _as_spelt(rows, tables.values())
    notes.report.step("algebra", f"{len(rows):,} rows")
    return rows if query.ordered and query.form == "SELECT" else ordered(rows)


def ordered(rows: pl.DataFrame) -> pl.DataFrame:
    if rows.width == 2:  # a column alone needs no permutation
        return rows.with_columns(rows.to_series(1).sort())
    return rows.sort(rows.columns[1:]) if rows.width > 1 else rows


def _tables(query: Sparql, basis: Basis, notes: Notes, allow_incomplete: bool) -> dict[Block, pl.DataFrame]:
    found: dict[Block, pl.DataFrame] = {}
    for block in query.blocks:
        own = replace(notes, reasons=[])
        table = Tables(basis, own).union(block.branches)
        if own.reasons and block.needs_all:
            risk = f"{block.needs_all} over answers that may be incomplete can give wrong rows"
            if not allow_incomplete:
                why = "; ".join(dict.fromkeys(own.reasons))
                raise UndecidedError(
                    f"{risk}; pass --allow-incomplete, or allow_incomplete=True, to accept that: {why}"
                )
            own.reasons.append(risk)
        notes.reasons += own.reasons
        for other in block.context:
            values = (
                pl.DataFrame({other.variable: other.terms}, {other.variable: pl.String})
                if isinstance(other, Values)
                else found[other]
            )
            for name in set(values.columns[values.columns[0] == ROW :]) & set(table.columns):
                if not values[name].has_nulls():
                    table = table.filter(pl.col(name).is_in(values[name].implode()).fill_null(True))
        found[block] = table
    return found


def _stored(table: pl.DataFrame, name: str, uses: Counter[str], probed: bool, store: ox.Store) -> str:
    """Loads a node for each row, and returns the pattern that matches them."""
    # Under EXISTS the columns are looked up in order, so those that other patterns bind go first.
    variables = sorted((column for column in table.columns[1:] if column[0] != " "), key=lambda column: -uses[column])
    shape = pl.concat_str([pl.lit(""), *(pl.col(v).is_null().cast(pl.Int8) for v in variables)]).alias("\0shape")
    patterns = []
    for number, part in enumerate(table.with_columns(shape).partition_by("\0shape") or [table]):
        bound = [variable for variable in variables if not part[variable].has_nulls()]
        columns = {f"<c:{name}.{number}.{i}>": variable for i, variable in enumerate(bound or [None])}
        for batch in part.with_row_index("\0number").iter_slices(_BATCH):
            check_time()
            node = pl.format("<r:{}>", "\0number")
            for predicate, variable in columns.items():
                terms = batch.with_columns(_absolute(pl.col(variable))) if variable else batch
                value = in_turtle(variable) if variable else pl.lit("<r:>")
                lines = terms.select(pl.concat_str([node, pl.lit(predicate), value, pl.lit(".")]).str.join("\n"))
                store.load(lines.item(), ox.RdfFormat.N_TRIPLES, lenient=True)
        cells = [f"{predicate} {f'?{variable}' if variable else '[]'}" for predicate, variable in columns.items()]
        first, *rest = (f"?omqa_row_{name}_{number} {cell}" for cell in cells)
        in_order = first + "".join(f" LATERAL {{ {triple} }}" for triple in rest)
        patterns.append(f"{{ {in_order if probed else '[] ' + ' ; '.join(cells)} }}")
    union = f"{{ {' UNION '.join(patterns)} }}"
    # A subquery keeps the optimiser from taking the rows apart, and joining their cells in another order.
    return union if probed or not variables else f"{{ SELECT ?{' ?'.join(variables)} {union} }}"


def _absolute(term: pl.Expr) -> pl.Expr:
    return pl.when(term.str.contains(f'^(?:"|{SCHEME})')).then(term).otherwise(BARE + term).name.keep()


def _frame(found: Iterable[Any], names: Iterable[str]) -> pl.DataFrame:
    def term(node: object) -> str | None:
        if isinstance(node, ox.NamedNode):
            return node.value.removeprefix(BARE)
        if isinstance(node, ox.Literal):
            return literal(node.value, node.datatype.value, node.language)
        return None if node is None else str(node)

    schema, size, found = {ROW: pl.Boolean(), **dict.fromkeys(names, pl.String())}, 0, iter(found)
    frames = [pl.DataFrame(schema=schema)]
    while batch := [(True, *map(term, row)) for row in islice(found, _BATCH)]:
        check_time()
        frames.append(pl.DataFrame(batch, schema, orient="row"))
        if (size := size + len(batch)) > MAX_ROWS:
            raise TooManyRowsError("the answer", size, at_least=True)
    return pl.concat(frames)


def _as_spelt(rows: pl.DataFrame, tables: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """Oxigraph respells numbers and dates. Those of the data get their own spelling back."""
    for name in rows.columns[1:]:
        own = pl.concat([pl.Series(dtype=pl.String), *(table[name] for table in tables if name in table.columns)])
        typed = [column.filter(column.str.contains('(?s)^".*>$')).unique() for column in (rows[name], own)]
        if len(new := typed[0].filter(~typed[0].is_in(typed[1].implode()))) and len(own):
            spellings = {value_key(term): term for term in typed[1]}
            rows = rows.with_columns(pl.col(name).replace({term: spellings.get(value_key(term), term) for term in new}))
    return rows
