"""What the axioms need of the values of each group of data properties, and where omqa falls short of it.

Invariant: the clauses have every model that the axioms have, whatever an unknown datatype means. Unless a statement
is listed as weakened, or a literal is in doubt, they have no other.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import islice, product
from math import prod
from typing import Protocol

from omqa.logic.axioms import Statement, disjoint_pairs
from omqa.logic.concepts import Class, Datatype, OneOf, Role
from omqa.logic.datatypes import test_of
from omqa.logic.regions import Range, is_known, is_surveyed
from omqa.logic.support import Support
from omqa.logic.terms import internal
from omqa.normalize.clauses import INDIVIDUAL, EdgeClause, Existential
from omqa.normalize.clausifier import Clausifier, value_of_property
from omqa.normalize.data_values import DataValues
from omqa.normalize.roles import RoleHierarchy, plain
from omqa.policy import policy

KNOWN_VALUE = Class(internal("known value"))

Mentions = dict[Range, list[Statement]]

_AS_IF_INFINITE = 10**6  # more values than a query can list


class Census(Protocol):
    """The little that compiling has to know of the data."""

    @property
    def individuals(self) -> int:
        """No model needs more of them to be different."""

    @property
    def unknown(self) -> Collection[str]:
        """The properties that have a literal of unknown value."""

    def literals(self, properties: Collection[str]) -> int:
        """How many they have."""


class ValueGroups:
    def __init__(self, clauses: Clausifier, roles: RoleHierarchy, keyed: set[str], paired: set[str]) -> None:
        """`keyed` are the properties in keys, and `paired` those that an axiom about pairs has."""
        self._clauses, self._roles = clauses, roles
        self._keyed, self._paired = roles.connected(keyed), roles.connected(paired)
        self.compared = self._keyed | self._paired  # whether two of their values are one matters beyond counting
        self.counted = roles.connected([bound.role.name for bound in clauses.at_most])
        self.groups: dict[DataValues, Mentions] = {}
        self.weakened: list[tuple[Support, Statement]] = []
        self.partly_counted: set[str] = set()
        self.capacities: dict[int, float] = {}  # by atom: how many named individuals can have it

    def add(self, by_property: dict[str, Mentions], statements: Collection[Statement], census: Census) -> None:
        clauses, witnesses = self._clauses, defaultdict[str, list[Existential]](list)
        for witness in clauses.existentials:
            witnesses[plain(witness.role).name].append(witness)

        def asked(names: Collection[str]) -> int:
            return sum(clauses.numbers.get(witness, 1) for name in names for witness in witnesses[name])

        for names in sorted({frozenset(self._roles.connected([name])) for name in by_property}, key=min):
            mentions = defaultdict[Range, list[Statement]](list)
            for name in sorted(names):
                for one, some in by_property.get(name, {}).items():
                    mentions[one] += some
            self.groups[values := DataValues(names, mentions, clauses)] = mentions
            own = [witness for name in sorted(names) for witness in witnesses[name]]
            if own or not names.isdisjoint(census.unknown):
                values.relate()
            needed = sum(clauses.numbers.get(witness, 0) for witness in own)
            if own and not names.isdisjoint(self.compared):
                rivals = names | self._paired if names & self._paired else names
                needed = asked(rivals) * (census.individuals + 1 if names & self._keyed else 1) + census.literals(
                    rivals
                )
            if own:
                values.add_cells(needed)
                values.has_finite_cell = values.fewest <= max(_AS_IF_INFINITE, asked(names) * census.individuals)
            for witness in filter(clauses.numbers.__contains__, own):
                values.add_pigeonholes([witness])
            self.weakened += dict.fromkeys(self._shortfalls(values, needed if own else None))
        self._add_disjoint_pigeonholes(statements, witnesses)
        self._count_known_values_only(census.unknown)

    def add_capacities(self, atom: int, key: tuple[Role, ...], census: Census) -> None:
        """A key tells only so many individuals apart, if its values are from finite ranges."""
        clauses, groups = self._clauses, {Role(name): values for values in self.groups for name in values.properties}
        if not key or not all(role in groups for role in key) or not any(groups[role].has_cells for role in key):
            return
        combinations = product(*(sorted(groups[role].finite_parts.values()) for role in key))
        for parts in islice(combinations, policy().key_capacities):
            if (size := prod(size for size, _ in parts)) < census.individuals:
                having = [clauses.fresh() for _ in key]
                for role, own, (_, atoms) in zip(key, having, parts, strict=True):
                    clauses.node(atoms, [inside := clauses.fresh()])
                    clauses.edge_clauses.append(EdgeClause(inside, role.inverse(), own))
                clauses.node([atom, *having], [limited := clauses.fresh()])
                self.capacities[limited] = size

    def is_settled(self, values: DataValues, name: str) -> bool:
        """Does the range of the property leave nothing to ask about a value, but which it is?"""
        above = self._roles.above(Role(name))
        ranges = (head for body, role, head in self._clauses.edge_clauses if body == INDIVIDUAL and role in above)
        return any(map(values.is_settled_by, ranges))

    def _shortfalls(self, values: DataValues, needed: int | None) -> Iterator[tuple[Support, Statement]]:
        """`needed` is None if each value has a literal."""
        mentions = self.groups[values]
        for one in values.ranges:
            if isinstance(one, Datatype) and one.facets and test_of(one) is None:
                yield from product([Support.UNKNOWN_DATATYPE], mentions[one])
        if needed is None:
            return
        for one in values.undecided():
            if isinstance(one, Datatype) and is_surveyed(one):
                yield from product([Support.SPELT_VALUE], mentions[one])
            elif is_known(one):
                yield from product([Support.UNNAMED_TEXT], mentions[one])
            elif isinstance(one, OneOf):
                yield from product([Support.UNKNOWN_VALUE], mentions[one])
            elif len(mentions) > 1 or needed > 1:  # alone it is a set of values like any other
                yield from product([Support.UNKNOWN_DATATYPE], mentions[one])
        if values.fewest <= needed:
            yield from product([Support.LARGE_RANGE], (statement for some in mentions.values() for statement in some))

    def _add_disjoint_pigeonholes(
        self, statements: Collection[Statement], witnesses: dict[str, list[Existential]]
    ) -> None:
        groups = {name: values for values in self.groups for name in values.properties & self._paired}
        for statement in statements if groups else ():
            for both in disjoint_pairs(statement.axiom):
                ones, others = (
                    [w for r in sorted(self._roles.below(role)) for w in witnesses[r.name]] for role in both
                )
                for two in product(ones, others) if both[0].name in groups else ():
                    groups[both[0].name].add_pigeonholes(list(two))

    def _count_known_values_only(self, unknown: Collection[str]) -> None:
        """Literals are taken to differ, but one of unknown value may equal any other."""
        clauses, self.partly_counted = self._clauses, self._roles.connected(unknown) & self.counted
        for position, bound in enumerate(clauses.at_most):
            if bound.role.name in self.partly_counted and not bound.role.inverted:
                clauses.at_most[position] = bound._replace(filler=(filler := clauses.fresh()))
                clauses.node([bound.filler, clauses.head(KNOWN_VALUE)], [filler])
        for name in sorted(self.partly_counted):
            for sort in (INDIVIDUAL, clauses.head(value_of_property(name))):
                clauses.node([sort], [clauses.head(KNOWN_VALUE)])
