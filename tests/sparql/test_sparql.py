"""SPARQL around the entailed patterns."""

import pytest
import rdflib
from helpers import names

import omqa

SCHOOL = """
Pupil SubClassOf Boarder or DayPupil
Boarder DisjointWith DayPupil
Boarder SubClassOf Person
DayPupil SubClassOf Person
teaches some Thing EquivalentTo Teacher
Thing SubClassOf teaches only Pupil
tutors SubPropertyOf teaches
taughtBy InverseOf teaches
Ghost SubClassOf Boarder and DayPupil
Teacher(eve)
tutors(bob, ann)
teaches(bob, cai)
teaches(dee, cai)
Boarder(ann)
age(ann, 12)
age(cai, "014"^^xsd:int)
age(bob, 40)
boss(bob, dee)
boss(dee, eve)
rdfs:label(Pupil, "pupil"@en)
"""


@pytest.fixture(scope="module", params=["prefix : <http://e.org/>", ""])
def ask(request):
    kb = omqa.load(text=request.param + SCHOOL)
    return lambda query: kb.query(query, prefixes={} if request.param else {"": ""})


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("SELECT ?x { ?x a :Person ; :age ?n FILTER(?n > 12) }", "cai"),
        ("SELECT ?x { ?x :age ?n FILTER(?n<40&&?n>12&&isBlank(BNODE())) }", "cai"),
        ("SELECT ?x { FILTER(?x != :ann) { ?x a :Boarder } UNION { ?x a :DayPupil } }", "cai"),
        ("SELECT ?x { ?x :teaches _:p FILTER(?x != :bob) _:p a :Person }", "dee, eve"),
        ("SELECT * { ?x a :Teacher OPTIONAL { ?x :age ?n } }", "bob 40, dee -, eve -"),
        ("SELECT ?x { ?x a :Pupil MINUS { ?x a :Boarder } }", "cai"),
        ("SELECT ?x { ?x a :Teacher FILTER NOT EXISTS { ?x :teaches ?y } }", "eve"),
        ("SELECT ?x { ?x a :Teacher FILTER EXISTS { ?x :teaches [ a :Boarder ] } }", "bob"),
        ("SELECT ?x { VALUES ?x { :ann :bob } ?x a :Person }", "ann"),
        ("SELECT ?x { ?x a :Person } VALUES ?x { :cai :bob }", "cai"),
        ("SELECT ?x ?m { ?x :age ?n BIND(?n + 1 AS ?m) ?x a :Pupil }", "ann 13, cai 15"),
        ("SELECT ?x ?n { ?x :age ?n FILTER(?n = 14) }", "cai 014"),
        ('SELECT ?x { ?x a :Teacher FILTER regex(str(?x), "(^|/)d") }', "dee"),
        ("SELECT ?t (COUNT(?p) AS ?n) { ?t :teaches ?p } GROUP BY ?t HAVING (COUNT(?p) > 1)", "bob 2"),
        ("SELECT (COUNT(*) AS ?n) { ?t :teaches [] }", "4"),
        ("SELECT ?x { ?x :age ?n { SELECT (MAX(?n) AS ?top) { ?y a :Pupil ; :age ?n } } FILTER(?n = ?top) }", "cai"),
        ("SELECT (SUM(?n) AS ?s) { { :ann :age ?n } UNION { [ a :Boarder ] :age ?n } }", "24"),
        ("SELECT (COUNT(*) AS ?n) { { ?x a :Boarder } UNION { ?x a :DayPupil } UNION { ?x :age 12 } }", "3"),
        ("SELECT (COUNT(*) AS ?n) { SELECT DISTINCT ?x { { ?x a :Boarder } UNION { ?x :age 12 } } }", "1"),
        ("SELECT ?x { ?x :age ?n FILTER NOT EXISTS { ?y :age ?m FILTER(?m > ?n) } }", "bob"),
        ("SELECT ?x ?y { ?x :age ?n OPTIONAL { ?y :age ?m FILTER(?m > ?n + 26) } }", "ann bob, bob -, cai -"),
        ("SELECT ?x { ?x a :Teacher } LIMIT 1 OFFSET 1", "dee"),
        ("SELECT ?x { :bob :boss+ ?x }", "dee, eve"),
        ("SELECT ?x { ?x (:taughtBy/:boss*)? :eve }", "ann, cai, eve"),
        ("SELECT ?x { ?x a :Boarder ; !(rdf:type|:age|^:taughtBy|^:teaches|^:tutors) :bob }", "ann"),
        ("SELECT ?c { :cai a ?c }", "Person, Pupil, Thing"),
        ("SELECT ?c { :eve :teaches [ a ?c ] }", "Person, Pupil, Thing"),
        ("SELECT ?p ?o { :ann ?p ?o FILTER(?p != rdf:type) }", "age 12, taughtBy bob"),
        ("SELECT ?p { :eve ?p [] }", "teaches, type"),
        ("SELECT ?d { :Pupil rdfs:subClassOf ?d }", "Person, Pupil, Thing"),
        ("SELECT ?c { ?c rdfs:subClassOf :Boarder }", "Boarder, Ghost, Nothing"),
        ("SELECT ?c { ?c owl:equivalentClass owl:Nothing }", "Ghost, Nothing"),
        ("SELECT ?c { ?c owl:disjointWith :Boarder }", "DayPupil, Ghost, Nothing"),
        ("SELECT ?p { ?p rdfs:subPropertyOf :teaches }", "teaches, tutors"),
        ("SELECT ?p { ?p owl:inverseOf :teaches }", "taughtBy"),
        ("SELECT ?p { ?p rdfs:domain :Teacher }", "teaches, tutors"),
        ("SELECT ?c { :tutors rdfs:range ?c }", "Person, Pupil, Thing"),
        ("SELECT ?p { ?p a owl:DatatypeProperty }", "age"),
        ("SELECT ?l { :ann a ?c . ?c a owl:Class ; rdfs:label ?l }", "pupil"),
        ("SELECT ?x { ?x a [ owl:unionOf (:Boarder :DayPupil) ] }", "ann, cai"),
        ("SELECT ?x { ?x a [ a owl:Class ; owl:complementOf :DayPupil ] }", "ann"),
        ("SELECT ?x { ?x a [ owl:onProperty :teaches ; owl:allValuesFrom :Person ] ; :age 40 }", "bob"),
        ("SELECT ?c { [ owl:onProperty :tutors ; owl:minCardinality 1 ] rdfs:subClassOf ?c }", "Teacher, Thing"),
        (
            "SELECT ?x { ?x a [ owl:onProperty :age ; owl:someValuesFrom"
            " [ owl:onDatatype xsd:integer ; owl:withRestrictions ([ xsd:maxExclusive 13 ]) ] ] }",
            "ann",
        ),
        ("ASK { ?x :age ?n FILTER(?n > 39) }", ""),
        ("CONSTRUCT { ?p :learnsFrom ?t } { ?t :tutors ?p }", "ann learnsFrom bob"),
        ("CONSTRUCT WHERE { ?x a :Pupil }", "ann type Pupil, cai type Pupil"),
    ],
)
def test_rows(ask, query, expected):
    result = ask(query)
    assert (names(result), result.complete) == (set(expected.split(", ")), True)


