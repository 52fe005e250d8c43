"""Greedy agglomeration: unfinished trees are joined two at a time, always the two that the rest can tell apart least.

Invariant: the ties are exactly the edges that no join has made yet, and no two labels of a tree have the same ties.

Twins go first, then trees that hang on one other, then near-twins: cliques with edges missing or added collapse
here. Each label has a key, and a hash of the keys that it is tied to. When two labels become one their keys add
up, so no other hash changes, and a twin is one look-up away however long the chain of them.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from heapq import heapify, heappop, heappush
from itertools import chain, islice, pairwise

import numpy as np

from omqa.data.arrays import Column, Interner, Ints, Mask, factorize, ints, pair
from omqa.data.graph import ColouredGraph
from omqa.deadline import check_time
from omqa.engines.width.decompositions.join_tree import Interface, Join, JoinForest, Label, Ties

_TWIN, _PENDANT, _NEAR = range(3)  # costs; that of near-twins grows with the labels that tell them apart
_SAMPLE = 4  # the labels that are drawn from each source of possible partners
_FEW_TIES = 32  # a label with more ties is a hub, whose ties are not read at each join
_WORD = (1 << 64) - 1
_APART = -1  # the colour between twins that have no edge


def merge(forest: JoinForest, reverse: Ints, seeds: Mask, limit: int) -> JoinForest:
    """Return the forest with its trees merged.

    Near-twins are sought around the `seeds` among the nodes, and may differ in up to `limit` labels.
    """
    return _Merger(forest, reverse, limit).forest(set(np.flatnonzero(seeds).tolist()))


class _Merger:
    """The state of the merging. A tree is known by its root, and a label by a number that outlives its tree."""

    def __init__(self, forest: JoinForest, reverse: Ints, limit: int) -> None:
        self._forest, self._limit = forest, limit
        self._reverse: list[int] = reverse.tolist()
        ties = forest.ties
        span = int(max(ties.left_label.max(), ties.right_label.max())) + 1
        ends = pair(ties.left, ties.left_label, span), pair(ties.right, ties.right_label, span)
        labels, numbers = factorize(np.concatenate(ends))
        graph = ColouredGraph.of_edges(
            len(labels), numbers[: len(ends[0])], numbers[len(ends[0]) :], ties.colour, reverse
        )
        targets, colours = graph.target.tolist(), graph.colour.tolist()
        self._ties: list[dict[int, int]] = [
            dict(zip(targets[a:b], colours[a:b], strict=True)) for a, b in pairwise(graph.offsets.data)
        ]
        self._tree: list[int] = (labels // span).tolist()
        self._position: list[int] = (labels % span).tolist()
        self._labels: defaultdict[int, list[int]] = defaultdict(list)
        for label, tree in enumerate(self._tree):
            self._labels[tree].append(label)
        interfaces = forest.interfaces()
        self._interface = {tree: interfaces.values[interfaces.ids[tree]] for tree in self._labels}

        random = np.random.default_rng(0)
        keys, colour_keys = (random.integers(2**64, size=n, dtype=np.uint64) for n in (len(labels), len(reverse)))
        self._key: list[int] = keys.tolist()
        self._colour_key: list[int] = (colour_keys | 1).tolist()
        terms = keys[graph.target] * (colour_keys | 1)[graph.colour]
        self._hash: list[int] = np.add.reduceat(terms, graph.offsets[:-1]).tolist()
        self._by_signature: defaultdict[tuple[int, int], set[int]] = defaultdict(set)
        for tree in self._labels:
            self._register(tree)
        self._joins: Interner[Join] = Interner()
        self._made: list[int] = []

    def forest(self, seeds: set[int]) -> JoinForest:
        progress = True
        while progress:  # a tree that had no partner may have one once its neighbours have merged
            heap, before = [(self._obvious(tree)[0], -tree) for tree in self._labels], len(self._labels)
            heapify(heap)
            while heap:
                check_time()
                promised, tree = heappop(heap)
                tree = -tree
                if tree not in self._labels:
                    continue
                cost, partner = self._obvious(tree)
                if cost == _NEAR and promised >= _NEAR and tree in seeds:
                    cost, partner = self._nearest(tree)
                if partner is not None and cost <= (heap[0][0] if heap else cost):
                    joined = self._join(tree, partner)
                    seeds.update([joined] if tree in seeds or partner in seeds else ())
                    if joined in self._labels:
                        heappush(heap, (self._obvious(joined)[0], -joined))
                elif partner is not None or promised < _NEAR:
                    heappush(heap, (cost, -tree))
            progress = len(self._labels) < 0.9 * before
        rows = [
            (tree, self._position[label], self._tree[other], self._position[other], colour)
            for tree, labels in self._labels.items()
            for label in labels
            for other, colour in self._ties[label].items()
            if label < other
        ]
        joins, left, right = np.ascontiguousarray(ints(self._made).reshape(-1, 3).T)
        grown = self._forest.grown(Column(joins, self._joins.values), left, right)
        return replace(grown, ties=Ties(*ints(chain.from_iterable(rows)).reshape(-1, 5).T))

    def _signatures(self, label: int) -> Iterator[tuple[int, int]]:
        """Yield the signatures of a label.

        A twin by an edge of some colour has the same number with the reverse colour.
        """
        yield self._hash[label], _APART
        for colour in self._interface[self._tree[label]][self._position[label]].colours:
            yield self._hash[label] + self._key[label] * self._colour_key[self._reverse[colour]] & _WORD, colour

    def _register(self, tree: int) -> None:
        for label in self._labels[tree]:
            for signature in self._signatures(label):
                self._by_signature[signature].add(label)

    def _alike(self, tree: int) -> Iterator[int]:
        """Yield some trees that have a twin of one of the tree's labels."""
        for label in self._labels[tree]:
            for number, colour in self._signatures(label):
                twins = self._by_signature.get((number, colour if colour == _APART else self._reverse[colour]), ())
                yield from (self._tree[twin] for twin in islice(twins, _SAMPLE) if self._tree[twin] != tree)

    def _obvious(self, tree: int) -> tuple[int, int | None]:
        """Return the cost and the partner of a tree that has a twin or a single neighbour, and otherwise no partner."""
        labels = self._labels[tree]
        if len(labels) == 1:
            for other in self._alike(tree):
                if len(self._labels[other]) == 1:
                    return _TWIN, other
        if sum(len(self._ties[label]) for label in labels) <= _FEW_TIES:
            around = {self._tree[other] for label in labels for other in self._ties[label]}
            if len(around) == 1:
                return _PENDANT, around.pop()
        return _NEAR, None

    def _nearest(self, tree: int) -> tuple[int, int | None]:
        """Return the cost and the partner for the most similar of some trees, or no partner if all differ much."""
        ours = [self._ties[label] for label in self._labels[tree]]
        main = max(ours, key=len)
        near = [*islice(main, _SAMPLE), *islice(reversed(main), _SAMPLE)]
        near += [label for neighbour in near[::_SAMPLE] for label in islice(self._ties[neighbour], _SAMPLE)]
        near += islice(_telling_apart(ours, set()), 4 * _SAMPLE)
        costs = []
        for other in {*self._alike(tree), *(self._tree[label] for label in near)} - {tree}:
            theirs = [self._ties[label] for label in self._labels[other]]
            inside = {*self._labels[tree], *self._labels[other]}
            if abs(max(map(len, theirs)) - len(main)) <= self._limit + len(inside):
                costs.append((len(_telling_apart(ours + theirs, inside)), -other))
        differences, other = min(costs, default=(self._limit + 1, 0))
        return _NEAR + differences, -other if differences <= self._limit else None

    def _join(self, left: int, right: int) -> int:
        sides = self._labels.pop(left), self._labels.pop(right)
        for label in chain(*sides):
            for signature in self._signatures(label):
                self._by_signature[signature].discard(label)
                if not self._by_signature[signature]:
                    del self._by_signature[signature]
        links = [
            (self._position[one], self._position[other], self._untie(one, other))
            for one in sides[0]
            for other in sides[1]
            if other in self._ties[one]
        ]
        interfaces = self._interface.pop(left), self._interface.pop(right)
        kept, members = list[int](), list[list[Label]]()
        moves = [[tuple[int, ...]() for _ in interface] for interface in interfaces]
        for labels, interface, to in zip(sides, interfaces, moves, strict=True):
            for label in filter(self._ties.__getitem__, labels):
                position = self._place(label, kept)
                if position == len(members):
                    members.append([])
                members[position].append(interface[self._position[label]])
                to[self._position[label]] = (position,)
        result, node = self._labelled(kept, members), self._forest.nodes + len(self._made) // 3
        self._made += (
            self._joins(Join(*interfaces, result, tuple(links), tuple(moves[0]), tuple(moves[1]))),
            left,
            right,
        )
        for position, label in enumerate(kept):
            self._tree[label], self._position[label] = node, position
        if kept:
            self._labels[node], self._interface[node] = kept, result
            self._register(node)
        return node

    def _untie(self, one: int, other: int) -> int:
        for source, target in ((other, one), (one, other)):
            colour = self._ties[source].pop(target)
            self._hash[source] = self._hash[source] - self._key[target] * self._colour_key[colour] & _WORD
        return colour

    def _place(self, label: int, kept: list[int]) -> int:
        """Return the position of a label among those kept, which it joins unless one of them has the same ties."""
        ties = self._ties[label]
        for position, other in enumerate(kept):
            if self._hash[other] == self._hash[label] and self._ties[other] == ties:
                self._key[other] = self._key[other] + self._key[label] & _WORD
                for neighbour in ties:
                    del self._ties[neighbour][label]
                ties.clear()
                return position
        kept.append(label)
        return len(kept) - 1

    def _labelled(self, kept: list[int], members: list[list[Label]]) -> Interface:
        faced, result = Interner[int](), []
        for label, sources in zip(kept, members, strict=True):
            ties = self._ties[label]
            # Listing the colours of a hub at each join would be quadratic, and a colour to spare does no harm.
            colours = (
                frozenset(ties.values())
                if len(ties) <= _FEW_TIES
                else frozenset.intersection(*(s.colours for s in sources))
            )
            facing = any(source.neighbour is not None for source in sources)
            result.append(Label(colours, faced(next(iter(ties))) if facing else None))
        return tuple(result)


def _telling_apart(labels: list[dict[int, int]], inside: set[int]) -> set[int]:
    """Return the labels outside to which these have different ties. One with no tie to the outside does not count."""
    first, *others = [ties for ties in labels if len(ties) > len(inside) or not ties.keys() <= inside] or [{}]
    return {label for ties in others for label, _ in first.items() ^ ties.items()} - inside
