"""Equality between constants: which are equal in every model, and which are known to differ.

Forced equalities are closed under functional roles by congruence closure over a union-find structure.

Invariant: constants are merged only if they are equal in every model. That is known from `sameAs`, and from
restrictions ≤1, keys and nominals whose conditions follow without any disjunction.
"""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Protocol

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, Mask, concatenated, distinct, ints, order_by, pair
from omqa.data.database import Database
from omqa.deadline import check_time
from omqa.errors import InconsistentError
from omqa.logic.concepts import Role
from omqa.logic.terms import short
from omqa.normalize.axiom_clauses import AxiomClauses, Key
from omqa.normalize.clausifier import Clausifier
from omqa.normalize.features import Shortcut
from omqa.normalize.roles import RoleHierarchy, plain
from omqa.normalize.vocabulary import marker
from omqa.policy import policy

Pairs = list[tuple[int, int]]


class ClausalForm(Protocol):
    """The clauses of an ontology, in the form that some engine has given them."""

    axioms: AxiomClauses
    clauses: Clausifier
    roles: RoleHierarchy

    @property
    def classes(self) -> dict[str, int]: ...


class Distinctness:
    """The pairs of constants that are known to differ."""

    def __init__(self, database: Database, different: Sequence[tuple[str, ...]], unique: Mask) -> None:
        """Index the `different` axioms. Literals differ from everything, and `unique` constants from one another."""
        self._literal, self.unique = database.terms.literal, unique | database.terms.literal
        self._sets: defaultdict[int, set[int]] = defaultdict(set)
        self._by_name: defaultdict[str, set[int]] = defaultdict(set)
        members = iter(database.terms.find([term for names in different for term in names]).tolist())
        for number, names in enumerate(different):
            constants = [next(members) for _ in names]
            # A name that is repeated among others is a slip, and says nothing.
            if len(set(constants)) < len(set(names)) or len(set(names)) == 1 < len(names):
                name = short(names[next(i for i, c in enumerate(constants) if constants.count(c) > 1)])
                raise InconsistentError(f"the ontology and the data have no model: {name} differs from itself")
            for constant, term in zip(constants, names, strict=True):
                self._sets[constant].add(number)
                self._by_name[term].add(number)

    def different(self, u: int, v: int) -> bool:
        if max(u, v) >= len(self.unique):
            return bool(min(u, v) < len(self.unique) and self._literal[min(u, v)])
        named = self._literal[u] or self._literal[v] or (self.unique[u] and self.unique[v])
        return bool(named) or not self._sets.get(u, set()).isdisjoint(self._sets.get(v, ()))

    def as_named(self, u: int, name: str | None, v: int, other: str) -> bool:
        """Tell whether these very names are said to differ, and not only others that they are equal to.

        A name of None stands for any name of `u`.
        """
        axioms = self._sets.get(u, set()) if name is None else self._by_name.get(name, set())
        plain = u < len(self.unique) and (self._literal[u] or (self.unique[u] and self.unique[v]))
        return bool(plain) or not axioms.isdisjoint(self._by_name.get(other, ()))

    def apart(self, constants: list[int]) -> list[int]:
        """Return some of the constants that differ pairwise: all if one axiom says so, or else a greedy choice."""
        if set.intersection(*(self._sets.get(constant, set()) for constant in constants)):
            return constants
        chosen: list[int] = []
        for constant in sorted(constants, key=lambda c: not self.unique[c] and c not in self._sets)[
            : policy().compared_neighbours
        ]:
            if all(self.different(constant, other) for other in chosen):
                chosen.append(constant)
        return chosen

    def most_apart(self, constants: Ints) -> int:
        """Return a lower bound on the size of the largest set of these constants that differ pairwise."""
        listed = [constant for constant in constants.tolist() if constant in self._sets]
        sizes = Counter(number for constant in listed for number in self._sets[constant])
        return max(int(self.unique[constants].sum()), *sizes.values(), len(self.apart(listed)) if listed else 0)


