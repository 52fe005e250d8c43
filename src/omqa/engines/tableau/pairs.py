"""The certain role assertions between constants, found in up to three steps.

1. Where every path of the property in the kept model runs along arcs between constants that depend on no decision,
   those arcs are all there is to know.
2. Elsewhere each constant in turn is assumed to have a fresh atom, the *mark*, which is propagated along the property.
   That finds all the pairs of the model, and tells which of them depend on no decision.
3. A pair (a, b) that is still undecided is the question whether a is an instance of ∃r.{b}.

Invariant: a pair that is certain is connected by a path in the kept model.
"""

from functools import cached_property

import numpy as np

from omqa.data.arrays import Ints, Mask, concatenated, difference, distinct, ints, offsets_of, order_by
from omqa.data.database import Database, Pairs
from omqa.data.equivalence import expand, expand_pairs
from omqa.data.graph import components
from omqa.engines.tableau.models import Tableau
from omqa.errors import TooManyRowsError
from omqa.kernel import codes
from omqa.logic.axioms import SubClassOf
from omqa.logic.concepts import Class, Role, SomeValuesFrom
from omqa.logic.terms import internal, is_internal
from omqa.logic.vocabulary import TOP_PROPERTIES
from omqa.normalize.roles import RoleHierarchy
from omqa.normalize.vocabulary import marker
from omqa.policy import policy


class ModelArcs:
    """A copy of the arcs that the tableau has derived in one model, beyond the stated facts."""

    def __init__(self, tableau: Tableau, roles: RoleHierarchy) -> None:
        self._database, self._roles, self._same_as = tableau.database, roles, tableau.same_as
        tableau.require_model()
        kernel, size = tableau.kernel, tableau.database.size
        self._state = state = np.asarray(kernel.state)[: kernel.nodes].copy()
        self._node_of = tableau.representatives(np.arange(size))
        self._merged = np.zeros(kernel.nodes, bool)  # the nodes into which a decision has merged a constant
        self._merged[self._node_of[self._node_of != self._same_as]] = True
        subject, label, target, level = tableau.trail(tableau.stated)
        rows = np.flatnonzero((target >= 0) & (label >= 0))
        rows = rows[order_by(label[rows])]
        self._offsets = offsets_of(label[rows], 2 * len(tableau.encoding.properties.values))
        self._arcs = subject[rows], target[rows], label[rows], level[rows] == 0
        self._alive = (state[subject[rows]] >= codes.OPEN) & (state[target[rows]] >= codes.OPEN)
        self._numbers = {name: 2 * number for number, name in enumerate(tableau.encoding.properties.values)}

    @cached_property
    def certain(self) -> dict[str, Pairs]:
        """The arcs between constants that depend on no decision, by property, as `under_all_names` returns them."""
        subject, target, _, certain = self._arcs
        size, derived = self._database.size, {}
        for name, number in self._numbers.items():
            rows = np.arange(*self._offsets[number : number + 2])
            rows = rows[certain[rows] & (subject[rows] < size) & (target[rows] < size)]
            derived[name] = subject[rows], target[rows]
        return under_all_names(self._database, derived, self._same_as)

    @property
    def properties(self) -> set[str]:
        """The named properties that may have any pairs."""
        return {name for name in (*self._numbers, *self._roles.properties) if not is_internal(name)} - TOP_PROPERTIES

    def doubtful(self, name: str) -> tuple[Ints, Ints]:
        """Return the subjects and the objects that may have pairs of the property beyond those of the certain arcs."""
        size, steps = self._database.size, self._roles.steps(Role(name))
        numbers = [self._numbers[step.name] + step.inverted for step in steps if step.name in self._numbers]
        rows = concatenated(np.arange(*self._offsets[number : number + 2]) for number in numbers)
        rows = rows[self._alive[rows]]
        subject, target, _, certain = (column[rows] for column in self._arcs)
        stated = self._database.pairs(steps)
        first, second = np.append(self._node_of[stated[0]], subject), np.append(self._node_of[stated[1]], target)
        sure, merged = np.append(np.ones(len(stated[0]), bool), certain).astype(bool), self._merged
        doubtful = (first < size) & (second < size) & (~sure | merged[first] | merged[second])
        if not self._roles.is_simple(Role(name)):
            doubtful = _reaching(first, second, doubtful | self._detours(first, second), self._state)
        if not doubtful.any():
            return first[:0], first[:0]
        is_representative = self._same_as == np.arange(size)
        subjects, objects = (self._database.among(ends[doubtful & (ends < size)]) for ends in (first, second))
        subjects, objects = subjects[self._node_of] & is_representative, objects[self._node_of] & is_representative
        return np.flatnonzero(subjects), np.flatnonzero(objects)

    def _detours(self, first: Ints, second: Ints) -> Mask:
        """Mark the arcs that lead from a constant to anonymous nodes from which another arc may lead to a constant."""
        size, blocked = self._database.size, np.flatnonzero(self._state >= 0)
        if not (first >= size).any():
            return first >= size
        inner = (first >= size) & (second >= size)
        ends = np.append(first[inner], blocked), np.append(second[inner], self._state[blocked])
        part = components(len(self._state), *ends)
        return (first < size) & (second >= size) & np.isin(part[second], part[first[(first >= size) & (second < size)]])


