"""The operators of SPARQL's algebra, over the tables of the blocks.

Invariant: a frame has a row for each solution, as often as the standard counts it, and terms are copied as they are.
The pattern of an EXISTS is evaluated for many rows around it at once: those are `given`, each with a number, and every
solution of the pattern extends one of them. So is that of a GRAPH for many graphs, whose names are in the column GRAPH.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from omqa.deadline import check_time
from omqa.errors import TooManyRowsError
from omqa.logic import graph_patterns as gp
from omqa.logic.graph_patterns import Bind, Block, Branch, Exists, Group, Select, Values
from omqa.logic.queries import Term, Variable
from omqa.logic.terms import DEFAULT_GRAPH
from omqa.policy import policy
from omqa.reasoner.reasoner import ROW
from omqa.sparql import columns as co
from omqa.sparql.aggregates import grouped
from omqa.sparql.comparison import ranks
from omqa.sparql.copies import GRAPH, OneByOneError
from omqa.sparql.expressions import Expressions
from omqa.sparql.rows import TRIPLE, UNIT, fitting, joined, projected
from omqa.sparql.view import View

_GIVEN, _NUMBER = "\0given", "\0number"
_FEW_GRAPHS = 4  # so many are asked one by one
_ROWS_AT_ONCE = 4_000_000  # in a join that is only made to be filtered


class _Scope(NamedTuple):
    given: pl.DataFrame = UNIT
    limit: int | None = None  # on the rows of a join, if it is below that of the policy


class Operators:
    def __init__(self, view: View, base: str) -> None:
        self._view, self._expressions, self._active = view, Expressions(base, self._exists), DEFAULT_GRAPH
        self._tables: dict[tuple[Block | Select, str], pl.DataFrame] = {}  # by graph

    def select(self, select: Select) -> pl.DataFrame:
        rows = self._group(select.where, _Scope())
        rows = grouped(rows, select, self._expressions) if select.grouped else rows
        rows = self._expressions.filtered(select.having, rows)
        rows = joined(rows, _frame(select.values)) if select.values else rows
        self._expressions.begin_solutions()
        for bind in select.computed:
            rows = self._bound(rows, bind)
        keys = [pl.lit(ranks(self._expressions.terms(key, rows))) for key, _ in select.order]
        rows = projected(rows, select.variables)
        if keys:  # ties are broken by the terms, so that runs repeat
            descending = [*(way for _, way in select.order), *(False for _ in select.variables)]
            rows = rows.sort(*keys, *select.variables, descending=descending, nulls_last=descending)
        rows = rows.unique(maintain_order=True) if select.distinct else rows
        return rows.slice(min(select.offset, len(rows)), None if select.limit is None else min(select.limit, len(rows)))

    def constructed(self, template: Branch, rows: pl.DataFrame) -> pl.DataFrame:
        """The triples that RDF allows."""
        blanks: dict[Term, pl.Series] = {}

        def column(term: Term | gp.Path | gp.Template) -> pl.Series:
            assert not isinstance(term, gp.Path | gp.Template)
            if not isinstance(term, Variable) or not term.existential:
                return self._expressions.terms(term, rows)
            if term not in blanks:
                blanks[term] = self._expressions.blank_nodes(len(rows))
            return blanks[term]

        found = [projected(UNIT.clear(), TRIPLE)]
        for triple in template:
            own = pl.DataFrame({ROW: rows[ROW], **dict(zip(TRIPLE, map(column, triple), strict=True))})
            found.append(own.filter(~co.is_literal(own["subject"]) & co.is_iri(own["predicate"])).drop_nulls())
        return pl.concat(found)

    def _group(self, group: Group, scope: _Scope) -> pl.DataFrame:
        rows, written = scope.given, set[str]()  # the variables that so far only the query's own terms bind
        self._expressions.begin_solutions()
        for element in group.elements:
            before = set(rows.columns)
            match element:
                case Bind():
                    rows = self._bound(rows, element)
                    written |= set(rows.columns) - before
                    continue
                case Values():
                    rows = joined(rows, _frame(element), scope.limit)
                    written |= set(rows.columns) - before
                case gp.Optional(inner):
                    rows = self._optional(rows, inner, scope)
                case gp.Minus(inner):
                    rows = rows.filter(~fitting(rows, self._operand(inner, scope), inner.variables))
                case _:
                    other = (
                        self._in_graphs(element, rows, scope)
                        if isinstance(element, gp.Graph)
                        else self._table(element, scope)
                    )
                    rows = joined(rows, other, scope.limit, from_right=written)
                    written -= set(other.columns)
            self._expressions.begin_solutions()
        return self._expressions.filtered(group.filters, rows)

    def _table(self, element: Block | Select | gp.Union, scope: _Scope) -> pl.DataFrame:
        if isinstance(element, gp.Union):
            return pl.concat([self._operand(group, scope) for group in element.groups], how="diagonal")
        if (key := (element, self._active)) not in self._tables:
            if isinstance(element, Block):
                self._tables[key] = self._view.table(element, self._active).frame()
            elif self._active == GRAPH:
                raise OneByOneError
            else:
                self._tables[key] = self.select(element)
        return self._tables[key]

    def _in_graphs(self, element: gp.Graph, rows: pl.DataFrame, scope: _Scope) -> pl.DataFrame:
        """Only in those that the rows so far allow."""
        name, names, before = element.name, self._view.names, self._active
        if before == GRAPH:
            raise OneByOneError
        if isinstance(name, str):
            names = self._view.only(name)
        elif name.name in rows.columns and not rows[name.name].has_nulls():
            names = sorted(set(rows[name.name].unique()).intersection(names))
        found = [projected(UNIT.clear(), [*Group([element]).variables, GRAPH])]
        try:
            if len(names) > _FEW_GRAPHS and (together := self._view.copied(names)):
                with suppress(OneByOneError):
                    self._active, given = (
                        GRAPH,
                        joined(scope.given, pl.DataFrame({ROW: True, GRAPH: together}), scope.limit),
                    )
                    found.append(self._group(element.group, scope._replace(given=given)))
                    names = sorted(set(names).difference(together))
            for self._active in names:
                check_time()
                found.append(self._operand(element.group, scope).with_columns(pl.lit(self._active).alias(GRAPH)))
        finally:
            self._active = before
        rows = pl.concat(found, how="diagonal")
        if isinstance(name, Variable):
            rows = rows.filter(pl.col(name.name).fill_null(pl.col(GRAPH)) == pl.col(GRAPH))
            rows = rows.with_columns(pl.col(GRAPH).alias(name.name))
        return rows.drop(GRAPH)

    def _operand(self, group: Group, scope: _Scope) -> pl.DataFrame:
        """For rows that extend the given ones already, so that a mere join need not be given them again."""
        only_joins = not group.filters and all(isinstance(e, Block | Values | Select) for e in group.elements)
        return self._group(group, _Scope() if only_joins else scope)

    def _bound(self, rows: pl.DataFrame, bind: Bind) -> pl.DataFrame:
        terms = self._expressions.terms(bind.expression, rows).alias(bind.variable)
        if bind.variable not in rows.columns:
            return rows.with_columns(terms)
        numbered = rows.with_row_index(_NUMBER)  # the variable is given, so the two must agree
        return joined(numbered, numbered.select(_NUMBER, terms)).drop(_NUMBER)

    def _optional(self, rows: pl.DataFrame, group: Group, scope: _Scope) -> pl.DataFrame:
        other, rows = self._operand(replace(group, filters=()), scope), rows.with_row_index(_NUMBER)

        def extended(some: pl.DataFrame, limit: int | None) -> pl.DataFrame:
            return self._expressions.filtered(group.filters, joined(some, other, limit))

        found, size = [], 0
        for part in _piecewise(extended, rows) if group.filters else [extended(rows, scope.limit)]:
            found.append(part)
            if (size := size + len(part)) > policy().max_rows:
                raise TooManyRowsError("a join of the query", size, at_least=True)
        matched = pl.concat(found)
        alone = rows.join(matched, on=_NUMBER, how="anti")
        return pl.concat([alone, matched], how="diagonal").sort(_NUMBER, maintain_order=True).drop(_NUMBER)

    def _exists(self, exists: Exists, rows: pl.DataFrame) -> pl.Series:
        around = rows.select(ROW, *(name for name in (*exists.variables, GRAPH) if name in rows.columns))
        pattern = exists.pattern
        if not pattern.filters and len(pattern.elements) == 1 and isinstance(pattern.elements[0], Block):
            return fitting(around, self._table(pattern.elements[0], _Scope()))
        given = around.unique().with_row_index(_GIVEN)
        found = _piecewise(lambda some, limit: self._group(pattern, _Scope(some, limit)).select(_GIVEN).unique(), given)
        numbers = around.join(given, on=around.columns, nulls_equal=True, maintain_order="left")[_GIVEN]
        return numbers.is_in(pl.concat(found)[_GIVEN].implode())


def _frame(values: Values) -> pl.DataFrame:
    schema = {ROW: pl.Boolean(), **dict.fromkeys(values.variables, pl.String())}
    return pl.DataFrame([(True, *row) for row in values.rows], schema, orient="row")


def _piecewise(task: Callable[[pl.DataFrame, int], pl.DataFrame], rows: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """The task, which takes rows and a limit on its joins, on pieces that are small enough."""
    start, size = 0, len(rows)
    while True:
        try:
            found = task(rows.slice(start, size), _ROWS_AT_ONCE if size > 1 else policy().max_rows)
        except TooManyRowsError:
            if size <= 1:
                raise
            size //= 2
            continue
        yield found
        if (start := start + size) >= len(rows):
            return
