"""A coloured graph of which some edges are listed, and the others made by a k-expression."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from omqa.data.arrays import Ints, factorize
from omqa.data.expression import NO_EXPRESSION, Expression
from omqa.data.graph import ColouredGraph, components


@dataclass(frozen=True)
class Network:
    """Each vertex of the expression has an edge from it, and each of its links makes an edge."""

    graph: ColouredGraph
    expression: Expression = NO_EXPRESSION
    ranks: Ints | None = None  # an elimination order, from a tree decomposition that was given

    @property
    def size(self) -> int:
        return self.graph.size

    @cached_property
    def components(self) -> Ints:
        """The connected component of each vertex, numbered from 0."""
        if not len(self.expression):
            return self.graph.components
        groups = self.expression.groups
        leaves = len(groups.vertices)
        # A group holds its members together only if it, or a group that contains it, is linked.
        linked = np.zeros(leaves + len(groups.left), bool)
        linked[groups.source] = linked[groups.target] = True
        flags, lefts, rights = linked.data, groups.left.data, groups.right.data
        for join in reversed(range(len(lefts))):
            if flags[leaves + join]:
                flags[lefts[join]] = flags[rights[join]] = True
        joins = np.flatnonzero(linked[leaves:])
        vertex = np.concatenate((groups.vertices, self.size + np.arange(len(lefts))))
        source = vertex[np.concatenate((groups.source, groups.left[joins], groups.right[joins]))]
        target = vertex[np.concatenate((groups.target, leaves + joins, leaves + joins))]
        ends = np.concatenate((self.graph.source, source)), np.concatenate((self.graph.target, target))
        return factorize(components(self.size + len(lefts), *ends)[: self.size])[1]

    def part(self, vertices: Ints) -> "Network":
        """On these vertices, which are in order and make up whole components, numbered anew from 0."""
        expression = self.expression
        if len(expression):
            numbers = np.full(self.size, -1)
            numbers[vertices] = np.arange(len(vertices))
            kept = expression.groups.count(expression.groups.source, numbers >= 0) > 0
            expression = expression.restricted(numbers, np.where(kept, expression.colours, -1))
        return Network(self.graph.induced(vertices), expression, None if self.ranks is None else self.ranks[vertices])
