"""A join forest for a network: twins first, then elimination, then the given expression."""

import numpy as np

from omqa.data.arrays import Column
from omqa.data.network import Network
from omqa.memory import without_cycle_collection
from omqa.width.elimination import eliminate
from omqa.width.given import Assembler, Plan
from omqa.width.join_tree import JoinForest
from omqa.width.twins import contract_twins


@without_cycle_collection()
def decompose(network: Network, max_degree: int) -> JoinForest:
    """A component that is too wide for `max_degree` is left as unfinished trees."""
    graph, expression = network.graph, network.expression
    if not len(expression):
        return eliminate(contract_twins(graph), max_degree)[0]
    reverse = graph.reverse.tolist()
    plan = Plan(expression, reverse)
    ids = np.full(graph.size, len(plan.leaves.values))
    ids[expression.vertices] = plan.leaves.ids
    linked = Column(ids, [*(colours for _, colours in plan.leaves.values), frozenset()])
    forest, hanging = eliminate(contract_twins(graph, linked), max_degree)
    return forest if hanging is None else Assembler(plan, forest, hanging, reverse).forest()
