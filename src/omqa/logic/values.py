"""Which literals denote the same value, by the OWL 2 datatype map."""

import re
from collections.abc import Callable
from datetime import date, timedelta
from fractions import Fraction

import numpy as np

from omqa.logic.terms import literal, literal_parts
from omqa.logic.vocabulary import OWL, XSD

_INTEGERS = (
    *("integer", "nonNegativeInteger", "positiveInteger", "nonPositiveInteger", "negativeInteger"),
    *("long", "int", "short", "byte", "unsignedLong", "unsignedInt", "unsignedShort", "unsignedByte"),
)
_STRINGS = ("normalizedString", "token", "language", "Name", "NCName", "NMTOKEN")
_DECIMAL = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_FLOAT = rf"{_DECIMAL}(?:[eE][+-]?[0-9]+)?|[+-]?INF|NaN"
_DATE_TIME = r"(-?[0-9]{4,}-[0-9]{2}-[0-9]{2})T([0-9:]{8})(\.[0-9]+)?(Z|[+-][0-9:]{5})?"


def _number(match: re.Match[str]) -> str:
    value = Fraction(match[0])
    return literal(str(value), XSD + "integer" if value.denominator == 1 else OWL + "rational")


def _float(match: re.Match[str]) -> str:
    with np.errstate(over="ignore"):
        return literal(str(np.float32(match[0])), XSD + "float")


def _date_time(match: re.Match[str]) -> str:
    """One instant in two time zones is two values."""
    day, time, fraction, zone = match.groups("")
    if time == "24:00:00":
        day, time = str(date.fromisoformat(day) + timedelta(days=1)), "00:00:00"
    zone = "Z" if zone[1:] == "00:00" else zone
    return literal(f"{day}T{time}{fraction.rstrip('0').rstrip('.')}{zone}", XSD + "dateTime")


_CANONICAL: dict[str, tuple[str, Callable[[re.Match[str]], str]]] = {
    **{XSD + name: ("[+-]?[0-9]+", _number) for name in _INTEGERS},
    **{XSD + name: ("(?s).*", lambda match: literal(match[0])) for name in _STRINGS},
    XSD + "decimal": (_DECIMAL, _number),
    OWL + "rational": ("[+-]?[0-9]+/0*[1-9][0-9]*", _number),
    XSD + "double": (_FLOAT, lambda match: literal(repr(float(match[0])), XSD + "double")),
    XSD + "float": (_FLOAT, _float),
    XSD + "boolean": ("(true|1)|false|0", lambda match: literal("true" if match[1] else "false", XSD + "boolean")),
    XSD + "hexBinary": ("[0-9a-fA-F]*", lambda match: literal(match[0].upper(), XSD + "hexBinary")),
    XSD + "base64Binary": ("(?s).*", lambda match: literal("".join(match[0].split()), XSD + "base64Binary")),
    XSD + "dateTime": (_DATE_TIME, _date_time),
    XSD + "dateTimeStamp": (_DATE_TIME, _date_time),
}


def value_key(term: str) -> str:
    """Equal for two literals of the same value. One of an unknown datatype, or ill-formed, equals itself alone."""
    lexical, datatype, _ = literal_parts(term)
    if datatype not in _CANONICAL:
        return term
    pattern, canonical = _CANONICAL[datatype]
    match = re.fullmatch(pattern, lexical if datatype == XSD + "normalizedString" else lexical.strip())
    try:
        return canonical(match) if match else term
    except (ValueError, OverflowError):  # no such day, or more digits than Python converts
        return term
