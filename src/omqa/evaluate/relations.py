"""The certain role atoms between constants.

Invariant: r(a, b) is certain exactly when a fact of a sub-role of r says so, or a path of facts that chains
turn into r leads from a to b. Only a loop, or a pair of a property that GF2 derives, can be certain otherwise: those
take reasoning, and are handed in.
"""

from collections.abc import Mapping
from functools import reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np

from omqa.data.arrays import Ints, Mask, concatenated, distinct, factorize, offsets_of, order_by, pair, ranges
from omqa.data.database import Database, Pairs
from omqa.data.graph import adjacency, strong_components
from omqa.deadline import check_time
from omqa.errors import TooManyRowsError, UndecidedError
from omqa.logic.concepts import Role
from omqa.normalize.roles import RoleHierarchy
from omqa.policy import policy


class Links(NamedTuple):
    """Links of the database's k-expression, each read in the direction of a role."""

    numbers: Ints
    backward: Mask
    source: Ints  # groups
    target: Ints

    def where(self, keep: Mask) -> "Links":
        return Links(self.numbers[keep], self.backward[keep], self.source[keep], self.target[keep])


class Relations:
    """A role holds of the pairs in `facts`, `links` and `paths` together."""

    def __init__(self, database: Database, roles: RoleHierarchy, derived: Mapping[str, Pairs] | None = None) -> None:
        self.database, self.roles, self._derived = database, roles, derived or {}
        self._matrices: dict[tuple[Role, frozenset[Role]], Any] = {}
        self._base: Relations | None = None

    def with_pairs(self, derived: Mapping[str, Pairs]) -> "Relations":
        """With more pairs, in which paths are followed to their ends already. It shares the paths of the facts."""
        other = Relations(self.database, self.roles, derived)
        other._base = self
        return other

    def facts(self, role: Role, *ends: Mask) -> Pairs:
        """Given masks for both ends, those outside them may be left out."""
        below = self.roles.below(role)
        stated = self.database.pairs_between(below, *ends) if ends else self.database.pairs(below)
        if role.name not in self._derived:
            return stated
        subjects, objects = self._derived[role.name]
        return _joined([stated, (objects, subjects) if role.inverted else (subjects, objects)])

    def links(self, role: Role) -> Links:
        expression, below = self.database.expression, self.roles.below(role)
        within = np.array([other in below for other in self.database.roles], bool)
        forth, back = np.flatnonzero(within[expression.colours]), np.flatnonzero(within[expression.colours ^ 1])
        source, target = expression.groups.source, expression.groups.target
        backward = np.arange(len(forth) + len(back)) >= len(forth)
        ends = np.append(source[forth], target[back]), np.append(target[forth], source[back])
        return Links(np.append(forth, back), backward, *ends).where((ends[0] >= 0) & (ends[1] >= 0))

    def paths(self, role: Role, sources: Mask, targets: Mask) -> Pairs:
        """The pairs that chains connect; those outside the masks may be left out."""
        if self._base is not None:
            return self._base.paths(role, sources, targets)
        if self.roles.is_chained(role):
            subjects, objects = self._composed(role, frozenset()).nonzero()
            return subjects, objects
        if targets.sum() < sources.sum():
            return self.paths(role.inverse(), targets, sources)[::-1]
        return _joined([closure(*self._steps(below), sources) for below in self.roles.widest_transitive(role)])

    def loops(self, role: Role) -> Mask:
        """The constants that reach themselves by facts."""
        subjects, objects = self.facts(role)
        if self._base is not None:
            return self._base.loops(role) | self.database.among(subjects[subjects == objects])
        if self.roles.is_chained(role):
            subjects, objects = self._composed(role, frozenset()).nonzero()
        found = np.zeros(self.database.size, bool)
        found[subjects[subjects == objects]] = True
        for transitive in self.roles.widest_transitive(role):
            strong = strong_components(self.database.size, *self._steps(transitive))
            found |= np.bincount(strong)[strong] > 1
        return found

    def _composed(self, role: Role, unfolding: frozenset[Role]) -> Any:
        """All the pairs of the role, as a matrix."""
        steps = self.roles.steps(role)
        if (key := (role, unfolding & steps)) not in self._matrices:
            found = adjacency(self.database.size, *self._steps(role))
            used = len(self.database.expression) or self._derived or len(self.database.pairs(steps)[0])
            for composite in self.roles.widest_composite(role) if used else ():
                if composite not in unfolding:  # else the chains are not regular
                    found = found + self._closed(composite, unfolding | {composite})
            self._matrices[key] = found
        return self._matrices[key]

    def _closed(self, composite: Role, unfolding: frozenset[Role]) -> Any:
        found = adjacency(self.database.size, *self._steps(composite))
        for below in self.roles.widest_composite(composite, strictly=True):
            found = found + self._composed(below, unfolding)
        before, after, transitive = list[Any](), list[Any](), False
        for chain in self.roles.chains_of(composite):
            if chain == (composite, composite):
                transitive = True
                continue
            path = chain[1:] if chain[0] == composite else chain[:-1] if chain[-1] == composite else chain
            matrix = reduce(_product, (self._composed(role, unfolding) for role in path))
            if path is chain:
                found = found + matrix
            else:
                (after if chain[0] == composite else before).append(matrix)
        new = found
        while new.nnz and (before or after):
            products = [*(_product(matrix, new) for matrix in before), *(_product(new, matrix) for matrix in after)]
            new = reduce(add, products) > found
            found = found + new
        everyone = np.arange(self.database.size)
        return adjacency(len(everyone), *_all_paths(found, everyone)) if transitive else found

    def _steps(self, transitive: Role) -> Pairs:
        groups, links = self.database.expression.groups, self.links(transitive)
        if (area := groups.area(links.source, links.target)) > policy().max_listed:
            need = f"the paths of {transitive} need the {area:,} facts of the k-expression one by one"
            raise UndecidedError(f"{need}, and omqa lists at most {policy().max_listed:,}")
        return _joined([self.facts(transitive), groups.pairs(links.source, links.target)])


