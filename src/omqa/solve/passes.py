"""Answers from the two passes, whatever the decomposition and its states."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from omqa.compile.clauses import NO_ATOMS, Atoms
from omqa.data.arrays import Column, Ints, Mask, sets_by_row
from omqa.errors import MAX_ROWS
from omqa.reduce.bounds import Bounds
from omqa.reduce.residual import Residual
from omqa.reduce.search import Search
from omqa.report import Report, count
from omqa.solve import tables
from omqa.solve.antichains import Antichain
from omqa.solve.method import AtomicQuestion, Question, Verdict
from omqa.solve.outcomes import Matches, Outcomes, Site
from omqa.solve.states import Layout, MinimalStates, minimal_sets
from omqa.solve.tuples import certain_tuples
from omqa.width.forest import Forest

L = TypeVar("L", bound=Hashable)
J = TypeVar("J", bound=Hashable)


class Budget(NamedTuple):
    degree: int  # the most neighbours that a vertex may have when it is eliminated
    pairs: int  # the most pairs of states that one step may combine


# By effort. The last keeps a table under about a gigabyte.
BUDGETS = (Budget(16, 50_000), Budget(32, 500_000), Budget(256, 10_000_000))


def answer(
    question: Question,
    residual: Residual,
    forest: Forest[L, J],
    layout: Layout[L, J],
    matches: Matches[L, J],
    budget: Budget,
    report: Report,
    noun: str,
) -> Verdict:
    """`noun` is what the report calls a state."""
    if isinstance(question, AtomicQuestion):
        states = MinimalStates(question.oracle, layout, budget.pairs)
        verdict, distinct, largest = _atomic(states, question.goals, residual, forest)
    else:

        def types(bounds: Bounds, costly: list[int]) -> list[list[int]]:
            return minimal_sets(question.oracle, budget.pairs, bounds, costly)

        arity, noun = len(question.searches[0].answers), f"decorated {noun}"
        outcomes = Outcomes(layout, matches, question.atoms, arity, types, budget.pairs)
        verdict, distinct = union(outcomes, question.searches, residual, forest, question.connected, MAX_ROWS)
        largest = outcomes.largest()
    left = count(int((~verdict.decided).sum()), "constant")
    report.step("tables", f"{count(distinct, 'distinct table')}, largest table {count(largest, noun)}; {left} too wide")
    return verdict


def _atomic(
    algorithm: MinimalStates[L, J], goals: Atoms, residual: Residual, forest: Forest[L, J]
) -> tuple[Verdict, int, int]:
    leaves = residual.bounds.zip(forest.leaves)
    passes = tables.run(algorithm, forest, leaves, residual.bounds.where(lambda bounds: bounds.open & goals))

    def proved(case: tuple[tuple[Bounds, L], Antichain | None]) -> Atoms:
        return NO_ATOMS if case[1] is None else algorithm.certain(case[0], case[1], goals)

    certain = leaves.zip(passes.demands.take(np.arange(residual.size))).map(proved)
    rows = [np.empty((0, 2), np.int64)]
    for goal in NO_ATOMS.union(*certain.values):
        constants = residual.constants[certain.where(frozenset({goal}).issubset) & passes.decided]
        rows.append(np.column_stack((constants, np.full(len(constants), goal))))
    sizes = [len(table) for table in passes.tables.values if table is not None]
    return Verdict(passes.decided, np.concatenate(rows)), len(sizes), max(sizes, default=0)


def union(
    algorithm: Outcomes[L, J],
    searches: Sequence[Search],
    residual: Residual,
    forest: Forest[L, J],
    connected: bool,
    max_rows: int,
) -> tuple[Verdict, int]:
    """With the number of distinct tables."""
    forest = forest if connected else forest.united()
    arity = len(searches[0].answers)
    leaves = residual.bounds.zip(forest.leaves).zip(_sites(searches, residual.constants))
    wanted: Mask = np.zeros(residual.size, bool)
    for search in searches:
        for variable in search.answers:
            wanted |= search.domains[variable][residual.constants]
    passes = tables.run(algorithm, forest, leaves, wanted)
    if not connected and not passes.decided.all():
        return Verdict(np.zeros(residual.size, bool), np.empty((0, arity), np.int64)), len(passes.tables.values) - 1
    rows = certain_tuples(algorithm, forest, passes, arity, max_rows)
    decided = passes.decided | (not arity and len(rows) > 0)
    return Verdict(decided, residual.constants[rows]), len(passes.tables.values) - 1


def _sites(searches: Sequence[Search], constants: Ints) -> Column[Site]:
    variables, loops = dict[tuple[int, int], Ints](), {}
    for number, search in enumerate(searches):
        variables |= {(number, v): np.flatnonzero(domain[constants]) for v, domain in enumerate(search.domains)}
        for position, edge in enumerate(search.edges):
            loops[number, position] = np.flatnonzero(np.isin(constants, edge.subjects[edge.subjects == edge.objects]))
    size = len(constants)
    return sets_by_row(size, variables).zip(sets_by_row(size, loops)).map(lambda both: Site(*both))
