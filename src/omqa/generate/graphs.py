"""A graph as a database, with a gadget for each vertex: as a k-expression wherever it has cliquewidth 2."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from omqa.data.graph import ColouredGraph
from omqa.engines.width.decompositions.twins import contract_twins
from omqa.formats.problems.dimacs import ListedGraph
from omqa.k_expression import KExpression

Files = dict[str, str]  # texts by file name


def both_ways(expression: KExpression, role: str, one: int, other: int) -> KExpression:
    return expression.link(role, one, other).link(role, other, one)


def data(graph: ListedGraph, role: str, gadget: Callable[[int], KExpression]) -> Files:
    """Return the files of the graph, with a gadget in place of each vertex.

    An edge joins what the gadgets of its ends label 1, or at least the constants `v1`, `v2` and so on.
    """
    source, target = np.array(graph.edges, np.int64).reshape(-1, 2).T - 1
    modules = contract_twins(
        ColouredGraph.of_edges(graph.size, source, target, np.zeros_like(source), np.zeros(1, np.int64))
    )
    parts, forest = [gadget(vertex) for vertex in range(1, graph.size + 1)], modules.forest
    if modules.quotient.edges:
        facts = "".join(f"{role}(v{u}, v{v})\n{role}(v{v}, v{u})\n" for u, v in graph.edges)
        return {"data.kx": reduce(KExpression.union, parts).serialize(), "edges.omq": facts}
    for join, left, right in zip(forest.joins.ids.tolist(), forest.left.tolist(), forest.right.tolist(), strict=True):
        if forest.joins.values[join].links:
            parts.append(both_ways(parts[left].union(parts[right].relabel(1, 2)), role, 1, 2).relabel(2, 1))
        else:
            parts.append(parts[left].union(parts[right]))
    return {"data.kx": reduce(KExpression.union, (parts[root] for root in forest.roots().tolist())).serialize()}
