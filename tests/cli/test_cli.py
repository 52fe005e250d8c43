import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from omqa.cli.commands import app

QUERY = "q(?x) :- B(?x)"


@pytest.fixture
def run(write, tmp_path, monkeypatch):
    write("kb.omq", "A SubClassOf B\nA(a)\nC(c)")
    write("more.omq", "Functional r\nTransitive r")
    write("clash.omq", "A DisjointWith B")
    write("bad.omq", "A(a)\nA SubClassOf")
    monkeypatch.chdir(tmp_path)
    return lambda *words, **options: CliRunner().invoke(app, words, catch_exceptions=False, **options)


@pytest.mark.parametrize(
    ("words", "code", "out", "err"),
    [
        (["query", "kb.omq", "-q", QUERY], 0, "x\na\n", ""),
        (["query", "kb.omq", "-q", QUERY, "--format", "tsv", "--strict"], 0, "?x\n<a>\n", ""),
        (["query", "kb.omq", "-q", "q() :- B(c)"], 0, "false\n", ""),
        (["query", "kb.omq", "-q", QUERY, "--explain"], 0, "x\na\n", "settled by propagation"),
        (["query", "kb.omq", "more.omq", "-q", QUERY], 0, "x\na\n", "Functional r (more.omq:1)"),
        (["query", "kb.omq", "more.omq", "-q", QUERY, "--strict"], 4, "", "--strict"),
        (["query", "kb.omq", "more.omq", "-q", "q() :- B(a)"], 0, "true\n", "warning"),
        (["query", "kb.omq", "more.omq", "-q", "q() :- B(c)"], 4, "", "may still be certain"),
        (["query", "kb.omq", "clash.omq", "-q", QUERY], 3, "", "near a"),
        (["query", "bad.omq", "-q", QUERY], 1, "", "bad.omq:2: found the end"),
        (["query", "none.omq", "-q", QUERY], 1, "", "no such file"),
        (["query", "kb.omq"], 2, "", "--query-file"),
        (["query", "kb.omq", "-q", "kb.omq"], 2, "", "--query-file kb.omq"),
        (["query", "kb.omq", "-q", QUERY, "--engine", "magic"], 2, "", "cliquewidth"),
        (["check", "kb.omq"], 0, "consistent\n", ""),
        (["check", "kb.omq", "more.omq"], 4, "unknown\n", "Functional"),
        (["check", "kb.omq", "more.omq", "clash.omq"], 3, "inconsistent\n", "near a"),
        (["check", "bad.omq"], 1, "", "bad.omq:2"),
    ],
)
def test_outcomes(run, words, code, out, err):
    result = run(*words)
    assert (result.exit_code, result.stdout) == (code, out)
    assert err in result.stderr if err else not result.stderr


def test_standard_input_and_prefixes(run):
    result = run("query", "-", "-p", "e: urn:e:", "-q", "SELECT ?x { ?x a e:B }", input="<a> a <urn:e:B> .")
    assert result.stdout.endswith("/a\n")


def test_a_results_file_takes_its_format_from_its_name(run, tmp_path):
    assert run("query", "kb.omq", "-q", QUERY, "-r", "out.json").stdout == ""
    assert json.loads((tmp_path / "out.json").read_text())["results"]["bindings"] == [
        {"x": {"type": "uri", "value": "a"}}
    ]


def test_a_folder_of_queries(run, write, tmp_path):
    (tmp_path / "queries").mkdir()
    write("queries/one.rq", "SELECT ?x { ?x a <B> }")
    write("queries/two.RQ", "q(?x) :- B(?x), C(?x)".encode("utf-16"))
    write("queries/notes.md", "About these")
    result = run("query", "kb.omq", "--query-file", "queries", "--results-dir", "out", "--format", "tsv")
    assert "notes.md is skipped" in result.stderr
    assert {file.name: file.read_text() for file in (tmp_path / "out").iterdir()} == {
        "one.tsv": "?x\n<a>\n",
        "two.tsv": "?x\n",
    }


def test_the_time_limit_ends_work_that_does_not_poll():
    command = [sys.executable, "-m", "omqa", "check", "-", "--timeout", "0.1"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert (process.stdout.read(), process.wait()) == (b"unknown\n", 4)
