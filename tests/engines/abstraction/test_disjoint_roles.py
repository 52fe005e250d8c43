"""Disjoint and asymmetric properties need no edge objects, and an abstraction may drop their facts."""

from random import Random

import pytest
from helpers import cramped

import omqa
from engines.abstraction.test_abstraction import outcomes, summarized

ROLES = ":r", ":s", ":u"


def case(seed):
    """Return axioms that derive arcs between constants, some of which are excluded, and copies of a few facts."""
    random = Random(seed)

    def role():
        name = random.choice(ROLES)
        return f"ObjectInverseOf({name})" if random.random() < 0.25 else name

    def arc():
        return random.choice(
            [
                f"ObjectHasValue({role()} :{random.choice('ab')})",
                f"ObjectSomeValuesFrom({role()} ObjectOneOf(:a :b))",
                f"ObjectSomeValuesFrom({role()} :{random.choice('BC')})",
                f"ObjectIntersectionOf(ObjectSomeValuesFrom(:r owl:Thing) ObjectMaxCardinality(1 {role()}))",
                f"ObjectHasSelf({role()})",
                "ObjectOneOf(:a)",
            ]
        )

    statements = random.sample(
        [
            "DisjointObjectProperties(:r :s)",
            f"DisjointObjectProperties(:u {role()})",
            f"AsymmetricObjectProperty({role()})",
        ],
        random.randint(1, 2),
    )
    statements += [f"SubClassOf(:A ObjectUnionOf(:{name} {arc()}))" for name in random.sample("BCD", 2)]
    statements += random.sample(
        [f"SubClassOf(:{random.choice('BCD')} {arc()})", "SubObjectPropertyOf(:r :u)", "DifferentIndividuals(:a :b)"],
        random.randint(0, 2),
    )
    part = [(role(), "x", random.choice("yyab")) for _ in range(random.randint(1, 3))]
    for copy in range(3):
        names = {"x": f":x{copy}", "y": f":y{copy}", "a": ":a", "b": ":b"}
        statements.append(f"ClassAssertion(:A :x{copy})")
        statements += [
            f"ObjectPropertyAssertion({r} {names[s]} {names[o]})" for r, s, o in part if random.random() < 0.7
        ]
    return statements, ["SELECT * { ?x a ?c }", *(f"SELECT * {{ ?x {name} ?y }}" for name in ROLES)], False


def compare(seed, monkeypatch):
    """Check the two routes without edge objects against the tableau with them."""
    with monkeypatch.context() as patched:
        patched.setattr("omqa.logic.axioms.excluded_pairs", lambda axiom: [])
        expected = outcomes(*case(seed), "auto")
    assert outcomes(*case(seed), "auto") == expected, seed
    assert outcomes(*case(seed), "summary") == expected, seed


@pytest.mark.parametrize("seed", range(40))
def test_the_same_answers_as_with_edge_objects(seed, monkeypatch):
    compare(seed, monkeypatch)


def test_the_facts_of_disjoint_properties_make_no_parts():
    text = "DisjointProperties likes, hates\nAsymmetric likes\nPerson SubClassOf Young or Old\nYoung SubClassOf Seen\n"
    text += "Old SubClassOf Seen\n" + "".join(
        f"Person(p{i})\nlikes(p{i}, p{i + 1})\nhates(p{i + 1}, p{i})\n" for i in range(99)
    )
    rows, (core, parts) = summarized(text, "q(?x) :- Seen(?x)")
    assert (len(rows), core, parts) == (99, 0, 2)


@pytest.mark.parametrize("route", ["auto", "summary"])
@pytest.mark.parametrize("fact", ["hates(p7, p8)", "adores(p8, p7)", "likes(p3, p3)", "p2 SameAs p4"])
def test_facts_that_contradict_each_other_are_found(fact, route):
    text = "DisjointProperties likes, hates\nAsymmetric likes\nadores SubPropertyOf likes\n"
    text += "".join(f"likes(p{i}, p{i + 1})\n" for i in range(20))
    with cramped(route):
        assert omqa.load(text=text).is_consistent()
        assert not omqa.load(text=text + fact).is_consistent()


def test_a_dropped_fact_excludes_a_derived_arc():
    text = "DisjointProperties likes, hates\nGuest SubClassOf (likes value tea) or Picky\n"
    text += "".join(f"Guest(g{i})\nhates(g{i}, {'tea' if i % 3 == 0 else 'gin'})\n" for i in range(9))
    assert summarized(text, "q(?x) :- Picky(?x)")[0] == {"g0", "g3", "g6"}
