"""Very long literals and names, and text that is handed in as bytes."""

import gzip
import tracemalloc

import pytest

import omqa

LONG = "QUJD" * 250_000
FACT = '<http://e.example/a> <http://e.example/p> "é" .'


def peak_of(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.filterwarnings("ignore:.*OBO has no tag")
@pytest.mark.parametrize(
    ("syntax", "text"),
    [
        ("omq", 'p(a, "{}")'),
        ("omq", 'A SubClassOf p value "{}"'),
        ("omq", "A SubClassOf {}"),
        ("omq", "prefix e: <urn:e>\nA SubClassOf e:{}"),
        ("ofn", 'Ontology(DataPropertyAssertion(<urn:p> <urn:a> "{}"))'),
        ("omn", 'Individual: <urn:a> Facts: <urn:p> "{}"'),
        ("obo", "format-version: 1.4\n[Term]\nid: X:1\nremarks: {}\n"),
        ("obo", 'format-version: 1.4\n[Term]\nid: X:1\ndef: "a" [X:{}]\n'),
        ("obo", 'format-version: 1.4\n[Term]\nid: X:1\ndef: "a" [X:a {}]\n'),
    ],
)
def test_a_reader_keeps_no_frame_for_each_character(syntax, text):
    omqa.load(text=text.format("short"), format=syntax)
    assert peak_of(lambda: omqa.load(text=text.format(LONG), format=syntax)) < 30 * len(LONG)


@pytest.mark.parametrize("query", ['q(?x) :- p(?x, "{}")', 'ASK {{ ?x :p "{}" }}', "ASK {{ ?x :p '''{}''' }}"])
def test_a_query_parser_keeps_no_frame_for_each_character(query):
    kb, long = omqa.load(text='prefix : <urn:e:>\np(a, "b")'), LONG[:900_000]
    kb.query(query.format("short"))
    assert peak_of(lambda: kb.query(query.format(long))) < 30 * len(long)


@pytest.mark.parametrize("syntax", ["ttl", "nt", "nq", "trig"])
def test_a_literal_beyond_the_limit_of_the_parser_is_named(syntax):
    with pytest.raises(omqa.InputError, match=r"text:2: .*16 MiB"):
        omqa.load(text=f'{FACT}\n<urn:a>  <urn:p> "{LONG * 20}" .\n', format=syntax)


@pytest.mark.parametrize(
    "content", [FACT.encode(), bytearray(FACT.encode()), FACT.encode("utf-16"), gzip.compress(FACT.encode(), mtime=0)]
)
def test_bytes_are_read_as_a_file_is(content):
    kb = omqa.load(text=content, format="ttl")
    assert [str(row[0]) for row in kb.query("SELECT ?v { ?s <http://e.example/p> ?v }")] == ["é"]
    kb.remove(text=content, format="ttl")
    assert not kb.query("ASK { ?s ?p ?v }")


def test_other_text_is_refused():
    with pytest.raises(TypeError, match="str or bytes, not list"):
        omqa.load(text=[FACT])