def test_order(ask):
    assert [row.n for row in ask("SELECT ?n { ?x :age ?n } ORDER BY DESC(?n) LIMIT 2")] == ["40", "014"]


def test_sameness_and_the_hierarchy_by_cases_on_individuals():
    kb = omqa.load(text="A SubClassOf {b, c}\nA(a)\na DifferentFrom c\nQ(b)\nQ(c)")
    assert names(kb.query("SELECT ?x { <a> owl:sameAs ?x }")) == {"a", "b"}
    assert names(kb.query("SELECT * { ?x owl:sameAs ?y FILTER(?x != ?y) }")) == {"a b", "b a"}
    assert names(kb.query("SELECT ?x { ?x owl:differentFrom <c> }")) == {"a", "b"}
    assert names(kb.query("SELECT ?c { <A> rdfs:subClassOf ?c }")) == {"A", "Q", "Thing"}


@pytest.mark.filterwarnings("ignore:answers may be missing")
@pytest.mark.parametrize(
    ("query", "risky"),
    [
        ("SELECT ?x { ?x a <A> FILTER(isIRI(?x)) FILTER EXISTS { ?x a <A> } } ORDER BY ?x", False),
        ("SELECT ?x { ?x a <A> } LIMIT 1", False),
        ("SELECT ?x { ?x a <A> } ORDER BY ?x LIMIT 1", True),
        ("SELECT ?x { ?x a <A> MINUS { ?x a <B> } }", True),
        ("SELECT ?x { ?x a <A> OPTIONAL { ?x <r> ?y } }", True),
        ("SELECT ?x { ?x a <A> FILTER(!EXISTS { ?x a <B> }) }", True),
        ("SELECT (COUNT(*) AS ?n) { ?x a <A> }", True),
    ],
)
def test_negation_over_an_incomplete_pattern_must_be_asked_for(query, risky):
    kb = omqa.load(text="Functional r\nTransitive r\nA(a)\nB(b)")
    assert any("wrong rows" in reason for reason in kb.query(query, allow_incomplete=True).reasons) is risky
    if risky:
        with pytest.raises(omqa.UndecidedError, match="allow_incomplete"):
            kb.query(query)


