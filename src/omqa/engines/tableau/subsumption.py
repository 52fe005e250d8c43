"""Subsumption and disjointness of classes, as instance retrieval for one fresh individual, a *probe*, of each class.

Invariant: an atom that a probe has by its own assumption alone is entailed, and one that it lacks in some model is not.
Each atom between these bounds is decided under a negative assumption.
"""

import numpy as np

from omqa.data.arrays import Ints, Mask, difference, mask_of
from omqa.data.equivalence import expand
from omqa.data.preorder import Preorder
from omqa.engines.tableau.models import Assumptions, Tableau
from omqa.policy import policy


def superclasses(tableau: Tableau, atoms: Ints, goals: Mask) -> tuple[Mask, Ints]:
    """Return which of the atoms are unsatisfiable, and rows of the position of another and a goal that subsumes it."""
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
        alone = np.asarray(tableau.kernel.rests_on_own_level(0), bool)[entries]
        alone &= tableau.trail().level[entries] == probe_level[rows[:, 0]]
        certain.append(expand(rows[alone], nodes, positions))
        now = tableau.representatives(nodes)
        rest = expand(rows[~alone], now, positions)
        undecided.append(rest if np.array_equal(now, nodes) else difference(expand(rows, now, positions), certain[-1]))
        pending = pending[~(satisfied | unsatisfiable)]
    asked = np.concatenate(undecided)
    assumptions, rows = Assumptions.given(~asked[:, 0], atoms[asked[:, 0]], ~asked[:, 0], -asked[:, 1])
    return empty, np.concatenate([*certain, asked[tableau.unsatisfiable(assumptions)[rows]]])


def disjoint(tableau: Tableau, atoms: Ints, asked: Ints, subsumptions: Preorder) -> Mask:
    """Return for each satisfiable atom at the `asked` positions which of the atoms are disjoint from it.

    In one model a probe takes on all the classes that it can, which refutes the disjointness of every pair of them.
    """
    size, counts = len(atoms), subsumptions.counts
    apart, undecided = np.zeros((len(asked), size), bool), np.ones((len(asked), size), bool)
    undecided[np.repeat(np.arange(len(asked)), counts[asked]), subsumptions.above(asked)] = False
    general, order = np.argsort(counts, kind="stable"), np.argsort(counts[asked], kind="stable")
    while (sizes := undecided.sum(axis=1)[order]).any():
        batch = order[(sizes > 0) & (np.cumsum(sizes) - sizes < policy().assumptions_per_model)]
        ones, others = np.nonzero(undecided[batch][:, general])
        ones, others = batch[ones], general[others]
        assumptions, rows = Assumptions.given(~ones, atoms[asked[ones]], ~ones, atoms[others])
        _, satisfied, unsatisfiable = tableau.attempt(assumptions)
        for one in np.unique(ones[unsatisfiable[rows]]).tolist():
            below_one = mask_of(size, subsumptions.below(asked[[one]]))
            below_others = mask_of(size, subsumptions.below(others[unsatisfiable[rows] & (ones == one)]))
            apart[np.ix_(below_one[asked], below_others)] = True
            apart[np.ix_(below_others[asked], below_one)] = True
        for one in np.unique(ones[satisfied[rows]]).tolist():
            taken_on = np.append(others[satisfied[rows] & (ones == one)], asked[one])
            together = mask_of(size, subsumptions.above(taken_on))
            undecided[np.ix_(together[asked], together)] = False
        undecided &= ~apart
    return apart
