"""The constants and facts that the matches of a pattern can use.

Invariant: every match of the pattern within the domains that were given stays within the search; and an
assignment within the search's domains that has each edge among its pairs or links is a match.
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
    """What an edge of the pattern, from variable `first` to another, can be matched with."""

    first: int
    second: int
    subjects: Ints
    objects: Ints
    links: Links


@dataclass(frozen=True)
class SemiJoinReduction:
    domains: tuple[Mask, ...]
    edges: tuple[EdgeFacts, ...]
    answers: tuple[int, ...]
    expression: Expression

    @staticmethod
    def of(pattern: Pattern, domains: Sequence[Mask], relations: Relations) -> "SemiJoinReduction":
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
        search = SemiJoinReduction(
            tuple(domains), tuple(simple), pattern.answers, relations.database.expression
        ).swept()
        # A closure is listed last, and from the end that has the fewest constants left.
        while transitive:
            sizes = [int(domain.sum()) for domain in search.domains]
            transitive.sort(key=lambda edge: -min(sizes[edge[0]], sizes[edge[2]]))
            u, role, v = transitive.pop()
            found = relations.facts(role), relations.paths(role, search.domains[u], search.domains[v])
            subjects, objects = (concatenated(pairs[end] for pairs in found) for end in (0, 1))
            edge = EdgeFacts(u, v, subjects, objects, relations.links(role))
            search = replace(search, edges=(edge, *search.edges)).swept()
        return search

    @staticmethod
    def of_any_edge(size: int) -> "SemiJoinReduction":
        """The outline of a pattern with two answer variables and an edge, for which the caller colours the data."""
        none = ints(())
        edge = EdgeFacts(0, 1, none, none, Links(none, none > 0, none, none))
        return SemiJoinReduction((np.ones(size, bool),) * 2, (edge,), (0, 1), NO_EXPRESSION)

    @property
    def empty(self) -> bool:
        return not all(domain.any() for domain in self.domains)

    @property
    def linked(self) -> bool:
        """Does it rest on the k-expression?"""
        return any(len(edge.links.numbers) for edge in self.edges)

    def within(self, domains: Mapping[int, Mask]) -> "SemiJoinReduction":
        narrower = tuple(domain & domains.get(variable, True) for variable, domain in enumerate(self.domains))
        return replace(self, domains=narrower).swept()

    def swept(self) -> "SemiJoinReduction":
        """Semi-joins along the edges, forth and back."""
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
