"""SPARQL Update, against Oxigraph's store and against loading the outcome anew."""

import warnings
from random import Random

import pyoxigraph as ox
import pytest
from click.testing import CliRunner

import omqa
from omqa.cli.commands import app
from omqa.errors import OmqaWarning, offset_of
from omqa.formats import loading
from omqa.policy import using
from omqa.services import updates

E = "http://e.example/"
NAMESPACES = {
    "": E,
    "owl": "http://www.w3.org/2002/07/owl#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
}
P = "".join(f"PREFIX {name}: <{iri}> " for name, iri in NAMESPACES.items())
QUADS = "SELECT ?s ?p ?o ?g { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }"
pytestmark = pytest.mark.filterwarnings("ignore::omqa.OmqaWarning")


def omq(text, **options):
    return omqa.load(text=f"prefix : <{E}>\n{text}", **options)


def trig(text):
    return omqa.load(text=P + text, format="trig")


def names(kb, pattern, **options):
    rows = kb.query(f"{P} SELECT ?x {{ {pattern} }}", **options)
    return " ".join(sorted(str(x).removeprefix(E) for (x,) in rows))


def canonical(quads):
    dataset = ox.Dataset(quads)
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return set(map(str, dataset))


def quads_of(kb):
    rows = ox.parse_query_results(kb.query(QUADS, stated=True, w3c=True).serialize("json"), ox.QueryResultsFormat.JSON)
    return [ox.Quad(*row) for row in rows]


def oxigraph_of(kb):
    store = ox.Store()
    store.extend(quads_of(kb))
    return store


def random_operation(random):
    def pick(words):
        return random.choice(words.split())

    def triples(nodes, values):
        return " . ".join(f"{pick(nodes)} {pick(':p :q')} {pick(nodes + values)}" for _ in range(random.randint(1, 2)))

    def quads(nodes, graphs=":g :h"):
        inner = triples(nodes, " 1 'x'@en")
        return f"{{ GRAPH {pick(graphs)} {{ {inner} }} }}" if random.random() < 0.4 else f"{{ {inner} }}"

    where = random.choice(
        [
            "?x :p ?y",
            "?x ?p ?y",
            "GRAPH ?g { ?x :q ?y }",
            "?x :p [] OPTIONAL { ?x :q ?y }",
            "{ ?x :p ?y } UNION { GRAPH :g { ?y :p ?x } }",
            "?x :q ?y FILTER NOT EXISTS { ?y :p ?x }",
            "?x :p :a BIND(BNODE() AS ?y)",
        ]
    )
    deleted, inserted = quads("?x ?y :a", ":g ?g"), quads("?x ?y :b _:n", ":h ?g")
    return random.choice(
        [
            *(f"INSERT DATA {quads(':a :b :c []')}" for _ in range(5)),
            *(f"DELETE DATA {quads(':a :b :c')}" for _ in range(2)),
            f"DELETE WHERE {quads('?x ?y :a', ':g ?g')}",
            f"DELETE {deleted} WHERE {{ {where} }}",
            f"INSERT {inserted} {random.choice(['USING :g', 'USING NAMED :h', ''])} WHERE {{ {where} }}",
            f"WITH :g INSERT {inserted} WHERE {{ ?x :p ?y }}",
            f"{pick('CLEAR DROP')} {random.choice(['GRAPH :g', 'SILENT GRAPH :g', 'GRAPH :h', 'NAMED', 'DEFAULT'])}",
            f"CREATE GRAPH {pick(':g :h')}",
        ]
    )


