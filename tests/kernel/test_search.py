"""Branching, backjumping and assumptions."""

import pytest

from kernel.tables import A, B, C, D, Driver, E, F, G, H, Ontology, R, at_most, ints, some
from omqa.kernel import codes
from omqa.kernel.checks import KernelError


def test_the_cheapest_disjunct_is_decided_at_a_level_of_its_own(kernel):
    driver = Driver(kernel, Ontology([([A], [C, B])]), 1, [(0, A)])
    assert driver.solve() and driver.levels(0) == {A: 0, C: 2}


def test_a_disjunct_that_fails_by_itself_is_refuted_for_good(kernel):
    driver = Driver(kernel, Ontology([([A], [B, C]), ([B], [D]), ([B, D], [])]), 1, [(0, A)])
    assert driver.solve() and driver.levels(0) == {A: 0, -B: 0, C: 0}
    driver.search.finish()
    assert driver.levels(0) == {A: 0, -B: 0}


def test_a_backjump_skips_the_decisions_that_the_clash_does_not_depend_on(kernel):
    """Chronological backtracking would try the 2 ** 30 cases of the other constants, which the driver cuts short."""
    clauses = [([A], [B, C]), ([D], [E, F]), ([E], [20, 21]), ([F], [20, 21]), ([20], []), ([21], [])]
    for culprit in (0, 15, 30):
        facts = [(constant, D if constant == culprit else A) for constant in range(31)]
        driver = Driver(kernel, Ontology(clauses), 31, facts)
        assert not driver.solve()
        assert driver.search.wasted < 500


def test_the_agenda_can_be_reordered(kernel):
    ontology = Ontology([([A], [B, C]), ([B, D], [])], [(B, R, D)])
    models = []
    for order in ([0, 1], [1, 0]):
        driver = Driver(kernel, ontology, 2, [(0, A), (1, A), (0, R, 1)])
        driver.search.reorder_agenda(ints(order))
        assert driver.solve()
        models.append([B in driver.atoms(node) for node in (0, 1)])
    assert models == [[False, True], [True, False]]


def test_one_model_satisfies_many_negative_assumptions(kernel):
    driver = Driver(kernel, Ontology([([A], [B, C])]), 20, [(constant, A) for constant in range(20)])
    assert driver.solve(*((constant, -B) for constant in range(20)))
    assert driver.outcomes == [codes.PENDING] * 20
    assert all(driver.levels(constant) == {A: 0, -B: 1, C: 1} for constant in range(20))


def test_a_negative_assumption_fails_if_every_case_gives_the_atom(kernel):
    driver = Driver(kernel, Ontology([([A], [B, C]), ([B], [D]), ([C], [D])]), 1, [(0, A)])
    assert driver.solve((0, -D), (0, -A), (0, -E))
    assert driver.outcomes == [codes.FAILED, codes.FAILED, codes.PENDING]
    driver.search.finish()
    assert driver.levels(0)[D] == 0


def test_of_two_assumptions_that_exclude_each_other_the_later_is_postponed(kernel):
    driver = Driver(kernel, Ontology([([A], [B, C])]), 1, [(0, A)])
    for first, second in ((B, C), (C, B)):
        assert driver.solve((0, -first), (0, -second))
        assert (driver.outcomes, driver.atoms(0)) == ([codes.PENDING, codes.POSTPONED], {A, second})


@pytest.mark.parametrize(("far", "outcome"), [(30_000, codes.PENDING), (0, codes.POSTPONED)])
def test_a_negative_assumption_is_postponed_in_place_of_a_far_backjump(kernel, far, outcome):
    ontology = Ontology([([A], [B, C]), ([B], [G, H]), ([G], [D]), ([H], [D])])
    driver = Driver(kernel, ontology, 1, [(0, A)], far_backjump=far)
    assert driver.solve((0, -E), (0, -F), (0, -D))
    assert driver.outcomes == [codes.PENDING, codes.PENDING, outcome]


def test_probes_test_satisfiability_and_subsumption(kernel):
    ontology = Ontology([([A], [B, C]), ([B], [D]), ([C], [D]), ([F], [])], rules=[some(E, R, F)])
    driver = Driver(kernel, ontology, 1, [])
    one, two, three = range(driver.search.nodes, driver.search.nodes + 3)
    assert driver.solve((one, A), (one, -D, 0), (two, A), (two, -B, 2), (three, E), probes=3)
    assert driver.outcomes == [codes.PENDING, codes.FAILED, codes.PENDING, codes.PENDING, codes.FAILED]
    driver.search.finish()
    assert driver.search.nodes == one


def test_what_an_assumption_entails_is_told_from_what_also_needs_a_decision(kernel):
    driver = Driver(kernel, Ontology([([A], [B, C]), ([D], [E]), ([D, B], [F])]), 1, [(0, A)])
    assert driver.solve()
    before = driver.trail
    driver.search.assume(0, D)
    assert driver.run()
    first = driver.search.first_entry(0)
    entries = zip(driver.trail[first:], driver.search.rests_on_own_level(first), strict=True)
    assert {label: alone for (_, label, target, _), alone in entries if target == codes.ATOM} == {D: 1, E: 1, F: 0}
    driver.search.retract(0)
    assert driver.trail == before


def test_the_ring_of_conflicts_cannot_be_empty(kernel):
    with pytest.raises(KernelError):
        Driver(kernel, Ontology(), 1, [], recalled_conflicts=0)


def test_the_permutations_of_siblings_are_not_all_tried(kernel):
    """Of the children, each of which is a C or a D, one too many is left over. This is the pigeonhole principle."""
    rules = [some(A, R, B, number=11), at_most(A, 5, R, C), at_most(A, 5, R, D)]
    driver = Driver(kernel, Ontology([([B], [C, D])], rules=rules), 1, [(0, A)], blocker_tries=0)
    assert not driver.solve()
    assert driver.search.wasted < 5000
