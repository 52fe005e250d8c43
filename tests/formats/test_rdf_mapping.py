"""Ontologies in RDF as people publish them: what is read with a warning, and what casts doubt."""

import pytest
from helpers import names

import omqa

START = """@prefix : <urn:e:> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> . :a a :A ; :r :b ; :age 7 . :b a :B .
"""
SOME = "[ owl:onProperty :r ; owl:someValuesFrom :B ]"


def annotated(source, predicate, target):
    parts = f"owl:annotatedSource {source} ; owl:annotatedProperty {predicate} ; owl:annotatedTarget {target}"
    return f'[] a owl:Axiom ; {parts} ; rdfs:comment "why"'


def answers(kb, body):
    result = kb.query(f"q(?x) :- {body}")
    assert result.complete
    return " ".join(sorted(names(result)))


@pytest.mark.parametrize(
    ("turtle", "body", "expected"),
    [
        (annotated(":A", "rdfs:subClassOf", ":Q"), "Q(?x)", "a"),
        (annotated(SOME, "rdfs:subClassOf", ":Q"), "Q(?x)", "a"),
        (annotated(":c", ":r", ":b"), "r(?x, b)", "a c"),
        (annotated(":c", "rdf:type", ":B"), "B(?x)", "b c"),
        ("[] a owl:Axiom ; owl:annotatedSource :A ; owl:annotatedProperty rdfs:label", "Thing(?x)", "a b"),
        ("[ owl:inverseOf :r, :s ]", "s(?x, b)", "a"),
        (':Q owl:equivalentClass [ owl:onProperty :r ; owl:minCardinality "1"^^xsd:int ]', "Q(?x)", "a"),
        (':Q owl:equivalentClass [ owl:onProperty :r ; owl:minCardinality " 1" ]', "Q(?x)", "a"),
        ("_:x owl:unionOf (:A) ; rdfs:subClassOf :Q . :B rdfs:subClassOf _:x", "Q(?x)", "a b"),
        ("[ owl:intersectionOf () ] rdfs:subClassOf :Q . :P owl:oneOf ()", "Q(?x)", "a b"),
        ("[] a owl:AllDifferent . [] a owl:AllDisjointClasses ; owl:members (:A), ()", "A(?x)", "a"),
        ("[] owl:distinctMembers (:a :b) . [] a owl:Restriction ; owl:onProperty :r", "A(?x)", "a"),
        ("rdfs:domain rdfs:domain rdf:Property . owl:Class rdfs:subClassOf rdfs:Class", "Thing(?x)", "a b"),
        (":n a owl:AnnotationProperty ; rdfs:domain owl:Class ; rdfs:range :B . :A :n :c", "B(?x)", "b"),
        (":a :l (:b) . rdf:first rdfs:range :Q", "Q(?x)", "b"),
        (
            ":T owl:equivalentClass [ owl:onDatatype xsd:integer ; xsd:minInclusive 5 ] . :b :age 4 ."
            "[ owl:onProperty :age ; owl:someValuesFrom :T ] rdfs:subClassOf :Q",
            "Q(?x)",
            "a",
        ),
        (
            "[ owl:onProperty :age ; owl:someValuesFrom [ a owl:DataRange ; owl:oneOf (7 8) ] ] rdfs:subClassOf :Q",
            "Q(?x)",
            "a",
        ),
        (
            ':s a owl:ObjectProperty ; rdfs:subPropertyOf :t . :a :t "x" .'
            ":B rdfs:subClassOf [ owl:onProperty :s ; owl:minCardinality 1 ]",
            "s(?x, ?y), Thing(?y)",
            "b",
        ),
        (":age a owl:ObjectProperty, owl:DatatypeProperty ; rdfs:domain :Q", "Q(?x)", "a"),
        ("<urn:o> owl:imports <http://www.w3.org/2000/01/rdf-schema>", "A(?x)", "a"),
    ],
)
def test_read_in_silence(load, turtle, body, expected):
    assert answers(load(ttl=f"{START}{turtle} ."), body) == expected


