"""The SAT method, for components of any width.

Invariant: a candidate is struck out only by a model that lacks it, and is certain only when its negation has
none. The solver is steered towards models that lack all the remaining candidates, so one strikes out many.
"""

import numpy as np

from omqa.compile.clauses import Atoms
from omqa.data.arrays import Ints
from omqa.errors import InconsistentError
from omqa.reduce.residual import Residual
from omqa.report import Report, count
from omqa.sat import OutOfConflictsError
from omqa.solve.grounding import Grounding
from omqa.solve.lazy_matches import LazyMatches
from omqa.solve.method import AtomicQuestion, Question, Verdict, nothing_decided

_BATCH = 1000  # constants; small components share a solver
_FIRST_CONFLICTS = 10_000


def solve(question: Question, residual: Residual, effort: int | None, report: Report) -> Verdict:
    atomic = isinstance(question, AtomicQuestion)
    decided, variables = np.ones(residual.size, bool), 0
    answers = [nothing_decided(question, residual).answers]
    for batch in residual.batches(_BATCH) if atomic else [np.arange(residual.size)]:
        part = residual.part(batch)
        grounding = Grounding(question, part, None if effort is None else _FIRST_CONFLICTS * 10**effort)
        try:
            if isinstance(question, AtomicQuestion):
                answers.append(_certain_goals(grounding, part, question.goals))
            else:
                answers.append(LazyMatches(question, part, grounding).certain())
        except OutOfConflictsError:
            decided[batch] = False
        variables += grounding.variables
    report.step("sat", f"{count(variables, 'variable')}; {count(int((~decided).sum()), 'constant')} too hard")
    return Verdict(decided, np.concatenate(answers))


def _certain_goals(grounding: Grounding, residual: Residual, goals: Atoms) -> Ints:
    blocks = [np.empty((0, 3), np.int64)]
    for kind in grounding.kinds:
        for goal in sorted(goals & kind.bounds.open):
            constants = residual.constants[kind.vertices]
            blocks.append(np.column_stack((kind.ground([goal]), constants, np.full(len(constants), goal))))
    candidates = np.concatenate(blocks)
    variables = candidates[:, 0]
    standing = grounding.model([])
    if standing is None:
        raise InconsistentError
    for position, variable in enumerate(variables.tolist()):
        if not standing[variable]:
            continue
        other = grounding.model([-variable])
        if other is None:
            grounding.solver.add([variable])
        else:
            standing &= other
            remaining = variables[position:]
            grounding.solver.prefer((-remaining[standing[remaining]]).tolist())
    return candidates[standing[variables], 1:]
