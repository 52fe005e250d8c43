"""Conflicts and tolerant answers beside the other features, and the trials that they take."""

import csv
import io
import json
import pickle
import sqlite3
from contextlib import closing
from unittest.mock import patch

import pytest
from helpers import names

import omqa
from omqa.conflicts.search import ConflictSearch
from omqa.conflicts.trials import Trials
from omqa.deadline import out_of_time

pytestmark = pytest.mark.filterwarnings("ignore::omqa.OmqaWarning")

TURTLE = "@prefix : <urn:x#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .\n:A owl:disjointWith :B .\n"
FLEET = "examples/fleet.omq", "examples/Van.csv", "examples/Yard.csv"


@pytest.fixture(autouse=True)
def in_the_root(monkeypatch, request):
    monkeypatch.chdir(request.config.rootpath)


def at_fault(kb):
    return {reason.text for conflict in kb.conflicts() for reason in conflict.statements if reason.terms}


def searched(lines, **options):
    """Return the number of facts that are in a conflict, and that of the trials with all the data."""
    with patch.object(Trials, "clash", autospec=True, side_effect=Trials.clash) as clash:
        facts = at_fault(omqa.load(text="\n".join(lines), **options))
    return len(facts), sum(call.args[3:] == ("exact",) for call in clash.call_args_list)


def test_a_fact_of_the_rest_may_conflict_with_one_that_is_gone():
    kb = omqa.load(text="A DisjointWith B\nB DisjointWith C\nA(x)\nB(x)\nC(x)\nC(y)", tolerant=True)
    assert names(kb.query("q(?x) :- C(?x)")) == {"y"}


def test_many_mistakes_of_one_kind_take_one_trial():
    lines = ["Person DisjointWith Town", "bornIn Range Town"]
    assert searched(lines + [f"Person(p{i})\nbornIn(q{i}, p{i})\nknows(p{i}, hub)" for i in range(300)]) == (600, 1)


def test_a_hub_costs_the_sum_of_its_sides(thresholds):
    thresholds(max_matches=50)
    lines = ["from Range Port", "by Range Line", "Port DisjointWith Line", "Functional from"]
    facts, trials = searched(
        lines + [f"from(r{i}, {'hub' if i % 2 else 'other'})\nby(r{i // 2}, hub)" for i in range(200)]
    )
    assert facts == 200 and trials <= 2


def test_paths_through_a_hub():
    lines = ["Inland SubClassOf inverse in only (inverse in only (not Port))", "Inland(c)"]
    lines += [f"in(x{i}, c)\nin(y{i}, x{i})" + f"\nPort(y{i})" * (i % 2) for i in range(100)]
    assert searched(lines) == (151, 1)


@pytest.mark.parametrize("second", ["e", "same", "keyed"])
def test_a_record_that_is_there_twice_is_not_mended_in_every_way(second, thresholds):
    thresholds(versions=16, conflict_cases=0)
    lines = [f"Functional p{i}\np{i} Domain Record" for i in range(6)] + ["Record HasKey id"]
    for k in range(3):
        lines += [f'p{i}(e{k}, "a{k}{i}")\np{i}({second}{k}, "b{k}{i}")' for i in range(6)]
        lines += {"e": [], "same": [f"e{k} SameAs same{k}"], "keyed": [f"id(e{k}, {k})\nid(keyed{k}, {k})"]}[second]
    assert searched(lines)[0] == 3 * {"e": 12, "same": 13, "keyed": 14}[second]
    assert omqa.load(text="\n".join(lines), tolerant=True).query("q(?x) :- Record(?x)").complete


def test_values_that_stand_for_each_other_hide_no_conflict_with_a_third():
    text = "Functional p\np(a, 1)\np(b, 2)\np(c, 1)\na SameAs b\nc SameAs d\nd SameAs a\np(e, 1)"
    assert at_fault(omqa.load(text=text)) == set(text.splitlines()[1:-1])


def test_missing_records_are_one_kind():
    lines = [
        "Staff SubClassOf sitsIn some Office",
        *(f"Staff(s{i})" + f"\nsitsIn(s{i}, o)" * (i % 2) for i in range(500)),
    ]
    assert searched(lines, closed=["sitsIn"]) == (250, 1)


def test_names_are_closed_after_facts_are_set_aside():
    text = (
        "Meat DisjointWith Leek\nham Range Meat\nVeg EquivalentTo Dish and has only Leek\nDish(d)\nLeek(l)\nhas(d, l)\n"
    )
    kb = omqa.load(text=text + "ham SubPropertyOf has\nham(d, x)\nLeek(x)", tolerant=True, closed="has")
    assert names(kb.query("q(?x) :- Veg(?x)")) == {"d"}


