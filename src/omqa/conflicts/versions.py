"""The versions of constants: one set of assertions into which every set without a known conflict maps.

Each conflict is laid out as a tree over its constants. A constant then has some *items*: that it may have an assertion
of a branch, or that a subtree at it is not matched. A conflict forbids a few items together, and a *version* of the
constant is a maximal set of items that is allowed. An assertion is copied between each two versions that allow it.

Two versions of one constant can clash with each other, as under a functional property that leads to it. Then its
neighbours *follow* it: they get a copy for each of its versions.

Invariant: a set of the assertions that contains no edge maps injectively into the copies, and no choice of one copy for
each constant has all of an edge.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from omqa.conflicts.assertions import Assertions
from omqa.conflicts.hypergraph import Edge
from omqa.conflicts.trials import Copies
from omqa.data.arrays import Interner, Ints, Mask, concatenated, difference, ints, mask_of, order_by, pair, ranges
from omqa.data.equivalence import Partition
from omqa.deadline import check_time
from omqa.policy import policy


class NeedsCasesError(Exception):
    """Versions cannot stand for all the ways to mend these edges, so one of their assertions must be decided."""

    def __init__(self, edges: list[Edge]) -> None:
        super().__init__()
        self.edges = edges


class Following(NamedTuple):
    """A constant follows those from which a path of at most `depth` of these steps leads to it."""

    steps: frozenset[tuple[int, bool]] = frozenset()  # a kind, and whether from the subject to the target
    depth: int = 1


class _Condition(NamedTuple):
    """A copy of the block needs the holder to have the item, or else the child to have its item."""

    block: int
    holder: int
    item: int
    child: int = -1
    unmatched: int = 0


class Layout:
    """The items of each constant, the sets of them that are forbidden, and the conditions on each block."""

    def __init__(self, assertions: Assertions, edges: list[Edge], member: Ints) -> None:
        """`member` has the first and the last assertion of each block."""
        self.edges_at = defaultdict[int, list[Edge]](list)
        self._conditions: dict[_Condition, None] = {}
        self._items = defaultdict[int, Interner[object]](Interner)
        self._forbidden = defaultdict[int, dict[int, None]](dict)
        # Twins share one end, and only that counts.
        ends = (end[member] for end in (assertions.subject, assertions.target))
        free = (np.where((both[:, 0] == both[:, 1]) & ~assertions.rigid[both[:, 0]], both[:, 0], -1) for both in ends)
        self._ends = [{*both} - {-1} for both in np.column_stack(list(free)).tolist()]
        self._twins = _twins(edges, self._ends)
        edges = [edge for edge in edges if edge <= self._twins.keys()]
        for first, twins in self._twins.items():
            self._ends[first] = set.intersection(*(self._ends[twin] for twin in twins))
        uses = Counter(constant for edge in edges for constant in {c for block in edge for c in self._ends[block]})
        if torn := [edge for edge in edges if not self._lay_out(edge, uses)]:
            raise NeedsCasesError(torn)

    def _lay_out(self, edge: Edge, uses: Counter[int]) -> bool:
        """Add the tree of an edge, or return False if constants that can be copied do not connect it."""
        blocks_at = defaultdict[int, list[int]](list)
        for block in sorted(edge):
            for constant in self._ends[block]:
                blocks_at[constant].append(block)
        if not blocks_at:
            return False
        # A centre that few edges share has few versions. A hub that is no root would have an item for each subtree.
        centres = [constant for constant, blocks in blocks_at.items() if len(blocks) == len(edge)]
        root = (min if centres else max)(centres or blocks_at, key=lambda constant: (uses[constant], constant))
        order, left, branches = [root], set(edge), {root: list[tuple[int, int]]()}
        for constant in order:
            for block in filter(left.__contains__, blocks_at[constant]):
                left.remove(block)
                child = next((other for other in self._ends[block] if other not in branches), -1)
                branches[constant].append((block, child))
                if child >= 0:
                    order.append(child)
                    branches[child] = []
        if left:
            return False
        unmatched: dict[int, int] = {}
        for constant in filter(branches.__getitem__, reversed(order)):
            items, forbidden = self._items[constant], 0
            for block, child in branches[constant]:
                below = (child, unmatched[child]) if child in unmatched else ()
                forbidden |= 1 << (item := items((block, below)))
                self._conditions[_Condition(block, constant, item, *below)] = None
            if constant != root:
                unmatched[constant] = items(forbidden)
                forbidden |= 1 << unmatched[constant]
            self._forbidden[constant][forbidden] = None
            self.edges_at[constant].append(edge)
        return True

    @property
    def conditions(self) -> list[_Condition]:
        return [one._replace(block=twin) for one in self._conditions for twin in self._twins[one.block]]

    def versions(self) -> dict[int, tuple[int, ...]]:
        """Return for each constant that has items its maximal sets of them, as bit masks."""
        versions = {}
        for constant, forbidden in self._forbidden.items():
            check_time()
            if (sets := _maximal_sets(tuple(forbidden), policy().versions)) is None:
                raise NeedsCasesError(self.edges_at[constant])
            versions[constant] = sets
        return versions


def _twins(edges: list[Edge], ends: list[set[int]]) -> dict[int, list[int]]:
    """Group the blocks at one constant that complete the same edges, each group under its first."""
    links = defaultdict[int, set[Edge]](set)
    for edge in edges:
        for block in edge:
            links[block].add(edge - {block})
    alike, groups = defaultdict[frozenset[Edge], list[int]](list), dict[int, list[int]]()
    for block, link in links.items():
        alike[frozenset(link)].append(block)
    for blocks in alike.values():
        uses, at = Counter(end for block in blocks for end in ends[block]), defaultdict[int, list[int]](list)
        for block in blocks:
            at[max(ends[block], key=lambda end: (uses[end], end), default=~block)].append(block)
        groups |= {twins[0]: twins for twins in at.values()}
    return groups


@lru_cache(1024)
def _maximal_sets(forbidden: tuple[int, ...], most: int) -> tuple[int, ...] | None:
    """Return the maximal sets with none of the forbidden in them, by Berge's algorithm, or None if too many."""
    sets = [(1 << max(forbidden).bit_length()) - 1]
    for edge in forbidden:
        allowed = [one for one in sets if one & edge != edge]
        smaller = (one & ~item for one in sets if one & edge == edge for item in _singletons(edge))
        sets = allowed + [one for one in smaller if all(one & ~other for other in allowed)]
        if len(sets) > most:
            return None
    return tuple(sets)


