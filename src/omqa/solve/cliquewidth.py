"""The cliquewidth method: find a k-expression, then run the paper's algorithm over it."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from omqa.compile.clauses import NO_ATOMS, Atoms
from omqa.data.arrays import Column, Ints, Mask, sets_by_row
from omqa.errors import MAX_ROWS
from omqa.reduce.residual import Residual, matched_part
from omqa.reduce.search import Search
from omqa.report import Report, count
from omqa.solve import ioa, tables
from omqa.solve.antichains import Antichain
from omqa.solve.decorated import DecoratedIoas, no_atoms
from omqa.solve.method import AtomicQuestion, Question, Verdict
from omqa.solve.partial_matches import Site
from omqa.solve.tuples import certain_tuples
from omqa.solve.wiring import Layout
from omqa.width.finder import decompose
from omqa.width.join_tree import JoinForest


class Budget(NamedTuple):
    degree: int  # the most neighbours that a module may have when it is eliminated
    pairs: int  # the most pairs of states that one step may combine


# By effort. The last keeps a table under about a gigabyte.
BUDGETS = (Budget(16, 50_000), Budget(32, 500_000), Budget(256, 10_000_000))


def solve(question: Question, residual: Residual, effort: int | None, report: Report) -> Verdict:
    budget = BUDGETS[-1 if effort is None else effort]
    forest, layout = decompose(residual.network, budget.degree), Layout(residual.colours)
    if report.enabled:
        report.step("decompose", f"k-expression of width {forest.width()}")
    if isinstance(question, AtomicQuestion):
        verdict, distinct, largest = _atomic(
            question, residual, forest, ioa.Ioas(question.oracle, layout, budget.pairs)
        )
        states = count(largest, "IOA")
    else:
        types = partial(ioa.minimal_sets, question.oracle, budget.pairs)
        algorithm = DecoratedIoas(question.searches, question.atoms, types, layout, budget.pairs)
        verdict, distinct = _union(algorithm, question.searches, residual, forest, question.connected, MAX_ROWS)
        states = count(algorithm.largest(), "decorated IOA")
    left = count(int((~verdict.decided).sum()), "constant")
    report.step("tables", f"{count(distinct, 'distinct table')}, largest table {states}; {left} too wide")
    return verdict


def matches(search: Search, budget: Budget, max_rows: int) -> Ints | None:
    """The answers to one pattern where nothing is open, or None if its part of the data is too wide."""
    residual = matched_part(search)
    algorithm = DecoratedIoas([search], [no_atoms(search)], lambda *_: [[]], Layout(residual.colours), budget.pairs)
    verdict, _ = _union(algorithm, [search], residual, decompose(residual.network, budget.degree), False, max_rows)
    return verdict.answers if verdict.decided.all() else None


def _atomic(
    question: AtomicQuestion, residual: Residual, forest: JoinForest, algorithm: ioa.Ioas
) -> tuple[Verdict, int, int]:
    leaves = residual.bounds.zip(forest.leaves)
    passes = tables.run(algorithm, forest, leaves, residual.bounds.where(lambda bounds: bounds.open & question.goals))

    def goals(case: tuple[ioa.Leaf, Antichain | None]) -> Atoms:
        return NO_ATOMS if case[1] is None else algorithm.certain(case[0], case[1], question.goals)

    certain = leaves.zip(passes.demands.take(np.arange(residual.size))).map(goals)
    rows = [np.empty((0, 2), np.int64)]
    for goal in NO_ATOMS.union(*certain.values):
        constants = residual.constants[certain.where(frozenset({goal}).issubset) & passes.decided]
        rows.append(np.column_stack((constants, np.full(len(constants), goal))))
    sizes = [len(table) for table in passes.tables.values if table is not None]
    return Verdict(passes.decided, np.concatenate(rows)), len(sizes), max(sizes, default=0)


def _union(
    algorithm: DecoratedIoas,
    searches: Sequence[Search],
    residual: Residual,
    forest: JoinForest,
    connected: bool,
    max_rows: int,
) -> tuple[Verdict, int]:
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
