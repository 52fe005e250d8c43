"""Running a server: who may reach it and write, its health, its log, its stop, and following its files."""

import re
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import unquote, urlencode

import psutil
import pytest
from click.testing import CliRunner
from serving import ENDLESS, eventually, fetch, rows, serving, started
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException

import omqa
from omqa.cli.commands import app
from omqa.server.access import Access

pytestmark = pytest.mark.xdist_group("service")


@pytest.mark.parametrize(
    ("address", "names", "known", "unknown"),
    [
        ("127.0.0.1", [], "localhost:1 LOCALHOST 127.0.0.1:7878", "a.example localhost.a.example a@localhost [ :1"),
        ("::1", [], "[::1]:7878 localhost", "a.example"),
        ("127.0.0.1", ["KB.example:8443"], "kb.example kb.example:8443 localhost", "a.kb.example"),
        ("0.0.0.0", [], "a.example", ""),
        ("0.0.0.0", ["kb.example"], "kb.example", "a.example"),
    ],
)
def test_host_names(address, names, known, unknown):
    access = Access(address, names, False, None)
    assert [host for host in [*known.split(), *unknown.split()] if access.knows(host)] == known.split()


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, None),
        ({"authorization": "bearer  s3cret"}, None),
        ({"origin": "http://localhost:7878", "sec-fetch-site": "same-origin"}, None),
        ({"origin": "https://kb.example"}, None),
        ({"origin": "https://kb.example:8443"}, 403),
        ({"origin": "http://localhost:3000"}, 403),
        ({"origin": "null"}, 403),
        ({"sec-fetch-site": "same-site"}, 403),
        *(
            ({"authorization": wrong}, 401)
            for wrong in ("", "Bearer", "Bearer s3cre", "Bearer s3creté", "Basic s3cret")
        ),
    ],
)
def test_who_may_write(headers, status):
    access, refused = Access("127.0.0.1", ["kb.example"], True, "s3cret"), None
    try:
        access.require_writer(Headers({"host": "localhost:7878", "authorization": "Bearer s3cret"} | headers))
    except HTTPException as refusal:
        refused = refusal.status_code
    assert refused == status


@pytest.mark.parametrize(
    ("words", "token", "code", "message"),
    [
        ("--writable -b 0.0.0.0:0", None, 2, "needs a token"),
        ("--writable -b [::]:0", None, 2, "needs a token"),
        ("--writable --allow-host kb.example", None, 2, "needs a token"),
        ("--writable -b 0.0.0.0:0", " ", 1, "OMQA_TOKEN: the token is not one word"),
        ("--writable -b 0.0.0.0:0", "s3cret s3cret", 1, "not one word"),
        ("--writable -b 0.0.0.0:0", "s3cret", 1, "would have listened"),
        ("--writable", None, 1, "would have listened"),
        ("--writable --token-file s3cret", None, 1, "--token-file: cannot be read"),
        ("--token-file s3cret", None, 2, "add --writable"),
        ("--writable --watch", None, 2, "either"),
        ("--allow-host https://kb.example", None, 2, "HOST:PORT"),
    ],
)
def test_what_is_checked_before_listening(monkeypatch, words, token, code, message):
    def refuse(*_, **__):
        raise OSError(0, "would have listened")

    monkeypatch.setattr(socket, "create_server", refuse)
    done = CliRunner().invoke(app, ["serve", "kept", *words.split()], env={"OMQA_TOKEN": token})
    assert (done.exit_code, message in done.output, "s3cret" in done.output) == (code, True, False), done.output


def test_only_a_store_as_it_was_saved_is_writable(write, tmp_path):
    omqa.load(path := write("kb.omq", "A(a)")).save(kept := tmp_path / "kept")
    for words, message in ([path], "omqa save"), ([kept, path], "one store"), ([kept, "--tolerant"], "out --tolerant"):
        done = CliRunner().invoke(app, ["serve", *map(str, words), "--writable", "-b", "127.0.0.1:0"])
        assert (done.exit_code, message in done.output) == (2, True), done.output


