"""The operators and functions of SPARQL, applied to lists of a few terms. None is an error.

Invariant: each value is the one that `functions` gives. A call of Polars costs about 100 µs, so the usual cases of the
usual functions are worked out here in Python, and only the others are handed to `functions`.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial
from typing import Any

import polars as pl

from omqa.logic.numbers import number
from omqa.logic.terms import internal, is_blank, is_literal, literal, literal_parts
from omqa.sparql import columns as co
from omqa.sparql import comparison, functions, strings
from omqa.sparql.comparison import COMPARISONS, numbers_or_truths, ranks

Terms = list[str | None]

AS_TERM = {True: co.TRUE, False: co.FALSE, None: None}
_UNUSUAL = internal("unusual")  # the value of a case that is left to `functions`
_FEW_CONSTANTS = 50  # of IN, which are quicker to compare one by one


def applied(name: str, arguments: Sequence[Terms], base: str) -> Terms:
    if name in _ACCEPTING_ERRORS:
        return list(map(_ACCEPTING_ERRORS[name], *arguments))
    return _mapped(
        _USUAL.get(name, lambda *_: _UNUSUAL), lambda *terms: functions.applied(name, terms, base), arguments
    )


def among(terms: Terms, constants: Sequence[str]) -> Terms:
    if len(constants) > _FEW_CONSTANTS:
        return co.as_terms(comparison.among(pl.Series(terms, dtype=pl.String), constants)).to_list()
    holds: Terms = [co.FALSE] * len(terms)
    for constant in constants:
        holds = operated("||", holds, operated("=", terms, [constant] * len(terms)))
    return holds


def order_keys(terms: Terms) -> list[Any]:
    """Return keys that compare as `ranks` do, with what is unbound first."""
    keys = [() if term is None else _order_key(term) for term in terms]
    return keys if None not in keys else ranks(pl.Series(terms, dtype=pl.String)).cast(pl.Int64).fill_null(-1).to_list()


def _order_key(term: str) -> tuple[Any, ...] | None:
    if not is_literal(term):
        return not is_blank(term), term
    lexical, datatype, language = literal_parts(term)
    if datatype is None:
        return 2, lexical, language or ""
    return (3, Decimal(value.text)) if (value := number(term)) and value.text != "NaN" else None


def _mapped(usual: Callable[..., str | None], other: Callable[..., pl.Series], columns: Sequence[Terms]) -> Terms:
    """Apply `usual` to each row, and `other` to the columns of the rows that it leaves. An error stays an error."""
    values = [None if None in row else usual(*row) for row in zip(*columns, strict=True)]
    if _UNUSUAL in values:
        rows = [row for row, term in enumerate(values) if term == _UNUSUAL]
        computed = other(*(pl.Series([column[row] for row in rows], dtype=pl.String) for column in columns))
        for row, term in zip(rows, co.as_terms(computed), strict=True):
            values[row] = term
    return values


def operated(sign: str, left: Terms, right: Terms) -> Terms:
    if sign in ("&&", "||"):
        decisive, both = sign == "||", zip(map(truth, left), map(truth, right), strict=True)
        return [AS_TERM[decisive if decisive in two else None if None in two else not decisive] for two in both]
    usual = partial(_compared if sign in COMPARISONS else functions.calculated, sign)
    return _mapped(usual, partial(functions.operated, sign), (left, right))


def _compared(sign: str, left: str, right: str) -> str | None:
    is_equality = sign in ("=", "!=")
    if left[:1] != '"' or right[:1] != '"':
        return AS_TERM[COMPARISONS[sign](left, right)] if is_equality else None
    if left[-1] == ">" or right[-1] == ">":
        holds = numbers_or_truths(sign, left, right)
        return _UNUSUAL if holds is None else AS_TERM[holds]
    if is_equality:
        return AS_TERM[COMPARISONS[sign](left, right)]
    one, other = literal_parts(left), literal_parts(right)
    return AS_TERM[COMPARISONS[sign](one.lexical, other.lexical)] if one.language == other.language else None


def truth(term: str | None) -> bool | None:
    return term is co.TRUE if term is co.TRUE or term is co.FALSE else None if term is None else co.truth(term)


def _is_iri(term: str) -> str | None:
    return AS_TERM[not is_literal(term) and not is_blank(term)]


_ACCEPTING_ERRORS: dict[str, Callable[..., str | None]] = {
    "BOUND": lambda term: AS_TERM[term is not None],
    "!": lambda term: None if (holds := truth(term)) is None else AS_TERM[not holds],
    "IF": lambda term, then, otherwise: None if (holds := truth(term)) is None else then if holds else otherwise,
    "COALESCE": lambda *terms: next((term for term in terms if term is not None), None),
}
_USUAL: dict[str, Callable[..., str | None]] = {
    "SAMETERM": lambda one, other: AS_TERM[one == other],
    "ISIRI": _is_iri,
    "ISURI": _is_iri,
    "ISBLANK": lambda term: AS_TERM[is_blank(term)],
    "ISLITERAL": lambda term: AS_TERM[is_literal(term)],
    "ISNUMERIC": lambda term: AS_TERM[number(term) is not None],
    "STR": lambda term: None if is_blank(term) else literal(literal_parts(term).lexical if is_literal(term) else term),
    "LANG": lambda term: literal(literal_parts(term).language or "") if is_literal(term) else None,
    **strings.FUNCTIONS,
}
