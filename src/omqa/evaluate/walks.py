"""The certain role atoms of a few constants, found by walking along the facts.

Invariant: they are the pairs that `Relations` gives those constants. The chains must be regular.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from omqa.data.adjacency import Adjacency
from omqa.deadline import Budget
from omqa.evaluate.relations import Relations
from omqa.logic.concepts import Role
from omqa.normalize.roles import Chain

_PER_STEP = 4  # rows that one step costs, however few it finds


class _Composite(NamedTuple):
    """A role whose paths are any number of `before`, one fact or one of `middle`, and any number of `after`."""

    role: Role
    before: list[Chain]
    middle: list[Chain]
    after: list[Chain]
    transitive: bool  # so is any sequence of those


class Walks:
    def __init__(self, relations: Relations, role: Role) -> None:
        self._relations, self._role = relations, role
        self._facts: dict[Role, Adjacency] = {}
        self._composites: dict[Role, list[_Composite]] = {}
        self.direct, self._simple = self._facts_of(role), relations.roles.is_simple(role)

    @property
    def steps(self) -> list[Adjacency]:
        """The facts with which the role's paths can begin."""
        roles = self._relations.roles
        return list(map(self._facts_of, roles.steps(self._role))) if roles.is_chained(self._role) else [self.direct]

    def pairs(self, sources: Sequence[int], budget: Budget) -> tuple[list[int], list[int]]:
        """Return the position of each pair's source among these, and its target."""
        if self._simple:
            return self.direct.pairs(sources, budget)
        reached = [self._reached(self._role, {source}, budget) for source in sources]
        return [i for i, targets in enumerate(reached) for _ in targets], [
            target for targets in reached for target in targets
        ]

    def _reached(self, role: Role, sources: set[int], budget: Budget) -> set[int]:
        if role not in self._composites:
            self._composites[role] = list(map(self._composite, self._relations.roles.widest_composite(role)))
        reached = self._step(role, sources, budget)
        for composite in self._composites[role]:
            reached |= self._closed(composite, sources, budget)
        return reached

    def _closed(self, composite: _Composite, starts: set[int], budget: Budget) -> set[int]:
        def along(chains: list[Chain], sources: set[int]) -> set[int]:
            ends = (reduce(lambda at, role: at and self._reached(role, at, budget), chain, sources) for chain in chains)
            return set().union(*ends) if chains else set()

        started, reached, ends = set[int](), set[int](), set[int]()
        while starts or ends:
            started |= starts
            ends = (
                self._step(composite.role, starts, budget)
                | along(composite.middle, starts)
                | along(composite.after, ends)
            )
            ends -= reached
            reached |= ends
            starts = (along(composite.before, starts) | (ends if composite.transitive else set())) - started
        return reached

    def _step(self, role: Role, sources: set[int], budget: Budget) -> set[int]:
        budget.spend(_PER_STEP)
        return set(self._facts_of(role).pairs(list(sources), budget)[1])

    def _composite(self, role: Role) -> _Composite:
        roles = self._relations.roles
        chains = [chain for chain in roles.chains_of(role) if chain != (role, role)]
        middle: list[Chain] = [(below,) for below in roles.widest_composite(role, strictly=True)]
        middle += [chain for chain in chains if role not in (chain[0], chain[-1])]
        before, after = [c[:-1] for c in chains if c[-1] == role], [c[1:] for c in chains if c[0] == role]
        return _Composite(role, before, middle, after, (role, role) in roles.chains_of(role))

    def _facts_of(self, role: Role) -> Adjacency:
        if role not in self._facts:
            self._facts[role] = Adjacency.of(*self._relations.facts(role))
        return self._facts[role]
