"""Coherence, the hierarchy, DL queries, labels, explanations of axioms, and profiles."""

import json
import re
import warnings
from random import Random
from types import SimpleNamespace

import pytest
import sroiq
from helpers import names
from hypothesis import given
from hypothesis import strategies as st

import omqa
from omqa.logic.terms import local_name

ORCHARD = """
    prefix : <http://example.org/o#>
    Tree SubClassOf Plant
    Herb SubClassOf Plant
    Tree DisjointWith Herb
    Pear SubClassOf Fruit
    FruitTree EquivalentTo Tree and P_1 some Fruit
    Orchardling EquivalentTo Tree and P_1 some (Fruit or Pear)
    Bearer EquivalentTo P_1 some Thing
    PearTree SubClassOf Tree and P_1 some Pear
    yields SubPropertyOf P_1
    height some xsd:integer[> 10] SubClassOf Tall
    rdfs:label(P_1, "bears"@en)
    rdfs:label(P_1, "trägt"@de)
    rdfs:label(Fruit, "edible fruit")
    rdfs:label(t1, "old Jo's"@en-GB)
    PearTree(t1)
    Tree(t2)
    height(t2, 12)
"""
BROKEN = """
    Banana SubClassOf Tree
    Banana SubClassOf Herb
    Plantain SubClassOf Banana
    Grove SubClassOf grafts some Plant
    grafts some Thing SubClassOf Banana
    buds SubPropertyOf grafts
    Thing SubClassOf weight only (xsd:integer and xsd:string)
"""


@pytest.fixture
def kb():
    return omqa.load(text=ORCHARD)


def local(iris):
    return [local_name(iri) for iri in iris]


def test_the_tree_marks_what_is_inferred(kb):
    assert str(kb.classify()).splitlines() == [
        "owl:Thing",
        "  :Bearer",
        "    :FruitTree ≡ :Orchardling  (inferred; inferred to be equivalent)",
        "      :PearTree  (inferred)",
        "  :Fruit",
        "    :Pear",
        "  :Plant",
        "    :Herb",
        "    :Tree",
        "      :FruitTree ≡ :Orchardling  (inferred to be equivalent; see above)",
        "  :Tall",
    ]
    assert "\n  bears\n    :yields\n" in kb.classify(properties=True).serialize(labels=kb.labels())


@given(st.integers(0, 10**6))
def test_the_links_imply_the_hierarchy_and_none_is_spare(seed):
    with warnings.catch_warnings(action="ignore"):
        kb = omqa.load(text=sroiq.text(sroiq.axioms(Random(seed))))
        if not kb.is_consistent():
            return
        hierarchy, pairs = kb.classify(), set(map(tuple, kb.query("SELECT ?c ?d { ?c rdfs:subClassOf ?d }")))
        empty = {c for c, d in pairs if local_name(d) == "Nothing" and c != d}
        assert {one.name for one in kb.unsatisfiable() if one.kind == "class"} == set(hierarchy.unsatisfiable) == empty
        ask = "ASK {{ <{}> rdfs:domain owl:Nothing }}"
        properties = [f"http://example.org/o#{name}" for name in "rstu"]
        assert sorted(one.name for one in kb.unsatisfiable() if one.kind == "property") == [
            name for name in properties if kb.query(ask.format(name))
        ]
    for name in {c for c, _ in pairs if local_name(c) != "Nothing"} - empty:
        above = {d for c, d in pairs if c == name}
        assert {name, *hierarchy.equivalents(name), *hierarchy.ancestors(name)} == above
        strict = {d for d in above if (d, name) not in pairs}
        direct = {d for d in strict if not any((e, d) in pairs and (d, e) not in pairs for e in strict)}
        assert set(hierarchy.parents(name)) == direct


def test_the_roots_of_incoherence():
    found = omqa.load(text=ORCHARD + BROKEN).unsatisfiable()
    assert [(local_name(name), kind, root) for name, kind, root in found] == [
        ("Banana", "class", True),
        ("weight", "property", True),
        ("Grove", "class", False),
        ("Plantain", "class", False),
        ("buds", "property", False),
        ("grafts", "property", False),
    ]


def test_coherence_is_not_claimed_of_what_is_not_understood():
    with pytest.warns(omqa.OmqaWarning), pytest.raises(omqa.UndecidedError):
        omqa.load(text="A SubClassOf r max 1000 B").unsatisfiable()


@pytest.mark.parametrize(
    ("expression", "show", "direct", "expected"),
    [
        ("Plant and bears some 'edible fruit'", "instances", False, {"t1"}),
        ("Plant and 'trägt' some Thing", "instances", False, {"t1"}),
        ("{'old Jo\\'s', :t2} and not Herb", "instances", False, {"t1", "t2"}),
        ("height some integer[>= 12]", "instances", False, {"t2"}),
        ("Tree", "instances", True, {"t2"}),
        ("Plant and Bearer", "subclasses", True, {"FruitTree", "Orchardling"}),
        ("Plant and Bearer", "subclasses", False, {"FruitTree", "Orchardling", "PearTree"}),
        ("Tree that yields some Pear", "superclasses", True, {"FruitTree", "Orchardling"}),
        ("FruitTree", "superclasses", False, {"Tree", "Plant", "Bearer"}),
        ("bears min 1", "equivalents", False, {"Bearer"}),
    ],
)
def test_dl_queries(kb, expression, show, direct, expected):
    assert names(kb.query_dl(expression, show, direct=direct)) == expected


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("Tre", "no class Tre. The nearest is Tree"),
        ("bears some 'edible fruits'", "The nearest is 'edible fruit'"),
        ("Tree some Fruit", "no property Tree"),
        ("bears value nobody", "no individual nobody"),
        ("Tree and", "found the end"),
        ("integer", "is a data range"),
    ],
)
def test_a_mistake_in_a_dl_query(kb, expression, message):
    with pytest.raises(omqa.InputError, match=message):
        kb.query_dl(expression)


