"""Each explanation is read back as a knowledge base, and asked."""

import warnings
from pathlib import Path

import generators as g
import pytest
from click.testing import CliRunner
from engines.test_against_owl_models import axiom_text, ontology
from hypothesis import given

import omqa
from omqa.cli.commands import app
from omqa.services.explanations import explanations
from omqa.services.questions import parse_query

WARDS = Path(__file__).parents[2] / "examples/wards.omq"


def entails(lines, query, answer):
    with warnings.catch_warnings(action="ignore"):
        try:
            kb = omqa.load(text="\n".join(lines), format="omq")
            return not kb.is_consistent() if query is None else kb.entails(query, answer)
        except omqa.InconsistentError:
            return True


@given(g.randoms)
def test_an_explanation_suffices_and_has_nothing_to_spare(random):
    constants = ["c0", "c1", "c2"]
    axioms = ontology(random, constants, random.sample(["counting", "inverse", "chains", "nominals", "or", "or"], 2))
    lines = [*map(axiom_text, axioms), *g.atoms_text(g.facts(random, 3, 6, "ABC")).split("\n"), "A SubClassOf B or C"]
    lines = "\n".join(lines).split("\n")
    query = random.choice(["q(?x) :- B(?x)", "q(?x) :- r(?x, ?y), C(?y)", "q(?x) :- B(?x); q(?x) :- C(?x)"])
    with warnings.catch_warnings(action="ignore"):
        kb = omqa.load(text="\n".join(lines))
        explanations = {name: kb.why(query, name) for name in constants[: 3 if kb.is_consistent() else 1]}
    for name, explanation in explanations.items():
        texts, asked = [reason.text for reason in explanation.statements], query
        assert "\0" not in str(explanation)
        assert not [r for r in explanation.statements if r.origin == "stated" and lines[r.line - 1] not in r.text]
        if explanation.verdict == "no answer":
            assert not entails([*lines, *texts], query, name)
            continue
        asked = None if explanation.verdict == "inconsistent" else query
        assert explanation.minimal
        assert entails(texts, asked, name)
        assert not any(entails(texts[:i] + texts[i + 1 :], asked, name) for i in range(len(texts)))


def test_the_cases_are_put_in_words():
    explanation = omqa.load(WARDS).why("q(?x) :- NeedsFilter(?x)", "eastWing")
    assert len(explanation.statements) == 10
    assert explanation.cases[0].endswith("b is Clean or Infected.")
    assert [words.split(",")[0] for words in explanation.cases[1:]] == ["If b is Clean", "If b is Infected"]


def test_a_countermodel_makes_a_choice():
    explanation = omqa.load(WARDS).why("q(?x) :- Hazard(?x)", "a")
    assert omqa.Reason("Infected(b)", origin="chosen") in explanation.statements


def test_rdf_has_lines_and_the_users_own_forms(load):
    kb = load(
        ttl="@prefix : <urn:e:> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"
        ":r <http://www.w3.org/2002/07/owl#inverseOf> :s .\n\n:s rdfs:range :A .\n",
        nt="<urn:e:c> <urn:e:r> <urn:e:d> .\n<urn:e:a>\t<urn:e:r> <urn:e:b> .\n",
    )
    found = [(r.text, Path(r.file).name, r.line) for r in kb.why("SELECT ?x { ?x a :A }", "a").statements]
    assert found == [("r InverseOf s", "kb.ttl", 2), ("s Range A", "kb.ttl", 4), ("r(a, b)", "kb.nt", 2)]


def test_a_row_of_any_monotone_query():
    kb = omqa.load(text="A SubClassOf B\nA(a)\nage(a, 7)\nage(a, 3)\nC(a)")
    explanation = kb.why("SELECT ?x ?c { ?x a ?c ; <age> ?n FILTER(?n > 5) } LIMIT 1", ["a", "B"])
    assert [reason.text for reason in explanation.statements] == ["A SubClassOf B", "A(a)", "age(a, 7)"]
    with pytest.raises(omqa.InputError, match="MINUS"):
        kb.why("SELECT ?x { ?x a <A> MINUS { ?x a <C> } }", "a")


