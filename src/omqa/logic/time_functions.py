"""The arithmetic and the casts of XPath on dates, times and durations, which SPARQL and SWRL share.

Invariant: results are exact, but for a number of seconds that does not end, which is cut off as a quotient is. The
implicit time zone is UTC. None is an error.
"""

import math
from collections.abc import Callable
from fractions import Fraction

from omqa.errors import UndecidedError
from omqa.logic import numbers, times
from omqa.logic.datatypes import DAY_TIME, YEAR_MONTH
from omqa.logic.terms import is_literal, literal, literal_parts
from omqa.logic.times import DATE_TIME, TIME
from omqa.logic.values import DURATION, NUMBER, Value, value_of
from omqa.logic.vocabulary import XSD

DATE = XSD + "date"
DURATIONS = DURATION, YEAR_MONTH, DAY_TIME


def duration(datatype: str, months: Fraction | int, seconds: Fraction | int) -> str:
    """Round the months to a whole number, a half upward."""
    whole_months, decimal_seconds = math.floor(months + Fraction(1, 2)), Fraction(numbers.of_fraction(seconds).value)
    if datatype == YEAR_MONTH and not whole_months:
        return literal("P0M", datatype)
    return _literal(datatype, lambda: times.format_duration(whole_months, decimal_seconds))


def month_and_rest(instant: Value) -> tuple[int, Fraction]:
    """Return its local month, counted from the year 0, and the seconds since that began."""
    local = _local_seconds(instant)
    year, month, _ = times.format_instant(DATE, local, None).rsplit("-", 2)
    return 12 * int(year) + int(month) - 1, local - times.midnight(int(year), int(month))


def shifted(instant: Value, months: int, seconds: Fraction | int) -> str:
    """Add the months first. A day that the new month lacks becomes its last."""
    local = _local_seconds(instant)
    if months:
        month, rest = month_and_rest(instant)
        start, end = times.month_start(month + months), times.month_start(month + months + 1)
        local = min(start + rest, end - times.DAY + rest % times.DAY)
    return _at_local_time(instant.space, local + seconds, instant.tag)


def difference(one: Value, other: Value) -> str:
    return duration(DAY_TIME, 0, one.key - other.key)


def factor(sign: str, term: str) -> Fraction | None:
    """Return what `*` or `/` with this number multiplies a duration by. A double is the decimal it is written as."""
    if (value := value_of(term)).space == NUMBER:
        exact = Fraction(value.key)
    elif (number := numbers.number(term)) and math.isfinite(number.value):
        exact = Fraction(number.text)
    else:
        return Fraction() if sign == "/" and number and math.isinf(number.value) else None
    return exact if sign == "*" else 1 / exact if exact else None


def calculated(sign: str, left: str, right: str) -> str | None:
    """Apply +, -, * or / to two terms, by the operator mapping of XPath. Any two durations can also be added."""
    if not (is_literal(left) and is_literal(right)):
        return None
    if sign in "+*" and literal_parts(left).datatype in DURATIONS:
        left, right = right, left
    one, other = value_of(left), value_of(right)
    first_type, second_type = literal_parts(left).datatype, literal_parts(right).datatype
    if other.space == DURATION and sign in "+-":
        months, seconds = other.key if sign == "+" else (-part for part in other.key)
        if one.space in (DATE_TIME, DATE) or (one.space == TIME and second_type != YEAR_MONTH):
            return shifted(one, months, seconds)
        if one.space == DURATION:
            months, seconds = one.key[0] + months, one.key[1] + seconds
            datatype = first_type if first_type and first_type == second_type else DURATION
            return duration(datatype, months, seconds) if months * seconds >= 0 else None
    if sign == "-" and one.space == other.space and one.space in (DATE_TIME, DATE, TIME):
        return difference(one, other)
    if sign == "*":
        return _scaled(other, second_type, factor(sign, left))
    if sign == "/" and one.space == other.space == DURATION and first_type == second_type != DURATION:
        dividend, divisor = sum(one.key), sum(other.key)  # either the months or the seconds are zero
        return numbers.cast(numbers.of_fraction(dividend / divisor), XSD + "decimal") if divisor else None
    return _scaled(one, first_type, factor(sign, right)) if sign == "/" else None


def cast(datatype: str, term: str) -> str | None:
    """Cast a term to the datatype of a date, a time or a duration."""
    if not is_literal(term):
        return None
    is_string = term.endswith('"')
    value = value_of(literal(term[1:-1], datatype) if is_string else term)
    if datatype in DURATIONS:
        if value.space != DURATION:
            return None
        months, seconds = value.key
        return duration(datatype, 0 if datatype == DAY_TIME else months, 0 if datatype == YEAR_MONTH else seconds)
    if value.space in (datatype, DATE_TIME) or (value.space == DATE and datatype != TIME):
        return _at_local_time(datatype, _local_seconds(value), value.tag)
    return None


def _scaled(value: Value, datatype: str | None, by: Fraction | None) -> str | None:
    if value.space != DURATION or datatype is None or datatype == DURATION or by is None:
        return None
    return duration(datatype, value.key[0] * by, value.key[1] * by)


def _local_seconds(instant: Value) -> Fraction:
    seconds: Fraction = instant.key + 60 * (instant.tag or 0)
    return seconds


def _at_local_time(datatype: str, seconds: Fraction, offset: int | None) -> str:
    return _literal(datatype, lambda: times.format_instant(datatype, seconds - 60 * (offset or 0), offset))


def _literal(datatype: str, lexical_form: Callable[[], str]) -> str:
    try:
        return literal(lexical_form(), datatype)
    except ValueError:  # Python limits the digits of an integer that it writes
        raise UndecidedError("a time or a duration that is computed has too many digits") from None
