"""All the conflicts of one kind: the matches of one conflict, read as a conjunctive query.

The candidates of each atom are reduced by semi-joins, as in Yannakakis's algorithm, and then joined. Assertions that
hang on one constant and lead nowhere else are twins, and only one of them is joined. So a hub costs the sum of its two
sides, and not their product.

Invariant: the conflict maps onto a match, by a homomorphism that keeps all that the axioms of its justification can
tell of a constant. It makes two constants one only where nothing rests on their being different. So a match has no
model.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from omqa.abox.representative_literals import alike
from omqa.conflicts.assertions import Assertions
from omqa.conflicts.trials import Copies
from omqa.data.arrays import Ints, Mask, concatenated, distinct, distinct_rows, factorize, ints, mask_of
from omqa.data.equivalence import Partition
from omqa.deadline import check_time
from omqa.explain.justification import Written
from omqa.logic import axioms as ax
from omqa.logic.axioms import Signature
from omqa.logic.regions import has
from omqa.logic.rules import Rule
from omqa.logic.values import Value, value_of
from omqa.policy import policy


class Matches(NamedTuple):
    """Each of the `conflicts` is a row of groups of twins. Any one assertion from each of those has no model.

    The assertion `rows[i]` is in the group `groups[i]`.
    """

    conflicts: Ints
    rows: Ints
    groups: Ints


class Pattern:
    """A conflict as a query. Its constants are the variables, but for those that its axioms tell from all others."""

    def __init__(self, assertions: Assertions, conflict: Copies, axioms: list[Written], by_names: bool) -> None:
        """`by_names` tells whether the conflict may rest on different names being different individuals."""
        self._assertions, self._rows, self._origin = assertions, conflict.rows, conflict.origin
        self._ends, terms = (assertions.subject, assertions.target), assertions.database.terms
        self._atoms: list[tuple[int, int]] = list(zip(conflict.subject.tolist(), conflict.target.tolist(), strict=True))
        kinds = [assertions.kinds[kind] for kind in assertions.kind[conflict.rows].tolist()]
        self._groups = [kind.what for kind in kinds if isinstance(kind.what, ax.DifferentIndividuals)]
        mentioning = [one.axiom for written in axioms for one in written]
        mentioning += (k.axiom("", "") for k in kinds if k.form == "concept" or isinstance(k.what, ax.SameIndividual))
        self._pinned = assertions.constants_in(mentioning)
        if any(isinstance(axiom, Rule) and any(atom.is_test for atom in axiom.atoms) for axiom in mentioning):
            self._pinned[:-1] |= terms.literal
        signature = Signature()
        signature.update(mentioning)
        self._ranges = list(signature.datatypes)
        uses = Counter(variable for atom in self._atoms for variable in atom)
        self._leaves = {variable for variable, number in uses.items() if number == 1}
        free = {variable for variable in uses if not self._pinned[self._origin[variable]]}
        self._literals = {variable for variable in free if terms.literal[self._origin[variable]]}
        # No two of these may match the same constant.
        self._apart = (self._literals if len(self._literals) > 1 else set()) | (free if by_names else set())

    def matches(self) -> Matches:
        """Return the matches, among them the conflict itself. Past `max_matches` there may be more."""
        candidates = self._candidates()
        if len(candidates) == 1:
            return Matches(np.zeros((1, 1), np.int32), candidates[0], np.zeros(len(candidates[0]), np.int32))
        rows = distinct(concatenated(candidates))
        first_twin = np.arange(len(self._assertions), dtype=np.int32)
        for twins, anchors in self._twins(candidates):
            first = np.empty(len(self._pinned), np.int32)
            first[anchors[::-1]] = twins[::-1]
            first_twin[twins] = first[anchors]
        conflicts = self._joined([part[first_twin[part] == part] for part in candidates])
        conflicts = distinct_rows([np.sort(np.vstack((first_twin[self._rows], conflicts)), axis=1)], len(candidates))
        firsts, groups = factorize(conflicts.ravel())
        rows = rows[np.isin(first_twin[rows], firsts)]
        return Matches(groups.reshape(conflicts.shape), rows, np.searchsorted(firsts, first_twin[rows]))

    def _candidates(self) -> list[Ints]:
        """Return for each atom the rows that the semi-joins leave."""
        subject, target = self._ends
        candidates = [self._assertions.of_kind(kind) for kind in self._assertions.kind[self._rows].tolist()]
        for position, ((one, other), rows) in enumerate(zip(self._atoms, candidates, strict=True)):
            if one == other or {one, other} <= self._apart:
                candidates[position] = rows[(subject[rows] == target[rows]) == (one == other)]
        allowed = {
            variable: self._of_the_same_sort(self._origin[variable]) for atom in self._atoms for variable in atom
        }
        self._semi_join(candidates, allowed)
        for variable in self._literals:
            allowed[variable] = self._in_the_same_ranges(self._origin[variable], np.flatnonzero(allowed[variable]))
        self._semi_join(candidates, allowed)
        return candidates

    def _semi_join(self, candidates: list[Ints], allowed: dict[int, Mask]) -> None:
        for _ in range(len(candidates) + 1):
            check_time()
            before = sum(map(len, candidates)) + sum(map(np.count_nonzero, allowed.values()))
            for position, atom in enumerate(self._atoms):
                for variable, end in zip(atom, self._ends, strict=True):
                    candidates[position] = candidates[position].compress(allowed[variable][end[candidates[position]]])
                for variable, end in zip(atom, self._ends, strict=True):
                    allowed[variable] = mask_of(len(self._pinned), end[candidates[position]])
            if before == sum(map(len, candidates)) + sum(map(np.count_nonzero, allowed.values())):
                return

    def _of_the_same_sort(self, constant: int) -> Mask:
        if self._pinned[constant]:
            return mask_of(len(self._pinned), ints([constant]))
        database, same = self._assertions.database, ~self._pinned
        members = (database.among(database.terms.find(group.individuals)) for group in self._groups)
        for sort in (database.terms.literal, database.terms.blank, database.individual, *members):
            same[:-1] &= sort == sort[constant]
        return same

    def _in_the_same_ranges(self, literal: int, others: Ints) -> Mask:
        terms = self._assertions.database.terms
        own = value_of(terms.decode(ints([literal]))[0])

        def is_like(value: Value) -> bool:
            return own.known and value.known and all(has(one, value) == has(one, own) for one in self._ranges)

        return mask_of(
            len(self._pinned), np.append(others[alike(terms.take(others), self._ranges).where(is_like)], literal)
        )

    def _twins(self, candidates: list[Ints]) -> list[tuple[Ints, Ints]]:
        """Return for each atom at a leaf the rows that can stand for one another, and the other end of each.

        Such a row is a candidate of no other atom. If the leaf must differ from others, no other candidate has it.
        """
        atoms_of = np.bincount(concatenated(candidates))
        uses = np.bincount(concatenated(end[rows] for rows in candidates for end in self._ends))
        twins = []
        for atom, rows in zip(self._atoms, candidates, strict=True):
            if (atom[0] in self._leaves) != (atom[1] in self._leaves):
                side = int(atom[1] in self._leaves)
                rows = rows[uses[self._ends[side][rows]] == 1 if atom[side] in self._apart else atoms_of[rows] == 1]
                twins.append((rows, self._ends[1 - side][rows]))
        return twins

    def _joined(self, candidates: list[Ints]) -> Ints:
        """Return the matches, each as a row of assertions in some order."""
        matches, bound = np.zeros((1, 0), np.int32), dict[int, tuple[int, Ints]]()  # each variable's column and end
        pending, leaves = list(range(len(candidates))), dict[object, int]()

        def values(variable: int) -> Ints:
            column, end = bound[variable]
            return end[matches[:, column]]

        while pending and len(matches):
            check_time()
            position = max(pending, key=lambda i: (sum(c in bound for c in self._atoms[i]), -len(candidates[i])))
            pending.remove(position)
            atom, rows = list(zip(self._atoms[position], self._ends, strict=True)), candidates[position]
            keys = next(((values(c), end[rows]) for c, end in atom if c in bound), None)
            ours, theirs = keys or (np.zeros(len(matches), np.int32), np.zeros(len(rows), np.int32))
            index = Partition(theirs, rows, len(self._pinned))
            fits = np.cumsum(index.sizes[ours]) <= policy().max_matches
            matches = index.expand(np.column_stack((matches, ours))[fits], column := matches.shape[1])
            for variable, end in atom:
                if variable in bound:
                    matches = matches[values(variable) == end[matches[:, column]]]
                    continue
                for other in bound.keys() & self._apart if variable in self._apart else ():
                    matches = matches[values(other) != end[matches[:, column]]]
                bound[variable] = column, end
            # Of the matches that permute leaves which are alike, one is enough.
            if anchors := [(c, end is self._ends[0]) for c, end in atom if c not in self._leaves]:
                symmetry = *anchors, rows.tobytes()
                if (earlier := leaves.get(symmetry)) is not None:
                    matches = matches[matches[:, earlier] < matches[:, column]]
                leaves[symmetry] = column
        return matches if len(matches) else np.zeros((0, len(candidates)), np.int32)
