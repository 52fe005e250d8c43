"""Dates, times and durations on one line of seconds, as XML Schema 1.1 orders them."""

import re
from collections.abc import Callable
from datetime import date
from fractions import Fraction
from math import inf
from typing import NamedTuple

from omqa.logic.vocabulary import XSD

DAY = 86_400
MAX_OFFSET = 14 * 60  # minutes
DATE_TIME, TIME = XSD + "dateTime", XSD + "time"

# A part that a datatype lacks is taken from the start of 1972, a leap year.
LAYOUTS = {
    DATE_TIME: "{year}-{month}-{day}T{time}",
    TIME: "{time}",
    XSD + "date": "{year}-{month}-{day}",
    XSD + "gYearMonth": "{year}-{month}",
    XSD + "gYear": "{year}",
    XSD + "gMonthDay": "--{month}-{day}",
    XSD + "gMonth": "--{month}",
    XSD + "gDay": "---{day}",
}
_PARTS = {
    "year": "(?P<year>-?(?:[1-9][0-9]{4,}|[0-9]{4}))",
    "month": "(?P<month>[0-9]{2})",
    "day": "(?P<day>[0-9]{2})",
    "time": r"(?P<time>[0-9]{2}:[0-5][0-9]:[0-5][0-9](?:\.[0-9]+)?)",
}
_ZONE = "(?P<zone>Z|[+-](?:(?:0[0-9]|1[0-3]):[0-5][0-9]|14:00))?"
PATTERNS = {space: layout.format_map(_PARTS) + _ZONE for space, layout in LAYOUTS.items()}
DURATION_PATTERN = (
    r"(-?)P(?=.)(?:([0-9]+)Y)?(?:([0-9]+)M)?(?:([0-9]+)D)?"
    r"(?:T(?=.)(?:([0-9]+)H)?(?:([0-9]+)M)?(?:([0-9]+\.?[0-9]*|\.[0-9]+)S)?)?"
)
_DAYS_IN_400_YEARS = 146_097
_TRIAL_MONTHS = 1696 * 12 + 8, 1697 * 12 + 1, 1903 * 12 + 2, 1903 * 12 + 6  # durations are compared from these


def midnight(year: int, month: int = 1, day: int = 1) -> int:
    cycles, year = divmod(year - 1, 400)
    return (date(year + 1, month, day).toordinal() + cycles * _DAYS_IN_400_YEARS) * DAY


def month_start(months: int) -> int:
    return midnight(months // 12, months % 12 + 1)


class Calendar(NamedTuple):
    """Numbers the local times of a datatype without a time of day. `start` gives the seconds for each number."""

    start: Callable[[int], int]
    first: float = -inf
    last: float = inf


EPOCH = midnight(1972)
CALENDARS = {
    XSD + "date": Calendar(lambda n: n * DAY),
    XSD + "gYearMonth": Calendar(month_start),
    XSD + "gYear": Calendar(midnight),
    XSD + "gMonthDay": Calendar(lambda n: EPOCH + n * DAY, 0, 365),
    XSD + "gMonth": Calendar(lambda n: month_start(1972 * 12 + n), 0, 11),
    XSD + "gDay": Calendar(lambda n: EPOCH + n * DAY, 0, 30),
}


def instant(match: re.Match[str]) -> tuple[Fraction, int | None]:
    """Return the seconds of a time and the offset of its zone. Raises ValueError if there is no such time."""
    parts = match.groupdict()
    hours, minutes, seconds = parts.get("time", "0:0:0").split(":")
    if (clock := (int(hours) * 60 + int(minutes)) * 60 + Fraction(seconds)) > DAY:
        raise ValueError("no such time")
    day = midnight(int(parts.get("year", 1972)), int(parts.get("month", 1)), int(parts.get("day", 1)))
    zone = parts["zone"]
    offset = None if zone is None else 0 if zone == "Z" else int(zone[0] + "1") * (60 * int(zone[1:3]) + int(zone[4:]))
    return day + (clock if "day" in parts else clock % DAY) - 60 * (offset or 0), offset


def format_instant(space: str, seconds: Fraction, offset: int | None) -> str:
    """Return the canonical lexical form of a time in this datatype and zone."""
    days, seconds = divmod(seconds + 60 * (offset or 0), DAY)
    cycles, days = divmod(days - 1, _DAYS_IN_400_YEARS)
    day = date.fromordinal(days + 1)
    year, (minutes, seconds) = day.year + 400 * cycles, divmod(seconds, 60)
    local = LAYOUTS[space].format(
        year=f"{'-' if year < 0 else ''}{abs(year):04d}",
        month=f"{day.month:02d}",
        day=f"{day.day:02d}",
        time=f"{minutes // 60:02d}:{minutes % 60:02d}:{_decimal(seconds, 2)}",
    )
    if not offset:
        return local if offset is None else local + "Z"
    return f"{local}{'+-'[offset < 0]}{abs(offset) // 60:02d}:{abs(offset) % 60:02d}"


def duration(match: re.Match[str]) -> tuple[int, Fraction]:
    """Return the months and the seconds of a duration."""
    sign, (years, months, days, hours, minutes) = -1 if match[1] else 1, map(int, match.groups("0")[1:6])
    return sign * (12 * years + months), sign * (((days * 24 + hours) * 60 + minutes) * 60 + Fraction(match[7] or 0))


def format_duration(months: int, seconds: Fraction) -> str:
    """Return the canonical lexical form of a duration."""
    days, rest = divmod(abs(seconds), DAY)
    before = "".join(f"{n}{unit}" for n, unit in zip((*divmod(abs(months), 12), days), "YMD", strict=True) if n)
    after = "".join(f"{n}{unit}" for n, unit in ((rest // 3600, "H"), (rest // 60 % 60, "M")) if n)
    after += f"{_decimal(rest % 60, 1)}S" if rest % 60 else ""
    sign = "-" if months < 0 or seconds < 0 else ""
    return f"{sign}P{before}T{after}" if after else f"{sign}P{before or 'T0S'}"


def ends(months: int, seconds: Fraction) -> tuple[Fraction, ...]:
    """Return where the duration ends from four reference dates. One is shorter than another if each end is earlier."""
    return tuple(month_start(start + months) + seconds for start in _TRIAL_MONTHS)


def _decimal(number: Fraction, width: int) -> str:
    places = number.denominator.bit_length()
    digits = f"{int(number * 10**places):0{places + width}d}"
    return digits[:-places] + f".{digits[-places:]}".rstrip("0").rstrip(".")
