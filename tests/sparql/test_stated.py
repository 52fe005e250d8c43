"""Queries without reasoning, against Oxigraph and on each kind of input."""

import random
import re
from collections import Counter

import polars as pl
import pyoxigraph as ox
import pytest

import omqa
from omqa.policy import using
from omqa.sparql import triple_store

E = "http://e.example/"
PREFIXES = f"""PREFIX : <{E}> PREFIX owl: <http://www.w3.org/2002/07/owl#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
"""
NAMES = [":a", ":b", ":c", ":A", ":B"]
LITERALS = ["1", "1.5", '"x"', '"x"@en', '"1"^^<http://www.w3.org/2001/XMLSchema#decimal>']
PROPERTIES = [":r", ":r", ":s", "a", "rdfs:subClassOf", "owl:sameAs", "owl:disjointWith"]
AXIOMS = """:A rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :r ; owl:someValuesFrom :B ] .
:B owl:equivalentClass [ owl:unionOf (:A :C) ] . :s a owl:TransitiveProperty ."""


def random_dataset(rng):
    def triples(number):
        ends = [*NAMES, "_:x", "_:y"]
        links = [f"{rng.choice(ends)} {rng.choice(PROPERTIES)} {rng.choice(ends)} ." for _ in range(number)]
        return " ".join([*links, *(f"{rng.choice(ends)} :v {rng.choice(LITERALS)} ." for _ in range(number // 3))])

    return f"{PREFIXES} {AXIOMS} {triples(24)} :g {{ {triples(12)} }} :h {{ {triples(9)} }}"


def random_group(rng, depth, in_graph=False):
    def term(others):
        return rng.choice(["?x", "?y", "?z"] * 4 + others)

    def triple():
        if rng.random() < 0.2:
            paths = [":r+", "(:r|^:s)+", ":r/:s", "^a", "rdfs:subClassOf/owl:onProperty", "rdf:rest+/rdf:first"]
            paths += [":r*", ":s?", "!a", "!(^:r|^:s)", "(:r/:s?)*"]  # Oxigraph has the rows of `|` only once
            return f"{term(NAMES)} {rng.choice(paths)} {term(NAMES)} ."
        verb = rng.choice([*PROPERTIES, ":v", ":v", "?p", "?p", "owl:someValuesFrom"])
        return f"{term([*NAMES[:2], '[]'])} {verb} {term([*NAMES[:3], '[]', '1'])} ."

    parts = [triple() for _ in range(rng.choice([1, 1, 2]))]
    if depth:
        kinds = ["OPTIONAL {}", "FILTER NOT EXISTS {}", "FILTER EXISTS {}", "{} UNION {}", "{}", "FILTER (isIRI(?x))"]
        kinds += [] if in_graph else ["MINUS {}", "GRAPH ?g {}", "GRAPH :g {}", "{{ SELECT DISTINCT ?x {} }}"]
        kind = rng.choice(kinds)
        parts.append(kind.format(*(random_group(rng, depth - 1, in_graph or "GRAPH" in kind) for _ in "12")))
    return "{ " + " ".join(parts) + " }"


def bag(tsv):
    return Counter(re.sub(r"_:\S+", "_:", line) for line in tsv.splitlines()[1:])


def canonical(rows):
    return ox.parse_query_results(rows, ox.QueryResultsFormat.JSON).serialize(format=ox.QueryResultsFormat.TSV).decode()


@pytest.mark.filterwarnings("ignore::omqa.OmqaWarning")
@pytest.mark.parametrize("seed", range(6))
def test_with_w3c_it_answers_as_a_triple_store(seed):
    rng, store = random.Random(seed), ox.Store()
    store.load(text := random_dataset(rng), ox.RdfFormat.TRIG)
    kb, with_rows = omqa.load(text=text, format="trig"), 0
    for _ in range(25):
        head, tail = rng.choice(
            [("?x ?y ?z ?p ?g", "")] * 3 + [("DISTINCT ?x ?y", ""), ("?x (COUNT(*) AS ?n)", "GROUP BY ?x")]
        )
        sources = rng.choice(["", "", "", "FROM :g FROM NAMED :h"])
        query = f"{PREFIXES} SELECT {head} {sources} {random_group(rng, rng.randrange(3))} {tail}"
        expected = bag(store.query(query).serialize(format=ox.QueryResultsFormat.TSV).decode())
        with using(few_graphs=rng.choice([0, 5])):
            assert bag(canonical(kb.query(query, stated=True, w3c=True).serialize(format="json"))) == expected, query
        with_rows += bool(expected)
    assert with_rows > 5


def rows(kb, query, **options):
    return sorted(tuple(str(term).removeprefix(E) for term in row) for row in kb.query(query, stated=True, **options))


def test_only_the_standard_tells_lexical_forms_apart():
    kb = omqa.load(text=f"{PREFIXES} :a :v 01 . :b :v 1 . :b :v 1 .", format="ttl")
    assert rows(kb, "SELECT ?x { ?x :v 1 }", w3c=True) == [("b",)]
    assert rows(kb, "SELECT ?x { ?x :v 1 }") == [("a",), ("b",)]
    assert rows(kb, "SELECT ?x ?n { :a :v ?n . ?x :v ?n }", w3c=True) == [("a", "01")]
    assert rows(kb, "SELECT ?x { ?x :v ?n FILTER (?n = 1) }", w3c=True) == [("a",), ("b",)]


SYNTAXES = {
    "ttl": f"{PREFIXES} :A rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :r ; owl:someValuesFrom :B ] ."
    " :a a :A .",
    "ofn": f"Prefix(:=<{E}>) Ontology(SubClassOf(:A ObjectSomeValuesFrom(:r :B)) ClassAssertion(:A :a))",
    "omn": f"Prefix: : <{E}>\nOntology:\nObjectProperty: r\nClass: B\n"
    "Class: A\n SubClassOf: r some B\nIndividual: a\n Types: A",
    "omq": f"prefix : <{E}>\nA SubClassOf r some B\nA(a)",
}


@pytest.mark.parametrize("syntax", SYNTAXES)
def test_an_axiom_has_its_triples_in_each_syntax(syntax):
    kb = omqa.load(text=SYNTAXES[syntax], format=syntax)
    query = "SELECT ?x ?r ?d { ?x a/rdfs:subClassOf* [ owl:onProperty ?r ; owl:someValuesFrom ?d ] }"
    assert rows(kb, query) == [("a", "r", "B")]
    assert len(kb.query("DESCRIBE :A", stated=True)) == 4 + (syntax == "omn")
    assert not kb.query("ASK { :a :r [] }", stated=True)


def test_annotations_of_axioms_and_declarations_are_as_owl_maps_them():
    axioms = 'Declaration(NamedIndividual(:a)) SubClassOf(Annotation(rdfs:comment "why") :A :B)'
    kb = omqa.load(text=f"Prefix(:=<{E}>) Ontology(<{E}o> {axioms})", format="ofn")
    assert rows(kb, "SELECT ?c ?n { [ a owl:Axiom ; owl:annotatedSource ?c ; rdfs:comment ?n ] }") == [("A", "why")]
    assert rows(kb, "SELECT ?x { { ?x a owl:NamedIndividual } UNION { ?x a owl:Ontology } }") == [("a",), ("o",)]


def test_it_needs_no_model_and_follows_changes():
    table = omqa.Table(pl.DataFrame({"id": ["a", "b"], "to": ["b", "c"]}), "A(id)", "r(id, to)")
    kb = omqa.load(table, text="A DisjointWith B\nA SubClassOf r only C\nB(a)")
    assert rows(kb, "q(?x, ?x, k) :- A(?x), r(?x, ?y), A(?y); q(?x, ?x, k) :- C(?x)".replace("k", "c")) == [
        ("a", "a", "c")
    ]
    kb.add(text="A(c)\nr(b, c)")
    kb.remove(text="r(a, b)")
    assert rows(kb, "SELECT ?x ?y { ?x <r> ?y . ?y a <A> }", w3c=True) == [("b", "c")]


def test_the_links_of_a_k_expression_are_triples():
    kb = omqa.load(text="node a 1 A\nnode b 2\nunion\nnode c 2\nunion\nlink r 1 2", format="kx")
    assert rows(kb, "q(?x, ?y) :- A(?x), r(?x, ?y)") == [("a", "b"), ("a", "c")]


def test_a_sentence_without_triples_is_named():
    kb = omqa.load(text="A(a)\nexists x (A(x)) | forall x (B(x))")
    with pytest.warns(omqa.OmqaWarning, match="OWL cannot say: 1 axiom, the first at text:2"):
        assert rows(kb, "q(?x) :- A(?x)") == [("a",)]


def test_a_large_input_and_a_small_one_state_a_triple_once(monkeypatch):
    monkeypatch.setattr(triple_store, "_SMALL_PART", 3)
    kb = omqa.load(text="r(a, b)\nr(a, c)\nr(b, c)\nr(b, c)")
    kb.add(text="r(a, c)\nr(c, d)")
    assert rows(kb, "SELECT ?x { ?x <r> ?y }", w3c=True) == [("a",), ("a",), ("b",), ("c",)]
