"""Tests whether a data value is in a datatype with facets."""

import operator
import re
import sys
from collections.abc import Callable
from fractions import Fraction
from functools import cache

from omqa.logic import times
from omqa.logic import values as v
from omqa.logic.concepts import Datatype
from omqa.logic.regexes.matching import facet_regex
from omqa.logic.values import Value, value_of
from omqa.logic.vocabulary import OWL, RDF, XSD

Test = Callable[[Value], bool]

ORDER_FACETS = {
    XSD + "minInclusive": operator.ge,
    XSD + "minExclusive": operator.gt,
    XSD + "maxInclusive": operator.le,
    XSD + "maxExclusive": operator.lt,
}
LENGTH_FACETS = {XSD + "length": operator.eq, XSD + "minLength": operator.ge, XSD + "maxLength": operator.le}
PATTERN, LANGUAGE_RANGE = XSD + "pattern", RDF + "langRange"
ORDERED = (v.NUMBER, v.FLOAT, v.DOUBLE, v.DURATION, *times.LAYOUTS)
MEASURED = (v.STRING, v.URI, v.HEX, v.BASE64)
ZONE_SPAN = 60 * times.MAX_OFFSET  # seconds by which a time without a zone may be off
DAY_TIME, YEAR_MONTH = XSD + "dayTimeDuration", XSD + "yearMonthDuration"
ATOMIC, SIMPLE = XSD + "anyAtomicType", XSD + "anySimpleType"
# The spaces of values that omqa reads no literal of: lists, other values of XML Schema, and all the rest.
LIST, OTHER_ATOMIC, OTHER = "list", "other atomic", "other"

_SPACES = {
    **{name: name for name in (*v.READ, v.NUMBER, v.STRING)},
    **dict.fromkeys([*v.INTEGERS, XSD + "decimal", OWL + "rational"], v.NUMBER),
    **dict.fromkeys([*v.FORMS, XSD + "string", RDF + "langString"], v.STRING),
    **dict.fromkeys([DAY_TIME, YEAR_MONTH], v.DURATION),
    XSD + "dateTimeStamp": v.INSTANT,
}


def space_of(datatype: str) -> str:
    """Return the value space in which the datatype lies."""
    return _SPACES.get(datatype, datatype)


@cache
def test_of(datatype: Datatype) -> Test | None:
    """Return the membership test of the datatype, for known values.

    It is None if the datatype or one of its facets is unknown, or a facet's value does not suit it.
    """
    if datatype.name in (ATOMIC, SIMPLE) and not datatype.facets:
        return lambda value: _is_atomic(value) or (datatype.name != ATOMIC and value.space == LIST)
    space = space_of(datatype.name)
    facets = [_facet(space, facet, value_of(bound)) for facet, bound in datatype.facets]
    tests = [_base(datatype.name), *filter(None, facets)]
    if datatype.name not in _SPACES or None in facets:
        return None
    return lambda value: value.space == space and all(test(value) for test in tests)


def _is_atomic(value: Value) -> bool:
    """Say whether it is a value of a primitive datatype of XML Schema."""
    if value.space in (v.NUMBER, v.STRING):
        return not value.tag and (value.space == v.STRING or is_decimal(value.key))
    return value.space not in (v.XML, LIST, OTHER)


def _base(name: str) -> Test:
    """Return the test that picks the values of a datatype out of its value space."""
    if name in v.INTEGERS:
        least, most = v.INTEGERS[name]
        return lambda x: (
            not x.tag
            and x.key.denominator == 1
            and (least is None or x.key >= least)
            and (most is None or x.key <= most)
        )
    if name in v.FORMS:
        return lambda x: x.tag is None and re.fullmatch(v.FORMS[name], x.key) is not None
    tests: dict[str, Test] = {
        XSD + "decimal": lambda x: not x.tag and is_decimal(x.key),
        OWL + "rational": lambda x: not x.tag,
        XSD + "string": lambda x: x.tag is None,
        RDF + "langString": lambda x: x.tag is not None,
        XSD + "dateTimeStamp": lambda x: x.tag is not None,
        DAY_TIME: lambda x: x.key[0] == 0,
        YEAR_MONTH: lambda x: x.key[1] == 0,
    }
    return tests.get(name, lambda _: True)


def is_decimal(number: Fraction) -> bool:
    return pow(10, number.denominator.bit_length(), number.denominator) == 0


def _facet(space: str, facet: str, bound: Value) -> Test | None:
    if facet in ORDER_FACETS and space in ORDERED and bound.space == space:
        return lambda x: _ordered(ORDER_FACETS[facet], x, bound)
    if facet in LENGTH_FACETS and space in MEASURED and bound.space == v.NUMBER and bound.key < sys.maxsize - 1:
        return lambda x: LENGTH_FACETS[facet](len(x.key), bound.key)
    if facet == LANGUAGE_RANGE and space == bound.space == v.STRING:
        return lambda x: x.tag is not None and (bound.key == "*" or f"{x.tag}-".startswith(f"{bound.key.lower()}-"))
    if facet == PATTERN and space in (v.STRING, v.URI) and bound.space == v.STRING:
        pattern = facet_regex(bound.key)
        return lambda x: pattern.matches(x.key)
    return None


def _ordered(compare: Callable[..., bool], value: Value, bound: Value) -> bool:
    """Compare a value with the bound of a facet. The order is partial, and incomparable values fail."""
    if value.space in (v.FLOAT, v.DOUBLE):  # NaN is not ordered, and -0, which has the rank -1, equals 0
        return None not in (value.key, bound.key) and compare(*(x.key + (x.key < 0) for x in (value, bound)))
    if value.space == v.DURATION:  # a month is neither more nor less than 30 days
        ends = zip(times.ends(*value.key), times.ends(*bound.key), strict=True)
        return compare(0, 0) if value == bound else all(x != y and compare(x, y) for x, y in ends)
    if (
        value.space != v.NUMBER
        and (value.tag is None) != (bound.tag is None)
        and abs(value.key - bound.key) <= ZONE_SPAN
    ):
        return False
    return compare(value.key, bound.key)
