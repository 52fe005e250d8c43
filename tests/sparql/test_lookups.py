"""Queries about a few terms. Under the policy of the suite, each is also answered from whole columns, and compared."""

import warnings
from random import Random

import pytest
import sroiq
from helpers import cramped, names
from hypothesis import given
from hypothesis import strategies as st

import omqa
from omqa.policy import using

QUERIES = [
    "SELECT * { :a ?p ?o }",
    "SELECT * { ?s ?p :b }",
    "SELECT * { ?s ?p ?o } LIMIT 3",
    "SELECT * { ?s :r ?o } LIMIT 2 OFFSET 1",
    "SELECT * { :a a ?c }",
    "SELECT * { :a :t ?x . ?x a :A }",
    "SELECT * { ?x :t :b ; :r ?y OPTIONAL { ?y a :B ; :s ?z } }",
    "SELECT * { VALUES ?x { :a :c :nobody } ?x :r ?y FILTER NOT EXISTS { ?y a :C } }",
    "SELECT * { { :a :r ?x } UNION { :a :s ?x } }",
    "SELECT ?p (COUNT(*) AS ?n) { :b ?p ?o } GROUP BY ?p ORDER BY DESC(?n)",
    "SELECT * { :a (:r|^:s)+ ?x MINUS { ?x :t :a } }",
    "ASK { :a :t :b }",
    "DESCRIBE :a",
    "CONSTRUCT { ?o :back :a . ?o ?o ?none } { :a ?p ?o }",
    "SELECT (MIN(?x) AS ?least) (COUNT(DISTINCT ?p) AS ?n) { :b ?p ?x }",
    "SELECT * { :a :t ?x FILTER EXISTS { { ?x :r ?y } UNION { BIND(:b AS ?x) } OPTIONAL { ?x :s ?z } } }",
    "SELECT * { ?x :r ?y FILTER(?x IN (:a, :b)) { SELECT ?y { :a :t ?y } ORDER BY DESC(?y) LIMIT 2 } }",
]
# The index serves the first block of each, and declines a later one.
MIXED = [
    "SELECT * { :a :r ?x OPTIONAL { ?y :s ?z FILTER(?z != ?x) } }",
    "SELECT * { :a :r ?x OPTIONAL { ?y :s ?z } } LIMIT 2",
    "SELECT * { :a :t ?x MINUS { ?y :s ?z . ?x :r ?w } }",
    "SELECT * { :a :t ?x FILTER NOT EXISTS { ?y :s ?z FILTER(?y = ?x) } }",
    "SELECT ?x (COUNT(?y) AS ?n) { { :a :r ?x FILTER(true) } UNION { ?x :s ?y } } GROUP BY ?x",
]
TEXT = "prefix : <urn:e#>\nr SubPropertyOf t\nTransitive t\nr some Thing SubClassOf A\nB(c)\nC(d)\n"
TEXT += "r(a, b)\nr(b, c)\ns(c, a)\n" + "".join(f"r(n{i}, m{i})\n" for i in range(500))


def from_columns(kb, query, **options):
    with using(look_up_rows=0):
        return list(kb.query(query, **options))


def look_ups(result):
    return [line for line in result.explanation.splitlines() if line.startswith("look-up")]


@given(st.integers(0, 10**6), st.sampled_from(["auto", "summary"]), st.booleans(), st.sampled_from([4, 15, 20_000]))
def test_look_ups_give_what_the_columns_do(seed, engine, w3c, budget):
    statements = sroiq.axioms(random := Random(seed))
    statements += [sroiq.as_rule(*rule) for rule in sroiq.rules(random)[: seed % 4 == 0]]
    statements += random.sample(
        ["SameIndividual(:a :d)", "ObjectPropertyAssertion(:r :a _:x)", "ClassAssertion(:A :b)"], 1
    )
    policy = using(look_up_rows=budget, rows_beyond_limit=seed % 2 * 50)
    with warnings.catch_warnings(action="ignore"), cramped(engine), policy:
        if (kb := omqa.load(text=sroiq.text(statements))).is_consistent():
            for query in [*QUERIES, *MIXED, *QUERIES]:  # the index serves more once it has been used
                assert list(kb.query(query, w3c=w3c)) == from_columns(kb, query, w3c=w3c)


@pytest.mark.parametrize("query", QUERIES)
@pytest.mark.filterwarnings("ignore:no axiom or fact mentions")
def test_a_selective_query_does_not_pass_over_the_data(query, thresholds):
    kb = omqa.load(text=TEXT)
    expected = list(kb.query(query))
    thresholds(look_up_rows=400)
    result = kb.query(query, explain=True)
    assert list(result) == expected
    assert {line.split()[0] for line in result.explanation.splitlines()} == {"read", "compile", "look-up", "algebra"}
    assert all(step.endswith("from the index") for step in look_ups(result))


@pytest.mark.parametrize("query", MIXED)
def test_each_block_has_its_own_access_path(query):
    kb = omqa.load(text=TEXT)
    result = kb.query(query, explain=True)
    first, second = look_ups(result)
    assert first.endswith("from the index")
    assert second.endswith("left to whole columns: a triple has no bound end")
    assert list(result) == from_columns(kb, query) != []


def test_a_join_of_look_ups_that_is_too_large_for_rows_is_made_in_columns(thresholds):
    kb = omqa.load(text="".join(f"r(a, b{i})\n" for i in range(30)))
    thresholds(look_up_rows=100)
    result = kb.query("SELECT * { <a> <r> ?x OPTIONAL { <a> <r> ?y } }", explain=True)
    assert names(result) == {f"b{i} b{j}" for i in range(30) for j in range(30)}
    assert [step.endswith("30 rows from the index") for step in look_ups(result)] == [True, True]


@pytest.mark.parametrize(
    "query",
    [
        "SELECT (GROUP_CONCAT(STR(?x)) AS ?all) { :a :t ?x }",
        "SELECT * { :a :r ?y FILTER EXISTS { SELECT ?x { :a :t ?x } LIMIT 1 } }",
        "CONSTRUCT { [] :is ?x } { :a :t ?x }",
    ],
)
def test_what_depends_on_the_order_of_rows_is_not_looked_up(query):
    result = omqa.load(text=TEXT).query(query, explain=True)
    assert len(result) and not look_ups(result)
