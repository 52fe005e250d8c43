"""One knowledge base in every syntax, and saved in every way."""

import bz2
import codecs
import gzip
import lzma

import pyoxigraph as ox
import pytest
import rdflib
from helpers import names
from hypothesis import given
from hypothesis import strategies as st

import omqa
from omqa.formats.document import Document
from omqa.formats.rdf import ntriples
from omqa.formats.rdf import syntaxes as rdf
from omqa.formats.source import Source

TURTLE = """@prefix : <http://e.org/o#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:Pupil rdfs:subClassOf [ owl:unionOf ( :Boarder :DayPupil ) ] ; rdfs:label "pupil" .
[ a owl:Restriction ; owl:onProperty [ owl:inverseOf :taughtBy ] ; owl:someValuesFrom :Boarder ] rdfs:subClassOf :Busy .
:DayPupil rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :taughtBy ; owl:allValuesFrom :Busy ] .
:ann a :Pupil ; :taughtBy :zoë .
:zoë :name "Zoë"@fr .
"""
FUNCTIONAL = """Prefix(:=<http://e.org/o#>)
Ontology(<http://e.org/o>
SubClassOf(:Pupil ObjectUnionOf(:Boarder :DayPupil))
SubClassOf(ObjectSomeValuesFrom(ObjectInverseOf(:taughtBy) :Boarder) ObjectIntersectionOf(:Busy owl:Thing))
SubClassOf(:DayPupil ObjectAllValuesFrom(:taughtBy :Busy))
AnnotationAssertion(rdfs:label :Pupil "pupil")
ClassAssertion(:Pupil :ann) ObjectPropertyAssertion(ObjectInverseOf(:taughtBy) :zoë :ann)
DataPropertyAssertion(:name :zoë "Zoë"@fr))
"""
MANCHESTER = """Prefix: : <http://e.org/o#>
Ontology: <http://e.org/o>
Class: Pupil Annotations: rdfs:label "pupil" SubClassOf: Boarder or DayPupil
Class: Busy EquivalentTo: Busy or (Thing that inverse taughtBy some Boarder)
Class: DayPupil SubClassOf: taughtBy only Busy
Individual: ann Types: Pupil Facts: taughtBy zoë
Individual: zoë Facts: name "Zoë"@fr
"""
OWL_XML = """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE Ontology [<!ENTITY o "http://e.org/o#">]>
<Ontology xmlns="http://www.w3.org/2002/07/owl#" xml:base="http://e.org/o"><Prefix name="e" IRI="http://e.org/o#"/>
<SubClassOf><Class IRI="#Pupil"/>
<ObjectUnionOf><Class IRI="&o;Boarder"/><Class IRI="o#DayPupil"/></ObjectUnionOf></SubClassOf>
<SubClassOf><ObjectSomeValuesFrom><ObjectInverseOf><ObjectProperty IRI="#taughtBy"/></ObjectInverseOf>
<Class abbreviatedIRI="e:Boarder"/></ObjectSomeValuesFrom><Class IRI="#Busy"/></SubClassOf>
<SubClassOf><Class IRI="#DayPupil"/><ObjectAllValuesFrom><ObjectProperty IRI="#taughtBy"/><Class IRI="#Busy"/>
</ObjectAllValuesFrom></SubClassOf>
<AnnotationAssertion><AnnotationProperty abbreviatedIRI="rdfs:label"/>
<IRI>#Pupil</IRI><Literal>pupil</Literal></AnnotationAssertion>
<ClassAssertion><Class IRI="#Pupil"/><NamedIndividual IRI="#ann"/></ClassAssertion>
<ObjectPropertyAssertion><ObjectProperty IRI="#taughtBy"/><NamedIndividual IRI="#ann"/><NamedIndividual IRI="#zoë"/>
</ObjectPropertyAssertion><DataPropertyAssertion><DataProperty IRI="#name"/><NamedIndividual IRI="#zoë"/>
<Literal xml:lang="fr">Zoë</Literal></DataPropertyAssertion></Ontology>
"""
OMQ = """prefix : <http://e.org/o#>
Pupil subclassof (Boarder  # a line goes on inside brackets
    or DayPupil) .
∃taughtBy⁻.Boarder ⊑ Busy ⊓ ⊤
DayPupil ⊑ ¬∃:taughtBy.¬Busy
rdfs:label(Pupil, "pupil")
Pupil(ann).
taughtBy(
  <http://e.org/o#ann>, :zoë)
name(zoë, "Zo\\u00eb"@FR)  # "quoted" # twice
"""


