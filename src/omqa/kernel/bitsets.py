"""Bit sets of any length, as Python integers that are not negative, and families of them.

The loops take a set apart one machine word at a time, so that finding its bits makes no objects.
"""

from collections.abc import Iterable, Sequence

from omqa.deadline import check_time
from omqa.kernel.checks import require

WORD_BITS = 60
WORD = (1 << WORD_BITS) - 1
# The powers of two in a word differ modulo 67, so this table finds the position of a single bit.
POSITIONS = bytes({(1 << bit) % 67: bit for bit in range(WORD_BITS)}.get(remainder, 0) for remainder in range(67))
FEW = 24  # so many sets are compared in pairs


def image(mask: int, targets: Sequence[int]) -> int:
    """Return the union of `targets[i]` over the bits `i` of the mask."""
    result, start, size = 0, 0, len(targets)
    while mask:
        word = mask & WORD
        while word:
            lowest = word & -word
            position = start + POSITIONS[lowest % 67]
            if position >= size:
                require(False, "each bit has a target")
            result |= targets[position]
            word ^= lowest
        mask >>= WORD_BITS
        start += WORD_BITS
    return result


def images(masks: Iterable[int], targets: Sequence[int]) -> list[int]:
    """Return the image of each mask."""
    return [image(mask, targets) for mask in masks]


def spread(mask: int, columns: list[int], row: int) -> None:
    """Add the bits of `row` to `columns[i]`, for each bit `i` of the mask."""
    start, size = 0, len(columns)
    while mask:
        word = mask & WORD
        while word:
            lowest = word & -word
            position = start + POSITIONS[lowest % 67]
            if position >= size:
                require(False, "each bit has a column")
            columns[position] |= row
            word ^= lowest
        mask >>= WORD_BITS
        start += WORD_BITS


def transposed(targets: Sequence[int], size: int) -> tuple[int, ...]:
    """Return for each of `size` bits the bits whose targets hold it."""
    sources, row = [0] * size, 1
    for mask in targets:
        spread(mask, sources, row)
        row <<= 1
    return tuple(sources)


def disjoint_unions(
    one_masks: Sequence[int], ones: list[int], other_masks: Sequence[int], others: list[int]
) -> set[int]:
    """Return the unions of two sets, one from each list, whose masks share no bit."""
    if len(one_masks) != len(ones) or len(other_masks) != len(others):
        require(False, "each set has a mask")
    unions = set()
    for i in range(len(ones)):
        for j in range(len(others)):
            if not one_masks[i] & other_masks[j]:
                unions.add(ones[i] | others[j])
    return unions


class Family:
    """Bit sets, stored by column so that all of them are tested at once."""

    def __init__(self, members: Iterable[int] = ()) -> None:
        self.columns: list[int] = []
        self.rows = self.used = 0
        for member in members:
            self.add(member)

    def add(self, member: int) -> None:
        row = self.rows + 1
        self.columns += [0] * (member.bit_length() - len(self.columns))
        spread(member, self.columns, row)
        self.rows |= row
        self.used |= member

    def avoiding(self, mask: int) -> int:
        """Return the members that have none of these bits, as a bit set. The mask may be negative, a complement."""
        return self.rows ^ image(mask & self.used, self.columns)


def avoided(masks: Sequence[int], members: Sequence[int]) -> tuple[int, ...]:
    """Return the masks with which some member shares no bit."""
    if len(masks) > FEW and len(members) > FEW:
        family = Family(members)
        return tuple([mask for mask in masks if family.avoiding(mask)])
    return tuple([mask for mask in masks if any_avoids(members, mask)])


def any_avoids(members: Sequence[int], mask: int) -> bool:
    """Tell whether some member has none of these bits."""
    for member in members:  # noqa: SIM110, since a generator cannot be compiled here
        if not member & mask:
            return True
    return False


def minimal(masks: Iterable[int]) -> tuple[int, ...]:
    """Return the masks that have no other as a subset, in a canonical order."""
    ordered = sorted(set(masks))  # so a subset comes before its supersets
    kept: list[int] = []
    if len(ordered) <= FEW:
        for mask in ordered:
            if not any_avoids(kept, ~mask):
                kept.append(mask)
        return tuple(kept)
    # Sets of one size are no subsets of one another, so those that are kept are indexed only when the size grows.
    ordered.sort(key=int.bit_count)
    smaller, indexed, size = Family(), 0, 0
    for number in range(len(ordered)):
        mask = ordered[number]
        if not number % 1024:
            check_time()
        if mask.bit_count() > size:
            size = mask.bit_count()
            while indexed < len(kept):
                smaller.add(kept[indexed])
                indexed += 1
        if not smaller.avoiding(~mask):
            kept.append(mask)
    return tuple(sorted(kept))
