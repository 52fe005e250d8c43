"""Expressions whose blank nodes share parts. Their trees have 2 ** LEVELS nodes, so no test ends if one is walked."""

import pickle

import pytest
from helpers import names

from omqa.logic import concepts as co

LEVELS = 40
PREFIXES = """@prefix : <http://e.example/> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""
SHAPES = {  # each holds of an A with loops of r and s
    "connectives": "owl:intersectionOf ([owl:unionOf (:B {0})] [owl:unionOf (:C {0})])",
    "implications": "owl:intersectionOf ([owl:unionOf ([owl:complementOf :B] {0})]"
    " [owl:unionOf ([owl:complementOf :C] {0})])",
    "some": "owl:intersectionOf ([owl:onProperty :r; owl:someValuesFrom {0}]"
    " [owl:onProperty :s; owl:someValuesFrom {0}])",
    "only": "owl:intersectionOf ([owl:onProperty :r; owl:allValuesFrom {0}]"
    " [owl:onProperty :s; owl:allValuesFrom {0}])",
}


def tower(shape, bottom="owl:unionOf (:A :Z)", kind="owl:Class"):
    levels = [f"_:n{i + 1} a {kind}; {shape.format(f'_:n{i}')} ." for i in range(LEVELS)]
    return "\n".join([f"_:n0 a {kind}; {bottom} .", *levels, ""])


def ontology(shape):
    top = f"_:n{LEVELS}"
    axioms = f":Low rdfs:subClassOf {top} . {top} rdfs:subClassOf :High . :a a :Low ."
    return PREFIXES + tower(SHAPES[shape]) + axioms


def built(leaf):
    concept = co.Class(leaf)
    for _ in range(LEVELS):
        concept = co.intersection(co.SomeValuesFrom(co.Role(name), concept) for name in "rs")
    return concept


def test_concepts_are_compared_and_printed_as_graphs():
    one, same, other = built("A"), built("A"), built("B")
    assert [one == same, one == other, hash(one) == hash(same)] == [True, False, True]
    assert [repr(one) == repr(same), repr(one) == repr(other)] == [True, False]
    assert pickle.loads(pickle.dumps(one)) == one
    assert len(str(one)) < 50 * LEVELS
    assert len(list(co.subconcepts(one))) == 3 * LEVELS + 2


def test_a_large_tree_is_printed_in_full():
    parts = [co.SomeValuesFrom(co.Role(f"r{i}"), co.ComplementOf(co.Class("A"))) for i in range(2000)]
    assert str(co.union(parts)).count("not A") == 2000


@pytest.mark.parametrize("shape", SHAPES)
def test_reasoning_and_explaining(load, shape):
    kb = load(ttl=ontology(shape))
    assert names(kb.query("SELECT ?x { ?x a :High }")) == {"a"}
    assert kb.query("ASK { :Low rdfs:subClassOf :High }")
    assert len(kb.why("ASK { :a a :High }").statements) == 3
    assert kb.unsatisfiable() == []


@pytest.mark.parametrize("shape", SHAPES)
def test_writing_and_profiles(load, shape):
    kb = load(ttl=ontology(shape))
    assert ("EL" in kb.profiles(), "DL" in kb.profiles()) == (False, True)
    assert names(load(ttl=kb.reason("ttl")).query("SELECT ?x { ?x a :High }")) == {"a"}
    with pytest.raises(ValueError, match="functional syntax cannot share parts"):
        kb.reason("ofn")


def test_removing(load):
    kb = load(ttl=ontology("some"))
    kb.remove(text=f"{PREFIXES}{tower(SHAPES['some'])}_:n{LEVELS} rdfs:subClassOf :High .", format="ttl")
    assert names(kb.query("SELECT ?c { :a a ?c }")) == {"Low", "Thing"}


def test_an_unsatisfiable_class(load):
    text = f"{PREFIXES}{tower(SHAPES['some'])}:Low rdfs:subClassOf _:n{LEVELS} ."
    kb = load(ttl=text + ":A rdfs:subClassOf owl:Nothing . :Z rdfs:subClassOf owl:Nothing .")
    assert len(kb.unsatisfiable()) == 3


def test_in_a_query(load):
    kb = load(ttl=f"{PREFIXES}:a a :A; :r :a; :s :a . :b a :Z; :r :b .")
    assert names(kb.query(f"SELECT ?x {{ {tower(SHAPES['some'])} ?x a _:n{LEVELS} }}")) == {"a"}
    with_variable = tower(SHAPES["some"], "owl:unionOf (?c :Z)")
    assert names(kb.query(f"SELECT ?c {{ {with_variable} :a a _:n{LEVELS} }}")) == {"A", "Thing"}


def test_data_ranges(load):
    shape = "owl:intersectionOf ([a rdfs:Datatype; owl:unionOf (xsd:string {0})]"
    shape += " [a rdfs:Datatype; owl:unionOf (xsd:boolean {0})])"
    ranges = tower(shape, "owl:onDatatype xsd:integer; owl:withRestrictions ([xsd:minInclusive 5])", "rdfs:Datatype")
    axiom = f"[owl:onProperty :age; owl:someValuesFrom _:n{LEVELS}] rdfs:subClassOf :Old ."
    kb = load(ttl=f"{PREFIXES}{ranges}{axiom} :a :age 7 . :b :age 3 .")
    assert names(kb.query("SELECT ?x { ?x a :Old }")) == {"a"}
    assert len(kb.why("ASK { :a a :Old }").statements) == 2
    assert "DL" in kb.profiles()
    defined = f":Big a rdfs:Datatype; owl:equivalentClass _:n{LEVELS} . :age rdfs:range :Big . :b :age 3 ."
    assert not load(ttl=PREFIXES + ranges + defined).is_consistent()
    assert not load(ttl=f"{PREFIXES}{ranges}:age rdfs:range _:n{LEVELS} . :b :age 3 .").is_consistent()