def test_health_the_log_and_a_clean_stop(write, tmp_path):
    log = tmp_path / "requests.log"
    options = "--request-log", log, "--allow-host", "kb.example", "--processes", 2
    with started(write("kb.omq", "A(a)"), *options) as (server, address):
        slow = HTTPConnection(address.removeprefix("http://"))
        slow.request("GET", f"/sparql?{urlencode({'query': ENDLESS})}")
        assert fetch(f"{address}/health", Host="other.example")[::2] == (200, "ready\n")
        assert fetch(f"{address}/sparql?query=ASK%7B%7D", Host="kb.example")[0] == 200
        assert fetch(f"{address}/a%0Ab", Host="other.example")[0] == 400
        children = psutil.Process(server.pid).children(recursive=True)
        for process in server, *children:  # as a supervisor does
            process.terminate()
        with closing(slow):
            assert slow.getresponse().read() == b"undecided: cancelled\n"
        assert (server.stderr.read(), server.wait()) == ("", 0)  # which ends once no child has it open
    lines = [re.fullmatch(r"\S+ 127.0.0.1 (.*) \d+ \d+\.\d+", line)[1] for line in log.read_text().splitlines()]
    assert lines == ["GET /health 200", "GET /sparql 200", "GET /a%0Ab 400", "GET /sparql 503"]


@pytest.mark.skipif(sys.platform != "linux", reason="only there are workers forked")
def test_the_fork_server_has_not_started_the_thread_pool_of_polars():
    code = "import omqa.server.preloaded, pathlib\n"
    code += "print(*(path.read_text() for path in pathlib.Path('/proc/self/task').glob('*/comm')))"
    names = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not re.search(r"polars-\d|async-exec|tokio|rayon", names)


ONTOLOGY = "Prefix(:=<http://e.org/>) Ontology(<http://e.org/{}> {})"
MAPPING = """@prefix rr: <http://www.w3.org/ns/r2rml#> .
[] rr:logicalTable [ rr:tableName "t" ] ;
  rr:subjectMap [ rr:template "http://e.org/{id}" ; rr:class <http://e.org/A> ] .
"""


def test_watching_imports_tables_folders_and_databases(write, tmp_path):
    def becomes(names):
        expected = [f"http://e.org/{name}" for name in names]
        eventually(lambda: rows(address, "SELECT ?x { ?x a <http://e.org/B> }") == expected)

    def warned():
        return unquote(fetch(f"{address}/sparql?query=ASK%7B%7D")[1].get("OMQA-Warnings", ""))

    (tmp_path / "data").mkdir()
    main = write("main.ofn", ONTOLOGY.format("main", "Import(<http://e.org/part>) ClassAssertion(:A :a)"))
    table = f"{write('table.csv', 'id,n' + chr(10) + 'b,1')}: <http://e.org/A>(<http://e.org/{{id}}>)"
    write("data/one.ofn", ONTOLOGY.format("one", "ClassAssertion(:B :c)"))
    with closing(sqlite3.connect(tmp_path / "rows.db", isolation_level=None)) as database:
        database.executescript("PRAGMA journal_mode = WAL; CREATE TABLE t (id TEXT)")
        mapping = "--mapping", write("map.ttl", MAPPING), "--database", tmp_path / "rows.db"
        with serving(main, tmp_path / "data", "-t", table, *mapping, "--watch", "--processes", 1) as address:
            becomes("c")
            write("part.ofn", ONTOLOGY.format("part", "SubClassOf(:A :B)"))
            becomes("abc")
            write("table.csv", "id,n\nd,1")
            becomes("acd")
            write("data/one.ofn", ONTOLOGY.format("one", "\nClassAssertion(:B"))
            eventually(lambda: "one.ofn:2" in warned())
            becomes("acd")
            (tmp_path / "data/one.ofn").unlink()
            write("data/two.ofn", ONTOLOGY.format("two", "ClassAssertion(:B :e)"))
            becomes("ade")
            eventually(lambda: not warned())
            database.execute("INSERT INTO t VALUES ('f')")
            becomes("adef")
            write("part.ofn", ONTOLOGY.format("part", "SubClassOf(:B :A)"))
            becomes("e")
