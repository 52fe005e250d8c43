"""All the built-ins by IRI, with those for comparison, arithmetic and truth values; and how one is applied."""

import operator
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial, reduce
from typing import Any

import numpy as np

from omqa.logic import numbers, times
from omqa.logic import values as v
from omqa.logic.built_ins import calendar, texts
from omqa.logic.built_ins.arguments import MANY, BuiltIn, UnfitError, fit, function, number, of_space, whole
from omqa.logic.numbers import Number
from omqa.logic.terms import literal
from omqa.logic.values import value_of
from omqa.logic.vocabulary import SWRLB

_NUMERIC = v.NUMBER, v.FLOAT, v.DOUBLE
_MAX_PLACES = 10_000


def _compared(holds: Callable[[Any, Any], bool], one: str, other: str) -> bool:
    """False of two values that have no order."""
    if (first := numbers.number(one)) and (second := numbers.number(other)):
        return holds(*numbers.alike(first, second))
    left, right = value_of(one), value_of(other)
    if left.space != right.space:
        return left.space in _NUMERIC and right.space in _NUMERIC and holds(*numbers.alike(number(one), number(other)))
    if left.space == v.DURATION:
        return all(map(holds, times.ends(*left.key), times.ends(*right.key)))
    if left.space in (v.NUMBER, v.BOOLEAN, v.URI, *times.LAYOUTS) or (left.space == v.STRING and left.tag == right.tag):
        return holds(left.key, right.key)
    return left == right and holds(0, 0)


_equal = partial(_compared, operator.eq)


def _folded(sign: str, neutral: int, *terms: str) -> str:
    given = list(map(number, terms)) or [Number(numbers.INTEGER, Decimal(neutral))]
    return reduce(lambda one, other: fit(numbers.calculated(sign, one, other)), given).term


def _divided(part: int, one: str, other: str) -> str:
    both = numbers.whole_division(number(one), number(other))
    return fit(both and both[part]).term


def _to_even(term: str, *places: str) -> str:
    own = max(-_MAX_PLACES, min(sum(map(whole, places)), _MAX_PLACES))
    return numbers.half_to_even(number(term), own).term


def _unary(name: str, term: str) -> str:
    return numbers.unary(name, number(term)).term


def _of_angle(ratio: np.ufunc, term: str) -> str:
    with np.errstate(invalid="ignore"):
        return Number(numbers.DOUBLE, float(ratio(float(number(term).value)))).term


def _not(term: str) -> str:
    return literal(str(not of_space(term, v.BOOLEAN).key).lower(), v.BOOLEAN)


_ORDERS = {"lessThan": "lt", "lessThanOrEqual": "le", "greaterThan": "gt", "greaterThanOrEqual": "ge"}
_UNARY = {"unaryPlus": "+", "unaryMinus": "-", "abs": "ABS", "ceiling": "CEIL", "floor": "FLOOR", "round": "ROUND"}
_BY_NAME = {
    "equal": function(2, 2, str, lambda term: [term]),
    "notEqual": BuiltIn(2, 2, lambda one, other: not _equal(one, other)),
    **{name: BuiltIn(2, 2, partial(_compared, getattr(operator, order))) for name, order in _ORDERS.items()},
    "add": function(1, MANY, partial(_folded, "+", 0)),
    "multiply": function(1, MANY, partial(_folded, "*", 1)),
    "subtract": function(3, 3, partial(_folded, "-", 0)),
    "divide": function(3, 3, partial(_folded, "/", 1)),
    "integerDivide": function(3, 3, partial(_divided, 0)),
    "mod": function(3, 3, partial(_divided, 1)),
    "pow": function(3, 3, lambda base, exponent: fit(numbers.power(number(base), number(exponent))).term),
    **{name: function(2, 2, partial(_unary, sign)) for name, sign in _UNARY.items()},
    "roundHalfToEven": function(2, 3, _to_even),
    **{name: function(2, 2, partial(_of_angle, getattr(np, name))) for name in ("sin", "cos", "tan")},
    "booleanNot": function(2, 2, _not, lambda term: [_not(term)]),
    **texts.BUILT_INS,
    **calendar.BUILT_INS,
}
BUILT_INS = {SWRLB + name: built_in for name, built_in in _BY_NAME.items()}


def is_ready(name: str, bound: Sequence[bool]) -> bool:
    """Can it be applied where these of its arguments have values?"""
    built_in = BUILT_INS[name]
    return all(bound) or bool(built_in.values and all(bound[1:])) or bool(built_in.parts and bound[0])


def solutions(name: str, arguments: Sequence[str | None]) -> list[Sequence[str]]:
    """The ways to fill the arguments that are None so that it holds."""
    built_in, (first, *rest) = BUILT_INS[name], arguments
    given = [term for term in arguments if term is not None]
    try:
        if built_in.test:
            return [given] * built_in.test(*given)
        assert built_in.values
        if first is None:
            return [[value, *given] for value in built_in.values(*given)]
        if None not in rest and any(_equal(first, value) for value in built_in.values(*given[1:])):
            return [given]
        parts = built_in.parts(first)[: len(rest)] if built_in.parts else None
    except UnfitError:
        return []
    if parts is None or not all(own is None or _equal(own, part) for own, part in zip(rest, parts, strict=True)):
        return []
    return [[first, *(own or part for own, part in zip(rest, parts, strict=True))]]
