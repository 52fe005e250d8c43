"""The plans that questions get, and how the planner carries them out."""

import warnings
from random import Random
from typing import get_args

import generators as g
import pytest
import sroiq
from engines.test_against_owl_models import tree
from engines.test_reasoning import pigeons
from helpers import names, route

import omqa
from omqa.engines.protocol import UNSATISFIABLE, Budget, Cause, Conflict, GaveUp, Subsumers, Turn
from omqa.engines.tableau.engine import HornEngine, TableauEngine
from omqa.engines.width.engine import WidthEngine
from omqa.evaluate.bounds import AnswerBounds
from omqa.kernel import is_compiled
from omqa.logic.axioms import Axiom
from omqa.logic.concepts import Concept
from omqa.logic.rules import Rule
from omqa.normalize import axiom_clauses
from omqa.normalize.counting_form import CountingForm
from omqa.normalize.features import LISTED, Feature, Shortcut
from omqa.policy import using
from omqa.reasoner.planner import CONSISTENCY
from omqa.report import Report

WARDS = """
Ward SubClassOf Clean or Infected
Infected and (vents some Clean) SubClassOf Hazard
has some Hazard SubClassOf Risk
Infected(a)\nWard(b)\nClean(c)\nvents(a, b)\nvents(b, c)\nhas(east, a)\nhas(east, b)
"""
TREE = "q(?x) :- Risk(?x)"
CYCLE = "q(?x) :- has(?x, ?y), has(?x, ?z), vents(?y, ?z)"
COPIES = WARDS + "".join(f"Ward(w{n})\n" for n in range(200))
NO_FIRST_TRY = {"undone_at_first": (-100, 0)}


def turns(text, query, engine="auto", **thresholds):
    with using(**thresholds):
        rows, report = route(omqa.load(text=text), query, engine)
    assert rows == {"east"}
    return report.turns


@pytest.mark.parametrize(
    ("text", "query", "engine", "thresholds", "expected"),
    [
        (WARDS, TREE, "auto", {}, ["tableau answered"]),
        (WARDS, CYCLE, "auto", {}, ["width answered"]),
        (WARDS, TREE, "tableau", {}, ["tableau answered"]),
        (WARDS, TREE, "treewidth", {}, ["width answered"]),
        (WARDS, TREE, "auto", NO_FIRST_TRY, ["tableau exhausted", "width answered"]),
        (COPIES, TREE, "tableau", {"abstraction_from": 0}, ["abstraction answered"]),
        (WARDS, TREE, "auto", {"abstraction_from": 0}, ["abstraction declined", "tableau answered"]),
        (
            WARDS,
            TREE,
            "auto",
            {"abstraction_from": 0, "tableau_facts": 0},
            ["abstraction declined", "width answered"][not is_compiled() :],
        ),
    ],
)
def test_the_route(text, query, engine, thresholds, expected):
    assert [" ".join(turn) for turn in turns(text, query, engine, **thresholds)] == expected


def test_a_slow_engine_does_not_keep_the_next_from_its_turn():
    taken = turns(WARDS, TREE, turn_seconds=(0, 0), **NO_FIRST_TRY)
    assert taken[1:] == [
        ("width", "preempted"),
        ("tableau", "preempted"),
        ("width", "preempted"),
        ("tableau", "answered"),
    ]


def test_the_last_turn_has_no_clock():
    taken = turns(WARDS, TREE, turn_seconds=(0, 0), undone_entries=(-1, 0), **NO_FIRST_TRY)
    assert taken[-2:] == [("tableau", "exhausted"), ("width", "answered")]


@pytest.mark.parametrize("engine", ["auto", "tableau", "sat"])
def test_explain_does_not_change_the_route(engine):
    result = omqa.load(text=WARDS).query(TREE, engine=engine, explain=True)
    _, report = route(omqa.load(text=WARDS), TREE, engine)
    assert [line.split()[0] for line in result.explanation.splitlines()[2:]] == [line.name for line in report.lines]


@pytest.mark.parametrize("query", ["q(?x) :- Worried(?x)", "q(?x) :- knows(?y, ?x), Worried(?x)"])
def test_a_tableau_that_gives_up_hands_on_what_it_has_proved(query):
    """Only the tableau proper merges kim and kai, which the weaker ontology of the last step does not."""
    text = pigeons(9, 10) + "\nFunctional keeper\nkeeper(zoo, kim)\nkeeper(zoo, kai)\nTired(kim)\nLate(kai)\n"
    text += "Tired and Late SubClassOf Worried\nThing SubClassOf inverse knows some Thing"
    with using(undone_entries=(3000, 0)), pytest.warns(omqa.OmqaWarning, match="given up"):
        result = omqa.load(text=text).query(query, engine="tableau")
    assert not result.complete and names(result) & {"kim", "kai"} and names(result) <= {"kim", "kai"}


