"""The values that literals denote, by the OWL 2 datatype map and the other datatypes of XML Schema."""

import base64
import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from omqa.logic import times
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
DURATION, XML = XSD + "duration", RDF + "XMLLiteral"
ILL_FORMED, UNKNOWN = "ill-formed", "unknown"  # no spaces: omqa cannot tell which value such a literal has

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

# As code points: the characters of XML 1.0, those that start a name without a colon, and those that only follow.
CHARACTERS = (0x9, 0xA), (0xD, 0xD), (0x20, 0xD7FF), (0xE000, 0xFFFD), (0x10000, 0x10FFFF)
NAME_START = (
    *((0x41, 0x5A), (0x5F, 0x5F), (0x61, 0x7A), (0xC0, 0xD6), (0xD8, 0xF6), (0xF8, 0x2FF), (0x370, 0x37D)),
    *((0x37F, 0x1FFF), (0x200C, 0x200D), (0x2070, 0x218F), (0x2C00, 0x2FEF), (0x3001, 0xD7FF), (0xF900, 0xFDCF)),
    *((0xFDF0, 0xFFFD), (0x10000, 0xEFFFF)),
)
NAME_REST = (0x2D, 0x2E), (0x30, 0x39), (0xB7, 0xB7), (0x300, 0x36F), (0x203F, 0x2040)
_START, _REST = ("".join(rf"\U{a:08x}-\U{b:08x}" for a, b in spans) for spans in (NAME_START, NAME_REST))
FORMS = {  # each holds the next
    XSD + "normalizedString": r"[^\t\n\r]*",
    XSD + "token": r"(?:[^ \t\n\r]+(?: [^ \t\n\r]+)*)?",
    XSD + "NMTOKEN": f"[:{_START}{_REST}]+",
    XSD + "Name": f"[:{_START}][:{_START}{_REST}]*",
    **{XSD + name: f"[{_START}][{_START}{_REST}]*" for name in ("NCName", "ID", "IDREF", "ENTITY")},
    XSD + "language": "[a-zA-Z]{1,8}(?:-[a-zA-Z0-9]{1,8})*",
}

_DECIMAL = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_FLOAT = rf"{_DECIMAL}(?:[eE][+-]?[0-9]+)?|[+-]?INF|NaN"
_TO_SPACES = str.maketrans("\t\n\r", "   ")

_Reader = Callable[[re.Match[str]], "Value"]


class Value(NamedTuple):
    """A data value. Values of different value spaces differ."""

    space: str
    # A Fraction for a number, and for the seconds of an instant. The rank among all floats, or None for NaN.
    # The months and seconds of a duration. A str, bytes or a bool for the others; the literal if it is not known.
    key: Any
    tag: Any = None  # a language; the offset of an instant in minutes; True for an irrational near the key

    @property
    def known(self) -> bool:
        return self.space not in (ILL_FORMED, UNKNOWN)


def _float(space: str) -> _Reader:
    kind, word = (np.float32, np.int32) if space == FLOAT else (np.float64, np.int64)

    def value(match: re.Match[str]) -> Value:
        with np.errstate(over="ignore"):
            number = kind(match[0])
        size = int(np.abs(number).view(word))
        return Value(space, None if np.isnan(number) else -size - 1 if np.signbit(number) else size)

    return value


def _instant(space: str) -> _Reader:
    return lambda match: Value(space, *times.instant(match))


def _duration(match: re.Match[str]) -> Value:
    return Value(DURATION, times.duration(match))


def _integer(least: int | None, most: int | None) -> _Reader:
    def value(match: re.Match[str]) -> Value:
        number = _digits(match[0])
        if (least is not None and number < least) or (most is not None and number > most):
            raise ValueError("out of range")
        return Value(NUMBER, number)

    return value


def _digits(text: str) -> Fraction:
    """Convert by way of Decimal, which has no limit on the number of digits."""
    return Fraction(Decimal(text))


def _number(match: re.Match[str]) -> Value:
    numerator, _, denominator = match[0].partition("/")
    return Value(NUMBER, _digits(numerator) / _digits(denominator) if denominator else _digits(numerator))


