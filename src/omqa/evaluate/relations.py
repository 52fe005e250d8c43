"""The certain role atoms between constants, under role inclusions, transitivity and property chains.

Invariant: r(a, b) is certain exactly when a fact of a sub-role of r says so, or a path of facts that chains turn into r
leads from a to b. Only a loop, or a pair of a property that GF2 derives, can be certain otherwise: those take
reasoning, and are handed in.

A transitive role is a transitive closure, and any other chain a product of sparse Boolean matrices.
"""

from collections.abc import Mapping
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from omqa.data.arrays import Ints, Mask, concatenated, distinct, factorize, ints
from omqa.data.database import Database, Pairs
from omqa.data.graph import adjacency, strong_components
from omqa.data.sparse import Sparse, view
from omqa.deadline import check_time
from omqa.errors import TooManyRowsError, UndecidedError
from omqa.kernel.product import ProductSearch
from omqa.logic.concepts import Role
from omqa.normalize.roles import RoleHierarchy
from omqa.policy import policy

_STEPS = 100_000  # of a search, between two checks of the deadline


class Links(NamedTuple):
    """Links of the database's k-expression, each read in the direction of a role."""

    numbers: Ints
    backward: Mask
    source: Ints  # groups
    target: Ints

    def where(self, keep: Mask) -> "Links":
        return Links(self.numbers[keep], self.backward[keep], self.source[keep], self.target[keep])


class Relations:
    """The extension of each role, which is the union of its `facts`, its `links` and its `paths`."""

    def __init__(self, database: Database, roles: RoleHierarchy, derived: Mapping[str, Pairs] | None = None) -> None:
        self.database, self.roles, self._derived = database, roles, derived or {}
        self._matrices: dict[tuple[Role, frozenset[Role]], Any] = {}
        self._base: Relations | None = None

    def with_pairs(self, derived: Mapping[str, Pairs]) -> "Relations":
        """Return relations with further pairs, which must be closed under the chains already.

        The paths of the facts are shared with these relations, and are not computed again.
        """
        other = Relations(self.database, self.roles, derived)
        other._base = self
        return other

    def facts(self, role: Role, *ends: Mask) -> Pairs:
        """Return the facts of the role and its sub-roles.

        Given masks for both ends, those outside them may be left out.
        """
        below = self.roles.below(role)
        stated = self.database.pairs_between(below, *ends) if ends else self.database.pairs(below)
        if role.name not in self._derived:
            return stated
        subjects, objects = self._derived[role.name]
        return _joined([stated, (objects, subjects) if role.inverted else (subjects, objects)])

    def links(self, role: Role) -> Links:
        """Return the links of the k-expression that are of the role or a sub-role."""
        expression, below = self.database.expression, self.roles.below(role)
        colours = self.database.roles if len(expression) else ()  # there may be thousands
        within = np.array([other in below for other in colours], bool)
        forth, back = np.flatnonzero(within[expression.colours]), np.flatnonzero(within[expression.colours ^ 1])
        source, target = expression.groups.source, expression.groups.target
        backward = np.arange(len(forth) + len(back)) >= len(forth)
        ends = np.append(source[forth], target[back]), np.append(target[forth], source[back])
        return Links(np.append(forth, back), backward, *ends).where((ends[0] >= 0) & (ends[1] >= 0))

    def paths(self, role: Role, sources: Mask, targets: Mask) -> Pairs:
        """Return the pairs that chains connect by the role. Those outside the masks may be left out."""
        if self._base is not None:
            return self._base.paths(role, sources, targets)
        if self.roles.is_chained(role):
            return self._chained(role)
        if targets.sum() < sources.sum():
            return self.paths(role.inverse(), targets, sources)[::-1]
        return _joined([closure(*self._steps(below), sources, targets) for below in self.roles.widest_transitive(role)])

    def loops(self, role: Role) -> Mask:
        """Return the constants that have the role to themselves, by a fact or by a path of facts."""
        subjects, objects = self.facts(role)
        if self._base is not None:
            return self._base.loops(role) | self.database.among(subjects[subjects == objects])
        if self.roles.is_chained(role):
            subjects, objects = self._chained(role)
        looped = np.zeros(self.database.size, bool)
        looped[subjects[subjects == objects]] = True
        for transitive in self.roles.widest_transitive(role):
            strong = strong_components(self.database.size, *self._steps(transitive))
            looped |= np.bincount(strong)[strong] > 1
        return looped

    def _chained(self, role: Role) -> Pairs:
        """Return all the pairs of a role that chains imply."""
        subjects, objects = self._composed(role, frozenset()).nonzero()
        return self._vertices[subjects], self._vertices[objects]

    @cached_property
    def _vertices(self) -> Ints:
        """The constants that can be on a path. Each operation on a matrix takes time in the number of its rows."""
        chained = filter(self.roles.is_chained, map(Role, self.roles.properties))
        names = {step.name for role in chained for step in self.roles.steps(role)}
        derived = (ends for name in names & self._derived.keys() for ends in self._derived[name])
        stated = self.database.pairs(map(Role, sorted(names)))
        return distinct(concatenated([*stated, *derived, self.database.expression.vertices]))

    @cached_property
    def _rows(self) -> Ints:
        rows = np.zeros(self.database.size, np.int32)
        rows[self._vertices] = np.arange(len(self._vertices))
        return rows

    def _matrix(self, role: Role) -> Any:
        """Return the facts of the role as a matrix over `_vertices`."""
        subjects, objects = self._steps(role)
        if not len(subjects):
            return self._empty
        return adjacency(len(self._vertices), self._rows[subjects], self._rows[objects])

    @cached_property
    def _empty(self) -> Any:
        """The matrix that most roles of a large RBox have."""
        return adjacency(max(len(self._vertices), 1), *_joined([]))

    def _composed(self, role: Role, unfolding: frozenset[Role]) -> Any:
        """Return all the pairs of the role as a matrix. `unfolding` has the composite roles that are being computed."""
        steps = self.roles.steps(role)
        if (key := (role, unfolding & steps)) not in self._matrices:
            matrix = self._matrix(role)
            used = len(self.database.expression) or self._derived or len(self.database.pairs(steps)[0])
            for composite in self.roles.widest_composite(role) if used else ():
                if composite not in unfolding:  # else the chains are not regular
                    matrix = _sum(matrix, self._closed(composite, unfolding | {composite}))
            self._matrices[key] = matrix
        return self._matrices[key]

    def _closed(self, composite: Role, unfolding: frozenset[Role]) -> Any:
        """Return the least fixpoint of the chains of a composite role, by semi-naive iteration over matrices."""
        pairs = self._matrix(composite)
        for below in self.roles.widest_composite(composite, strictly=True):
            pairs = _sum(pairs, self._composed(below, unfolding))
        before, after, transitive = list[Any](), list[Any](), False
        for chain in self.roles.chains_of(composite):
            if chain == (composite, composite):
                transitive = True
                continue
            path = chain[1:] if chain[0] == composite else chain[:-1] if chain[-1] == composite else chain
            matrix = reduce(_product, (self._composed(role, unfolding) for role in path))
            if path is chain:
                pairs = _sum(pairs, matrix)
            elif matrix.nnz:
                (after if chain[0] == composite else before).append(matrix)
        new = pairs
        while new.nnz and (before or after):
            products = [*(_product(matrix, new) for matrix in before), *(_product(new, matrix) for matrix in after)]
            new = reduce(_sum, products) > pairs
            pairs = _sum(pairs, new)
        if not (transitive and pairs.nnz):
            return pairs
        subjects, objects = pairs.nonzero()
        return adjacency(pairs.shape[0], *closure(subjects, objects, np.ones(pairs.shape[0], bool)))

    def _steps(self, transitive: Role) -> Pairs:
        """Return the facts of a role, with the links of the k-expression listed among them."""
        groups, links = self.database.expression.groups, self.links(transitive)
        if (area := groups.area(links.source, links.target)) > policy().max_listed:
            need = f"the paths of {transitive} need the {area:,} facts of the k-expression one by one"
            raise UndecidedError(f"{need}, and omqa lists at most {policy().max_listed:,}")
        return _joined([self.facts(transitive), groups.pairs(links.source, links.target)])


