"""The operators of SPARQL's algebra on a few rows. The rows so far are handed to each pattern that they will join.

Invariant: a group gives the rows that `Operators` does, each as often, but may leave out those that fit none of the
`given` rows. Their order is another, so whatever depends on it is declined.
"""

from collections.abc import Sequence
from dataclasses import replace

from omqa.data.listed import UNIT, Cells, Listed
from omqa.deadline import Budget, DeclinedError
from omqa.logic import graph_patterns as gp
from omqa.logic.graph_patterns import Bind, Block, Call, Chain, Exists, Expression, Group, Select, Values
from omqa.logic.queries import Variable
from omqa.logic.terms import is_literal, literal
from omqa.logic.vocabulary import XSD
from omqa.sparql.selective.blocks import Blocks
from omqa.sparql.selective.joins import joined, partners
from omqa.sparql.selective.scalars import Scalars, order_keys

_NUMBER = "\0number"


class Groups:
    def __init__(self, blocks: Blocks, base: str, budget: Budget) -> None:
        self._blocks, self._budget, self._scalars = blocks, budget, Scalars(base, self._exists)

    def select(self, select: Select, given: Listed = UNIT) -> Listed:
        """Rows may be given only if it neither groups nor slices."""
        if select.sliced and not select.order:
            raise DeclinedError
        values = select.values and _listed(select.values)
        table = self._group(select.where, values if values and given is UNIT and not select.grouped else given)
        table = self._scalars.filtered(select.having, self._grouped(table, select) if select.grouped else table)
        table = joined(table, values, self._budget) if values else table
        for bind in select.computed:
            table = self._bound(table, bind)
        keys = [order_keys(self._scalars.terms(key, table)) for key, _ in select.order]
        table = table.select(select.variables)
        if keys:
            order = sorted(range(len(table.rows)), key=lambda i: [() if t is None else (t,) for t in table.rows[i]])
            for own, (_, descending) in zip(keys[::-1], select.order[::-1], strict=True):
                order.sort(key=own.__getitem__, reverse=descending)
            table = Listed(table.names, [table.rows[i] for i in order])
        table = table.distinct() if select.distinct else table
        return Listed(table.names, table.rows[select.offset :][: select.limit]) if select.sliced else table

    def _group(self, group: Group, given: Listed, around: Listed = UNIT) -> Listed:
        """Its rows extend those `around` it."""
        table, written = around, set[str]()  # the variables that so far only the query's own terms bind
        for element in group.elements:
            before = table.names
            match element:
                case Bind():
                    table = self._bound(table, element)
                case Values():
                    table = joined(table, _listed(element), self._budget)
                case gp.Optional(inner):
                    table = self._optional(table, inner)
                case gp.Minus(inner):
                    fitting = partners(table, self._group(inner, table), self._budget, inner.variables)
                    table = Listed(
                        table.names, [row for row, some in zip(table.rows, fitting, strict=True) if not some]
                    )
                case _:
                    other = self._table(element, _pinned(group.filters, given) if table is UNIT else table)
                    table = joined(table, other, self._budget, written)
                    written.difference_update(other.names)
            if isinstance(element, Bind | Values):
                written.update(name for name in table.names if name not in before)
        return self._scalars.filtered(group.filters, table)

    def _table(self, element: gp.Element, given: Listed) -> Listed:
        match element:
            case Block():
                return self._blocks.table(element, given)
            case gp.Union(groups):
                return Listed.stacked([self._group(group, given) for group in groups])
            case Select():
                return self.select(element)
        raise DeclinedError

    def _bound(self, table: Listed, bind: Bind) -> Listed:
        terms = self._scalars.terms(bind.expression, table)
        table = table.select([name for name in table.names if name != bind.variable])
        return Listed([*table.names, bind.variable], [(*row, t) for row, t in zip(table.rows, terms, strict=True)])

    def _optional(self, table: Listed, group: Group) -> Listed:
        other, numbered = self._group(replace(group, filters=()), table), _numbered(table)
        matched = self._scalars.filtered(group.filters, joined(numbered, other, self._budget))
        found, unbound = {row[0] for row in matched.rows}, (None,) * (len(matched.names) - len(numbered.names))
        rows = [row[1:] for row in matched.rows] + [row[1:] + unbound for row in numbered.rows if row[0] not in found]
        return Listed(matched.names[1:], rows)

    def _exists(self, exists: Exists, table: Listed) -> list[bool]:
        if not all(isinstance(element, Block) for element in exists.pattern.elements):
            raise DeclinedError
        around = _numbered(table.select([name for name in exists.variables if name in table.names]))
        found = {row[0] for row in self._group(exists.pattern, UNIT, around).rows}
        return [row[0] in found for row in around.rows]

    def _grouped(self, table: Listed, select: Select) -> Listed:
        for key in select.keys:
            table = self._bound(table, key)
        keys = table.select(list(dict.fromkeys(key.variable for key in select.keys)))
        groups: dict[Cells, Cells] = dict.fromkeys(keys.rows if select.keys else [()], ())
        for aggregate in select.aggregates.values():
            if aggregate.name != "COUNT":
                raise DeclinedError
            counted: Sequence[object] = table.rows
            counted = counted if aggregate.argument is None else self._scalars.terms(aggregate.argument, table)
            pairs, counts = zip(keys.rows, counted, strict=True), dict.fromkeys(groups, 0)
            for own, member in set(pairs) if aggregate.distinct else pairs:
                counts[own] += member is not None
            groups = {own: (*row, literal(str(counts[own]), XSD + "integer")) for own, row in groups.items()}
        return Listed([*keys.names, *select.aggregates], [own + row for own, row in groups.items()])


def _listed(values: Values) -> Listed:
    return Listed(values.variables, list(map(tuple, values.rows)))


def _numbered(table: Listed) -> Listed:
    return Listed([_NUMBER, *table.names], [(str(number), *row) for number, row in enumerate(table.rows)])


def _pinned(filters: Sequence[Expression], given: Listed) -> Listed:
    """Where no rows are given, the IRIs that a filter allows a variable do as well."""
    for condition in filters if given is UNIT else ():
        match condition:
            case Chain(Variable(name), [("=", *terms)]) | Call("IN" | "SAMETERM", [Variable(name), *terms]):
                if all(isinstance(term, str) and not is_literal(term) for term in terms):
                    return Listed([name], [(str(term),) for term in terms])
    return given
