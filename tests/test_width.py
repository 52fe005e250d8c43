"""Every join forest makes exactly the edges of its graph."""

import itertools

import generators as g
import numpy as np
from hypothesis import given

from omqa.data.arrays import ints
from omqa.data.graph import Graph
from omqa.data.network import Network
from omqa.width import twins
from omqa.width.finder import decompose

REVERSE = ints([0, 2, 1])  # colour 0 is symmetric; 1 and 2 are the two ways of a directed edge


def graph_of(size, edges):
    source, target, colour = ints(itertools.chain(*edges)).reshape(-1, 3).T
    return Graph.of_edges(size, source, target, colour, REVERSE)


def arcs_made(forest):
    assert forest.finished()[forest.roots()].all()
    members = [[{vertex} for _ in forest.leaves.values[i]] for vertex, i in enumerate(forest.leaves.ids)]
    arcs = []
    for number, left, right in zip(forest.joins.ids, forest.left, forest.right, strict=True):
        join = forest.joins.values[number]
        for i, j, colour in join.links:
            assert colour in join.left[i].colours and REVERSE[colour] in join.right[j].colours
            for u, v in itertools.product(members[left][i], members[right][j]):
                arcs += [(u, v, colour), (v, u, REVERSE[colour])]
        members.append([set() for _ in join.result])
        for child, to in ((left, join.left_to), (right, join.right_to)):
            for vertices, labels in zip(members[child], to, strict=True):
                for label in labels:
                    members[-1][label] |= vertices
    return sorted(arcs)


def check(size, edges):
    graph = graph_of(size, edges)
    forest = decompose(Network(graph), max_degree=size)
    assert arcs_made(forest) == sorted(zip(graph.source, graph.target, graph.colour, strict=True))
    return forest


def cograph(random, size):
    parts, edges = [[vertex] for vertex in random.sample(range(size), size)], []
    while len(parts) > 1:
        one, other = (parts.pop(random.randrange(len(parts))) for _ in range(2))
        colour = random.choice([None, None, 0, 0, 1])
        edges += [(u, v, colour) for u in one for v in other if colour is not None]
        parts.append(one + other)
    return edges


@given(g.randoms)
def test_random_graphs(random):
    size, density = random.randint(1, 14), random.random()
    check(
        size,
        [(u, v, random.randrange(3)) for u, v in itertools.combinations(range(size), 2) if random.random() < density],
    )


@given(g.randoms)
def test_a_cograph_has_width_two(random):
    size = random.randint(1, 40)
    assert check(size, cograph(random, size)).width() <= 2


@given(g.randoms)
def test_a_wrong_grouping_of_twins_is_never_used(random):
    size = random.randint(2, 6)
    graph = graph_of(size, cograph(random, size))
    group = np.unique([random.randrange(size) for _ in range(size)], return_inverse=True)[1]
    colour = dict(zip(zip(graph.source, graph.target, strict=True), graph.colour, strict=True))
    is_module = all(
        colour.get((u, w)) == colour.get((v, w))
        for u, v, w in itertools.permutations(range(size), 3)
        if group[u] == group[v] != group[w]
    )
    start = twins.Modules.of(graph)
    assert is_module or twins._contracted(start, group) is None


def test_a_path_has_width_three():
    assert check(500, [(i, i + 1, 1) for i in range(499)]).width() == 3


def test_a_component_that_is_too_wide_stays_unfinished():
    cycle, edge = [(i, (i + 1) % 5, 0) for i in range(5)], [(5, 6, 1)]
    forest = decompose(Network(graph_of(7, cycle + edge)), max_degree=1)
    assert forest.finished()[forest.trees()[:7]].tolist() == [False] * 5 + [True] * 2
