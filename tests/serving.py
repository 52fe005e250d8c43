"""A server of its own for a test, on loopback."""

import subprocess
import sys
import time
import urllib.error
import urllib.request
from contextlib import contextmanager
from urllib.parse import urlencode

import pytest

ENDLESS = "SELECT (COUNT(*) AS ?n) {" + "".join(f"VALUES ?v{i} {{ 0 1 2 3 4 5 6 7 8 9 }}" for i in range(12)) + "}"


@contextmanager
def started(*words):
    """Gives its process and its address."""
    command = [sys.executable, "-m", "omqa", "serve", *map(str, words), "--bind", "127.0.0.1:0"]
    with pytest.MonkeyPatch.context() as patch, subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        patch.setenv("no_proxy", "127.0.0.1")
        try:
            yield server, next(line for line in server.stderr if line.startswith("serving: ")).split()[1].rstrip("/")
        finally:
            server.terminate()


@contextmanager
def serving(*words):
    """Gives its address."""
    with started(*words) as (_, address):
        yield address


def fetch(url, data=None, method=None, **headers):
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    try:
        reply = urllib.request.build_opener().open(urllib.request.Request(url, data, headers, method=method))
    except urllib.error.HTTPError as error:
        reply = error
    with reply:
        return reply.status, reply.headers, reply.read().decode()


def rows(address, query):
    status, _, text = fetch(f"{address}/sparql", urlencode({"query": query}).encode(), Accept="text/csv")
    assert status == 200, text
    return sorted(text.split()[1:])


def eventually(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it did not happen within a minute")