def _product(first: Any, second: Any) -> Any:
    check_time()
    paths = int(np.bincount(first.indices, minlength=first.shape[1]) @ np.diff(second.indptr))
    if paths > 10 * policy().max_rows:
        raise TooManyRowsError("a property chain", paths)
    return first @ second


def closure(subjects: Ints, objects: Ints, sources: Mask) -> Pairs:
    """The pairs that paths connect. Those that do not start among the sources may be left out."""
    constants, ends = factorize(np.concatenate((subjects, objects)))
    size, first, second = len(constants), ends[: len(subjects)], ends[len(subjects) :]
    if not np.isin(second, first).any():
        return subjects, objects
    starts = np.flatnonzero(sources[constants])
    if (short := _short_paths(first, second, starts, size)) is not None:
        return constants[short[0]], constants[short[1]]
    if len(starts) > policy().single_sources:
        # An extra vertex with an arc to every start finds all that they reach in one search.
        extra = adjacency(size + 1, np.append(first, np.full(len(starts), size)), np.append(second, starts))
        reached = np.isin(first, _search(extra, size))
        first, second = _all_paths(adjacency(size, first[reached], second[reached]), starts)
        return constants[first], constants[second]
    matrix, found = adjacency(size, first, second), []
    for start in starts.tolist():
        order = _search(matrix, start)
        targets = order if np.isin(first[second == start], order).any() else order[1:]
        found.append((np.full(len(targets), constants[start]), constants[targets]))
    return _joined(found)


def _short_paths(first: Ints, second: Ints, starts: Ints, size: int) -> Pairs | None:
    """A step at a time. None if they are long or many."""
    offsets, targets = offsets_of(first, size), second[order_by(first)]
    found, origins, ends, work = np.empty(0, np.int64), starts, starts, 0
    for _ in range(policy().closure_rounds):
        degrees = offsets[ends + 1] - offsets[ends]
        if (work := work + int(degrees.sum()) + len(found)) > policy().closure_pairs:
            break
        new = distinct(pair(np.repeat(origins, degrees), targets[ranges(offsets[ends], degrees)], size))
        if not len(new := new[~np.isin(new, found, assume_unique=True)]):
            return np.divmod(found, size)
        found, (origins, ends) = np.append(found, new), np.divmod(new, size)
    return None


def _search(matrix: Any, start: int) -> Ints:
    from scipy.sparse.csgraph import breadth_first_order

    order: Ints = breadth_first_order(matrix, start, return_predecessors=False)
    return order


def _all_paths(matrix: Any, starts: Ints) -> Pairs:
    """By doubling: `exact` holds the pairs at distance 2^i, and `shorter` those at less."""
    shorter, exact = matrix, (matrix @ matrix) > matrix
    while exact.nnz:
        check_time()
        shorter = shorter + exact + exact @ shorter
        if shorter.nnz > policy().max_rows:
            raise TooManyRowsError("the closure of a transitive property", shorter.nnz, at_least=True)
        exact = (exact @ exact) > shorter
    first, second = shorter[starts].nonzero()
    return starts[first], second


def _joined(found: list[Pairs]) -> Pairs:
    return concatenated(pairs[0] for pairs in found), concatenated(pairs[1] for pairs in found)