@pytest.mark.parametrize("seed", range(5))
def test_random_requests_leave_what_they_leave_in_oxigraph(seed):
    random, kb = Random(seed), trig(":a :p :b, [ :q :c ] . :g { :a :p :b . :b :q :c }")
    store = oxigraph_of(kb)
    with using(triples_per_update_segment=8):
        for _ in range(12):
            request = " ; ".join(random_operation(random) for _ in range(random.randint(1, 3)))
            try:
                store.update(P + request)
            except (RuntimeError, OSError):
                with pytest.raises(omqa.InputError, match="graph"):
                    kb.update(P + request, stated=True, w3c=True)
            else:
                kb.update(P + request, stated=True, w3c=True)
            assert canonical(quads_of(kb)) == canonical(store), request
            assert names(kb, "GRAPH ?x {}", stated=True).split() == sorted(g.value[-1] for g in store.named_graphs())


@pytest.mark.parametrize(
    ("request_", "default", "g", "h"),
    [
        ("ADD :g TO DEFAULT", "a b", "b", ""),
        ("COPY :g TO DEFAULT", "b", "b", ""),
        ("MOVE DEFAULT TO GRAPH :g", "", "a", ""),
        ("MOVE :g TO :h ; CREATE GRAPH :g", "a", "", "b"),
        ("MOVE :g TO :g", "a", "b", ""),
        ("COPY SILENT :h TO :g", "a", "b", ""),
        ("DROP ALL", "", "", ""),
        ("DELETE { ?x a :A } INSERT { GRAPH :h { ?x a :A } } USING :g WHERE { ?x a :A }", "a", "b", "b"),
        ("WITH :g DELETE { ?x a :A } INSERT { :c a :A } WHERE { ?x a :A GRAPH :g { ?x a :A } }", "a", "c", ""),
        ("INSERT DATA { :c a :A } ; DELETE DATA { :c a :A . :a a :A } ; INSERT DATA { :a a :A }", "a", "b", ""),
    ],
)
def test_graphs_are_changed_apart(request_, default, g, h):
    kb = trig(":a a :A . :g { :b a :A }")
    kb.update(P + request_)
    patterns = "?x a :A", "GRAPH :g { ?x a :A }", "GRAPH :h { ?x a :A }"
    assert [names(kb, pattern, w3c=True) for pattern in patterns] == [default, g, h]


FUNCTIONAL = f"""Prefix(:=<{E}>) Ontology(<{E}o> Annotation(rdfs:comment "o")
Declaration(Class(:A)) Declaration(NamedIndividual(:a)) Declaration(DataProperty(:d))
SubClassOf(Annotation(rdfs:comment "why") :A ObjectSomeValuesFrom(:r :B))
SubClassOf(:A :C) EquivalentClasses(:D ObjectUnionOf(:A :B) :F)
AnnotationAssertion(Annotation(rdfs:comment "c") rdfs:label :A "a") AnnotationAssertion(rdfs:label :B "b")
ClassAssertion(Annotation(rdfs:comment "d") :A :a) ClassAssertion(:B _:x) ObjectPropertyAssertion(:r :a _:x)
ObjectPropertyAssertion(ObjectInverseOf(:r) :b :a) DataPropertyAssertion(:d :a "v") SameIndividual(:a :c))"""
AXIOMS = {
    "ofn": FUNCTIONAL,
    "omq": f"prefix : <{E}>\nA SubClassOf r some B\nA SubClassOf C\nD EquivalentTo A or B\nTransitive r\nA(a)\nr(a, b)",
    "omn": f"Prefix: : <{E}> ObjectProperty: r Class: B Class: A SubClassOf: r some B, B Individual: a Types: A",
    "obo": '[Term]\nid: X:1\nname: a\ndef: "d" [Y:1]\nis_a: X:2 {source="s"}\nrelationship: r X:2\n[Typedef]\nid: r',
}


