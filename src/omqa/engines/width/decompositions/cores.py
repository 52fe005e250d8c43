"""A join forest split into parts, which state sets sum up, and the core that is left.

Invariant: each vertex is a leaf of the core or lies below exactly one part, and every edge that leaves a part is
made by a join or a tie of the core.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Column, Ints, Mask, rows_by_value
from omqa.engines.width.decompositions.join_tree import JoinForest, Ties


class Core(NamedTuple):
    """The nodes and ties of a core, and the roots of the parts that hang on it. Each array is in order."""

    leaves: Ints
    joins: Ints
    parts: Ints  # nodes
    ties: Ties

    def in_batches(self, forest: JoinForest, batch: Ints) -> Iterator[tuple[int, "Core"]]:
        """Yield each batch with its share of the core.

        `batch` has a number for each vertex, the same within a component.
        """
        first = forest.first_vertices()
        nodes = self.leaves, self.joins + forest.vertices, self.parts, self.ties.left
        rows = [dict(rows_by_value(Column.of(batch[first[column]]))) for column in nodes]
        for number in sorted(rows[0].keys() | rows[2].keys()):
            leaves, joins, parts, ties = (by_batch.get(number, self.leaves[:0]) for by_batch in rows)
            yield number, Core(self.leaves[leaves], self.joins[joins], self.parts[parts], self.ties.take(ties))


def split(forest: JoinForest, summed_up: Mask, among: Mask) -> tuple[Core, Ints]:
    """Return the core of the components of the vertices `among`, and the part that each vertex is in, or -1.

    The parts are the highest joins that are `summed_up`.
    """
    nodes = np.arange(forest.nodes)
    summed_up = summed_up & (nodes >= forest.vertices)
    # A part has no other above it, so each node takes the highest one on its way to the root.
    above, highest = nodes.copy(), np.where(summed_up, nodes, -1)
    above[forest.left] = above[forest.right] = nodes[forest.vertices :]
    while True:
        highest = np.maximum(highest, highest[above])
        if np.array_equal(further := above[above], above):
            break
        above = further
    wanted = among[forest.first_vertices()]
    core, parts = np.flatnonzero(wanted & (highest < 0)), np.flatnonzero(wanted & (highest == nodes))
    leaves, joins = core[core < forest.vertices], core[core >= forest.vertices] - forest.vertices
    part_of = np.where(among, highest[: forest.vertices], -1)
    return Core(leaves, joins, parts, forest.ties.take(wanted[forest.ties.left])), part_of