def neighbours(form: ClausalForm, database: Database, role: Role) -> tuple[Ints, Ints]:
    """Return the distinct facts of the role and its sub-roles, in order of their subjects."""
    return np.divmod(distinct(pair(*database.pairs(form.roles.below(role)), database.size)), max(database.size, 1))


def may_merge(form: ClausalForm, database: Database) -> bool:
    """Return False if it is plain from the facts alone that `forced` finds nothing."""
    subjects = (
        neighbours(form, database, restriction.role)[0]
        for restriction in form.clauses.at_most
        if restriction.number == 1
    )
    everyone = np.ones(database.size, bool)
    return (
        bool(form.axioms.usage.nominals or form.axioms.value_groups.capacities)
        or any((column[1:] == column[:-1]).any() for column in subjects)
        or any(sharing(form, database, key, everyone) for key in form.axioms.keys)
    )


def mergeable(axioms: AxiomClauses, database: Database) -> Mask:
    """At least the constants that a model may have to make one with another, as the axioms and facts alone tell."""
    clauses, roles, nominals = axioms.clauses, axioms.roles, axioms.usage.nominals
    counted = {bound.role for bound in clauses.at_most if bound.role.name not in axioms.data_properties}
    ends = {role for role in counted if len(roles.connected([role.name])) == 1}
    ends |= {
        Role(name, way) for name in roles.connected([role.name for role in counted - ends]) for way in (False, True)
    }
    given = {atom for clause in clauses.node_clauses for atom in clause.head}
    given |= {clause.head for clause in clauses.edge_clauses} | {atom for atom, _ in axioms.assertions}
    by_successor = nominals and any(plain(witness.role).inverse() in ends for witness in clauses.existentials)
    by_class = any(clauses.classes.get(marker(term).name) in given for term in nominals)
    if not Shortcut.MERGERS_ALONG_FACTS.holds(axioms.features) or by_successor or by_class:
        return database.individual
    named = database.terms.find([*nominals, *(term for some in axioms.same for term in some)])
    linked = database.expression.vertices if len(database.links_of([role.name for role in ends])) else named
    return database.among(concatenated([named, linked, database.pairs(ends)[1]]))


def forced(form: ClausalForm, database: Database, instances: Callable[[Collection[int]], dict[int, Ints]]) -> Pairs:
    """Return pairs of constants that are equal in every model, by keys, nominals and restrictions ≤1.

    The pairs are closed under those restrictions, so a long cascade takes one call. `instances` returns the constants
    that are known to have each of some atoms.
    """
    terms, keys, stated = sorted(form.axioms.usage.nominals), form.axioms.keys, database.role_facts
    functional = [
        restriction
        for restriction in dict.fromkeys(form.clauses.at_most)
        if restriction.number == 1 and any(name in stated for name, _ in form.roles.below(restriction.role))
    ]
    markers = [form.classes[marker(term).name] for term in terms]
    members = instances(
        {*markers, *(key.atom for key in keys), *(a for each in functional for a in (each.trigger, each.filler))}
    )

    def having(atom: int) -> Mask:
        return database.among(members.get(atom, ints(())))

    pending = [both for key in keys for both in sharing(form, database, key, having(key.atom))]
    for atom, nominal in zip(markers, database.terms.find(terms).tolist(), strict=True):
        pending += [(constant, nominal) for constant in members.get(atom, ints(())).tolist() if constant != nominal]
    only = []  # for each restriction, the constants that it applies to and one neighbour of each
    for trigger, _, role, filler in functional:
        subjects, objects = database.pairs(form.roles.below(role))
        rows = having(trigger)[subjects] & having(filler)[objects]
        subjects, objects, one = subjects[rows], objects[rows], np.empty(database.size, np.int32)
        one[subjects] = objects
        others = one[subjects] != objects
        pending += zip(one[subjects[others]].tolist(), objects[others].tolist(), strict=True)
        only.append((subjects[~others], objects[~others]))
    return _congruence(pending, only) if pending else []


