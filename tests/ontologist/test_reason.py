"""`reason`: what it adds, and that all of the input survives in each syntax."""

import os
import subprocess
import sys
from random import Random

import pytest
import sroiq
from hypothesis import given
from hypothesis import strategies as st

import omqa
from omqa.logic.terms import local_name

pytestmark = pytest.mark.filterwarnings("ignore:.*prove equivalent")

NOTE = 'Annotation(Annotation(:by "me") rdfs:comment "a \\"note\\"\n\tin two lines"@en) '
AXIOMS = [
    "SubClassOf({}:A ObjectIntersectionOf(:B ObjectIntersectionOf(:C owl:Thing)))",
    "SubClassOf({}ObjectSomeValuesFrom(:r owl:Thing) ObjectMaxCardinality(2 ObjectInverseOf(:s) :B))",
    "SubClassOf({}:D ObjectUnionOf(ObjectHasSelf(:s) ObjectHasValue(:r :a) ObjectComplementOf(ObjectOneOf(:a :b))))",
    'SubClassOf({}:D DataAllValuesFrom(:p DatatypeRestriction(xsd:integer xsd:minInclusive "1"^^xsd:integer)))',
    'SubClassOf({}:E DataExactCardinality(1 :q DataUnionOf(xsd:integer DataOneOf("x"))))',
    "EquivalentClasses({}:F ObjectAllValuesFrom(:r :F))",
    "DisjointClasses({}:G :H :I)",
    "DisjointUnion({}:J :G :H)",
    "SubObjectPropertyOf({}ObjectPropertyChain(:r :s) :t)",
    "InverseObjectProperties({}:r :u)",
    "DisjointDataProperties({}:p :k)",
    "AsymmetricObjectProperty({}:s)",
    "FunctionalDataProperty({}:p)",
    "ObjectPropertyDomain({}:t :B)",
    "DataPropertyRange({}:k :small)",
    "DatatypeDefinition({}:small DataComplementOf(xsd:string))",
    "HasKey({}:K (:s) (:k))",
    "ClassAssertion({}:B :a)",
    "ObjectPropertyAssertion({}:r :a :b)",
    'NegativeDataPropertyAssertion({}:p :a "3"^^xsd:integer)',
    "DifferentIndividuals({}:a :b :c)",
    'AnnotationAssertion({}rdfs:label :A "ä")',
    "AnnotationPropertyRange({}:by xsd:string)",
    "SubAnnotationPropertyOf({}:by rdfs:comment)",
    "Declaration({}NamedIndividual(:d))",
    "DLSafeRule({}Body(DataPropertyAtom(:p Variable(:x) Variable(:n))"
    ' BuiltInAtom(swrlb:lessThan Variable(:n) "2"^^xsd:integer)) Head(ClassAtom(:L Variable(:x))))',
    'Annotation({}:by "us")',
]
PREFIXES = "Prefix(:=<http://example.org/o#>) Prefix(swrlb:=<http://www.w3.org/2003/11/swrlb#>) "


def ontology(note=""):
    axioms = "\n".join(axiom.format(note) for axiom in AXIOMS)
    return f"{PREFIXES}Ontology(<http://example.org/o> <http://example.org/o/1> {axioms})"


@pytest.mark.parametrize("syntax", ["ofn", "ttl", "nt", "rdf", "jsonld"])
@pytest.mark.parametrize("note", ["", NOTE])
def test_each_axiom_survives_as_it_was_written(syntax, note):
    written = omqa.load(text=ontology(note)).reason(syntax)
    back = omqa.load(text=written, format=syntax)
    back.add(
        text="@prefix : <http://example.org/o#> . @prefix swrlb: <http://www.w3.org/2003/11/swrlb#> .", format="ttl"
    )
    text = back.reason("ofn")
    assert [axiom for axiom in AXIOMS if axiom.format(note) not in text] == []
    assert "Ontology(<http://example.org/o>\n<http://example.org/o/1>" in text


def test_manchester_syntax_keeps_its_annotations():
    text = """Prefix: : <http://example.org/o#> Ontology: <http://example.org/o> Annotations: rdfs:label "o"
        AnnotationProperty: by Range: xsd:string
        ObjectProperty: r InverseOf: Annotations: by "me" s Characteristics: Symmetric
        Class: A Annotations: Annotations: by "you" rdfs:label "a" SubClassOf: Annotations: by "us" r some B, B"""
    assert {
        'Annotation(rdfs:label "o")',
        "AnnotationPropertyRange(:by xsd:string)",
        'InverseObjectProperties(Annotation(:by "me") :r :s)',
        "SymmetricObjectProperty(:r)",
        'AnnotationAssertion(Annotation(:by "you") rdfs:label :A "a")',
        'SubClassOf(Annotation(:by "us") :A ObjectSomeValuesFrom(:r :B))',
        "SubClassOf(:A :B)",
    } <= set(omqa.load(text=text).reason("ofn").splitlines())