def _singletons(items: int) -> Iterator[int]:
    while items:
        yield items & -items
        items &= items - 1


class Unfolding:
    """The copies of some assertions. A copy of a constant has one version of each *leader* that it follows.

    A constant with several versions follows itself. Its copies are numbered in a mixed radix, with a digit for each
    leader.
    """

    def __init__(self, assertions: Assertions, rows: Ints, layout: Layout, following: Following) -> None:
        self._assertions, self._rows, self.layout, self._size = assertions, rows, layout, assertions.nobody + 1
        self._versions = layout.versions()
        self._radix = np.ones(self._size, np.int64)
        self._radix[list(self._versions)] = ints(map(len, self._versions.values()))
        scopes = self._followed(following)
        order = order_by(keys := pair(scopes[:, 0], scopes[:, 1], self._size))
        self._keys, (self._followers, self._leaders) = keys[order], scopes[order].T
        # The stride of a digit is the product of the radices before it.
        self._counts, self._strides = np.ones(self._size, np.int64), np.empty(len(scopes), np.int64)
        digits = np.arange(len(scopes)) - np.searchsorted(self._followers, self._followers)
        for digit in range(int(digits.max(initial=-1)) + 1):
            followers = self._followers[at := digits == digit]
            self._strides[at] = self._counts[followers]
            self._counts[followers] *= self._radix[self._leaders[at]]
        self._firsts = self._size + np.cumsum(self._counts - 1) - self._counts  # of the later copies, less one
        self.total = int(self._counts.sum())

    def anew(self, following: Following) -> "Unfolding":
        return Unfolding(self._assertions, self._rows, self.layout, following)

    def copies(self, block: Ints, staying: Mask) -> tuple[Copies, Mask]:
        """Return the copies of the assertions, given the block of each.

        Those of the `staying` assertions are made even where no version allows them, which the mask tells.
        """
        assertions, rows, counts = self._assertions, self._rows, self._counts
        has_items = mask_of(self._size, ints(self._versions)) | (counts > 1)
        is_touched = has_items.take(assertions.subject[rows]) | has_items.take(assertions.target[rows])
        plain, rows = rows[~is_touched], rows[is_touched]
        subject, target = assertions.subject[rows], assertions.target[rows]
        sizes = counts[subject] * np.where(subject == target, 1, counts[target])
        fixed, per_fact = policy().copied_facts
        if sizes.sum() > fixed + per_fact * len(self._rows):
            largest = np.isin(self._followers, (subject[sizes.argmax()], target[sizes.argmax()]))
            raise NeedsCasesError(self.layout.edges_at[int(max(self._leaders[largest], key=self._radix.__getitem__))])
        numbers = ranges(np.zeros(len(rows), np.int64), sizes)
        rows, subject, target = (np.repeat(column, sizes) for column in (rows, subject, target))
        of_target, of_subject = np.divmod(numbers, counts[subject])
        of_target = np.where(subject == target, of_subject, of_target)
        kept = self._agree(subject, of_subject, target, of_target)
        versions = self._digits(subject, of_subject, subject), self._digits(target, of_target, target)
        allowed = self._are_allowed(block[rows], subject, *versions)
        kept &= allowed | staying[rows]
        copies = Copies(
            np.append(plain, rows[kept]),
            np.append(assertions.subject[plain], self._numbered(subject, of_subject)[kept]),
            np.append(assertions.target[plain], self._numbered(target, of_target)[kept]),
            np.append(np.arange(self._size), np.repeat(np.arange(self._size), counts - 1)),
        )
        return copies, np.append(np.zeros(len(plain), bool), ~allowed[kept])

    def leader_between(self, one: int, other: int, constant: int) -> int:
        """Return a leader whose version differs between two copies of the constant."""
        leaders = self._leaders[self._followers == constant]
        constants = np.full(len(leaders), constant)
        numbers = (0 if copy == constant else copy - self._firsts[constant] for copy in (one, other))
        ones, others = (self._digits(constants, np.full(len(leaders), number), leaders) for number in numbers)
        return int(leaders[ones != others][0])

    def followers(self, leader: int) -> Mask:
        return mask_of(self._size, self._followers[self._leaders == leader])

    def _followed(self, following: Following) -> Ints:
        """Return the rows of a constant and a leader that it follows."""
        assertions, leaders = self._assertions, np.flatnonzero(self._radix > 1)
        scopes = new = np.column_stack((leaders, leaders))
        if not following.steps or not len(leaders):
            return scopes
        kind, ends = assertions.kind[self._rows], (assertions.subject, assertions.target)
        steps = [(self._rows[kind == one], forward) for one, forward in sorted(following.steps)]
        tails, heads = (concatenated(ends[side == forward][rows] for rows, forward in steps) for side in (0, 1))
        arcs = Partition(tails[~assertions.rigid[heads]], heads[~assertions.rigid[heads]], self._size)
        for _ in range(following.depth):
            new = difference(arcs.expand(new), scopes)
            more = np.concatenate((scopes, new))
            bits = np.bincount(more[:, 0], np.log2(self._radix[more[:, 1]]))
            new = new[bits[new[:, 0]] <= np.log2(policy().versions)]
            scopes = np.concatenate((scopes, new))
        return scopes

    def _numbered(self, constants: Ints, copies: Ints) -> Ints:
        return np.where(copies == 0, constants, self._firsts[constants] + copies)

    def _digits(self, constants: Ints, copies: Ints, leaders: Ints) -> Ints:
        """Return the version of each leader in a copy of each constant, or -1 if that does not follow it."""
        wanted = pair(constants, leaders, self._size)
        at = np.searchsorted(self._keys, wanted)
        digits = copies // np.append(self._strides, 1)[at] % self._radix[leaders]
        return np.where((np.append(self._keys, -1)[at] == wanted) | (self._radix[leaders] == 1), digits, -1)

    def _agree(self, subject: Ints, of_subject: Ints, target: Ints, of_target: Ints) -> Mask:
        """Tell which pairs of copies have the same version of each leader that both follow."""
        scopes = Partition(self._followers, self._leaders, self._size)
        at, leaders = scopes.expand(np.column_stack((np.arange(len(subject)), subject)), 1).T
        theirs = self._digits(target[at], of_target[at], leaders)
        return ~mask_of(
            len(subject), at[(theirs >= 0) & (theirs != self._digits(subject[at], of_subject[at], leaders))]
        )

    def _are_allowed(self, blocks: Ints, subject: Ints, of_subject: Ints, of_target: Ints) -> Mask:
        """Tell which assertions meet the conditions on their blocks, given the versions of their two ends."""
        conditions, has, starts = self.layout.conditions, list[bool](), list[int]()
        for one in conditions:
            for constant, asked in ((one.holder, one.item), (one.child, one.unmatched)):
                starts.append(len(has))
                has += (bool(version >> asked & 1) for version in self._versions.get(constant, (0,)))
        block, holder, _, child, _ = np.array(conditions, np.int64).reshape(-1, 5).T
        by_block = Partition(block, size=int(blocks.max(initial=0)) + 1)
        at, condition = by_block.expand(np.column_stack((np.arange(len(blocks)), blocks)), 1).T
        is_subject, table = holder[condition] == subject[at], np.array(has, bool)
        ours, theirs = (np.where(is_subject == side, of_subject[at], of_target[at]) for side in (True, False))
        first, second = ints(starts).reshape(-1, 2)[condition].T
        is_met = table[first + ours] | table[second + np.where(child[condition] < 0, 0, theirs)]
        return ~mask_of(len(blocks), at[~is_met])
