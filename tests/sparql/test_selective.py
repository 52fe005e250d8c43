"""Queries about a few terms. The fixture `both_routes` compares each with the route of columns."""

import warnings
from random import Random

import pytest
import sroiq
from helpers import cramped, names
from hypothesis import given
from hypothesis import strategies as st

import omqa
from omqa.services import queries
from omqa.sparql.selective import route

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
]


@given(st.integers(0, 10**6), st.sampled_from(["auto", "summary"]), st.booleans())
def test_look_ups_give_what_the_columns_do(seed, engine, w3c):
    statements = sroiq.axioms(random := Random(seed))
    statements += [sroiq.as_rule(*rule) for rule in sroiq.rules(random)[: seed % 4 == 0]]
    statements += random.sample(
        ["SameIndividual(:a :d)", "ObjectPropertyAssertion(:r :a _:x)", "ClassAssertion(:A :b)"], 1
    )
    with warnings.catch_warnings(action="ignore"), cramped(engine):
        if (kb := omqa.load(text=sroiq.text(statements))).is_consistent():
            for query in QUERIES * 2:
                assert list(kb.query(query, w3c=w3c)) == list(kb.query(query, w3c=w3c, explain=True))


@pytest.mark.parametrize("query", QUERIES)
@pytest.mark.filterwarnings("ignore:no axiom or fact mentions")
def test_a_selective_query_does_not_pass_over_the_data(query, monkeypatch):
    text = "prefix : <urn:e#>\nr SubPropertyOf t\nTransitive t\nr some Thing SubClassOf A\nB(c)\nC(d)\n"
    kb = omqa.load(text=text + "r(a, b)\nr(b, c)\ns(c, a)\n" + "".join(f"r(n{i}, m{i})\n" for i in range(500)))
    expected = names(kb.query(query))
    monkeypatch.setattr(route, "BUDGET", 400)
    monkeypatch.setattr(queries, "solutions", None)
    assert names(kb.query(query)) == expected