def test_labels_by_language(kb):
    iri = "http://example.org/o#P_1"
    assert (kb.labels()[iri], kb.labels("de-AT")[iri], kb.labels("fr")[iri]) == ("bears", "trägt", "bears")
    result = kb.query("SELECT ?x { ?x a :Tree }")
    assert result.serialize("table", labels=kb.labels()).splitlines()[2:4] == ["old Jo's", ":t2"]
    assert result.serialize("csv", labels=kb.labels()).split()[0] == "x,x_label"


def test_each_explanation_of_an_axiom(kb):
    kb.add(text="prefix : <http://example.org/o#>\nPearTree SubClassOf yields some Thing")
    found = kb.explanations(axiom="PearTree SubClassOf Bearer", limit=5, labels=kb.labels())
    assert sorted(len(one.statements) for one in found) == [2, 3]
    assert all("Bearer EquivalentTo 'bears' some Thing" in str(one) for one in found)
    assert [reason.text for reason in kb.why(axiom="Tall(t2)").statements][-1] == "height(t2, 12)"
    assert kb.why(axiom="Tree SubClassOf Bearer").verdict == "no answer"
    assert len(kb.explanations("q(?x) :- Bearer(?x)", "t1", limit=5)) == 2


def test_the_commands(cli, write):
    good, bad = write("good.omq", ORCHARD), write("bad.omq", ORCHARD + BROKEN)
    assert cli("check", good, "--coherent")[:2] == (0, "consistent\ncoherent\n")
    code, output, _ = cli("check", bad, "--coherent")
    assert (code, output.splitlines()[2].split()) == (5, ["root", "class", ":Banana"])
    code, output, errors = cli("check", bad)
    assert (code, output) == (0, "consistent\n") and "Banana (root)" in errors
    assert "http://example.org/o#Pear,http://example.org/o#Fruit" in cli("classify", good)[1].split()
    assert "trägt" in cli("classify", good, "--properties", "--format", "table", "--language", "de")[1]
    assert "old Jo's" in cli("query", good, "--dl", "Bearer", "--labels")[1]
    first, second = json.loads(cli("why", bad, "--unsatisfiable", "--format", "json")[1])
    assert (local_name(first["name"]), len(first["statements"]), second["kind"]) == ("Banana", 3, "property")
    assert "1. `Tree DisjointWith Herb`" in cli("why", bad, "--unsatisfiable", "--format", "markdown")[1]
    code, output, errors = cli("reason", bad, "-r", bad.with_name("out.ttl"))
    assert code == 5 and "Banana" in errors and not bad.with_name("out.ttl").exists()
    assert "OWL 2 EL: no, because of 2 axioms" in cli("check", good, "--profile")[1]


@pytest.mark.parametrize(
    ("axiom", "profiles", "theorems"),
    [
        ("SubClassOf(:A :B)", "DL EL QL RL", "ALCI. Theorems 1 and 2"),
        ("SubClassOf(:A ObjectSomeValuesFrom(:r :B))", "DL EL QL", "ALCI"),
        ("SubClassOf(ObjectSomeValuesFrom(:r :B) :A)", "DL EL RL", "ALCI"),
        ("SubClassOf(ObjectUnionOf(:A :B) ObjectAllValuesFrom(:r :A))", "DL RL", "ALCI"),
        ("SubClassOf(:A ObjectUnionOf(:A :B))", "DL", "ALCI"),
        ("SubClassOf(:A ObjectComplementOf(:B)) InverseObjectProperties(:r :s)", "DL QL RL", "ALCHI"),
        ("TransitiveObjectProperty(:r)", "DL EL RL", "SHI"),
        ("ReflexiveObjectProperty(:r)", "DL EL QL", "GF2. Theorems 6 and 7"),
        ("SubClassOf(:A ObjectMaxCardinality(1 :r))", "DL RL", "No theorem.*counting"),
        ("SubClassOf(:A ObjectMaxCardinality(2 :r))", "DL", "counting"),
        ("SubClassOf(:A ObjectOneOf(:a))", "DL EL", "nominals"),
        ('DataPropertyAssertion(:p :a "1"^^xsd:double)', "DL RL", "ALCI"),
        ("DataPropertyRange(:p xsd:date)", "", "data ranges"),
        ("TransitiveObjectProperty(:r) FunctionalObjectProperty(:r)", "", "counting"),
        ("Declaration(ObjectProperty(:r)) Declaration(DataProperty(:r))", "", "ALCI"),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_profiles(axiom, profiles, theorems):
    kb = omqa.load(text=f"Prefix(:=<http://example.org/o#>) Ontology({axiom})")
    for found in (kb.profiles(), omqa.load(text=kb.reason(allow_incomplete=True), format="ttl").profiles()):
        assert [name for name in ("DL", "EL", "QL", "RL") if name in found] == profiles.split()
        assert re.search(theorems, found.theorems)


def test_a_notebook_shows_the_tree():
    shown = []
    omqa.load(text="Pear SubClassOf Fruit").classify()._repr_pretty_(SimpleNamespace(text=shown.append), False)
    assert shown == ["owl:Thing\n  Fruit\n    Pear"]
