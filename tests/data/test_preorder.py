import itertools
import random

import numpy as np
import pytest

from omqa.data.arrays import ints
from omqa.data.preorder import Preorder


def pairs_of(order):
    return set(zip(order.lower.tolist(), order.upper.tolist(), strict=True))


@pytest.mark.parametrize("seed", range(60))
def test_closure_and_reduction_are_those_of_the_definitions(seed):
    rng = random.Random(seed)
    size = rng.randint(1, 12)
    given = [(rng.randrange(size), rng.randrange(size)) for _ in range(rng.randint(0, 18))]
    expected = {*given, *((n, n) for n in range(size))}
    for b, a, c in itertools.product(range(size), repeat=3):
        if (a, b) in expected and (b, c) in expected:
            expected.add((a, c))
    order = Preorder(size, ints(a for a, _ in given), ints(b for _, b in given)).closed(np.ones(size, bool))
    assert pairs_of(order) == expected
    assert order.below(ints([0])).tolist() == sorted(a for a, b in expected if b == 0)

    last = size - 1
    same = [[b for b in range(size) if (a, b) in expected and (b, a) in expected] for a in range(size)]
    representatives = order.representatives(ints([last]))
    assert representatives.tolist() == [last if last in members else members[0] for members in same]
    strict = {(representatives[a], representatives[b]) for a, b in expected if (b, a) not in expected}
    direct = [(a, c) for a, c in strict if not any((a, b) in strict and (b, c) in strict for b in range(size))]
    assert sorted(zip(*order.reduction(representatives), strict=True)) == sorted(direct)


def test_a_part_is_numbered_anew():
    order = Preorder(4, ints([0, 0, 1]), ints([1, 3, 3])).among(np.array([True, False, True, True]))
    assert pairs_of(order) == {(0, 0), (1, 1), (2, 2), (0, 2)}


def test_nothing_is_related_in_an_empty_order():
    order = Preorder(0, ints([]), ints([]))
    assert [len(column) for column in order.reduction(order.representatives(ints([])))] == [0, 0]
