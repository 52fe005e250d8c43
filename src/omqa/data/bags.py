"""The bags of a tree decomposition, as arrays."""

from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Ints


class Bags(NamedTuple):
    """Bag `numbers[i]` holds `vertices[i]`, with the numbers in order. Bag `children[j]` is joined to `parents[j]`."""

    size: int
    numbers: Ints
    vertices: Ints
    children: Ints
    parents: Ints

    @property
    def width(self) -> int:
        return int(np.bincount(self.numbers).max(initial=1)) - 1
