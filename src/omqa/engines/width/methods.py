"""How the paper's engine solves a residual: by cliquewidth, by treewidth or by SAT, as the user's choice allows."""

from functools import partial

import numpy as np

from omqa.data.arrays import Ints
from omqa.engine_names import Engine
from omqa.engines.width import cliquewidth, treewidth
from omqa.engines.width.method import NO_PAIRS, AtomicQuestion, Method, Question, UnionQuestion, nothing_decided
from omqa.engines.width.relaxation import tightened
from omqa.engines.width.residual.residual import Residual
from omqa.engines.width.sat import certain as sat
from omqa.errors import UndecidedError
from omqa.policy import policy
from omqa.report import Report, count


class NeedsFactsError(Exception):
    """The task that the message names needs edge objects where a k-expression has direct multi-edges."""


class Survey(Report):
    """A report for which residuals are collected, and not solved."""

    def __init__(self) -> None:
        super().__init__()
        self.residuals: list[Residual] = []


def solve(question: Question, residual: Residual, engine: Engine, report: Report) -> tuple[Ints, Ints]:
    """Return the answers and the pairs of the verdicts on all components of the residual."""
    if isinstance(report, Survey):
        report.residuals.append(residual)
        return _all_candidates(question, residual), NO_PAIRS
    if report.enabled:
        report.step("reduce", f"{count(len(question.relevance.atoms), 'relevant atom')}; {_describe(residual)}")
    direct = any(colour.roles for colour in residual.colours)
    answers, pairs = [nothing_decided(question, residual).answers], [NO_PAIRS]
    methods = _methods(question, engine, direct)
    # One method can be exponentially better than another, so auto takes turns, with growing effort.
    for effort in [*range(len(policy().state_budgets) - 1 if engine == "auto" else 0), None]:
        turn = [*methods, sat.solve] if engine == "auto" and not direct else methods
        if residual.size and effort is not None and (relaxed := tightened(question, residual, effort, report)):
            question, residual, proved = relaxed
            answers.append(proved)
            turn = [*turn[-1:], *turn[:-1]]
        for method in turn:
            if residual.size:
                verdict = method(question, residual, effort, report)
                answers.append(verdict.answers)
                pairs.append(verdict.pairs)
                residual = residual.part(np.flatnonzero(~verdict.decided))
    if residual.size and direct and engine == "auto":
        raise NeedsFactsError("the axioms about pairs leave too many cases, so this query")
    if residual.size:
        raise UndecidedError(
            f"the {engine} engine gives up: the {count(residual.size, 'individual')} that need reasoning by cases are "
            "too densely connected for it; the engines auto and sat take any data"
        )
    return np.concatenate(answers), np.concatenate(pairs)


def _all_candidates(question: Question, residual: Residual) -> Ints:
    if isinstance(question, UnionQuestion):
        return question.candidates
    atoms = residual.bounds.map(lambda bounds: bounds.open)
    open_at = {goal: residual.constants[atoms.where({goal}.issubset)] for goal in question.goals}
    return np.concatenate([NO_PAIRS, *(np.column_stack((c, np.full(len(c), goal))) for goal, c in open_at.items())])


def _methods(question: Question, engine: Engine, direct: bool) -> list[Method]:
    if engine == "cliquewidth" and _has_open_edges(question):
        raise UndecidedError(
            "the cliquewidth engine cannot answer this query: it needs properties between individuals that the axioms "
            "leave to choice, which is an open problem for that method; use the engine auto, treewidth or sat"
        )
    if engine != "auto":
        return [{"cliquewidth": cliquewidth.solve, "treewidth": treewidth.solve, "sat": sat.solve}[engine]]
    subdivided = [] if direct else [partial(cliquewidth.with_edge_objects, core=True)]
    if _has_open_edges(question):
        return [treewidth.solve, *subdivided]
    if isinstance(question, AtomicQuestion) and question.role is not None:
        return [cliquewidth.solve, *subdivided]
    return [partial(cliquewidth.solve, core=True), *(subdivided if question.oracle.theory.role_atoms else ())]


def _has_open_edges(question: Question) -> bool:
    return isinstance(question, UnionQuestion) and question.open_edges


def _describe(residual: Residual) -> str:
    network = residual.network
    edges = count(network.graph.edges, "edge")
    if len(network.expression):
        edges += f" and {count(len(network.expression.colours), 'link')}"
    components = count(int(network.components.max(initial=-1)) + 1, "component")
    return f"residual of {count(residual.size, 'constant')} with {edges}, in {components}"
