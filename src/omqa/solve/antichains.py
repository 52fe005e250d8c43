"""Families of bit sets in which a subset is as good as its supersets."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from omqa.deadline import check_time

Antichain = tuple[int, ...]


def bits(mask: int) -> Iterator[int]:
    """The positions of the bits that are set."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def image(mask: int, targets: list[int]) -> int:
    """The union of `targets[i]` over the bits `i` of the mask."""
    result = 0
    while mask:
        lowest = mask & -mask
        result |= targets[lowest.bit_length() - 1]
        mask ^= lowest
    return result


def transposed(targets: list[int], size: int) -> list[int]:
    """For each of `size` bits, the bits whose targets hold it."""
    sources = [0] * size
    for source, mask in enumerate(targets):
        for target in bits(mask):
            sources[target] |= 1 << source
    return sources


class Family:
    """Bit sets, stored by column so that all of them are tested at once."""

    def __init__(self, width: int, members: Iterable[int] = ()) -> None:
        self._columns = [0] * width
        self._rows = 0
        for member in members:
            self.add(member)

    def add(self, member: int) -> None:
        row = self._rows + 1
        for bit in bits(member):
            self._columns[bit] |= row
        self._rows |= row

    def avoids(self, mask: int) -> bool:
        """Does some member have none of these bits?"""
        return image(mask, self._columns) != self._rows


def minimal(masks: Iterable[int]) -> Antichain:
    """The masks that have no other as a subset, in a canonical order."""
    ordered = sorted(sorted(set(masks)), key=int.bit_count)
    used = 0
    for mask in ordered:
        used |= mask
    kept: list[int] = []
    smaller = Family(used.bit_length())
    indexed = 0
    for _, level in groupby(ordered, key=int.bit_count):
        for mask in kept[indexed:]:
            smaller.add(mask)
        indexed = len(kept)
        for number, mask in enumerate(level):
            if not number % 1024:
                check_time()
            if not indexed or not smaller.avoids(used & ~mask):
                kept.append(mask)
    return tuple(kept)
