"""Each kind of OWL axiom, in RDF and in functional syntax, is either used or named."""

import pytest
from helpers import names

import omqa

PREFIXES = """@prefix : <urn:e:> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> . @prefix swrl: <http://www.w3.org/2003/11/swrl#> .
:a a :A ; :r :b ; :age 7 . :b a :B ; :r :c .
"""
FACTS = """Prefix(:=<urn:e:>) Ontology(ClassAssertion(:A :a) ObjectPropertyAssertion(:r :a :b) ClassAssertion(:B :b)
ObjectPropertyAssertion(:r :b :c) DataPropertyAssertion(:age :a "7"^^xsd:integer)
"""
NEGATIVE = "[] a owl:NegativePropertyAssertion ; owl:sourceIndividual :a ; owl:assertionProperty"


@pytest.fixture(params=["ttl", "ofn"])
def load_either(request, load):
    return lambda ttl, ofn: load(ttl=f"{PREFIXES}{ttl} .") if request.param == "ttl" else load(ofn=f"{FACTS}{ofn})")


@pytest.mark.parametrize(
    ("turtle", "functional", "query", "expected"),
    [
        (":Q owl:equivalentClass :A", "EquivalentClasses(:Q :Z :A)", "Q(?x)", "a"),
        (":Q owl:unionOf (:A :B)", "EquivalentClasses(:Q ObjectUnionOf(:A :B))", "Q(?x)", "a b"),
        (":Q owl:disjointUnionOf (:A :B :C)", "DisjointUnion(:Q :A :B :C)", "Q(?x)", "a b"),
        (":r rdfs:domain :Q", "ObjectPropertyDomain(:r :Q)", "Q(?x)", "a b"),
        (":r rdfs:range :Q", "ObjectPropertyRange(:r :Q)", "Q(?x)", "b c"),
        (":age rdfs:domain :Q ; rdfs:range rdfs:Literal", "DataPropertyDomain(:age :Q)", "Q(?x)", "a"),
        (":age rdfs:subPropertyOf :p", "SubDataPropertyOf(:age :p)", "p(?x, 7)", "a"),
        (":s owl:equivalentProperty :r", "EquivalentObjectProperties(:s :t :r)", "s(?x, b)", "a"),
        (":s owl:inverseOf :r", "InverseObjectProperties(:s :r)", "s(?x, b)", "c"),
        (":r a owl:SymmetricProperty", "SymmetricObjectProperty(:r)", "r(?x, b)", "a c"),
        (":r a owl:TransitiveProperty", "TransitiveObjectProperty(:r)", "r(?x, c)", "a b"),
        (
            ":c a [ owl:onProperty :s ; owl:minCardinality 1 ]",
            "ClassAssertion(ObjectMinCardinality(1 :s) :c)",
            "s(?x, ?y)",
            "c",
        ),
        (
            "[ owl:onProperty :age ; owl:hasValue 7.0 ] rdfs:subClassOf :Q",
            'SubClassOf(DataHasValue(:age "7.0"^^xsd:decimal) :Q)',
            "Q(?x)",
            "a",
        ),
        (":a owl:sameAs :b", "SameIndividual(:a :b)", "A(?x)", "a b"),
        (
            ":r a owl:InverseFunctionalProperty . :z :r :b",
            "InverseFunctionalObjectProperty(:r) ObjectPropertyAssertion(:r :z :b)",
            "A(?x)",
            "a z",
        ),
        (":s owl:propertyChainAxiom (:r :r)", "SubObjectPropertyOf(ObjectPropertyChain(:r :r) :s)", "s(?x, c)", "a"),
        (":s a owl:ReflexiveProperty", "ReflexiveObjectProperty(:s)", "s(?x, c)", "c"),
        (
            "owl:Thing owl:hasKey (:age) . :z :age 7.0",
            'HasKey(owl:Thing () (:age)) DataPropertyAssertion(:age :z "7.0"^^xsd:decimal)',
            "A(?x)",
            "a z",
        ),
        (":A owl:oneOf (:c)", "EquivalentClasses(:A ObjectOneOf(:c))", "A(?x)", "a c"),
        (":A a :B", "ClassAssertion(:B :A)", "B(?x)", "A b"),
        (
            "[ owl:onProperty :age ; owl:someValuesFrom [ a rdfs:Datatype ; owl:onDatatype xsd:int ;"
            " owl:withRestrictions ([ xsd:maxInclusive 9 ]) ] ] rdfs:subClassOf :Q",
            'SubClassOf(DataSomeValuesFrom(:age DatatypeRestriction(xsd:int xsd:maxInclusive "9"^^xsd:int)) :Q)',
            "Q(?x)",
            "a",
        ),
        (":z a owl:NamedIndividual", "Declaration(NamedIndividual(:z))", "Thing(?x)", "a b c z"),
        ("[] a owl:AllDifferent ; owl:members (:a :z :a)", "DifferentIndividuals(:a :z :a)", "Thing(?x)", "a b c z"),
        (
            ":p a owl:AnnotationProperty ; rdfs:domain :A . :z :p :y",
            "AnnotationPropertyDomain(:p :A) AnnotationAssertion(:p :z :y)",
            "Thing(?x)",
            "a b c",
        ),
        (
            ":A rdfs:subClassOf :Q . [] a owl:Axiom ; owl:annotatedSource :A ; owl:annotatedProperty rdfs:subClassOf ;"
            " owl:annotatedTarget :Q ; :by :someone",
            "SubClassOf(Annotation(:by :someone) :A :Q)",
            "Thing(?x)",
            "a b c",
        ),
        (
            "[] owl:annotatedSource :A ; owl:annotatedProperty rdfs:subClassOf ; owl:annotatedTarget :Q",
            "SubClassOf(:A :Q)",
            "Q(?x)",
            "a",
        ),
    ],
)
def test_used(load_either, turtle, functional, query, expected):
    result = load_either(turtle, functional).query(f"q(?x) :- {query}")
    assert (names(result), result.complete) == (set(expected.split()), True)