def converted(syntax):
    return ox.serialize(ox.parse(TURTLE, ox.RdfFormat.TURTLE), format=rdf.SYNTAXES[syntax]).decode()


TEXTS = {syntax: converted(syntax) for syntax in rdf.SYNTAXES}
TEXTS |= {"ttl": TURTLE, "ofn": FUNCTIONAL, "omn": MANCHESTER, "owx": OWL_XML, "omq": OMQ}
SAVED = {
    "": str.encode,
    ".gz": lambda text: gzip.compress(text.encode()),
    ".xz": lambda text: lzma.compress(text.encode()),
    ".BZ2": lambda text: bz2.compress(text.encode()),
    " with a mark": lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
    " with CR": lambda text: text.replace("\n", "\r").encode(),
    " in UTF-16": lambda text: text.encode("utf-16"),
}


def check(kb):
    result = kb.query("q(?x, ?n) :- Busy(?x), name(?x, ?n)")
    assert list(result) == [("http://e.org/o#zoë", omqa.Literal("Zoë", language="fr"))]
    assert result.complete
    assert (
        len(kb.query("q(?x) :- taughtBy(?x, ?y), taughtBy(?z, ?y), Pupil(?z), taughtBy(?z, ?z); q(?x) :- Busy(?x)"))
        == 1
    )
    assert names(kb.query("q(?x) :- Thing(?x)")) == {"ann", "zoë"}
    assert names(kb.query("q(?x, ?label) :- rdfs:label(?x, ?label)")) == {"Pupil pupil"}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("syntax", TEXTS)
def test_every_syntax(write, syntax, saved):
    check(
        omqa.load(write(f"kb.{syntax}{saved}" if "." in saved else f"kb{saved}.{syntax}", SAVED[saved](TEXTS[syntax])))
    )


@pytest.mark.parametrize("name", ["kb.owl", "kb"])
@pytest.mark.parametrize("syntax", TEXTS)
def test_the_content_tells_the_syntax(write, syntax, name):
    check(omqa.load(write(name, TEXTS[syntax])))


@pytest.mark.parametrize("syntax", ["rdf", "owx"])
def test_xml_in_a_declared_encoding(write, syntax):
    check(omqa.load(write("kb.xml", TEXTS[syntax].replace("UTF-8", "windows-1252").encode("cp1252"))))


def test_rdflib_graphs():
    check(omqa.load(rdflib.Graph().parse(data=TURTLE, format="turtle")))
    check(omqa.load(rdflib.Dataset().parse(data=TURTLE, format="trig")))


@pytest.mark.parametrize("syntax", TEXTS)
def test_a_file_that_is_cut_short_is_an_error(load, syntax):
    text = TEXTS[syntax]
    with pytest.raises(omqa.InputError, match=f"kb.{syntax}"):
        load(**{syntax: text[: text.index("Zo") + 1]})


@pytest.mark.parametrize("saved", [".gz", ".xz", ".BZ2"])
@pytest.mark.parametrize("syntax", ["nt", "ttl"])
def test_an_archive_that_is_cut_short_is_an_error(write, syntax, saved):
    with pytest.raises(omqa.InputError, match="cut short"):
        omqa.load(write(f"kb.{syntax}{saved}", SAVED[saved](TEXTS[syntax] * 999)[:-5]))


