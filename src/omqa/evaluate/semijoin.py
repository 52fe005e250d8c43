"""Semi-join reduction (Bernstein and Chiu 1981; Yannakakis 1981): the constants and facts that a pattern can use.

A semi-join along an edge of the pattern drops the facts that have an end outside its variable's domain, and the
constants that are in no remaining fact. The links of a k-expression are reduced likewise, and are never listed.

Invariant: every match of the pattern within the given domains stays within the reduction. An assignment within the
reduced domains that has each edge among its pairs or links is a match.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Ints, Mask, concatenated, ints
from omqa.data.expression import NO_EXPRESSION, Expression
from omqa.deadline import check_time
from omqa.evaluate.relations import Links, Relations
from omqa.logic.concepts import Role
from omqa.logic.patterns import Pattern
from omqa.policy import policy


class EdgeFacts(NamedTuple):
    """The facts and links that can match one edge of the pattern, from variable `first` to variable `second`."""

    first: int
    second: int
    subjects: Ints
    objects: Ints
    links: Links


@dataclass(frozen=True)
class SemiJoinReduction:
    """A pattern with the domain of each variable, as a mask over the constants, and the facts of each edge."""

    domains: tuple[Mask, ...]
    edges: tuple[EdgeFacts, ...]
    answers: tuple[int, ...]
    expression: Expression

    @staticmethod
    def of(pattern: Pattern, domains: Sequence[Mask], relations: Relations) -> "SemiJoinReduction":
        """Return the reduction of a pattern over the certain role atoms, starting from these domains."""
        domains = list(domains)
        simple, transitive = [], []
        for u, name, v in pattern.edges:
            role = Role(name)
            if u == v:
                domains[u] = domains[u] & relations.loops(role)
            elif not relations.roles.is_simple(role):
                transitive.append((u, role, v))
            else:
                simple.append(EdgeFacts(u, v, *relations.facts(role, domains[u], domains[v]), relations.links(role)))
        semijoin = SemiJoinReduction(
            tuple(domains), tuple(simple), pattern.answers, relations.database.expression
        ).swept()
        # A closure is listed last, and from the end that has the fewest constants left.
        while transitive:
            sizes = [int(domain.sum()) for domain in semijoin.domains]
            transitive.sort(key=lambda edge: -min(sizes[edge[0]], sizes[edge[2]]))
            u, role, v = transitive.pop()
            sources = relations.facts(role), relations.paths(role, semijoin.domains[u], semijoin.domains[v])
            subjects, objects = (concatenated(pairs[end] for pairs in sources) for end in (0, 1))
            edge = EdgeFacts(u, v, subjects, objects, relations.links(role))
            semijoin = replace(semijoin, edges=(edge, *semijoin.edges)).swept()
        return semijoin

    @staticmethod
    def of_any_edge(size: int) -> "SemiJoinReduction":
        """Return the outline of a pattern with two answer variables and one edge, whose facts the caller supplies."""
        none = ints(())
        edge = EdgeFacts(0, 1, none, none, Links(none, none > 0, none, none))
        return SemiJoinReduction((np.ones(size, bool),) * 2, (edge,), (0, 1), NO_EXPRESSION)

    @property
    def empty(self) -> bool:
        return not all(domain.any() for domain in self.domains)

    @property
    def linked(self) -> bool:
        """Tell whether some edge can be matched by a link of the k-expression."""
        return any(len(edge.links.numbers) for edge in self.edges)

    def within(self, domains: Mapping[int, Mask]) -> "SemiJoinReduction":
        """Return the reduction with the domains of some variables narrowed further."""
        narrower = tuple(domain & domains.get(variable, True) for variable, domain in enumerate(self.domains))
        return replace(self, domains=narrower).swept()

    def swept(self) -> "SemiJoinReduction":
        """Return the reduction after a few sweeps of semi-joins along the edges, forth and back."""
        domains, edges = list(self.domains), list(self.edges)
        size = None
        for sweep in range(policy().semijoin_sweeps):
            for i in range(len(edges))[:: -1 if sweep % 2 else 1]:
                check_time()
                edges[i] = self._semi_join(edges[i], domains)
            size, before = sum(len(edge.subjects) + len(edge.links.numbers) for edge in edges), size
            if size == before:
                break
        return replace(self, domains=tuple(domains), edges=tuple(edges))

    def _semi_join(self, edge: EdgeFacts, domains: list[Mask]) -> EdgeFacts:
        u, v, subjects, objects, links = edge
        keep = domains[u][subjects] & domains[v][objects]
        subjects, objects = subjects[keep], objects[keep]
        reached = np.zeros((2, len(domains[u])), bool)
        reached[0, subjects] = reached[1, objects] = True
        if len(links.numbers):
            groups = self.expression.groups
            links = links.where(
                (groups.count(links.source, domains[u]) > 0) & (groups.count(links.target, domains[v]) > 0)
            )
            reached[0, groups.members(links.source)] = reached[1, groups.members(links.target)] = True
        domains[u], domains[v] = domains[u] & reached[0], domains[v] & reached[1]
        return EdgeFacts(u, v, subjects, objects, links)
