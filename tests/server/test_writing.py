"""Changes to a store through a server: the two protocols, their clients, and processes that die."""

import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from http.client import HTTPConnection, HTTPException
from itertools import count
from urllib.parse import urlencode

import psutil
import pytest
import rdflib
from rdflib.plugins.stores.sparqlstore import SPARQLUpdateStore
from serving import eventually, fetch, rows, serving, started
from SPARQLWrapper import POST, POSTDIRECTLY, URLENCODED, SPARQLWrapper

import omqa
from omqa.saved.folder import Folder
from omqa.server import changes, jobs
from omqa.server.workers import Workers
from omqa.services import editing
from omqa.services.guard import guard

pytestmark = pytest.mark.xdist_group("writing")

NS, TOKEN = "http://e.org/", "s3cret"
E, BEARER = rdflib.Namespace(NS), f"Bearer {TOKEN}"
FLEET = f"prefix : <{NS}>\nVan SubClassOf Vehicle\nVan DisjointWith Depot\nDepot(yard)\n"


def saved(folder):
    omqa.load(text=FLEET).save(folder / "kept")
    return folder / "kept"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("served")


@pytest.fixture(scope="module")
def address(folder):
    (folder / "token").write_text(f"{TOKEN}\n")
    options = "--token-file", folder / "token", "--request-log", folder / "log", "--max-upload", "2M"
    with serving(saved(folder), "--writable", "--cors", "--processes", 3, *options) as found:
        yield found


def update(address, text, parameters="", **headers):
    headers = {"Content_Type": "application/sparql-update", "Authorization": BEARER} | headers
    return fetch(f"{address}/update?{parameters}", f"PREFIX : <{NS}> {text}".encode(), **headers)


def send(address, method, path, text=None, kind="text/turtle"):
    return fetch(address + path, text and text.encode(), method, Content_Type=kind, Authorization=BEARER)


def holds(address, pattern):
    return bool(rows(address, f"SELECT (1 AS ?one) {{ {pattern} }}"))


@pytest.mark.parametrize("body", [URLENCODED, POSTDIRECTLY])
def test_sparqlwrapper(address, body):
    client = SPARQLWrapper(f"{address}/sparql", f"{address}/update")
    client.setMethod(POST)
    client.setRequestMethod(body)
    client.addCustomHttpHeader("Authorization", BEARER)
    client.setQuery(f"INSERT DATA {{ <{NS}{body}> a <{NS}Van> }}")
    assert client.query().info()["omqa-inserted"] == "1"
    assert holds(address, f":{body} a :Vehicle")


def test_an_rdflib_store(address):
    store = SPARQLUpdateStore(f"{address}/sparql", f"{address}/update", headers={"Authorization": BEARER})
    graph = rdflib.Graph(store, E.rdflib)
    graph.add((E.r, rdflib.RDF.type, E.Van)).add((E.r, E.name, rdflib.Literal('ä "b"\n', "de")))
    assert (E.r, rdflib.RDF.type, E.Vehicle) in graph
    assert graph.value(E.r, E.name) == rdflib.Literal('ä "b"\n', "de")
    graph.remove((E.r, E.name, None))
    assert graph.value(E.r, E.name) is None
    graph.update("INSERT { ?x :seats 2 } WHERE { ?x a :Vehicle }", initNs={"": E})
    assert list(graph.subjects(E.seats)) == [E.r]
    store.remove_graph(graph)
    assert not holds(address, ":r a :Van")


