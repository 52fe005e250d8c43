"""What is entailed of properties and of identity is found, and nothing else."""

import pytest
from helpers import names

import omqa

pytestmark = pytest.mark.filterwarnings("ignore:no axiom or fact mentions")


@pytest.mark.parametrize(
    ("needed", "rest", "triple"),
    [
        (
            "Functional s",
            "t SubPropertyOf r\nt SubPropertyOf s\nu SubPropertyOf s\nu some Thing SubClassOf t some Thing",
            "<u> rdfs:subPropertyOf <r>",
        ),
        ("Reflexive t", "r o t SubPropertyOf s", "<r> rdfs:subPropertyOf <s>"),
        ("Thing SubClassOf r only {o}", "r some Thing SubClassOf s value o", "<r> rdfs:subPropertyOf <s>"),
        ("Functional r", "r some Thing SubClassOf s some Thing\ns SubPropertyOf r", "<s> owl:equivalentProperty <r>"),
        (
            "InverseFunctional s",
            "inverse s some Thing SubClassOf r some Thing\nr SubPropertyOf inverse s",
            "<r> owl:inverseOf <s>",
        ),
        ("Functional r", "r some Thing SubClassOf r Self", "<r> owl:inverseOf <r>"),
        ("Asymmetric r", "Symmetric r", "<r> owl:equivalentProperty owl:bottomObjectProperty"),
        ("Thing SubClassOf {o}", "r(o, o)", "owl:topObjectProperty rdfs:subPropertyOf <r>"),
        ("Thing SubClassOf A", "A(a)", "owl:topObjectProperty rdfs:range <A>"),
        (
            "Thing SubClassOf p only xsd:string",
            "Thing SubClassOf p only xsd:int",
            "<p> rdfs:subPropertyOf owl:bottomDataProperty",
        ),
        (
            "Thing SubClassOf p only xsd:int[> 0, < 11]",
            "p some xsd:int SubClassOf s min 10 xsd:int[> 0, < 11]",
            "<p> rdfs:subPropertyOf <s>",
        ),
        ("Thing SubClassOf p only xsd:byte", "p(a, 1)", "<p> rdfs:range xsd:decimal"),
        (
            "p some xsd:int SubClassOf p only {1, 2}",
            "Thing SubClassOf p only xsd:int",
            "<p> rdfs:range xsd:positiveInteger",
        ),
        ("r some Thing SubClassOf Nothing", "r SubPropertyOf s", "<r> rdfs:domain <Unheard>"),
        ("Functional p", "p(a, 1)\np(b, 2)", "<a> owl:differentFrom <b>"),
        ("Thing HasKey p", "(p value 1)(a)\n((p value 1) or {a})(b)", "<a> owl:sameAs <b>"),
    ],
)
def test_a_triple_is_entailed_only_with_its_reason(needed, rest, triple):
    for text, entailed in ((f"{needed}\n{rest}", True), (rest, False)):
        result = omqa.load(text=text).query(f"ASK {{ {triple} }}")
        assert (bool(result), result.complete) == (entailed, True)


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("?x rdfs:subPropertyOf owl:topObjectProperty", "r topObjectProperty"),
        ("?x rdfs:subPropertyOf owl:topDataProperty", "p s topDataProperty"),
        ("owl:bottomDataProperty rdfs:subPropertyOf ?x", "p s bottomDataProperty"),
        ("<unheard> owl:equivalentProperty ?x", "unheard"),
        ("<Unheard> rdfs:subClassOf ?x", "Unheard Thing"),
        ("<p> rdfs:range ?x", "Literal byte integer"),
        ("?x rdfs:range rdfs:Literal", "p s"),
    ],
)
def test_what_a_variable_ranges_over(pattern, expected):
    kb = omqa.load(text="Thing SubClassOf p only xsd:byte\nThing SubClassOf s only xsd:integer\nr(a, b)")
    result = kb.query(f"SELECT ?x {{ {pattern} }}")
    assert (names(result), result.complete) == (set(expected.split()), True)


def test_annotation_properties_have_their_stated_hierarchy(load):
    kb = load(
        ttl="""@prefix owl: <http://www.w3.org/2002/07/owl#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
<urn:alias> a owl:AnnotationProperty ; rdfs:subPropertyOf rdfs:comment .
<urn:pet> a owl:AnnotationProperty ; rdfs:subPropertyOf <urn:alias> ."""
    )
    assert names(kb.query("SELECT ?p { ?p rdfs:subPropertyOf rdfs:comment }")) == {"alias", "pet", "comment"}
    assert not kb.query("ASK { <urn:pet> rdfs:subPropertyOf owl:topObjectProperty }")


def test_sameness_by_cases_is_found_among_thousands():
    text = "({b, c})(a)\nA(a)\n(not A)(c)\nd SameAs e\n" + "".join(f"Unrelated(u{n})\n" for n in range(3100))
    result = omqa.load(text=text).query("SELECT * { ?x owl:sameAs ?y FILTER(?x != ?y) }")
    assert (names(result), result.complete) == ({"a b", "b a", "d e", "e d"}, True)


def test_a_name_that_has_only_a_label_can_be_asked_about(load):
    kb = load("Reflexive <urn:r>", nt='<urn:x> <http://www.w3.org/2000/01/rdf-schema#label> "x" .')
    assert kb.query("ASK { <urn:x> <urn:r> <urn:x> }")


def test_disjoint_properties_are_a_set():
    assert omqa.load(text="DisjointProperties r, s, r\nr(a, b)").is_consistent()
    assert not omqa.load(text="DisjointProperties r, r\nr(a, b)").is_consistent()
