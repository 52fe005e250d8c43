"""Values into a query, and results out to Python and rdflib."""

import datetime as dt
import io
from decimal import Decimal

import pytest
import rdflib
from helpers import names
from rdflib.compare import isomorphic

import omqa

XSD = "http://www.w3.org/2001/XMLSchema#"
TEXT = 'prefix : <urn:x:>\nA SubClassOf B\nA(a)\nB(b)\nv(a, "x\\" } #")\nv(b, 2)\nv(b, "é"@fr)\nr(a, b)\nr(a, _:n)'


@pytest.fixture(scope="module")
def kb():
    return omqa.load(text=TEXT)


@pytest.mark.parametrize(
    ("query", "bindings", "rows"),
    [
        ("SELECT ?x { ?x :v ?m }", {"m": rdflib.Literal('x" } #')}, {"a"}),
        ("SELECT ?x ?m { ?x :v ?m }", {"?m": 2}, {"b 2"}),
        ("q(?x) :- v(?x, ?m)", {"m": omqa.Literal("é", language="fr")}, {"b"}),
        ("q(?x, ?y) :- B(?x), r(?x, ?y)", {"y": "b"}, {"a b"}),
        ("SELECT ?x { ?x a ?c }", {"c": rdflib.URIRef("urn:x:B")}, {"a", "b"}),
        ("SELECT ?x { ?x ?p :b }", {rdflib.Variable("p"): "urn:x:r"}, {"a"}),
        ("SELECT ?x { ?x :v ?n FILTER(?n > ?least && BOUND(?least)) }", {"least": 1}, {"b"}),
        ("SELECT ?x { ?x a :B FILTER NOT EXISTS { ?x :v ?m } }", {"m": 2}, {"a"}),
    ],
)
@pytest.mark.filterwarnings("ignore:.*blank nodes")
def test_bindings(kb, query, bindings, rows):
    assert {" ".join(v.removeprefix("urn:x:") for v in row) for row in kb.query(query, bindings=bindings)} == rows


def test_a_binding_needs_its_variable(kb):
    with pytest.raises((omqa.InputError, ValueError), match="nope"):
        kb.query("SELECT ?x { ?x a :B }", bindings={"nope": 1})


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("007", "int", 7),
        ("1.50", "decimal", Decimal("1.5")),
        ("1e3", "double", 1000.0),
        ("1", "boolean", True),
        ("2024-02-29", "date", dt.date(2024, 2, 29)),
        ("2024-02-29T10:00:00Z", "dateTime", dt.datetime(2024, 2, 29, 10, tzinfo=dt.UTC)),
        ("0F", "hexBinary", b"\x0f"),
        ("seven", "integer", "seven"),
        ("x", "string", "x"),
    ],
)
def test_a_literal_as_a_python_value(text, kind, value):
    found = omqa.Literal(text, XSD + kind).to_python()
    assert (found, type(found)) == (value, type(value))


@pytest.mark.parametrize("syntax", ["turtle", "nt", "json-ld"])
def test_triples_become_a_graph(kb, syntax):
    result = kb.materialize(w3c=True)
    written = result.to_rdflib().serialize(format=syntax)
    read = rdflib.Graph().parse(data=written, format=syntax)
    assert isomorphic(read, rdflib.Graph().parse(data=result.serialize("nt"), format="nt")) and len(read) == len(result)


@pytest.mark.parametrize("syntax", ["json", "xml"])
def test_rows_become_a_result(kb, syntax):
    result = kb.query("SELECT ?x ?v { ?x a :B OPTIONAL { ?x :v ?v FILTER(isNumeric(?v)) } }").to_rdflib()
    read = rdflib.query.Result.parse(io.BytesIO(result.serialize(format=syntax)), format=syntax)
    assert [(str(row.x), row.v) for row in read] == [("urn:x:a", None), ("urn:x:b", rdflib.Literal(2))]
    assert kb.query("ASK { :a a :B }").to_rdflib().askAnswer is True


def test_a_graph_goes_back_in(kb):
    assert len(names(omqa.load(kb.materialize(w3c=True).to_rdflib()).query("SELECT ?x { ?x a <urn:x:B> }"))) == 2
