"""A module has the unsatisfiable properties of the whole ontology."""

import warnings
from random import Random

import mostly_horn
import pytest
import sroiq

import omqa
from omqa.ontologist import coherence

# These bear on no property, so the module is the smaller part.
UNRELATED = [f"SubClassOf(:X{n} ObjectSomeValuesFrom(:r :X{n + 1}))" for n in range(60)]


def unsatisfiable(axioms):
    with warnings.catch_warnings(action="ignore"):
        try:
            return omqa.load(text=sroiq.text([*axioms, *UNRELATED]), format="ofn").unsatisfiable()
        except (omqa.InconsistentError, omqa.UndecidedError) as error:
            return type(error)


@pytest.mark.parametrize(
    "axioms",
    [
        ["ObjectPropertyDomain(:p :A)", "SubClassOf(:A :B)", "DisjointClasses(:A :B)"],
        [
            "ObjectPropertyRange(:p ObjectComplementOf(:A))",
            "SubClassOf(ObjectComplementOf(:B) :A)",
            "SubClassOf(:B :A)",
        ],
        [
            "SubObjectPropertyOf(ObjectPropertyChain(:p :q) :t)",
            "ObjectPropertyRange(:p ObjectSomeValuesFrom(:q :A))",
            "ObjectPropertyDomain(:p ObjectAllValuesFrom(:t ObjectComplementOf(:A)))",
        ],
        ["DataPropertyRange(:p :d)", "DataPropertyRange(:p xsd:string)", "DatatypeDefinition(:d xsd:integer)"],
    ],
)
def test_an_empty_property_is_found_among_unrelated_axioms(axioms):
    assert [one.name[-1] for one in unsatisfiable(axioms) if one.kind == "property"] == ["p"]


def test_random_ontologies(monkeypatch):
    module, smaller = coherence._module, []

    def noted(reasoner, properties):
        smaller.append((part := module(reasoner, properties)) is not reasoner)
        return part

    for seed in range(40):
        random = Random(seed)
        axioms = [*mostly_horn.axioms(random), "DisjointClasses(:A :B :C)", "ObjectPropertyDomain(:u :A)"]
        monkeypatch.setattr(coherence, "_module", noted)
        found = unsatisfiable(axioms)
        monkeypatch.setattr(coherence, "_module", lambda reasoner, _: reasoner)
        assert found == unsatisfiable(axioms), axioms
    assert sum(smaller) > 10