@pytest.mark.parametrize("syntax", AXIOMS)
@pytest.mark.parametrize("seed", range(2))
def test_the_triples_of_axioms_change_as_in_a_triple_store(syntax, seed):
    random, kb = Random(seed), omqa.load(text=AXIOMS[syntax], format=syntax)
    store = oxigraph_of(kb)
    for _ in range(6):
        quad = random.choice(sorted(store, key=lambda quad: str(quad.predicate)))
        subject, target = (f"?{i}" if type(t) is ox.BlankNode else t for i, t in (("s", quad[0]), ("o", quad[2])))
        triple = f"{subject} {quad.predicate} {target}"
        request = P + random.choice(
            [
                f"DELETE WHERE {{ {triple} }}",
                f"DELETE WHERE {{ {triple} }}",
                f"INSERT {{ {triple} . :n :see {subject}, {target} }} WHERE {{ {triple} }}",
            ]
        )
        store.update(request)
        kb.update(request, stated=True, w3c=True)
        assert canonical(quads_of(kb)) == canonical(store), request


@pytest.mark.parametrize("syntax", ["ofn", "omq"])
def test_an_axiom_goes_and_comes_with_its_triples(syntax):
    kb = omqa.load(text=AXIOMS[syntax], format=syntax)
    kb.update(P + "INSERT { :G rdfs:subClassOf ?r . :g a :G } WHERE { ?r owl:someValuesFrom :B }", stated=True)
    kb.update(P + "DELETE DATA { :A rdfs:subClassOf :C }")
    assert (names(kb, "?x a :C"), names(kb, "?x :r [ a :B ] ; a :G")) == ("", "g")
    kb.update(P + "DELETE WHERE { :A rdfs:subClassOf ?r } ; INSERT DATA { :h a :A }", stated=True)
    assert names(kb, "?x :r [ a :B ] VALUES ?x { :g :h }") == "g"
    kb.update(P + "INSERT DATA { :A rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :s ; owl:hasValue :v ] }")
    assert names(kb, ":h :s ?x") == "v"
    kb.update("COPY DEFAULT TO <urn:g> ; CLEAR DEFAULT")
    assert names(kb, "GRAPH <urn:g> { :h :s ?x }") == "v"
    assert not kb.query("ASK { ?s ?p ?o }", stated=True, w3c=True)


def test_a_triple_takes_its_annotations_along_but_for_the_standard():
    note = "[] a owl:Axiom ; owl:annotatedSource :a ; owl:annotatedProperty rdf:type ; owl:annotatedTarget :A ; :n 1 ."
    kb = trig(f":a a :A . :b a :A . {note}")
    with pytest.warns(OmqaWarning, match="still holds"):
        kb.update(P + "DELETE DATA { :a a :A }", w3c=True)
    assert names(kb, "?x a :A") == "a b"
    kb.update(P + "DELETE DATA { :a a :A }")
    assert (names(kb, "?x a :A"), len(quads_of(kb))) == ("b", 1)


def test_where_sees_the_certain_answers_unless_stated():
    kb = omq("A SubClassOf B or C\nB SubClassOf D\nC SubClassOf D\nA(a)\nD(d)")
    kb.update(P + "INSERT { ?x a :S } WHERE { ?x a :D }", stated=True)
    kb.update(P + "INSERT { ?x a :T } WHERE { ?x a :D } ; DELETE { ?x a :A, :D } WHERE { ?x a :T }")
    assert [names(kb, f"?x a :{name}") for name in "STD"] == ["d", "a d", ""]


def test_a_pattern_that_may_be_incomplete_changes_nothing():
    kb = trig(":a a :A . :A rdfs:subClassOf [ owl:onProperty :r ] .")
    with pytest.raises(omqa.UndecidedError, match=r"nothing is changed.*stated=True"):
        kb.update(P + "INSERT DATA { :b a :A } ; DELETE WHERE { ?x a :A }")
    assert names(kb, "?x a :A") == "a"


def test_the_blank_nodes_of_an_axiom_are_changed_only_as_stated():
    with pytest.raises(omqa.InputError, match="stated=True"):
        omq("A SubClassOf r some B").update(P + "DELETE WHERE { ?r owl:onProperty :r }", w3c=True)


