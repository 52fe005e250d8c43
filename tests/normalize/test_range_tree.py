"""Many data ranges of one property, against their extensions among a few integers."""

from random import Random

import pytest
from helpers import names

import omqa
from omqa.abox.clausal import ClausalKnowledge
from omqa.inputs import Inputs, Options

SPAN = range(-1, 62)


def random_range(random):
    low = random.randrange(50)
    high = low + random.choice([0, 1, 3, 10])
    return random.choice(
        [
            (f"{{{low}}}", {low}),
            (f"{{{low}, {high}}}", {low, high}),
            (f"xsd:integer[>= {low}, <= {high}]", set(range(low, high + 1))),
            (f"xsd:integer[> {low}, < {high}]", set(range(low + 1, high))),
            (f"xsd:integer[>= {low}]", {n for n in SPAN if n >= low}),
        ]
    )


@pytest.mark.parametrize("seed", range(12))
def test_ranges_relate_as_their_extensions_do(seed):
    random = Random(seed)
    ranges = [random_range(random) for _ in range(random.choice([14, 30, 60]))]
    text = "".join(f"C{i} EquivalentTo code some {written}\n" for i, (written, _) in enumerate(ranges))
    text += "Functional code\n" * (seed % 2) + "".join(f"code(a{n}, {n})\n" for n in range(0, 60, 3))
    kb, sets = omqa.load(text=text), {f"C{i}": members for i, (_, members) in enumerate(ranges)}

    def pairs(pattern):
        result = kb.query(f"SELECT ?x ?y {{ ?x {pattern} ?y FILTER(isIRI(?y) && ?x != owl:Nothing) }}")
        assert result.complete
        return {pair for pair in names(result) if "Thing" not in pair and "Nothing" not in pair}

    assert pairs("a") == {f"a{n} {name}" for n in range(0, 60, 3) for name in sets if n in sets[name]}
    assert pairs("rdfs:subClassOf") == {f"{one} {other}" for one in sets for other in sets if sets[one] <= sets[other]}
    for _ in range(4):
        (one, ours), (other, theirs), value = random.choice(ranges), random.choice(ranges), random.randrange(60)
        assert omqa.load(text=f"{text}(code only {one})(b)\ncode(b, {value})").is_consistent() == (value in ours)
        assert omqa.load(text=f"{text}(code only {one} and code some {other})(b)").is_consistent() == bool(
            ours & theirs
        )


@pytest.mark.parametrize("written", ["{{{0}}}", "xsd:integer[>= {0}0, < {1}0]", "xsd:decimal[>= {0}, <= {1}]"])
def test_the_clauses_and_facts_do_not_grow_with_the_pairs_of_ranges(written):
    def size(number):
        text = "".join(
            f"C{i} EquivalentTo code some {written.format(i, i + 1)}\ncode(a{i}, {i})\n" for i in range(1, number)
        )
        assembled = Inputs().with_more([], text, Options()).assembled()
        clausal = ClausalKnowledge(assembled.ontology, assembled.database, False)
        return len(clausal.axioms.clauses.node_clauses) + clausal.given.facts

    assert size(400) < 5 * size(100)
