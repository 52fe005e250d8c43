"""The rules that need no decision."""

from kernel.tables import ANYTHING, ATOMS, A, B, C, D, Driver, Ontology, R, S, ints, some
from omqa.kernel import codes


def test_a_clause_needs_its_whole_body_at_one_node(kernel):
    driver = Driver(kernel, Ontology([([A, B], [C]), ([C], [D])]), 3, [(0, A), (0, B), (1, A), (2, B)])
    assert [driver.atoms(node) for node in range(3)] == [{A, B, C, D}, {A}, {B}]


def test_an_atom_in_very_many_bodies_finds_its_clauses(kernel):
    ontology = Ontology([([A, partner], [partner + 15]) for partner in range(5, 20)])
    assert Driver(kernel, ontology, 1, [(0, 9), (0, A)]).atoms(0) == {A, 9, 24}


def test_an_empty_head_is_a_refutation_that_names_its_nodes(kernel):
    driver = Driver(kernel, Ontology([([B, C], [])], [(A, R, B)]), 3, [(1, A), (1, R, 2), (2, C), (0, C)])
    assert not driver.consistent
    assert set(driver.search.conflict_nodes()) == {1, 2, codes.NONE}


def test_a_disjunction_waits_until_the_search_may_branch(kernel):
    driver = Driver(kernel, Ontology([([A], [B, C])]), 1, [(0, A)])
    assert driver.atoms(0) == {A}
    assert driver.solve() and driver.atoms(0) == {A, B}


def test_edge_clauses_follow_inverses_and_sub_roles_whichever_premise_comes_first(kernel):
    ontology = Ontology(edge_clauses=[(A, S, B), (B, R ^ 1, C)], sub_roles=[(R, S)])
    facts = [(0, A), (0, R, 1), (0, S, 2), (3, S, 2)]
    for order in (facts, facts[::-1]):
        driver = Driver(kernel, ontology, 4, order)
        assert [driver.atoms(node) for node in range(4)] == [{A, C}, {B}, {B}, set()]


def test_a_value_restriction_makes_an_arc_and_no_node(kernel):
    driver = Driver(kernel, Ontology(rules=[(codes.HAS_VALUE, A, R, 1, ())]), 2, [(0, A)])
    assert (driver.neighbours(0, R), driver.search.nodes) == ([1], driver.search.constants)


def test_a_nullary_atom_reaches_old_and_new_nodes(kernel):
    driver = Driver(kernel, Ontology(rules=[(codes.NULLARY, A, 0, 0, ()), some(B, R, C)]), 2, [(0, A), (1, B)])
    (child,) = driver.neighbours(1, R)
    assert (driver.atoms(1), driver.atoms(child)) == ({A, B}, {A, C})


def test_loops_give_atoms_and_atoms_give_loops(kernel):
    ontology = Ontology(rules=[(codes.HOLDS, A, R, 0, ())], on_loop=[(R, B)])
    driver = Driver(kernel, ontology, 2, [(0, A), (1, R, 0)])
    assert (driver.neighbours(0, R), driver.atoms(0), driver.atoms(1)) == ([0], {A, B}, set())


def test_an_edge_object_sees_all_the_roles_of_its_pair(kernel):
    disjoint = Ontology([([A, B], [])], on_edge=[(R, A), (S, B)])
    assert Driver(kernel, disjoint, 2, [(0, R, 1), (1, S, 0)]).consistent
    assert not Driver(kernel, disjoint, 2, [(0, R, 1), (0, S, 1)]).consistent
    implied = Driver(kernel, Ontology(rules=[(codes.HOLDS, A, S, 0, ())], on_edge=[(R, A)]), 2, [(0, R, 1)])
    assert (implied.neighbours(0, S), implied.neighbours(1, S)) == ([1], [])


def test_adopted_clauses_apply_to_what_was_derived_before(kernel):
    driver = Driver(kernel, Ontology([([A], [B])]), 2, [(0, A), (0, R, 1)])
    larger = Ontology([([A], [B]), ([B, ANYTHING], [C])], [(B, R, D)])
    driver.search.adopt(larger.tables(kernel), ints(atom == B for atom in range(ATOMS)))
    assert driver.run() and (driver.atoms(0), driver.atoms(1)) == ({A, B, C}, {D})


def test_what_is_propagated_along_an_arc_depends_on_the_arc(kernel):
    driver = Driver(kernel, Ontology([([A], [B, C])], [(A, R, D)], [(codes.HAS_VALUE, B, R, 1, ())]), 2, [(0, A)])
    assert driver.solve() and driver.levels(1) == {D: 2}
