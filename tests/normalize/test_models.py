"""Random axioms: Horn ones give Horn clauses, and all have the same small models as their clauses."""

from collections import Counter
from itertools import product
from random import Random

import pytest

from omqa.logic.axioms import DisjointClasses, EquivalentClasses, PropertyChain, SubClassOf
from omqa.logic.concepts import (
    NOTHING,
    THING,
    UNIVERSAL,
    AllValuesFrom,
    Cardinality,
    Class,
    ComplementOf,
    IntersectionOf,
    SomeValuesFrom,
    UnionOf,
    intersection,
    union,
)

from .normal_forms import A, B, C, Interpretation, R, S, T, extends_to_a_model, normalized

SIMPLE = R, R.inverse(), S
ROLES = *SIMPLE, T, T.inverse()
RBOX = PropertyChain((T, T), T), PropertyChain((R, S), T)


def positive(random, depth):
    """A concept that Horn clauses can recognise."""
    if not depth:
        return random.choice([A, B, C, THING])
    one, other = positive(random, depth - 1), positive(random, random.randrange(depth))
    return random.choice([intersection([one, other]), union([one, other]), SomeValuesFrom(random.choice(ROLES), one)])


def horn(random, depth):
    """A concept that Horn clauses can assert."""
    if not depth:
        return random.choice([A, B, C, NOTHING])
    inner, condition, role = horn(random, depth - 1), positive(random, depth - 1), random.choice(ROLES)
    return random.choice(
        [
            intersection([inner, horn(random, depth - 1)]),
            union([ComplementOf(condition), inner]),
            SomeValuesFrom(role, inner),
            AllValuesFrom(role, inner),
            Cardinality(random.choice(SIMPLE), inner, 2),
            Cardinality(random.choice(SIMPLE), condition, 0, 1),
        ]
    )


@pytest.mark.parametrize("seed", range(5))
def test_horn_axioms_give_horn_clauses(seed):
    random = Random(seed)
    for _ in range(60):
        axiom = SubClassOf(positive(random, random.randint(0, 3)), horn(random, random.randint(1, 3)))
        assert all(len(head) <= 1 for _, head in normalized(*RBOX, axiom).clauses.node_clauses), axiom


def concept(random, depth):
    if not depth:
        return random.choice([A, B, C, A, B, C, THING, NOTHING])
    one, other = concept(random, depth - 1), concept(random, random.randrange(depth))
    role, least = random.choice([*ROLES, UNIVERSAL]), random.randint(0, 2)
    return random.choice(
        [
            ComplementOf(one),
            intersection([one, other]),
            union([one, other]),
            SomeValuesFrom(role, one),
            AllValuesFrom(role, one),
            Cardinality(random.choice(SIMPLE), one, least, random.choice([None, least, least + 1])),
        ]
    )


def axiom(random):
    one, other = concept(random, random.randint(0, 3)), concept(random, random.randint(1, 3))
    definition = EquivalentClasses((random.choice([A, B]), positive(random, 2)))
    disjoint = DisjointClasses(tuple(dict.fromkeys((C, one, other))))
    return random.choice([SubClassOf(one, other), EquivalentClasses((one, other)), definition, disjoint])


def interpretation(random):
    """One that satisfies the RBox."""
    domain = range(random.randint(1, 4))
    classes = {name: {x for x in domain if random.random() < 0.5} for name in "ABC"}
    r, s, t = ({pair for pair in product(domain, domain) if random.random() < share} for share in (0.4, 0.3, 0.1))
    t |= {(x, z) for x, y in r for middle, z in s if middle == y}
    for y in domain:
        t |= {(x, z) for x, z in product(domain, domain) if (x, y) in t and (y, z) in t}
    properties = {"r": r, "s": s, "t": t, UNIVERSAL.name: set(product(domain, domain))}
    return Interpretation(len(domain), classes, properties)


def members(concept, world):
    domain = set(range(world.size))

    def counts(role, filler):
        inside = members(filler, world)
        return {x: len(inside.intersection(world.successors(role, x))) for x in domain}

    match concept:
        case Class(name):
            return domain if concept == THING else world.classes.get(name, set())
        case ComplementOf(operand):
            return domain - members(operand, world)
        case IntersectionOf(operands):
            return domain.intersection(*(members(operand, world) for operand in operands))
        case UnionOf(operands):
            return set().union(*(members(operand, world) for operand in operands))
        case SomeValuesFrom(role, filler):
            return {x for x, n in counts(role, filler).items() if n}
        case AllValuesFrom(role, filler):
            return {x for x, n in counts(role, ComplementOf(filler)).items() if not n}
        case Cardinality(role, filler, least, most):
            return {x for x, n in counts(role, filler).items() if least <= n and (most is None or n <= most)}


def satisfies(world, axiom):
    match axiom:
        case SubClassOf(sub, sup):
            return members(sub, world) <= members(sup, world)
        case EquivalentClasses((one, other)):
            return members(one, world) == members(other, world)
        case DisjointClasses(operands):
            elements = [x for operand in operands for x in members(operand, world)]
            return len(elements) == len(set(elements))


@pytest.mark.parametrize("seed", range(8))
def test_axioms_and_their_clauses_have_the_same_small_models(seed):
    random, verdicts = Random(seed), Counter()
    for _ in range(40):
        axioms = [axiom(random) for _ in range(random.randint(1, 2))]
        form = normalized(*RBOX, *axioms)
        assert not form.weakened
        for world in (interpretation(random) for _ in range(12)):
            expected = all(satisfies(world, one) for one in axioms)
            assert extends_to_a_model(world, form.clauses) == expected, (list(map(str, axioms)), world)
            verdicts[expected] += 1
    assert min(verdicts[True], verdicts[False]) > 50
