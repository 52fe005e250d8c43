"""GRAPH, FROM and DESCRIBE. A named graph is reasoned over by itself, with the axioms of the ontology."""

import re
import warnings

import generators as g
import pyoxigraph as ox
import pytest
import rdflib
import sroiq
from helpers import names
from hypothesis import given, settings

import omqa
from omqa.formats.document import Document
from omqa.formats.written import triples_of
from omqa.logic.terms import is_blank
from omqa.owl.kinds import Typing
from omqa.policy import using

PREFIXES = (
    "PREFIX : <a:> PREFIX owl: <http://www.w3.org/2002/07/owl#> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>"
)
GRAPHS = f"""{PREFIXES}
:dan a :Cat ; :age 3 .
:schema {{ :Cat rdfs:subClassOf :Pet . :Dog rdfs:subClassOf :Pet . :near a owl:TransitiveProperty }}
:one {{ :ann a :Cat ; :near :ben . :ann owl:sameAs :annie }}
:two {{ :ben a [ owl:unionOf (:Cat :Dog) ] ; :near :cai }}
"""
ROWS = [
    ("SELECT ?x { ?x a :Pet }", "ann, annie, ben, dan", "dan"),
    ("SELECT ?g ?x { GRAPH ?g { ?x a :Pet } }", "one ann, one annie, two ben", None),
    ("SELECT ?g { GRAPH ?g {} }", "one, schema, two", None),
    ("SELECT ?y { :ann :near ?y }", "ben, cai", ""),
    ("SELECT ?y { GRAPH :one { :annie :near ?y } }", "ben", None),
    ("SELECT ?y FROM :one FROM :two { :ann :near ?y }", "ben, cai", None),
    ("SELECT ?x FROM :two { ?x a :Pet }", "ben", None),
    ("SELECT ?x FROM NAMED :two { ?x a :Pet }", "", None),
    ("SELECT ?g FROM :one { GRAPH ?g {} }", "", None),
    ("SELECT ?g FROM NAMED :two { GRAPH ?g { [] a :Pet } }", "two", None),
    ("SELECT ?g ?h { GRAPH ?g { :ann :near ?x GRAPH ?h { ?x :near :cai } } }", "one two", None),
    ("SELECT ?g { GRAPH ?g { FILTER NOT EXISTS { ?x a :Cat } } }", "schema, two", None),
    ("SELECT ?g ?n { GRAPH ?g { SELECT (COUNT(*) AS ?n) { ?x a :Pet } } }", "one 2, schema 0, two 1", None),
    ("SELECT ?g { VALUES ?g { :two :ann } GRAPH ?g { [] :near [] } }", "two", None),
    ("SELECT ?c { GRAPH :one { ?c rdfs:subClassOf :Pet } }", "Cat, Dog, Nothing, Pet", None),
]


def in_syntax(text, syntax):
    return ox.serialize(ox.parse(text, ox.RdfFormat.TRIG), format=ox.RdfFormat.from_extension(syntax))


@pytest.fixture(scope="module", params=["trig", "nq", "jsonld", "rdflib"])
def kb(request, tmp_path_factory):
    if request.param == "rdflib":
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            return omqa.load(rdflib.Dataset().parse(data=GRAPHS, format="trig"))
    (path := tmp_path_factory.mktemp("graphs") / f"pets.{request.param}").write_bytes(in_syntax(GRAPHS, request.param))
    return omqa.load(path)


@pytest.mark.parametrize(("query", "rows", "standard"), ROWS)
def test_rows(kb, query, rows, standard, engine):
    for w3c, expected in ((False, rows), (True, rows if standard is None else standard)):
        result = kb.query(query, prefixes={"": "a:"}, w3c=w3c, engine=engine)
        assert (names(result), result.complete) == (set(filter(None, expected.split(", "))), True)


def test_a_graph_has_the_triples_of_its_own_axioms(kb):
    assert names(kb.query("SELECT ?g { GRAPH ?g { <a:Cat> ?p <a:Pet> } }", w3c=True)) == {"schema"}


