"""The completion graph and its trail, through the inner methods of the interpreted kernel."""

from random import Random

import pytest

from kernel.invariants import check_graph, dependencies, fields, listed
from kernel.tables import A, B, Driver, Ontology, R
from omqa.kernel import codes
from omqa.kernel.checks import KernelError


@pytest.fixture
def graph(interpreted):
    graph = interpreted.graph.CompletionGraph(3, 0)
    for _ in range(3):
        graph.new_node(codes.ROOT)
    return graph


def test_an_entry_has_the_highest_level_of_its_dependencies(graph):
    decisions = [graph.record(level, codes.NONE, codes.DECISION) for level in (2, 5)]
    graph.level[decisions[0]], graph.level[decisions[1]] = 2, 5
    for atom, premises in enumerate([decisions, decisions[:1], []], start=A):
        for premise in premises:
            graph.depend_on(premise)
        graph.derive(0, atom)
        assert dependencies(graph, graph.size - 1) == premises
    assert list(graph.level[2:5]) == [5, 2, 0]
    check_graph(graph)


def test_what_is_known_is_not_recorded_again_and_leaves_no_dependencies(graph):
    additions = lambda: graph.derive(0, A), lambda: graph.connect(0, R, 1), lambda: graph.add_to_group(0, 7)
    for add in additions:
        add()
    size = graph.size
    for add in (*additions, lambda: graph.connect(1, R ^ 1, 0)):
        graph.depend_on(0)
        add()
    graph.derive(1, B)
    assert (graph.size, dependencies(graph, size)) == (size + 1, [])


def test_complementary_literals_clash(graph):
    graph.derive(0, A)
    graph.derive(1, -A)
    assert not graph.clashes.size
    graph.derive(0, -A)
    assert sorted(dependencies(graph, graph.clashes.pop())) == [0, 2]


def test_a_premise_that_is_missing_is_refused(graph):
    graph.depend_on(graph.find(0, A, codes.ATOM))
    with pytest.raises(KernelError):
        graph.derive(0, B)


def test_nodes_differ_if_they_share_any_group(graph):
    for node, group in [(0, 1), (0, 2), (0, 3), (1, 4), (1, 1), (2, 4)]:
        graph.add_to_group(node, group)
    assert [graph.differ(*pair, False) for pair in [(0, 1), (1, 0), (1, 2), (0, 2)]] == [True, True, True, False]
    graph.differ(0, 1, True)
    graph.record_clash()
    assert {fields(graph, entry)[:2] for entry in dependencies(graph, graph.size - 1)} == {(0, 1), (1, 1)}


def test_a_withdrawn_assumption_leaves_the_other_entries_in_its_bucket(graph):
    literals = [literal for literal in range(-1, -20_000, -1) if graph.slot(0, literal, codes.ATOM) == 0][:3]
    entries = [graph.record(0, literal, codes.ATOM) for literal in literals]
    graph.withdraw(entries[1])
    assert [graph.has(0, literal) for literal in literals] == [True, False, True]
    graph.truncate(1, 3)
    assert [graph.has(0, literal) for literal in literals] == [True, False, False]


@pytest.mark.parametrize("seed", range(3))
def test_truncating_restores_the_graph_even_after_its_arrays_have_grown(graph, seed):
    random, saved = Random(seed), []

    def snapshot():
        lists = [[listed(graph, node, which) for which in range(codes.LISTS)] for node in range(graph.nodes)]
        return lists, [list(column[: graph.nodes]) for column in (graph.state, graph.signature, graph.degree)]

    for step in range(1800):
        if step % 300 == 0:
            saved.append((graph.size, graph.nodes, snapshot()))
        one, other = random.sample(range(graph.nodes), 2)
        match random.randrange(5):
            case 0:
                graph.new_node(codes.ROOT)
            case 1:
                graph.derive(one, random.randrange(1, 70))
            case 2:
                graph.connect(one, random.randrange(8), other)
            case 3:
                graph.add_to_group(one, random.randrange(5))
            case 4:
                graph.set_state(one, other)
    assert graph.size > 1024 and graph.nodes > 256
    for size, nodes, expected in reversed(saved):
        check_graph(graph)
        graph.truncate(size, nodes)
        assert snapshot() == expected


@pytest.mark.parametrize(
    "misuse",
    [
        lambda graph: graph.derive(-1, A),
        lambda graph: graph.derive(3, A),
        lambda graph: graph.connect(0, R, 3),
        lambda graph: graph.truncate(1, 3),
        lambda graph: graph.set_state(1, 1),
        lambda graph: graph.clashes.pop(),
    ],
)
def test_the_interpreted_kernel_asserts_its_preconditions(graph, misuse):
    with pytest.raises(AssertionError):
        misuse(graph)


@pytest.mark.parametrize("column", ["level", "link", "atom_count", "degree", "label"])
def test_the_check_of_the_whole_graph_notices_damage(interpreted, column):
    search = Driver(interpreted, Ontology(), 2, [(0, A), (0, R, 1)]).search
    getattr(search, column)[1 + (column in ("level", "link", "label"))] = 7 if column != "link" else 1
    with pytest.raises(AssertionError):
        check_graph(search)
