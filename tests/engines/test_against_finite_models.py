"""GF2 ontologies, against a grounding over a finite domain."""

import generators as g
from helpers import ENGINES, answers
from hypothesis import given, note
from reference.guarded import FiniteModels, text

import omqa


def compare(sentences, facts, expression, union, spare=0):
    files = {"kb.omq": "".join(f"{text(sentence)}\n" for sentence in sentences) + g.atoms_text(facts)}
    if expression:
        files["data.kx"] = g.expression_text(expression)
    note("\n".join([*files.values(), g.union_text(union)]))
    expected = FiniteModels(sentences, [*facts, *g.expression_facts(expression)], spare).certain(union)
    for engine in ENGINES[1:]:
        try:
            assert answers(files, g.union_text(union), engine) == expected, engine
        except omqa.UndecidedError as error:
            assert (engine, "open problem" in str(error)) == ("cliquewidth", True)
            assert len(union) > 1 or len(union[0][1]) > 1


def atomic(random):
    if random.random() < 0.5:
        return [(["?x", "?y"], [(random.choice(g.PROPERTIES), "?x", "?y")])]
    return [(["?x"], [(random.choice(g.CLASSES), "?x")])]


@given(g.randoms)
def test_atomic_queries_on_facts(random):
    size = random.randint(2, 9)
    compare(
        g.universal_sentences(random), g.facts(random, size, random.randint(size // 2, 2 * size)), [], atomic(random)
    )


@given(g.randoms)
def test_atomic_queries_on_an_expression_with_more_facts(random):
    size = random.randint(3, 8)
    expression = g.expression(random, size, 3, links=2.5)
    facts = g.facts(random, size + random.randint(0, 2), random.choice([0, 0, 2, 5]), "")
    compare(g.universal_sentences(random), facts, expression, atomic(random))


@given(g.randoms)
def test_unions_among_constants(random):
    size = random.randint(2, 5)
    expression = g.expression(random, size, 3, links=2) if random.random() < 0.3 else []
    compare(g.universal_sentences(random), g.facts(random, size, size), expression, g.union(random, 3))


@given(g.randoms)
def test_queries_through_anonymous_objects(random):
    """Nothing derives `Named`, so only constants need a witness."""
    size = random.randint(1, 3)
    facts = g.facts(random, size, size - 1) + [("Named", f"c{i}") for i in range(size)]
    sentences = [*g.universal_sentences(random)[random.randint(0, 1) :], g.witness_sentence(random)]
    compare(sentences, facts, [], random.choice([atomic(random), g.union(random, 4), g.union(random, 3)]), spare=size)
