"""Which values a datatype with facets holds."""

import operator
import re
from collections.abc import Callable
from fractions import Fraction
from functools import cache

from omqa.logic import values as v
from omqa.logic.concepts import Datatype
from omqa.logic.values import Value, value_of
from omqa.logic.vocabulary import OWL, RDF, XSD, is_datatype

Test = Callable[[Value], bool]

ORDER_FACETS = {
    XSD + "minInclusive": operator.ge,
    XSD + "minExclusive": operator.gt,
    XSD + "maxInclusive": operator.le,
    XSD + "maxExclusive": operator.lt,
}
LENGTH_FACETS = {XSD + "length": operator.eq, XSD + "minLength": operator.ge, XSD + "maxLength": operator.le}
PATTERN, LANGUAGE_RANGE = XSD + "pattern", RDF + "langRange"
ORDERED = (v.NUMBER, v.FLOAT, v.DOUBLE, v.INSTANT, XSD + "date")
MEASURED = (v.STRING, v.URI, v.HEX, v.BASE64)
ZONE_SPAN = 14 * 3600  # seconds by which a time without a zone may be off

_NAME = r"[\w.:\u00b7\u0300-\u036f\u203f\u2040-]"
_FORMS = {
    XSD + "normalizedString": r"[^\t\n\r]*",
    XSD + "token": r"(?:[^ \t\n\r]+(?: [^ \t\n\r]+)*)?",
    XSD + "language": "[a-zA-Z]{1,8}(?:-[a-zA-Z0-9]{1,8})*",
    XSD + "NMTOKEN": _NAME + "+",
    XSD + "Name": rf"(?:[^\W\d]|:){_NAME}*",
    XSD + "NCName": rf"(?!.*:)[^\W\d]{_NAME}*",
}


def space_of(datatype: str) -> str:
    if datatype in v.INTEGERS or datatype in (XSD + "decimal", OWL + "rational"):
        return v.NUMBER
    if datatype in _FORMS or datatype in (XSD + "string", RDF + "langString"):
        return v.STRING
    return v.INSTANT if datatype == XSD + "dateTimeStamp" else datatype


def is_textual(datatype: Datatype) -> bool:
    """Does it turn on the form of a text? Then omqa can test a literal, but not tell which values there are."""
    return datatype.name in _FORMS or any(facet in (PATTERN, LANGUAGE_RANGE) for facet, _ in datatype.facets)


@cache
def test_of(datatype: Datatype) -> Test | None:
    """None if the datatype or one of its facets is unknown, or a facet's value does not suit it."""
    space = space_of(datatype.name)
    facets = [_facet(space, facet, value_of(bound)) for facet, bound in datatype.facets]
    tests = [_base(datatype.name), *filter(None, facets)]
    if not is_datatype(datatype.name) or None in facets:
        return None
    return lambda value: value.space == space and all(test(value) for test in tests)


def _base(name: str) -> Test:
    if name in v.INTEGERS:
        least, most = v.INTEGERS[name]
        return lambda x: (
            not x.tag
            and x.key.denominator == 1
            and (least is None or x.key >= least)
            and (most is None or x.key <= most)
        )
    if name in _FORMS:
        return lambda x: x.tag is None and re.fullmatch(_FORMS[name], x.key) is not None
    tests: dict[str, Test] = {
        XSD + "decimal": lambda x: not x.tag and _is_decimal(x.key),
        OWL + "rational": lambda x: not x.tag,
        XSD + "string": lambda x: x.tag is None,
        RDF + "langString": lambda x: x.tag is not None,
        XSD + "dateTimeStamp": lambda x: x.tag is not None,
    }
    return tests.get(name, lambda _: True)


def _is_decimal(number: Fraction) -> bool:
    return pow(10, number.denominator.bit_length(), number.denominator) == 0


def _facet(space: str, facet: str, bound: Value) -> Test | None:
    if facet in ORDER_FACETS and space in ORDERED and bound.space == space:
        return lambda x: _ordered(ORDER_FACETS[facet], x, bound)
    if facet in LENGTH_FACETS and space in MEASURED and bound.space == v.NUMBER:
        return lambda x: LENGTH_FACETS[facet](len(x.key), bound.key)
    if facet == LANGUAGE_RANGE and space == bound.space == v.STRING:
        return lambda x: x.tag is not None and (bound.key == "*" or f"{x.tag}-".startswith(f"{bound.key.lower()}-"))
    if facet == PATTERN and space in (v.STRING, v.URI) and bound.space == v.STRING:
        from elementpath.regex import RegexError, translate_pattern

        try:
            pattern = re.compile(
                translate_pattern(bound.key, back_references=False, lazy_quantifiers=False, anchors=False)
            )
        except (RegexError, re.error):
            return None
        return lambda x: pattern.match(x.key) is not None
    return None


def _ordered(compare: Callable[..., bool], value: Value, bound: Value) -> bool:
    if value.space in (v.FLOAT, v.DOUBLE):  # NaN is not ordered, and -0, which has the rank -1, equals 0
        return None not in (value.key, bound.key) and compare(*(x.key + (x.key < 0) for x in (value, bound)))
    if (
        value.space != v.NUMBER
        and (value.tag is None) != (bound.tag is None)
        and abs(value.key - bound.key) <= ZONE_SPAN
    ):
        return False
    return compare(value.key, bound.key)
