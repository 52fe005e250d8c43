"""A remedy works where it is shown."""

import ast
import json
import re
import urllib.error
import urllib.request
from inspect import signature
from pathlib import Path
from urllib.parse import urlencode

import pytest
from serving import serving

import omqa
from omqa import remedies
from omqa.cli.commands import app

INCOMPLETE = """@prefix : <urn:x:> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
<urn:x:> a owl:Ontology ; owl:imports <urn:x:missing> . :leeds a :Town ."""
COUNT = "SELECT (COUNT(*) AS ?n) { ?x a :Town }"


def test_no_message_outside_the_command_line_names_a_flag_itself():
    package, named = Path(omqa.__file__).parent, []
    for path in package.rglob("*.py"):
        if path.relative_to(package).parts[0] not in ("cli", "remedies.py"):
            nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            texts = (str(node.value) for node in nodes if isinstance(node, ast.Constant) and node not in docstrings)
            named += [text for text in texts if re.search(" --[a-z]", text) and not re.search("omqa [a-z]+ --", text)]
    assert not named  # a whole command works anywhere; other remedies belong in omqa.remedies


def test_the_options_that_remedies_name_exist():
    def flags(*commands):
        return {flag for command in commands for option in command.params for flag in option.opts}

    functions = omqa.load, omqa.KnowledgeBase.query, omqa.KnowledgeBase.reason
    arguments = {name for function in functions for name in signature(function).parameters}
    for remedy in (value for name, value in vars(remedies).items() if re.fullmatch("[A-Z][A-Z0-9_]+", name)):
        assert set(re.findall(r"\w+(?==)|\w+(?=`)", remedy)) <= arguments
        assert set(re.findall(r"--[\w-]+", remedies.reworded(remedy, "command line"))) <= flags(*app.commands.values())
        for surface in ("endpoint", "page"):
            served = re.findall(r"omqa serve with (\S+)", remedies.reworded(remedy, surface))
            assert set(served) <= flags(app.commands["serve"])


def test_on_the_command_line(cli, write):
    words = "query", write("o.ttl", INCOMPLETE), "-q", COUNT
    code, _, errors = cli(*words)
    assert code == 4 and "pass --allow-incomplete" in errors and "pass --fetch-imports" in errors
    code, table, more_errors = cli(*words, "--allow-incomplete", "--format", "table")
    assert code == 0 and "=True" not in errors + table + more_errors


def fetch(url, message=None):
    request = urllib.request.Request(
        url, message and json.dumps(message).encode(), {"Content-Type": "application/json"}
    )
    try:
        reply = urllib.request.build_opener().open(request)
    except urllib.error.HTTPError as error:
        reply = error
    with reply:
        return reply.status, reply.read().decode()


@pytest.mark.parametrize("flags", [(), ("--allow-incomplete",)])
def test_at_the_endpoint_and_on_the_page(write, flags):
    rows = {"question": {"text": COUNT, "show": "", "direct": False}, "offset": 0, "order": None, "descending": False}
    with serving(write("o.ttl", INCOMPLETE), "--processes", 1, *flags) as address:
        url = f"{address}/sparql?{urlencode({'query': COUNT})}"
        endpoint, page = fetch(url), fetch(f"{address}/page/rows", rows)
        assert fetch(url + "&allow-incomplete=true")[0] == 200
        assert fetch(url + "&allow-incomplete=false")[0] == 422
    assert endpoint[0] == page[0] == (200 if flags else 422)
    assert "=True" not in endpoint[1] + page[1]
    if not flags:
        assert "add the parameter allow-incomplete=true" in endpoint[1]
        assert "start omqa serve with --allow-incomplete" in page[1]
