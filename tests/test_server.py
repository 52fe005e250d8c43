"""A running endpoint, through its clients and a browser."""

import json
import multiprocessing
import re
import shutil
import subprocess
import sys
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path
from urllib.parse import unquote, urlencode

import pytest
import rdflib
from rdflib.plugins.stores.sparqlstore import SPARQLStore
from SPARQLWrapper import GET, JSON, POST, POSTDIRECTLY, URLENCODED, SPARQLWrapper

import omqa
from omqa.server import jobs
from omqa.server.workers import Workers

pytestmark = pytest.mark.xdist_group("server")  # so that there is one

NS = "http://e.org/"
WARDS = (Path(__file__).parent.parent / "examples/wards.omq").read_text()
QUERY = "SELECT ?x { ?x a :NeedsFilter }"
ENDLESS = "SELECT (COUNT(*) AS ?n) {" + "".join(f"VALUES ?v{i} {{ 0 1 2 3 4 5 6 7 8 9 }}" for i in range(12)) + "}"


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    path = tmp_path_factory.mktemp("served") / "wards.omq"
    path.write_text(f'prefix : <{NS}>\n{WARDS}\nnote(eastWing, "<img src=x onerror=alert(1)>")')
    (graphs := path.with_suffix(".nq")).write_text("".join(f"_:b <a:in> <a:{g}> <a:{g}> .\n" for g in ("one", "two")))
    command = [
        sys.executable,
        "-m",
        "omqa",
        "serve",
        path,
        graphs,
        "--bind",
        "127.0.0.1:0",
        "--timeout",
        "8",
        "--processes",
        "2",
    ]
    with pytest.MonkeyPatch.context() as patch, subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        patch.setenv("no_proxy", "127.0.0.1")
        try:
            yield re.fullmatch(r"serving: (.*)/\n", server.stderr.readline())[1]
        finally:
            server.terminate()


def fetch(url, data=None, **headers):
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    try:
        reply = urllib.request.build_opener().open(urllib.request.Request(url, data, headers))
    except urllib.error.HTTPError as error:
        reply = error
    with reply:
        return reply.status, reply.headers, reply.read().decode()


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


def test_the_page(address):
    browser = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if browser is None:
        pytest.skip("the page is not tested: there is no Chromium on the PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        page, requests, errors = playwright.chromium.launch(executable_path=browser).new_page(), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(address)
        page.get_by_label("Query").fill("SELECT ?x ?n { ?x a :NeedsFilter ; :note ?n }")
        page.get_by_role("button", name="Run").click()
        expect(page.get_by_role("status")).to_have_text("1 row; complete")
        expect(page.locator("#results td").nth(1)).to_have_text('"<img src=x onerror=alert(1)>"')
        page.get_by_role("button", name="why?").click()
        expect(page.locator("#results pre")).to_contain_text("If b is Clean")
        page.get_by_role("button", name="Draw what needs cases").click()
        expect(page.get_by_alt_text("The decomposition")).not_to_have_js_property("naturalWidth", 0)
        page.get_by_label("Query").fill("SELECT ?x {")
        page.get_by_label("Query").press("Control+Enter")
        expect(page.locator("#notes")).to_contain_text("never closed")
    assert not errors
    assert all(url.removeprefix("blob:").startswith(address) for url in requests)


def test_workers_that_ended_while_idle_cost_no_request():
    before = set(multiprocessing.active_children())
    with closing(Workers(omqa.load(text="A(a)"), 2, 60, None)) as workers:
        for process in set(multiprocessing.active_children()) - before:
            process.kill()
        assert workers.run(partial(jobs.query, jobs.Asked("q(?x) :- A(?x)", None, False, False), "text/csv", False))[
            :2
        ] == (200, "x\r\na\r\n")
