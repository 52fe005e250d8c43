"""A real local cluster gives the answers of one process."""

import logging
import os
import signal
import subprocess
import sys
import warnings
from functools import partial, update_wrapper
from itertools import permutations
from unittest.mock import patch

import generators as g
import mixed_inputs as m
import pyoxigraph as ox
import pytest
from distributed import Client
from engines.abstraction.test_abstraction import REGISTRY
from helpers import cramped
from hypothesis import given, note, settings
from reasoner import test_routes as routes

import omqa
from omqa import progress
from omqa.cluster import pieces

pytestmark = pytest.mark.xdist_group("cluster")  # so that there is one

PREFIX = "prefix : <urn:e:>\n"
COLOURS = (
    PREFIX + "Stop SubClassOf Red or Blue\nRed SubClassOf next only Blue\nBlue SubClassOf next only Red\n"
    "has some Red SubClassOf Q\nTransitive above\nnext SubPropertyOf above\nage some xsd:integer[> 3] SubClassOf Old"
)
LIMIT = 400 * 2**20


def triples(facts, namespace="urn:e:"):
    def line(name, subject, target=None):
        predicate, value = (
            (f"{namespace}{name}", target) if target else ("http://www.w3.org/1999/02/22-rdf-syntax-ns#type", name)
        )
        return f"<{namespace}{subject}> <{predicate}> {value if value[0] == chr(34) else f'<{namespace}{value}>'} .\n"

    return (line(*fact) for fact in facts)


@pytest.fixture(scope="module")
def client():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
        "silence_logs": logging.CRITICAL,
    }
    with Client(n_workers=2, threads_per_worker=1, memory_limit=LIMIT, **options) as running:
        yield running


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    facts = [fact for i in range(30) for fact in (("Stop", f"n{i}"), ("next", f"n{i}", f"n{i + 1}"))]
    facts += [("has", f"h{i}", f"n{i + step}") for i in range(0, 24, 3) for step in (0, 1 + i % 2)]
    facts += [("age", f"n{i}", f'"0{i}"^^<http://www.w3.org/2001/XMLSchema#int>') for i in range(6)]
    (file := tmp_path_factory.mktemp("cluster") / "path.nt").write_text("".join(triples(facts)))
    return file


def on(client, *files, size=2000, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pieces, "PIECE", size)
        return omqa.load(*files, client=client, **options)


def outcome(load, query):
    try:
        with warnings.catch_warnings(action="ignore"):
            result = load().query(query)
    except omqa.InconsistentError:
        return "inconsistent"
    return list(result), result.complete


@pytest.mark.parametrize(
    "query",
    [
        "q(?x) :- Q(?x)",
        ";".join(f"q(?x) :- has(?x, ?y), has(?x, ?z), next(?y, ?z), Red(?{end})" for end in "yz"),
        "q(?x, ?n) :- above(n1, ?x), age(?x, ?n), Old(?x)",
        "q() :- Red(?x)",
        "SELECT ?h (COUNT(?z) AS ?n) { ?h a :Q ; :has ?y . ?y :above ?z } GROUP BY ?h",
        "SELECT ?c { :h0 a ?c }",
    ],
)
def test_the_same_answers(client, path, query):
    with cramped("summary"):
        rows, complete = outcome(lambda: on(client, path, text=COLOURS), query)
    assert (rows, complete) == outcome(lambda: omqa.load(path, text=COLOURS), query)
    assert rows
    assert complete


