"""A relaxation of a wide residual: what its cliques entail without the edges between them.

Invariant: a residual with fewer edges has more models, so what is certain of it is certain.

SAT finds models of a clique easily, but a pigeonhole argument over one takes it exponential time, while state sets make
it quickly. Where edges to the outside make the clique's state set too large, this hands SAT the conclusion.
"""

from dataclasses import replace

import numpy as np

from omqa.data.arrays import Ints, difference, sets_by_row
from omqa.engines.width import cliquewidth
from omqa.engines.width.decompositions.density import in_cliques
from omqa.engines.width.decompositions.twins import contract_twins
from omqa.engines.width.method import AtomicQuestion, Question, UnionQuestion
from omqa.engines.width.residual.residual import Residual
from omqa.engines.width.state_sets.abstractions import without_edge_objects
from omqa.normalize.clauses import NO_ATOMS
from omqa.policy import policy
from omqa.report import Report


def tightened(
    question: Question, residual: Residual, effort: int, report: Report
) -> tuple[Question, Residual, Ints] | None:
    """Return the same problem with what the relaxation proves built in, and the answers among that.

    Return None if there is nothing to relax.
    """
    if isinstance(question, UnionQuestion) and question.open_edges:
        return None
    direct = without_edge_objects(question.oracle.theory, residual)[0]
    graph, arcs = direct.network.graph, in_cliques(direct.network.graph)
    if arcs.all():
        return None
    # A clique of twins has a small state set, and so has an expression with few edges from elsewhere.
    spoilt = graph.degree[direct.network.expression.vertices].sum() > policy().clique_edges
    if not spoilt and not (arcs.any() and in_cliques(contract_twins(graph).quotient).any()):
        return None
    relaxed = direct.with_arcs(arcs)
    report.step("relax", f"{graph.edges - relaxed.network.graph.edges:,} edges outside cliques left out")
    if not isinstance(question, AtomicQuestion):
        rows = cliquewidth.solve(question, relaxed, effort, report).answers
        return replace(question, candidates=difference(question.candidates, rows)), residual, rows

    # A clique bears on the rest only through the constants that the two have in common.
    border = np.zeros(direct.size, bool)
    border[graph.source[~arcs]] = True
    atoms = question.goals.union(
        *(question.relevance.live(bounds) for bounds in direct.bounds.take(border).map(lambda b: b).values)
    )
    rows = cliquewidth.solve(replace(question, goals=atoms, role=None), relaxed, effort, report).answers
    vertices = np.searchsorted(residual.constants, rows[:, 0])
    proved = sets_by_row(
        residual.size, {atom: vertices[rows[:, 1] == atom] for atom in NO_ATOMS.union(rows[:, 1].tolist())}
    )
    # A proved atom stays open too, since edges still read it.
    bounds = residual.bounds.zip(proved).map(lambda both: both[0]._replace(true=both[0].true | both[1]))
    return question, replace(residual, bounds=bounds), rows[np.isin(rows[:, 1], list(question.goals))]
