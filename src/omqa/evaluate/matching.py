"""The answers to a conjunctive pattern over facts that are certain, so that no reasoning is left to do.

Joins are fastest, but need the facts listed, and a cyclic pattern can make them far larger than both the data and the
answer. Dynamic programming over a decomposition has neither fault, but needs the data to be of low width. It belongs to
an engine, so the caller hands it in.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from omqa.data.arrays import Ints
from omqa.errors import TooManyRowsError, UndecidedError
from omqa.evaluate.joins import frame_of, join, rows_of, variables_of
from omqa.evaluate.semijoin import SemiJoinReduction
from omqa.policy import policy

# Returns at most so many answers to a pattern, or None if its part of the data is too wide.
NarrowMatcher = Callable[[SemiJoinReduction, int], Ints | None]


def answers(
    semijoin: SemiJoinReduction,
    narrow: NarrowMatcher,
    also: Sequence[tuple[Sequence[int], Ints]] = (),
    max_rows: int | None = None,
) -> Ints:
    """Return the distinct answers. `also` has further relations over variables, which a match must satisfy."""
    if semijoin.empty:
        return np.empty((0, len(semijoin.answers)), np.int32)
    wanted, max_rows = _names(semijoin.answers), max_rows or policy().max_rows
    given = [frame_of(_names(variables), rows) for variables, rows in also]
    if not semijoin.linked:
        modest = max(policy().modest_rows, policy().modest_growth * sum(len(edge.subjects) for edge in semijoin.edges))
        try:
            return rows_of(join([*given, *_frames(semijoin)], wanted, max_rows, min(modest, max_rows)), wanted)
        except TooManyRowsError:
            if max_rows <= modest:
                raise

    shared = tuple(dict.fromkeys([*semijoin.answers, *(variable for variables, _ in also for variable in variables)]))
    rows = narrow(replace(semijoin, answers=shared), max_rows)
    if rows is not None:
        return rows_of(join([*given, frame_of(_names(shared), rows)], wanted, max_rows), wanted)
    if semijoin.linked:
        raise UndecidedError("the k-expression, with the facts that join it, is too wide for the size of this query")
    return rows_of(join([*given, *_frames(semijoin)], wanted, max_rows), wanted)


def _names(variables: Sequence[int]) -> list[str]:
    return [str(variable) for variable in variables]


def _frames(semijoin: SemiJoinReduction) -> list[pl.DataFrame]:
    frames = []
    for u, v, subjects, objects, _ in semijoin.edges:
        within = semijoin.domains[u][subjects] & semijoin.domains[v][objects]
        frames.append(frame_of(_names((u, v)), np.column_stack((subjects[within], objects[within]))).unique())
    joined = {name for frame in frames for name in variables_of(frame)}
    alone = [variable for variable in range(len(semijoin.domains)) if str(variable) not in joined]
    return frames + [frame_of([str(v)], np.flatnonzero(semijoin.domains[v])[:, np.newaxis]) for v in alone]