def require_enough_keys(
    axioms: AxiomClauses, database: Database, known: Callable[[int], Mask], distinctness: Distinctness
) -> None:
    """Raise InconsistentError if more individuals plainly differ than a key has values for."""
    for atom, capacity in axioms.value_groups.capacities.items():
        members = known(atom)[: database.size] & database.individual & ~database.terms.blank
        if members.sum() > capacity and (number := distinctness.most_apart(np.flatnonzero(members))) > capacity:
            cause = f"{number:,} different individuals need a key each, and its range has {capacity:,} values"
            raise InconsistentError(f"the ontology and the data have no model: {cause}")


def _congruence(pending: Pairs, only: list[tuple[Ints, Ints]]) -> Pairs:
    """Close the pending equalities under some functions, each given by its arguments and its values in `only`.

    Each step is one merger, so the cost does not depend on the constants that stay as they are.
    """
    subjects, objects = (concatenated(both[end] for both in only) for end in (0, 1))
    order = order_by(subjects)
    lengths = ints(len(arguments) for arguments, _ in only)
    functions = np.repeat(np.arange(len(only), dtype=np.int32), lengths)[order].data
    sources, targets = subjects[order].data, objects[order].data
    parent, gathered = dict[int, int](), dict[int, dict[int, int]]()

    def root(constant: int) -> int:
        while constant in parent:
            parent[constant] = parent.get(parent[constant], parent[constant])
            constant = parent[constant]
        return constant

    def by_function(constant: int) -> dict[int, int]:
        rows = range(bisect_left(sources, constant), bisect_right(sources, constant))
        return gathered.pop(constant, None) or {functions[row]: targets[row] for row in rows}

    while pending:
        check_time()
        u, v = map(root, pending.pop())
        if u != v:
            images = by_function(u)
            parent[v], gathered[u] = u, images
            pending += [
                (images[function], other)
                for function, other in by_function(v).items()
                if images.setdefault(function, other) != other
            ]
    return list(parent.items())


def sharing(form: ClausalForm, database: Database, key: Key, among: Mask) -> Pairs:
    """Return enough pairs to connect those of the constants whose facts give them the same values of the key."""
    named = ~database.terms.blank
    facts = (database.pairs(form.roles.below(role)) for role in key.roles)
    values = [(subjects[named[objects]], objects[named[objects]]) for subjects, objects in facts]
    return with_the_same_values(np.flatnonzero(among & database.individual & (named | (not key.named))), values)


def with_the_same_values(constants: Ints, values: list[tuple[Ints, Ints]]) -> Pairs:
    """Return enough pairs to connect those of the constants that have a value in common in each of the relations."""
    for subjects, objects in values:  # most values of a key are those of one constant
        constants = constants[np.isin(constants, subjects[np.bincount(objects)[objects] > 1])]
    frame = pl.DataFrame({"constant": constants.astype(np.int32)})
    for position, (subjects, objects) in enumerate(values):
        frame = frame.join(pl.DataFrame({"constant": subjects.astype(np.int32), str(position): objects}), on="constant")
    least = pl.col("constant").min()
    frame = frame.select("constant", first=least.over(frame.columns[1:]) if values else least)
    return sorted(set(frame.filter(pl.col("constant") != pl.col("first")).iter_rows()))


def merged(database: Database, pairs: Iterable[tuple[int, int]], unique: Callable[[Database], Mask]) -> Database:
    """Return the database with the pairs merged. Raises InconsistentError for a literal or two unique names."""
    source, target = np.array(list(pairs), np.int64).reshape(-1, 2).T
    after = database.merged(source, target)
    assert after.terms.representatives is not None
    representatives, apart = after.terms.representatives, unique(database) | database.terms.literal
    moved = np.flatnonzero(representatives != np.arange(database.size))
    literal = database.terms.literal
    clashes = moved[(apart[moved] & apart[representatives[moved]]) | literal[moved] | literal[representatives[moved]]]
    if len(clashes):
        both = tuple(database.terms.decode(np.array([representatives[clashes[0]], clashes[0]])))
        cause = f"{short(both[0])} and {short(both[1])} would have to be the same"
        raise InconsistentError(f"the ontology and the data have no model: {cause}", both)
    return after
