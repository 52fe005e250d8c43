"""The treewidth method (Theorems 6 and 7): find a tree decomposition, then compute the diagrams of its bags."""

from omqa.engines.width.decompositions.tree_decomposition import tree_decomposition
from omqa.engines.width.method import AtomicQuestion, Question, Verdict, nothing_decided
from omqa.engines.width.residual.residual import Residual
from omqa.engines.width.state_sets import passes
from omqa.engines.width.state_sets.diagrams import Diagrams
from omqa.engines.width.state_sets.pieces import Pieces
from omqa.errors import TooManyRowsError
from omqa.policy import policy
from omqa.report import Report


def solve(question: Question, residual: Residual, effort: int | None, report: Report) -> Verdict:
    budget = policy().state_budgets[-1 if effort is None else effort]
    try:
        residual = residual.listed(budget.degree * residual.size)  # a graph of that treewidth has no more edges
    except TooManyRowsError:
        return nothing_decided(question, residual)
    tree = tree_decomposition(residual.network.graph, budget.degree, residual.network.ranks)
    report.step("decompose", f"tree decomposition of width {tree.width()}")
    pieces = Pieces(() if isinstance(question, AtomicQuestion) else question.semijoins, residual.colours, budget.pairs)
    state_sets = passes.passes_for(question, residual, tree, Diagrams(residual.colours), pieces, budget)
    return passes.by_state_sets(question, state_sets, report, "diagram")
