"""The value of an expression in each row of a table, by section 17 of SPARQL 1.1 Query. Null is an error."""

import random
import uuid
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import cached_property
from itertools import count
from typing import Any

import polars as pl

from omqa.deadline import check_time
from omqa.logic.graph_patterns import Call, Chain, Exists, Expression
from omqa.logic.queries import Variable
from omqa.logic.terms import literal
from omqa.logic.vocabulary import XSD
from omqa.sparql import columns as co
from omqa.sparql.table import AnyTable, Column, Table

_WITHOUT_ARGUMENTS: dict[str, Callable[[], str | None]] = {
    "RAND": lambda: literal(repr(random.random()), XSD + "double"),
    "UUID": lambda: uuid.uuid4().urn,
    "STRUUID": lambda: literal(str(uuid.uuid4())),
    "CONCAT": lambda: literal(""),
    "COALESCE": lambda: None,
}


class Expressions:
    """The evaluator of one query's expressions. `exists` gives the column of an EXISTS."""

    def __init__(self, base: str, exists: Callable[[Exists, AnyTable], Any]) -> None:
        self._base, self._exists = base, exists
        self._numbers = count(1)
        self._solutions = 0

    def column(self, expression: Expression, rows: Table[Column]) -> Column:
        check_time()
        match expression:
            case str():
                return rows.constant(expression)
            case Variable(name):
                return rows.column(name)
            case Chain(first, rest):
                values = self.column(first, rows)
                for sign, operand in rest:
                    values = rows.operate(sign, values, self.column(operand, rows))
                return values
            case Call("IN", (element, *members)):
                return self._among(self.column(element, rows), members, rows)
            case Call(name, arguments):
                return self._call(name, [self.column(argument, rows) for argument in arguments], rows)
        holds: Column = self._exists(expression, rows)
        return holds

    def filtered(self, conditions: Sequence[Expression], rows: Table[Column]) -> Table[Column]:
        for condition in conditions:
            rows = rows.filter(self.column(condition, rows))
        return rows

    def begin_solutions(self) -> None:
        """Note that the rows are other solutions from here on, in which BNODE makes other nodes of the same labels."""
        self._solutions = next(self._numbers)

    @cached_property
    def _now(self) -> str:
        return literal(datetime.now(UTC).isoformat().replace("+00:00", "Z"), XSD + "dateTime")

    def _call(self, name: str, arguments: list[Column], rows: Table[Column]) -> Column:
        match name, arguments:
            case "BNODE", []:
                return rows.from_series(_blank_nodes(next(self._numbers), len(rows)))
            case "BNODE", [argument]:
                terms = rows.to_series(argument)
                labels = co.chosen(co.is_simple(terms), terms).str.encode("hex")
                return rows.from_series(_blank_nodes(self._solutions, len(rows)) + "x" + labels)
            case "NOW", []:
                return rows.constant(self._now)
            case _, []:
                terms = pl.Series([_WITHOUT_ARGUMENTS[name]() for _ in range(len(rows))], dtype=pl.String)
                return rows.from_series(terms)
        return rows.call(name, arguments, self._base)

    def _among(self, terms: Column, members: Sequence[Expression], rows: Table[Column]) -> Column:
        holds = rows.among(terms, [member for member in members if isinstance(member, str)])
        for member in members:
            if not isinstance(member, str):
                holds = rows.operate("||", holds, rows.operate("=", terms, self.column(member, rows)))
        return holds


def _blank_nodes(number: int, length: int) -> pl.Series:
    return f"_:new{number}r" + pl.int_range(length, eager=True).cast(pl.String)
