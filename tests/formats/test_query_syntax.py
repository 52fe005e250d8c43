import pytest
from helpers import names

import omqa

TEXT = """prefix : <http://e.org/>
Pupil SubClassOf Boarder or DayPupil
Pupil SubClassOf inverse teaches some Teacher
Pupil(ann)
Pupil(cai)
teaches(bob, ann)
age(ann, 12)
age(cai, -1.5)
name(bob, "Bob"@en)
"""


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("SELECT ?x { ?y :teaches ?x }", {"ann"}),
        ("SELECT ?x { _:y :teaches ?x }", {"ann", "cai"}),
        ("select distinct $x where { [ a :Teacher ] :teaches $x . }", {"ann", "cai"}),
        ("SELECT * { ?t :teaches ?p . ?p a :Pupil ; :age ?n }", {"bob ann 12"}),
        ("SELECT ?x { ?x :age -1.5 }", {"cai"}),
        ("SELECT ?x { ?x :name 'Bob'@EN }", {"bob"}),
        ("SELECT ?x { ?x ^:teaches/:name ?n }", {"ann"}),
        ("BASE <http://e.org/a> PREFIX p: <> SELECT ?x { ?x a <Pupil> ; p:ge 12 }", {"ann"}),
        ("PREFIX a: <http://e.org/> PREFIX b: <http://e.org/> SELECT ?x { ?x a:age 12 ; a b:Pupil }", {"ann"}),
        ("SELECT ?x { { ?x a :Boarder } UNION { ?x a :DayPupil } }", {"ann", "cai"}),
        ("SELECT ?t { ?t :teaches ?x { ?x a :Boarder } UNION { ?x a :DayPupil } }", {"bob"}),
        ("SELECT ?t { ?t :teaches _:x { _:x a :Boarder } UNION { _:x a :DayPupil } }", {"bob"}),
        ("SELECT ?x ?n { { ?x a :Pupil } UNION { ?x :name ?n } }", {"ann -", "cai -", "bob Bob"}),
        ("ASK { :bob :teaches [ a :Pupil ] }", {""}),
        ("ASK { ?x a :Teacher }", set()),
        ("ASK {}", {""}),
        ("# who?\nselected(?x) :- teaches(bob, ?x).", {"ann"}),
        ("q(?x) :- Boarder(?x)\nq(?x) :-\n  DayPupil(?x),\n  Pupil(?x);", {"ann", "cai"}),
        ("prefix e: <http://e.org/>\nq(?x) :- e:age(?x, 12), <http://e.org/Pupil>(?x)", {"ann"}),
        ('q(?x) :- name(?x, "Bob"@en), rdf:type(ann, Pupil)', {"bob"}),
    ],
)
def test_queries(load, query, expected):
    assert names(load(TEXT).query(query)) == expected


@pytest.mark.parametrize(
    ("query", "line", "cause"),
    [
        ("SELECT ?x {\nSERVICE <urn:g> { ?x a :Pupil } }", 2, "fetches nothing"),
        ("DELETE WHERE { ?x a :Pupil }", 1, "only reads"),
        ("SELECT ?x {\n?x owl:onProperty :teaches }", 2, "owl:onProperty is not supported"),
        ("SELECT ?x { ?x a owl:Restriction }", 1, "not a class of individuals"),
        ("SELECT ?x { ?x a [ owl:onProperty :r ; owl:minCardinality ?n ] }", 1, "variables only for names"),
        ("SELECT ?x { ?x a [ owl:someValuesFrom :Pupil ] }", 1, "0 values of owl:onProperty"),
        ("SELECT ?x { ?x :teaches _:y OPTIONAL { _:y :age ?n } }", 1, "two graph patterns"),
        ("SELECT ?x { ?x a Pupil }", 1, "Write a name as"),
        ("SELECT ?x { ?x a :Pupil\n?x :age 1 }", 2, "expected '.'"),
        ("SELECT ?x {\n?x a :Pupil FILTER(?x = ) }", 2, "not valid SPARQL"),
        ("SELECT ?n { ?x :age ?n } GROUP BY ?x", 1, "unbound"),
        ("SELECT ?x { ?x a :Pupil FILTER(:f(?x)) }", 1, "not supported"),
        ("SELECT ?x " + "{" * 101 + "}" * 101, 1, "nested"),
        ("SELECT ?x {\n?x a foaf:Person }", 2, "prefix foaf: is not declared"),
        ("ASK { FILTER(STRLEN(1, 2)) }", 1, "not supported with 2 argument"),
        ("ASK { FILTER(BOUND(1)) }", 1, "BOUND"),
        ("ASK { FILTER(1 < 2 < 3) }", 1, "two comparisons"),
        ("ASK { FILTER(" + "1 || 1 && 1 < 1 + 1 * (" * 60 + "1" + ")" * 60 + ") }", 1, "nested"),
        ("ASK { ?x :age ?n\nFILTER(COUNT(?x) > 1) }", 2, "is an aggregate"),
        ("SELECT (SUM(MAX(?n)) AS ?m) { ?x :age ?n }", 1, "is an aggregate"),
        ("SELECT * { ?x :age ?n } GROUP BY ?x", 1, "cannot be grouped"),
        ("SELECT (1 AS ?n) { ?x :age ?n }", 1, "in use already"),
        ("ASK { ?x :age ?n\nBIND(1 AS ?n) }", 2, "in use already"),
        ("ASK { VALUES (?x ?y) { (1) } }", 1, "expected a term"),
        ("ASK { VALUES (?x ?x) { (1 1) } }", 1, "twice"),
        ("SELECT { ?x :age ?n }", 1, "expected a"),
        ("SELECT ?x { ?x :age ?n } LIMIT 1 LIMIT 2", 1, "expected the end"),
        ("CONSTRUCT { ?x :age+ ?n } { ?x :age ?n }", 1, "not valid SPARQL"),
        ("SELECT ?x\n{ ?x a }", 2, "not valid SPARQL"),
        ("q(?x) :- Pupil(?y)", 1, "not in the body"),
        ("q(?x) :- Pupil(?x)\nq() :- Pupil(?x)", 2, "differs from the first"),
        ("q(?x) :- Pupil(?x),\n teaches(?x ?y)", 2, "found '\\?y'"),
        ("", 1, "found the end"),
    ],
)
def test_refusals(load, query, line, cause):
    with pytest.raises(omqa.InputError, match=cause) as error:
        load(TEXT).query(query)
    assert error.value.line == line


def test_a_bare_name_over_rdf(load):
    kb = load(nt="<a:x/ann> <a:x/knows> <a:y#bob> .\n<a:x/ann> <a:y#likes> <a:x/c> .\n<a:x/ann> <a:x/likes> <a:x/d> .")
    assert names(kb.query("q(?x) :- knows(?x, bob)")) == {"ann"}
    with pytest.raises(omqa.InputError, match="<a:x/likes>, <a:y#likes>"):
        kb.query("q(?x) :- likes(ann, ?x)")
    assert names(kb.query("q(?x) :- y:likes(ann, ?x)", prefixes={"y": "a:y#"})) == {"c"}


def test_an_unknown_class_gets_the_nearest_name(load):
    with pytest.warns(omqa.OmqaWarning, match="nearest is <http://e.org/Pupil>"):
        assert not load(TEXT).query("q(?x) :- pupl(?x)")
