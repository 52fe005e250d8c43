"""All pairs of `owl:differentFrom` cost what the individuals cost that can differ from another."""

import warnings
from random import Random

import numpy as np
import pytest
import sroiq
from helpers import names

import omqa
from omqa.policy import using
from omqa.reasoner.differences import cover_of_differences

QUERY = "SELECT * { ?x owl:differentFrom ?y }"
CROWD = "".join(f"Person(p{i})\n" for i in range(500))


def cover(kb):
    reasoner = kb._workspace.reasoner
    return cover_of_differences(reasoner, np.flatnonzero(reasoner.database.individual), "auto")


def pairs(seed, query, **thresholds):
    random = Random(seed)
    statements = sroiq.axioms(random) + ["DisjointClasses(:A :B)"] * (seed % 2)
    statements += [f"ClassAssertion(:{random.choice(sroiq.CLASSES)} :{name})" for name in "efg"]
    statements += [sroiq.as_rule(*rule) for rule in sroiq.rules(random)[: seed % 4 // 3]]
    with warnings.catch_warnings(action="ignore"), using(**thresholds):
        try:
            result = omqa.load(text=sroiq.text(statements), format="ofn").query(query, timeout=60)
        except omqa.InconsistentError:
            return "inconsistent"
    return names(result), result.complete


@pytest.mark.parametrize("seed", range(20))
def test_the_same_pairs_as_when_each_name_is_asked(seed):
    each = "SELECT ?x ?y { VALUES ?y { :a :b :c :d :e :f :g } ?x owl:differentFrom ?y }"
    assert pairs(seed, QUERY, unsplit_individuals=1, rows_at_once=15) == pairs(seed, each)


def test_only_those_are_asked_that_are_stated_to_differ():
    kb = omqa.load(text=CROWD + "p1 DifferentFrom p2")
    assert names(kb.query(QUERY)) == {"p1 p2", "p2 p1"}
    assert len(cover(kb)) == 2


def test_a_few_that_differ_by_their_classes_or_values_are_singled_out():
    kb = omqa.load(text=CROWD + "Cat DisjointWith Dog\nCat(p7)\nDog(p300)\nFunctional age\nage(p20, 1)\nage(p400, 2)")
    assert names(kb.query(QUERY)) == {"p7 p300", "p300 p7", "p20 p400", "p400 p20"}
    assert len(cover(kb)) == 2


@pytest.mark.parametrize("unnamed", ["Cat", "Dog"])
def test_a_blank_node_that_differs_is_left_out_with_a_warning(unnamed):
    text = f"@prefix : <urn:x#> . :Cat <http://www.w3.org/2002/07/owl#disjointWith> :Dog . [] a :{unnamed} ."
    with pytest.warns(omqa.OmqaWarning, match="blank"), using(unsplit_individuals=1):
        result = omqa.load(text=text + ":a a :Cat . :b a :Dog . :c a :Dog .", format="ttl").query(QUERY)
    assert names(result) == {"a b", "a c", "b a", "c a"}


def test_unique_names_all_differ():
    with using(unsplit_individuals=1):
        assert len(omqa.load(text="A(a)\nA(b)\nA(c)", unique_names=True).query(QUERY)) == 6


def test_a_try_that_runs_out_of_time_refutes_nothing():
    with using(unsplit_individuals=1, merger_test_seconds=(0, 0)):
        assert len(cover(omqa.load(text="A(a)\nA(b)\nA(c)"))) == 3


def test_too_many_pairs_are_refused_with_a_remedy():
    with using(max_rows=10_000), pytest.raises(omqa.UndecidedError, match="put a name at one end"):
        omqa.load(text=CROWD, unique_names=True).query(QUERY)
