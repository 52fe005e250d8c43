"""Theorem 1: input output assignments as bit sets, and what a join does to the bits.

Invariant: a bit is set when some constant below the node has some literal, so ⊕ and ρ are unions, and fewer
bits are never worse. In the paper's terms the bit (i, A) says ∀r.B ∈ out(i) for an edge clause A ⊑ ∀r.B,
and the bit (i, ¬B) says B ∉ in(i). Only the bits that an edge still to come will read exist.

Labels that face one neighbour share their bits, and name each by the literal that it forbids of the neighbour.
"""

from functools import cache
from typing import NamedTuple

from omqa.deadline import check_time
from omqa.engines.width.decompositions.join_tree import Interface, Join, Label, Relabelling
from omqa.engines.width.residual.residual import Colour
from omqa.engines.width.state_sets.states import Wiring


class _Bits(NamedTuple):
    """The bits of one interface."""

    literals: list[int]  # by position
    positions: list[dict[int, int]]  # by label, and then by the literal that the bit is named by


class Ioas:
    """The layout of the bits of an IOA."""

    def __init__(self, colours: list[Colour]) -> None:
        self.colours = colours
        self._bits, self._named_by = cache(self._bits_of), cache(self._literals_naming)
        self._wirings, self._moves, self._pairs = cache(self._wire), cache(self._moves_of), cache(self._moved_literals)

    def literals(self, interface: Interface) -> list[int]:
        """Return the literal behind each bit of an interface with a single label."""
        return self._bits(interface).literals

    def masks(self, leaf: Interface) -> dict[int, int]:
        return {literal: 1 << position for position, literal in enumerate(self.literals(leaf))}

    def width(self, leaf: Interface) -> int:
        return len(self._bits(leaf).literals)

    def conflicts(
        self, left: Interface, left_label: int, right: Interface, right_label: int, colour: int
    ) -> list[tuple[int, int]]:
        """Return the pairs of bits that a link rules out."""
        lefts, rights = self._bits(left).positions[left_label], self._bits(right).positions[right_label]
        left_faces, right_faces = left[left_label].neighbour is not None, right[right_label].neighbour is not None
        return [
            (lefts[there if left_faces else here], rights[here if right_faces else there])
            for here, there in self.colours[colour].conflicts
        ]

    def wiring(self, join: Join) -> Wiring:
        return self._wirings(join)

    def _wire(self, join: Join) -> Wiring:
        check_time()
        left_to = self._moves(join.left, join.left_to, join.result)
        conflicts = [0] * len(left_to)
        for left_label, right_label, colour in join.links:
            for one, other in self.conflicts(join.left, left_label, join.right, right_label, colour):
                conflicts[one] |= 1 << other
        right_to = self._moves(join.right, join.right_to, join.result)
        return Wiring(left_to, right_to, tuple(conflicts), self.width(join.result))

    def _bits_of(self, interface: Interface) -> _Bits:
        owners = [
            (False, i) if label.neighbour is None else (True, label.neighbour) for i, label in enumerate(interface)
        ]
        needed = {(owner, n) for owner, label in zip(owners, interface, strict=True) for n in self._named_by(label)}
        by_owner: dict[tuple[bool, int], dict[int, int]] = {owner: {} for owner in owners}
        literals: list[int] = []
        for owner, literal in sorted(needed):
            by_owner[owner][literal] = len(literals)
            literals.append(literal)
        return _Bits(literals, [by_owner[owner] for owner in owners])

    def _literals_naming(self, label: Label) -> set[int]:
        """Return the literals by which the bits of a label are named: its members', or those of the one it faces."""
        end = 0 if label.neighbour is None else 1
        return {conflict[end] for colour in label.colours for conflict in self.colours[colour].conflicts}

    def _moves_of(self, interface: Interface, relabelling: Relabelling, result: Interface) -> tuple[int, ...]:
        before, after = self._bits(interface), self._bits(result).positions
        moves = [0] * len(before.literals)
        for old, labels in enumerate(relabelling):
            sources, faced = before.positions[old], interface[old].neighbour is not None
            for new in labels:
                for source, target in self._pairs(faced, result[new]):
                    moves[sources[source]] |= 1 << after[new][target]
        return tuple(moves)

    def _moved_literals(self, faced: bool, label: Label) -> set[tuple[int, int]]:
        """Return the names of each bit before and after its members get this label. `faced` tells of their old one."""
        faces = label.neighbour is not None
        conflicts = (conflict for colour in label.colours for conflict in self.colours[colour].conflicts)
        return {(there if faced else here, there if faces else here) for here, there in conflicts}
