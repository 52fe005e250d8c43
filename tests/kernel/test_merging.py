"""Number restrictions, nominals and keys, and the merges that they cause."""

import pytest

from kernel.tables import A, B, C, D, Driver, E, Ontology, R, S, at_most, nominal, some
from omqa.kernel import codes


def test_an_existential_restriction_makes_a_child_only_where_no_neighbour_fits(kernel):
    driver = Driver(kernel, Ontology(rules=[some(A, R, B)]), 3, [(0, A), (0, R, 2), (2, B), (1, A), (1, R, 0)])
    assert driver.neighbours(0, R) == [2]
    _, child = driver.neighbours(1, R)
    assert (driver.search.parent[child], driver.atoms(child)) == (1, {B})


def test_a_restriction_that_is_stated_to_be_satisfied_makes_no_child(kernel):
    driver = Driver(kernel, Ontology(rules=[some(A, R, B)]), 1, [(0, A), (0, 0, codes.SATISFIED)])
    assert driver.neighbours(0, R) == []


@pytest.mark.parametrize("least", [1, 2, 3])
@pytest.mark.parametrize("most", [1, 2, 3])
def test_the_children_of_one_restriction_differ(kernel, least, most):
    ontology = Ontology(rules=[some(A, R, B, number=least), at_most(A, most, R, B)])
    assert Driver(kernel, ontology, 1, [(0, A)]).solve() == (least <= most)


def test_a_merge_carries_atoms_and_arcs_to_the_older_node_without_a_decision(kernel):
    facts = [(0, A), (0, R, 1), (0, R, 2), (1, B), (2, C), (2, S, 3), (2, S, 2)]
    driver = Driver(kernel, Ontology(rules=[at_most(A, 1, R)]), 4, facts)
    assert driver.representative(2) == 1
    assert (driver.levels(1), driver.neighbours(1, S)) == ({B: 0, C: 0}, [1, 3])


def test_a_merge_carries_inequalities(kernel):
    ontology = Ontology(rules=[nominal(A, 0)])
    facts = [(1, 5, codes.GROUP), (2, 5, codes.GROUP), (1, A)]
    assert Driver(kernel, ontology, 3, facts).consistent
    assert not Driver(kernel, ontology, 3, [*facts, (2, A)]).consistent


def test_only_neighbours_with_the_filler_are_counted(kernel):
    facts = [(0, A), (0, R, 1), (0, R, 2), (0, R, 3), (1, B), (3, C)]
    driver = Driver(kernel, Ontology([([C], [B])], rules=[at_most(A, 1, R, B)]), 4, facts)
    assert [driver.representative(node) for node in (1, 2, 3)] == [1, 2, 1]


def test_a_merged_node_loses_its_subtree_and_the_survivor_makes_it_anew(kernel):
    ontology = Ontology(edge_clauses=[(B, R ^ 1, C)], rules=[some(A, R, B), nominal(C, 0)])
    driver = Driver(kernel, ontology, 2, [(1, A)])
    first_child = driver.search.constants
    assert (driver.representative(1), driver.search.state[first_child]) == (0, codes.PRUNED)
    assert [driver.search.parent[child] for child in driver.neighbours(0, R)] == [0]


def test_a_merge_that_clashes_is_undone_and_another_is_tried(kernel):
    ontology = Ontology([([B, D], []), ([C, D], [])], rules=[at_most(A, 2, R)])
    driver = Driver(kernel, ontology, 4, [(0, A), (0, R, 1), (0, R, 2), (0, R, 3), (1, B), (2, C), (3, D)])
    assert driver.solve()
    assert [driver.representative(node) for node in (1, 2, 3)] == [1, 1, 3]


def test_a_node_that_a_root_counts_from_another_tree_becomes_a_root(kernel):
    ontology = Ontology(rules=[some(A, S, B), (codes.HAS_VALUE, B, R, 1, ()), at_most(C, 1, R ^ 1)])
    driver = Driver(kernel, ontology, 2, [(0, A), (1, C)])
    (counted,) = driver.neighbours(1, R ^ 1)
    assert (driver.search.parent[counted], driver.atoms(counted)) == (codes.ROOT, {B})
    assert driver.neighbours(0, S) == [counted]


def test_a_key_merges_the_nodes_that_share_a_named_value_for_each_role(kernel):
    ontology = Ontology(rules=[(codes.KEY, A, 0, E, (R, S))])
    values = {0: (5, 6), 1: (5, 6), 2: (5, 5), 3: (7, 6), 4: (7, 6)}  # 7 has no name
    facts = [(5, E), (6, E)]
    for node, (first, second) in values.items():
        facts += [(node, A), (node, R, first), (node, S, second)]
    driver = Driver(kernel, ontology, 8, facts)
    assert [driver.representative(node) for node in values] == [0, 0, 2, 3, 4]


@pytest.mark.parametrize("undecided", [1, 2])
def test_a_merge_depends_on_the_fillers_of_both_neighbours(kernel, undecided):
    ontology = Ontology([([C], [B, D])], rules=[at_most(A, 1, R, B)])
    driver = Driver(kernel, ontology, 3, [(0, A), (0, R, 1), (0, R, 2), (undecided, C), (3 - undecided, B)])
    assert driver.solve() and (2, codes.SAME, 1, 2) in driver.trail


def test_a_merge_carries_the_atoms_of_an_edge_object_to_that_of_the_new_pair(kernel):
    rules = [some(A, codes.END_0 ^ 1, B), nominal(C, 1)]
    ontology = Ontology([([B, D], [])], [(B, codes.END_1, C)], rules, on_edge=[(R, D)])
    assert Driver(kernel, ontology, 2, [(0, A), (1, R, 0)]).consistent
    assert not Driver(kernel, ontology, 2, [(0, A), (0, R, 1)]).consistent