@pytest.mark.parametrize(
    ("name", "content", "line", "cause"),
    [
        ("a.nt", "<a:a> <a:b> <a:c> .\n\n<a:a> <a:b> <a:c>\n# end\n<a:a> <a:b> 'x' .\n", 3, "N-Triples"),
        ("a.ttl", "<a:a> <a:b> <a:c> .\n<a:a> ex:b <a:c> .", 2, "ex:"),
        ("a.ttl", "<a:a> <a:b> <a:c> .\n<a:a> <a:b> <a:c .\n<a:d> <a:b> <a:c> .", 2, "Turtle"),
        ("a.ttl", b'<a:a> <a:b> <a:c> .\n<a:a> <a:b> "caf\xe9" .', 2, "not UTF-8"),
        ("a.omq", b"A(a)\nA(caf\xe9)", 2, "not UTF-8"),
        ("a.omq", "A(a)\nA SubClassOf r some", 2, "found the end"),
        ("a.omq", "A(a)\n\nA SubClassOf (B or\n\n C D)", 5, "found 'D'"),
        ("a.omq", "A SubClassOf (B) orange", 1, "orange"),
        ("a.omq", "A(a)\nA SubClassOf (B\nA(b)", 2, "never closed"),
        ("a.omq", "A(a)\nr(a, ex:b)", 2, "prefix ex:"),
        ("a.omq", "A(a)\nr(1, 2)", 2, "is a literal"),
        ("a.omq", "r(a, b, c)", 1, "found ','"),
        ("a.omq", "Transtive r", 1, "not a statement"),
        ("a.omq", "A SubClassOf " + "not " * 2000 + "B", 1, "nested"),
        ("a.ofn", "Ontology(\nSubClassOf(ex:A ex:B))", 2, "undefined prefix"),
        ("a.ofn", "Ontology(SubClassOf(:A " + "ObjectComplementOf(" * 9999, 1, "nested"),
        ("a.omn", "Class: A\n  SubClasOf: B", 2, "SubClasOf"),
        ("a.jsonld", '{"@context": "http://localhost/c", "@id": "a:a"}', 1, "fetches nothing"),
        ("a.jsonld", '{"@id": "a:a",\n"a:p": [1,\n{"@id": 7},\n2]\n}', 3, "@id"),
        ("a.jsonld", '{"@id": "a:a",\n"a:p": [1 2]\n}', 2, "JSON"),
        ("a.jsonld", '{"a:p":\n' * 201 + "1" + "}" * 201, 201, "more than 200 deep"),
        ("a.kx", "node a 1\n" + "#" * 64 + "\n\0", 3, "not an operation"),
        ("a.zip", b"PK\x03\x04", None, "not a text file"),
    ],
)
def test_errors_have_their_place(write, name, content, line, cause):
    with pytest.raises(omqa.InputError, match=cause) as error:
        omqa.load(write(name, content))
    assert (error.value.file.endswith(name), error.value.line) == (True, line)


@pytest.mark.parametrize("syntax", ["nt", "ttl", "omq", "owl"])
def test_an_empty_file_is_pointed_out(load, syntax):
    with pytest.warns(omqa.OmqaWarning, match="is empty"):
        assert load(**{syntax: ""}).is_consistent()
    assert load(**{syntax: "# nothing yet"}).is_consistent()


def test_blank_nodes_of_two_files_are_apart(load):
    kb = load(nt="<a:a> <a:r> _:x .\n", ttl="_:x a <a:B> . <a:b> <a:r> _:x .")
    assert names(kb.query("q(?x) :- r(?x, ?y), B(?y)")) == {"b"}
    with pytest.warns(omqa.OmqaWarning, match="write _:y"):
        assert not kb.query("SELECT ?x { ?x <a:r> ?y }")


