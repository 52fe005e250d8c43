"""The values that literals denote, by the OWL 2 datatype map."""

import base64
import re
from collections.abc import Callable
from datetime import date
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from omqa.logic.terms import literal, literal_parts
from omqa.logic.vocabulary import OWL, RDF, XSD

NUMBER, STRING, FLOAT, DOUBLE, INSTANT = (
    OWL + "real",
    RDF + "PlainLiteral",
    XSD + "float",
    XSD + "double",
    XSD + "dateTime",
)
BOOLEAN, HEX, BASE64, URI = XSD + "boolean", XSD + "hexBinary", XSD + "base64Binary", XSD + "anyURI"
ILL_FORMED = "ill-formed"

INTEGERS: dict[str, tuple[int | None, int | None]] = {
    XSD + "integer": (None, None),
    XSD + "nonNegativeInteger": (0, None),
    XSD + "positiveInteger": (1, None),
    XSD + "nonPositiveInteger": (None, 0),
    XSD + "negativeInteger": (None, -1),
}
for _name, _bits in (("byte", 8), ("short", 16), ("int", 32), ("long", 64)):
    INTEGERS[XSD + _name] = -(2 ** (_bits - 1)), 2 ** (_bits - 1) - 1
    INTEGERS[XSD + "unsigned" + _name.title()] = 0, 2**_bits - 1
TOKENS = tuple(XSD + name for name in ("token", "language", "Name", "NCName", "NMTOKEN"))

_DECIMAL = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_FLOAT = rf"{_DECIMAL}(?:[eE][+-]?[0-9]+)?|[+-]?INF|NaN"
_DAY = r"(-?[0-9]{4,})-([0-9]{2})-([0-9]{2})"
_ZONE = r"(Z|[+-][0-9]{2}:[0-9]{2})?"
_DAYS_IN_400_YEARS = 146_097


class Value(NamedTuple):
    """Values of different spaces differ. The space of a datatype outside the map is that datatype."""

    space: str
    # A Fraction for a number, and for the seconds of an instant. The rank among all floats, or None for NaN.
    # A str, bytes or a bool for the others.
    key: Any
    tag: Any = None  # a language; the offset of an instant in minutes; True for an irrational near the key


def _float(space: str) -> Callable[[re.Match[str]], Value]:
    kind, word = (np.float32, np.int32) if space == FLOAT else (np.float64, np.int64)

    def value(match: re.Match[str]) -> Value:
        with np.errstate(over="ignore"):
            number = kind(match[0])
        size = int(np.abs(number).view(word))
        return Value(space, None if np.isnan(number) else -size - 1 if np.signbit(number) else size)

    return value


def _instant(space: str) -> Callable[[re.Match[str]], Value]:
    def value(match: re.Match[str]) -> Value:
        year, month, day, *time, zone = match.groups()
        cycles, year = divmod(int(year) - 1, 400)
        days = date(year + 1, int(month), int(day)).toordinal() + cycles * _DAYS_IN_400_YEARS
        hours, minutes, seconds = map(Fraction, time or "000")
        if minutes > 59 or seconds >= 60 or hours + (minutes + seconds > 0) > 24:
            raise ValueError("no such time")
        offset = (
            None if zone is None else 0 if zone == "Z" else int(zone[0] + "1") * (60 * int(zone[1:3]) + int(zone[4:]))
        )
        return Value(space, ((days * 24 + hours) * 60 + minutes - (offset or 0)) * 60 + seconds, offset)

    return value


def _number(match: re.Match[str]) -> Value:
    return Value(NUMBER, Fraction(match[0]))


def _xml(match: re.Match[str]) -> Value:
    from xml.etree.ElementTree import canonicalize

    return Value(RDF + "XMLLiteral", canonicalize(f"<x>{match[0]}</x>", with_comments=True)[3:-4])


