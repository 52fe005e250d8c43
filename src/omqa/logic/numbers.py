"""The arithmetic of XPath, which SPARQL and SWRL share. A result of None is an error of the expression.

Invariant: integers and decimals are exact at any length. Only a quotient that does not end is cut short.
"""

import decimal
import math
import operator
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from omqa.errors import UndecidedError
from omqa.logic.terms import is_literal, literal, literal_parts
from omqa.logic.values import INTEGERS
from omqa.logic.vocabulary import XSD

INTEGER, DECIMAL, FLOAT, DOUBLE = range(4)  # each is promoted to those after it
_DATATYPES = XSD + "integer", XSD + "decimal", XSD + "float", XSD + "double"
KINDS = dict.fromkeys(INTEGERS, INTEGER) | {datatype: kind for kind, datatype in enumerate(_DATATYPES)}

DIGITS = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_FLOATING = re.compile(rf"{DIGITS}(?:[eE][+-]?[0-9]+)?|[+-]?INF|NaN")
_FORMS = re.compile("[+-]?[0-9]+"), re.compile(DIGITS), _FLOATING, _FLOATING
_MAX_DIGITS, _PLACES = 1_000_000, 18
_EXACT = decimal.Context(_MAX_DIGITS, Emin=-_MAX_DIGITS, Emax=_MAX_DIGITS, traps=[decimal.Inexact])
_OPERATORS: dict[str, tuple[Callable[[Any, Any], Any], Callable[[Decimal, Decimal], Decimal]]] = {
    "+": (operator.add, _EXACT.add),
    "-": (operator.sub, _EXACT.subtract),
    "*": (operator.mul, _EXACT.multiply),
}


class Number(NamedTuple):
    """A numeric value of XPath, whose `kind` is INTEGER, DECIMAL, FLOAT or DOUBLE."""

    kind: int
    value: Any  # a Decimal, or from FLOAT on a float

    def promoted(self, kind: int) -> "Number":
        if kind < FLOAT:
            return Number(kind, self.value)
        if kind == DOUBLE:
            return Number(kind, float(self.value))
        with np.errstate(over="ignore"):
            return Number(kind, float(np.float32(float(self.value))))

    @property
    def text(self) -> str:
        """Its lexical form, without an exponent."""
        if self.kind < FLOAT:
            text = f"{self.value:f}" if self.value else "0"
            return text.rstrip("0").rstrip(".") if "." in text else text
        text = np.format_float_positional(np.float32(self.value) if self.kind == FLOAT else self.value, trim="-")
        return text.replace("inf", "INF").replace("nan", "NaN")

    @property
    def string(self) -> str:
        """Its cast to a string, in which a very large or very small floating-point number has an exponent."""
        value = np.float32(self.value) if self.kind == FLOAT else self.value
        if self.kind < FLOAT or not value or not math.isfinite(value) or 1e-6 <= abs(value) < 1e6:
            return self.text
        mantissa, _, exponent = np.format_float_scientific(value, trim="0").partition("e")
        return f"{mantissa}E{int(exponent)}"

    @property
    def term(self) -> str:
        return literal(self.text, _DATATYPES[self.kind])


@lru_cache(1 << 12)
def number(term: str) -> Number | None:
    """Return the number that a term denotes, or None if it is no well-formed numeric literal."""
    if not is_literal(term):
        return None
    lexical, datatype, _ = literal_parts(term)
    kind, lexical = KINDS.get(datatype or ""), lexical.strip(" \t\r\n")
    if kind is None or not _FORMS[kind].fullmatch(lexical):
        return None
    if kind >= FLOAT:
        return Number(DOUBLE, float(lexical)).promoted(kind)
    value, (least, most) = Decimal(lexical), INTEGERS.get(datatype or "", (None, None))
    return None if (least is not None and value < least) or (most is not None and value > most) else Number(kind, value)


def of_fraction(fraction: Fraction | int) -> Number:
    """Return an integer or a decimal, which is cut off if it does not end."""
    above, below = map(Decimal, fraction.as_integer_ratio())
    return Number(INTEGER, above) if below == 1 else Number(DECIMAL, _quotient(above, below))


def alike(one: Number, other: Number) -> tuple[Any, Any]:
    """Return the two values in the type to which both are promoted."""
    if one.kind == other.kind:
        return one.value, other.value
    kind = max(one.kind, other.kind)
    return one.promoted(kind).value, other.promoted(kind).value


def calculated(sign: str, one: Number, other: Number) -> Number | None:
    """Apply +, -, * or / to two numbers."""
    kind, (left, right) = max(one.kind, other.kind), alike(one, other)
    if kind >= FLOAT:
        with np.errstate(all="ignore"):
            result = np.float64(left) / right if sign == "/" else _OPERATORS[sign][0](left, right)
        return Number(DOUBLE, result).promoted(kind)
    try:
        if sign == "/":
            return Number(DECIMAL, _quotient(left, right)) if right else None
        return Number(kind, _OPERATORS[sign][1](left, right))
    except decimal.Inexact:
        raise _too_long() from None


