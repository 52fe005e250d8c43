"""All the built-ins by IRI, with those for comparison and truth values; and how one is applied."""

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from omqa.logic import numbers, times
from omqa.logic import values as v
from omqa.logic.built_ins import arithmetic, calendar, texts
from omqa.logic.built_ins.arguments import BuiltIn, UnfitError, function, number, of_space
from omqa.logic.regexes.syntax import RegexError
from omqa.logic.terms import literal
from omqa.logic.values import value_of
from omqa.logic.vocabulary import SWRLB

_NUMERIC = v.NUMBER, v.FLOAT, v.DOUBLE


def _compared(holds: Callable[[Any, Any], bool], one: str, other: str) -> bool:
    """Compare two literals by value. Two different values that have no order fail every comparison."""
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


def _not(term: str) -> str:
    return literal(str(not of_space(term, v.BOOLEAN).key).lower(), v.BOOLEAN)


_ORDERS = {"lessThan": "lt", "lessThanOrEqual": "le", "greaterThan": "gt", "greaterThanOrEqual": "ge"}
_BY_NAME = {
    "equal": function(2, 2, str, lambda term: [term]),
    "notEqual": BuiltIn(2, 2, lambda one, other: not _equal(one, other)),
    **{name: BuiltIn(2, 2, partial(_compared, getattr(operator, order))) for name, order in _ORDERS.items()},
    "booleanNot": function(2, 2, _not, lambda term: [_not(term)]),
    **arithmetic.BUILT_INS,
    **texts.BUILT_INS,
    **calendar.BUILT_INS,
}
BUILT_INS = {SWRLB + name: built_in for name, built_in in _BY_NAME.items()}


def is_ready(name: str, bound: Sequence[bool]) -> bool:
    """Say whether the built-in can be applied when just these of its arguments are bound."""
    built_in = BUILT_INS[name]
    return all(bound) or bool(built_in.values and all(bound[1:])) or bool(built_in.parts and bound[0])


def solutions(name: str, arguments: Sequence[str | None]) -> list[Sequence[str]]:
    """Return the ways to fill in the arguments that are None so that the built-in holds."""
    built_in, (first, *rest) = BUILT_INS[name], arguments
    given = [term for term in arguments if term is not None]
    try:
        if built_in.test:
            return [given] if built_in.test(*given) else []
        assert built_in.values
        if first is None:
            return [[value, *given] for value in built_in.values(*given)]
        if None not in rest and any(_equal(first, value) for value in built_in.values(*given[1:])):
            return [given]
        parts = built_in.parts(first)[: len(rest)] if built_in.parts else None
    except (UnfitError, RegexError):
        return []
    if parts is None or not all(
        argument is None or _equal(argument, part) for argument, part in zip(rest, parts, strict=True)
    ):
        return []
    return [[first, *(argument or part for argument, part in zip(rest, parts, strict=True))]]