def test_a_graph_that_was_not_loaded_is_named(kb):
    for query in ("ASK FROM <a:other> { ?s ?p ?o }", "ASK { GRAPH <a:other> {} }"):
        with pytest.warns(omqa.OmqaWarning, match="no graph <a:other> was loaded"):
            assert not kb.query(query)


def test_graphs_may_contradict_each_other(load):
    kb = load("prefix : <a:>\nCat DisjointWith Dog", trig="PREFIX : <a:> :one { :x a :Cat } :two { :x a :Dog }")
    assert not kb.is_consistent()
    assert names(kb.query("SELECT ?g { GRAPH ?g { :x a [ owl:complementOf :Dog ] } }")) == {"one"}
    kb.add(text="<a:x> a <a:Dog> . <a:one> { <a:x> a <a:Dog> }", format="trig")
    with pytest.raises(omqa.InconsistentError, match="the graph <a:one>"):
        kb.query("SELECT ?g { GRAPH ?g { ?x a :Dog } }")


def test_other_inputs_are_in_the_default_graph(load):
    kb = load(
        "prefix : <a:>\nCat SubClassOf Pet\n(Cat or Pet)(ann)",
        kx="prefix : <a:>\nnode ben 1 Cat",
        trig="PREFIX : <a:> :one { :cai a :Cat }",
    )
    assert names(kb.query("SELECT ?x { ?x a :Pet }", w3c=True)) == {"ann", "ben"}
    assert names(kb.query("SELECT ?x { GRAPH ?g { ?x a :Pet } }")) == {"cai"}


def test_an_import_in_a_graph_is_followed_once(load, write):
    write("other.ttl", f"{PREFIXES} <a:other> a owl:Ontology . :Cat rdfs:subClassOf :Pet .")
    result = load(trig=f"{PREFIXES} :one {{ :o owl:imports <a:other> . :x a :Cat }}").query(
        "ASK FROM :one { :x a :Pet }"
    )
    assert (bool(result), result.complete) == (True, True)


def test_entails_tells_graphs_apart_and_why_does_not(kb):
    query = "SELECT ?g ?x { GRAPH ?g { ?x a <a:Pet> } }"
    assert [kb.entails(query, (graph, "a:ben")) for graph in ("a:one", "a:two")] == [False, True]
    with pytest.raises(omqa.InputError, match="Leave out GRAPH and FROM"):
        kb.why(query, ("a:two", "a:ben"))


def test_describe(load):
    kb = load(
        ttl=f"""{PREFIXES} :Cat rdfs:subClassOf :Pet , [ owl:onProperty :eats ; owl:someValuesFrom :Fish ] .
        :ann a :Cat ; :toys ( [ :colour "red" ] ) ; :near :ben . :ben a :Cat . [] :near :ann ."""
    )

    def described(query):
        return sorted(" ".join("[]" if is_blank(t) else t.split("#")[-1] for t in row) for row in kb.query(query))

    assert described("DESCRIBE :ben") == ["a:ben type a:Cat", "a:ben type a:Pet"]
    assert (
        described("DESCRIBE ?y { :ann :near ?y }")
        == described("DESCRIBE * { :ann :near ?y }")
        == described("DESCRIBE :ben")
    )
    own = ["a:ann a:near a:ben", "a:ann a:toys []", "a:ann type a:Cat", "a:ann type a:Pet"]
    assert described("DESCRIBE :ann") == ["[] a:colour red", "[] first []", "[] rest nil", *own]
    restriction = ["[] onProperty a:eats", "[] someValuesFrom a:Fish"]
    assert described("DESCRIBE :Cat") == [*restriction, "a:Cat subClassOf []", "a:Cat subClassOf a:Pet"]
    assert len(rdflib.Graph().parse(data=kb.query("DESCRIBE :ann :ben").serialize(), format="turtle")) == 9