@pytest.mark.parametrize(
    ("turtle", "functional"),
    [
        (":A owl:disjointWith owl:Thing", "DisjointClasses(:A owl:Thing)"),
        (
            "[] a owl:AllDisjointClasses ; owl:members (:A :C :D :E :B) . :a a :B",
            "DisjointClasses(:A :C :D :E :B) ClassAssertion(:B :a)",
        ),
        (f"{NEGATIVE} :r ; owl:targetIndividual :b", "NegativeObjectPropertyAssertion(:r :a :b)"),
        (f"{NEGATIVE} :age ; owl:targetValue 7", 'NegativeDataPropertyAssertion(:age :a "07"^^xsd:integer)'),
        (":a a [ owl:onProperty :age ; owl:maxCardinality 0 ]", "ClassAssertion(DataMaxCardinality(0 :age) :a)"),
        (":a owl:bottomDataProperty 1", 'DataPropertyAssertion(owl:bottomDataProperty :a "1")'),
        (
            ":s owl:propertyDisjointWith :r . :a :s :b",
            "DisjointObjectProperties(:s :r) ObjectPropertyAssertion(:s :a :b)",
        ),
        (":r a owl:AsymmetricProperty . :b :r :a", "AsymmetricObjectProperty(:r) ObjectPropertyAssertion(:r :b :a)"),
        (":r a owl:IrreflexiveProperty . :a owl:sameAs :b", "IrreflexiveObjectProperty(:r) SameIndividual(:a :b)"),
        (":age rdfs:range xsd:string", "DataPropertyRange(:age xsd:string)"),
        (
            ":age a owl:FunctionalProperty . :a :age 8",
            'FunctionalDataProperty(:age) DataPropertyAssertion(:age :a "8"^^xsd:int)',
        ),
        (":a owl:differentFrom :a", "DifferentIndividuals(:a :a)"),
    ],
)
def test_contradictory(load_either, turtle, functional):
    assert not load_either(turtle, functional).is_consistent()


def test_a_rule_without_a_head_denies_its_body(load_either):
    turtle = "[] a swrl:Imp ; swrl:body ([ a swrl:ClassAtom ; swrl:classPredicate :A ; swrl:argument1 :a ])"
    assert not load_either(turtle, "DLSafeRule(Body(ClassAtom(:A :a)) Head())").is_consistent()


@pytest.mark.parametrize(
    ("turtle", "reason"),
    [
        (":A rdfs:subclassOf :B", "unrecognised triple"),
        (":a a owl:Clas", "unrecognised triple"),
        (":A rdfs:subClassOf [ a owl:Restriction ; owl:someValuesFrom :B ]", "0 values of owl:onProperty"),
        (":A rdfs:subClassOf [ owl:onProperty :r ; owl:someValuesFrom :B ; owl:allValuesFrom :C ]", "2 constructors"),
        (":A rdfs:subClassOf _:x . _:x owl:complementOf _:x", "contains itself"),
        (":A owl:unionOf _:x . _:x rdf:first :B ; rdf:rest _:x", "no end"),
        (":r rdfs:subPropertyOf rdf:type", "not a property of individuals"),
        (":age a owl:ObjectProperty ; rdfs:range :B", "wrong kind"),
        ("<urn:o> owl:imports <urn:other>", "unresolved import.*urn:other"),
        (":a :said <<( :a :r :c )>>", "triple term"),
    ],
)
def test_rdf_that_is_not_understood_is_named(load, turtle, reason):
    with pytest.warns(omqa.OmqaWarning, match=reason):
        assert not load(ttl=f"{PREFIXES}{turtle} .").query("q(?x) :- A(?x)").complete


def test_an_import_among_the_files_is_resolved(load):
    assert not load(ttl=f"{PREFIXES}<urn:o> owl:imports <urn:other#> .", ofn="Ontology(<urn:other>)").reasons


def test_a_list_that_no_axiom_uses_is_data(load):
    result = load(ttl=f"{PREFIXES}:a :likes (:b :c) .").query(
        "q(?x) :- likes(a, ?l), rdf:rest(?l, ?m), rdf:first(?m, ?x)"
    )
    assert (names(result), result.complete) == ({"c"}, True)
