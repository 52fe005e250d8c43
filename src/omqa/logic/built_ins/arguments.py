"""What a built-in is, and how it reads its arguments, which are literals of known value."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple, TypeVar

from omqa.logic import numbers, time_functions
from omqa.logic import values as v
from omqa.logic.numbers import Number
from omqa.logic.terms import literal
from omqa.logic.values import Value, value_of

MANY = 1000  # arguments

_Result = TypeVar("_Result")


class UnfitError(Exception):
    """An argument is of a kind for which the built-in never holds."""


class BuiltIn(NamedTuple):
    """A built-in takes from `least` to `most` arguments.

    It has a `test` of them all, or computes the `values` of the first from the others.
    """

    least: int
    most: int
    test: Callable[..., bool] | None = None
    values: Callable[..., Iterable[str]] | None = None
    parts: Callable[[str], list[str]] | None = None  # computes the others from the first


def function(
    least: int, most: int, value: Callable[..., str], parts: Callable[[str], list[str]] | None = None
) -> BuiltIn:
    """Return the built-in whose first argument is a function of the others."""
    return BuiltIn(least, most, values=lambda *terms: [value(*terms)], parts=parts)


def of_space(term: str, *spaces: str) -> Value:
    value = value_of(term)
    if value.space not in spaces:
        raise UnfitError
    return value


def text(term: str) -> str:
    return str(of_space(term, v.STRING, v.URI).key)


def number(term: str) -> Number:
    """Read a number. An owl:rational is cut to a decimal, which is good enough only on the way to a float."""
    return fit(numbers.number(term) or numbers.of_fraction(of_space(term, v.NUMBER).key))


def exact(term: str) -> Fraction:
    """Read a number as a fraction. A floating-point number stands for the decimal to which XPath casts it."""
    return fit(time_functions.factor("*", term))


def whole(term: str) -> int:
    value = exact(term)
    if value.denominator != 1:
        raise UnfitError
    return value.numerator


def fit(result: _Result | None) -> _Result:
    if result is None:
        raise UnfitError
    return result


def checked(lexical: str, datatype: str) -> str:
    if not value_of(term := literal(lexical, datatype)).known:
        raise UnfitError
    return term