@pytest.mark.parametrize(
    ("last", "error"),
    [
        ("INSERT DATA { :b a :B }", omqa.InconsistentError),
        ("DROP GRAPH :g", omqa.InputError),
        ("LOAD <file:///data.ttl>", omqa.InputError),
    ],
)
def test_a_request_that_fails_changes_nothing(last, error):
    kb = omq("A DisjointWith B\nA(a)")
    with pytest.raises(error):
        kb.update(f"{P} DELETE WHERE {{ ?x a :A }} ; INSERT DATA {{ :b a :A }} ; {last}")
    assert names(kb, "?x a :A") == "a"


def test_a_time_out_changes_nothing():
    kb = omq("A(a)")
    with pytest.raises(omqa.UndecidedError):
        kb.update(P + "INSERT DATA { :b a :A }", timeout=0)
    assert names(kb, "?x a :A") == "a"


def test_a_triple_is_stated_once_and_blank_nodes_are_new():
    workspace = omq("A SubClassOf B\nA(a)")._workspace
    request = P + "INSERT DATA { :a a :A . :A rdfs:subClassOf :B . :b a :A . :b a :A . _:n a :A }"
    assert [updates.update(workspace, request) for _ in range(2)] == [(2, 0), (1, 0)]
    assert updates.update(workspace, P + "INSERT { :a :r [] } WHERE { ?x a :A }", stated=True) == (4, 0)
    assert updates.update(workspace, P + "DELETE WHERE { ?x a :A }", w3c=True) == (0, 4)


def test_a_literal_is_deleted_by_value_but_for_the_standard():
    kb = trig(":a :p 1, 01, 001 .")
    kb.update(P + "DELETE DATA { :a :p 1 }", w3c=True)
    assert names(kb, ":a :p ?x", stated=True, w3c=True) == "001 01"
    kb.update(P + "DELETE DATA { :a :p 1 }")
    assert not quads_of(kb)


def test_a_triple_that_is_only_in_a_named_graph_stays_with_a_warning():
    kb = trig(":g { :a a :A } :b a :A .")
    with pytest.warns(OmqaWarning, match="needs GRAPH or WITH"):
        kb.update(P + "DELETE WHERE { ?x a :A }")
    assert names(kb, "?x a :A") == "a"


def test_why_names_the_line_of_the_update():
    kb = omq("A SubClassOf B")
    kb.update(P + "INSERT DATA {\n:a a :A }")
    assert "update:2" in str(kb.why("q(?x) :- B(?x)", "a"))


def test_facts_of_tables_and_k_expressions_are_changed(tmp_path):
    (tmp_path / "r.csv").write_text("s,o\na,b\na,c\n")
    (tmp_path / "k.kx").write_text(f"prefix : <{E}>\nnode a 1 A\nnode d 2\nunion\nnode e 2\nunion\nlink r 1 2\n")
    kb = omqa.load(tmp_path / "k.kx", omqa.Table(tmp_path / "r.csv", "r(s, o)"))
    kb.update(P + "INSERT DATA { :a :r :f, :e } ; DELETE DATA { :a :r :b, :d }")
    assert names(kb, ":a :r ?x") == names(kb, ":a :r ?x", stated=True) == "c e f"
    kb = omqa.load(tmp_path / "k.kx")
    kb.update("CLEAR ALL")
    assert not quads_of(kb)


def test_equality_rules_tolerance_and_closure_follow():
    kb = omq("Rule: r(?x, ?y), A(?y) -> B(?x)\nr(a, b)\nA(c)")
    kb.update(P + "INSERT DATA { :b owl:sameAs :c } ; INSERT { ?x a :C } WHERE { ?x a :B }")
    kb.update(P + "DELETE DATA { :b owl:sameAs :c }")
    assert (names(kb, "?x a :B"), names(kb, "?x a :C")) == ("", "a")
    kb = omq("A DisjointWith B\nA(a)\nA(b)", tolerant=True)
    kb.update(P + "INSERT DATA { :a a :B }")
    assert names(kb, "?x a :A") == "b"
    kb = omq("B EquivalentTo r only A\nr(a, b)\nA(b)", closed=["r"])
    assert "a" in names(kb, "?x a :B")
    kb.update(P + "INSERT DATA { :a :r :c }")
    assert "a" not in names(kb, "?x a :B")