def test_a_far_contradiction_among_many_facts():
    noise = "".join(f"next(m{i}, m{i + 1})\n" for i in range(9000))
    axioms = "Thing SubClassOf Red or Blue\nRed SubClassOf next only not Red\nBlue SubClassOf next only not Blue\n"
    explanation = omqa.load(text=f"{axioms}{noise}next(a, b)\nnext(b, c)\nnext(c, a)").why()
    assert (explanation.verdict, len(explanation.statements)) == ("inconsistent", 6)


@pytest.mark.parametrize(
    ("words", "code", "stream", "expected"),
    [
        (["why", "kb.omq", "-q", "q(?x, ?n) :- B(?x), age(?x, ?n)", "a", "7"], 0, "stdout", "age(a, 7)"),
        (["why", "kb.omq", "-q", "q(?x) :- B(?x)"], 2, "stderr", "needs 1 value"),
        (["why", "kb.omq"], 0, "stdout", "have a model"),
        (["why", "kb.omq", "clash.omq"], 3, "stdout", "clash.omq:1"),
        (["query", "kb.omq", "clash.omq", "-q", "q(?x) :- B(?x)"], 3, "stderr", "[3] A(a)"),
    ],
)
def test_commands(write, tmp_path, monkeypatch, words, code, stream, expected):
    write("kb.omq", "A SubClassOf B\nA(a)\nage(a, 7)")
    write("clash.omq", "A DisjointWith B")
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == code
    assert expected in getattr(result, stream)


STATED = """@prefix : <urn:x:> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:o a owl:Ontology . :A rdfs:subClassOf :B . :a a :A ."""
SUBCLASS = "http://www.w3.org/2000/01/rdf-schema#subClassOf"


def why_as_the_page_asks(kb, query, row):
    """The page of `omqa serve --w3c` is the one front end that explains a row under the standard's semantics."""
    workspace = kb._workspace
    return explanations(workspace, parse_query(workspace, query, w3c=True), row)[0].explanation


def test_a_row_that_only_a_stated_triple_gives_is_not_called_no_answer():
    kb, triple = omqa.load(text=STATED, format="ttl"), ("urn:x:A", SUBCLASS, "urn:x:B")
    assert triple in set(kb.query("DESCRIBE :A"))
    with pytest.raises(omqa.InputError, match="the row is an answer"):
        kb.why("DESCRIBE :A", triple)
    assert kb.why("DESCRIBE :A", triple[::-1]).verdict == "no answer"
    assert list(kb.query("SELECT ?p { :A ?p :B }", w3c=True)) == [(SUBCLASS,)]
    with pytest.raises(omqa.InputError, match="the row is an answer"):
        why_as_the_page_asks(kb, "SELECT ?p { :A ?p :B }", SUBCLASS)
    assert kb.why("SELECT ?o { ?o a owl:Ontology }", "urn:x:o").verdict == "answer"


def test_a_row_under_the_semantics_of_the_standard():
    kb = omqa.load(text=STATED, format="ttl")
    explanation = why_as_the_page_asks(kb, "SELECT ?x { ?x a :B }", "urn:x:a")
    assert [reason.text for reason in explanation.statements] == ["A SubClassOf B", "A(a)"]
    optional = "SELECT ?p { :a a :A OPTIONAL { :A ?p :B } }"  # a stated triple binds ?p
    assert why_as_the_page_asks(kb, optional, [None]).verdict == "no answer"
    kb = omqa.load(text=STATED + " :g { :b a :A }", format="trig")
    assert ("urn:x:b",) not in set(kb.query("SELECT ?x { ?x a :B }", w3c=True))
    with pytest.raises(omqa.InputError, match="named graphs"):
        why_as_the_page_asks(kb, "SELECT ?x { ?x a :B }", "urn:x:b")
