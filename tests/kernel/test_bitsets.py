"""Bit sets and their families, against sets of positions."""

from random import Random

import pytest

from omqa.kernel import bitsets
from omqa.kernel.checks import KernelError


def positions(mask):
    return {bit for bit in range(mask.bit_length()) if mask >> bit & 1}


def masks(random, number, width):
    return [sum({1 << random.randrange(width) for _ in range(random.randint(1, 6))}) for _ in range(number)]


@pytest.mark.parametrize("width", [1, 7, 30, 60, 61, 64, 200])
@pytest.mark.parametrize("number", [0, 3, 60])
def test_operations(width, number):
    random = Random(width + number)
    ones, others, targets = masks(random, number, width), masks(random, number, width), masks(random, width, 130)
    assert [positions(image) for image in bitsets.images(ones, targets)] == [
        {bit for source in positions(one) for bit in positions(targets[source])} for one in ones
    ]
    assert list(map(positions, bitsets.transposed(targets, 130))) == [
        {source for source, mask in enumerate(targets) if bit in positions(mask)} for bit in range(130)
    ]
    assert list(bitsets.minimal(ones)) == sorted(
        {a for a in ones if not any(positions(b) < positions(a) for b in ones)}
    )
    assert list(bitsets.avoided(ones, others)) == [a for a in ones if any(not a & b for b in others)]
    assert bitsets.disjoint_unions(ones, others, others, ones) == {
        others[i] | ones[j] for i in range(number) for j in range(number) if not ones[i] & others[j]
    }


@pytest.mark.parametrize(
    "call",
    [
        lambda: bitsets.image(1 << 70, [1] * 70),
        lambda: bitsets.image(-1, [1] * 70),
        lambda: bitsets.transposed([4], 2),
        lambda: bitsets.disjoint_unions([], [1], [1], [1]),
    ],
)
def test_what_is_out_of_range_is_refused(call):
    with pytest.raises(KernelError):
        call()
