"""Theorem 6: diagrams of a bag, as bit sets.

Invariant: the bit (p, A) says that the constant at position p of the bag has the literal A. A state is a diagram
left partial: it has only what a model of the forgotten constants needs of the bag, and what the bag's own vertex
holds against them. So fewer bits are never worse, and two states agree unless one denies a bit of the other.

The 2-type of a pair is the type of its edge object, and the 0-type is that of the hub: both are vertices.
"""

from collections import defaultdict
from functools import cache

from omqa.engines.width.decompositions.orders import FILL
from omqa.engines.width.decompositions.tree_decomposition import Bag, Child
from omqa.engines.width.residual.residual import Colour
from omqa.engines.width.state_sets.states import Wiring


class Diagrams:
    """The layout of the bits of a diagram."""

    def __init__(self, colours: list[Colour]) -> None:
        self._colours = colours
        atoms = sorted({abs(here) for colour in colours for here, _ in colour.conflicts})
        self._offsets = {atom * sign: 2 * i + (sign < 0) for i, atom in enumerate(atoms) for sign in (1, -1)}
        self._stride = len(self._offsets)
        self._wirings = cache(self._wire)

    def masks(self, leaf: Bag) -> dict[int, int]:
        masks: defaultdict[int, int] = defaultdict(int)
        for colour in leaf.earlier:
            for here, _ in self._colours[colour].conflicts:
                masks[here] |= 1 << self._offsets[here]
        for position, colour in enumerate(leaf.later, 1):
            for here, there in self._colours[colour].conflicts if colour != FILL else ():
                masks[here] |= 1 << (position * self._stride + self._offsets[-there])
        return dict(sorted(masks.items()))

    def width(self, leaf: Bag) -> int:
        return (1 + len(leaf.later)) * self._stride

    def wiring(self, join: Child) -> Wiring:
        return self._wirings(join)

    def _wire(self, join: Child) -> Wiring:
        stride, width = self._stride, join.size * self._stride
        left_to = [0 if join.last and bit < stride else 1 << bit for bit in range(width)]
        targets = [position * stride + offset for position in join.positions for offset in range(stride)]
        conflicts = [0] * width
        for bit, target in enumerate(targets, stride):
            conflicts[target ^ 1] = 1 << bit
        return Wiring(tuple(left_to), (0,) * stride + tuple(left_to[bit] for bit in targets), tuple(conflicts), width)