def test_the_tableau_alone_does_not_call_a_cyclic_query_complete_without_proof():
    text = "Thing SubClassOf Red or Blue\n" + "".join(f"r(c{i}, c{j})\n" for i in range(5) for j in range(5) if i != j)
    query = "; ".join(f"q() :- r(?x, ?y), r(?y, ?z), r(?z, ?x), {c}(?x), {c}(?y), {c}(?z)" for c in ("Red", "Blue"))
    with using(fruitless_models=1), pytest.warns(omqa.OmqaWarning, match="not all were tried"):
        assert not omqa.load(text=text).query(query, engine="tableau").complete
    result = omqa.load(text=text).query(query, engine="tableau")
    assert result and result.complete


@pytest.mark.parametrize("seed", range(40))
def test_the_tableau_alone_answers_every_tree(seed):
    random = Random(seed)
    text = g.clauses_text(g.clauses(random, 2, False), [f"c{i}" for i in range(4)]) + "\n"
    text, query = text + g.atoms_text(g.facts(random, 4, 5)), g.union_text(tree(random))
    with warnings.catch_warnings(action="ignore"):
        if (kb := omqa.load(text=text)).is_consistent(engine="tableau"):
            result = kb.query(query, engine="tableau")
            assert result.complete and set(result) == set(kb.query(query, engine="sat"))
        else:
            assert not kb.is_consistent(engine="sat")


def clausal_of(text, **options):
    return omqa.load(text=text, **options)._workspace.reasoner.clausal


def turn(columns=0):
    return Turn(AnswerBounds.unknown(columns), Budget(), "auto", Report())


def test_an_engine_returns_a_conflict_and_can_be_asked_again():
    clausal = clausal_of("A DisjointWith B\nA(a)\nB(a)")
    for engine in (TableauEngine(clausal, CountingForm(clausal.axioms), None), WidthEngine(clausal)):
        assert [type(engine.narrow(CONSISTENCY, turn())) for _ in range(2)] == [Conflict, Conflict]


def test_an_engine_declines_a_question_that_is_not_for_it():
    outcome = WidthEngine(clausal_of("A SubClassOf B")).narrow(Subsumers(["A"], ["B"]), turn())
    assert isinstance(outcome, GaveUp) and outcome.cause == Cause.DECLINED


@pytest.mark.parametrize("seed", range(40))
def test_the_horn_engine_gives_a_lower_bound_on_the_hierarchy(seed):
    text = sroiq.text([one for one in sroiq.axioms(Random(seed)) if "Assertion" not in one] + ["SubClassOf(:A :B)"])
    with warnings.catch_warnings(action="ignore"):
        clausal = clausal_of(text, format="ofn")
    form, classes = CountingForm(clausal.axioms), clausal.axioms.names
    exact, lower = (
        engine(clausal, form, None).narrow(Subsumers(classes, classes), turn(2))
        for engine in (TableauEngine, HornEngine)
    )
    if not isinstance(exact, Conflict):
        exact, rows = ({*map(tuple, bounds.lower.tolist())} for bounds in (exact, lower))
        assert lower.upper is None and all(row in exact or (row[0], UNSATISFIABLE) in exact for row in rows)
        a, b = (classes.index(f"http://example.org/o#{name}") for name in "AB")
        assert rows & {(a, b), (a, UNSATISFIABLE)}


@pytest.mark.parametrize(
    ("text", "feature"),
    [
        ("A SubClassOf r some B\nTransitive r", Feature(0)),
        ("A SubClassOf B or C", Feature.DISJUNCTION),
        ("Functional r", Feature.AT_MOST),
        ("A HasKey r", Feature.KEYS),
        ("A SubClassOf r value b", Feature.NOMINALS),
        ("A SubClassOf v value 1", Feature.OPEN_VALUES),
        ("A SubClassOf r Self", Feature.LOOPS),
        ("A SubClassOf owl:topObjectProperty only B", Feature.UNIVERSAL_ROLE),
    ],
)
def test_the_features_of_an_ontology(text, feature):
    features = clausal_of(text).features
    assert feature in features and bool(features) == bool(feature)


def test_a_construct_that_is_not_listed_rules_out_every_shortcut(monkeypatch):
    assert {*get_args(Axiom), *get_args(Concept)} - {Rule} == LISTED  # rules become axioms, or go to their own engine
    assert all(shortcut.holds(clausal_of("A SubClassOf r some B").features) for shortcut in Shortcut)
    monkeypatch.setattr(axiom_clauses, "LISTED", LISTED - {omqa.logic.concepts.SomeValuesFrom})
    assert not any(shortcut.holds(clausal_of("A SubClassOf r some B").features) for shortcut in Shortcut)