@settings(max_examples=settings.default.max_examples // 4)
@given(random=g.randoms)
def test_random_inputs(client, tmp_path_factory, random):
    axioms = PREFIX + "\n".join(
        f"{g.concept_text(g.concept(random, 1))} SubClassOf {g.concept_text(g.concept(random, 2))}" for _ in range(3)
    )
    (file := tmp_path_factory.mktemp("random") / "data.nt").write_text("".join(triples(g.facts(random, 5, 9))))
    query = g.union_text(g.union(random, 3))
    note(f"{axioms}\n{file.read_text()}\n{query}")
    assert outcome(lambda: on(client, file, size=400, text=axioms), query) == outcome(
        lambda: omqa.load(file, text=axioms), query
    )


def test_rules(client, path):
    rules = "\nRule: has(?h, ?x), has(?h, ?y), next(?x, ?y) -> Close(?h)"
    rules += "\nRule: age(?x, ?n), swrlb:add(?m, ?n, 1) -> soon(?x, ?m)"
    for query in ("q(?x) :- Close(?x), Q(?x)", "q(?x, ?m) :- soon(?x, ?m), Old(?x)"):
        rows, complete = outcome(lambda: on(client, path, text=COLOURS + rules), query)
        assert rows and complete and (rows, complete) == outcome(lambda: omqa.load(path, text=COLOURS + rules), query)


def test_declarations_of_individuals_are_not_listed_in_part(client, write):
    file = write("kb.ttl", "".join(f"<urn:{x}> a <http://www.w3.org/2002/07/owl#NamedIndividual> ." for x in "ab"))
    with pytest.raises(omqa.UndecidedError, match="declarations of individuals"):
        on(client, file).query("SELECT * { ?s ?p ?o }", w3c=True)


def test_a_change(client, path):
    (kb := on(client, path, text=COLOURS)).add(text=PREFIX + "Q(new)")
    assert kb.entails("q(?x) :- Q(?x)", "new")
    with pytest.raises(omqa.UndecidedError, match="on one machine"):
        kb.remove(text=PREFIX + "Q(new)")


def test_an_error_has_its_line(client, path, write):
    with pytest.raises(omqa.InputError) as error:
        on(client, write("bad.nt", path.read_text() + "<urn:a> <urn:b> .\n"))
    assert error.value.line == path.read_text().count("\n") + 1


def as_ntriples(kb, random, folder, client):
    ox.serialize(ox.parse(m.turtle(kb), ox.RdfFormat.TURTLE), file := folder / "kb.nt")
    return on(client, file, size=random.choice([1500, 4000]), text=f"prefix : <{m.NS}>", unique_names=kb.unique_names)


def as_tables(kb, random, folder, client):
    with patch.object(omqa, "load", partial(omqa.load, client=client)), patch.object(pieces, "SLICE", 5):
        return random.choice([routes.csv, routes.parquet])(kb, random, folder)


@pytest.mark.parametrize(("way", "engine"), [(as_ntriples, "summary"), (as_tables, "summary"), (as_ntriples, "split")])
def test_as_a_route(client, way, engine):
    for seed in routes.SEEDS[way is as_tables :: 2 if engine == "summary" else 5]:
        routes.check(update_wrapper(partial(way, client=client), way), seed, engine)


def test_each_fact_keeps_its_literal(client, write):
    values = '"01"^^<{0}int>', '"1"^^<{0}integer>', '"1.0"^^<{0}decimal>', '"2"^^<{0}byte>'
    facts = [("v", f"c{i}", values[i % 4].format("http://www.w3.org/2001/XMLSchema#")) for i in range(9)]
    file, query = write("values.nt", "".join(triples(facts))), "SELECT * { ?x <urn:e:v> ?n }"
    found = [kb.query(query).serialize(format="tsv") for kb in (on(client, file, size=150), omqa.load(file))]
    assert found[0] == found[1]
    assert found[0].count('"01"') == 3


@pytest.mark.parametrize("moment", ["numbering the facts", "round 1", "round 2"])
def test_a_worker_is_killed_midway(client, write, moment):
    axioms = PREFIX + REGISTRY
    facts = [f for i in range(40) for f in (("Company", f"c{i}"), ("number", f"c{i}", f'"{i % 37}"'))]
    facts += [("seat", f"c{i}", f"k{i % 4}") for i in range(0, 36, 2)]
    file = write("data.nt", "".join(triples([*facts, *(("controls", f"c{i}", f"c{i + 1}") for i in range(0, 39, 3))])))
    victims, query = [min(client.run(os.getpid).values())], "q(?x) :- Parent(?x)"

    def kill(task, *_):
        if moment in task and victims:
            os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

    token = progress.listener.set(kill)
    try:
        with cramped("summary"):
            found = outcome(lambda: on(client, file, text=axioms), query)
    finally:
        progress.listener.reset(token)
    assert not victims
    assert found == outcome(lambda: omqa.load(file, text=axioms), query)
    assert len(found[0]) == 14
    client.wait_for_workers(2)


def test_an_input_larger_than_the_memory_of_a_worker(client, tmp_path):
    namespace, groups = (
        "http://example.org/a-university/its-faculty-of-science/its-department-of-computing/enrolment#",
        125,
    )
    with (file := tmp_path / "large.nt").open("w") as data:
        for group in range(groups):
            pupils = [f"p{group}_{i}" for i in range(105)]
            facts = [("Volunteer", pupil) for pupil in pupils[: 1 + group % 2]]
            facts += [("teaches", f"t{group}", pupil) for pupil in pupils]
            data.writelines(triples([*facts, *(("knows", *pair) for pair in permutations(pupils, 2))], namespace))
    assert file.stat().st_size > LIMIT
    axioms = "Volunteer SubClassOf Captain or Spare\nCaptain SubClassOf knows only not Captain"
    kb = on(client, file, size=8 * 2**20, text=f"prefix : <{namespace}>\n{axioms}")
    assert {row.x for row in kb.query("q(?x) :- teaches(?x, ?y), Spare(?y)")} == {
        f"{namespace}t{i}" for i in range(1, groups, 2)
    }
    file.unlink()


@pytest.mark.parametrize("option", ["--workers", "--scheduler"])
def test_the_command_line(client, path, option):
    words = [
        "query",
        path,
        "-q",
        "q(?x) :- next(n0, ?x)",
        option,
        "1" if option == "--workers" else client.scheduler.address,
    ]
    done = subprocess.run([sys.executable, "-m", "omqa", *words], capture_output=True, text=True, check=True)
    assert (done.stdout.split(), done.stderr) == (["x", "urn:e:n1"], "")


def test_the_standard_holds_on_a_cluster_but_graphs_are_not_told_apart(client, write):
    text = (
        "_:b <a:p> <a:x> {0} .\n<a:y> <a:p> <a:x> {0} .\n<a:p> <http://www.w3.org/2002/07/owl#inverseOf> <a:q> {0} .\n"
    )
    plain, named = write("plain.nt", text.format("")), write("named.nq", text.format("<a:g>"))
    query = "SELECT ?p { ?s ?p ?o }"
    assert list(on(client, plain).query(query, w3c=True)) == list(omqa.load(plain).query(query, w3c=True))
    with pytest.raises(omqa.UndecidedError, match="named graphs"):
        on(client, named).query("SELECT ?g { GRAPH ?g {} }")
