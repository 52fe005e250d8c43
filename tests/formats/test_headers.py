"""What is said of an ontology itself, and the annotations of axioms."""

import pytest
from helpers import names

import omqa

NS = "http://e.example/"
TURTLE = f"""@prefix : <{NS}> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""
FUNCTIONAL, MANCHESTER = f"Prefix(:=<{NS}>) ", f"Prefix: : <{NS}> "
HEADERS = {
    "ttl": TURTLE + ':vans a owl:Ontology; owl:versionIRI :v7; owl:imports :base; owl:versionInfo "seven" .',
    "ofn": FUNCTIONAL + 'Ontology(:vans :v7 Import(:base) Annotation(owl:versionInfo "seven"))',
    "omn": MANCHESTER + 'Ontology: :vans :v7 Import: :base Annotations: owl:versionInfo "seven"',
}
CREATOR = ":creator a owl:DatatypeProperty, owl:FunctionalProperty; rdfs:domain :Book; rdfs:range xsd:integer ."
ANNOTATED = {
    "ttl": f'{TURTLE}{CREATOR} :onto a owl:Ontology; :creator "Ann", "Bo", :cai . :book :creator 7 .',
    "ofn": FUNCTIONAL
    + """Ontology(:onto Annotation(:creator "Ann") Annotation(:creator "Bo") Annotation(:creator :cai)
    FunctionalDataProperty(:creator) DataPropertyDomain(:creator :Book) DataPropertyRange(:creator xsd:integer)
    DataPropertyAssertion(:creator :book "7"^^xsd:integer))""",
}


def values(kb, query, **options):
    return sorted(str(row[0]).removeprefix(NS) for row in kb.query(query, **options))


@pytest.mark.parametrize("w3c", [False, True])
@pytest.mark.parametrize("syntax", HEADERS)
def test_the_header_answers(load, syntax, w3c):
    kb = load(**{syntax: HEADERS[syntax]}, trig=TURTLE + ":base a owl:Ontology .")
    assert values(kb, "SELECT ?o { ?o a owl:Ontology }", w3c=w3c) == ["base", "vans"]
    assert values(kb, "SELECT ?v { [] a owl:Ontology; owl:versionInfo ?v }", w3c=w3c) == ["seven"]
    assert values(kb, "SELECT ?v { :vans owl:versionIRI ?v }", w3c=w3c) == ["v7"]
    assert values(kb, "SELECT ?o { ?o owl:imports+ :base }", w3c=w3c) == ["vans"]


def test_each_graph_has_its_own_header(load):
    kb = load(trig=TURTLE + ":g { :a a owl:Ontology; owl:imports :b }", ttl=TURTLE + ":b a owl:Ontology .")
    assert values(kb, "SELECT ?o { GRAPH :g { ?o a owl:Ontology } }") == ["a"]
    assert values(kb, "SELECT ?g { GRAPH ?g { ?o owl:imports :b } }") == ["g"]


@pytest.mark.parametrize("syntax", ANNOTATED)
def test_an_annotation_of_the_ontology_is_no_fact(load, syntax, engine):
    kb = load(**{syntax: ANNOTATED[syntax]})
    assert kb.is_consistent(engine=engine)
    for kind in (":Book", "owl:Thing"):
        result = kb.query(f"SELECT ?x {{ ?x a {kind} }}", engine=engine)
        assert (names(result), result.complete) == ({"book"}, True)
    assert values(kb, "SELECT ?v { ?s :creator ?v }", engine=engine) == ["7", "Ann", "Bo", "cai"]
    for pattern in (":onto :creator ?v", ":onto ?p ?v", "?o a owl:Ontology; :creator ?v", ":onto :creator+ ?v"):
        assert values(kb, f"SELECT ?v {{ {pattern} }}", engine=engine) == ["Ann", "Bo", "cai"]
    assert values(kb, "SELECT ?p { :creator rdfs:subPropertyOf ?p }") == ["creator"]
    assert [reason.text for reason in kb.why('ASK { :onto :creator "Ann" }').statements] == ['creator(onto, "Ann")']


def test_changes_keep_annotations_of_the_ontology_apart(load):
    kb = load(ttl=ANNOTATED["ttl"])
    kb.add(text=f'{TURTLE}:onto :creator "Dee" . :other :creator 8 .', format="ttl")
    kb.remove(text=f'{TURTLE}:onto :creator "Ann" .', format="ttl")
    assert values(kb, "SELECT ?v { :onto :creator ?v }") == ["Bo", "Dee", "cai"]
    assert values(kb, "SELECT ?x { ?x a :Book }") == ["book", "other"]


def test_an_assertion_about_the_name_of_the_ontology_is_a_fact(load):
    kb = load(ofn=FUNCTIONAL + "Ontology(:onto ObjectPropertyDomain(:p :Book) ObjectPropertyAssertion(:p :onto :a))")
    assert values(kb, "SELECT ?x { ?x a :Book }") == ["onto"]


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("[ owl:intersectionOf [ rdf:rest*/rdf:first ?m ] ]", ["Red", "Van"]),
        ("[ owl:intersectionOf/rdf:rest*/rdf:first ?m ]", ["Red", "Van"]),
        ("[ owl:intersectionOf [ rdf:first ?m ] ]", ["Red"]),
        ("[ owl:someValuesFrom ?m ]", ["Wheel"]),
        ("[ a owl:Restriction; owl:onProperty ?m ]", ["has"]),
    ],
)
def test_parts_of_an_expression_match_the_stated_triples(load, pattern, expected):
    axioms = ":X owl:equivalentClass [ owl:intersectionOf (:Red :Van) ],"
    kb = load(ttl=TURTLE + axioms + "[ a owl:Restriction; owl:onProperty :has; owl:someValuesFrom :Wheel ] .")
    query = f"SELECT DISTINCT ?m {{ :X owl:equivalentClass {pattern} }}"
    assert values(kb, query, w3c=True) == expected
    with pytest.raises(omqa.InputError, match="w3c"):
        kb.query(query)


NOTES = {
    "ofn": FUNCTIONAL
    + """Ontology(
    ObjectPropertyAssertion(Annotation(Annotation(rdfs:comment "nested") rdfs:comment "fact") :knows :ann :bo)
    ObjectPropertyAssertion(Annotation(rdfs:comment "stays") :knows :ann :cai)
    ClassAssertion(Annotation(rdfs:comment "type") :A :ann) DisjointClasses(Annotation(rdfs:comment "axiom") :A :B)
    AnnotationAssertion(Annotation(rdfs:comment "label") rdfs:label :A "a"))""",
    "omn": MANCHESTER
    + """Ontology: ObjectProperty: knows
    Class: A Annotations: Annotations: rdfs:comment "label" rdfs:label "a"
        DisjointWith: Annotations: rdfs:comment "axiom" B
    Class: B DisjointWith: Annotations: rdfs:comment "axiom" A
    Individual: ann Types: Annotations: rdfs:comment "type" A
        Facts: Annotations: Annotations: rdfs:comment "nested" rdfs:comment "fact" knows bo,
            Annotations: rdfs:comment "stays" knows cai""",
    "ttl": TURTLE
    + "".join(
        f"{s} {p} {o} . _:{note} a owl:Axiom; owl:annotatedSource {s}; owl:annotatedProperty {p};"
        f' owl:annotatedTarget {o}; rdfs:comment "{note}" .\n'
        for s, p, o, note in [
            (":ann", ":knows", ":bo", "fact"),
            ("_:fact", "rdfs:comment", '"fact"', "nested"),
            (":ann", ":knows", ":cai", "stays"),
            (":ann", "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>", ":A", "type"),
            (":A", "owl:disjointWith", ":B", "axiom"),
            (":A", "rdfs:label", '"a"', "label"),
        ]
    ),
}
COMMENTS = "SELECT DISTINCT ?note { [] rdfs:comment ?note }"


@pytest.mark.filterwarnings("ignore:some of .* was removed")
@pytest.mark.parametrize("syntax", NOTES)
def test_annotations_go_with_what_is_removed(load, syntax):
    kb, left = load(**{syntax: NOTES[syntax]}), {"fact", "nested", "stays", "type", "axiom", "label"}
    for statement, notes in {
        "knows(ann, bo)": {"fact", "nested"},
        "B DisjointWith A": {"axiom"},
        "A(ann)": {"type"},
        'rdfs:label(A, "a")': {"label"},
    }.items():
        assert values(kb, COMMENTS) == sorted(left)
        kb.remove(text=f"prefix : <{NS}>\n{statement}")
        left -= notes
    assert values(kb, COMMENTS) == ["stays"]
    assert 'ObjectPropertyAssertion(Annotation(rdfs:comment "stays") :knows :ann :cai)' in kb.reason("ofn")


def test_annotations_go_with_a_clause_of_obo(load):
    kb = load(obo='format-version: 1.4\n[Term]\nid: X:1\nis_a: X:2 {comment="goes"}\nis_a: X:3 {comment="stays"}\n')
    kb.remove(text="prefix : <http://purl.obolibrary.org/obo/>\nX_1 SubClassOf X_2")
    assert values(kb, COMMENTS) == ["stays"]
