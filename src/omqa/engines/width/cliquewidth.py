"""The cliquewidth method (Theorems 1 to 3): find a k-expression, then compute the state sets of its subexpressions.

The states are input output assignments (IOAs) for ALCI, and model abstractions where edges have roles of GF2.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from omqa.data.arrays import distinct_rows
from omqa.engines.width.decompositions.finder import by_elimination, with_trees_merged
from omqa.engines.width.decompositions.join_tree import JoinForest
from omqa.engines.width.decompositions.plain import PlainExpression
from omqa.engines.width.method import AtomicQuestion, Question, UnionQuestion, Verdict, nothing_decided
from omqa.engines.width.residual.residual import Colour, Residual
from omqa.engines.width.sat import local_search, parts
from omqa.engines.width.state_sets.abstractions import ModelAbstractions, without_edge_objects
from omqa.engines.width.state_sets.automaton import TooLargeError
from omqa.engines.width.state_sets.decorated import PartialMatches
from omqa.engines.width.state_sets.ioa import Ioas
from omqa.engines.width.state_sets.passes import allowance_for, by_state_sets, passes_for
from omqa.errors import TooManyRowsError
from omqa.policy import policy
from omqa.report import Report

_MANY_TIES = 5000  # with more, the report does not give the width
_WIDE = "wide: {:,} edges are left between narrow parts"


def solve(question: Question, residual: Residual, effort: int | None, report: Report, core: bool = False) -> Verdict:
    """Decide the residual with its edge objects turned back into multi-edges.

    With `core`, what is too wide goes to local search, or else to SAT with state sets for the narrow parts around it.
    """
    direct, stand_ins = without_edge_objects(question.oracle.theory, residual)
    verdict = with_edge_objects(question, direct, effort, report, core)
    return verdict._replace(decided=verdict.decided[stand_ins])


def with_edge_objects(
    question: Question, residual: Residual, effort: int | None, report: Report, core: bool
) -> Verdict:
    """Decide the residual as it is, so that an edge object is a vertex like any other."""
    budget = policy().state_budgets[-1 if effort is None else effort]
    forest = by_elimination(residual.network, budget.degree)
    if forest is None and core:  # the facts beside the expression are what is wide
        with suppress(TooManyRowsError):
            residual = residual.listed(policy().listed_per_constant * residual.size)
            forest = by_elimination(residual.network, budget.degree)
    if forest is None:
        report.step("decompose", "the facts beside the k-expression are too wide")
        return nothing_decided(question, residual)

    may_search, ties = core and effort == 0, len(forest.ties.colour)
    if may_search and ties >= policy().repair_from and local_search.suits(question, residual):
        report.step("decompose", _WIDE.format(ties))
        if (rows := local_search.certain(question, residual, report)) is not None:
            return Verdict(np.ones(residual.size, bool), rows)
        may_search = False
    forest = with_trees_merged(forest, residual.network, budget.degree, core and isinstance(question, UnionQuestion))
    if report.enabled and len(forest.ties.colour) > _MANY_TIES:  # measuring that would take longer than solving it
        report.step("decompose", _WIDE.format(len(forest.ties.colour)))
    elif report.enabled:
        report.step("decompose", f"k-expression of width {PlainExpression(forest).width:,}")

    def answer(question: Question, residual: Residual, forest: JoinForest, noun: str) -> Verdict:
        layout = Ioas(residual.colours)
        partial = PartialMatches(
            () if isinstance(question, AtomicQuestion) else question.semijoins, residual.colours, budget.pairs
        )
        passes = passes_for(question, residual, forest, layout, partial, budget)
        verdict = by_state_sets(question, passes, report, noun)
        if not core or verdict.decided.all():
            return verdict
        left = np.flatnonzero(~verdict.decided)
        is_large = may_search and len(left) >= policy().repair_from
        if is_large and (rows := local_search.certain(question, residual.part(left), report)) is not None:
            return Verdict(np.ones(residual.size, bool), distinct_rows([verdict.answers, rows], 2))
        return parts.solve(question, residual, passes, layout, verdict, effort, report)

    colours = residual.colours
    if not any(colour.roles for colour in colours):
        return answer(question, residual, forest, "IOA")
    if len(residual.network.expression):
        forest, merged = forest.with_multi_edges(residual.network.graph.reverse.tolist())
        colours = [Colour.united(colours[colour] for colour in members) for members in merged]
    try:
        abstractions = ModelAbstractions(
            question, colours, residual.bounds.zip(forest.leaves).values, allowance_for(budget, residual.size)
        )
    except TooLargeError:
        report.step("states", "too many 1-types")
        return nothing_decided(question, residual)
    residual = replace(residual, colours=abstractions.colours, bounds=residual.bounds.map(abstractions.opened))
    verdict = answer(abstractions.question, residual, forest, "model abstraction")
    if (forced := abstractions.forced_role(residual)) is None:
        return verdict
    decided, pairs, _ = answer(*forced, forest, "model abstraction")
    return Verdict(np.logical_and(verdict.decided, decided), verdict.answers, pairs)
