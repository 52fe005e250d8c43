"""The clauses about the values of each group of data properties, and the axioms that those capture only in part.

A group is a set of data properties that inclusions connect, since only those can share an anonymous value.

Invariant: the clauses have every model that the axioms have, whatever an unknown datatype means. Unless a statement is
listed as weakened, or a literal is in doubt, they have no other.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import islice, product
from math import inf, prod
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
    """The few counts that normalisation needs of the ABox."""

    @property
    def individuals(self) -> int:
        """Return a number such that no model needs more individuals to be different."""

    @property
    def properties(self) -> Collection[str]:
        """Return the properties that have facts or links."""

    @property
    def unknown(self) -> Collection[str]:
        """Return the properties that have a literal of unknown value."""

    def literals(self, properties: Collection[str]) -> int:
        """Return how many literals the properties have."""


class ValueGroups:
    """The `DataValues` of each group, with the statements that mention each of its data ranges."""

    def __init__(self, clauses: Clausifier, roles: RoleHierarchy, keyed: set[str], paired: set[str]) -> None:
        """Start with no group. `keyed` are the properties in keys, and `paired` those in an axiom about pairs."""
        self._clauses, self._roles = clauses, roles
        self._keyed, self._paired = roles.connected(keyed), roles.connected(paired)
        self.compared = self._keyed | self._paired  # whether two of their values are one matters beyond counting
        self.counted = roles.connected([restriction.role.name for restriction in clauses.at_most])
        self.groups: dict[DataValues, Mentions] = {}
        self.weakened: list[tuple[Support, Statement]] = []
        self.partly_counted: set[str] = set()
        self.capacities: dict[int, float] = {}  # by atom: how many named individuals can have it

    def add(self, by_property: dict[str, Mentions], statements: Collection[Statement], census: Census) -> None:
        """Add the clauses of each group, given the data ranges that the axioms use with each property."""
        clauses, by_role_name = self._clauses, defaultdict[str, list[Existential]](list)
        for existential in clauses.existentials:
            by_role_name[plain(existential.role).name].append(existential)

        def asked(names: Collection[str]) -> int:
            return sum(clauses.numbers.get(existential, 1) for name in names for existential in by_role_name[name])

        for names in sorted({frozenset(self._roles.connected([name])) for name in by_property}, key=min):
            mentions = defaultdict[Range, list[Statement]](list)
            for name in sorted(names):
                for one, mentioning in by_property.get(name, {}).items():
                    mentions[one] += mentioning
            values = DataValues(names, mentions, clauses)
            self.groups[values] = mentions
            in_group = [existential for name in sorted(names) for existential in by_role_name[name]]
            if in_group or not names.isdisjoint(census.unknown):
                values.relate()
            needed = sum(clauses.numbers.get(existential, 0) for existential in in_group)
            if in_group and not names.isdisjoint(self.compared):
                rivals = names | self._paired if names & self._paired else names
                needed = asked(rivals) * (census.individuals + 1 if names & self._keyed else 1) + census.literals(
                    rivals
                )
            if in_group:
                values.add_cells(needed)
                values.has_finite_cell = values.fewest <= max(_AS_IF_INFINITE, asked(names) * census.individuals)
            for existential in filter(clauses.numbers.__contains__, in_group):
                values.add_pigeonholes([existential])
            self.weakened += dict.fromkeys(self._shortfalls(values, needed if in_group else None))
        self._add_disjoint_pigeonholes(statements, by_role_name)
        self._count_known_values_only(census.unknown)

    def add_capacities(self, atom: int, key: tuple[Role, ...], census: Census) -> None:
        """Record how many named individuals a key can tell apart, if its values are from finite ranges."""
        clauses, groups = self._clauses, {Role(name): values for values in self.groups for name in values.properties}
        if not key or not all(role in groups for role in key) or not any(groups[role].has_cells for role in key):
            return
        combinations = product(*(sorted(groups[role].finite_parts.values()) for role in key))
        for parts in islice(combinations, policy().key_capacities):
            if (size := prod(size for size, _ in parts)) < census.individuals:
                having = [clauses.fresh() for _ in key]
                for role, has_value, (_, atoms) in zip(key, having, parts, strict=True):
                    inside = clauses.fresh()
                    clauses.node(atoms, [inside])
                    clauses.edge_clauses.append(EdgeClause(inside, role.inverse(), has_value))
                limited = clauses.fresh()
                clauses.node([atom, *having], [limited])
                self.capacities[limited] = size

    @property
    def rest_on_counts(self) -> bool:
        """Whether more or fewer individuals and literals may give other clauses. Nobody uses up an infinite cell."""
        chosen = (values for values in self.groups if values.has_cells)
        return any(
            one.nominals or one.fewest < inf or one.finite_parts or one.properties & self._paired for one in chosen
        )

    def is_settled(self, values: DataValues, name: str) -> bool:
        """Tell whether the range of the property decides, of every data range in the group, if a value is in it."""
        above = self._roles.above(Role(name))
        ranges = (head for body, role, head in self._clauses.edge_clauses if body == INDIVIDUAL and role in above)
        return any(map(values.is_settled_by, ranges))

    def _shortfalls(self, values: DataValues, needed: int | None) -> Iterator[tuple[Support, Statement]]:
        """Yield the statements that the clauses capture only in part, each with the reason.

        `needed` is how many distinct values a model may need, or None if each value is a literal of the data.
        """
        mentions = self.groups[values]
        for one in values.ranges:
            if isinstance(one, Datatype) and one.facets and test_of(one) is None:
                yield from product([Support.UNKNOWN_DATATYPE], mentions[one])
        if needed is None:
            return
        for one in values.undecided():
            if isinstance(one, Datatype) and is_surveyed(one):
                yield from product([Support.TIME_AS_STRING], mentions[one])
            elif is_known(one):
                yield from product([Support.UNNAMED_TEXT], mentions[one])
            elif isinstance(one, OneOf):
                yield from product([Support.UNKNOWN_VALUE], mentions[one])
            elif len(mentions) > 1 or needed > 1:  # alone it is a set of values like any other
                yield from product([Support.UNKNOWN_DATATYPE], mentions[one])
        if values.fewest <= needed:
            yield from product(
                [Support.LARGE_RANGE], (statement for mentioning in mentions.values() for statement in mentioning)
            )

    def _add_disjoint_pigeonholes(
        self, statements: Collection[Statement], existentials: dict[str, list[Existential]]
    ) -> None:
        groups = {name: values for values in self.groups for name in values.properties & self._paired}
        for statement in statements if groups else ():
            for both in disjoint_pairs(statement.axiom):
                ones, others = (
                    [w for r in sorted(self._roles.below(role)) for w in existentials[r.name]] for role in both
                )
                for two in product(ones, others) if both[0].name in groups else ():
                    groups[both[0].name].add_pigeonholes(list(two))

    def _count_known_values_only(self, unknown: Collection[str]) -> None:
        """Keep literals of unknown value from being counted, since such a literal may equal any other."""
        clauses, self.partly_counted = self._clauses, self._roles.connected(unknown) & self.counted
        for position, restriction in enumerate(clauses.at_most):
            if restriction.role.name in self.partly_counted and not restriction.role.inverted:
                filler = clauses.fresh()
                clauses.at_most[position] = restriction._replace(filler=filler)
                clauses.node([restriction.filler, clauses.head(KNOWN_VALUE)], [filler])
        for name in sorted(self.partly_counted):
            for sort in (INDIVIDUAL, clauses.head(value_of_property(name))):
                clauses.node([sort], [clauses.head(KNOWN_VALUE)])