def test_the_output_is_the_same_on_every_run(write):
    path = write("o.ttl", omqa.load(text=ontology(NOTE)).reason())
    script = f"import omqa; kb = omqa.load({str(path)!r}); print([kb.reason(s) for s in ('ttl', 'rdf', 'ofn')])"
    runs = (
        subprocess.run([sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed}, capture_output=True)
        for seed in "12"
    )
    first, second = (run.stdout for run in runs)
    assert b"owl:Restriction" in first and first == second


def test_one_more_axiom_changes_no_other_line():
    before, after = (
        omqa.load(text=ontology()[:-1] + more + ")").reason("nt") for more in ("", "SubClassOf(:M ObjectHasSelf(:v))")
    )
    assert set(before.splitlines()) < set(after.splitlines())


def test_an_import_stays_one_and_other_files_are_merged(write):
    files = (
        write("a.ofn", f"{PREFIXES}Ontology(<urn:a> Import(<urn:b>) SubClassOf(:A ObjectIntersectionOf(:B :C)))"),
        write("b.ofn", f"{PREFIXES}Ontology(<urn:b> SubClassOf(:B :D))"),
        write("c.ttl", '<urn:c> a <http://www.w3.org/2002/07/owl#Ontology> ; <urn:by> "c" .'),
    )
    text = omqa.load(*files).reason("ofn")
    assert all(part in text for part in ("Ontology(<urn:a>", "Import(<urn:b>)", 'Annotation(<urn:by> "c")', "(:A :B)"))
    assert "SubClassOf(:B :D)" not in text


KINDS = """prefix : <urn:o#>
    A SubClassOf B and r some Thing
    B SubClassOf C
    r some Thing SubClassOf D
    D SubClassOf r some Thing
    E EquivalentTo r some Thing
    s InverseOf r
    t InverseOf s
    Functional r
    A(a)
    r(a, b)
    r(a, c)
"""


@pytest.mark.parametrize(
    ("kind", "indirect", "expected"),
    [
        ("subclass", False, "A subClassOf B, A subClassOf D, A subClassOf E"),
        ("subclass", True, "A subClassOf B, A subClassOf C, A subClassOf D, A subClassOf E"),
        ("equivalent-class", False, "D equivalentClass E"),
        ("subproperty", False, "r equivalentProperty t"),
        ("class-assertion", False, ""),
        ("class-assertion", True, "a type B, a type C, a type D, a type E"),
        ("property-assertion", False, "a t b, a t c, b s a, c s a"),
        ("same-individual", False, "b sameAs c"),
    ],
)
def test_each_kind_of_axiom(kind, indirect, expected):
    lines = omqa.load(text=KINDS).reason("nt", axioms=[kind], indirect=indirect, new_only=True).splitlines()
    found = (" ".join(local_name(term[1:-1]) for term in line.split()[:3]) for line in lines)
    assert ", ".join(triple for triple in found if not triple.endswith("ObjectProperty")) == expected


@given(st.integers(0, 10**6), st.sampled_from(["ttl", "rdf", "ofn"]))
def test_the_output_entails_what_the_input_does(seed, syntax):
    statements = sroiq.axioms(random := Random(seed)) + [sroiq.as_rule(*rule) for rule in sroiq.rules(random)[:1]]
    kb = omqa.load(text=sroiq.text(statements))
    if kb.is_consistent() and not kb.unsatisfiable():
        every = (
            "subclass",
            "equivalent-class",
            "subproperty",
            "class-assertion",
            "property-assertion",
            "same-individual",
        )
        back = omqa.load(text=kb.reason(syntax, axioms=every), format=syntax)
        for query in (
            "SELECT * { ?s ?p ?o }",
            "SELECT * { ?c owl:disjointWith ?d }",
            "SELECT * { ?c rdfs:subClassOf ?d }",
        ):
            assert list(back.query(query)) == list(kb.query(query))


def test_what_is_refused():
    with pytest.raises(omqa.IncoherentError, match="A") as caught:
        omqa.load(text="A SubClassOf B and not B").reason()
    assert caught.value.unsatisfiable == (("A", "class", True),)
    with pytest.warns(omqa.OmqaWarning), pytest.raises(omqa.UndecidedError, match="allow_incomplete=True"):
        omqa.load(text="A SubClassOf r max 1000 B").reason()
    with pytest.raises(omqa.InputError, match="text:1: OWL cannot say forall"):
        omqa.load(text="forall x y (r(x, y) -> s(x, y) | t(x, y))").reason()
    with pytest.raises(ValueError, match="unknown kind of axiom"):
        omqa.load(text="A(a)").reason(axioms=["subclasses"])
