"""The built-ins for numbers.

They compute as XPath does. XPath lacks owl:rational: with such an argument, and no floating-point one, they compute
with fractions, so that nothing is cut off.
"""

import math
import operator
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import partial, reduce

import numpy as np

from omqa.logic import numbers
from omqa.logic import values as v
from omqa.logic.built_ins.arguments import MANY, BuiltIn, UnfitError, fit, function, number, whole
from omqa.logic.datatypes import is_decimal
from omqa.logic.numbers import Number
from omqa.logic.values import Value, value_of

_MAX_PLACES = 10_000


def _numeric(
    least: int, most: int, in_xpath: Callable[..., str], on_fractions: Callable[..., Fraction | int]
) -> BuiltIn:
    def value(*terms: str) -> str:
        if all(map(numbers.number, terms)) or any(value_of(term).space != v.NUMBER for term in terms):
            return in_xpath(*terms)
        try:
            result = Fraction(on_fractions(*(value_of(term).key for term in terms)))
        except ZeroDivisionError:
            raise UnfitError from None
        return numbers.of_fraction(result).term if is_decimal(result) else _rational(result)

    return function(least, most, value)


def _rational(fraction: Fraction) -> str:
    return v.canonical_literal(Value(v.NUMBER, fraction))


def _folded(sign: str, neutral: int, *terms: str) -> str:
    given = list(map(number, terms)) or [Number(numbers.INTEGER, Decimal(neutral))]
    return reduce(lambda one, other: fit(numbers.calculated(sign, one, other)), given).term


def _binary(operation: Callable[[Number, Number], Number | None], one: str, other: str) -> str:
    return fit(operation(number(one), number(other))).term


def _unary(name: str, term: str) -> str:
    return numbers.unary(name, number(term)).term


def _places(count: Fraction | int) -> int:
    if count.denominator != 1:
        raise UnfitError
    return max(-_MAX_PLACES, min(count.numerator, _MAX_PLACES))


def _to_even(term: str, *places: str) -> str:
    return numbers.half_to_even(number(term), _places(sum(map(whole, places)))).term


def _fraction_power(base: Fraction, exponent: Fraction) -> Fraction:
    """Raise the numerator and the denominator as XPath does, which keeps to the limit on digits."""
    count = numbers.of_fraction(abs(exponent))
    above, below = (fit(numbers.power(numbers.of_fraction(part), count)).value for part in base.as_integer_ratio())
    return Fraction(above) / Fraction(below) if exponent >= 0 else Fraction(below) / Fraction(above)


_WHOLE_POWER = _numeric(3, 3, partial(_binary, numbers.power), _fraction_power)


def _power(base: str, exponent: str) -> list[str]:
    """Return the power, which is exact only for a whole exponent."""
    value = value_of(exponent)
    if value.space == v.NUMBER and value.key.denominator == 1 and _WHOLE_POWER.values:
        return list(_WHOLE_POWER.values(base, exponent))
    return [_binary(numbers.power, base, exponent)]


def _of_angle(ratio: np.ufunc, term: str) -> str:
    with np.errstate(invalid="ignore"):
        return Number(numbers.DOUBLE, float(ratio(float(number(term).value)))).term


_UNARY: dict[str, tuple[str, Callable[[Fraction], Fraction | int]]] = {
    "unaryPlus": ("+", operator.pos),
    "unaryMinus": ("-", operator.neg),
    "abs": ("ABS", operator.abs),
    "ceiling": ("CEIL", math.ceil),
    "floor": ("FLOOR", math.floor),
    "round": ("ROUND", lambda fraction: math.floor(fraction + Fraction(1, 2))),
}
BUILT_INS = {
    "add": _numeric(1, MANY, partial(_folded, "+", 0), lambda *fractions: sum(fractions)),
    "multiply": _numeric(1, MANY, partial(_folded, "*", 1), lambda *fractions: math.prod(fractions)),
    "subtract": _numeric(3, 3, partial(_folded, "-", 0), operator.sub),
    "divide": _numeric(3, 3, partial(_folded, "/", 1), operator.truediv),
    "integerDivide": _numeric(3, 3, partial(_binary, numbers.integer_quotient), lambda x, y: math.trunc(x / y)),
    "mod": _numeric(3, 3, partial(_binary, numbers.remainder), lambda x, y: x - y * math.trunc(x / y)),
    "pow": BuiltIn(3, 3, values=_power),
    **{name: _numeric(2, 2, partial(_unary, sign), exactly) for name, (sign, exactly) in _UNARY.items()},
    "roundHalfToEven": _numeric(2, 3, _to_even, lambda fraction, places=0: round(fraction, _places(places))),
    **{name: function(2, 2, partial(_of_angle, getattr(np, name))) for name in ("sin", "cos", "tan")},
}
