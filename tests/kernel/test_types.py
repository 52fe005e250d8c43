"""Hash-consed types, and the fixpoint of Horn clauses by message passing."""

from itertools import accumulate, chain, combinations
from random import Random

import numpy as np
import pytest

from kernel.tables import ATOMS, A, B, C, D, R, clause_tables, ints, table


def store_of(kernel, clauses=(), edge_clauses=()):
    bodies, clause_index = clause_tables(kernel, [body for body, _ in clauses])
    heads = ints(head for _, head in clauses)
    return kernel.types.TypeStore(ATOMS - 1, clause_index, bodies, heads, table(kernel, ATOMS, edge_clauses))


def numbered(store, sets):
    return list(store.numbered(ints([0, *accumulate(map(len, sets))]), ints(chain(*sets))))


def atoms_of(store, number):
    return set(store.atoms.items[store.start.items[number] : store.start.items[number + 1]])


def test_equal_sets_have_one_number_even_after_the_table_has_grown(kernel):
    store, sets = store_of(kernel), list(combinations(range(1, 22), 3))
    numbers = numbered(store, sets)
    assert len(set(numbers)) == len(sets) > 1024
    assert numbered(store, [(), *((*atoms[::-1], atoms[0]) for atoms in sets)]) == [0, *numbers]
    assert [atoms_of(store, number) for number in numbers] == list(map(set, sets))


def test_a_projection_is_closed_under_the_node_clauses(kernel):
    store = store_of(kernel, [([A], C), ([B], D)])
    (number,) = store.projected(ints(numbered(store, [(A, B, C, D)])), ints(atom == A for atom in range(ATOMS)))
    assert atoms_of(store, number) == {A, C}


def test_a_lemma_is_applied_and_propagated(kernel):
    store, ids = store_of(kernel, edge_clauses=[(B, R, C)]), ints([0, 0])
    small, large = numbered(store, [(A,), (A, B)])
    store.learn(ints([small]), ints([large]))
    messages = kernel.messages.Messages(store, ids, [(R, ints([0]), ints([1]))])
    messages.deliver(ints([0]), ints([small]))
    assert messages.run(1) and not messages.run(10)
    assert [atoms_of(store, number) for number in ids] == [{A, B}, {C}]


def test_only_an_activated_constant_sends_what_it_had_from_the_start(kernel):
    store = store_of(kernel, edge_clauses=[(A, R, B)])
    ids = ints(numbered(store, [(A,), (), (A,), ()]))
    messages = kernel.messages.Messages(store, ids, [(R, ints([0, 2]), ints([1, 3]))])
    messages.activate(ints([0]))
    assert not messages.run(10)
    assert [atoms_of(store, number) for number in ids] == [{A}, {B}, {A}, set()]


@pytest.mark.parametrize("seed", range(15))
def test_message_passing_reaches_the_naive_fixpoint(kernel, seed):
    random, names, size = Random(seed), range(1, 16), 25
    clauses = [(random.sample(names, random.randint(1, 3)), random.choice(names)) for _ in range(12)]
    edge_clauses = [(random.choice(names), random.randrange(3), random.choice(names)) for _ in range(14)]
    arcs = [np.array([random.choices(range(size), k=20) for _ in range(2)]) for _ in range(3)]
    expected = [set(random.sample(names, random.randrange(3))) for _ in range(size)]
    store, ids = store_of(kernel, clauses, edge_clauses), ints([0] * size)
    messages = kernel.messages.Messages(store, ids, [(role, *map(ints, ends)) for role, ends in enumerate(arcs)])
    messages.deliver(ints(range(size)), ints(numbered(store, expected)))
    while messages.run(7):
        pass

    total = -1
    while total < sum(map(len, expected)):
        total = sum(map(len, expected))
        for atoms in expected:
            atoms.update([head for body, head in clauses if atoms >= set(body)])
        for body, role, head in edge_clauses:
            for source, target in arcs[role].T:
                if body in expected[source]:
                    expected[target].add(head)
    assert [atoms_of(store, number) for number in ids] == expected
