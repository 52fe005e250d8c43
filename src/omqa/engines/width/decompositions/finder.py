"""The search for a k-expression: twins are contracted, modules eliminated, and near-twins merged."""

from dataclasses import replace

import numpy as np

from omqa.data.arrays import Column, Mask
from omqa.data.graph import ColouredGraph
from omqa.data.network import Network
from omqa.engines.width.decompositions.density import near_twins
from omqa.engines.width.decompositions.elimination import eliminate, eliminate_around_pins
from omqa.engines.width.decompositions.given import Assembler, LinkSchedule, TooManyLabelsError
from omqa.engines.width.decompositions.join_tree import JoinForest
from omqa.engines.width.decompositions.merging import merge
from omqa.engines.width.decompositions.plain import PlainExpression
from omqa.engines.width.decompositions.twins import Modules, contract_twins, tied
from omqa.memory import without_cycle_collection
from omqa.policy import policy


def decompose(network: Network, max_degree: int, gather: bool = False) -> JoinForest | None:
    """Return a join forest, in which what is too wide for `max_degree` is left as trees with ties.

    Return None if the network has a k-expression, and the facts beside it are too wide. With `gather`, a tree that
    hangs on a single other one is always joined to it.
    """
    forest = by_elimination(network, max_degree)
    return forest and with_trees_merged(forest, network, max_degree, gather)


@without_cycle_collection()
def by_elimination(network: Network, max_degree: int) -> JoinForest | None:
    """Take the first step of `decompose`, which is the cheaper one, and is all that a sparse graph needs."""
    graph = network.graph
    if len(network.expression):
        return _given(network, max_degree)
    return eliminate(contract_twins(graph) if network.ranks is None else Modules.of(graph), max_degree, network.ranks)


@without_cycle_collection()
def with_trees_merged(forest: JoinForest, network: Network, max_degree: int, gather: bool) -> JoinForest:
    """Take the second step of `decompose`, which merges the near-twins among the trees that have ties."""
    if len(network.expression) or not len(forest.ties.colour):
        return forest
    seeds = _near_twins(forest, network.graph)
    return merge(forest, network.graph.reverse, seeds, max_degree) if gather or seeds.any() else forest


@without_cycle_collection()
def narrowest(graph: ColouredGraph) -> PlainExpression:
    """Return the narrowest of three k-expressions.

    Elimination suits narrow sparse graphs, adding the modules in a row suits wide ones, and merging suits dense ones.
    """
    modules = contract_twins(graph)
    candidates = [PlainExpression(eliminate(modules, policy().elimination_degree))]
    if candidates[0].width <= 2 + modules.twin_free:
        return candidates[0]
    apart = replace(modules.forest, ties=tied(modules, np.ones(len(modules.roots), bool)))
    if candidates[0].width > policy().narrow_width or len(modules.roots) <= policy().compared_modules:
        candidates.append(PlainExpression(apart))
    seeds = _near_twins(apart, graph) | (len(modules.roots) <= policy().compared_modules)
    if seeds.any() or not modules.twin_free:
        candidates.append(PlainExpression(merge(apart, graph.reverse, seeds, policy().near_twin_differences)))
    return min(candidates, key=lambda plain: plain.width)


def _near_twins(forest: JoinForest, graph: ColouredGraph) -> Mask:
    ties = forest.ties
    return near_twins(ColouredGraph.of_edges(forest.nodes, ties.left, ties.right, ties.colour, graph.reverse))


def _given(network: Network, max_degree: int) -> JoinForest | None:
    graph, expression = network.graph, network.expression
    reverse = graph.reverse.tolist()
    plan = LinkSchedule(expression, reverse)
    ids = np.full(graph.size, len(plan.leaves.values))
    ids[expression.vertices] = plan.leaves.ids
    linked = Column(ids, [*(colours for _, colours in plan.leaves.values), frozenset()])
    eliminated = eliminate_around_pins(contract_twins(graph, linked), max_degree)
    try:
        return eliminated and Assembler(plan, *eliminated, reverse, 4 * max_degree).forest()
    except TooManyLabelsError:
        return None