def test_what_json_ld_ignores_is_named(load):
    with pytest.warns(omqa.OmqaWarning, match="no IRI.*nmae"):
        load(jsonld='{"@id": "a:a", "nmae": "Ann"}')


def test_a_bare_name_beside_an_iri_is_pointed_out(load):
    with pytest.warns(omqa.OmqaWarning, match="declare prefix : <http://e.org/o#>"):
        load("Pupil(bob)", ttl=TURTLE)


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("7", '"007"^^xsd:int', True),
        ("7", "7.0", True),
        ("7", "7e0", False),
        ("7", '"7"', False),
        ("1e1", '"10.0"^^xsd:double', True),
        ("true", '"1"^^xsd:boolean', True),
        ('"a"', '"a"^^xsd:string', True),
        ('"a"@en', '"a"', False),
        ('"2020-01-01T00:00:00.0+00:00"^^xsd:dateTime', '"2019-12-31T24:00:00Z"^^xsd:dateTime', True),
    ],
)
def test_literals_join_by_value(load, one, other, same):
    kb = load(f"p(a, {one})\nq(b, {other})")
    assert bool(kb.query("q() :- p(a, ?v), q(b, ?v)")) is same
    assert bool(kb.query(f"ASK {{ <a> <p> {other} }}")) is same


IRIS = st.sampled_from(["<a:b>", "<http://e.org/é#x>", r"<a:\u0062>", "<>", "<a:_:c>"])
NODES = IRIS | st.sampled_from(["_:b", "_:b.c", "_:1"])
TAILS = ["", "@en", "@EN-gb", "^^<a:t>", f"^^<{rdflib.XSD.string}>", f"^^<{rdflib.RDF.PlainLiteral}>"]
BODIES = st.lists(
    st.sampled_from([" ", " .", "\t", "#", "<a:b>", r"\"", r"\\", r"\n", r"\t", r"\b", "n", "é", "_:b", "@", "\0"]),
    max_size=4,
)
LITERALS = st.builds(lambda body, tail: f'"{"".join(body)}"{tail}', BODIES, st.sampled_from(TAILS))
GAPS = st.sampled_from([" ", " ", " ", " ", "\t", "  "])
ENDS = st.sampled_from([" .\n", " .\n", ".\r\n", " . # <a:b> .\n", " .\n\n", " .\r"])


@given(st.lists(st.tuples(NODES, GAPS, IRIS, GAPS, NODES | LITERALS, ENDS).map("".join), max_size=6).map("".join))
def test_the_fast_path_for_ntriples_agrees_with_the_parser(tmp_path, text):
    fast, full = Document("kb", "0"), Document("kb", "0")
    ntriples.read(Source(tmp_path, content=text.encode()), fast)
    rdf.add_quads(ox.parse(text, ox.RdfFormat.N_TRIPLES, lenient=True), full)
    one, other = (sorted(row[:3] for row in document.triples.frame().rows()) for document in (fast, full))
    assert one == other


def test_a_file_of_many_blocks_is_read_as_if_it_were_one(write, monkeypatch):
    lines = [f'<a:s{i % 700}> <a:p{i % 3}> "{i % 900}"{"^^<a:t>" * (i % 2)} .' for i in range(3000)]
    lines[1234] = "_:b\t<a:p0> <a:s1>. # not plain"
    path, whole, cut = write("kb.nt", "\n".join(lines)), Document("kb", "0"), Document("kb", "0")
    ntriples.read(Source(path), whole)
    monkeypatch.setattr("omqa.formats.source._BLOCK", 2000)
    monkeypatch.setattr("omqa.formats.document._LOOSE_TERMS", 100)
    ntriples.read(Source(path), cut)
    assert len(cut.batches) < 30
    assert cut.triples.frame().sort("line").rows() == whole.triples.frame().sort("line").rows()
    assert cut.triples.frame().sort("line").row(1234) == ("_:0.b", "a:p0", "a:s1", 1235)
    assert cut.triples.terms.is_unique().all()
