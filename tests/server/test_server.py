"""A running endpoint, through its clients and a browser."""

import json
import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path
from urllib.parse import unquote, urlencode

import pytest
import rdflib
from rdflib.plugins.stores.sparqlstore import SPARQLStore
from serving import ENDLESS, fetch, serving
from SPARQLWrapper import GET, JSON, POST, POSTDIRECTLY, URLENCODED, SPARQLWrapper

import omqa
from omqa.server import jobs
from omqa.server.workers import Workers

pytestmark = pytest.mark.xdist_group("server")  # so that there is one

NS = "http://e.org/"
WARDS = (Path(__file__).parents[2] / "examples/wards.omq").read_text()
QUERY = "SELECT ?x { ?x a :NeedsFilter }"


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    path = tmp_path_factory.mktemp("served") / "wards.omq"
    path.write_text(f'prefix : <{NS}>\n{WARDS}\nnote(eastWing, "<img src=x onerror=alert(1)>")')
    (graphs := path.with_suffix(".nq")).write_text("".join(f"_:b <a:in> <a:{g}> <a:{g}> .\n" for g in ("one", "two")))
    with serving(path, graphs, "--timeout", 8, "--processes", 2) as found:
        yield found


@pytest.mark.parametrize(("method", "body"), [(GET, URLENCODED), (POST, URLENCODED), (POST, POSTDIRECTLY)])
@pytest.mark.parametrize("route", ["sparql", "query"])
def test_sparqlwrapper(address, route, method, body):
    client = SPARQLWrapper(f"{address}/{route}", returnFormat=JSON)
    client.setQuery(QUERY)
    client.setMethod(method)
    client.setRequestMethod(body)
    reply = client.query()
    assert reply.info()["omqa-complete"] == "true"
    assert reply.convert()["results"]["bindings"] == [{"x": {"type": "uri", "value": f"{NS}eastWing"}}]


def test_an_rdflib_store(address):
    graph, e = rdflib.Graph(SPARQLStore(f"{address}/sparql")), rdflib.Namespace(NS)
    assert list(graph.subjects(rdflib.RDF.type, e.NeedsFilter)) == [e.eastWing]
    assert (e.a, e.ventsInto, e.b) in graph
    assert len(graph.query("CONSTRUCT WHERE { ?x :contains ?y }")) == 3


@pytest.mark.parametrize(
    ("query", "accept", "status", "media_type"),
    [
        (QUERY, "", 200, "application/sparql-results+json"),
        (QUERY, "text/csv;q=0.5, text/*", 200, "text/tab-separated-values"),
        (QUERY, "text/turtle", 406, "text/plain"),
        ("CONSTRUCT WHERE { ?x a :Ward }", "text/html, */*;q=0.1", 200, "text/turtle"),
        ("DESCRIBE :eastWing", "", 200, "text/turtle"),
        ("SELECT ?x {", "", 400, "text/plain"),
        ("SELECT * { SERVICE <urn:x> { ?s ?p ?o } }", "", 400, "text/plain"),
    ],
)
def test_negotiation(address, query, accept, status, media_type):
    code, headers, _ = fetch(f"{address}/sparql?{urlencode({'query': query})}", Accept=accept)
    assert (code, headers.get_content_type()) == (status, media_type)


@pytest.mark.parametrize(
    ("query", "fields", "rows"),
    [
        ("SELECT ?o { [] <a:in> ?o }", [], "a:one a:two"),
        ("SELECT ?o { [] <a:in> ?o }", [("w3c", "true")], ""),
        ("SELECT ?o FROM <a:one> { [] <a:in> ?o }", [("default-graph-uri", "a:two")], "a:two"),
        (
            "SELECT ?o { GRAPH ?o { [] <a:in> [] } }",
            [("named-graph-uri", "a:one"), ("default-graph-uri", "a:two")],
            "a:one",
        ),
    ],
)
def test_graphs(address, query, fields, rows):
    text = fetch(f"{address}/sparql?{urlencode([('query', query), *fields])}", Accept="text/csv")[2]
    assert text.split() == ["o", *rows.split()]


def test_what_is_refused(address):
    url = f"{address}/sparql"
    assert fetch(url, b"INSERT DATA {}", Content_Type="application/sparql-update")[0] == 415
    assert fetch(url, b"update=CLEAR+ALL")[0] == 400
    assert fetch(url, b"#" * (2**20 + 1), Content_Type="application/sparql-query")[0] == 413
    assert fetch(url, Host="elsewhere.example")[0] == 400
    assert fetch(f"{address}/why", json.dumps({"query": 1}).encode(), Content_Type="application/json")[0] == 400


