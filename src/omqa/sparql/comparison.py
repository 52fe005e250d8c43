"""Comparing terms by value, and the order of ORDER BY."""

import operator
import re
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import partial
from typing import Any

import polars as pl

from omqa.data.literals import value_keys
from omqa.deadline import check_time
from omqa.logic import numbers
from omqa.logic.terms import literal
from omqa.logic.vocabulary import XSD
from omqa.sparql import columns as co
from omqa.sparql import library

COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}

_FORMS = {"integer": "[+-]?[0-9]+", "(?:int|long)": "[+-]?[0-9]{1,9}", "decimal": numbers.DIGITS}
_FORMS["double"] = numbers.DIGITS + "(?:[eE][+-]?[0-9]+)?"
_COMMON_NUMBER = "|".join(rf'^"{form}"\^\^<{re.escape(XSD)}{name}>$' for name, form in _FORMS.items())
_ZERO = literal("0", XSD + "integer")
_EPOCH, _MIDNIGHT = literal("2000-01-01T00:00:00Z", XSD + "dateTime"), literal("00:00:00Z", XSD + "time")
_ELAPSED = f"COALESCE(<{XSD}dateTime>({{0}}) - {_EPOCH}, {{0}} - {_MIDNIGHT})"
_DURATIONS = [XSD + name for name in ("duration", "dayTimeDuration", "yearMonthDuration")]
_DURATION = re.compile(r'"(-?)P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+\.?\d*)S)?)?"')
_SECONDS = 31_556_952, 2_629_746, 86_400, 3600, 60, 1  # in each part of a duration, on average
_PAIRS_AT_ONCE = 1_000_000


def compared(sign: str, left: pl.Series, right: pl.Series) -> pl.Series:
    if sign == "!=":
        return ~compared("=", left, right)
    holds, typed = COMPARISONS[sign], co.is_typed(left) | co.is_typed(right)
    literals = co.is_literal(left) & co.is_literal(right)
    if sign == "=":
        result = co.chosen(~literals | ~typed | co.is_tagged(left) | co.is_tagged(right), left == right)
    else:
        strings = literals & ~typed
        result = co.filled(left.clear(len(left)).cast(pl.Boolean), partial(_strings, sign), [left, right], strings)

    def roughly(one: pl.Series, other: pl.Series) -> pl.Series:
        """Rounding keeps the order, so numbers whose nearest doubles differ compare as those do."""
        one, other = _nearest(one), _nearest(other)
        return co.chosen(one != other, holds(one, other))

    def exactly(*both: pl.Series) -> pl.Series:
        return co.mapped(partial(numbers_or_truths, sign), both, pl.Boolean())

    for method in (roughly, exactly, partial(_others, sign)):
        result = co.filled(result, method, [left, right], literals & typed)
    return result


def _strings(sign: str, left: pl.Series, right: pl.Series) -> pl.Series:
    return co.chosen(co.tails(left) == co.tails(right), COMPARISONS[sign](co.texts(left), co.texts(right)))


def _nearest(terms: pl.Series) -> pl.Series:
    return co.chosen(terms.str.contains(_COMMON_NUMBER), co.texts(terms)).cast(pl.Float64, strict=False)


def numbers_or_truths(sign: str, left: str, right: str) -> Any:
    if (one := numbers.number(left)) and (other := numbers.number(right)):
        return COMPARISONS[sign](*numbers.alike(one, other))
    return COMPARISONS[sign](co.TRUTHS[left], co.TRUTHS[right]) if left in co.TRUTHS and right in co.TRUTHS else None


def _others(sign: str, left: pl.Series, right: pl.Series) -> pl.Series:
    """Have the library compare. At most one side is a number, so which number it is does not matter."""
    short = [co.mapped(lambda term: _ZERO if numbers.number(term) else term, [side]) for side in (left, right)]
    result = co.as_truths(library.computed(f"{{0}} {sign} {{1}}", short))
    if sign != "=":
        return result
    # What joins is equal, also in a datatype for which SPARQL has no operator.
    return co.filled(
        result, lambda *both: (value_keys(both[0]) == value_keys(both[1])).replace(False, None), [left, right]
    )