@pytest.mark.parametrize("seed", range(2))
def test_small_changes_are_patched_and_answer_as_a_new_load_does(seed, monkeypatch):
    axioms = P + (
        ":r a owl:ObjectProperty ; rdfs:domain :B . :s a owl:ObjectProperty ; rdfs:subPropertyOf :r ."
        ":C owl:equivalentClass [ a owl:Restriction ; owl:onProperty :r ; owl:hasValue :k ] ."
        ":A rdfs:subClassOf [ owl:unionOf (:C :D) ] . :C rdfs:subClassOf :F . :D rdfs:subClassOf :F ."
        ":z a owl:NamedIndividual ; :d 1 . :d a owl:DatatypeProperty ."
        "[ a owl:Restriction ; owl:onProperty :d ; owl:hasValue 01 ] rdfs:subClassOf :F ."
    )
    random, kb, facts = Random(seed), omqa.load(text=axioms, format="trig"), set()
    for _ in range(14):
        one, other = random.choices([":a", ":b", ":k"], k=2)
        said = ["a :A", "a :D", "a owl:Thing", "a owl:NamedIndividual", ":d 1", ":d 2", f":r {other}", f":s {other}"]
        fact = f"{one} {random.choice(said)}"
        fact = random.choice([f"{fact} .", f"GRAPH :g {{ {fact} }}", *sorted(facts)[:2]])
        with monkeypatch.context() as patched:
            patched.setattr(loading, "interned", None)  # which assembling anew needs
            kb.update(f"{P} {'DELETE' if fact in facts else 'INSERT'} DATA {{ {fact} }}")
        facts ^= {fact}
        anew = omqa.load(text=axioms + " ".join(facts), format="trig")
        for pattern in ("?x a :F", "?x a :B", "?x a owl:Thing", "[] ?x :k", ":a a ?x"):
            assert names(kb, pattern) == names(anew, pattern), (facts, pattern)


def test_many_updates_share_a_document():
    kb = omq("A(a)")
    for number in range(20):
        kb.update(f"{P} INSERT DATA {{ GRAPH :g{number} {{ :n{number} a :A }} }} ; DROP SILENT GRAPH :g{number - 1}")
    _, document = kb._workspace.stated.documents
    assert (names(kb, "?x a :A"), len(document.graphs.values)) == ("a n19", 3)


def test_a_graph_is_written_read_and_dropped():
    workspace, content = omq("A(a)")._workspace, f"<{E}b> <{E}p> [ <{E}p> <c> ] .".encode()
    assert updates.read_graph(workspace, E + "g") is None
    new = [updates.write_graph(workspace, E + "g", content, "ttl", replace=False) for _ in range(2)]
    assert (new, len(updates.read_graph(workspace, E + "g"))) == ([True, False], 4)
    updates.write_graph(workspace, E + "g", content, "ttl", replace=True)
    assert f"<{E}c>" in updates.read_graph(workspace, E + "g").serialize("nt")
    updates.update(workspace, P + "INSERT { ?x a :A } WHERE { ?x :p [] }", using=([E + "g"], []))
    assert [len(updates.read_graph(workspace, graph)) for graph in (None, E + "g")] == [2, 2]
    assert [updates.drop_graph(workspace, E + "g") for _ in range(2)] == [True, False]
    with pytest.raises(omqa.InputError, match="using-graph-uri"):
        updates.update(workspace, P + "WITH :g INSERT { :a :p :b } WHERE {}", using=([E + "g"], []))