def test_past_a_limit_only_the_part_is_in_doubt_and_no_result_is_complete(thresholds):
    thresholds(versions=1, conflict_cases=0)
    text = "A DisjointWith B\nr Domain C\nA(x)\nB(x)\nr(x, y)\nC(y)\nC(z)"
    with pytest.warns(omqa.OmqaWarning, match="could not be proved to be in no conflict: .*2 facts, since"):
        result = omqa.load(text=text, tolerant=True).query("q(?x) :- C(?x)")
    assert names(result) == {"z"} and not result.complete


def test_too_many_overlapping_kinds_are_given_up(thresholds):
    thresholds(clashes_per_fact=0)
    kb = omqa.load(text="A DisjointWith B\nB DisjointWith C\nA(x)\nB(x)\nC(x)\nC(z)", tolerant=True)
    result = kb.query("q(?x) :- C(?x)")
    assert names(result) == {"z"} and "kinds of conflict" in result.reasons[0]


def test_what_was_found_is_printed_when_the_time_is_up(cli):
    with patch.object(ConflictSearch, "_exhaust", side_effect=out_of_time(1)):
        code, output, errors = cli("check", *FLEET, "--conflicts")
        with pytest.warns(omqa.OmqaWarning, match="may be more"):
            assert not omqa.load(*FLEET).conflicts()[0].minimal
    assert code == 3 and output.startswith("At least") and "there may be more conflicts" in errors


def test_csv_and_json_have_every_fact(cli, tmp_path):
    assert cli("check", *FLEET, "--conflicts", "-r", tmp_path / "all.csv")[:2] == (3, "")
    rows = list(csv.DictReader(io.StringIO((tmp_path / "all.csv").read_text())))
    whole = json.loads(cli("check", *FLEET, "--conflicts", "--format", "json")[1])
    facts = [fact for conflict in whole["conflicts"] for fact in conflict["facts"]]
    assert [(row["fact"], row["file"], int(row["line"])) for row in rows] == [tuple(f.values())[:3] for f in facts]
    assert whole["complete"] and len({row["fact"] for row in rows}) == 9
    assert ["v3", "plate", {"value": "AB 130", "datatype": None, "language": None}] in [fact["terms"] for fact in facts]


def test_exit_codes_and_refusals(cli, write):
    assert cli("check", "examples/wards.omq", "--conflicts") == (0, "No fact is in a conflict.\n", "")
    assert cli("check", write("a.omq", "A SubClassOf r max 400\nA(a)"), "--conflicts")[0] == 4
    code, _, errors = cli("check", write("b.omq", "Thing SubClassOf Nothing\nA(a)"), "--conflicts")
    assert code == 3 and "the axioms have no model" in errors and "--tolerant" not in errors
    assert cli("check", *FLEET, "--format", "csv")[0] == cli("check", *FLEET, "--conflicts", "--coherent")[0] == 2
    code, _, errors = cli("check", *FLEET, "--trust", "examples/wards.omq")
    assert code == 1 and "not among the inputs" in errors


def test_trusted_facts_that_contradict_each_other():
    with pytest.raises(omqa.InconsistentError, match="the axioms and the trusted facts"):
        omqa.load(*FLEET, tolerant=True, trust=["examples/Van.csv"])


def test_a_fact_is_shown_at_each_place_and_counted_once(write):
    files = write("a.omq", "A DisjointWith B\nA(x)\nB(x)"), write("b.omq", "A(x)")
    with pytest.warns(omqa.OmqaWarning, match="2 facts are in conflicts"):
        kb = omqa.load(*files, tolerant=True)
    assert len({reason for one in kb.conflicts() for reason in one.statements if reason.text == "A(x)"}) == 2
    assert names(omqa.load(*files, tolerant=True, trust=files[1]).query("q(?x) :- A(?x)")) == {"x"}


