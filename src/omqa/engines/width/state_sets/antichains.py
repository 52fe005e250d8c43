"""Antichains: families of bit sets that keep only the minimal ones, since a subset is as good as its supersets."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import chain, compress, groupby, repeat
from typing import TypeVar

from omqa.deadline import check_time
from omqa.engines.width.state_sets.automaton import Allowance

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


def image(mask: int, targets: list[int]) -> int:
    """Return the union of `targets[i]` over the bits `i` of the mask."""
    result = 0
    while mask:
        lowest = mask & -mask
        result |= targets[lowest.bit_length() - 1]
        mask ^= lowest
    return result


def transposed(targets: list[int], size: int) -> list[int]:
    """Return for each of `size` bits the bits whose targets hold it."""
    sources = [0] * size
    for source, mask in enumerate(targets):
        for target in bits(mask):
            sources[target] |= 1 << source
    return sources


class Family:
    """Bit sets, stored by column so that all of them are tested at once."""

    def __init__(self, members: Iterable[int] = ()) -> None:
        self._columns: list[int] = []
        self._rows = self._used = 0
        for member in members:
            self.add(member)

    def add(self, member: int) -> None:
        row = self._rows + 1
        self._columns += [0] * (member.bit_length() - len(self._columns))
        for bit in bits(member):
            self._columns[bit] |= row
        self._rows |= row
        self._used |= member

    def avoiding(self, mask: int) -> int:
        """Return the members that have none of these bits, as a bit set."""
        return self._rows ^ image(mask & self._used, self._columns)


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


def minimal(masks: Iterable[int]) -> Antichain:
    """Return the masks that have no other as a subset, in a canonical order."""
    ordered = sorted(sorted(set(masks)), key=int.bit_count)
    kept: list[int] = []
    smaller = Family()
    indexed = 0
    for _, level in groupby(ordered, key=int.bit_count):
        for mask in kept[indexed:]:
            smaller.add(mask)
        indexed = len(kept)
        for number, mask in enumerate(level):
            if not number % 1024:
                check_time()
            if not smaller.avoiding(~mask):
                kept.append(mask)
    return tuple(kept)
