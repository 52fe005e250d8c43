"""A normal form that is extended by the axioms of a question gives what one that is made anew does."""

import warnings
from random import Random

import mostly_horn
import pytest
import sroiq

import omqa
from omqa.errors import InconsistentError, Place
from omqa.logic.axioms import definition
from omqa.logic.concepts import AllValuesFrom, Cardinality, Class, ComplementOf, Role, SomeValuesFrom, intersection
from omqa.reasoner.reasoner import Notes, Reasoner


def question(random, reasoner):
    classes = [Class(name) for name in reasoner.classes]
    role = Role(random.choice(reasoner.properties), random.random() < 0.3)
    restriction = random.choice([SomeValuesFrom, SomeValuesFrom, AllValuesFrom, lambda *both: Cardinality(*both, 2)])
    concept = intersection([random.choice(classes), restriction(role, random.choice(classes))])
    return definition(ComplementOf(concept) if random.random() < 0.2 else concept, Place("query"), both_ways=True)


def results(reasoner, name):
    notes = Notes()
    try:
        empty, order = reasoner.subsumptions(reasoner.classes, notes)
    except InconsistentError:
        return None
    instances = sorted(reasoner.instances([name], notes)["instance"])
    return empty.tolist(), order.lower.tolist(), order.upper.tolist(), instances, bool(notes.reasons)


@pytest.mark.parametrize("generator", [mostly_horn, sroiq])
def test_an_extension_is_as_if_made_anew(generator):
    shared = 0
    for seed in range(60):
        with warnings.catch_warnings(action="ignore"):
            text = sroiq.text(generator.axioms(random := Random(seed)))
            reasoner = omqa.load(text=text, format="ofn")._workspace.reasoner
        if not reasoner.properties:
            continue
        before = results(reasoner, reasoner.classes[0])
        name, statement = question(random, reasoner)
        extended = reasoner.extended([statement])
        shared += extended.clausal.axioms.roles is reasoner.clausal.axioms.roles
        assert results(extended, name) == results(Reasoner(extended.ontology, extended.database, False), name), text
        assert (
            results(Reasoner(reasoner.ontology, reasoner.database, False, reasoner.clausal), reasoner.classes[0])
            == before
        )
    assert shared > 20
