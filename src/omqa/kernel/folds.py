"""Memoised folds over a forest, for dynamic programming over a decomposition.

Each node has a value, which is the number of a state set or the like. A callback works out each distinct step once, and
all repetitions are look-ups, so the time spent in Python follows the number of distinct steps.

In a binary forest the leaves are numbered first, and then the joins, each after its children. Join `j` is the node
`leaves + j`, with the children `left[j]` and `right[j]`.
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
    """Mark each join that has a marked leaf below it, and unmark the others."""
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
    """Compute the value of each join from those of its children.

    `step` takes the kind of a join and the values of its children, and returns the join's new kind and its value.
    """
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
    """Compute the value of each `wanted` node from that of its parent. Nothing is computed below a value of 0.

    `step` takes the kind and the value of a join, and 1 for its left child or 0 for its right. It returns the value of
    that child. `memo` keeps its results from one call to the next.
    """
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
    """Fold a tree of any degree, in which each parent takes in its children one by one.

    Each row is a parent and a child. The rows of one parent are adjacent, and come before the row in which it is a
    child.

    `gather` takes a sum and a value, and adds up the values of each child's later siblings in `later`, from 0 and last
    first. `step` takes the values of the parent and the child, that sum, and the child's kind. It returns the child's
    new kind and the parent's new value.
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