def test_what_is_refused_changes_nothing(address, folder):
    new = "INSERT DATA { :refused a :Van }"
    status, _, text = update(address, f"{new} ; INSERT DATA {{ :yard a :Van }}")
    assert (status, "Van DisjointWith Depot" in text, "Depot(yard)" in text) == (409, True, True)
    assert update(address, f"{new} ; INSERT DATA {{")[0] == 400
    assert update(address, new, Origin="http://other.example")[0] == 403
    assert update(address, new, f"access_token={TOKEN}", Authorization="")[0] == 401
    assert update(address, new, Content_Type="text/plain")[0] == 415
    assert update(address, f"{new} #{'.' * (2 << 20)}")[0] == 413
    assert update(address, "WITH :g INSERT { :refused a :Van } WHERE {}", "using-graph-uri=a:b")[0] == 400
    assert fetch(f"{address}/update?{urlencode({'update': new})}", Authorization=BEARER)[0] == 405
    assert fetch(f"{address}/sparql", urlencode({"update": new}).encode(), Authorization=BEARER)[0] == 400
    assert fetch(f"{address}/store?default", method="DELETE")[0] == 401
    assert fetch(f"{address}/store?default", None, "DELETE", Authorization=BEARER, Origin="null")[0] == 403
    assert send(address, "POST", "/store?default", f"<{NS}yard> a <{NS}Van> .")[0] == 409
    assert holds(address, ":yard a :Depot") and not holds(address, ":refused a :Van")
    assert "POST /update 401" in (log := (folder / "log").read_text()) and TOKEN not in log


def test_the_parameters_of_an_update(address):
    assert update(address, f"INSERT DATA {{ GRAPH :p {{ :p1 a :Van }} }} #{'.' * (1 << 20)}")[0] == 204
    copy = "INSERT { ?x a :Copied } WHERE { ?x a :Vehicle }"
    assert update(address, copy, "infer=false")[1]["OMQA-Inserted"] == "0"
    assert update(address, copy, f"using-graph-uri={NS}p")[0] == 204
    assert rows(address, "SELECT ?x { ?x a :Copied }") == [f"{NS}p1"]


@pytest.mark.parametrize("path", [f"/store?graph={NS}g", "/store/a%20b/c"])
def test_the_life_of_a_graph(address, path):
    def subjects():
        return set(rdflib.Graph().parse(data=send(address, "GET", path)[2], format="turtle").subjects())

    assert [send(address, method, path)[0] for method in ("GET", "HEAD", "DELETE")] == [404] * 3
    assert send(address, "PUT", path, f"<{NS}g1> a <{NS}Van> .")[0] == 201
    assert send(address, "POST", path, json.dumps({"@id": E.g2, "@type": E.Van}), "application/ld+json")[0] == 204
    assert subjects() == {E.g1, E.g2} and holds(address, ":g2 a :Vehicle")
    assert send(address, "PUT", path, f"<{NS}g3> a <{NS}Van> . <cut")[0] == 400
    assert send(address, "PUT", path, "<a:s> <a:p> <a:o> <a:g> .", "application/n-quads")[0] == 415
    assert send(address, "PUT", path, f"<{NS}g4> a <{NS}Van> .")[0] == 204
    assert subjects() == {E.g4}
    assert send(address, "HEAD", path)[::2] == (200, "")
    assert [send(address, method, path)[0] for method in ("DELETE", "GET")] == [204, 404]


def test_a_form_of_files_makes_a_graph(address):
    part = '--b\r\nContent-Disposition: form-data; name="f"; filename="{}"\r\n\r\n_:x <a:says> "ä" .\r\n'
    form, kind = part.format("one.ttl") + part.format("two.nt"), "multipart/form-data; boundary=b"
    assert send(address, "POST", "/store", form, kind)[0] == 400
    status, headers, _ = send(address, "POST", "/store", f"{form}--b--\r\n", kind)
    graph = rdflib.Graph().parse(data=fetch(headers["Location"])[2], format="turtle")
    assert (status, list(map(str, graph.objects()))) == (201, ["ä", "ä"])


@pytest.mark.parametrize("path", ["", "?graph=relative", "?graph=", "?default&graph=a:b", "/a?default"])
def test_a_graph_must_be_named_clearly(address, path):
    assert send(address, "DELETE", f"/store{path}")[0] == 400


def test_clients_see_their_own_writes_and_whole_states(address):
    def client(name):
        for n in range(4):
            assert (
                update(address, f"INSERT DATA {{ :{name}{n} a :Left }} ; INSERT DATA {{ :{name}{n} a :Right }}")[0]
                == 204
            )
            left, right = set(), set()
            for row in rows(address, "SELECT ?x ?c { ?x a ?c VALUES ?c { :Left :Right } }"):
                (left if row.endswith("Left") else right).add(row.split(",")[0])
            assert f"{NS}{name}{n}" in left and left == right

    with ThreadPoolExecutor() as pool:
        list(pool.map(client, "abc"))


