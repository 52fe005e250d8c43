"""Cells that have a type of their own, as those of frames, Parquet files and workbooks do.

Each becomes a lexical form and a datatype, which together have the value of the cell. A binary floating-point number
counts as the shortest decimal that denotes it, since that is what its author wrote.
"""

import datetime as dt
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from omqa.logic import times
from omqa.logic import values as v
from omqa.logic.datatypes import DAY_TIME
from omqa.logic.vocabulary import XSD

DATE = XSD + "date"
WORDS = {
    v.NUMBER: "numbers",
    v.DOUBLE: "numbers",  # only the infinite ones
    v.STRING: "text",
    v.BOOLEAN: "truth values",
    DATE: "dates",
    v.INSTANT: "dates with times",
    times.TIME: "times of day",
    DAY_TIME: "durations",
    v.HEX: "bytes",
}
DATATYPES = pl.Enum(list(WORDS))
EXPONENT = "[eE][-+]?0*[0-9]{1,3}"  # a longer one would make too many digits

_LOCAL_TIME = "%Y-%m-%dT%H:%M:%S%.f"


class Column(NamedTuple):
    """An empty cell has no lexical form. A cell without a datatype is guessed, like one of a text file."""

    lexical_forms: pl.Series
    datatypes: pl.Series


class Untyped(str):
    """Text that stands for a cell without a type."""


def of_series(cells: pl.Series) -> Column:
    """Read a column of Polars. Raises a PolarsError for a type that has no text."""
    kind = cells.dtype
    if kind == pl.Object:
        return of_objects(cells.to_list())
    if kind.is_float():
        return _of_floats(cells)
    if kind.is_numeric():
        return _column(without_exponents(cells.cast(pl.String)), v.NUMBER)
    if kind == pl.Boolean:
        return _column(cells.cast(pl.String), v.BOOLEAN)
    if kind == pl.Date:
        return _column(cells.cast(pl.String).str.strip_prefix("+"), DATE)
    if isinstance(kind, pl.Datetime):
        texts = _with_offsets(cells) if kind.time_zone else cells.dt.to_string(_LOCAL_TIME)
        return _column(texts.str.strip_prefix("+"), v.INSTANT)
    if kind in (pl.Time, pl.Duration):
        return _column(cells.dt.to_string("iso"), times.TIME if kind == pl.Time else DAY_TIME)
    if kind == pl.Binary:
        try:  # older Parquet files keep their text as bytes
            cells = cells.cast(pl.String)
        except pl.exceptions.PolarsError:
            return _column(cells.bin.encode("hex").str.to_uppercase(), v.HEX)
    return _column(cells.cast(pl.String).str.strip_chars().replace("", None), v.STRING)


def of_objects(cells: Sequence[Any]) -> Column:
    """Read Python values, each with its own type. Polars would turn some of them into others, or into nulls."""
    column = _column(pl.repeat(None, len(cells), dtype=pl.String, eager=True), None)
    for kind in set(map(type, cells)) - {type(None)}:
        part = _of_kind(kind, [cell if type(cell) is kind else None for cell in cells])
        is_part = part.lexical_forms.is_not_null()
        column = Column(*(new.zip_with(is_part, old) for new, old in zip(part, column, strict=True)))
    return column


def without_exponents(numbers: pl.Series) -> pl.Series:
    """Rewrite numbers like 1.2345E+03 as 1234.5. Other text stays as it is."""
    rows = numbers.str.contains(rf"^[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+){EXPONENT}$").arg_true()
    if rows.is_empty():
        return numbers
    plain = pl.Series([f"{Decimal(number):f}" for number in numbers.gather(rows)])
    return numbers.clone().scatter(rows, plain.str.replace(r"(\.[0-9]*[1-9])0+$|\.0+$", "$1"))


def _column(lexical_forms: pl.Series, datatype: str | None) -> Column:
    return Column(lexical_forms, pl.repeat(datatype, len(lexical_forms), dtype=DATATYPES, eager=True))


def _of_kind(kind: type, cells: list[Any]) -> Column:
    """Read cells of which all that are not None have this type."""

    def written(write: Callable[[Any], str | None], datatype: str | None) -> Column:
        return _column(pl.Series([None if cell is None else write(cell) for cell in cells], dtype=pl.String), datatype)

    if kind in (str, float, bool, bytes, dt.date):
        return of_series(pl.Series(cells))
    if issubclass(kind, Untyped):
        return written(str, None)
    if issubclass(kind, np.floating):
        return of_series(pl.Series([None if cell is None else float(str(cell)) for cell in cells]))
    if issubclass(kind, np.datetime64 | np.timedelta64):
        return of_series(pl.Series(np.array([kind("NaT") if cell is None else cell for cell in cells])))
    if issubclass(kind, np.generic):
        return of_objects([None if cell is None else cell.item() for cell in cells])
    if issubclass(kind, int | Decimal):
        return _of_numbers(written(lambda cell: f"{Decimal(cell):f}", v.NUMBER).lexical_forms)
    if issubclass(kind, dt.datetime):
        return written(_instant, v.INSTANT)
    if issubclass(kind, dt.date | dt.time):
        return written(kind.isoformat, DATE if issubclass(kind, dt.date) else times.TIME)
    if issubclass(kind, dt.timedelta):
        return written(cache(_duration), DAY_TIME)
    return of_series(written(str, v.STRING).lexical_forms)


def _of_floats(cells: pl.Series) -> Column:
    """Read floats. A whole number gets no .0, because pandas makes floats of a column of integers that has a gap."""
    return _of_numbers(without_exponents(cells.cast(pl.String).str.strip_suffix(".0")))


def _of_numbers(texts: pl.Series) -> Column:
    """Read the texts of numbers. NaN is a missing value, and only an infinite number is a double."""
    texts = texts.replace({"NaN": None, "inf": "INF", "-inf": "-INF", "Infinity": "INF", "-Infinity": "-INF"})
    datatypes = _column(texts, v.NUMBER).datatypes
    return Column(texts, _column(texts, v.DOUBLE).datatypes.zip_with(texts.str.ends_with("INF"), datatypes))


def _with_offsets(cells: pl.Series) -> pl.Series:
    """XML Schema lacks the offsets of local mean time, which have seconds or are too large, so these are in UTC."""
    offset = (cells.dt.base_utc_offset() + cells.dt.dst_offset()).dt.total_seconds()
    local, universal = (zoned.dt.to_string(f"{_LOCAL_TIME}%:z") for zoned in (cells, cells.dt.convert_time_zone("UTC")))
    return local.zip_with((offset % 60 == 0) & (offset.abs() <= 60 * times.MAX_OFFSET), universal)


def _instant(moment: dt.datetime) -> str:
    offset = moment.utcoffset()
    if offset and (offset.seconds % 60 or abs(offset) > dt.timedelta(minutes=times.MAX_OFFSET)):
        moment = moment.astimezone(dt.UTC)
    return moment.isoformat()


def _duration(span: dt.timedelta) -> str:
    nanoseconds = 1000 * span.microseconds + getattr(span, "nanoseconds", 0)  # pandas has them
    return times.format_duration(0, span.days * times.DAY + span.seconds + Fraction(nanoseconds, 10**9))