def test_the_service_description(address):
    graph = rdflib.Graph().parse(data=fetch(f"{address}/sparql")[2], format="turtle")
    assert rdflib.URIRef(f"{address}/sparql") in set(graph.objects())


def test_a_warning_is_text_in_a_header(address):
    _, headers, _ = fetch(f"{address}/sparql", urlencode({"query": "ASK { ?x a <Wärd\\u000aSet-Cookie:x> }"}).encode())
    assert "Wärd\nSet-Cookie" in unquote(headers["OMQA-Warnings"])
    assert "Set-Cookie" not in headers


def test_a_slow_query_blocks_no_other_and_is_ended(address):
    with ThreadPoolExecutor() as pool:
        slow = pool.submit(fetch, f"{address}/sparql", urlencode({"query": ENDLESS}).encode())
        assert [fetch(f"{address}/sparql", urlencode({"query": QUERY}).encode())[0] for _ in range(3)] == [200] * 3
        assert not slow.done()
        assert slow.result()[::2] == (503, "undecided: no verdict within the time limit of 8 s\n")


def test_rows_explanations_and_pictures_as_json_requests(address):
    def posted(route, **message):
        return fetch(f"{address}/{route}", json.dumps(message).encode(), Content_Type="application/json")

    assert json.loads(posted("rows", query=QUERY)[2])["values"] == [[f"{NS}eastWing"]]
    assert "Suppose b is Clean" in posted("why", query=QUERY, answer=[f"{NS}eastWing"])[2]
    assert posted("picture", query=None)[1].get_content_type() == "image/svg+xml"
    for route in ("rows", "why", "entity", "names", "tree", "download", "nothing"):
        assert posted(f"page/{route}", offset="x", name=1, kinds=None)[0] == 400


def test_workers_that_ended_while_idle_cost_no_request():
    before = set(multiprocessing.active_children())
    with closing(Workers(omqa.load(text="A(a)")._workspace, 2, 60, None)) as workers:
        for process in set(multiprocessing.active_children()) - before:
            process.kill()
        assert workers.run(partial(jobs.query, jobs.Asked("q(?x) :- A(?x)", None, False, False), "text/csv", False))[
            :2
        ] == (200, "x\r\na\r\n")


@pytest.mark.parametrize(
    ("parameters", "status"),
    [
        ("query=", 400),
        ("query", 400),
        ("query=+", 400),
        ("update=", 400),
        ("query=ASK{}&update=CLEAR+ALL", 400),
        ("query=ASK{}&w3c=maybe", 400),
        ("query=ASK{}&w3c=True&exact=", 200),
        (urlencode({"query": "q(?x) :- NeedsFilter(?x)", "default-graph-uri": ""}), 200),
    ],
)
def test_empty_and_bad_parameters(address, parameters, status):
    assert fetch(f"{address}/sparql?{parameters}")[0] == status


def test_a_client_that_goes_away_in_the_queue_costs_no_worker(monkeypatch):
    before, unwanted = set(multiprocessing.active_children()), threading.Event()
    with closing(Workers(omqa.load(text="A(a)")._workspace, 1, 60, None)) as workers, monkeypatch.context() as patch:
        processes, get = set(multiprocessing.active_children()) - before, workers._idle.get
        patch.setattr(workers._idle, "get", lambda timeout: unwanted.set() or get(timeout=timeout))
        endless = partial(jobs.query, jobs.Asked(ENDLESS, None, False, False), "", False)
        assert workers.run(endless, "endpoint", unwanted)[:2] == (503, "undecided: cancelled\n")
        assert all(process.is_alive() for process in processes)
        assert workers.run(partial(jobs.query, jobs.Asked("ASK {}", None, False, False), "", False)).status == 200


def test_infer_false_matches_the_stated_triples(address):
    url = f"{address}/sparql?{urlencode({'query': QUERY})}"
    assert len(fetch(url, Accept="text/csv")[2].split()) > 1
    assert fetch(f"{url}&infer=false", Accept="text/csv")[2].split() == ["x"]
    assert fetch(f"{url}&infer=perhaps")[0] == 400
