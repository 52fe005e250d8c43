"""Reachability in the product of a graph and an automaton."""

from random import Random

import numpy as np
import pytest

from omqa.data.sparse import Sparse, view
from omqa.kernel.checks import KernelError
from omqa.kernel.codes import NONE
from omqa.kernel.product import ProductSearch


def column(values):
    return view(np.array(values, np.intc))


def search_of(vertices=2, arcs=((0, 0, 1),), excursions=(), shared=None, moves=(1, NONE), accepting=(0, 1)):
    """An arc is a source, a letter and a target. An excursion is a row, a state, an end and a state."""
    rows, before, ends, after = np.array(excursions, int).reshape(-1, 4).T
    tables = {
        "arcs": Sparse.of(vertices, *np.array(arcs, int).reshape(-1, 3).T).table(),
        "excursions": Sparse.of(vertices + 2, rows, before, np.arange(len(rows))).table(),
    }
    columns = {"shared": shared or [vertices] * vertices, "ends": ends, "end_states": after}
    columns |= {"moves": moves, "accepting": accepting}
    return ProductSearch(tables, {name: column(values) for name, values in columns.items()})


@pytest.mark.parametrize("seed", range(40))
def test_each_source_reaches_what_a_fixpoint_gives(seed):
    random, vertices, states, letters = Random(seed), 7, 3, 3
    pick = random.randrange
    arcs = [(pick(vertices), pick(letters), pick(vertices)) for _ in range(pick(25))]
    excursions = [(pick(vertices + 2), pick(states), pick(NONE, vertices), pick(states)) for _ in range(pick(6))]
    shared, moves = [vertices + pick(2) for _ in range(vertices)], [pick(NONE, states) for _ in range(states * letters)]
    accepting, wanted = [0, 1, pick(2)], [pick(4) > 0 for _ in range(vertices)]
    search = search_of(vertices, arcs, excursions, shared, moves, accepting)
    for source in range(vertices):
        reached = {(source, 0)}
        for _ in range(vertices * states):
            for vertex, state in list(reached):
                reached |= {(to, moves[state * letters + letter]) for at, letter, to in arcs if at == vertex}
                for row, before, end, after in excursions:
                    if row in (vertex, shared[vertex]) and before == state:
                        reached.add((vertex if end == NONE else end, after))
            reached = {(vertex, state) for vertex, state in reached if state != NONE}
        expected = {vertex for vertex, state in reached if accepting[state] and wanted[vertex]}
        assert search.run(column(range(vertices)), column(wanted), source, 1) == source + 1
        assert sorted(search.targets.items[: search.targets.size]) == sorted(expected)
        assert list(search.counts.items[: search.counts.size]) == [len(expected)]


@pytest.mark.parametrize(
    "call",
    [
        lambda: search_of(arcs=[(0, 1, 1)]),
        lambda: search_of(arcs=[(0, 0, 2)]),
        lambda: search_of(moves=[2, NONE]),
        lambda: search_of(moves=[1, NONE, NONE]),
        lambda: search_of(shared=[0, 4]),
        lambda: search_of(excursions=[(0, 0, 2, 1)]),
        lambda: search_of(excursions=[(0, 0, 1, 2)]),
        lambda: search_of().run(column([2]), column([1, 1]), 0, 9),
        lambda: search_of().run(column([0]), column([1]), 0, 9),
        lambda: search_of().run(column([0]), column([1, 1]), -1, 9),
    ],
)
def test_what_is_out_of_range_is_refused(call):
    with pytest.raises(KernelError):
        call()