def test_the_page_follows_this_server_and_other_writers(address, folder):
    def page(route, **message):
        return json.loads(send(address, "POST", f"/page/{route}", json.dumps(message), "application/json")[2])

    def write_beside():
        with omqa.open(folder / "kept") as kb:
            kb.update("INSERT DATA { :c2 a :Counted }")

    for number, write in enumerate([partial(update, address, "INSERT DATA { :c1 a :Counted }"), write_beside]):
        before = page("state")
        assert page("counts")["counts"].get(f"{NS}Counted", 0) == number
        write()
        assert page("state") != before
        assert page("counts")["counts"][f"{NS}Counted"] == number + 1


def test_writing_is_off_by_default(tmp_path):
    with serving(saved(tmp_path), "--processes", 1) as address:
        assert update(address, "CLEAR ALL")[0] == send(address, "DELETE", "/store?default")[0] == 403
        assert "yard" in send(address, "GET", "/store?default")[2]


def test_acknowledged_updates_outlive_a_kill(tmp_path):
    acknowledged = set()

    def write():
        with suppress(OSError, HTTPException):
            for n in count():
                if update(address, f"INSERT DATA {{ :v{n} a :Van }} ; INSERT DATA {{ :v{n} a :Seen }}")[0] == 204:
                    acknowledged.add((f"{NS}v{n}",))

    with ThreadPoolExecutor() as pool, started(saved(tmp_path), "--writable", "--processes", 1) as (server, address):
        pool.submit(write)
        eventually(lambda: len(acknowledged) >= 5)
        for process in *psutil.Process(server.pid).children(recursive=True), server:
            with suppress(psutil.NoSuchProcess):
                process.kill()
    kb = omqa.load(tmp_path / "kept")
    assert acknowledged <= set(kb.query("q(?x) :- Van(?x)")) == set(kb.query("q(?x) :- Seen(?x)"))


def dying(is_committed, workspace):
    with workspace.transaction(guard) as scratch:
        editing.add(scratch, [], f"Van(<{NS}{is_committed}>)", "omq")
        if not is_committed:
            os.kill(os.getpid(), signal.SIGTERM if os.name == "nt" else signal.SIGKILL)
    os._exit(1)


def test_a_change_that_is_cut_off_is_never_misreported(tmp_path):
    vans = partial(jobs.query, jobs.Asked("q(?x) :- Van(?x)", None, False, False), "text/csv", False)
    with omqa.open(saved(tmp_path)) as kb, closing(Workers(kb._workspace, 1, 60, None)) as workers:
        for is_committed in False, True:
            status, text, *_ = workers.write(partial(dying, is_committed))
            assert (status, text.partition(":")[0]) == (500, "it is not known whether the change was made")
        assert workers.run(vans).body.split() == ["x", f"{NS}True"]
        late = partial(changes.update, "INSERT DATA { :late a :Van }", None, False, False)
        assert jobs.run(late, "endpoint", kb._workspace, 0).status == 503
        assert workers.run(vans).body.split() == ["x", f"{NS}True"]


def test_a_stop_finishes_the_change_that_is_under_way(tmp_path):
    with started(saved(tmp_path), "--writable", "--processes", 1) as (server, address):
        with closing(HTTPConnection(address.removeprefix("http://"))) as client:
            with Folder(tmp_path / "kept").writing():  # for which the change has to wait
                kind = {"Content-Type": "application/sparql-update"}
                client.request("POST", "/update", "INSERT DATA { :last a :Van }", kind)
                assert fetch(f"{address}/health")[0] == 200
                server.terminate()
                eventually(lambda: fetch(f"{address}/health")[0] == 503)
                assert fetch(f"{address}/sparql?query=ASK%7B%7D")[0] == 503
            assert client.getresponse().status == 204
        assert server.wait() == 0
    assert list(omqa.load(tmp_path / "kept").query("q(?x) :- Van(?x)")) == [(f"{NS}last",)]
