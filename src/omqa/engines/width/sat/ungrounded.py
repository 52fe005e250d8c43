"""The certain goals of all constants, by a search over the clauses as they stand (`kernel/local_dpll.py`).

A closed property makes a choice at every constant, which joins the data into one wide residual with many models. Most
candidates are then settled by changing a few atoms of one model, which costs less than grounding the residual.

Invariant: a goal is certain only if the clauses refute its negation. It is refuted only by an assignment that satisfies
the relevant clauses, and to which a witness of each existential restriction can be added without changing it.
"""

import numpy as np

from omqa.abox.contradictions import contradiction_at
from omqa.data.arrays import Column, Ints, ints, offsets_of
from omqa.data.sparse import Sparse, entries, view
from omqa.engines.width.residual.bounds import Bounds, Saturation
from omqa.engines.width.residual.relevance import Relevance
from omqa.kernel import codes
from omqa.kernel.local_dpll import LocalDpll
from omqa.normalize.clauses import Atoms, NodeClause
from omqa.policy import policy
from omqa.report import Report, count


def certain_goals(saturation: Saturation, known: Column[Bounds], goals: Atoms, report: Report) -> Ints | None:
    """Return the rows of a constant and a goal that is certain and not `known`, or None if the search fails.

    Raises InconsistentError if there is no model.
    """
    database, relevant = saturation.database, Relevance(saturation.theory, goals).atoms
    if not 0 < len(relevant) * database.size <= policy().dpll_cells:
        return None
    if (clauses := _node_clauses(saturation, relevant)) is None:
        return None
    numbers = {atom: number for number, atom in enumerate(sorted(relevant))}
    starts = np.zeros((len(known.values), len(numbers)), np.uint8)
    for start, bounds in zip(starts, known.values, strict=True):
        start[[numbers[atom] for atom in bounds.true & relevant]] = codes.TRUE | codes.FIXED
    cells = starts[known.ids]
    search = _search(saturation, clauses, numbers, goals, cells.reshape(-1).data)
    work, work_each = policy().dpll_work * (cells.size + len(database.graph.source)), policy().dpll_work_each
    outcome = search.find_model(work_each[-1], work)
    if outcome == codes.REFUTED:
        raise contradiction_at(database, ints([search.culprit]))
    for each in work_each if outcome == codes.MENDED else ():
        left = 0
        for goal in sorted(goals):
            left, work = left + search.decide(numbers[goal], each, work), search.allowance
        if not left:
            report.step("search", f"{count(len(numbers), 'relevant atom')}; one model, varied around each candidate")
            columns, both = [numbers[goal] for goal in sorted(goals)], codes.TRUE | codes.FIXED
            constants, positions = np.nonzero((cells[:, columns] ^ starts[:, columns][known.ids]) & both == both)
            return np.column_stack((constants, ints(sorted(goals))[positions]))
    report.step("search", "gives up: some cases reach too far")
    return None


def _node_clauses(saturation: Saturation, relevant: Atoms) -> list[NodeClause] | None:
    """Return the relevant node clauses, with what witnesses give their parents, or None if that depends on more."""
    theory = saturation.theory
    clauses = [clause for clause in theory.node_clauses if clause.head <= relevant]
    for trigger, role, filler in (one for one in theory.existentials if one.trigger in relevant):
        sure, upward = saturation.closed(filler), theory.along(role.inverse())
        given = theory.pushed(sure, role.inverse()) & relevant
        clauses += (NodeClause(frozenset([trigger]), frozenset([head])) for head in sorted(given))
        received = relevant & frozenset[int]().union(*theory.along(role).values())
        silent = (-body for body, heads in upward.items() if not heads & relevant <= given)
        if saturation.oracle.find([*filler, *received, *silent]) is None:
            return None
    return clauses


def _search(
    saturation: Saturation, clauses: list[NodeClause], numbers: dict[int, int], goals: Atoms, cells: memoryview
) -> LocalDpll:
    """Tabulate the clauses. In each, a head that is no goal is tried first."""
    database, literals = saturation.database, 2 * len(numbers)
    rows, members = entries(
        [
            [2 * numbers[atom] for atom in sorted(head, key=lambda atom: (atom in goals, atom))]
            + [2 * numbers[atom] + 1 for atom in sorted(body)]
            for body, head in clauses
        ]
    )
    implications: list[tuple[int, int, int]] = []
    for colour, role in enumerate(database.roles):
        for body, heads in saturation.theory.along(role).items():
            for head in sorted(heads & numbers.keys()):
                one, other = 2 * numbers[body], 2 * numbers[head]
                implications += (one, colour, other), (other + 1, colour ^ 1, one + 1)
    along = Sparse.of(literals, *np.array(implications, np.int64).reshape(-1, 3).T)
    occurrences, graph = Sparse.of(literals, members, rows), database.graph
    arcs = np.flatnonzero(np.isin(graph.colour, along.keys, kind="table"))
    return LocalDpll(
        cells,
        len(numbers),
        (view(offsets_of(rows, len(clauses))), view(members)),
        (view(occurrences.start), view(occurrences.items)),
        (view(along.start), view(along.keys), view(along.items)),
        (view(offsets_of(graph.source[arcs], graph.size)), view(graph.colour[arcs]), view(graph.target[arcs])),
    )
