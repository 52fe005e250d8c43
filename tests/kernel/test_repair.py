"""Local search on small constraint problems, against all their solutions."""

import itertools
from random import Random

import numpy as np
import pytest

from omqa.kernel.checks import KernelError
from omqa.kernel.repair import Repair


def ints(values):
    return np.array(values, np.intc).data


def search(sizes, barred):
    """`barred` has the conflicting pairs of values for each edge."""
    arcs = barred | {(v, u): {(j, i) for i, j in pairs} for (u, v), pairs in barred.items()}
    table, conflicts = [], []
    for u, v in sorted(arcs):
        table.append(len(conflicts))
        conflicts += [sum(1 << j for i, j in arcs[u, v] if i == value) for value in range(sizes[u])]
    first = [sum(u < vertex for u, _ in arcs) for vertex in range(len(sizes) + 1)]
    return Repair(*map(ints, (sizes, first, [v for _, v in sorted(arcs)], table, conflicts)))


def test_it_sees_only_solutions_and_nearly_all_their_values():
    possible = seen = unsolvable = 0
    for seed in range(100):
        random = Random(seed)
        sizes = [random.randint(1, 4) for _ in range(6)]
        barred = {
            (u, v): {pair for pair in itertools.product(range(sizes[u]), range(sizes[v])) if random.random() < 0.3}
            for u, v in random.sample(list(itertools.combinations(range(6), 2)), 8)
        }
        solutions = {
            values
            for values in itertools.product(*map(range, sizes))
            if not any((values[u], values[v]) in pairs for (u, v), pairs in barred.items())
        }
        repair, unsolvable = search(sizes, barred), unsolvable + (not solutions)
        assert repair.solve(2000) == bool(solutions)
        for vertex, value in itertools.product(range(6), range(4)) if solutions else ():
            repair.vary(ints([vertex]), ints([1 << value]), 200, 200)
            is_possible = any(values[vertex] == value for values in solutions)
            assert tuple(repair.values) in solutions
            is_seen = repair.seen[vertex] >> value & 1
            assert is_seen <= is_possible
            possible, seen = possible + is_possible, seen + is_seen
    assert unsolvable > 10
    assert seen > 0.95 * possible


@pytest.mark.parametrize(
    "arguments",
    [
        ([0, 1], [0, 1, 2], [1, 0], [0, 0], [0]),
        ([31, 1], [0, 1, 2], [1, 0], [0, 0], [0] * 31),
        ([1, 1], [0, 2], [1, 0], [0, 0], [0]),
        ([1, 1], [0, 1, 2], [2, 0], [0, 0], [0]),
        ([1, 2], [0, 1, 2], [1, 0], [0, 0], [0]),
    ],
)
def test_what_is_out_of_range_is_refused(arguments):
    with pytest.raises(KernelError):
        Repair(*map(ints, arguments))