_DATE_TIME = rf"{_DAY}T([0-9]{{2}}):([0-9]{{2}}):([0-9]{{2}}(?:\.[0-9]+)?){_ZONE}", _instant(INSTANT)
_READERS: dict[str, tuple[str, Callable[[re.Match[str]], Value]]] = {
    **dict.fromkeys(INTEGERS, ("[+-]?[0-9]+", _number)),
    **dict.fromkeys(TOKENS, ("(?s).*", lambda match: Value(STRING, " ".join(match[0].split())))),
    XSD + "decimal": (_DECIMAL, _number),
    OWL + "rational": ("[+-]?[0-9]+/0*[1-9][0-9]*", _number),
    DOUBLE: (_FLOAT, _float(DOUBLE)),
    FLOAT: (_FLOAT, _float(FLOAT)),
    BOOLEAN: ("(true|1)|false|0", lambda match: Value(BOOLEAN, bool(match[1]))),
    HEX: ("[0-9a-fA-F]*", lambda match: Value(HEX, bytes.fromhex(match[0]))),
    BASE64: ("(?s).*", lambda match: Value(BASE64, base64.b64decode("".join(match[0].split()), validate=True))),
    RDF + "XMLLiteral": ("(?s).*", _xml),
    INSTANT: _DATE_TIME,
    XSD + "dateTimeStamp": _DATE_TIME,
    XSD + "date": (_DAY + _ZONE, _instant(XSD + "date")),
}


def value_of(term: str) -> Value:
    """One instant in two time zones is two values."""
    lexical, datatype, language = literal_parts(term)
    if datatype in (None, XSD + "normalizedString"):
        return Value(STRING, lexical, language)
    assert datatype is not None
    if datatype not in _READERS:
        return Value(datatype, lexical)
    pattern, read = _READERS[datatype]
    match = re.fullmatch(pattern, lexical if read is _xml else lexical.strip())
    try:
        return read(match) if match else Value(ILL_FORMED, term)
    except (ValueError, SyntaxError):  # no such day, more digits than Python converts, or no XML
        return Value(ILL_FORMED, term)


def spelling(value: Value) -> str:
    """The one literal that stands for the value."""
    space, key, tag = value
    if space == NUMBER:
        return literal(str(key), XSD + "integer" if key.denominator == 1 else OWL + "rational")
    if space in (FLOAT, DOUBLE):
        word, kind = (np.int32, np.float32) if space == FLOAT else (np.int64, np.float64)
        text = "NaN" if key is None else "-" * (key < 0) + str(word(max(key, -key - 1)).view(kind))
        return literal(text.replace("inf", "INF"), space)
    if space in (INSTANT, XSD + "date"):
        return literal(_local_time(key + 60 * (tag or 0), space == INSTANT) + _zone(tag), space)
    if space in (HEX, BASE64):
        return literal(key.hex().upper() if space == HEX else base64.b64encode(key).decode(), space)
    if space == BOOLEAN:
        return literal(str(key).lower(), space)
    return str(key) if space == ILL_FORMED else literal(key, None if space == STRING else space, tag)


def value_key(term: str) -> str:
    """Equal for two literals of the same value. One of an unknown datatype, or ill-formed, equals itself alone."""
    try:
        return spelling(value_of(term)) if term.startswith('"') else term
    except ValueError:  # more digits than Python converts
        return term


def _local_time(seconds: Fraction, with_time: bool) -> str:
    days, seconds = divmod(seconds, 86_400)
    cycles, days = divmod(days - 1, _DAYS_IN_400_YEARS)
    day = date.fromordinal(days + 1)
    year, (minutes, seconds) = day.year + 400 * cycles, divmod(seconds, 60)
    places = seconds.denominator.bit_length()
    digits = f"{int(seconds * 10**places):0{places + 2}d}"
    time = f"T{minutes // 60:02d}:{minutes % 60:02d}:{digits[:2]}" + f".{digits[2:]}".rstrip("0").rstrip(".")
    return f"{'-' * (year < 0)}{abs(year):04d}-{day.month:02d}-{day.day:02d}" + time * with_time


def _zone(offset: int | None) -> str:
    return (
        "" if offset is None else f"{'+-'[offset < 0]}{abs(offset) // 60:02d}:{abs(offset) % 60:02d}" if offset else "Z"
    )
