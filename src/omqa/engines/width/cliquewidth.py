"""The cliquewidth method (Theorems 1 to 3): find a k-expression, then compute the state sets of its subexpressions.

The states are input output assignments (IOAs) for ALCI, and model abstractions where edges have roles of GF2.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from omqa.engines.width.decompositions.finder import decompose
from omqa.engines.width.decompositions.join_tree import JoinForest
from omqa.engines.width.decompositions.plain import PlainExpression
from omqa.engines.width.method import AtomicQuestion, Question, UnionQuestion, Verdict, nothing_decided
from omqa.engines.width.residual.residual import Colour, Residual
from omqa.engines.width.sat import parts
from omqa.engines.width.state_sets.abstractions import ModelAbstractions, without_edge_objects
from omqa.engines.width.state_sets.automaton import TooLargeError
from omqa.engines.width.state_sets.decorated import PartialMatches
from omqa.engines.width.state_sets.ioa import Ioas
from omqa.engines.width.state_sets.passes import allowance_for, by_state_sets, passes_for
from omqa.errors import TooManyRowsError
from omqa.policy import policy
from omqa.report import Report

_MANY_TIES = 5000  # with more, the report does not give the width


def solve(question: Question, residual: Residual, effort: int | None, report: Report, core: bool = False) -> Verdict:
    """Decide the residual with its edge objects turned back into multi-edges.

    With `core`, SAT takes what is too wide, and state sets stand for the narrow parts around it.
    """
    direct, stand_ins = without_edge_objects(question.oracle.theory, residual)
    verdict = with_edge_objects(question, direct, effort, report, core)
    return verdict._replace(decided=verdict.decided[stand_ins])


def with_edge_objects(
    question: Question, residual: Residual, effort: int | None, report: Report, core: bool
) -> Verdict:
    """Decide the residual as it is, so that an edge object is a vertex like any other."""
    budget = policy().state_budgets[-1 if effort is None else effort]
    gather = core and isinstance(question, UnionQuestion)
    forest = decompose(residual.network, budget.degree, gather)
    if forest is None and core:  # the facts beside the expression are what is wide
        with suppress(TooManyRowsError):
            residual = residual.listed(policy().listed_per_constant * residual.size)
            forest = decompose(residual.network, budget.degree, gather)
    if forest is None:
        report.step("decompose", "the facts beside the k-expression are too wide")
        return nothing_decided(question, residual)
    if report.enabled and len(forest.ties.colour) > _MANY_TIES:  # measuring that would take longer than solving it
        report.step("decompose", f"wide: {len(forest.ties.colour):,} edges are left between narrow parts")
    elif report.enabled:
        report.step("decompose", f"k-expression of width {PlainExpression(forest).width:,}")

    def answer(question: Question, residual: Residual, forest: JoinForest, noun: str) -> Verdict:
        layout = Ioas(residual.colours)
        partial = PartialMatches(
            () if isinstance(question, AtomicQuestion) else question.semijoins, residual.colours, budget.pairs
        )
        passes = passes_for(question, residual, forest, layout, partial, budget)
        verdict = by_state_sets(question, passes, report, noun)
        if core and not verdict.decided.all():
            return parts.solve(question, residual, passes, layout, verdict, effort, report)
        return verdict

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
