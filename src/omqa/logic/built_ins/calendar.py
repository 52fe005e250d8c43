"""The built-ins for dates, times and durations. A time without a zone is taken to be in UTC."""

import re
from collections.abc import Callable
from fractions import Fraction
from functools import partial

from omqa.logic import numbers, time_functions, times
from omqa.logic import values as v
from omqa.logic.built_ins.arguments import (
    MANY,
    BuiltIn,
    UnfitError,
    checked,
    exact,
    fit,
    function,
    of_space,
    text,
    whole,
)
from omqa.logic.datatypes import DAY_TIME, YEAR_MONTH
from omqa.logic.terms import literal
from omqa.logic.vocabulary import XSD

_DATE, _TIME, _DATE_TIME = XSD + "date", times.TIME, times.DATE_TIME


def _months(term: str) -> int:
    months, seconds = of_space(term, v.DURATION).key
    if seconds:
        raise UnfitError
    return int(months)


def _seconds(term: str) -> Fraction:
    months, seconds = of_space(term, v.DURATION).key
    if months:
        raise UnfitError
    return Fraction(seconds)


def _of_months(months: Fraction | int) -> str:
    return time_functions.duration(YEAR_MONTH, months, 0)


def _of_seconds(seconds: Fraction | int) -> str:
    return time_functions.duration(DAY_TIME, 0, seconds)


def _in_units(total: Fraction | int, *units: int) -> list[str]:
    rest, parts = abs(Fraction(total)), list[Fraction | int]()
    for unit in units:
        part, rest = divmod(rest, unit)
        parts.append(part)
    return [numbers.of_fraction(-part if total < 0 else part).term for part in (*parts, rest)]


def _day_time(days: str, hours: str, minutes: str, seconds: str) -> str:
    return _of_seconds(((whole(days) * 24 + whole(hours)) * 60 + whole(minutes)) * 60 + exact(seconds))


def _instant(space: str, *terms: str) -> str:
    """Build a date or a time from its fields, and perhaps a zone."""
    fields, rest = dict[str, str](), list(terms)
    if space != _TIME:
        year, month, day = (whole(rest.pop(0)) for _ in range(3))
        fields |= {"year": f"{'-' if year < 0 else ''}{abs(year):04d}", "month": f"{month:02d}", "day": f"{day:02d}"}
    if space != _DATE:
        hours, minutes, seconds = whole(rest.pop(0)), whole(rest.pop(0)), exact(rest.pop(0))
        fields["time"] = f"{hours:02d}:{minutes:02d}:{'0' if seconds < 10 else ''}{numbers.of_fraction(seconds).text}"
    return checked(times.LAYOUTS[space].format_map(fields) + "".join(map(text, rest)), space)


def _fields(space: str, term: str) -> list[str]:
    _, seconds, offset = of_space(term, space)
    match = re.fullmatch(times.PATTERNS[space], times.format_instant(space, seconds, offset))
    assert match
    *fields, zone = match.groups("")
    return [*(numbers.of_fraction(Fraction(part)).term for field in fields for part in field.split(":")), literal(zone)]


def _by_months(space: str, sign: int, term: str, duration: str) -> str:
    return time_functions.shifted(of_space(term, space), sign * _months(duration), 0)


def _by_seconds(space: str, sign: int, term: str, duration: str) -> str:
    return time_functions.shifted(of_space(term, space), 0, sign * _seconds(duration))


def _between(space: str, one: str, other: str) -> str:
    return time_functions.difference(of_space(one, space), of_space(other, space))


def _months_between(one: str, other: str) -> str:
    """Return the number of whole months between two times, as a duration."""
    both = [of_space(term, _DATE_TIME)._replace(tag=None) for term in (one, other)]
    (last, after), (first, before) = sorted(map(time_functions.month_and_rest, both), reverse=True)
    return _of_months((last - first - (after < before)) * (1 if both[0].key >= both[1].key else -1))


def _durations(name: str, read: Callable[[str], Fraction | int], make: Callable[..., str]) -> dict[str, BuiltIn]:
    """Return the built-ins for one kind of duration.

    The submission has some names in the plural and its ontology has others so, and both are accepted.
    """
    scaled = {
        f"multiply{name}": function(3, 3, lambda given, by: make(read(given) * exact(by))),
        f"divide{name}": function(3, 3, lambda given, by: make(read(given) * fit(time_functions.factor("/", by)))),
    }
    return {
        f"add{name}s": function(2, MANY, lambda *terms: make(sum(map(read, terms)))),
        f"subtract{name}s": function(3, 3, lambda one, other: make(read(one) - read(other))),
        **scaled,
        **{f"{key}s": built_in for key, built_in in scaled.items()},
    }


BUILT_INS = {
    "yearMonthDuration": function(
        3, 3, lambda years, months: _of_months(12 * whole(years) + whole(months)), lambda t: _in_units(_months(t), 12)
    ),
    "dayTimeDuration": function(5, 5, _day_time, lambda term: _in_units(_seconds(term), times.DAY, 3600, 60)),
    **{
        space.removeprefix(XSD): function(count, count + 1, partial(_instant, space), partial(_fields, space))
        for space, count in ((_DATE_TIME, 7), (_DATE, 4), (_TIME, 4))
    },
    **_durations("YearMonthDuration", _months, _of_months),
    **_durations("DayTimeDuration", _seconds, _of_seconds),
    **{
        f"{verb}{kind}Duration{word}{name}": function(3, 3, partial(move, space, sign))
        for verb, word, sign in (("add", "To", 1), ("subtract", "From", -1))
        for kind, move in (("YearMonth", _by_months), ("DayTime", _by_seconds))
        for name, space in (("DateTime", _DATE_TIME), ("Date", _DATE), ("Time", _TIME))
        if (kind, name) != ("YearMonth", "Time")
    },
    "subtractDates": function(3, 3, partial(_between, _DATE)),
    "subtractTimes": function(3, 3, partial(_between, _TIME)),
    "subtractDateTimesYieldingDayTimeDuration": function(3, 3, partial(_between, _DATE_TIME)),
    "subtractDateTimesYieldingYearMonthDuration": function(3, 3, _months_between),
}
