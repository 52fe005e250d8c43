"""The certain role assertions between constants.

The arcs between constants that depend on no decision are certain. Where the kept model has no others, they are all
there is to know of a simple property; `paths` has the rest for transitive and chained ones. A pair (a, b) that the
model has only by way of a decision is the question whether a is an instance of ∃r.{b}.

Invariant: a pair that is certain is connected by a path in the kept model.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from omqa.data.arrays import Column, Ints, concatenated, difference, distinct, offsets_of, order_by, rows_by_value
from omqa.data.database import Database, Pairs
from omqa.data.equivalence import expand, expand_pairs
from omqa.engines.tableau.models import Tableau
from omqa.kernel import codes
from omqa.logic.axioms import SubClassOf
from omqa.logic.concepts import Class, Role, SomeValuesFrom
from omqa.logic.terms import internal
from omqa.normalize.roles import RoleHierarchy
from omqa.normalize.vocabulary import marker
from omqa.policy import policy


class ModelArcs:
    """A copy of the arcs that the tableau has derived in one model, beyond the stated facts."""

    def __init__(self, tableau: Tableau, roles: RoleHierarchy) -> None:
        self._database, self._roles, self.same_as = tableau.database, roles, tableau.same_as
        tableau.require_model()
        kernel, size = tableau.kernel, tableau.database.size
        self.state, self.parent = (np.array(column[: kernel.nodes]) for column in (kernel.state, kernel.parent))
        self.node_of = tableau.representatives(np.arange(size))
        self.names = list(tableau.encoding.properties.values)  # of the properties, in the order of their labels
        self._merged = np.zeros(kernel.nodes, bool)  # the nodes into which a decision has merged a constant
        self._merged[self.node_of[self.node_of != self.same_as]] = True
        subject, label, target, level = tableau.trail(tableau.stated)
        rows = np.flatnonzero((target >= 0) & (label >= 0))
        rows = rows[order_by(label[rows])]
        self._offsets = offsets_of(label[rows], 2 * len(self.names))
        self._arcs = subject[rows], target[rows], label[rows], level[rows] == 0
        self._alive = (self.state[subject[rows]] >= codes.OPEN) & (self.state[target[rows]] >= codes.OPEN)
        self._numbers = {name: 2 * number for number, name in enumerate(self.names)}

    @property
    def alive(self) -> tuple[Ints, Ints, Ints]:
        """The subjects, labels and targets of the arcs whose ends are neither merged nor pruned."""
        subject, target, label, _ = self._arcs
        return subject[self._alive], label[self._alive], target[self._alive]

    @cached_property
    def certain(self) -> dict[str, Pairs]:
        """The arcs between constants that depend on no decision, by property, as `under_all_names` returns them."""
        subject, target, _, certain = self._arcs
        size, derived = self._database.size, {}
        for name, number in self._numbers.items():
            rows = np.arange(*self._offsets[number : number + 2])
            rows = rows[certain[rows] & (subject[rows] < size) & (target[rows] < size)]
            derived[name] = subject[rows], target[rows]
        return under_all_names(self._database, derived, self.same_as)

    def doubtful(self, name: str) -> tuple[Ints, Ints]:
        """Return the subjects and the objects of those arcs between constants that the property can take as a step,
        and that the model has only by way of a decision.
        """
        size, steps = self._database.size, self._roles.steps(Role(name))
        numbers = [self._numbers[step.name] + step.inverted for step in steps if step.name in self._numbers]
        rows = concatenated(np.arange(*self._offsets[number : number + 2]) for number in numbers)
        rows = rows[self._alive[rows]]
        subject, target, _, certain = (column[rows] for column in self._arcs)
        stated = self._database.pairs(steps)
        first, second = np.append(self.node_of[stated[0]], subject), np.append(self.node_of[stated[1]], target)
        sure, merged = np.append(np.ones(len(stated[0]), bool), certain).astype(bool), self._merged
        doubtful = (first < size) & (second < size) & (~sure | merged[first] | merged[second])
        if not doubtful.any():
            return first[:0], first[:0]
        is_representative = self.same_as == np.arange(size)
        subjects, objects = (self._database.among(ends[doubtful & (ends < size)]) for ends in (first, second))
        subjects, objects = subjects[self.node_of] & is_representative, objects[self.node_of] & is_representative
        return np.flatnonzero(subjects), np.flatnonzero(objects)


def by_cases(tableau: Tableau, role: Role, subjects: Ints, objects: Ints) -> Pairs:
    """Return all the certain pairs of these subjects, or of these objects, whichever are fewer."""
    return all_by_cases(tableau, {role: (subjects, objects)})[role]


def certain_by_cases(tableau: Tableau, role: Role, rows: Ints) -> Ints:
    """Return those rows of a subject and an object that are certain pairs of the role."""
    return common(rows, np.column_stack(by_cases(tableau, role, *map(distinct, rows.T))))


def common(rows: Ints, others: Ints) -> Ints:
    """Return the distinct rows that are among the others."""
    return difference(rows, difference(rows, others))


def all_by_cases(tableau: Tableau, doubtful: Mapping[Role, tuple[Ints, Ints]]) -> dict[Role, Pairs]:
    """Do `by_cases` for several roles at once, so that each model serves them all.

    Each constant b at the end that has fewer gets a class ∃r.{b}, whose instances are retrieved.
    """
    is_turned = {role: len(subjects) < len(objects) for role, (subjects, objects) in doubtful.items()}
    axioms, goals = list[SubClassOf](), list[tuple[str, int, int]]()
    for position, (role, (subjects, objects)) in enumerate(doubtful.items()):
        way, ends = (role.inverse(), subjects) if is_turned[role] else (role, objects)
        for constant, term in zip(ends.tolist(), tableau.database.terms.decode(ends), strict=True):
            name = internal(f"role {position} leads to {constant}")
            axioms.append(SubClassOf(SomeValuesFrom(way, marker(term)), Class(name)))
            goals.append((name, constant, position))
    tableau.define(axioms)
    meaning = np.full((tableau.encoding.atoms + 1, 2), -1)  # of each goal: its constant, and the position of its role
    meaning[[tableau.encoding.form.classes[name] for name, _, _ in goals]] = [goal[1:] for goal in goals]
    tableau.effort.allow(policy().undone_per_pair * len(tableau.undecided(meaning[:, 0] >= 0)))
    rows, _ = tableau.instances(meaning[:, 0] >= 0)
    ends, positions, starts = expand(np.column_stack((meaning[rows[:, 1]], rows[:, 0])), tableau.same_as).T
    groups, pairs = dict(rows_by_value(Column.of(positions))), {}
    for position, role in enumerate(doubtful):
        group = groups.get(position, positions[:0])
        pairs[role] = (ends[group], starts[group]) if is_turned[role] else (starts[group], ends[group])
    return pairs


def under_all_names(database: Database, derived: dict[str, Pairs], same_as: Ints) -> dict[str, Pairs]:
    """Return the derived pairs under all names of their ends.

    The stated facts of those properties are included where one of their ends has several names.
    """
    several, result = np.bincount(same_as, minlength=database.size)[same_as] > 1, {}
    for name, (subjects, objects) in derived.items():
        stated = database.pairs([Role(name)] if several.any() else [])
        again = several[stated[0]] | several[stated[1]]
        ends = np.append(subjects, stated[0][again]), np.append(objects, stated[1][again])
        if len(ends[0]):
            result[name] = expand_pairs(same_as[np.column_stack(ends)], same_as)
    return result
