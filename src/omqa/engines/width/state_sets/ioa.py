"""Theorem 1: input output assignments as bit sets, and what a join does to the bits.

Invariant: a bit is set when some constant below the node has some literal, so ⊕ and ρ are unions, and fewer
bits are never worse. In the paper's terms the bit (i, A) says ∀r.B ∈ out(i) for an edge clause A ⊑ ∀r.B,
and the bit (i, ¬B) says B ∉ in(i). Only the bits that an edge still to come will read exist.

Labels that face one neighbour share their bits, and name each by the literal that it forbids of the neighbour.
"""

from typing import NamedTuple

from omqa.engines.width.decompositions.join_tree import Interface, Join, Relabelling
from omqa.engines.width.residual.residual import Colour
from omqa.engines.width.state_sets.states import Wiring


class Bit(NamedTuple):
    facing: bool
    owner: int  # the neighbour if facing, else the label
    literal: int


class Ioas:
    """The layout of the bits of an IOA."""

    def __init__(self, colours: list[Colour]) -> None:
        self.colours = colours
        self._positions: dict[Interface, dict[Bit, int]] = {}
        self._wirings: dict[Join, Wiring] = {}

    def positions(self, interface: Interface) -> dict[Bit, int]:
        if interface not in self._positions:
            needed = {
                _bit(interface, label, here, there)
                for label, (colours, _) in enumerate(interface)
                for colour in colours
                for here, there in self.colours[colour].conflicts
            }
            self._positions[interface] = {bit: position for position, bit in enumerate(sorted(needed))}
        return self._positions[interface]

    def literals(self, interface: Interface) -> list[int]:
        """Return the literal behind each bit of an interface with a single label."""
        return [bit.literal for bit in self.positions(interface)]

    def masks(self, leaf: Interface) -> dict[int, int]:
        return {literal: 1 << position for position, literal in enumerate(self.literals(leaf))}

    def width(self, leaf: Interface) -> int:
        return len(self.positions(leaf))

    def conflicts(
        self, left: Interface, left_label: int, right: Interface, right_label: int, colour: int
    ) -> list[tuple[int, int]]:
        """Return the pairs of bits that a link rules out."""
        lefts, rights = self.positions(left), self.positions(right)
        return [
            (lefts[_bit(left, left_label, here, there)], rights[_bit(right, right_label, there, here)])
            for here, there in self.colours[colour].conflicts
        ]

    def wiring(self, join: Join) -> Wiring:
        if join not in self._wirings:
            conflicts = [0] * len(self.positions(join.left))
            for left_label, right_label, colour in join.links:
                for one, other in self.conflicts(join.left, left_label, join.right, right_label, colour):
                    conflicts[one] |= 1 << other
            self._wirings[join] = Wiring(
                self._moves(join.left, join.left_to, join.result),
                self._moves(join.right, join.right_to, join.result),
                conflicts,
                len(self.positions(join.result)),
            )
        return self._wirings[join]

    def _moves(self, interface: Interface, relabelling: Relabelling, result: Interface) -> list[int]:
        before, after = self.positions(interface), self.positions(result)
        moves = [0] * len(before)
        for old, labels in enumerate(relabelling):
            for new in labels:
                for colour in result[new].colours:
                    for here, there in self.colours[colour].conflicts:
                        moves[before[_bit(interface, old, here, there)]] |= 1 << after[_bit(result, new, here, there)]
        return moves


def _bit(interface: Interface, label: int, here: int, there: int) -> Bit:
    """Return the bit that a member of the label sets by having `here`, which conflicts with `there` across an edge."""
    neighbour = interface[label].neighbour
    return Bit(False, label, here) if neighbour is None else Bit(True, neighbour, there)