@pytest.mark.parametrize(
    ("turtle", "warning", "body", "expected"),
    [
        (':A rdfs:altLabel "x"', "rdfs:altLabel is no term", 'rdfs:altLabel(?x, "x")', "A"),
        (':c rdfs:lable "x" ; owl:versioninfo 1 ; rdf:about :d', "is no term", "Thing(?x)", "a b"),
        ("owl:sameas a owl:AnnotationProperty . :c owl:sameas :a", "not read as owl:sameAs", "A(?x)", "a"),
        (":r a rdfs:Property", "rdfs:Property is no term", "rdfs:Property(?x)", "r"),
        (":r rdfs:domain owl:Class . owl:Class rdfs:subClassOf :Q . :B a owl:Class", "owl:Class", "Q(?x)", "a"),
        ("rdfs:Literal rdfs:subClassOf :Q . :A rdfs:subClassOf :Q", "rdfs:Literal stands", "Q(?x)", "a"),
        (":r a owl:ObjectProperty ; rdfs:range xsd:anyURI", "xsd:anyURI stands", "r(?x, b)", "a"),
        (
            ":B rdfs:subClassOf [ owl:onProperty :r ; owl:minCardinality 1 ; owl:maxCardinality 2 ]",
            "read as both",
            "r(?x, ?y)",
            "a b",
        ),
        (":n a owl:AnnotationProperty, owl:FunctionalProperty . :a :n 1, 2", "functional", "A(?x)", "a"),
        ("owl:sameAs a owl:TransitiveProperty", "say nothing", "A(?x)", "a"),
        (":kind rdfs:subPropertyOf rdf:type ; rdfs:domain :Q", "nothing has", "A(?x)", "a"),
        (":age a owl:ObjectProperty ; owl:equivalentProperty :years", "as an annotation", "years(?x, 7)", "a"),
        (
            ":r a owl:ObjectProperty ; rdfs:subPropertyOf rdfs:seeAlso ."
            ":age a owl:DatatypeProperty ; rdfs:subPropertyOf rdfs:seeAlso",
            "through an annotation property",
            "r(?x, ?y), B(?y)",
            "a",
        ),
        (":Horse a owl:Class . :c a :Hrose", "class Hrose .* has Horse", "A(?x)", "a"),
        (":owner a owl:ObjectProperty . :a :Owner :b", "property Owner .* has owner", "A(?x)", "a"),
        ("<http://e.org/Cat> a owl:Class . :c a <https://e.org/Cat>", "has <http://e.org/Cat>", "A(?x)", "a"),
    ],
)
def test_read_with_a_warning(load, turtle, warning, body, expected):
    with pytest.warns(omqa.OmqaWarning, match=f"kb.ttl:[34]: .*{warning}"):
        kb = load(ttl=f"{START}{turtle} .")
    assert answers(kb, body) == expected


@pytest.mark.parametrize(
    ("turtle", "reason"),
    [
        (":A owl:subClassOf :B", "perhaps for rdfs:subClassOf"),
        (":A rdfs:subClass :B", "perhaps for rdfs:subClassOf"),
        (":A owl:disjoint :B", "perhaps for owl:disjoint"),
        (":A owl:sameClassAs :B", "perhaps for owl:equivalentClass"),
        (":a rdfs:type :B", "perhaps for rdf:type"),
        (":r rdfs:rnage :B", "perhaps for rdfs:range"),
        (":r a owl:transitiveProperty", "perhaps for owl:TransitiveProperty"),
        (":r a owl:Functional", "perhaps for owl:FunctionalProperty"),
        (":A rdfs:subClassOf [ owl:onProperty :r ; owl:hasSelf false ]", "can only be true"),
        ("[] owl:members (:A :B)", "nothing says whether"),
        (":age rdfs:range :B", "wrong kind"),
        (":age rdfs:subPropertyOf :r . :r a owl:ObjectProperty, owl:SymmetricProperty", "wrong kind"),
        (":r a owl:ObjectProperty ; rdfs:subPropertyOf :age . :age rdfs:range xsd:int", "connects an object property"),
        (":r rdfs:subPropertyOf :s . :s rdfs:subPropertyOf owl:sameAs", "not a property of individuals"),
    ],
)
def test_doubt(load, turtle, reason):
    with pytest.warns(omqa.OmqaWarning):
        kb = load(ttl=f"{START}{turtle} .")
    assert reason in kb.reasons[0]


def test_names_that_are_meant_to_be_alike_get_no_warning(load):
    assert not load(ttl=START + ":GradeA a owl:Class . :Level1 a owl:Class . :c a :GradeB, :Level2 .").reasons


@pytest.mark.parametrize("literal", ['"x"^^xsd:integer', '"2023-02-29"^^xsd:date', '"1,5"^^xsd:double'])
@pytest.mark.parametrize("line", ["p(a, {})", "A SubClassOf p value {}"])
def test_a_literal_without_a_value_is_named(load, literal, line):
    lexical, datatype = literal.split("^^")
    with pytest.warns(omqa.OmqaWarning) as caught:
        load('p(a, "2024-02-29"^^xsd:date)\n' + line.format(literal))
    (message,) = [str(warning.message) for warning in caught if "is not a valid" in str(warning.message)]
    assert message.endswith(f"kb.omq:2: {lexical} is not a valid {datatype}")


@pytest.mark.parametrize(
    ("query", "warning"),
    [
        ("SELECT ?x { ?x a :r }", "is a property"),
        ("q(?x) :- r(?x)", "r is a property"),
        ("q(?x) :- A(?x, ?y)", "A is a class"),
        ("q(who) :- A(who)", "write ?who"),
        ("q(?x) :- r(?x, y)", "write ?y"),
    ],
)
def test_a_slip_in_a_query_is_explained(load, query, warning):
    kb = load(ttl=START)
    with pytest.warns(omqa.OmqaWarning) as caught:
        assert not kb.query(query)
    assert any(warning in str(one.message) for one in caught)


def test_an_axiom_between_terms_of_owl_holds(load):
    assert not load(ttl=START + "owl:Thing rdfs:subClassOf owl:Nothing .").is_consistent()
    kb = load(ttl=START + 'rdfs:label rdfs:subPropertyOf rdfs:comment . :a rdfs:label "x" .')
    assert answers(kb, "rdfs:comment(?x, ?y)") == "a"