@pytest.mark.parametrize(
    ("request_", "at", "message"),
    [
        ("INSERT DATA { ?x :p :o }", "?x", "cannot have the variable"),
        ("DELETE DATA { :s :p [] }", ":s", "cannot have a blank node"),
        ("INSERT DATA { 1 :p :o }", "1 :p", "literal cannot be a subject"),
        ("INSERT DATA { _:b :p :o } ; INSERT DATA { _:b :q :o }", "_:b :q", "two operations"),
        ("INSERT DATA { GRAPH :g { GRAPH :h {} } }", "GRAPH :h", "within another"),
        ("DELETE WHERE { ?x :p ?y FILTER(?y) }", "FILTER", "only triples"),
        ("INSERT { :s :p :o } CLEAR ALL", "CLEAR", "INSERT DATA"),
        ("CLEAR ALL DROP ALL", "DROP", "semicolon"),
        ("DROP :g", ":g", "DROP GRAPH <name>"),
        ("SELECT * {}", "SELECT", "That is a query"),
    ],
)
def test_an_error_has_its_place_and_a_remedy(request_, at, message):
    with pytest.raises(omqa.InputError, match=message) as caught:
        omq("A(a)").update(request_)
    assert request_[offset_of(caught.value) :].startswith(at)


@pytest.mark.parametrize("iri", [r"<\u0000default>", r"<\u0022x\u0022>", "<_:0.b>"])
def test_an_iri_cannot_pose_as_another_term(iri):
    with pytest.raises(omqa.InputError, match="is not an IRI"):
        omq("A(a)").update(f"INSERT DATA {{ :a :p {iri} }}")


def test_plain_updates_give_no_warning():
    kb = omq("A SubClassOf B\nA(a)")
    with warnings.catch_warnings(action="error"):
        kb.update("INSERT DATA { :b a :A } ; DELETE DATA { :z a :A } ; DELETE WHERE { ?x a :B } ;")
    assert names(kb, "?x a :B") == "a b"


def test_an_inserted_import_is_never_followed(write):
    write("more.ttl", f"{P} :more a owl:Ontology . :m a :A .")
    entry = f'<uri name="{E}more" uri="more.ttl"/>'
    catalog = f'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">{entry}</catalog>'
    kb = omq("A(a)", catalog=write("catalog.xml", catalog))
    kb.update(P + "INSERT DATA { :o owl:imports :more }")
    kb.add(text=P + ":p owl:imports :o .", format="ttl")
    assert names(kb, "?x a :A") == "a"
    kb.add(text=P + ":p owl:imports :more .", format="ttl")
    assert names(kb, "?x a :A") == "a m"


def test_the_command_changes_a_store(tmp_path, write):
    def run(*arguments):
        result = CliRunner().invoke(app, ["update", str(tmp_path / "kept"), *map(str, arguments)])
        return result.exit_code, result.stdout

    omq("A DisjointWith B\nA SubClassOf r some B\nA(a)").save(tmp_path / "kept")
    assert run("-u", "INSERT DATA { :b a :A . GRAPH :g { :c a :A } }") == (0, "2 triples inserted, 0 deleted\n")
    assert run("-u", "INSERT DATA { :b a :B }") == (3, "")
    assert [run("-u", "INSERT {")[0], run()[0]] == [1, 2]
    request = write("r.ru", "DELETE WHERE { :A rdfs:subClassOf ?r } ; DROP GRAPH :g")
    assert run("--update-file", request, "--stated") == (0, "0 triples inserted, 2 deleted\n")
    kb = omqa.load(tmp_path / "kept")
    assert [names(kb, pattern) for pattern in ("?x a :A", "?x :r []", "GRAPH ?x {}")] == ["a b", "", ""]


def test_inserted_facts_are_not_trusted_with_the_working_folder(tmp_path, write, monkeypatch):
    monkeypatch.chdir(tmp_path)
    kb = omqa.load(write("a.omq", f"prefix : <{E}>\nA DisjointWith B\nA(a)"), tolerant=True, trust=["."])
    kb.update("INSERT DATA { :a a :B }")
    assert (names(kb, "?x a :A"), names(kb, "?x a :B")) == ("a", "")
