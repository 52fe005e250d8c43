"""The prefixes with which results are written."""

import pyoxigraph as ox

import omqa

PREFIXES = "".join(f"@prefix p{i}: <http://e.example/{i}/> .\n" for i in range(2000))
PREFIXES += "@prefix all: <http://e.example/> . @prefix deep: <http://e.example/7/x> .\n"


def test_a_table_shows_the_longest_of_many_namespaces():
    kb = omqa.load(text=PREFIXES + "p0:a p1999:r p7:xy, p7:x, p7:, p12:b, <urn:c> .", format="ttl")
    lines = kb.query("SELECT ?o { ?s p1999:r ?o }").serialize("table").split("\n")
    assert lines[2:-2] == ["p12:b", "all:7/", "p7:x", "deep:y", "urn:c"]


def test_turtle_uses_each_of_many_prefixes():
    facts = "".join(f'p{i}:a all:r "1"^^p{i}:t .\n' for i in range(2000))
    text = omqa.load(text=PREFIXES + facts, format="ttl").query("CONSTRUCT WHERE { ?s all:r ?o }").serialize("ttl")
    assert set(facts.splitlines()) <= set(text.splitlines())
    assert len(list(ox.parse(text, ox.RdfFormat.TURTLE))) == 2000
