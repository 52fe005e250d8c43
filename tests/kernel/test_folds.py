"""The memoised folds, against plain loops that work out every step."""

from random import Random

import numpy as np
import pytest

from kernel.tables import ints

LEAVES = 60

pytestmark = pytest.mark.parametrize("seed", range(3))


def forest(random):
    """Return the left and the right child of each join. Two trees are left."""
    roots, joins = list(range(LEAVES)), []
    while len(roots) > 2:
        joins.append([roots.pop(random.randrange(len(roots))) for _ in range(2)])
        roots.append(LEAVES + len(joins) - 1)
    return [ints(side) for side in zip(*joins, strict=True)]


def only_once(step):
    keys = set()

    def guarded(key):
        assert key not in keys
        keys.add(key)
        return step(key)

    return guarded


def test_the_ancestors_of_marked_leaves_are_marked(kernel, seed):
    left, right = forest(Random(seed))
    parents = {child: LEAVES + join for side in (left, right) for join, child in enumerate(side)}
    marked, expected = np.zeros(LEAVES + len(left), np.uint8), set()
    for node in (3, 40):
        marked[node] = True
        while node is not None:
            expected.add(node)
            node = parents.get(node)
    kernel.folds.mark_above(left, right, marked.data)
    assert set(np.flatnonzero(marked)) == expected


def test_upward(kernel, seed):
    def step(key):
        kind, first, second = key
        return kind + 10 * first, (kind + first + 2 * second) % 3

    random = Random(seed)
    left, right = forest(random)
    kinds, values = random.choices(range(2), k=len(left)), random.choices(range(3), k=LEAVES + len(left))
    columns = ints(kinds), ints(values)
    kernel.folds.upward(left, right, *columns, only_once(step))
    for join in range(len(left)):
        kinds[join], values[LEAVES + join] = step((kinds[join], values[left[join]], values[right[join]]))
    assert list(map(list, columns)) == [kinds, values]


def test_downward_stops_at_zero_and_at_unwanted_nodes(kernel, seed):
    def step(key):
        kind, value, to_left = key
        return (kind + 3 * value + to_left) % 7

    random = Random(seed)
    left, right = forest(random)
    kinds, values = random.choices(range(2), k=len(left)), [0] * (LEAVES + len(left) - 1) + [1]
    wanted = np.array([random.random() < 0.9 for _ in values], np.uint8)
    memo, guarded, results = {}, only_once(step), [ints(values), ints(values)]
    for result in results:
        kernel.folds.downward(left, right, ints(kinds), result, wanted.data, memo, guarded)
    for join in reversed(range(len(left))):
        for to_left, child in enumerate((right[join], left[join])):
            if values[LEAVES + join] and wanted[child]:
                values[child] = step((kinds[join], values[LEAVES + join], to_left))
    assert list(map(list, results)) == [values, values] and memo


def test_absorb(kernel, seed):
    def step(key):
        parent, child, later, kind = key
        return kind + 10 * later, (parent + 2 * child + later) % 3

    random, size = Random(seed), 80
    rows = sorted(((random.randrange(child), child) for child in range(1, size)), reverse=True)
    kinds, values = random.choices(range(2), k=len(rows)), random.choices(range(3), k=size)
    columns, (parents, children) = (ints(kinds), ints(values)), map(ints, zip(*rows, strict=True))
    kernel.folds.absorb(parents, children, *columns, ints([0] * len(rows)), only_once(sum), only_once(step))
    for row, (parent, child) in enumerate(rows):
        later = sum(values[sibling] for other, sibling in rows[row + 1 :] if other == parent)
        kinds[row], values[parent] = step((values[parent], values[child], later, kinds[row]))
    assert list(map(list, columns)) == [kinds, values]
