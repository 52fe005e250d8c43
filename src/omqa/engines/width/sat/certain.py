"""The SAT method, for components of any width: the certain answers are the backbone of the grounded residual.

Invariant: a candidate is refuted only by a model that lacks it, and is certain only when its negation has no model.
"""

from dataclasses import replace

import numpy as np

from omqa.data.arrays import Column, Ints, ints, rows_by_value
from omqa.engines.width.decompositions.cores import Core
from omqa.engines.width.decompositions.twins import contract_twins, tied
from omqa.engines.width.method import AtomicQuestion, Question, Verdict, nothing_decided
from omqa.engines.width.residual.residual import Residual
from omqa.engines.width.sat.backbone import impossible
from omqa.engines.width.sat.grounding import Grounding
from omqa.engines.width.sat.lazy_matches import LazyMatches
from omqa.engines.width.state_sets.ioa import Ioas
from omqa.errors import InconsistentError
from omqa.normalize.clauses import Atoms
from omqa.policy import policy
from omqa.report import Report, count
from omqa.sat import OutOfConflictsError


def solve(question: Question, residual: Residual, effort: int | None, report: Report) -> Verdict:
    decided, variables, layout = np.ones(residual.size, bool), 0, Ioas(residual.colours)
    answers = [nothing_decided(question, residual).answers]
    numbers = (
        residual.batch_numbers(policy().sat_batch)
        if isinstance(question, AtomicQuestion)
        else np.zeros(residual.size, np.int64)
    )
    for _, batch in rows_by_value(Column.of(numbers)):
        part = residual.part(batch)
        grounding = grounded(question, part, layout, conflicts(effort, part.size))
        try:
            answers.append(certain(question, part, grounding))
        except OutOfConflictsError:
            decided[batch] = False
        variables += grounding.variables
    report.step("sat", f"{count(variables, 'variable')}; {count(int((~decided).sum()), 'constant')} too hard")
    return Verdict(decided, np.concatenate(answers))


def grounded(question: Question, residual: Residual, layout: Ioas, conflicts: int | None) -> Grounding:
    """Return the formula of a whole residual, with no part left to state sets."""
    modules = contract_twins(residual.network.graph)
    forest = replace(modules.forest, ties=tied(modules, np.ones(len(modules.roots), bool)))
    core = Core(np.arange(forest.vertices), np.arange(len(forest.left)), ints(()), forest.ties)
    grounding = Grounding(question, residual, forest, layout, core, conflicts)
    grounding.add_expression(residual.network.expression)
    return grounding


def conflicts(effort: int | None, constants: int) -> int | None:
    """Return the conflicts that the solver may take at this effort, or None for no limit."""
    return None if effort is None else (policy().sat_conflicts + constants) * int(10**effort)


def certain(question: Question, residual: Residual, grounding: Grounding) -> Ints:
    """Return the certain answers among the constants of the core."""
    if isinstance(question, AtomicQuestion):
        return _certain_goals(grounding, residual, question.goals)
    return LazyMatches(question, residual, grounding).certain()


def _certain_goals(grounding: Grounding, residual: Residual, goals: Atoms) -> Ints:
    blocks = [np.empty((0, 3), np.int64)]
    for kind in grounding.kinds:
        for goal in sorted(goals & kind.bounds.open):
            constants = residual.constants[kind.vertices]
            blocks.append(np.column_stack((kind.ground([goal]), constants, np.full(len(constants), goal))))
    candidates = np.concatenate(blocks)
    if (truth := grounding.model([])) is None:
        raise InconsistentError
    candidates = candidates[truth[candidates[:, 0]]]
    return candidates.compress(impossible(grounding, -candidates[:, 0]), axis=0)[:, 1:]
