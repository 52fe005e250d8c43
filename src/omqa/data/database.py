"""Facts, as columns of term numbers."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
import polars as pl

from omqa.data.arrays import Column, Ints, Mask, concatenated, group_sets, ints, mask_of, order_by, pair
from omqa.data.expression import NO_EXPRESSION, Expression
from omqa.data.graph import ColouredGraph, components
from omqa.data.terms import Terms
from omqa.logic.concepts import Role

NOBODY = -1
Pairs = tuple[Ints, Ints]  # subjects and objects
RoleFacts = Mapping[str, Pairs]  # by property
T = TypeVar("T")


class LiteralFacts(NamedTuple):
    """Facts of one property, each with its literal as it was read. The subject of one that is not listed is NOBODY."""

    subjects: Ints
    values: Ints
    literals: pl.Series

    def take(self, rows: Mask) -> "LiteralFacts":
        return LiteralFacts(self.subjects[rows], self.values[rows], self.literals.filter(rows))

    def followed_by(self, other: "LiteralFacts") -> "LiteralFacts":
        literals = pl.concat([self.literals, other.literals.rename(self.literals.name)])
        return LiteralFacts(np.append(self.subjects, other.subjects), np.append(self.values, other.values), literals)


class MultiEdges(NamedTuple):
    tails: Ints
    heads: Ints
    roles: Column[frozenset[Role]]  # from tail to head

    def take(self, rows: Mask) -> "MultiEdges":
        return MultiEdges(self.tails[rows], self.heads[rows], self.roles.take(rows))


@dataclass(frozen=True)
class Database:
    """Every term is a constant. Literals, and IRIs that only annotations mention, are not individuals."""

    terms: Terms
    individual: Mask
    class_facts: dict[str, Ints]
    role_facts: RoleFacts
    expression: Expression = NO_EXPRESSION  # more role facts; its colours are those of `roles`
    ranks: Ints | None = None  # an elimination order of the terms, from a tree decomposition that was given
    # The facts whose value has several lexical forms, as they were read. Reasoning neither reads nor updates them.
    lexical_forms: dict[str, LiteralFacts] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return len(self.terms)

    @cached_property
    def facts(self) -> int:
        """The number of listed facts."""
        return sum(map(len, self.class_facts.values())) + sum(self.each(_count))

    def each(self, function: Callable[..., T], *arguments: object) -> list[T]:
        """Apply the function to each shard of the role facts, and to the arguments. One machine has one shard."""
        return [function(self.role_facts, *arguments)]

    def among(self, constants: Ints) -> Mask:
        return mask_of(self.size, constants)

    def pairs(self, roles: Iterable[Role]) -> tuple[Ints, Ints]:
        """Return the subjects and objects of the facts asserted of any of the roles."""
        facts = [self.role_facts[name][:: -1 if inverted else 1] for name, inverted in roles if name in self.role_facts]
        return concatenated(fact[0] for fact in facts), concatenated(fact[1] for fact in facts)

    def literal_facts(self, name: str) -> LiteralFacts:
        """Return the property's facts that have a literal, once for each lexical form in which they were stated."""
        subjects, values = self.pairs([Role(name)])
        rows = self.terms.literal[values]
        if name not in self.lexical_forms:
            return LiteralFacts(subjects[rows], values[rows], self.terms.take(values[rows]))
        listed = self.lexical_forms[name]
        rows &= ~np.isin(pair(subjects, values, self.size), pair(listed.subjects, listed.values, self.size))
        return LiteralFacts(subjects[rows], values[rows], self.terms.take(values[rows])).followed_by(listed)

    def with_literal_facts(self, name: str, facts: LiteralFacts) -> "Database":
        """Return it with more facts of the property, each of which keeps its lexical form. The values are terms."""
        irregular = facts.values[(self.terms.take(facts.values) != facts.literals).to_numpy()]
        listed = self.lexical_forms[name].values if name in self.lexical_forms else irregular[:0]
        extended = self.with_facts({}, {name: (facts.subjects, facts.values)})
        if not len(ambiguous := np.append(irregular, listed)):
            return extended
        every = self.literal_facts(name).followed_by(facts)
        return replace(
            extended, lexical_forms=self.lexical_forms | {name: every.take(np.isin(every.values, ambiguous))}
        )

    def pairs_between(self, roles: Iterable[Role], sources: Mask, targets: Mask) -> Pairs:
        """Return the facts of the roles that lead from a source to a target."""
        by_shard = [ends for part in self.each(_between, list(roles), sources, targets) for ends in part]
        return concatenated(ends[0] for ends in by_shard), concatenated(ends[1] for ends in by_shard)

    @cached_property
    def loops(self) -> dict[str, Ints]:
        """For each property with a fact r(a, a), those constants."""
        by_shard = self.each(_loops)
        names = dict.fromkeys(name for part in by_shard for name in part)
        return {name: concatenated(part[name] for part in by_shard if name in part) for name in names}

    @cached_property
    def roles(self) -> list[Role]:
        """The role that each colour of `graph` stands for."""
        return [Role(name, inverted) for name in self.role_facts for inverted in (False, True)]

    @cached_property
    def graph(self) -> ColouredGraph:
        """One edge for each role fact that is not a loop."""
        source, target = self.pairs(map(Role, self.role_facts))
        lengths = ints(len(subjects) for subjects, _ in self.role_facts.values())
        colours = np.arange(len(self.roles), dtype=np.int32)
        colour, proper = np.repeat(colours[::2], lengths), source != target
        if not proper.all():
            source, target, colour = source[proper], target[proper], colour[proper]
        return ColouredGraph.of_edges(self.size, source, target, colour, colours ^ 1)

    def multi_edges(self, names: Collection[str]) -> MultiEdges:
        """Return the pairs of distinct constants that listed facts of these properties join, the lower number first."""
        keys, colours, size = [], [], max(self.size, 1)
        for colour, role in enumerate(self.roles):
            if role.name in names:
                subjects, objects = self.pairs([role])
                keys.append(pair(subjects, objects, size)[subjects < objects])
                colours.append(np.full(len(keys[-1]), colour))
        pairs, sets = group_sets(concatenated(keys), concatenated(colours))
        return MultiEdges(*np.divmod(pairs, size), sets.map(lambda members: frozenset(self.roles[i] for i in members)))

    def links_of(self, names: Collection[str]) -> Ints:
        """Return the links of the expression that make a fact of one of the properties."""
        colours = [colour for colour, role in enumerate(self.roles) if role.name in names]
        links = np.flatnonzero(np.isin(self.expression.colours, colours))
        if not len(links):
            return links
        groups = self.expression.groups
        return links.compress((groups.source[links] >= 0) & (groups.target[links] >= 0))

    def area(self, links: Ints) -> int:
        """Count the facts that the links make, with repeats."""
        groups = self.expression.groups
        return groups.area(groups.source[links], groups.target[links])

    def listing(self, links: Ints) -> "Database":
        """Return it with facts in place of these links."""
        expression, facts = self.expression, dict(self.role_facts)
        for colour in np.unique(expression.colours[links]).tolist():
            chosen, name = links[expression.colours[links] == colour], self.roles[colour].name
            listed = expression.groups.pairs(expression.groups.source[chosen], expression.groups.target[chosen])
            facts[name] = np.append(facts[name][0], listed[0]), np.append(facts[name][1], listed[1])
        colours = expression.colours.copy()
        colours[links] = -1
        rest = expression.restricted(np.arange(self.size), colours) if (colours >= 0).any() else NO_EXPRESSION
        return replace(self, role_facts=facts, expression=rest)

    def merged(self, source: Ints, target: Ints) -> "Database":
        """Merge each pair into one constant, under a name if it has one. No vertex of the expression may move."""
        classes, ranked = components(self.size, source, target), order_by(self.terms.blank.astype(np.int8))[::-1]
        first = np.empty(self.size, np.int32)
        first[classes[ranked]] = ranked
        now, before = first[classes], self.terms.representatives
        return replace(
            self,
            terms=self.terms.merged(now if before is None else now[before]),
            individual=self.among(now[self.individual]),
            class_facts={name: now[members] for name, members in self.class_facts.items()},
            role_facts=self._renumbered(now),
        )

    def part(self, kept: Mask, whole: bool = False) -> "Database":
        """Keep the listed facts among these terms, which keep their order. If they are the `whole`, none is sought."""
        numbers, terms = np.cumsum(kept, dtype=np.int32) - np.int32(1), self.terms
        classes, roles = self.class_facts, self.role_facts
        if not whole:
            classes = {name: members.compress(kept.take(members)) for name, members in classes.items()}
            roles = {name: self.pairs_between([Role(name)], kept, kept) for name in roles}
        return Database(
            terms.where_kept(kept),
            self.individual[kept],
            {name: numbers.take(members) for name, members in classes.items()},
            renumbered(roles, numbers),
        )

    def with_helpers(
        self, number: int, rank: int, class_facts: dict[str, Ints], role_facts: dict[str, tuple[Ints, Ints]]
    ) -> "Database":
        """Add so many objects that have no name and are no individuals, and facts of fresh classes and properties."""
        return replace(
            self,
            terms=self.terms.padded(number),
            individual=np.pad(self.individual, (0, number)),
            ranks=self._more_ranks(number, rank),
            class_facts=self.class_facts | class_facts,
            role_facts=self._with_roles(role_facts),
        )

    def with_facts(self, class_facts: dict[str, Ints], role_facts: dict[str, tuple[Ints, Ints]]) -> "Database":
        """Add these facts to those that it has of the same classes and properties."""
        classes, roles = dict(self.class_facts), {}
        for name, members in class_facts.items():
            classes[name] = np.append(classes.get(name, members[:0]), members)
        for name, (subjects, objects) in role_facts.items():
            before = self.pairs([Role(name)])
            roles[name] = np.append(before[0], subjects), np.append(before[1], objects)
        return replace(self, class_facts=classes, role_facts=self._with_roles(roles))

    def with_role_facts_replaced(self, role_facts: dict[str, Pairs]) -> "Database":
        """Put these facts in place of those that it has of the same properties."""
        return replace(self, role_facts=self._with_roles(role_facts))

    def with_constants(self, constants: Sequence[str]) -> "Database":
        """Add these terms, as individuals unless they are literals."""
        if not constants:
            return self
        terms = self.terms.extended(constants)
        individual = np.pad(self.individual, (0, len(terms) - self.size))
        individual[terms.find(constants)] = True
        return replace(
            self, terms=terms, individual=individual & ~terms.literal, ranks=self._more_ranks(len(terms) - self.size, 0)
        )

    def _with_roles(self, role_facts: dict[str, Pairs]) -> RoleFacts:
        """Put these facts in place of those that it has of the same properties."""
        return {**self.role_facts, **role_facts}

    def _renumbered(self, numbers: Ints) -> RoleFacts:
        return renumbered(self.role_facts, numbers)

    def _more_ranks(self, number: int, rank: int) -> Ints | None:
        return None if self.ranks is None else np.pad(self.ranks, (0, number), constant_values=rank)


def renumbered(facts: RoleFacts, numbers: Ints) -> dict[str, Pairs]:
    return {name: (numbers[subjects], numbers[objects]) for name, (subjects, objects) in facts.items()}


def _count(facts: RoleFacts) -> int:
    return sum(len(subjects) for subjects, _ in facts.values())


def _between(facts: RoleFacts, roles: list[Role], sources: Mask, targets: Mask) -> list[Pairs]:
    by_role = []
    for subjects, objects in (facts[name][:: -1 if inverted else 1] for name, inverted in roles if name in facts):
        rows = np.flatnonzero(sources.take(subjects) & targets.take(objects))
        by_role.append((subjects.take(rows), objects.take(rows)))
    return by_role


def _loops(facts: RoleFacts) -> dict[str, Ints]:
    loops = {name: subjects[subjects == objects] for name, (subjects, objects) in facts.items()}
    return {name: constants for name, constants in loops.items() if len(constants)}
