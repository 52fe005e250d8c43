"""Decides by cases which segments of paths are certain.

A *segment* is a row (a, p, b, q). It says that some path from the constant a to the constant b takes a role automaton
from the state p to the state q. Unlike a pair of the property, a segment lies within one part of an abstraction, so a
verdict on it holds of all the copies.

Invariant: the class for (a, p, q) holds of just those objects to which such a path leads, in a model that is minimal.
"""

import numpy as np

from omqa.data.arrays import Ints, distinct_rows, ints, pair
from omqa.engines.tableau.models import Assumptions, Tableau
from omqa.logic.axioms import SubClassOf
from omqa.logic.concepts import Class, SomeValuesFrom
from omqa.logic.terms import internal
from omqa.normalize.automata import RoleAutomata
from omqa.normalize.vocabulary import marker


def certain_segments(tableau: Tableau, automata: RoleAutomata, segments: Ints) -> Ints:
    """Return those of the segments that are certain, and leave a model that lacks as many of the others as it can."""
    starts, axioms = distinct_rows([segments[:, :2]], 2), list[SubClassOf]()
    for (constant, first), term in zip(starts.tolist(), tableau.database.terms.decode(starts[:, 0]), strict=True):
        axioms.append(SubClassOf(marker(term), _reached(constant, first, first)))
        for state in automata.reachable(first):
            for letter, after in automata.states[state].moves.items():
                before = SomeValuesFrom(letter.inverse(), _reached(constant, first, state))
                axioms.append(SubClassOf(before, _reached(constant, first, after)))
    tableau.define(axioms)
    classes, span = tableau.encoding.form.classes, tableau.encoding.atoms + 1
    atoms = ints(classes[_reached(constant, first, last).name] for constant, first, _, last in segments.tolist())
    proved, _ = tableau.instances(tableau.mask(atoms))
    is_certain = np.isin(pair(segments[:, 2], atoms, span), pair(proved[:, 0], proved[:, 1], span))
    if not is_certain.all():
        tableau.attempt(Assumptions.negating(np.column_stack((segments[:, 2], atoms))[~is_certain]))
    return segments[is_certain]


def _reached(constant: int, first: int, last: int) -> Class:
    return Class(internal(f"in state {last} from {constant} in state {first}"))
