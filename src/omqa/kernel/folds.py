"""Passes over a forest with a number at each node. Python works out each distinct step, and the rest are look-ups.

Joins come after the leaves, children first. `seen` has the result of each step that was worked out.
"""

from collections.abc import Callable

from omqa.kernel.checks import require, require_same_length, require_within

Key = tuple[int, ...]


def check_forest(left: memoryview, right: memoryview, nodes: int) -> None:
    """Check that each join has two children among the nodes."""
    require_same_length(left, right)
    require(len(left) <= nodes, "the joins are among the nodes")
    require_within(left, 0, nodes, "nodes")
    require_within(right, 0, nodes, "nodes")


def mark_above(left: memoryview, right: memoryview, marked: memoryview) -> None:
    check_forest(left, right, len(marked))
    leaves = len(marked) - len(left)
    for join in range(len(left)):
        marked[leaves + join] = marked[left[join]] | marked[right[join]]


def upward(
    left: memoryview,
    right: memoryview,
    kinds: memoryview,
    values: memoryview,
    step: Callable[[Key], tuple[int, int]],
) -> None:
    """A step takes the kind of a join and the values of its children. It gives the join's new kind, and its value."""
    check_forest(left, right, len(values))
    require_same_length(left, kinds)
    leaves = len(values) - len(left)
    memo: dict[Key, tuple[int, int]] = {}
    for join in range(len(left)):
        key = kinds[join], values[left[join]], values[right[join]]
        result = memo.get(key)
        if result is None:
            result = memo[key] = step(key)
        kinds[join], values[leaves + join] = result


def downward(
    left: memoryview,
    right: memoryview,
    kinds: memoryview,
    values: memoryview,
    wanted: memoryview,
    memo: dict[Key, int],
    step: Callable[[Key], int],
) -> None:
    """A step takes the kind and the value of a join, and 1 for the left. It gives a child's value; 0 stops."""
    check_forest(left, right, len(values))
    require_same_length(left, kinds)
    require_same_length(values, wanted)
    leaves = len(values) - len(left)
    for join in range(len(left) - 1, -1, -1):
        for to_left in range(1, -1, -1):
            child = left[join] if to_left else right[join]
            if values[leaves + join] and wanted[child]:
                key = kinds[join], values[leaves + join], to_left
                result = memo.get(key)
                if result is None:
                    result = memo[key] = step(key)
                values[child] = result


def absorb(
    parents: memoryview,
    children: memoryview,
    kinds: memoryview,
    values: memoryview,
    later: memoryview,
    gather: Callable[[Key], int],
    step: Callable[[Key], tuple[int, int]],
) -> None:
    """In a tree of any degree, each parent takes in its children one by one. They are in order of their parents.

    `gather` sums up the values of the later siblings, from 0 and last first. A step takes the values of the parent and
    the child, that sum and the child's kind. It gives the child's new kind, and the parent's new value.
    """
    require_same_length(parents, children)
    require(min(len(kinds), len(later)) >= len(children), "each child has a kind and a sum")
    require_within(parents, 0, len(values), "nodes")
    require_within(children, 0, len(values), "nodes")
    sums: dict[Key, int] = {}
    memo: dict[Key, tuple[int, int]] = {}
    end = 0
    for row in range(len(children)):
        if row == end:
            while end < len(children) and parents[end] == parents[row]:
                end += 1
            for sibling in range(end - 1, row, -1):
                both = later[sibling], values[children[sibling]]
                total = sums.get(both)
                if total is None:
                    total = sums[both] = gather(both)
                later[sibling - 1] = total
        key = values[parents[row]], values[children[row]], later[row], kinds[row]
        result = memo.get(key)
        if result is None:
            result = memo[key] = step(key)
        kinds[row], values[parents[row]] = result
