"""Antichains: families of bit sets that keep only the minimal ones, since a subset is as good as its supersets."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import chain, compress, repeat
from typing import TypeVar

from omqa.deadline import check_time
from omqa.engines.width.state_sets.automaton import Allowance
from omqa.kernel.bitsets import Family, disjoint_unions, minimal

Antichain = tuple[int, ...]
T = TypeVar("T", bound=Hashable)
U = TypeVar("U", bound=Hashable)

_FEW_PAIRS = 400  # so many are tested one by one
_ROWS_PER_PAIR = 30  # skipping this many rows costs about as much as making one pair
_DIGITS = bytes.maketrans(b"01", b"\0\1")


def bits(mask: int) -> Iterator[int]:
    """Yield the positions of the bits that are set."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def minimal_unions(
    one_masks: Sequence[int], ones: list[int], other_masks: Sequence[int], others: list[int], allowance: Allowance
) -> Antichain:
    """Return the minimal unions of two sets, one from each list, whose masks share no bit."""
    if len(ones) * len(others) <= _FEW_PAIRS:
        return minimal(disjoint_unions(one_masks, ones, other_masks, others))
    sides = [*zip(one_masks, ones, strict=True)], [*zip(other_masks, others, strict=True)]
    return minimal({one | other for one, other in disjoint_pairs(*sides, allowance)})


def disjoint_pairs(
    ones: Sequence[tuple[int, T]], others: Sequence[tuple[int, U]], allowance: Allowance, weight: int = 1
) -> Iterator[tuple[T, U]]:
    """Yield the pairs of values whose masks share no bit. Many masks may have one value. Each pair costs `weight`."""
    if len(ones) * len(others) <= _FEW_PAIRS:
        yield from {(one, other) for mask, one in ones for more, other in others if not mask & more}
        return
    if len(ones) > len(others):
        yield from ((one, other) for other, one in disjoint_pairs(others, ones, allowance, weight))
        return
    allowance.check(len(ones) + len(others))
    family, values = Family(mask for mask, _ in others), [other for _, other in others]
    met: defaultdict[T, int] = defaultdict(int)
    for mask, one in ones:
        check_time()
        met[one] |= family.avoiding(mask)
    pairs, cost = [], len(met) * len(others) // _ROWS_PER_PAIR
    for one, rows in met.items():
        check_time()
        partners = set(compress(values, bin(rows)[:1:-1].encode().translate(_DIGITS)))
        pairs.append(zip(repeat(one), partners))
        cost += weight * len(partners)
        allowance.check(cost)
    allowance.spend(cost)
    yield from chain.from_iterable(pairs)
