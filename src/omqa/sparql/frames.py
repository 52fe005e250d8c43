"""Joins of frames of solutions.

Null is unbound and is compatible with any term, and a literal is compatible with those of the same value. So each side
is split by which of the shared variables its rows bind, and each pair of parts is joined by hashing.
"""

from collections.abc import Collection, Iterator, Sequence

import polars as pl

from omqa.data.coded import ROW
from omqa.deadline import check_time
from omqa.errors import TooManyRowsError
from omqa.evaluate import joins
from omqa.logic.terms import internal
from omqa.policy import policy
from omqa.sparql.compatibility import match_keys

TRIPLE = "subject", "predicate", "object"

_LEFT, _RIGHT = internal("left"), internal("right")


def projected(rows: pl.DataFrame, names: Sequence[str]) -> pl.DataFrame:
    unbound = (pl.lit(None, pl.String).alias(name) for name in names if name not in rows.columns)
    return rows.with_columns(unbound).select(ROW, *names)


def joined(
    left: pl.DataFrame, right: pl.DataFrame, limit: int | None = None, from_right: Collection[str] = ()
) -> pl.DataFrame:
    """Join in the order of the left rows. A shared variable has the left lexical form, unless it is `from_right`."""
    if left.columns == [ROW] and len(left) == 1:
        return right
    limit = policy().max_rows if limit is None else limit
    matches = [pl.DataFrame(schema={_LEFT: pl.UInt32, _RIGHT: pl.UInt32})]
    for one, other, _ in _by_shape(left, right):
        matches.append(joins.joined(one, other, limit).select(_LEFT, _RIGHT))
        if (size := sum(map(len, matches))) > limit:
            raise TooManyRowsError("a join of the query", size, at_least=True)
    pairs = pl.concat(matches).sort(_LEFT, _RIGHT)
    columns = left[pairs[_LEFT]].to_dict()
    for name, column in right[pairs[_RIGHT]].to_dict().items():
        on_left = columns.get(name, column)
        columns[name] = column.fill_null(on_left) if name in from_right else on_left.fill_null(column)
    return pl.DataFrame(columns)


def join_size(left: pl.DataFrame, right: pl.DataFrame) -> int:
    """Count the rows of the join."""
    size = 0
    for one, other, bound in _by_shape(left, right):
        counts = one.lazy().group_by(bound).len(_LEFT).join(other.lazy().group_by(bound).len(_RIGHT), on=bound)
        size += counts.select((pl.col(_LEFT).cast(pl.Int64) * pl.col(_RIGHT)).sum()).collect().item()
    return size


def has_compatible(left: pl.DataFrame, right: pl.DataFrame, sharing: Collection[str] | None = None) -> pl.Series:
    """Tell which left rows have a compatible right one. With `sharing`, both must also bind one of those variables."""
    matches = [pl.Series(dtype=pl.UInt32)]
    for one, other, bound in _by_shape(left, right):
        if sharing is None or any(name in sharing for name in bound):
            matches.append(one.join(other, on=bound, how="semi")[_LEFT])
    return pl.int_range(len(left), dtype=pl.UInt32, eager=True).is_in(pl.concat(matches).implode())


def _by_shape(left: pl.DataFrame, right: pl.DataFrame) -> Iterator[tuple[pl.DataFrame, pl.DataFrame, list[str]]]:
    """Yield each pair of parts, with the numbers of their rows and the keys of the variables that both bind."""
    shared = [name for name in left.columns if name in right.columns and name != ROW]

    def parts(rows: pl.DataFrame, index: str) -> list[pl.DataFrame]:
        keys = (match_keys(rows[name]) if rows[name].dtype == pl.String else rows[name] for name in shared)
        rows = pl.DataFrame({ROW: pl.repeat(True, len(rows), eager=True), **dict(zip(shared, keys, strict=True))})
        rows, partly = rows.with_row_index(index), [name for name in shared if rows[name].has_nulls()]
        return [part for _, part in rows.group_by(pl.col(partly).is_null())] if partly else [rows]

    others = parts(right, _RIGHT)
    for one in parts(left, _LEFT):
        for other in others:
            check_time()
            bound = [name for name in shared if not one[name].has_nulls() and not other[name].has_nulls()] or [ROW]
            yield one.select(_LEFT, *bound), other.select(_RIGHT, *bound), bound
