"""The known conflicts, as a hypergraph whose vertices are *blocks* of assertions.

The assertions of a block are twins in every match so far. The blocks are kept by partition refinement.

Invariant: any one assertion from each block of an edge has no model, and a block is trusted or not as a whole.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Set
from dataclasses import dataclass
from itertools import product

import numpy as np

from omqa.conflicts.patterns import Matches
from omqa.data.arrays import Ints, Mask, factorize, ints, pair
from omqa.explain.justification import Written

Edge = frozenset[int]


@dataclass(frozen=True, eq=False)
class Shape:
    """What the conflicts that match one pattern share."""

    axioms: list[Written]
    rivals: int | None  # the kind of two values that clash as those of one individual
    merges: bool  # whether the other assertions make their subjects one


class Hypergraph:
    def __init__(self, trusted: Mask) -> None:
        self.block: Ints = trusted.astype(np.int32)  # of each assertion. The first two are in no edge
        self.edges: dict[Edge, Shape] = {}
        self._sizes = np.bincount(self.block, minlength=2).tolist()
        self._edges_with = defaultdict[int, set[Edge]](set)

    def add(self, matches: Matches, shape: Shape) -> None:
        blocks = self._refined(matches.rows, matches.groups)
        for groups in matches.conflicts.tolist():
            for edge in product(*(blocks[group] for group in groups)):
                self._add(frozenset(edge), shape)

    def single_out(self, row: int) -> None:
        """Give an assertion a block of its own."""
        self._refined(ints([row]), ints([0]))

    def _add(self, edge: Edge, shape: Shape) -> None:
        self.edges.setdefault(edge, shape)
        for block in edge:
            self._edges_with[block].add(edge)

    def _refined(self, rows: Ints, groups: Ints) -> dict[int, list[int]]:
        """Split the blocks by the groups of these rows, and return the blocks of each group."""
        size = len(self._sizes)
        keys, parts = factorize(pair(groups, self.block[rows], size))
        numbers, by_group = [], defaultdict[int, list[int]](list)
        for key, members in zip(keys.tolist(), np.bincount(parts).tolist(), strict=True):
            group, block = divmod(key, size)
            if block < 2 or members < self._sizes[block]:
                self._sizes[block] -= members
                self._sizes.append(members)
                block, old = len(self._sizes) - 1, block
                for edge in list(self._edges_with.get(old, ())):
                    self._add(edge - {old} | {block}, self.edges[edge])
            numbers.append(block)
            by_group[group].append(block)
        self.block[rows] = ints(numbers)[parts]
        return by_group

    def first_and_last(self) -> Ints:
        """Return for each block a row of its first and its last assertion."""
        rows, both = np.flatnonzero(self.block > 1), np.zeros((len(self._sizes), 2), np.int64)
        both[self.block[rows[::-1]], 0], both[self.block[rows], 1] = rows[::-1], rows
        return both

    def blocks_of(self, rows: Ints) -> set[int]:
        return set(np.flatnonzero(np.bincount(self.block[rows])).tolist())

    def within(self, rows: Ints) -> list[Edge]:
        """Return the edges of which these assertions have a member of each block."""
        present = self.blocks_of(rows)
        return [edge for edge in self.edges if edge <= present]


def minimal_edges(edges: Iterable[Edge], given: Set[int]) -> dict[Edge, Edge]:
    """Return those edges that are minimal without the `given` blocks, each by what is then left of it."""
    reduced = {edge - given: edge for edge in edges}
    if frozenset() in reduced:
        return {frozenset(): reduced[frozenset()]}
    uses, by_rarest = Counter(block for edge in reduced for block in edge), defaultdict[int, list[Edge]](list)
    kept = {}
    for edge in sorted(reduced, key=len):
        if not any(other <= edge for block in edge for other in by_rarest.get(block, ())):
            by_rarest[min(edge, key=uses.__getitem__)].append(edge)
            kept[edge] = reduced[edge]
    return kept
