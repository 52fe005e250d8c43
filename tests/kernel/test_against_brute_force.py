"""The tableau on random tables, against type elimination and against the enumeration of interpretations."""

from functools import cache
from itertools import product
from random import Random

import pytest

from kernel.tables import ANYTHING, A, B, C, D, Driver, E, Ontology, R, S, at_most, nominal, some
from omqa.kernel import codes

NAMES = A, B, C, D, E
WAYS = R, R ^ 1, S
IMPATIENT = {"far_backjump": 3, "near_backjump": 0, "models_undone": 0, "recalled_conflicts": 1, "blocker_tries": 1}
SEEDS = range(150)


def random_case(seed, constants):
    """Return clauses without rules, and facts."""
    random, clauses = Random(seed), []
    for _ in range(random.randint(3, 7)):
        atoms, size = random.sample(NAMES, 5), random.choice([0, 1, 1, 2, 2])
        body = atoms[:size] or [ANYTHING]
        clauses.append(
            (body, atoms[size : size + (random.randint(0, 2) if size == 2 else random.randint(2 - size, 3))])
        )
    edge_clauses = [(random.choice(NAMES), random.choice(WAYS), random.choice(NAMES)) for _ in range(3)]
    facts = [(random.randrange(constants), random.choice(NAMES)) for _ in range(2)]
    facts += [(random.randrange(constants), random.choice(WAYS), random.randrange(constants)) for _ in range(constants)]
    return random, Ontology(clauses, edge_clauses), facts


def models(ontology, constants, facts):
    """Return the types of the constants in each model of an ontology whose rules are existential restrictions."""

    @cache
    def compatible(source, role, target):
        ends = {role: (source, target), role ^ 1: (target, source)}
        return all(b in ends[way][1] for a, way, b in ontology.edge_clauses if way in ends and a in ends[way][0])

    def supported(atoms):
        needs = [(role, set(filler)) for _, trigger, role, _, filler in ontology.rules if trigger in atoms]
        return all(any(filler <= other and compatible(atoms, role, other) for other in types) for role, filler in needs)

    types = [frozenset({ANYTHING, *choice}) for choice in product(*((ANYTHING, name) for name in NAMES))]
    types = [t for t in types if all(t & set(head) for body, head in ontology.clauses if t >= set(body))]
    while not all(map(supported, types)):
        types = list(filter(supported, types))
    stated = [{fact[1] for fact in facts if len(fact) == 2 and fact[0] == constant} for constant in range(constants)]
    arcs = [fact for fact in facts if len(fact) == 3]
    choices = product(*([atoms for atoms in types if atoms >= needed] for needed in stated))
    return [chosen for chosen in choices if all(compatible(chosen[s], role, chosen[t]) for s, role, t in arcs)]


@pytest.mark.parametrize("thresholds", [{}, IMPATIENT], ids=["default", "impatient"])
def test_models_and_failed_assumptions_agree_with_type_elimination(kernel, thresholds):
    seen = set()
    for seed in SEEDS:
        random, ontology, facts = random_case(seed, 2)
        ontology.rules = [some(random.choice(NAMES), random.choice(WAYS), random.choice(NAMES)) for _ in range(3)]
        expected, driver = models(ontology, 2, facts), Driver(kernel, ontology, 2, facts, **thresholds)
        pending = random.sample(list(product(range(2), NAMES)), 10)
        while pending:
            driver.search.schedule_blocked()
            assert driver.solve(*((constant, -atom) for constant, atom in pending)) == bool(expected), seed
            if not expected:
                seen.add("inconsistent")
                break
            assert tuple(driver.atoms(constant) | {ANYTHING} for constant in range(2)) in expected, seed
            assert driver.outcomes[0] != codes.POSTPONED, seed
            rows = list(zip(pending, driver.outcomes, strict=True))
            for (constant, atom), outcome in rows:
                if outcome == codes.FAILED:
                    assert all(atom in model[constant] for model in expected), seed
                elif outcome == codes.PENDING:
                    assert atom not in driver.atoms(constant), seed
                seen.add(outcome)
            pending = [candidate for candidate, outcome in rows if outcome == codes.POSTPONED]
            driver.search.finish()
            assert driver.run()
    assert seen == {"inconsistent", codes.PENDING, codes.POSTPONED, codes.FAILED}


