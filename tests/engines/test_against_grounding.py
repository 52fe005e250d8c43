"""Larger data, and queries of any shape, against a full grounding."""

import generators as g
from helpers import ENGINES, answers
from hypothesis import given, note
from reference.ground import Grounding


def compare(axioms, facts, expression, union):
    grounding = Grounding(axioms, [*facts, *g.expression_facts(expression)])
    files = {"kb.omq": g.clauses_text(axioms, grounding.constants) + g.atoms_text(facts)}
    if expression:
        files["data.kx"] = g.expression_text(expression)
    note("\n".join([*files.values(), g.union_text(union)]))
    expected = grounding.certain(union)
    for engine in ENGINES[1:]:
        assert answers(files, g.union_text(union), engine) == expected, engine


def atomic(random):
    return [(["?x"], [(random.choice(g.CLASSES), "?x")])]


@given(g.randoms)
def test_atomic_queries_on_facts(random):
    size = random.randint(4, 25)
    axioms = g.clauses(random, random.randint(0, 2), size < 10 and random.random() < 0.5)
    compare(axioms, g.facts(random, size, random.randint(size // 2, 2 * size)), [], atomic(random))


@given(g.randoms)
def test_atomic_queries_on_an_expression_with_more_facts(random):
    size = random.randint(3, 16)
    expression = g.expression(random, size, random.randint(2, 4), links=1)
    facts = g.facts(random, size + random.randint(0, 5), random.choice([0, 2, 8]))
    compare(g.clauses(random, random.randint(0, 2), False), facts, expression, atomic(random))


@given(g.randoms)
def test_unions_among_constants(random):
    size = random.randint(3, 9)
    compare(g.clauses(random, 0, random.random() < 0.2), g.facts(random, size, 2 * size), [], g.union(random, 4))


@given(g.randoms)
def test_unions_through_anonymous_objects(random):
    size = random.randint(1, 3)
    compare(g.clauses(random, random.randint(1, 4), False), g.facts(random, size, size), [], g.union(random, 5))


@given(g.randoms)
def test_unions_with_transitive_roles(random):
    size = random.randint(1, 3)
    compare(g.clauses(random, random.randint(1, 3), True), g.facts(random, size, size), [], g.union(random, 4))


@given(g.randoms)
def test_unions_on_an_expression_with_more_facts(random):
    size = random.randint(3, 8)
    expression = g.expression(random, size, random.randint(2, 3), links=2.5)
    facts = g.facts(random, size + random.randint(0, 2), random.choice([0, 0, 2, 5]))
    compare(g.clauses(random, random.randint(0, 1), random.random() < 0.15), facts, expression, g.union(random, 4))


@given(g.randoms)
def test_colourings_on_facts(random):
    size = random.randint(4, 16)
    facts = [fact for fact in g.facts(random, size, 2 * size, "") if len(set(fact)) == len(fact)]
    compare(g.colouring(random), facts, [], [(["?x"], [("D", "?x")])])


@given(g.randoms)
def test_colourings_on_an_expression(random):
    size = random.randint(4, 14)
    expression = g.expression(random, size, random.randint(3, 4), "", links=4)
    facts = g.facts(random, size + random.randint(0, 4), random.choice([0, 3, 10]), "")
    for data in ((facts, expression), ([*facts, *g.expression_facts(expression)], [])):
        compare(g.colouring(random), *data, [(["?x"], [("D", "?x")])])


@given(g.randoms)
def test_unions_of_colourings_on_facts(random):
    size = random.randint(3, 8)
    compare(g.colouring(random), g.facts(random, size, 3 * size, ""), [], g.colouring_union(random, 3))


@given(g.randoms)
def test_unions_of_colourings_on_an_expression(random):
    size = random.randint(4, 9)
    expression = g.expression(random, size, 3, "", links=5)
    facts = g.facts(random, size + random.randint(0, 2), random.choice([0, 2, 6]), "")
    compare(g.colouring(random), facts, expression, g.colouring_union(random, 3))


@given(g.randoms)
def test_queries_that_must_be_folded(random):
    axioms = [("witness", depth, "Thing", g.role(random), "A") for depth in [0, 1, 0, 1, 2][: random.randint(2, 4)]]
    axioms += [("sub", g.role(random), g.role(random)) for _ in range(random.randint(0, 2))]
    transitive = [("transitive", name) for name in g.PROPERTIES if random.random() < 0.4]
    axioms += transitive
    facts = g.facts(random, random.randint(1, 2), 2, "")
    compare(axioms, facts, [], g.union_along(random, Grounding(axioms, facts), 4 if transitive else 6))
