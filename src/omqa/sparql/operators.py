"""The operators of the algebra in section 18 of SPARQL 1.1 Query, over tables of either implementation.

The operands of a group's joins are evaluated in the order of `outline`, and joined in that of `join_order`. OPTIONAL,
MINUS, BIND and FILTER apply to just the factors whose variables they read. With sideways information passing, each
pattern is given the tables so far as its context, from which the index matches a block, and a path starts. Once the
index has declined a block, that one and all later ones are read from whole columns.

Invariant: the table of a pattern has a row for each solution, as often as the standard counts it, except that it may
lack those that its context rules out. Terms are copied as they are.
"""

from collections import Counter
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
from omqa.sparql.join_order import NO_CONTEXT, Context, Join
from omqa.sparql.lookups.access import IndexAccess
from omqa.sparql.outline import Operand, Outline, variables_read
from omqa.sparql.row_table import UNIT, RowTable
from omqa.sparql.table import GROUP, MEMBER, AnyTable
from omqa.sparql.view import BaseView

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

    def __init__(self, view: BaseView, index: IndexAccess | None, base: str) -> None:
        self._view, self._index, self._expressions = view, index, Expressions(base, self._exists)
        self._table_of = ColumnTable.of if index is None else RowTable.of
        self._top = _Scope(self._table_of([], [()]))
        self._active = DEFAULT_GRAPH  # the active graph, or GRAPH for many at once
        self._factors: dict[tuple[Block | Select, str], Sequence[AnyTable]] = {}  # by pattern and active graph

    def assume(self, block: Block, rows: AnyTable | None) -> None:
        """Take these rows for the matches of a block in the default graph, or with None match it again."""
        if rows is None:
            self._factors.pop((block, DEFAULT_GRAPH), None)
        else:
            self._factors[block, DEFAULT_GRAPH] = [rows]

    def select(self, select: Select, context: Context = NO_CONTEXT) -> AnyTable:
        """Evaluate a pattern and its solution modifiers. The context is that of the pattern."""
        values = None if select.values is None else self._table_of(select.values.variables, select.values.rows)
        if values is not None and not select.grouped:
            context = Context([values, *context.tables])
        rows = self._group(select.where, self._top, context)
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

    def _group(self, group: Group, scope: _Scope, context: Context) -> AnyTable:
        rows = self._factorized(group, scope, context).result()
        hidden = [name for name in rows.names if gp.is_hidden(name)]
        return rows.project([name for name in rows.names if name not in hidden]) if hidden else rows

    def _factorized(self, group: Group, scope: _Scope, context: Context) -> Join:
        """Evaluate a group, but for the joins that none of its operators needs."""
        join = Join(with_filters(context, group.filters), scope.limit)
        join.add(scope.outer, -1)
        elements = list(enumerate(group.elements))
        pending = [Outline(position, element) for position, element in elements if isinstance(element, Operand)]
        operators = [(position, element) for position, element in elements if not isinstance(element, Operand)]
        last = pending[-1].position if pending else 0
        uses = Counter(name for operand in pending for name in operand.variables) if last else Counter()
        expected = frozenset(name for name, times in uses.items() if times > 1).union(
            *(Group([element]).variables for position, element in operators if position < last)
        )

        def add(chosen: Callable[[Outline], bool]) -> None:
            operands = list(filter(chosen, pending))
            pending[:] = [operand for operand in pending if not chosen(operand)]
            while operands:
                known = join.known(expected)
                first = operands[0]
                if len(operands) > 1:
                    bound = frozenset(name for table in known.tables for name in table.names)
                    first = min(operands, key=lambda operand: operand.rank(bound))
                operands.remove(first)
                for table in self._pattern(first, scope, known):
                    join.add(table, first.position, isinstance(first.element, Values))
                self._expressions.begin_solutions()

        self._expressions.begin_solutions()
        for number, (position, element) in enumerate(operators):
            add(lambda operand: operand.position < position)  # noqa: B023  (it is called at once)
            names = _columns_read(element, scope)
            if pending and join.spans(names):
                add(_movable(pending, operators[number:], join).__contains__)
            rows = join.gathered(names)
            rows = join.first() if rows is None and isinstance(element, Bind) else rows
            result = self._applied(element, self._top.outer if rows is None else rows, scope)
            join.replace(rows, result, position, isinstance(element, Bind))
        add(lambda _: True)
        for condition in group.filters:
            rows = join.gathered(_columns_read(condition, scope))
            rows = join.first() if rows is None else rows
            join.replace(rows, self._expressions.filtered([condition], rows), len(elements))
        return join

    def _applied(self, element: Bind | gp.Optional | gp.Minus, rows: AnyTable, scope: _Scope) -> AnyTable:
        if isinstance(element, Bind):
            return self._extended(rows, element)
        if isinstance(element, gp.Optional):
            rows = self._left_join(rows, element.group, scope)
        else:
            other = self._operand(element.group, scope, Context([rows]))
            rows = _unless(rows, rows.has_compatible(other, element.group.variables))
        self._expressions.begin_solutions()
        return rows

    def _pattern(self, operand: Outline, scope: _Scope, context: Context) -> Sequence[AnyTable]:
        """Return tables whose join has the solutions of an operand."""
        match element := operand.element:
            case Values():
                return [self._table_of(element.variables, element.rows)]
            case Block():
                return self._block(element, context)
            case gp.Graph():
                return [self._graph(element, scope, context)]
            case gp.Union([group]):
                return self._factorized(group, self._scope_of(group, scope), context).factors()
            case gp.Union(groups):
                first, *others = (self._operand(group, scope, context) for group in groups)
                return [first.union(others)]
        assert isinstance(element, Select)
        if operand.is_crossed and not element.sliced and variables_read(element) is not None:
            return [self.select(element, _within(element, context))]
        if (element, self._active) not in self._factors:
            self._factors[element, self._active] = [self.select(element)]
        return self._factors[element, self._active]

    def _block(self, block: Block, context: Context) -> Sequence[AnyTable]:
        if (key := (block, self._active)) in self._factors:
            return self._factors[key]
        if self._index and self._active == DEFAULT_GRAPH:
            bindings = context.narrowest(block.variables)
            if (rows := self._index.match(block, UNIT if bindings is None else bindings)) is not None:
                return [rows]
        factors = [ColumnTable(table.frame()) for table in self._view.factors(block, self._active, context)]
        if not context.tables or self._view.ignores_context(block):
            self._factors[key] = factors
        return factors

    def _operand(self, group: Group, scope: _Scope, context: Context) -> AnyTable:
        return self._group(group, self._scope_of(group, scope), context)

    def _scope_of(self, group: Group, scope: _Scope) -> _Scope:
        """A group is evaluated for rows that extend the outer ones already, so a mere join can do without those."""
        only_joins = not group.filters and all(isinstance(e, Block | Values | Select) for e in group.elements)
        return self._top if only_joins else scope

    def _graph(self, element: gp.Graph, scope: _Scope, context: Context) -> AnyTable:
        """Evaluate GRAPH in those graphs that the context allows."""
        name, names, before = element.name, self._view.names, self._active
        if isinstance(name, str):
            names = self._view.only(name)
        elif (bound := context.terms(name.name)) is not None:
            names = sorted(set(bound).intersection(names))
        parts = []
        together = self._view.copied(names) if len(names) > policy().few_graphs else []
        try:
            if together and self._match_in_copies(element.group):
                self._active, names = GRAPH, sorted(set(names).difference(together))
                outer = scope.outer.join(ColumnTable.of([GRAPH], [(graph,) for graph in together]), scope.limit)
                parts.append(self._group(element.group, scope._replace(outer=outer), context))
            for self._active in names:
                check_time()
                rows = self._operand(element.group, scope, context)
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
            if isinstance(block, Block) and (block, GRAPH) not in self._factors:
                if (factors := self._view.factors_in_copies(block)) is None:
                    return False
                self._factors[block, GRAPH] = [ColumnTable(table.frame()) for table in factors]
        return True

    def _extended(self, rows: AnyTable, bind: Bind) -> AnyTable:
        terms = self._expressions.column(bind.expression, rows)
        if bind.variable not in rows.names:
            return rows.with_column(bind.variable, terms)
        rows = rows.numbered(_NUMBER)  # an outer row binds the variable, so the two must agree
        return rows.join(rows.project([_NUMBER]).with_column(bind.variable, terms)).without_number(_NUMBER)

    def _left_join(self, rows: AnyTable, group: Group, scope: _Scope) -> AnyTable:
        other = self._operand(replace(group, filters=()), scope, Context([rows]))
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
            return rows.has_compatible(self._group(pattern, self._top, Context([rows])))

        def satisfied(outer: AnyTable, limit: int) -> AnyTable:
            return self._group(pattern, _Scope(outer, limit), NO_CONTEXT).project([GROUP]).distinct()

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


