"""The answers to a pattern over facts that are settled. No reasoning is left to do.

Joins are fastest, but need the facts listed, and a cyclic pattern can make them far larger than both the data and
the answer. Partial matches over a k-expression have neither fault, and need the data to be narrow.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import polars as pl

from omqa.compile.clauses import ANYTHING
from omqa.data.arrays import Ints
from omqa.errors import MAX_ROWS, TooManyRowsError, UndecidedError
from omqa.reduce.residual import matched_part
from omqa.reduce.search import Search
from omqa.solve.joins import frame_of, join, rows_of, variables_of
from omqa.solve.state_sets.automaton import Allowance
from omqa.solve.state_sets.decorated import PartialMatches
from omqa.solve.state_sets.ioa import Ioas
from omqa.solve.state_sets.outcomes import Outcomes
from omqa.solve.state_sets.passes import BUDGETS, Budget, UnionPasses
from omqa.width.finder import decompose

_MODEST_ROWS = 1_000_000
_MODEST_GROWTH = 20  # times the facts that a join starts from


def answers(search: Search, also: Sequence[tuple[Sequence[int], Ints]] = (), max_rows: int = MAX_ROWS) -> Ints:
    """The distinct answers. `also` has further relations that the variables must be in."""
    if search.empty:
        return np.empty((0, len(search.answers)), np.int32)
    wanted = _names(search.answers)
    given = [frame_of(_names(variables), rows) for variables, rows in also]
    if not search.linked:
        modest = max(_MODEST_ROWS, _MODEST_GROWTH * sum(len(edge.subjects) for edge in search.edges))
        try:
            return rows_of(join([*given, *_frames(search)], wanted, max_rows, min(modest, max_rows)), wanted)
        except TooManyRowsError:
            if max_rows <= modest:
                raise

    shared = tuple(dict.fromkeys([*search.answers, *(variable for variables, _ in also for variable in variables)]))
    rows = _by_state_sets(replace(search, answers=shared), BUDGETS[-1 if search.linked else 0], max_rows)
    if rows is not None:
        return rows_of(join([*given, frame_of(_names(shared), rows)], wanted, max_rows), wanted)
    if search.linked:
        raise UndecidedError("the k-expression, with the facts that join it, is too wide for the size of this query")
    return rows_of(join([*given, *_frames(search)], wanted, max_rows), wanted)


def some_matches(search: Search, among: Ints, max_rows: int) -> Ints:
    """Whole matches, a column for each variable, whose answers are `among` these: at least one, if there is any."""
    everything = tuple(range(len(search.domains)))
    also = [(search.answers, among)]
    for variable in everything:
        with suppress(TooManyRowsError):
            return answers(replace(search, answers=everything), also, max_rows)
        values = answers(replace(search, answers=(variable,)), also)[:1, 0]
        search = search.within({variable: np.isin(np.arange(len(search.domains[0])), values)})
    return answers(replace(search, answers=everything), also)


def _names(variables: Sequence[int]) -> list[str]:
    return [str(variable) for variable in variables]


def _frames(search: Search) -> list[pl.DataFrame]:
    frames = []
    for u, v, subjects, objects, _ in search.edges:
        within = search.domains[u][subjects] & search.domains[v][objects]
        frames.append(frame_of(_names((u, v)), np.column_stack((subjects[within], objects[within]))).unique())
    joined = {name for frame in frames for name in variables_of(frame)}
    alone = [variable for variable in range(len(search.domains)) if str(variable) not in joined]
    return frames + [frame_of([str(v)], np.flatnonzero(search.domains[v])[:, np.newaxis]) for v in alone]


def _by_state_sets(search: Search, budget: Budget, max_rows: int) -> Ints | None:
    """The answers to one pattern where nothing is open, or None if its part of the data is too wide."""
    residual = matched_part(search)
    if (forest := decompose(residual.network, budget.degree)) is None or len(forest.ties.colour):
        return None
    partial, atoms = PartialMatches([search], residual.colours, budget.pairs), [[ANYTHING] * len(search.domains)]
    algorithm = Outcomes(
        Ioas(residual.colours), partial, atoms, len(search.answers), lambda *_: [[]], Allowance(budget.pairs)
    )
    verdict = UnionPasses(algorithm, [search], residual, forest.united(), max_rows).of_finished_trees()
    return verdict.answers if verdict.decided.all() else None
