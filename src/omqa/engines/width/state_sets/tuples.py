"""The tuples behind outcomes: counted first, then listed.

Invariant: every way to place part of an answer has exactly one outcome at each node. So the tuples of an outcome
are a disjoint union of products, their number is exact, and listing them takes time in proportion to it.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from omqa.data.arrays import Column, Ints
from omqa.deadline import check_time
from omqa.engines.width.decompositions.forest import Forest
from omqa.engines.width.state_sets.antichains import bits
from omqa.engines.width.state_sets.outcomes import Outcomes, StateSet, Transition
from omqa.errors import TooManyRowsError
from omqa.memory import without_cycle_collection


@dataclass(slots=True)
class _Tuples:
    """A disjoint union of `parts`, or else the product of two. A place that is not filled holds 0."""

    count: int
    parts: "list[_Tuples]"
    product: bool = False
    rows: Ints | None = None


@without_cycle_collection()
def certain_tuples(
    algorithm: Outcomes[Any, Any],
    forest: Forest[Any, Any],
    state_sets: Column[StateSet | None],
    demands: Column[frozenset[int] | None],
    tops: Ints,
    max_rows: int,
) -> Ints:
    """Return a row of vertices for each tuple whose outcome is among the demands on one of the tops."""
    arity, tops = algorithm.arity, tops[demands.take(tops).where(bool)]
    if not arity:
        return np.empty((min(len(tops), 1), 0), np.int64)
    places = [outcome.places for outcome in algorithm.outcomes.values]
    useful = np.flatnonzero(demands.where(lambda demands: demands and any(places[i] for i in demands)))
    leaves, joins = useful[useful < forest.vertices], useful[useful >= forest.vertices] - forest.vertices
    if arity == 1:
        return leaves[:, np.newaxis]

    @cache
    def transitions(join: int, left: int, right: int, wanted: int) -> list[Transition]:
        steps = algorithm.transitions(forest.joins.values[join], state_sets.values[left], state_sets.values[right])
        return [step for step in steps if places[step[2]] and step[2] in (demands.values[wanted] or ())]

    units = {
        filled: np.isin(np.arange(arity), list(bits(filled)))[np.newaxis].astype(np.int32) for filled in set(places)
    }
    at: dict[int, dict[int, _Tuples]] = {}
    for leaf, wanted in zip(leaves.tolist(), demands.ids[leaves].tolist(), strict=True):
        outcomes = (i for i in demands.values[wanted] or () if places[i])
        at[leaf] = {i: _Tuples(1, [], rows=units[places[i]] * leaf) for i in outcomes}
    left, right = forest.left[joins], forest.right[joins]
    columns = joins + forest.vertices, left, right, forest.joins.ids[joins], state_sets.ids[left], state_sets.ids[right]
    for node, one, other, *key in zip(*(column.tolist() for column in columns), strict=True):
        check_time()
        lefts, rights, made = at.pop(one, {}), at.pop(other, {}), defaultdict(list)
        for i, j, result in transitions(*key, demands.ids[node]):
            if places[i] and places[j]:
                made[result].append(_Tuples(lefts[i].count * rights[j].count, [lefts[i], rights[j]], product=True))
            else:
                made[result].append(lefts[i] if places[i] else rights[j])
        at[node] = {result: _union(parts, max_rows) for result, parts in made.items()}

    answers = [tuples for top in tops.tolist() for tuples in at[top].values()]
    if not answers:
        return np.empty((0, arity), np.int64)
    if (everything := _union(answers, max_rows)).count > max_rows:
        raise TooManyRowsError("the answer", everything.count)
    return _listed(everything)


def _union(parts: list[_Tuples], max_rows: int) -> _Tuples:
    """Return the union of the parts. Of one that is too large to be listed, only the count is kept."""
    if len(parts) == 1:
        return parts[0]
    count = sum(part.count for part in parts)
    return _Tuples(count, parts if count <= max_rows else [])


def _listed(tuples: _Tuples) -> Ints:
    """Return the tuples as rows. It recurses only into the factors of a product, which fill fewer places."""
    if tuples.rows is None:
        blocks, stack = [], [tuples]
        while stack:
            check_time()
            part = stack.pop()
            if part.rows is not None:
                blocks.append(part.rows)
            elif part.product:
                first, second = map(_listed, part.parts)
                blocks.append((first[:, np.newaxis] + second).reshape(part.count, -1))
            else:
                stack += part.parts
        tuples.rows, tuples.parts = np.concatenate(blocks), []
    return tuples.rows
