"""The value of an expression in each of a few rows. None is an error.

Invariant: it is the value that `Expressions` gives. The usual cases of the usual functions are worked out here, and any
other is left to the function of columns.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial
from typing import Any

import polars as pl

from omqa.data.listed import Listed
from omqa.deadline import DeclinedError
from omqa.logic.graph_patterns import Call, Chain, Exists, Expression
from omqa.logic.numbers import number
from omqa.logic.queries import Variable
from omqa.logic.terms import is_blank, is_literal, literal, literal_parts
from omqa.sparql import columns as co
from omqa.sparql import strings
from omqa.sparql.comparison import COMPARISONS, numbers_or_truths, ranks
from omqa.sparql.functions import applied, calculated, operated

Terms = list[str | None]

_OPEN = "\0open"  # the function of columns has to say
_TERMS = {True: co.TRUE, False: co.FALSE, None: None}
_FEW_MEMBERS = 50


class Scalars:
    def __init__(self, base: str, exists: Callable[[Exists, Listed], list[bool]]) -> None:
        self._base, self._exists = base, exists

    def filtered(self, conditions: Sequence[Expression], table: Listed) -> Listed:
        for condition in conditions:
            kept = zip(table.rows, self.terms(condition, table), strict=True)
            table = Listed(table.names, [row for row, term in kept if _truth(term)])
        return table

    def terms(self, expression: Expression, table: Listed) -> Terms:
        match expression:
            case str():
                return [expression] * len(table.rows)
            case Variable(name):
                return table.column(name)
            case Exists():
                return [_TERMS[holds] for holds in self._exists(expression, table)]
            case Chain(first, rest):
                found = self.terms(first, table)
                for sign, operand in rest:
                    found = _operated(sign, found, self.terms(operand, table))
                return found
            case Call("IN", (element, *members)) if 0 < len(members) <= _FEW_MEMBERS:
                terms, found = self.terms(element, table), [co.FALSE] * len(table.rows)
                for member in members:
                    found = _operated("||", found, _operated("=", terms, self.terms(member, table)))
                return found
            case Call(name, arguments) if arguments and name not in ("IN", "BNODE"):
                return self._called(name, [self.terms(argument, table) for argument in arguments])
        raise DeclinedError

    def _called(self, name: str, arguments: list[Terms]) -> Terms:
        if name in _OF_ERRORS:
            return list(map(_OF_ERRORS[name], *arguments))
        return _mapped(_USUAL.get(name, lambda *_: _OPEN), lambda *terms: applied(name, terms, self._base), arguments)


def order_keys(terms: Terms) -> list[Any]:
    """They compare as `ranks` do, with what is unbound first."""
    keys = [() if term is None else _order_key(term) for term in terms]
    return keys if None not in keys else ranks(pl.Series(terms, dtype=pl.String)).cast(pl.Int64).fill_null(-1).to_list()


def _order_key(term: str) -> tuple[Any, ...] | None:
    if not is_literal(term):
        return not is_blank(term), term
    lexical, datatype, language = literal_parts(term)
    if datatype is None:
        return 2, lexical, language or ""
    return (3, Decimal(found.text)) if (found := number(term)) and found.text != "NaN" else None


def _mapped(usual: Callable[..., str | None], other: Callable[..., pl.Series], columns: Sequence[Terms]) -> Terms:
    """An error among the arguments is an error."""
    found = [None if None in row else usual(*row) for row in zip(*columns, strict=True)]
    if _OPEN in found:
        rows = [row for row, term in enumerate(found) if term == _OPEN]
        values = other(*(pl.Series([column[row] for row in rows], dtype=pl.String) for column in columns))
        for row, term in zip(rows, co.as_terms(values), strict=True):
            found[row] = term
    return found


def _operated(sign: str, left: Terms, right: Terms) -> Terms:
    if sign in ("&&", "||"):
        decisive, both = sign == "||", zip(map(_truth, left), map(_truth, right), strict=True)
        return [_TERMS[decisive if decisive in two else None if None in two else not decisive] for two in both]
    usual = partial(_compared if sign in COMPARISONS else calculated, sign)
    return _mapped(usual, partial(operated, sign), (left, right))


def _compared(sign: str, left: str, right: str) -> str | None:
    is_equality = sign in ("=", "!=")
    if left[:1] != '"' or right[:1] != '"':
        return _TERMS[COMPARISONS[sign](left, right)] if is_equality else None
    if left[-1] == ">" or right[-1] == ">":
        holds = numbers_or_truths(sign, left, right)
        return _OPEN if holds is None else _TERMS[holds]
    if is_equality:
        return _TERMS[COMPARISONS[sign](left, right)]
    one, other = literal_parts(left), literal_parts(right)
    return _TERMS[COMPARISONS[sign](one.lexical, other.lexical)] if one.language == other.language else None


def _truth(term: str | None) -> bool | None:
    return term is co.TRUE if term is co.TRUE or term is co.FALSE else None if term is None else co.truth(term)


def _is_iri(term: str) -> str | None:
    return _TERMS[not is_literal(term) and not is_blank(term)]


_OF_ERRORS: dict[str, Callable[..., str | None]] = {
    "BOUND": lambda term: _TERMS[term is not None],
    "!": lambda term: None if (holds := _truth(term)) is None else _TERMS[not holds],
    "IF": lambda term, then, otherwise: None if (holds := _truth(term)) is None else then if holds else otherwise,
    "COALESCE": lambda *terms: next((term for term in terms if term is not None), None),
}
_USUAL: dict[str, Callable[..., str | None]] = {
    "SAMETERM": lambda one, other: _TERMS[one == other],
    "ISIRI": _is_iri,
    "ISURI": _is_iri,
    "ISBLANK": lambda term: _TERMS[is_blank(term)],
    "ISLITERAL": lambda term: _TERMS[is_literal(term)],
    "ISNUMERIC": lambda term: _TERMS[number(term) is not None],
    "STR": lambda term: None if is_blank(term) else literal(literal_parts(term).lexical if is_literal(term) else term),
    "LANG": lambda term: literal(literal_parts(term).language or "") if is_literal(term) else None,
    **strings.FUNCTIONS,
}
