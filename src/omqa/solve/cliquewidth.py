"""The cliquewidth method: find a k-expression, then run the paper's algorithm over it."""

from dataclasses import replace

import numpy as np

from omqa.compile.clauses import ANYTHING
from omqa.data.arrays import Ints
from omqa.reduce.residual import Colour, Residual, matched_part
from omqa.reduce.search import Search
from omqa.report import Report
from omqa.solve import passes
from omqa.solve.abstractions import Abstractions, without_edge_objects
from omqa.solve.decorated import PartialMatches
from omqa.solve.ioa import Ioas
from omqa.solve.method import AtomicQuestion, Question, Verdict, nothing_decided
from omqa.solve.outcomes import Outcomes
from omqa.solve.passes import BUDGETS, Budget
from omqa.solve.tables import TooLargeError
from omqa.width.finder import decompose
from omqa.width.join_tree import JoinForest


def solve(question: Question, residual: Residual, effort: int | None, report: Report) -> Verdict:
    budget = BUDGETS[-1 if effort is None else effort]
    direct, stand_ins = without_edge_objects(question.oracle.theory, residual)
    forest = decompose(direct.network, budget.degree)
    if report.enabled:
        report.step("decompose", f"k-expression of width {forest.width()}")
    if not any(colour.roles for colour in direct.colours):
        return _answer(question, direct, forest, budget, report, "IOA")
    try:
        verdict = _by_abstractions(question, direct, forest, budget, report)
    except TooLargeError:
        report.step("tables", "too many 1-types")
        return nothing_decided(question, residual)
    return verdict._replace(decided=verdict.decided[stand_ins])


def matches(search: Search, budget: Budget, max_rows: int) -> Ints | None:
    """The answers to one pattern where nothing is open, or None if its part of the data is too wide."""
    residual = matched_part(search)
    partial, atoms = PartialMatches([search], residual.colours, budget.pairs), [[ANYTHING] * len(search.domains)]
    algorithm = Outcomes(Ioas(residual.colours), partial, atoms, len(search.answers), lambda *_: [[]], budget.pairs)
    verdict, _ = passes.union(
        algorithm, [search], residual, decompose(residual.network, budget.degree), False, max_rows
    )
    return verdict.answers if verdict.decided.all() else None


def _answer(
    question: Question, residual: Residual, forest: JoinForest, budget: Budget, report: Report, noun: str
) -> Verdict:
    searches = () if isinstance(question, AtomicQuestion) else question.searches
    partial = PartialMatches(searches, residual.colours, budget.pairs)
    return passes.answer(question, residual, forest, Ioas(residual.colours), partial, budget, report, noun)


def _by_abstractions(
    question: Question, residual: Residual, forest: JoinForest, budget: Budget, report: Report
) -> Verdict:
    colours, noun = residual.colours, "model abstraction"
    if len(residual.network.expression):
        forest, merged = forest.with_multi_edges(residual.network.graph.reverse.tolist())
        colours = [Colour.united(colours[colour] for colour in some) for some in merged]
    abstractions = Abstractions(question, colours, residual.bounds.zip(forest.leaves).values, budget.pairs)
    residual = replace(residual, colours=abstractions.colours)
    verdict = _answer(replace(question, oracle=abstractions.oracle), residual, forest, budget, report, noun)
    if (forced := abstractions.forced_role(residual)) is None:
        return verdict
    decided, pairs, _ = _answer(*forced, forest, budget, report, noun)
    return Verdict(np.logical_and(verdict.decided, decided), verdict.answers, pairs)