def among(terms: pl.Series, constants: Sequence[str]) -> pl.Series:
    """Tell whether each term equals one of the constants, as IN does."""
    if not constants:
        return pl.repeat(False, len(terms), eager=True)
    members = pl.Series(constants, dtype=pl.String)
    return co.on_distinct(lambda batch: _among(batch.to_series(), members), [terms], pl.Boolean())


def _among(terms: pl.Series, members: pl.Series) -> pl.Series:
    """Compare few pairs of a term and a member, since both may be many."""
    result = terms.is_in(members.filter(~co.is_typed(members)).implode())
    left = pl.DataFrame({"term": terms, "near": _nearest(terms)}).with_row_index().filter(co.is_literal(terms))
    right = pl.DataFrame({"member": members, "near": _nearest(members)}).filter(co.is_literal(members))

    def pairs() -> Iterator[pl.DataFrame]:
        """Only where a typed literal meets another literal is there more to equality than being the same term."""
        yield left.join(right, on="near")
        typed, far = co.is_typed(left["term"]), left["near"].is_null()
        for candidates, others in (
            (co.is_simple(left["term"]), co.is_typed(right["member"])),
            (typed & ~far, right["near"].is_null()),
            (typed & far, True),
        ):
            for batch in right.filter(others).iter_slices(max(_PAIRS_AT_ONCE // len(terms), 1)):
                yield left.filter(candidates).join(batch, how="cross")

    rows = pl.int_range(len(terms), dtype=pl.UInt32, eager=True)
    for batch in pairs():
        check_time()
        equal = compared("=", batch["term"], batch["member"])
        holds, fails = (rows.is_in(batch["index"].filter(which).implode()) for which in (equal, equal.is_null()))
        result |= co.chosen(holds | ~fails, holds)
    return result


def ranks(terms: pl.Series) -> pl.Series:
    """Rank blank nodes, IRIs, strings, numbers, and then the other datatypes one by one. Equal values tie."""
    distinct = terms.drop_nulls().unique()
    typed, near = co.is_typed(distinct), _nearest(distinct)
    near = co.filled(
        near,
        lambda batch: pl.Series([None if s is None else float(s) for s in _sizes(batch)], dtype=pl.Float64),
        [distinct],
        typed,
    )
    exact = co.filled(
        near.clear(len(near)).cast(pl.Int64), _places, [distinct], near.is_duplicated() & near.is_not_null()
    )
    family = co.datatypes(distinct).replace(
        {XSD + "dateTimeStamp": XSD + "dateTime"} | dict.fromkeys(_DURATIONS, _DURATIONS[0])
    )
    keys = pl.DataFrame(
        {
            "named": ~co.is_blank(distinct),
            "literal": co.is_literal(distinct),
            "typed": typed,
            "family": co.chosen(near.is_null() | ~family.is_in(list(numbers.KINDS)), family),
            "near": near,
            "exact": exact,
            "text": co.chosen(near.is_null(), co.texts(distinct).fill_null(distinct)),
            "language": co.languages(distinct),
        }
    )
    ordered = keys.with_columns(term=distinct).sort(keys.columns).select("term", rank=pl.struct(keys.columns).rle_id())
    return terms.to_frame("term").join(ordered, on="term", how="left", maintain_order="left")["rank"]


def _places(terms: pl.Series) -> pl.Series:
    sizes = _sizes(terms)
    places = {size: place for place, size in enumerate(sorted({size for size in sizes if size is not None}))}
    return pl.Series([None if size is None else places[size] for size in sizes], dtype=pl.Int64)


def _sizes(terms: pl.Series) -> list[Decimal | None]:
    """Return a number for each typed literal that has an order."""
    datatypes = co.datatypes(terms)
    elapsed = library.computed(
        _ELAPSED, [co.chosen(datatypes.str.starts_with(XSD) & ~datatypes.is_in(list(numbers.KINDS)), terms)]
    )
    return list(map(_size, co.chosen(datatypes.is_in(_DURATIONS), terms, elapsed).fill_null(""), terms))


def _size(duration: str, term: str) -> Decimal | None:
    if number := numbers.number(term):
        return None if number.text == "NaN" else Decimal(number.text)
    if parts := _DURATION.match(duration):
        seconds = sum(Decimal(part or 0) * unit for part, unit in zip(parts.groups()[1:], _SECONDS, strict=True))
        return Decimal(-seconds if parts[1] else seconds)
    return Decimal(co.TRUTHS[term]) if term in co.TRUTHS else None
