"""With `ignore_unsupported`, the answers are complete for the axioms that are left."""

import warnings

import pytest

import omqa

E = "http://e.example/"
TURTLE = f"""@prefix : <{E}> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
:K rdfs:subClassOf :L . :k a :K .
"""
TEXT = f"prefix : <{E}>\nK SubClassOf L\nK(k)\n"
COUNT = "SELECT (COUNT(*) AS ?n) { ?x a :L }"


def ignoring(text, **options):
    options.setdefault("format", "ttl" if text.startswith("@") else "omq")
    with warnings.catch_warnings(record=True, action="always") as caught:
        kb = omqa.load(text=text, ignore_unsupported=True, **options)
    return kb, "\n".join(str(one.message) for one in caught if str(one.message).startswith("left out"))


@pytest.mark.filterwarnings("ignore::omqa.OmqaWarning")
@pytest.mark.parametrize(
    ("text", "listed"),
    [
        (TEXT + "Transitive r\nFunctional r", "text:5"),
        (TEXT + "A SubClassOf r min 400 B", "text:4"),
        (TEXT + "Rule: K(?x), v(?x, ?n), swrlb:nothing(?n) -> B(?x)", "text:4"),
        (TEXT + 'Rule: v(?x, ?n), swrlb:greaterThan(?n, 1) -> B(?x)\nv(k, "x"^^:odd)', "text:4"),
        (TEXT + 'Functional v\nv(k, "1"^^:odd)\nv(k, "2"^^:odd)', "text:4"),
        (TURTLE + ':v rdfs:range xsd:integer .\n:k :v "many"^^xsd:integer .', "integer"),
        (TURTLE + ":o a owl:Ontology ; owl:imports :absent .", "absent"),
        (TURTLE + ":A rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :r ] .", "malformed"),
        (TURTLE + ':r a owl:ObjectProperty ; rdfs:domain :L . :b :r "text" .', "wrong kind"),
    ],
)
def test_the_rest_is_answered_completely(text, listed):
    with pytest.raises(omqa.UndecidedError):
        omqa.load(text=text, format="ttl" if text.startswith("@") else "omq").query(COUNT)
    kb, warning = ignoring(text)
    assert warning.startswith("left out 1 axiom ")
    assert listed in warning
    result = kb.query(COUNT)
    assert result.complete
    assert [str(n) for (n,) in result] == ["1"]
    assert kb.is_consistent()


def test_the_messages_name_the_option():
    with pytest.warns(omqa.OmqaWarning, match="load with ignore_unsupported=True"):
        kb = omqa.load(text=TEXT + "Transitive r\nFunctional r")
    with pytest.raises(omqa.UndecidedError, match="load with ignore_unsupported=True"):
        kb.query(COUNT)


def test_an_axiom_stays_if_its_only_fault_is_another_that_goes():
    axioms = "SubObjectPropertyOf(ObjectPropertyChain(:s :r :s) :r)\nFunctionalObjectProperty(:r)"
    facts = "ObjectPropertyAssertion(:r :a :b) ObjectPropertyAssertion(:r :a :c)"
    kb, warning = ignoring(f"Prefix(:=<{E}>) Ontology({axioms}\n{facts})", format="ofn")
    assert warning.startswith("left out 1 axiom ")
    assert kb.query("ASK { :b owl:sameAs :c }")


def test_many_are_all_listed_in_a_few_lines():
    _, warning = ignoring("\n".join(f"A{i} SubClassOf r min 400 B" for i in range(200)))
    assert len(warning.splitlines()) == 13
    assert warning.endswith("and at text:11-200")


def test_named_graphs_and_changes_follow():
    axioms = ":r a owl:TransitiveProperty, owl:FunctionalProperty ."
    kb, _ = ignoring(f"{TURTLE} {axioms} :g {{ :a :r :b . :b :r :c ; a :K }}", format="trig")
    for query in ("SELECT (COUNT(*) AS ?n) { GRAPH ?g { ?x a :L } }", COUNT):
        result = kb.query(query, w3c=True)
        assert result.complete
        assert [str(n) for (n,) in result] == ["1"]
    kb.add(text=f"prefix : <{E}>\nK(m)")
    assert [str(n) for (n,) in kb.query(COUNT)] == ["3"]
    assert kb.query("ASK { :r a owl:FunctionalProperty }", stated=True)


def test_profiles_are_of_all_that_is_stated():
    kb, _ = ignoring(TEXT + "Transitive r\nFunctional r")
    with pytest.warns(omqa.OmqaWarning):
        assert kb.profiles() == omqa.load(text=TEXT + "Transitive r\nFunctional r").profiles()


@pytest.mark.filterwarnings("ignore::omqa.OmqaWarning")
def test_it_comes_before_tolerance_and_closure():
    axioms = "Transitive s\nFunctional s\nA SubClassOf r min 400 B\nK DisjointWith M\nr only K SubClassOf L\n"
    facts = "K(m)\nM(m)\ns(k, m)\ns(k, n)\nr(n, m)"
    kb, warning = ignoring(TEXT + axioms + facts, tolerant=True, closed=["r"])
    assert warning.startswith("left out 2 axioms ")
    result = kb.query("q(?x) :- L(?x)")
    assert result.complete
    assert [x for (x,) in result] == [E + "k", E + "m"]
    assert kb.why("q(?x) :- L(?x)", "k").statements
    assert len(kb.query("q(?x) :- K(?x)", stated=True)) == 2
