"""Classes of literals that some data ranges cannot tell apart, so that one representative is tested for many.

Invariant: two literals are alike only if they have one datatype or language, and either both lie well between the same
two values that the ranges mention, or both are strings of one length. Any other literal is alike only to itself.
"""

from collections.abc import Collection, Iterator

import numpy as np
import polars as pl

from omqa.data.arrays import Column, Ints, factorize
from omqa.data.literals import DATE, days, typed, usual
from omqa.logic import datatypes as dt
from omqa.logic import times
from omqa.logic import values as v
from omqa.logic.concepts import OneOf
from omqa.logic.regions import Range, may_hold_strings
from omqa.logic.terms import literal_parts
from omqa.logic.values import Value, canonical_literal, value_of

# The relative distance from a mentioned value within which a literal is tested by itself. It exceeds the rounding of a
# float, and from the year 1000 on, a day with all its time zones.
_MARGIN = 1e-5
_FEW = 20  # so many are quicker one by one
_TINY, _HUGE = 1e-30, 1e30  # beyond these a float is rounded by more


def alike(literals: pl.Series, ranges: Collection[Range]) -> Column[Value]:
    """Return for each literal the value of its representative."""
    if len(literals) <= _FEW:
        return Column(np.arange(len(literals)), list(map(value_of, literals)))
    leaders, mentioned = np.arange(len(literals)), [value for one in ranges for value in _mentioned(one)]
    cuts = np.sort([place for value in mentioned if not np.isnan(place := _place(value))])

    def unite(rows: Ints, *marks: object) -> None:
        frame = pl.DataFrame({"row": rows, **{str(i): mark for i, mark in enumerate(marks)}})
        leaders[rows] = frame.select(pl.col("row").first().over(frame.columns[1:])).to_series().to_numpy()

    rows = typed(literals)
    strings = [np.delete(leaders, rows)]
    for datatype, (members, texts) in usual(literals[rows]).items():
        if datatype == v.URI:
            strings.append(rows[members])
            continue
        if datatype in (DATE, v.INSTANT):
            places = days(texts).cast(pl.Int64).to_numpy() * float(times.DAY) + times.midnight(1970)
            mark = texts.str.contains("(?:Z|[+-]..:..)$")
        else:
            places, mark = texts.cast(pl.Float64).to_numpy(), texts.str.contains(r"\.[0-9]*[1-9]")
        margins = np.abs(places) * _MARGIN + _TINY
        between = cuts.searchsorted(places - margins)
        clear = (between == cuts.searchsorted(places + margins, "right")) & (np.abs(places) < _HUGE)
        unite(rows[members[clear]], between[clear], mark.filter(clear))
    if not any(map(_reads_text, ranges)):
        listed = [canonical_literal(value) for value in mentioned if value.space in dt.MEASURED]
        rows = np.concatenate(strings)
        rows = rows[~literals[rows].is_in(listed).to_numpy()]
        texts = literals[rows]
        unite(rows, texts.str.len_chars(), texts.str.extract('"([^"]*)$'))
    samples, ids = factorize(leaders)
    return Column(ids, list(map(value_of, literals[samples])))


def _mentioned(one: Range) -> Iterator[Value]:
    if isinstance(one, OneOf):
        yield from map(value_of, one.terms)
    else:
        yield from (value_of(bound) for _, bound in one.facets)
        yield from (Value(v.NUMBER, limit) for limit in v.INTEGERS.get(one.name, ()) if limit is not None)


def _place(value: Value) -> float:
    """Return the place of a number or an instant on the real line, or NaN for any other value."""
    if value.space in (v.FLOAT, v.DOUBLE):
        return float(literal_parts(canonical_literal(value)).lexical)
    return float(min(max(value.key, -_HUGE), _HUGE)) if value.space in (v.NUMBER, DATE, v.INSTANT) else np.nan


def _reads_text(one: Range) -> bool:
    if isinstance(one, OneOf):
        return False
    return one.name in v.FORMS or may_hold_strings(one) or any(facet == dt.PATTERN for facet, _ in one.facets)