def with_filters(context: Context, filters: Sequence[Expression]) -> Context:
    """Return the context with a table for each filter that confines a variable to some IRIs."""
    tables = list(context.tables)
    for condition in filters:
        match condition:
            case Chain(Variable(name), [("=", *terms)]) | Call("IN" | "SAMETERM", [Variable(name), *terms]):
                if all(isinstance(term, str) and not is_literal(term) for term in terms):
                    tables.append(RowTable([name], [(str(term),) for term in terms]))
    return context._replace(tables=tables)


def _columns_read(node: gp.Element | Expression, scope: _Scope) -> set[str] | None:
    """Return the columns that an operator or a condition needs, or None if it needs whole solutions."""
    names = variables_read(node)
    return None if names is None else names.union(scope.outer.names)


def _movable(operands: list[Outline], operators: Sequence[tuple[int, gp.Element]], join: Join) -> list[Outline]:
    """Return the operands that can be joined before the operators, since those read nothing that they could bind."""
    movable, unsettled, waiting = list[Outline](), set[str](), list(reversed(operators))
    for operand in operands:
        while waiting and waiting[-1][0] < operand.position:
            if (names := variables_read(waiting.pop()[1])) is None:
                return movable
            unsettled.update(name for name in names if not join.binds(name))
        if operand.variables.isdisjoint(unsettled):
            movable.append(operand)
    return movable


def _within(select: Select, context: Context) -> Context:
    """Return what the context says of the variables that a subquery passes on from its pattern as they are."""
    names = set(select.variables).difference(bind.variable for bind in select.computed)
    if select.grouped:
        names &= {key.variable for key in select.keys if key.expression == Variable(key.variable)}
    return Context([table.project([name for name in table.names if name in names]) for table in context.tables])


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