def as_quads(assertions, graph, number):
    """Those in functional syntax, as N-Quads."""
    text = f"Prefix(:=<http://example.org/o#>) Ontology({' '.join(assertions)})"
    document: Document = omqa.load(text=text, format="ofn")._workspace.assembled.documents[0]
    axioms = triples_of(document, Typing(lambda _: "Object", set()))

    def term(text):
        return f"_:g{number}{text[4:]}" if is_blank(text) else text if text[0] == '"' else f"<{text}>"

    rows = [*document.triples.frame().drop("line").rows(), *axioms.rows()]
    return "".join(f"{' '.join(map(term, row))} <{graph}> .\n" for row in rows)


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=25)
@given(g.randoms)
def test_a_graph_answers_as_a_knowledge_base_of_its_own(random):
    def is_assertion(axiom):
        return axiom.startswith(("ClassAssertion", "ObjectPropertyAssertion", "DifferentIndividuals"))

    def loaded(axioms):
        return omqa.load(text=f"Prefix(:=<http://example.org/o#>) Ontology({' '.join(axioms)})", format="ofn")

    def rows(kb, query):
        try:
            return set(kb.query(query))
        except omqa.InconsistentError:
            return None

    ontology = [axiom for axiom in sroiq.axioms(random) if not is_assertion(axiom)]
    ontology = [axiom for axiom in ontology if random.random() < 0.5 or "OneOf" not in axiom]
    graphs = {f"a:g{i}": list(filter(is_assertion, sroiq.axioms(random))) for i in range(3)}
    kb = loaded(ontology)
    kb.add(text="".join(as_quads(own, name, i) for i, (name, own) in enumerate(graphs.items())), format="nq")
    for pattern in ("?s ?p ?o", "?s a :A . ?s :r []", "?s a :B . ?o a :C", ":a :t ?o", "{ ?s a :A } UNION { ?s a :B }"):
        expected = {
            name: rows(loaded(ontology + own), f"SELECT ?s ?p ?o {{ {pattern} }}") for name, own in graphs.items()
        }
        for name, own in expected.items():
            assert rows(kb, f"SELECT ?s ?p ?o {{ GRAPH <{name}> {{ {pattern} }} }}") == own
        whole = None if None in expected.values() else {(name, *row) for name, own in expected.items() for row in own}
        assert rows(kb, f"SELECT ?g ?s ?p ?o {{ GRAPH ?g {{ {pattern} }} }}") == whole


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("w3c", [False, True])
@settings(max_examples=12)
@given(g.randoms)
def test_many_graphs_at_once_are_as_one_by_one(w3c, random):
    def rows(query, few):
        with using(few_graphs=few):
            try:
                return list(kb.query(query, w3c=w3c))
            except omqa.InconsistentError as error:
                return str(error)

    def fact():
        one, other = (random.choice([":a", ":b", ":c", ":A", "_:x"]) for _ in range(2))
        kinds = [
            f"a :{random.choice('ABC')}",
            f":{random.choice('rst')} {other}",
            f":n {random.choice(['1', '1.0', '2'])}",
        ]
        return f"{one} {random.choice([*kinds * 6, f'owl:sameAs {other}', ':s ( :a )', 'a owl:Class'])} ."

    general = (axiom for axiom in sroiq.axioms(random) if not re.search(r":[a-d]\b|HasKey", axiom))
    kb = omqa.load(text=f"Prefix(:=<a:>) Ontology({' '.join(general)})", format="ofn")
    graphs = (f":g{i} {{ {' '.join(fact() for _ in range(random.randint(1, 5)))} }}" for i in range(4))
    kb.add(text=PREFIXES + " ".join(graphs), format="trig")
    patterns = "?s ?p ?o", "?s a :A ; :r ?o", ":a ?p ?o . ?o ?q ?z", "?s :n 1 OPTIONAL { ?s a ?c }", "?s :r/:t ?s"
    patterns += "FILTER NOT EXISTS { ?s :n 2 }", "?s :n ?v MINUS { ?s a :B }", "{ ?s a :C } UNION { BIND(1 AS ?s) }"
    for pattern in patterns:
        assert rows(query := f"SELECT * {{ GRAPH ?g {{ {pattern} }} }}", 0) == rows(query, 9), pattern
