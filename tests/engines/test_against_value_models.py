"""Random knowledge bases about finite ranges, against all their models."""

import random
from itertools import permutations, product

import pytest
from helpers import names
from reference.value_models import Models

import omqa

INDIVIDUALS, PROPERTIES = "abc", "pq"


def random_axioms(rng, size):
    def values():
        low = rng.randrange(min(size, 3))
        return rng.choice([range(size), range(low, size - rng.randrange(2)), {rng.randrange(size)}, {low, size - 1}])

    def concept(depth=1):
        number = rng.choice([1, 1, 1, 2, size // 2, size - 1, size])
        restriction = "min", number, rng.choice(PROPERTIES), values()
        compound = [("not", concept(0)), ("or", concept(0), concept(0))] if depth else []
        return rng.choice(["A", restriction, restriction, restriction, *compound])

    def axiom():
        one, other = rng.sample(PROPERTIES, 2)
        x = rng.choice(INDIVIDUALS)
        often = [("is", x, concept()), ("fact", x, one, rng.randrange(size)), ("sub", concept(), "A")]
        often += [("sub", rng.choice(["A", ("min", 1, one, range(size))]), concept())]
        return rng.choice([*often * 4, ("below", one, other), ("disjoint", one, other), ("key", one)])

    ranges = [("range", name, rng.choice([range(size), range(size), values()])) for name in PROPERTIES]
    return ranges + [axiom() for _ in range(rng.randint(3, 7))]


def written(part):
    match part:
        case range():
            return f"xsd:integer[>= {part.start}, < {part.stop}]"
        case set():
            return "{" + ", ".join(map(str, sorted(part))) + "}"
        case ("not", inner):
            return f"(not {written(inner)})"
        case ("or", left, right):
            return f"({written(left)} or {written(right)})"
        case ("min", number, name, values):
            return f"({name} min {number} {written(values)})"
        case ("sub", sub, sup):
            return f"{written(sub)} SubClassOf {written(sup)}"
        case ("is", x, concept):
            return f"{written(concept)}({x})"
        case ("fact", x, name, value):
            return f"{name}({x}, {value})"
        case ("range", name, values):
            return f"Thing SubClassOf {name} only {written(values)}"
        case ("below", one, other):
            return f"{one} SubPropertyOf {other}"
        case ("disjoint", one, other):
            return f"DisjointProperties {one}, {other}"
        case ("key", name):
            return f"Thing HasKey {name}"
    return part


def expected_answers(models, values):
    def certain(literal):
        return not models.allow(-literal)

    def shared(x, y):
        return models.either(*(models.both(models.has(x, "p", n), models.has(y, "q", n)) for n in values))

    def below(one, other):
        cases = product([*INDIVIDUALS, "other"], values)
        there = {"other": [models.other()]}
        return not any(
            models.allow(models.has(x, one, n), -models.has(x, other, n), *there.get(x, ())) for x, n in cases
        )

    pairs = [(x, n) for x in INDIVIDUALS for n in values if certain(models.has(x, "p", n))]
    taken = (n for n in values if certain(models.either(*(models.has(x, "q", n) for x in INDIVIDUALS))))
    return {
        "q(?x) :- A(?x)": {x for x in INDIVIDUALS if certain(models.member(x, "A"))},
        "q(?x, ?v) :- p(?x, ?v)": {f"{x} {n}" for x, n in pairs},
        "q(?v) :- p(a, ?v)": {str(n) for x, n in pairs if x == "a"},
        "q(?v) :- q(?x, ?v)": set(map(str, taken)),
        "q(?x) :- p(?x, ?v), q(b, ?v)": {x for x in INDIVIDUALS if certain(shared(x, "b"))},
        "q(?x, ?y) :- p(?x, ?v), q(?y, ?v)": {
            f"{x} {y}" for x, y in product(INDIVIDUALS, repeat=2) if certain(shared(x, y))
        },
        "SELECT * { ?s rdfs:subPropertyOf ?o FILTER(?s != ?o) }": {
            " ".join(both) for both in permutations(PROPERTIES) if below(*both)
        },
    }


@pytest.mark.filterwarnings("ignore::omqa.OmqaWarning")
@pytest.mark.parametrize(("seed", "engine"), [(seed, "auto" if seed < 60 else "tableau") for seed in range(80)])
def test_answers_are_those_of_all_models(seed, engine):
    rng = random.Random(seed)
    values = range(rng.choice([2, 3, 3, 4, 9]))
    axioms = random_axioms(rng, len(values))
    text = "\n".join([" DifferentFrom ".join(INDIVIDUALS), *map(written, axioms)])
    kb, models = omqa.load(text=text), Models(axioms, INDIVIDUALS, values)
    assert kb.is_consistent() == models.allow(), text
    for query, expected in expected_answers(models, values).items() if models.allow() else ():
        result = kb.query(query, engine=engine)
        assert names(result) <= expected, (text, query)
        assert result.complete or "?v), q" in query, (text, query)
        assert names(result) == expected or not result.complete, (text, query)