def _reaching(first: Ints, second: Ints, arcs: Mask, state: Ints) -> Mask:
    """Mark at least the arcs from which a path leads to one of these: all in the same connected components."""
    if not arcs.any():
        return arcs
    part = components(len(state), first, second)
    return np.isin(part[first], part[first[arcs]])


def by_marking(
    tableau: Tableau, start: int, end: int, sources: Ints, role: Role, equivalence: bool
) -> tuple[Ints, Ints]:
    """Return the pairs that a model has from the sorted sources: those found to be certain, and the others.

    The tableau must have the clause that the atom `start` gives the atom `end` to all that the role leads to.
    `equivalence` says that the role is symmetric and transitive.
    """
    tableau.find_plain_model()
    certain, undecided = _marked(tableau, start, end, sources, role, equivalence)
    if len(undecided):  # a mark may have been derived by way of a decision first
        tableau.undo_decisions()
        more, _ = _marked(tableau, start, end, distinct(undecided[:, 0]), role, equivalence)
        certain, undecided = np.concatenate((certain, more)), difference(undecided, more)
    return certain, undecided


def _marked(tableau: Tableau, start: int, end: int, sources: Ints, role: Role, equivalence: bool) -> tuple[Ints, Ints]:
    """Mark each source in turn, on top of what the kernel holds. Return the certain pairs and the others."""
    leaders = np.arange(len(tableau.same_as))  # under an equivalence relation, related sources have the same pairs
    kernel, size, same_as = tableau.kernel, tableau.database.size, tableau.same_as
    representatives = np.flatnonzero(same_as == np.arange(size))
    now, certain, undecided, total = tableau.representatives(representatives), list[Ints](), list[Ints](), 0
    moved = False
    for source in sources.tolist():
        if leaders[source] != source:
            certain.append(sources[:0])
            undecided.append(sources[:0])
            continue
        before = kernel.size
        kernel.assume(source, start)
        tableau.run()
        first = kernel.first_entry(0)
        subject, label, target, level = tableau.trail(first)
        entries = np.flatnonzero((target == codes.ATOM) & (label == end) & (subject < size))
        alone = np.asarray(kernel.rests_on_own_level(first), bool)[entries]
        alone &= level[entries] == kernel.assumption_level.items[0]
        moved |= first != before  # a decision below the mark has been undone
        merging = moved or ((label == codes.SAME) & (target >= 0) & (subject < size)).any()
        reached = tableau.database.among(subject[entries])[tableau.representatives(representatives) if merging else now]
        certain.append(same_as[subject[entries[alone]]])
        undecided.append(representatives[reached & ~tableau.database.among(certain[-1])[representatives]])
        if equivalence:
            leaders[certain[-1][certain[-1] > source]] = source
        kernel.retract(0)
        kernel.wasted = 0  # undoing the mark does not count against the budget
        tableau.run()
        total += len(certain[-1]) + len(undecided[-1])
        if total > policy().max_rows:
            raise TooManyRowsError(f"the property {role} between named individuals", total, at_least=True)
    one, other = (
        np.column_stack((np.repeat(sources, ints(map(len, blocks))), concatenated(blocks)))
        for blocks in (certain, undecided)
    )
    return expand(one, leaders), expand(other, leaders)


def by_cases(tableau: Tableau, role: Role, subjects: Ints, objects: Ints) -> Pairs:
    """Return all the certain pairs of these subjects, or of these objects, whichever are fewer.

    Each of those constants gets a class ∃r.{b}, whose instances are retrieved.
    """
    if len(subjects) < len(objects):
        return by_cases(tableau, role.inverse(), objects, subjects)[::-1]
    names = [internal(f"leads to {constant}") for constant in objects.tolist()]
    marks = (SomeValuesFrom(role, marker(term)) for term in tableau.database.terms.decode(objects))
    tableau.define([SubClassOf(mark, Class(name)) for mark, name in zip(marks, names, strict=True)])
    ends = np.full(tableau.encoding.atoms + 1, -1)
    ends[[tableau.encoding.form.classes[name] for name in names]] = objects
    rows, _ = tableau.instances(ends >= 0)
    rows = expand(np.column_stack((ends[rows[:, 1]], rows[:, 0])), tableau.same_as)
    return rows[:, 1], rows[:, 0]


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
