"""Converts literals to Python values."""

import datetime as dt
from contextlib import suppress
from decimal import Decimal

from omqa.logic import times
from omqa.logic import values as v
from omqa.logic.terms import literal_parts
from omqa.logic.vocabulary import XSD


def python_value(term: str) -> object:
    """Return the value of a literal, or its lexical form where Python has no type for it.

    A date loses its zone, and a time all that is below a microsecond.
    """
    (lexical, datatype, _), (space, key, offset) = literal_parts(term), v.value_of(term)
    with suppress(ValueError, OverflowError):  # a year that Python lacks
        if space == v.NUMBER:
            return int(key) if datatype in v.INTEGERS else Decimal(lexical) if datatype == XSD + "decimal" else key
        if space in (v.FLOAT, v.DOUBLE):
            return float(lexical)
        if space in (v.BOOLEAN, v.HEX, v.BASE64):
            return key
        if space == v.DURATION and not key[0]:
            return dt.timedelta(microseconds=round(key[1] * 10**6))
        if space in (times.DATE_TIME, times.TIME, XSD + "date"):
            moment = dt.datetime.fromisoformat(times.format_instant(times.DATE_TIME, key, offset))
            return moment if space == times.DATE_TIME else moment.timetz() if space == times.TIME else moment.date()
    return lexical