def is_model(ontology, facts, same, atoms):
    """Tell whether the axioms hold when each constant is the element `same[constant]`, which has those atoms."""
    arcs = {(same[s], role, same[t]) for s, role, t in (fact for fact in facts if fact[2:] >= (0,))}
    arcs |= {(target, role ^ 1, source) for source, role, target in arcs}
    different = [same[fact[0]] for fact in facts if fact[2:] == (codes.GROUP,)]
    for element in set(same):
        for kind, trigger, role, number, operands in ontology.rules:
            if trigger in atoms[element]:
                counted = [t for s, way, t in arcs if (s, way) == (element, role) and set(operands) <= atoms[t]]
                if len(counted) > number if kind == codes.AT_MOST else element != same[number]:
                    return False
    return (
        len(set(different)) == len(different)
        and all(fact[1] in atoms[same[fact[0]]] for fact in facts if len(fact) == 2)
        and all(atoms[e] & set(head) for e in set(same) for body, head in ontology.clauses if atoms[e] >= set(body))
        and all(
            b in atoms[t] for s, role, t in arcs for a, way, b in ontology.edge_clauses if way == role and a in atoms[s]
        )
    )


@cache
def counting_case(seed):
    """Return an ontology with at-most restrictions and a nominal, facts about 3 constants, and whether they agree."""
    random, ontology, facts = random_case(seed, 3)
    facts += [(0, R, target) for target in range(3)] + [(constant, 1, codes.GROUP) for constant in range(seed % 3 + 1)]
    ontology.rules = [at_most(random.choice(NAMES), number, R, random.choice([ANYTHING, A])) for number in (1, 2)]
    ontology.rules.append(nominal(random.choice(NAMES), random.randrange(3)))
    types = [{ANYTHING, *choice} for choice in product(*((ANYTHING, name) for name in NAMES))]
    types = [t for t in types if all(t & set(head) for body, head in ontology.clauses if t >= set(body))]
    for same in [(0, 1, 2), (0, 0, 1), (0, 1, 0), (0, 1, 1), (0, 0, 0)]:
        if any(is_model(ontology, facts, same, atoms) for atoms in product(types, repeat=max(same) + 1)):
            return ontology, facts, True
    return ontology, facts, False


def test_merges_agree_with_the_enumeration_of_interpretations(kernel):
    seen = set()
    for seed in SEEDS:
        ontology, facts, satisfiable = counting_case(seed)
        driver = Driver(kernel, ontology, 3, facts)
        assert driver.solve() == satisfiable, seed
        same = [driver.representative(constant) for constant in range(3)]
        assert not satisfiable or is_model(ontology, facts, same, driver.graph()[0]), seed
        seen.add(len(set(same)) if satisfiable else 0)
    assert seen == {0, 1, 2, 3}


def test_the_compiled_kernel_takes_the_same_steps_as_its_source(compiled, interpreted):
    for seed in SEEDS:
        random, ontology, facts = random_case(seed, 3)
        ontology.rules = [some(random.choice(NAMES), random.choice(WAYS), name, number=1 + name % 2) for name in (A, B)]
        ontology.rules += [at_most(random.choice(NAMES), 1 + seed % 2, random.choice(WAYS)), nominal(E, 0)]
        one, other = (Driver(kernel, ontology, 3, facts) for kernel in (compiled, interpreted))
        assert one.solve((0, -A), (1, -B)) == other.solve((0, -A), (1, -B)), seed
        assert one.trail == other.trail, seed
