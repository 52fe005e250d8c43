"""The clauses that a store keeps are those that compiling gives."""

import warnings
from pathlib import Path

import pytest

import omqa
from omqa.normalize.axiom_clauses import AxiomClauses

EXAMPLES = Path(__file__).parents[2] / "examples"
CONSTRUCTS = """Prefix(:=<http://example.org/>) Ontology(<http://example.org/o> Annotation(:r :a)
EquivalentClasses(:A ObjectIntersectionOf(:B ObjectSomeValuesFrom(:r :C)))
EquivalentClasses(:N ObjectOneOf(:a :b)) DisjointClasses(:B :C :D)
SubClassOf(:B ObjectUnionOf(ObjectMinCardinality(3 :s :C) ObjectMaxCardinality(1 :s :D)))
SubClassOf(:C ObjectAllValuesFrom(:t ObjectHasSelf(:s))) SubClassOf(:D ObjectMaxCardinality(1 :t))
SubClassOf(:E ObjectAllValuesFrom(owl:topObjectProperty :F))
TransitiveObjectProperty(:t) SubObjectPropertyOf(ObjectPropertyChain(:t :s) :t) DisjointObjectProperties(:s :u)
Declaration(DataProperty(:age)) HasKey(:B () (:age)) DataPropertyRange(:age xsd:integer)
SubClassOf(:F DataSomeValuesFrom(:age DatatypeRestriction(xsd:integer xsd:minInclusive "3"^^xsd:integer)))
ClassAssertion(ObjectSomeValuesFrom(:r :C) :a) ClassAssertion(:B :a) ObjectPropertyAssertion(:t :a :b))
"""


def state_of(kb):
    """All that normalising has left, but for the objects that it makes anew each time."""
    axioms = kb._workspace.reasoner.clausal.axioms
    anew = {"roles", "clauses", "closed", "value_groups", "data_values", "features", "_ranges", "_roles", "_automata"}
    return {name: value for it in (axioms, axioms.clauses) for name, value in vars(it).items() if name not in anew}


@pytest.mark.parametrize("name", ["constructs.ofn", "garden.ofn", "special.omn", "wards.omq"])
def test_the_kept_clauses_are_the_compiled_ones(name, tmp_path, monkeypatch):
    (tmp_path / "constructs.ofn").write_text(CONSTRUCTS, encoding="utf-8")
    with warnings.catch_warnings(action="ignore"):
        kb = omqa.load(tmp_path / name if name == "constructs.ofn" else EXAMPLES / name)
        expected = state_of(kb)
        kb.save(tmp_path / "kept")
        monkeypatch.delattr(AxiomClauses, "_translate")
        assert state_of(omqa.load(tmp_path / "kept")) == expected


def test_the_kept_clauses_serve_other_facts_but_not_other_axioms(tmp_path, monkeypatch):
    text = "at o at SubPropertyOf at\nat some Depot SubClassOf Stored\nDepot(d)\nnear(a, b)\nat(b, c)\n"
    omqa.load(text=text).save(path := tmp_path / "kept")
    omqa.open(path).add(text="at(c, d)")
    with monkeypatch.context() as patch:
        patch.delattr(AxiomClauses, "_translate")
        assert sorted(omqa.load(path).query("q(?x) :- Stored(?x)")) == [("b",), ("c",)]
    omqa.open(path).add(text="near some Stored SubClassOf Stored")
    assert sorted(omqa.load(path).query("q(?x) :- Stored(?x)")) == [("a",), ("b",), ("c",)]