def _xml(match: re.Match[str]) -> Value:
    from xml.etree.ElementTree import canonicalize

    return Value(XML, canonicalize(f"<x>{match[0]}</x>", with_comments=True)[3:-4])


_READERS: dict[str, tuple[str, _Reader]] = {
    **{name: ("[+-]?[0-9]+", _integer(*limits)) for name, limits in INTEGERS.items()},
    **{name: (form, lambda match: Value(STRING, match[0])) for name, form in FORMS.items()},
    **{space: (pattern, _instant(space)) for space, pattern in times.PATTERNS.items()},
    XSD + "dateTimeStamp": (times.PATTERNS[INSTANT].removesuffix("?"), _instant(INSTANT)),
    XSD + "decimal": (_DECIMAL, _number),
    OWL + "rational": ("[+-]?[0-9]+/0*[1-9][0-9]*", _number),
    DOUBLE: (_FLOAT, _float(DOUBLE)),
    FLOAT: (_FLOAT, _float(FLOAT)),
    BOOLEAN: ("(true|1)|false|0", lambda match: Value(BOOLEAN, bool(match[1]))),
    HEX: ("[0-9a-fA-F]*", lambda match: Value(HEX, bytes.fromhex(match[0]))),
    BASE64: (".*", lambda match: Value(BASE64, base64.b64decode(match[0].replace(" ", ""), validate=True))),
    URI: (".*", lambda match: Value(URI, match[0])),
    XML: ("(?s).*", _xml),
    DURATION: (times.DURATION_PATTERN, _duration),
    XSD + "dayTimeDuration": ("(?![^T]*[YM])" + times.DURATION_PATTERN, _duration),
    XSD + "yearMonthDuration": ("(?!.*[DT])" + times.DURATION_PATTERN, _duration),
}
READ = frozenset(_READERS)  # with strings, the datatypes whose literals have a known value


def value_of(term: str) -> Value:
    """Return the value that a literal denotes. One instant in two time zones is two values."""
    lexical, datatype, language = literal_parts(term)
    if datatype is None:
        return Value(STRING, lexical, language)
    if datatype not in _READERS:
        return Value(UNKNOWN, term)
    pattern, read = _READERS[datatype]
    if datatype != XML:
        lexical = lexical.translate(_TO_SPACES)
    if datatype not in (XML, XSD + "normalizedString") and " " in lexical:
        lexical = " ".join(filter(None, lexical.split(" ")))
    try:
        return read(match) if (match := re.fullmatch(pattern, lexical)) else Value(ILL_FORMED, term)
    except (ValueError, SyntaxError):  # no such day or number, or no XML
        return Value(ILL_FORMED, term)


def canonical_literal(value: Value) -> str:
    """Return the one literal that stands for the value."""
    space, key, tag = value
    if space == NUMBER:
        return literal(*_fraction(key))
    if space in (FLOAT, DOUBLE):
        word, kind = (np.int32, np.float32) if space == FLOAT else (np.int64, np.float64)
        text = "NaN" if key is None else ("-" if key < 0 else "") + str(word(max(key, -key - 1)).view(kind))
        return literal(text.replace("inf", "INF"), space)
    if space in times.LAYOUTS:
        return literal(times.format_instant(space, key, tag), space)
    if space == DURATION:
        return literal(times.format_duration(*key), space)
    if space in (HEX, BASE64):
        return literal(key.hex().upper() if space == HEX else base64.b64encode(key).decode(), space)
    if space == BOOLEAN:
        return literal(str(key).lower(), space)
    return literal(key, None if space == STRING else space, tag) if value.known else str(key)


def value_key(term: str) -> str:
    """Return a key that is equal for two literals of the same value.

    A literal that is ill-formed or of an unknown datatype equals only itself.
    """
    try:
        return canonical_literal(value_of(term)) if term.startswith('"') else term
    except ValueError:  # a year or a duration of more digits than Python converts
        return term


def _fraction(number: Fraction) -> tuple[str, str]:
    whole = str(Decimal(number.numerator))
    if number.denominator == 1:
        return whole, XSD + "integer"
    return f"{whole}/{Decimal(number.denominator)}", OWL + "rational"