def integer_quotient(one: Number, other: Number) -> Number | None:
    """Return the quotient, cut toward zero."""
    if max(one.kind, other.kind) < FLOAT:
        return Number(INTEGER, _EXACT.divide_int(one.value, other.value)) if other.value else None
    quotient = calculated("/", one, other)
    if quotient is None or not math.isfinite(quotient.value):
        return None
    return Number(INTEGER, Decimal(quotient.text).to_integral_value(decimal.ROUND_DOWN))


def remainder(one: Number, other: Number) -> Number | None:
    """Return the remainder, which has the sign of the dividend."""
    kind, (left, right) = max(one.kind, other.kind), alike(one, other)
    if kind < FLOAT:
        return Number(kind, _EXACT.remainder(left, right)) if right else None
    with np.errstate(invalid="ignore"):
        return Number(kind, float(np.fmod(left, right)))


def power(base: Number, exponent: Number) -> Number | None:
    """Return the power, which is exact if both numbers are and the exponent is whole."""
    if max(base.kind, exponent.kind) >= FLOAT or exponent.value != exponent.value.to_integral_value():
        with np.errstate(all="ignore"):
            return Number(DOUBLE, float(np.float64(base.value) ** np.float64(exponent.value)))
    try:
        result = Number(base.kind, _EXACT.power(base.value, abs(exponent.value)) if exponent.value else Decimal(1))
    except decimal.Inexact:
        raise _too_long() from None
    return result if exponent.value >= 0 else calculated("/", Number(INTEGER, Decimal(1)), result)


def half_to_even(given: Number, places: int) -> Number:
    exact = Decimal(given.value).scaleb(places, _EXACT).to_integral_value(decimal.ROUND_HALF_EVEN)
    return Number(given.kind, exact.scaleb(-places, _EXACT)).promoted(given.kind)


def substring(text: str, start: Number, length: Number | None = None) -> str:
    """Return the characters whose positions lie between two rounded numbers, as `fn:substring` does."""
    start = unary("ROUND", start)
    stop = length and calculated("+", start, unary("ROUND", length))
    ends = start.value, stop.value if stop else math.inf
    first, last = (0, 0) if any(map(math.isnan, ends)) else (int(min(max(end, 1), len(text) + 1)) - 1 for end in ends)
    return text[first:last]


def _too_long() -> UndecidedError:
    return UndecidedError(f"a number that is computed has more than {_MAX_DIGITS:,} digits")


def _quotient(left: Decimal, right: Decimal) -> Decimal:
    """Divide exactly if the quotient ends.

    Otherwise keep _PLACES digits after the point, not counting leading zeros.
    """
    enough = len(left.as_tuple().digits) + 4 * len(right.as_tuple().digits) + abs(left.adjusted() - right.adjusted())
    context = decimal.Context(enough + _PLACES + 1, decimal.ROUND_DOWN, decimal.MIN_EMIN, decimal.MAX_EMAX)
    quotient = context.divide(left, right)
    if not context.flags[decimal.Inexact]:
        return quotient
    context.prec = _PLACES + max(quotient.adjusted() + 1, 0)
    return context.plus(quotient)


def total(terms: Iterable[str | None]) -> Number | None:
    """Return the sum, or None if a term is no number."""
    subtotal: Number | None = Number(INTEGER, Decimal(0))
    for term in terms:
        if subtotal is None or term is None or (summand := number(term)) is None:
            return None
        subtotal = calculated("+", subtotal, summand)
    return subtotal


def unary(name: str, given: Number) -> Number:
    """Apply +, -, ABS, CEIL, FLOOR or ROUND."""
    kind, exact = given.kind, Decimal(given.value)
    if name in ("+", "-", "ABS"):
        exact = exact if name == "+" else exact.copy_negate() if name == "-" else exact.copy_abs()
    else:
        half_up = decimal.ROUND_HALF_DOWN if exact.is_signed() else decimal.ROUND_HALF_UP
        exact = exact.to_integral_value(
            {"CEIL": decimal.ROUND_CEILING, "FLOOR": decimal.ROUND_FLOOR}.get(name, half_up)
        )
    return Number(kind, exact).promoted(kind)


def cast(given: Number, datatype: str) -> str | None:
    kind = KINDS[datatype]
    if kind >= FLOAT:
        return given.promoted(kind).term
    if given.kind >= FLOAT and not math.isfinite(given.value):
        return None
    value = Decimal(given.text)
    text = Number(kind, value.to_integral_value(decimal.ROUND_DOWN) if kind == INTEGER else value).text
    return term if number(term := literal(text, datatype)) else None
