"""Natural joins over columns of term numbers, in a greedy order and with projections pushed down.

A *frame* is a relation: it has a column for each variable, and its rows are distinct.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from omqa.data.arrays import Ints
from omqa.deadline import check_time
from omqa.errors import TooManyRowsError
from omqa.logic.terms import internal

_TRUE = internal("true")  # a frame without variables has this column instead, and a row if it is true
_LEFT_COUNT, _RIGHT_COUNT = internal("one"), internal("other")


def frame_of(variables: Sequence[str], rows: Ints) -> pl.DataFrame:
    """Return the rows as a frame. A variable may repeat if its columns are equal."""
    columns = dict(zip(variables, rows.T, strict=True)) or {_TRUE: np.zeros(min(len(rows), 1))}
    return pl.DataFrame({name: column.astype(np.int32) for name, column in columns.items()})


def rows_of(frame: pl.DataFrame, variables: Sequence[str]) -> Ints:
    rows = np.empty((len(frame), len(variables)), np.int32)
    for position, name in enumerate(variables):
        rows[:, position] = frame[name].to_numpy()
    return rows


def variables_of(frame: pl.DataFrame) -> list[str]:
    return [name for name in frame.columns if name != _TRUE]


def join(
    frames: Sequence[pl.DataFrame], variables: Sequence[str], max_rows: int, per_step: int | None = None
) -> pl.DataFrame:
    """Return the join of the frames, projected on the variables.

    It starts from the smallest frame, and always takes next the one that is expected to add the fewest rows. Raises
    TooManyRowsError if an intermediate result has more than `per_step` rows, which is `max_rows` by default, or the
    final cross product more than `max_rows`.
    """
    pending, products = list(frames), list[pl.DataFrame]()
    estimates: dict[tuple[int, tuple[str, ...]], float] = {}  # by a frame's id, and the variables that it shares
    while pending and not any(frame.is_empty() for frame in (*pending, *products)):
        result = pending.pop(min(range(len(pending)), key=lambda i: len(pending[i])))
        while True:
            check_time()
            result = _project(result, [*variables, *(name for other in pending for name in other.columns)])
            growth, bound = dict[int, float](), set(result.columns)
            for i, other in enumerate(pending):
                if shared := tuple(name for name in variables_of(other) if name in bound):
                    if (id(other), shared) not in estimates:
                        estimates[id(other), shared] = _growth(other, shared)
                    growth[i] = estimates[id(other), shared]
            if not growth or result.is_empty():
                break
            other = pending.pop(min(growth, key=growth.__getitem__))
            needed = [*variables, *result.columns, *(name for later in pending for name in later.columns)]
            result = _join(result, _project(other, needed), per_step or max_rows)
        products.append(result)
    if any(frame.is_empty() for frame in (*pending, *products)):
        return frame_of(variables, np.empty((0, len(variables)), np.int32))
    return _cross([frame for frame in products if variables_of(frame)], max_rows).select(
        list(dict.fromkeys(variables)) or [_TRUE]
    )


def _shared(one: pl.DataFrame, other: pl.DataFrame) -> list[str]:
    return [name for name in variables_of(other) if name in one.columns]


def _project(frame: pl.DataFrame, variables: Sequence[str]) -> pl.DataFrame:
    kept = [name for name in variables_of(frame) if name in variables]
    if not kept:
        return frame_of((), np.empty((len(frame), 0), np.int32))
    return frame if len(kept) == frame.width else frame.select(kept).unique()


def _growth(other: pl.DataFrame, shared: Sequence[str]) -> float:
    """Estimate the factor by which joining the frame on these variables multiplies the rows of a result."""
    return 0 if len(shared) == other.width else len(other) / other.n_unique(list(shared))


def _join(one: pl.DataFrame, other: pl.DataFrame, max_rows: int) -> pl.DataFrame:
    shared = _shared(one, other)
    return one.join(other, on=shared, how="semi") if len(shared) == other.width else joined(one, other, max_rows)


def joined(one: pl.DataFrame, other: pl.DataFrame, max_rows: int) -> pl.DataFrame:
    """Return the join of two frames that share a column. If it could exceed `max_rows`, it is counted first."""
    shared = _shared(one, other)
    if len(one) * len(other) > max_rows:
        counts = [frame.group_by(shared).len(name) for frame, name in ((one, _LEFT_COUNT), (other, _RIGHT_COUNT))]
        size = (
            counts[0]
            .join(counts[1], on=shared)
            .select((pl.col(_LEFT_COUNT).cast(pl.Int64) * pl.col(_RIGHT_COUNT)).sum())
        )
        if size.item() > max_rows:
            raise TooManyRowsError("a join of the query", size.item())
    return one.join(other, on=shared)


def _cross(frames: list[pl.DataFrame], max_rows: int) -> pl.DataFrame:
    size = 1
    for frame in frames:
        size *= len(frame)
    if size > max_rows and len(frames) > 1:
        raise TooManyRowsError("the answer", size)
    result = frames[0] if frames else frame_of((), np.empty((1, 0), np.int32))
    for frame in frames[1:]:
        result = result.join(frame, how="cross")
    return result
