"""The components into which the facts fall apart for reasoning, so that each can be reasoned over alone.

The dependency edges join constants, and so do the values of keys that they may share. A nominal joins nothing.

Invariant: where `holds`, take for each component a model of its facts, and of the class assertions of its neighbours
and of the nominals. These can be glued into a model of all the facts that has no further answer within any component.
`dependencies` argues that for the other edges, and `nominals` for the nominals. No key applies across two components,
since each has a role whose values are all stated, and individuals that may share them are in one component.
"""

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property

import numpy as np

from omqa.abox.clausal import ClausalKnowledge
from omqa.abox.equality import with_the_same_values
from omqa.data.arrays import Ints, Mask, concatenated, distinct, ints
from omqa.data.database import Pairs
from omqa.data.graph import components
from omqa.deadline import check_time
from omqa.engines.abstraction.dependencies import DependencyEdges
from omqa.logic.concepts import Role
from omqa.normalize.counting_form import CountingForm
from omqa.normalize.features import Shortcut
from omqa.policy import policy
from omqa.reasoner.nominals import Nominals


class Locality:
    """The components of one database. They are not listed, but found from the constants that are asked about."""

    def __init__(self, clausal: ClausalKnowledge, constants: Collection[str], like: "Locality | None" = None) -> None:
        """The `constants` are those that the axioms mention. `like` is that of other facts under the same ontology."""
        self.clausal, self.constants, self._database = clausal, constants, clausal.given
        self._roles = clausal.axioms.roles
        shared = like if like and like.clausal.axioms is clausal.axioms else None
        self._form: CountingForm = shared._form if shared else CountingForm(clausal.axioms)
        self._nominals: Nominals = shared._nominals if shared else Nominals(self._form, clausal.unique_names)

    @staticmethod
    def may_hold(clausal: ClausalKnowledge) -> bool:
        """Tell whether the features allow it. The rest depends on the clauses and the facts."""
        shortcuts = Shortcut.LOCALITY, Shortcut.LOCALITY_BETWEEN_NAMES
        return any(one.holds(clausal.features) for one in shortcuts) and not clausal.reasons

    @cached_property
    def holds(self) -> bool:
        return self._entry_roles is not None and all(self._keys)

    @cached_property
    def nominal(self) -> Mask:
        """Which constants are individuals that a class expression names."""
        database = self._database
        return database.among(database.terms.find(sorted(self.clausal.axioms.usage.nominals)))

    def may_enter(self, role: Role) -> bool:
        """Tell whether a step of a path of the role may end at a nominal."""
        assert self._entry_roles is not None
        return not self._entry_roles.isdisjoint(self._roles.steps(role))

    def may_cross(self, role: Role) -> bool:
        """Tell whether a path of the role may pass through a nominal."""
        return not self._roles.is_simple(role) and self.may_enter(role) and self.may_enter(role.inverse())

    def steps(self, roles: Iterable[Role]) -> frozenset[str]:
        """Return the properties of which the paths of these roles are made."""
        return frozenset(step.name for role in roles for step in self._roles.steps(role))

    def reading(self, retyped: Ints) -> Mask:
        """Return the constants that may read the class assertions of these."""
        if not len(retyped):
            return self._database.among(retyped)
        conditional = [self._database.role_facts[name] for name in self._dependencies.conditional]
        return _neighbours(conditional, self._database.among(retyped))

    def neighbours(self, constants: Mask, names: Collection[str] | None = None) -> Mask:
        """Return the other ends of their facts, of these properties or of all."""
        facts = self._database.role_facts
        return _neighbours([ends for name, ends in facts.items() if names is None or name in names], constants)

    def reached(self, seeds: Mask, names: frozenset[str] = frozenset(), links: Sequence[Pairs] = ()) -> Mask | None:
        """Return the components of the seeds, or None if they are too large a share of the individuals.

        The facts of these properties join components too, and so do the `links`. No literal or nominal is returned.
        """
        database, reached = self._database, seeds & ~self.nominal
        facts = map(self._dependencies.between_individuals, names & database.role_facts.keys())
        edges = [*self._edges, *map(self._without_nominals, facts), *links]
        source, target = (concatenated(both[end] for both in edges) for end in (0, 1))
        for _ in range(policy().affected_passes):
            if not len(rows := np.flatnonzero(reached.take(source) != reached.take(target))):
                break
            reached[source[rows]] = reached[target[rows]] = True
        else:
            numbers = components(database.size, source, target)
            reached = database.among(numbers[reached]).take(numbers)
        reached &= ~database.terms.literal
        most = np.count_nonzero(database.individual) / policy().affected_share
        return reached if np.count_nonzero(reached) <= most else None

    def around(self, reached: Mask) -> Mask:
        """Return the constants that it takes to reason over these components."""
        return reached | self._mentioned | self.neighbours(reached)

    @cached_property
    def links(self) -> Pairs:
        """The edges for the keys that have several roles, by a congruence closure of what may be equal.

        They join the individuals that may share all the values, and these to each value that may have another name.
        """
        database, keys = self._database, [key for key in self._keys if len(key) > 1]
        if not keys:
            return ints(()), ints(())
        edges = [*map(self._without_nominals, self._dependencies.equating), *self._key_facts]
        values = [[self._values(role) for role in key] for key in keys]
        source, target = (concatenated(both[end] for both in edges) for end in (0, 1))
        # A literal that is the value of one key stands for its subjects there, and is itself equal to nothing.
        own, first = database.size + np.arange(database.size), len(source)
        while True:
            check_time()
            classes = components(database.size, source, target)
            as_value, members = np.where(database.terms.literal, own, classes), np.empty(database.size, np.int32)
            members[classes] = np.arange(database.size, dtype=np.int32)
            by_class = ([(classes[subjects], as_value[objects]) for subjects, objects in key] for key in values)
            pairs = [both for key in by_class for both in with_the_same_values(distinct(key[0][0]), key)]
            if not pairs:
                break
            ones, others = members[np.array(pairs).T]
            source, target = np.append(source, ones), np.append(target, others)
        links, joined = [(source[first:], target[first:])], np.bincount(classes)[classes] > 1
        for subjects, objects in (facts for key in values for facts in key):
            rows = joined[subjects] & joined[objects] & ~database.terms.literal[objects]
            links.append((subjects[rows], objects[rows]))
        return concatenated(both[0] for both in links), concatenated(both[1] for both in links)

    @cached_property
    def _entry_roles(self) -> frozenset[Role] | None:
        return self._nominals.entry_roles(self._database)

    @cached_property
    def _dependencies(self) -> DependencyEdges:
        return DependencyEdges(self._form, self._database)

    @cached_property
    def _edges(self) -> list[Pairs]:
        return [*map(self._without_nominals, self._dependencies.pairs), *self._key_facts, self.links]

    @cached_property
    def _mentioned(self) -> Mask:
        # The clauses also name the literals into which a finite data range was split.
        return self._database.among(self._database.terms.find(sorted({*self.constants, *self.clausal.axioms.nominals})))

    @cached_property
    def _keys(self) -> list[list[Role]]:
        """For each key, the roles whose named values only facts can give. No nominal has or is such a value."""
        axioms = self.clausal.axioms
        chosen = (group.properties for group in axioms.data_values if group.nominals or group.has_finite_cell)
        unstated = self._roles.connected({role.name for role in self._entry_roles or ()}.union(*chosen))
        return [[role for role in key.roles if role.name not in unstated] for key in axioms.keys]

    @cached_property
    def _key_facts(self) -> list[Pairs]:
        """The facts of the keys with one such role. Here a literal joins its subjects."""
        return [self._values(key[0]) for key in self._keys if len(key) == 1]

    def _values(self, role: Role) -> Pairs:
        """Return the facts that may be of the role. One gains further roles where a witness is merged with its end."""
        if len(names := self._roles.connected([role.name])) == 1:
            return self._database.pairs(self._roles.below(role))
        ways = (False,) if role.name in self.clausal.axioms.data_properties else (False, True)
        return self._database.pairs(Role(name, inverted) for name in sorted(names) for inverted in ways)

    def _without_nominals(self, edges: Pairs) -> Pairs:
        if not self.clausal.axioms.usage.nominals:
            return edges
        rows = ~(self.nominal.take(edges[0]) | self.nominal.take(edges[1]))
        return edges[0].compress(rows), edges[1].compress(rows)


def _neighbours(edges: Sequence[Pairs], constants: Mask) -> Mask:
    neighbours = np.zeros_like(constants)
    for ends in edges if constants.any() else ():
        for source, target in (ends, ends[::-1]):
            neighbours[target.compress(constants.take(source))] = True
    return neighbours
