"""Every join forest, and every k-expression made from one, makes exactly the edges of its graph."""

import itertools
from random import Random

import generators as g
import numpy as np
import pytest
from hypothesis import given

from omqa.data.arrays import ints
from omqa.data.expression import INTRODUCE, LINK, UNION
from omqa.data.graph import ColouredGraph
from omqa.data.network import Network
from omqa.engines.width.decompositions import density, twins
from omqa.engines.width.decompositions.bags import bags_of
from omqa.engines.width.decompositions.finder import decompose, narrowest
from omqa.engines.width.decompositions.merging import merge
from omqa.engines.width.decompositions.plain import PlainExpression

REVERSE = ints([0, 2, 1])  # colour 0 is symmetric; 1 and 2 are the two ways of a directed edge


def graph_of(size, edges):
    source, target, colour = ints(itertools.chain(*edges)).reshape(-1, 3).T
    return ColouredGraph.of_edges(size, source, target, colour, REVERSE)


def arcs_made(forest):
    members = [[{vertex} for _ in forest.leaves.values[i]] for vertex, i in enumerate(forest.leaves.ids)]
    edges = []
    for number, left, right in zip(forest.joins.ids, forest.left, forest.right, strict=True):
        join = forest.joins.values[number]
        for i, j, colour in join.links:
            assert colour in join.left[i].colours and REVERSE[colour] in join.right[j].colours
            edges += itertools.product(members[left][i], members[right][j], [colour])
        members.append([set() for _ in join.result])
        for child, to in ((left, join.left_to), (right, join.right_to)):
            for vertices, labels in zip(members[child], to, strict=True):
                for label in labels:
                    members[-1][label] |= vertices
    for left, i, right, j, colour in zip(*forest.ties, strict=True):
        edges += itertools.product(members[left][i], members[right][j], [colour])
    return both_ways(edges)


def arcs_of(expression):
    stack, edges = [], []
    for kind, i, j, value in zip(expression.kind, expression.first, expression.second, expression.value, strict=True):
        if kind == INTRODUCE:
            stack.append({value: i})
        elif kind == UNION:
            stack.append(stack.pop() | stack.pop())
        elif kind == LINK:
            assert i != j
            edges += [(u, v, value) for u in stack[-1] for v in stack[-1] if (stack[-1][u], stack[-1][v]) == (i, j)]
        else:
            stack[-1] = {vertex: j if label == i else label for vertex, label in stack[-1].items()}
    assert len(stack) == 1
    return both_ways(edges)


def both_ways(edges):
    return sorted([*edges, *((v, u, REVERSE[colour]) for u, v, colour in edges)])


def check(size, edges):
    """The width found, after checking that way and those that the planner takes."""
    graph, arcs = graph_of(size, edges), both_ways(edges)
    forests = [decompose(Network(graph), degree, gather) for degree, gather in ((size, False), (2, False), (3, True))]
    forests.append(
        merge(forests[1], REVERSE, np.ones(forests[1].nodes, bool), 3) if len(forests[1].ties[0]) else forests[1]
    )
    for forest in forests:
        assert arcs_made(forest) == arcs
    for plain in [*map(PlainExpression, forests), narrowest(graph)]:
        expression = plain.expression()
        assert (arcs_of(expression), sorted(expression.vertices)) == (arcs, list(range(size)))
        assert expression.width <= plain.width
    return plain.width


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
    assert check(size, cograph(random, size)) <= 2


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


def shuffled(size, edges):
    names = Random(0).sample(range(size), size)
    return graph_of(size, [(names[u], names[v], colour) for u, v, colour in edges])


def test_a_deep_cograph_has_width_two():
    threshold = [(u, v, 0) for v in range(1, 700, 2) for u in range(v)]
    assert not twins.contract_twins(shuffled(700, threshold)).twin_free
    assert narrowest(shuffled(700, threshold)).width == 2


def test_a_path_has_width_three():
    assert check(100, [(i, i + 1, 1) for i in range(99)]) == 3


def cliques(number, size):
    return [(c * size + u, c * size + v, 0) for c in range(number) for u, v in itertools.combinations(range(size), 2)]


@pytest.mark.parametrize(
    ("size", "edges", "width"),
    [
        (300, [edge for edge in cliques(1, 300) if Random(str(edge)).random() > 0.001], 5),
        (4000, [edge for edge in cliques(100, 40) if Random(str(edge)).random() > 0.01], 6),
        (4000, [*cliques(100, 40), *((40 * c, 40 * c + 41, 1) for c in range(99))], 5),
        (600, [*cliques(1, 300), *((v, v + 300, 1) for v in range(300))], 3),
        (400, [(u, v, 1) for u in range(200) for v in range(200, 400) if v != u + 200 or u > 3], 8),
    ],
    ids=["one near-clique", "many", "a chain of cliques", "a clique with pendants", "a near-biclique"],
)
def test_imperfect_structure(size, edges, width):
    assert narrowest(shuffled(size, edges)).width <= width


@pytest.mark.parametrize(
    ("size", "edges"),
    [
        (
            900,
            [(v, v + step, 1) for v in range(900) for step in (1, 30) if v + step < 900 and (step > 1 or v % 30 < 29)],
        ),
        (1500, list({(*sorted(Random(i).sample(range(1500), 2)), 0) for i in range(3500)})),
        (2008, [(hub, v, 0) for v in range(8, 2008) for hub in Random(v).sample(range(8), 4)]),
    ],
    ids=["grid", "random", "few hubs"],
)
def test_sparse_graphs_are_about_as_narrow_as_their_tree_decompositions(size, edges):
    graph = shuffled(size, edges)
    assert narrowest(graph).width <= 2 * bags_of(graph).width + 2


def test_a_component_that_is_too_wide_keeps_ties():
    cycle, edge = [(i, (i + 1) % 5, 0) for i in range(5)], [(5, 6, 1)]
    forest = decompose(Network(graph_of(7, cycle + edge)), max_degree=1)
    assert forest.finished()[forest.trees()[:7]].tolist() == [False] * 5 + [True] * 2
    assert len(forest.ties.colour) == 5


@pytest.mark.parametrize("seed", range(3))
def test_cliques_are_found_among_random_edges(seed):
    clique = np.array([(u, v) for u in range(8) for v in range(u)])
    others = np.random.default_rng(seed).integers(8, 200, (700, 2))
    others = np.unique(np.sort(others[others[:, 0] != others[:, 1]]), axis=0)
    source, target = np.concatenate((clique, others, [(0, 9), (1, 9)])).T
    graph = ColouredGraph.of_edges(200, source, target, np.zeros_like(source), np.array([0]))
    assert (density.in_cliques(graph) == (np.maximum(graph.source, graph.target) < 8)).all()


@pytest.mark.parametrize(("size", "share"), [(3, 1), (30, 0.05), (30, 0.5), (150, 0.9)])
def test_triangles_are_those_of_the_squared_matrix(size, share):
    upper = np.triu(np.random.default_rng(size).random((size, size)) < share, 1)
    matrix = (upper | upper.T).astype(int)
    source, target = matrix.nonzero()
    assert density.triangles(size, source, target).tolist() == (matrix @ matrix)[source, target].tolist()