@pytest.mark.parametrize(("syntax", "parser"), [("ttl", "turtle"), ("nt", "nt"), ("rdf", "xml"), ("jsonld", "json-ld")])
def test_materialize(syntax, parser):
    kb = omqa.load(text='prefix : <urn:e:>\nA SubClassOf B\nr InverseOf s\nA(a)\nr(a, b)\np(b, "x\\n\\"")')
    e, graph = rdflib.Namespace("urn:e:"), rdflib.Graph().parse(data=kb.materialize().serialize(syntax), format=parser)
    types = {(e.a, rdflib.RDF.type, e.A), (e.a, rdflib.RDF.type, e.B)}
    assert set(graph) == types | {(e.a, e.r, e.b), (e.b, e.s, e.a), (e.b, e.p, rdflib.Literal('x\n"'))}


def test_a_selected_variable_that_the_pattern_lacks_is_unbound(ask):
    for pattern in ("?x a :Boarder", "?x :boss+ :dee", "?x :age ?n FILTER(?n = 12)"):
        with pytest.warns(omqa.OmqaWarning, match="not in the pattern"):
            assert [row.z for row in ask(f"SELECT ?x ?z {{ {pattern} }}")] == [None]


def test_a_template_has_new_blank_nodes_for_each_solution(ask):
    triples = list(ask("CONSTRUCT { ?t :gives [ :to ?p ] . ?n :of ?t } { ?t :teaches ?p OPTIONAL { ?p :age ?n } }"))
    assert (len(triples), len({row.subject for row in triples if row.subject.startswith("_:")})) == (6, 3)


def test_joins_that_are_only_filtered_are_made_in_pieces(thresholds):
    thresholds(rows_at_once=25)
    kb = omqa.load(text="".join(f"n(a{i}, {i})\n" for i in range(11)))
    assert names(kb.query("SELECT ?x { ?x <n> ?v FILTER NOT EXISTS { ?y <n> ?w FILTER(?w > ?v) } }")) == {"a10"}
    pairs = kb.query("SELECT ?x ?y { ?x <n> ?v OPTIONAL { ?y <n> ?w FILTER(?w = ?v + 1) } }")
    assert names(pairs) == {"a10 -", *(f"a{i} a{i + 1}" for i in range(10))}
