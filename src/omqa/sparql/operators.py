"""The operators of the algebra in section 18 of SPARQL 1.1 Query, over tables of either implementation.

A group is evaluated from left to right, with sideways information passing: the rows so far are handed as `bindings` to
each pattern that they will be joined with, and the index matches a block from those. Once the index has declined a
block, that one and all later ones are read from whole columns.

Invariant: the table of a pattern has a row for each solution, as often as the standard counts it, except that it may
lack those that are compatible with none of the bindings. Terms are copied as they are.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from omqa.deadline import check_time
from omqa.errors import TooManyRowsError
from omqa.logic import graph_patterns as gp
from omqa.logic.graph_patterns import Bind, Block, Branch, Call, Chain, Exists, Expression, Group, Select, Values
from omqa.logic.queries import Variable
from omqa.logic.terms import DEFAULT_GRAPH, internal, is_blank, is_literal
from omqa.policy import policy
from omqa.sparql.column_table import ColumnTable
from omqa.sparql.copies import GRAPH
from omqa.sparql.expressions import Expressions
from omqa.sparql.frames import TRIPLE
from omqa.sparql.lookups.access import IndexAccess
from omqa.sparql.row_table import RowTable
from omqa.sparql.table import GROUP, MEMBER, AnyTable, is_unit
from omqa.sparql.view import View

_NUMBER = internal("number")
_SUBJECT, _PREDICATE, _OBJECT = map(Variable, TRIPLE)
# What RDF asks of each place of a triple. An IRI passes all three.
_IS_ALLOWED = Call("!", [Call("ISLITERAL", [_SUBJECT])]), Call("ISIRI", [_PREDICATE]), Call("BOUND", [_OBJECT])


class _Scope(NamedTuple):
    """What surrounds a pattern.

    The pattern of an EXISTS is evaluated for many outer rows at once. Each has a number in the column GROUP, and every
    solution extends one of them. So is the pattern of a GRAPH for many graphs, whose names are in the column GRAPH.
    """

    outer: AnyTable
    limit: int | None = None  # on the rows of a join, if it is below that of the policy


class Operators:
    """The evaluator of one query's patterns."""

    def __init__(self, view: View, index: IndexAccess | None, base: str) -> None:
        self._view, self._index, self._expressions = view, index, Expressions(base, self._exists)
        self._table_of = ColumnTable.of if index is None else RowTable.of
        self._top = _Scope(self._table_of([], [()]))
        self._active = DEFAULT_GRAPH  # the active graph, or GRAPH for many at once
        self._tables: dict[tuple[Block | Select, str], AnyTable] = {}  # by pattern and active graph

    def assume(self, block: Block, rows: AnyTable | None) -> None:
        """Take these rows for the matches of a block in the default graph, or with None match it again."""
        if rows is None:
            self._tables.pop((block, DEFAULT_GRAPH), None)
        else:
            self._tables[block, DEFAULT_GRAPH] = rows

    def select(self, select: Select) -> AnyTable:
        """Evaluate a pattern and its solution modifiers."""
        values = None if select.values is None else self._table_of(select.values.variables, select.values.rows)
        rows = self._group(select.where, self._top, self._top.outer if values is None or select.grouped else values)
        rows = self._aggregated(rows, select) if select.grouped else rows
        rows = self._expressions.filtered(select.having, rows)
        rows = rows if values is None else rows.join(values)
        self._expressions.begin_solutions()
        for bind in select.computed:
            rows = self._extended(rows, bind)
        keys = [self._expressions.column(key, rows) for key, _ in select.order]
        rows = rows.project(select.variables)
        rows = rows.order_by(keys, [descending for _, descending in select.order]) if keys else rows
        rows = rows.distinct() if select.distinct else rows
        return rows.slice(select.offset, select.limit) if select.sliced else rows

    def construct(self, template: Branch, rows: AnyTable) -> AnyTable:
        """Fill the template with each row, and return the triples that RDF allows."""
        blanks: dict[Variable, Any] = {}

        def column(term: object) -> Any:
            assert isinstance(term, str | Variable)
            if isinstance(term, str) or not term.existential:
                return self._expressions.column(term, rows)
            if term not in blanks:
                blanks[term] = self._expressions.column(Call("BNODE", []), rows)
            return blanks[term]

        parts = []
        for triple in template:
            triples, conditions = rows.project([]), []
            for name, term, condition in zip(TRIPLE, triple, _IS_ALLOWED, strict=True):
                triples = triples.with_column(name, column(term))
                if not isinstance(term, str) or is_literal(term) or is_blank(term):
                    conditions.append(condition)
            parts.append(self._expressions.filtered(conditions, triples))
        return self._table_of(TRIPLE, []).union(parts)

    def _group(self, group: Group, scope: _Scope, bindings: AnyTable) -> AnyTable:
        rows = scope.outer
        written = set[str]()  # the variables that only the query's own terms bind so far, whose lexical forms give way
        self._expressions.begin_solutions()
        for element in group.elements:
            before = rows.names
            match element:
                case Bind():
                    rows = self._extended(rows, element)
                    written.update(name for name in rows.names if name not in before)
                    continue
                case Values():
                    rows = rows.join(self._table_of(element.variables, element.rows), scope.limit)
                    written.update(name for name in rows.names if name not in before)
                case gp.Optional(inner):
                    rows = self._left_join(rows, inner, scope)
                case gp.Minus(inner):
                    rows = _unless(rows, rows.has_compatible(self._operand(inner, scope, rows), inner.variables))
                case gp.Graph() | gp.Union() | Select() | Block():
                    known = with_filters(bindings, group.filters) if is_unit(rows) else rows
                    other = (
                        self._graph(element, scope, rows)
                        if isinstance(element, gp.Graph)
                        else self._pattern(element, scope, known)
                    )
                    rows = rows.join(other, scope.limit, from_right=written)
                    written.difference_update(other.names)
            self._expressions.begin_solutions()
        return self._expressions.filtered(group.filters, rows)

    def _pattern(self, element: gp.Union | Select | Block, scope: _Scope, bindings: AnyTable) -> AnyTable:
        if isinstance(element, gp.Union):
            first, *others = (self._operand(group, scope, bindings) for group in element.groups)
            return first.union(others)
        key = element, self._active
        if key in self._tables:
            return self._tables[key]
        if isinstance(element, Select):
            self._tables[key] = self.select(element)
            return self._tables[key]
        rows = self._index.match(element, bindings) if self._index and self._active == DEFAULT_GRAPH else None
        if rows is not None:
            return rows
        self._tables[key] = ColumnTable(self._view.table(element, self._active).frame())
        return self._tables[key]

    def _operand(self, group: Group, scope: _Scope, bindings: AnyTable) -> AnyTable:
        """Evaluate a group for rows that extend the outer ones already, so that a mere join can do without those."""
        only_joins = not group.filters and all(isinstance(e, Block | Values | Select) for e in group.elements)
        return self._group(group, self._top if only_joins else scope, bindings)

    def _graph(self, element: gp.Graph, scope: _Scope, bindings: AnyTable) -> AnyTable:
        """Evaluate GRAPH in those graphs that the bindings allow."""
        name, names, before = element.name, self._view.names, self._active
        if isinstance(name, str):
            names = self._view.only(name)
        elif name.name in bindings.names and not (bound := bindings.to_series(bindings.column(name.name))).has_nulls():
            names = sorted(set(bound.unique()).intersection(names))
        parts = []
        together = self._view.copied(names) if len(names) > policy().few_graphs else []
        try:
            if together and self._match_in_copies(element.group):
                self._active, names = GRAPH, sorted(set(names).difference(together))
                outer = scope.outer.join(ColumnTable.of([GRAPH], [(graph,) for graph in together]), scope.limit)
                parts.append(self._group(element.group, scope._replace(outer=outer), self._top.outer))
            for self._active in names:
                check_time()
                rows = self._operand(element.group, scope, self._top.outer)
                parts.append(rows.with_column(GRAPH, rows.constant(self._active)))
        finally:
            self._active = before
        rows = self._table_of([*Group([element]).variables, GRAPH], []).union(parts)
        if isinstance(name, Variable):
            graph = Variable(GRAPH)
            rows = self._expressions.filtered([Call("SAMETERM", [Call("COALESCE", [name, graph]), graph])], rows)
            rows = rows.with_column(name.name, rows.column(GRAPH))
        return rows.project([column for column in rows.names if column != GRAPH])

    def _match_in_copies(self, group: Group) -> bool:
        """Match the blocks of the group in many graphs at once, and tell whether the group can be evaluated so."""
        nodes = list(gp.descendants(group))
        if any(isinstance(node, Select | gp.Graph) for node in nodes):
            return False
        for block in nodes:
            if isinstance(block, Block) and (block, GRAPH) not in self._tables:
                if (rows := self._view.table_of_copies(block)) is None:
                    return False
                self._tables[block, GRAPH] = ColumnTable(rows.frame())
        return True

    def _extended(self, rows: AnyTable, bind: Bind) -> AnyTable:
        terms = self._expressions.column(bind.expression, rows)
        if bind.variable not in rows.names:
            return rows.with_column(bind.variable, terms)
        rows = rows.numbered(_NUMBER)  # an outer row binds the variable, so the two must agree
        return rows.join(rows.project([_NUMBER]).with_column(bind.variable, terms)).without_number(_NUMBER)

    def _left_join(self, rows: AnyTable, group: Group, scope: _Scope) -> AnyTable:
        other = self._operand(replace(group, filters=()), scope, rows)
        rows = rows.numbered(_NUMBER)

        def extended(piece: AnyTable, limit: int | None) -> AnyTable:
            return self._expressions.filtered(group.filters, piece.join(other, limit))

        parts, size = [], 0
        for part in _piecewise(extended, rows) if group.filters else [extended(rows, scope.limit)]:
            parts.append(part)
            size += len(part)
            if size > policy().max_rows:
                raise TooManyRowsError("a join of the query", size, at_least=True)
        matched = parts[0].union(parts[1:])
        return _unless(rows, rows.has_number_in(_NUMBER, matched)).union([matched]).without_number(_NUMBER)

    def _exists(self, exists: Exists, rows: AnyTable) -> Any:
        """Return the column that tells for each row whether the pattern has a solution."""
        pattern, names = exists.pattern, [name for name in (*exists.variables, GRAPH) if name in rows.names]
        rows = rows.project(names)
        if not pattern.filters and len(pattern.elements) == 1 and isinstance(pattern.elements[0], Block):
            return rows.has_compatible(self._pattern(pattern.elements[0], self._top, rows))

        def satisfied(outer: AnyTable, limit: int) -> AnyTable:
            return self._group(pattern, _Scope(outer, limit), outer).project([GROUP]).distinct()

        groups, rows = rows.partition(names)
        first, *others = _piecewise(satisfied, groups)
        return rows.has_number_in(GROUP, first.union(others))

    def _aggregated(self, rows: AnyTable, select: Select) -> AnyTable:
        """Return a row for each group, with its keys and aggregates."""
        for key in select.keys:
            rows = rows.with_column(key.variable, self._expressions.column(key.expression, rows))
        groups, rows = rows.partition(list(dict.fromkeys(key.variable for key in select.keys)))
        for name, aggregate in select.aggregates.items():
            members = rows
            if aggregate.argument is not None:
                members = rows.project([GROUP]).with_column(MEMBER, self._expressions.column(aggregate.argument, rows))
            members = members.distinct() if aggregate.distinct else members
            groups = groups.with_column(name, members.aggregate(aggregate, groups))
        return groups.without_number(GROUP)


def with_filters(bindings: AnyTable, filters: Sequence[Expression]) -> AnyTable:
    """Return the bindings, or if nothing is bound, the IRIs to which one of the filters confines a variable."""
    for condition in filters if is_unit(bindings) else ():
        match condition:
            case Chain(Variable(name), [("=", *terms)]) | Call("IN" | "SAMETERM", [Variable(name), *terms]):
                if all(isinstance(term, str) and not is_literal(term) for term in terms):
                    return RowTable([name], [(str(term),) for term in terms])
    return bindings


def _unless(rows: AnyTable, condition: Any) -> AnyTable:
    return rows.filter(rows.call("!", [condition], ""))


def _piecewise(task: Callable[[AnyTable, int], AnyTable], rows: AnyTable) -> Iterator[AnyTable]:
    """Run the task, which takes rows and a limit on its joins, on pieces that are small enough."""
    start, size = 0, len(rows)
    while True:
        try:
            result = task(rows.slice(start, size), policy().rows_at_once if size > 1 else policy().max_rows)
        except TooManyRowsError:
            if size <= 1:
                raise
            size //= 2
            continue
        yield result
        start += size
        if start >= len(rows):
            return