@pytest.mark.parametrize(
    ("format", "text"),
    [
        ("ttl", TURTLE + ":k a :A . [] a :A, :B ."),
        ("ttl", TURTLE + ":k a :A . :x a :A ; owl:sameAs :y . :y a [ owl:complementOf :A ] ."),
        ("ttl", TURTLE + ":k a :A . :x a :A, :B . [] a owl:Axiom ; owl:annotatedSource :x ; owl:annotatedTarget :A ;"
         " owl:annotatedProperty <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> ."),
        ("ofn", "Prefix(:=<urn:x#>) Ontology(ClassAssertion(:A :k) ClassAssertion(Annotation(:n 'x') :A :x)"
         " SubClassOf(:A ObjectHasValue(:r :y)) NegativeObjectPropertyAssertion(:r :x :y))".replace("'", '"')),
        ("omq", "A(k)\nA(x)\nFunctional r\nA SubClassOf r value y\nr(x, z)\ny DifferentFrom z DifferentFrom w"),
    ],
)  # fmt: skip
def test_assertions_of_every_kind_are_set_aside_and_can_be_removed(format, text):
    tolerant = omqa.load(text=text, format=format, tolerant=True)
    assert names(tolerant.query("q(?x) :- A(?x)")) == {"k"}
    assert omqa.load(text=tolerant.reason("ttl"), format="ttl").is_consistent()
    for position in (-1, -2):
        kb = omqa.load(text=text, format=format)
        kb.remove(pickle.loads(pickle.dumps(kb.conflicts()[0].statements[position])))
        assert kb.is_consistent()


def test_a_reason_is_still_four_fields():
    (conflict,) = omqa.load(text="Functional age\nage(a, 1)\nage(a, 2)").conflicts()
    axiom, fact, _ = conflict.statements
    assert fact == ("age(a, 1)", "text", 2, "stated") and axiom.terms == () and fact.terms[2].to_python() == 1
    with pytest.raises(ValueError, match="nothing that an input states"):
        omqa.load(text="A(a)").remove(omqa.Reason("A(a)"))


def test_links_of_a_k_expression(write):
    links = write("a.kx", "node a 1 A\nnode b 2 B\nnode c 2\nunion\nunion\nlink r 1 2\n")
    kb = omqa.load(links, text="A SubClassOf r only (not B)", tolerant=True)
    assert names(kb.query("q(?x, ?y) :- r(?x, ?y)")) == {"a c"}


def test_a_row_of_a_database_is_named(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a.db")) as database:
        database.executescript(
            "CREATE TABLE t (id INTEGER PRIMARY KEY, who, age); INSERT INTO t VALUES (7, 'a', 1), (8, 'a', 2)"
        )
    (tmp_path / "m.ttl").write_text("""@prefix rr: <http://www.w3.org/ns/r2rml#> .
<urn:m> rr:logicalTable [ rr:tableName "t" ] ; rr:subjectMap [ rr:template "urn:x#{who}" ] ;
    rr:predicateObjectMap [ rr:predicate <urn:x#age> ; rr:objectMap [ rr:column "age" ] ] .""")
    mapping = omqa.Mapping(tmp_path / "m.ttl", tmp_path / "a.db")
    (conflict,) = omqa.load(mapping, text="Functional <urn:x#age>").conflicts()
    assert all("the row with" in reason.file for reason in conflict.statements[1:])
    with pytest.raises(omqa.InconsistentError, match="trusted"):
        omqa.load(mapping, text="Functional <urn:x#age>", tolerant=True, trust=tmp_path / "m.ttl")


@pytest.mark.parametrize("more", ["", ":A owl:hasKey (:id) ."])
def test_each_named_graph_has_its_own_conflicts(more):
    graphs = ":bad { :x a :A, :B . :y a :A } :one { :z a :A } :other { :z a :B }"
    kb = omqa.load(text=TURTLE + more + graphs, format="trig", tolerant=True)
    assert names(kb.query("SELECT ?g ?x { GRAPH ?g { ?x a :A } }")) == {"bad y", "one z"}
    assert names(kb.query("SELECT ?x { ?x a :A }")) == {"y"}


def test_a_fact_comes_back_when_its_opponent_is_removed():
    kb = omqa.load(text="A DisjointWith B\nA(x)\nA(y)", tolerant=True)
    kb.add(text="B(x)")
    assert names(kb.query("q(?x) :- A(?x)")) == {"y"} and kb.why("q(?x) :- A(?x)", "x").verdict == "no answer"
    assert names(kb.query("SELECT ?x { ?x a <A> }", stated=True)) == {"x", "y"}
    kb.remove(text="B(x)")
    assert names(kb.query("q(?x) :- A(?x)")) == {"x", "y"} and kb.conflicts() == []


def test_the_remedy_names_both_options():
    with pytest.raises(omqa.InconsistentError, match=r"conflicts\(\).*tolerant=True"):
        omqa.load(*FLEET).query("q(?x) :- Van(?x)")
