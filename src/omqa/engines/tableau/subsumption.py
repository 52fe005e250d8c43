"""What follows of an object from its being in a class: the instance question, about one probe for each class.

Invariant: an atom that a probe has by its own assumption alone is entailed, and one that it lacks in a model is not.
The denial of each atom between the two is tried.
"""

import numpy as np

from omqa.data.arrays import Ints, Mask, difference
from omqa.engines.tableau.models import Assumptions, Tableau, spread
from omqa.policy import policy


def superclasses(tableau: Tableau, atoms: Ints, goals: Mask) -> tuple[Mask, Ints]:
    """Which of the atoms are unsatisfiable; and for the others, rows of a position and a goal that follows."""
    empty, pending = np.zeros(len(atoms), bool), np.arange(len(atoms))
    certain, undecided = [np.empty((0, 2), np.int64)], [np.empty((0, 2), np.int64)]
    while len(pending):
        nodes, satisfied, unsatisfiable = tableau.attempt(
            Assumptions(~pending, atoms[pending], np.full(len(pending), -1))
        )
        empty[pending[unsatisfiable]] = True
        nodes, positions = nodes[satisfied], pending[satisfied]
        entries, rows = tableau.atoms(1, len(goals) - 1)
        entries, rows = entries[goals[rows[:, 1]]], rows[goals[rows[:, 1]]]
        probe_level = np.full(tableau.kernel.nodes, -1)
        probe_level[nodes] = np.asarray(tableau.kernel.assumption_level.items)[: len(pending)][satisfied]
        alone = np.asarray(tableau.kernel.rests_on_own_level(0), bool)[entries] & (
            tableau.trail().level[entries] == probe_level[rows[:, 0]]
        )
        certain.append(spread(rows[alone], nodes, positions))
        now = tableau.representatives(nodes)
        rest = spread(rows[~alone], now, positions)
        undecided.append(rest if np.array_equal(now, nodes) else difference(spread(rows, now, positions), certain[-1]))
        pending = pending[~(satisfied | unsatisfiable)]
    asked = np.concatenate(undecided)
    assumptions, rows = Assumptions.given(~asked[:, 0], atoms[asked[:, 0]], ~asked[:, 0], -asked[:, 1])
    return empty, np.concatenate([*certain, asked[tableau.unsatisfiable(assumptions)[rows]]])


def disjoint(tableau: Tableau, atoms: Ints, asked: Ints, above: Mask) -> Mask:
    """For the satisfiable atoms at the `asked` positions, which of the others have no instance in common with them.

    `above[i, j]` says that atom `j` follows from atom `i`. A model's probe takes all the classes that it can, and so
    strikes out every pair of them.
    """
    apart, undecided = np.zeros((len(asked), len(atoms)), bool), ~above[asked]
    general = np.argsort(above.sum(axis=1), kind="stable")
    order = np.argsort(above[asked].sum(axis=1), kind="stable")
    while (sizes := undecided.sum(axis=1)[order]).any():
        batch = order[(sizes > 0) & (np.cumsum(sizes) - sizes < policy().assumptions_per_model)]
        ones, others = np.nonzero(undecided[batch][:, general])
        ones, others = batch[ones], general[others]
        assumptions, rows = Assumptions.given(~ones, atoms[asked[ones]], ~ones, atoms[others])
        _, satisfied, unsatisfiable = tableau.attempt(assumptions)
        for one in np.unique(ones[unsatisfiable[rows]]).tolist():
            below = np.any(above[:, others[unsatisfiable[rows] & (ones == one)]], axis=1)
            apart[np.ix_(above[asked, asked[one]], below)] = True
            apart[np.ix_(below[asked], above[:, asked[one]])] = True
        for one in np.unique(ones[satisfied[rows]]).tolist():
            together = np.any(above[np.append(others[satisfied[rows] & (ones == one)], asked[one])], axis=0)
            undecided[np.ix_(together[asked], together)] = False
        undecided &= ~apart
    return apart
