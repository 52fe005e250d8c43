"""Rows as the frames of Polars and pandas.

A column gets a type only if that type has every one of its values. Any other keeps its lexical forms as text.
"""

from decimal import Decimal
from typing import Any

import polars as pl

from omqa.formats.results.rows import TermParts
from omqa.formats.slips import ill_formed
from omqa.logic.values import BOOLEAN, DOUBLE, FLOAT, INSTANT, INTEGERS
from omqa.logic.vocabulary import XSD

_EXACT = {*INTEGERS, XSD + "decimal"}
_MAX_PRECISION = 38  # digits of a decimal of Polars
_YEARS_OF_NANOSECONDS = 1678, 2261
_PYTHON_DAY = "^(?:[1-9][0-9]{3}|0[1-9][0-9]{2}|00[1-9][0-9]|000[1-9])-[0-9]{2}-[0-9]{2}"
_ZONE = "(?:Z|[-+][0-9]{2}:[0-9]{2})$"


def to_polars(rows: pl.DataFrame) -> pl.DataFrame:
    return pl.DataFrame(_column(terms).alias(terms.name) for terms in rows)


def to_pandas(rows: pl.DataFrame) -> Any:
    """Convert without pyarrow. Each type is named, since pandas would make floats of integers that have a gap."""
    import pandas

    def array(column: pl.Series) -> Any:
        if column.dtype == pl.Float64:  # this keeps NaN apart from an unbound variable
            return pandas.arrays.FloatingArray(column.to_numpy(writable=True), column.is_null().to_numpy(writable=True))
        if isinstance(column.dtype, pl.Datetime):
            return pandas.DatetimeIndex(column.to_numpy()).tz_localize(column.dtype.time_zone)
        names = {pl.Int64: "Int64", pl.Boolean: "boolean", pl.String: "string"}
        return pandas.Series(column.to_list(), dtype=names.get(type(column.dtype), object))

    return pandas.DataFrame({column.name: array(column) for column in to_polars(rows)})


def _column(terms: pl.Series) -> pl.Series:
    term = TermParts("term")
    texts, datatypes = terms.to_frame("term").select(value=term.value, datatype=term.datatype)
    kinds, lexical_forms = set(datatypes.filter(texts.is_not_null()).unique()), texts.str.strip_chars(" \t\r\n")
    if not kinds or None in kinds or any(ill_formed(terms.drop_nulls().unique())):
        return texts
    typed = None
    if kinds <= {*_EXACT, DOUBLE, FLOAT}:
        typed = _numbers(lexical_forms, datatypes, kinds)
    elif kinds == {BOOLEAN}:
        typed = lexical_forms.is_in(["true", "1"])
    elif kinds == {XSD + "date"} and lexical_forms.str.contains(f"{_PYTHON_DAY}$").all():
        typed = lexical_forms.str.to_date("%Y-%m-%d")
    elif kinds <= {INSTANT, XSD + "dateTimeStamp"}:
        typed = _instants(lexical_forms)
    return texts if typed is None or typed.count() < texts.count() else typed


def _numbers(texts: pl.Series, datatypes: pl.Series, kinds: set[str]) -> pl.Series | None:
    if kinds <= INTEGERS.keys():
        integers = texts.cast(pl.Int64, strict=False)
        return integers if integers.count() == texts.count() else _decimals(texts)
    floats = texts.cast(pl.Float64, strict=False)
    single = floats.cast(pl.Float32).cast(pl.Float64)
    floats = single.zip_with((datatypes == FLOAT) & (single.is_infinite() | (single == 0)), floats)
    is_exact = datatypes.is_in(_EXACT)
    if _floats_will_do(texts.filter(is_exact), floats.filter(is_exact)):
        return floats
    return _decimals(texts) if kinds <= _EXACT else None


def _floats_will_do(texts: pl.Series, floats: pl.Series) -> bool:
    """Say whether floats can stand for these numbers.

    A long fraction may be rounded, but no whole part may change, and no two numbers may become one.
    """
    is_long = texts.str.len_bytes() > 15
    by_float: dict[float, Decimal] = {}
    for text in texts.filter(floats.is_in(floats.filter(is_long).implode())).unique():
        number, rounded = Decimal(text), float(text)
        if by_float.setdefault(rounded, number) != number or (number and not 1e-307 < abs(rounded) < 1e308):
            return False
        if int(number) != int(rounded):
            return False
    return True


def _decimals(texts: pl.Series) -> pl.Series | None:
    whole, scale = (
        int(texts.str.extract(digits).str.len_bytes().fill_null(0).to_numpy().max())
        for digits in ("^[-+]?0*([0-9]*)", r"\.([0-9]*)")
    )
    return texts.cast(pl.Decimal(_MAX_PRECISION, scale), strict=False) if whole + scale <= _MAX_PRECISION else None


def _instants(texts: pl.Series) -> pl.Series | None:
    """Parse times, in UTC if all have a zone. Return None if only some have one, or if Python lacks a year."""
    has_zone = texts.str.contains(_ZONE)
    if not texts.str.contains(_PYTHON_DAY).all() or has_zone.any() != has_zone.all():
        return None
    texts = texts.str.replace(r"(\.[0-9]*[1-9])0*|\.0+", "$1").str.replace("Z$", "+00:00")
    is_fine = texts.str.contains(r"\.[0-9]{7}").any()
    years = texts.str.head(4).cast(pl.Int32)
    if is_fine and (texts.str.contains(r"\.[0-9]{10}").any() or not years.is_between(*_YEARS_OF_NANOSECONDS).all()):
        return None
    layout = "%Y-%m-%dT%H:%M:%S%.f%:z" if has_zone.any() else "%Y-%m-%dT%H:%M:%S%.f"
    instants = texts.str.replace("T24", "T00").str.to_datetime(
        layout, time_unit="ns" if is_fine else "us", strict=False
    )
    instants = instants.dt.offset_by("1d").zip_with(texts.str.contains("T24"), instants)
    return instants if instants.dt.year().is_between(1, 9999).all() else None