def _sum(first: Any, second: Any) -> Any:
    if first.nnz and second.nnz:
        return first + second
    return first if first.nnz else second


def _product(first: Any, second: Any) -> Any:
    check_time()
    if not (first.nnz and second.nnz):
        return second if first.nnz else first
    paths = int(np.bincount(first.indices, minlength=first.shape[1]) @ np.diff(second.indptr))
    if paths > 10 * policy().max_rows:
        raise TooManyRowsError("a property chain", paths)
    return first @ second


def closure(subjects: Ints, objects: Ints, sources: Mask, targets: Mask | None = None) -> Pairs:
    """Return the transitive closure of some pairs. Those that do not lead from a source to a target may be left out.

    It is one search from each source, which costs what that source reaches.
    """
    constants, ends = factorize(np.concatenate((subjects, objects)))
    size, first, second = len(constants), ends[: len(subjects)], ends[len(subjects) :]
    if not np.isin(second, first).any():
        return subjects, objects
    starts, nothing = np.flatnonzero(sources[constants]), ints(())
    arcs, excursions = Sparse.of(size, first, np.zeros_like(first), second), Sparse.of(size, nothing, nothing)
    one_or_more = {"moves": ints([1, 1]), "accepting": ints([0, 1])}  # an automaton
    columns = {"shared": np.zeros(size, np.intc), "ends": nothing, "end_states": nothing, **one_or_more}
    search = ProductSearch(
        {"arcs": arcs.table(), "excursions": excursions.table()}, {name: view(one) for name, one in columns.items()}
    )
    wanted = np.ones(size, bool) if targets is None else targets[constants]
    first, second = reached(search, starts, wanted, "the closure of a transitive property")
    return constants[first], constants[second]


def reached(search: ProductSearch, starts: Ints, targets: Mask, what: str) -> Pairs:
    """Return the pairs of a start and a target that an accepted path connects. `what` names them in an error."""
    pending, wanted = view(starts), view(targets.astype(np.intc))
    position, total, counts, ends = 0, 0, list[Ints](), list[Ints]()
    while position < len(starts):
        check_time()
        position = search.run(pending, wanted, position, _STEPS)
        if (total := total + search.targets.size) > policy().max_rows:
            raise TooManyRowsError(what, total, at_least=True)
        counts.append(np.array(search.counts.items[: search.counts.size]))
        ends.append(np.array(search.targets.items[: search.targets.size]))
    return np.asarray(pending).repeat(concatenated(counts)), concatenated(ends)


def _joined(parts: list[Pairs]) -> Pairs:
    return concatenated(pairs[0] for pairs in parts), concatenated(pairs[1] for pairs in parts)
