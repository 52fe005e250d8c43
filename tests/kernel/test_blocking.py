"""Blocking ends the trees, and loses nothing that they would have given."""

import pytest

from kernel.tables import A, B, C, D, Driver, E, F, Ontology, R, S, at_most, ints, some
from omqa.kernel import codes


@pytest.mark.parametrize("tries", [0, 8])
def test_an_endless_chain_is_blocked(kernel, tries):
    driver = Driver(kernel, Ontology(rules=[some(A, R, A)]), 1, [(0, A)], blocker_tries=tries)
    first = driver.search.constants
    assert driver.solve() and driver.blockers() == {first + 1: first}


@pytest.mark.parametrize(("tries", "grandchildren"), [(8, 1), (0, 5)])
def test_a_blocker_may_be_in_another_tree(kernel, tries, grandchildren):
    ontology = Ontology(rules=[some(A, R, B), some(B, R, C)])
    driver = Driver(kernel, ontology, 5, [(root, A) for root in range(5)], blocker_tries=tries)
    assert sum(C in atoms for atoms in driver.graph()[0].values()) == grandchildren


def test_a_blocked_node_inherits_what_the_subtree_gives_its_parent(kernel):
    ontology = Ontology(edge_clauses=[(C, S ^ 1, D), (D, R ^ 1, E)], rules=[some(A, R, B), some(B, S, C)])
    driver = Driver(kernel, ontology, 2, [(0, A), (1, A)])
    assert len(driver.blockers()) == 1
    assert driver.levels(0) == driver.levels(1) == {A: 0, E: 0}


def test_what_the_blocker_has_from_its_own_parent_is_not_inherited(kernel):
    ontology = Ontology(edge_clauses=[(F, R, D), (D, R ^ 1, E)], rules=[some(A, R, B), some(B, S, C)])
    for special in (0, 1):
        driver = Driver(kernel, ontology, 2, [(0, A), (1, A), (special, F)])
        assert driver.solve()
        assert (driver.atoms(special), driver.atoms(1 - special)) == ({A, E, F}, {A})


def test_a_blocker_that_relies_on_its_parent_does_not_block_a_node_whose_parent_differs(kernel):
    """Each child needs an inverse neighbour with C, and may have only one, which is its parent."""
    ontology = Ontology(rules=[some(A, R, B), some(B, R ^ 1, C), at_most(B, 1, R ^ 1)])
    for special in (0, 1):
        driver = Driver(kernel, ontology, 2, [(0, A), (1, A), (special, C)])
        assert driver.levels(1 - special) == {A: 0, C: 0}


def test_an_ontology_with_only_infinite_models_is_satisfiable(kernel):
    """The root begins a chain that cannot run into itself."""
    ontology = Ontology([([B, C], [])], [(B, R ^ 1, C), (A, R ^ 1, A)], [some(A, R, A), at_most(A, 1, R ^ 1)])
    driver = Driver(kernel, ontology, 1, [(0, A), (0, B)])
    assert driver.solve() and driver.blockers()


def test_a_clash_deep_in_a_chain_is_found(kernel):
    ontology = Ontology([([20], [])], [(atom, R, atom + 1) for atom in range(10, 20)], [some(A, R, A)])
    assert Driver(kernel, ontology, 1, [(0, A)]).solve()
    assert not Driver(kernel, ontology, 1, [(0, A), (0, 10)]).solve()


def test_a_node_is_not_blocked_if_its_parent_would_be_one_neighbour_too_many(kernel):
    ontology = Ontology(rules=[some(A, R, B), some(B, R ^ 1, C, D), at_most(B, 1, R ^ 1, C)])
    for special in (0, 1):
        driver = Driver(kernel, ontology, 2, [(0, A), (1, A), (special, C)])
        assert (driver.atoms(special), driver.atoms(1 - special)) == ({A, C, D}, {A})


def test_a_node_is_not_blocked_by_one_that_has_an_arc_to_its_parent(kernel):
    """The children come to have an arc to a nominal, whose role is disjoint from that between them and their parent."""
    for nominal in (0, 1):
        rules = [some(A, R, B), some(B, S, C), (codes.HAS_VALUE, D, S, nominal, ())]
        ontology = Ontology([([E, F], [])], [(C, S ^ 1, D)], rules, on_edge=[(R, E), (S ^ 1, F)])
        assert Driver(kernel, ontology, 2, [(1 - nominal, A)]).solve()
        driver = Driver(kernel, ontology, 2, [(1 - nominal, A)])
        driver.search.state_facts(ints([nominal]), ints([A]), ints([codes.ATOM]))
        assert not driver.run()
