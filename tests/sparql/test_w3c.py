"""Where SPARQL 1.1 and the default differ, and where the default counts as the standard does."""

import subprocess
import sys

import generators as g
import pytest
import rdflib
import sroiq
from hypothesis import given, settings

import omqa
from omqa.logic.terms import is_blank, local_name

BILL = """PREFIX : <a:> PREFIX owl: <http://www.w3.org/2002/07/owl#> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
:bill :line [ :cost 5 ] , :tea , :jam ; :notes ( "x" "y" ) . :tea :cost 5 . :jam :cost 2 .
:due a :Bill . :Bill rdfs:subClassOf [ owl:onProperty :line ; owl:someValuesFrom owl:Thing ] .
:Paper owl:equivalentClass [ owl:unionOf ( :Bill :Note ) ] ."""


@pytest.fixture(scope="module")
def kb():
    return omqa.load(text=BILL, format="ttl")


def cells(result):
    return " ".join(sorted("[]" if is_blank(cell) else local_name(cell) for row in result for cell in row))


@pytest.mark.filterwarnings("ignore:.* does not match the blank nodes")
@pytest.mark.parametrize(
    ("query", "default", "standard"),
    [
        ("SELECT ?c { ?l :cost ?c }", "2 5", "2 5 5"),
        ("SELECT DISTINCT ?c { ?l :cost ?c }", "2 5", "2 5"),
        ("SELECT ?l { :bill :line ?l }", "jam tea", "[] jam tea"),
        ("q(?l) :- line(bill, ?l)", "jam tea", "[] jam tea"),
        ("SELECT ?b { ?b :line [] }", "bill due", "bill bill bill due"),
        ("SELECT ?b { { ?b a :Bill } UNION { ?b a :Paper } }", "due", "due due"),
        ("SELECT ?o { :Bill ?p ?o }", "", "[]"),
        ("SELECT ?l { :bill :line+ ?l }", "jam tea", "[] jam tea"),
        ("SELECT (SUM(?c) AS ?s) { :bill :line ?l . ?l :cost ?c }", "12", "12"),
        ("SELECT (SUM(?c) AS ?s) { :bill :line [ :cost ?c ] }", "12", "12"),
        ("SELECT ?b (COUNT(*) AS ?n) { ?b :line [] } GROUP BY ?b", "1 3 bill due", "1 3 bill due"),
        ("SELECT ?l (COUNT(*) AS ?n) { ?l :cost 5 } GROUP BY ?l", "1 tea", "1 1 [] tea"),
        ("SELECT ?n { :bill :notes/rdf:rest*/rdf:first ?n }", "x y", "x y"),
        ("SELECT ?n { ?l rdf:first ?n }", "", "Bill Note x y"),
    ],
)
def test_rows(kb, query, default, standard, engine):
    assert [cells(kb.query(query, w3c=w3c, engine=engine)) for w3c in (False, True)] == [default, standard]


@pytest.mark.parametrize(
    ("query", "rows"),
    [
        ("SELECT ?c ?p { ?c rdfs:subClassOf ?r . ?r owl:onProperty ?p }", "Bill line"),
        ("SELECT ?m { :Paper owl:equivalentClass/owl:unionOf/rdf:rest*/rdf:first ?m }", "Bill Note"),
    ],
)
def test_the_triples_of_axioms_are_matched_only_with_w3c(kb, query, rows):
    assert cells(kb.query(query, w3c=True)) == rows
    with pytest.raises(omqa.InputError, match="w3c=True"):
        kb.query(query)


def test_materialize_writes_blank_nodes_with_w3c(write):
    def costs(*options):
        command = [sys.executable, "-m", "omqa", "materialize", write("bill.ttl", BILL), *options]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        graph = rdflib.Graph().parse(data=done.stdout, format="turtle")
        return len(graph.query("SELECT * { <a:bill> <a:line>/<a:cost> ?c }")), "--w3c" in done.stderr

    assert [costs(), costs("--w3c")] == [(2, True), (3, False)]


def test_a_literal_may_hold_a_nul(load):
    assert [row.o for row in load(nt='<a:a> <a:p> "x\0y" .\n').query("SELECT ?o { <a:a> <a:p> ?o }")] == ["x\0y"]


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=30)
@given(g.randoms)
def test_the_triples_of_axioms_from_another_syntax_say_the_same(random):
    kb = omqa.load(text=sroiq.text(sroiq.axioms(random)), format="ofn")
    if kb.is_consistent():
        again = omqa.load(text=kb.query("CONSTRUCT WHERE { ?s ?p ?o }", w3c=True).serialize("nt"), format="nt")
        assert not again.reasons
        for query in ("?s rdfs:subClassOf ?o", "?s owl:disjointWith ?o", "?s a ?o", "?s owl:differentFrom ?o"):
            assert list(again.query(f"SELECT * {{ {query} }}")) == list(kb.query(f"SELECT * {{ {query} }}"))
