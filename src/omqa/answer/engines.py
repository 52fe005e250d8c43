"""The methods that each engine may use on a residual, and in which order."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from omqa.data.arrays import Ints
from omqa.errors import UndecidedError
from omqa.reduce.residual import Residual
from omqa.report import Report, count
from omqa.solve import cliquewidth, sat, treewidth
from omqa.solve.method import NO_PAIRS, Method, Question, UnionQuestion, nothing_decided
from omqa.solve.passes import BUDGETS

Engine = Literal["auto", "cliquewidth", "treewidth", "sat"]


class NeedsFactsError(Exception):
    """The task, which is the message, needs edge objects where a k-expression has direct multi-edges."""


def solve(question: Question, residual: Residual, engine: Engine, report: Report) -> tuple[Ints, Ints]:
    """The answers and the pairs of the verdicts on all components."""
    if report.enabled:
        report.step("reduce", f"{count(len(question.relevance.atoms), 'relevant atom')}; {_describe(residual)}")
    direct = any(colour.roles for colour in residual.colours)
    answers, pairs = [nothing_decided(question, residual).answers], [NO_PAIRS]
    for method, effort in _attempts(engine, _methods(question, engine, direct)):
        if residual.size:
            verdict = method(question, residual, effort, report)
            answers.append(verdict.answers)
            pairs.append(verdict.pairs)
            residual = residual.part(np.flatnonzero(~verdict.decided))
    if residual.size and direct and engine == "auto":
        raise NeedsFactsError("model abstractions outgrow their budget, and SAT")
    if residual.size:
        raise UndecidedError(
            f"the tables of the {engine} engine outgrow their budget on a {_describe(residual)}; "
            "the engines auto and sat take data of any width"
        )
    return np.concatenate(answers), np.concatenate(pairs)


def _methods(question: Question, engine: Engine, direct: bool) -> list[Method]:
    open_edges = isinstance(question, UnionQuestion) and question.open_edges
    if engine == "cliquewidth" and open_edges:
        raise UndecidedError(
            "this query needs roles between constants that GF2 sentences leave to choice, and GF2 with conjunctive "
            "queries on cliquewidth is an open problem; use the engine auto, treewidth or sat"
        )
    if engine != "auto":
        return [{"cliquewidth": cliquewidth.solve, "treewidth": treewidth.solve, "sat": sat.solve}[engine]]
    if direct:
        return [cliquewidth.solve]
    if open_edges:
        return [treewidth.solve, sat.solve]
    return [cliquewidth.solve, sat.solve]


def _attempts(engine: Engine, methods: list[Method]) -> Iterator[tuple[Method, int | None]]:
    """One method can be exponentially better than another, so auto takes turns, with growing effort."""
    for effort in [*range(len(BUDGETS) - 1 if engine == "auto" else 0), None]:
        for method in methods:
            yield method, effort


def _describe(residual: Residual) -> str:
    network = residual.network
    edges = count(network.graph.edges, "edge")
    if len(network.expression):
        edges += f" and {count(len(network.expression.colours), 'link')}"
    components = count(int(network.components.max(initial=-1)) + 1, "component")
    return f"residual of {count(residual.size, 'constant')} with {edges}, in {components}"
